package standard

// The order within a block. The interior-point solver is fastest where many blocks have one sparsity pattern. Blocks
// with nested rows, such as those that send a customer to its nearest open site, have the same pattern only once
// their columns are in the order of the nesting, which is not that of the model.
//
// So their columns and rows are sorted by colour refinement. A colour starts as the family and the number of
// entries, and is then split by the colours of the neighbours. What stays equal keeps the model's order.

import (
	"cmp"
	"slices"

	"cpsl/internal/problem"
)

const (
	// The blocks are ordered if they have on average leastLongRows rows with longRow entries or more.
	leastLongRows, longRow = 3, 4
	// refinements is enough for a column that hangs on a nested one by a row of its own.
	refinements = 2
)

// vertex is a column or a row of a block.
type vertex struct {
	index, family, degree int32
	colour, neighbours    int // the rank among the block's, and the sum of that over the neighbours
}

// hasNestedRows reports whether the blocks have enough long rows for their order to matter.
func (pl *plan) hasNestedRows() bool {
	count, starts := 0, pl.problem.Rows.Start
	for row, b := range pl.division.RowBlock {
		if b >= 0 && starts[row+1]-starts[row] >= longRow {
			count++
		}
	}
	return count >= leastLongRows*pl.division.Blocks
}

// orderBlocks gives the blocks' columns and rows other places among those of their block.
func (pl *plan) orderBlocks() {
	p, division := pl.problem, pl.division
	cols, rows := make([][]vertex, division.Blocks), make([][]vertex, division.Blocks)
	for col, b := range division.ColBlock {
		if b >= 0 {
			family, _ := p.Variables.Find(col)
			cols[b] = append(cols[b], vertex{index: int32(col), family: int32(family.First)})
		}
	}
	for row, b := range division.RowBlock {
		if b >= 0 && pl.roles[row] == ordinaryRow {
			family, _ := p.Constraints.Find(row)
			rows[b] = append(rows[b], vertex{index: int32(row), family: int32(family.First)})
		}
	}
	at := make([]int32, p.NumCols())
	for b := range cols {
		if len(rows[b]) == 0 {
			continue
		}
		nextCol, nextRow := pl.colPlace[cols[b][0].index], pl.rowPlace[rows[b][0].index]
		pl.refine(cols[b], rows[b], at)
		for _, v := range cols[b] {
			pl.colPlace[v.index], nextCol = nextCol, nextCol+pieces(p.Lower[v.index], p.Upper[v.index])
		}
		for _, v := range rows[b] {
			pl.rowPlace[v.index], nextRow = nextRow, nextRow+sides(p.RowLower[v.index], p.RowUpper[v.index])
		}
	}
}

// refine sorts one block's columns and rows. at is scratch for the place of each column.
func (pl *plan) refine(cols, rows []vertex, at []int32) {
	eachEntry := func(visit func(row, col *vertex)) {
		for k, v := range cols {
			at[v.index] = int32(k)
		}
		for i := range rows {
			entries, _ := pl.problem.Rows.Row(int(rows[i].index))
			for _, col := range entries {
				if pl.division.ColBlock[col] >= 0 {
					visit(&rows[i], &cols[at[col]])
				}
			}
		}
	}
	eachEntry(func(row, col *vertex) { row.degree, col.degree = row.degree+1, col.degree+1 })
	recolour(cols)
	for range refinements {
		eachEntry(func(row, col *vertex) { row.neighbours += col.colour })
		recolour(rows)
		eachEntry(func(row, col *vertex) { col.neighbours += row.colour })
		recolour(cols)
	}
}

// recolour sorts vertices, and gives those that it cannot tell apart one colour.
func recolour(vertices []vertex) {
	compare := func(a, b vertex) int {
		return cmp.Or(cmp.Compare(a.family, b.family), cmp.Compare(a.degree, b.degree), cmp.Compare(a.colour, b.colour), cmp.Compare(a.neighbours, b.neighbours))
	}
	slices.SortFunc(vertices, func(a, b vertex) int { return cmp.Or(compare(a, b), cmp.Compare(a.index, b.index)) })
	colour, last := 0, vertex{}
	for k, v := range vertices {
		if k > 0 && compare(last, v) != 0 {
			colour = k
		}
		last, vertices[k].colour, vertices[k].neighbours = v, colour, 0
	}
}

// sortEntries puts the entries of each row of a matrix in the order of their indices.
func sortEntries(m *problem.Matrix) {
	type entry struct {
		index int32
		value float64
	}
	var entries []entry
	for row := range m.Len() {
		indices, values := m.Row(row)
		entries = entries[:0]
		for k, index := range indices {
			entries = append(entries, entry{index, values[k]})
		}
		slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.index, b.index) })
		for k, e := range entries {
			indices[k], values[k] = e.index, e.value
		}
	}
}
