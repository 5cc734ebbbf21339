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

	"cpsl/backends/internal/conic/ldl"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

const (
	// opening is the share of the way to the core by which Reopen moves the parameters.
	opening = 1e-4
	// forcingPasses bounds the chains of rows that fix each other's columns.
	forcingPasses = 4
)

// force fixes at 0 the columns that rows and cones leave no other value. It reports false if that has put a row
// out of reach: the problem is then infeasible, and only a solve of all of it has the multipliers that say why.
func (r *reducer) force() (feasible bool) {
	for pass, changed := 0, true; changed; pass++ {
		changed = false
		for k := 0; pass < forcingPasses && k < len(r.Cones); k++ {
			if c := &r.Cones[k]; c.Y != problem.None && r.upper[c.Y] == 0 && r.lower[c.V] <= 0 && r.upper[c.V] >= 0 {
				changed = changed || r.lower[c.V] < r.upper[c.V]
				r.lower[c.V], r.upper[c.V] = 0, 0
			}
		}
		for _, row := range r.General {
			cols, coefs := r.Rows.Row(int(row))
			for side, rhs := range [2]float64{r.RowLower[row], -r.RowUpper[row]} {
				switch room, forces := r.room(cols, coefs, float64(1-2*side), rhs); {
				case room < 0:
					return false
				case room == 0 && forces && pass < forcingPasses:
					for _, col := range cols {
						if r.lower[col] < r.upper[col] {
							r.lower[col], r.upper[col], changed = 0, 0, true
						}
					}
				}
			}
		}
	}
	return true
}

// room returns by how much sign·row can exceed rhs, and whether all the columns that are not fixed are then 0.
func (r *reducer) room(cols []int32, coefs []float64, sign, rhs float64) (room float64, zeros bool) {
	room, zeros = -rhs, true
	size := math.Abs(rhs)
	for k := 0; k < len(cols) && isFinite(room); k++ {
		lower, upper := r.lower[cols[k]], r.upper[cols[k]]
		end := lower
		if sign*coefs[k] > 0 {
			end = upper
		}
		room, size, zeros = room+sign*coefs[k]*end, size+math.Abs(coefs[k]*end), zeros && (end == 0 || lower == upper)
	}
	if isFinite(room) && math.Abs(room) <= narrowest*size {
		return 0, zeros
	}
	return room, zeros
}

// Reopen finds the multipliers of what the solve has left out, and reports whether it has succeeded. The
// parameters are at point, and all have room at core. In all, the cut may fall short by slopes at the core, and by
// accuracy at the point.
func (s *Solver) Reopen(ctx context.Context, point, core []float64, costWeight, slopes, accuracy float64) (converged bool, err error) {
	s.closed, s.pricing = nil, s.box
	rest, box := s.leftOut(point, core, costWeight)
	opened := make([]float64, len(point))
	m := rest.reduce(&box, opened, false)
	parts := slices.DeleteFunc(m.components(), func(p *model) bool { return len(p.rhs)+len(p.cones)+len(p.curves) == 0 })
	methods, done := make([]*method, len(parts)), make([]bool, len(parts))
	parallel.For(s.threads, len(parts), func(_, k int) {
		gap := opening * slopes
		// Where all columns were 0, any multipliers are exact at the point.
		if slices.ContainsFunc(parts[k].source, func(col int32) bool { return col != problem.None && s.x[col] != 0 }) {
			gap = min(gap, accuracy)
		}
		methods[k], done[k] = parts[k].solve(ctx, gap/float64(len(parts)))
	})
	for _, it := range methods {
		if it != nil {
			s.method.Work += it.Work
			it.write(opened)
		}
	}
	if slices.Contains(done, false) {
		return false, ctx.Err()
	}
	s.closed, s.opened = methods, opened
	s.pricing = Box{slices.Clone(s.box.Lower), slices.Clone(s.box.Upper), slices.Clone(s.box.LowerBy), slices.Clone(s.box.UpperBy)}
	for _, col := range m.source {
		if b := &s.pricing; col != problem.None {
			b.Lower[col], b.Upper[col], b.LowerBy[col], b.UpperBy[col] = box.Lower[col], box.Upper[col], box.LowerBy[col], box.UpperBy[col]
		}
	}
	return true, nil
}

// solve iterates until the gap is reached, and reports whether it was.
func (m *model) solve(ctx context.Context, gap float64) (it *method, converged bool) {
	factor, err := ldl.New(m.pattern())
	if err != nil {
		return nil, false
	}
	it = newMethod(m, factor)
	for more := true; more && !converged; {
		more, _ = it.advance(ctx)
		converged = math.Abs(it.Objective-it.Bound) <= gap && it.Infeasibility <= opening*opening
	}
	return it, converged
}

// leftOut returns the second solve's problem and bounds.
func (s *Solver) leftOut(point, core []float64, costWeight float64) (*Structure, Box) {
	prices := s.price(costWeight, false)
	x, p, rest := prices.out.X, *s.Problem, *s.Structure
	p.Cost, rest.Problem, rest.General, rest.parts, rest.uses = prices.reduced, &p, nil, nil, slices.Clone(s.uses)
	moved := slices.Clone(point)
	for col, fixed := range s.fixed {
		if fixed {
			moved[col] += opening * (core[col] - point[col])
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
		if top := s.top(part); solved[top] { // it has only met its bound, and has a price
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
