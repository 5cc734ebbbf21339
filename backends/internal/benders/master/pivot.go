package master

// A step raises the multiplier t of the entering row e. With ρ = e·B⁻¹ and α = e − ρ·A, where A is the active
// rows, their multipliers move by −t·ρ and the reduced costs by t·α. The multipliers of an estimate's pieces sum
// to 1, so its key's moves too. The step ends where one of these reaches 0:
//
//   - that of an active row, which leaves for e;
//   - a reduced cost, whose column becomes basic, unless moving it to its other bound leaves e violated;
//   - that of a key. Another tight piece of the estimate becomes the key, and the old one leaves for e. If there
//     is none, e itself becomes the key, and the basis stays as it is.

import (
	"context"
	"math"
	"slices"
)

const (
	// leastPivot is the share of the edge's norm below which an entry of α or ρ counts as 0, and safePivot that
	// from which a pivot is trusted without a fresh inverse.
	leastPivot, safePivot = 1e-11, 1e-7
	// dualShare is the share of the accuracy by which the ratio test lets a multiplier pass 0 (Harris).
	dualShare = 1e-3
	// An optimum whose active rows are off by looseRows is refined and checked again, and one off by lostRows
	// is built again.
	looseRows, lostRows = 1e-11, 1e-6
	// stallSteps, and one more for each basic column, without a gain lead to a perturbation of the costs.
	stallSteps = 20
	// largestBasis is the size from which a sparse factorisation, that of HiGHS, is the faster.
	largestBasis = 4000
)

// The kinds of blocker.
const (
	byColumn = iota
	byRow
	byKey
)

// blocker is a multiplier or reduced cost that falls at a rate during a step.
type blocker struct {
	kind, index int32
	value, rate float64
	ratio       float64
}

// groupRate is the multiplier of an estimate's key, and the rate at which a step lowers it.
type groupRate struct {
	share, rate float64
	row         int32   // its active row with the greatest multiplier, or −1
	unit        float64 // that row's
	seen        bool
}

type scratch struct {
	merging, gradient, alpha, column, direction, flips []float64
	merged                                             active
	places, touched, flipped                           []int32
	groups                                             []groupRate
	blockers                                           []blocker
	entering                                           *candidate // of the step that found no blocker
}

func (lp *LP) dualTolerance() float64 {
	if lp.perturbed {
		return dualShare * lp.perturbation()
	}
	return dualShare * lp.accuracy()
}

// perturbation is the most by which a perturbed cost changes the objective, over its column's range. The proof
// takes the true costs, and loses that for about each basic column.
func (lp *LP) perturbation() float64 { return lp.accuracy() / float64(2*len(lp.basic)+stallSteps) }

// perturb adds to the costs of the bounded columns, so that no two ratios tie.
func (lp *LP) perturb(costs []float64) {
	const goldenRatio = 0.6180339887498949
	for _, col := range lp.live {
		if width := lp.Upper[col] - lp.Lower[col]; width > 0 && !math.IsInf(width, 1) {
			_, draw := math.Modf(float64(col+1) * goldenRatio)
			costs[col] += lp.perturbation() * (1 + draw) / 2 / width
		}
	}
}

// iterate runs the dual simplex method.
func (lp *LP) iterate(ctx context.Context, steps int, cutoff float64) Status {
	const pollWork = 1 << 18
	lp.priced, lp.offers, lp.listed, lp.scanWork, lp.scanEnd = false, lp.offers[:0], lp.listed[:0], -1, lp.Work+lp.inverse.Work
	lp.moved()
	reached, idle := lp.Objective, 0
	for polled, checks := lp.Work, 0; ; steps-- {
		if idle++; lp.Objective > reached+lp.dualTolerance() {
			reached, idle = lp.Objective, 0
		} else if idle > stallSteps+len(lp.basic) && !lp.perturbed {
			lp.perturbed, lp.stale = true, true
		}
		if lp.stale || lp.pivots > 200+4*len(lp.basic) {
			lp.build()
		}
		if lp.Work-polled > pollWork {
			if polled = lp.Work; ctx.Err() != nil {
				return Unfinished
			}
		}
		switch {
		case math.IsNaN(lp.Objective) || len(lp.basic) > largestBasis:
			return Failed
		case lp.Objective >= cutoff && !slices.Contains(lp.keys, nil) && lp.box == firstBox:
			return CutOff
		case steps <= 0:
			return Unfinished
		}
		c := lp.choose()
		if c == nil {
			const mostChecks = 3
			if off := lp.refine(); off > looseRows && checks < mostChecks {
				lp.stale, checks = off > lostRows, checks+1
				continue
			}
			lp.Objective = lp.objective()
			return Optimal
		}
		if !lp.step(c) {
			return infeasible
		}
	}
}

// step brings a row in, or asks for a new build first. It reports false if nothing can satisfy the row.
func (lp *LP) step(c *candidate) bool {
	alpha := sized(&lp.alpha, len(lp.live))
	clear(alpha)
	lp.Work += c.addTo(1, alpha)
	for r, rho := range c.rho {
		if math.Abs(rho) > dust {
			lp.Work += lp.active[r].addTo(-rho, alpha)
		}
	}
	lp.listBlockers(c)
	leaving, violation, found := lp.ratioTest(c)
	switch {
	case lp.pivots > 0 && (!found && c.violation < lostRows*math.Sqrt(c.weight) || found && leaving.rate < safePivot*math.Sqrt(c.weight) && !lp.replacesKey(leaving)):
		lp.stale = true
		return true
	case !found:
		lp.entering = c
		return lp.boxInTheWay() && lp.Widen()
	}

	t := leaving.ratio
	lp.Objective += t * c.violation
	lp.flip(t)
	if t > 0 {
		lp.inverse.Axpy(t, alpha, lp.reduced)
		lp.inverse.Axpy(-t, c.rho, lp.duals)
	}
	if lp.replacesKey(leaving) {
		lp.setKey(c.source)
		lp.keepOthers(c)
		return true
	}
	r, direction := int(leaving.index), sized(&lp.direction, len(lp.basic)+1)
	if leaving.kind == byKey {
		r = int(lp.groups[leaving.index].row)
		if factor := lp.swapKey(r, c); factor != 1 {
			t, violation = t/factor, violation*factor
		}
	}
	if leaving.kind == byColumn {
		r = len(lp.active)
		lp.enter(leaving.index, c, direction)
	} else {
		lp.inverse.Replace(r, c.rho, direction)
	}
	lp.advance(direction, violation)
	if lp.pivots++; c.bounded >= 0 {
		lp.leaveAtBound(c, r, t)
	} else {
		c.source.used.Store(lp.model.epoch)
		lp.active[r], lp.duals[r] = lp.stored(c.active), t
	}
	return true
}

func (lp *LP) replacesKey(b blocker) bool { return b.kind == byKey && lp.groups[b.index].row < 0 }

// rates fills in lp.groups for the estimates that have an active row or the entering one, and lists them.
func (lp *LP) rates(entering *active, rho []float64) []int32 {
	touched := lp.touched[:0]
	for r := range lp.active {
		a := &lp.active[r]
		if a.estimate == Constraint {
			continue
		}
		g, share := &lp.groups[a.estimate], lp.duals[r]*a.reciprocal
		if !g.seen {
			*g, touched = groupRate{share: 1, row: int32(r), unit: a.unit, seen: true}, append(touched, a.estimate)
		} else if share*g.unit > lp.duals[g.row] {
			g.row, g.unit = int32(r), a.unit
		}
		if g.share -= share; rho != nil {
			g.rate -= rho[r] * a.reciprocal
		}
	}
	if entering != nil && entering.source != nil && entering.source.Estimate != Constraint {
		g := &lp.groups[entering.source.Estimate]
		if !g.seen {
			*g, touched = groupRate{share: 1, row: -1, unit: entering.unit}, append(touched, entering.source.Estimate)
		}
		g.rate += 1 / entering.unit
	}
	for _, g := range touched {
		lp.groups[g].seen = false
	}
	lp.touched, lp.Work = touched, lp.Work+4*len(lp.active)
	return touched
}

// listBlockers lists what may end the step before a multiplier is clearly negative.
func (lp *LP) listBlockers(c *candidate) {
	least, tolerance, reach := leastPivot*math.Sqrt(c.weight), lp.dualTolerance(), math.Inf(1)
	list := lp.blockers[:0]
	add := func(kind, index int32, value, rate float64) {
		if value = max(value, 0); value <= reach*rate {
			list, reach = append(list, blocker{kind, index, value, rate, value / rate}), min(reach, (value+tolerance)/rate)
		}
	}
	for _, g := range lp.rates(&c.active, c.rho) {
		if group := &lp.groups[g]; group.rate*group.unit > least {
			add(byKey, g, group.share*group.unit, group.rate*group.unit)
		}
	}
	for r, rho := range c.rho {
		if rho > least && !lp.active[r].source.Equality {
			add(byRow, int32(r), lp.duals[r], rho)
		}
	}
	side, reduced := lp.side[:len(lp.alpha)], lp.reduced[:len(lp.alpha)]
	for j, alpha := range lp.alpha {
		if rate := -alpha * side[j]; rate > least {
			if value := reduced[j] * side[j]; value <= reach*rate {
				if value = max(value, 0); rate*lp.width(int32(j)) < c.violation {
					list = append(list, blocker{byColumn, int32(j), value, rate, value / rate})
				} else {
					add(byColumn, int32(j), value, rate)
				}
			}
		}
	}
	lp.blockers = slices.DeleteFunc(list, func(b blocker) bool { return b.ratio > reach })
	lp.Work += len(lp.alpha) + len(c.rho) + callWork*len(list)
}

// width returns the distance between a live column's bounds, in its scale.
func (lp *LP) width(j int32) float64 {
	col := lp.live[j]
	return (lp.Upper[col] - lp.Lower[col]) / lp.model.Scale[col]
}

// ratioTest passes the columns that can move to their other bound, lists them in lp.flipped, and returns the
// blocker with the largest pivot among the next. violation is what the flips leave of the entering row's.
func (lp *LP) ratioTest(c *candidate) (leaving blocker, violation float64, found bool) {
	list, tolerance := lp.blockers, lp.dualTolerance()
	slices.SortFunc(list, func(a, b blocker) int {
		if a.ratio < b.ratio || a.ratio == b.ratio && a.rate < b.rate {
			return -1
		}
		return 1
	})
	lp.flipped, violation = lp.flipped[:0], c.violation
	for len(list) > 0 && list[0].kind == byColumn {
		left := violation - list[0].rate*lp.width(list[0].index)
		if left <= feasibility*c.violation {
			break
		}
		lp.flipped, violation, list = append(lp.flipped, list[0].index), left, list[1:]
	}
	if len(list) == 0 {
		if len(lp.flipped) == 0 || violation > feasibility {
			return leaving, violation, false
		}
		// The flips all but satisfy the row.
		last := len(lp.flipped) - 1
		list, lp.flipped = lp.blockers[last:], lp.flipped[:last]
		violation += list[0].rate * lp.width(list[0].index)
	}
	reach := math.Inf(1)
	for _, b := range list {
		if b.ratio > reach {
			break
		}
		if reach = min(reach, (b.value+tolerance)/b.rate); b.rate > leaving.rate {
			leaving = b
		}
	}
	return leaving, violation, true
}

// boxInTheWay reports whether a column at the box would help the entering row by going further out.
func (lp *LP) boxInTheWay() bool {
	for j, col := range lp.live {
		if lp.inBox(j, col) && lp.alpha[j]*lp.side[j] > dust {
			return true
		}
	}
	return false
}

// flip moves the columns of lp.flipped to their other bounds, in a step of length t.
func (lp *LP) flip(t float64) {
	if len(lp.flipped) == 0 {
		return
	}
	moves := sized(&lp.flips, len(lp.live))
	clear(moves)
	for _, j := range lp.flipped {
		col := lp.live[j]
		moves[j] = lp.side[j] * lp.width(j)
		lp.Objective += (lp.reduced[j] + t*lp.alpha[j]) * moves[j]
		if lp.side[j], lp.X[col] = -lp.side[j], lp.Lower[col]; lp.side[j] < 0 {
			lp.X[col] = lp.Upper[col]
		}
	}
	change := sized(&lp.column, len(lp.active))
	for r := range lp.active {
		value, work := lp.active[r].dot(moves)
		change[r], lp.Work = value, lp.Work+work
	}
	lp.shift(change)
}

// swapKey makes the active row p the key of its estimate, and the old key the row p. It returns the factor by
// which that has multiplied the entering row.
func (lp *LP) swapKey(p int, c *candidate) (factor float64) {
	estimate, unit := lp.active[p].source.Estimate, lp.active[p].unit
	lp.setKey(lp.active[p].source)
	b := &lp.inverse
	c.rho[p] = -c.rho[p]
	for i := range b.Size() {
		b.Row(i)[p] *= -1
	}
	for q := range lp.active {
		old := lp.active[q]
		if q == p || old.source.Estimate != estimate {
			continue
		}
		lp.merge(old.source, &lp.merged)
		lp.active[q] = lp.stored(lp.merged)
		toKey, own := unit/old.unit, lp.merged.unit/old.unit
		c.rho[p], c.rho[q], lp.duals[q] = c.rho[p]-toKey*c.rho[q], own*c.rho[q], own*lp.duals[q]
		for i := range b.Size() {
			row := b.Row(i)
			row[p], row[q] = row[p]-toKey*row[q], own*row[q]
		}
		lp.Work += 2 * b.Size()
	}
	if lp.Work += 2 * b.Size(); c.bounded >= 0 || c.source.Estimate != estimate {
		return 1
	}
	before := c.unit
	c.rho[p] += unit / before
	lp.merge(c.source, &c.active)
	factor = before / c.unit
	for r := range c.rho {
		c.rho[r] *= factor
	}
	return factor
}

// enter makes a live column basic, with room for the entering row.
func (lp *LP) enter(j int32, c *candidate, direction []float64) {
	column := sized(&lp.column, len(lp.active))
	for r := range lp.active {
		a := &lp.active[r]
		if column[r] = 0; a.cols == nil {
			column[r] = a.coefs[j]
		} else if k := slices.Index(a.cols, j); k >= 0 {
			column[r] = a.coefs[k]
		}
		lp.Work += 2 + len(a.cols)/2
	}
	lp.inverse.Times(column, direction[:len(column)], sized(&lp.places, len(column)))
	lp.inverse.Border(c.rho, direction, lp.alpha[j])
	lp.place[j], lp.side[j] = int32(len(lp.basic)), 0
	lp.basic, lp.active, lp.duals = append(lp.basic, lp.live[j]), append(lp.active, active{}), append(lp.duals, 0)
}

// leaveAtBound puts a basic column at the bound that has entered as the active row r, and drops both from the basis.
func (lp *LP) leaveAtBound(c *candidate, r int, t float64) {
	col, sign, last := c.bounded, c.coefs[0], len(lp.basic)-1
	j := lp.local[col]
	i := lp.place[j]
	lp.inverse.Remove(int(i), r)
	lp.basic[i], lp.active[r], lp.duals[r] = lp.basic[last], lp.active[last], lp.duals[last]
	lp.place[lp.local[lp.basic[i]]] = i
	lp.basic, lp.active, lp.duals = lp.basic[:last], lp.active[:last], lp.duals[:last]
	if lp.place[j], lp.side[j], lp.reduced[j], lp.X[col] = -1, -sign, -sign*t, lp.Lower[col]; sign > 0 {
		lp.X[col] = lp.Upper[col]
	}
	if lp.Lower[col] == lp.Upper[col] {
		lp.side[j] = 0
	}
}
