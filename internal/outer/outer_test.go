package outer

import (
	"math"
	"testing"

	"cpsl/internal/problem"
)

var inf = math.Inf(1)

// dense returns a continuous problem whose rows are written as {lower, coefficients..., upper}.
func dense(cost, lower, upper []float64, rows ...[]float64) *problem.Problem {
	p := &problem.Problem{Cost: cost, Lower: lower, Upper: upper, Integer: make([]bool, len(cost))}
	for _, row := range rows {
		for col, coef := range row[1 : len(row)-1] {
			if coef != 0 {
				p.Rows.Add(int32(col), coef)
			}
		}
		p.Rows.EndRow()
		p.RowLower, p.RowUpper = append(p.RowLower, row[0]), append(p.RowUpper, row[len(row)-1])
	}
	return p
}

// minimise judges a point with each u on its curve, which suits cones that are in no row.
func minimise(t *testing.T, p *problem.Problem) End {
	t.Helper()
	r, err := New(p)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	end := r.Solve(t.Context(), p.Lower, p.Upper, Goal{Gap: 1e-6, Cutoff: inf, Bounded: len(p.Cones) > 0, Judge: func(x []float64) (value, _ float64) {
		for _, c := range p.Cones {
			x[c.U] = c.Curve.Value(x[c.V])
		}
		for col, cost := range p.Cost {
			value += cost * x[col]
		}
		return value, 0
	}})
	if r.Err() != nil {
		t.Fatal(r.Err())
	}
	return end
}

func expectOptimum(t *testing.T, p *problem.Problem, want float64) {
	t.Helper()
	end, slack := minimise(t, p), 1e-6*max(math.Abs(want), 1e-3)
	if end.Status != Solved || !(math.Abs(end.Best.Value-want) <= slack) || !(want-slack <= end.Bound && end.Bound <= want+slack/1e6) {
		t.Errorf("got %+v, want %.12g", end, want)
	}
}

func TestFaintSlope(t *testing.T) {
	p := dense([]float64{1, -1 - 0x1p-34}, []float64{0, 0}, []float64{inf, inf}, []float64{0, 1, -1, 0})
	if end := minimise(t, p); end.Status != Unbounded || end.Ray[0] <= 0 || end.Ray[0] != end.Ray[1] {
		t.Errorf("got %+v", end)
	}
	p.Upper[0] = 0x1p37
	expectOptimum(t, p, -8)
}

func TestOneUnitShort(t *testing.T) {
	p := dense([]float64{1, 2}, []float64{0, 0}, []float64{inf, inf},
		[]float64{2e11 + 1, 1, 1, inf}, []float64{-inf, 1, -1, 0}, []float64{-inf, -1, 3, 2e11})
	if end := minimise(t, p); end.Status != Infeasible {
		t.Errorf("got %+v", end)
	}
	p.RowLower[0]--
	expectOptimum(t, p, 3e11)
}

func TestRoundedDataAreFeasible(t *testing.T) {
	p := dense([]float64{1, 1, 0}, []float64{1, 1, 0}, []float64{inf, inf, 1}, []float64{-inf, 0.1, 0.2, -0.3, 0})
	expectOptimum(t, p, 2)
}

func TestNumbersThatHighsRefuses(t *testing.T) {
	expectOptimum(t, dense([]float64{1e30, 3}, []float64{0, 0}, []float64{inf, inf}, []float64{1, 1, 1, 1}), 3)
	expectOptimum(t, dense([]float64{1e30, 3}, []float64{0, 0}, []float64{inf, 0.5}, []float64{1, 1, 1, 1}), 5e29)
	expectOptimum(t, dense([]float64{-1}, []float64{0}, []float64{1e30}), -1e30)
	expectOptimum(t, dense([]float64{1}, []float64{0}, []float64{inf}, []float64{1e25, 1, inf}), 1e25)
	expectOptimum(t, dense([]float64{1, 1}, []float64{0, 0}, []float64{inf, inf}, []float64{1, 1e-15, 0, inf}, []float64{0, -1, 1e20, inf}), 1e15+1e-5)
}

// Each curve, with a price on its argument, has its conjugate for an optimum.
func TestCurvesFromAnyScale(t *testing.T) {
	queue := problem.Power(-1).Along(100, -1)
	for name, c := range map[string]struct {
		curve  problem.Curve
		slopes []float64
	}{
		"square": {problem.Curve{}, []float64{-7e5, 1e-2, 3}},
		"cube":   {problem.Power(3), []float64{-5, 4e6}},
		"power":  {problem.Power(1.2), []float64{0.5, 30}},
		"root":   {problem.Power(0.5), []float64{-1e-4, -2, -100}},
		"exp":    {problem.Exp(), []float64{1e-2, 2, 1e9}},
		"log":    {problem.NegLog(), []float64{-1e-7, -3, -1e7}},
		"queue":  {queue, []float64{1e-6, 0.1, 1e4}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, slope := range c.slopes {
				for _, scale := range []float64{1e-4, 1, 1e6} {
					lower, upper := c.curve.Domain()
					p := dense([]float64{-slope, 1}, []float64{lower, c.curve.Least(lower, upper)}, []float64{upper, inf})
					p.Cones = []problem.Cone{{Curve: c.curve, V: 0, U: 1, Y: problem.None, Scale: scale}}
					if expectOptimum(t, p, -c.curve.Conjugate(slope)); t.Failed() {
						t.Fatalf("slope %g, scale %g", slope, scale)
					}
				}
			}
		})
	}
}

func TestUnitsComeFromValues(t *testing.T) {
	// The columns are a flow under a big M, its binary, a flow in grams with a loose bound, and an unused one with a penalty.
	p := dense([]float64{1, 50, 1e-6, 1e12}, []float64{0, 0, 0, 0}, []float64{inf, 1, 1e15, inf},
		[]float64{-inf, 1, -1e12, 0, 0, 0}, []float64{7, 1, 0, 0, 1, inf}, []float64{0, -1, 0, 1e-6, 0, 0})
	p.Integer[1] = true
	u := firstUnits(p, nil)
	if u.col[0] != 1 || u.col[2] < 1e6 || u.col[2] > 1e7 || u.col[3] != 1 || u.row[0] != 1 || u.objective < 1 || u.objective > 16 {
		t.Errorf("the units are %+v", u)
	}
}

// The least of u − 3v over u >= v² is at v = 1.5, where the row v <= 4 is slack.
func TestABracketedOptimumIsTheFirstVertex(t *testing.T) {
	p := &problem.Problem{
		Cost: []float64{-3, 1}, Lower: []float64{0, 0}, Upper: []float64{math.Inf(1), math.Inf(1)}, Integer: make([]bool, 2),
		RowLower: []float64{math.Inf(-1)}, RowUpper: []float64{4}, Cones: []problem.Cone{{V: 0, U: 1, Y: problem.None, Scale: 1}},
	}
	p.Rows.AppendRow([]int32{0}, []float64{1})
	r, err := New(p)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	r.Bracket([]float64{1.5, math.NaN()})
	first := func([]float64, float64) bool { return true }
	v := r.Solve(t.Context(), p.Lower, p.Upper, Goal{Gap: 1e-6, Cutoff: math.Inf(1), Enough: first, Vertex: true}).Vertex
	if v == nil || math.Abs(v.X[0]-1.5) > 1e-7 || v.Duals[0] != 0 || len(v.Basis.Rows) != v.Rows.Len() {
		t.Fatalf("got %+v", v)
	}
	binding := 0
	for row, lower := range v.RowLower {
		if math.Abs(v.Rows.Dot(row, v.X)-lower) < 1e-9 {
			binding++
		}
	}
	if binding != 2 {
		t.Errorf("%d tangents bind, want the nearest pair", binding)
	}
}
