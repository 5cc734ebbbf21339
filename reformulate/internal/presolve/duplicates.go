package presolve

// Duplicate rows. Of two rows that are multiples of each other one goes, and the other takes the tighter limits.
// A <= and a >= of one sum that meet become an equality. Uncertain rows have to be equal in all but their limit.
// A row also goes if it asks no more than an uncertain one does at its nominal values.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

func removeDuplicateRows(e *editor) {
	first := map[uint64]int32{}
	alone := func(col int32) bool { return e.cols[col].rows == 1 || e.cols[col].rows == 2 && e.link(col) >= 0 }
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		if len(cols) < 2 || e.kind(row)&convexRow != 0 || len(cols) > 2 && slices.ContainsFunc(cols, alone) {
			continue
		}
		if len(cols) == 2 {
			if e.cols[cols[0]].pairs < 2 || e.cols[cols[1]].pairs < 2 {
				continue
			}
			if x, y, factor := e.variableBound(row, cols, coefs); factor >= 1 && e.gate(x) == y {
				e.dropDuplicate(row)
				continue
			}
		}
		hash, lead := hashSum(cols, coefs)
		earlier, seen := first[hash]
		if !seen {
			first[hash] = int32(row)
			continue
		}
		otherCols, otherCoefs := e.Rows.Row(int(earlier))
		otherLead := leadOf(otherCols, otherCoefs)
		switch {
		case !parallel(cols, coefs, lead, otherCols, otherCoefs, otherLead):
		case e.isNominalOf(int(earlier), otherLead, row, lead):
			e.dropDuplicate(int(earlier))
			first[hash] = int32(row)
		case e.isNominalOf(row, lead, int(earlier), otherLead), e.absorb(int(earlier), otherLead, row, lead):
			e.dropDuplicate(row)
		}
	}
}

func (e *editor) dropDuplicate(row int) {
	e.dropRow(row)
	e.noteRow("Removed rows that repeat others: %s.", row)
	cols, _ := e.Rows.Row(row)
	e.essential = e.essential || slices.ContainsFunc(cols, func(col int32) bool { return !e.Integer[col] })
}

// isNominalOf reports whether a certain row follows from the nominal part of a parallel, uncertain one.
func (e *editor) isNominalOf(row int, lead float64, other int, otherLead float64) bool {
	if e.kind(row) != 0 || e.kind(other) != uncertainRow {
		return false
	}
	lower, upper := e.limits(row)
	otherLower, otherUpper := e.limits(other)
	if lead*otherLead < 0 {
		otherLower, otherUpper = -otherUpper, -otherLower
	}
	follows := func(limit, otherLimit float64) bool {
		return limit == inf || otherLimit < inf && divUp(mulUp(otherLimit, math.Abs(lead)), math.Abs(otherLead)) <= limit
	}
	return follows(upper, otherUpper) && follows(-lower, -otherLower)
}

// absorb gives a row the limits of a parallel one too, if that takes no rounding.
func (e *editor) absorb(row int, lead float64, other int, otherLead float64) bool {
	lower, upper := e.limits(row)
	otherLower, otherUpper := e.RowLower[other], e.RowUpper[other]
	if e.kind(row)|e.kind(other) != 0 {
		if lead != otherLead || (lower == -inf) != (otherLower == -inf) || (upper == inf) != (otherUpper == inf) || !e.deviateAlike(row, other) {
			return false
		}
	}
	if lead*otherLead < 0 {
		otherLower, otherUpper = -otherUpper, -otherLower
	}
	size, otherSize := math.Abs(lead), math.Abs(otherLead)
	// tighter returns the lower of two upper limits, in the row's scale.
	tighter := func(limit, otherLimit float64) (float64, bool) {
		if size == otherSize || otherLimit == inf {
			return min(limit, otherLimit), true
		}
		least, most := divDown(-mulUp(-otherLimit, size), otherSize), divUp(mulUp(otherLimit, size), otherSize)
		return min(limit, least), limit <= least || least == most
	}
	newUpper, exactUpper := tighter(upper, otherUpper)
	negatedLower, exactLower := tighter(-lower, -otherLower)
	if !exactUpper || !exactLower || -negatedLower > newUpper || e.kind(row) != 0 && -negatedLower == newUpper {
		return false
	}
	// A range would hide both sides from the tightening of coefficients.
	if becomesRange := -negatedLower < newUpper && finite(negatedLower) && finite(newUpper); becomesRange && !finite(lower+upper) {
		return false
	}
	if -negatedLower != lower || newUpper != upper {
		e.setLimits(row, -negatedLower, newUpper)
	}
	return true
}

func (v *view) deviateAlike(row, other int) bool {
	if v.kind(row) != v.kind(other) {
		return false
	}
	a, b := v.uncertainRow(row), v.uncertainRow(other)
	return (a.Budget == b.Budget || math.IsNaN(a.Budget) && math.IsNaN(b.Budget)) && slices.Equal[[]problem.Term](a.Terms, b.Terms)
}
