package benders

import (
	"context"
	"math"

	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/bnb"
	"cpsl/internal/solve"
)

// plungeShare is how far from the least bound towards the cutoff a task may go. A child starts from its parent's
// inverse, and any other node needs a new one.
const plungeShare = 0.25

// change narrows an integer column.
type change struct {
	col          int32
	lower, upper float64
}

// node is its parent's region with some changes.
type node struct {
	bnb.Node
	parent  *node
	changes []change
	basis   *master.Snapshot
	waiting bool // its solution is whole, and needs the leading task
	branch  observation
}

// newNode returns the whole problem, to be narrowed.
func newNode(bound float64, basis *master.Snapshot) *node {
	return &node{Node: bnb.Node{Bound: bound}, basis: basis}
}

// child returns a part of a node's region, with its bound.
func (n *node) child(basis *master.Snapshot, changes ...change) *node {
	return &node{Node: bnb.Node{Bound: n.Bound}, parent: n, changes: changes, basis: basis}
}

// exploration is a task's visits to its nodes.
type exploration struct {
	*task
	ctx        context.Context
	separating bool // the next fractional solution goes to the oracle
	begun      bool
}

// explore works on the task's nodes until its budget is spent or they are all far from the least bound. With
// separating, the first node's fractional solution goes to the oracle.
func (t *task) explore(ctx context.Context, separating bool) {
	t.open.Explore(&exploration{task: t, ctx: ctx, separating: separating})
}

// Proceeds always takes the first node, and lets a plunge run to twice the budget.
func (e *exploration) Proceeds(n *node, plunging bool) bool {
	if plunging {
		return e.spent() < 2*e.budget && e.promising(n.Bound)
	}
	first := !e.begun
	e.begun = true
	return e.err == nil && e.ctx.Err() == nil && (first || e.spent() < e.budget && e.promising(n.Bound))
}

// Visit leaves nothing out: the task closes a region through discards or giveUp, unless it is empty.
func (e *exploration) Visit(n *node, plunging bool) (children []*node, rest float64) {
	if e.moveTo(n, plunging) {
		children, e.separating = e.process(e.ctx, n, e.separating), false
	}
	return children, math.Inf(1)
}

func (t *task) promising(bound float64) bool {
	return !(bound > t.least+plungeShare*(t.cutoff()-t.least)) || bound >= t.cutoff()
}

// moveTo takes the LP to a node, from its parent with plunging, and reports whether the node's bounds leave anything.
func (t *task) moveTo(n *node, plunging bool) bool {
	if !plunging {
		return t.enter(n)
	}
	for _, c := range n.changes {
		t.lp.Narrow(c.col, c.lower, c.upper)
	}
	t.bound = n.Bound
	return true
}

// process solves the node that the LP is at, and returns its children. A node that it can neither close nor divide
// is held for a later batch.
func (t *task) process(ctx context.Context, n *node, separating bool) []*node {
	found := t.relax(ctx)
	if !n.waiting && t.dive == nil {
		t.nodes++
	}
	var children []*node
	if t.relaxer != nil && !n.waiting && (found == fractional || found == integral) {
		children, found = t.processExactly(ctx, n)
	}
	if n.branch.distance > 0 && found != stopped {
		t.observe(n.branch, min(max(t.lp.Objective, t.bound), t.cutoff()))
		n.branch.distance = 0
	}
	basis := n.basis
	if n.waiting, n.basis = false, nil; children != nil {
		return children
	}
	for found = t.cheapCuts(ctx, found); found != closed; {
		switch n.Bound = t.bound; {
		case found == stopped:
			n.basis = basis
			t.open.Hold(n)
			return nil
		case found == integral && (!t.leads || t.defers()):
			n.waiting, n.basis = true, t.lp.Snapshot()
			t.open.Hold(n)
			return nil
		case found == integral:
			if found = t.settle(ctx); t.dive != nil {
				t.dive.leaves++
			}
		case separating:
			separating = false
			found = t.separateFractional(ctx)
		default:
			if t.leads && t.dive == nil {
				t.search.tree.relaxed = t.point()
			}
			var b *branch
			if b, found = t.chooseBranch(ctx, n); b != nil {
				return t.divide(n, b)
			}
		}
	}
	return nil
}

// defers reports whether a whole point should wait, since a better solution elsewhere may spare its subproblem.
func (t *task) defers() bool {
	if t.dive != nil {
		return t.dive.leaves >= mostLeaves && (!math.IsInf(t.best, 1) || t.dive.leaves >= mostFirstLeaves)
	}
	return t.search.oracle != nil && t.bound > min(t.rival, t.open.Least()) && !math.IsInf(t.best, 1) || t.search.restarts() && t.subproblems > 0
}

// restarts reports whether the master is solved to its optimum before each subproblem.
func (s *Search) restarts() bool {
	_, leaves := s.oracle.(subproblem.Recourse) // a new tree would lose them
	return s.options.Tree == solve.MultiTree && s.oracle != nil && !leaves
}

// separateFractional makes one round of cuts at a node, and does so more or less often from now on.
func (t *task) separateFractional(ctx context.Context) state {
	before := t.bound
	if t.separate(ctx, t.point(), subproblem.Request{}); t.err != nil {
		return stopped
	}
	found := t.relax(ctx)
	t.search.tree.separation.adapt(found == closed || t.gained(before))
	return found
}

// divide returns a node's children, first the one to plunge into.
func (t *task) divide(n *node, b *branch) []*node {
	basis, from := t.lp.Snapshot(), max(t.lp.Objective, t.bound)
	child := func(side int) *node {
		c := n.child(basis, b.change(side))
		c.branch = observation{col: b.col, side: side, distance: b.distance(side), from: from}
		return c
	}
	first := up
	if t.dive != nil {
		first = t.dive.firstSide(b)
	} else if b.gains[down] < b.gains[up] && !math.IsInf(t.best, 1) {
		first = down
	}
	return []*node{child(first), child(1 - first)}
}

// fixings narrows the integer columns whose reduced costs rule out going far from their bounds.
func (t *task) fixings(bound float64, reduced func(col int32) float64, lower, upper []float64) (changes []change) {
	room := t.cutoff() - bound
	if math.IsInf(room, 0) || math.IsNaN(room) {
		return nil
	}
	for k, integer := range t.search.integer {
		if !integer || lower[k] == upper[k] {
			continue
		}
		rate := reduced(int32(k))
		steps := max(math.Ceil(room/math.Abs(rate)), 1) // the first that is too far
		c := change{int32(k), lower[k], lower[k] + steps - 1}
		if rate < 0 {
			c = change{int32(k), upper[k] - steps + 1, upper[k]}
		}
		if steps <= upper[k]-lower[k] && !math.IsInf(c.lower-c.upper, 0) && !math.IsNaN(c.lower-c.upper) && t.discards(bound+math.Abs(rate)*steps) {
			changes = append(changes, c)
		}
	}
	return changes
}
