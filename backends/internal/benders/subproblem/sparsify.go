package subproblem

// An interior point leaves a small multiplier on every slack row, and simplex on some. Where such a row has a
// master column without a bound, the master can meet a feasibility cut by sending that column to 1e10, and its LP then fails.

import "math"

// faintShare is the share of a cut's violation below which a column's term, at its typical size, is noise.
const faintShare = 1e-3

// excess returns by how much a feasibility cut is violated at a point.
func (c Cut) excess(point []float64) float64 {
	excess := c.Constant
	for k, col := range c.Cols {
		excess += c.Coefs[k] * point[col]
	}
	return excess
}

// withoutFaint makes feasibility cuts again, without the multipliers that give columns without a bound a
// faint coefficient. It returns the old cuts if the new ones are much weaker at the point.
func (p *part) withoutFaint(cuts []Cut, point, pricedAt []float64) []Cut {
	deepest := func(cuts []Cut) (excess float64) {
		for _, cut := range cuts {
			excess = max(excess, cut.excess(point))
		}
		return excess
	}
	faint, found := make([]bool, p.numOuter()), false
	for _, cut := range cuts {
		excess := cut.excess(point)
		for k, col := range cut.Cols {
			open := cut.Coefs[k] < 0 && math.IsInf(p.Subproblem.upper[col], 1) || cut.Coefs[k] > 0 && math.IsInf(p.lower[col], -1)
			if open && math.Abs(cut.Coefs[k])*max(math.Abs(point[col]), math.Abs(p.core[col])) < faintShare*excess {
				faint[col], found = true, true
			}
		}
	}
	if !found {
		return cuts
	}
	noise := 0.0
	for row, dual := range p.dual {
		cols, _ := p.outer.Row(row)
		for _, col := range cols {
			if faint[col] {
				p.dual[row], noise = 0, max(noise, math.Abs(dual))
			}
		}
	}
	clean, safe := p.cuts(0, pricedAt)
	if !safe {
		// Those multipliers balanced others of their size, on a projected column without a bound.
		const alike = 100
		for row, dual := range p.dual {
			if math.Abs(dual) <= alike*noise {
				p.dual[row] = 0
			}
		}
		clean, safe = p.cuts(0, pricedAt)
	}
	if safe && deepest(clean) >= deepest(cuts)/2 {
		return clean
	}
	return cuts
}
