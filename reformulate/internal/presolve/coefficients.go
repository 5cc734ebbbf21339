package presolve

// Coefficient tightening, which shrinks big Ms. Let a side be broken by at most E anywhere in the known box.
// An integer whose coefficient is larger than E makes the side hold as soon as it is one step from its worst
// bound, and a coefficient of E does that too. The limit moves so that the side says the same as before at that
// bound. So x <= M·y becomes x <= U·y, where U is the most that x needs to be.
//
// The new side implies the old one at whole values, so only the integer's own bound has to be handed on.

import (
	"math"
	"slices"
)

// smallestRatio keeps a tightened coefficient from vanishing beside the continuous ones of its row.
const smallestRatio = 1e-4

func tightenCoefficients(e *editor) {
	known := e.known()
	if known.conflict != nil {
		return
	}
	for row := range e.otherRows() {
		e.tightenRow(row)
	}
	for _, row := range known.tight {
		e.tightenRow(int(row))
	}
}

func (e *editor) tightenRow(row int) {
	s, ok := e.onlySide(row)
	if !ok {
		return
	}
	known := e.known()
	cols, coefs := e.Rows.Row(row)
	if !slices.ContainsFunc(cols, func(col int32) bool { return e.Integer[col] }) {
		return
	}
	largest, smallestContinuous := 0.0, inf
	for k, col := range cols {
		if size := math.Abs(coefs[k]); !e.Integer[col] {
			smallestContinuous = min(smallestContinuous, size)
		} else if known.lower[col] < known.upper[col] {
			largest = max(largest, size)
		}
	}
	if o := known.outline(cols, coefs); o.excess(s)-outlineError*o.size >= (1-worthwhileGain)*largest && e.kind(row) == 0 {
		return
	}
	excess := e.excess(known, s)
	enough := excess.most()
	if excess.nearlySpent() {
		return
	}
	if enough = max(enough, clearViolation*absoluteNoise); smallestContinuous < inf {
		enough = max(enough, smallestRatio*smallestContinuous)
	}
	if enough >= (1-worthwhileGain)*largest {
		return
	}
	if e.shrinkCoefficients(s, enough) {
		e.noteRow("Lowered coefficients of integers to what the other terms can need, in %s.", row)
		e.essential = e.essential || largest > 2*enough
	}
}

// shrinkCoefficients lowers those of a side's integers to enough, and takes out the fixed ones that are larger.
// It does nothing if the new limit would lose digits.
func (e *editor) shrinkCoefficients(s side, enough float64) bool {
	known := e.known()
	oldCols, oldCoefs := e.Rows.Row(s.row)
	var cols, shrunk []int32
	var coefs []float64
	limit := sum{high: s.limit}
	for k, col := range oldCols {
		coef := s.sign * oldCoefs[k]
		if e.Integer[col] && math.Abs(coef) > enough {
			worst := known.end(col, -coef)
			limit.addProduct(-coef, worst)
			if shrunk = append(shrunk, int32(k)); known.lower[col] == known.upper[col] {
				continue
			}
			coef = math.Copysign(enough, coef)
			limit.addProduct(coef, worst)
		}
		cols, coefs = append(cols, col), append(coefs, s.sign*coef)
	}
	rounded := limit.up()
	if limit.add(-rounded); !(-limit.nearest() <= absoluteNoise) {
		return false
	}
	for _, k := range shrunk {
		e.keep(oldCols[k], s.sign*oldCoefs[k])
	}
	if e.rewriteRow(s.row, cols, coefs); rounded != s.limit {
		e.setSide(s, rounded)
	}
	return true
}
