package reformulate

import (
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/presolve"
)

// Presolve returns the pass that tightens bounds and big Ms, removes what is fixed, idle or dominated, and brings
// the ways of writing one model to one form. It takes a problem at any stage; docs/presolve.md has the details.
//
// The cutoff is a value of the minimised objective, such as that of a known solution, or +Inf. The result has the
// input's optimum if that is no greater than the cutoff. Otherwise its optimum is no less, or it is infeasible.
func Presolve(cutoff float64) Pass {
	return func(p *problem.Problem) (*Step, error) {
		r := presolve.Run(p, cutoff)
		return &Step{Name: "Presolve", Problem: r.Problem, Back: r.Back, Forward: r.Forward, Notes: r.Notes()}, nil
	}
}
