package lift

// A polyline is the greatest of its pieces, so u >= slope·v + intercept for each piece states it exactly. Its
// perspective multiplies each constant by y: the intercepts, and the ends of the domain.

import (
	"math"

	"cpsl/internal/problem"
)

// writePieces writes the rows that stand for the cones of a group of polylines.
func (l *lifter) writePieces(g group, cones []problem.Cone) {
	var owners []lifted
	var numbers []int
	for k, cone := range cones {
		term, first := g.terms[k], l.newRows.Len()
		slopes, intercepts := cone.Curve.Pieces()
		for piece, slope := range slopes {
			if g.form == segment {
				l.addTerm(term.Row, cone.V, term.Weight*slope)
				l.addConstant(term.Row, term.Weight*intercepts[piece])
				continue
			}
			l.newRows.Add(cone.U, 1)
			l.endAbove(cone, slope, intercepts[piece])
		}
		lower, upper := cone.Curve.Domain()
		if cone.Y != problem.None && lower != 0 && !math.IsInf(lower, 0) {
			l.endAbove(cone, -1, lower)
		}
		if cone.Y != problem.None && upper != 0 && !math.IsInf(upper, 0) {
			l.endAbove(cone, 1, -upper)
		}
		for number := range l.newRows.Len() - first {
			owners, numbers = append(owners, term), append(numbers, number+1)
		}
	}
	if len(owners) > 0 {
		l.addFamily(&l.out.Constraints, ".piece", g, owners, numbers)
	}
}

// endAbove closes a row that keeps its entries so far at or above slope·v + intercept·y.
func (l *lifter) endAbove(cone problem.Cone, slope, intercept float64) {
	if slope != 0 {
		l.newRows.Add(cone.V, -slope)
	}
	if cone.Y != problem.None && intercept != 0 {
		l.newRows.Add(cone.Y, -intercept)
		intercept = 0
	}
	l.endRow(intercept, math.Inf(1))
}
