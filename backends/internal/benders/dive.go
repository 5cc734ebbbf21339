package benders

// A dive searches the region that a heuristic proposes, depth first and for a limited work. What it discards is
// still in the tree, so it leaves no trace in the bound.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/heuristic"
	"cpsl/backends/internal/bnb"
)

const (
	// The number of whole points that one dive hands to the oracle, with and without a solution at hand.
	mostLeaves, mostFirstLeaves = 3, 25
	// A dive ends so many nodes after its first descent.
	diveNodes = 40
	// One in the exact tree, where each takes a solve, ends sooner.
	exactDiveNodes = 4
)

// dive is the state of one.
type dive struct {
	task             *task
	outer            *bnb.Tree[*node] // the task's own
	ctx              context.Context
	nodes, mostNodes int // since the first descent ended, and −1 before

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
	guesses [][]heuristic.Fixing // that the tasks have handed in
	pending []*node              // waiting nodes that are solutions already, since there is no oracle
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
	return len(s.tree.heuristics.pending)+len(s.tree.heuristics.guesses) > 0 || s.tree.heuristics.due() && s.tree.relaxed != nil && !s.restarts()
}

// runHeuristic gives the next heuristic its turn. Solutions that other tasks have met come first.
func (t *task) runHeuristic(ctx context.Context) {
	s, h := t.search, &t.search.tree.heuristics
	if len(h.pending) > 0 {
		n := slices.MinFunc(h.pending, func(a, b *node) int { return cmp.Compare(a.Bound, b.Bound) })
		h.pending = nil
		t.searchRegion(ctx, n.child(n.basis), 0)
		return
	}
	if guesses := h.guesses; len(guesses) > 0 {
		h.guesses, t.relaxer = nil, nil
		for _, fixings := range guesses {
			t.searchRegion(ctx, s.restricted(fixings), 0)
		}
		return
	}
	situation := &heuristic.Situation{
		Integers: slices.DeleteFunc(slices.Clone(s.integers), func(col int32) bool { return s.model.Lower[col] == s.model.Upper[col] }),
		Relaxed:  s.tree.relaxed, Best: s.incumbent.point, Near: s.near,
	}
	before, mostNodes := t.best, diveNodes
	if t.relaxer != nil {
		mostNodes = exactDiveNodes
	}
	for range h.all {
		source := h.all[h.next%len(h.all)]
		h.next++
		if fixings, ok := source.Propose(situation); ok {
			source.Observe(t.searchRegion(ctx, s.restricted(fixings), mostNodes))
			break
		}
	}
	h.spend(t.spent())
	h.adapt(t.best < s.cutoff(before))
}

// restricted returns the node below the root with some columns fixed, as near to those values as their bounds allow.
func (s *Search) restricted(fixings []heuristic.Fixing) *node {
	n := newNode(math.Inf(-1), s.tree.rootBasis)
	for _, f := range fixings {
		value := min(max(f.Value, s.model.Lower[f.Col]), s.model.Upper[f.Col])
		n.changes = append(n.changes, change{f.Col, value, value})
	}
	return n
}

// searchRegion makes a dive, and reports whether it ran to its end.
func (t *task) searchRegion(ctx context.Context, top *node, mostNodes int) (exhausted bool) {
	f, certified := &dive{task: t, outer: t.open, ctx: ctx, nodes: -1, mostNodes: mostNodes}, t.best
	if t.dive, t.open = f, t.newTree(bnb.DepthFirst); t.search.oracle != nil {
		f.core = t.search.oracle.Core()
	}
	t.open.Push(top)
	t.open.Explore(f)
	exhausted = t.open.Len() == 0
	if t.dive, t.open = nil, f.outer; f.found != nil {
		t.best = certified
		t.offer(f.found, func(x []float64) { t.search.fill(x, f.found) })
	}
	return exhausted
}

// Proceeds never ends a descent.
func (f *dive) Proceeds(_ *node, plunging bool) bool {
	return plunging || f.nodes < f.mostNodes && !f.task.defers() && f.task.err == nil && f.ctx.Err() == nil
}

// Visit processes a node, and counts it.
func (f *dive) Visit(n *node, plunging bool) (children []*node, rest float64) {
	if f.task.moveTo(n, plunging) {
		if children = f.task.process(f.ctx, n, false); f.nodes >= 0 || children == nil {
			f.nodes++
		}
	}
	return children, math.Inf(1)
}
