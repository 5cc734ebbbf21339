package interior

// Sifting. A block with k open columns costs about k² an iteration, and few of them are ever used. So a solve
// takes only the capped columns with the least reduced costs at the last optimum, or at first with the least costs.
// If the others turn out to gain something that matters, it is repeated with more.

import (
	"cmp"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/internal/parallel"
)

const (
	// firstDepth is the sum of the limits, which is the number of open sites, that a block's columns start with.
	// It grows by depthGrowth whenever that was too few.
	firstDepth  = 6
	depthGrowth = 1.5
	// leastSifted is the number of columns that sifting has to take out of a block to be worth another pattern.
	leastSifted = 4
)

// ranked is a column with its last reduced cost.
type ranked struct {
	col     int32
	reduced float64
}

// sift takes the dearest capped columns out of the block.
func (r *presolver) sift(depth float64) {
	if float64(len(r.cols)) < depth+leastSifted {
		return
	}
	r.ranking = r.ranking[:0]
	for _, c := range r.cols {
		if r.part.CapLimit[c.col] != standard.NoCap {
			reduced, _ := r.engine.dual.ReducedCost(c.col, 1)
			r.ranking = append(r.ranking, ranked{c.col, reduced})
		}
	}
	slices.SortFunc(r.ranking, func(a, b ranked) int { return cmp.Or(cmp.Compare(a.reduced, b.reduced), cmp.Compare(a.col, b.col)) })
	rest := r.ranking
	for ; len(rest) > 0 && (depth > 0 || rest[0].reduced < 0); rest = rest[1:] {
		depth -= min(r.phase.openness[r.part.CapLimit[rest[0].col]], 1)
	}
	if len(rest) < leastSifted {
		return
	}
	for _, c := range rest {
		r.kill(c.col, sifted)
	}
	r.cols = slices.DeleteFunc(r.cols, func(c reducedColumn) bool { return r.engine.colStatus[c.col] == sifted })
}

// missedGain returns what the columns that were sifted out would gain at the multipliers, and whether there are any.
func (v *phase) missedGain() (gain float64, some bool) {
	e, pieces := v.engine, (int(v.part.BlockCols())+chunkCols-1)/chunkCols
	gains, found := make([]float64, pieces), make([]bool, pieces)
	parallel.For(v.part.Threads, pieces, func(_, piece int) {
		for j := int32(piece * chunkCols); j < min(int32((piece+1)*chunkCols), v.part.BlockCols()); j++ {
			if e.colStatus[j] == sifted {
				reduced, _ := e.dual.ReducedCost(j, 1)
				gains[piece], found[piece] = gains[piece]+max(-reduced, 0)*v.bound(j), true
			}
		}
	})
	for _, g := range gains {
		gain += g
	}
	return gain, slices.Contains(found, true)
}
