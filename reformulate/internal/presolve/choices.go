package presolve

// Choices. Take a row Σ x = 1 whose columns have a cost, perhaps a link x <= y, and nothing else: the customer of an
// uncapacitated model. Whatever the binaries y are, it is best to put 1 on the cheapest column that is open. So:
//
//   - The columns need not be integer, and a subproblem can take them. On the way back the cheapest open one is 1.
//   - A column is 0 if it costs more than another together with the opening of that one's site, where nothing
//     forbids opening it, or if it alone would break the cutoff. Only columns that cost far more are removed, such
//     as a huge number for "no road": those spoil the scaling, while the others keep the subproblem feasible.
//
// The row may also be Σ x <= 1, or Σ x >= 1 with no negative cost.

import (
	"math"

	"cpsl/internal/problem"
)

// sentinelCost is how many times more than its alternative a column has to cost to be removed.
const sentinelCost = 1e3

// choice reports whether a row is one, and whether it may choose nothing.
func (v *view) choice(row int) (is, optional bool) {
	cols, coefs := v.Rows.Row(row)
	if len(cols) == 0 || v.kind(row) != 0 {
		return false, false
	}
	lower, upper := v.RowLower[row], v.RowUpper[row]
	if coefs[0] < 0 {
		lower, upper = -upper, -lower
	}
	unit := math.Abs(coefs[0])
	if !(upper == unit && (lower == unit || lower <= 0) || lower == unit && upper == inf) {
		return false, false
	}
	for k, col := range cols {
		rows := uint8(1)
		if v.link(col) >= 0 {
			rows++
		}
		if v.cols[col].rows != rows || coefs[k] != coefs[0] || !v.isLinear(col) || v.Lower[col] != 0 || v.Upper[col] < 1 || upper == inf && v.Cost[col] < 0 {
			return false, false
		}
	}
	return true, lower <= 0
}

func removeSentinels(e *editor) {
	opening := func(y int32) float64 {
		if y == problem.None {
			return 0
		} else if e.cols[y].upLocks > 0 || !e.isLinear(y) {
			return inf
		}
		return max(e.Cost[y], 0)
	}
	affordable := inf
	if e.cutoff < inf && e.kind(problem.Objective)&opaqueRow == 0 {
		_, _, r := e.objectiveSlack(e.known(), e.cutoff)
		affordable = addUp(r.most(), r.noise())
	}
	for row := range e.otherRows() {
		cols, _ := e.Rows.Row(row)
		if len(cols) < 2 || e.RowLower[row] == 0 && e.RowUpper[row] == inf || e.RowUpper[row] == 0 && e.RowLower[row] == -inf {
			continue
		}
		if !e.hasSentinel(cols, affordable) {
			continue
		}
		is, optional := e.choice(row)
		if !is {
			continue
		}
		alternative, limit := inf, affordable
		if optional {
			alternative = 0
		}
		for _, col := range cols {
			if open := opening(e.gate(col)); open < inf {
				alternative = min(alternative, addUp(e.Cost[col], open))
			}
			if limit < inf && (e.Cost[col] < 0 || e.known().lower[col] != 0) {
				limit = inf
			}
		}
		limit = min(limit, sentinelCost*math.Abs(alternative))
		for _, col := range cols {
			if e.Cost[col] > limit {
				e.replace(col, nil, nil, 0)
				e.noteCol("Removed assignments that cost more than any optimum pays: %s.", col)
				e.essential = e.essential || e.Cost[col] > sentinelCost*limit && limit > 0
			}
		}
	}
}

// hasSentinel reports whether some cost is over a limit, or stands out from another that is not 0.
func (v *view) hasSentinel(cols []int32, limit float64) bool {
	most := 0.0
	for _, col := range cols {
		cost := v.Cost[col]
		if cost > most {
			most = cost
		}
		if reach := sentinelCost * math.Abs(cost); reach < limit && cost != 0 {
			limit = reach
		}
	}
	return most > limit
}

// option is a column of a choice.
type option struct {
	col, gate int32
	cost      float64
}

func relaxChoices(e *editor) {
	var choices [][]option
	for row := range e.otherRows() {
		cols, _ := e.Rows.Row(row)
		if len(cols) == 0 || !e.Integer[cols[0]] && !e.Integer[cols[len(cols)-1]] {
			continue
		}
		is, optional := e.choice(row)
		if !is {
			continue
		}
		options := make([]option, 0, len(cols)+1)
		if optional {
			options = append(options, option{problem.None, problem.None, 0})
		}
		for _, col := range cols {
			options = append(options, option{col, e.gate(col), e.Cost[col]})
			if e.Integer[col] {
				e.makeContinuous(col)
				e.noteCol("Made continuous, since the cheapest open assignment is whole anyway: %s.", col)
			}
		}
		choices = append(choices, options)
	}
	if e.essential = len(choices) > 0; e.essential {
		e.repairs = append(e.repairs, func(x []float64) {
			for _, options := range choices {
				chooseCheapest(options, x)
			}
		})
	}
}

func chooseCheapest(options []option, x []float64) {
	best := option{col: problem.None, cost: inf}
	for _, o := range options {
		if o.cost < best.cost && (o.gate == problem.None || math.Round(x[o.gate]) == 1) {
			best = o
		}
		if o.col != problem.None {
			x[o.col] = 0
		}
	}
	if best.col != problem.None {
		x[best.col] = 1
	}
}
