package problem

// A curve on intervals: the values that it takes on one, and the one on which it stays under a level. Both are
// rounded outwards, so that bounds may be derived from them.

import "math"

// curveError is more than the relative error in the value of a shape, or of its inverse.
const curveError = 1e-9

// Range returns an interval that holds the curve's values between two numbers, which may be infinite. Its upper end
// is +Inf if they reach outside the domain.
func (c Curve) Range(from, to float64) (least, most float64) {
	least, most = math.Inf(-1), math.Inf(1)
	if below, _ := c.enclose(min(max(c.At(0), from), to)); math.Abs(below) <= math.MaxFloat64 {
		least = below
	}
	_, left := c.enclose(from)
	_, right := c.enclose(to)
	if max(-from, to, math.Abs(left), math.Abs(right)) <= math.MaxFloat64 {
		most = max(left, right)
	}
	return least, most
}

// enclose returns two numbers that g(r) lies between. Those of a square are as close as they can be.
func (c Curve) enclose(r float64) (below, above float64) {
	if !c.IsSquare() {
		value := c.Value(r)
		return value - curveError*math.Abs(value), value + curveError*math.Abs(value)
	}
	value := float64(r * r)
	switch lost := math.FMA(r, r, -value); {
	case lost > 0:
		return value, math.Nextafter(value, math.Inf(1))
	case lost < 0:
		return math.Nextafter(value, 0), value
	}
	return value, value
}

// Below returns an interval that holds every r with g(r) <= level. If there is none, it may be +Inf to −Inf.
func (c Curve) Below(level float64) (lower, upper float64) {
	if c.IsSquare() && level >= 0 {
		radius := math.Sqrt(level) * (1 + curveError)
		return -radius, radius
	}
	f, stretch := c.parts()
	lower, upper = f.below(level + c.base + curveError*(math.Abs(level)+math.Abs(c.base)))
	if !(lower <= upper) {
		return nowhere()
	}
	outwards := func(end, side float64) float64 {
		return (end - c.shift + side*curveError*(math.Abs(end)+math.Abs(c.shift))) / stretch
	}
	lower, upper = outwards(min(lower, math.MaxFloat64), -1), outwards(max(upper, -math.MaxFloat64), 1)
	return min(lower, upper), max(lower, upper)
}

func nowhere() (lower, upper float64) { return math.Inf(1), math.Inf(-1) }
