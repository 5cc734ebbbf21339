package interior

// Lowering multipliers. A row such as Σ share + open <= 1 implies open <= 1. At an open site the interior point
// spreads the multiplier of that bound over all such rows, and the cut then says that closing the site costs nothing.
// But a row that never asks anything of its columns only takes away from the cut. So its multiplier is lowered until
// the reduced cost of one of them is zero.

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
)

// lowerMultipliers does that for the blocks' rows that hold master columns, and counts only the live columns.
func (e *Engine) lowerMultipliers(costWeight float64) {
	p := e.part
	var reduced, weights []float64
	for b := range p.NumBlocks() {
		first, end := p.BlockCol[b], p.BlockCol[b+1]
		reduced = reduced[:0]
		for j := first; j < end; j++ {
			value := math.Inf(1)
			if e.colStatus[j] != dropped {
				value, _ = e.dual.ReducedCost(j, costWeight)
			}
			reduced = append(reduced, value)
		}
		for row := p.BlockRow[b+1] - 1; row >= p.BlockRow[b]; row-- {
			if e.dual.Values[row] <= 0 || !onlyLimits(p, row) {
				continue
			}
			step := e.dual.Values[row]
			weights = weights[:0]
			for j := first; j < end; j++ {
				weight := 0.0
				if !math.IsInf(reduced[j-first], 1) {
					weight = -p.Entry(row, j)
				}
				if weights = append(weights, weight); weight > 0 {
					step = min(step, max(reduced[j-first], 0)/weight)
				}
			}
			e.dual.Values[row] -= step
			for k, weight := range weights {
				reduced[k] -= step * weight
			}
		}
	}
	e.work += 2 * p.Entries()
}

// onlyLimits reports whether a row holds master columns, no linking ones, and is never helped by a column of its block.
func onlyLimits(p *standard.Part, row int32) bool {
	cols, _ := p.Outer.Row(int(row))
	if len(cols) == 0 || p.Equality(row) || p.BlockHasSign(row, 1) || slices.Max(cols) >= p.NumMaster() {
		return false
	}
	_, most := p.NeedRange(row)
	return most <= 0
}
