package cuts

// A cover of the knapsack Σ a·z <= b, with a > 0 and binary z, is a set C that does not fit, so Σ over C of
// z <= |C| − 1. Where C is minimal, another column may join with the coefficient h if its a is at least the sum of
// the h largest in C (Balas, 1975). Columns that are not binary are put where they leave the most room.

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

type cover struct{}

func (cover) derive(row inequality) (inequality, bool) {
	for k, t := range row.terms {
		if t.coef < 0 && math.IsInf(t.width, 1) {
			return row, false
		} else if t.coef < 0 {
			row.flip(k)
		}
	}
	terms := slices.DeleteFunc(row.terms, func(t term) bool { return !t.integer || t.width != 1 || t.coef == 0 })
	slices.SortStableFunc(terms, func(a, b term) int { return cmp.Compare((1-a.at)/a.coef, (1-b.at)/b.coef) })
	size, weight := 0, 0.0
	for ; size < len(terms) && weight <= row.limit; size++ {
		weight += terms[size].coef
	}
	if weight <= row.limit || size == 0 {
		return row, false
	}
	for k := size - 1; k >= 0 && size > 1; k-- {
		if weight-terms[k].coef > row.limit {
			weight, size = weight-terms[k].coef, size-1
			terms[k], terms[size] = terms[size], terms[k]
		}
	}
	slices.SortStableFunc(terms[:size], func(a, b term) int { return cmp.Compare(b.coef, a.coef) })
	sums := make([]float64, size)
	for k := range sums {
		if sums[k] = terms[k].coef; k > 0 {
			sums[k] += sums[k-1]
		}
	}
	for k, t := range terms {
		if terms[k].coef = 1; k >= size {
			terms[k].coef = float64(sort.Search(size, func(h int) bool { return sums[h] > t.coef }))
		}
	}
	return inequality{terms, float64(size - 1)}, true
}
