package standard

// For any multipliers π, of the right sign on the inequalities, every solution x at the master's point m has
//
//	cost·x >= π·(rhs − G·m) + Σ r·x,  with the reduced costs r = cost − Aᵀπ,
//
// and r·x >= min(r, 0)·bound(m). The right side is linear in m, and is the cut (Neumaier and Shcherbina).
// With the costs taken as zero it is a feasibility cut.
//
// A negative r on a column without a bound would make the cut empty. An inexact solve leaves small ones,
// which are removed by changing the multipliers that cause them. Only what is rounding error is left uncharged,
// by the rule of package proof. Where more remains, there is no cut.

import (
	"math"
	"slices"

	"cpsl/internal/parallel"
	"cpsl/internal/proof"
)

const (
	// PieceBlocks is the number of blocks in one parallel job.
	PieceBlocks = 2048
	// linkSweeps bounds the chains of linking rows along which a repair is followed.
	linkSweeps = 8
	// A negative reduced cost within repairShare of its terms is the solver's error, and is repaired even on a column
	// with a bound, which may be a loose one. A repair of a linking column overshoots by repairMargin of its terms,
	// which is more than the rounding error of their long sum.
	repairShare  = 1e-7
	repairMargin = 1e-11
	// Rounding error is charged like anything else on a column whose bound is at most nearBound. And it is never
	// more than costNoise of the column's own cost, however large the other terms are.
	nearBound = 16
	costNoise = 1e-6
)

// Dual is multipliers for a part's rows, with the memory to make cuts of them.
type Dual struct {
	Values       []float64
	part         *Part
	accumulators []accumulator // one for each thread
}

// NewDual returns zeros for a part.
func NewDual(p *Part) *Dual {
	return &Dual{Values: make([]float64, p.NumRows()), part: p, accumulators: make([]accumulator, p.Threads)}
}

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

func (d *Dual) accumulator(worker int) *accumulator {
	p := d.part
	a := &d.accumulators[worker]
	if a.values == nil {
		a.values, a.present = make([]float64, p.NumOuter()), make([]bool, p.NumOuter())
	}
	return a
}

// pricing is what a cut is computed with besides the multipliers.
type pricing struct {
	costWeight float64   // 1, or 0 for a feasibility cut
	limits     []float64 // at the point that picks between a column's cap and its own bound
}

// Cuts returns a cut for each group from the multipliers, and whether all were safe to make.
func (d *Dual) Cuts(costWeight float64, point []float64) (cuts []Cut, safe bool) {
	p := d.part
	how := pricing{costWeight, p.LimitsAt(point)}
	d.repairLinks(costWeight)
	var pieces []Span
	for _, g := range p.Groups {
		for from := g.Blocks.From; from < g.Blocks.To; from += PieceBlocks {
			pieces = append(pieces, Span{from, min(from+PieceBlocks, g.Blocks.To)})
		}
	}
	partials := make([]partialCut, len(pieces))
	parallel.For(p.Threads, len(pieces), func(worker, k int) {
		a := d.accumulator(worker)
		d.addBlocks(a, pieces[k], how)
		partials[k] = a.take()
	})

	a, safe := d.accumulator(0), true
	for _, g := range p.Groups {
		for ; len(pieces) > 0 && pieces[0].From < g.Blocks.To; pieces, partials = pieces[1:], partials[1:] {
			a.constant, a.unsafe = a.constant+partials[0].Constant, a.unsafe || partials[0].unsafe
			for k, col := range partials[0].Cols {
				a.add(col, partials[0].Coefs[k])
			}
		}
		d.addLinks(a, g, how)
		cut := a.take()
		if cut.Estimate = NoEstimate; costWeight > 0 {
			cut.Estimate = g.Estimate
		}
		safe = safe && !cut.unsafe
		if !cut.unsafe && (len(cut.Cols) > 0 || cut.Constant > 0 || cut.Estimate != NoEstimate) {
			cuts = append(cuts, cut.Cut)
		}
	}
	return cuts, safe
}

// ReducedCost returns a block column's reduced cost, and the part of it that its rows take away.
func (d *Dual) ReducedCost(col int32, costWeight float64) (reduced, earned float64) {
	p := d.part
	reduced = costWeight * p.Cost[col]
	rows, values := p.Columns.Row(int(col))
	for k, row := range rows {
		term := d.Values[row] * values[k]
		reduced -= term
		if term > 0 {
			earned += term
		}
	}
	return reduced, earned
}

// Unbounded reports whether a column has neither a bound nor a cap.
func (p *Part) Unbounded(col int32) bool {
	return p.CapLimit[col] == NoCap && math.IsInf(p.Upper[col], 1)
}

func (d *Dual) addBlocks(a *accumulator, blocks Span, how pricing) {
	p := d.part
	from, to := p.BlockCol[blocks.From], p.BlockCol[blocks.To]
	for j := from; j < to; j++ {
		if p.CapLimit[j] == NoCap && p.Upper[j] > nearBound {
			d.repair(j, how.costWeight)
		}
	}
	for j := from; j < to; j++ {
		if reduced, earned := d.ReducedCost(j, how.costWeight); reduced < 0 {
			p.price(a, j, reduced, earned, how)
		}
	}
	d.addRows(a, Span{p.BlockRow[blocks.From], p.BlockRow[blocks.To]})
}

// repair shrinks the multipliers of the block's inequalities that make a column's reduced cost negative. If
// that is not enough for a column that nothing bounds, it shifts the multiplier of an equality.
func (d *Dual) repair(col int32, costWeight float64) {
	p := d.part
	reduced, size := d.ReducedCost(col, costWeight)
	if reduced >= 0 || !p.Unbounded(col) && -reduced > repairShare*size {
		return
	}
	rows, values := p.Columns.Row(int(col))
	shrinkable := func(k int) bool { return values[k] > 0 && rows[k] < p.LocalRows() && !p.Equality(rows[k]) }
	earned := 0.0
	for k, row := range rows {
		if shrinkable(k) {
			earned += d.Values[row] * values[k]
		}
	}
	for k, row := range rows {
		if shrinkable(k) && earned > 0 {
			d.Values[row] *= max(1+reduced/earned, 0)
		}
	}
	if reduced += earned; reduced >= 0 {
		return
	}
	k := slices.IndexFunc(rows, func(row int32) bool { return row < p.LocalRows() && p.Equality(row) })
	if k >= 0 && math.IsInf(p.Widest(col), 1) {
		d.Values[rows[k]] += reduced / values[k]
	}
}

// LinkPrices returns for each outer column the sum of π·a over its rows, and the same over the blocks'
// inequalities in which it has a positive coefficient.
func (d *Dual) LinkPrices() (all, shrinkable []float64) {
	p := d.part
	n := int(p.NumOuter())
	sums := make([]float64, 2*n*max(p.rowPieces(), 1))
	p.EachRowPiece(func(piece int, rows Span) {
		all, shrinkable := sums[2*n*piece:], sums[2*n*piece+n:]
		for row := rows.From; row < rows.To; row++ {
			dual := d.Values[row]
			if dual == 0 {
				continue
			}
			cols, values := p.Outer.Row(int(row))
			for k, col := range cols {
				all[col] += dual * values[k]
				if values[k] > 0 && row < p.LocalRows() && !p.Equality(row) {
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

func (p *Part) rowPieces() int { return (int(p.NumRows()) + rowChunk - 1) / rowChunk }

// EachRowPiece visits the rows in parallel, in pieces that do not depend on the number of threads.
func (p *Part) EachRowPiece(visit func(piece int, rows Span)) {
	parallel.For(p.Threads, p.rowPieces(), func(_, piece int) {
		visit(piece, Span{int32(piece * rowChunk), int32(min((piece+1)*rowChunk, int(p.NumRows())))})
	})
}

// repairLinks does for the linking columns what repair does for a block's.
func (d *Dual) repairLinks(costWeight float64) {
	p := d.part
	if p.NumCols() == p.BlockCols() {
		return
	}
	all, shrinkable := d.LinkPrices()
	for range linkSweeps {
		if !d.shrinkLinkingRows(costWeight, all, shrinkable) {
			break
		}
	}
	factors, needed := slices.Repeat([]float64{1}, len(all)), false
	for j := p.BlockCols(); j < p.NumCols(); j++ {
		k := p.OuterIndex(j)
		if reduced := costWeight*p.Cost[j] - all[k] - repairMargin*shrinkable[k]; reduced < 0 && shrinkable[k] > 0 && (p.Unbounded(j) || -reduced <= repairShare*shrinkable[k]) {
			factors[k], needed = max(1+reduced/shrinkable[k], 0), true
		}
	}
	if !needed {
		return
	}
	p.EachRowPiece(func(_ int, rows Span) {
		for row := rows.From; row < min(rows.To, p.LocalRows()); row++ {
			cols, values := p.Outer.Row(int(row))
			factor := 1.0
			for k, col := range cols {
				if values[k] > 0 && factors[col] < factor && !p.Equality(row) {
					factor = factors[col]
				}
			}
			d.Values[row] *= factor
		}
	})
}

// shrinkLinkingRows lowers the multipliers of the linking inequalities that give a linking column without a
// bound more than the blocks' rows can take back. It keeps the prices in step, and reports any change.
func (d *Dual) shrinkLinkingRows(costWeight float64, all, shrinkable []float64) (changed bool) {
	p := d.part
	for row := p.LocalRows(); row < p.NumRows(); row++ {
		cols, values := p.Outer.Row(int(row))
		lowered := 0.0
		for k, col := range cols {
			if j := p.LinkColumn(col); col >= p.NumMaster() && values[k] > 0 && p.Unbounded(j) {
				lowered = max(lowered, (all[col]-shrinkable[col]-costWeight*p.Cost[j])/values[k])
			}
		}
		if lowered = min(lowered, d.Values[row]); lowered <= 0 || p.Equality(row) {
			continue
		}
		d.Values[row], changed = d.Values[row]-lowered, true
		for k, col := range cols {
			all[col] -= lowered * values[k]
		}
	}
	return changed
}

// addRows adds π·(rhs − G·m), which leaves −Σ π·a on the linking columns.
func (d *Dual) addRows(a *accumulator, rows Span) {
	p := d.part
	for row := rows.From; row < rows.To; row++ {
		if dual := d.Values[row]; dual != 0 {
			a.constant += dual * p.RHS[row]
			cols, values := p.Outer.Row(int(row))
			for k, col := range cols {
				a.add(col, -dual*values[k])
			}
		}
	}
}

// addLinks adds a group's linking rows, and prices its linking columns.
func (d *Dual) addLinks(a *accumulator, g Group, how pricing) {
	p := d.part
	d.addRows(a, g.LinkRows)
	if g.LinkCols.From == g.LinkCols.To {
		return
	}
	earned := map[int32]float64{}
	for row := g.LinkRows.From; row < g.LinkRows.To; row++ {
		cols, values := p.Outer.Row(int(row))
		for k, col := range cols {
			earned[col] += math.Abs(d.Values[row] * values[k])
		}
	}
	for j := g.LinkCols.From; j < g.LinkCols.To; j++ {
		k := p.OuterIndex(j)
		reduced, size := how.costWeight*p.Cost[j]+a.values[k], earned[k]+math.Abs(a.values[k])
		if a.values[k] = 0; reduced < 0 {
			p.price(a, j, reduced, size, how)
		}
	}
}

// bindingCap returns a column's limit if, at the given limits, its cap is no looser than its own bound, or else NoCap.
func (p *Part) bindingCap(col int32, limits []float64) int32 {
	if limit := p.CapLimit[col]; limit != NoCap && p.CapScale[col]*limits[limit] <= p.Upper[col] {
		return limit
	}
	return NoCap
}

// price adds a negative reduced cost times the column's bound. size is that of the terms it came from.
func (p *Part) price(a *accumulator, col int32, reduced, size float64, how pricing) {
	if limit := p.bindingCap(col, how.limits); limit != NoCap {
		weight := reduced * p.CapScale[col]
		a.constant += weight * p.LimitConstant[limit]
		cols, values := p.Limits.Row(int(limit))
		for k, m := range cols {
			a.add(m, weight*values[k])
		}
		return
	}
	bound := p.Upper[col]
	if cost := how.costWeight * math.Abs(p.Cost[col]); bound > nearBound && -reduced <= proof.Noise*(size+cost) && (cost == 0 || -reduced <= costNoise*cost) {
		return
	}
	if bound > nearBound {
		bound = p.Widest(col)
	}
	if math.IsInf(bound, 1) {
		a.unsafe = true
	} else {
		a.constant += reduced * bound
	}
}
