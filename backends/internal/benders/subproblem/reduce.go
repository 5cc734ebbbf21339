package subproblem

import (
	"math"
	"slices"

	"cpsl/backends/internal/block"
	"cpsl/internal/unionfind"
)

// reducer presolves one block at a time, and hands what is left to the block solver. Until nothing changes:
// a row that needs zero and has no column to help it forces its columns to zero; a row that nothing can
// violate goes; and so does a column that costs something and helps no row.
type reducer struct {
	*view
	builder *block.Builder

	firstCol, firstRow int32
	cols               []reducedColumn // those still alive
	rows               []reducedRow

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
	outer rowFlags // the signs that it has on linking nodes
	signs rowFlags // and on anything alive
	node  int32
}

func signFlag(value float64) rowFlags {
	if value > 0 {
		return hasPositive
	}
	return hasNegative
}

func (r *reducer) reduce(b int32) {
	r.firstCol, r.firstRow = r.blockCol[b], r.blockRow[b]
	r.loadColumns(r.blockCol[b+1])
	if len(r.cols) == 0 && r.pricing {
		return
	}
	r.loadRows(r.blockRow[b+1])
	for changed := true; changed; {
		r.findSigns()
		changed = r.dropColumns()
	}
	r.settleRows()
	r.emit()
}

func (r *reducer) kill(col, fate int32) {
	if !r.pricing {
		r.colFate[col] = fate
	}
}

func (r *reducer) loadColumns(end int32) {
	r.cols = r.cols[:0]
	localRows := r.localRows()
columns:
	for j := r.firstCol; j < end; j++ {
		c := reducedColumn{col: j, bound: r.bound(j), cost: r.costWeight * r.cost[j]}
		if c.bound <= negligible {
			r.kill(j, dropped)
			continue
		}
		rows, values := r.columns.Row(int(j))
		for k, row := range rows {
			if row >= localRows && r.forcing[row-localRows]*values[k] > 0 {
				r.kill(j, row)
				continue columns
			}
			if r.pricing {
				c.cost -= r.dual[row] * values[k]
			}
		}
		r.cols = append(r.cols, c)
		r.kill(j, live)
	}
}

func (r *reducer) loadRows(end int32) {
	r.rows = r.rows[:0]
	for row := r.firstRow; row < end; row++ {
		state := reducedRow{taken: r.takes(row)}
		if state.taken {
			state.need = r.need(row)
			cols, values := r.outer.Row(int(row))
			for k, col := range cols {
				for side, link := range r.outerLink[col] {
					if link != noLink {
						state.outer |= signFlag(directions[side] * values[k])
					}
				}
			}
		}
		r.rows = append(r.rows, state)
	}
}

func (r *reducer) findSigns() {
	for i := range r.rows {
		r.rows[i].signs = r.rows[i].outer
	}
	for _, c := range r.cols {
		rows, values := r.columns.Row(int(c.col))
		for k, row := range rows {
			if i := int(row - r.firstRow); i < len(r.rows) {
				r.rows[i].signs |= signFlag(values[k])
			}
		}
	}
}

// binds reports whether one of the block's rows can be violated.
func (r *reducer) binds(i int) bool {
	state := &r.rows[i]
	if r.equality(r.firstRow + int32(i)) {
		return state.taken && (state.signs != 0 || state.need != 0)
	}
	return state.taken && (state.signs&hasNegative != 0 || state.need > 0)
}

// dropColumns takes out the forced and the useless columns, and reports whether there were any.
func (r *reducer) dropColumns() bool {
	kept, localRows := r.cols[:0], r.localRows()
columns:
	for _, c := range r.cols {
		useful := c.cost < 0
		c.implied = false
		rows, values := r.columns.Row(int(c.col))
		for k, row := range rows {
			helps := values[k] > 0 || r.equality(row)
			if row >= localRows {
				useful = useful || helps && r.rowLink[row-localRows] != noLink
				continue
			}
			i := int(row - r.firstRow)
			state := &r.rows[i]
			if !r.binds(i) {
				continue
			}
			useful = useful || helps
			if state.signs != signFlag(values[k]) || values[k] > 0 && !r.equality(row) {
				continue
			}
			if state.need == 0 {
				r.kill(c.col, row)
				continue columns
			}
			room := state.need / values[k]
			c.implied = c.implied || room > 0 && room <= c.bound*(1+negligible)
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

func (r *reducer) settleRows() {
	for i := range r.rows {
		state, fate := &r.rows[i], slackRow
		switch state.taken = r.binds(i); {
		case state.taken:
			fate = liveRow
		case state.signs == 0 && state.need == 0:
			fate = emptiedRow
		}
		if !r.pricing {
			r.rowFate[r.firstRow+int32(i)] = fate
		}
	}
}

// emit adds the block. The second phase's blocks usually fall apart, and go in piece by piece.
func (r *reducer) emit() {
	count := int32(len(r.cols) + len(r.rows))
	r.next = slices.Grow(r.next[:0], int(count))[:count]
	if !r.pricing {
		for i := range r.next {
			r.next[i] = int32(i) + 1
		}
		r.emitPiece(0)
		return
	}
	r.pieces = r.pieces.Reset(int(count))
	for i, c := range r.cols {
		rows, _ := r.columns.Row(int(c.col))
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
func (r *reducer) emitPiece(first int32) {
	r.nodes, r.entries = r.nodes[:0], r.entries[:0]
	cols, end, localRows, bounded := int32(len(r.cols)), int32(len(r.next)), r.localRows(), false
	for i := first; i < end; i = r.next[i] {
		if i < cols {
			c := &r.cols[i]
			r.nodes = append(r.nodes, block.Node{Kind: block.Column, ID: c.col, Constant: c.cost})
			bounded = bounded || !c.implied && !math.IsInf(c.bound, 1)
		} else if state, row := &r.rows[i-cols], r.firstRow+i-cols; state.taken {
			state.node = int32(len(r.nodes))
			r.nodes = append(r.nodes, r.rowNode(row, state.need))
			if state.outer != 0 {
				r.entries = r.appendOuter(r.entries, row, state.node, -1)
			}
		}
	}
	for i, node := first, int32(0); i < cols; i, node = r.next[i], node+1 {
		c := &r.cols[i]
		rows, values := r.columns.Row(int(c.col))
		for k, row := range rows {
			if row < localRows {
				if state := &r.rows[row-r.firstRow]; state.taken {
					r.entries = append(r.entries, block.Entry{Row: state.node, Col: node, Value: values[k]})
				}
			} else if link := r.rowLink[row-localRows]; link != noLink {
				r.entries = append(r.entries, block.Entry{Row: ^link, Col: node, Value: values[k]})
			}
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
