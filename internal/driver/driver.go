// Package driver solves a problem as it was compiled: it reformulates it, hands it to a backend, and maps
// the result back.
package driver

import (
	"context"
	"slices"

	"cpsl/backends"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/reformulate"
)

// Solve minimises p. The hint, the points that Evaluate gets and the result are all in p's own columns.
func Solve(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	step, err := reformulate.ForSolving(p)
	if err != nil {
		return solve.Result{}, err
	}
	if options.Hint != nil {
		options.Hint = step.Forward(slices.Clone(options.Hint))
	}
	evaluate := options.Evaluate
	options.Evaluate = func(x []float64) (float64, float64) { return evaluate(step.Back(x)) }
	outcome, err := backends.Search(ctx, step.Problem, options)
	if outcome.Ray != nil { // Back is affine, and a direction is a difference of points
		origin := slices.Clone(step.Back(make([]float64, len(outcome.Ray))))
		outcome.Ray = slices.Clone(step.Back(outcome.Ray))
		for col := range outcome.Ray {
			outcome.Ray[col] -= origin[col]
		}
	}
	if outcome.X != nil {
		outcome.X = step.Back(outcome.X)
	}
	return outcome, err
}
