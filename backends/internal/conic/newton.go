package conic

// Each iteration linearises the optimality conditions, and solves
//
//	[ Q + GᵀHG   Jᵀ  ] [  dx ]
//	[    J     −1/H  ] [ −dπ ]  =  residuals
//
// where Q holds the curves' second derivatives, G the members, J the rows with their curves' slopes, and H the
// cones' scalings. A second-order cone's H is a diagonal plus one outer product, which gets a node of its own
// and so stays sparse. The diagonal is negative at the cone's t, which is therefore eliminated after that node.

import (
	"context"
	"math"

	"cpsl/backends/internal/conic/ldl"
	"cpsl/backends/internal/dense"
	"cpsl/internal/problem"
)

func (m *model) pattern() *ldl.Pattern {
	n, rows := int32(len(m.cost)), int32(len(m.rhs))
	p := &ldl.Pattern{Negative: make([]bool, int(n+rows)+len(m.cones)), Edges: make([][2]int32, 0, len(m.rows.Index)+len(m.members)-m.orthant)}
	for node := int(n); node < len(p.Negative); node++ {
		p.Negative[node] = true
	}
	for row := range rows {
		cols, _ := m.rows.Row(int(row))
		for _, col := range cols {
			p.Edges = append(p.Edges, [2]int32{col, n + row})
		}
	}
	for _, c := range m.curves {
		if c.row != problem.Objective {
			p.Edges = append(p.Edges, [2]int32{c.col, n + c.row})
		}
	}
	for k, c := range m.cones {
		node := n + rows + int32(k)
		for _, v := range m.members[c.from:c.to] {
			if v.col != problem.None {
				p.Edges = append(p.Edges, [2]int32{v.col, node})
			}
		}
		if head := m.members[c.from].col; head != problem.None {
			p.Before = append(p.Before, [2]int32{node, head})
		}
	}
	return p
}

// assemble writes the Newton matrix and factors it.
func (it *method) assemble(ctx context.Context, mu float64) error {
	n, diagonal := len(it.x), it.diagonal
	for _, b := range it.blocks {
		b.scale(it.s[b.from:b.to], it.z[b.from:b.to], it.scaling[b.from:b.to], it.spike[b.from:b.to])
	}
	for col, x := range it.x {
		size := max(math.Abs(x), it.units[col])
		diagonal[col] = max(proximal*mu/size, leastPivot*it.dualSize[col]) / size
	}
	for row, pi := range it.pi {
		size := max(math.Abs(pi), it.firstMu/it.rowUnits[row])
		diagonal[n+row] = -leastPivot * it.primalSize[row] / size
		if row < it.inequalities {
			diagonal[n+row] -= 1 / it.scaling[row]
		} else {
			diagonal[n+row] -= proximal * mu / (size * size)
		}
	}
	it.edges = it.edges[:it.firstVarying]
	for k, c := range it.curves {
		if diagonal[c.col] += it.curvatures[k]; c.row != problem.Objective {
			it.edges = append(it.edges, -it.slopes[k])
		}
	}
	for k := it.inequalities; k < len(it.members); k++ {
		if v := &it.members[k]; v.col != problem.None {
			if diagonal[v.col] += v.coef * v.coef * it.scaling[k]; k >= it.orthant {
				it.edges = append(it.edges, v.coef*it.spike[k])
			}
		}
	}
	for node := n + len(it.pi); node < len(diagonal); node++ {
		diagonal[node] = -1
	}
	it.Work += it.factor.Work
	return it.factor.Compute(ctx, diagonal, it.edges)
}

// aim sets the targets for the products mu·weights, given the predicted step in ds and dz.
func (it *method) aim(mu float64) {
	for _, b := range it.blocks {
		b.target(it.s[b.from:b.to], it.z[b.from:b.to], it.ds[b.from:b.to], it.dz[b.from:b.to], it.weights[b.from:b.to], mu, it.target[b.from:b.to])
	}
}

// direction finds the step that meets the targets and removes the residuals.
func (it *method) direction(refine bool) {
	n, firstCone := len(it.x), len(it.x)+len(it.pi)
	for col, residual := range it.dual {
		it.wanted[col] = -residual
	}
	for row, residual := range it.primal {
		if it.wanted[n+row] = -residual; row < it.inequalities {
			it.wanted[n+row] += it.target[row] / it.scaling[row]
		}
	}
	for k := it.inequalities; k < len(it.members); k++ {
		if v := &it.members[k]; v.col != problem.None {
			it.wanted[v.col] += v.coef * (it.target[k] - it.scaling[k]*it.missed[k])
		}
	}
	for k, c := range it.cones {
		it.wanted[firstCone+k] = -dense.Dot(it.spike[c.from:c.to], it.missed[c.from:])
	}
	copy(it.step, it.wanted)
	it.factor.Solve(it.step)
	for k := 0; refine && k < mostRefinements && it.needsRefinement(); k++ {
		it.factor.Solve(it.residual)
		dense.Axpy(1, it.residual, it.step)
		it.Work += 2 * (it.factor.Size + len(it.edges))
	}
	it.Work += 2*it.factor.Size + 8*len(it.members)
	for row := range it.inequalities {
		it.dz[row] = -it.step[n+row]
		it.ds[row] = (it.target[row] - it.dz[row]) / it.scaling[row]
	}
	for k := it.inequalities; k < len(it.members); k++ {
		ds := it.missed[k]
		if v := &it.members[k]; v.col != problem.None {
			ds += v.coef * it.step[v.col]
		}
		it.ds[k], it.dz[k] = ds, it.target[k]-it.scaling[k]*ds
	}
	for k, c := range it.cones {
		dense.Axpy(-it.step[firstCone+k], it.spike[c.from:c.to], it.dz[c.from:])
	}
}

// needsRefinement computes the residual of the Newton system, and compares it with what the step is to achieve.
func (it *method) needsRefinement() bool {
	r, step, n := it.residual, it.step, len(it.x)
	for node, d := range it.diagonal {
		r[node] = it.wanted[node] - d*step[node]
	}
	for k, edge := range it.factor.Pattern.Edges {
		r[edge[0]] -= it.edges[k] * step[edge[1]]
		r[edge[1]] -= it.edges[k] * step[edge[0]]
	}
	allowed := refined * it.mu()
	for col, x := range it.x {
		if e := math.Abs(r[col]); e*max(math.Abs(x), it.units[col]) > allowed && e > noise*it.dualSize[col] {
			return true
		}
	}
	for row, pi := range it.pi {
		if e := math.Abs(r[n+row]); e*math.Abs(pi) > allowed && e > noise*it.primalSize[row] {
			return true
		}
	}
	return false
}
