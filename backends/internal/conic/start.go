package conic

import (
	"math"

	"cpsl/backends/internal/conic/ldl"
	"cpsl/backends/internal/dense"
	"cpsl/internal/problem"
)

// newMethod starts inside the bounds and cones, on the weighted central path.
func newMethod(m *model, factor *ldl.Factor) *method {
	n, rows, members, nodes := len(m.cost), len(m.rhs), len(m.members), len(factor.Pattern.Negative)
	it := &method{model: m, factor: factor, units: m.units(), firstVarying: len(m.rows.Index), blocks: []block{{orthant{}, span{to: m.orthant}}}}
	allocate(n, &it.x, &it.dual, &it.dualSize)
	allocate(rows, &it.pi, &it.rowUnits, &it.primal, &it.primalSize)
	allocate(members, &it.s, &it.z, &it.weights, &it.missed, &it.scaling, &it.spike, &it.target, &it.ds, &it.dz)
	allocate(len(m.curves), &it.slopes, &it.curvatures)
	allocate(nodes, &it.diagonal, &it.wanted, &it.step, &it.residual)
	it.edges = append(make([]float64, 0, len(factor.Pattern.Edges)), m.rows.Value...)
	var w, lambda, a, b []float64
	allocate(members-m.orthant, &w, &lambda, &a, &b)
	for _, c := range m.cones {
		from, to := c.from-m.orthant, c.to-m.orthant
		it.blocks = append(it.blocks, block{&secondOrder{w: w[from:to], lambda: lambda[from:to], a: a, b: b}, c})
	}
	for col, unit := range it.units {
		it.x[col] = m.start(int32(col), unit)
	}
	it.startSlacks()
	it.startMultipliers()
	it.measure()
	return it
}

func allocate(n int, vectors ...*[]float64) {
	memory := make([]float64, n*len(vectors))
	for k, v := range vectors {
		*v = memory[k*n : (k+1)*n : (k+1)*n]
	}
}

func (it *method) startSlacks() {
	for row := range it.pi {
		it.rowUnits[row], _ = it.rowUnit(row, it.units)
	}
	for _, c := range it.curves {
		if ratio := c.ratio(it.x[c.col]); c.row != problem.Objective {
			it.rowUnits[c.row] += c.y*math.Abs(c.Curve.Value(ratio)) + (math.Abs(c.Curve.Slope(ratio))+noise*c.Steepness())*it.units[c.col]
		}
	}
	for k, v := range it.members {
		if it.weights[k] = 1; k < it.inequalities {
			it.s[k] = max(it.rows.Dot(k, it.x)-it.rhs[k], it.rowUnits[k]/2)
		} else {
			it.s[k] = v.at(it.x)
		}
	}
	it.totalWeight = float64(it.orthant)
	for _, c := range it.cones {
		squares := 0.0
		for k := c.from + 1; k < c.to; k++ {
			size := math.Abs(it.s[k])
			if v := it.members[k]; v.col != problem.None {
				size = max(size, math.Abs(v.coef)*it.units[v.col])
			}
			squares += size * size
		}
		it.s[c.from] = max(it.s[c.from], 2*math.Sqrt(squares))
		it.weights[c.from] = max(1, memberWeight*float64(c.to-c.from-1))
		it.totalWeight += it.weights[c.from]
	}
}

// startMultipliers makes the products equal, and large beside the costs.
func (it *method) startMultipliers() {
	total, dearest := 0.0, 0.0
	note := func(cost float64) { total, dearest = total+cost, max(dearest, cost) }
	for col, cost := range it.cost {
		note(math.Abs(cost) * it.units[col])
	}
	for _, c := range it.curves {
		if c.row == problem.Objective {
			unit := it.units[c.col]
			note(c.weight * unit * max(math.Abs(c.Curve.Slope(c.ratio(it.x[c.col]))), math.Abs(c.Curve.Slope(c.ratio(it.x[c.col]+unit/2)))))
		}
	}
	it.firstMu = min(dearest, firstGap*total/max(it.totalWeight, 1))
	if it.firstMu == 0 {
		it.firstMu = 1
	}
	for k, slack := range it.s[:it.orthant] {
		it.z[k] = it.firstMu * it.weights[k] / slack
	}
	for _, c := range it.cones {
		scale := it.firstMu * it.weights[c.from] / hyperbolic(it.s[c.from:c.to])
		dense.Axpy(-scale, it.s[c.from:c.to], it.z[c.from:c.to])
		it.z[c.from] = -it.z[c.from]
	}
	copy(it.pi, it.z[:it.inequalities])
}
