package benders

// A master can be unbounded when the problem is not, because only the subproblem's rows hold one of its
// columns. That is rare, and is settled by one look at the whole continuous relaxation.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/monolithic"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// relaxationGap is loose, since any finite bound will do.
const relaxationGap = 1e-3

func (s *search) solveRelaxation(ctx context.Context) (solve.Result, error) {
	relaxed := *s.problem
	relaxed.Integer = make([]bool, relaxed.NumCols())
	evaluate := func(x []float64) (objective, violation float64) {
		objective = relaxed.Offset
		for col, cost := range relaxed.Cost {
			objective += cost * x[col]
		}
		for _, cone := range relaxed.Cones {
			_, shortfall := cone.Separate(x)
			violation = max(violation, relaxationGap*shortfall/max(x[cone.U], 1))
		}
		return objective, violation
	}
	return monolithic.Solve(ctx, &relaxed, solve.Options{Gap: relaxationGap, Threads: 1, Evaluate: evaluate})
}

// boundByRelaxation adds the row that the objective is no less than the relaxation's.
func (s *search) boundByRelaxation(ctx context.Context) error {
	result, err := s.solveRelaxation(ctx)
	if err != nil {
		return err
	}
	m := s.master
	floor := &cut{kept: true}
	switch {
	case result.Status == solve.Unbounded:
		return errUnbounded
	case result.Status == solve.Infeasible:
		floor.lower = 1 // a row without columns, which nothing satisfies
	case math.IsInf(result.Bound, 0):
		return ctx.Err()
	default:
		floor.lower = (result.Bound - relaxationGap*(1+math.Abs(result.Bound)) - m.offset) / m.costUnit
		for k, cost := range m.cost {
			if cost != 0 {
				floor.cols, floor.coefs = append(floor.cols, int32(k)), append(floor.coefs, cost)
			}
		}
	}
	m.pool.pending = append(m.pool.pending, floor)
	return nil
}

// solveCostless looks for any solution.
func solveCostless(ctx context.Context, p *problem.Problem, division *problem.Split, options solve.Options) (solve.Result, error) {
	costless, evaluate := *p, options.Evaluate
	costless.Cost, costless.Offset = slices.Repeat([]float64{0}, costless.NumCols()), 0
	options.Progress = nil
	options.Evaluate = func(x []float64) (objective, violation float64) {
		_, violation = evaluate(x)
		return 0, violation
	}
	return attempt(ctx, &costless, division, options, 0)
}

// settleUnbounded finds out whether a problem with a direction of endless gain has a solution at all.
func (s *search) settleUnbounded(ctx context.Context, division *problem.Split) (solve.Result, error) {
	feasibility, err := solveCostless(ctx, s.problem, division, s.options)
	result := solve.Result{Progress: s.progress, Status: feasibility.Status, Note: feasibility.Note}
	result.Bound, result.Best = math.Inf(-1), math.Inf(1)
	if err != nil || feasibility.Status != solve.Optimal {
		return result, err
	}
	relaxation, err := s.solveRelaxation(ctx)
	result.Status, result.Ray = solve.Unbounded, relaxation.Ray
	if relaxation.Status != solve.Unbounded {
		result.Status, result.Note = solve.Stopped, "the subproblem looks unbounded but the whole relaxation does not; try --monolithic"
	}
	return result, err
}
