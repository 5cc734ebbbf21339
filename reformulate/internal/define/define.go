// Package define states each defined column t = f(arguments) by rows, cones, terms and binaries:
//
//	g(e)           the row g(e) <= t, whose term is then treated as any other
//	max(e, f...)   a row e <= t for each argument
//	‖(a·v, ...)‖   the cones v² <= u·t and the row Σ a²·u <= t, as for an ellipsoid
//	e²/f           the cone e² <= t·f
//	piecewise(e)   the incremental model (piecewise.go)
//
// The t of a cone changes its unit, so that the coefficients of bare variables leave the cone.
package define

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
	"cpsl/reformulate/internal/perspective"
)

var infinity = math.Inf(1)

// argument is an affine expression, in the units of the result.
type argument struct {
	build.Linear
	constant float64
}

func (a argument) isBare() bool { return len(a.Cols) == 1 && a.constant == 0 }

type writer struct {
	in, out  *problem.Problem
	names    *build.Namer
	units    map[int32]float64 // a column of the input is its unit times that of the result
	implied  *bounds.Bounds    // of the input; made when needed
	binaries map[int32]int32   // by defined column, for those with a perspective

	// The run of definitions that is being written: of one family, with one function.
	owner *problem.Family
	run   []problem.Definition
}

// Result is a problem without definitions, in which every column and row of the input keeps its index.
type Result struct {
	Problem *problem.Problem
	// A column of the input is that of Problem times its entry in Units, where it has one.
	Units map[int32]float64
	// Verdicts are the proofs of the perspective, for the first terms of Subject. Both may be nil.
	Verdicts []perspective.Verdict
	Subject  *problem.Problem
}

// Apply states a problem's definitions, each with its perspective where that is proved.
func Apply(p *problem.Problem) Result {
	if len(p.Definitions) == 0 {
		return Result{Problem: p}
	}
	var r Result
	r.Problem, r.Units = write(p, nil)
	if !slices.Contains(p.Integer, true) {
		return r
	}
	if binaries := r.prove(p, r.Problem); len(binaries) > 0 {
		r.Problem, r.Units = write(p, binaries)
	}
	return r
}

func write(p *problem.Problem, binaries map[int32]int32) (out *problem.Problem, units map[int32]float64) {
	out = extend.Copy(p)
	out.Definitions, out.Cones, out.Convex = nil, slices.Clip(p.Cones), slices.Clip(p.Convex)
	out.Lower, out.Upper, out.Cost = slices.Clone(p.Lower), slices.Clone(p.Upper), slices.Clone(p.Cost)
	w := &writer{in: p, out: out, names: build.NewNamer(out), units: map[int32]float64{}, binaries: binaries}
	for rest := p.Definitions; len(rest) > 0; rest = rest[len(w.run):] {
		w.owner, _ = p.Variables.Find(int(rest[0].Col))
		w.run = rest[:runLength(rest, w.owner)]
		switch rest[0].Op {
		case problem.OnCurve, problem.Greatest:
			w.writeEpigraphs()
		case problem.Norm:
			w.writeNorms()
		case problem.SquareOver:
			w.writeQuotients()
		case problem.Piecewise:
			w.writePiecewise()
		}
	}
	w.changeUnits()
	return out, w.units
}

// runLength counts the first definitions that are of one family and function, and not nested in each other.
func runLength(definitions []problem.Definition, owner *problem.Family) int {
	first := &definitions[0]
	for k := range definitions {
		d := &definitions[k]
		if int(d.Col) >= owner.First+owner.Len || d.Op != first.Op || k > 0 && len(d.Args.Index) > 0 && slices.Max(d.Args.Index) >= first.Col {
			return k
		}
	}
	return len(definitions)
}

// argument returns the k-th argument of a definition.
func (w *writer) argument(d *problem.Definition, k int) argument {
	cols, coefs := d.Args.Row(k)
	return argument{build.Linear{Cols: cols, Coefs: w.inUnits(cols, coefs)}, d.Constants[k]}
}

// inUnits returns the coefficients for the result's columns. It copies them only if one changes.
func (w *writer) inUnits(cols []int32, coefs []float64) []float64 {
	copied := false
	for k, col := range cols {
		if col < w.in.Definitions[0].Col {
			continue
		}
		if unit, found := w.units[col]; found {
			if !copied {
				coefs, copied = slices.Clone(coefs), true
			}
			coefs[k] *= unit
		}
	}
	return coefs
}

// setUnit makes a defined column, which is never negative, count in a unit.
func (w *writer) setUnit(col int32, unit float64) {
	out := w.out
	out.Lower[col], out.Upper[col], out.Cost[col] = max(out.Lower[col], 0)/unit, out.Upper[col]/unit, out.Cost[col]*unit
	if unit != 1 {
		w.units[col] = unit
	}
}

// changeUnits carries the units into the rows and terms of the input.
func (w *writer) changeUnits() {
	in, out := w.in, w.out
	if len(w.units) == 0 {
		return
	}
	if len(out.Rows.Value) == len(in.Rows.Value) { // nothing was appended, so the input shares them
		out.Rows.Value = slices.Clone(out.Rows.Value)
	}
	for row := range in.NumRows() {
		cols, coefs := out.Rows.Row(row)
		copy(coefs, w.inUnits(cols, coefs))
	}
	out.Convex, out.UncertainRows = slices.Clone(out.Convex), slices.Clone(in.UncertainRows)
	for k := range in.Convex {
		out.Convex[k].Coefs = w.inUnits(in.Convex[k].Cols, in.Convex[k].Coefs)
	}
	isDefined := func(t problem.Term) bool { return t.Col >= in.Definitions[0].Col && w.units[t.Col] != 0 }
	for k := range out.UncertainRows {
		if row := &out.UncertainRows[k]; slices.ContainsFunc(row.Terms, isDefined) {
			row.Terms = slices.Clone(row.Terms)
			for i, t := range row.Terms {
				if isDefined(t) {
					row.Terms[i].Coef *= w.units[t.Col]
				}
			}
		}
	}
}

// source returns what names a column or row that is about an argument of a definition.
func (w *writer) source(d *problem.Definition, cols []int32, number int) build.Source {
	return build.Source{Member: int(d.Col) - w.owner.First, Cols: cols, Number: number}
}

// name makes a family of the columns or rows that were added last.
func (w *writer) name(list *problem.Families, suffix string, sources []build.Source) {
	if len(sources) > 0 {
		w.names.AddFamily(list, w.owner.Name+suffix, len(sources), w.names.Axes(w.owner, sources, false), w.owner.Origin)
	}
}

// addScaled adds factor times the linear part of an argument to the open row.
func (w *writer) addScaled(a argument, factor float64) {
	for k, col := range a.Cols {
		w.out.Rows.Add(col, factor*a.Coefs[k])
	}
}

// column returns a new column, which a new row makes equal to an argument divided by a unit.
func (w *writer) column(a argument, unit float64) int32 {
	least, most := bounds.Declared(w.out).Range(a.Cols, a.Coefs, a.constant)
	col := extend.Col(w.out, least/unit, most/unit)
	w.addScaled(a, -1)
	w.out.Rows.Add(col, unit)
	extend.Row(w.out, a.constant, a.constant)
	return col
}

// writeEpigraphs writes the rows for curves and for maxima.
func (w *writer) writeEpigraphs() {
	out := w.out
	var sources []build.Source
	for i := range w.run {
		d, off := &w.run[i], 0.0 // the value where the binary of a perspective is 0
		if _, found := w.binaries[d.Col]; found {
			off = atZero(d)
		}
		for k := range d.Args.Len() {
			a, limit := w.argument(d, k), 0.0
			if d.Op == problem.OnCurve {
				out.Convex = append(out.Convex, problem.ConvexTerm{
					Row: int32(out.NumRows()), Curve: d.Curve, Weight: 1, Cols: a.Cols, Coefs: a.Coefs, Constant: a.constant, Origin: d.Origin,
				})
			} else {
				a.constant -= off
				a = w.homogeneous(d, a)
				w.addScaled(a, 1)
				limit -= a.constant + off
			}
			out.Rows.Add(d.Col, -1)
			extend.Row(out, -infinity, limit)
			cols, _ := d.Args.Row(k)
			sources = append(sources, w.source(d, cols, k+1))
		}
	}
	w.name(&out.Constraints, ".above", sources)
}
