package proof

// A row Σ a·x <= b leaves each of its terms at most b less the least values of the others, which bounds that
// term's column. The row is first widened by what the rounding of its data may amount to, so that 0.1 + 0.2 <= 0.3 holds.

import (
	"math"

	"cpsl/internal/problem"
)

// propagationPasses bounds the passes over the rows.
const propagationPasses = 6

// Propagate narrows the bounds to what the problem's rows imply for a point whose objective is at most cutoff,
// which may be +Inf. It reports false if there is no such point. p.Integer may be nil.
func Propagate(p *problem.Problem, lower, upper []float64, cutoff float64) (feasible bool) {
	b := box{lower: lower, upper: upper, integer: p.Integer, changed: true}
	for col := range lower {
		b.empty = b.empty || lower[col] > upper[col]
	}
	var objective problem.Matrix
	if isFinite(cutoff) {
		for col, cost := range p.Cost {
			if cost != 0 {
				objective.Add(int32(col), cost)
			}
		}
		cutoff = cutoff - p.Offset + 2*epsilon*(math.Abs(cutoff)+math.Abs(p.Offset))
	}
	for pass := 0; pass < propagationPasses && b.changed && !b.empty; pass++ {
		b.changed = false
		b.apply(objective.Index, objective.Value, 1, cutoff)
		for row := range p.NumRows() {
			cols, coefs := p.Rows.Row(row)
			b.apply(cols, coefs, 1, p.RowUpper[row])
			b.apply(cols, coefs, -1, -p.RowLower[row])
		}
	}
	return !b.empty
}

// box is the bounds of all columns.
type box struct {
	lower, upper []float64
	integer      []bool
	changed      bool // by enough to make another pass worthwhile
	empty        bool
}

// least returns the bound at which a term is least.
func (b *box) least(col int32, coef float64) float64 {
	if coef > 0 {
		return b.lower[col]
	}
	return b.upper[col]
}

// apply takes in the row sign·coefs·x[cols] <= limit.
func (b *box) apply(cols []int32, coefs []float64, sign, limit float64) {
	if !isFinite(limit) || b.empty {
		return
	}
	var room Sum
	doubt, open := Doubt(1, limit), -1
	room.Add(1, limit)
	for k, col := range cols {
		switch at := b.least(col, sign*coefs[k]); {
		case at == 0:
		case isFinite(at * coefs[k]):
			room.Add(-sign*coefs[k], at)
			doubt += Doubt(coefs[k], at)
		case open >= 0:
			return
		default:
			open = k
		}
	}
	room.Add(1, doubt)
	left := room.Value()
	switch {
	case !isFinite(left):
	case open >= 0:
		b.limit(cols[open], sign*coefs[open], left)
	case left < 0:
		b.empty = true
	default:
		for k, col := range cols {
			if coef := sign * coefs[k]; math.Abs(coef)*(b.upper[col]-b.lower[col]) > left {
				most := room
				most.Add(coef, b.least(col, coef))
				b.limit(col, coef, most.Value())
			}
		}
	}
}

// limit takes in coef·x[col] <= most.
func (b *box) limit(col int32, coef, most float64) {
	sign := math.Copysign(1, coef)
	bound := most / math.Abs(coef) // on sign·x
	if math.FMA(bound, math.Abs(coef), -most) != 0 || Doubt(1, most) > 0 {
		bound += 2 * epsilon * math.Abs(bound)
	}
	whole := b.integer != nil && b.integer[col]
	if whole {
		bound = math.Floor(bound)
	}
	near, far := &b.upper[col], b.lower[col]
	if sign < 0 {
		near, far = &b.lower[col], b.upper[col]
	}
	if old := sign * *near; bound < old && isFinite(bound) {
		bound = max(bound, sign*far)
		b.changed = b.changed || whole || math.IsInf(old, 0) || bound-sign*far < (old-sign*far)/2
		*near = sign*bound + 0 // not −0
	}
}
