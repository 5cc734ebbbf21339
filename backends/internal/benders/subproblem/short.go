package subproblem

// A block's row may be out of reach all by itself, as when no site near a customer is open. The multiplier 1 on
// that row proves it. Such cuts need no solver, are sparse, and come many at a time, where a solve would give
// only their sum.

import (
	"cmp"
	"slices"
)

const (
	// leastShortShare is the share of its size by which a row must fall short. A smaller miss is left to the engines.
	leastShortShare = 1e-5
	// mostShortCuts bounds the cuts of one part at one point.
	mostShortCuts = 100
)

// shortRow is a row of a block, and the share of its size by which it falls short.
type shortRow struct {
	block, row int32
	share      float64
}

// ShortRows returns feasibility cuts for rows of the blocks that cannot hold at a point, whatever the other rows do.
func (s *Subproblem) ShortRows(point []float64) (cuts []Cut) {
	for _, p := range s.parts {
		cuts = append(cuts, p.shortCuts(point)...)
	}
	return cuts
}

// findDemandingBlocks lists the blocks with a row that may ask for something. A sort makes its own cuts.
func (p *part) findDemandingBlocks() {
	for b := int32(0); b < p.numBlocks() && p.knapsacks == nil; b++ {
		for row := p.blockRow[b]; row < p.blockRow[b+1]; row++ {
			if _, greatest := p.needRange(row); greatest > 0 && !p.hasLinkingColumn(row) {
				p.demanding = append(p.demanding, b)
				break
			}
		}
	}
}

func (p *part) hasLinkingColumn(row int32) bool {
	cols, _ := p.outer.Row(int(row))
	return slices.ContainsFunc(cols, func(col int32) bool { return col >= p.numMaster() })
}

// shortRows returns the rows that fall short, the worst first, and among those the smallest blocks first.
func (p *part) shortRows(point, limits []float64) (short []shortRow) {
	var reach []float64
	for _, b := range p.demanding {
		first, last := p.blockRow[b], p.blockRow[b+1]
		reach = append(reach[:0], make([]float64, last-first)...)
		for col := p.blockCol[b]; col < p.blockCol[b+1]; col++ {
			rows, values := p.columns.Row(int(col))
			for k, row := range rows {
				if row < last && values[k] > 0 {
					reach[row-first] += values[k] * p.bound(col, limits)
				}
			}
		}
		for row := first; row < last; row++ {
			if need, size := p.need(row, point); need-reach[row-first] > leastShortShare*max(size, 1) && !p.hasLinkingColumn(row) {
				short = append(short, shortRow{b, row, 1 - reach[row-first]/need})
			}
		}
	}
	width := func(r shortRow) int32 { return p.blockCol[r.block+1] - p.blockCol[r.block] }
	slices.SortStableFunc(short, func(a, b shortRow) int { return cmp.Or(cmp.Compare(b.share, a.share), cmp.Compare(width(a), width(b))) })
	return short
}

// shortCuts makes the cuts of the short rows. It skips one whose columns are mostly in those before it.
func (p *part) shortCuts(point []float64) (cuts []Cut) {
	if len(p.demanding) == 0 {
		return nil
	}
	how, used := pricing{limits: p.limitsAt(point)}, make([]bool, p.numMaster())
	a := &accumulator{values: make([]float64, p.numMaster()), present: make([]bool, p.numMaster())}
	for _, r := range p.shortRows(point, how.limits) {
		for col := p.blockCol[r.block]; col < p.blockCol[r.block+1]; col++ {
			rows, values := p.columns.Row(int(col))
			if k := slices.Index(rows, r.row); k >= 0 && values[k] > 0 {
				p.price(a, col, -values[k], 0, how)
			}
		}
		p.addRow(a, r.row, 1)
		cut, fresh := a.take(), 0
		for _, col := range cut.Cols {
			if !used[col] {
				fresh++
			}
		}
		if cut.unsafe || 2*fresh < len(cut.Cols) {
			continue
		}
		for _, col := range cut.Cols {
			used[col] = true
		}
		cut.Estimate = NoEstimate
		if cuts = append(cuts, cut.Cut); len(cuts) == mostShortCuts {
			break
		}
	}
	return cuts
}
