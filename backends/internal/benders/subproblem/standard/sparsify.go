package standard

// An interior point leaves a small multiplier on every slack row, and simplex on some. Where such a row has a
// master column without a bound, the master can meet a feasibility cut by sending that column to 1e10, and its LP then fails.

import "math"

// noiseShare is the share of a cut's violation below which a column's term, at its typical size, is noise.
const noiseShare = 1e-3

// Sparsify makes feasibility cuts again, without the multipliers that give columns without a bound a
// tiny coefficient. It returns the old cuts if the new ones are much weaker at the point.
func (d *Dual) Sparsify(cuts []Cut, point, pricedAt []float64) []Cut {
	p := d.part
	deepest := func(cuts []Cut) (excess float64) {
		for _, cut := range cuts {
			value, _ := cut.At(point)
			excess = max(excess, value)
		}
		return excess
	}
	tiny, found := make([]bool, p.NumOuter()), false
	for _, cut := range cuts {
		excess, _ := cut.At(point)
		for k, col := range cut.Cols {
			open := cut.Coefs[k] < 0 && math.IsInf(p.Master.Upper[col], 1) || cut.Coefs[k] > 0 && math.IsInf(p.Master.Lower[col], -1)
			if open && math.Abs(cut.Coefs[k])*max(math.Abs(point[col]), math.Abs(p.Master.Core[col])) < noiseShare*excess {
				tiny[col], found = true, true
			}
		}
	}
	if !found {
		return cuts
	}
	noise := 0.0
	for row, dual := range d.Values {
		cols, _ := p.Outer.Row(row)
		for _, col := range cols {
			if tiny[col] {
				d.Values[row], noise = 0, max(noise, math.Abs(dual))
			}
		}
	}
	clean, safe := d.Cuts(0, pricedAt)
	if !safe {
		// Those multipliers balanced others of their size, on a projected column without a bound.
		const alike = 100
		for row, dual := range d.Values {
			if math.Abs(dual) <= alike*noise {
				d.Values[row] = 0
			}
		}
		clean, safe = d.Cuts(0, pricedAt)
	}
	if safe && deepest(clean) >= deepest(cuts)/2 {
		return clean
	}
	return cuts
}
