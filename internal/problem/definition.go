package problem

import (
	"math"
	"sort"
)

// Op is the function of a Definition.
type Op uint8

// The functions. All but Piecewise are convex.
const (
	OnCurve    Op = iota // Curve of one argument
	Greatest             // the greatest of the arguments
	Norm                 // the Euclidean norm of the arguments
	SquareOver           // the square of the first argument, divided by the second, which is 0 or more
	Piecewise            // the line through the points (Xs, Ys) at one argument, which is between the first and the last
)

// Definition makes a derived column stand for a function of columns before it. It states what a ConvexTerm
// cannot: a function of several expressions, or one inside another. A concave function is the negative of such
// a column.
//
// The compiler has proved that a larger value of the column never helps, so that column >= function states the
// model exactly. Only for Piecewise may that fail, and the column has to equal the function.
type Definition struct {
	Col       int32
	Op        Op
	Args      Matrix // one argument a row
	Constants []float64
	Curve     Curve
	Xs, Ys    []float64 // Xs rise
	Origin    *Origin
}

// Value returns the function at x, which is +Inf outside its domain.
func (d *Definition) Value(x []float64) float64 {
	arg := func(k int) float64 { return d.Args.Dot(k, x) + d.Constants[k] }
	value := arg(0)
	switch d.Op {
	case OnCurve:
		return d.Curve.Value(value)
	case Greatest:
		for k := 1; k < d.Args.Len(); k++ {
			value = max(value, arg(k))
		}
		return value
	case Norm:
		for k := 1; k < d.Args.Len(); k++ {
			value = math.Hypot(value, arg(k))
		}
		return math.Abs(value)
	case SquareOver:
		if divisor := arg(1); divisor > 0 {
			return value * value / divisor
		} else if divisor == 0 && value == 0 {
			return 0
		}
	case Piecewise:
		if d.Xs[0] <= value && value <= d.Xs[len(d.Xs)-1] {
			k := max(sort.SearchFloat64s(d.Xs, value), 1)
			return d.Ys[k-1] + (d.Ys[k]-d.Ys[k-1])*(value-d.Xs[k-1])/(d.Xs[k]-d.Xs[k-1])
		}
	}
	return math.Inf(1)
}
