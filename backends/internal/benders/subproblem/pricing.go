package subproblem

// The second phase is the ε-technique in the limit. Moving the point by ε towards the core gives the columns
// that the first phase took out room of the order of ε. As ε goes to 0 they no longer disturb the first phase's
// multipliers, and theirs are those of a problem of their own: their reduced costs as costs, and the
// direction of the move as the right-hand side. It is well scaled, its blocks are tiny, and its multipliers
// give the cut its smallest coefficients on what is closed.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/block"
	"cpsl/internal/parallel"
)

// pricingGap is the relative accuracy of the second phase.
const pricingGap = 1e-3

// strengthen finds the multipliers of the rows that the first phase took out, and makes the cuts.
func (e *interior) strengthen(ctx context.Context, first *view, request *Request) (cuts []Cut, tangents []Tangent, err error) {
	if e.options.Epsilon == 0 {
		cuts, err = e.finishCuts(first, first.point)
		return cuts, nil, err
	}
	point, target, factor := e.perturb(first.point), e.core, 0.0
	defer e.remember()
	switch {
	case e.recalls && e.earlier == nil && len(e.freed) > 0:
		// The first cut only has to lead to a sensible point.
		e.chargeFreedRows(first)
		cuts, err = e.finishCuts(first, point)
		return cuts, nil, err
	case e.earlier != nil && first.costWeight > 0 && request.Prices != nil:
		factor = e.earlierScale()
		e.recall(factor, nil)
		if cuts, err = e.finishCuts(first, point); err == nil {
			if target = e.inDoubt(cuts, first.point, request.Prices); target == nil {
				return cuts, nil, nil
			}
		}
		e.recall(0, nil)
	}
	second := e.newPricingView(first, target)
	result, err := second.solve(ctx, block.Options{
		Penalty: firstPenalty, RelativeGap: pricingGap, AbsoluteGap: dualNoise, Feasibility: math.Inf(1), Cutoff: math.Inf(1),
	})
	if err != nil {
		return nil, nil, err
	}
	if factor > 0 {
		e.recall(factor, second)
	}
	_, tangents = second.freedValues(result.Links)
	cuts, err = e.finishCuts(first, point)
	return cuts, tangents, err
}

// finishCuts completes the multipliers and makes the cuts. pricedAt picks between each column's bounds.
func (e *interior) finishCuts(first *view, pricedAt []float64) ([]Cut, error) {
	e.priceForcingRows(first.costWeight)
	cuts, safe := e.cuts(first.costWeight, pricedAt)
	if !safe {
		return nil, errStalled
	}
	if first.costWeight == 0 {
		cuts = e.withoutFaint(cuts, first.point, pricedAt)
	}
	return cuts, nil
}

// chargeFreedRows puts all that the closed columns would earn on the forcing rows that have a freed column.
func (e *interior) chargeFreedRows(first *view) {
	isFreed := make([]bool, e.numOuter())
	for _, f := range e.freed {
		isFreed[f.v] = true
	}
	forcing := slices.Clone(first.forcing)
	for k := range forcing {
		if cols, _ := e.outer.Row(int(e.localRows()) + k); !slices.ContainsFunc(cols, func(col int32) bool { return isFreed[col] }) {
			forcing[k] = 0
		}
	}
	e.raiseRows(first.costWeight, func(col int32) int32 {
		rows, values := e.columns.Row(int(col))
		for k, row := range rows {
			if row >= e.localRows() && forcing[row-e.localRows()]*values[k] > 0 {
				return row
			}
		}
		return noRow
	})
}

// priceForcingRows raises the multiplier of each row that forced columns to zero until none of them has a
// negative reduced cost. The row holds with equality at the point, so the cut stays as tight.
func (e *interior) priceForcingRows(costWeight float64) {
	const sweeps = 8 // each raise can call for another in a row that forced earlier
	forcedLinks := slices.ContainsFunc(e.colFate[e.blockCols():], func(fate int32) bool { return fate >= 0 })
	for range sweeps {
		raised := e.raiseRows(costWeight, func(col int32) int32 { return e.colFate[col] })
		if forcedLinks {
			prices, _ := e.linkPrices()
			for j := e.blockCols(); j < e.numCols(); j++ {
				k := e.outerIndex(j)
				if row, reduced := e.colFate[j], costWeight*e.cost[j]-prices[k]; row >= 0 && reduced < -roundingError*math.Abs(e.cost[j])-dualNoise {
					cols, values := e.outer.Row(int(row))
					e.dual[row] += reduced / values[slices.Index(cols, k)]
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
func (e *interior) raiseRows(costWeight float64, rowOf func(col int32) int32) (raised bool) {
	localRows, blocks := e.localRows(), int(e.numBlocks())
	moves, anyFound := make([][]float64, e.options.Threads), make([]bool, e.options.Threads)
	parallel.For(e.options.Threads, (blocks+pieceBlocks-1)/pieceBlocks, func(worker, piece int) {
		if moves[worker] == nil {
			moves[worker] = make([]float64, e.numRows()-localRows)
		}
		found := false
		for j := e.blockCol[min((piece+1)*pieceBlocks, blocks)] - 1; j >= e.blockCol[piece*pieceBlocks]; j-- {
			row := rowOf(j)
			if row < 0 {
				continue
			}
			reduced, earned := e.reducedCost(j, costWeight)
			if reduced >= -roundingError*earned {
				continue
			}
			rows, values := e.columns.Row(int(j))
			move := reduced / values[slices.Index(rows, row)]
			if found = true; row < localRows {
				e.dual[row] += move
			} else if most := &moves[worker][row-localRows]; math.Abs(move) > math.Abs(*most) {
				*most = move
			}
		}
		anyFound[worker] = anyFound[worker] || found
	})
	for k := range e.numRows() - localRows {
		most := 0.0
		for _, asked := range moves {
			if asked != nil && math.Abs(asked[k]) > math.Abs(most) {
				most = asked[k]
			}
		}
		e.dual[localRows+k] += most
	}
	return slices.Contains(anyFound, true)
}
