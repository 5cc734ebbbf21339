package presolve

// Arithmetic that a big M cannot spoil. A sum keeps the rounding error of each step, so a term of 1e12 can be
// taken out again and leave the small terms as they were. Results are rounded in a stated direction, and are
// exact wherever a float64 can hold them.

import "math"

var inf = math.Inf(1)

const (
	// ulps is the relative error of a number after a few roundings.
	ulps = 1e-15
	// largestWhole is the size up to which a float64 holds every whole number.
	largestWhole = 1 << 53
	// largestSnap is the most that a number is moved to make it whole.
	largestSnap = 1e-7
)

// sum is a number within slop of high + low.
type sum struct{ high, low, slop float64 }

// twoSum returns a + b as rounded, and the error of that (Knuth).
func twoSum(a, b float64) (rounded, lost float64) {
	rounded = a + b
	part := rounded - a
	return rounded, (a - (rounded - part)) + (b - part)
}

func (s *sum) add(value float64) {
	var lost float64
	if s.high, lost = twoSum(s.high, value); lost != 0 {
		s.addLow(lost)
	}
}

func (s *sum) addLow(value float64) {
	var lost float64
	s.low, lost = twoSum(s.low, value)
	s.slop += 2 * math.Abs(lost)
}

func (s *sum) addProduct(a, b float64) {
	product := float64(a * b)
	s.add(product)
	if lost := math.FMA(a, b, -product); lost != 0 {
		s.addLow(lost)
	}
}

func (s sum) nearest() float64 { return s.high + s.low }

// up returns a number that is not below the sum. It is +Inf after an overflow.
func (s sum) up() float64 {
	if s.low == 0 && s.slop == 0 {
		return s.high
	}
	if value := addUp(s.high, addUp(s.low, s.slop)); finite(value) {
		return value
	}
	return inf
}

func addUp(a, b float64) float64 {
	rounded, lost := twoSum(a, b)
	if lost > 0 {
		return math.Nextafter(rounded, inf)
	}
	return rounded
}

func mulUp(a, b float64) float64 {
	product := float64(a * b)
	if math.FMA(a, b, -product) > 0 {
		return math.Nextafter(product, inf)
	}
	return product
}

// divUp returns a / b rounded up, for b > 0.
func divUp(a, b float64) float64 {
	if b == 1 {
		return a
	}
	quotient := a / b
	if math.FMA(quotient, b, -a) < 0 {
		return math.Nextafter(quotient, inf)
	}
	return quotient
}

// divDown returns a / b rounded down, for b > 0.
func divDown(a, b float64) float64 { return -divUp(-a, b) }

// divides reports whether a / b needs no rounding. An infinite a needs none.
func divides(b, a float64) bool { return !finite(a) || math.FMA(a/b, b, -a) == 0 }

func finite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }

func whole(value float64) bool { return value == math.Trunc(value) && math.Abs(value) <= largestWhole }

// fractionalSize returns |a·b|, or 0 if both are whole. Whole numbers are what the model's author meant.
// Others, such as 0.1, were rounded when they were read or computed.
func fractionalSize(a, b float64) float64 {
	if whole(a) && whole(b) {
		return 0
	}
	return math.Abs(a * b)
}

// shifted is a limit or a constant that terms are moved into.
type shifted struct {
	sum
	fractional float64
}

func (s *shifted) addProduct(a, b float64) {
	s.sum.addProduct(a, b)
	s.fractional += fractionalSize(a, b)
}

// from returns start plus the terms. A result that misses a whole number only by the rounding of fractions
// is that number, so that 0.3 − 0.1 − 0.2 is 0.
func (s shifted) from(start float64) float64 {
	if !finite(start) || s == (shifted{}) {
		return start
	}
	s.addProduct(start, 1)
	value := s.nearest()
	if nearby := math.Round(value); math.Abs(value-nearby) <= min(ulps*s.fractional, largestSnap) {
		return nearby
	}
	return value
}

// combine returns a + b, or 0 if they cancel but for their rounding.
func combine(a, b float64) float64 {
	if total := a + b; math.Abs(total) > ulps*fractionalSize(a, 1) {
		return total
	}
	return 0
}

// dwarfing is the factor beyond which adding a number to a smaller one costs that one digits that matter.
const dwarfing = 1e6

// swamps reports whether adding a·b to value would lose digits of value that matter.
func swamps(a, b, value float64) bool {
	if !finite(value) || value == 0 {
		return false
	}
	s := sum{high: value}
	s.addProduct(a, b)
	return math.Abs(s.low) > largestSnap || s.low != 0 && math.Abs(a*b) > dwarfing*max(math.Abs(value), 1)
}
