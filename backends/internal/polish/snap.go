package polish

import (
	"math"

	"cpsl/internal/problem"
)

const (
	// roundingDust is what the arithmetic of a basis leaves in a value of size 1.
	roundingDust = 1e-12
	// leastDust is dust in any units.
	leastDust = 1e-14
)

// dustIn returns the distance that counts as dust in a variable. It shrinks where all the values are under 1, since
// they may be small by their units.
func dustIn(values []float64, dust float64) float64 {
	largest := 0.0
	for _, value := range values {
		if largest = max(largest, math.Abs(value)); largest >= 1 {
			break
		}
	}
	return max(dust*min(largest, 1), leastDust)
}

// snap moves the continuous values that are all but at a bound or a whole number there, and reports whether any was.
func snap(p *problem.Problem, x []float64, size float64) (changed bool) {
	for _, family := range p.Variables {
		dust := dustIn(x[family.First:family.First+family.Len], size)
		for col := family.First; col < family.First+family.Len; col++ {
			value := x[col]
			switch {
			case p.Integer[col]:
			case value <= p.Lower[col]+dust && value-p.Lower[col] <= p.Upper[col]-value:
				value = p.Lower[col]
			case value >= p.Upper[col]-dust:
				value = p.Upper[col]
			case math.Abs(value-math.Round(value)) <= dust:
				value = nearestWhole(value)
			}
			changed, x[col] = changed || value != x[col], value
		}
	}
	return changed
}

// nearestWhole never returns -0, which would print with its sign.
func nearestWhole(value float64) float64 {
	if whole := math.Round(value); whole != 0 {
		return whole
	}
	return 0
}
