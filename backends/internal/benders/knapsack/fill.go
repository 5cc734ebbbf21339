package knapsack

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// mostSelections is the number of variables that are picked one by one before the rest are sorted.
const mostSelections = 4

// Fill writes the best values of the projected columns, at a point of the master, into x, where they are 0.
func (e *Estimates) Fill(x, point []float64) {
	e.source.eachBlock(func(w *workspace, b int) {
		e.source.variables(w, b, point)
		w.fill(x, point)
	})
}

// fill starts each variable at the end that gives the row least, and moves them to their other ends, by ratio, until
// the row holds. A variable that can give the row arbitrarily little puts those before it at their other ends.
func (w *workspace) fill(x, point []float64) {
	sum, waiting := 0.0, w.variables
	for _, term := range w.base {
		sum += term.size * point[term.col]
	}
	set := func(v *variable, value float64) {
		if sum += v.weight * value; v.col != problem.None {
			x[v.col] = value
		}
	}
	limit := math.Inf(-1)
	for k := range waiting {
		v := &waiting[k]
		v.upper = max(v.upper+v.slope*point[v.by], v.lower)
		if from, _ := v.ends(); math.IsInf(from, 0) && v.ratio >= limit {
			limit, waiting[0], waiting[k] = v.ratio, *v, waiting[0]
		}
	}
	for k := range waiting {
		set(&waiting[k], waiting[k].start(waiting[k].ratio < limit))
	}
	move := func(v *variable) {
		start := v.start(false)
		value := min(max(start-sum/v.weight, v.lower), v.upper)
		sum -= v.weight * start
		set(v, value)
	}
	if !math.IsInf(limit, 0) {
		move(&waiting[0])
		waiting = slices.DeleteFunc(waiting[1:], func(v variable) bool { return v.ratio < limit })
	}
	for moves := 0; sum < 0 && len(waiting) > 0; moves, waiting = moves+1, waiting[1:] {
		if moves == mostSelections {
			slices.SortStableFunc(waiting, func(a, b variable) int { return compare(a.ratio, b.ratio) })
		}
		for k := 1; moves < mostSelections && k < len(waiting); k++ {
			if waiting[k].ratio < waiting[0].ratio {
				waiting[0], waiting[k] = waiting[k], waiting[0]
			}
		}
		move(&waiting[0])
	}
}
