// Package nth finds the n-th smallest of some numbers without sorting them.
package nth

import (
	"math/bits"
	"slices"
)

// Select puts the n-th smallest value at place n, with none larger before it and none smaller after it.
// It is Hoare's selection, and sorts what is left if the pivots are bad.
func Select(values []float64, n int) {
	for rounds := 2 * bits.Len(uint(len(values))); len(values) > 12 && rounds > 0; rounds-- {
		a, b, c := values[0], values[len(values)/2], values[len(values)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		left, right := 0, len(values)-1
		for left <= right {
			for values[left] < pivot {
				left++
			}
			for values[right] > pivot {
				right--
			}
			if left <= right {
				values[left], values[right] = values[right], values[left]
				left, right = left+1, right-1
			}
		}
		switch {
		case n <= right:
			values = values[:right+1]
		case n >= left:
			values, n = values[left:], n-left
		default:
			return
		}
	}
	slices.Sort(values)
}
