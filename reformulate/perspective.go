package reformulate

// The perspective reformulation. A square w·v² becomes w·u with the cone v² <= u·y, for a binary y. At
// y = 1 that is the square, and at y = 0 it demands v = 0, so the pass has to prove that y = 0 lets v be 0
// at no loss: by propagation (gates.go) or by dominance (dominance.go). For an affine term a·x + c, it
// proves a·x = 0, and the square becomes w·u + w·c²·(1 − y) with (a·x + c·y)² <= u·y.

import (
	"slices"

	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

// Proof is the reason why a square has a cone with a binary.
type Proof uint8

// The proofs.
const (
	NoProof     Proof = iota
	Propagation       // y = 0 forces the square's variables to 0
	Dominance         // y = 0 lets them be 0 at no loss
)

// Obstacle is what stood in the way of both proofs.
type Obstacle uint8

// The obstacles. Col and Row are those of the Finding.
const (
	NoObstacle        Obstacle = iota
	NoBinary                   // no binary is tied to the square's variables, or to the rows that bound them
	NotTied                    // Col, in Row, can be nonzero where the binary is 0
	BoundExcludesZero          // the bounds of Col exclude 0
	CostRises                  // moving Col to 0 can raise the linear cost
	SquareGrows                // moving Col to 0 can raise a square of Row
	NeededByRow                // Row can break when Col moves to 0
	TooEntangled               // Col depends on rows that too many other squares depend on
)

// Finding is the outcome for those squares of one term of the model that fared alike.
type Finding struct {
	Origin   *problem.Origin // the term
	Proof    Proof
	Obstacle Obstacle

	// Squares index the input's. Each has a binary, which for an obstacle is the candidate, or None.
	Squares, Binaries []int
	Row, Col          int // of the first square's obstacle, or None

	// The names in the first square's proof. The binary forces the variables Tied to 0 through the
	// constraints Through. With dominance, the constraints Freed then let the variables Moved be 0.
	Tied, Through, Freed, Moved []string
}

// Perspective replaces each square that it can prove by a cone with a binary, and keeps the others. It is
// meant for the result of Counterpart, and proves less on a problem with uncertain rows.
func Perspective(p *problem.Problem) (*problem.Problem, []Finding) {
	verdicts := proveAll(p)
	return squaresToCones(p, verdicts, false, false), findings(p, verdicts)
}

// verdict is the outcome for one square.
type verdict struct {
	proof              Proof
	obstacle           Obstacle
	binary, row, col   int32
	through            []int32 // constraint families
	tied, freed, moved []string
}

// proveAll returns a verdict for each square. Most models need one sweep and the declared bounds, so it
// turns to more sweeps, and then to implied bounds, only while squares are left.
func proveAll(p *problem.Problem) []verdict {
	verdicts := make([]verdict, len(p.Convex))
	open := make([]int, len(p.Convex))
	for k := range verdicts {
		verdicts[k], open[k] = verdict{obstacle: NoBinary, binary: problem.None, row: problem.None, col: problem.None}, k
	}
	if len(open) == 0 || !slices.Contains(p.Integer, true) {
		return verdicts
	}
	if open = proveWith(newGates(p, declaredBounds(p).withReach()), verdicts, open, true); len(open) > 0 {
		proveWith(newGates(p, impliedBounds(p).withReach()), verdicts, open, false)
	}
	return verdicts
}

// proveAtOnce returns the verdicts of one sweep with the declared bounds if they are all proofs, and else nil.
func proveAtOnce(p *problem.Problem) []verdict {
	if len(p.Convex) == 0 || !slices.Contains(p.Integer, true) {
		return nil
	}
	squares := make([]int, len(p.Convex))
	for k := range squares {
		squares[k] = k
	}
	g := newGates(p, declaredBounds(p).withReach())
	g.sweep(0)
	verdicts := prove(g, newThreats(g), squares)
	if slices.ContainsFunc(verdicts, func(v verdict) bool { return v.proof == NoProof }) {
		return nil
	}
	return verdicts
}

// proveWith tries both proofs on the open squares, and returns those that stay open. The first time, it
// tries after one sweep as well as after the last.
func proveWith(g *gates, verdicts []verdict, open []int, first bool) []int {
	if !g.hasBinaries() {
		return open
	}
	g.sweep(0)
	t := newThreats(g)
	attempt := func() {
		for k, v := range prove(g, t, open) {
			// Implied bounds blur the cause of a failure, so the first account of one stands.
			if v.proof != NoProof || first || verdicts[open[k]].obstacle == NoBinary {
				verdicts[open[k]] = v
			}
		}
		open = slices.DeleteFunc(open, func(k int) bool { return verdicts[k].proof != NoProof })
	}
	if first {
		if attempt(); len(open) == 0 {
			return nil
		}
	}
	changed := !first
	for sweep := 1; sweep < maxSweeps && g.sweep(sweep); sweep++ {
		changed = true
	}
	if changed {
		attempt()
	}
	return open
}

// lanes is the number of parts in which the searches for dominance run. It is fixed, so that their
// outcome does not depend on the machine.
const lanes = 4

// prove returns a verdict for each of the given squares.
func prove(g *gates, t *threats, squares []int) []verdict {
	verdicts := make([]verdict, len(squares))
	var searches []int
	searchOf := map[int32]int{} // one search serves all squares of one variable
	sameAs := map[int]int{}
	for k, index := range squares {
		square, found := &g.p.Convex[index], false
		if verdicts[k], found = g.propagated(square); found {
			continue
		}
		if len(square.Cols) == 1 {
			if earlier, seen := searchOf[square.Cols[0]]; seen {
				sameAs[k] = earlier
				continue
			}
			searchOf[square.Cols[0]] = k
		}
		searches = append(searches, k)
	}
	parts := min(lanes, len(searches))
	parallel.For(threads(), parts, func(_, part int) {
		d := newDominance(g, t)
		for _, k := range searches[part*len(searches)/parts : (part+1)*len(searches)/parts] {
			verdicts[k] = d.prove(&g.p.Convex[squares[k]])
		}
	})
	for k, earlier := range sameAs {
		verdicts[k] = verdicts[earlier]
	}
	return verdicts
}

// propagated looks for a binary that forces all columns of a square to 0.
func (g *gates) propagated(square *problem.ConvexTerm) (verdict, bool) {
	g.candidates = g.candidates[:0]
	for k := 0; k < len(square.Cols) && len(g.candidates) == 0; k++ {
		col := square.Cols[k]
		g.candidates = g.appendNodes(g.appendNodes(g.candidates, *g.head(col, 1)), *g.head(col, -1))
	}
	best := int32(problem.None)
	for _, node := range g.candidates {
		y := g.nodes[node].binary
		// A binary that the best one gates is 0 more often, and gives a tighter cone.
		if y != best && (best == problem.None || g.isZero(y, best)) &&
			!slices.ContainsFunc(square.Cols, func(col int32) bool { return !g.isZero(col, y) }) {
			best = y
		}
	}
	if best == problem.None {
		return verdict{}, false
	}
	v := verdict{proof: Propagation, binary: best, row: problem.None, col: problem.None}
	for _, col := range square.Cols[:min(len(square.Cols), maxExplained)] {
		v.through, v.tied = g.appendChain(v.through, col, best), appendNew(v.tied, colFamily(g.p, col))
	}
	return v, true
}

// findings groups the verdicts by term and outcome.
func findings(p *problem.Problem, verdicts []verdict) []Finding {
	type key struct {
		origin           *problem.Origin
		proof            Proof
		obstacle         Obstacle
		binary, row, col string // families
	}
	var all []Finding
	places := map[key]int{}
	for k, v := range verdicts {
		id := key{origin: p.Convex[k].Origin, proof: v.proof, obstacle: v.obstacle}
		if v.binary != problem.None {
			id.binary = colFamily(p, v.binary)
		}
		if v.col != problem.None {
			id.col = colFamily(p, v.col)
		}
		if v.row != problem.None {
			family, _ := p.Constraints.Find(int(v.row))
			id.row = family.Name
		}
		if _, seen := places[id]; !seen {
			places[id] = len(all)
			f := Finding{Origin: id.origin, Proof: v.proof, Obstacle: v.obstacle, Row: int(v.row), Col: int(v.col)}
			if v.proof != NoProof {
				f.Tied, f.Freed, f.Moved = v.tied, v.freed, v.moved
				for _, family := range slices.Backward(v.through) {
					f.Through = append(f.Through, p.Constraints[family].Name)
				}
			}
			all = append(all, f)
		}
		f := &all[places[id]]
		f.Squares, f.Binaries = append(f.Squares, k), append(f.Binaries, int(v.binary))
	}
	return all
}
