// Package backends takes a problem to a solution, or to a file for another solver.
package backends

import (
	"context"

	"cpsl/backends/internal/benders"
	"cpsl/backends/internal/monolithic"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/reformulate"
)

// SolveOptions steer Solve.
type SolveOptions = solve.Options

// Result is the end of a solve.
type Result = solve.Result

// Solve minimises a problem that reformulate.ForSolving has made. When ctx ends it returns within a second,
// with the best that it has.
func Solve(ctx context.Context, p *problem.Problem, options SolveOptions) (result Result, err error) {
	var division *problem.Split
	why := "it was asked for"
	switch options.Method {
	case solve.Benders:
		if division, err = reformulate.Split(p); err != nil {
			return result, err
		}
	case solve.AutoMethod:
		division, why = Choose(p)
	}
	if _, err := highs.Library(); err != nil {
		return result, err
	}
	if division == nil {
		options.Announce(solve.Monolithic, why)
		return monolithic.Solve(ctx, p, options)
	}
	options.Announce(solve.Benders, why)
	return benders.Solve(ctx, p, division, options)
}
