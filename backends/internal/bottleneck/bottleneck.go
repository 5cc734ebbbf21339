// Package bottleneck solves min-max and max-min models, such as the p-center, by a search over the radius.
//
// The relaxation of such a model is weak, since a fraction of a far site adds only a fraction of its distance. But
// the radius takes finitely many values, its levels (structure.go), and at one level the model is a covering or
// packing problem with a strong relaxation (restrict.go). A bisection finds the least level at which that has a plan.
// Covering rows are added only when a plan misses them, since a few outlying customers settle most levels. Plans
// come from a local search (swap.go) or from the restriction with its assignments relaxed (relax.go), where those apply.
//
// Where the objective has other costs too, as in the cent-dian, they are then minimised at one level after another.
// What they cost at one level is a bound for all lower ones, which rules out most of them.
package bottleneck

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// anyPlan is a gap that the first plan of a restriction meets.
	anyPlan = 1
	// finestGap is what a gap of 0 means in floating point.
	finestGap = 1e-9
	// nearGap is the gap from which each proof that a level has no plan costs about as much as the last.
	nearGap = 0.05
	// gapShare is the share of the gap to which the other costs are minimised at one level.
	gapShare = 0.5
)

// Solver minimises a linear problem that has not been presolved.
type Solver func(ctx context.Context, p *problem.Problem, options solve.Options) (solve.Result, error)

type search struct {
	*Model
	options solve.Options
	solver  Solver
	best    solve.Result

	low, high int     // no plan has a level before levels[low]; one has levels[high], unless that is past the end
	probes    []probe // by level
	critical  []int32 // the customers that some plan has missed
	x         []float64
}

// probe says that no plan up to levels[at] has other costs below cost.
type probe struct {
	at   int
	cost float64
}

// Solve minimises the model. If it ends as Stopped while ctx has not ended, a restriction could not be settled, and
// another method should go on from the result.
func (m *Model) Solve(ctx context.Context, options solve.Options, solver Solver) (solve.Result, error) {
	options.Gap = max(options.Gap, finestGap)
	s := &search{Model: m, options: options, solver: solver, high: len(m.levels), x: make([]float64, m.p.NumCols())}
	s.best.Bound, s.best.Best = math.Inf(-1), math.Inf(1)
	s.probes = []probe{{len(m.levels) - 1, m.leastCost()}}
	s.tryHint()
	ok, err := s.bisect(ctx)
	if ok && s.low == len(m.levels) {
		s.best.Status, s.best.Bound = solve.Infeasible, math.Inf(1)
		return s.best, nil
	}
	if ok && m.costed {
		err = s.descend(ctx)
	}
	if s.report(); s.closed(s.best.Bound) {
		s.best.Status = solve.Optimal
	}
	if ctx.Err() != nil {
		err = nil
	}
	return s.best, err
}

// leastCost bounds the other costs by the columns' bounds.
func (m *Model) leastCost() (sum float64) {
	for col, cost := range m.p.Cost {
		if cost != 0 && int32(col) != m.radius {
			sum += min(cost*m.p.Lower[col], cost*m.p.Upper[col])
		}
	}
	return sum
}

// value returns the objective at a level, with so much of other costs.
func (s *search) value(at int, cost float64) float64 {
	return s.p.Offset + math.Abs(s.p.Cost[s.radius])*s.levels[at] + cost
}

func (s *search) closed(bound float64) bool {
	return s.best.X != nil && solve.Gap(s.best.Best, bound) <= s.options.Gap
}

func (s *search) report() {
	bound, from := math.Inf(1), s.low
	for _, probe := range s.probes {
		if from <= probe.at {
			bound, from = min(bound, s.value(from, probe.cost)), probe.at+1
		}
	}
	if s.best.Bound = min(bound, s.best.Best); s.options.Progress != nil {
		s.options.Progress(s.best.Progress)
	}
}

func (s *search) tryHint() {
	if len(s.options.Hint) == 0 {
		return
	}
	copy(s.x, s.options.Hint)
	for col, value := range s.x {
		if math.IsNaN(value) {
			s.x[col] = 0
		}
	}
	s.offer()
}

// offer completes s.x with the customers' columns and the radius, and keeps it if it is the best plan so far.
func (s *search) offer() (valid bool) {
	x := s.x
	for col := range x {
		if s.owner[col] >= 0 {
			x[col] = 0
		} else if s.p.Integer[col] {
			x[col] = math.Round(x[col])
		}
	}
	for id := range s.customers {
		if math.IsInf(s.serve(&s.customers[id], x, func(col int32) { x[col] = 1 }), 1) {
			return false
		}
	}
	level := s.levelOf(x)
	x[s.radius] = s.sign * level
	at, found := slices.BinarySearch(s.levels, level)
	if !found {
		return false
	}
	objective, violation := s.options.Evaluate(x)
	if !(violation <= solve.Tolerance) {
		return false
	}
	if s.high = min(s.high, at); objective < s.best.Best {
		s.best.Best, s.best.X = objective, slices.Clone(x)
		s.report()
	}
	return true
}

// bisect finds the least level that has a plan, and reports whether each restriction was settled.
func (s *search) bisect(ctx context.Context) (ok bool, err error) {
	s.report()
	likely := s.swapDown(ctx) // that the best plan has the least level
	for ; s.low < s.high && !s.closed(s.best.Bound); s.report() {
		at := (s.low + s.high - 1) / 2
		if s.best.X == nil || likely && solve.Gap(s.levels[s.high], s.levels[s.low]) < nearGap {
			at, likely = s.high-1, false
		}
		switch result, err := s.solveAt(ctx, at, false); {
		case err == nil && result.Status == solve.Infeasible:
			s.low, likely = at+1, true
		case err != nil || s.high > at:
			return false, err
		}
	}
	return true, nil
}

// descend minimises the other costs at the highest level that could still hold a better plan, until there is none.
// After a step that did not raise them it halves the levels, so as to cross a plateau quickly.
func (s *search) descend(ctx context.Context) error {
	for plateau := false; ; s.report() {
		k, from, to := s.highestOpen()
		if k < 0 {
			return nil
		}
		at, before := to, s.probes[k].cost
		if plateau {
			at = (from + to) / 2
		}
		result, err := s.solveAt(ctx, at, true)
		if err != nil || result.Status == solve.Infeasible || result.Status == solve.Unbounded {
			return err
		}
		cost := max(before, result.Bound)
		if at == s.probes[k].at {
			s.probes[k].cost = cost
		} else {
			s.probes = slices.Insert(s.probes, k, probe{at, cost})
		}
		for lower := range k {
			s.probes[lower].cost = max(s.probes[lower].cost, cost)
		}
		if result.Status != solve.Optimal || !s.closed(s.value(at, cost)) {
			return nil
		}
		plateau = solve.Gap(cost, before) <= s.options.Gap
	}
}

// highestOpen returns the last run of levels whose bound is not within the gap, and its probe, or −1.
func (s *search) highestOpen() (k, from, to int) {
	for k, probe := range slices.Backward(s.probes) {
		if from = s.low; k > 0 {
			from = max(from, s.probes[k-1].at+1)
		}
		if open := sort.Search(probe.at+1-from, func(n int) bool { return s.closed(s.value(from+n, probe.cost)) }); open > 0 {
			return k, from, from + open - 1
		}
	}
	return -1, 0, 0
}

// solveAt solves the restriction to a level, with more covering rows until its plan misses no customer.
func (s *search) solveAt(ctx context.Context, at int, priced bool) (solve.Result, error) {
	r := s.restrict(s.levels[at], priced)
	for added := 0; ; {
		for _, id := range s.critical[added:] {
			if r.leavesOut(id) {
				r.cover(id)
			}
		}
		added = len(s.critical)
		result, err := s.solveRestriction(ctx, r)
		if err != nil || result.X == nil {
			return result, err
		}
		clear(s.x)
		for k, col := range r.cols {
			if s.x[col] = result.X[k]; s.p.Integer[col] {
				s.x[col] = math.Round(s.x[col])
			}
		}
		r.fill(s.x)
		level := s.addMissed(r)
		if len(s.critical) == added || s.high == len(s.levels) || level < s.levels[s.high] {
			s.offer()
		}
		if len(s.critical) == added || result.Status != solve.Optimal {
			return result, nil
		}
	}
}

func (s *search) solveRestriction(ctx context.Context, r *restriction) (solve.Result, error) {
	q := r.problem()
	if r.priced {
		// With the radius and the constant in it, the restriction's gap is relative to the whole objective.
		q.Offset = s.p.Offset + math.Abs(s.p.Cost[s.radius])*r.at
		result, err := s.minimise(ctx, q, gapShare*s.options.Gap)
		result.Bound -= q.Offset
		return result, err
	}
	if len(r.whole) > 0 {
		if result, err := s.relaxAndFix(ctx, q, r.whole); err != nil || result.Status != solve.Stopped {
			return result, err
		}
	}
	return s.minimise(ctx, q, anyPlan)
}

func (s *search) minimise(ctx context.Context, q *problem.Problem, gap float64) (solve.Result, error) {
	if err := ctx.Err(); err != nil {
		return solve.Result{}, err
	}
	options := s.options
	options.Hint, options.Progress, options.Chosen, options.Gap = nil, nil, nil, gap
	options.Evaluate = func(x []float64) (float64, float64) { return certificate.Evaluate(q, x) }
	result, err := s.solver(ctx, q, options)
	s.best.Nodes, s.best.Cuts, s.best.Subproblems = s.best.Nodes+result.Nodes, s.best.Cuts+result.Cuts, s.best.Subproblems+result.Subproblems
	return result, err
}

// addMissed makes critical some of the customers that s.x does not serve within the restriction's level: the worst
// first, and no two that one site could serve. It returns the level at which all are served.
func (s *search) addMissed(r *restriction) (level float64) {
	type miss struct {
		id    int32
		level float64
	}
	var missed []miss
	for id := range int32(len(s.customers)) {
		if level := s.serve(&s.customers[id], s.x, nil); level > r.at {
			missed = append(missed, miss{id, level})
		}
	}
	slices.SortStableFunc(missed, func(a, b miss) int { return cmp.Compare(b.level, a.level) })
	taken := map[int32]bool{}
	for _, miss := range missed {
		options := s.within(&s.customers[miss.id], r.at)
		if slices.Contains(s.critical, miss.id) || slices.ContainsFunc(options, func(o option) bool { return taken[o.site] }) {
			continue
		}
		s.critical = append(s.critical, miss.id)
		for _, o := range options {
			taken[o.site] = true
		}
	}
	if len(missed) == 0 {
		return r.at
	}
	return missed[0].level
}
