package presolve

// Fixed columns and idle rows. A column whose known bounds meet is replaced by its value. A side that holds all
// over the known box goes, and the known bounds that this rests on are handed on in its place.

import (
	"math"

	"cpsl/internal/problem"
)

const (
	// A declared bound is loose if it is looseBound times the known one, and then the known one replaces it.
	looseBound = 1e3
	// widestInteger is the largest known bound that is handed on for an integer without a declared one.
	widestInteger = 1e6
)

func removeFixedAndIdle(e *editor) {
	known := e.known()
	if e.conflict = known.conflict; e.conflict != nil {
		return
	}
	for row := range e.otherRows() {
		e.removeIdleSides(row)
	}
	for _, row := range known.tight {
		e.removeIdleSides(int(row))
	}
	var fixed []int32
	shifts := false
	for col := range int32(e.NumCols()) {
		switch lower, upper := known.lower[col], known.upper[col]; {
		case e.has(col, isDefined):
		case lower == upper && finite(lower):
			fixed, shifts = append(fixed, col), shifts || lower != 0
		case lower != e.Lower[col] || upper != e.Upper[col] && (e.Upper[col] < inf || e.Integer[col] || upper <= 0):
			e.keepHelpfulBounds(col)
		}
	}
	var swamping map[int32]bool
	if shifts {
		swamping = e.swamping(func(col int32) float64 {
			if known.lower[col] == known.upper[col] {
				return known.lower[col]
			}
			return 0
		})
	}
	for _, col := range fixed {
		if !e.has(col, pinned) && !swamping[col] {
			e.replace(col, nil, nil, known.lower[col])
		} else if e.Lower[col] == e.Upper[col] {
			continue
		}
		e.keep(col, 1)
		e.keep(col, -1)
		e.noteCol("Fixed, since some optimum has that value: %s.", col)
		e.essential = e.essential || e.Integer[col] && !e.has(col, isGate) || math.Abs(e.Cost[col]) > dwarfing || e.familyOf(col).Len == 1
	}
}

// keepHelpfulBounds hands on the known bounds of an integer, and those that replace a loose bound.
func (e *editor) keepHelpfulBounds(col int32) {
	for _, direction := range [2]float64{1, -1} {
		old, reach := e.next.reach(col, direction), e.known().reach(col, direction)
		helps := old < inf && old > looseBound*max(math.Abs(reach), 1)
		if e.Integer[col] {
			helps = reach < old && (old < inf || math.Abs(reach) <= widestInteger)
		}
		if !helps && reach <= 0 && old > 0 && e.has(col, inTerm|deviates) {
			// The proofs of the perspective and the counterpart rest on signs.
			e.next.setReach(col, direction, 0)
			e.noteCol("Tightened the bounds of %s.", col)
			e.essential = true
		}
		if helps {
			e.keep(col, direction)
			e.noteCol("Tightened the bounds of %s.", col)
			e.essential = true
		}
	}
}

func (e *editor) removeIdleSides(row int) {
	cols, coefs := e.Rows.Row(row)
	o := e.known().outline(cols, coefs)
	holds := func(s side) bool {
		if o.excess(s) > outlineError*o.size+largestRounding && e.kind(row)&convexRow == 0 {
			return false
		}
		excess := e.excess(e.known(), s)
		return excess.spent() || excess.nearlySpent() && e.kind(row) == 0 && e.allFixed(cols)
	}
	idle := make([]side, 0, 2)
	for _, s := range e.sides(row) {
		if !s.exists() {
			continue
		}
		if holds(s) {
			idle = append(idle, s)
		} else if e.RowLower[row] == e.RowUpper[row] {
			return
		}
	}
	if len(idle) == 0 && e.RowLower[row] == -inf && e.RowUpper[row] == inf && e.kind(row) == 0 {
		e.dropRow(row)
	}
	for _, s := range idle {
		if excess := e.excess(declared(e.Problem), s); !excess.spent() {
			e.keepBoundsOf(s)
		}
		e.setSide(s, inf)
		e.essential = e.essential || len(cols) > 2 && !e.allFixed(cols) || len(cols) > 0 && e.has(cols[0], inTerm|opaque) || e.kind(row)&convexRow != 0
	}
	if e.isDropped(row) {
		e.noteRow("Removed rows that always hold: %s.", row)
	} else if len(idle) > 0 {
		e.noteRow("Removed a side that always holds from %s.", row)
	}
}

func (e *editor) allFixed(cols []int32) bool {
	known := e.known()
	for _, col := range cols {
		if known.lower[col] != known.upper[col] {
			return false
		}
	}
	return true
}

// keepBoundsOf hands on the known bounds that limit a side's excess.
func (e *editor) keepBoundsOf(s side) {
	cols, coefs := e.Rows.Row(s.row)
	for k, col := range cols {
		e.keep(col, s.sign*coefs[k])
	}
	for _, term := range e.termsOf(s.row) {
		for _, col := range term.Cols {
			e.keep(col, 1)
			e.keep(col, -1)
		}
	}
	for _, term := range e.deviationsOf(s.row) {
		if term.Col != problem.None {
			e.keep(term.Col, 1)
			e.keep(term.Col, -1)
		}
	}
}
