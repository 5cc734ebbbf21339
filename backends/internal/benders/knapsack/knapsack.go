// Package knapsack gives the estimates of a subproblem whose blocks are independent continuous knapsacks, as in
// uncapacitated location, the p-median and maximal covering. Their cuts have a closed form, so the master prices
// them itself and no subproblem is ever solved.
//
// A block has one row, and each of its columns may have a bound that moves with one master column, such as
// share <= open. With the multiplier π on the row, its least cost at the master's point x is
//
//	max over π of  Σ size·x[col]·(ratio − π),
//
// where the sum is over some base entries, and the items whose ratio, cost over coefficient, is below π. For each
// π that is affine in x, and is a cut. The best π is the first ratio at which Σ size·x[col] reaches 0.
package knapsack

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/master"
)

// dwarfing is the factor by which a level may exceed a ratio before their difference loses too much of that.
const dwarfing = 1e5

// block has its base entries first, and then its items by ratio.
type block struct {
	cols       []int32
	ratios     []float64
	baseSizes  []float64
	sizes      []float64 // of the items
	unit       float64   // a typical size
	leastRatio float64   // in size, of those that are not 0
}

// Estimates is a master.Family. Its points have the master's columns, and after them one that is always 1.
type Estimates struct {
	// Rows are the constraints under which every block is feasible.
	Rows []*master.Row
	// Step divides the cost of every block at whole points, or is 0 if there is no such number.
	Step float64

	blocks []block // those with costs
	source *source
}

// Len returns the number of estimates.
func (e *Estimates) Len() int { return len(e.blocks) }

// clamp moves a multiplier into the range of the items' ratios.
func (b *block) clamp(level float64) float64 {
	return min(max(level, b.ratios[len(b.baseSizes)]), b.ratios[len(b.ratios)-1])
}

// Piece writes the cut whose multiplier is the level.
func (e *Estimates) Piece(estimate int, level float64, into *master.Row) {
	b := &e.blocks[estimate]
	level = b.clamp(level)
	coefs, base := into.Coefs[:0], len(b.baseSizes)
	for k, size := range b.baseSizes {
		coefs = append(coefs, size*(b.ratios[k]-level))
	}
	for k := 0; b.ratios[base+k] < level; k++ {
		coefs = append(coefs, b.sizes[k]*(b.ratios[base+k]-level))
	}
	into.Estimate, into.Cols, into.Coefs = int32(estimate), b.cols[:len(coefs)], coefs
	if math.Abs(level) > dwarfing*b.leastRatio {
		// A difference would lose the small ratios, so the two parts of each are entries of their own.
		for k := range into.Cols {
			coefs[k] = b.size(k) * b.ratios[k]
			coefs = append(coefs, -b.size(k)*level)
		}
		into.Cols, into.Coefs = slices.Concat(into.Cols, into.Cols), coefs
	}
}
