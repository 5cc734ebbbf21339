package proof

import "math"

// Sum is a sum of products in twice the precision of a float64 (Ogita, Rump and Oishi, 2005). The zero value is 0.
type Sum struct{ high, low, size float64 }

// Add adds a·b, which must be finite.
func (s *Sum) Add(a, b float64) {
	product := float64(a * b) // the conversion keeps the compiler from fusing it with the addition
	total := s.high + product
	part := total - s.high
	s.low += (s.high - (total - part)) + (product - part) + math.FMA(a, b, -product)
	s.high, s.size = total, s.size+math.Abs(product)
}

// Value returns the sum, rounded once.
func (s Sum) Value() float64 { return s.high + s.low }

// Size returns the sum of the sizes of the products.
func (s Sum) Size() float64 { return s.size }

// Less returns the sum less a number, which may be infinite.
func (s Sum) Less(number float64) float64 {
	if !isFinite(number) {
		return -number
	}
	s.Add(-1, number)
	return s.Value()
}

// Roundoff is the share of a number by which the arithmetic that made the data may have moved it: about a
// thousand roundings. Whole numbers are taken to be exact.
const Roundoff = 1e-13

// Doubt returns by how much the term coef·value may be off through the rounding of the data.
func Doubt(coef, value float64) float64 {
	const exactUpTo = 1 << 53
	size := math.Abs(coef * value)
	if size <= exactUpTo && coef == math.Trunc(coef) && value == math.Trunc(value) {
		return 0
	}
	return Roundoff * size
}

func isFinite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }
