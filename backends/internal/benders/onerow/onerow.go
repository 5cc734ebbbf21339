// Package onerow solves a continuous knapsack:
//
//	minimise Σ ratio·weight·x  subject to  Σ weight·x >= need, or = need,  0 <= x <= bound.
//
// As the row's multiplier π rises, each item changes sides when π passes its ratio, which is its cost over its
// weight: one with a positive weight goes to its bound, and one with a negative weight leaves it. Either way the row's
// activity grows. So π starts as low as the row's sign and the items without a bound allow, and walks along the
// ratios until the activity reaches the need (Dantzig, 1957).
//
// Most walks are short. So an item with a positive weight is put in order, and its bound read, only when it is reached.
//
// Cut makes the feasibility cut of such a row, for all of the oracles.
package onerow

import (
	"math"
	"slices"
)

const (
	// met is the share of the row's size by which it may fall short without a further step.
	met = 1e-10
	// slack is the share by which it may be missed at the end: too little for a cut to be violated.
	slack = 10 * met
	// mostSelections is the number of items that are picked one by one before the rest are sorted.
	mostSelections = 4
)

// Item is a column of a knapsack. Its weight is not 0.
type Item struct {
	Col           int32
	Weight, Ratio float64
}

// Knapsack is what stays the same from one solve to the next.
type Knapsack struct {
	Items    []Item
	Sorted   bool // by ratio. Otherwise Solve reorders them.
	Negative bool // some weight may be
	Equality bool
}

// Solution is the end of a walk.
type Solution struct {
	Dual float64 // the row's multiplier
	// Infeasible is the sign of a multiplier that proves the knapsack infeasible, or 0.
	Infeasible float64
	Unbounded  bool // if it is feasible
	Steps      int  // the number of items that the walk reached
}

// Solve meets a need, which came from terms of the given size. It writes the values into x, by the items' Col, and
// leaves out those with a positive weight that stay at 0.
func (k *Knapsack) Solve(need, size float64, bound func(col int32) float64, x []float64) (s Solution) {
	if k.Equality {
		s.Dual = math.Inf(-1)
	}
	var pushed Item // the one without a bound that sets the first π, and so takes up any excess
	if k.Negative {
		for _, it := range k.Items {
			if it.Weight < 0 && it.Ratio > s.Dual && math.IsInf(bound(it.Col), 1) {
				s.Dual, pushed = it.Ratio, it
			}
		}
		for _, it := range k.Items {
			if it.Weight > 0 {
				continue
			}
			if x[it.Col] = 0; it.Ratio > s.Dual {
				x[it.Col] = bound(it.Col)
				need, size = need-it.Weight*x[it.Col], size-it.Weight*x[it.Col]
			}
		}
	}
	for ; s.Steps < len(k.Items) && k.at(s.Steps).Ratio < s.Dual; s.Steps++ {
		if it := k.Items[s.Steps]; it.Weight > 0 {
			if x[it.Col] = bound(it.Col); math.IsInf(x[it.Col], 1) {
				return Solution{Unbounded: true}
			}
			need, size = need-it.Weight*x[it.Col], size+it.Weight*x[it.Col]
		}
	}
	if need < 0 && pushed.Weight != 0 {
		x[pushed.Col], need = need/pushed.Weight, 0
	} else if need < -slack*size && k.Equality {
		s.Infeasible = -1
	}
	for ; s.Steps < len(k.Items) && (need > met*size || math.IsInf(s.Dual, -1)); s.Steps++ {
		it := k.at(s.Steps)
		move := max(need, 0) / math.Abs(it.Weight)
		if it.Weight > 0 {
			move = min(move, bound(it.Col))
			x[it.Col] = move
		} else {
			move = min(move, x[it.Col])
			x[it.Col] -= move
		}
		s.Dual, need = it.Ratio, need-move*math.Abs(it.Weight)
	}
	if need > slack*size {
		s.Infeasible = 1
	}
	return s
}

// at returns the i-th item by ratio. Those before it are in order.
func (k *Knapsack) at(i int) Item {
	if !k.Sorted {
		k.bring(i)
	}
	return k.Items[i]
}

func (k *Knapsack) bring(i int) {
	rest := k.Items[i:]
	if i == mostSelections {
		slices.SortStableFunc(rest, byRatio)
		k.Sorted = true
		return
	}
	for j := range rest {
		if rest[j].Ratio < rest[0].Ratio {
			rest[0], rest[j] = rest[j], rest[0]
		}
	}
}
