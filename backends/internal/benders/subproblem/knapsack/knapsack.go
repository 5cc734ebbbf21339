// Package knapsack is the engine for components with one row, which are continuous knapsacks.
//
// As the row's multiplier π rises, each column changes sides when π passes its cost over its coefficient, and the
// row's activity grows. The optimum is where the activity reaches what the row needs. The order of the columns
// never changes, so it is found once.
package knapsack

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"cpsl/backends/internal/benders/subproblem/standard"
)

// Engine solves a part of the kind standard.OneRow.
type Engine struct {
	part      *standard.Part
	epsilon   float64
	knapsacks []knapsack
	own       *solver
	spare     sync.Pool // of solvers, for the cutters
}

// solver is the memory of one solve at a time.
type solver struct {
	part   *standard.Part
	primal []float64
	dual   *standard.Dual
	sum    *standard.Sum
	work   int
}

const (
	noRow = -1
	// The work for each column that a solve reads, and for each entry of a limit.
	columnWork, limitWork = 12, 3
)

// knapsack is a component with at most one row.
type knapsack struct {
	cols  standard.Span
	row   int32
	group int32
	// In a plain one every column has a positive entry, so only the cheapest ones have to be read.
	plain bool
	items []item // the columns with an entry, by ratio
}

type item struct {
	col           int32
	weight, ratio float64
}

// knapsackSlack is the share of a row's size by which it may fall short: too little for a cut to be violated.
const knapsackSlack = 10 * standard.RoundingError

// New sorts the columns. A point is separated at the share epsilon of the way to the core.
func New(p *standard.Part, epsilon float64) *Engine {
	e := &Engine{part: p, epsilon: epsilon, knapsacks: make([]knapsack, len(p.Components))}
	e.spare.New = func() any {
		return &solver{part: p, primal: make([]float64, p.NumCols()), dual: standard.NewDual(p), sum: standard.NewSum(p)}
	}

	items := make([]item, 0, len(p.Columns.Value))
	for i, c := range p.Components {
		k, first := &e.knapsacks[i], len(items)
		*k = knapsack{cols: p.ColsOf(c.Blocks), row: noRow, group: c.Group}
		if row := p.BlockRow[c.Blocks.From]; row < p.BlockRow[c.Blocks.To] {
			k.row = row
		} else if c.LinkRows.Len() > 0 {
			k.row = c.LinkRows.From
		}
		for j := k.cols.From; j < k.cols.To; j++ {
			if _, values := e.part.Columns.Row(int(j)); len(values) > 0 {
				items = append(items, item{j, values[0], e.part.Cost[j] / values[0]})
			}
		}
		k.items = items[first:]
		k.plain = k.row != noRow && len(k.items) == k.cols.Len() && !p.BlockHasSign(k.row, -1) && len(k.items) > 0
		slices.SortFunc(k.items, func(a, b item) int { return cmp.Or(cmp.Compare(a.ratio, b.ratio), cmp.Compare(a.col, b.col)) })
	}
	return e
}

// Close does nothing.
func (e *Engine) Close() {}

// Separate never stalls.
func (e *Engine) Separate(_ context.Context, request *standard.Request) (standard.Outcome, error) {
	if e.own == nil {
		e.own = e.spare.New().(*solver)
	}
	s := e.own
	s.work = 0
	var o standard.Outcome
	var perturbed []standard.Cut
	if e.epsilon > 0 {
		if o = s.solve(e.knapsacks, e.part.Master.Perturb(request.Point, e.epsilon), false); request.Violated(o.Cuts) {
			perturbed = o.Cuts
		}
	}
	if perturbed == nil || request.Solution {
		if o = s.solve(e.knapsacks, request.Point, request.Solution); perturbed != nil && o.Solved {
			o.Cuts = perturbed
		}
	}
	o.Primal, o.Work, o.Valued = s.primal, s.work, !o.Unbounded
	if o.Value = e.part.CostOutside(request.Point, request.Estimates); request.Excludes(o.Cuts) {
		o.Value = math.Inf(1)
	}
	for _, cut := range o.Cuts {
		if cut.Estimate != standard.NoEstimate {
			value, _ := cut.At(request.Point)
			o.Value += value
		}
	}
	return o, nil
}

// Cutter returns a function that makes the exact cuts of any point.
func (e *Engine) Cutter() func(point []float64) ([]standard.Cut, int) {
	master := standard.Master{Core: slices.Clone(e.part.Master.Core)}
	return func(point []float64) ([]standard.Cut, int) {
		s := e.spare.Get().(*solver)
		defer e.spare.Put(s)
		s.work = 0
		o := s.solve(e.knapsacks, master.Perturb(point, e.epsilon), false)
		return o.Cuts, s.work
	}
}

// solve gives each group an optimality cut, and each infeasible component a feasibility cut, up to a few for each group.
func (s *solver) solve(knapsacks []knapsack, point []float64, solution bool) standard.Outcome {
	const mostPerGroup = 4
	p, o := s.part, standard.Outcome{Solved: solution}
	limits, infeasible := p.LimitsAt(point), 0
	if s.work += limitWork * len(p.Limits.Index); solution {
		clear(s.primal)
	}
	s.sum.Begin(1, limits)
	for i := range knapsacks {
		k := &knapsacks[i]
		solve := s.solveKnapsack
		if k.plain {
			solve = s.solvePlain
		}
		direction, bounded := solve(k, point, limits)
		if !bounded {
			s.sum.Take()
			return standard.Outcome{Unbounded: true}
		}
		if o.Solved = o.Solved && direction == 0; direction != 0 && infeasible < mostPerGroup {
			if cut, ok := s.dual.RowCut(k.row, direction, k.cols, limits); ok {
				o.Cuts, infeasible = append(o.Cuts, cut), infeasible+1
			}
		}
		s.addToCut(k)
		if i+1 < len(knapsacks) && knapsacks[i+1].group == k.group {
			continue
		}
		cut, safe := s.sum.Take()
		if cut.Estimate, infeasible = p.Groups[k.group].Estimate, 0; safe && cut.Estimate != standard.NoEstimate {
			o.Cuts = append(o.Cuts, cut)
		}
	}
	return o
}

// addToCut adds a component's row and its negative reduced costs.
func (s *solver) addToCut(k *knapsack) {
	dual := 0.0
	if k.row != noRow {
		if dual = s.dual.Values[k.row]; dual != 0 {
			s.sum.AddRow(k.row, dual)
		}
	}
	if k.plain {
		for _, it := range k.items {
			if it.ratio >= dual {
				break
			}
			s.sum.Charge(it.col, (it.ratio-dual)*it.weight, math.Abs(dual*it.weight))
		}
		return
	}
	for j := k.cols.From; j < k.cols.To; j++ {
		if reduced, size := s.dual.ReducedCost(j, 1); reduced < 0 {
			s.sum.Charge(j, reduced, size)
		}
	}
	s.work += columnWork * k.cols.Len()
}

// solvePlain is solveKnapsack for a plain component. It leaves the values of the columns that it does not use.
func (s *solver) solvePlain(k *knapsack, point, limits []float64) (direction float64, bounded bool) {
	missing, size := s.part.Need(k.row, point)
	dual, equality := 0.0, s.part.Equality(k.row)
	if equality {
		if dual = k.items[0].ratio; missing < -knapsackSlack*size {
			direction = -1
		}
	}
	for _, it := range k.items {
		gains := !equality && it.ratio < 0
		if !gains && missing <= standard.RoundingError*size {
			break
		}
		x := s.part.Bound(it.col, limits)
		if !gains {
			if dual = it.ratio; x*it.weight > missing {
				x = missing / it.weight
			}
		} else if math.IsInf(x, 1) {
			return 0, false
		}
		s.primal[it.col], missing, s.work = x, missing-it.weight*x, s.work+columnWork
	}
	if missing > knapsackSlack*size {
		direction = 1
	}
	s.dual.Values[k.row] = dual
	return direction, true
}

// solveKnapsack sets the component's values and multiplier. If it is infeasible, direction is the sign of
// the multiplier that proves it.
func (s *solver) solveKnapsack(k *knapsack, point, limits []float64) (direction float64, bounded bool) {
	if len(k.items) < int(k.cols.To-k.cols.From) {
		for j := k.cols.From; j < k.cols.To; j++ {
			if s.primal[j] = 0; s.part.Cost[j] < 0 && s.part.Columns.Start[j] == s.part.Columns.Start[j+1] {
				if s.primal[j] = s.part.Bound(j, limits); math.IsInf(s.primal[j], 1) {
					return 0, false
				}
			}
		}
	}
	if k.row == noRow {
		return 0, true
	}

	// π starts at the lowest value that its sign and the columns without a bound allow.
	dual, pushed := 0.0, -1
	if s.part.Equality(k.row) {
		dual = math.Inf(-1)
	}
	for i := 0; i < len(k.items) && s.part.BlockHasSign(k.row, -1); i++ {
		if it := k.items[i]; it.weight < 0 && it.ratio > dual && math.IsInf(s.part.Bound(it.col, limits), 1) {
			dual, pushed = it.ratio, i
		}
	}
	missing, size := s.part.Need(k.row, point)
	for _, it := range k.items {
		x := 0.0
		if it.weight > 0 && it.ratio < dual || it.weight < 0 && it.ratio > dual {
			if x = s.part.Bound(it.col, limits); math.IsInf(x, 1) {
				return 0, false
			}
		}
		s.primal[it.col], missing, size = x, missing-it.weight*x, size+math.Abs(it.weight*x)
	}
	start, tolerance := dual, knapsackSlack*size
	switch {
	case missing < 0 && pushed >= 0:
		s.primal[k.items[pushed].col], missing = missing/k.items[pushed].weight, 0
	case missing < -tolerance && s.part.Equality(k.row):
		direction = -1
	}
	for i := 0; i < len(k.items) && (missing > standard.RoundingError*size || math.IsInf(dual, -1)); i++ {
		it := k.items[i]
		if it.ratio < start || it.weight < 0 && it.ratio == start {
			continue
		}
		room := s.primal[it.col]
		if it.weight > 0 {
			room = s.part.Bound(it.col, limits)
		}
		move := min(room, max(missing, 0)/math.Abs(it.weight))
		s.primal[it.col] += math.Copysign(move, it.weight)
		dual, missing = it.ratio, missing-move*math.Abs(it.weight)
	}
	if missing > tolerance {
		direction = 1
	}
	s.dual.Values[k.row] = dual
	return direction, true
}
