package problem

import "math"

// Curve is a convex function of one number. The zero value is the square. Passes and solvers know a curve
// by these methods alone, so a new one needs only a shape.
//
// It is a shape f, moved and lowered: g(r) = f(shift + stretch·r) − base.
type Curve struct {
	shape       shape   // nil for the square
	stretch     float64 // 0 stands for 1
	shift, base float64
}

// shape is a convex function. Its methods are called inside its domain, ends included.
type shape interface {
	domain() (lower, upper float64)
	value(r float64) float64     // +Inf at a pole
	slope(r float64) float64     // at a kink, that on its right
	curvature(r float64) float64 // 0 at a kink
	at(slope float64) float64    // where slope·r − value(r) is greatest; may be infinite
}

func (c Curve) parts() (f shape, stretch float64) {
	if f, stretch = c.shape, c.stretch; f == nil {
		f = square{}
	}
	if stretch == 0 {
		stretch = 1
	}
	return f, stretch
}

// IsSquare reports whether the curve is r².
func (c Curve) IsSquare() bool {
	return c.shape == nil && c.shift == 0 && c.base == 0 && (c.stretch == 0 || math.Abs(c.stretch) == 1)
}

// Domain returns the closed interval outside which the value is +Inf.
func (c Curve) Domain() (lower, upper float64) {
	f, stretch := c.parts()
	lower, upper = f.domain()
	lower, upper = (lower-c.shift)/stretch, (upper-c.shift)/stretch
	return min(lower, upper), max(lower, upper)
}

// inner returns the shape's argument for r, moved into the shape's domain.
func (c Curve) inner(r float64) (f shape, stretch, argument float64) {
	f, stretch = c.parts()
	lower, upper := f.domain()
	return f, stretch, min(max(c.shift+stretch*r, lower), upper)
}

// Value returns g(r), which is +Inf outside the domain and at a pole.
func (c Curve) Value(r float64) float64 {
	if c.IsSquare() {
		return r * r
	}
	if lower, upper := c.Domain(); r < lower || r > upper {
		return math.Inf(1)
	}
	f, _, argument := c.inner(r)
	return f.value(argument) - c.base
}

// Slope returns g'(r), or a subgradient at a kink. It may be infinite at an end of the domain.
func (c Curve) Slope(r float64) float64 {
	f, stretch, argument := c.inner(r)
	return stretch * f.slope(argument)
}

// Curvature returns the second derivative at r.
func (c Curve) Curvature(r float64) float64 {
	f, stretch, argument := c.inner(r)
	return stretch * stretch * f.curvature(argument)
}

// At returns the r at which slope·r − g(r) is greatest. It is infinite where there is no such point.
func (c Curve) At(slope float64) float64 {
	f, stretch := c.parts()
	return (f.at(slope/stretch) - c.shift) / stretch
}

// Conjugate returns the greatest slope·r − g(r). It is +Inf where no r attains one, which is always safe:
// the line slope·r − Conjugate(slope) is never above the curve.
func (c Curve) Conjugate(slope float64) float64 {
	f, stretch := c.parts()
	argument := f.at(slope / stretch)
	if math.IsInf(argument, 0) {
		return math.Inf(1)
	}
	return slope/stretch*(argument-c.shift) - (f.value(argument) - c.base)
}

// Tangent returns the line slope·s + intercept that touches the curve at r, which is inside the domain.
func (c Curve) Tangent(r float64) (slope, intercept float64) {
	if c.IsSquare() {
		return 2 * r, -r * r
	}
	slope = c.Slope(r)
	return slope, c.Value(r) - slope*r
}

// Along returns the curve r ↦ g(start + step·r), where step is not 0.
func (c Curve) Along(start, step float64) Curve {
	_, stretch := c.parts()
	c.shift, c.stretch = c.shift+stretch*start, stretch*step
	return c
}

// Lowered returns the curve r ↦ g(r) − by.
func (c Curve) Lowered(by float64) Curve {
	c.base += by
	return c
}
