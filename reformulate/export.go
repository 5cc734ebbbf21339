package reformulate

import (
	"context"

	"cpsl/internal/problem"
	"cpsl/reformulate/internal/conescale"
	"cpsl/reformulate/internal/lift"
	"cpsl/reformulate/internal/linearise"
	"cpsl/reformulate/internal/secondorder"
)

// LiftCurves is Lift for all terms but squares, which files can hold as they are.
func LiftCurves(p *problem.Problem) (*Step, error) {
	isCurve := func(term *problem.ConvexTerm) bool { return !term.Curve.IsSquare() }
	return appending(liftedName, p, lift.Terms(p, lift.Options{Also: isCurve})), nil
}

// SecondOrder is the pass that writes the cone of each rational power as rotated second-order cones.
func SecondOrder(p *problem.Problem) (*Step, error) {
	return appending("With second-order cones", p, secondorder.Apply(p)), nil
}

// ScaleCones returns the pass that brings the variables of each second-order cone near 1, as other solvers need.
// With inPlace it breaks the rule of passes to save a copy: it changes its input's arrays, which have to be
// nobody else's.
func ScaleCones(inPlace bool) Pass {
	return func(p *problem.Problem) (*Step, error) {
		out, units := conescale.Apply(p, inPlace)
		return rescaling("With scaled cones", p, out, units), nil
	}
}

// LineariseOptions steer Linearise.
type LineariseOptions = linearise.Options

// Linearise returns the pass that replaces the cones of a conic form of options.Model by tangents. The result is
// a relaxation, so that a point which Back maps may break the cones slightly. The step's Notes say how far its
// optimum can be from the model's.
func Linearise(ctx context.Context, options LineariseOptions) Pass {
	return func(p *problem.Problem) (*Step, error) {
		plan, notes, err := linearise.Place(ctx, p, options)
		if err != nil {
			return nil, err
		}
		step := rescaling("With tangents", p, plan.Problem(), plan.Units)
		step.Notes = notes
		return step, nil
	}
}
