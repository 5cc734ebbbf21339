package outer

// Iterative refinement (Gleixner, Steffy and Wolter, 2016) gets sixteen digits from a solver that gives seven.
// Given a point x and multipliers y, the LP is written about them: the unknown is the step from x, the costs are
// the reduced costs at y, and each row has a slack column whose cost is its multiplier. The shifted sides and costs
// are computed in twice the precision, and scaled up until what is wrong with x and y is large for HiGHS. Its
// solution, scaled down again, corrects both. So a slope of 1e-10, or one unit missing in 1e12, is seen.
//
// Fixed columns and rows that cannot bind are left out of the matrix, which takes most big Ms with them. If
// HiGHS fails on what is left, other scalings are tried. None of this needs to be right: lp.go checks the result.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
)

const (
	// refinements bounds the corrections under one scaling.
	refinements = 8
	// magnified is the size, for HiGHS, of the worst error of a point or its multipliers.
	magnified = 1.0 / 16
	// mostMagnification bounds the factor by which one correction is finer than the one before.
	mostMagnification = 1e9
	// A correction's costs are cut off at dearest, and its bounds beyond furthest are left out.
	dearest, furthest = 1e7, 1e15
	// cancelled is the share of a number at which what a correction leaves of it is 0.
	cancelled = 1e-14
)

// correction is the state of refining under one scaling.
type correction struct {
	*Relaxation
	col, row     []float64 // a column's unit, and a row's factor; that is 0 for a row that is left out
	x, duals     []float64
	primal, dual float64 // the factors on the step, and on the costs
	known        bool    // x and duals come from a solve
	widened      bool
}

// refine solves the LP to full precision, from a solution that may be Unsettled.
func (r *Relaxation) refine(ctx context.Context, start solution, goal Goal) solution {
	if r.refines(&start, goal) && goal.Judge == nil {
		return start
	}
	if r.refiner == nil {
		var err error
		if r.refiner, err = highs.New(); err != nil {
			return start
		}
		r.refiner.SetOption("small_matrix_value", smallestCoefficient)
		r.refiner.SetOption("presolve", "off")
	}
	best := start
	for attempt, scale := range scalings {
		c := &correction{Relaxation: r, primal: 1, x: make([]float64, r.lp.NumCols()), duals: make([]float64, r.lp.NumRows())}
		if attempt == 0 && start.status == Solved {
			c.x, c.duals, c.known = start.x, start.duals, true
		}
		c.x = r.solved(slices.Clone(c.x), nil).x
		if c.x == nil {
			break
		}
		c.pass(scale, best.x)
		lp, done := c.iterate(ctx, goal)
		if done {
			return lp
		}
		if lp.status == Solved && (best.status != Solved || r.improves(lp, best)) || best.status != Solved && best.blame < 0 {
			best = lp
		}
		if r.Stopped(ctx) {
			break
		}
	}
	return best
}

// refines reports whether a solution is all that refining could make it.
func (r *Relaxation) refines(lp *solution, goal Goal) bool {
	if lp.status != Solved {
		return false
	}
	r.prove(lp, goal)
	if goal.beats(lp.bound) {
		return true
	}
	if math.Abs(lp.value-lp.bound) > aimShare*goal.allowance(lp.value) {
		return false
	}
	for row := r.p.NumRows(); row < r.lp.NumRows(); row++ {
		if res := r.residual(row, lp.x); r.excess(row, res) > res.widest {
			return false
		}
	}
	return r.holds(lp.x, lp.widened)
}

func (r *Relaxation) improves(next, old solution) bool {
	if a, b := r.holds(next.x, next.widened), r.holds(old.x, old.widened); a != b {
		return a
	}
	return next.value-next.bound < old.value-old.bound
}

// pass gives HiGHS the matrix, with a slack column for each row. x is the best point so far, or nil.
func (c *correction) pass(scale scaling, x []float64) {
	lp := &c.lp
	var live problem.Matrix
	for row := range lp.NumRows() {
		cols, coefs := lp.Rows.Row(row)
		var least, most float64
		for k, col := range cols {
			low, high := coefs[k]*lp.Lower[col], coefs[k]*lp.Upper[col]
			least, most = least+min(low, high), most+max(low, high)
		}
		if binds := least <= lp.RowLower[row] && !math.IsInf(lp.RowLower[row], 0) || most >= lp.RowUpper[row] && !math.IsInf(lp.RowUpper[row], 0); binds {
			for k, col := range cols {
				if lp.Lower[col] < lp.Upper[col] {
					live.Add(col, coefs[k])
				}
			}
		}
		live.EndRow()
	}
	c.col, c.row = scale(c.Relaxation, &live, x)

	n, size := lp.NumCols(), lp.NumCols()+lp.NumRows()+1
	m := highs.Model{Cost: make([]float64, size), Lower: make([]float64, size), Upper: make([]float64, size)}
	for row := range lp.NumRows() {
		cols, coefs := live.Row(row)
		for k, col := range cols {
			m.Rows.Add(col, min(max(coefs[k]*c.col[col]*c.row[row], -greatestCoefficient), greatestCoefficient))
		}
		m.Rows.Add(int32(n+row), -1)
		m.Rows.EndRow()
	}
	m.Rows.AppendRow([]int32{int32(size - 1)}, []float64{1}) // HiGHS gives no ray for an LP without rows
	m.RowLower, m.RowUpper = make([]float64, lp.NumRows()+1), make([]float64, lp.NumRows()+1)
	c.refiner.Load(m)

	var basis highs.Basis
	if c.known && c.solver.Basis(&basis) {
		basis.Cols = append(append(basis.Cols, basis.Rows...), highs.Basic)
		basis.Rows = slices.Repeat([]int32{highs.AtLower}, lp.NumRows()+1)
		c.refiner.SetBasis(&basis)
	}
	c.dual = objectiveFactor(lp, c.col)
}

// iterate corrects the point and the multipliers until they settle the LP, and reports whether they do.
func (c *correction) iterate(ctx context.Context, goal Goal) (best solution, done bool) {
	best = unsettled(-1)
	coarsest := math.Inf(1) // for the step, where a ray has shown that a far bound matters
	for range refinements {
		c.shiftCosts()
		c.shiftBounds(coarsest)
		status := c.run(ctx, c.refiner)
		if status == highs.Failed || status == highs.Limit {
			c.refiner.ClearSolver()
			status = c.run(ctx, c.refiner)
		}
		switch status {
		case highs.Optimal:
			lp := c.step()
			if coarsest = math.Inf(1); c.refines(&lp, goal) {
				return lp, true
			} else if lp.status != Solved {
				return best, false
			} else if best.status != Solved || c.improves(lp, best) {
				best = lp
			}
		case highs.Infeasible:
			if !c.widened {
				c.widened = true
				continue
			}
			lp := c.refuteByRay(ctx)
			if best.status != Solved || lp.status == Infeasible {
				best = lp
			}
			return best, lp.status == Infeasible
		case highs.Unbounded, highs.UnboundedOrInfeasible:
			if ray := make([]float64, c.refiner.NumCols()); c.refiner.PrimalRay(ctx, ray) && c.falls(ray[:len(c.x)], c.col) {
				return solution{status: Unbounded, ray: ray[:len(c.x)], blame: -1}, true
			}
			coarsest = c.primal / mostMagnification
		default:
			return best, false
		}
	}
	return best, false
}

func (c *correction) refuteByRay(ctx context.Context) solution {
	ray := make([]float64, c.refiner.NumRows())
	if !c.refiner.DualRay(ctx, ray) {
		clear(ray) // the rows alone may show it
	}
	for row, factor := range c.row {
		ray[row] *= factor
	}
	return c.refute(ray, c.x)
}

// shiftCosts makes the reduced costs the costs, scaled by the worst of those that point away from x.
func (c *correction) shiftCosts() {
	lp, n := &c.lp, len(c.x)
	reduced := make([]proof.Sum, n)
	for col, cost := range lp.Cost {
		reduced[col].Add(1, cost)
	}
	cost, worst := make([]float64, n+lp.NumRows()), 0.0
	for row, dual := range c.duals {
		cols, coefs := lp.Rows.Row(row)
		for k, col := range cols {
			reduced[col].Add(-dual, coefs[k])
		}
		if cost[n+row] = dual / c.row[row]; dual != 0 {
			side := lp.RowLower[row]
			if dual < 0 {
				side = lp.RowUpper[row]
			}
			if res := c.residual(row, c.x); math.Copysign(1, dual)*res.activity.Less(side) > res.widest+lpTolerance/c.row[row] {
				worst = max(worst, math.Abs(cost[n+row]))
			}
		}
		if lp.RowLower[row] == lp.RowUpper[row] {
			cost[n+row] = 0 // a constant
		}
	}
	for col, sum := range reduced {
		const lastDigit = 0x1p-51
		if value := sum.Value(); lp.Lower[col] < lp.Upper[col] && (math.Abs(value) > lastDigit*sum.Size() || math.Abs(value) > math.Abs(lp.Cost[col])*lpTolerance && lp.Cost[col] != 0) {
			if cost[col] = value * c.col[col]; value > 0 && c.x[col] > lp.Lower[col] || value < 0 && c.x[col] < lp.Upper[col] {
				worst = max(worst, math.Abs(cost[col]))
			}
		}
	}
	if c.known && worst > 0 {
		c.dual = powerOfTwo(min(magnified/worst, c.dual*mostMagnification))
	}
	for k := range cost {
		cost[k] = min(max(cost[k]*c.dual, -dearest), dearest)
	}
	c.refiner.SetCosts(nil, cost)
}

// shiftBounds makes x the origin, and scales the step by the worst row: one that is violated, or that has a
// multiplier and is not quite at its side.
func (c *correction) shiftBounds(coarsest float64) {
	lp, n := &c.lp, len(c.x)
	lower, upper, worst := make([]float64, n+lp.NumRows()), make([]float64, n+lp.NumRows()), 0.0
	for col, value := range c.x {
		lower[col], upper[col] = (lp.Lower[col]-value)/c.col[col], (lp.Upper[col]-value)/c.col[col]
	}
	for row, factor := range c.row {
		res := c.residual(row, c.x)
		low, high := -res.activity.Less(lp.RowLower[row]), -res.activity.Less(lp.RowUpper[row])
		if c.widened {
			low, high = low-res.widest/2, high+res.widest/2
		}
		lower[n+row], upper[n+row] = low*factor, high*factor
		worst = max(worst, low*factor, -high*factor)
		if off := min(math.Abs(low), math.Abs(high)) * factor; c.duals[row] != 0 && off < lpTolerance {
			worst = max(worst, off)
		}
	}
	if c.known && worst > 0 {
		c.primal = min(magnified/worst, c.primal*mostMagnification)
	} else {
		c.primal = min(1, dearest/worst)
	}
	c.primal = powerOfTwo(min(c.primal, coarsest))
	for k := range lower {
		if lower[k] *= c.primal; lower[k] < -furthest {
			lower[k] = math.Inf(-1)
		}
		if upper[k] *= c.primal; upper[k] > furthest {
			upper[k] = math.Inf(1)
		}
	}
	c.refiner.SetColBounds(nil, lower, upper)
}

// step adds HiGHS's solution to the point and the multipliers. What the basis has at a bound, or at 0, is put there exactly.
func (c *correction) step() solution {
	lp, n := &c.lp, len(c.x)
	x, duals := make([]float64, n), make([]float64, lp.NumRows())
	c.refiner.Primal(x)
	c.refiner.Duals(duals)
	var basis highs.Basis
	if !c.refiner.Basis(&basis) {
		return unsettled(-1)
	}
	add := func(old, change float64) float64 {
		if math.Abs(old+change) <= cancelled*math.Abs(old) {
			return 0
		}
		return old + change
	}
	for col := range x {
		switch place := basis.Cols[col]; {
		case place == highs.AtLower && x[col] <= 0 && !math.IsInf(lp.Lower[col], 0):
			x[col] = lp.Lower[col]
		case place == highs.AtUpper && x[col] >= 0 && !math.IsInf(lp.Upper[col], 0):
			x[col] = lp.Upper[col]
		default:
			x[col] = add(c.x[col], x[col]*c.col[col]/c.primal)
		}
	}
	for row := range duals {
		duals[row] = add(c.duals[row], duals[row]*c.row[row]/c.dual)
		if basis.Cols[n+row] == highs.Basic && lp.RowLower[row] < lp.RowUpper[row] {
			duals[row] = 0
		}
	}
	next := c.solved(x, duals)
	next.basis = highs.Basis{Cols: basis.Cols[:n], Rows: basis.Cols[n : n+len(duals)]}
	if next.widened = c.widened; next.status == Solved {
		c.x, c.duals, c.known = x, duals, true
	}
	return next
}
