package cuts

// Mixed-integer rounding (Marchand and Wolsey, 2001). Divide Σ a·z <= b by δ, and let f be the fraction of b/δ.
// Then, with the fraction g of each a/δ,
//
//	Σ integer (⌊a/δ⌋ + max(g − f, 0)/(1 − f))·z + Σ continuous min(a/δ, 0)/(1 − f)·z <= ⌊b/δ⌋.
//
// The divisors tried are the coefficients of the fractional columns, the largest of all, and halves of the best.

import (
	"math"
	"slices"
)

const (
	// leastFraction keeps f from 0 and 1, where the cut is weak or its coefficients huge.
	leastFraction = 0.01
	mostDivisors  = 12
	// largestQuotient is the size of b/δ up to which its fraction can be trusted.
	largestQuotient = 1e6
)

type rounding struct{}

func (rounding) derive(row inequality) (inequality, bool) {
	var divisors []float64
	largest := 0.0
	for _, t := range row.terms {
		if size := math.Abs(t.coef); t.fractional() && len(divisors) < mostDivisors && !slices.Contains(divisors, size) {
			divisors = append(divisors, size)
		}
		if t.integer {
			largest = max(largest, math.Abs(t.coef))
		}
	}
	var best inequality
	chosen, efficacy := 0.0, 0.0
	try := func(divisor float64) bool {
		cut, ok := round(row, divisor)
		if ok = ok && cut.efficacy() > efficacy; ok {
			best, chosen, efficacy = cut, divisor, cut.efficacy()
		}
		return ok
	}
	for _, divisor := range append(divisors, largest) {
		try(divisor)
	}
	if chosen == 0 {
		return best, false
	}
	for _, divisor := range []float64{chosen / 2, chosen / 4, chosen / 8} {
		try(divisor)
	}
	flips := 0
	for k, t := range row.terms {
		if t.fractional() && !math.IsInf(t.width, 1) && flips < mostDivisors {
			limit := row.limit
			flips++
			if row.flip(k); !try(chosen) {
				row.terms[k], row.limit = t, limit
			}
		}
	}
	return best, true
}

func round(row inequality, divisor float64) (inequality, bool) {
	quotient := row.limit / divisor
	f := quotient - math.Floor(quotient)
	if !(f >= leastFraction && f <= 1-leastFraction && math.Abs(quotient) <= largestQuotient) {
		return row, false
	}
	cut := inequality{terms: slices.Clone(row.terms), limit: math.Floor(quotient)}
	for k, t := range row.terms {
		a := t.coef / divisor
		if t.integer {
			a = math.Floor(a) + max(a-math.Floor(a)-f, 0)/(1-f)
		} else {
			a = min(a, 0) / (1 - f)
		}
		// A coefficient too small for the LP is given up, at the most that its column could make of it.
		const negligible = 1e-6
		if a > 0 && a < negligible {
			a = 0
		} else if a < 0 && -a*t.width < negligible {
			a, cut.limit = 0, cut.limit-a*t.width
		}
		cut.terms[k].coef = a
	}
	return cut, true
}
