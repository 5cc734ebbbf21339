package solfile

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// Loosen returns p with each bound and row widened by the most that the rounding of X can have moved it, so that
// a feasible solution which was printed with few digits still passes the certificate. It returns p itself for a
// format with all the digits.
func (s *Solution) Loosen(p *problem.Problem) *problem.Problem {
	if s.Rounding == 0 {
		return p
	}
	q := *p
	q.Lower, q.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	q.RowLower, q.RowUpper = slices.Clone(p.RowLower), slices.Clone(p.RowUpper)
	doubt := make([]float64, p.NumCols())
	for col, value := range s.X {
		if doubt[col] = s.Rounding * math.Abs(value); p.Integer[col] && doubt[col] < 0.5 { // printed in full
			doubt[col] = 0
		}
		q.Lower[col] -= doubt[col]
		q.Upper[col] += doubt[col]
	}
	widen := func(row int32, by float64) {
		if row != problem.Objective {
			q.RowLower[row] -= by
			q.RowUpper[row] += by
		}
	}
	moved := func(cols []int32, coefs []float64) (sum float64) {
		for k, col := range cols {
			sum += math.Abs(coefs[k]) * doubt[col]
		}
		return sum
	}
	for _, d := range p.Definitions { // the function at each argument moved alone, either way
		x, at := s.X, d.Value(s.X)
		for _, col := range slices.Compact(slices.Sorted(slices.Values(d.Args.Index))) {
			kept, most := x[col], 0.0
			for _, sign := range []float64{-1, 1} {
				x[col] = kept + sign*doubt[col]
				if change := math.Abs(d.Value(x) - at); change < math.Inf(1) {
					most = max(most, change)
				}
			}
			x[col] = kept
			doubt[d.Col] += most
		}
	}
	for row := range p.NumRows() {
		widen(int32(row), moved(p.Rows.Row(row)))
	}
	for _, term := range p.Convex {
		base := term.Constant
		for k, col := range term.Cols {
			base += term.Coefs[k] * s.X[col]
		}
		by := moved(term.Cols, term.Coefs)
		lower, upper := term.Curve.Domain()
		value := func(r float64) float64 { return term.Curve.Value(min(max(r, lower), upper)) }
		if fall := value(base) - min(value(base-by), value(base+by)); fall > 0 && !math.IsInf(fall, 0) {
			widen(term.Row, term.Weight*fall)
		}
	}
	for _, row := range p.UncertainRows {
		for _, term := range row.Terms {
			if term.Col == problem.None {
				continue
			}
			farthest := 1.0
			for _, u := range p.Uncertainties {
				if !u.Box && u.First <= int(term.Entry) && int(term.Entry) < u.First+u.Len {
					farthest = u.Radius
				}
			}
			widen(row.Row, farthest*math.Abs(term.Coef)*doubt[term.Col])
		}
	}
	return &q
}
