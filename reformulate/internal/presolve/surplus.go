package presolve

// Surplus that nothing wants. In served <= Σ share, let the shares be free to fall to 0: no other side needs them,
// and they cost 0 or more. Some optimum then has served = Σ share, so the row becomes that equality, and
// substitute.go can remove served. An uncertain coefficient of a share has to keep its sign for this.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

func removeSurplus(e *editor) {
	// mayServe reports whether a column could be substituted afterwards.
	mayServe := func(col int32) bool {
		return e.cols[col].rows == 2 && e.mayName(col, false) && !e.Integer[col] && e.Cost[col] == 0 && e.Lower[col] >= 0
	}
	possible := false
	for col := int32(0); int(col) < e.NumCols() && !possible; col++ {
		possible = mayServe(col)
	}
	if !possible {
		return
	}
	var unsteady []bool
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		s, ok := e.onlySide(row)
		if !ok || s.limit != 0 || e.kind(row) != 0 || len(cols) < 2 {
			continue
		}
		served := slices.IndexFunc(coefs, func(coef float64) bool { return s.sign*coef > 0 })
		ok = served >= 0 && mayServe(cols[served])
		for k := 0; ok && k < len(cols); k++ {
			col := cols[k]
			ok = k == served || s.sign*coefs[k] < 0 && e.cols[col].downLocks == 1 && e.Cost[col] >= 0 && e.Lower[col] == 0 &&
				!e.Integer[col] && !e.has(col, inTerm|opaque)
			if ok && k != served && e.has(col, deviates) {
				if unsteady == nil {
					unsteady = e.unsteadyColumns()
				}
				ok = !unsteady[col]
			}
		}
		if ok {
			e.setLimits(row, 0, 0)
			e.noteRow("Made equalities of rows whose surplus nothing wants: %s.", row)
			e.essential = true
		}
	}
}

// unsteadyColumns marks the columns with an uncertain coefficient that may leave the sign of its nominal value.
func (v *view) unsteadyColumns() []bool {
	unsteady, margins := make([]bool, v.NumCols()), make([]float64, v.NumCols())
	for _, u := range v.UncertainRows {
		for _, term := range u.Terms {
			if term.Col == problem.None {
				continue
			}
			if margins[term.Col] = 0; u.Row == problem.Objective {
				margins[term.Col] = math.Abs(v.Cost[term.Col])
			}
		}
		if u.Row != problem.Objective {
			cols, coefs := v.Rows.Row(int(u.Row))
			for k, col := range cols {
				margins[col] = math.Abs(coefs[k])
			}
		}
		for col, size := range v.deviationSizes(int(u.Row)) {
			if col != problem.None {
				margins[col] = -addUp(size, -margins[col])
				unsteady[col] = unsteady[col] || margins[col] < 0
			}
		}
	}
	return unsteady
}
