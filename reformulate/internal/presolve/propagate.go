package presolve

// Bound propagation. In a side Σ a·x <= b, each term is at most what the least values of the others leave, and
// an integer's bound is rounded. The objective is one more such side if there is a cutoff. Sweeps over the rows
// take turns with the dual bounds of dual.go.
//
// The result is the known box: each feasible point under the cutoff can be moved into it at no cost. Its bounds
// are working knowledge, and reach the solvers only where a reduction asks for that.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	// maxSweeps ends a propagation. Sweeps alternate in direction, so a chain of any length that follows the
	// order of the rows, or its reverse, takes two.
	maxSweeps = 8
	// worthwhileGain is the share by which a bound or a coefficient has to improve, so that cycles of rows end.
	worthwhileGain = 1e-3
	// largestBound is the size beyond which a derived bound is of no use.
	largestBound = 1e15
	// clearViolation is how many times its noise a row has to be broken by to prove infeasibility. Anything
	// closer is left to the solvers.
	clearViolation = 1e3
)

// conflict names a row, or the objective under its cutoff, that cannot hold.
type conflict struct{ row int }

// propagation tightens a box.
type propagation struct {
	*view
	*box
	changed bool
	clamps  []clamp // the dual bounds, in the order of their proofs
	record  bool    // whether to keep them
}

// known returns the known box.
func (v *view) known() *box {
	if v.bounds == nil {
		v.bounds = declared(v.Problem)
		(&propagation{view: v, box: v.bounds}).run(v.cutoff)
	}
	return v.bounds
}

func (g *propagation) run(cutoff float64) {
	for col, link := range g.links {
		if link != 0 && g.upper[col] > 1 {
			g.setUpper(int32(col), 1)
		}
	}
	for col, integer := range g.Integer {
		if integer && !(whole(g.lower[col]) && whole(g.upper[col])) {
			for _, direction := range [2]float64{1, -1} {
				reach, _ := roundDown(g.reach(int32(col), direction), 1)
				g.limit(int32(col), direction, reach)
			}
		}
	}
	g.findUnit()
	movable, primal := g.movableColumns(), true
	for sweep := range maxSweeps {
		// A dual bound leaves room in each row that it could narrow, so only primal ones call for another sweep.
		if primal {
			if g.changed = false; cutoff < inf {
				g.objective(cutoff)
			}
			if g.sweep(sweep%2 == 1); g.conflict != nil {
				return
			}
			primal = g.changed
		}
		if more := g.dualBounds(movable); !primal && !more {
			break
		}
	}
	g.tight = g.tightLinks(g.box)
}

func (g *propagation) sweep(backwards bool) {
	for k := range g.others {
		if backwards {
			s := g.others[len(g.others)-1-k]
			for row := s.to - 1; row >= s.from; row-- {
				g.row(row)
			}
		} else {
			for row := g.others[k].from; row < g.others[k].to; row++ {
				g.row(row)
			}
		}
	}
	if g.changed {
		for _, row := range g.tightLinks(g.box) {
			g.row(int(row))
		}
	}
	for _, cone := range g.Cones {
		g.cone(cone)
	}
}

// tightLinks returns the links x <= y in which x or y has less than all of 0 to 1. The others imply nothing.
func (v *view) tightLinks(b *box) (rows []int32) {
	someGate := slices.ContainsFunc(v.gates, func(y int32) bool { return b.lower[y] == b.upper[y] })
	for col, link := range v.links {
		if link == 0 {
			continue
		}
		tight := b.upper[col] < 1 || b.ownLower && b.lower[col] > 0
		if !tight && someGate {
			y := v.gate(int32(col))
			tight = b.lower[y] == b.upper[y]
		}
		if tight {
			rows = append(rows, link-1)
		}
	}
	return rows
}

func (g *propagation) row(row int) {
	if g.kind(row)&opaqueRow != 0 {
		return
	}
	cols, coefs := g.Rows.Row(row)
	o := g.outline(cols, coefs)
	for _, s := range g.sides(row) {
		// A term that fits into the slack with its whole range is not bounded by it.
		fits := o.widest <= o.slack(s) && o.widest < inf && outlineError*o.size <= o.widest
		if s.exists() && (!fits || g.kind(row)&convexRow != 0) {
			g.side(s, cols, coefs, g.slack(g.box, s))
		}
	}
}

func (g *propagation) objective(cutoff float64) {
	if g.kind(problem.Objective)&opaqueRow != 0 {
		return
	}
	cols, coefs, r := g.objectiveSlack(g.box, cutoff)
	g.side(side{problem.Objective, 1, cutoff}, cols, coefs, r)
}

// objectiveSlack returns the objective's linear terms, and the most by which it can be under the cutoff.
func (v *view) objectiveSlack(b *box, cutoff float64) (cols []int32, coefs []float64, r room) {
	for col, cost := range v.Cost {
		if cost != 0 {
			cols, coefs = append(cols, int32(col)), append(coefs, cost)
		}
	}
	r = b.room(cols, coefs, 1, cutoff)
	r.widen(-v.Offset)
	for _, term := range v.termsOf(problem.Objective) {
		least, _ := b.termRange(&term)
		r.widen(-least)
	}
	return cols, coefs, r
}

// side bounds each term of a side that has the slack r.
func (g *propagation) side(s side, cols []int32, coefs []float64, r room) {
	if r.unbounded > 1 {
		return
	}
	if slack := r.most(); slack < 0 {
		if slack < -clearViolation*r.noise() && g.conflict == nil {
			g.conflict = &conflict{s.row}
		}
		return
	}
	g.terms(cols, coefs, s.sign, r)
	if g.kind(s.row)&convexRow != 0 && r.unbounded == 0 {
		g.arguments(s.row, addUp(r.most(), r.noise()))
	}
}

// terms bounds linear terms by their room, which is not negative.
func (g *propagation) terms(cols []int32, coefs []float64, sign float64, r room) {
	slack, noise := r.most(), r.noise()
	for k, col := range cols {
		coef := sign * coefs[k]
		size := math.Abs(coef)
		if size*(g.upper[col]-g.lower[col]) <= slack && slack < inf {
			continue
		}
		left := r.leaves(coef, g.end(col, coef))
		if g.Integer[col] {
			g.limit(col, coef, math.Floor(divUp(addUp(left, noise), size)))
		} else {
			g.limit(col, coef, divUp(left, size))
		}
	}
}

// limit lowers a column's reach in a direction, if that gains enough, and reports whether it did.
func (g *propagation) limit(col int32, direction, reach float64) bool {
	old, opposite := g.reach(col, direction), -g.reach(col, -direction)
	if reach = max(reach, opposite); !(reach < old) || math.Abs(reach) > largestBound && reach != opposite {
		return false
	}
	if !g.Integer[col] && old-reach <= worthwhileGain*min(math.Abs(reach), reach-opposite) {
		return false
	}
	g.setReach(col, direction, reach)
	g.changed = true
	return true
}

// arguments bounds the argument of each convex term in a row by the row's slack.
func (g *propagation) arguments(row int, slack float64) {
	terms := g.termsOf(row)
	// The slack counted each term at its least before any of them was narrowed; more than that is safe.
	for k := range terms {
		term := &terms[k]
		least, _ := g.termRange(term)
		lower, upper := term.Curve.Below((slack + least) / term.Weight)
		for _, s := range [2]side{{sign: 1, limit: upper}, {sign: -1, limit: -lower}} {
			if !finite(s.limit) {
				continue
			}
			if r := g.room(term.Cols, term.Coefs, s.sign, addUp(s.limit, -s.sign*term.Constant)); r.unbounded <= 1 && r.most() >= 0 {
				g.terms(term.Cols, term.Coefs, s.sign, r)
			}
		}
	}
}

// cone bounds the v of u >= y·f(v/y). If f(0) <= 0, the right side does not rise with y, so the largest y decides.
func (g *propagation) cone(cone problem.Cone) {
	y := 1.0
	if cone.Y != problem.None {
		if y = g.upper[cone.Y]; y == inf || cone.Curve.Value(0) > 0 {
			return
		}
	}
	var lower, upper float64
	if y > 0 {
		lower, upper = cone.Curve.Below(g.upper[cone.U] / y)
		lower, upper = y*lower, y*upper
	} else if min(cone.Curve.Perspective(-1, 0), cone.Curve.Perspective(1, 0)) < inf {
		return
	}
	if g.Integer[cone.V] {
		lower, upper = math.Ceil(lower), math.Floor(upper)
	}
	if max(lower, g.lower[cone.V]) <= min(upper, g.upper[cone.V]) {
		g.limit(cone.V, 1, upper)
		g.limit(cone.V, -1, -lower)
	}
}
