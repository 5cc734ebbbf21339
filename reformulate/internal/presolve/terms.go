package presolve

// Equal convex terms. In one row, terms with the same curve of the same argument are one term with the sum of
// their weights, and so one cone. For a homogeneous curve, such as the square, the
// arguments need only be multiples of each other.

import (
	"cmp"
	"math"
	"slices"

	"cpsl/internal/problem"
)

func mergeTerms(e *editor) {
	type key struct {
		row   int32
		curve problem.Curve
		hash  uint64
	}
	first := make(map[key]int, len(e.Convex))
	for k := range e.Convex {
		term := &e.Convex[k]
		if len(term.Cols) == 0 {
			continue
		}
		hash, lead := hashSum(term.Cols, term.Coefs)
		if !term.Curve.IsHomogeneous() {
			hash, lead = mix(hash, math.Float64bits(lead)), 1
		}
		id := key{term.Row, term.Curve, mix(hash, math.Float64bits(term.Constant/lead+0))}
		earlier, seen := first[id]
		if !seen {
			first[id] = k
			continue
		}
		other := &e.Convex[earlier]
		otherLead, weight := 1.0, term.Weight
		if term.Curve.IsHomogeneous() {
			otherLead = leadOf(other.Cols, other.Coefs)
			weight = term.Curve.Reweighted(weight, lead/otherLead)
		}
		if finite(weight) && sameProduct(term.Constant, otherLead, other.Constant, lead) && parallel(term.Cols, term.Coefs, lead, other.Cols, other.Coefs, otherLead) {
			terms := e.editTerms()
			terms[earlier].Weight += weight
			terms[k].Weight = 0
			e.noteRow("Merged equal convex terms in %s.", int(term.Row))
			e.essential = true
		}
	}
}

// leadOf returns the coefficient of the first column of a sum that is not empty.
func leadOf(cols []int32, coefs []float64) float64 {
	return coefs[slices.Index(cols, slices.Min(cols))]
}

// golden is 2⁶⁴ over the golden ratio.
const golden = 0x9e3779b97f4a7c15

// mix hashes two numbers, with the finaliser of SplitMix64.
func mix(a, b uint64) uint64 {
	h := a*golden + b
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}

// hashSum returns a hash that the multiples of a sum share, whatever the order of their entries, and the sum's lead:
// the coefficient of its first column. The sum is not empty.
func hashSum(cols []int32, coefs []float64) (hash uint64, lead float64) {
	first, last := 0, 0
	for k, col := range cols {
		if col < cols[first] {
			first = k
		} else if col > cols[last] {
			last = k
		}
		spread := uint64(col+1) * golden
		hash += spread ^ spread>>29
	}
	return mix(hash, math.Float64bits(coefs[last]/coefs[first])), coefs[first]
}

// sameProduct reports whether a·b = c·d exactly.
func sameProduct(a, b, c, d float64) bool {
	product := float64(a * b)
	return product == float64(c*d) && math.FMA(a, b, -product) == math.FMA(c, d, -product)
}

// parallel reports whether two sums are exactly equal once each is divided by its lead.
func parallel(cols []int32, coefs []float64, lead float64, otherCols []int32, otherCoefs []float64, otherLead float64) bool {
	if len(cols) != len(otherCols) {
		return false
	}
	if !slices.Equal(cols, otherCols) {
		cols, coefs = sorted(cols, coefs)
		otherCols, otherCoefs = sorted(otherCols, otherCoefs)
	}
	for k, col := range cols {
		if col != otherCols[k] || !sameProduct(coefs[k], otherLead, otherCoefs[k], lead) {
			return false
		}
	}
	return true
}

// sorted returns a copy of a sum in the order of its columns.
func sorted(cols []int32, coefs []float64) ([]int32, []float64) {
	order := make([]int32, len(cols))
	for k := range order {
		order[k] = int32(k)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Compare(cols[a], cols[b]) })
	return gather(cols, order), gather(coefs, order)
}
