// Package reformulate rewrites a compiled problem into one that solvers take: Counterpart removes the
// uncertain values, Perspective turns squares into cones with a binary, and Lift turns the other squares
// into plain cones. docs/reformulations.md has the maths.
//
// No pass changes its input. Each keeps every column and row at its index, and appends derived families.
package reformulate

import (
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

// Conic runs Counterpart, Perspective and Lift. Its result has neither deviations nor squares.
func Conic(p *problem.Problem) (*problem.Problem, error) {
	if len(p.Uncertainties) == 0 {
		return squaresToCones(p, proveAll(p), true, false), nil
	}
	// The usual proofs need nothing of the counterpart, so they are first tried beside it, on the smaller problem.
	var (
		robust   *problem.Problem
		verdicts []verdict
		err      error
	)
	jobs := []func(){func() { robust, _, err = Counterpart(p) }, func() { verdicts = proveAtOnce(p) }}
	parallel.For(threads(), len(jobs), func(_, job int) { jobs[job]() })
	if err != nil {
		return nil, err
	}
	if verdicts == nil {
		verdicts = proveAll(robust)
	}
	// A counterpart with new arrays is ours alone, and has room for the cones.
	owned := len(p.UncertainRows) > 0
	return squaresToCones(robust, verdicts, true, owned), nil
}

// Lift replaces each square w·v² by w·u, with the cone v² <= u.
func Lift(p *problem.Problem) *problem.Problem {
	return squaresToCones(p, nil, true, false)
}
