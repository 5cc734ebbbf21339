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

	"cpsl/backends/internal/benders/subproblem/standard"
)

// Engine solves a part of the kind standard.OneRow.
type Engine struct {
	part      *standard.Part
	epsilon   float64
	knapsacks []knapsack
	work      int // of the current request
	primal    []float64
	dual      *standard.Dual
}

const (
	noRow = -1
	// entryWork is the work of a solve and its cuts, for each entry.
	entryWork = 12
)

// knapsack is a component with at most one row.
type knapsack struct {
	cols  standard.Span
	row   int32
	group int32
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
	e := &Engine{part: p, epsilon: epsilon, knapsacks: make([]knapsack, len(p.Components)), primal: make([]float64, p.NumCols()), dual: standard.NewDual(p)}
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
		slices.SortFunc(k.items, func(a, b item) int { return cmp.Or(cmp.Compare(a.ratio, b.ratio), cmp.Compare(a.col, b.col)) })
	}
	return e
}

// Close does nothing.
func (e *Engine) Close() {}

// Separate never stalls.
func (e *Engine) Separate(_ context.Context, request *standard.Request) (standard.Outcome, error) {
	e.work = 0
	o := e.separate(request)
	o.Primal, o.Work, o.Valued = e.primal, e.work, !o.Unbounded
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

func (e *Engine) separate(request *standard.Request) standard.Outcome {
	var perturbed []standard.Cut
	if e.epsilon > 0 {
		o := e.solveKnapsacks(e.part.Master.Perturb(request.Point, e.epsilon))
		if o.Solved = false; request.Violated(o.Cuts) {
			if perturbed = o.Cuts; !request.Solution {
				return o
			}
		}
	}
	o := e.solveKnapsacks(request.Point)
	if perturbed != nil && o.Solved {
		o.Cuts = perturbed
	}
	return o
}

// solveKnapsacks gives each group an optimality cut, and each infeasible component a feasibility cut, up to
// a few for each group.
func (e *Engine) solveKnapsacks(point []float64) standard.Outcome {
	const mostPerGroup = 4
	limits := e.part.LimitsAt(point)
	e.work += entryWork * e.part.Entries()
	o := standard.Outcome{Solved: true}
	var infeasible []*knapsack
	var directions []float64
	for i := range e.knapsacks {
		k := &e.knapsacks[i]
		direction, bounded := e.solveKnapsack(k, point, limits)
		o.Unbounded = o.Unbounded || !bounded
		if direction != 0 && (len(infeasible) < mostPerGroup || infeasible[len(infeasible)-mostPerGroup].group != k.group) {
			infeasible, directions = append(infeasible, k), append(directions, direction)
		}
	}
	if o.Unbounded {
		return standard.Outcome{Unbounded: true}
	}
	o.Cuts, _ = e.dual.Cuts(1, point)
	o.Cuts = slices.DeleteFunc(o.Cuts, func(cut standard.Cut) bool { return cut.Estimate == standard.NoEstimate })
	for i, k := range infeasible {
		if cut, ok := e.dual.RowCut(k.row, directions[i], k.cols, limits); ok {
			o.Cuts = append(o.Cuts, cut)
		}
		o.Solved = false
	}
	return o
}

// solveKnapsack sets the component's values and multiplier. If it is infeasible, direction is the sign of
// the multiplier that proves it.
func (e *Engine) solveKnapsack(k *knapsack, point, limits []float64) (direction float64, bounded bool) {
	if len(k.items) < int(k.cols.To-k.cols.From) {
		for j := k.cols.From; j < k.cols.To; j++ {
			if e.primal[j] = 0; e.part.Cost[j] < 0 && e.part.Columns.Start[j] == e.part.Columns.Start[j+1] {
				if e.primal[j] = e.part.Bound(j, limits); math.IsInf(e.primal[j], 1) {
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
	if e.part.Equality(k.row) {
		dual = math.Inf(-1)
	}
	for i := 0; i < len(k.items) && e.part.BlockHasSign(k.row, -1); i++ {
		if it := k.items[i]; it.weight < 0 && it.ratio > dual && math.IsInf(e.part.Bound(it.col, limits), 1) {
			dual, pushed = it.ratio, i
		}
	}
	missing, size := e.part.Need(k.row, point)
	for _, it := range k.items {
		x := 0.0
		if it.weight > 0 && it.ratio < dual || it.weight < 0 && it.ratio > dual {
			if x = e.part.Bound(it.col, limits); math.IsInf(x, 1) {
				return 0, false
			}
		}
		e.primal[it.col], missing, size = x, missing-it.weight*x, size+math.Abs(it.weight*x)
	}
	start, tolerance := dual, knapsackSlack*size
	switch {
	case missing < 0 && pushed >= 0:
		e.primal[k.items[pushed].col], missing = missing/k.items[pushed].weight, 0
	case missing < -tolerance && e.part.Equality(k.row):
		direction = -1
	}
	for i := 0; i < len(k.items) && (missing > standard.RoundingError*size || math.IsInf(dual, -1)); i++ {
		it := k.items[i]
		if it.ratio < start || it.weight < 0 && it.ratio == start {
			continue
		}
		room := e.primal[it.col]
		if it.weight > 0 {
			room = e.part.Bound(it.col, limits)
		}
		move := min(room, max(missing, 0)/math.Abs(it.weight))
		e.primal[it.col] += math.Copysign(move, it.weight)
		dual, missing = it.ratio, missing-move*math.Abs(it.weight)
	}
	if missing > tolerance {
		direction = 1
	}
	e.dual.Values[k.row] = dual
	return direction, true
}
