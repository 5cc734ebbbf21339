// Package bounds holds an interval for each column, declared or implied by the rows.
package bounds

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
func rising(coef float64) directions { return positive << Falls(coef) }

// Bounds holds an interval for each column that no feasible point leaves.
type Bounds struct {
	Lower, Upper []float64
	reach        []directions // after WithReach; a byte is much faster to fetch than two bounds
}

// Declared returns the problem's own bounds, in its own slices.
func Declared(p *problem.Problem) *Bounds { return &Bounds{Lower: p.Lower, Upper: p.Upper} }

// Falls returns 1 for a negative coefficient and 0 for a positive one, without a branch.
func Falls(coef float64) int { return int(math.Float64bits(coef) >> 63) }

// WithReach prepares the bounds for CanRise.
func (b *Bounds) WithReach() *Bounds {
	b.reach = make([]directions, len(b.Lower))
	for col, lower := range b.Lower {
		if b.Upper[col] > 0 {
			b.reach[col] = positive
		}
		if lower < 0 {
			b.reach[col] |= negative
		}
	}
	return b
}

// CanRise reports whether coef·x[col] can be positive.
func (b *Bounds) CanRise(col int32, coef float64) bool { return b.reach[col]&rising(coef) != 0 }

// Least returns the smallest value of coef·x[col], for a coef other than 0.
func (b *Bounds) Least(col int32, coef float64) float64 {
	if coef > 0 {
		return coef * b.Lower[col]
	}
	return coef * b.Upper[col]
}

// Most returns the largest value of coef·x[col], for a coef other than 0.
func (b *Bounds) Most(col int32, coef float64) float64 { return -b.Least(col, -coef) }

// Side is one side of a row, as sign·(the row's terms) <= limit.
type Side struct{ Sign, Limit float64 }

// SidesOf returns the upper and the lower side of a row. A missing side has an infinite limit.
func SidesOf(p *problem.Problem, row int) [2]Side {
	return [2]Side{{1, p.RowUpper[row]}, {-1, -p.RowLower[row]}}
}

// Exists reports whether the side has a limit.
func (s Side) Exists() bool { return s.Limit <= math.MaxFloat64 }

// MaxSweeps ends a propagation over all rows. Sweeps alternate in direction, so a chain of any length
// that follows the order of the rows, or its reverse, takes two.
const MaxSweeps = 8

// sweepRow returns the k-th row of a sweep.
func sweepRow(p *problem.Problem, sweep, k int) int {
	if sweep%2 == 1 {
		return p.NumRows() - 1 - k
	}
	return k
}

// UncertainRows marks the rows that deviate; it is nil if none does.
func UncertainRows(p *problem.Problem) []bool {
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

// TermFloors returns, for each row with convex terms, a number that their sum is not under within the declared
// bounds. It may be −Inf. Penalties, such as squares, count as 0, and a row with nothing else is left out.
func TermFloors(p *problem.Problem) map[int32]float64 {
	var floors map[int32]float64
	declared := Declared(p)
	for k := range p.Convex {
		if term := &p.Convex[k]; term.Row != problem.Objective && !term.Curve.IsPenalty() {
			if floors == nil {
				floors = map[int32]float64{}
			}
			// A term that is nowhere finite is left for the solver to find.
			floors[term.Row] += min(term.Weight*term.Curve.Least(declared.Range(term.Cols, term.Coefs, term.Constant)), largestFloor)
		}
	}
	return floors
}

// largestFloor keeps sums of floors from being +Inf or NaN.
const largestFloor = 1e100

// Range returns the least and the greatest value of coefs·x[cols] + constant.
func (b *Bounds) Range(cols []int32, coefs []float64, constant float64) (least, most float64) {
	least, most = constant, constant
	for k, col := range cols {
		least, most = least+b.Least(col, coefs[k]), most+b.Most(col, coefs[k])
	}
	return least, most
}

// Implied tightens the declared bounds by the rows, in slices of its own. Uncertain rows are left out, since the
// counterpart of a row may not rest on that row. Convex terms count at their least.
func Implied(p *problem.Problem) *Bounds {
	b := &Bounds{Lower: slices.Clone(p.Lower), Upper: slices.Clone(p.Upper)}
	uncertain, floors := UncertainRows(p), TermFloors(p)
	var after []float64
	for sweep, changed := 0, true; changed && sweep < MaxSweeps; sweep++ {
		changed = false
		for k := range p.NumRows() {
			row := sweepRow(p, sweep, k)
			if uncertain != nil && uncertain[row] {
				continue
			}
			cols, coefs := p.Rows.Row(row)
			after = slices.Grow(after[:0], len(cols))[:len(cols)]
			sides := SidesOf(p, row)
			if floors != nil {
				sides[0].Limit -= floors[int32(row)]
			}
			for _, s := range sides {
				if s.Exists() && b.tighten(cols, coefs, s, after) {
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
func (b *Bounds) tighten(cols []int32, coefs []float64, s Side, after []float64) (changed bool) {
	sum, unbounded := 0.0, 0
	for k := len(cols) - 1; k >= 0; k-- {
		after[k] = sum
		least := b.Least(cols[k], s.Sign*coefs[k])
		if least < -math.MaxFloat64 {
			if unbounded++; unbounded > 1 {
				return false
			}
		}
		sum += least
	}
	before := 0.0
	for k, col := range cols {
		coef := s.Sign * coefs[k]
		bound := (s.Limit - (before + after[k])) / coef
		before += b.Least(col, coef)
		margin := worthwhileGain * math.Abs(bound)
		// Bounds never cross: the solver, not a rounding error here, says that a problem is infeasible.
		switch {
		case coef > 0 && bound+margin < b.Upper[col] && b.Lower[col] < b.Upper[col]:
			b.Upper[col], changed = max(bound, b.Lower[col]), true
		case coef < 0 && bound-margin > b.Lower[col] && b.Lower[col] < b.Upper[col]:
			b.Lower[col], changed = min(bound, b.Upper[col]), true
		}
	}
	return changed
}
