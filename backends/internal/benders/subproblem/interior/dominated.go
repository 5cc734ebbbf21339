package interior

// Dominated rows. Once a site is closed, the row that keeps a customer from going past it only says that some of
// the customer's shares add up to at most 1, and the row over all shares says that too. Such rows are left out, so
// that a block's pattern depends only on how many sites are open.

import "cpsl/backends/internal/benders/subproblem/standard"

// packs reports whether one of the block's rows reads Σ a·x <= 1 with a > 0, once it is divided by its need.
func (r *presolver) packs(i int) bool {
	state := &r.rows[i]
	return r.binds(i) && state.outer == 0 && state.need != 0 && state.signs == standard.SignFlag(state.need) &&
		(state.need < 0 || r.part.Equality(r.firstRow+int32(i)))
}

// dropDominatedRows takes out the packing rows that the longest of them implies.
func (r *presolver) dropDominatedRows() {
	longest := r.longestPacking()
	if longest < 0 {
		return
	}
	for i := range r.rows {
		r.rows[i].dominated = i != longest && r.packs(i) && r.rows[i].need < 0 && !r.part.Equality(r.firstRow+int32(i))
	}
	for _, c := range r.cols {
		rows, values := r.part.Columns.Row(int(c.col))
		weight := 0.0
		for k, row := range rows {
			if int(row-r.firstRow) == longest {
				weight = values[k] / r.rows[longest].need
			}
		}
		for k, row := range rows {
			if i := int(row - r.firstRow); i < len(r.rows) && r.rows[i].dominated && values[k]/r.rows[i].need > weight {
				r.rows[i].dominated = false
			}
		}
	}
	for i := range r.rows {
		r.rows[i].taken = r.rows[i].taken && !r.rows[i].dominated
	}
}

// longestPacking returns the packing row with the most live columns, or -1. Among equals, one without master
// columns wins.
func (r *presolver) longestPacking() int {
	for _, c := range r.cols {
		rows, _ := r.part.Columns.Row(int(c.col))
		for _, row := range rows {
			if i := int(row - r.firstRow); i < len(r.rows) {
				r.rows[i].length++
			}
		}
	}
	longest, most := -1, int32(0)
	for i := range r.rows {
		row := r.firstRow + int32(i)
		score := 2 * r.rows[i].length
		if r.part.Outer.Start[row] == r.part.Outer.Start[row+1] {
			score++
		}
		if score > most && r.packs(i) {
			longest, most = i, score
		}
	}
	return longest
}
