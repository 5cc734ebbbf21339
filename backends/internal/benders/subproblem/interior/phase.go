package interior

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/backends/internal/block"
)

// The statuses of a column that no row forced to zero.
const (
	live    int32 = -1
	dropped int32 = -2
	sifted  int32 = -3 // open, but left out as too dear
)

type rowStatus uint8

const (
	slackRow   rowStatus = iota // it cannot bind, and has no multiplier
	liveRow                     // it is solved for
	emptiedRow                  // it holds with equality, and all its columns are at zero
)

const noLink = -1

// directions are those of the two pieces of an outer column.
var directions = [2]float64{1, -1}

// chunkCols is about how many columns one parallel job reduces.
const chunkCols = 1 << 16

// phase is the problem that one of the two phases solves. This file reduces its linking part, and presolve.go its blocks.
type phase struct {
	engine     *Engine
	part       *standard.Part
	pricing    bool      // the second phase
	depth      float64   // see sifting.go; 0 takes all columns
	openness   []float64 // how much each limit counts towards the depth
	costWeight float64
	point      []float64
	box        *standard.Box // or nil; see box.go
	values     []float64     // of the master's columns; in the second phase, their direction
	limits     []float64     // likewise
	withPinned []float64     // in a box, the values with those of the pinned columns
	closed     []float64     // in the second phase, the limits at the point

	loads      []*standard.Load // those that this phase optimises
	loadOffset float64          // the loads' cost at their values
	loadPrices []float64        // what the rows that join loads pay for each master column
	loadLinks  []loadRow

	outerLink [][2]int32 // the linking node of each piece of each outer column, or noLink
	rowLink   []int32    // that of each linking row
	forcing   []float64  // of each linking row: the sign of the coefficients that it forces to zero, or 0
	reduced   block.Problem
}

// piece is the move of an outer column in one direction.
type piece struct {
	cost, reach float64
	curve       block.Curve // nil for a linear cost
}

// newPhase returns the first phase. Without costs the loads stay at the point.
func (e *Engine) newPhase(point []float64, costWeight float64) *phase {
	v := &phase{engine: e, part: e.part, costWeight: costWeight, point: point, values: slices.Clone(point), limits: e.part.LimitsAt(point)}
	pieces := make([][2]piece, e.part.NumOuter())
	for i := range e.part.Loads {
		switch f := &e.part.Loads[i]; {
		case costWeight == 0:
		case f.Closed(point):
			v.loadOffset += e.part.Master.Cost[f.V] * point[f.V]
			for _, t := range f.Terms {
				v.loadOffset += e.part.Master.Cost[t.U] * point[t.U]
			}
		default:
			pieces[f.V] = v.addLoad(f, f.CostAt(e.part.Master, point, point))
		}
	}
	v.addLinkColumns(pieces)
	v.reduceLinks(pieces)
	return v
}

// addLinkColumns gives the part's linking columns their pieces in the first phase.
func (v *phase) addLinkColumns(pieces [][2]piece) {
	for j := v.part.BlockCols(); j < v.part.NumCols(); j++ {
		pieces[v.part.OuterIndex(j)][0] = piece{cost: v.costWeight * v.part.Cost[j], reach: v.part.Bound(j, v.limits)}
		v.engine.colStatus[j] = dropped
	}
}

// newPricingPhase returns the second phase, for a move towards the target.
func (e *Engine) newPricingPhase(first *phase, target []float64) *phase {
	v := &phase{engine: e, part: e.part, pricing: true, costWeight: first.costWeight, closed: first.limits, values: make([]float64, e.part.NumMaster())}
	for k, x := range first.point {
		v.values[k] = target[k] - x
	}
	pieces := make([][2]piece, e.part.NumOuter())
	for i := range e.part.Loads {
		f := &e.part.Loads[i]
		switch {
		case !f.Closed(first.point):
		case v.values[f.Y] <= standard.Negligible:
			v.values[f.V] = 0
		case v.costWeight > 0:
			cost := f.CostAt(e.part.Master, v.values, e.part.Master.Core)
			cost.Linear -= first.loadPrices[f.V]
			pieces[f.V] = v.addLoad(f, cost)
		}
	}
	v.limits = make([]float64, len(first.limits))
	for k := range v.limits {
		v.limits[k] = max(e.part.Limits.Dot(k, v.values), 0)
	}
	prices, _ := e.dual.LinkPrices()
	for j := e.part.BlockCols(); j < e.part.NumCols(); j++ {
		k := e.part.OuterIndex(j)
		pieces[k][0] = piece{cost: v.costWeight*e.part.Cost[j] - prices[k], reach: v.bound(j)}
	}
	v.reduceLinks(pieces)
	return v
}

// bound returns a column's upper bound in this phase.
func (v *phase) bound(col int32) float64 {
	if !v.pricing {
		return v.part.Bound(col, v.limits)
	}
	limit := v.part.CapLimit[col]
	switch {
	case v.engine.colStatus[col] == live || v.engine.colStatus[col] == sifted || v.part.Upper[col] <= standard.Negligible:
		return 0
	case limit != standard.NoCap && v.part.CapScale[col]*v.closed[limit] <= standard.Negligible:
		return v.part.CapScale[col] * v.limits[limit]
	}
	return math.Inf(1)
}

// need returns a row's right-hand side in this phase, or 0 if that is noise.
func (v *phase) need(row int32) float64 {
	if v.part.Outer.Start[row] == v.part.Outer.Start[row+1] && !v.pricing {
		return v.part.RHS[row]
	}
	values := v.values
	if v.box != nil && row < v.part.LocalRows() {
		values = v.withPinned
	}
	need, size := v.part.Need(row, values)
	if v.pricing {
		// The row was tight, so only the move counts. One that tightens it is ignored, which keeps zero feasible.
		if need -= v.part.RHS[row]; !v.part.Equality(row) {
			need = min(need, 0)
		}
	}
	if math.Abs(need) <= standard.Negligible*size {
		return 0
	}
	return need
}

// takes reports whether a row is part of this phase at all.
func (v *phase) takes(row int32) bool { return !v.pricing || v.engine.rowStatus[row] == emptiedRow }

// reduceLinks finds the linking rows that force their columns to zero, and makes nodes of the rest.
func (v *phase) reduceLinks(pieces [][2]piece) {
	first := v.part.LocalRows()
	v.forcing = make([]float64, v.part.NumRows()-first)
	for changed := true; changed; {
		changed = false
		for row := first; row < v.part.NumRows(); row++ {
			if v.forcing[row-first] == 0 && v.takes(row) && v.need(row) == 0 {
				changed = v.force(row, -1, pieces) || v.part.Equality(row) && v.force(row, 1, pieces) || changed
			}
		}
	}

	p := &v.reduced
	v.outerLink = slices.Repeat([][2]int32{{noLink, noLink}}, len(pieces))
	for k := range pieces {
		for side, m := range pieces[k] {
			if m.reach <= standard.Negligible {
				continue
			}
			link := v.addNode(block.Node{Kind: block.Column, Constant: m.cost}, m.curve)
			v.outerLink[k][side] = link
			if !math.IsInf(m.reach, 1) {
				row := v.addNode(block.Node{Kind: block.Inequality, Constant: -m.reach}, nil)
				p.LinkEntries = append(p.LinkEntries, block.Entry{Row: row, Col: link, Value: -1})
			}
			if int32(k) >= v.part.NumMaster() && !v.pricing {
				v.engine.colStatus[v.part.LinkColumn(int32(k))] = live
			}
		}
	}
	if !v.pricing {
		v.addLoadRows()
	}
	v.rowLink = slices.Repeat([]int32{noLink}, len(v.forcing))
	for row := first; row < v.part.NumRows(); row++ {
		status := emptiedRow
		if v.takes(row) && v.forcing[row-first] == 0 {
			status, v.rowLink[row-first] = liveRow, v.addNode(v.rowNode(row, v.need(row)), nil)
			p.LinkEntries = v.appendOuter(p.LinkEntries, row, v.rowLink[row-first], 0)
		}
		if !v.pricing {
			v.engine.rowStatus[row] = status
		}
	}
}

func (v *phase) addNode(node block.Node, curve block.Curve) int32 {
	p := &v.reduced
	p.Links, p.Curves = append(p.Links, node), append(p.Curves, curve)
	return int32(len(p.Links) - 1)
}

// force sets a linking row's columns with the given sign to zero, if none has the other sign.
func (v *phase) force(row int32, sign float64, pieces [][2]piece) bool {
	if v.part.BlockHasSign(row, -sign) {
		return false
	}
	cols, values := v.part.Outer.Row(int(row))
	for k, col := range cols {
		for side, m := range pieces[col] {
			// A load has no reduced cost to set right afterwards, so it is never forced.
			if m.reach > standard.Negligible && (col < v.part.NumMaster() || directions[side]*values[k]*sign < 0) {
				return false
			}
		}
	}
	for _, col := range cols {
		if col >= v.part.NumMaster() && pieces[col][0].reach > standard.Negligible {
			if pieces[col][0].reach = 0; !v.pricing {
				v.engine.colStatus[v.part.LinkColumn(col)] = row
			}
		}
	}
	v.forcing[row-v.part.LocalRows()] = sign
	return true
}

func (v *phase) rowNode(row int32, need float64) block.Node {
	if v.part.Equality(row) {
		return block.Node{Kind: block.Equality, Elastic: need != 0, ID: row, Constant: need}
	}
	return block.Node{Kind: block.Inequality, Elastic: need > 0, ID: row, Constant: need}
}

// appendOuter appends a row's entries on linking nodes, whose numbers are complemented by a flip of -1.
func (v *phase) appendOuter(entries []block.Entry, row, node, flip int32) []block.Entry {
	cols, values := v.part.Outer.Row(int(row))
	for k, col := range cols {
		for side, link := range v.linksIn(row, col) {
			if link != noLink {
				entries = append(entries, block.Entry{Row: node, Col: link ^ flip, Value: directions[side] * values[k]})
			}
		}
	}
	return entries
}

// linkValues returns the last solve's values of the linking nodes.
func (v *phase) linkValues() []float64 {
	values := make([]float64, len(v.reduced.Links))
	for k := 0; v.box != nil && k < len(v.values); k++ {
		for side, link := range v.outerLink[k] {
			if link != noLink && v.reduced.Curves[link] == nil {
				values[link] = max(directions[side]*(min(max(v.engine.solved[k], v.box.Lower[k]), v.box.Upper[k])-v.values[k]), 0)
			}
		}
	}
	for k, link := range v.rowLink {
		if link != noLink {
			values[link] = v.engine.dual.Values[int(v.part.LocalRows())+k]
		}
	}
	for j := v.part.BlockCols(); j < v.part.NumCols(); j++ {
		if link := v.outerLink[v.part.OuterIndex(j)][0]; link != noLink {
			values[link] = v.engine.primal[j]
		}
	}
	return values
}

// solve runs the block solver, and stores the multipliers and the first phase's values.
func (v *phase) solve(ctx context.Context, options block.Options) (block.Result, error) {
	p, blocks := &v.reduced, int(v.part.NumBlocks())
	p.Chunks = min(1+int(v.part.BlockCols())/chunkCols, blocks)
	p.Build = func(worker, chunk int, b *block.Builder) {
		r := &v.engine.presolvers[worker]
		r.engine, r.part, r.phase, r.builder = v.engine, v.part, v, b
		for k := chunk * blocks / p.Chunks; k < (chunk+1)*blocks/p.Chunks; k++ {
			r.reduce(int32(k))
		}
	}
	if p.Dual = v.engine.dual.Values; !v.pricing {
		p.Primal = v.engine.primal
	}
	if options.Warmth > 0 {
		p.Start = v.linkValues()
	} else if !v.pricing {
		clear(v.engine.primal)
		clear(v.engine.dual.Values)
	}
	result, err := v.engine.solver.Solve(ctx, p, options)
	v.engine.work += result.Work + 2*v.part.Entries()
	if err != nil {
		return result, err
	}
	if slices.ContainsFunc(result.Links, math.IsNaN) || math.IsNaN(result.Bound) {
		return result, standard.ErrStalled
	}
	v.priceLoadRows(result.Links)
	for k, link := range v.rowLink {
		if link != noLink {
			v.engine.dual.Values[int(v.part.LocalRows())+k] = result.Links[link]
		}
	}
	for j := v.part.BlockCols(); j < v.part.NumCols() && !v.pricing; j++ {
		if link := v.outerLink[v.part.OuterIndex(j)][0]; link != noLink {
			v.engine.primal[j] = result.Links[link]
		}
	}
	return result, nil
}
