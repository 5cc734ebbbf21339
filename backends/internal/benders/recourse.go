package benders

// Where the blocks have integers, the cuts of their relaxation leave a gap at a whole point of the master. The
// point is then cut off from the master, and becomes a leaf of its own (Laporte and Louveaux, 1993). Each time that
// a leaf has the least bound, the oracle spends more effort on it.

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
)

// leaf is a whole point, and the number of times that the oracle has worked on it.
type leaf struct {
	point  []float64
	effort int
}

// detach moves the LP's whole point from the master to a leaf, and solves the LP again.
func (t *task) detach(ctx context.Context, recourse subproblem.Recourse) state {
	point := t.point()
	t.workOn(ctx, recourse, &node{leaf: &leaf{point: point}, bound: t.bound, waiting: true})
	if t.err != nil {
		return stopped
	}
	others := &master.Row{Estimate: master.Constraint, Own: true, Constant: 1}
	for _, k := range t.search.integers {
		others.Cols, others.Coefs, others.Constant = append(others.Cols, k), append(others.Coefs, 2*point[k]-1), others.Constant-point[k]
	}
	t.lp.Add(t.search.model.Prepare(others))
	return t.relax(ctx)
}

// workOn gives a leaf one more turn, and queues it unless that settles it.
func (t *task) workOn(ctx context.Context, recourse subproblem.Recourse, n *node) {
	point := n.leaf.point
	done, err := recourse.Complete(ctx, slices.Clip(point[:len(t.search.masterCols)]), t.cutoff(), n.leaf.effort)
	if t.err = err; err == nil {
		n.bound, n.leaf.effort, t.oracleWork, t.subproblems = max(n.bound, done.Bound), n.leaf.effort+1, t.oracleWork+done.Work, t.subproblems+1
	}
	if done.X != nil {
		t.offer(point, func(x []float64) { copy(x, done.X) })
	}
	for _, cut := range done.Cuts {
		t.lp.Add(t.search.row(cut))
	}
	switch t.cuts += len(done.Cuts); {
	case n.bound >= t.cutoff() || math.IsInf(n.bound, 1):
		t.discarded = min(t.discarded, n.bound)
	case done.Final:
		t.unsettled = append(t.unsettled, region{point, point, n.bound})
	default:
		heap.Push(&t.open, n)
	}
}
