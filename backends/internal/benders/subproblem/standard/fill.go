package standard

// This file copies the problem's numbers into the parts that plan.go has laid out.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/hugepage"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

func (p *Part) allocate(cols, rows int32) {
	p.Source, p.CapLimit = hugepage.Make[int32](int(cols)), hugepage.Make[int32](int(cols))
	for _, vector := range []*[]float64{&p.Cost, &p.Upper, &p.CapScale} {
		*vector = hugepage.Make[float64](int(cols))
	}
	p.RHS, p.Flags = make([]float64, rows), make([]RowFlags, rows)
	p.Columns.Start, p.Outer.Start = hugepage.Make[int](int(p.BlockCols())+1), hugepage.Make[int](int(rows)+1)
	p.LimitConstant = make([]float64, p.NumMaster())
	for k := range p.NumMaster() {
		p.Limits.Add(k, 1)
		p.Limits.EndRow()
	}
}

func (pl *plan) colPart(col int32) *Part {
	if len(pl.parts) == 1 {
		return pl.parts[0]
	}
	if b := pl.division.ColBlock[col]; b >= 0 {
		return pl.parts[pl.blockPart[b]]
	}
	return pl.parts[pl.linkColPart[col]]
}

func (pl *plan) rowPart(row int) *Part {
	if len(pl.parts) == 1 {
		return pl.parts[0]
	}
	if b := pl.division.RowBlock[row]; b >= 0 {
		return pl.parts[pl.blockPart[b]]
	}
	return pl.parts[pl.linkRowPart[int32(row)]]
}

func (pl *plan) fill(ctx context.Context) error {
	threads := pl.threads
	if pl.division.SubCols < rowChunk {
		threads = 1
	}
	parallel.For(threads, 2, func(_, job int) { []func(){pl.placeColumns, pl.placeRows}[job]() })
	if err := ctx.Err(); err != nil {
		return err
	}
	nested := pl.hasNestedRows()
	if nested {
		pl.orderBlocks()
	}
	jobs := []func(context.Context){pl.fillBlockEntries, pl.fillRows, func(context.Context) { pl.fillColumns(); pl.fillBounds() }}
	parallel.For(threads, len(jobs), func(_, job int) { jobs[job](ctx) })
	for _, p := range pl.parts {
		if p.Nested = nested; nested {
			sortEntries(&p.Columns)
		}
	}
	return ctx.Err()
}

func (pl *plan) fillColumns() {
	source := pl.problem
	for col, b := range pl.division.ColBlock {
		if b == problem.Master {
			continue
		}
		lower, upper := source.Lower[col], source.Upper[col]
		p, j := pl.colPart(int32(col)), pl.colPlace[col]
		up, down := Reaches(lower, upper)
		pl.offset += source.Cost[col] * Anchor(lower, upper)
		if lower >= 0 || upper > 0 {
			p.Source[j], p.Cost[j], p.Upper[j], p.CapLimit[j] = int32(col), source.Cost[col], up, NoCap
			j++
		}
		if lower < 0 {
			p.Source[j], p.Cost[j], p.Upper[j], p.CapLimit[j] = ^int32(col), -source.Cost[col], down, NoCap
		}
	}
}

func (pl *plan) placeColumns() {
	for col, b := range pl.division.ColBlock {
		if b >= 0 {
			pl.colPlace[col] = pl.blockCols[b]
			pl.blockCols[b] += pieces(pl.problem.Lower[col], pl.problem.Upper[col])
		}
	}
}

func (pl *plan) placeRows() {
	for row, b := range pl.division.RowBlock {
		if b >= 0 && pl.roles[row] == ordinaryRow {
			pl.rowPlace[row] = pl.blockRows[b]
			pl.blockRows[b] += sides(pl.problem.RowLower[row], pl.problem.RowUpper[row])
		}
	}
}

func (pl *plan) fillBounds() {
	for row, r := range pl.roles {
		if r != constantBound && r != capRow {
			continue
		}
		col, coefficient, _, _ := pl.soleColumn(row)
		constant, scale, _ := pl.asBound(row, col, coefficient)
		p, j := pl.colPart(col), pl.colPlace[col]
		if r == constantBound {
			p.Upper[j] = min(p.Upper[j], constant)
			continue
		}
		cols, values := pl.problem.Rows.Row(row)
		if other := 1 - slices.Index(cols, col); len(cols) == 2 && constant == 0 && scale*values[other] > 0 {
			p.CapLimit[j], p.CapScale[j] = pl.master.Index[cols[other]], scale*values[other]
			continue
		}
		for k, other := range cols {
			if other != col {
				p.Limits.Add(pl.master.Index[other], scale*values[k])
			}
		}
		p.Limits.EndRow()
		p.CapLimit[j], p.CapScale[j] = int32(len(p.LimitConstant)), 1
		p.LimitConstant = append(p.LimitConstant, constant)
	}
}

// eachSide visits the standard form's rows in the problem's order, until the context ends. Each is sign times
// one of the problem's rows, at or above sign times side.
func (pl *plan) eachSide(ctx context.Context, visit func(row int, place int32, sign, side float64)) {
	source := pl.problem
	for row, r := range pl.roles {
		if row%rowChunk == 0 && ctx.Err() != nil {
			return
		}
		if r != ordinaryRow {
			continue
		}
		lower, upper, place := source.RowLower[row], source.RowUpper[row], pl.rowPlace[row]
		if lower > math.Inf(-1) {
			visit(row, place, 1, lower)
			place++
		}
		if upper < math.Inf(1) && upper != lower {
			visit(row, place, -1, upper)
		}
	}
}

// reserve turns the lengths of a matrix's rows, each stored one place late, into their starts.
func reserve(m *problem.Matrix) {
	for k := 1; k < len(m.Start); k++ {
		m.Start[k] += m.Start[k-1]
	}
	entries := m.Start[len(m.Start)-1]
	m.Index, m.Value = hugepage.Make[int32](entries), hugepage.Make[float64](entries)
}

// fillBlockEntries stores the entries of the blocks' columns. The parts' order is far from the problem's, so
// the counts and cursors are kept in the problem's, where reading them does not wait on memory.
func (pl *plan) fillBlockEntries(ctx context.Context) {
	source, blockOf := pl.problem, pl.division.ColBlock
	cursor := hugepage.Make[int](source.NumCols())
	pl.eachSide(ctx, func(row int, _ int32, _, _ float64) {
		cols, _ := source.Rows.Row(row)
		for _, col := range cols {
			cursor[col]++
		}
	})
	for col, count := range cursor {
		if blockOf[col] >= 0 {
			starts, j := pl.colPart(int32(col)).Columns.Start, pl.colPlace[col]
			starts[j+1], starts[j+pieces(source.Lower[col], source.Upper[col])] = count, count
		}
	}
	for _, p := range pl.parts {
		reserve(&p.Columns)
	}
	for col := range cursor {
		if blockOf[col] >= 0 {
			cursor[col] = pl.colPart(int32(col)).Columns.Start[pl.colPlace[col]]
		}
	}
	pl.eachSide(ctx, func(row int, place int32, sign, _ float64) {
		m := &pl.rowPart(row).Columns
		cols, values := source.Rows.Row(row)
		for k, col := range cols {
			if blockOf[col] < 0 {
				continue
			}
			at, value := cursor[col], sign*values[k]
			cursor[col]++
			if source.Lower[col] < 0 {
				if j := pl.colPlace[col]; source.Upper[col] > 0 {
					m.Index[at], m.Value[at] = place, value
					at += m.Start[j+1] - m.Start[j]
				}
				value = -value
			}
			m.Index[at], m.Value[at] = place, value
		}
	})
}

// fillRows stores the right-hand sides, the flags and the outer entries.
func (pl *plan) fillRows(ctx context.Context) {
	source, blockOf := pl.problem, pl.division.ColBlock
	pl.eachSide(ctx, func(row int, place int32, _, _ float64) {
		count := int32(0)
		cols, _ := source.Rows.Row(row)
		for _, col := range cols {
			switch blockOf[col] {
			case problem.Master:
				count++
			case problem.Linking:
				count += pieces(source.Lower[col], source.Upper[col])
			}
		}
		pl.rowPart(row).Outer.Start[place+1] = int(count)
	})
	for _, p := range pl.parts {
		reserve(&p.Outer)
	}
	pl.eachSide(ctx, pl.fillRow)
}

func (pl *plan) fillRow(row int, place int32, sign, side float64) {
	source, p := pl.problem, pl.rowPart(row)
	var flags RowFlags
	if source.RowLower[row] == source.RowUpper[row] {
		flags = isEquality
	}
	at := p.Outer.Start[place]
	put := func(col int32, value float64) {
		p.Outer.Index[at], p.Outer.Value[at] = col, value
		at++
	}
	cols, values := source.Rows.Row(row)
	for k, col := range cols {
		value, where := sign*values[k], pl.division.ColBlock[col]
		if where == problem.Master {
			put(pl.master.Index[col], value)
			continue
		}
		lower := source.Lower[col]
		up, down := lower >= 0 || source.Upper[col] > 0, lower < 0
		if lower != 0 {
			side -= values[k] * Anchor(lower, source.Upper[col])
		}
		if where >= 0 {
			if up {
				flags |= SignFlag(value)
			}
			if down {
				flags |= SignFlag(-value)
			}
			continue
		}
		j := p.OuterIndex(pl.colPlace[col])
		if up {
			put(j, value)
			j++
		}
		if down {
			put(j, -value)
		}
	}
	p.RHS[place], p.Flags[place] = sign*side, flags
}

// addFloors adds to the floor of each estimate the least that its columns can cost.
func (p *Part) addFloors(floors []float64) {
	for _, g := range p.Groups {
		if g.Estimate == NoEstimate {
			continue
		}
		for _, cols := range []Span{p.ColsOf(g.Blocks), g.LinkCols} {
			for j := cols.From; j < cols.To; j++ {
				if p.Cost[j] < 0 {
					floors[g.Estimate] += p.Cost[j] * p.Widest(j)
				}
			}
		}
	}
}
