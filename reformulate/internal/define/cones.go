package define

import (
	"math"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

// writeNorms writes a cone for each argument, and for each norm the row that adds them up. A norm counts in units
// of its largest coefficient, which keeps the cones near 1.
func (w *writer) writeNorms() {
	out := w.out
	var based, all, norms []build.Source
	var weights []float64
	firstCone := len(out.Cones)
	for i := range w.run {
		d := &w.run[i]
		arguments, unit, length := make([]argument, d.Args.Len()), 0.0, 0.0
		for k := range arguments {
			arguments[k] = w.argument(d, k)
			for _, coef := range arguments[k].Coefs {
				unit, length = max(unit, math.Abs(coef)), math.Hypot(length, coef)
			}
		}
		if unit == 0 {
			unit = 1
		}
		w.setUnit(d.Col, unit)
		for k, a := range arguments {
			cone, weight, source := problem.Cone{Y: d.Col}, 1.0, w.source(d, a.Cols, k+1)
			if a.isBare() && math.Abs(a.Coefs[0]) >= build.SmallestBareShare*unit {
				cone.V, cone.Scale, weight = a.Cols[0], unit/length, cone.Curve.Value(a.Coefs[0]/unit)
			} else {
				cone.V, cone.Scale, based = w.column(a, unit), 1/math.Sqrt(float64(len(arguments))), append(based, source)
			}
			out.Cones, weights, all = append(out.Cones, cone), append(weights, weight), append(all, source)
		}
		norms = append(norms, w.source(d, nil, 0))
	}
	w.name(&out.Variables, ".w", based)
	w.name(&out.Constraints, ".define", based)
	next := 0
	for i := range w.run {
		for range w.run[i].Args.Len() {
			u := extend.Col(out, 0, infinity)
			out.Cones[firstCone+next].U = u
			out.Rows.Add(u, weights[next])
			next++
		}
		out.Rows.Add(w.run[i].Col, -1)
		extend.Row(out, -infinity, 0)
	}
	w.name(&out.Variables, ".u", all)
	w.name(&out.Constraints, ".ball", norms)
}

// writeQuotients writes the cone of each e²/f.
func (w *writer) writeQuotients() {
	out := w.out
	var based []build.Source
	for i := range w.run {
		d := &w.run[i]
		top, bottom := w.argument(d, 0), w.argument(d, 1)
		cone, onV, onY := problem.Cone{U: d.Col}, 1.0, 1.0
		if top.isBare() {
			cone.V, onV = top.Cols[0], top.Coefs[0]
		} else {
			cone.V, based = w.column(top, 1), append(based, w.source(d, top.Cols, 1))
		}
		if bottom.isBare() && bottom.Coefs[0] > 0 && bottom.Cols[0] != cone.V {
			cone.Y, onY = bottom.Cols[0], bottom.Coefs[0]
		} else {
			cone.Y, based = w.column(bottom, 1), append(based, w.source(d, bottom.Cols, 2))
		}
		out.Lower[cone.Y] = max(out.Lower[cone.Y], 0)
		w.setUnit(d.Col, cone.Curve.Perspective(onV, onY))
		cone.Scale = w.sizeOf(d, 0) / math.Abs(onV) / (w.sizeOf(d, 1) / onY)
		if out.Cost[cone.Y] > 0 && out.Cost[cone.U] > 0 {
			cone.Scale = cone.Curve.CheapestRatio(out.Cost[cone.Y]/out.Cost[cone.U], 1)
		}
		cone.Scale = min(max(cone.Scale, build.SmallestScale), build.LargestScale)
		out.Cones = append(out.Cones, cone)
	}
	w.name(&out.Variables, ".w", based)
	w.name(&out.Constraints, ".define", based)
}

// sizeOf estimates the size of an argument: the middle of its range, if that tells anything.
func (w *writer) sizeOf(d *problem.Definition, k int) float64 {
	if w.implied == nil {
		w.implied = bounds.Implied(w.in)
	}
	cols, coefs := d.Args.Row(k)
	least, most := w.implied.Range(cols, coefs, d.Constants[k])
	smallest, largest := max(least, -most, 0), max(-least, most)
	if 0 < largest && largest <= build.LargestTrusted*max(smallest, 1) {
		return (smallest + largest) / 2
	}
	return max(smallest, 1)
}
