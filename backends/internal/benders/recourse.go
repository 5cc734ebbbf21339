package benders

// Where the blocks have integers, the cuts of their relaxation leave a gap at a whole point of the master. The
// point is then cut off from the master, and becomes a leaf of its own (Laporte and Louveaux, 1993). A leaf has a
// short turn at once. The later turns, each twice as long as the one before, share the work equally with the tree.
// They favour by turns the leaves with the best solutions, which may lower the cutoff, and those with the least bounds.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
)

// leaf is a whole point that is not settled.
type leaf struct {
	subproblem.Leaf
	point        []float64
	value, bound float64
	turns        int
}

// leaves are the open ones. Only the leading task changes them.
type leaves struct {
	open        []*leaf
	stuck       []region // that no turn can settle. They are not in the tree, so they wait here in case that starts again.
	turns, work int      // of the later turns
}

func (l *leaves) least() float64 {
	least := math.Inf(1)
	for _, open := range l.open {
		least = min(least, open.bound)
	}
	for _, stuck := range l.stuck {
		least = min(least, stuck.bound)
	}
	return least
}

// next removes the leaf whose turn it is. The k-th best gets about 1/k² of the work of the best.
func (l *leaves) next() *leaf {
	l.turns++
	slices.SortStableFunc(l.open, func(a, b *leaf) int {
		if l.turns%2 == 1 && a.value != b.value {
			return cmp.Compare(a.value, b.value)
		}
		return cmp.Compare(a.bound, b.bound)
	})
	due := func(k int) float64 { return math.Ldexp(float64((k+1)*(k+1)), l.open[k].turns) }
	first := 0
	for k := range l.open {
		if due(k) < due(first) {
			first = k
		}
	}
	chosen := l.open[first]
	l.open = slices.Delete(l.open, first, first+1)
	return chosen
}

func (s *Search) unfinished() bool {
	return s.tree.open.Len()+len(s.leaves.open)+len(s.leaves.stuck) > 0
}

// advance runs a batch of the tree, or a later turn of a leaf.
func (s *Search) advance(ctx context.Context) error {
	if s.tree.open.Len()+len(s.leaves.open) == 0 {
		s.unsettled, s.leaves.stuck = append(s.unsettled, s.leaves.stuck...), nil
		return nil
	}
	if len(s.leaves.open) == 0 || s.tree.open.Len() > 0 && 2*s.leaves.work > s.work {
		return s.batch(ctx)
	}
	t := s.newTask(true)
	if s.leaves.open = slices.DeleteFunc(s.leaves.open, t.settles); len(s.leaves.open) > 0 {
		t.workOn(ctx, s.leaves.next())
	}
	s.leaves.work += t.oracleWork
	s.merge(t)
	s.raiseBound(s.tree.open.Least())
	return t.err
}

// detach moves the LP's whole point from the master to a leaf, and solves the LP again.
func (t *task) detach(ctx context.Context, recourse subproblem.Recourse) state {
	s, point := t.search, t.point()
	t.workOn(ctx, &leaf{Leaf: recourse.Leaf(slices.Clip(point[:len(s.masterCols)]), t.bound), point: point, value: math.Inf(1), bound: t.bound})
	if t.err != nil {
		return stopped
	}
	others := &master.Row{Estimate: master.Constraint, Own: true, Constant: 1}
	for _, k := range s.integers {
		others.Cols, others.Coefs, others.Constant = append(others.Cols, k), append(others.Coefs, 2*point[k]-1), others.Constant-point[k]
	}
	t.lp.Add(s.model.Prepare(others))
	return t.relax(ctx)
}

// workOn gives a leaf a turn, and keeps it unless that settles it.
func (t *task) workOn(ctx context.Context, l *leaf) {
	done, err := l.Turn(ctx, t.cutoff())
	if t.err = err; err == nil {
		l.value, l.bound, l.turns = done.Value, max(l.bound, done.Bound), l.turns+1
		t.oracleWork, t.subproblems = t.oracleWork+done.Work, t.subproblems+1
	}
	if done.X != nil {
		t.offer(l.point, func(x []float64) { copy(x, done.X) })
	}
	switch {
	case t.settles(l):
	case done.Final && err == nil:
		l.Release()
		t.search.leaves.stuck = append(t.search.leaves.stuck, region{l.point, l.point, l.bound})
	default:
		t.search.leaves.open = append(t.search.leaves.open, l)
	}
}

// settles discards a leaf that has reached the cutoff, and reports whether it has.
func (t *task) settles(l *leaf) bool {
	if !t.discards(l.bound) {
		return false
	}
	if t.dive != nil {
		t.dive.outer.Close(l.bound) // the point has left the master for good
	}
	l.Release()
	return true
}
