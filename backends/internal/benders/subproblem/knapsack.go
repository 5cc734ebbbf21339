package subproblem

// A component with one row is a continuous knapsack. As the row's multiplier π rises, each column changes
// sides when π passes its cost over its coefficient, and the row's activity grows. The optimum is where
// the activity reaches what the row needs. The order of the columns never changes, so it is found once.

import (
	"cmp"
	"math"
	"slices"
)

const noRow = -1

// knapsack is a component with at most one row.
type knapsack struct {
	cols  span
	row   int32
	group int32
	items []item // the columns with an entry, by ratio
}

type item struct {
	col           int32
	weight, ratio float64
}

// knapsackSlack is the share of a row's size by which it may fall short: the master's own tolerance.
const knapsackSlack = 1e-8

func (p *part) sortKnapsacks() {
	if p.knapsacks == nil {
		return
	}
	items := make([]item, 0, len(p.columns.Value))
	for i := range p.knapsacks {
		k, first := &p.knapsacks[i], len(items)
		for j := k.cols.from; j < k.cols.to; j++ {
			if _, values := p.columns.Row(int(j)); len(values) > 0 {
				items = append(items, item{j, values[0], p.cost[j] / values[0]})
			}
		}
		k.items = items[first:]
		slices.SortFunc(k.items, func(a, b item) int { return cmp.Or(cmp.Compare(a.ratio, b.ratio), cmp.Compare(a.col, b.col)) })
	}
}

func (p *part) separateKnapsacks(request *Request) outcome {
	var perturbed []Cut
	if p.options.Epsilon > 0 {
		o := p.solveKnapsacks(p.perturb(request.Point))
		if o.solved = false; request.violated(o.cuts) {
			if perturbed = o.cuts; !request.Solution {
				return o
			}
		}
	}
	o := p.solveKnapsacks(request.Point)
	if perturbed != nil && o.solved {
		o.cuts = perturbed
	}
	return o
}

// solveKnapsacks gives each group an optimality cut, and each infeasible component a feasibility cut, up to
// a few for each group.
func (p *part) solveKnapsacks(point []float64) outcome {
	const mostPerGroup = 4
	limits := p.limitsAt(point)
	o := outcome{solved: true}
	var short []*knapsack
	var directions []float64
	for i := range p.knapsacks {
		k := &p.knapsacks[i]
		direction, bounded := p.solveKnapsack(k, point, limits)
		o.unbounded = o.unbounded || !bounded
		if direction != 0 && (len(short) < mostPerGroup || short[len(short)-mostPerGroup].group != k.group) {
			short, directions = append(short, k), append(directions, direction)
		}
	}
	if o.unbounded {
		return outcome{unbounded: true}
	}
	o.cuts, _ = p.cuts(1, point)
	o.cuts = slices.DeleteFunc(o.cuts, func(cut Cut) bool { return cut.Estimate == NoEstimate })
	a := p.accumulator(0)
	for i, k := range short {
		p.dual[k.row] = directions[i]
		for _, it := range k.items {
			if earned := directions[i] * it.weight; earned > 0 {
				p.price(a, it.col, -earned, 0, pricing{limits: limits})
			}
		}
		p.addRows(a, span{k.row, k.row + 1})
		cut := a.take().Cut
		cut.Estimate = NoEstimate
		o.cuts, o.solved = append(o.cuts, cut), false
	}
	return o
}

// solveKnapsack sets the component's values and multiplier. If it is infeasible, direction is the sign of
// the multiplier that proves it.
func (p *part) solveKnapsack(k *knapsack, point, limits []float64) (direction float64, bounded bool) {
	if len(k.items) < int(k.cols.to-k.cols.from) {
		for j := k.cols.from; j < k.cols.to; j++ {
			if p.primal[j] = 0; p.cost[j] < 0 && p.columns.Start[j] == p.columns.Start[j+1] {
				if p.primal[j] = p.bound(j, limits); math.IsInf(p.primal[j], 1) {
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
	if p.equality(k.row) {
		dual = math.Inf(-1)
	}
	for i := 0; i < len(k.items) && p.blockHasSign(k.row, -1); i++ {
		if it := k.items[i]; it.weight < 0 && it.ratio > dual && math.IsInf(p.bound(it.col, limits), 1) {
			dual, pushed = it.ratio, i
		}
	}
	missing, size := p.need(k.row, point)
	for _, it := range k.items {
		x := 0.0
		if it.weight > 0 && it.ratio < dual || it.weight < 0 && it.ratio > dual {
			if x = p.bound(it.col, limits); math.IsInf(x, 1) {
				return 0, false
			}
		}
		p.primal[it.col], missing, size = x, missing-it.weight*x, size+math.Abs(it.weight*x)
	}
	start, tolerance := dual, knapsackSlack*size
	switch {
	case missing < 0 && pushed >= 0:
		p.primal[k.items[pushed].col], missing = missing/k.items[pushed].weight, 0
	case missing < -tolerance && p.equality(k.row):
		direction = -1
	}
	for i := 0; i < len(k.items) && (missing > roundingError*size || math.IsInf(dual, -1)); i++ {
		it := k.items[i]
		if it.ratio < start || it.weight < 0 && it.ratio == start {
			continue
		}
		room := p.primal[it.col]
		if it.weight > 0 {
			room = p.bound(it.col, limits)
		}
		move := min(room, max(missing, 0)/math.Abs(it.weight))
		p.primal[it.col] += math.Copysign(move, it.weight)
		dual, missing = it.ratio, missing-move*math.Abs(it.weight)
	}
	if missing > tolerance {
		direction = 1
	}
	p.dual[k.row] = dual
	return direction, true
}
