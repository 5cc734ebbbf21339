package problem

// A cone u >= y·f(v/y) is the intersection of its tangents u >= f'(r)·v + (f(r) − r·f'(r))·y, one for each
// ratio r inside the domain of f. The one at r touches the cone where v = r·y, so a point violates most the
// one at r = v/y. Every r gives a valid row, so a ratio may be moved freely to suit the arithmetic.
//
// It has to be moved where y is 0, where v/y is outside the domain or at a pole, and where the curve is very
// steep. Separate then steps from the cone's scale towards v/y, and takes the first tangent that cuts the
// point off firmly. For the square, whose tangents are u − 2·r·v + r²·y >= 0, that ratio has a closed form.

import "math"

const (
	// tangentReach is the factor by which a separated ratio, or its slope, may exceed that at the cone's Scale
	// without need. Beyond it one coefficient of the row would dwarf the others.
	tangentReach = 1e5
	// steepest is the factor at which the steps towards a pole end.
	steepest = 1e14
	// separationFactor and separationSteps are the size and the greatest number of those steps.
	separationFactor, separationSteps = 2, 200
)

// Point returns the cone's v, u and y at x.
func (c Cone) Point(x []float64) (v, u, y float64) {
	if c.Y == None {
		return x[c.V], x[c.U], 1
	}
	return x[c.V], x[c.U], x[c.Y]
}

// Inside returns the ratio if it has a tangent, and otherwise one on its side of the domain that has.
func (c Cone) Inside(ratio float64) float64 {
	if math.IsInf(ratio, 0) {
		ratio = math.Copysign(c.Scale, ratio)
	}
	if c.Curve.HasTangent(ratio) {
		return ratio
	}
	lower, upper := c.Curve.Domain()
	inset := func(end float64) float64 {
		if end == 0 {
			return min(c.Scale, (upper-lower)/2)
		}
		return min(math.Abs(end), upper-lower) / 2
	}
	switch {
	case ratio >= upper:
		return upper - inset(upper)
	case ratio <= lower:
		return lower + inset(lower)
	}
	// The arithmetic overflows at the ratio.
	return min(max(c.Curve.At(math.Copysign(steepest, c.Curve.Slope(ratio))), math.Nextafter(lower, upper)), math.Nextafter(upper, lower))
}

// Steepness returns the size of the curve's slope around the cone's Scale, which is positive. Times Scale it
// is the size of u: for the square it is Scale itself.
func (c Cone) Steepness() float64 {
	if c.Curve.IsSquare() {
		return c.Scale
	}
	// The curve may be flat at one of two ratios.
	ratio := c.Inside(c.Scale)
	if c.Curve.HasTangent(-c.Scale) && !c.Curve.HasTangent(c.Scale) {
		ratio = -c.Scale
	}
	if size := max(math.Abs(c.Curve.Slope(ratio)), math.Abs(c.Curve.Slope(c.step(ratio, -ratio, 2)))); size > 0 {
		return size
	}
	return 1
}

// step returns the next ratio in a direction: the factor times further from 0 or nearer to it, but at most the
// factor times nearer to the end of the domain.
func (c Cone) step(ratio, direction, factor float64) float64 {
	next := ratio / factor
	if ratio == 0 {
		next = math.Copysign(c.Scale, direction)
	} else if (ratio > 0) == (direction > 0) {
		next = ratio * factor
	}
	switch lower, upper := c.Curve.Domain(); {
	case direction > 0 && !math.IsInf(upper, 0):
		next = min(next, upper-(upper-ratio)/factor)
	case direction < 0 && !math.IsInf(lower, 0):
		next = max(next, lower+(ratio-lower)/factor)
	}
	if !c.Curve.HasTangent(next) {
		return ratio
	}
	return next
}

// gentleStep is a step that makes the curve at most factor² times steeper than it is, or than steepness.
func (c Cone) gentleStep(ratio, direction, factor, steepness float64) float64 {
	next := c.step(ratio, direction, factor)
	slope := math.Copysign(max(math.Abs(c.Curve.Slope(ratio)), steepness)*factor*factor, direction)
	if limit := c.Curve.At(slope); direction*(limit-ratio) > 0 && (next == ratio || direction*(next-limit) > 0) && c.Curve.HasTangent(limit) {
		return limit
	}
	return next
}

// Separate returns the ratio of the tangent that best cuts x off, and by how much u falls short of that
// tangent. Both are finite. A shortfall of 0 or less means that x is in the cone, as far as the arithmetic can
// tell. Where the ratio is not v/y, the shortfall may be less than that from the cone itself.
func (c Cone) Separate(x []float64) (ratio, shortfall float64) {
	v, u, y := c.Point(x)
	if c.Curve.IsSquare() {
		return c.separateSquare(v, u, y)
	}
	y = max(y, 0)
	at := func(ratio float64) float64 {
		return c.Curve.Slope(ratio)*(v-ratio*y) + c.Curve.Value(ratio)*y - u
	}
	best, steepness := v/y, c.Steepness()
	if v == 0 {
		best = 0
	}
	touches := c.Curve.HasTangent(best)
	if touches && math.Abs(c.Curve.Slope(best)) <= tangentReach*steepness && (c.Y == None || math.Abs(best) <= tangentReach*c.Scale) {
		return best, at(best)
	}
	// A cut is firm if it doubles u, or takes half of the shortfall from the cone itself.
	whole := c.Curve.Perspective(v, y) - u
	firm := min(max(math.Abs(u), y*steepness*c.Scale), whole/2, whole*2)
	ratio = c.Inside(math.Copysign(c.Scale, best))
	direction := math.Copysign(1, best-ratio)
	for range separationSteps {
		if shortfall = at(ratio); shortfall >= firm && (shortfall > 0 || whole <= 0) || math.Abs(c.Curve.Slope(ratio)) > steepest*steepness {
			break
		}
		next := c.gentleStep(ratio, direction, separationFactor, steepness)
		if touches && direction*(next-best) >= 0 {
			return best, at(best)
		}
		if next == ratio {
			break
		}
		ratio = next
	}
	return ratio, at(ratio)
}

func (c Cone) separateSquare(v, u, y float64) (ratio, shortfall float64) {
	if v == 0 {
		return 0, -u
	}
	// With y at 0, any ratio over u/2v cuts the point off; u/v is the nearest that does so firmly.
	ratio = max(c.Scale, u/math.Abs(v))
	if y > 0 && math.Abs(v) <= y*tangentReach*max(ratio, c.Scale) || c.Y == None {
		ratio = math.Abs(v) / y
	}
	ratio = math.Copysign(ratio, v)
	return ratio, ratio*(2*v-ratio*y) - u
}

// AppendTangent appends weight·(u − slope·v − intercept·y), for the tangent at Inside(ratio), as a row of m.
// It returns the row's lower bound; there is no upper bound. weight is positive. With u's cost as the weight,
// the row is in the objective's units.
func (c Cone) AppendTangent(m *Matrix, ratio, weight float64) (lower float64) {
	m.Add(c.U, weight)
	slope, intercept := c.Curve.Tangent(c.Inside(ratio))
	onV, onY := -slope*weight, -intercept*weight
	switch c.Y {
	case None:
		lower, onY = -onY, 0
	case c.V:
		onV, onY = onV+onY, 0
	}
	if onV != 0 {
		m.Add(c.V, onV)
	}
	if onY != 0 {
		m.Add(c.Y, onY)
	}
	m.EndRow()
	return lower
}

// Ladder returns ratios for a cone's first tangents: Scale times factor^k for k from −steps to steps, on
// each side of zero that the bounds of v allow. Between two rungs the tangents fall short of the square by
// at most ((factor−1)/(factor+1))² of its value. For other curves the rungs are inside the domain, and
// closer together near its ends and where the slope grows fast.
func (c Cone) Ladder(lowerV, upperV, factor float64, steps int) []float64 {
	var ratios []float64
	if c.Curve.IsSquare() {
		for k := -steps; k <= steps; k++ {
			ratio := c.Scale * math.Pow(factor, float64(k))
			if upperV > 0 {
				ratios = append(ratios, ratio)
			}
			if lowerV < 0 {
				ratios = append(ratios, -ratio)
			}
		}
		return ratios
	}
	lower, upper := c.Curve.Domain()
	steepness := c.Steepness()
	for _, side := range [2]float64{1, -1} {
		if side > 0 && min(upperV, upper) <= 0 || side < 0 && max(lowerV, lower) >= 0 {
			continue
		}
		middle := c.Inside(side * c.Scale)
		if math.Abs(c.Curve.Slope(middle)) > tangentReach*steepness {
			middle = c.Inside(c.Curve.At(math.Copysign(steepness, c.Curve.Slope(middle))))
		}
		ratios = append(ratios, middle)
		for _, direction := range [2]float64{-1, 1} {
			for k, ratio := 0, middle; k < steps; k++ {
				next := c.gentleStep(ratio, direction, factor, steepness)
				if next == ratio || math.Abs(c.Curve.Slope(next)) > tangentReach*steepness {
					break
				}
				ratio, ratios = next, append(ratios, next)
			}
		}
	}
	if len(ratios) == 0 { // v is 0, where the curve need not be
		ratios = append(ratios, c.Inside(0))
	}
	return ratios
}
