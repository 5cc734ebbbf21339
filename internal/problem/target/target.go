// Package target describes the problem that a file for another solver is to hold. The writer chooses it, and the
// passes derive it.
package target

import (
	"context"
	"time"

	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// File says what becomes of a problem's convex terms and cones. With the zero value, squares stay as they are, and
// other terms become second-order cones.
type File struct {
	// Perspective gives terms their perspective, where that is proved.
	Perspective bool
	// NeedsCones turns the squares into cones if there would be no cone otherwise.
	NeedsCones bool
	// Unmixed turns the squares into cones if there is any other cone.
	Unmixed bool
	// Tangents, unless nil, replaces cones by tangents.
	Tangents *Tangents
	// InPlace says that the problem's arrays are nobody else's, so that they may be changed to save a copy.
	InPlace bool
}

// Holds reports whether a file can hold a term as it is.
func Holds(term *problem.ConvexTerm) bool { return term.Curve.IsSquare() }

// Tangents say where tangents go.
type Tangents struct {
	// Model is the compiled problem.
	Model *problem.Problem
	// Gap is the relative distance that the result's optimum may have from the model's.
	Gap float64
	// KeepSecondOrder leaves alone the cones that have a second-order form.
	KeepSecondOrder bool

	// Solve minimises a conic problem. It is called only if the model's structure does not prove the gap.
	Solve func(context.Context, *problem.Problem, solve.Options) (solve.Result, error)
	// TimeLimit bounds all those solves together.
	TimeLimit time.Duration
	// Solving, unless nil, hears that they begin, and why.
	Solving func(why string)
}
