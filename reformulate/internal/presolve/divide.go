package presolve

// Common factors. A row of integers is divided by the greatest common divisor of its coefficients. Its value is
// then whole, so its limits are rounded inwards; if they cross, as in 4x − 6y = 3, nothing is feasible. Any
// other row whose coefficients all have one size is divided by that.

import "math"

// largestQuotient is the largest coefficient that dividing by a fraction may make.
const largestQuotient = 1e6

func divideRows(e *editor) {
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		if len(cols) == 0 || e.kind(row) != 0 {
			continue
		}
		lower, upper := e.RowLower[row], e.RowUpper[row]
		divisor, integer := e.commonFactor(cols, coefs)
		switch {
		case divisor == 0:
			continue
		case integer:
			fewest, sureBelow := roundDown(-lower, divisor)
			most, sureAbove := roundDown(upper, divisor)
			if !sureBelow || !sureAbove {
				continue
			}
			if lower, upper = -fewest, most; lower > upper {
				if clearlyBetween(e.RowLower[row], e.RowUpper[row], upper*divisor, lower*divisor) {
					e.conflict = &conflict{row}
					return
				}
				continue
			}
		case divides(divisor, lower) && divides(divisor, upper):
			lower, upper = lower/divisor, upper/divisor
		default:
			continue
		}
		if divisor != 1 {
			quotients := make([]float64, len(coefs))
			for k, coef := range coefs {
				quotients[k] = coef / divisor
			}
			e.rewriteRow(row, cols, quotients)
			e.noteRow("Divided by a common factor: %s.", row)
			e.essential = true
		}
		if lower != e.RowLower[row] || upper != e.RowUpper[row] {
			if e.setLimits(row, lower, upper); divisor == 1 {
				e.noteRow("Rounded the limits of rows of integers: %s.", row)
				e.essential = true
			}
		}
	}
}

// commonFactor returns a number that divides all coefficients exactly, or 0, and whether all columns are integer.
func (e *editor) commonFactor(cols []int32, coefs []float64) (divisor float64, integer bool) {
	divisor, integer = math.Abs(coefs[0]), true
	largest, equal := divisor, true
	for k, col := range cols {
		size := math.Abs(coefs[k])
		integer, equal = integer && e.Integer[col], equal && size == largest
		if equal {
			continue
		}
		if !integer {
			return 0, false
		}
		// The remainder of two floats is exact, so Euclid's algorithm is too.
		for largest = max(largest, size); size != 0; {
			divisor, size = size, math.Mod(divisor, size)
		}
		if divisor < 1 && largest > largestQuotient*divisor || largest > largestWhole*divisor {
			return 0, false
		}
	}
	return divisor, integer
}

// roundDown returns the most multiples of the divisor that fit under a limit, one more if that fails by a rounding
// alone. It is not sure if one more fails by no more than noise.
func roundDown(limit, divisor float64) (multiples float64, sure bool) {
	if multiples = math.Floor(divDown(limit, divisor)); !finite(limit) || whole(limit) && whole(divisor) {
		return multiples, true
	}
	missing := math.FMA(multiples+1, divisor, -limit)
	if missing <= min(absoluteNoise*min(divisor, 1)+ulps*math.Abs(limit), largestRounding) {
		return multiples + 1, true
	}
	return multiples, missing > absoluteNoise+relativeNoise*math.Abs(limit)
}

// clearlyBetween reports whether the interval from lower to upper misses both below and above by more than noise.
func clearlyBetween(lower, upper, below, above float64) bool {
	margin := clearViolation * (absoluteNoise + relativeNoise*(fractionalSize(lower, 1)+fractionalSize(upper, 1)+fractionalSize(below, 1)))
	return lower-below > margin && above-upper > margin
}
