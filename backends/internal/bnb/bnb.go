// Package bnb is the branch-and-bound (Land and Doig, 1960) of every search in the backends. It minimises.
//
// A Tree has the open nodes, each a region with a bound on what it holds. Explore takes the first of them, and
// discards it if its bound has reached the cutoff. Otherwise a Visitor bounds it anew and divides it. The search
// then plunges: it goes on with the first child, whose relaxation is near to the one just solved, and the others wait.
//
// A region leaves the tree only by leaving a bound behind. So the tree's Bound, the least of all that is discarded
// or open, holds for the whole problem at every moment, however the search is stopped.
//
// A Tree is for one goroutine. A parallel search moves nodes to a tree for each task, and merges those in order.
package bnb

import (
	"container/heap"
	"iter"
	"math"
	"slices"
)

// Node is embedded in the type of a search's nodes.
type Node struct {
	Bound  float64 // on the objective in the region. It must not change while the node is queued.
	serial int     // of two nodes with the same bound, the later comes first
}

func (n *Node) node() *Node { return n }

// Region is a pointer to a type that embeds Node.
type Region interface {
	comparable
	node() *Node
}

// Order says which open node comes first.
type Order int

const (
	// BestFirst takes the least bound.
	BestFirst Order = iota
	// DepthFirst takes the last to be queued.
	DepthFirst
)

// Visitor is the part of a search that knows the problem.
type Visitor[N Region] interface {
	// Proceeds reports whether to take up a node: the first in the order, or with plunging the first child of the
	// node just visited. A child that it refuses is queued. Any other refusal ends Explore.
	Proceeds(n N, plunging bool) bool
	// Visit returns the nodes that take the place of one, the most promising first: its children, itself, or none.
	// rest is a bound on what they leave out and Discards has not been told of, or +Inf if there is nothing.
	Visit(n N, plunging bool) (next []N, rest float64)
}

// Tree is the open nodes of a search, and the bound of what it has discarded.
type Tree[N Region] struct {
	prunes    func(bound float64) bool
	order     Order
	queue     queue[N]
	held      []N   // open, but not for this tree to visit
	current   *Node // that Explore has in hand
	discarded float64
	merged    int // the number of nodes that came from other trees
}

// New returns an empty tree. prunes reports whether a bound has reached the cutoff, which may fall as the search goes on.
func New[N Region](order Order, prunes func(bound float64) bool) *Tree[N] {
	return &Tree[N]{prunes: prunes, order: order, discarded: math.Inf(1)}
}

// Len returns the number of queued nodes.
func (t *Tree[N]) Len() int { return len(t.queue) }

// Push queues a node.
func (t *Tree[N]) Push(n N) {
	if t.order == DepthFirst {
		t.queue = append(t.queue, n)
	} else {
		heap.Push(&t.queue, n)
	}
}

// First returns the node that Pop would.
func (t *Tree[N]) First() N {
	if t.order == DepthFirst {
		return t.queue[len(t.queue)-1]
	}
	return t.queue[0]
}

// Pop removes the first node. The caller answers for its region, as by pushing it to a tree that it merges later.
func (t *Tree[N]) Pop() N {
	if t.order == DepthFirst {
		return t.queue.Pop().(N)
	}
	return heap.Pop(&t.queue).(N)
}

// Hold keeps a node open without queuing it. Merge queues it in the other tree.
func (t *Tree[N]) Hold(n N) { t.held = append(t.held, n) }

// All returns the open nodes, queued or held.
func (t *Tree[N]) All() iter.Seq[N] { return slices.Values(slices.Concat(t.queue, t.held)) }

// Clear drops the open nodes. The caller answers for their regions, as by starting again from the root.
func (t *Tree[N]) Clear() { t.queue, t.held = nil, nil }

// Merge takes over the open nodes of another tree, and the bound of what that has discarded.
func (t *Tree[N]) Merge(other *Tree[N]) {
	for n := range other.All() {
		t.merged++
		n.node().serial = t.merged
		t.Push(n)
	}
	t.Close(other.discarded)
	other.Clear()
}

// Close records the bound of a region that is done with, whether or not it has reached the cutoff.
func (t *Tree[N]) Close(bound float64) { t.discarded = min(t.discarded, bound) }

// Discards reports whether a bound has reached the cutoff, and if so closes its region.
func (t *Tree[N]) Discards(bound float64) bool {
	if !t.prunes(bound) {
		return false
	}
	t.Close(bound)
	return true
}

// Discarded returns the least bound of the closed regions. It is +Inf if they were all empty.
func (t *Tree[N]) Discarded() float64 { return t.discarded }

// Least returns the least bound of the queued nodes, or +Inf.
func (t *Tree[N]) Least() float64 {
	if t.order == BestFirst {
		return least(t.queue[:min(len(t.queue), 1)])
	}
	return least(t.queue)
}

func least[N Region](nodes []N) float64 {
	bound := math.Inf(1)
	for _, n := range nodes {
		bound = min(bound, n.node().Bound)
	}
	return bound
}

// Others returns the bound of everything but the node that is being visited.
func (t *Tree[N]) Others() float64 { return min(t.discarded, t.Least(), least(t.held)) }

// Bound returns what is proved of all regions that the tree was given.
func (t *Tree[N]) Bound() float64 {
	if t.current == nil {
		return t.Others()
	}
	return min(t.Others(), t.current.Bound)
}

// Explore visits nodes until none is queued or the visitor does not proceed. It may be called again.
func (t *Tree[N]) Explore(v Visitor[N]) {
	for t.Len() > 0 && v.Proceeds(t.First(), false) {
		t.plunge(v, t.Pop())
		t.current = nil
	}
}

func (t *Tree[N]) plunge(v Visitor[N], n N) {
	t.current = n.node()
	for plunging := false; !t.Discards(t.current.Bound); plunging = true {
		next, rest := v.Visit(n, plunging)
		if t.Close(rest); len(next) == 0 {
			return
		}
		for k, child := range slices.Backward(next) {
			if child != n {
				child.node().serial = t.current.serial + 1
			}
			if k > 0 {
				t.Push(child)
			}
		}
		n = next[0]
		if t.current = n.node(); !v.Proceeds(n, true) {
			t.Push(n)
			return
		}
	}
}

// queue is a heap by bound, or a stack.
type queue[N Region] []N

func (q queue[N]) Len() int { return len(q) }
func (q queue[N]) Less(i, j int) bool {
	a, b := q[i].node(), q[j].node()
	return a.Bound < b.Bound || a.Bound == b.Bound && a.serial > b.serial
}
func (q queue[N]) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue[N]) Push(x any)   { *q = append(*q, x.(N)) }
func (q *queue[N]) Pop() any {
	last := len(*q) - 1
	n := (*q)[last]
	*q = slices.Delete(*q, last, last+1)
	return n
}
