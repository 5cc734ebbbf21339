// Package monolithic solves a whole conic problem on HiGHS.
//
// Package outer solves its continuous relaxations, with tangents for the cones, and proves their bounds. Without
// integer columns that is the whole method. With them, a plan is always the end of such a solve with the integers
// fixed, judged by Options.Evaluate, and a bound comes from splitting the integers' ranges (split.go), in two ways:
//
//   - with an LP for each part, whose bound is proved. A small problem starts so, and often ends so;
//   - with HiGHS's MIP solver for each part (rounds.go), which is far stronger and gives no multipliers.
//
// The MIP solver's word is taken where the problem's numbers are close together (spread.go). Where they are not,
// the problem is presolved again with the best plan's value, which shrinks most big Ms. If that is not enough, the
// verdict needs a second search: the proved one if it ends in time, or else MIPs in other units and without presolve.
// Where a row's numbers are too far apart for any MIP, only the proved search counts.
//
// An unbounded relaxation proves nothing while there are cones; recession.go decides that case.
package monolithic

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
	"cpsl/internal/solve"
)

// finestGap stands in for any smaller gap: double precision and simplex resolve no more.
const finestGap = 1e-9

// effort says how many LPs the proved search gets, and whether a wide problem may be presolved again.
type effort struct {
	// smallProblem is the number of nonzeros up to which firstNodes LPs cost about as much as starting a MIP.
	// A problem with cones gets as many, since each of its MIPs solves the root from nothing.
	smallProblem, firstNodes int
	// To confirm a MIP, the search gets as many nodes as have confirmingWork nonzeros between them.
	confirmingWork int
	restarts       int
	large          bool // treats any problem as large
}

var usualEffort = effort{smallProblem: 2000, firstNodes: 120, confirmingWork: 20_000_000, restarts: 2}

// search is the state of one solve. All of it is in the problem's own units.
type search struct {
	ctx     context.Context
	p       *problem.Problem
	options solve.Options
	effort  effort

	lower, upper []float64 // rounded inwards for the integer columns
	integers     []int32
	relaxation   *outer.Relaxation
	leaves       map[string]float64 // by the values of the integer columns: the bound that is proved for them

	best     outer.Point // the incumbent
	spare    outer.Point // a better point within solve.Tolerance that has not been polished, for when the solve is stopped
	progress solve.Progress
	shown    solve.Progress

	root      []float64 // the solution of the root relaxation
	bounded   bool      // no direction makes the problem unbounded
	leaked    bool      // a MIP's solution has owed its value to a tolerance
	restarted float64   // the cutoff of the last presolve
	elsewhere float64   // the best value of the solve that follows it
	blame     int       // the column that has kept a bound from being proved, or −1
	outlier   outlier   // the number with the greatest spread,
	measured  float64   // as measured when the incumbent had this value
	ray       []float64
	verdict   *solve.Status // one that ends the search at once
	note      string
	err       error
}

// Solve minimises a problem that has cones, but neither convex terms nor deviations.
func Solve(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error) {
	result, _, err := SolveWithin(ctx, p, options, math.MaxInt)
	return result, err
}

// SolveWithin is Solve with a limit on its work, in simplex iterations, and returns the work done. A solve that
// reaches the limit ends as Stopped, without a Note, at a point that does not depend on the clock. HiGHS may
// pass the limit by one round of cuts or one heuristic.
func SolveWithin(ctx context.Context, p *problem.Problem, options solve.Options, limit int) (result solve.Result, work int, err error) {
	return solveWith(ctx, p, options, limit, usualEffort)
}

func solveWith(ctx context.Context, p *problem.Problem, options solve.Options, limit int, effort effort) (solve.Result, int, error) {
	if len(p.Convex) > 0 || len(p.UncertainRows) > 0 {
		return solve.Result{}, 0, errors.New("monolithic.Solve: the problem still has convex terms or deviations")
	}
	relaxation, err := outer.New(p)
	if err != nil {
		return solve.Result{}, 0, err
	}
	defer relaxation.Close()
	relaxation.Limit, relaxation.Large = limit, relaxation.Large || effort.large

	options.Gap = max(options.Gap, finestGap)
	s := &search{
		ctx: ctx, p: p, options: options, effort: effort, lower: slices.Clone(p.Lower), upper: slices.Clone(p.Upper),
		relaxation: relaxation, leaves: map[string]float64{}, best: outer.NoPoint(), spare: outer.NoPoint(),
		progress: solve.Progress{Bound: math.Inf(-1), Best: math.Inf(1)}, restarted: math.Inf(1), elsewhere: math.Inf(1), blame: -1, measured: math.NaN(),
	}
	s.shown = s.progress
	for col, integer := range p.Integer {
		if integer {
			s.integers = append(s.integers, int32(col))
			s.lower[col], s.upper[col] = math.Ceil(p.Lower[col]-outer.CleanViolation), math.Floor(p.Upper[col]+outer.CleanViolation)
		}
	}
	bound := s.run()
	if s.err == nil && ctx.Err() == nil {
		s.err = relaxation.Err()
	}
	if s.err != nil {
		return solve.Result{}, relaxation.Work, s.err
	}
	return s.result(bound), relaxation.Work, nil
}

// run searches, and returns the bound that it stands for: +Inf where there is no feasible point.
func (s *search) run() (bound float64) {
	if s.over() {
		return math.Inf(-1)
	}
	if len(s.integers) == 0 {
		return s.solveLeaf(s.lower, s.upper)
	}
	s.tryHint()
	proved := s.newTree(s.visitLP, true)
	if proved.explore(s.firstNodes()) {
		return proved.Bound()
	}
	if bound, ok := s.restart(); ok {
		return max(bound, proved.Bound())
	}
	s.relaxation.SurroundRoot(s.root)
	first := s.searchByMIPs(usualMIPs)
	if !s.wide() && (s.settles(first) || s.over()) {
		return max(first, proved.Bound())
	}
	s.progress.Bound = min(s.progress.Bound, proved.Bound())
	if bound, ok := s.restart(); ok {
		return max(bound, proved.Bound())
	}
	return s.confirm(first, proved)
}

// firstNodes returns the number of LPs that come before any MIP.
func (s *search) firstNodes() int {
	if len(s.p.Rows.Value) <= s.effort.smallProblem || len(s.p.Cones) > 0 || s.wide() {
		return s.effort.firstNodes
	}
	return 0 // HiGHS solves the same root itself
}

// confirm returns the bound that a second search shares with the MIPs that have found the first one.
func (s *search) confirm(first float64, proved *tree) float64 {
	const (
		overhead   = 500 // what a node costs beyond its nonzeros
		searches   = 4   // by MIPs, each of which may refute the one before with a better plan
		lastResort = 20  // times the work, where no MIP can confirm another
	)
	nodes := s.effort.confirmingWork / (len(s.p.Rows.Value) + overhead)
	for k := 0; k == 0 || k < lastResort && s.hopeless(); k++ {
		if proved.explore(nodes) {
			return proved.Bound()
		}
		if bound, ok := s.restart(); ok {
			return max(bound, proved.Bound())
		}
	}
	if s.hopeless() {
		return proved.Bound()
	}
	for k := range searches {
		second := s.searchByMIPs([...]mipSettings{otherMIPs, usualMIPs}[k%2])
		if !s.refutes(first) || s.over() {
			if s.refutes(first) || s.refutes(second) {
				break
			}
			return max(min(first, second), proved.Bound())
		}
		first = second
	}
	return proved.Bound()
}

// over reports whether the search has to end.
func (s *search) over() bool { return s.verdict != nil || s.err != nil || s.relaxation.Stopped(s.ctx) }

// allowance returns the absolute gap that is allowed at a value.
func (s *search) allowance(value float64) float64 { return s.options.Gap * solve.GapScale(value) }

// closes reports whether a bound proves the incumbent optimal.
func (s *search) closes(bound float64) bool {
	return s.best.X != nil && solve.Gap(s.best.Value, bound) <= s.options.Gap
}

// settles reports whether a bound leaves nothing to search for.
func (s *search) settles(bound float64) bool { return math.IsInf(bound, 1) || s.closes(bound) }

// refutes reports whether the incumbent shows a bound to be wrong.
func (s *search) refutes(bound float64) bool {
	return s.best.X != nil && bound > s.best.Value+s.allowance(s.best.Value)
}

func (s *search) raiseBound(bound float64) {
	if bound > s.progress.Bound && !math.IsInf(bound, 1) {
		s.progress.Bound = bound
	}
	s.report()
}

func (s *search) report() {
	s.progress.Cuts = s.relaxation.Cuts
	now := s.progress
	now.Best = min(s.best.Value, s.spare.Value, s.elsewhere)
	now.Bound = shown(now.Bound, now.Best)
	if s.options.Progress != nil && now != s.shown {
		s.shown = now
		s.options.Progress(now)
	}
}

// shown returns a bound as it is reported: the best value itself where only the charge for rounding lies between them.
func shown(bound, best float64) float64 {
	if solve.Gap(best, bound) <= proof.Roundoff {
		return best
	}
	return bound
}

func (s *search) result(bound float64) solve.Result {
	s.progress.Cuts = s.relaxation.Cuts
	result := solve.Result{Progress: s.progress}
	result.Bound = math.Inf(-1)
	switch {
	case s.verdict != nil && *s.verdict != solve.Stopped:
		result.Status, result.Ray = *s.verdict, s.ray
		return result
	case math.IsInf(bound, 1) && s.best.X == nil:
		result.Status = solve.Infeasible
		return result
	case s.closes(bound):
		result.Status = solve.Optimal
	case !s.relaxation.Stopped(s.ctx):
		if result.Note = s.note; s.note == "" {
			result.Note = s.advice()
		}
	case s.ctx.Err() != nil && len(s.integers) > 0 && s.hopeless():
		result.Note = s.advice()
	case s.spare.Value < s.best.Value && solve.Gap(s.spare.Value, bound) > s.options.Gap:
		s.best = s.spare
	}
	result.X, result.Best = s.best.X, s.best.Value
	result.Bound = shown(bound, result.Best)
	return result
}
