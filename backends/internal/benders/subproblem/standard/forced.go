package standard

// Forced shares. Let a block have a row Σ x >= b, and rows Σ x <= c(m) over some of those columns, as a customer has
// that goes to its nearest open site. What such a row leaves of b falls on the other columns, and what their caps
// cannot take falls on any one of them: x[i] >= y[i] − Σ y[closer]. A capacity row that these lower bounds overload
// gives a cut, which takes no solve and holds only the sites nearby. At a whole point these cuts are all that there is
// to say of certain demands. Where a cut holds binaries alone, its coefficients are tightened.

import (
	"slices"

	"cpsl/internal/problem"
)

const (
	// noLimit stands for a limiting row without columns, which leaves the whole of b to the others.
	noLimit = -1
	// rowWork is what it takes to look at a row.
	rowWork = 8
)

// Forcing finds those cuts. It does not change, so any number of goroutines may use it.
type Forcing struct {
	part   *Part
	blocks []forcingBlock
	limits []bool // by linking row: all its columns use it up
}

// forcingBlock is a block's row Σ x >= b with its columns, and the rows that limit some of them.
type forcingBlock struct {
	demand int32
	cols   []int32
	rows   []int32
	others problem.Matrix // for each of rows, the places in cols of the columns that it lacks
}

// forced is a column that has a lower bound by the k-th limiting row of its block.
type forced struct {
	block  *forcingBlock
	k      int
	col    int32
	weight float64 // in the linking row
}

// NewForcing returns nil if the part has no such blocks.
func NewForcing(p *Part) *Forcing {
	if !p.Nested {
		return nil
	}
	f := &Forcing{part: p}
	for b := range p.NumBlocks() {
		if block := p.forcingBlock(b); len(block.rows) > 0 {
			f.blocks = append(f.blocks, block)
		}
	}
	for row := p.LocalRows(); row < p.NumRows(); row++ {
		f.limits = append(f.limits, !p.HasSign(row, 1))
	}
	if len(f.blocks) == 0 || !slices.Contains(f.limits, true) {
		return nil
	}
	return f
}

func (p *Part) forcingBlock(b int32) (block forcingBlock) {
	// members returns a row's columns if they all have one coefficient.
	members := func(row int32, coefficient float64) (cols []int32) {
		for col := p.BlockCol[b]; col < p.BlockCol[b+1]; col++ {
			if entry := p.Entry(row, col); entry == coefficient {
				cols = append(cols, col)
			} else if entry != 0 {
				return nil
			}
		}
		if p.hasLinkingColumn(row) {
			return nil
		}
		return cols
	}
	for row := p.BlockRow[b]; row < p.BlockRow[b+1] && block.cols == nil; row++ {
		if p.RHS[row] > 0 {
			block.demand, block.cols = row, members(row, 1)
		}
	}
	for row := p.BlockRow[b]; row < p.BlockRow[b+1] && block.cols != nil; row++ {
		if limited := members(row, -1); limited != nil {
			for at, col := range block.cols {
				if !slices.Contains(limited, col) {
					block.others.Add(int32(at), 1)
				}
			}
			block.others.EndRow()
			block.rows = append(block.rows, row)
		}
	}
	if block.rows != nil {
		for at := range block.cols {
			block.others.Add(int32(at), 1)
		}
		block.others.EndRow()
		block.rows = append(block.rows, noLimit)
	}
	return block
}

// Cuts returns those that a point violates, and the work that they took.
func (f *Forcing) Cuts(point []float64) (cuts []Cut, work int) {
	p := f.part
	limits := p.LimitsAt(point)
	used, users := make([]float64, len(f.limits)), make([][]forced, len(f.limits))
	var bounds, least []float64
	var by []int
	for i := range f.blocks {
		block := &f.blocks[i]
		bounds, least, by = bounds[:0], least[:0], by[:0]
		for _, col := range block.cols {
			bounds, least, by = append(bounds, p.Bound(col, limits)), append(least, 0), append(by, 0)
		}
		demand, _ := p.Need(block.demand, point)
		for k, row := range block.rows {
			need := 0.0
			if row != noLimit {
				need, _ = p.Need(row, point)
			}
			others, _ := block.others.Row(k)
			if work += rowWork; demand+need <= Negligible {
				continue
			}
			// The other columns can take slack more than they have to.
			slack := block.others.Dot(k, bounds) - demand - need
			for _, at := range others {
				if amount := bounds[at] - slack; amount > least[at]+Negligible {
					least[at], by[at] = amount, k
				}
			}
			work += 2 * len(others)
		}
		for at, amount := range least {
			rows, values := p.Columns.Row(int(block.cols[at]))
			for e := 0; amount > 0 && e < len(rows); e++ {
				if link := rows[e] - p.LocalRows(); link >= 0 && f.limits[link] {
					used[link] -= values[e] * amount
					users[link] = append(users[link], forced{block, by[at], block.cols[at], -values[e]})
				}
			}
		}
	}
	sum := NewSum(p)
	sum.Begin(0, limits)
	for link, amount := range used {
		row := p.LocalRows() + int32(link)
		if need, size := p.Need(row, point); amount > 0 && amount+need > leastShortfall*(size+amount) {
			if cut, safe := f.cut(sum, row, users[link]); safe {
				cuts, work = append(cuts, p.Master.tightened(cut)), work+rowWork*len(users[link])
			}
		}
	}
	return cuts, work
}

func (f *Forcing) cut(sum *Sum, row int32, users []forced) (cut Cut, safe bool) {
	sum.AddRow(row, 1)
	for _, u := range users {
		sum.AddRow(u.block.demand, u.weight)
		if limit := u.block.rows[u.k]; limit != noLimit {
			sum.AddRow(limit, u.weight)
		}
		others, _ := u.block.others.Row(u.k)
		for _, at := range others {
			if col := u.block.cols[at]; col != u.col {
				sum.Charge(col, -u.weight, 0)
			}
		}
	}
	cut, safe = sum.Take()
	cut.Estimate = NoEstimate
	return cut, safe
}

// tightened returns a feasibility cut in which no binary that helps has a larger coefficient than the cut can need.
func (m *Master) tightened(cut Cut) Cut {
	_, most := m.extremes(cut.Cols, cut.Coefs)
	most += cut.Constant
	for k, col := range cut.Cols {
		if m.Integer[col] && m.Lower[col] == 0 && most > 0 {
			cut.Coefs[k] = max(cut.Coefs[k], -most)
		}
	}
	return cut
}
