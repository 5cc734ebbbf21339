// Package monolithic solves a whole conic problem on HiGHS, by outer approximation.
//
// HiGHS has no cones, so each is replaced by some of its tangents. The result is a relaxation: its optimum
// is a lower bound, whatever tangents it has. Upper bounds come from Options.Evaluate alone.
//
//  1. The continuous relaxation is solved again and again, with new tangents where its solution leaves a
//     cone (refine.go). Without integer variables, that is the whole method.
//     With them, a large problem goes on to a small tree of such LPs, which often ends the search (probe.go).
//  2. A MIP is solved with the tangents that were binding, and a spread of others around them (rounds.go).
//  3. Its solutions are polished: with the integers fixed, step 1 finds the true optimum of the rest. The
//     tangents binding there keep the next MIP from undervaluing those integers again. Back to step 2.
//
// HiGHS's tolerances are absolute, so it gets the problem in units of our choosing (units.go). An unbounded
// relaxation proves nothing while there are cones; recession.go decides that case.
package monolithic

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// finestGap stands in for any smaller gap: double precision and simplex resolve no more.
	finestGap = 1e-9
	// cleanViolation is what rounding leaves. A point that uses more of solve.Tolerance may undercut the
	// true optimum, so it is polished before it counts.
	cleanViolation = 1e-9
)

// point is a solution that Evaluate has seen.
type point struct {
	x                []float64
	value, violation float64
}

// search is the state of one solve. All of it is in the problem's own units.
type search struct {
	ctx     context.Context
	p       *problem.Problem
	options solve.Options

	lower, upper []float64 // rounded inwards for the integer columns
	integers     []int32
	cones        []cone
	units        units
	lp           relaxation

	best     point // the incumbent
	spare    point // the best point within solve.Tolerance, polished or not, for when the solve is stopped
	progress solve.Progress
	shown    solve.Progress
	bounded  bool // no direction makes the problem unbounded
	ray      []float64
	note     string
}

// Solve minimises a problem that has cones, but neither squares nor deviations.
func Solve(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	if len(p.Convex) > 0 || len(p.UncertainRows) > 0 {
		return solve.Result{}, errors.New("monolithic.Solve: the problem still has squares or deviations")
	}
	solver, err := highs.New()
	if err != nil {
		return solve.Result{}, err
	}
	defer solver.Close()

	options.Gap = max(options.Gap, finestGap)
	none := point{value: math.Inf(1)}
	s := &search{
		ctx: ctx, p: p, options: options, lower: slices.Clone(p.Lower), upper: slices.Clone(p.Upper),
		lp: relaxation{solver: solver}, best: none, spare: none,
		progress: solve.Progress{Bound: math.Inf(-1), Best: math.Inf(1)},
	}
	s.shown = s.progress
	for col, integer := range p.Integer {
		if integer {
			s.integers = append(s.integers, int32(col))
			s.lower[col], s.upper[col] = math.Ceil(p.Lower[col]-cleanViolation), math.Floor(p.Upper[col]+cleanViolation)
		}
	}
	s.startCones()
	s.units = chooseUnits(ctx, p, s.cones)

	status, err := s.run()
	if err != nil {
		return solve.Result{}, err
	}
	return s.result(status), nil
}

func (s *search) run() (solve.Status, error) {
	if s.ctx.Err() != nil {
		return solve.Stopped, nil
	}
	if len(s.integers) > 0 && len(s.cones) == 0 {
		return s.rounds() // HiGHS solves the same root itself
	}
	goal := toOptimum
	if len(s.integers) > 0 {
		goal = toRoot
	}
	end := s.refine(s.lower, s.upper, goal)
	if end.status == highs.Unbounded {
		if status, decided, err := s.decideUnbounded(); decided || err != nil {
			return status, err
		}
		if s.encloseRays() {
			end = s.refine(s.lower, s.upper, goal)
		}
	}
	s.raiseBound(end.bound)
	switch {
	case s.ctx.Err() != nil && !s.closes(s.progress.Bound):
		return solve.Stopped, nil
	case s.ctx.Err() == nil && s.lp.solver.Err() != nil:
		return solve.Stopped, s.lp.solver.Err()
	case end.status == highs.Infeasible && s.spare.x == nil:
		return solve.Infeasible, nil
	case end.status == highs.Unbounded:
		s.note = "the objective falls without end as far as it can be followed, but no direction proves it unbounded"
		return solve.Stopped, nil
	case len(s.integers) > 0:
		if s.large() && end.status == highs.Optimal {
			if bound := s.probe(end.x); s.closes(bound) {
				return s.conclude(min(bound, s.best.value)), nil
			}
		}
		s.spread(end.x)
		return s.rounds()
	}
	return s.conclude(s.progress.Bound), nil
}

// conclude ends a search that has proven the given bound.
func (s *search) conclude(bound float64) solve.Status {
	if !s.closes(bound) {
		s.accept(s.spare)
	}
	if s.progress.Bound = bound; s.closes(bound) {
		return solve.Optimal
	}
	s.note = "the gap cannot be closed within the precision of HiGHS; try a larger gap, or units that bring the model's numbers closer together"
	return solve.Stopped
}

// evaluate moves a point onto its bounds and integers, and has it judged. It keeps x.
func (s *search) evaluate(x []float64) point {
	for _, col := range s.integers {
		x[col] = math.Round(x[col])
	}
	for col := range x {
		x[col] = min(max(x[col], s.lower[col]), s.upper[col])
		if x[col] == 0 {
			x[col] = 0 // not -0
		}
	}
	found := point{x: x}
	found.value, found.violation = s.options.Evaluate(x)
	if found.violation <= solve.Tolerance && found.value < s.spare.value {
		s.spare = found
		s.report()
	}
	return found
}

// accept makes a point the incumbent if it is feasible and better.
func (s *search) accept(found point) {
	if found.violation <= solve.Tolerance && found.value < s.best.value {
		s.best = found
		s.report()
	}
}

// allowance returns the absolute gap that is allowed at a value.
func (s *search) allowance(value float64) float64 { return s.options.Gap * solve.GapScale(value) }

// closes reports whether a bound proves the incumbent optimal.
func (s *search) closes(bound float64) bool {
	return s.best.x != nil && solve.Gap(s.best.value, bound) <= s.options.Gap
}

func (s *search) raiseBound(bound float64) {
	if bound > s.progress.Bound && !math.IsInf(bound, 1) {
		s.progress.Bound = bound
	}
	s.report()
}

func (s *search) report() {
	now := s.progress
	now.Best = s.spare.value
	now.Bound = min(now.Bound, now.Best)
	if s.options.Progress != nil && now != s.shown {
		s.shown = now
		s.options.Progress(now)
	}
}

func (s *search) result(status solve.Status) solve.Result {
	result := solve.Result{Progress: s.progress, Status: status, Ray: s.ray}
	switch status {
	case solve.Infeasible, solve.Unbounded:
		result.Bound = math.Inf(-1)
		return result
	case solve.Stopped:
		if s.accept(s.spare); s.ctx.Err() == nil {
			result.Note = s.note
		}
	}
	result.X, result.Best = s.best.x, s.best.value
	result.Bound = min(result.Bound, result.Best)
	return result
}
