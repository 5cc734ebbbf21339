package benders

// This file is what the leading task does with the subproblem: it asks for cuts at a point, and settles a whole one.

import (
	"context"
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"

	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
)

const (
	// fractionalAccuracy is how much less accurately a subproblem is solved at a fractional point.
	fractionalAccuracy = 10
	// mostRounds ends the cuts at one whole point, and mostShortRounds those that take no solve.
	mostRounds, mostShortRounds = 2000, 50
	// columnWork stands for each column of a subproblem whose solve does not tell its work.
	columnWork = 300
)

// separate solves the subproblem at a point, adds the cuts that the LP's solution violates, and offers any
// solution. It returns how many cuts it added.
func (t *task) separate(ctx context.Context, point []float64, request subproblem.Request) (answer subproblem.Answer, added int) {
	s, own := t.search, len(t.search.masterCols)
	request.Point, request.Estimates, request.Prices = point[:own:own], t.lp.Estimates(), t.lp.Prices()[:own]
	request.Bound, request.Accuracy, request.Cutoff = max(t.lp.Objective, t.lp.Bound), t.accuracy(), t.cutoff()
	if !request.Solution {
		request.Accuracy *= fractionalAccuracy
	}
	if answer, t.err = s.oracle.Separate(ctx, request); t.err == nil && answer.Unbounded {
		t.err = ErrUnbounded
	}
	if t.err != nil {
		return answer, 0
	}
	if t.subproblems++; answer.Work > 0 {
		t.oracleWork += answer.Work
	} else {
		t.oracleWork += columnWork * s.oracle.Shape().Work
	}
	if answer.Solved && request.Solution && answer.Value < t.best+math.Abs(answer.Value)*coarsestAccuracy {
		t.offer(point, func(x []float64) { s.oracle.Fill(x, &answer) })
	}
	return answer, t.addCuts(answer.Cuts)
}

func (t *task) offer(point []float64, fill func(x []float64)) {
	t.best = min(t.best, t.search.offer(point, fill))
	t.oracleWork += len(t.search.problem.Rows.Index)
}

// relaxWithinReach relaxes until no single row of the subproblem is out of reach, which takes no solve to see.
func (t *task) relaxWithinReach(ctx context.Context) state {
	for round := 0; ; round++ {
		found := t.relax(ctx)
		if found == closed || found == stopped || round == mostShortRounds || t.search.oracle == nil ||
			t.addCuts(t.search.oracle.ShortRows(t.point()[:len(t.search.masterCols)])) == 0 {
			return found
		}
	}
}

// settle goes on from a whole solution until the region is closed or the solution has moved on. It returns
// integral for a new whole point, and fractional also for one that can be neither accepted nor cut off.
func (t *task) settle(ctx context.Context) state {
	if t.search.oracle == nil {
		return t.accept(ctx)
	}
	key, visits, effort := t.integerKey(), t.search.tree.visits, 0
	for range mostRounds {
		// On a return to a point, its cuts are there already and it may lack only precise cones.
		if visits[key] > 0 && len(t.search.model.Priced) > 0 {
			if found := t.solve(ctx, precise); found != integral || t.integerKey() != key {
				return found
			}
		}
		visits[key]++
		_, added := t.separate(ctx, t.point(), subproblem.Request{Solution: true, Careful: effort > 1})
		if t.err != nil {
			return stopped
		}
		if t.discards(t.bound) {
			return closed
		}
		if recourse, whole := t.search.oracle.(subproblem.Recourse); added == 0 && whole {
			return t.detach(ctx, recourse)
		}
		if added == 0 {
			// Nothing separates the point, and yet the gap is open: tighten all that can be.
			if effort++; effort > 2 {
				return fractional
			}
			if found := t.solve(ctx, utmost); found != integral || t.integerKey() != key {
				return found
			}
		} else if found := t.relax(ctx); found != integral || t.integerKey() != key {
			return found
		}
	}
	return fractional
}

// accept is settle where the LP is the whole problem. A heuristic takes the LP's word until its end.
func (t *task) accept(ctx context.Context) state {
	for _, precision := range []master.Precision{precise, utmost} {
		if found := t.solve(ctx, precision); found != integral {
			return found
		}
		point := t.point()
		if t.dive != nil {
			t.dive.found, t.best = point, min(t.best, t.lp.Objective)
			return closed
		}
		if t.offer(point, func(x []float64) { t.search.fill(x, point) }); t.discards(t.bound) {
			return closed
		}
		if len(t.search.model.Cones) == 0 {
			break
		}
	}
	return fractional
}

// integerKey identifies the solution's integer part.
func (t *task) integerKey() uint64 {
	bytes := make([]byte, 0, 8*len(t.search.integers))
	for _, k := range t.search.integers {
		bytes = binary.LittleEndian.AppendUint64(bytes, uint64(int64(math.Round(t.lp.X[k]))))
	}
	hash := fnv.New64a()
	_, _ = hash.Write(bytes) // cannot fail
	return hash.Sum64()
}

// cheapCuts adds cuts from the subproblem's last multipliers while they pay, and solves the LP again.
func (t *task) cheapCuts(ctx context.Context, found state) state {
	const mostCheapRounds = 2
	for round := 0; round < mostCheapRounds && (found == fractional || found == integral); round++ {
		if t.cutter == nil || found == fractional && !t.search.tree.cheap.due(t.nodes+t.search.progress.Nodes) {
			break
		}
		before := t.bound
		cuts, work := t.cutter(slices.Clip(t.point()[:len(t.search.masterCols)]))
		t.work += work
		added := t.addCuts(cuts)
		if added > 0 {
			found = t.relax(ctx)
		}
		useful := found == closed || t.gained(before)
		if t.cheap.note(useful); added == 0 || !useful && found == fractional {
			break
		}
	}
	return found
}

// usefulGain is the share of a node's way to the cutoff from which cuts have paid.
const usefulGain = 0.1

func (t *task) gained(before float64) bool {
	return t.bound-before > usefulGain*min(t.cutoff()-before, math.Abs(before)/100)
}

// record counts how often something has paid lately.
type record struct{ tries, gains float64 }

func (r *record) note(useful bool) {
	if r.tries++; useful {
		r.gains++
	}
}

// add takes in a task's record, and lets the older entries fade.
func (r *record) add(more record) {
	const memory = 50
	if r.tries, r.gains = r.tries+more.tries, r.gains+more.gains; r.tries > memory {
		r.tries, r.gains = memory, r.gains*memory/r.tries
	}
}

// due reports whether to try at the n-th chance: always while one try in ten pays, and seldom otherwise.
func (r *record) due(n int) bool {
	const often, seldom = 0.1, 32
	return r.gains+1 >= often*r.tries || n%seldom == 0
}
