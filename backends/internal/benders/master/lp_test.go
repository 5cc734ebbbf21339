package master

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

var inf = math.Inf(1)

// randomModel has small whole data, so that most of its vertices are degenerate.
func randomModel(random *rand.Rand) *Model {
	n := 2 + random.IntN(25)
	m := &Model{Offset: 1000, Floors: make([]float64, random.IntN(8))}
	for range n {
		lower, upper, cost := float64(-random.IntN(2)), float64(1+random.IntN(3)), float64(random.IntN(9)-3)
		if random.IntN(6) == 0 {
			upper, cost = inf, 30+math.Abs(cost)
		}
		m.Cost, m.Lower, m.Upper, m.Scale = append(m.Cost, cost), append(m.Lower, lower), append(m.Upper, upper), append(m.Scale, 1)
	}
	for k := range random.IntN(n) + 6*len(m.Floors) {
		r := &Row{Estimate: Constraint, Own: true, Constant: float64(random.IntN(7) - 5), Equality: random.IntN(12) == 0}
		if k < 6*len(m.Floors) {
			r.Estimate, r.Equality, r.Constant = int32(k/6), false, float64(random.IntN(12))
		}
		for col := range n {
			if coef := float64(random.IntN(7) - 3); coef != 0 && random.IntN(3) == 0 {
				r.Cols, r.Coefs = append(r.Cols, int32(col)), append(r.Coefs, coef)
			}
		}
		m.Pool = append(m.Pool, m.Prepare(r))
	}
	return m
}

// optimum writes the LP out with a column for each estimate, and returns what HiGHS makes of it.
func optimum(t *testing.T, m *Model, lower, upper []float64) float64 {
	t.Helper()
	whole := highs.Model{
		Offset: m.Offset, Cost: slices.Concat(m.Cost, slices.Repeat([]float64{1}, len(m.Floors))),
		Lower: slices.Concat(lower, m.Floors), Upper: slices.Concat(upper, slices.Repeat([]float64{inf}, len(m.Floors))),
	}
	for _, r := range m.Pool {
		if r.Estimate != Constraint {
			whole.Rows.Add(int32(len(m.Cost))+r.Estimate, -1)
		}
		whole.Rows.AppendRow(r.Cols, r.Coefs)
		whole.RowLower, whole.RowUpper = append(whole.RowLower, -inf), append(whole.RowUpper, -r.Constant)
		if r.Equality {
			whole.RowLower[len(whole.RowLower)-1] = -r.Constant
		}
	}
	solver, err := highs.New()
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	solver.SetOption("presolve", "off")
	solver.Load(whole)
	switch status, err := solver.Run(t.Context()); {
	case status == highs.Infeasible:
		return inf
	case status != highs.Optimal:
		t.Fatalf("HiGHS ends with %v, %v", status, err)
	}
	return solver.Objective()
}

func newLP(m *Model) *LP {
	lp := New(m)
	lp.Precision.Share = 1e-10
	return lp
}

func agrees(lp *LP, status Status, want float64) bool {
	if math.IsInf(want, 1) {
		return status == CutOff && math.IsInf(lp.Bound, 1)
	}
	return status == Optimal && math.Abs(lp.Objective-want) < 1e-6 && lp.Bound > want-0.01 && lp.Bound < want+1e-7
}

// Each model is followed down a branch: in place, in a copy, from a snapshot, and on the fallback.
func TestAgreesWithHiGHS(t *testing.T) {
	solved, fallbacks := 0, 0
	for seed := range uint64(250) {
		random := rand.New(rand.NewPCG(seed, 1))
		m := randomModel(random)
		lp, other := newLP(m), newLP(m)
		lp.Load(m.Lower, m.Upper, nil)
		status := lp.Solve(t.Context())
		want := optimum(t, m, lp.Lower, lp.Upper)
		for depth := 0; ; depth++ {
			if !agrees(lp, status, want) {
				t.Fatalf("seed %d, depth %d: status %d, objective %v and bound %v; want %v", seed, depth, status, lp.Objective, lp.Bound, want)
			}
			if lp.fallback != nil {
				fallbacks++
			}
			if solved++; status != Optimal || depth == 3 {
				break
			}
			col := int32(random.IntN(len(m.Cost)))
			value, basis := min(max(math.Round(lp.X[col])+float64(random.IntN(3)-1), lp.Lower[col]), lp.Upper[col]), lp.Snapshot()
			other.CopyFrom(lp)
			other.Narrow(col, value, value)
			lp.Narrow(col, value, value)
			status, want = lp.Solve(t.Context()), optimum(t, m, lp.Lower, lp.Upper)
			for _, way := range []string{"copy", "snapshot", "fallback"} {
				if way != "copy" {
					other.Load(lp.Lower, lp.Upper, basis)
				}
				if way == "fallback" {
					other.fallback = newFallback(other)
					other.fallback.lasting = true
				}
				if got := other.Solve(t.Context()); !agrees(other, got, want) {
					t.Fatalf("seed %d, %s: status %d, objective %v and bound %v; want %v", seed, way, got, other.Objective, other.Bound, want)
				}
			}
		}
		lp.Close()
		other.Close()
	}
	if solved < 500 || fallbacks > solved/100 {
		t.Errorf("%d LPs, of which the keyed engine left %d to HiGHS", solved, fallbacks)
	}
}

func TestCutoffIsProved(t *testing.T) {
	for seed := range uint64(100) {
		m := randomModel(rand.New(rand.NewPCG(seed, 2)))
		want, lp := optimum(t, m, m.Lower, m.Upper), newLP(m)
		lp.Load(m.Lower, m.Upper, nil)
		lp.Cutoff = min(want, 2000) - 1
		if status := lp.Solve(t.Context()); status != CutOff || lp.Bound < lp.Cutoff || lp.Bound > want+1e-7 {
			t.Fatalf("seed %d: status %d with the bound %v; the optimum is %v", seed, status, lp.Bound, want)
		}
	}
}

// Two sites share a load of 10. With y free in [0, 1], a site runs at its cheapest ratio: for the cost
// 9·y + v²/y that is 3, at 6 a unit, until y reaches 1.
func TestPricedConesGiveTheExactBound(t *testing.T) {
	m := &Model{
		Cost: []float64{9, 0, 1, 25, 0, 1}, Lower: make([]float64, 6), Upper: []float64{1, inf, inf, 1, inf, inf},
		Scale:  []float64{1, 3, 9, 1, 5, 25},
		Priced: []problem.Cone{{Y: 0, V: 1, U: 2, Scale: 3}, {Y: 3, V: 4, U: 5, Scale: 5}},
	}
	m.Pool = []*Row{m.Prepare(&Row{Estimate: Constraint, Own: true, Cols: []int32{1, 4}, Coefs: []float64{-1, -1}, Constant: 8})}
	lp := newLP(m)
	lp.Load(m.Lower, m.Upper, nil)
	// The first site takes 5, where its slope is the second's 10 a unit, and the second takes 3.
	if status := lp.Solve(t.Context()); !agrees(lp, status, 9+25+30) {
		t.Errorf("status %d, objective %v, bound %v", status, lp.Objective, lp.Bound)
	}
	lp.Narrow(3, 0, 0)
	if status := lp.Solve(t.Context()); !agrees(lp, status, 9+64) {
		t.Errorf("with one site: status %d, objective %v, bound %v", status, lp.Objective, lp.Bound)
	}
}

// A slope that every tolerance would call 0 is worth 10 over the column's range.
func TestFaintSlopeIsCharged(t *testing.T) {
	m := &Model{Offset: 100, Cost: []float64{1, -1.0000000001}, Lower: []float64{0, 0}, Upper: []float64{1e11, inf}, Scale: []float64{1, 1}}
	m.Pool = []*Row{m.Prepare(&Row{Estimate: Constraint, Own: true, Equality: true, Cols: []int32{0, 1}, Coefs: []float64{1, -1}})}
	lp := New(m)
	lp.Precision.Share = 1e-7
	lp.Load(m.Lower, m.Upper, nil)
	if status := lp.Solve(t.Context()); status != Failed && lp.Bound > 90.0001 {
		t.Errorf("status %d with the bound %v, but the optimum is 90", status, lp.Bound)
	}
}
