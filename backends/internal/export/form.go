package export

import (
	"context"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/target"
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
		case target.Holds(term):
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

// derive picks the form and runs its passes. It holds on to no earlier stage, so that their memory can go.
func (f *File) derive(ctx context.Context, p *problem.Problem, solver Solver) (*problem.Problem, error) {
	release(len(p.Rows.Index))
	o, defined := f.options, len(p.Definitions) > 0
	step, err := reformulate.Counterpart(p)
	if err != nil {
		return nil, err
	}
	d := step.Problem
	c := contentsOf(d)
	form, err := o.chooseForm(c, slices.Contains(d.Integer, true))
	if err != nil {
		return nil, err
	}
	file := target.File{
		Perspective: form != MIQP, NeedsCones: form == MISOCP, Unmixed: readers[o.Solver].sections,
		InPlace: len(p.UncertainRows) > 0, // the counterpart of a row has new arrays
	}
	if c.inexact || form == MILP && (c.cones || c.squares) {
		file.Tangents = &target.Tangents{Model: p, Gap: o.Gap, KeepSecondOrder: form != MILP, Solve: solver, TimeLimit: o.TimeLimit, Solving: o.Solving}
	}
	if file.Perspective {
		release(len(d.Rows.Index))
	}
	if step, err = reformulate.ForWriting(ctx, file)(d); err != nil {
		return nil, err
	}

	d, f.Form, f.Notes = step.Problem, MISOCP, step.Notes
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
	return d, nil
}
