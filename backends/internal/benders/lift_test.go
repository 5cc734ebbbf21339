package benders

import (
	"math"
	"slices"
	"testing"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

// The problem is to minimise fixed·y + u − price·v with v² <= u·y, and y in a range. At the best v it costs
// y·(fixed − price²/4). With tangents at 1 and 3 the LP falls short of that, and the lift makes up all of it.
func TestLiftReachesTheOptimumOfOneCone(t *testing.T) {
	const v, u, y = 0, 1, 2
	for _, c := range []struct{ fixed, price, lower, upper float64 }{
		{1, 4, 0, 1}, {1, 3, 0, 1}, {4.5, 4, 0, 1}, {9, 4, 1, 1}, {9, 5, 2, math.Inf(1)}, {1, 4, 0, 0},
	} {
		lp, err := highs.New()
		if err != nil {
			t.Fatal(err)
		}
		defer lp.Close()
		m := &master{
			lp: lp, columns: 3, costUnit: 1, x: make([]float64, 3), cones: []problem.Cone{{V: v, U: u, Y: y}},
			lpLower: []float64{0, 0, c.lower}, lpUpper: []float64{math.Inf(1), math.Inf(1), c.upper},
		}
		lp.SetOption("presolve", "off")
		lp.Load(highs.Model{Cost: []float64{-c.price, 1, c.fixed}, Lower: slices.Clone(m.lpLower), Upper: slices.Clone(m.lpUpper)})
		m.addTangent(0, 1)
		m.addTangent(0, 3)
		if status, err := m.solve(t.Context()); err != nil || status != highs.Optimal {
			t.Fatal(status, err)
		}
		rate := c.fixed - c.price*c.price/4
		want := rate * c.lower
		if rate < 0 {
			want = rate * c.upper
		}
		if math.Abs(m.objective-want) > 1e-9 || math.Abs(m.reduced[y]-rate) > 1e-9 {
			t.Errorf("%+v: got a bound of %v and a reduced cost of %v, want %v and %v", c, m.objective, m.reduced[y], want, rate)
		}
	}
}
