package problem

import "math"

// Curve is a convex function of one number. The zero value is the square. Passes and solvers know a curve
// by these methods alone, so a new one needs only a shape.
//
// It is a shape f, moved and lowered: g(r) = f(shift + stretch·r) − base. The methods that inner loops call
// answer for the square before they ask a shape, and are short enough to be inlined.
type Curve struct {
	shape       shape   // nil for r² itself, and then the rest is 0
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
	// below returns the interval where the value is at most a level. If there is none, lower <= upper is false.
	below(level float64) (lower, upper float64)
	formula() Formula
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

// settled returns a curve that was moved, as the zero value exactly if it is r².
func (c Curve) settled() Curve {
	c.shape, c.stretch = c.parts()
	if c.shape == (square{}) && c.shift == 0 && c.base == 0 && math.Abs(c.stretch) == 1 {
		return Curve{}
	}
	return c
}

// IsSquare reports whether the curve is r². It is for those who can hold nothing else: the quadratic sections of
// a file, and second-order cones. All others ask for the property that they need.
func (c Curve) IsSquare() bool { return c.shape == nil }

// IsHomogeneous reports whether the curve is a multiple of |r|^p, so that a factor of its argument can move into a
// weight: see Reweighted.
func (c Curve) IsHomogeneous() bool {
	formula := c.Formula()
	return formula.Exponent > 1 && formula.Shift == 0 && formula.Base == 0
}

// Reweighted returns the w with w·g(r) = weight·g(factor·r) for all r. The curve is homogeneous.
func (c Curve) Reweighted(weight, factor float64) float64 {
	if c.IsSquare() {
		return weight * factor * factor
	}
	return weight * c.shape.value(factor)
}

// IsPenalty reports whether the curve is 0 at 0, and nowhere negative.
func (c Curve) IsPenalty() bool {
	return c.IsSquare() || c.Value(0) == 0 && c.Least(math.Inf(-1), math.Inf(1)) == 0
}

// HasFullDomain reports whether the curve has a value for every number.
func (c Curve) HasFullDomain() bool {
	lower, upper := c.Domain()
	return math.IsInf(lower, -1) && math.IsInf(upper, 1)
}

// IsAnalytic reports whether one formula gives the curve everywhere, as for r⁴ and the exponential. Any other
// curve may stand for a function that it equals only within bounds, as |r|³ does for r³.
func (c Curve) IsAnalytic() bool {
	formula := c.Formula()
	return formula.Kind == ExpKind || formula.Exponent > 1 && math.Mod(formula.Exponent, 2) == 0
}

// Domain returns the closed interval outside which the value is +Inf.
func (c Curve) Domain() (lower, upper float64) {
	if c.IsSquare() {
		return wholeLine{}.domain()
	}
	f, stretch := c.parts()
	lower, upper = f.domain()
	lower, upper = (lower-c.shift)/stretch, (upper-c.shift)/stretch
	return min(lower, upper), max(lower, upper)
}

// inner returns the shape's argument for r, moved into the shape's domain.
func (c Curve) inner(r float64) (f shape, stretch, argument float64) {
	f, stretch = c.parts()
	lower, upper := f.domain()
	for _, end := range [2]float64{lower, upper} {
		if r == (end-c.shift)/stretch { // an end of Domain, whatever the rounding
			return f, stretch, end
		}
	}
	return f, stretch, min(max(c.shift+stretch*r, lower), upper)
}

// Value returns g(r), which is +Inf outside the domain and at a pole.
func (c Curve) Value(r float64) float64 {
	if c.IsSquare() {
		return r * r
	}
	return c.value(r)
}

func (c Curve) value(r float64) float64 {
	if lower, upper := c.Domain(); r < lower || r > upper {
		return math.Inf(1)
	}
	f, _, argument := c.inner(r)
	return f.value(argument) - c.base
}

// Slope returns g'(r), or a subgradient at a kink. It may be infinite at an end of the domain.
func (c Curve) Slope(r float64) float64 {
	if c.IsSquare() {
		return 2 * r
	}
	return c.slope(r)
}

func (c Curve) slope(r float64) float64 {
	f, stretch, argument := c.inner(r)
	return stretch * f.slope(argument)
}

// Curvature returns the second derivative at r.
func (c Curve) Curvature(r float64) float64 {
	if c.IsSquare() {
		return 2
	}
	return c.curvature(r)
}

func (c Curve) curvature(r float64) float64 {
	f, stretch, argument := c.inner(r)
	return stretch * stretch * f.curvature(argument)
}

// At returns the r at which slope·r − g(r) is greatest. It is infinite where there is no such point.
func (c Curve) At(slope float64) float64 {
	if c.IsSquare() {
		return slope / 2
	}
	return c.at(slope)
}

func (c Curve) at(slope float64) float64 {
	f, stretch := c.parts()
	return (f.at(slope/stretch) - c.shift) / stretch
}

// Conjugate returns the least upper bound of slope·r − g(r), which may be +Inf. The line
// slope·r − Conjugate(slope) is never above the curve.
func (c Curve) Conjugate(slope float64) float64 {
	if c.IsSquare() {
		return slope * slope / 4
	}
	return c.conjugate(slope)
}

func (c Curve) conjugate(slope float64) float64 {
	f, stretch := c.parts()
	argument := f.at(slope / stretch)
	switch {
	case slope == 0:
		return c.base - f.value(argument)
	case math.IsInf(argument, 0):
		return math.Inf(1)
	}
	return slope/stretch*(argument-c.shift) - (f.value(argument) - c.base)
}

// Least returns the greatest lower bound of the curve between two numbers, which may be −Inf.
func (c Curve) Least(lower, upper float64) float64 {
	f, _, argument := c.inner(min(max(c.At(0), lower), upper))
	if least := f.value(argument) - c.base; !math.IsNaN(least) {
		return least
	}
	return math.Inf(-1)
}

// Perspective returns y·g(v/y) for y > 0, and its limit for y = 0.
func (c Curve) Perspective(v, y float64) float64 {
	switch {
	case y > 0:
		return y * c.Value(v/y)
	case v == 0:
		return 0
	}
	if lower, upper := c.Domain(); v > 0 && !math.IsInf(upper, 0) || v < 0 && !math.IsInf(lower, 0) {
		return math.Inf(1)
	}
	return v * c.Slope(math.Copysign(math.Inf(1), v))
}

// HasTangent reports whether the curve has a finite value and slope at r.
func (c Curve) HasTangent(r float64) bool {
	if c.IsSquare() {
		return r*r <= math.MaxFloat64
	}
	return c.hasTangent(r)
}

func (c Curve) hasTangent(r float64) bool {
	if lower, upper := c.Domain(); r < lower || r > upper {
		return false
	}
	slope, intercept := c.Tangent(r)
	return math.Abs(slope) <= math.MaxFloat64 && math.Abs(intercept) <= math.MaxFloat64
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
	return c.settled()
}

// Lowered returns the curve r ↦ g(r) − by.
func (c Curve) Lowered(by float64) Curve {
	c.base += by
	return c.settled()
}

// Centred returns the curve r ↦ g(r) − g(0), where g(0) is finite.
func (c Curve) Centred() Curve {
	f, _, argument := c.inner(0)
	c.base = f.value(argument)
	return c.settled()
}

// Magnified returns the curve times a factor near the one wanted, and that factor. It is 1 for a shape that
// cannot carry one in its argument, and at most 1 for the exponential.
func (c Curve) Magnified(wanted float64) (Curve, float64) {
	const widest = 60 // binary digits
	formula, centred, factor := c.Formula(), c.Value(0) == 0, 1.0
	switch formula.Kind {
	case PowerKind:
		by := math.Exp2(min(max(math.Round(math.Log2(wanted)/formula.Exponent), -widest), widest))
		c.shift, c.stretch, factor = by*formula.Shift, by*formula.Stretch, math.Pow(by, formula.Exponent)
	case ExpKind:
		by := math.Round(math.Log(min(wanted, 1))) // where it is flat, it may be large a little way off
		c.shift, factor = c.shift+by, math.Exp(by)
	}
	c.base *= factor
	if c = c.settled(); centred {
		c = c.Centred()
	}
	return c, factor
}
