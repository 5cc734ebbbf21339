package subproblem

// Most closed columns of the master are far from paying for themselves, and pricing them exactly would be
// most of the work. The multipliers that their rows had last time still give a valid cut. Only the columns
// that this cut leaves in doubt are priced again.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// doubtShare is the share of its price by which a column has to lose to be beyond doubt.
const doubtShare = 0.05

// survey looks at the master's columns in the part. Multipliers are recalled only if the part's cuts say all
// that each integer column gains: no other part has a share in it, and no continuous column but the freed ones.
func (e *interior) survey() {
	inRows, inCaps := e.usage()
	for k, used := range inRows {
		e.openEnded = e.openEnded || used && math.IsInf(e.Subproblem.upper[k]-e.lower[k], 1)
	}
	for _, f := range e.freed {
		inRows[f.v] = false
	}
	e.recalls = len(e.parts) == 1
	for k, col := range e.MasterCols {
		e.recalls = e.recalls && (!inRows[k] && !inCaps[k] || e.problem.Integer[col])
	}
}

// remember keeps the multipliers of a cut.
func (e *interior) remember() {
	if e.recalls {
		e.earlier = append(e.earlier[:0], e.dual...)
	}
}

// earlierScale returns the factor by which the live linking rows' multipliers have grown, as a sample of
// the closed columns sees them.
func (e *interior) earlierScale() float64 {
	const samples = 5000
	now, before := 0.0, 0.0
	for j := int32(0); j < e.blockCols(); j += 1 + e.blockCols()/samples {
		rows, values := e.columns.Row(int(j))
		for k, row := range rows {
			if row >= e.localRows() && e.rowFate[row] == liveRow && e.colFate[j] != live {
				now, before = now+math.Abs(values[k]*e.dual[row]), before+math.Abs(values[k]*e.earlier[row])
			}
		}
	}
	if now == 0 || before == 0 {
		return 1
	}
	return now / before
}

// recall gives the earlier multipliers, times a factor, to the rows that the first phase emptied. It leaves
// out those that the second phase, unless nil, has seen to.
func (e *interior) recall(factor float64, second *view) {
	e.eachRowPiece(func(_ int, rows span) {
		for row := rows.from; row < rows.to; row++ {
			if e.rowFate[row] == emptiedRow && (second == nil || e.dual[row] == 0 && !second.reaches(row)) {
				e.dual[row] = factor * e.earlier[row]
			}
		}
	})
}

// reaches reports whether a row is, or has an entry on, one of the view's linking nodes.
func (v *view) reaches(row int32) bool {
	if row >= v.localRows() && v.rowLink[row-v.localRows()] != noLink {
		return true
	}
	cols, _ := v.outer.Row(int(row))
	return slices.ContainsFunc(cols, func(col int32) bool { return v.outerLink[col] != [2]int32{noLink, noLink} })
}

// inDoubt returns the core for the columns at a bound that the cuts do not rule out, and the point for the
// other integer columns. It returns nil if none is in doubt.
func (e *interior) inDoubt(cuts []Cut, point, prices []float64) (target []float64) {
	slopes := slices.Clone(prices)
	for _, cut := range cuts {
		for k, col := range cut.Cols {
			slopes[col] += cut.Coefs[k]
		}
	}
	for _, f := range e.freed {
		// The least of slope·v + price·v²/y, for each unit of y.
		if slope := slopes[f.v]; f.y != problem.None && (slope < 0 || e.lower[f.v] < 0) {
			slopes[f.y] -= slope * slope / (4 * f.price)
		}
	}
	target, found := slices.Clone(e.core), false
	for k, col := range e.MasterCols {
		if !e.problem.Integer[col] || point[k] == target[k] {
			continue
		}
		atBound := point[k] <= e.lower[k]+negligible || point[k] >= e.Subproblem.upper[k]-negligible
		if loss := slopes[k] * math.Copysign(1, target[k]-point[k]); atBound && loss <= doubtShare*math.Abs(prices[k]) {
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
