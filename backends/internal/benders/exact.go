package benders

// In the exact tree each node's relaxation is solved whole, by a relaxer, and not by what the master's cuts say of
// it. The one cut of that solve proves the node's bound. It leaves the master's own solution anywhere on a flat face,
// so the branch is chosen at the relaxer's solution, by the curvature of the relaxation's value in each column.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/heuristic"
	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/solve"
)

const (
	// blur is how far from a whole number an interior point may leave a column that should be whole.
	blur = 0.02
	// A solve takes as many columns that are at 0 as there are others, and at least spareColumns. If those left out
	// cost the bound more than lostShare of the way to the cutoff, it is repeated, mostSolves times in all.
	spareColumns = 40
	lostShare    = 0.2
	mostSolves   = 3
	// pricedShare is the share of the way to the cutoff that the master's tangents may miss after such a cut.
	pricedShare = 0.05
	// poorPlan is the gap from which an exact root is followed by a dive.
	poorPlan = 5e-3
	// leastStiffness ranks the columns by their distances where there is no other.
	leastStiffness = 1e-100
	// diveShare is the share of the fractional columns that a dive rounds after each solve.
	diveShare = 0.2
)

// box returns the LP's region over the problem's own columns. It holds at 0 those with the highest reduced costs,
// but for the kept ones, and reports whether there are any.
func (t *task) box(kept []bool) (box *subproblem.Box, narrowed bool) {
	s, lp, own := t.search, t.lp, len(t.search.masterCols)
	box = &subproblem.Box{Lower: slices.Clone(lp.Lower[:own]), Upper: slices.Clone(lp.Upper[:own])}
	for _, members := range s.counts {
		last := len(members) - 1
		box.Rows = append(box.Rows, subproblem.MasterRow{
			Cols: members[:last], Coefs: slices.Repeat([]float64{1}, last), Lower: lp.Lower[members[last]], Upper: lp.Upper[members[last]],
		})
	}
	var idle []int32
	used := 0
	for _, k := range s.integers {
		if lp.X[k] != 0 {
			used++
		} else if lp.Lower[k] == 0 && lp.Upper[k] > 0 && !kept[k] {
			idle = append(idle, k)
		}
	}
	slices.SortStableFunc(idle, func(a, b int32) int { return cmp.Compare(lp.Reduced(a), lp.Reduced(b)) })
	idle = idle[min(max(used, spareColumns), len(idle)):]
	for _, k := range idle {
		box.Upper[k] = 0
	}
	return box, len(idle) > 0
}

// relaxExactly gives the LP the cut of its region's relaxation, and returns the relaxer's last answer.
func (t *task) relaxExactly(ctx context.Context) (answer subproblem.Answer, found state) {
	own := len(t.search.masterCols)
	kept := make([]bool, own)
	for solves := 1; ; solves++ {
		box, narrowed := t.box(kept)
		answer, t.err = t.relaxer(ctx, subproblem.Request{
			Box: box, Estimates: t.lp.Estimates(), Prices: t.lp.Prices()[:own], Bound: t.bound, Accuracy: t.accuracy(), Cutoff: t.cutoff(),
		})
		if t.subproblems, t.oracleWork = t.subproblems+1, t.oracleWork+answer.Work; t.err != nil {
			return answer, stopped
		}
		if len(answer.Cuts) == 0 {
			return subproblem.Answer{}, t.relax(ctx)
		}
		way := min(t.cutoff()-t.bound, subproblem.WidestWay*solve.GapScale(t.bound))
		enough := answer.Value - lostShare*way
		if answer.Value >= t.cutoff() {
			enough = t.cutoff()
		}
		for _, cut := range answer.Cuts {
			t.lp.Add(t.search.row(cut))
			t.cuts++
		}
		if found = t.proveBy(&answer); found != closed && !(t.bound >= enough) {
			found = t.solve(ctx, master.Precision{Priced: pricedShare * way / solve.GapScale(t.bound), Cones: roughCones})
		}
		if found == closed || found == stopped || !narrowed || solves == mostSolves || t.bound >= enough {
			return answer, found
		}
		for k, x := range answer.Point {
			kept[k] = kept[k] || x > blur
		}
	}
}

// proveBy raises the bound to what a relaxer's own multipliers prove. The LP would take many steps to find them.
func (t *task) proveBy(answer *subproblem.Answer) state {
	rows := []*master.Row{t.search.row(answer.RowSum)}
	for _, cut := range answer.Cuts {
		rows = append(rows, t.search.row(cut))
	}
	t.lp.ProveBy(rows)
	if t.bound = max(t.bound, t.lp.Bound); t.discards(t.bound) {
		return closed
	}
	return fractional
}

// rootExactly solves the root's relaxation whole, dives from there for a plan, and reports whether the solve has worked.
func (t *task) rootExactly(ctx context.Context) (found state, solved bool) {
	t.relaxer = t.search.relaxers()[0]
	defer func() { t.relaxer = nil }()
	answer, found := t.relaxExactly(ctx)
	if found == closed || found == stopped {
		return found, true
	}
	if answer.Point != nil && t.best-t.bound > poorPlan*solve.GapScale(t.bound) {
		t.publish()
		t.diveFromRoot(ctx, t.search.wholePart(answer.Point))
	}
	return t.relax(ctx), answer.Point != nil
}

// processExactly returns a node's children by its exact relaxation, or else the state that process goes on from.
func (t *task) processExactly(ctx context.Context, n *node) ([]*node, state) {
	t.narrowByCosts(n)
	answer, found := t.relaxExactly(ctx)
	if found == closed || found == stopped || answer.Point == nil {
		return nil, found
	}
	n.Bound = t.bound
	t.narrowByCosts(n)
	point := append(slices.Clone(answer.Point), make([]float64, len(t.lp.X)-len(answer.Point))...)
	t.search.completePoint(point)
	stiffness := slices.Insert(answer.Stiffness, len(answer.Point), 0) // for the column that is 1, before the counts
	branches := t.exactBranches(point, stiffness, blur)
	switch {
	case t.dive != nil && len(branches) == 0:
		t.narrowTo(n, t.search.wholePart(point))
	case t.dive != nil:
		return t.roundSome(n, branches), found
	case len(branches) == 0:
		t.guesses, branches = append(t.guesses, t.search.wholePart(point)), t.exactBranches(point, stiffness, integerTolerance)
	case t.leads:
		t.search.tree.relaxed = point
		for _, f := range t.search.wholePart(point) {
			point[f.Col] = f.Value
		}
	}
	if t.dive == nil && len(branches) > 0 {
		return t.divide(n, &branches[0]), found
	}
	return nil, t.relax(ctx)
}

// exactBranches lists the columns that a point has further than the tolerance from a whole number, the best branch
// first.
func (t *task) exactBranches(point, stiffness []float64, tolerance float64) (branches []branch) {
	for k, integer := range t.search.integer {
		x := point[k]
		if !integer || x <= t.lp.Lower[k] || x >= t.lp.Upper[k] || math.Abs(x-math.Round(x)) <= tolerance {
			continue
		}
		b := t.newBranch(int32(k), x)
		for side := range b.gains {
			b.gains[side] = stiffness[k] * b.distance(side) * b.distance(side) / 2
		}
		b.score = max(stiffness[k], leastStiffness) * b.distance(down) * b.distance(up)
		branches = append(branches, b)
	}
	slices.SortStableFunc(branches, func(a, b branch) int { return cmp.Compare(b.score, a.score) })
	return branches
}

// wholePart returns the integer columns that are whole at a point but for the blur.
func (s *Search) wholePart(point []float64) (fixings []heuristic.Fixing) {
	for _, k := range s.integers {
		if value := math.Round(point[k]); math.Abs(point[k]-value) <= blur {
			fixings = append(fixings, heuristic.Fixing{Col: k, Value: value})
		}
	}
	return fixings
}

// narrowTo fixes columns in a node and its LP, as near to those values as their bounds allow.
func (t *task) narrowTo(n *node, fixings []heuristic.Fixing) {
	for _, f := range fixings {
		value := min(max(f.Value, t.lp.Lower[f.Col]), t.lp.Upper[f.Col])
		n.changes = append(n.changes, change{f.Col, value, value})
		t.lp.Narrow(f.Col, value, value)
	}
}

// roundSome returns a dive's children. The first has the best branch on its nearer side, and so the columns that are
// nearest to whole. The second has only the other side of that branch.
func (t *task) roundSome(n *node, branches []branch) []*node {
	nearer := func(b *branch) int {
		if b.distance(down) < b.distance(up) {
			return down
		}
		return up
	}
	best, others, basis := &branches[0], branches[1:], t.lp.Snapshot()
	first := n.child(basis, best.change(nearer(best)))
	slices.SortStableFunc(others, func(a, b branch) int { return cmp.Compare(a.distance(up), b.distance(up)) })
	for _, b := range others[:int(diveShare*float64(len(others)))] {
		if nearer(&b) == up {
			first.changes = append(first.changes, b.change(up))
		}
	}
	return []*node{first, n.child(basis, best.change(1-nearer(best)))}
}
