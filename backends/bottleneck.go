package backends

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/bottleneck"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/reformulate"
)

const (
	// leastBottleneck is the number of entries below which a min-max model takes a moment as it is.
	leastBottleneck = 1000
	whyBottleneck   = "the objective is the worst of many rows, so it is searched one value at a time"
)

// findBottleneck returns the min-max structure of a problem that is left to a search over its radius, or nil.
func findBottleneck(p *problem.Problem) *bottleneck.Model {
	if p.DecomposeOver != nil || len(p.Rows.Index) < leastBottleneck {
		return nil
	}
	return bottleneck.Find(p)
}

// solveBottleneck searches over the radius. What that cannot settle goes to the general methods.
func solveBottleneck(ctx context.Context, p *problem.Problem, m *bottleneck.Model, options solve.Options) (solve.Result, error) {
	if _, err := highs.Library(); err != nil {
		return solve.Result{}, err
	}
	options.Announce(solve.Monolithic, whyBottleneck)
	first, err := m.Solve(ctx, options, solveRestriction)
	if err != nil || first.Status != solve.Stopped || ctx.Err() != nil {
		return first, err
	}
	if first.X != nil {
		options.Hint = first.X
	}
	second, err := searchByTrial(ctx, p, options)
	if first.Best < second.Best && second.Status != solve.Unbounded {
		if second.X, second.Best = first.X, first.Best; second.Status == solve.Infeasible {
			second.Status, second.Bound = solve.Stopped, first.Bound
		}
	}
	if second.Status != solve.Unbounded {
		second.Bound = min(max(first.Bound, second.Bound), second.Best)
	}
	return second, err
}

// solveRestriction presolves and solves a min-max model at one value of its radius.
func solveRestriction(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	step, err := reformulate.Presolve(math.Inf(1))(p)
	if err != nil {
		return solve.Result{}, err
	}
	evaluate := options.Evaluate
	options.Evaluate = func(x []float64) (float64, float64) { return evaluate(step.Back(x)) }
	result, err := searchRestriction(ctx, step.Problem, options)
	if result.X != nil {
		result.X = step.Back(result.X)
	}
	return result, err
}

// searchRestriction gives cpsl's own search the first turn on a covering problem of any size. There are many of
// them, and most take less time than HiGHS needs to start.
func searchRestriction(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	if !suitsSearch(p) || slices.Contains(p.Integer, false) {
		return searchByTrial(ctx, p, options)
	}
	t := newTrial(p, options)
	defer t.close()
	return t.run(ctx, t.branchAndCut(nil), t.highs(), shortTurn, shortTurn)
}
