package backends

import (
	"context"

	"cpsl/backends/internal/polish"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// Polish takes a point of a compiled problem and, with its integer variables fixed, returns a certified plan
// that owes nothing to a tolerance and lies at a vertex. When ctx ends it returns the cleanest plan that it has.
//
// The ceiling is the minimised objective up to which a plan counts as optimal. moves, unless nil, asks for prices: it
// holds for each row the way in which its bounds move, 1 or -1, or 0 for a row that needs no price.
func Polish(ctx context.Context, p *problem.Problem, x []float64, ceiling float64, moves []int8) (solve.Plan, error) {
	return polish.Run(ctx, p, x, polish.Options{Ceiling: ceiling, Moves: moves})
}
