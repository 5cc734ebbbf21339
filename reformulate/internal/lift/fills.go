package lift

// A polyline of a sum takes one row if each of its pieces has a column, the length of it that the argument covers.
// They are measured from an anchor r, to its right and to its left:
//
//	a·x = r + Σ right − Σ left,   g = g(r) + Σ slope·right − Σ slope·left.
//
// The slopes rise, so it never pays to use a piece before those nearer to the anchor. In the objective that is a
// continuous knapsack, whose Benders cuts have a closed form.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/bounds"
)

// isChord reports whether a term holds only the binary of its perspective, and has a value at both 0 and 1.
func (t lifted) isChord() bool {
	return len(t.Cols) == 1 && t.Cols[0] == t.y && !math.IsInf(t.Curve.Value(t.Constant+t.Coefs[0]), 0)
}

// writeChords makes each term linear in its binary.
func (l *lifter) writeChords(g group) {
	for _, term := range g.terms {
		off, on := term.Curve.Value(term.Constant), term.Curve.Value(term.Constant+term.Coefs[0])
		if l.addConstant(term.Row, term.Weight*off); on != off {
			l.addTerm(term.Row, term.y, term.Weight*(on-off))
		}
	}
}

// writeFills makes the columns of the pieces and the row of each term.
func (l *lifter) writeFills(g group) {
	var owners []lifted
	var numbers []int
	for _, term := range g.terms {
		curve := term.Curve.Along(term.Constant, 1)
		kinks, slopes := kinksOf(curve)
		// The argument's range, cut to the domain. Where they do not meet, the row cannot hold.
		least, most := bounds.Declared(l.in).Range(term.Cols, term.Coefs, 0)
		lower, upper := curve.Domain()
		least, most = min(max(least, lower), upper), max(min(most, upper), lower)
		anchor := anchorOf(curve, kinks, least, most)
		l.addConstant(term.Row, term.Weight*curve.Value(anchor))
		for k, col := range term.Cols {
			l.newRows.Add(col, term.Coefs[k])
		}
		number := 0
		fill := func(length, direction, slope float64) {
			if !(length > 0) {
				return
			}
			col := extend.Col(l.out, 0, length)
			if l.newRows.Add(col, -direction); slope != 0 {
				l.addTerm(term.Row, col, term.Weight*direction*slope)
			}
			number++
			owners, numbers = append(owners, term), append(numbers, number)
		}
		ends := slices.Concat([]float64{least}, kinks, []float64{most})
		for k, slope := range slopes {
			from, to := max(ends[k], least), min(ends[k+1], most)
			fill(min(to, anchor)-from, -1, slope)
			fill(to-max(from, anchor), 1, slope)
		}
		l.endRow(anchor, anchor)
	}
	if len(owners) > 0 {
		l.addFamily(&l.out.Variables, ".fill", g, owners, numbers)
	}
	l.addFamily(&l.out.Constraints, ".define", g, g.terms, nil)
}

// kinksOf returns those of a polyline, rising, and the slopes before, between and after them.
func kinksOf(curve problem.Curve) (kinks, slopes []float64) {
	f := curve.Formula()
	for _, x := range f.Xs {
		kinks = append(kinks, (x-f.Shift)/f.Stretch)
	}
	for _, slope := range f.Slopes {
		slopes = append(slopes, slope*f.Stretch)
	}
	if f.Stretch < 0 {
		slices.Reverse(kinks)
		slices.Reverse(slopes)
	}
	return kinks, slopes
}

// anchorOf returns the place in a range, of 0 and the kinks, where the curve is nearest to 0. Its value there is a
// constant, and a large one would cancel against the pieces.
func anchorOf(curve problem.Curve, kinks []float64, least, most float64) float64 {
	anchor := min(max(0, least), most)
	for _, kink := range kinks {
		if kink = min(max(kink, least), most); math.Abs(curve.Value(kink)) < math.Abs(curve.Value(anchor)) {
			anchor = kink
		}
	}
	return anchor
}
