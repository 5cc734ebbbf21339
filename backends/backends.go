// Package backends takes a compiled problem to a solution, with [Solve], or to a file for another solver, with [Write].
//
// [Choose], [Search] and [Polish] are the steps of a solve, for cpsl's commands. Their types are internal, and may change.
package backends

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"runtime"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/reformulate"
)

const (
	defaultGap = 1e-6
	// searchShare is the part of the gap that the search may use. The rest is for the polish.
	searchShare = 0.99
)

// SolveOptions steer Solve. A zero field has its default.
type SolveOptions struct {
	// Gap is the relative distance from the bound at which a solution counts as optimal; 1e-6 by default.
	Gap float64
	// Threads is every core by default. The solution does not depend on it.
	Threads int
	// Passes is reformulate.ForSolving by default. Any other chain has to include reformulate.ConicForm.
	Passes reformulate.Pass
}

// Status says how a solve ended.
type Status string

// The ways in which a solve ends.
const (
	Optimal    Status = "optimal"
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	Stopped    Status = "stopped" // the context ended, or the numerics could not close the gap
)

// Solution is the end of a solve.
type Solution struct {
	Status Status
	// X has a value for each column, and has passed the certificate. It is nil if there is no such point.
	X []float64
	// Objective is that of X, or NaN, and Bound is what no point can beat. Both are as the model states its objective.
	Objective, Bound float64

	problem *problem.Problem
}

// Values yields the name of each column, such as open[north], with its value.
func (s *Solution) Values() iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for col, value := range s.X {
			if !yield(s.problem.ColLabel(col), value) {
				return
			}
		}
	}
}

// Solve applies the passes to a compiled problem, searches it, and certifies the best point against the problem as
// it was compiled. The end of ctx is no error: it gives the best that is known by then.
func Solve(ctx context.Context, p *problem.Problem, options SolveOptions) (*Solution, error) {
	if !(options.Gap >= 0) || options.Threads < 0 {
		return nil, fmt.Errorf("the gap and the threads have to be 0 or more, not %g and %d", options.Gap, options.Threads)
	}
	if options.Passes == nil {
		options.Passes = reformulate.ForSolving
	}
	step, err := options.Passes(p)
	if err != nil {
		return nil, err
	}
	if q := step.Problem; len(q.Definitions)+len(q.UncertainRows)+len(q.Convex) > 0 {
		return nil, errors.New("the passes have left terms that only reformulate.ConicForm removes")
	}
	gap := cmp.Or(options.Gap, defaultGap)
	found, err := Search(ctx, step.Problem, solve.Options{
		Gap: searchShare * gap, Threads: cmp.Or(options.Threads, runtime.GOMAXPROCS(0)), Epsilon: solve.DefaultEpsilon,
		Evaluate: func(x []float64) (objective, violation float64) { return certificate.Evaluate(p, step.Back(x)) },
	})
	s := &Solution{Status: Stopped, Objective: math.NaN(), Bound: p.UserObjective(math.Inf(-1)), problem: p}
	switch {
	case err != nil && ctx.Err() == nil:
		return nil, err
	case err != nil:
	case found.Status == solve.Infeasible:
		s.Status, s.Bound = Infeasible, -s.Bound
	case found.Status == solve.Unbounded:
		s.Status = Unbounded
	case found.X == nil:
		s.Bound = p.UserObjective(found.Bound)
	default:
		found.X = step.Back(found.X)
		if err := s.conclude(ctx, found, gap); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// conclude takes the search's word for the bound alone, and not even for that if the polished point is better.
func (s *Solution) conclude(ctx context.Context, found solve.Result, gap float64) error {
	p := s.problem
	plan, err := Polish(ctx, p, found.X, found.Bound+(1+searchShare)/2*gap*solve.GapScale(found.Best), nil)
	if err != nil {
		return err
	}
	if !plan.IsValid() {
		s.Bound = p.UserObjective(found.Bound)
		return nil
	}
	if s.X, s.Objective = plan.X, p.UserObjective(plan.Objective); plan.Refutes(p, found.Bound) {
		return nil
	}
	s.Bound = p.UserObjective(min(found.Bound, plan.Objective))
	if found.Status == solve.Optimal && solve.Gap(plan.Objective, found.Bound) <= gap {
		s.Status = Optimal
	}
	return nil
}
