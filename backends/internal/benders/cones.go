package benders

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/problem"
)

// The first tangents of a cone are at its typical ratio times the powers of a factor.
const (
	firstLadderFactor = 2
	firstLadderSteps  = 1
)

// tangentWeight scales a tangent's row. Beyond the typical ratio the coefficients grow with its square, and are
// brought back half-way.
func tangentWeight(ratio float64) float64 { return 1 / max(1, math.Abs(ratio)) }

func (m *master) addTangent(cone int, ratio float64) *cut {
	var row problem.Matrix
	lower := m.cones[cone].AppendTangent(&row, ratio, tangentWeight(ratio))
	c := &cut{cols: row.Index, coefs: row.Value, lower: lower, tangent: true, cone: cone, ratio: ratio}
	m.pool.pending = append(m.pool.pending, c)
	return c
}

// addLadders gives every cone a ladder of tangents. The outermost stay, since they may bound the LP.
func (m *master) addLadders(factor float64, steps int) {
	for k, cone := range m.cones {
		ratios := cone.Ladder(m.lower[cone.V], m.upper[cone.V], factor, steps)
		for _, ratio := range ratios {
			m.addTangent(k, ratio).kept = math.Abs(ratio) == math.Abs(ratios[len(ratios)-1])
		}
	}
}

// addTangents adds the tangents that go with a subproblem's cuts.
func (m *master) addTangents(tangents []subproblem.Tangent) {
	const negligibleRatio = 1e-5 // its tangent is u >= 0 within the tolerance
	for _, t := range tangents {
		if ratio := t.Ratio / m.coneUnit[t.Cone]; math.Abs(ratio) > negligibleRatio {
			m.addTangent(t.Cone, ratio)
		}
	}
}

// separateCones adds a tangent to each violated cone, and returns how many. Where u has a cost, violations
// count once they add up to accuracy in the objective, beyond the bound's lift. Elsewhere each counts from the
// share precision of u.
func (m *master) separateCones(accuracy, precision float64) int {
	const runaway = 1e3 // times a cone's typical ratio
	type violated struct {
		cone         int
		ratio, worth float64
	}
	var priced []violated
	added, total := 0, 0.0
	for k, cone := range m.cones {
		ratio, shortfall := cone.Separate(m.x)
		if v, u, y := cone.Point(m.x); v != 0 {
			// A nearer tangent cuts off a point that is far out, and with better numbers.
			const stride = 8
			if near := math.Copysign(stride*max(cone.Scale, u/math.Abs(v)), v); math.Abs(ratio) > math.Abs(near) {
				ratio, shortfall = near, near*(2*v-near*y)-u
			}
		}
		switch {
		case shortfall <= leastViolation*max(1, math.Abs(ratio)):
		case m.cost[cone.U] > 0:
			worth := shortfall * m.cost[cone.U] * m.costUnit
			priced, total = append(priced, violated{k, ratio, worth}), total+worth
		case precision > 0 && math.Abs(ratio) > runaway*cone.Scale:
			// Perhaps only the subproblem holds this u back. Until it has spoken, each tangent would double u.
		case shortfall > precision*m.x[cone.U]:
			m.addTangent(k, ratio)
			added++
		}
	}
	if accuracy > 0 {
		total -= m.lift
	}
	for _, v := range priced {
		if total > accuracy && v.worth > accuracy/float64(2*len(priced)) {
			m.addTangent(v.cone, v.ratio)
			added++
		}
	}
	return added
}

// closeCones holds v at 0 in the LP while its y is, which no finite number of tangents can say.
func (m *master) closeCones() {
	closed := map[int32]bool{}
	for _, cone := range m.cones {
		if cone.Y != problem.None && m.lpUpper[cone.Y] == 0 {
			closed[cone.V] = true
		}
	}
	var cols []int32
	var lowers, uppers []float64
	for _, cone := range m.cones {
		v := cone.V
		lower, upper := m.lower[v], m.upper[v]
		if closed[v] && lower <= 0 && upper >= 0 {
			lower, upper = 0, 0
		}
		if lower == m.lpLower[v] && upper == m.lpUpper[v] {
			continue
		}
		if _, isInteger := slices.BinarySearch(m.integers, v); !isInteger {
			m.lpLower[v], m.lpUpper[v] = lower, upper
			cols, lowers, uppers = append(cols, v), append(lowers, lower), append(uppers, upper)
		}
	}
	if len(cols) > 0 {
		m.lp.SetColBounds(cols, lowers, uppers)
	}
}
