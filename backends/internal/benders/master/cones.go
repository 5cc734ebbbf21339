package master

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	// stride is how far beyond its scale, or the ratio that its u allows, a cone is cut at once. A nearer tangent
	// cuts off a point that is far out, and with better numbers.
	stride = 8
	// runaway is the multiple of its scale from which a cone without a price is cut only at full precision. Its u
	// may be held back by the subproblem alone, and every tangent would then double it.
	runaway = 1e3
)

// tangent returns a tangent of the k-th cone, counting the priced ones first.
func (m *Model) tangent(k int, ratio float64) *Row {
	r, weight := &Row{Estimate: Constraint, Cols: make([]int32, 0, 3), Coefs: make([]float64, 0, 3)}, 1.0
	cone := m.cone(k)
	if k < len(m.Priced) {
		r.Estimate, weight = int32(len(m.Floors)+k), m.Cost[cone.U]
	} else {
		r.Cols, r.Coefs = append(r.Cols, cone.U), append(r.Coefs, -1)
	}
	slope, intercept := cone.Curve.Tangent(ratio)
	r.Cols, r.Coefs = append(r.Cols, cone.V), append(r.Coefs, weight*slope)
	if cone.Y == problem.None {
		r.Constant = weight * intercept
	} else {
		r.Cols, r.Coefs = append(r.Cols, cone.Y), append(r.Coefs, weight*intercept)
	}
	return r
}

func (m *Model) cone(k int) *problem.Cone {
	if k < len(m.Priced) {
		return &m.Priced[k]
	}
	return &m.Cones[k-len(m.Priced)]
}

// inspectCone is inspect for the k-th cone.
func (lp *LP) inspectCone(k int, wanted bool) (violation, score float64, row *Row) {
	m := lp.model
	cone, weight := m.cone(k), 1.0
	lp.Work += 4 * callWork
	least := feasibility * m.Scale[cone.U]
	if k < len(m.Priced) {
		weight = m.Cost[cone.U]
		lp.X[cone.U] = lp.keyValue(int32(len(m.Floors)+k)) / weight
		least = max(basicNoise*(math.Abs(lp.X[cone.U])+m.Scale[cone.U]), lp.tolerance.priced/weight)
	} else {
		least = max(least, max(lp.Precision.Cones, feasibility)*math.Abs(lp.X[cone.U]))
	}
	ratio, shortfall := cone.Separate(lp.X)
	if !(shortfall > least) {
		return 0, 0, nil
	}
	v, u, y := cone.Point(lp.X)
	if near := math.Copysign(stride*max(cone.Scale, math.Abs(cone.Curve.At(u/v))), v); math.Abs(ratio) > math.Abs(near) && cone.Curve.HasTangent(near) {
		if slope, intercept := cone.Curve.Tangent(near); slope*v+intercept*y-u > least {
			ratio, shortfall = near, slope*v+intercept*y-u
		}
	}
	if k >= len(m.Priced) && lp.Precision.Cones > 0 && math.Abs(ratio) > runaway*cone.Scale {
		return 0, 0, nil
	}
	// A basic v or y is only known within its noise.
	slope, intercept := cone.Curve.Tangent(ratio)
	size := math.Abs(slope) * m.Scale[cone.V]
	if cone.Y != problem.None {
		size += math.Abs(intercept) * m.Scale[cone.Y]
	}
	if shortfall <= 2*feasibility*size && y <= feasibility {
		return 0, 0, nil
	}
	if wanted {
		row = m.tangent(k, ratio)
	}
	return weight * shortfall, shortfall / m.Scale[cone.U], row
}

// closeCones holds v at 0 while its y is, which no finite number of tangents can say.
func (lp *LP) closeCones() {
	m := lp.model
	for k := range len(m.Priced) + len(m.Cones) {
		cone := m.cone(k)
		if cone.Y == problem.None || lp.Upper[cone.Y] != 0 || lp.Lower[cone.V] > 0 || lp.Upper[cone.V] < 0 || lp.Lower[cone.V] == lp.Upper[cone.V] {
			continue
		}
		lower, upper := math.Inf(-1), math.Inf(1)
		if math.IsInf(cone.Curve.Perspective(-1, 0), 1) {
			lower = 0
		}
		if math.IsInf(cone.Curve.Perspective(1, 0), 1) {
			upper = 0
		}
		lp.narrow(cone.V, lower, upper)
	}
}

// dropClosedCones takes the v of each priced cone that is closed out of the basis, with the one tangent that holds it
// there. That tangent has no other basic column, so the other multipliers stay as they are.
func (lp *LP) dropClosedCones() {
	m := lp.model
	if len(m.Priced) == 0 {
		return
	}
	basic, tangents := make([]bool, len(m.Cost)), make([]int, len(m.Priced))
	for _, col := range lp.basic {
		basic[col] = true
	}
	coneOf := func(a active) int { return int(a.source.Estimate) - len(m.Floors) }
	for _, a := range lp.active {
		if k := coneOf(a); k >= 0 {
			tangents[k]++
		}
	}
	lp.active = slices.DeleteFunc(lp.active, func(a active) bool {
		k := coneOf(a)
		if k < 0 {
			return false
		}
		v, y := m.Priced[k].V, m.Priced[k].Y
		closed := y != problem.None && tangents[k] == 1 && basic[v] && !basic[y] && lp.Lower[v] == lp.Upper[v]
		basic[v] = basic[v] && !closed
		return closed
	})
	lp.basic = slices.DeleteFunc(lp.basic, func(col int32) bool { return !basic[col] })
}
