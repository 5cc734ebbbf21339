package monolithic

// HiGHS's MIP solver takes a millionth for nothing. That is harmless while no number of the problem is a million
// times the ones that it stands beside, and it can be fatal beyond: a big M, a penalty, a distance that stands for
// "no road", a loose bound. The spread of a problem is the greatest such factor, with each column at the size that
// its values have shown.

import (
	"fmt"
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	// wideSpread is the spread from which one MIP is not trusted.
	wideSpread = 1e5
	// hopelessSpread is that of a row from which no MIP is: two searches by MIPs can agree on a wrong verdict there.
	hopelessSpread = 1e8
	// negligibleRange is a range of a column that no tolerance tells from a point.
	negligibleRange = 1e-6
	// lenience divides the spread of a bound, and of whole numbers against 1. Neither is multiplied by a tolerance.
	lenience = 1e3
)

// outlier is a number that is far larger than its neighbours.
type outlier struct {
	spread float64
	row    int // problem.Objective for a cost, and ownBound for a bound
	col    int32
	number float64
	inRows float64 // the greatest spread of a row, whether or not this is it
}

const ownBound = -2

// wide reports whether a verdict of HiGHS's MIP solver needs to be confirmed.
func (s *search) wide() bool {
	if s.measured != s.best.Value {
		s.measured, s.outlier = s.best.Value, widest(s.p, s.relaxation.Sizes(), s.best.X)
	}
	return s.leaked || s.outlier.spread >= wideSpread
}

// hopeless reports whether only a proved bound counts.
func (s *search) hopeless() bool { return s.wide() && s.outlier.inRows >= hopelessSpread }

// widest returns the number with the greatest spread. x is a plan, or nil.
func widest(p *problem.Problem, sizes, x []float64) outlier {
	found := outlier{spread: 1, col: -1}
	note := func(next outlier) {
		if next.row >= 0 {
			found.inRows = max(found.inRows, next.spread)
		}
		// A row that is hopeless is named before any cost or bound.
		if next.inRows = found.inRows; next.spread > found.spread && found.inRows < hopelessSpread || next.row >= 0 && next.spread >= max(found.inRows, hopelessSpread) {
			found = next
		}
	}
	var terms []float64
	noteRow := func(row int, cols []int32, coefs []float64) {
		largest, size, slightest, whole := outlier{row: row}, 0.0, math.Inf(1), true
		terms = terms[:0]
		for k, col := range cols {
			if p.Lower[col] == p.Upper[col] {
				continue
			}
			term := math.Abs(coefs[k]) * sizes[col]
			if whole = whole && p.Integer[col]; term > size {
				largest.col, largest.number, size = col, coefs[k], term
			}
			if p.Upper[col]-p.Lower[col] > negligibleRange {
				terms = append(terms, term)
			} else {
				slightest = min(slightest, term)
			}
		}
		if size == 0 {
			return
		}
		if !math.IsInf(slightest, 1) && (p.Integer[largest.col] && len(terms) == 1 || len(terms) == 0) {
			terms = append(terms, slightest) // the row is about such columns
		}
		// A few small terms do no harm, so the largest is set against the lower quartile.
		if largest.spread = size / slices.Min(terms); largest.spread > found.inRows {
			slices.Sort(terms)
			largest.spread = size / terms[len(terms)/4]
		}
		if whole && row != problem.Objective {
			largest.spread = max(largest.spread, size/lenience)
		}
		note(largest)
	}
	for row := range p.NumRows() {
		cols, coefs := p.Rows.Row(row)
		noteRow(row, cols, coefs)
	}
	var objective problem.Matrix
	for col, cost := range p.Cost {
		if cost != 0 {
			objective.Add(int32(col), cost)
		}
		size := sizes[col]
		if x != nil && p.Integer[col] {
			size = max(size, math.Abs(x[col]))
			note(outlier{spread: size / lenience, row: ownBound, col: int32(col), number: x[col]})
		}
		for _, bound := range [...]float64{p.Lower[col], p.Upper[col]} {
			if !math.IsInf(bound, 0) && p.Lower[col] < p.Upper[col] {
				note(outlier{spread: math.Abs(bound) / size / lenience, row: ownBound, col: int32(col), number: bound})
			}
		}
	}
	noteRow(problem.Objective, objective.Index, objective.Value)
	return found
}

// advice says why the gap is open, and what to rewrite.
func (s *search) advice() string {
	const start = "the gap cannot be closed within the precision of HiGHS"
	s.wide()
	p, o := s.p, s.outlier
	named := len(p.Variables) > 0 && (o.row < 0 || len(p.Constraints) > 0)
	switch {
	case named && o.spread >= wideSpread && o.row == ownBound:
		return fmt.Sprintf("%s: %s has the bound %g, far beyond its values; drop that bound, or bring it near them", start, p.ColLabel(int(o.col)), o.number)
	case named && o.spread >= wideSpread && o.row == problem.Objective:
		return fmt.Sprintf("%s: the cost %g of %s dwarfs the other costs; if it is a penalty, lower it, or forbid what it stands for with a constraint",
			start, p.UserObjective(o.number), p.ColLabel(int(o.col)))
	case named && o.spread >= wideSpread && p.Integer[o.col]:
		return fmt.Sprintf("%s: in %s, the coefficient %g of %s dwarfs the rest; if it is a big M, lower it to the most that the rest can reach, and otherwise count in larger units",
			start, p.RowLabel(o.row), math.Abs(o.number), p.ColLabel(int(o.col)))
	case named && o.spread >= wideSpread:
		return fmt.Sprintf("%s: in %s, the coefficient %g of %s dwarfs the rest; if it stands for \"never\", leave that variable out, and otherwise change its unit",
			start, p.RowLabel(o.row), math.Abs(o.number), p.ColLabel(int(o.col)))
	case named && s.blame >= 0:
		return fmt.Sprintf("%s: the objective is nearly level along %s; give it bounds near its values, or allow a larger gap", start, p.ColLabel(s.blame))
	}
	return start + "; allow a larger gap, or give some room to the constraints that can only just be met"
}
