package conic

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/backends/internal/conic/ldl"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
	"cpsl/internal/solve"
)

const (
	// An iterate is judged once its own gap is within nearGap times the one that is wanted, and its rows hold to
	// nearlyFeasible.
	nearGap, nearlyFeasible = 0.5, 1e-6
	// acceptedViolation is far below the certificate's limit, so that a solution does not owe its value to that.
	acceptedViolation = solve.Tolerance / 100
	// patience is the number of judged iterates in a row that may fail to narrow the gap.
	patience = 8
	// divergence is how many times the objective the bound is when the multipliers are tried as a ray.
	divergence = 10
)

// Suits reports whether Solve takes a problem: one without integers, in which only squares have a variable y.
func Suits(p *problem.Problem) bool {
	for col, integer := range p.Integer {
		if integer && p.Lower[col] < p.Upper[col] {
			return false
		}
	}
	return !slices.ContainsFunc(p.Cones, func(c problem.Cone) bool {
		return !isRotated(&c) && c.Y != problem.None && p.Lower[c.Y] < p.Upper[c.Y]
	})
}

// Diverges reports whether the multipliers have grown as those of an infeasible problem do.
func (p Progress) Diverges() bool {
	return p.Bound-p.Objective > divergence*solve.GapScale(p.Objective)
}

// Solve minimises a problem that Suits it. The bound is proved from the multipliers, on the problem as it is given.
// Where that fails, and on a problem that is unbounded, the status is Stopped.
func Solve(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	result := solve.Result{Progress: solve.Progress{Bound: math.Inf(-1), Best: math.Inf(1)}}
	if !Suits(p) {
		return result, errors.New("the interior-point method takes only continuous models")
	}
	s := NewSolver(p, make([]bool, p.NumCols()), options.Threads)
	if !s.Start(make([]float64, p.NumCols()), false) {
		result.Note = ldl.ErrTooDense.Error()
		return result, nil
	}
	for more, idle := true, 0; more && idle < patience; {
		var err error
		if more, err = s.Step(ctx); err != nil {
			return result, nil // the context has ended
		}
		state, gap := s.Progress(), solve.Gap(result.Best, result.Bound)
		if state.Diverges() || !more && result.X == nil {
			if proved, _ := proof.Infeasible(p, s.Multipliers(0)); proved {
				return solve.Result{Status: solve.Infeasible, Progress: result.Progress}, nil
			}
		}
		if more && (state.Infeasibility > nearlyFeasible || math.Abs(state.Objective-state.Bound) > nearGap*options.Gap*solve.GapScale(state.Objective)) {
			continue
		}
		s.judge(options, &result)
		if result.X != nil && solve.Gap(result.Best, result.Bound) <= options.Gap {
			result.Status = solve.Optimal
			return result, nil
		}
		if idle++; solve.Gap(result.Best, result.Bound) < gap {
			idle = 0
		}
	}
	result.Note = "rounding errors keep the interior-point method from closing the gap; a wider --gap may get through"
	return result, nil
}

// judge takes the iterate as a solution if the certificate does, and its multipliers as a bound.
func (s *Solver) judge(options solve.Options, result *solve.Result) {
	restore := s.method.polish()
	m := s.Multipliers(1)
	restore()
	if objective, violation := options.Evaluate(m.X); violation <= acceptedViolation && objective < result.Best {
		result.X, result.Best = slices.Clone(m.X), objective
	}
	value := min(result.Best, s.Progress().Objective)
	bound := proof.Bound(s.Problem, m, value-(1+nearGap)/2*options.Gap*solve.GapScale(value)).Bound
	result.Bound = min(max(result.Bound, bound), result.Best)
	if options.Progress != nil {
		options.Progress(result.Progress)
	}
}
