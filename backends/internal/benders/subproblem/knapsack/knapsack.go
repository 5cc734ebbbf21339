// Package knapsack is the engine for components with one row, which are continuous knapsacks.
//
// Package onerow solves each. The order of its columns never changes, so it is found once. The multipliers of a
// group of components add up to one cut.
package knapsack

import (
	"context"
	"math"
	"slices"
	"sync"

	"cpsl/backends/internal/benders/onerow"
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
	rowCut onerow.Cut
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
	onerow.Knapsack // of the columns with an entry
	cols            standard.Span
	row             int32
	group           int32
	// In a plain one every column has a positive entry, so only the cheapest ones have to be read.
	plain bool
}

// New sorts the columns. A point is separated at the share epsilon of the way to the core.
func New(p *standard.Part, epsilon float64) *Engine {
	e := &Engine{part: p, epsilon: epsilon, knapsacks: make([]knapsack, len(p.Components))}
	e.spare.New = func() any {
		return &solver{part: p, primal: make([]float64, p.NumCols()), dual: standard.NewDual(p), sum: standard.NewSum(p)}
	}

	var sorter onerow.Sorter
	items := make([]onerow.Item, 0, len(p.Columns.Value))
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
				items = append(items, onerow.Item{Col: j, Weight: values[0], Ratio: e.part.Cost[j] / values[0]})
			}
		}
		if k.Items, k.Sorted = items[first:], true; k.row != noRow {
			k.Negative, k.Equality = slices.ContainsFunc(k.Items, func(it onerow.Item) bool { return it.Weight < 0 }), p.Equality(k.row)
			k.plain = len(k.Items) == k.cols.Len() && !k.Negative && len(k.Items) > 0
		}
		copy(k.Items, sorter.ByRatio(k.Items))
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
		direction, bounded := s.solveKnapsack(k, point, limits)
		if !bounded {
			s.sum.Take()
			return standard.Outcome{Unbounded: true}
		}
		if o.Solved = o.Solved && direction == 0; direction != 0 && infeasible < mostPerGroup {
			if cut, ok := s.part.RowCut(&s.rowCut, k.row, direction, k.cols, limits); ok {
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
		for _, it := range k.Items {
			if it.Ratio >= dual {
				break
			}
			s.sum.Charge(it.Col, (it.Ratio-dual)*it.Weight, math.Abs(dual*it.Weight))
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

// solveKnapsack sets the component's multiplier, and those of its values that are not 0. If it is infeasible,
// direction is the sign of the multiplier that proves it.
func (s *solver) solveKnapsack(k *knapsack, point, limits []float64) (direction float64, bounded bool) {
	p := s.part
	for j := k.cols.From; j < k.cols.To && len(k.Items) < k.cols.Len(); j++ {
		if p.Cost[j] < 0 && p.Columns.Start[j] == p.Columns.Start[j+1] {
			if s.primal[j] = p.Bound(j, limits); math.IsInf(s.primal[j], 1) {
				return 0, false
			}
		}
	}
	if k.row == noRow {
		return 0, true
	}
	need, size := p.Need(k.row, point)
	solution := k.Solve(need, size, func(col int32) float64 { return p.Bound(col, limits) }, s.primal)
	if s.dual.Values[k.row] = solution.Dual; k.plain {
		s.work += columnWork * solution.Steps
	}
	return solution.Infeasible, !solution.Unbounded
}
