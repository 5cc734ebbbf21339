package define

// The perspective of a defined column. A maximum, a norm and a quotient scale with their arguments, so the
// perspective of f(A·x + c) with a binary y is f(A·x + c·y) + f(c)·(1 − y), and differs from f only if there are
// constants. It is exact if y = 0 lets x be 0 at no loss. To find such a y, the definitions are first written
// plainly, with a term beside each that holds its variables and is 0 everywhere, and the usual proofs are tried on it.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/build"
	"cpsl/reformulate/internal/perspective"
)

var zero = problem.Polyline([]float64{0}, []float64{0}, []float64{0, 0})

// atZero returns a definition's value where its variables are 0.
func atZero(d *problem.Definition) float64 {
	constant := *d
	constant.Args = problem.Matrix{Start: make([]int, d.Args.Len()+1)}
	return constant.Value(nil)
}

// gainsByPerspective reports whether a definition's perspective exists, and is tighter than the definition.
func gainsByPerspective(d *problem.Definition) bool {
	switch d.Op {
	case problem.OnCurve: // its term gets one
		return false
	case problem.Piecewise:
		return d.Xs[0] == d.Constants[0]
	}
	return slices.ContainsFunc(d.Constants, func(c float64) bool { return c != 0 }) && !math.IsInf(atZero(d), 1)
}

// prove returns the binaries that it can prove, by defined column. plain is p with its definitions written plainly.
func (r *Result) prove(p, plain *problem.Problem) map[int32]int32 {
	var witnesses []problem.ConvexTerm
	var defined []int32
	for k := range p.Definitions {
		if d := &p.Definitions[k]; gainsByPerspective(d) {
			cols := slices.Compact(slices.Sorted(slices.Values(d.Args.Index)))
			defined, witnesses = append(defined, d.Col), append(witnesses, problem.ConvexTerm{
				Row: problem.Objective, Curve: zero, Weight: 1, Cols: cols, Coefs: slices.Repeat([]float64{1}, len(cols)), Origin: d.Origin,
			})
		}
	}
	if len(witnesses) == 0 {
		return nil
	}
	r.Subject = new(*plain)
	r.Subject.Convex = append(witnesses, plain.Convex...)
	r.Verdicts = perspective.ProveFirst(r.Subject, len(witnesses))
	binaries := map[int32]int32{}
	for k, y := range perspective.Binaries(r.Verdicts) {
		// A binary that only the plain form has is of no use, and one among the arguments gains nothing.
		if y != problem.None && int(y) < p.NumCols() && !slices.Contains(witnesses[k].Cols, y) {
			binaries[defined[k]] = y
		} else if y != problem.None {
			r.Verdicts[k] = perspective.Unproved()
		}
	}
	return binaries
}

// homogeneous returns an argument with its constant multiplied by the definition's binary, if it has one.
func (w *writer) homogeneous(d *problem.Definition, a argument) argument {
	y, found := w.binaries[d.Col]
	if !found || a.constant == 0 {
		return a
	}
	return argument{Linear: build.Linear{Cols: append(slices.Clip(a.Cols), y), Coefs: append(slices.Clip(a.Coefs), a.constant)}}
}

// coneColumns returns for each definition of the run the column that its cones bound, in the given unit. That is
// the defined column, unless a perspective adds f(c)·(1 − y) to it.
func (w *writer) coneColumns(units []float64) []int32 {
	cols := make([]int32, len(w.run))
	var sources []build.Source
	for i := range w.run {
		d := &w.run[i]
		y, found := w.binaries[d.Col]
		if !found || atZero(d) == 0 {
			cols[i] = d.Col
			w.setUnit(d.Col, units[i])
			continue
		}
		cols[i], sources = extend.Col(w.out, 0, infinity), append(sources, w.source(d, nil, 0))
		w.out.Rows.Add(d.Col, 1)
		w.out.Rows.Add(cols[i], -units[i])
		w.out.Rows.Add(y, atZero(d))
		extend.Row(w.out, atZero(d), infinity)
	}
	w.name(&w.out.Variables, ".on", sources)
	w.name(&w.out.Constraints, ".above", sources)
	return cols
}
