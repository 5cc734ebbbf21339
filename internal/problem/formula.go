package problem

// A curve as it is written, for files and explanations.

import "math"

// Kind tells the shapes of curves apart, for those who write a curve down.
type Kind uint8

// The kinds, one for each constructor.
const (
	PowerKind Kind = iota
	ExpKind
	NegLogKind
	PolylineKind
)

// Formula is a curve as it is written: g(r) = f(Shift + Stretch·r) − Base.
type Formula struct {
	Kind                 Kind
	Exponent             float64   // of a power
	Xs, Ys, Slopes       []float64 // of a polyline; not to be changed
	Shift, Stretch, Base float64
}

// Formula returns the parts that the curve was made of.
func (c Curve) Formula() Formula {
	f, stretch := c.parts()
	formula := f.formula()
	formula.Shift, formula.Stretch, formula.Base = c.shift, stretch, c.base
	return formula
}

const (
	// largestDenominator lets an exponent have three decimals.
	largestDenominator = 1000
	// largestNumerator keeps its tower of second-order cones to some twenty levels.
	largestNumerator = 1e6
	// exponentSlack is the relative distance at which an exponent is taken for a fraction: a rounding error.
	exponentSlack = 1e-14
)

// Fraction returns the exponent of a power in lowest terms, or a denominator of 0 if the curve is no rational power.
func (c Curve) Fraction() (n, d int) {
	f := c.Formula()
	for d := 1; f.Kind == PowerKind && d <= largestDenominator; d++ {
		scaled := f.Exponent * float64(d)
		if whole := math.Round(scaled); math.Abs(scaled-whole) <= exponentSlack*math.Abs(scaled) && math.Abs(whole) <= largestNumerator {
			return int(whole), d
		}
	}
	return 0, 0
}

// IsRationalPower reports whether the curve has a Fraction, so that its cone can be written as second-order cones.
func (c Curve) IsRationalPower() bool {
	_, d := c.Fraction()
	return d > 0
}
