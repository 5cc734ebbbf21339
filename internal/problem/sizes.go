package problem

// Estimates of where a curve is used, from which a cone gets its scale. Each looks on one side of 0, which is
// 1 or −1, and returns a distance from 0. That is 0 where the curve gives no estimate.

import "math"

// The search for an estimate halves this range of its logarithm this many times, which leaves 0.3%.
const (
	nearestEstimate, farthestEstimate = 1e-9, 1e12
	estimateSteps                     = 14
)

// CheapestRatio returns where (fixed + g(r)) / |r| is least: the economic size of a unit with a fixed cost.
// There the tangent's intercept is −fixed.
func (c Curve) CheapestRatio(fixed, side float64) float64 {
	if c.IsSquare() {
		return math.Sqrt(fixed)
	}
	return c.firstWhere(side, func(r float64) bool {
		_, intercept := c.Tangent(r)
		return !(intercept > -fixed)
	})
}

// Reaching returns where the curve rises through a value.
func (c Curve) Reaching(value, side float64) float64 {
	if c.IsSquare() {
		return math.Sqrt(max(value, 0))
	}
	return c.firstWhere(side, func(r float64) bool { return c.Value(r) >= value && side*c.Slope(r) > 0 })
}

// firstWhere returns the distance just before a condition starts to hold. It has to hold from there on.
func (c Curve) firstWhere(side float64, holds func(r float64) bool) float64 {
	lower, upper := c.Domain()
	from, to := max(min(side*lower, side*upper), nearestEstimate), min(max(side*lower, side*upper), farthestEstimate)
	if !(from < to) || !holds(side*to) {
		return 0
	}
	start := from
	for range estimateSteps {
		if middle := math.Sqrt(from * to); holds(side * middle) {
			to = middle
		} else {
			from = middle
		}
	}
	if from == start {
		return 0
	}
	return from
}

// Moderate returns the distance, or the nearest at which the curve is neither astronomically steep nor flat.
// Only the exponential is that within an ordinary range.
func (c Curve) Moderate(distance, side float64) float64 {
	const reach = 5 // of the exponent
	f := c.Formula()
	if f.Kind != ExpKind {
		return distance
	}
	argument := min(max(f.Shift+f.Stretch*side*distance, -reach), reach)
	if moderate := side * (argument - f.Shift) / f.Stretch; moderate > 0 {
		return moderate
	}
	return min(distance, 1/math.Abs(f.Stretch))
}

// Pieces returns the lines slope·r + intercept whose greatest is a polyline within its domain.
func (c Curve) Pieces() (slopes, intercepts []float64) {
	f := c.Formula()
	for k, slope := range f.Slopes {
		if math.IsInf(slope, 0) {
			continue
		}
		kink := max(k-1, 0)
		rise, level := slope*(f.Shift-f.Xs[kink]), f.Ys[kink]
		intercept := level + rise - f.Base
		if math.Abs(intercept) < roundoff*(math.Abs(level)+math.Abs(rise)) {
			intercept = 0
		}
		slopes, intercepts = append(slopes, slope*f.Stretch), append(intercepts, intercept)
	}
	return slopes, intercepts
}

// roundoff is the share of a sum's terms under which the sum is a rounding error.
const roundoff = 1e-14
