package define

import (
	"cmp"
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
	units, lengths := make([]float64, len(w.run)), make([]float64, len(w.run))
	for i := range w.run {
		for _, coef := range w.inUnits(w.run[i].Args.Index, w.run[i].Args.Value) {
			units[i], lengths[i] = max(units[i], math.Abs(coef)), math.Hypot(lengths[i], coef)
		}
		units[i] = cmp.Or(units[i], 1)
	}
	bounded := w.coneColumns(units)
	for i := range w.run {
		d, unit := &w.run[i], units[i]
		for k := range d.Args.Len() {
			a := w.argument(d, k)
			cone, weight, source := problem.Cone{Y: bounded[i]}, 1.0, w.source(d, a.Cols, k+1)
			if a.isBare() && math.Abs(a.Coefs[0]) >= build.SmallestBareShare*unit {
				cone.V, cone.Scale, weight = a.Cols[0], unit/lengths[i], cone.Curve.Value(a.Coefs[0]/unit)
			} else {
				cone.V, cone.Scale, based = w.column(w.homogeneous(d, a), unit), 1/math.Sqrt(float64(d.Args.Len())), append(based, source)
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
		out.Rows.Add(bounded[i], -1)
		extend.Row(out, -infinity, 0)
	}
	w.name(&out.Variables, ".u", all)
	w.name(&out.Constraints, ".ball", norms)
}

// writeQuotients writes the cone of each e²/f.
func (w *writer) writeQuotients() {
	out := w.out
	// A bare variable enters the cone itself, and leaves its coefficient to the unit.
	bare := func(d *problem.Definition) (v, y int32, onV, onY float64) {
		v, y, onV, onY = problem.None, problem.None, 1, 1
		if top := w.argument(d, 0); top.isBare() {
			v, onV = top.Cols[0], top.Coefs[0]
		}
		if bottom := w.argument(d, 1); bottom.isBare() && bottom.Coefs[0] > 0 && bottom.Cols[0] != v {
			y, onY = bottom.Cols[0], bottom.Coefs[0]
		}
		return v, y, onV, onY
	}
	units := make([]float64, len(w.run))
	for i := range w.run {
		_, _, onV, onY := bare(&w.run[i])
		units[i] = problem.Curve{}.Perspective(onV, onY)
	}
	bounded := w.coneColumns(units)
	var based []build.Source
	for i := range w.run {
		d := &w.run[i]
		v, y, onV, onY := bare(d)
		cone := problem.Cone{V: v, U: bounded[i], Y: y}
		for k, col := range [2]*int32{&cone.V, &cone.Y} {
			if a := w.argument(d, k); *col == problem.None {
				*col, based = w.column(w.homogeneous(d, a), 1), append(based, w.source(d, a.Cols, k+1))
			}
		}
		out.Lower[cone.Y] = max(out.Lower[cone.Y], 0)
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
