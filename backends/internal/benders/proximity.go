package benders

// Two integer columns compete if they serve the same blocks: if both are in rows of one block, beside columns that
// are among its cheapest. Without blocks, they compete if they share a row.

import (
	"cmp"
	"slices"

	"cpsl/internal/problem"
)

// closest is the number of a block's master columns that count.
const closest = 24

// proximity lists the master columns of each block, and the blocks of each column.
type proximity struct{ columns, blocks problem.Matrix }

func (s *Search) newProximity() *proximity {
	type member struct {
		col  int32
		cost float64
	}
	p, blocks := s.problem, s.problem.NumRows()
	if s.split != nil {
		blocks = s.split.Blocks
	}
	members, worst := make([][]member, blocks), make([]float64, blocks)
	trim := func(b int) {
		slices.SortStableFunc(members[b], func(a, b member) int { return cmp.Compare(a.cost, b.cost) })
		if len(members[b]) >= closest {
			members[b], worst[b] = members[b][:closest], members[b][closest-1].cost
		}
	}
	for row := range p.NumRows() {
		b := row
		if s.split != nil {
			b = int(s.split.RowBlock[row])
		}
		if b < 0 {
			continue
		}
		cols, _ := p.Rows.Row(row)
		cost := 0.0
		for _, col := range cols {
			if s.masterIndex[col] < 0 {
				cost += p.Cost[col]
			}
		}
		for _, col := range cols {
			if k := s.masterIndex[col]; k >= 0 && s.integer[k] && (cap(members[b]) <= 2*closest || cost < worst[b]) {
				if members[b] = append(members[b], member{k, cost}); len(members[b]) > 2*closest {
					trim(b)
				}
			}
		}
	}
	near := &proximity{}
	for b := range members {
		trim(b)
		for rank, m := range members[b] {
			near.columns.Add(m.col, 1/float64(2+rank))
		}
		near.columns.EndRow()
	}
	near.blocks = near.columns.Transpose(len(s.masterCols))
	return near
}

// near grows a set from one column, each time by the column that competes most with it, until it has so many
// that are not fixed.
func (s *Search) near(col int32, count int) (cols []int32) {
	h := &s.tree.heuristics
	if h.near == nil {
		h.near = s.newProximity()
	}
	ties, taken := make([]float64, len(s.masterCols)), make([]bool, len(s.masterCols))
	for col >= 0 && len(cols) < count {
		if taken[col] = true; s.model.Lower[col] < s.model.Upper[col] {
			cols = append(cols, col)
		}
		blocks, weights := h.near.blocks.Row(int(col))
		for i, b := range blocks {
			others, ranks := h.near.columns.Row(int(b))
			for k, other := range others {
				ties[other] += weights[i] * ranks[k]
			}
		}
		col = -1
		for _, other := range s.integers {
			if !taken[other] && (col < 0 || ties[other] > ties[col]) {
				col = other
			}
		}
	}
	return cols
}
