package benders

// Where the oracle has relaxers there can be two trees over the whole problem. The first bounds its nodes by the
// master's cuts, and the exact one (exact.go) by a solve that costs as much as hundreds of those nodes. The first wins
// where a few cuts describe the subproblem, and the second where they go stale from one node to the next. The trees
// share their cuts and solutions, and take turns: the one that leads, unless the other is far behind in work.

import (
	"math"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/bnb"
)

const (
	// The root is solved whole once its rounds have cost as much as rootSolves exact solves.
	rootSolves = 2
	// trailingShare is the share of the leading tree's work that the other gets, and the length of a turn.
	trailingShare = 0.1
	// levelShare is the share of the gap within which two bounds count as level.
	levelShare = 0.25
)

// The exact tree starts once the first has worked for waitedSolves exact solves, divided by the square of the share of
// the root's gap that it has left. Its first turn is turnSolves long.
var waitedSolves, turnSolves = 2, 12

// branching is what each tree has of its own.
type branching struct {
	open        *bnb.Tree[*node]
	pseudoCosts pseudoCosts
	relaxers    []subproblem.Relaxer // one for each task of a batch in the exact tree, and nil in the first
	nodes       int
	spent       int // in its past turns
}

// turns is the tree that waits, and the span of the present turn in the search's work.
type turns struct {
	waiting    *branching
	start, end int
	relaxers   []subproblem.Relaxer
	solveWork  int // an estimate, or 0 before the first
}

func (s *Search) newBranching() branching {
	b := branching{open: bnb.New[*node](bnb.BestFirst, func(bound float64) bool { return !(bound < s.cutoff(s.progress.Best)) })}
	if s.formulation != nil {
		b.pseudoCosts.columns = make([][2]mean, len(s.model.Cost))
	}
	return b
}

// takeTurns gives the next turn to one of the trees, if the last is over.
func (s *Search) takeTurns() {
	tr, u := &s.tree, &s.tree.turns
	oracle, relaxing := s.oracle.(subproblem.Relaxing)
	if !relaxing || s.work < u.end || tr.open.Len() == 0 || s.restarts() {
		return
	}
	if u.start > 0 {
		tr.spent += s.work - u.start
	}
	if u.start = s.work; u.waiting == nil {
		if u.solveWork = s.exactWork(oracle); u.solveWork == 0 {
			u.end = math.MaxInt
			return
		}
		left := 1.0
		if cutoff := s.cutoff(s.progress.Best); !math.IsInf(cutoff, 1) {
			left = (cutoff - s.progress.Bound) / (cutoff - tr.rootedAt)
		}
		if float64(tr.spent)*left*left < float64(waitedSolves*u.solveWork) {
			u.end = s.work + max(u.solveWork/2, tr.spent/4)
			return
		}
		exact := s.newBranching()
		exact.relaxers, u.waiting = s.relaxers(), &exact
		exact.open.Push(newNode(math.Inf(-1), tr.rootBasis))
	}
	swap := u.waiting.leads(&tr.branching, s.cutoff(s.progress.Best)-s.progress.Bound)
	if float64(min(tr.spent, u.waiting.spent)) <= trailingShare*float64(max(tr.spent, u.waiting.spent)) {
		swap = u.waiting.spent <= tr.spent
	}
	if swap {
		// What is fixed for good has left both trees, and its bound is in one.
		u.waiting.open.Close(tr.open.Discarded())
		tr.branching, *u.waiting = *u.waiting, tr.branching
	}
	first := 0
	if tr.spent == 0 {
		first = turnSolves * u.solveWork
	}
	u.end = s.work + max(first, u.solveWork, int(trailingShare*float64(max(tr.spent, u.waiting.spent))))
}

// restart leaves one empty tree. The other must go too, since the regions that it has given up are forgotten.
func (t *tree) restart() {
	t.open.Clear()
	t.relaxers, t.turns = nil, turns{relaxers: t.turns.relaxers}
}

// leads reports whether a tree is ahead of another: by its bound, or if that differs by little of the gap, by the work
// that its open nodes would take.
func (b *branching) leads(other *branching, gap float64) bool {
	if lead := b.open.Least() - other.open.Least(); !(math.Abs(lead) < levelShare*gap) || math.IsInf(gap, 1) {
		return lead > 0
	}
	left := func(b *branching) float64 { return float64(b.open.Len()) * float64(b.spent) / float64(max(b.nodes, 1)) }
	return left(b) < left(other)
}

// relaxers returns those of the oracle, which has some.
func (s *Search) relaxers() []subproblem.Relaxer {
	u := &s.tree.turns
	if oracle, ok := s.oracle.(subproblem.Relaxing); ok && u.relaxers == nil {
		u.relaxers = oracle.Relaxers(batchTasks)
	}
	return u.relaxers
}

// exactDue reports whether the root's rounds have cost as much as rootSolves exact solves.
func (t *task) exactDue() bool {
	oracle, ok := t.search.oracle.(subproblem.Relaxing)
	if !ok || t.search.restarts() {
		return false
	}
	box, _ := t.box(make([]bool, len(t.search.masterCols)))
	work := oracle.RelaxWork(box)
	return work > 0 && t.oracleWork >= rootSolves*work
}

// exactWork estimates the work of an exact solve at the root, or returns 0 if there can be none.
func (s *Search) exactWork(oracle subproblem.Relaxing) int {
	box := s.tree.rootBox
	for k := range box.Lower {
		box.Lower[k], box.Upper[k] = max(box.Lower[k], s.model.Lower[k]), min(box.Upper[k], s.model.Upper[k])
	}
	return oracle.RelaxWork(box)
}
