package reformulate

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// directions is a set of the signs that a column or a term can take.
type directions uint8

const (
	positive directions = 1 << iota
	negative
)

// rising returns the direction of a column that makes a term with coef positive.
func rising(coef float64) directions { return positive << (math.Float64bits(coef) >> 63) }

// bounds holds an interval for each column that no feasible point leaves.
type bounds struct {
	lower, upper []float64
	reach        []directions // after withReach; a byte is much faster to fetch than two bounds
}

func declaredBounds(p *problem.Problem) *bounds { return &bounds{lower: p.Lower, upper: p.Upper} }

// withReach prepares the bounds for canRise.
func (b *bounds) withReach() *bounds {
	b.reach = make([]directions, len(b.lower))
	for col, lower := range b.lower {
		if b.upper[col] > 0 {
			b.reach[col] = positive
		}
		if lower < 0 {
			b.reach[col] |= negative
		}
	}
	return b
}

// canRise reports whether coef·x[col] can be positive.
func (b *bounds) canRise(col int32, coef float64) bool { return b.reach[col]&rising(coef) != 0 }

// least returns the smallest value of coef·x[col], for a coef other than 0.
func (b *bounds) least(col int32, coef float64) float64 {
	if coef > 0 {
		return coef * b.lower[col]
	}
	return coef * b.upper[col]
}

// most returns the largest value of coef·x[col], for a coef other than 0.
func (b *bounds) most(col int32, coef float64) float64 { return -b.least(col, -coef) }

// side is one side of a row, as sign·(the row's terms) <= limit.
type side struct{ sign, limit float64 }

// sidesOf returns the upper and the lower side of a row. A missing side has an infinite limit.
func sidesOf(p *problem.Problem, row int) [2]side {
	return [2]side{{1, p.RowUpper[row]}, {-1, -p.RowLower[row]}}
}

func (s side) exists() bool { return s.limit <= math.MaxFloat64 }

// maxSweeps ends a propagation over all rows. Sweeps alternate in direction, so a chain of any length
// that follows the order of the rows, or its reverse, takes two.
const maxSweeps = 8

// sweepRow returns the k-th row of a sweep.
func sweepRow(p *problem.Problem, sweep, k int) int {
	if sweep%2 == 1 {
		return p.NumRows() - 1 - k
	}
	return k
}

// uncertainRows marks the rows that deviate; it is nil if none does.
func uncertainRows(p *problem.Problem) []bool {
	if len(p.UncertainRows) == 0 {
		return nil
	}
	marked := make([]bool, p.NumRows())
	for _, u := range p.UncertainRows {
		if u.Row != problem.Objective {
			marked[u.Row] = true
		}
	}
	return marked
}

// impliedBounds tightens the declared bounds by the rows. Uncertain rows are left out, since the
// counterpart of a row may not rest on that row. Squares are never negative, so dropping them is safe.
func impliedBounds(p *problem.Problem) *bounds {
	b := &bounds{lower: slices.Clone(p.Lower), upper: slices.Clone(p.Upper)}
	uncertain := uncertainRows(p)
	var after []float64
	for sweep, changed := 0, true; changed && sweep < maxSweeps; sweep++ {
		changed = false
		for k := range p.NumRows() {
			row := sweepRow(p, sweep, k)
			if uncertain != nil && uncertain[row] {
				continue
			}
			cols, coefs := p.Rows.Row(row)
			after = slices.Grow(after[:0], len(cols))[:len(cols)]
			for _, s := range sidesOf(p, row) {
				if s.exists() && b.tighten(cols, coefs, s, after) {
					changed = true
				}
			}
		}
	}
	return b
}

// worthwhileGain is the share of a bound by which it has to improve, so that cycles of rows end.
const worthwhileGain = 1e-3

// tighten bounds each term of a side by what the others leave. Their sum is made from the terms before
// and the terms after, because taking a huge term out of a total would lose the small ones.
func (b *bounds) tighten(cols []int32, coefs []float64, s side, after []float64) (changed bool) {
	sum, unbounded := 0.0, 0
	for k := len(cols) - 1; k >= 0; k-- {
		after[k] = sum
		least := b.least(cols[k], s.sign*coefs[k])
		if least < -math.MaxFloat64 {
			if unbounded++; unbounded > 1 {
				return false
			}
		}
		sum += least
	}
	before := 0.0
	for k, col := range cols {
		coef := s.sign * coefs[k]
		bound := (s.limit - (before + after[k])) / coef
		before += b.least(col, coef)
		margin := worthwhileGain * math.Abs(bound)
		// Bounds never cross: the solver, not a rounding error here, says that a problem is infeasible.
		switch {
		case coef > 0 && bound+margin < b.upper[col] && b.lower[col] < b.upper[col]:
			b.upper[col], changed = max(bound, b.lower[col]), true
		case coef < 0 && bound-margin > b.lower[col] && b.lower[col] < b.upper[col]:
			b.lower[col], changed = min(bound, b.upper[col]), true
		}
	}
	return changed
}
