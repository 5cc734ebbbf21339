package benders

// The single tree is a branch-and-cut search. It takes the open node with the least bound and plunges from
// it while the bound stays near the least, because a child starts from its parent's basis. Each integer
// point goes to the subproblem; a fractional one goes there as often as that has lately paid.

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
)

const (
	// plungeShare is how far from the least bound towards the cutoff a plunge may go.
	plungeShare = 0.3
	// The number of nodes between separations at fractional points starts at firstInterval. It shrinks when one
	// gains usefulGain of a node's way to the cutoff, and grows when not.
	firstInterval   = 16
	longestInterval = 1024
	usefulGain      = 0.1
	// nodeWork is the size of a subproblem, in columns, that takes as long as a node. The interval never falls
	// below that ratio.
	nodeWork = 500
	// patience is the number of intervals for which a separation waits for the node with the least bound.
	patience = 4
	// diveInterval is the number of nodes before the first dive. Each later one waits twice as long.
	diveInterval = 100
)

// change narrows an integer column.
type change struct {
	col          int32
	lower, upper float64
}

// node is its parent's region with some changes.
type node struct {
	parent  *node
	changes []change
	bound   float64
	number  int

	// The branch that made it, for the pseudo-costs.
	side                  int
	distance, parentBound float64
}

type queue []*node

func (q queue) Len() int { return len(q) }
func (q queue) Less(i, j int) bool {
	return q[i].bound < q[j].bound || q[i].bound == q[j].bound && q[i].number > q[j].number
}
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)   { *q = append(*q, x.(*node)) }
func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

type tree struct {
	*search
	open        queue
	made        int
	pseudoCosts pseudoCosts

	interval, shortest, lastSeparation int // in nodes
	nextDive                           int

	// The root's solution, by which each new best solution fixes columns for good.
	rootBound          float64
	rootX, rootReduced []float64
	fixedFor           float64
}

func (s *search) singleTree(ctx context.Context) error {
	m := s.master
	t := &tree{search: s, fixedFor: math.Inf(1)}
	t.pseudoCosts = pseudoCosts{sums: make([][2]float64, m.columns), counts: make([][2]int, m.columns)}
	if s.sub.Cheap {
		t.interval, t.shortest = 1, 1
	} else {
		t.shortest, t.nextDive = max(s.sub.Work/nodeWork, 1), diveInterval
		t.interval = max(firstInterval, t.shortest)
	}
	next := &node{bound: s.progress.Bound}
	for next != nil || len(t.open) > 0 {
		if next == nil {
			next = heap.Pop(&t.open).(*node)
		}
		t.raiseBound(min(next.bound, t.leastOpen()))
		var err error
		if next, err = t.process(ctx, next); err != nil {
			return err
		}
	}
	return nil
}

func (t *tree) leastOpen() float64 {
	if len(t.open) == 0 {
		return math.Inf(1)
	}
	return t.open[0].bound
}

// enter gives the LP a node's bounds, and reports whether they leave anything.
func (t *tree) enter(n *node) bool {
	m := t.master
	lower, upper := slices.Clone(m.lower), slices.Clone(m.upper)
	for ; n != nil; n = n.parent {
		for _, c := range n.changes {
			if lower[c.col], upper[c.col] = max(lower[c.col], c.lower), min(upper[c.col], c.upper); lower[c.col] > upper[c.col] {
				return false
			}
		}
	}
	m.setBounds(lower, upper)
	return true
}

// process solves a node, and returns the child to plunge into, if any.
func (t *tree) process(ctx context.Context, n *node) (*node, error) {
	m := t.master
	t.fixForGood()
	if t.discards(n.bound) || !t.enter(n) {
		return nil, nil
	}
	t.progress.Nodes++
	m.objective = math.Inf(1)
	found, err := t.relax(ctx, n.bound)
	if n.distance > 0 {
		t.pseudoCosts.observe(n.changes[0].col, n.side, m.objective-n.parentBound, n.distance)
		n.distance = 0
	}
	for err == nil && found != closed {
		n.bound = max(n.bound, m.objective)
		switch {
		case found == integral && !t.sub.Cheap && t.solution != nil && n.bound > t.leastOpen():
			// A better solution elsewhere may spare this subproblem.
			heap.Push(&t.open, n)
			return nil, nil
		case found == integral:
			found, err = t.settle(ctx)
		case n.parent == nil && t.rootX == nil:
			t.rootBound, t.rootX, t.rootReduced = m.objective, slices.Clone(m.x), m.reduced
		case t.progress.Nodes >= t.nextDive:
			t.nextDive = 2*t.progress.Nodes + diveInterval
			if err = t.dive(ctx); err == nil {
				found, err = t.relax(ctx, n.bound)
			}
		case n.parent != nil && t.separationDue(n):
			found, err = t.separateFractional(ctx, n)
		default:
			return t.divide(ctx, n)
		}
	}
	return nil, err
}

// separationDue reports whether a node's fractional point goes to the subproblem. A costly one waits, though
// not for ever, for the node that has the least bound.
func (t *tree) separationDue(n *node) bool {
	waited := t.progress.Nodes - t.lastSeparation
	return waited >= t.interval && (t.sub.Cheap || n.bound <= t.leastOpen() || waited >= patience*t.interval)
}

// separateFractional makes one round of cuts at a node, and does so more or less often from now on.
func (t *tree) separateFractional(ctx context.Context, n *node) (state, error) {
	m := t.master
	t.lastSeparation = t.progress.Nodes
	before := m.objective
	if _, _, err := t.separate(ctx, subproblem.Request{Point: m.point()}); err != nil {
		return closed, err
	}
	found, err := t.relax(ctx, n.bound)
	if found == closed || m.objective-before > usefulGain*min(t.cutoff()-before, math.Abs(before)/100) {
		t.interval = max(t.interval/2, t.shortest)
	} else {
		t.interval = min(t.interval+1+t.interval/2, max(longestInterval, t.shortest))
	}
	return found, err
}

// divide branches, queues the children, and returns one of them if the plunge goes on.
func (t *tree) divide(ctx context.Context, n *node) (*node, error) {
	m := t.master
	bound := m.objective
	n.changes = append(n.changes, t.fixings(bound, m.x, m.reduced, m.lpLower, m.lpUpper)...)
	b, err := t.chooseBranch(ctx)
	if err != nil {
		return nil, err
	}
	m.purge()
	var children [2]*node
	for side, c := range [2]change{{b.col, math.Inf(-1), math.Floor(b.value)}, {b.col, math.Floor(b.value) + 1, math.Inf(1)}} {
		t.made++
		children[side] = &node{
			parent: n, changes: []change{c}, bound: max(n.bound, b.bounds[side]), number: t.made,
			side: side, distance: b.distance(side), parentBound: bound,
		}
	}
	first := up
	if b.gains[down] < b.gains[up] {
		first = down
	}
	heap.Push(&t.open, children[1-first])
	if least := t.leastOpen(); children[first].bound <= least+plungeShare*(t.cutoff()-least) {
		return children[first], nil
	}
	heap.Push(&t.open, children[first])
	return nil, nil
}

// fixings narrows the integer columns whose reduced costs rule out going far from an LP's solution.
func (s *search) fixings(bound float64, x, reduced, lower, upper []float64) []change {
	if s.solution == nil {
		return nil
	}
	var changes []change
	for _, k := range s.master.integers {
		rate, at := math.Abs(reduced[k]), math.Round(x[k])
		if rate <= lpTolerance*s.master.costUnit || lower[k] == upper[k] {
			continue
		}
		steps := max(math.Ceil((s.cutoff()-bound)/rate), 1) // the first that is too far
		c := change{k, lower[k], at + steps - 1}
		if reduced[k] < 0 {
			c = change{k, at - steps + 1, upper[k]}
		}
		if (c.lower > lower[k] || c.upper < upper[k]) && c.lower <= c.upper && s.discards(bound+rate*steps) {
			changes = append(changes, c)
		}
	}
	return changes
}

// fixForGood narrows the whole tree by the root's reduced costs, when there is a new best solution.
func (t *tree) fixForGood() {
	if t.rootX == nil || t.fixedFor == t.progress.Best {
		return
	}
	t.fixedFor = t.progress.Best
	m := t.master
	for _, c := range t.fixings(t.rootBound, t.rootX, t.rootReduced, m.lower, m.upper) {
		if m.lower[c.col], m.upper[c.col] = c.lower, c.upper; c.lower == c.upper {
			t.sub.Settle(c.col, c.lower)
		}
	}
}
