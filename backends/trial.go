package backends

// Without a flag, the structure only says which solver has the first turn. If that is not done within its work, and
// has stopped closing its gap, the other has a turn, and the one whose bound is then higher goes on to the end. If that one gives up, the other
// takes over. Each starts from the best plan so far. Work is counted, not timed, so the answer is repeatable.

import (
	"context"
	"errors"
	"math"

	"cpsl/backends/internal/benders"
	"cpsl/backends/internal/monolithic"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// Work is in the units of benders.Search.Work.
const (
	// The first turn of the decomposition is leastTurn, and turnPerEntry for each entry of the rows: several times
	// what HiGHS needs for its root, which no limit shortens.
	leastTurn, turnPerEntry = 1_500_000_000, 30_000
	// A turn of the search is doubled, up to mostDoublings times, while each doubling leaves at most closing of the gap.
	mostDoublings, closing = 6, 0.75
	// shortTurn is the first turn of either solver where the structure does not speak for a decomposition.
	shortTurn = 300_000_000
	// secondShare is the part of a long first turn that the second gets.
	secondShare = 3
	// A simplex iteration of HiGHS costs iterationWork, and one unit for every entriesPerWork entries.
	iterationWork, entriesPerWork = 30_000, 2
)

// contender is a solver that can work in turns.
type contender struct {
	method solve.Method
	// turn goes on for so much more work. ended is false if that ran out.
	turn   func(ctx context.Context, work int, best []float64) (result solve.Result, ended bool, err error)
	result solve.Result
	gaveUp bool
}

// trial is the state of a solve by two contenders.
type trial struct {
	p       *problem.Problem
	options solve.Options
	best    solve.Result // the best plan and bound of all turns, and the counts of those that are over
	search  *benders.Search
}

func newTrial(p *problem.Problem, options solve.Options) *trial {
	t := &trial{p: p, options: options}
	t.best.Bound, t.best.Best = math.Inf(-1), math.Inf(1)
	return t
}

func (t *trial) close() {
	if t.search != nil {
		t.search.Close()
	}
}

// combine returns the progress of the whole solve, given that of the present turn.
func (t *trial) combine(now solve.Progress) solve.Progress {
	all := t.best.Progress
	all.Best, all.Bound = min(all.Best, now.Best), max(all.Bound, now.Bound)
	all.Nodes, all.Cuts, all.Subproblems = all.Nodes+now.Nodes, all.Cuts+now.Cuts, all.Subproblems+now.Subproblems
	all.Bound = min(all.Bound, all.Best)
	return all
}

// since returns the options of a solver whose counts start from those of before.
func (t *trial) since(before *solve.Progress) solve.Options {
	options := t.options
	if options.Progress != nil {
		options.Progress = func(now solve.Progress) { t.options.Progress(t.combine(countedSince(now, *before))) }
	}
	return options
}

func countedSince(now, before solve.Progress) solve.Progress {
	now.Nodes, now.Cuts, now.Subproblems = now.Nodes-before.Nodes, now.Cuts-before.Cuts, now.Subproblems-before.Subproblems
	return now
}

// branchAndCut is cpsl's own search. Without a split it takes the problem whole.
func (t *trial) branchAndCut(split *problem.Split) *contender {
	c := &contender{method: solve.Benders}
	if split == nil {
		c.method = solve.Monolithic
	}
	var before solve.Progress
	c.turn = func(ctx context.Context, work int, best []float64) (result solve.Result, ended bool, err error) {
		if t.search == nil {
			if t.search, err = benders.New(ctx, t.p, split, t.since(&before)); err != nil {
				return solve.Result{Progress: solve.Progress{Bound: math.Inf(-1), Best: math.Inf(1)}}, true, err
			}
		}
		if best != nil {
			t.search.Offer(best)
		}
		result, ended, err = whileClosing(ctx, t.search, work)
		result.Progress, before = countedSince(result.Progress, before), result.Progress
		if errors.Is(err, benders.ErrUnbounded) {
			result.Bound, err = math.Inf(-1), nil
		} else if err == nil && ended {
			result, err = monolithic.Settle(ctx, t.p, t.since(&solve.Progress{}), result)
		}
		return result, ended, err
	}
	return c
}

// whileClosing runs the search for some work, and for twice as much again and again while its gap shrinks.
func whileClosing(ctx context.Context, search *benders.Search, work int) (result solve.Result, ended bool, err error) {
	start, before := search.Work(), math.Inf(1)
	for doublings := 0; ; doublings++ {
		result, ended, err = search.Run(ctx, start+min(work, math.MaxInt>>(mostDoublings+1))<<doublings)
		gap := solve.Gap(result.Best, result.Bound)
		if ended || err != nil || doublings == mostDoublings || doublings > 0 && !(gap < closing*before) {
			return result, ended, err
		}
		before = gap
	}
}

// highs is the monolithic method, which starts afresh in each turn.
func (t *trial) highs() *contender {
	return &contender{method: solve.Monolithic, turn: func(ctx context.Context, work int, best []float64) (solve.Result, bool, error) {
		options, limit := t.since(&solve.Progress{}), work/(iterationWork+len(t.p.Rows.Index)/entriesPerWork)
		if best != nil {
			options.Hint = best
		}
		result, done, err := monolithic.SolveWithin(ctx, t.p, options, limit)
		return result, result.Status != solve.Stopped || result.Note != "" || done < limit, err
	}}
}

// play gives a contender a turn, and reports whether the solve is over.
func (t *trial) play(ctx context.Context, c *contender, work int) (over bool, err error) {
	var ended bool
	if c.result, ended, err = c.turn(ctx, work, t.best.X); err != nil && ctx.Err() == nil {
		return true, err
	}
	now, hadPlan := c.result, t.best.X != nil
	if now.X != nil && now.Best < t.best.Best {
		t.best.X = append([]float64(nil), now.X...)
	}
	if contradicts := hadPlan && now.Status == solve.Infeasible; contradicts {
		now.Status, now.Bound = solve.Stopped, math.Inf(-1)
	}
	t.best.Progress, t.best.Status, t.best.Ray = t.combine(now.Progress), now.Status, now.Ray
	if now.Note != "" && (t.best.Note == "" || c.method == solve.Monolithic) {
		t.best.Note = now.Note
	}
	if t.best.X != nil && now.Status == solve.Stopped && solve.Gap(t.best.Best, t.best.Bound) <= t.options.Gap && now.Note == "" {
		t.best.Status = solve.Optimal
	}
	if t.best.Status != solve.Stopped || ctx.Err() != nil {
		t.best.Note = ""
		return true, nil
	}
	c.gaveUp = ended
	return false, nil
}

// run plays the turns. The first is announced already.
func (t *trial) run(ctx context.Context, first, second *contender, firstWork, secondWork int) (solve.Result, error) {
	playing := first
	play := func(c *contender, work int, why string) (over bool, err error) {
		if c.gaveUp {
			return false, nil
		}
		if c.method != playing.method {
			t.options.Announce(c.method, why)
		}
		playing = c
		return t.play(ctx, c, work)
	}
	const takesOver = "the other method gave up, and this one goes on from its best plan"
	over, err := play(first, firstWork, "")
	if !over && !first.gaveUp {
		over, err = play(second, secondWork, "the other method is slow, so this one has a trial")
	}
	why := "it was ahead after a trial of both methods"
	if first.gaveUp {
		why = takesOver
	}
	if first.gaveUp || !second.gaveUp && second.result.Bound > first.result.Bound {
		first, second = second, first
	}
	if !over {
		over, err = play(first, math.MaxInt, why)
	}
	if !over {
		_, err = play(second, math.MaxInt, takesOver)
	}
	return t.best, err
}
