// Package perspective proves that convex terms may be replaced by their perspectives.
//
// A term g(v) with g(0) = 0 becomes u with the cone u >= y·g(v/y), for a binary y. At y = 1 that is the term,
// and at y = 0 it is never less than the term, and equal to it at v = 0. So the cone is exact if y = 0 lets v be 0
// at no loss, which is proved by propagation (propagation.go) or by dominance (dominance.go). For a term
// g(a·x + c), v is a·x, and the constant g(c) is taken out.
package perspective

import (
	"math"
	"slices"

	"cpsl/internal/derivation"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

// Verdict is the outcome for one term.
type Verdict struct {
	proof              derivation.Proof
	obstacle           derivation.Obstacle
	binary, row, col   int32
	through            []int32 // constraint families
	tied, freed, moved []string
}

// Binaries returns the binary of each verdict that is a proof, and None for the others.
func Binaries(verdicts []Verdict) []int32 {
	binaries := make([]int32, len(verdicts))
	for k := range verdicts {
		if binaries[k] = problem.None; verdicts[k].proof != derivation.NoProof {
			binaries[k] = verdicts[k].binary
		}
	}
	return binaries
}

// ProveAll returns a verdict for each term. Most models need one sweep and the declared bounds, so it
// turns to more sweeps, and then to implied bounds, only while terms are left.
func ProveAll(p *problem.Problem) []Verdict { return ProveFirst(p, len(p.Convex)) }

// Unproved returns the verdict for a term that no binary is tied to.
func Unproved() Verdict {
	return Verdict{obstacle: derivation.NoBinary, binary: problem.None, row: problem.None, col: problem.None}
}

// ProveFirst is ProveAll for the first terms.
func ProveFirst(p *problem.Problem, count int) []Verdict {
	verdicts, open := make([]Verdict, count), make([]int, count)
	for k := range verdicts {
		verdicts[k], open[k] = Unproved(), k
	}
	if len(open) == 0 || !slices.Contains(p.Integer, true) {
		return verdicts
	}
	if open = proveWith(newIndicators(p, bounds.Declared(p).WithReach()), verdicts, open, true); len(open) > 0 {
		proveWith(newIndicators(p, bounds.Implied(p).WithReach()), verdicts, open, false)
	}
	return verdicts
}

// ProveAtOnce returns the verdicts of one sweep with the declared bounds if they are all proofs, and else nil.
func ProveAtOnce(p *problem.Problem) []Verdict {
	if len(p.Convex) == 0 || !slices.Contains(p.Integer, true) {
		return nil
	}
	terms := make([]int, len(p.Convex))
	for k := range terms {
		terms[k] = k
	}
	g := newIndicators(p, bounds.Declared(p).WithReach())
	g.sweep(0)
	verdicts := prove(g, newLocks(g), terms)
	if slices.ContainsFunc(verdicts, func(v Verdict) bool { return v.proof == derivation.NoProof }) {
		return nil
	}
	return verdicts
}

// proveWith tries both proofs on the open terms, and returns those that stay open. The first time, it
// tries after one sweep as well as after the last.
func proveWith(g *indicators, verdicts []Verdict, open []int, first bool) []int {
	if !g.hasBinaries() {
		return open
	}
	g.sweep(0)
	t := newLocks(g)
	attempt := func() {
		for k, v := range prove(g, t, open) {
			// Implied bounds blur the cause of a failure, so the first account of one stands.
			if v.proof != derivation.NoProof || first || verdicts[open[k]].obstacle == derivation.NoBinary {
				verdicts[open[k]] = v
			}
		}
		open = slices.DeleteFunc(open, func(k int) bool { return verdicts[k].proof != derivation.NoProof })
	}
	if first {
		if attempt(); len(open) == 0 {
			return nil
		}
	}
	changed := !first
	for sweep := 1; sweep < bounds.MaxSweeps && g.sweep(sweep); sweep++ {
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

// prove returns a verdict for each of the given terms.
func prove(g *indicators, t *locks, terms []int) []Verdict {
	verdicts := make([]Verdict, len(terms))
	var searches []int
	searchOf := map[int32]int{} // one search serves all terms of one variable
	sameAs := map[int]int{}
	for k, index := range terms {
		term, found := &g.p.Convex[index], false
		if math.IsInf(term.Curve.Value(term.Constant), 1) {
			verdicts[k] = Verdict{obstacle: derivation.UndefinedAtZero, binary: problem.None, row: problem.None, col: problem.None}
			continue
		}
		if verdicts[k], found = g.propagated(term); found {
			continue
		}
		if len(term.Cols) == 1 {
			if earlier, seen := searchOf[term.Cols[0]]; seen {
				sameAs[k] = earlier
				continue
			}
			searchOf[term.Cols[0]] = k
		}
		searches = append(searches, k)
	}
	parts := min(lanes, len(searches))
	parallel.For(build.Threads(), parts, func(_, part int) {
		d := newDominance(g, t)
		for _, k := range searches[part*len(searches)/parts : (part+1)*len(searches)/parts] {
			verdicts[k] = d.prove(&g.p.Convex[terms[k]])
		}
	})
	for k, earlier := range sameAs {
		verdicts[k] = verdicts[earlier]
	}
	return verdicts
}

// propagated looks for a binary that forces all columns of a term to 0.
func (g *indicators) propagated(term *problem.ConvexTerm) (Verdict, bool) {
	g.candidates = g.candidates[:0]
	for k := 0; k < len(term.Cols) && len(g.candidates) == 0; k++ {
		col := term.Cols[k]
		g.candidates = g.appendNodes(g.appendNodes(g.candidates, *g.head(col, 1)), *g.head(col, -1))
	}
	best := int32(problem.None)
	for _, node := range g.candidates {
		y := g.nodes[node].binary
		// A binary that the best one switches off is 0 more often, and gives a tighter cone.
		if y != best && (best == problem.None || g.isZero(y, best)) &&
			!slices.ContainsFunc(term.Cols, func(col int32) bool { return !g.isZero(col, y) }) {
			best = y
		}
	}
	if best == problem.None {
		return Verdict{}, false
	}
	v := Verdict{proof: derivation.Propagation, binary: best, row: problem.None, col: problem.None}
	for _, col := range term.Cols[:min(len(term.Cols), maxExplained)] {
		v.through, v.tied = g.appendChain(v.through, col, best), appendNew(v.tied, colFamily(g.p, col))
	}
	return v, true
}

// Findings groups the verdicts by piece of the model and outcome.
func Findings(p *problem.Problem, verdicts []Verdict) []derivation.Finding {
	type key struct {
		origin           *problem.Origin
		proof            derivation.Proof
		obstacle         derivation.Obstacle
		binary, row, col string // families
	}
	var all []derivation.Finding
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
			f := derivation.Finding{Origin: id.origin, Proof: v.proof, Obstacle: v.obstacle, Row: int(v.row), Col: int(v.col)}
			if v.proof != derivation.NoProof {
				f.Tied, f.Freed, f.Moved = v.tied, v.freed, v.moved
				for _, family := range slices.Backward(v.through) {
					f.Through = append(f.Through, p.Constraints[family].Name)
				}
			}
			all = append(all, f)
		}
		f := &all[places[id]]
		f.Terms, f.Binaries = append(f.Terms, k), append(f.Binaries, int(v.binary))
	}
	return all
}
