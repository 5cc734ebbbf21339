package gub

// The engine's blocks need not be those of the split, which may be whole scenarios, or sites. It takes as its key
// rows a set of rows that share no column, and all other rows of a component are linking rows.

import (
	"cmp"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/internal/problem"
)

const (
	// The largest number of linking rows in a component, whose square is the size of the inverse, and the largest
	// block, which is sorted by insertion.
	mostRows      = 2000
	mostBlockCols = 5000
	// leastColsPerRow is how many columns there have to be for each linking row, where the split's blocks have
	// rows that become linking. Otherwise a sparse method does better, beyond fewRows. Nor may the
	// blocks have more than fewRows entries on linking columns, as robust rows give them: each would take a pivot.
	leastColsPerRow = 4
	fewRows         = 20
	// Rows without master columns make the better keys, unless the split's own rows give keyPreference times as many.
	keyPreference = 8
)

// partition is the rows of a component.
type partition struct {
	keys, links []int32
}

// partitions returns that of each component, or nil if the part does not suit the engine.
func partitions(p *standard.Part) (all []partition) {
	home := map[int32]int{} // the component of each load
	for _, l := range p.Loads {
		home[l.V] = none
	}
	var byRow problem.Matrix
	for k, c := range p.Components {
		var candidates, links []int32
		simple, coupled, cols := true, 0, p.ColsOf(c.Blocks)
		for _, rows := range []standard.Span{{From: p.BlockRow[c.Blocks.From], To: p.BlockRow[c.Blocks.To]}, c.LinkRows} {
			for row := rows.From; row < rows.To; row++ {
				linking := false
				outer, _ := p.Outer.Row(int(row))
				for _, col := range outer {
					other, isLoad := home[col]
					if isLoad && other != none && other != k {
						return nil
					} else if isLoad {
						home[col] = k
					}
					if linking = linking || isLoad || col >= p.NumMaster(); col >= p.NumMaster() && row < p.LocalRows() {
						coupled++
					}
				}
				if simple = simple && (row >= p.LocalRows() || len(outer) == 0); linking {
					links = append(links, row)
				} else {
					candidates = append(candidates, row)
				}
				if len(links) > mostRows || coupled > fewRows {
					return nil
				}
			}
		}
		for b := c.Blocks.From; b < c.Blocks.To; b++ {
			simple = simple && p.BlockRow[b+1]-p.BlockRow[b] <= 1 && p.BlockCol[b+1]-p.BlockCol[b] <= mostBlockCols
		}
		local, _ := slices.BinarySearch(candidates, p.LocalRows())
		one := partition{candidates[:local], candidates[local:]}
		if !simple {
			if byRow.Start == nil {
				byRow = p.Columns.Transpose(int(p.NumRows()))
			}
			one = chooseKeys(p, &byRow, cols, candidates)
		}
		one.links = append(links, one.links...)
		if count := len(one.links); count > mostRows || count > max(c.LinkRows.Len(), fewRows) && count*leastColsPerRow > cols.Len() {
			return nil
		}
		all = append(all, one)
	}
	return all
}

// chooseKeys takes rows greedily, in the better of two orders.
func chooseKeys(p *standard.Part, byRow *problem.Matrix, cols standard.Span, rows []int32) partition {
	greedy := func() (found partition) {
		taken := make([]bool, cols.Len())
		for _, row := range rows {
			own, _ := byRow.Row(int(row))
			if len(own) == 0 || len(own) > mostBlockCols || slices.ContainsFunc(own, func(col int32) bool { return taken[col-cols.From] }) {
				found.links = append(found.links, row)
				continue
			}
			for _, col := range own {
				taken[col-cols.From] = true
			}
			found.keys = append(found.keys, row)
		}
		return found
	}
	bySplit := greedy()
	length := func(m *problem.Matrix, row int32) int { return m.Start[row+1] - m.Start[row] }
	slices.SortStableFunc(rows, func(a, b int32) int {
		return cmp.Or(cmp.Compare(min(length(&p.Outer, a), 1), min(length(&p.Outer, b), 1)), cmp.Compare(length(byRow, a), length(byRow, b)))
	})
	if constant := greedy(); len(constant.keys)*keyPreference >= len(bySplit.keys) && len(constant.links) <= mostRows {
		return constant
	}
	return bySplit
}
