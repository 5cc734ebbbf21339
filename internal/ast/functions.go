package ast

import "math"

// Function describes a built-in function.
type Function struct {
	Least, Most int // arguments
	Usage, Doc  string
}

// Functions holds the built-in functions by name.
var Functions = map[string]Function{
	"abs":       {1, 1, "abs(x)", "The absolute value."},
	"sqrt":      {1, 1, "sqrt(x)", "The square root."},
	"exp":       {1, 1, "exp(x)", "The exponential."},
	"log":       {1, 1, "log(x)", "The natural logarithm."},
	"floor":     {1, 1, "floor(x)", "The largest integer up to x."},
	"ceil":      {1, 1, "ceil(x)", "The smallest integer from x up."},
	"round":     {1, 1, "round(x)", "The nearest integer."},
	"hypot":     {2, math.MaxInt, "hypot(dx, dy)", "The square root of the sum of the squares."},
	"min":       {1, math.MaxInt, "min(a, b) or min(i in I) term", "The smallest."},
	"max":       {1, math.MaxInt, "max(a, b) or max(i in I) term", "The largest."},
	"piecewise": {5, math.MaxInt, "piecewise(e, x0, y0, x1, y1, ...)", "The value at e of the straight lines through these points. It holds only from the first x to the last."},
	"card":      {1, 1, "card(S)", "The number of members of a set."},
	"haversine": {4, 4, "haversine(lat1, lon1, lat2, lon2)", "The great-circle distance in km between two points given in degrees."},
}

// Reductions holds the built-in functions of a domain and a term.
var Reductions = map[Op]Function{
	Sum:  {Usage: "sum(i in I) term", Doc: "The sum. Its term runs over * and /, and stops at + or -."},
	Min:  Functions["min"],
	Max:  Functions["max"],
	Norm: {Usage: "norm(i in I) term", Doc: "The Euclidean norm: the square root of the sum of the squares."},
}
