package certificate

// Convex terms and defined columns are evaluated from their arguments. An argument that is outside its domain is
// taken at the domain's end, and the distance counts as a violation, relative to the argument's largest term.

import (
	"math"

	"cpsl/internal/problem"
)

// argument is the value of a linear expression at a point, with the size that its errors are relative to.
type argument struct{ value, size float64 }

func argumentOf(cols []int32, coefs []float64, constant float64, x []float64) argument {
	a := argument{constant, math.Abs(constant)}
	for k, col := range cols {
		term := coefs[k] * x[col]
		a.value, a.size = a.value+term, max(a.size, math.Abs(term), min(math.Abs(coefs[k]), 1))
	}
	return a
}

// within returns the argument moved into an interval. If it has to move, that is noted for the row or column.
func (a argument) within(lower, upper float64, report *Report, kind Kind, index int) float64 {
	inside := min(max(a.value, lower), upper)
	if a.value < lower || a.value > upper {
		report.note(kind, index, a.value, inside, a.size)
	}
	return inside
}

// termArgument returns the argument of a convex term, inside the domain of its curve.
func termArgument(term *problem.ConvexTerm, x []float64, report *Report) float64 {
	lower, upper := term.Curve.Domain()
	return argumentOf(term.Cols, term.Coefs, term.Constant, x).within(lower, upper, report, TermDomain, int(term.Row))
}

// define returns the value of a defined column, from the columns before it.
func define(d *problem.Definition, x []float64, report *Report) float64 {
	arg := func(k int) argument {
		cols, coefs := d.Args.Row(k)
		return argumentOf(cols, coefs, d.Constants[k], x)
	}
	within := func(k int, lower, upper float64) float64 {
		return arg(k).within(lower, upper, report, Domain, int(d.Col))
	}
	var inside []float64
	switch d.Op {
	case problem.OnCurve:
		lower, upper := d.Curve.Domain()
		return d.Curve.Value(within(0, lower, upper))
	case problem.SquareOver:
		if inside = []float64{arg(0).value, within(1, 0, math.Inf(1))}; inside[1] == 0 {
			inside[0] = within(0, 0, 0)
		}
	case problem.Piecewise:
		inside = []float64{within(0, d.Xs[0], d.Xs[len(d.Xs)-1])}
	default:
		return d.Value(x)
	}
	constant := *d
	constant.Args, constant.Constants = problem.Matrix{Start: make([]int, len(inside)+1)}, inside
	return constant.Value(nil)
}
