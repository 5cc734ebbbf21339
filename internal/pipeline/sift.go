package pipeline

// A model with a working set is solved in rounds. Each solves the relaxation that package sifting makes, whose bound
// holds for the whole model. A round ends early once a good plan uses an overflow; the blocks are then widened, and the
// next round starts from that plan. Only a plan without overflow is ever shown or kept, and the certificate checks it on
// the working set as it was compiled.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/driver"
	"cpsl/internal/fixing"
	"cpsl/internal/format"
	"cpsl/internal/problem"
	"cpsl/internal/problem/sifting"
	"cpsl/internal/result"
	"cpsl/internal/solve"
	"cpsl/reformulate"
)

// A plan that overflows ends its round if it is within tellingGap of the bound, or still the best after tellingNodes.
// The first plans of a search are poor, and would widen the blocks for nothing.
const tellingGap, tellingNodes = 0.02, 30

// needsWhole reports whether a working set will not do: its variable is fixed, or the policy declines it for rows
// that still link the blocks after the presolve, as a capacity does and a sum of links does not.
func (s *Source) needsWhole(m *compiler.Model, policy *sifting.Policy) bool {
	w := m.WorkingSet
	if slices.ContainsFunc(s.Fixes, func(r fixing.Request) bool { return r.Variable == w.Whole.Name }) {
		return true
	}
	if !w.Strained || w.Whole.Len >= policy.LeastLinked {
		return false
	}
	step, err := reformulate.ForSolving(w.Relax(m.Problem).Problem)
	if err != nil {
		return true
	}
	split, err := reformulate.Split(step.Problem)
	return err != nil || split.LinkingRows > 0
}

// Whole returns the model with all its columns and rows. A solve of it still starts from the working set.
func (m *Model) Whole(ctx context.Context) (*Model, error) {
	if m.WorkingSet == nil {
		return m, nil
	}
	whole, err := m.widen(ctx, nil)
	if err == nil {
		whole.first = m
	}
	return whole, err
}

// widen compiles another working set, or the whole model if widths is nil, with the same fixings.
func (m *Model) widen(ctx context.Context, widths []int32) (*Model, error) {
	return abandonable(ctx, 0, func() (*Model, error) {
		compiled, found := m.Widen(ctx, widths)
		if compiled == nil {
			return nil, cmp.Or(ctx.Err(), found.Err())
		}
		wider := &Model{Model: compiled, File: m.File, Warnings: m.Warnings, set: m.set}
		if wider.Fixings = fixing.Repeat(m.Fixings, m.Problem, wider.Problem); wider.WorkingSet != nil {
			wider.first = wider
		}
		return wider, nil
	})
}

// sift plays the rounds. It returns the model that the outcome is in terms of, which is m if that is whole.
func (m *Model) sift(ctx context.Context, r *result.Result, options Options, hint []float64, tolerance float64) (*Model, solve.Result, error) {
	on := m.first
	if announce, last := options.Chosen, result.Method(""); announce != nil {
		options.Chosen = func(method result.Method, why string) {
			if method != last {
				announce(method, why+on.describeWorkingSet())
			}
			last = method
		}
	}
	hint = sifting.Move(hint, m.WorkingSet, on.WorkingSet)
	known := solve.Result{Progress: solve.Progress{Bound: math.Inf(-1), Best: math.Inf(1)}}
	for {
		round := &round{before: known.Progress, tolerance: tolerance}
		if on.WorkingSet != nil {
			round.relaxation = on.WorkingSet.Relax(on.Problem)
		}
		outcome, seen, err := on.run(ctx, r, options, hint, tolerance, round.solve)
		if err != nil {
			return nil, outcome, err
		}
		known = combine(known, outcome)
		widths, start, again := []int32(nil), []float64(nil), false
		if ctx.Err() == nil {
			widths, start, again = round.next(outcome)
		}
		if (again || ctx.Err() != nil && known.Status == solve.Stopped) && seen.Best < known.Best {
			known.X, known.Best = seen.X, seen.Best
		}
		if !again {
			break
		}
		known.Status, known.Ray, known.Note = solve.Stopped, nil, ""
		wider := m
		if widths != nil || m.WorkingSet != nil {
			if wider, err = on.widen(ctx, widths); ctx.Err() != nil {
				break
			} else if err != nil {
				return nil, known, err
			}
		}
		hint, known.X = sifting.Move(start, on.WorkingSet, wider.WorkingSet), sifting.Move(known.X, on.WorkingSet, wider.WorkingSet)
		on = wider
	}
	if on.WorkingSet != nil && (known.Status == solve.Infeasible || known.Status == solve.Unbounded) {
		known.Status, known.Ray = solve.Stopped, nil
	}
	if r.Why != "" {
		r.Why += on.describeWorkingSet()
	}
	if m.WorkingSet == nil {
		known.X, on = sifting.Move(known.X, on.WorkingSet, nil), m
	}
	return on, known, nil
}

// describeWorkingSet returns a space and a sentence, or nothing for a whole model.
func (m *Model) describeWorkingSet() string {
	w := m.WorkingSet
	if w == nil {
		return ""
	}
	return fmt.Sprintf(" Of the %s members of %s, the search has the %s cheapest and a bound on the rest.",
		format.Count(w.Whole.Len), w.Whole.Name, format.Count(len(w.Members)))
}

// combine returns the outcome of a round, with the plan and the bound of those before where they are better.
func combine(before, now solve.Result) solve.Result {
	now.Nodes, now.Cuts, now.Subproblems = now.Nodes+before.Nodes, now.Cuts+before.Cuts, now.Subproblems+before.Subproblems
	if now.Status == solve.Infeasible || now.Status == solve.Unbounded {
		now.X, now.Bound, now.Best = before.X, before.Bound, before.Best
		return now
	}
	if now.X == nil || now.Status != solve.Optimal && before.Best < now.Best {
		now.X, now.Best = before.X, before.Best
	}
	now.Bound = max(now.Bound, before.Bound)
	return now
}

// round is one solve of a relaxation, which passes for a solve of the working set.
type round struct {
	relaxation *sifting.Relaxation // nil for the whole model
	before     solve.Progress      // of the rounds so far
	tolerance  float64

	mutex    sync.Mutex
	best     float64   // of the plans without overflow
	overflow []float64 // the best plan with it,
	value    float64   // and its objective
	ended    bool      // by that plan
	last     solve.Progress
}

func (r *round) solve(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	report := func(now solve.Progress) {
		now.Bound, now.Best = max(now.Bound, r.before.Bound), min(now.Best, r.before.Best)
		now.Nodes, now.Cuts, now.Subproblems = now.Nodes+r.before.Nodes, now.Cuts+r.before.Cuts, now.Subproblems+r.before.Subproblems
		options.Progress(now)
	}
	own := options
	if own.Progress = report; r.relaxation == nil {
		return driver.Solve(ctx, p, own)
	}
	solving, stop := context.WithCancel(ctx)
	defer stop()
	r.best, r.value = math.Inf(1), math.Inf(1)
	own.Evaluate = func(x []float64) (float64, float64) { return r.evaluate(x, options.Evaluate) }
	own.Progress = func(now solve.Progress) {
		if shown, ended := r.observe(now); ended {
			stop()
		} else {
			report(shown)
		}
	}
	if own.Hint != nil {
		own.Hint = append(slices.Clip(own.Hint), slices.Repeat([]float64{math.NaN()}, r.relaxation.NumCols()-len(own.Hint))...)
	}
	outcome, err := driver.Solve(solving, r.relaxation.Problem, own)
	r.mutex.Lock()
	defer r.mutex.Unlock()
	switch {
	case r.ended:
		outcome, err = solve.Result{Progress: r.last}, nil
	case outcome.X != nil && r.relaxation.Overflowing(outcome.X) != nil:
		r.overflow, r.ended = outcome.X, true
		if outcome.X, outcome.Best, outcome.Note = nil, math.Inf(1), ""; outcome.Status == solve.Optimal {
			outcome.Status = solve.Stopped
		}
	case outcome.X != nil:
		outcome.X = outcome.X[:p.NumCols()]
	}
	return outcome, err
}

// evaluate leaves a plan without overflow to certify, and judges any other as a point of the relaxation.
func (r *round) evaluate(x []float64, certify func([]float64) (float64, float64)) (objective, violation float64) {
	overflows := r.relaxation.Overflowing(x) != nil
	if !overflows {
		objective, violation = certify(x)
	} else if report, err := certificate.Check(r.relaxation.Problem, x); err == nil {
		objective, violation = report.Objective, report.MaxViolation*(solve.Tolerance/r.tolerance)
	} else {
		return certify(x) // which meets the same error, and reports it
	}
	r.mutex.Lock()
	defer r.mutex.Unlock()
	switch x = x[:r.relaxation.NumCols()]; {
	case !(violation <= solve.Tolerance) || r.ended:
	case !overflows:
		r.best = min(r.best, objective)
	case objective < r.value || objective == r.value && slices.Compare(x, r.overflow) < 0: // the same in any order of calls
		r.overflow, r.value = append(r.overflow[:0], x...), objective
	}
	return objective, violation
}

// observe returns the solver's progress without the plans that overflow, and whether one of those ends the round.
func (r *round) observe(now solve.Progress) (shown solve.Progress, ended bool) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if !r.ended {
		r.ended = r.value < r.best && r.value <= now.Best && (solve.Gap(r.value, now.Bound) <= tellingGap || now.Nodes >= tellingNodes)
		r.last = now
		r.last.Best = max(now.Best, r.best)
	}
	return r.last, r.ended
}

// next says whether another round has to follow, with which widths and from which plan. The whole model explains
// a verdict, and has a turn if the solver gave up without a plan.
func (r *round) next(outcome solve.Result) (widths []int32, start []float64, again bool) {
	switch {
	case r.relaxation == nil:
		return nil, nil, false
	case outcome.Status == solve.Infeasible || outcome.Status == solve.Unbounded:
		return nil, nil, true
	case !r.ended:
		return nil, nil, outcome.X == nil
	}
	widths, near := r.relaxation.Wider(r.overflow)
	if near {
		start = r.relaxation.Start(r.overflow)
	}
	return widths, start, true
}
