package block

// A linking column with a convex cost f has f'(x) in its reduced cost, and Newton's method puts f''(x) on its
// diagonal. Near a pole, or near zero for a power below 2, f'' changes by orders of magnitude within one step.
// So the diagonal takes the slope of the secant of f' instead, from x to where f' meets the price that the rows
// offer. For a square the two agree.

import "math"

// Curve is a smooth convex cost of a linking column, for x from 0 to End.
type Curve interface {
	Value(x float64) float64
	Slope(x float64) float64
	Curvature(x float64) float64
	// Best returns the x >= 0 at which the slope is price, or the nearest end.
	Best(price float64) float64
	// End returns where the slope becomes infinite, or +Inf. The iterates stay below it.
	End() float64
}

const (
	// poleStep is the share of the way to a curve's end that one step may go.
	poleStep = 0.7
	// shortestSecant is the relative distance below which a secant is mostly rounding error.
	shortestSecant = 1e-6
)

// secant returns the curvature for a step from x, where the slope is slope, towards a price.
func secant(c Curve, x, slope, price float64) float64 {
	to := c.Best(price)
	if rise := c.Slope(to) - slope; math.Abs(to-x) > shortestSecant*x && !math.IsInf(to+rise, 0) && !math.IsNaN(rise) {
		return max(rise/(to-x), 0)
	}
	return c.Curvature(x)
}
