// Package problem defines the flat optimisation problem that the compiler emits, the passes rewrite
// and the backends read:
//
//	minimise    Cost·x + Offset + convex terms + worst-case deviation
//	subject to  RowLower <= Rows·x + convex terms + deviation <= RowUpper   for every deviation allowed
//	            u >= y·f(v/y)                                               for every cone
//	            Lower <= x <= Upper, some x integer
//
// The compiler emits convex terms, definitions and deviations, but no cones. The solvers take cones alone.
package problem

// Objective stands for the objective where a row index is expected.
const Objective = -1

// None stands for the constant 1 where a column index is expected.
const None = -1

// Tolerance is the largest relative violation that a solution may have.
const Tolerance = 1e-6

// Problem is a flat model that remembers where each row and column came from. A missing bound is ±Inf.
type Problem struct {
	Lower, Upper []float64
	Integer      []bool

	// Cost and Offset are always minimised. Maximize says that the user's objective is their negative.
	Cost          []float64
	Offset        float64
	Maximize      bool
	ObjectiveName string

	// Rows holds the nominal linear part of each row; constants are moved into the bounds. A row may be empty.
	Rows               Matrix
	RowLower, RowUpper []float64

	Convex      []ConvexTerm // ordered by Row, the objective's first
	Definitions []Definition // ordered by Col
	Cones       []Cone

	Uncertainties []Uncertainty
	UncertainRows []UncertainRow // ordered by Row, the objective first

	// Variables and Constraints cover all columns and rows, in order.
	Variables, Constraints Families
	Keys                   *Keys

	// DecomposeOver is the set that the model asks to project out, if it names one.
	DecomposeOver *Request
}

// NumCols returns the number of columns.
func (p *Problem) NumCols() int { return len(p.Lower) }

// NumRows returns the number of rows.
func (p *Problem) NumRows() int { return len(p.RowLower) }

// UserObjective turns a minimised value into the value of the objective as the user wrote it.
func (p *Problem) UserObjective(minimised float64) float64 {
	if p.Maximize {
		return 0 - minimised // not a plain negation, which would print zero as -0
	}
	return minimised
}

// ConvexTerm is the term Weight·Curve(Coefs·x[Cols] + Constant) of the objective or a row. Weight is positive,
// and a row with such terms has no lower bound: the compiler negates a row that is written with >=.
type ConvexTerm struct {
	Row      int32
	Curve    Curve
	Weight   float64
	Cols     []int32
	Coefs    []float64
	Constant float64
	Origin   *Origin // the term in the model, shared by the squares that one indexed term expands to
}

// Cone is the perspective of a curve f: x[U] >= x[Y]·f(x[V]/x[Y]), where Y has a lower bound of 0 or more.
// With Y == None it is x[U] >= f(x[V]). For the square, that is the rotated cone v² <= u·y, and U has a lower
// bound of 0 or more. Its tangents are u >= f'(r)·v + (f(r) − r·f'(r))·y, for any r inside the domain of f.
// The bounds of V are within that domain. Where y is fractional v/y may be outside it, and tangents cut that off.
// No two cones share U; they may share Y, as those of an ellipsoid do.
type Cone struct {
	Curve   Curve
	V, U, Y int32
	Scale   float64 // an estimate of |v/y| at an optimum; positive and finite
}
