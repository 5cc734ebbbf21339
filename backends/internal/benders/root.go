package benders

// The root takes the relaxation to its optimum: by the oracle's cuts until the bound tails off, and then by cuts
// on the integers, with more of the oracle's after each round that has moved the bound.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/cuts"
	"cpsl/backends/internal/benders/heuristic"
	"cpsl/backends/internal/benders/subproblem"
)

const (
	// The relaxation is solved when tailRounds have gained less than rootGap of the bound, or than
	// rootShare of the way to the best solution. A poor solution widens that to widestRootGap at most.
	tailRounds    = 5
	rootGap       = 1e-5
	rootShare     = 0.02
	widestRootGap = 5e-4
	// Infeasible points hold the bound up for a while. So after them it takes longTailRounds, unless the
	// subproblem's value is within openExcess of the bound.
	longTailRounds = 15
	openExcess     = 0.01
	// An easy one ends sooner, because a cut at a whole point then does as much and may give a solution. It is
	// easy if within easyRounds a round gains less than easyGain of the bound, the subproblem's value is
	// within easyExcess of it, and no more than easyFractions columns are fractional. If its tree then reaches
	// easyNodes, the search starts again with a root that runs to its end.
	easyNodes     = 150
	easyRounds    = 8
	easyGain      = 2e-3
	easyExcess    = 6e-3
	easyFractions = 6
	// firstDive is the round of the first search for a solution. Each later one waits three times as long.
	// The first comes from earliestDive on while the subproblem's value is over farExcess above the bound.
	firstDive, earliestDive = 9, 5
	farExcess               = 0.05
	// mostIntegerRounds bounds the rounds of cuts on the integers.
	mostIntegerRounds = 20
)

// root solves the relaxation, and makes its node the whole tree unless that settles the problem.
func (s *Search) root(ctx context.Context) error {
	s.rooted, s.unsettled = true, nil
	t := s.newTask(true)
	t.begin(&s.tree.workers[0])
	n := newNode(math.Inf(-1), s.tree.rootBasis)
	s.tree.restart()
	if s.tree.endedEarly = false; s.knapsacks != nil {
		if levels, x, work := s.knapsacks.Guess(ctx, s.model, s.longestRow); levels != nil {
			n.basis, t.work = s.model.Start(levels, x), work
		}
	}
	if !t.enter(n) {
		return nil
	}
	found := t.boundMaster(ctx)
	if found == fractional || found == integral {
		found = t.converge(ctx, t.tryHint(ctx))
	}
	for round := 0; found == fractional && s.rooted && round < mostIntegerRounds; round++ {
		before := t.bound
		if t.cutIntegers() == 0 {
			break
		}
		found = t.relax(ctx)
		if !t.gained(before) {
			break
		}
		found = t.converge(ctx, found)
	}
	if found == fractional || found == integral {
		s.rememberRoot(t)
		n.Bound, n.basis = t.bound, s.tree.rootBasis
		t.open.Push(n)
	}
	t.end()
	s.merge(t)
	if s.tree.separation.spend(t.oracleWork / max(t.subproblems, 1)); s.oracle == nil {
		s.tree.heuristics.earn(1)
	} else {
		s.tree.heuristics.spend(t.oracleWork / max(t.subproblems, 1))
	}
	s.raiseBound(min(t.bound, s.tree.open.Least()))
	s.tree.rootedAt = s.progress.Bound
	return t.err
}

func (s *Search) rememberRoot(t *task) {
	tr := &s.tree
	tr.fixedFor = math.Inf(1)
	tr.rootBox, _ = t.box(make([]bool, len(s.masterCols)))
	tr.rootBasis, tr.rootBound, tr.relaxed = t.lp.Snapshot(), t.lp.Bound, t.point()
	tr.rootLower, tr.rootUpper, tr.rootReduced = slices.Clone(t.lp.Lower), slices.Clone(t.lp.Upper), make([]float64, len(t.lp.X))
	for k := range tr.rootReduced {
		tr.rootReduced[k] = t.lp.Reduced(int32(k))
	}
}

// boundMaster adds cuts until the master has a finite optimum.
func (t *task) boundMaster(ctx context.Context) state {
	s := t.search
	for round := 0; ; round++ {
		found := t.relax(ctx)
		if found == closed || found == stopped || !t.lp.Unbounded() {
			return found
		}
		added := 0
		if s.oracle != nil && round < mostRounds {
			point := t.point()
			if round == 0 {
				copy(point, s.oracle.Core())
			}
			_, added = t.separate(ctx, point, subproblem.Request{})
		}
		if t.err == nil && added == 0 && round > 0 && !t.lp.Widen() {
			t.err = ErrUnbounded
		}
		if t.err != nil {
			return stopped
		}
	}
}

// converge adds the oracle's cuts until the bound stops rising.
func (t *task) converge(ctx context.Context, found state) state {
	s := t.search
	if s.oracle == nil || found == closed || found == stopped {
		return found
	}
	var bounds []float64
	centre, value, triedExactly := newCentre(s.integers), math.NaN(), false
	for round, nextDive := 0, firstDive; ; round++ {
		if round >= nextDive || round >= earliestDive && nextDive == firstDive && !(value-t.bound <= farExcess*math.Abs(t.bound)) {
			if nextDive *= 3; math.IsInf(t.best, 1) || round > firstDive {
				t.diveFromRoot(ctx, centre.rounded(s.oracle.Core()))
			}
		}
		if found = t.relaxWithinReach(ctx); t.err != nil || found == stopped {
			return stopped
		} else if found == closed {
			return found
		}
		t.publish()
		bound, point := t.bound, t.point()
		enough := rootGap * math.Abs(bound)
		if !math.IsInf(t.best, 1) {
			enough = max(enough, min(rootShare*(t.best-bound), widestRootGap*math.Abs(bound)))
		}
		tail := tailRounds
		if centre.inside && !(value-bound <= openExcess*math.Abs(bound)) {
			tail = longTailRounds
		}
		if bounds = append(bounds, bound); round > tail && !(bound-bounds[round-tail] > enough) {
			return found
		}
		if s.work+t.spent() >= s.mostWork && round > tailRounds {
			s.rooted = false // and is taken up again from its basis
			return found
		}
		if s.progress.Nodes == 0 && t.easy(bounds, value) {
			s.tree.endedEarly = true
			return found
		}

		if round >= plainRounds && !triedExactly && found == fractional && t.exactDue() {
			var solved bool
			if found, solved = t.rootExactly(ctx); solved {
				return found
			}
			triedExactly, point = true, t.point()
		}

		// A whole point may be a solution, and is seen as it is until the rounds drag on.
		added, between := 0, centre.towards(point, round)
		var answer subproblem.Answer
		if between != nil && (found == fractional || round >= 2*easyRounds) {
			if answer, added = t.separate(ctx, between, subproblem.Request{}); len(s.model.Floors) > 0 && answer.Infeasible() {
				centre.stayInside(between, s.oracle.Core())
			} else {
				centre.observe(between, answer.Value)
			}
		} else if between != nil {
			centre.observe(between, math.NaN())
		}
		if added == 0 && t.err == nil {
			if answer, added = t.separate(ctx, point, subproblem.Request{Solution: found == integral}); found == integral {
				s.tree.visits[t.integerKey()]++
			}
			centre.consider(point, answer.Value)
			if t.err == nil && (added == 0 || answer.Solved && answer.Value-bound <= enough) {
				return t.relax(ctx)
			}
		}
		value = answer.Value
	}
}

// publish reports the root's progress so far.
func (t *task) publish() {
	p := &t.search.progress
	p.Cuts, p.Subproblems = p.Cuts+t.cuts, p.Subproblems+t.subproblems
	t.search.raiseBound(min(t.bound, t.open.Bound()))
	p.Cuts, p.Subproblems = p.Cuts-t.cuts, p.Subproblems-t.subproblems
}

// easy reports whether the root may end early, given its bounds so far and the last subproblem's value or NaN.
func (t *task) easy(bounds []float64, value float64) bool {
	round := len(bounds) - 1
	if round == 0 || round > easyRounds {
		return false
	}
	bound, before := bounds[round], bounds[round-1]
	if math.IsNaN(value) && round > 1 {
		before = bounds[round-2]
	}
	return bound-before <= easyGain*math.Abs(bound) && !(value-bound > easyExcess*math.Abs(bound)) &&
		len(t.fractionals(integerTolerance)) <= easyFractions+len(t.search.counts)
}

// cutIntegers adds rounding and cover cuts, and returns how many.
func (t *task) cutIntegers() (added int) {
	m := t.search.model
	for _, r := range cuts.Separate(cuts.Point{X: t.lp.X, Lower: m.Lower, Upper: m.Upper, Integer: t.search.integer}, t.lp.Tight()) {
		t.lp.Add(m.Prepare(r))
		added++
	}
	t.cuts += added
	return added
}

// tryHint completes the integer part of the caller's hint.
func (t *task) tryHint(ctx context.Context) state {
	var fixings []heuristic.Fixing
	s := t.search
	for _, k := range s.integers {
		if col := int(s.masterCols[k]); col < len(s.options.Hint) && !math.IsNaN(s.options.Hint[col]) {
			fixings = append(fixings, heuristic.Fixing{Col: k, Value: math.Round(s.options.Hint[col])})
		}
	}
	if len(fixings) > 0 && s.progress.Nodes == 0 {
		t.diveFromRoot(ctx, fixings)
	}
	return t.relax(ctx)
}

// diveFromRoot dives into a region, and takes the LP back to the root.
func (t *task) diveFromRoot(ctx context.Context, fixings []heuristic.Fixing) {
	root := newNode(t.bound, t.lp.Snapshot())
	t.search.tree.rootBasis = root.basis
	t.searchRegion(ctx, t.search.restricted(fixings), 0)
	t.enter(root)
}
