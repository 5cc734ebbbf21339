package subproblem

// For any multipliers π, of the right sign on the inequalities, every solution x at the master's point m has
//
//	cost·x >= π·(rhs − G·m) + Σ r·x,  with the reduced costs r = cost − Aᵀπ,
//
// and r·x >= min(r, 0)·bound(m). The right side is linear in m, and is the cut (Neumaier and Shcherbina).
// With the costs taken as zero it is a feasibility cut.
//
// A negative r on a column without a bound would make the cut empty. An inexact solve leaves small ones,
// which are removed by shrinking the multipliers that cause them.

import (
	"math"
	"slices"

	"cpsl/internal/parallel"
)

const (
	// pieceBlocks is the number of blocks in one parallel job.
	pieceBlocks = 2048
	// linkSweeps bounds the chains of linking rows along which a repair is followed.
	linkSweeps = 8
	// dualTolerance is the share of its terms up to which a negative reduced cost of a column without any
	// bound counts as zero, as it does in every LP solver, and dualNoise is the same in absolute terms.
	dualTolerance = 1e-8
	dualNoise     = 1e-11
)

// accumulator is a sparse sum over the outer columns.
type accumulator struct {
	values   []float64
	present  []bool
	cols     []int32
	constant float64
	unsafe   bool // a column without a bound has a negative reduced cost
}

func (a *accumulator) add(col int32, value float64) {
	if !a.present[col] {
		a.present[col], a.cols = true, append(a.cols, col)
	}
	a.values[col] += value
}

// partialCut is an accumulator's contents.
type partialCut struct {
	Cut
	unsafe bool
}

// take empties the accumulator.
func (a *accumulator) take() partialCut {
	cut := partialCut{Cut{Constant: a.constant, Cols: make([]int32, 0, len(a.cols)), Coefs: make([]float64, 0, len(a.cols))}, a.unsafe}
	for _, col := range a.cols {
		if a.values[col] != 0 {
			cut.Cols, cut.Coefs = append(cut.Cols, col), append(cut.Coefs, a.values[col])
		}
		a.values[col], a.present[col] = 0, false
	}
	a.cols, a.constant, a.unsafe = a.cols[:0], 0, false
	return cut
}

func (p *part) accumulator(worker int) *accumulator {
	a := &p.accumulators[worker]
	if a.values == nil {
		a.values, a.present = make([]float64, p.numOuter()), make([]bool, p.numOuter())
	}
	return a
}

// pricing is what a cut is computed with besides the multipliers.
type pricing struct {
	costWeight float64   // 1, or 0 for a feasibility cut
	limits     []float64 // at the point that picks between a column's cap and its own bound
}

// threads returns how many a pass over the part may use. Other parts are solved side by side instead.
func (p *part) threads() int {
	if p.interior == nil {
		return 1
	}
	return p.options.Threads
}

// cuts returns a cut for each group from the multipliers in p.dual, and whether all were safe to make.
func (p *part) cuts(costWeight float64, point []float64) (cuts []Cut, safe bool) {
	if p.accumulators == nil {
		p.accumulators = make([]accumulator, p.threads())
	}
	how := pricing{costWeight, p.limitsAt(point)}
	p.repairLinks(costWeight)
	var pieces []span
	for _, g := range p.groups {
		for from := g.blocks.from; from < g.blocks.to; from += pieceBlocks {
			pieces = append(pieces, span{from, min(from+pieceBlocks, g.blocks.to)})
		}
	}
	partials := make([]partialCut, len(pieces))
	parallel.For(p.threads(), len(pieces), func(worker, k int) {
		a := p.accumulator(worker)
		p.addBlocks(a, pieces[k], how)
		partials[k] = a.take()
	})

	a, safe := p.accumulator(0), true
	for _, g := range p.groups {
		for ; len(pieces) > 0 && pieces[0].from < g.blocks.to; pieces, partials = pieces[1:], partials[1:] {
			a.constant, a.unsafe = a.constant+partials[0].Constant, a.unsafe || partials[0].unsafe
			for k, col := range partials[0].Cols {
				a.add(col, partials[0].Coefs[k])
			}
		}
		p.addLinks(a, g, how)
		cut := a.take()
		if cut.Estimate = NoEstimate; costWeight > 0 {
			cut.Estimate = g.estimate
		}
		safe = safe && !cut.unsafe
		if !cut.unsafe && (len(cut.Cols) > 0 || cut.Constant > 0 || cut.Estimate != NoEstimate) {
			cuts = append(cuts, cut.Cut)
		}
	}
	return cuts, safe
}

// reducedCost returns a block column's reduced cost, and the part of it that its rows take away.
func (p *part) reducedCost(col int32, costWeight float64) (reduced, earned float64) {
	reduced = costWeight * p.cost[col]
	rows, values := p.columns.Row(int(col))
	for k, row := range rows {
		term := p.dual[row] * values[k]
		reduced -= term
		if term > 0 {
			earned += term
		}
	}
	return reduced, earned
}

func (p *part) unbounded(col int32) bool {
	return p.capLimit[col] == noCap && math.IsInf(p.upper[col], 1)
}

func (p *part) addBlocks(a *accumulator, blocks span, how pricing) {
	from, to := p.blockCol[blocks.from], p.blockCol[blocks.to]
	for j := from; j < to; j++ {
		if p.unbounded(j) {
			p.repair(j, how.costWeight)
		}
	}
	for j := from; j < to; j++ {
		if reduced, earned := p.reducedCost(j, how.costWeight); reduced < 0 {
			p.price(a, j, reduced, earned, how)
		}
	}
	p.addRows(a, span{p.blockRow[blocks.from], p.blockRow[blocks.to]})
}

// repair shrinks the multipliers of the block's inequalities that make a column's reduced cost negative.
func (p *part) repair(col int32, costWeight float64) {
	reduced, _ := p.reducedCost(col, costWeight)
	if reduced >= 0 {
		return
	}
	rows, values := p.columns.Row(int(col))
	shrinkable := func(k int) bool { return values[k] > 0 && rows[k] < p.localRows() && !p.equality(rows[k]) }
	earned := 0.0
	for k, row := range rows {
		if shrinkable(k) {
			earned += p.dual[row] * values[k]
		}
	}
	for k, row := range rows {
		if shrinkable(k) && earned > 0 {
			p.dual[row] *= max(1+reduced/earned, 0)
		}
	}
}

// linkPrices returns for each outer column the sum of π·a over its rows, and the same over the blocks'
// inequalities in which it has a positive coefficient.
func (p *part) linkPrices() (all, shrinkable []float64) {
	n := int(p.numOuter())
	sums := make([]float64, 2*n*max(p.rowPieces(), 1))
	p.eachRowPiece(func(piece int, rows span) {
		all, shrinkable := sums[2*n*piece:], sums[2*n*piece+n:]
		for row := rows.from; row < rows.to; row++ {
			dual := p.dual[row]
			if dual == 0 {
				continue
			}
			cols, values := p.outer.Row(int(row))
			for k, col := range cols {
				all[col] += dual * values[k]
				if values[k] > 0 && row < p.localRows() && !p.equality(row) {
					shrinkable[col] += dual * values[k]
				}
			}
		}
	})
	for at := 2 * n; at < len(sums); at++ {
		sums[at%(2*n)] += sums[at]
	}
	return sums[:n], sums[n : 2*n]
}

func (p *part) rowPieces() int { return (int(p.numRows()) + rowChunk - 1) / rowChunk }

// eachRowPiece visits the rows in parallel, in pieces that do not depend on the number of threads.
func (p *part) eachRowPiece(visit func(piece int, rows span)) {
	parallel.For(p.threads(), p.rowPieces(), func(_, piece int) {
		visit(piece, span{int32(piece * rowChunk), int32(min((piece+1)*rowChunk, int(p.numRows())))})
	})
}

// repairLinks does for the linking columns what repair does for a block's.
func (p *part) repairLinks(costWeight float64) {
	if p.numCols() == p.blockCols() {
		return
	}
	all, shrinkable := p.linkPrices()
	for range linkSweeps {
		if !p.shrinkLinkingRows(costWeight, all, shrinkable) {
			break
		}
	}
	factors, needed := slices.Repeat([]float64{1}, len(all)), false
	for j := p.blockCols(); j < p.numCols(); j++ {
		k := p.outerIndex(j)
		if reduced := costWeight*p.cost[j] - all[k]; reduced < 0 && shrinkable[k] > 0 && p.unbounded(j) {
			factors[k], needed = max(1+reduced/shrinkable[k], 0), true
		}
	}
	if !needed {
		return
	}
	p.eachRowPiece(func(_ int, rows span) {
		for row := rows.from; row < min(rows.to, p.localRows()); row++ {
			cols, values := p.outer.Row(int(row))
			factor := 1.0
			for k, col := range cols {
				if values[k] > 0 && factors[col] < factor && !p.equality(row) {
					factor = factors[col]
				}
			}
			p.dual[row] *= factor
		}
	})
}

// shrinkLinkingRows lowers the multipliers of the linking inequalities that give a linking column without a
// bound more than the blocks' rows can take back. It keeps the prices in step, and reports any change.
func (p *part) shrinkLinkingRows(costWeight float64, all, shrinkable []float64) (changed bool) {
	for row := p.localRows(); row < p.numRows(); row++ {
		cols, values := p.outer.Row(int(row))
		lowered := 0.0
		for k, col := range cols {
			if j := p.linkColumn(col); col >= p.numMaster() && values[k] > 0 && p.unbounded(j) {
				lowered = max(lowered, (all[col]-shrinkable[col]-costWeight*p.cost[j])/values[k])
			}
		}
		if lowered = min(lowered, p.dual[row]); lowered <= 0 || p.equality(row) {
			continue
		}
		p.dual[row], changed = p.dual[row]-lowered, true
		for k, col := range cols {
			all[col] -= lowered * values[k]
		}
	}
	return changed
}

// addRows adds π·(rhs − G·m), which leaves −Σ π·a on the linking columns.
func (p *part) addRows(a *accumulator, rows span) {
	for row := rows.from; row < rows.to; row++ {
		if dual := p.dual[row]; dual != 0 {
			p.addRow(a, row, dual)
		}
	}
}

func (p *part) addRow(a *accumulator, row int32, dual float64) {
	a.constant += dual * p.rhs[row]
	cols, values := p.outer.Row(int(row))
	for k, col := range cols {
		a.add(col, -dual*values[k])
	}
}

// addLinks adds a group's linking rows, and prices its linking columns.
func (p *part) addLinks(a *accumulator, g group, how pricing) {
	p.addRows(a, g.linkRows)
	if g.linkCols.from == g.linkCols.to {
		return
	}
	earned := map[int32]float64{}
	for row := g.linkRows.from; row < g.linkRows.to; row++ {
		cols, values := p.outer.Row(int(row))
		for k, col := range cols {
			earned[col] += math.Abs(p.dual[row] * values[k])
		}
	}
	for j := g.linkCols.from; j < g.linkCols.to; j++ {
		k := p.outerIndex(j)
		reduced, size := how.costWeight*p.cost[j]+a.values[k], earned[k]+math.Abs(a.values[k])
		if a.values[k] = 0; reduced < 0 {
			p.price(a, j, reduced, size, how)
		}
	}
}

// price adds a negative reduced cost times the column's bound. size is that of the terms it came from.
func (p *part) price(a *accumulator, col int32, reduced, size float64, how pricing) {
	if limit := p.capLimit[col]; limit != noCap && p.capScale[col]*how.limits[limit] <= p.upper[col] {
		weight := reduced * p.capScale[col]
		a.constant += weight * p.limitConstant[limit]
		cols, values := p.limits.Row(int(limit))
		for k, m := range cols {
			a.add(m, weight*values[k])
		}
		return
	}
	const cancellation = 1e-14 // a reduced cost of zero comes out as this share of its terms
	bound := p.upper[col]
	if -reduced <= cancellation*size {
		return
	}
	if math.IsInf(bound, 1) {
		bound = p.widest(col)
	}
	if !math.IsInf(bound, 1) {
		a.constant += reduced * bound
	} else if -reduced > dualTolerance*(size+how.costWeight*math.Abs(p.cost[col]))+dualNoise {
		a.unsafe = true
	}
}
