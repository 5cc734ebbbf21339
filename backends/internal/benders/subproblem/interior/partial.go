package interior

// Partial pricing. Most closed columns of the master are far from paying for themselves, and pricing them exactly
// would be most of the work. The multipliers that their rows had last time still give a valid cut. Only the
// candidates, which by that cut might pay, are priced again.

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
)

// candidateShare is the share of its price by which a column has to lose to be no candidate.
const candidateShare = 0.02

// survey looks at the master's columns in the part. Multipliers are reused only if the part's cuts say all
// that each integer column gains: no other part has a share in it, and no continuous column but the loads.
func (e *Engine) survey() {
	inRows, inCaps := e.part.Usage()
	for k, used := range inRows {
		e.openEnded = e.openEnded || used && math.IsInf(e.part.Master.Upper[k]-e.part.Master.Lower[k], 1)
	}
	for _, f := range e.part.Loads {
		inRows[f.V] = false
	}
	e.partial = e.part.Alone
	for k, integer := range e.part.Master.Integer {
		e.partial = e.partial && (!inRows[k] && !inCaps[k] || integer)
	}
}

// remember keeps the multipliers of a cut.
func (e *Engine) remember() {
	if e.partial {
		e.earlier = append(e.earlier[:0], e.dual.Values...)
	}
}

// earlierScale returns the factor by which the live linking rows' multipliers have grown, as a sample of
// the closed columns sees them.
func (e *Engine) earlierScale() float64 {
	const samples = 5000
	now, before := 0.0, 0.0
	for j := int32(0); j < e.part.BlockCols(); j += 1 + e.part.BlockCols()/samples {
		rows, values := e.part.Columns.Row(int(j))
		for k, row := range rows {
			if row >= e.part.LocalRows() && e.rowStatus[row] == liveRow && e.colStatus[j] != live {
				now, before = now+math.Abs(values[k]*e.dual.Values[row]), before+math.Abs(values[k]*e.earlier[row])
			}
		}
	}
	if now == 0 || before == 0 {
		return 1
	}
	return now / before
}

// reuse gives the earlier multipliers, times a factor, to the rows that the first phase emptied. It leaves
// out those that the second phase, unless nil, has seen to.
func (e *Engine) reuse(factor float64, second *phase) {
	e.part.EachRowPiece(func(_ int, rows standard.Span) {
		for row := rows.From; row < rows.To; row++ {
			if e.rowStatus[row] == emptiedRow && (second == nil || e.dual.Values[row] == 0 && !second.reaches(row)) {
				e.dual.Values[row] = factor * e.earlier[row]
			}
		}
	})
}

// reaches reports whether a row is, or has an entry on, one of the phase's linking nodes.
func (v *phase) reaches(row int32) bool {
	if row >= v.part.LocalRows() && v.rowLink[row-v.part.LocalRows()] != noLink {
		return true
	}
	cols, _ := v.part.Outer.Row(int(row))
	return slices.ContainsFunc(cols, func(col int32) bool { return v.outerLink[col] != [2]int32{noLink, noLink} })
}

// candidates returns the core for the columns at a bound that the cuts do not rule out, and the point for the
// other integer columns. It returns nil if none is a candidate.
func (e *Engine) candidates(cuts []standard.Cut, point, prices []float64) (target []float64) {
	slopes, ones := slices.Clone(prices), slices.Repeat([]float64{1}, len(point))
	for _, cut := range cuts {
		for k, col := range cut.Cols {
			slopes[col] += cut.Coefs[k]
		}
	}
	for _, f := range e.part.Loads {
		if f.Closed(point) {
			// The least of slope·v + cost(v), for each unit of y.
			cost := f.CostAt(e.part.Master, ones, e.part.Master.Core)
			price := cost.Linear - slopes[f.V]
			if v := cost.Best(price); math.IsInf(v, 0) {
				slopes[f.Y] = math.Inf(-1)
			} else {
				slopes[f.Y] += cost.Value(v) - price*v
			}
		}
	}
	target, found := slices.Clone(e.part.Master.Core), false
	for k, integer := range e.part.Master.Integer {
		if !integer || point[k] == target[k] {
			continue
		}
		atBound := point[k] <= e.part.Master.Lower[k]+standard.Negligible || point[k] >= e.part.Master.Upper[k]-standard.Negligible
		if loss := slopes[k] * math.Copysign(1, target[k]-point[k]); atBound && loss <= candidateShare*math.Abs(prices[k]) {
			found = true
		} else {
			target[k] = point[k]
		}
	}
	if !found {
		return nil
	}
	return target
}
