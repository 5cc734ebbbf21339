package problem

// A cone v² <= u·y is the intersection of its tangents u − 2·r·v + r²·y >= 0, one for each real ratio r.
// The one at r touches the cone where v = r·y, and a point violates it by r·(2·v − r·y) − u, which is
// greatest at r = v/y. Every r gives a valid row, so a ratio may be moved freely to suit the arithmetic.

import "math"

// tangentReach is the factor by which a separated ratio may exceed the cone's Scale. At y = 0 the best ratio
// is infinite, and r² would dwarf the row's other coefficients.
const tangentReach = 1e5

// Point returns the cone's v, u and y at x.
func (c Cone) Point(x []float64) (v, u, y float64) {
	if c.Y == None {
		return x[c.V], x[c.U], 1
	}
	return x[c.V], x[c.U], x[c.Y]
}

// Separate returns the ratio of the tangent that best cuts x off, and by how much u falls short of that
// tangent. A shortfall of 0 or less means that x is in the cone.
func (c Cone) Separate(x []float64) (ratio, shortfall float64) {
	v, u, y := c.Point(x)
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

// AppendTangent appends weight·(u − 2·ratio·v + ratio²·y) as a row of m, and returns the row's lower bound;
// it has no upper bound. weight is positive. With u's cost as the weight, the row is in the objective's units.
func (c Cone) AppendTangent(m *Matrix, ratio, weight float64) (lower float64) {
	m.Add(c.U, weight)
	onV, onY := -2*ratio*weight, ratio*ratio*weight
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
// at most ((factor−1)/(factor+1))² of its value.
func (c Cone) Ladder(lowerV, upperV, factor float64, steps int) []float64 {
	var ratios []float64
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
