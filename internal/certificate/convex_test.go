package certificate

import (
	"math"
	"testing"

	"cpsl/internal/problem"
)

func TestCurvesAndTheirDomains(t *testing.T) {
	p := oneRow(-inf, []float64{1}, 100, 0)
	p.Convex = []problem.ConvexTerm{{Row: problem.Objective, Curve: problem.Power(0.5), Weight: 3, Cols: []int32{0}, Coefs: []float64{2}}}
	for _, c := range []struct {
		x, objective float64
		feasible     bool
	}{{8, -12, true}, {-1e-8, 0, true}, {-1e-3, 0, false}} {
		if report := mustCheck(t, p, []float64{c.x}); report.Objective != c.objective || report.Feasible() != c.feasible {
			t.Errorf("at %v: %+v", c.x, report)
		}
	}
	if got := mustCheck(t, p, []float64{-1}).Violations[0].String(); got != "an argument in total is -2, and its function ends at 0" {
		t.Error(got)
	}
}

func TestASquareIsJudgedByItsArgument(t *testing.T) {
	p := oneRow(-inf, []float64{-1}, 0, 1) // b² <= a
	p.Lower, p.Upper, p.Cost, p.Integer = append(p.Lower, -inf), append(p.Upper, inf), append(p.Cost, 0), append(p.Integer, false)
	p.Convex = []problem.ConvexTerm{{Weight: 1, Cols: []int32{1}, Coefs: []float64{1}}}
	if mustCheck(t, p, []float64{0, 3e-5}).Feasible() || !mustCheck(t, p, []float64{0, 1e-8}).Feasible() {
		t.Error("the tolerance is not on the argument")
	}
}

func TestDefinedColumnsAreRecomputed(t *testing.T) {
	of := func(cols ...int32) (m problem.Matrix) {
		for _, col := range cols {
			m.AppendRow([]int32{col}, []float64{1})
		}
		return m
	}
	p := oneRow(-inf, []float64{1, 1, 1, 1, 1}, inf, 0)
	p.Cost[4] = 1
	p.Definitions = []problem.Definition{
		{Col: 2, Op: problem.SquareOver, Args: of(0, 1), Constants: []float64{0, 0}},
		{Col: 3, Op: problem.Piecewise, Args: of(2), Constants: []float64{0}, Xs: []float64{0, 10}, Ys: []float64{0, 5}},
		{Col: 4, Op: problem.Norm, Args: of(3, 1), Constants: []float64{0, 1}},
	}
	for _, c := range []struct {
		a, b, objective float64
		feasible        bool
	}{{4, 2, 5, true}, {1e-9, -1e-9, 1, true}, {1, 0, 1, false}, {10, 2, math.Hypot(5, 3), false}} {
		x := []float64{c.a, c.b, -7, math.NaN(), 0}
		if report := mustCheck(t, p, x); math.Abs(report.Objective-c.objective) > 1e-8 || report.Feasible() != c.feasible || x[2] != -7 {
			t.Errorf("at %v: %+v", x, report)
		}
	}
}

func TestAValueBeyondItsBoundEarnsNothing(t *testing.T) {
	p := oneRow(-inf, []float64{1}, 1, 0)
	p.Lower[0], p.Cost[0] = 0, 1e9
	if report := mustCheck(t, p, []float64{-1e-7}); !report.Feasible() || report.Objective != 0 {
		t.Errorf("%+v", report)
	}
}
