package outer

// The LP of a round: HiGHS solves it in the present units, and its answer is checked without them.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/proof"
)

const (
	// lpTolerance is HiGHS's own, on the rows and the reduced costs of an LP.
	lpTolerance = 1e-7
	// smallestCoefficient is the least that HiGHS can be told not to drop.
	smallestCoefficient = 1e-12
	// dust is the share of its unit at which a value is what the arithmetic of a basis leaves of 0.
	dust = 1e-11
	// largeRoundoff takes the place of proof.Roundoff in a large problem, whose bases lose more digits.
	largeRoundoff = 1e-11
	// interiorWork is the work of the interior-point method, as a share of the rows.
	interiorWork = 0.25
)

// solution is an LP's answer, in the problem's own units.
type solution struct {
	status        Status
	x, duals, ray []float64
	value         float64
	widened       bool        // the rows could be met only within the rounding of their data
	basis         highs.Basis // where refinement has found the solution; otherwise it is the solver's

	proved bool // bound and blame are set
	bound  float64
	blame  int
}

func unsettled(blame int) solution { return solution{blame: blame, bound: math.Inf(-1)} }

func (r *Relaxation) setBounds(lower, upper []float64) {
	if r.lp.Lower, r.lp.Upper = lower, upper; r.loaded {
		r.solver.SetColBounds(nil, r.units.bounds(lower, -1), r.units.bounds(upper, 1))
	}
}

// load passes the LP to HiGHS in the present units, and keeps its basis if it has one.
func (r *Relaxation) load() {
	var basis highs.Basis
	warm := r.loaded && r.solver.Basis(&basis)
	if !r.loaded {
		r.loaded, r.tangents = true, r.keptTangents(1)
		r.writeTangents(0)
		r.solver.SetOption("small_matrix_value", smallestCoefficient)
		if r.Large {
			const devex = 1 // steepest edge would compute all its weights again after each new row
			r.solver.SetOption("simplex_dual_edge_weight_strategy", devex)
		} else {
			r.solver.SetOption("presolve", "off") // it saves little here, and leaves no rays
		}
	}
	r.solver.Load(r.units.model(r.p, r.lp.Lower, r.lp.Upper))
	r.passTangents(r.solver, r.tangents, r.units)
	if warm {
		r.solver.SetBasis(&basis)
	}
}

// run runs one of the solvers within the work that is left.
func (r *Relaxation) run(ctx context.Context, solver *highs.Solver) highs.Status {
	if r.Stopped(ctx) {
		return highs.Interrupted
	}
	// Simplex can cycle on wild numbers, and needs a small multiple of the rows and columns otherwise.
	cycling := 10_000 + 100*(solver.NumRows()+solver.NumCols())
	solver.SetOption("simplex_iteration_limit", min(r.Limit-r.Work, cycling))
	status, _ := solver.Run(ctx) // the solver keeps its error for Err
	r.Work += 1 + solver.Iterations()
	return status
}

// solveLP solves the LP. With precise, or where HiGHS's verdict does not stand up, it refines the answer.
func (r *Relaxation) solveLP(ctx context.Context, goal Goal, precise bool) solution {
	if !r.loaded {
		r.load()
	}
	status := highs.Failed
	if !r.warm && r.Large && !r.Simplex {
		r.solver.SetOption("solver", "ipm") // its crossover leaves a basis
		status = r.run(ctx, r.solver)
		r.solver.SetOption("solver", "choose")
		r.Work += int(interiorWork * float64(r.lp.NumRows()))
	}
	if r.warm = true; status == highs.Failed {
		status = r.run(ctx, r.solver)
	}
	if status == highs.Failed {
		r.solver.ClearSolver()
		status = r.run(ctx, r.solver)
	}
	lp := unsettled(-1)
	switch status {
	case highs.Optimal:
		if lp = r.read(); lp.status == Solved && !precise {
			return lp
		}
	case highs.Infeasible:
		if ray := make([]float64, r.lp.NumRows()); r.solver.DualRay(ctx, ray) {
			if lp = r.refute(r.unscaleDuals(ray, 1), nil); lp.status == Infeasible {
				return lp
			}
		}
	case highs.Unbounded, highs.UnboundedOrInfeasible:
		if ray := make([]float64, r.lp.NumCols()); r.solver.PrimalRay(ctx, ray) && r.falls(ray, r.units.col) {
			return solution{status: Unbounded, ray: ray, blame: -1}
		}
	}
	if r.Stopped(ctx) {
		return lp
	}
	return r.refine(ctx, lp, goal)
}

// read returns the solver's solution, moved into the bounds.
func (r *Relaxation) read() solution {
	x, duals := make([]float64, r.lp.NumCols()), make([]float64, r.lp.NumRows())
	r.solver.Primal(x)
	r.solver.Duals(duals)
	for col := range x {
		x[col] *= r.units.col[col]
	}
	return r.solved(x, r.unscaleDuals(duals, r.units.objective))
}

func (r *Relaxation) solved(x, duals []float64) solution {
	var value proof.Sum
	value.Add(1, r.lp.Offset)
	for col := range x {
		x[col] = min(max(x[col], r.lp.Lower[col]), r.lp.Upper[col]) + 0 // not −0
		value.Add(r.lp.Cost[col], x[col])
	}
	if math.IsNaN(value.Value()) {
		return unsettled(-1)
	}
	return solution{status: Solved, x: x, duals: duals, value: value.Value(), bound: math.Inf(-1), blame: -1}
}

func (r *Relaxation) unscaleDuals(duals []float64, objective float64) []float64 {
	for row, factor := range r.units.row {
		duals[row] *= factor / objective
	}
	for k, t := range r.tangents {
		duals[len(r.units.row)+k] *= t.factor / objective
	}
	return duals
}

// prove finds the bound that a solution's multipliers prove.
func (r *Relaxation) prove(lp *solution, goal Goal) {
	if lp.proved {
		return
	}
	duals := slices.Clone(lp.duals[:min(len(lp.duals), r.lp.NumRows())]) // tangents may have come and gone
	duals = append(duals, make([]float64, r.lp.NumRows()-len(duals))...)
	result := proof.Bound(&r.lp, proof.Multipliers{Rows: duals, X: lp.x}, goal.wanted(lp.value, aimShare/2))
	lp.proved, lp.bound, lp.blame = true, result.Bound, result.Blame
}

// refute returns Infeasible if a dual ray proves it.
func (r *Relaxation) refute(ray, x []float64) solution {
	proved, blame := proof.Infeasible(&r.lp, proof.Multipliers{Rows: ray, X: x})
	if proved {
		return solution{status: Infeasible, blame: -1}
	}
	return unsettled(blame)
}

// residual is a row at a point.
type residual struct {
	activity proof.Sum
	// allowed is the violation that the rounding of the point and of fractional data accounts for. widest adds that of
	// large whole numbers, which is forgiven only where there is no other way to meet the row.
	allowed, widest float64
}

func (r *Relaxation) residual(row int, x []float64) (res residual) {
	const wholeRoundoff = 0x1p-49
	roundoff := proof.Roundoff
	if r.Large {
		roundoff = largeRoundoff
	}
	var fixed proof.Sum
	floor := math.Inf(1)
	cols, coefs := r.lp.Rows.Row(row)
	for k, col := range cols {
		if x[col] == 0 {
			continue
		}
		if res.activity.Add(coefs[k], x[col]); r.lp.Lower[col] == r.lp.Upper[col] {
			fixed.Add(coefs[k], x[col])
			res.allowed += proof.Doubt(coefs[k], x[col])
		} else {
			res.allowed += roundoff * math.Abs(coefs[k]*x[col])
			floor = min(floor, dust*math.Abs(coefs[k])*min(r.units.col[col], 1))
		}
	}
	// Dust breaks a row that asks for nothing by all of the row's size.
	if fixed.Less(r.lp.RowLower[row]) >= 0 && fixed.Less(r.lp.RowUpper[row]) <= 0 && !math.IsInf(floor, 1) {
		res.allowed += floor
	}
	res.widest = res.allowed + wholeRoundoff*res.activity.Size()
	return res
}

// excess returns by how much a row is violated, or a number of 0 or less.
func (r *Relaxation) excess(row int, res residual) float64 {
	return max(res.activity.Less(r.lp.RowUpper[row]), -res.activity.Less(r.lp.RowLower[row]))
}

// holds reports whether a point meets the problem's own rows as exactly as their numbers can tell.
func (r *Relaxation) holds(x []float64, widened bool) bool {
	for row := range r.p.NumRows() {
		res := r.residual(row, x)
		if excess := r.excess(row, res); excess > res.allowed && (!widened || excess > res.widest) {
			return false
		}
	}
	return true
}

// falls converts a direction from the given units, in place, and reports whether the objective falls along it
// while every row and bound is kept.
func (r *Relaxation) falls(ray, units []float64) bool {
	largest := 0.0
	for col, entry := range ray {
		if entry > 0 && !math.IsInf(r.lp.Upper[col], 1) || entry < 0 && !math.IsInf(r.lp.Lower[col], -1) {
			ray[col] = 0
		}
		largest = max(largest, math.Abs(ray[col]))
	}
	cleaned := make([]float64, len(ray))
	for col, entry := range ray {
		if ray[col] *= units[col] / largest; math.Abs(entry) > dust*largest {
			cleaned[col] = ray[col]
		}
	}
	if r.isRay(cleaned) {
		copy(ray, cleaned)
		return true
	}
	return r.isRay(ray)
}

func (r *Relaxation) isRay(ray []float64) bool {
	const margin = 100 // by which the objective's fall must exceed the rows' errors, each as a share of its terms
	worst := 0.0
	for row := range r.lp.NumRows() {
		var change proof.Sum
		cols, coefs := r.lp.Rows.Row(row)
		for k, col := range cols {
			change.Add(coefs[k], ray[col])
		}
		if by := change.Value(); by > 0 && !math.IsInf(r.lp.RowUpper[row], 1) || by < 0 && !math.IsInf(r.lp.RowLower[row], -1) {
			worst = max(worst, math.Abs(by)/change.Size())
		}
	}
	var change proof.Sum
	for col, cost := range r.lp.Cost {
		change.Add(cost, ray[col])
	}
	return worst <= proof.Roundoff && change.Value() < -max(margin*worst, proof.Noise)*change.Size()
}
