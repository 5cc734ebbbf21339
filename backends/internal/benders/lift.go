package benders

// The LP's solution usually sits where two tangents of a cone meet, and both have a multiplier. Their blend is
//
//	Σ λ·(u − 2·r·v + r²·y) = Λ·(u − 2·r̄·v + r̄²·y) + y·Σ λ·(r − r̄)²,  with Λ = Σ λ and r̄ the mean of r.
//
// The first term is the tangent at r̄, which is valid too. So with that in their place, the same multipliers
// prove a reduced cost of y that is higher by the last sum. This lifts the bound about as far as several more
// rounds of tangents would.

import (
	"math"

	"cpsl/internal/problem"
)

// blend is the weighted mean of some ratios, and their weighted squares about it.
type blend struct{ weight, ratio, squares float64 }

func (b *blend) add(weight, ratio float64) {
	apart, share := ratio-b.ratio, weight/(b.weight+weight)
	b.ratio += share * apart
	b.squares += share * b.weight * apart * apart
	b.weight += weight
}

// blends returns the blend of each cone's tangents at the LP's solution.
func (m *master) blends() []blend {
	if len(m.cones) == 0 {
		return nil
	}
	duals, blends := make([]float64, m.lp.NumRows()), make([]blend, len(m.cones))
	m.lp.Duals(duals)
	for i, c := range m.pool.active {
		if dual := duals[m.pool.fixedRows+i]; c.tangent && dual > 0 {
			blends[c.cone].add(dual*tangentWeight(c.ratio), c.ratio)
		}
	}
	return blends
}

// lifted returns how far the blends lift the LP's optimum, and the reduced costs that go with that, unscaled.
func (m *master) lifted() (reduced []float64, lift float64) {
	reduced = make([]float64, m.columns)
	m.lp.ReducedCosts(reduced)
	for k, b := range m.blends() {
		y := m.cones[k].Y
		if y == problem.None {
			lift += b.squares
			continue
		}
		lower, upper := m.lpLower[y], m.lpUpper[y]
		if math.IsInf(lower, 0) {
			continue
		}
		// The least of reduced·y is at the upper bound only for as long as reduced is negative.
		if lift += b.squares * lower; reduced[y] < 0 && !math.IsInf(upper, 0) {
			lift += min(b.squares, -reduced[y]) * (upper - lower)
		}
		reduced[y] += b.squares
	}
	for k := range reduced {
		reduced[k] *= m.costUnit
	}
	return reduced, lift * m.costUnit
}
