package polish

import (
	"math"
	"slices"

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
			case p.Integer[col], p.Upper[col]-p.Lower[col] <= 2*dust: // all of so narrow a range is near both bounds
			case value <= p.Lower[col]+dust:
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

// rebalance restores the short linear equalities that snapping has broken, with their largest terms. A face cannot do
// that for the columns that it holds: the arguments of definitions, and the entries of an ellipsoid or a polyhedron.
func rebalance(p *problem.Problem, x []float64) {
	for row, bound := range p.RowLower {
		cols, coefs := p.Rows.Row(row)
		if bound != p.RowUpper[row] || len(cols) > longestBlockRow {
			continue
		}
		excess, best, largest := p.Rows.Dot(row, x)-bound, constant, 0.0
		for k, col := range cols {
			moved := x[col] - excess/coefs[k]
			if term := math.Abs(coefs[k] * x[col]); !p.Integer[col] && term > largest && p.Lower[col] <= moved && moved <= p.Upper[col] {
				best, largest = k, term
			}
		}
		if best != constant {
			x[cols[best]] -= excess / coefs[best]
		}
	}
}

// hasDust reports whether a continuous value is within the tolerance of its lower bound, but not at it.
func hasDust(p *problem.Problem, x []float64) bool {
	for col, value := range x {
		if value > p.Lower[col] && value < p.Lower[col]+problem.Tolerance && p.Upper[col] > p.Lower[col]+problem.Tolerance {
			return true
		}
	}
	return false
}

// withinBounds returns x with its integer columns rounded and the others inside their bounds. It copies x only if
// that changes it, or if there are defined columns to fill in.
func withinBounds(p *problem.Problem, x []float64) []float64 {
	x, copied := x[:p.NumCols():p.NumCols()], len(p.Definitions) > 0
	if copied {
		x = slices.Clone(x)
	}
	for col, value := range x {
		moved := min(max(value, p.Lower[col]), p.Upper[col])
		if p.Integer[col] {
			moved = nearestWhole(value)
		}
		if math.Float64bits(moved) != math.Float64bits(value) {
			if !copied {
				x, copied = slices.Clone(x), true
			}
			x[col] = moved
		}
	}
	return x
}

// isWhole reports whether every continuous value is 0 or 1, so that nothing is split and nothing is dust.
func isWhole(p *problem.Problem, x []float64) bool {
	for col, value := range x {
		if value != 0 && value != 1 && !p.Integer[col] {
			return false
		}
	}
	return true
}

// nearestWhole never returns -0, which would print with its sign.
func nearestWhole(value float64) float64 {
	if whole := math.Round(value); whole != 0 {
		return whole
	}
	return 0
}
