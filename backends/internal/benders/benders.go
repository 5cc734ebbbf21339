// Package benders solves a problem by Benders decomposition.
//
// The master is an LP on HiGHS over the columns that are not projected, with an estimate for each group of
// the subproblem's costs (master.go). Cones enter it as tangents and the subproblem as cuts. The root
// converges the relaxation (root.go). Then either one branch-and-cut search runs over that warm LP
// (tree.go), or HiGHS solves the master as a MIP again after each round of cuts (multitree.go).
//
// A solution counts only once the certificate has accepted it, at the value that the certificate gives.
// The bound is the least of all that the search has discarded or left open, so a point that the numerics
// cannot settle shows as a gap, and never as a wrong optimum.
package benders

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// pruningShare is the share of the gap within which a node is discarded; the rest is room for rounding.
	pruningShare = 0.9
	// accuracyShare is the share of the gap to which subproblems and cones are solved.
	accuracyShare = 0.1
	// finestGap is what a gap of 0 means in floating point.
	finestGap = 1e-9
	// coarsestAccuracy keeps solutions and cuts good when the gap is wide.
	coarsestAccuracy = 1e-5
	// refutation is how far below the bound a solution cannot be by its tolerance alone.
	refutation = 1e-3
)

// errUnbounded says that the continuous relaxation has no finite optimum, unless it is infeasible.
var errUnbounded = errors.New("the relaxation is unbounded")

// search is the state of one solve.
type search struct {
	problem *problem.Problem
	options solve.Options
	sub     *subproblem.Subproblem
	master  *master

	progress  solve.Progress
	solution  []float64 // the best
	candidate []float64 // memory for the next
	discarded float64   // the least bound of anything that was discarded
	refuted   bool      // a solution was well below the bound, so some cut was wrong
	unsettled bool      // a point was given up on
	step      float64   // of which every objective value is a multiple, apart from the offset; or 0

	visits map[uint64]int // how often the subproblem was solved at each integer point
}

// Solve minimises a problem without squares and deviations.
func Solve(ctx context.Context, p *problem.Problem, division *problem.Split, options solve.Options) (solve.Result, error) {
	result, err := attempt(ctx, p, division, options, 0)
	if err == nil && ctx.Err() == nil && result.Status == solve.Stopped && result.X == nil {
		// Costs of a wide range can defeat the master's LP, and are not needed to prove that there is no solution.
		if costless, err := solveCostless(ctx, p, division, options); err == nil && costless.Status == solve.Infeasible {
			result.Status, result.Note = solve.Infeasible, ""
		}
	}
	return result, err
}

func attempt(ctx context.Context, p *problem.Problem, division *problem.Split, options solve.Options, retries int) (solve.Result, error) {
	s := &search{
		problem: p, options: options, discarded: math.Inf(1), visits: map[uint64]int{},
		progress: solve.Progress{Bound: math.Inf(-1), Best: math.Inf(1)},
	}
	s.options.Gap, s.options.Threads = max(options.Gap, finestGap), max(options.Threads, 1)
	if crossed(p) {
		return solve.Result{Status: solve.Infeasible, Progress: s.progress}, nil
	}
	err := s.run(ctx, division)
	if errors.Is(err, errUnbounded) && ctx.Err() == nil {
		return s.settleUnbounded(ctx, division)
	}
	if err != nil && ctx.Err() == nil {
		return solve.Result{}, err
	}
	result := solve.Result{Progress: s.progress, X: s.solution}
	if s.refuted {
		result.Bound = math.Inf(-1)
	}
	switch {
	case solve.Gap(result.Best, result.Bound) <= s.options.Gap && s.solution != nil:
		result.Status = solve.Optimal
	case err != nil:
	case s.solution == nil && !s.unsettled:
		result.Status = solve.Infeasible
	default:
		result.Note = "rounding errors keep the decomposition from closing the gap; a wider --gap or --monolithic may get through"
		return s.retry(ctx, division, result, retries)
	}
	return result, nil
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

func (s *search) run(ctx context.Context, division *problem.Split) (err error) {
	if s.sub, err = subproblem.New(ctx, s.problem, division, s.options); err != nil {
		return err
	}
	defer s.sub.Close()
	if s.master, err = newMaster(s.problem, division, s.sub); err != nil {
		return err
	}
	defer s.master.lp.Close()
	s.step = s.objectiveStep()
	if open, err := s.root(ctx); err != nil {
		return err
	} else if open && s.options.Tree == solve.MultiTree && len(s.master.integers) > 0 {
		err = s.multiTree(ctx)
		if err != nil {
			return err
		}
	} else if open {
		if err := s.singleTree(ctx); err != nil {
			return err
		}
	}
	s.raiseBound(math.Inf(1))
	return nil
}

// objectiveStep returns the greatest common divisor of the costs, if only integers have costs and those are whole.
func (s *search) objectiveStep() float64 {
	if len(s.sub.Floors) > 0 {
		return 0
	}
	step := 0.0
	for _, col := range s.sub.MasterCols {
		cost := math.Abs(s.problem.Cost[col])
		if cost != 0 && (!s.problem.Integer[col] || cost != math.Floor(cost) || cost > 1e9) {
			return 0
		}
		for cost != 0 {
			step, cost = cost, math.Mod(step, cost)
		}
	}
	return step
}

// rounded raises a bound to the next value that the objective can take.
func (s *search) rounded(bound float64) float64 {
	const slack = 1e-6 // for the LP's error, in steps and relative
	if s.step == 0 || math.IsInf(bound, 0) {
		return bound
	}
	steps := (bound - s.problem.Offset) / s.step
	return max(bound, s.problem.Offset+s.step*math.Ceil(steps-slack*(1+math.Abs(steps))))
}

// cutoff is the bound from which a node holds nothing that matters.
func (s *search) cutoff() float64 {
	if s.solution == nil {
		return math.Inf(1)
	}
	return s.progress.Best - pruningShare*s.options.Gap*solve.GapScale(s.progress.Best)
}

// discards reports whether a region with that bound can be left, and if so records the bound.
func (s *search) discards(bound float64) bool {
	if bound = s.rounded(bound); bound < s.cutoff() {
		return false
	}
	s.discarded = min(s.discarded, bound)
	return true
}

// giveUp leaves a region that the numerics cannot settle. Its bound stays in the result.
func (s *search) giveUp(bound float64) {
	s.discarded, s.unsettled = min(s.discarded, bound), true
}

// accuracy is the error that matters in an objective of about that value.
func (s *search) accuracy(objective float64) float64 {
	if s.solution != nil {
		objective = min(math.Abs(objective), math.Abs(s.progress.Best))
	}
	return min(accuracyShare*s.options.Gap, coarsestAccuracy) * solve.GapScale(objective)
}

// raiseBound reports a bound on all that is still open.
func (s *search) raiseBound(open float64) {
	s.progress.Bound = min(max(s.progress.Bound, min(s.rounded(open), s.discarded)), s.progress.Best)
	s.report()
}

func (s *search) report() {
	if s.options.Progress != nil {
		s.options.Progress(s.progress)
	}
}

// separate solves the subproblem at a point of the master, adds the cuts that the master's solution
// violates, and offers any solution. It returns how many cuts it added.
func (s *search) separate(ctx context.Context, request subproblem.Request) (answer subproblem.Answer, added int, err error) {
	m := s.master
	request.Estimates, request.Accuracy, request.Cutoff = m.estimates(), s.accuracy(m.objective), s.cutoff()
	request.Bound, request.Prices = m.objective, m.prices(s.problem, s.sub)
	if !request.Solution {
		request.Accuracy *= fractionalAccuracy
	}
	if answer, err = s.sub.Separate(ctx, request); err != nil {
		return answer, 0, err
	}
	if answer.Unbounded {
		return answer, 0, errUnbounded
	}
	if answer.Solved && request.Solution && answer.Value < s.progress.Best+math.Abs(answer.Value)*coarsestAccuracy {
		s.offer(&answer)
	}
	added = m.addCuts(answer.Cuts, s.accuracy(m.objective))
	m.addTangents(answer.Tangents)
	s.progress.Subproblems++
	s.progress.Cuts += added
	s.report()
	return answer, added, nil
}

// offer keeps the answer's solution if the certificate accepts it and it is the best so far.
func (s *search) offer(answer *subproblem.Answer) {
	s.candidate = slices.Grow(s.candidate[:0], s.problem.NumCols())[:s.problem.NumCols()]
	s.sub.Fill(s.candidate, answer)
	objective, violation := s.options.Evaluate(s.candidate)
	if violation <= acceptedViolation && objective < s.progress.Best {
		s.solution, s.candidate, s.progress.Best = s.candidate, s.solution, objective
		s.refuted = s.refuted || s.progress.Bound-objective > refutation*solve.GapScale(objective)
	}
}

// acceptedViolation is below the certificate's limit, so that a solution does not owe its value to the tolerance.
const acceptedViolation = solve.Tolerance / 2
