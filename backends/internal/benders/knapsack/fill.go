package knapsack

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/onerow"
	"cpsl/internal/problem"
)

// Fill writes the best values of the projected columns, at a point of the master, into x, where they are 0.
func (e *Estimates) Fill(x, point []float64) {
	e.source.eachBlock(func(w *workspace, b int) {
		e.source.variables(w, b, point)
		w.fill(x, point)
	})
}

// fill solves a block. Its k-th variable starts at a finite value, and has the items 2k to rise and 2k+1 to fall.
func (w *workspace) fill(x, point []float64) {
	need, size, k := 0.0, 0.0, onerow.Knapsack{Items: w.items[:0], Equality: true}
	take := func(term float64) { need, size = need-term, size+math.Abs(term) }
	for _, term := range w.base {
		take(term.Weight * point[term.Col])
	}
	n := 2 * len(w.variables)
	w.rooms, w.moves = slices.Grow(w.rooms[:0], n)[:n], slices.Grow(w.moves[:0], n)[:n]
	clear(w.moves)
	add := func(item int, weight, ratio, room float64) {
		if room > 0 {
			k.Items, w.rooms[item] = append(k.Items, onerow.Item{Col: int32(item), Weight: weight, Ratio: ratio}), room
			k.Negative = k.Negative || weight < 0
		}
	}
	for i := range w.variables {
		v := &w.variables[i]
		v.upper = max(v.upper+v.slope*point[v.by], v.lower)
		start := v.start()
		take(v.weight * start)
		add(2*i, v.weight, v.ratio, v.upper-start)
		add(2*i+1, -v.weight, v.ratio, start-v.lower)
	}
	k.Solve(need, size, func(item int32) float64 { return w.rooms[item] }, w.moves)
	w.items = k.Items
	for i := range w.variables {
		if v := &w.variables[i]; v.col != problem.None {
			if value := v.start() + w.moves[2*i] - w.moves[2*i+1]; value != 0 {
				x[v.col] = min(max(value, v.lower), v.upper)
			}
		}
	}
}
