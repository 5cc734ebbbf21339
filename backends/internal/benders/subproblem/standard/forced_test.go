package standard_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/backends/internal/benders/subproblem/enginetest"
	"cpsl/backends/internal/benders/subproblem/standard"
)

// Every whole point is solved on HiGHS. The cuts exclude the infeasible ones, and no cut excludes any other.
func TestForcedSharesCutOffExactlyTheOverloadedPlans(t *testing.T) {
	const sites, slack = 7, 1e-9
	for seed := range uint64(3) {
		random := rand.New(rand.NewPCG(seed, 7))
		c := enginetest.Location{Sites: sites, Customers: 12, Closest: true, Whole: true}.Case(random)
		forcing := standard.NewForcing(c.Form(t).Parts[0])
		var all []standard.Cut
		var feasible [][]float64
		for plan := 1; plan < 1<<sites; plan++ {
			point, between := make([]float64, sites), make([]float64, sites)
			for i := range point {
				point[i] = float64(plan >> i & 1)
				between[i] = math.Abs(point[i] - 0.2*random.Float64())
			}
			cuts, _ := forcing.Cuts(point)
			more, _ := forcing.Cuts(between)
			all = slices.Concat(all, cuts, more)
			holds := !math.IsInf(c.Optimum(t, point, false), 1)
			if excluded := (&standard.Request{Point: point}).Violated(cuts); excluded == holds {
				t.Errorf("seed %d: %v is feasible: %v, and excluded: %v", seed, point, holds, excluded)
			}
			if holds {
				feasible = append(feasible, point)
			}
		}
		if len(all) == 0 || len(feasible) == 0 {
			t.Fatalf("seed %d has %d cuts and %d feasible plans", seed, len(all), len(feasible))
		}
		for _, cut := range all {
			for _, point := range feasible {
				if value, size := cut.At(point); value > slack*size {
					t.Fatalf("seed %d: %+v excludes %v", seed, cut, point)
				}
			}
		}
	}
}
