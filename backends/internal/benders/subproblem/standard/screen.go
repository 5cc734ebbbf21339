package standard

// A block's row may be infeasible all by itself, as when no site near a customer is open. The multiplier 1 on
// that row proves it. Such cuts need no solver, are sparse, and come many at a time, where a solve would give
// only their sum.

import (
	"cmp"
	"slices"

	"cpsl/backends/internal/benders/onerow"
)

const (
	// leastShortfall is the share of its size by which a row must fall short. A smaller miss is left to the engines.
	leastShortfall = 1e-5
	// mostRowCuts bounds the cuts of one part at one point.
	mostRowCuts = 100
)

// infeasibleRow is a row of a block, and the share of its size by which it falls short.
type infeasibleRow struct {
	block, row int32
	share      float64
}

// Screen tests the rows of a part's blocks one by one.
type Screen struct {
	part   *Part
	blocks []int32 // those with a row that zero may violate
	cut    onerow.Cut
}

// NewScreen returns the screen of a part.
func NewScreen(p *Part) *Screen {
	s := &Screen{part: p}
	for b := range p.NumBlocks() {
		for row := p.BlockRow[b]; row < p.BlockRow[b+1]; row++ {
			if _, greatest := p.NeedRange(row); greatest > 0 && !p.hasLinkingColumn(row) {
				s.blocks = append(s.blocks, b)
				break
			}
		}
	}
	return s
}

func (p *Part) hasLinkingColumn(row int32) bool {
	cols, _ := p.Outer.Row(int(row))
	return slices.ContainsFunc(cols, func(col int32) bool { return col >= p.NumMaster() })
}

// infeasibleRows returns the rows that fall short, the worst first, and among those the smallest blocks first.
func (s *Screen) infeasibleRows(point, limits []float64) (found []infeasibleRow) {
	p := s.part
	var missing []float64
	for _, b := range s.blocks {
		first, last, open := p.BlockRow[b], p.BlockRow[b+1], 0
		missing = missing[:0]
		for row := first; row < last; row++ {
			need, size := p.Need(row, point)
			if need -= leastShortfall * max(size, 1); need > 0 && !p.hasLinkingColumn(row) {
				open++
			} else {
				need = 0
			}
			missing = append(missing, need)
		}
		for col := p.BlockCol[b]; col < p.BlockCol[b+1] && open > 0; col++ {
			bound := p.Bound(col, limits)
			for k := p.Columns.Start[col]; bound > 0 && k < p.Columns.Start[col+1]; k++ {
				if row := p.Columns.Index[k]; row < last && p.Columns.Value[k] > 0 && missing[row-first] > 0 {
					if missing[row-first] -= p.Columns.Value[k] * bound; missing[row-first] <= 0 {
						open--
					}
				}
			}
		}
		for row := first; row < last && open > 0; row++ {
			if need, _ := p.Need(row, point); missing[row-first] > 0 {
				found = append(found, infeasibleRow{b, row, missing[row-first] / need})
			}
		}
	}
	width := func(r infeasibleRow) int32 { return p.BlockCol[r.block+1] - p.BlockCol[r.block] }
	slices.SortStableFunc(found, func(a, b infeasibleRow) int {
		return cmp.Or(cmp.Compare(b.share, a.share), cmp.Compare(width(a), width(b)))
	})
	return found
}

// RowCut hands one side of a row to a builder, and returns its feasibility cut. cols holds all the row's columns,
// and the limits pick between their caps and their own bounds.
func (p *Part) RowCut(c *onerow.Cut, row int32, sign float64, cols Span, limits []float64) (Cut, bool) {
	c.Begin(int(p.NumOuter()), sign, p.RHS[row])
	for col := cols.From; col < cols.To; col++ {
		rows, values := p.Columns.Row(int(col))
		k := slices.Index(rows, row)
		if k < 0 {
			continue
		}
		upper := onerow.Upper{Scale: 1, Constant: p.Upper[col]}
		if limit := p.bindingCap(col, limits); limit != NoCap {
			upper.Scale, upper.Constant = p.CapScale[col], p.LimitConstant[limit]
			upper.Cols, upper.Coefs = p.Limits.Row(int(limit))
		} else if upper.Constant > nearBound {
			upper.Constant = p.Widest(col)
		}
		c.AddColumn(values[k], 0, upper)
	}
	outer, values := p.Outer.Row(int(row))
	for k, col := range outer {
		c.AddMaster(col, values[k])
	}
	constant, outer, values, ok := c.End()
	return Cut{Estimate: NoEstimate, Constant: constant, Cols: slices.Clone(outer), Coefs: slices.Clone(values)}, ok
}

// Cuts returns feasibility cuts for the rows that cannot hold at a point, whatever the other rows do. It skips
// one whose columns are mostly in those before it.
func (s *Screen) Cuts(point []float64) (cuts []Cut) {
	if len(s.blocks) == 0 {
		return nil
	}
	p := s.part
	limits, used := p.LimitsAt(point), make([]bool, p.NumMaster())
	for _, r := range s.infeasibleRows(point, limits) {
		cut, ok := p.RowCut(&s.cut, r.row, 1, p.ColsOf(Span{r.block, r.block + 1}), limits)
		fresh := 0
		for _, col := range cut.Cols {
			if !used[col] {
				fresh++
			}
		}
		if !ok || 2*fresh < len(cut.Cols) {
			continue
		}
		for _, col := range cut.Cols {
			used[col] = true
		}
		if cuts = append(cuts, cut); len(cuts) == mostRowCuts {
			break
		}
	}
	return cuts
}
