package interior

// The second phase is the ε-technique in the limit. Moving the point by ε towards the core gives the columns
// that the first phase took out room of the order of ε. As ε goes to 0 they no longer disturb the first phase's
// multipliers, and theirs are those of a problem of their own: their reduced costs as costs, and the
// direction of the move as the right-hand side. It is well scaled, its blocks are tiny, and its multipliers
// give the cut its smallest coefficients on what is closed.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/backends/internal/block"
	"cpsl/internal/parallel"
)

const (
	// pricingShare is the share of the way to the cutoff that the second phase may miss after a solve within a box.
	pricingShare = 0.1
	// The relative and the absolute accuracy of the second phase.
	pricingGap = 3e-3
	dualNoise  = 1e-11
	noRow      = -1
)

// strengthen finds the multipliers of the rows that the first phase took out, and makes the cuts.
func (e *Engine) strengthen(ctx context.Context, first *phase, request *standard.Request) (cuts []standard.Cut, err error) {
	if e.epsilon == 0 {
		return e.finishCuts(first, first.point)
	}
	point, target, factor := e.part.Master.Perturb(first.point, e.epsilon), e.part.Master.Core, 0.0
	defer e.remember()
	switch {
	case e.partial && e.earlier == nil && request.Box == nil && len(e.part.Loads) > 0:
		// The first cut only has to lead to a sensible point.
		e.chargeLoadRows(first)
		return e.finishCuts(first, point)
	case e.earlier != nil && first.costWeight > 0 && request.Prices != nil:
		factor = e.earlierScale()
		e.reuse(factor, nil)
		if cuts, err = e.finishCuts(first, point); err == nil {
			if target = e.candidates(cuts, first.point, request.Prices); target == nil {
				return cuts, nil
			}
		}
		e.reuse(0, nil)
	}
	gap := pricingGap
	if request.Box != nil {
		gap = min(gap, pricingShare*request.Way())
	}
	second := e.newPricingPhase(first, target)
	_, err = second.solve(ctx, block.Options{
		Penalty: firstPenalty, RelativeGap: gap, AbsoluteGap: dualNoise, Feasibility: math.Inf(1), Cutoff: math.Inf(1),
	})
	if err != nil {
		return nil, err
	}
	if factor > 0 {
		e.reuse(factor, second)
	}
	return e.finishCuts(first, point)
}

// finishCuts completes the multipliers and makes the cuts. pricedAt picks between each column's bounds.
func (e *Engine) finishCuts(first *phase, pricedAt []float64) ([]standard.Cut, error) {
	e.priceForcingRows(first.costWeight)
	e.work += 4 * e.part.Entries()
	cuts, safe := e.dual.Cuts(first.costWeight, pricedAt)
	if !safe {
		return nil, standard.ErrStalled
	}
	if first.costWeight == 0 {
		cuts = e.dual.Sparsify(cuts, first.point, pricedAt)
	}
	return cuts, nil
}

// chargeLoadRows puts all that the closed columns would earn on the forcing rows that have a load.
func (e *Engine) chargeLoadRows(first *phase) {
	isLoad := make([]bool, e.part.NumOuter())
	for _, f := range e.part.Loads {
		isLoad[f.V] = true
	}
	forcing := slices.Clone(first.forcing)
	for k := range forcing {
		if cols, _ := e.part.Outer.Row(int(e.part.LocalRows()) + k); !slices.ContainsFunc(cols, func(col int32) bool { return isLoad[col] }) {
			forcing[k] = 0
		}
	}
	e.raiseRows(first.costWeight, func(col int32) int32 {
		rows, values := e.part.Columns.Row(int(col))
		for k, row := range rows {
			if row >= e.part.LocalRows() && forcing[row-e.part.LocalRows()]*values[k] > 0 {
				return row
			}
		}
		return noRow
	})
}

// priceForcingRows raises the multiplier of each row that forced columns to zero until none of them has a
// negative reduced cost. The row holds with equality at the point, so the cut stays as tight.
func (e *Engine) priceForcingRows(costWeight float64) {
	const sweeps = 8 // each raise can call for another in a row that forced earlier
	forcedLinks := slices.ContainsFunc(e.colStatus[e.part.BlockCols():], func(status int32) bool { return status >= 0 })
	for range sweeps {
		raised := e.raiseRows(costWeight, func(col int32) int32 { return e.colStatus[col] })
		if forcedLinks {
			prices, _ := e.dual.LinkPrices()
			for j := e.part.BlockCols(); j < e.part.NumCols(); j++ {
				k := e.part.OuterIndex(j)
				if row, reduced := e.colStatus[j], costWeight*e.part.Cost[j]-prices[k]; row >= 0 && reduced < -standard.RoundingError*math.Abs(e.part.Cost[j])-dualNoise {
					cols, values := e.part.Outer.Row(int(row))
					e.dual.Values[row] += reduced / values[slices.Index(cols, k)]
					raised = true
				}
			}
		}
		if !raised {
			return
		}
	}
}

// raiseRows lifts each negative reduced cost of the blocks' columns to zero by the multiplier of rowOf(column),
// unless that is below 0, and reports whether there was any. A linking row moves as far as any column asks.
func (e *Engine) raiseRows(costWeight float64, rowOf func(col int32) int32) (raised bool) {
	localRows, blocks := e.part.LocalRows(), int(e.part.NumBlocks())
	moves, anyFound := make([][]float64, e.part.Threads), make([]bool, e.part.Threads)
	parallel.For(e.part.Threads, (blocks+standard.PieceBlocks-1)/standard.PieceBlocks, func(worker, piece int) {
		if moves[worker] == nil {
			moves[worker] = make([]float64, e.part.NumRows()-localRows)
		}
		found := false
		for j := e.part.BlockCol[min((piece+1)*standard.PieceBlocks, blocks)] - 1; j >= e.part.BlockCol[piece*standard.PieceBlocks]; j-- {
			row := rowOf(j)
			if row < 0 {
				continue
			}
			reduced, earned := e.dual.ReducedCost(j, costWeight)
			if reduced >= -standard.RoundingError*earned {
				continue
			}
			rows, values := e.part.Columns.Row(int(j))
			move := reduced / values[slices.Index(rows, row)]
			if found = true; row < localRows {
				e.dual.Values[row] += move
			} else if most := &moves[worker][row-localRows]; math.Abs(move) > math.Abs(*most) {
				*most = move
			}
		}
		anyFound[worker] = anyFound[worker] || found
	})
	for k := range e.part.NumRows() - localRows {
		most := 0.0
		for _, asked := range moves {
			if asked != nil && math.Abs(asked[k]) > math.Abs(most) {
				most = asked[k]
			}
		}
		e.dual.Values[localRows+k] += most
	}
	return slices.Contains(anyFound, true)
}
