// Package benders solves a problem by Benders decomposition, in a branch-and-cut search.
//
// The master has the columns that are not projected, and an estimate for each group of the subproblem's costs
// (formulation.go). Package master solves its relaxation. The subproblem enters it through cuts: in closed form
// where the blocks are independent knapsacks, and otherwise from an oracle. The root converges the relaxation
// (root.go). The tree, of package bnb, then runs in batches of tasks, side by side (tree.go, task.go). Where
// the oracle can solve a node's relaxation whole, a second tree takes turns with it (exact.go, turns.go).
//
// A solution counts only once the certificate has accepted it, at the value that the certificate gives. Every
// bound is proved from multipliers, and the result's is the least of all that the search has discarded or left
// open. So a point that the numerics cannot settle shows as a gap, and never as a wrong optimum.
package benders

import (
	"cmp"
	"context"
	"errors"
	"math"

	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// pruningShare is the share of the gap within which a node is discarded; the rest is room for rounding.
	pruningShare = 0.9
	// accuracyShare is the share of the gap to which the master and the subproblem are solved.
	accuracyShare = 0.1
	// finestGap is what a gap of 0 means in floating point.
	finestGap = 1e-9
	// coarsestAccuracy keeps solutions and cuts good when the gap is wide.
	coarsestAccuracy = 1e-5
	// refutation is how far below the bound a solution cannot be by its tolerance alone.
	refutation = 1e-3
	// acceptedViolation is below the certificate's limit, so that a solution does not owe its value to the tolerance.
	acceptedViolation = solve.Tolerance / 2
)

// ErrUnbounded says that the continuous relaxation seems to have no finite optimum, which this method cannot settle.
var ErrUnbounded = errors.New("the relaxation is unbounded")

// Search is one solve, which can be paused and taken up again.
type Search struct {
	problem *problem.Problem
	options solve.Options
	*formulation

	progress  solve.Progress
	incumbent incumbent
	unsettled []region
	refuted   bool   // a solution was well below the bound, so some cut was wrong
	note      string // why a region stays unsettled
	work      int

	rooted   bool // the root is done
	mostWork int  // at which to pause
	tree     tree
	leaves   leaves
}

// incumbent is the best solution.
type incumbent struct {
	x, point  []float64 // over the problem's columns, and over the master's
	candidate []float64 // memory for the next
}

// New prepares the search of a problem with cones, but without deviations or convex terms. Without a split, the
// master is the whole problem.
func New(ctx context.Context, p *problem.Problem, split *problem.Split, options solve.Options) (*Search, error) {
	options.Gap, options.Threads = max(options.Gap, finestGap), max(options.Threads, 1)
	s := &Search{problem: p, options: options, progress: solve.Progress{Bound: math.Inf(-1), Best: math.Inf(1)}}
	s.tree = s.newTree()
	if s.rooted = crossed(p); s.rooted {
		return s, nil
	}
	var err error
	if s.formulation, err = formulate(ctx, p, split, options); err == nil {
		s.tree.branching = s.newBranching()
	}
	return s, err
}

// Solve runs a search to its end.
func Solve(ctx context.Context, p *problem.Problem, split *problem.Split, options solve.Options) (solve.Result, error) {
	s, err := New(ctx, p, split, options)
	if err != nil {
		return solve.Result{Progress: s.progress}, unlessStopped(ctx, err)
	}
	defer s.Close()
	result, _, err := s.Run(ctx, math.MaxInt)
	return result, err
}

func unlessStopped(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// Close frees the solvers.
func (s *Search) Close() {
	s.tree.close()
	if s.formulation != nil && s.oracle != nil {
		s.oracle.Close()
	}
}

// Work returns what the search has done so far, in entries of rows read. A core does some 5·10⁸ a second.
func (s *Search) Work() int { return s.work }

// Run goes on until the search ends, ctx ends, or Work reaches a limit. ended is false in the last case.
func (s *Search) Run(ctx context.Context, mostWork int) (result solve.Result, ended bool, err error) {
	if s.mostWork = mostWork; !s.rooted {
		err = s.root(ctx)
	}
	for err == nil && ctx.Err() == nil && s.rooted && s.unfinished() && s.work < mostWork {
		s.takeTurns()
		if err = s.advance(ctx); len(s.unsettled) > mostUnsettled {
			s.abandonTree()
		} else if err == nil && s.tree.endedEarly && s.tree.open.Len() > 0 && s.progress.Nodes >= easyNodes {
			err = s.root(ctx)
		}
	}
	if err == nil && !s.unfinished() {
		err = s.settleRegions(ctx)
	}
	if err = unlessStopped(ctx, err); err != nil {
		return solve.Result{Progress: s.progress, X: s.incumbent.x}, true, err
	}
	exhausted := ctx.Err() == nil && !s.unfinished()
	if exhausted {
		s.raiseBound(math.Inf(1))
	}
	result = solve.Result{Progress: s.progress, X: s.incumbent.x}
	if s.refuted {
		result.Bound = math.Inf(-1)
	}
	switch {
	case result.X != nil && solve.Gap(result.Best, result.Bound) <= s.options.Gap:
		result.Status = solve.Optimal
	case !exhausted:
		return result, ctx.Err() != nil, nil
	case result.X == nil && len(s.unsettled) == 0 && math.IsInf(s.tree.open.Discarded(), 1):
		result.Status = solve.Infeasible
	default:
		result.Note = cmp.Or(s.note, "rounding errors keep the decomposition from closing the gap; a wider --gap or --monolithic may get through")
	}
	return result, true, nil
}

// Offer gives the search a solution from elsewhere, over all the problem's columns.
func (s *Search) Offer(x []float64) {
	if s.formulation == nil {
		return
	}
	point := make([]float64, len(s.model.Cost))
	for k, col := range s.masterCols {
		point[k] = x[col]
	}
	s.completePoint(point)
	s.offer(point, func(candidate []float64) { copy(candidate, x) })
}

// crossed reports whether a column or a row has a lower bound above its upper.
func crossed(p *problem.Problem) bool {
	for col, lower := range p.Lower {
		if lower > p.Upper[col] || p.Integer[col] && math.Ceil(lower-integerTolerance) > p.Upper[col]+integerTolerance {
			return true
		}
	}
	for row, lower := range p.RowLower {
		if lower > p.RowUpper[row] {
			return true
		}
	}
	return false
}

// cutoff returns the bound from which a region holds nothing that matters beside a solution of that value.
func (s *Search) cutoff(best float64) float64 { return s.cutoffAt(best, s.options.Gap) }

func (s *Search) cutoffAt(best, gap float64) float64 {
	if math.IsInf(best, 1) {
		return best
	}
	cutoff := best - pruningShare*gap*solve.GapScale(best)
	if s.step > 0 {
		steps := math.Ceil((cutoff - s.model.Offset) / s.step)
		cutoff = min(cutoff, s.model.Offset+s.step*(steps-1+2*stepSlack(steps)))
	}
	return cutoff
}

// stepSlack is the error, in steps, that rounding may leave in an objective of so many steps.
func stepSlack(steps float64) float64 { return 1e-6 + 1e-12*math.Abs(steps) }

// rounded raises a bound to the next value that the objective can take.
func (s *Search) rounded(bound float64) float64 {
	if s.formulation == nil || s.step == 0 || math.IsInf(bound, 0) {
		return bound
	}
	steps := (bound - s.model.Offset) / s.step
	return max(bound, s.model.Offset+s.step*math.Ceil(steps-stepSlack(steps)))
}

// raiseBound reports a bound on all that is still open.
func (s *Search) raiseBound(open float64) {
	for _, r := range s.unsettled {
		open = min(open, r.bound)
	}
	s.progress.Bound = min(max(s.progress.Bound, s.rounded(min(open, s.tree.open.Discarded(), s.leaves.least()))), s.progress.Best)
	s.report()
}

func (s *Search) report() {
	if s.options.Progress != nil {
		s.options.Progress(s.progress)
	}
}

// offer keeps the solution that fill writes if the certificate accepts it and it is the best so far. point is its
// master's part. It returns the solution's value, or +Inf.
func (s *Search) offer(point []float64, fill func(x []float64)) float64 {
	best := &s.incumbent
	if best.candidate == nil {
		best.candidate = make([]float64, s.problem.NumCols())
	}
	fill(best.candidate)
	objective, violation := s.options.Evaluate(best.candidate)
	if !(violation <= acceptedViolation) {
		return math.Inf(1)
	}
	if objective < s.progress.Best {
		best.x, best.candidate, best.point, s.progress.Best = best.candidate, best.x, point, objective
		s.refuted = s.refuted || s.progress.Bound-objective > refutation*solve.GapScale(objective)
		s.progress.Bound = min(s.progress.Bound, objective)
	}
	return objective
}
