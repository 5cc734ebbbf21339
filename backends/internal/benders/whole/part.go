package whole

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/whole/assignment"
	"cpsl/backends/internal/monolithic"
	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// entryWork is the work of a part's first turn for each of its entries. It doubles up to mostDoublings times.
	entryWork, mostDoublings = 400, 24
	// The monolithic method cannot stop within its root. So a part that has a plan and more than smallPart entries
	// waits for it until the turn lateTurn. It is the first that is about as long as such a root.
	smallPart, lateTurn = 1000, 7
	// A run of the monolithic method costs startWork and rootWork for each entry, and a simplex iteration
	// iterationWork. It gets at least leastIterations for each row.
	startWork, rootWork, iterationWork, leastIterations = 500_000, 2000, 30_000, 20
	// acceptedViolation leaves a margin to the search's own limit.
	acceptedViolation = solve.Tolerance / 4
)

// part is a piece of a leaf that shares nothing with the rest.
type part struct {
	problem.Problem
	cols  []int32   // in the whole problem
	start []float64 // a solution of the relaxation

	x            []float64 // the best solution, or nil
	value, bound float64
	work         int

	form   *form              // nil unless it is a generalised assignment problem
	plan   []int32            // x in that form, or nil
	search *assignment.Search // nil unless that can prove it
	gaveUp bool               // the monolithic method can do no more
}

func (pt *part) size() int { return len(pt.Rows.Index) + len(pt.cols) }

// prepare finds the part's form, and with that a first bound.
func (pt *part) prepare(cutoff float64) {
	if pt.form = recognise(&pt.Problem, pt.start); pt.form != nil && pt.form.exact && pt.form.Provable() {
		pt.search = assignment.NewSearch(&pt.form.Problem, cutoff)
		pt.work = pt.search.Work()
		pt.follow()
	}
}

func (pt *part) ended(cutoff, tolerance float64) bool {
	return pt.gaveUp || pt.bound >= min(cutoff, pt.value-tolerance)
}

// turn works on the part until it has ended, or for a work that doubles from one turn to the next.
func (pt *part) turn(ctx context.Context, cutoff, tolerance float64, turn int) error {
	work := entryWork * pt.size() << min(turn, mostDoublings)
	if pt.search != nil && !pt.ended(cutoff, tolerance) {
		if !pt.branchAndBound(ctx, cutoff, tolerance, work, turn) {
			return nil
		}
		if !pt.ended(cutoff, tolerance) {
			pt.search = nil
		}
	}
	if pt.ended(cutoff, tolerance) {
		return nil
	}
	if pt.form != nil {
		pt.anneal(ctx, work, turn)
		if turn == 0 || turn < lateTurn && pt.size() > smallPart {
			return nil
		}
	}
	return pt.solveWhole(ctx, tolerance, work, turn)
}

// branchAndBound gives that a turn, and then the heuristics, unless it reports that it has ended.
func (pt *part) branchAndBound(ctx context.Context, cutoff, tolerance float64, work, turn int) (ended bool) {
	before := pt.search.Work()
	if ended = pt.search.Run(ctx, cutoff, tolerance, work); !ended {
		if pt.follow(); turn == 0 || pt.plan == nil {
			pt.anneal(ctx, work/2, turn)
		}
		pt.search.Improve(ctx, work)
	}
	pt.work += pt.search.Work() - before
	pt.follow()
	return ended
}

// follow takes the plan and the bound of the branch-and-bound.
func (pt *part) follow() {
	if pt.bound = max(pt.bound, pt.search.Bound); pt.search.Plan != nil && !slices.Equal(pt.search.Plan, pt.plan) {
		pt.offerPlan(pt.search.Plan)
	}
}

func (pt *part) anneal(ctx context.Context, work, turn int) {
	from := pt.plan
	if from == nil {
		from = pt.form.Rounded()
	}
	if plan := pt.form.Anneal(ctx, from, work, uint64(turn)); plan != nil && pt.offerPlan(plan) && pt.search != nil {
		pt.search.Offer(plan)
	}
	pt.work += work
}

func (pt *part) offerPlan(plan []int32) (better bool) {
	if better = pt.offer(pt.form.solution(plan)); better {
		pt.plan = plan
	}
	return better
}

// offer keeps a solution if it is feasible and the best so far.
func (pt *part) offer(x []float64) (better bool) {
	value, violation := pt.evaluate(x)
	if better = violation <= acceptedViolation && value < pt.value; better {
		pt.x, pt.value = pt.lifted(x), value
	}
	return better
}

// lifted returns a copy of a point in which each cone holds, by a higher u.
func (pt *part) lifted(x []float64) []float64 {
	x = slices.Clone(x)
	for _, c := range pt.Cones {
		v, _, y := c.Point(x)
		x[c.U] = max(x[c.U], c.Curve.Perspective(v, y))
	}
	return x
}

func (pt *part) evaluate(x []float64) (value, violation float64) {
	linear := pt.Problem
	linear.Cones = nil
	report, err := certificate.Check(&linear, pt.lifted(x))
	if err != nil {
		return math.Inf(1), math.Inf(1)
	}
	return report.Objective, report.MaxViolation
}

// solveWhole gives the monolithic method a turn. That starts afresh each time, so its turns grow faster.
func (pt *part) solveWhole(ctx context.Context, tolerance float64, work, turn int) error {
	scale := pt.value
	if pt.x == nil {
		scale = 0
		for col, x := range pt.start {
			scale += math.Abs(pt.Cost[col] * x)
		}
	}
	options := solve.Options{Gap: tolerance / 2 / solve.GapScale(scale), Threads: 1, Hint: pt.x, Evaluate: pt.evaluate}
	limit := max(work/iterationWork, leastIterations*(pt.NumRows()+1)<<min(turn, mostDoublings))
	if pt.form != nil && pt.size() > smallPart {
		limit = work / iterationWork
	}
	hadPlan := pt.x != nil
	result, iterations, err := monolithic.SolveWithin(ctx, &pt.Problem, options, limit)
	if pt.work += startWork + rootWork*pt.size() + iterationWork*iterations; err != nil || ctx.Err() != nil {
		return err
	}
	if result.X != nil && result.Best < pt.value {
		pt.x, pt.value = pt.lifted(result.X), result.Best
	}
	switch {
	case result.Status == solve.Infeasible && !hadPlan:
		pt.bound = math.Inf(1)
	case result.Status == solve.Infeasible || result.Status == solve.Unbounded:
		pt.gaveUp = true
	default:
		// An optimum whose gap was set from a guess at its size gets another turn.
		pt.bound = max(pt.bound, result.Bound)
		pt.gaveUp = result.Status == solve.Stopped && iterations < limit || result.Status == solve.Optimal && hadPlan
	}
	return nil
}
