package export

import (
	"context"
	"slices"

	"cpsl/internal/problem"
	"cpsl/reformulate"
)

// contents says what a problem without definitions and deviations has that is not linear. Polylines do not count,
// since they become rows.
type contents struct {
	squares, squaresInRows bool
	cones                  bool // cones, or terms that become cones in every form
	curves                 bool // a term that is neither a square nor a polyline
	inexact                bool // such a term without a second-order form
}

func contentsOf(p *problem.Problem) contents {
	c := contents{cones: len(p.Cones) > 0}
	for k := range p.Convex {
		switch term := &p.Convex[k]; {
		case term.Curve.IsSquare():
			c.squares, c.squaresInRows = true, c.squaresInRows || term.Row != problem.Objective
		case term.Curve.Formula().Kind != problem.PolylineKind:
			c.cones, c.curves, c.inexact = true, true, c.inexact || !term.Curve.IsRationalPower()
		}
	}
	return c
}

// chooseForm returns the form that was asked for or that the reader needs, or "" for the strongest.
func (o Options) chooseForm(c contents, integers bool) (Form, error) {
	r := readers[o.Solver]
	convexQP := !c.cones && !integers && !c.squaresInRows
	noCones := r.sections && o.Format == LP
	switch {
	case !c.cones && !c.squares:
		return MILP, nil
	case r.linear && o.Form == MIQP && !convexQP:
		return "", refuse("%s reads squares only in the objective of a model without integer variables or ellipsoids: use --form milp", r.name)
	case r.linear && o.Form == "" && r.convexQP && convexQP:
		return MIQP, nil
	case r.linear && o.Form == "":
		return MILP, nil
	case noCones && o.Form != MILP && (c.cones || o.Form == MISOCP):
		return "", refuse("%s reads cones from MPS only: write a .mps file, or use --form milp", r.name)
	case noCones && o.Form == "":
		return MIQP, nil
	case r.sections && o.Form == MIQP && c.cones && c.squares:
		return "", refuse("%s reads no squares beside the cones of an ellipsoid: use --form misocp", r.name)
	}
	return o.Form, nil
}

// derivation applies passes in turn. Unlike a chain it keeps no step, so that each stage's memory can go.
type derivation struct {
	*problem.Problem
	notes []string
	err   error
}

func (d *derivation) apply(passes ...reformulate.Pass) {
	for _, pass := range passes {
		if d.err != nil {
			return
		}
		var step *reformulate.Step
		if step, d.err = pass(d.Problem); d.err == nil {
			d.Problem, d.notes = step.Problem, append(d.notes, step.Notes...)
		}
	}
}

// derive picks the form and runs its passes.
func (f *File) derive(ctx context.Context, p *problem.Problem, solver Solver) (*problem.Problem, error) {
	release(len(p.Rows.Index))
	o, d := f.options, derivation{Problem: p}
	owned, defined := len(p.UncertainRows) > 0, len(p.Definitions) > 0 // the counterpart of a row has new arrays
	if d.apply(reformulate.Definitions, reformulate.Counterpart); d.err != nil {
		return nil, d.err
	}
	c := contentsOf(d.Problem)
	form, err := o.chooseForm(c, slices.Contains(d.Integer, true))
	if err != nil {
		return nil, err
	}
	var linearise reformulate.Pass // it holds on to the model
	if c.inexact || form == MILP && (c.cones || c.squares) {
		linearise = reformulate.Linearise(ctx, reformulate.LineariseOptions{
			Model: p, Gap: o.Gap, KeepSecondOrder: form != MILP, Solve: solver, TimeLimit: o.TimeLimit, Solving: o.Solving,
		})
	}
	if form != MIQP {
		release(len(d.Rows.Index))
		d.apply(reformulate.Perspective)
	}
	d.apply(reformulate.LiftCurves)
	if linearise != nil || form == MISOCP && len(d.Cones) == 0 || readers[o.Solver].sections && len(d.Cones) > 0 {
		d.apply(reformulate.Lift)
	}
	if linearise != nil {
		d.apply(linearise)
	}
	d.apply(reformulate.SecondOrder, reformulate.ScaleCones(owned))

	f.Form, f.Notes = MISOCP, d.notes
	switch {
	case len(d.Cones) == 0 && len(d.Convex) == 0:
		f.Form = MILP
	case len(d.Cones) == 0:
		f.Form = MIQP
	case form == MIQP && (c.curves || defined):
		f.Form, f.Notes = MIQP, append(f.Notes, "The model has terms that are not squares, so the file has cones too.")
	case form == MIQP:
		f.Form, f.Notes = MIQP, []string{"The model has an ellipsoid, so the file has cones too."}
	}
	return d.Problem, d.err
}
