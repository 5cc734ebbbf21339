// Package cuts strengthens the master's relaxation by what its integers imply. Each family derives a cut from
// one row, which may be the model's own or a feasibility cut of the subproblem.
package cuts

import (
	"math"

	"cpsl/backends/internal/benders/master"
)

const (
	// leastEfficacy is the distance from the point at which a cut is worth having.
	leastEfficacy = 1e-3
	// margin is the share of a row's terms by which it is relaxed first, for the rounding of what follows.
	margin = 1e-12
	// mostSpread is the ratio between a cut's coefficients beyond which it would harm the LP.
	mostSpread = 1e7
)

// Point is a solution of the relaxation, with the bounds that hold in the whole tree.
type Point struct {
	X, Lower, Upper []float64
	Integer         []bool
}

// term is coef·z, where z is a column's distance from one of its bounds, from 0 to width.
type term struct {
	col              int32
	coef, at, width  float64
	integer, flipped bool
}

// inequality is Σ terms <= limit.
type inequality struct {
	terms []term
	limit float64
}

// family is one way to derive a cut. It may change the row that it is given.
type family interface {
	derive(row inequality) (cut inequality, found bool)
}

var families = []family{rounding{}, cover{}}

// Separate returns the cuts from some constraints that the point violates.
func Separate(point Point, rows []*master.Row) (cuts []*master.Row) {
	for _, r := range rows {
		for _, sign := range []float64{1, -1} {
			if sign < 0 && !r.Equality {
				continue
			}
			for _, f := range families {
				row, ok := point.shifted(r, sign)
				if ok {
					row, ok = f.derive(row)
				}
				if ok && row.efficacy() >= leastEfficacy && row.spread() <= mostSpread {
					cuts = append(cuts, point.unshifted(row))
				}
			}
		}
	}
	return cuts
}

// shifted measures each column of a row from its nearer bound. It fails where one has none, or no integer is fractional.
func (p Point) shifted(r *master.Row, sign float64) (row inequality, ok bool) {
	row.limit = -sign * r.Constant
	size := math.Abs(r.Constant)
	for k, col := range r.Cols {
		t := term{col: col, coef: sign * r.Coefs[k], at: p.X[col] - p.Lower[col], width: p.Upper[col] - p.Lower[col], integer: p.Integer[col]}
		from := p.Lower[col]
		if t.flipped = p.Upper[col]-p.X[col] < t.at; t.flipped {
			from = p.Upper[col]
		}
		if math.IsInf(from, 0) {
			return row, false
		}
		row.limit, size = row.limit-t.coef*from, size+math.Abs(t.coef*from)
		if t.flipped {
			t.coef, t.at = -t.coef, from-p.X[col]
		}
		if t.width > 0 {
			row.terms, ok = append(row.terms, t), ok || t.fractional()
		}
	}
	row.limit += margin * size
	return row, ok
}

func (t term) fractional() bool { return t.integer && math.Abs(t.at-math.Round(t.at)) > leastEfficacy }

// flip measures the k-th column from its other bound, which is finite.
func (row *inequality) flip(k int) {
	t := &row.terms[k]
	row.limit += margin*math.Abs(t.coef*t.width) - t.coef*t.width
	t.coef, t.at, t.flipped = -t.coef, t.width-t.at, !t.flipped
}

func (p Point) unshifted(cut inequality) *master.Row {
	r, size := &master.Row{Estimate: master.Constraint, Constant: -cut.limit}, math.Abs(cut.limit)
	for _, t := range cut.terms {
		coef, from := t.coef, p.Lower[t.col]
		if t.flipped {
			coef, from = -coef, p.Upper[t.col]
		}
		if coef != 0 {
			r.Cols, r.Coefs, r.Constant = append(r.Cols, t.col), append(r.Coefs, coef), r.Constant-coef*from
			size += math.Abs(coef * from)
		}
	}
	r.Constant -= margin * size
	return r
}

// efficacy is the distance by which the point violates the inequality.
func (row inequality) efficacy() float64 {
	excess, norm := -row.limit, 0.0
	for _, t := range row.terms {
		if excess += t.coef * t.at; t.integer || t.at == 0 {
			norm += t.coef * t.coef
		} else {
			norm += t.coef * t.coef * max(t.at*t.at, 1) // in the column's own size
		}
	}
	if norm == 0 {
		return 0
	}
	return excess / math.Sqrt(norm)
}

func (row inequality) spread() float64 {
	largest, smallest := 0.0, math.Inf(1)
	for _, t := range row.terms {
		if size := math.Abs(t.coef); size > 0 {
			largest, smallest = max(largest, size), min(smallest, size)
		}
	}
	return largest / smallest
}
