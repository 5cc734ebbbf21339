package benders

// A dive searches the region that a heuristic proposes, depth first and for a limited work. What it discards is
// still in the tree, so it leaves no trace in the bound.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/heuristic"
)

const (
	// The number of whole points that one dive hands to the oracle, with and without a solution at hand.
	mostLeaves, mostFirstLeaves = 3, 25
	// A dive ends so many nodes after its first descent.
	diveNodes = 40
)

// dive is the state of one.
type dive struct {
	stack  []*node
	leaves int
	found  []float64 // the best point, where there is no oracle
	core   []float64 // the oracle's, or nil
}

// heuristics is the state of their turns.
type heuristics struct {
	allowance
	all     []heuristic.Heuristic
	next    int
	near    *proximity
	pending []*node // waiting nodes that are solutions already, since there is no oracle
}

// choose takes the column that is nearest to its roomy side.
func (f *dive) choose(branches []branch) *branch {
	best := &branches[0]
	for i := range branches {
		if b := &branches[i]; b.distance(f.firstSide(b)) < best.distance(f.firstSide(best)) {
			best = b
		}
	}
	return best
}

func (f *dive) firstSide(b *branch) int {
	if int(b.col) < len(f.core) && f.core[b.col] < b.value {
		return down
	}
	return up
}

func (s *Search) diveDue() bool {
	return len(s.tree.heuristics.pending) > 0 || s.tree.heuristics.due() && s.tree.relaxed != nil && !s.restarts()
}

// runHeuristic gives the next heuristic its turn. Solutions that other tasks have met come first.
func (t *task) runHeuristic(ctx context.Context) {
	s, h := t.search, &t.search.tree.heuristics
	if len(h.pending) > 0 {
		n := slices.MinFunc(h.pending, func(a, b *node) int { return cmp.Compare(a.bound, b.bound) })
		h.pending = nil
		t.searchRegion(ctx, &node{parent: n, basis: n.basis, bound: n.bound}, 0)
		return
	}
	situation := &heuristic.Situation{
		Integers: slices.DeleteFunc(slices.Clone(s.integers), func(col int32) bool { return s.model.Lower[col] == s.model.Upper[col] }),
		Relaxed:  s.tree.relaxed, Best: s.incumbent.point, Near: s.near,
	}
	before := t.best
	for range h.all {
		source := h.all[h.next%len(h.all)]
		h.next++
		if fixings, ok := source.Propose(situation); ok {
			source.Observe(t.searchRegion(ctx, s.restricted(fixings), diveNodes))
			break
		}
	}
	h.spend(t.spent())
	h.adapt(t.best < s.cutoff(before))
}

// restricted returns the node below the root with some columns fixed, as near to those values as their bounds allow.
func (s *Search) restricted(fixings []heuristic.Fixing) *node {
	n := &node{bound: math.Inf(-1), basis: s.tree.rootBasis}
	for _, f := range fixings {
		value := min(max(f.Value, s.model.Lower[f.Col]), s.model.Upper[f.Col])
		n.changes = append(n.changes, change{f.Col, value, value})
	}
	return n
}

// searchRegion makes a dive, and reports whether it ran to its end.
func (t *task) searchRegion(ctx context.Context, top *node, mostNodes int) (exhausted bool) {
	f, certified := &dive{stack: []*node{top}}, t.best
	if t.dive = f; t.search.oracle != nil {
		f.core = t.search.oracle.Core()
	}
	for nodes := -1; len(f.stack) > 0 && nodes < mostNodes && !t.defers() && t.err == nil && ctx.Err() == nil; {
		n := f.stack[len(f.stack)-1]
		f.stack = f.stack[:len(f.stack)-1]
		if t.discards(n.bound) || !t.enter(n) {
			continue
		}
		for goOn := true; goOn; {
			if n, goOn = t.process(ctx, n, false); goOn {
				t.descend(n)
			}
			if nodes >= 0 || !goOn {
				nodes++
			}
		}
	}
	if t.dive = nil; f.found != nil {
		t.best = certified
		t.offer(f.found, func(x []float64) { t.search.fill(x, f.found) })
	}
	return len(f.stack) == 0
}
