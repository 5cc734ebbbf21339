package monolithic

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// A plan of another method is solved again as a whole up to checkable nonzeros, within checkingWork.
	checkable, checkingWork = 5000, 5000
	// owedShare is the part of the allowed gap by which such a plan may be better than its integers can be.
	owedShare = 0.1
)

// Settle checks another method's result on a small problem. A plan can gain far more than it violates a cone or a
// row by. If the best point with the plan's integers is proved to be worse than the plan, or there is none,
// the plan owed its value to a tolerance, and the problem is solved by this method instead.
func Settle(ctx context.Context, p *problem.Problem, options solve.Options, other solve.Result) (solve.Result, error) {
	if other.X == nil || ctx.Err() != nil || len(p.Rows.Value) > checkable {
		return other, nil
	}
	fixed := *p
	fixed.Lower, fixed.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	for col, integer := range p.Integer {
		if integer {
			fixed.Lower[col], fixed.Upper[col] = math.Round(other.X[col]), math.Round(other.X[col])
		}
	}
	exact, _, err := SolveWithin(ctx, &fixed, solve.Options{Gap: owedShare * options.Gap, Evaluate: options.Evaluate}, checkingWork)
	if owed := exact.Bound-other.Best > owedShare*options.Gap*solve.GapScale(other.Best); err != nil || !owed && exact.Status != solve.Infeasible {
		return other, err
	}
	options.Announce(solve.Monolithic, "the other method's plan owed its value to a tolerance")
	options.Hint = other.X
	return Solve(ctx, p, options)
}
