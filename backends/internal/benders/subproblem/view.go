package subproblem

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/block"
	"cpsl/internal/problem"
)

// The fates of a column that no row forced to zero.
const (
	live    int32 = -1
	dropped int32 = -2
)

type rowFate uint8

const (
	slackRow   rowFate = iota // it cannot bind, and has no multiplier
	liveRow                   // it is solved for
	emptiedRow                // it holds with equality, and all its columns are at zero
)

const noLink = -1

// directions are those of the two pieces of an outer column.
var directions = [2]float64{1, -1}

const (
	// negligible is the size of a bound, or the share of a right-hand side's terms, that counts as zero. It
	// is above the noise in the master's solutions.
	negligible = 1e-9
	// chunkCols is about how many columns one parallel job reduces.
	chunkCols = 1 << 16
)

// view is one phase's problem. This file reduces its linking part, and reduce.go its blocks.
type view struct {
	*interior
	pricing    bool // the second phase
	costWeight float64
	point      []float64
	values     []float64 // of the master's columns; in the second phase, their direction
	limits     []float64 // likewise
	closed     []float64 // in the second phase, the limits at the point

	curved    []*freedColumn // those that are free in this phase
	outerLink [][2]int32     // the linking node of each piece of each outer column, or noLink
	rowLink   []int32        // that of each linking row
	forcing   []float64      // of each linking row: the sign of the coefficients that it forces to zero, or 0
	reduced   block.Problem
}

// mover is one piece of an outer column.
type mover struct {
	cost, curvature, reach float64
}

// newView returns the first phase. Without costs the freed columns stay at the point.
func (e *interior) newView(point []float64, costWeight float64) *view {
	v := &view{interior: e, costWeight: costWeight, point: point, values: slices.Clone(point), limits: e.limitsAt(point)}
	movers := make([][2]mover, e.numOuter())
	for i := range e.freed {
		if f := &e.freed[i]; costWeight > 0 && (f.y == problem.None || point[f.y] > negligible) {
			lower, upper := e.rangeAt(f, point)
			movers[f.v] = v.free(f, lower, upper)
		}
	}
	for j := e.blockCols(); j < e.numCols(); j++ {
		movers[e.outerIndex(j)][0] = mover{cost: costWeight * e.cost[j], reach: e.bound(j, v.limits)}
		e.colFate[j] = dropped
	}
	clear(e.primal)
	clear(e.dual)
	v.reduceLinks(movers)
	return v
}

// newPricingView returns the second phase, for a move towards the target.
func (e *interior) newPricingView(first *view, target []float64) *view {
	v := &view{interior: e, pricing: true, costWeight: first.costWeight, closed: first.limits, values: make([]float64, e.numMaster())}
	for k, x := range first.point {
		v.values[k] = target[k] - x
	}
	movers := make([][2]mover, e.numOuter())
	for i := range e.freed {
		f := &e.freed[i]
		switch {
		case f.y == problem.None || first.point[f.y] > negligible:
		case v.values[f.y] <= negligible:
			v.values[f.v] = 0
		case v.costWeight > 0:
			lower, upper := e.rangeAt(f, e.core)
			movers[f.v] = v.free(f, lower, upper)
		}
	}
	v.limits = make([]float64, len(first.limits))
	for k := range v.limits {
		v.limits[k] = max(e.limits.Dot(k, v.values), 0)
	}
	prices, _ := e.linkPrices()
	for j := e.blockCols(); j < e.numCols(); j++ {
		k := e.outerIndex(j)
		movers[k][0] = mover{cost: v.costWeight*e.cost[j] - prices[k], reach: v.bound(j)}
	}
	v.reduceLinks(movers)
	return v
}

// free lets a column move within its range, at the cost of its cone.
func (v *view) free(f *freedColumn, lower, upper float64) (pieces [2]mover) {
	y := 1.0
	if f.y != problem.None {
		y = v.values[f.y]
	}
	at, curvature := anchor(lower, upper), 2*f.price/y
	v.values[f.v], v.values[f.u] = at, at*at/y
	v.curved = append(v.curved, f)
	slope := v.problem.Cost[v.MasterCols[f.v]] + curvature*at
	up, down := reaches(lower, upper)
	return [2]mover{{slope, curvature, up}, {-slope, curvature, down}}
}

// bound returns a column's upper bound in this phase.
func (v *view) bound(col int32) float64 {
	if !v.pricing {
		return v.part.bound(col, v.limits)
	}
	limit := v.capLimit[col]
	switch {
	case v.colFate[col] == live || v.upper[col] <= negligible:
		return 0
	case limit != noCap && v.capScale[col]*v.closed[limit] <= negligible:
		return v.capScale[col] * v.limits[limit]
	}
	return math.Inf(1)
}

// need returns a row's right-hand side in this phase, or 0 if that is noise.
func (v *view) need(row int32) float64 {
	if v.outer.Start[row] == v.outer.Start[row+1] && !v.pricing {
		return v.rhs[row]
	}
	need, size := v.part.need(row, v.values)
	if v.pricing {
		// The row was tight, so only the move counts. One that tightens it is ignored, which keeps zero feasible.
		if need -= v.rhs[row]; !v.equality(row) {
			need = min(need, 0)
		}
	}
	if math.Abs(need) <= negligible*size {
		return 0
	}
	return need
}

// takes reports whether a row is part of this phase at all.
func (v *view) takes(row int32) bool { return !v.pricing || v.rowFate[row] == emptiedRow }

// reduceLinks finds the linking rows that force their columns to zero, and makes nodes of the rest.
func (v *view) reduceLinks(movers [][2]mover) {
	first := v.localRows()
	v.forcing = make([]float64, v.numRows()-first)
	for changed := true; changed; {
		changed = false
		for row := first; row < v.numRows(); row++ {
			if v.forcing[row-first] == 0 && v.takes(row) && v.need(row) == 0 {
				changed = v.force(row, -1, movers) || v.equality(row) && v.force(row, 1, movers) || changed
			}
		}
	}

	p := &v.reduced
	addNode := func(node block.Node, curvature float64) int32 {
		p.Links, p.Curvature = append(p.Links, node), append(p.Curvature, curvature)
		return int32(len(p.Links) - 1)
	}
	v.outerLink = slices.Repeat([][2]int32{{noLink, noLink}}, len(movers))
	for k, pieces := range movers {
		for side, m := range pieces {
			if m.reach <= negligible {
				continue
			}
			link := addNode(block.Node{Kind: block.Column, Constant: m.cost}, m.curvature)
			v.outerLink[k][side] = link
			if !math.IsInf(m.reach, 1) {
				row := addNode(block.Node{Kind: block.Inequality, Constant: -m.reach}, 0)
				p.LinkEntries = append(p.LinkEntries, block.Entry{Row: row, Col: link, Value: -1})
			}
			if int32(k) >= v.numMaster() && !v.pricing {
				v.colFate[v.linkColumn(int32(k))] = live
			}
		}
	}
	v.rowLink = slices.Repeat([]int32{noLink}, len(v.forcing))
	for row := first; row < v.numRows(); row++ {
		fate := emptiedRow
		if v.takes(row) && v.forcing[row-first] == 0 {
			fate, v.rowLink[row-first] = liveRow, addNode(v.rowNode(row, v.need(row)), 0)
			p.LinkEntries = v.appendOuter(p.LinkEntries, row, v.rowLink[row-first], 0)
		}
		if !v.pricing {
			v.rowFate[row] = fate
		}
	}
}

// force sets a linking row's columns with the given sign to zero, if none has the other sign.
func (v *view) force(row int32, sign float64, movers [][2]mover) bool {
	if v.blockHasSign(row, -sign) {
		return false
	}
	cols, values := v.outer.Row(int(row))
	for k, col := range cols {
		for side, m := range movers[col] {
			// A freed column has no reduced cost to set right afterwards, so it is never forced.
			if m.reach > negligible && (col < v.numMaster() || directions[side]*values[k]*sign < 0) {
				return false
			}
		}
	}
	for _, col := range cols {
		if col >= v.numMaster() && movers[col][0].reach > negligible {
			if movers[col][0].reach = 0; !v.pricing {
				v.colFate[v.linkColumn(col)] = row
			}
		}
	}
	v.forcing[row-v.localRows()] = sign
	return true
}

func (v *view) rowNode(row int32, need float64) block.Node {
	if v.equality(row) {
		return block.Node{Kind: block.Equality, Elastic: need != 0, ID: row, Constant: need}
	}
	return block.Node{Kind: block.Inequality, Elastic: need > 0, ID: row, Constant: need}
}

// appendOuter appends a row's entries on linking nodes, whose numbers are complemented by a flip of -1.
func (v *view) appendOuter(entries []block.Entry, row, node, flip int32) []block.Entry {
	cols, values := v.outer.Row(int(row))
	for k, col := range cols {
		for side, link := range v.outerLink[col] {
			if link != noLink {
				entries = append(entries, block.Entry{Row: node, Col: link ^ flip, Value: directions[side] * values[k]})
			}
		}
	}
	return entries
}

// solve runs the block solver, and stores the multipliers and the first phase's values.
func (v *view) solve(ctx context.Context, options block.Options) (block.Result, error) {
	p, blocks := &v.reduced, int(v.numBlocks())
	p.Chunks = min(1+int(v.blockCols())/chunkCols, blocks)
	p.Build = func(worker, chunk int, b *block.Builder) {
		r := &v.reducers[worker]
		r.view, r.builder = v, b
		for k := chunk * blocks / p.Chunks; k < (chunk+1)*blocks/p.Chunks; k++ {
			r.reduce(int32(k))
		}
	}
	if p.Dual = v.dual; !v.pricing {
		p.Primal = v.primal
	}
	result, err := v.solver.Solve(ctx, p, options)
	if err != nil {
		return result, err
	}
	if slices.ContainsFunc(result.Links, math.IsNaN) || math.IsNaN(result.Bound) {
		return result, errStalled
	}
	for k, link := range v.rowLink {
		if link != noLink {
			v.dual[int(v.localRows())+k] = result.Links[link]
		}
	}
	for j := v.blockCols(); j < v.numCols() && !v.pricing; j++ {
		if link := v.outerLink[v.outerIndex(j)][0]; link != noLink {
			v.primal[j] = result.Links[link]
		}
	}
	return result, nil
}
