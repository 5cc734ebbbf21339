package proof

import (
	"math"
	"math/rand/v2"
	"testing"

	"cpsl/internal/problem"
)

var inf = math.Inf(1)

// dense returns a problem whose rows are written as {lower, coefficients..., upper}.
func dense(cost, lower, upper []float64, rows ...[]float64) *problem.Problem {
	p := &problem.Problem{Cost: cost, Lower: lower, Upper: upper}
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

func expect(t *testing.T, got Result, want float64) {
	t.Helper()
	if !(got.Bound <= want && got.Bound >= want-1e-8*math.Abs(want)) {
		t.Errorf("the bound is %.17g, want just under %.17g", got.Bound, want)
	}
}

func TestFaintSlopeIsCharged(t *testing.T) {
	const faint = 0x1p-33
	p := dense([]float64{1, -1 - faint}, []float64{0, 0}, []float64{inf, inf}, []float64{0, 1, -1, 0})
	if got := Bound(p, Multipliers{Rows: []float64{1}}, -1e-9); got.Bound != -inf || got.Blame != 1 {
		t.Errorf("a falling ray gives %+v", got)
	}
	p.Upper[0] = 0x1p40
	expect(t, Bound(p, Multipliers{Rows: []float64{1}}, -1e-9), -128)
}

func TestNoiseOnAColumnWithoutBounds(t *testing.T) {
	p := dense([]float64{1}, []float64{-inf}, []float64{inf}, []float64{6, 3, inf})
	expect(t, Bound(p, Multipliers{Rows: []float64{1.0 / 3}, X: []float64{2}}, 1.9), 2)
}

func TestStrayMultiplierIsRemoved(t *testing.T) {
	p := dense([]float64{1, 0}, []float64{0, 0}, []float64{inf, inf}, []float64{5, 1, 0, inf}, []float64{0, -1, 1, inf})
	expect(t, Bound(p, Multipliers{Rows: []float64{1, 1e-12}}, 5-1e-9), 5)
}

func TestCancellingTermsKeepASmallCost(t *testing.T) {
	p := dense([]float64{-1e-6}, []float64{0}, []float64{1e9}, []float64{0, 1, inf}, []float64{-inf, 1, 1e9})
	var l Lagrangian
	l.Reset(1, p.Cost, 0)
	l.AddRow([]int32{0}, []float64{1}, 0, inf, 1e12)
	l.AddRow([]int32{0}, []float64{-1}, 0, inf, 1e12)
	if got := l.Bound(p.Lower, p.Upper, nil); got.Bound > -1000 || got.Bound < -1001 {
		t.Errorf("the bound is %v", got.Bound)
	}
}

func TestConesByTheirConjugates(t *testing.T) {
	for _, c := range []struct {
		curve            problem.Curve
		gain, most, want float64
	}{
		{problem.Curve{}, 6, inf, -9},
		{problem.Curve{}, 6, 1, -5},
		{problem.Exp(), 1, inf, 1},
		{problem.NegLog(), -1, inf, 1},
		{problem.Power(-1), -4, inf, 4},
		{problem.Polyline([]float64{2}, []float64{1}, []float64{-1, 3}), 5, 10, -25},
	} {
		p := dense([]float64{-c.gain, 1, 0}, []float64{-inf, -inf, 1}, []float64{c.most, inf, 1})
		for _, y := range []int32{problem.None, 2} {
			p.Cones = []problem.Cone{{Curve: c.curve, V: 0, U: 1, Y: y}}
			expect(t, Bound(p, Multipliers{}, -inf), c.want)
		}
	}
}

func TestInfeasible(t *testing.T) {
	p := dense([]float64{1, 1}, []float64{0, 0}, []float64{inf, inf}, []float64{2e7 + 1, 1, 1, inf}, []float64{-inf, 1, 1, 2e7})
	ray := Multipliers{Rows: []float64{1, -1}}
	if proved, _ := Infeasible(p, ray); !proved {
		t.Error("one unit short is not proved infeasible")
	}
	p.RowLower[0], p.RowUpper[1] = math.Nextafter(0.3, 1), 0.3
	if proved, _ := Infeasible(p, ray); proved {
		t.Error("a rounding of the data is proved infeasible")
	}
	p = dense([]float64{1, 1}, []float64{0, 0}, []float64{1, inf}, []float64{2, 1, 1e-12, inf})
	if proved, blame := Infeasible(p, Multipliers{Rows: []float64{1}}); proved || blame != 1 {
		t.Errorf("a small coefficient on an unbounded column gives %v, %d", proved, blame)
	}
}

func TestNoMultipliersPassAFeasiblePoint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	whole := func() float64 { return float64(random.IntN(9) - 4) }
	for trial := range 5000 {
		x, lower, upper := []float64{whole(), 0, whole(), whole()}, make([]float64, 4), make([]float64, 4)
		x[1] = x[0] * x[0]
		around := func(value float64) (float64, float64) {
			widths := []float64{0, 1, 1e9, inf}
			return value - widths[random.IntN(4)], value + widths[random.IntN(4)]
		}
		cost, value := make([]float64, 4), 0.0
		for col := range x {
			lower[col], upper[col] = around(x[col])
			cost[col] = whole()
			value += cost[col] * x[col]
		}
		var rows [][]float64
		m := Multipliers{X: x}
		for range 3 {
			row := []float64{0, whole(), whole(), whole(), whole(), 0}
			row[0], row[5] = around(row[1]*x[0] + row[2]*x[1] + row[3]*x[2] + row[4]*x[3])
			rows, m.Rows = append(rows, row), append(m.Rows, whole()/2+1e-9*whole())
		}
		p := dense(cost, lower, upper, rows...)
		p.Cones = []problem.Cone{{V: 0, U: 1, Y: problem.None}}
		if proved, _ := Infeasible(p, m); proved || Bound(p, m, value+1).Bound > value {
			t.Fatalf("trial %d: the multipliers prove %v, and a point has %v", trial, Bound(p, m, value+1).Bound, value)
		}
	}
}

func TestPropagate(t *testing.T) {
	p := dense([]float64{1, 0, 0}, []float64{0, 0, 0}, []float64{inf, inf, 1},
		[]float64{-inf, 0, 1, -1e12, 0}, []float64{7, 1, 2, 0, inf})
	p.Integer = []bool{false, false, true}
	if !Propagate(p, p.Lower, p.Upper, 3) || p.Lower[2] != 1 || p.Upper[0] > 3.001 || p.Lower[1] < 1.999 || p.Lower[1] > 2 {
		t.Errorf("the bounds are %v and %v", p.Lower, p.Upper)
	}
	for _, c := range []struct {
		row      []float64
		feasible bool
	}{{[]float64{-inf, 0.1, 0.2, 0.3}, true}, {[]float64{-inf, 6e14 + 1, 4e14, 1e15}, false}} {
		p = dense([]float64{0, 0}, []float64{1, 1}, []float64{1, 1}, c.row)
		if Propagate(p, p.Lower, p.Upper, inf) != c.feasible {
			t.Errorf("the row %v is misjudged", c.row)
		}
	}
}
