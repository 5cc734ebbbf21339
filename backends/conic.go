package backends

import (
	"context"
	"math"

	"cpsl/backends/internal/conic"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// manyCones is the number of cones from which the interior-point method goes before tangents on HiGHS.
const manyCones = 20

// isConic reports whether a problem is continuous and has cones.
func isConic(p *problem.Problem) bool { return len(p.Cones) > 0 && conic.Suits(p) }

// solveConic gives a continuous problem to the interior-point method and to tangents on HiGHS, each of which takes
// over if the other gives up.
func solveConic(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	t := newTrial(p, options)
	first, second := t.highs(), &contender{method: solve.Monolithic, turn: func(ctx context.Context, _ int, _ []float64) (solve.Result, bool, error) {
		result, err := conic.Solve(ctx, p, t.since(&solve.Progress{}))
		return result, true, err
	}}
	if len(p.Cones) >= manyCones {
		first, second = second, first
	}
	return t.run(ctx, first, second, math.MaxInt, math.MaxInt)
}
