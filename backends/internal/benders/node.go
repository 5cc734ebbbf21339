package benders

import (
	"container/heap"
	"context"
	"math"

	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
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
	parent  *node
	changes []change
	basis   *master.Snapshot
	bound   float64
	order   int  // later nodes come first among equals
	waiting bool // its solution is whole, and needs the leading task
	branch  observation
}

type queue []*node

func (q queue) Len() int { return len(q) }
func (q queue) Less(i, j int) bool {
	return q[i].bound < q[j].bound || q[i].bound == q[j].bound && q[i].order > q[j].order
}
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)   { *q = append(*q, x.(*node)) }
func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	(*q)[len(*q)-1], *q = nil, (*q)[:len(*q)-1]
	return last
}

func (q queue) least() float64 {
	if len(q) == 0 {
		return math.Inf(1)
	}
	return q[0].bound
}

// explore works on the task's nodes until its budget is spent or they are all far from the least bound. With
// separating, the first node's fractional solution goes to the oracle.
func (t *task) explore(ctx context.Context, separating bool) {
	var parked []*node
	for first := true; len(t.open) > 0 && t.err == nil && ctx.Err() == nil; first = false {
		if !first && (t.spent() >= t.budget || !t.promising(t.open[0].bound)) {
			break
		}
		n := heap.Pop(&t.open).(*node)
		if t.discards(n.bound) || !t.enter(n) {
			continue
		}
		for n != nil {
			next, goOn := t.process(ctx, n, separating)
			if separating, n = false, next; n != nil && (!goOn || t.spent() >= 2*t.budget || !t.promising(n.bound)) {
				if n.waiting {
					parked = append(parked, n)
				} else {
					heap.Push(&t.open, n)
				}
				n = nil
			} else if n != nil {
				t.descend(n)
			}
		}
	}
	t.open = append(t.open, parked...)
}

func (t *task) promising(bound float64) bool {
	return !(bound > t.least+plungeShare*(t.cutoff()-t.least)) || bound >= t.cutoff()
}

// descend takes the LP from a node to its child.
func (t *task) descend(child *node) {
	for _, c := range child.changes {
		t.lp.Narrow(c.col, c.lower, c.upper)
	}
	t.bound = child.bound
}

// process solves the node that the LP is at. It returns what is left of it: nothing, the node itself, or with goOn
// one child, while the other is queued.
func (t *task) process(ctx context.Context, n *node, separating bool) (next *node, goOn bool) {
	found := t.relax(ctx)
	if !n.waiting && t.dive == nil {
		t.nodes++
	}
	if n.branch.distance > 0 && found != stopped {
		t.observe(n.branch, min(max(t.lp.Objective, t.bound), t.cutoff()))
		n.branch.distance = 0
	}
	basis := n.basis
	n.waiting, n.basis = false, nil
	for found = t.cheapCuts(ctx, found); found != closed; {
		switch n.bound = t.bound; {
		case found == stopped:
			n.basis = basis
			return n, false
		case found == integral && (!t.leads || t.defers()):
			n.waiting, n.basis = true, t.lp.Snapshot()
			return n, false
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
				return t.divide(n, b), true
			}
		}
	}
	return nil, false
}

// defers reports whether a whole point should wait, since a better solution elsewhere may spare its subproblem.
func (t *task) defers() bool {
	if t.dive != nil {
		return t.dive.leaves >= mostLeaves && (!math.IsInf(t.best, 1) || t.dive.leaves >= mostFirstLeaves)
	}
	return t.search.oracle != nil && t.bound > min(t.rival, t.open.least()) && !math.IsInf(t.best, 1) || t.search.restarts() && t.subproblems > 0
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

// divide makes a node's children, queues one, and returns the other.
func (t *task) divide(n *node, b *branch) *node {
	basis, from := t.lp.Snapshot(), max(t.lp.Objective, t.bound)
	var children [2]*node
	for side := range children {
		children[side] = &node{
			parent: n, changes: []change{b.change(side)}, basis: basis, bound: n.bound, order: n.order + 1,
			branch: observation{col: b.col, side: side, distance: b.distance(side), from: from},
		}
	}
	first := up
	if b.gains[down] < b.gains[up] && t.dive == nil && !math.IsInf(t.best, 1) {
		first = down
	}
	if t.dive != nil {
		first = t.dive.firstSide(b)
		t.dive.stack = append(t.dive.stack, children[1-first])
	} else {
		heap.Push(&t.open, children[1-first])
	}
	return children[first]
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
