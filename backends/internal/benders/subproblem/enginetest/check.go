package enginetest

import (
	"errors"
	"math"
	"slices"
	"testing"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// tolerance is the relative error allowed in a value, a row or a cut.
const tolerance = 2e-6

// Optimum returns the least objective with the master's columns at a point, or +Inf. With loads, the columns of
// the cones are free instead, and tangents stand in for the cones.
func (c *Case) Optimum(t testing.TB, point []float64, loads bool) float64 {
	t.Helper()
	return c.OptimumWithin(t, &standard.Box{Lower: point, Upper: point}, loads)
}

// OptimumWithin is Optimum with the master's columns in a box.
func (c *Case) OptimumWithin(t testing.TB, box *standard.Box, loads bool) float64 {
	t.Helper()
	p := c.Problem
	model := highs.Model{Cost: p.Cost, Lower: slices.Clone(p.Lower), Upper: slices.Clone(p.Upper), Rows: p.Rows, RowLower: slices.Clone(p.RowLower), RowUpper: slices.Clone(p.RowUpper)}
	copy(model.Lower, box.Lower)
	copy(model.Upper, box.Upper)
	for row, place := range c.Split.RowBlock {
		if place == problem.Master && !loads {
			model.RowLower[row], model.RowUpper[row] = -inf, inf
		}
	}
	var open []problem.Cone
	for _, cone := range p.Cones {
		if loads && box.Upper[cone.Y] > 0 {
			model.Lower[cone.V], model.Upper[cone.V], model.Lower[cone.U], model.Upper[cone.U] = 0, inf, 0, inf
			open = append(open, cone)
		}
	}
	solver, err := highs.New()
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	solver.Load(model)
	for _, row := range box.Rows {
		solver.AddRows(&problem.Matrix{Start: []int{0, len(row.Cols)}, Index: row.Cols, Value: row.Coefs}, []float64{row.Lower}, []float64{row.Upper})
	}
	for x := make([]float64, p.NumCols()); ; {
		if status, err := solver.Run(t.Context()); err != nil {
			t.Fatal(err)
		} else if status != highs.Optimal {
			return inf
		}
		solver.Primal(x)
		var rows problem.Matrix
		var lower []float64
		for _, cone := range open {
			if ratio, shortfall := cone.Separate(x); shortfall > 2e-7 {
				lower = append(lower, cone.AppendTangent(&rows, ratio, 10))
			}
		}
		if lower == nil {
			return solver.Objective()
		}
		solver.AddRows(&rows, lower, slices.Repeat([]float64{inf}, len(lower)))
	}
}

// Form returns the case's standard form.
func (c *Case) Form(t testing.TB) *standard.Form {
	t.Helper()
	form, err := standard.New(t.Context(), c.Problem, c.Split, solve.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return form
}

// Bound returns the objective that cuts imply at a point, which is +Inf if a feasibility cut is violated.
func Bound(form *standard.Form, cuts []standard.Cut, point []float64) float64 {
	estimates, bound := slices.Clone(form.Floors), form.Master.Offset
	for _, cut := range cuts {
		if value, size := cut.At(point); cut.Estimate != standard.NoEstimate {
			estimates[cut.Estimate] = max(estimates[cut.Estimate], value)
		} else if value > 1e-9*(size+1) {
			return inf
		}
	}
	for k, x := range point {
		bound += form.Master.Cost[k] * x
	}
	for _, estimate := range estimates {
		bound += estimate
	}
	return bound
}

// Near reports whether two objectives agree.
func Near(a, b float64) bool {
	return a == b || math.Abs(a-b) <= tolerance*(1+min(math.Abs(a), math.Abs(b)))
}

// Check solves a case at one point after another, and returns at how many the engine stalled. Each solution must
// be feasible and optimal, and the cuts must be tight at their point and hold at all the others. loads says
// whether the engine optimises those.
func (c *Case) Check(t *testing.T, points int, loads bool, newEngine func(*standard.Part) standard.Engine) (stalled int) {
	t.Helper()
	form := c.Form(t)
	var engines []standard.Engine
	for _, part := range form.Parts {
		engine := newEngine(part)
		defer engine.Close()
		engines = append(engines, engine)
	}
	var seen [][]float64
	var all []standard.Cut
	for range points {
		point := c.Point()
		want := c.Optimum(t, point, loads)
		x, cuts, err := c.solve(t, form, engines, point, 1e-8*(1+math.Abs(min(want, 1e4))))
		if seen, all = append(seen, point), append(all, cuts...); errors.Is(err, standard.ErrStalled) {
			stalled++
			continue
		}
		switch {
		case err != nil:
			t.Fatal(err)
		case x != nil:
			point = x[:len(point)]
			if got := c.evaluate(t, x); !Near(got, want) {
				t.Errorf("the solution costs %v, want %v", got, want)
			}
		case loads && len(c.Problem.Cones) > 0:
			want = c.Optimum(t, point, false) // an engine may find the master's loads too small
		}
		if got := Bound(form, cuts, point); !Near(got, want) || x == nil && want < inf {
			t.Errorf("the cuts give %v at their point, want %v; solved: %v", got, want, x != nil)
		}
	}
	for _, point := range seen {
		if got, want := Bound(form, all, point), c.Optimum(t, point, false); got > want && !Near(got, want) {
			t.Errorf("the cuts give %v at a point whose value is %v", got, want)
		}
	}
	return stalled
}

// solve returns the engines' solution, or nil, and their cuts.
func (c *Case) solve(t *testing.T, form *standard.Form, engines []standard.Engine, point []float64, accuracy float64) (x []float64, cuts []standard.Cut, err error) {
	p, solved := c.Problem, true
	for col := range p.NumCols() {
		x = append(x, standard.Anchor(p.Lower[col], p.Upper[col]))
	}
	copy(x, point)
	estimates := slices.Repeat([]float64{-1e3}, len(form.Floors))
	for k, engine := range engines {
		o, err := engine.Separate(t.Context(), &standard.Request{Point: point, Estimates: estimates, Solution: true, Cutoff: inf, Accuracy: accuracy})
		if err != nil {
			return nil, cuts, err
		}
		if o.Work <= 0 {
			t.Errorf("the work is %d", o.Work)
		}
		if cuts, solved = append(cuts, o.Cuts...), solved && o.Solved; solved {
			copy(x, o.Point)
			form.Parts[k].AddTo(x, o.Primal)
		}
	}
	if !solved {
		x = nil
	}
	return x, cuts, nil
}

// evaluate checks the subproblem's rows and the cones at x, and returns its cost.
func (c *Case) evaluate(t *testing.T, x []float64) (cost float64) {
	t.Helper()
	p := c.Problem
	for row := range p.NumRows() {
		activity, size := p.Rows.Dot(row, x), 1.0
		cols, values := p.Rows.Row(row)
		for k, col := range cols {
			size += math.Abs(values[k] * x[col])
		}
		if excess := max(p.RowLower[row]-activity, activity-p.RowUpper[row]); !(excess <= tolerance*size) {
			t.Errorf("row %d is off by %v", row, excess)
		}
	}
	for k, cone := range p.Cones {
		if v, u, y := cone.Point(x); y > 0 && !(cone.Curve.Perspective(v, y) <= u+tolerance) {
			t.Errorf("cone %d does not hold at %v, %v, %v", k, v, u, y)
		}
	}
	for col, value := range x {
		cost += p.Cost[col] * value
	}
	return cost
}
