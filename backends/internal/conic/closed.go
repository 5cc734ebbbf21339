package conic

// A closed site fixes its columns, and they drop out of the solve with their rows and cones. Any multipliers on
// those make a cut that touches at the point, but most say that opening the site would gain far more than it can.
// The best are found by a second solve. It holds what the first left out, with the parameters moved a little
// towards a point where everything is open, and with the reduced costs of the first as its costs. Its sites are
// independent of each other, and all of one size. This is the limit of the perturbation of Papadakos (2008), and
// of Fischetti, Ljubić and Sinnl (2016).

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	// Opening is the share of the way to the core by which Reopen moves the parameters.
	Opening = 1e-4
	// forcingPasses bounds the chains of rows that fix each other's columns.
	forcingPasses = 4
)

// force fixes the columns of the rows and cones that leave them no room.
func (r *reducer) force() {
	for pass, changed := 0, true; changed && pass < forcingPasses; pass++ {
		changed = false
		for _, c := range r.Cones {
			if c.Y != problem.None && r.upper[c.Y] == 0 && r.lower[c.V] <= 0 && r.upper[c.V] >= 0 {
				changed = changed || r.lower[c.V] < r.upper[c.V]
				r.lower[c.V], r.upper[c.V] = 0, 0
			}
		}
		for _, row := range r.General {
			cols, coefs := r.Rows.Row(int(row))
			changed = r.forceSide(cols, coefs, 1, r.RowLower[row]) || changed
			changed = r.forceSide(cols, coefs, -1, -r.RowUpper[row]) || changed
		}
	}
}

// forceSide applies sign·row >= rhs, and reports whether that has fixed a column.
func (r *reducer) forceSide(cols []int32, coefs []float64, sign, rhs float64) (changed bool) {
	end := func(k int) float64 {
		if sign*coefs[k] > 0 {
			return r.upper[cols[k]]
		}
		return r.lower[cols[k]]
	}
	room, size := -rhs, math.Abs(rhs)
	for k := 0; k < len(cols) && isFinite(room); k++ {
		term := sign * coefs[k] * end(k)
		room, size = room+term, size+math.Abs(term)
	}
	if !isFinite(room) || math.Abs(room) > noise*size {
		return false
	}
	for k, col := range cols {
		changed = changed || r.lower[col] < r.upper[col]
		r.lower[col], r.upper[col] = end(k), end(k)
	}
	return changed
}

// Reopen finds the multipliers of what the solve has left out, and reports whether they are within the gap,
// which is in the objective's units. The parameters are at point, and all have room at core.
func (s *Solver) Reopen(ctx context.Context, point, core []float64, costWeight, gap float64) (converged bool, err error) {
	first := s.method
	s.closed, s.pricing = nil, s.Box
	rest, box := s.leftOut(point, core, costWeight)
	second := &Solver{Structure: rest, Box: box, x: make([]float64, len(point))}
	m := rest.reduce(&box, second.x, false)
	if converged = len(m.rhs)+len(m.cones)+len(m.curves) == 0; !converged {
		m.offset = 0
		if err := second.start(m); err != nil {
			return false, err
		}
		for more := true; more && !converged; {
			if more, err = second.Step(ctx); err != nil {
				return false, err
			}
			state := second.Progress()
			converged = math.Abs(state.Objective-state.Bound) <= gap && state.Infeasibility <= Opening*Opening
		}
		first.Work += second.method.Work
	}
	if !converged {
		return false, nil
	}
	if second.method != nil {
		s.closed, s.opened = second.method, second.Point()
	}
	s.pricing = Box{slices.Clone(s.Box.Lower), slices.Clone(s.Box.Upper), slices.Clone(s.LowerBy), slices.Clone(s.UpperBy)}
	for _, col := range m.source {
		if b := &s.pricing; col != problem.None {
			b.Lower[col], b.Upper[col], b.LowerBy[col], b.UpperBy[col] = box.Lower[col], box.Upper[col], box.LowerBy[col], box.UpperBy[col]
		}
	}
	return true, nil
}

// leftOut returns the second solve's problem and bounds.
func (s *Solver) leftOut(point, core []float64, costWeight float64) (*Structure, Box) {
	prices := s.price(costWeight, false)
	x, p, rest := prices.out.X, *s.Problem, *s.Structure
	p.Cost, rest.Problem, rest.General, rest.parts, rest.uses = prices.reduced, &p, nil, nil, slices.Clone(s.uses)
	moved := slices.Clone(point)
	for col, fixed := range s.fixed {
		if fixed {
			moved[col] += Opening * (core[col] - point[col])
		}
	}
	var box Box
	s.BoxAt(moved, &box)
	solved := make([]bool, len(x))
	for _, source := range s.method.source {
		if source != problem.None {
			solved[source] = true
		}
	}
	for _, row := range s.General {
		if s.holdsOnlyJust(row, solved, x) {
			rest.General = append(rest.General, row)
		}
	}
	for k, part := range s.parts {
		c := &s.Cones[part.cones[0]]
		if s.method.solved[k] {
			solved[c.U] = true
			continue
		}
		rest.parts = append(rest.parts, part)
		top := c.U
		if part.weights != nil {
			top = c.Y
		}
		if solved[top] { // it has only met its bound, and has a price
			solved[top], rest.uses[top], p.Cost[top] = false, 1, max(p.Cost[top], 0)
		}
	}
	for _, part := range s.parts {
		for _, cone := range part.cones {
			solved[s.Cones[cone].U] = solved[s.Cones[cone].U] || part.weights != nil
		}
	}
	for col := range x {
		if solved[col] {
			box.Lower[col], box.Upper[col] = x[col], x[col]
		}
	}
	return &rest, box
}

// holdsOnlyJust reports whether a row has no column that was solved for, and no slack.
func (s *Solver) holdsOnlyJust(row int32, solved []bool, x []float64) bool {
	cols, coefs := s.Rows.Row(int(row))
	activity, size := 0.0, 0.0
	for k, col := range cols {
		if solved[col] {
			return false
		}
		activity, size = activity+coefs[k]*x[col], size+math.Abs(coefs[k]*x[col])
	}
	return min(activity-s.RowLower[row], s.RowUpper[row]-activity) <= narrowest*size
}
