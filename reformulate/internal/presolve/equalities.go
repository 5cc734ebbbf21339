package presolve

// Equalities that an inequality states as well. A load that only costs, and that nothing else holds up, falls to
// its sum by itself, so load = sum becomes load >= sum. On the way back the load is set to the sum. Only columns
// of convex terms are treated so, since substitute.go removes the others.

import (
	"math"
	"slices"
)

// termLocks returns, for the columns of convex terms, whether a term can grow as one rises, and as it falls.
func (v *view) termLocks() map[int32][2]bool {
	locks, b := map[int32][2]bool{}, declared(v.Problem)
	for k := range v.Convex {
		term := &v.Convex[k]
		least, most := b.argumentRange(term)
		lowest := term.Curve.At(0)
		grows := [2]bool{!(most <= lowest), !(least >= lowest)}
		for i, col := range term.Cols {
			lock, same := locks[col], directionIndex(term.Coefs[i])
			locks[col] = [2]bool{lock[0] || grows[same], lock[1] || grows[1-same]}
		}
	}
	return locks
}

func relaxEqualities(e *editor) {
	eligible := func(col int32) bool {
		return e.cols[col].role&(inTerm|inEquality|deviates|opaque) == inTerm|inEquality && !e.Integer[col]
	}
	wanted := false
	for k := range e.Convex {
		wanted = wanted || slices.ContainsFunc(e.Convex[k].Cols, eligible)
	}
	if !wanted {
		return
	}
	termLocks := e.termLocks()
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		if e.RowLower[row] != e.RowUpper[row] || e.kind(row) != 0 || len(cols) < 2 {
			continue
		}
		c := &census{view: e.view, row: row}
		for k, col := range cols {
			if !eligible(col) || c.count().signs[directionIndex(coefs[k])] > 1 {
				continue
			}
			n := naming{row: row, k: k, col: col, coef: coefs[k], limit: e.RowUpper[row]}
			if e.locks(col, -1) == 1 && e.Cost[col] >= 0 && !termLocks[col][1] && c.implies(n, -1) {
				e.relaxEquality(n)
				break
			}
		}
	}
}

func (e *editor) relaxEquality(n naming) {
	e.setSide(side{row: n.row, sign: math.Copysign(1, n.coef)}, inf)
	e.noteRow("Made inequalities of equalities that the costs keep tight: %s.", n.row)
	e.essential = true
	cols, coefs := e.Rows.Row(n.row)
	cols, coefs, lower := slices.Clone(cols), slices.Clone(coefs), e.Lower[n.col]
	coefs[n.k] = 0
	e.repairs = append(e.repairs, func(x []float64) { x[n.col] = max((n.limit-dot(cols, coefs, x))/n.coef, lower) })
}
