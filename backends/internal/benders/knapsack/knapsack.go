// Package knapsack gives the estimates of a subproblem whose blocks are independent continuous knapsacks, as in
// uncapacitated location, the p-median and maximal covering. Their cuts have a closed form, so the master prices
// them itself and no subproblem is ever solved.
//
// A block has one row, and each of its columns may have a bound that moves with one master column, such as
// share <= open. With the multiplier π on the row, its least cost at the master's point x is
//
//	max over π of  Σ size·x[col]·(ratio − π),
//
// where the sum is over some base entries, and the items whose ratio, cost over coefficient, is below π. For each
// π that is affine in x, and is a cut. The best π is the first ratio at which Σ size·x[col] reaches 0.
package knapsack

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/master"
	"cpsl/internal/problem"
)

// filled is the share of its largest item by which a knapsack may be short or over, and count as exactly full.
const filled = 1e-10

// block has its base entries first, and then its items by ratio. A place is the number of items that count.
type block struct {
	cols      []int32
	ratios    []float64
	baseSizes []float64
	sizes     []float64 // of the items
	largest   float64   // size
}

// Estimates is a master.Family. Its points have the master's columns, and after them one that is always 1.
type Estimates struct {
	// Rows are the constraints under which every block is feasible.
	Rows []*master.Row
	// Step divides the cost of every block at whole points, or is 0 if there is no such number.
	Step float64

	blocks []block // those with costs
	source *source
}

// Len returns the number of estimates.
func (e *Estimates) Len() int { return len(e.blocks) }

// Support walks from the key's multiplier to the best one.
func (e *Estimates) Support(estimate int, x []float64, key int32) (place int32, excess, distance float64, work int) {
	b := &e.blocks[estimate]
	base, sum := len(b.baseSizes), 0.0
	for k, size := range b.baseSizes {
		sum += size * x[b.cols[k]]
	}
	cols, sizes := b.cols[base:], b.sizes
	ratios, k, tolerance := b.ratios[base:][:len(cols)], int(key), filled*b.largest
	if sum += weighedSum(cols[:k], sizes, x); sum > tolerance {
		for k > 0 && sum > tolerance {
			excess += (ratios[k] - ratios[k-1]) * sum
			for ratio := ratios[k-1]; k > 0 && ratios[k-1] == ratio; k-- {
				sum -= sizes[k-1] * x[cols[k-1]]
			}
		}
	} else {
		for next := k; ; k = next {
			for ratio := ratios[k]; next < len(cols) && ratios[next] == ratio; next++ {
				sum += sizes[next] * x[cols[next]]
			}
			if sum >= -tolerance || next == len(cols) {
				break
			}
			excess -= (ratios[next] - ratios[k]) * sum
		}
	}
	return int32(k), excess, math.Abs(ratios[k]-ratios[key]) * b.largest, base + max(k, int(key))
}

func weighedSum(cols []int32, sizes, x []float64) float64 {
	var even, odd float64
	k := 0
	for sizes = sizes[:len(cols)]; k+1 < len(cols); k += 2 {
		even, odd = even+sizes[k]*x[cols[k]], odd+sizes[k+1]*x[cols[k+1]]
	}
	if k < len(cols) {
		even += sizes[k] * x[cols[k]]
	}
	return even + odd
}

// Piece returns the cut whose multiplier is the ratio at a place.
func (e *Estimates) Piece(estimate int, place int32) *master.Row {
	b := &e.blocks[estimate]
	base := len(b.baseSizes)
	end, first := base+int(place), 0
	multiplier := b.ratios[end]
	for first < base && b.ratios[first] == multiplier {
		first++
	}
	coefs := make([]float64, end-first)
	for k := first; k < base; k++ {
		coefs[k-first] = b.baseSizes[k] * (b.ratios[k] - multiplier)
	}
	items, ratios := coefs[base-first:], b.ratios[base:end]
	for k, size := range b.sizes[:place] {
		items[k] = size * (ratios[k] - multiplier)
	}
	return &master.Row{Estimate: int32(estimate), Cols: b.cols[first:end], Coefs: coefs, Place: place}
}

// Fill writes the best values of the projected columns, at a point of the master, into x.
func (e *Estimates) Fill(x, point []float64) {
	s := e.source
	s.eachBlock(func(w *workspace, b int) {
		variables, sum := s.variables(w, b)[:0], 0.0
		cols, coefs := s.p.Rows.Row(int(s.mainRows[b]))
		for k, col := range cols {
			if m := s.masterIndex[col]; m >= 0 {
				sum += coefs[k] * point[m]
			}
		}
		set := func(v *variable, value float64) {
			if sum += v.weight * value; v.col != problem.None {
				x[v.col] = value
			}
		}
		// Each variable starts at the end that gives the row least, or at its other if that one is open.
		for _, v := range w.variables {
			if v.upper += v.slope * point[v.by]; v.upper <= v.lower {
				set(&v, v.lower)
			} else {
				variables = append(variables, v)
			}
		}
		slices.SortStableFunc(variables, func(a, b variable) int { return compare(a.ratio, b.ratio) })
		first := 0
		for k := range variables {
			if from, _ := variables[k].ends(); math.IsInf(from, 0) {
				first = k // the multiplier is at least its ratio
			}
		}
		for k := range variables {
			set(&variables[k], variables[k].start(k < first))
		}
		for k := first; k < len(variables) && (sum < 0 || k == first); k++ {
			v := &variables[k]
			start := v.start(false)
			value := min(max(start-sum/v.weight, v.lower), v.upper)
			sum -= v.weight * start
			set(v, value)
		}
	})
}
