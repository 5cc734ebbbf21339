package reformulate

import (
	"context"

	"cpsl/internal/problem"
	"cpsl/internal/problem/target"
	"cpsl/reformulate/internal/conescale"
	"cpsl/reformulate/internal/lift"
	"cpsl/reformulate/internal/linearise"
	"cpsl/reformulate/internal/secondorder"
)

// ForWriting returns the chain from the result of Counterpart to the problem in a file, for backends.Write. With
// tangents that is a relaxation, and the step's Notes say how far its optimum can be from the model's.
func ForWriting(ctx context.Context, file target.File) Pass {
	var passes []Pass
	if file.Perspective {
		passes = append(passes, perspectives)
	}
	passes = append(passes, liftCurves, func(p *problem.Problem) (*Step, error) {
		if file.Tangents != nil || file.NeedsCones && len(p.Cones) == 0 || file.Unmixed && len(p.Cones) > 0 {
			return liftAll(p)
		}
		return appending(liftedName, p, p), nil
	})
	if file.Tangents != nil {
		passes = append(passes, tangents(ctx, linearise.Options(*file.Tangents)))
	}
	return forgetful(append(passes, secondOrder, scaleCones(file.InPlace))...)
}

// forgetful is Chain for a large problem. It keeps no step's problem, so that each stage's memory can go.
func forgetful(passes ...Pass) Pass {
	return func(p *problem.Problem) (*Step, error) {
		var steps []*Step
		var notes []string
		for _, pass := range passes {
			step, err := pass(p)
			if err != nil {
				return nil, err
			}
			p, notes = step.Problem, append(notes, step.Notes...)
			steps = append(steps, &Step{Name: step.Name, Back: step.Back, Forward: step.Forward})
		}
		chain := chainOf(p, steps...)
		chain.Notes = notes
		return chain, nil
	}
}

// liftCurves is liftAll for the terms that no file holds as they are.
func liftCurves(p *problem.Problem) (*Step, error) {
	isCurve := func(term *problem.ConvexTerm) bool { return !target.Holds(term) }
	return appending(liftedName, p, lift.Terms(p, lift.Options{Also: isCurve})), nil
}

// secondOrder is the pass that writes the cone of each rational power as rotated second-order cones.
func secondOrder(p *problem.Problem) (*Step, error) {
	return appending("With second-order cones", p, secondorder.Apply(p)), nil
}

// scaleCones returns the pass that brings the variables of each second-order cone near 1, as other solvers need.
// With inPlace it changes its input's arrays.
func scaleCones(inPlace bool) Pass {
	return func(p *problem.Problem) (*Step, error) {
		out, units := conescale.Apply(p, inPlace)
		return rescaling("With scaled cones", p, out, units), nil
	}
}

// tangents returns the pass that replaces the cones of a conic form of options.Model by tangents. A point that
// Back maps may break the cones slightly.
func tangents(ctx context.Context, options linearise.Options) Pass {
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
