package define

// The incremental model of a piecewise linear function that is not convex (Markowitz and Manne). Each piece k has
// the share fill[k] of its length that the argument covers, and each kink a binary that says it is passed:
//
//	e = x[0] + Σ (x[k+1] − x[k])·fill[k],   t = y[0] + Σ (y[k+1] − y[k])·fill[k],   fill[k+1] <= passed[k] <= fill[k]
//
// Its relaxation is the convex hull of the graph. Where a binary y forces the argument to x[0], the perspective
// of that hull needs only fill[0] <= y more.

import (
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/build"
)

func (w *writer) writePiecewise() {
	out := w.out
	var wholes, pieces, kinks []build.Source
	firstFill := make([]int32, len(w.run))
	for i := range w.run {
		d := &w.run[i]
		a := w.argument(d, 0)
		firstFill[i], wholes = int32(out.NumCols()), append(wholes, w.source(d, a.Cols, 0))
		for k := 1; k < len(d.Xs); k++ {
			out.Rows.Add(extend.Col(out, 0, 1), d.Xs[k-1]-d.Xs[k])
			pieces = append(pieces, w.source(d, a.Cols, k))
		}
		w.addScaled(a, 1)
		extend.Row(out, d.Xs[0]-a.constant, d.Xs[0]-a.constant)
	}
	w.name(&out.Variables, ".fill", pieces)
	w.name(&out.Constraints, ".argument", wholes)

	for i := range w.run {
		d := &w.run[i]
		for k := 1; k < len(d.Ys); k++ {
			if d.Ys[k] != d.Ys[k-1] {
				out.Rows.Add(firstFill[i]+int32(k-1), d.Ys[k-1]-d.Ys[k])
			}
		}
		out.Rows.Add(d.Col, 1)
		extend.Row(out, d.Ys[0], d.Ys[0])
	}
	w.name(&out.Constraints, ".value", wholes)

	var switched []build.Source
	for i := range w.run {
		if y, found := w.binaries[w.run[i].Col]; found {
			out.Rows.Add(firstFill[i], 1)
			out.Rows.Add(y, -1)
			extend.Row(out, -infinity, 0)
			switched = append(switched, wholes[i])
		}
	}
	w.name(&out.Constraints, ".on", switched)

	var before []int32 // by kink: the fill on its left
	firstPassed := int32(out.NumCols())
	for i := range w.run {
		for k := 1; k < len(w.run[i].Xs)-1; k++ {
			passed := extend.Col(out, 0, 1)
			out.Integer[passed] = true
			before, kinks = append(before, firstFill[i]+int32(k-1)), append(kinks, w.source(&w.run[i], wholes[i].Cols, k))
		}
	}
	w.name(&out.Variables, ".passed", kinks)
	for side, suffix := range [2]string{".full", ".empty"} {
		for k, fill := range before {
			sign := float64(1 - 2*side)
			out.Rows.Add(firstPassed+int32(k), sign)
			out.Rows.Add(fill+int32(side), -sign)
			extend.Row(out, -infinity, 0)
		}
		w.name(&out.Constraints, suffix, kinks)
	}
}
