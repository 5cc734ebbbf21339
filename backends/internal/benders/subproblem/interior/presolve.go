package interior

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/backends/internal/block"
	"cpsl/internal/unionfind"
)

// presolver reduces one block at a time, and hands what is left to the block solver. Until nothing changes:
// a row that needs zero and has no column to help it forces its columns to zero; a row that nothing can
// violate goes; and so does a column that costs something and helps no row.
type presolver struct {
	engine  *Engine
	part    *standard.Part
	phase   *phase
	builder *block.Builder

	firstCol, firstRow int32
	cols               []reducedColumn // those still alive
	rows               []reducedRow
	ranking            []ranked

	pieces  unionfind.Sets
	next    []int32
	nodes   []block.Node
	entries []block.Entry
}

type reducedColumn struct {
	col         int32
	cost, bound float64
	implied     bool // a row enforces the bound
}

type reducedRow struct {
	need  float64
	taken bool
	outer standard.RowFlags // the signs that it has on linking nodes
	signs standard.RowFlags // and on anything alive
	node  int32
	// See dominated.go.
	length    int32
	dominated bool
}

func (r *presolver) reduce(b int32) {
	r.firstCol, r.firstRow = r.part.BlockCol[b], r.part.BlockRow[b]
	r.loadColumns(r.part.BlockCol[b+1])
	if len(r.cols) == 0 && r.phase.pricing {
		return
	}
	if r.phase.depth > 0 {
		r.sift(r.phase.depth)
	}
	r.loadRows(r.part.BlockRow[b+1])
	for changed := true; changed; {
		r.findSigns()
		changed = r.dropColumns()
	}
	if r.part.Nested {
		r.dropDominatedRows()
	}
	r.settleRows()
	r.emit()
}

func (r *presolver) kill(col, status int32) {
	if !r.phase.pricing {
		r.engine.colStatus[col] = status
	}
}

func (r *presolver) loadColumns(end int32) {
	r.cols = r.cols[:0]
	localRows := r.part.LocalRows()
columns:
	for j := r.firstCol; j < end; j++ {
		c := reducedColumn{col: j, bound: r.phase.bound(j), cost: r.phase.costWeight * r.part.Cost[j]}
		if c.bound <= standard.Negligible {
			r.kill(j, dropped)
			continue
		}
		rows, values := r.part.Columns.Row(int(j))
		for k, row := range rows {
			if row >= localRows && r.phase.forcing[row-localRows]*values[k] > 0 {
				r.kill(j, row)
				continue columns
			}
			if r.phase.pricing {
				c.cost -= r.engine.dual.Values[row] * values[k]
			}
		}
		r.cols = append(r.cols, c)
		r.kill(j, live)
	}
}

func (r *presolver) loadRows(end int32) {
	r.rows = r.rows[:0]
	for row := r.firstRow; row < end; row++ {
		state := reducedRow{taken: r.phase.takes(row)}
		if state.taken {
			state.need = r.phase.need(row)
			cols, values := r.part.Outer.Row(int(row))
			for k, col := range cols {
				for side, link := range r.phase.linksIn(row, col) {
					if link != noLink {
						state.outer |= standard.SignFlag(directions[side] * values[k])
					}
				}
			}
		}
		r.rows = append(r.rows, state)
	}
}

func (r *presolver) findSigns() {
	for i := range r.rows {
		r.rows[i].signs = r.rows[i].outer
	}
	for _, c := range r.cols {
		rows, values := r.part.Columns.Row(int(c.col))
		for k, row := range rows {
			if i := int(row - r.firstRow); i < len(r.rows) {
				r.rows[i].signs |= standard.SignFlag(values[k])
			}
		}
	}
}

// binds reports whether one of the block's rows can be violated.
func (r *presolver) binds(i int) bool {
	state := &r.rows[i]
	if r.part.Equality(r.firstRow + int32(i)) {
		return state.taken && (state.signs != 0 || state.need != 0)
	}
	return state.taken && (state.signs&standard.HasNegative != 0 || state.need > 0)
}

// dropColumns takes out the forced and the useless columns, and reports whether there were any.
func (r *presolver) dropColumns() bool {
	kept, localRows := r.cols[:0], r.part.LocalRows()
columns:
	for _, c := range r.cols {
		useful := c.cost < 0
		c.implied = false
		rows, values := r.part.Columns.Row(int(c.col))
		for k, row := range rows {
			helps := values[k] > 0 || r.part.Equality(row)
			if row >= localRows {
				useful = useful || helps && r.phase.rowLink[row-localRows] != noLink
				continue
			}
			i := int(row - r.firstRow)
			state := &r.rows[i]
			if !r.binds(i) {
				continue
			}
			useful = useful || helps
			if state.signs != standard.SignFlag(values[k]) || values[k] > 0 && !r.part.Equality(row) {
				continue
			}
			if state.need == 0 {
				r.kill(c.col, row)
				continue columns
			}
			room := state.need / values[k]
			c.implied = c.implied || room > 0 && room <= c.bound*(1+standard.Negligible)
		}
		if useful {
			kept = append(kept, c)
		} else {
			r.kill(c.col, dropped)
		}
	}
	changed := len(kept) < len(r.cols)
	r.cols = kept
	return changed
}

func (r *presolver) settleRows() {
	for i := range r.rows {
		state, status := &r.rows[i], slackRow
		switch state.taken = r.binds(i); {
		case state.taken:
			status = liveRow
		case state.signs == 0 && state.need == 0:
			status = emptiedRow
		}
		if !r.phase.pricing {
			r.engine.rowStatus[r.firstRow+int32(i)] = status
		}
	}
}

// emit adds the block. The second phase's blocks usually fall apart, and go in piece by piece.
func (r *presolver) emit() {
	count := int32(len(r.cols) + len(r.rows))
	r.next = slices.Grow(r.next[:0], int(count))[:count]
	if !r.phase.pricing {
		for i := range r.next {
			r.next[i] = int32(i) + 1
		}
		r.emitPiece(0)
		return
	}
	r.pieces = r.pieces.Reset(int(count))
	for i, c := range r.cols {
		rows, _ := r.part.Columns.Row(int(c.col))
		for _, row := range rows {
			if k := int(row - r.firstRow); k < len(r.rows) && r.rows[k].taken {
				r.pieces.Union(int32(i), int32(len(r.cols)+k))
			}
		}
	}
	// Chain each piece's members in order, behind its root.
	for i := range r.next {
		r.next[i] = count
	}
	for i := count - 1; i >= 0; i-- {
		if root := r.pieces.Find(i); root != i {
			r.next[i], r.next[root] = r.next[root], i
		}
	}
	for i := range count {
		if r.pieces[i] == i && (int(i) < len(r.cols) || r.rows[int(i)-len(r.cols)].taken) {
			r.emitPiece(i)
		}
	}
}

// emitPiece adds the columns and rows that are chained from first. Columns are numbered before rows.
func (r *presolver) emitPiece(first int32) {
	r.nodes, r.entries = r.nodes[:0], r.entries[:0]
	cols, end, localRows, bounded := int32(len(r.cols)), int32(len(r.next)), r.part.LocalRows(), false
	for i := first; i < end; i = r.next[i] {
		if i < cols {
			c := &r.cols[i]
			r.nodes = append(r.nodes, block.Node{Kind: block.Column, ID: c.col, Constant: c.cost})
			bounded = bounded || !c.implied && !math.IsInf(c.bound, 1)
		} else if state, row := &r.rows[i-cols], r.firstRow+i-cols; state.taken {
			state.node = int32(len(r.nodes))
			r.nodes = append(r.nodes, r.phase.rowNode(row, state.need))
			if state.outer != 0 {
				r.entries = r.phase.appendOuter(r.entries, row, state.node, -1)
			}
		}
	}
	for i, node := first, int32(0); i < cols; i, node = r.next[i], node+1 {
		c := &r.cols[i]
		rows, values := r.part.Columns.Row(int(c.col))
		for k, row := range rows {
			if row < localRows {
				if state := &r.rows[row-r.firstRow]; state.taken {
					r.entries = append(r.entries, block.Entry{Row: state.node, Col: node, Value: values[k]})
				}
			} else if link := r.phase.rowLink[row-localRows]; link != noLink {
				r.entries = append(r.entries, block.Entry{Row: ^link, Col: node, Value: values[k]})
			}
		}
		if r.capRow(c, node) && (c.implied || c.bound == r.phase.limits[r.part.CapLimit[c.col]]*r.part.CapScale[c.col]) {
			continue
		}
		// If one column needs its bound, all get theirs, so that few patterns arise. Those that are implied
		// are doubled, and never bind.
		if bounded && !math.IsInf(c.bound, 1) {
			bound := c.bound
			if c.implied {
				bound *= 2
			}
			r.entries = append(r.entries, block.Entry{Row: int32(len(r.nodes)), Col: node, Value: -1})
			r.nodes = append(r.nodes, block.Node{Kind: block.Inequality, ID: block.NoID, Constant: -bound})
		}
	}
	if len(r.nodes) > 0 {
		r.builder.Add(r.nodes, r.entries)
	}
}
