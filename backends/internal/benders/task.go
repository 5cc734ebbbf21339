package benders

// A task is one goroutine's share of a batch. It reads the search as it was when the batch began, and keeps what
// it finds to itself until the batch ends. So the answer does not depend on which task runs when. Only the leading
// task may call the oracle and the certificate, and change the incumbent.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/heuristic"
	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/bnb"
	"cpsl/internal/solve"
)

// state is what is known of the region that the LP's bounds describe.
type state int

const (
	closed     state = iota // infeasible, discarded or given up
	fractional              // the solution calls for branching
	integral                // the solution is whole, and has yet to be checked
	stopped                 // the context has ended
)

const (
	// The priced cones may be violated by roughPriced of the objective, or by pricedFactor times the way to the
	// cutoff. The proved bound loses far less than that violation.
	roughPriced, pricedFactor = 2e-3, 10
	// The precision of the other cones, at fractional and at integral points.
	roughCones, preciseCones = 1e-3, 1e-7
	// The estimates in closed form may miss piecesFactor times the way to the cutoff. The last steps to the optimum
	// are many and gain little.
	piecesFactor = 2
	// widestWay is the share of the bound from which a cutoff is too far to say what matters.
	widestWay = 0.1
)

// The precision at a whole point, and the most that the LP has.
var precise, utmost = master.Precision{Cones: preciseCones}, master.Precision{}

// worker is the memory that one goroutine runs tasks in.
type worker struct{ lp, trial *master.LP }

type task struct {
	*worker
	search *Search
	leads  bool
	budget int

	best, least float64 // the best value, and the least bound of the tree
	rival       float64 // the least bound of the nodes that the leading task was not dealt
	bound       float64 // of the LP's region
	cutter      subproblem.Cutter
	relaxer     subproblem.Relaxer // in the exact tree
	pseudoCosts pseudoCosts
	dive        *dive // while a heuristic runs

	open *bnb.Tree[*node] // its nodes, or those of its dive
	findings
}

// findings are what a task hands back, beside its tree.
type findings struct {
	unsettled    []region
	nodes, cuts  int
	subproblems  int
	work         int // of the LPs and the cutter, once the task has ended
	oracleWork   int
	rows         []*master.Row
	guesses      [][]heuristic.Fixing // whole solutions of exact relaxations
	observations []observation
	cheap        record
	err          error
}

func (s *Search) newTask(leads bool) *task {
	t := &task{search: s, leads: leads, best: s.progress.Best, least: s.tree.open.Least()}
	t.open = t.newTree(bnb.BestFirst)
	t.pseudoCosts = s.tree.pseudoCosts.clone()
	if source, ok := s.oracle.(subproblem.Lagrangian); ok {
		t.cutter = source.Cutter()
	}
	return t
}

func (t *task) begin(w *worker) {
	if w.lp == nil {
		w.lp, w.trial = master.New(t.search.model), master.New(t.search.model)
	}
	t.worker, w.lp.Work, w.trial.Work, w.lp.Added = w, 0, 0, nil
}

func (t *task) end() { t.work, t.rows = t.spent()-t.oracleWork, t.lp.Added }

func (t *task) spent() int { return t.work + t.oracleWork + t.lp.Work + t.trial.Work }

// cutoff is higher in a dive, since a solution that is better by less than a wide gap still brings the end nearer.
func (t *task) cutoff() float64 {
	if t.dive != nil {
		return t.search.cutoffAt(t.best, min(t.search.options.Gap, coarsestAccuracy))
	}
	return t.search.cutoff(t.best)
}

func (t *task) newTree(order bnb.Order) *bnb.Tree[*node] {
	return bnb.New[*node](order, func(bound float64) bool { return !(bound < t.cutoff()) })
}

// discards reports whether a region with that bound can be left, and if so records the bound.
func (t *task) discards(bound float64) bool { return t.open.Discards(bound) }

// giveUp leaves the LP's region, which the numerics cannot settle, to the monolithic method.
func (t *task) giveUp() state {
	if t.dive == nil {
		t.unsettled = append(t.unsettled, region{slices.Clone(t.lp.Lower), slices.Clone(t.lp.Upper), t.bound})
	}
	return closed
}

func (t *task) accuracyShare() float64 {
	return min(accuracyShare*t.search.options.Gap, coarsestAccuracy)
}

// accuracy is the error that matters in the LP's objective.
func (t *task) accuracy() float64 {
	return t.accuracyShare() * solve.GapScale(t.lp.Objective)
}

// enter gives the LP a node's bounds and basis, and reports whether they leave anything.
func (t *task) enter(n *node) bool {
	m := t.search.model
	lower, upper := slices.Clone(m.Lower), slices.Clone(m.Upper)
	for at := n; at != nil; at = at.parent {
		for _, c := range at.changes {
			if lower[c.col], upper[c.col] = max(lower[c.col], c.lower), min(upper[c.col], c.upper); lower[c.col] > upper[c.col] {
				return false
			}
		}
	}
	t.lp.Load(lower, upper, n.basis)
	if t.bound = n.Bound; !math.IsInf(n.Bound, 0) {
		t.lp.Objective = n.Bound
	}
	return true
}

// relax solves the LP: roughly while its solution is fractional, and precisely once that is whole.
func (t *task) relax(ctx context.Context) state {
	rough := master.Precision{Priced: roughPriced, Cones: roughCones}
	if way := (t.cutoff() - t.bound) / solve.GapScale(t.bound); way < widestWay {
		rough.Priced, rough.Pieces = min(roughPriced, pricedFactor*way), piecesFactor*way
	}
	found := t.solve(ctx, rough)
	if found == integral && (t.search.oracle == nil || len(t.search.model.Cones) > 0) {
		found = t.solve(ctx, precise)
	}
	return found
}

func (t *task) solve(ctx context.Context, precision master.Precision) state {
	lp := t.lp
	precision.Share = t.accuracyShare()
	lp.Cutoff, lp.Precision = t.cutoff(), precision
	switch lp.Solve(ctx) {
	case master.Unfinished:
		return stopped
	case master.Failed:
		return t.giveUp()
	}
	if t.bound = max(t.bound, lp.Bound); t.discards(t.bound) {
		return closed
	}
	if lp.Objective > t.best && !lp.Unbounded() && lp.Objective-t.bound > refutation*solve.GapScale(lp.Objective) {
		return t.giveUp() // the multipliers prove far too little, and would in the children
	}
	if len(t.fractionals(integerTolerance)) > 0 {
		return fractional
	}
	return integral
}

// fractionals lists the integer columns that are further than the tolerance from a whole number.
func (t *task) fractionals(tolerance float64) (cols []int32) {
	lp := t.lp
	for k, integer := range t.search.integer {
		if x := lp.X[k]; integer && x > lp.Lower[k] && x < lp.Upper[k] && math.Abs(x-math.Round(x)) > tolerance {
			cols = append(cols, int32(k))
		}
	}
	t.work += len(lp.X)
	return cols
}

// point returns the solution within its bounds, and cleaned of the LP's noise.
func (t *task) point() []float64 {
	lp, m := t.lp, t.search.model
	point := make([]float64, len(lp.X))
	for k, x := range lp.X {
		if point[k] = min(max(x, lp.Lower[k]), lp.Upper[k]); t.search.integer[k] && math.Abs(x-math.Round(x)) <= integerTolerance {
			point[k] = math.Round(point[k]) + 0
		}
	}
	for _, cone := range slices.Concat(m.Priced, m.Cones) {
		if v, _, y := cone.Point(point); y == 0 && m.Lower[cone.V] <= 0 && m.Upper[cone.V] >= 0 && math.IsInf(cone.Curve.Perspective(v, 0), 1) {
			point[cone.V] = 0
		}
	}
	return point
}

// addCuts gives the LP the cuts that its solution violates, and returns how many.
func (t *task) addCuts(cuts []subproblem.Cut) (added int) {
	for _, cut := range cuts {
		r := t.search.row(cut)
		if t.lp.Violated(r) {
			added++
		} else if len(cuts) > 1 {
			continue
		}
		t.lp.Add(r)
	}
	t.cuts += added
	return added
}
