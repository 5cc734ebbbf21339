package bottleneck

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// withoutDominated returns the upper bounds of a set covering restriction, with 0 for each site that covers no more
// than another which costs no more. Of equal sites the first stays.
func (r *restriction) withoutDominated() []float64 {
	q := &r.q
	upper, byCol := slices.Clone(q.Upper), q.Rows.Transpose(q.NumCols())
	words := (q.NumRows() + 63) / 64
	sets := make([]uint64, words*q.NumCols())
	for col := range upper {
		rows, _ := byCol.Row(col)
		for _, row := range rows {
			sets[col*words+int(row)/64] |= 1 << (row % 64)
		}
	}
	within := func(a, b int) bool {
		for k := range words {
			if sets[a*words+k]&^sets[b*words+k] != 0 {
				return false
			}
		}
		return true
	}
	for col := len(upper) - 1; col >= 0; col-- {
		rows, _ := byCol.Row(col)
		rivals, _ := q.Rows.Row(int(rows[len(rows)-1]))
		if slices.ContainsFunc(rivals, func(rival int32) bool {
			return int(rival) != col && upper[rival] > 0 && q.Cost[rival] <= q.Cost[col] && within(col, int(rival))
		}) {
			upper[col] = 0
		}
	}
	return upper
}

// forbidPairs adds rows that keep the two columns of each pair from both being 1. Each row is a clique of such
// pairs, grown greedily from one that no row has yet, since the relaxation of the single pairs says almost nothing.
func (r *restriction) forbidPairs(pairs [][2]int32, source int) {
	if len(pairs) == 0 {
		return
	}
	ordered := func(a, b int32) [2]int32 { return [2]int32{min(a, b), max(a, b)} }
	neighbours, done := make([][]int32, len(r.cols)), make(map[[2]int32]bool, len(pairs))
	for _, pair := range pairs {
		neighbours[pair[0]], neighbours[pair[1]] = append(neighbours[pair[0]], pair[1]), append(neighbours[pair[1]], pair[0])
	}
	for col, list := range neighbours {
		slices.Sort(list)
		neighbours[col] = slices.Compact(list)
	}
	for _, pair := range pairs {
		if done[ordered(pair[0], pair[1])] {
			continue
		}
		clique, candidates := []int32{pair[0]}, slices.Clone(neighbours[pair[0]])
		for next := pair[1]; next != problem.None; {
			for _, member := range clique {
				done[ordered(member, next)] = true
			}
			clique = append(clique, next)
			candidates = slices.DeleteFunc(candidates, func(col int32) bool {
				_, adjacent := slices.BinarySearch(neighbours[next], col)
				return !adjacent
			})
			if next = problem.None; len(candidates) > 0 {
				next = candidates[0]
			}
		}
		for _, member := range clique {
			r.q.Rows.Add(member, 1)
		}
		r.endRow(source, math.Inf(-1), 1)
	}
}
