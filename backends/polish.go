package backends

import (
	"context"

	"cpsl/backends/internal/polish"
	"cpsl/internal/problem"
)

// PolishOptions steer Polish.
type PolishOptions = polish.Options

// Polished is a plan with its certificate.
type Polished = polish.Plan

// Polish takes a point of a compiled problem and, with its integer variables fixed, returns a certified plan
// that owes nothing to a tolerance and lies at a vertex. If asked, it also prices the rows. When ctx ends it
// returns the cleanest plan that it has.
func Polish(ctx context.Context, p *problem.Problem, x []float64, options PolishOptions) (Polished, error) {
	return polish.Run(ctx, p, x, options)
}
