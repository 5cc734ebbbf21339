package compiler

import (
	"fmt"
	"math"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

// Loops and batches share these functions, so that both give the same bits. Products are converted to float64
// where a processor could otherwise fuse them with a sum.

var unaryFunctions = map[string]func(float64) float64{
	"abs": math.Abs, "sqrt": math.Sqrt, "exp": math.Exp, "log": math.Log,
	"floor": math.Floor, "ceil": math.Ceil, "round": math.Round,
}

// foldedFunctions take any number of arguments, two at a time from the left.
var foldedFunctions = map[string]func(a, b float64) float64{"hypot": hypot, "min": math.Min, "max": math.Max}

// Between these, a sum of two squares has neither overflowed nor lost digits to underflow.
const smallestSquares, largestSquares = 1e-280, 1e280

// hypot is exact for whole sides such as 5 and 12, which math.Hypot need not be, and faster.
func hypot(a, b float64) float64 {
	if squares := float64(a*a) + float64(b*b); squares > smallestSquares && squares < largestSquares {
		return math.Sqrt(squares)
	}
	return math.Hypot(a, b)
}

func power(base, exponent float64) float64 {
	if exponent == 2 {
		return base * base
	}
	return math.Pow(base, exponent)
}

const (
	earthRadius = 6371.0088 // the mean, in km
	radians     = math.Pi / 180
)

// haversine returns the great-circle distance in km, or NaN if a latitude is beyond a pole.
func haversine(lat1, lon1, lat2, lon2 float64) float64 {
	if math.Abs(lat1) > 90 || math.Abs(lat2) > 90 {
		return math.NaN()
	}
	north, east := math.Sin((lat2-lat1)*(radians/2)), math.Sin((lon2-lon1)*(radians/2))
	h := float64(north*north) + float64(math.Cos(lat1*radians)*math.Cos(lat2*radians)*east*east)
	return 2 * earthRadius * math.Asin(math.Sqrt(min(h, 1)))
}

// power, call and piecewise move an argument into its function's domain if they report a term of the problem,
// since only a solver's tolerance can have taken it out.
func (c *compiler) power(e *ast.Power) func() float64 {
	at, base, exponent := c.at(e), c.number(e.Base), c.number(e.Exponent)
	lenient := c.reporting && c.inProblem[e]
	return func() float64 {
		b, n := base(), exponent()
		if lenient && !isWhole(n) {
			b = max(b, 0)
		}
		v := power(b, n)
		switch {
		case finite(v):
			return v
		case b != 0 && !math.IsNaN(v):
			return c.overflow(at)
		}
		return c.undefined(at, "", func() string {
			return fmt.Sprintf("%s to the power %s has no value", formatNumber(b), formatNumber(n))
		})
	}
}

func (c *compiler) call(e *ast.Call) func() float64 {
	at, name := c.at(e), e.Func.Name
	if name == "card" {
		s := c.set(e.Args[0])
		return func() float64 { return float64(s.eval().len) }
	}
	if name == "piecewise" {
		return c.piecewise(e)
	}
	args := make([]func() float64, len(e.Args))
	for k, arg := range e.Args {
		args[k] = c.number(arg)
	}
	if name == "sqrt" && c.reporting && c.inProblem[e] {
		return func() float64 { return math.Sqrt(max(args[0](), 0)) }
	}
	if f, ok := unaryFunctions[name]; ok {
		return func() float64 {
			x := args[0]()
			v := f(x)
			switch {
			case finite(v):
				return v
			case x > 0:
				return c.overflow(at)
			}
			return c.undefined(at, "", func() string { return fmt.Sprintf("%s(%s) has no value", name, formatNumber(x)) })
		}
	}
	if f, ok := foldedFunctions[name]; ok {
		return func() float64 {
			v := args[0]()
			for _, arg := range args[1:] {
				v = f(v, arg())
			}
			if !finite(v) {
				return c.overflow(at)
			}
			return v
		}
	}
	return func() float64 {
		lat1, lon1, lat2, lon2 := args[0](), args[1](), args[2](), args[3]()
		if v := haversine(lat1, lon1, lat2, lon2); finite(v) {
			return v
		}
		return c.undefined(at, "the order is haversine(lat1, lon1, lat2, lon2), in degrees", func() string {
			return fmt.Sprintf("the latitudes %s and %s are not both from -90 to 90", formatNumber(lat1), formatNumber(lat2))
		})
	}
}

func (c *compiler) piecewise(e *ast.Call) func() float64 {
	at, arg, points, lenient := c.at(e), c.number(e.Args[0]), c.points(e), c.reporting && c.inProblem[e]
	return func() float64 {
		x, points := arg(), points()
		if lenient {
			x = min(max(x, points[0]), points[len(points)-2])
		}
		return c.interpolate(at, points, x)
	}
}

// reportedRatio reports a ratio of the problem, in which 0 / 0 is 0, as x^2 / open is at a closed site.
func (c *compiler) reportedRatio(e *ast.Chain) func() float64 {
	factors := make([]func() float64, len(e.Operands))
	for k, operand := range e.Operands {
		factors[k] = c.number(operand)
	}
	return func() float64 {
		above, below := 1.0, 1.0
		for k, factor := range factors {
			if k > 0 && e.Ops[k-1] == ast.Div {
				below *= factor()
			} else {
				above *= factor()
			}
		}
		switch ratio := above / below; {
		case finite(ratio):
			return ratio
		case math.Abs(above) <= problem.Tolerance:
			return 0
		}
		return math.NaN()
	}
}
