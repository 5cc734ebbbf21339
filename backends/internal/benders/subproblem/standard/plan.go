package standard

// This file decides which rows are bounds, which part each component goes to, and in which order.

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"cpsl/internal/parallel"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// Each group has an estimate in the master and a cut in each round. More groups take fewer rounds, but a
	// slower LP. So there are no more than the master has columns, within these limits.
	usualGroups = 100
	mostGroups  = 1000
	// partCols is the size from which components are worth dividing among threads, into up to mostParts.
	partCols  = 5000
	mostParts = 8
	// The interior-point solver is the faster from leastInteriorCols columns, while no block has more than
	// mostBlockCols.
	leastInteriorCols = 500
	mostBlockCols     = 1000
	// rowChunk is the number of rows in one parallel job.
	rowChunk = 1 << 15
)

type role uint8

const (
	inMaster role = iota
	ordinaryRow
	constantBound
	capRow
)

// component is blocks and linking rows and columns that share nothing with the rest.
type component struct {
	blocks             []int32
	linkRows, linkCols []int32
	cols, rows         int // in standard form
	hasCost            bool
}

// Form is a subproblem in standard form.
type Form struct {
	Master *Master
	Parts  []*Part
	Floors []float64 // a lower bound on each estimate; may be -Inf
	Offset float64   // the cost of the projected columns at their anchors
}

// plan is the state of New.
type plan struct {
	problem  *problem.Problem
	master   *Master
	parts    []*Part
	floors   []float64
	offset   float64
	threads  int
	division *problem.Split
	roles    []role
	// The standard form's columns and rows in each block.
	blockCols, blockRows []int32
	// Where each of the problem's columns and rows is: the part, and the first of its one or two places there.
	blockPart          []int32
	linkColPart        map[int32]int32
	linkRowPart        map[int32]int32
	colPlace, rowPlace []int32
}

// pieces returns the number of the standard form's columns that one of the problem's becomes.
func pieces(lower, upper float64) int32 {
	if lower < 0 && upper > 0 {
		return 2
	}
	return 1
}

// sides returns the number of the standard form's rows that one of the problem's becomes.
func sides(lower, upper float64) int32 {
	count := int32(0)
	if lower > math.Inf(-1) {
		count++
	}
	if upper < math.Inf(1) && upper != lower {
		count++
	}
	return count
}

// New copies the subproblem out of the problem.
func New(ctx context.Context, p *problem.Problem, division *problem.Split, options solve.Options) (*Form, error) {
	pl := &plan{problem: p, master: newMaster(p, division), division: division, threads: max(options.Threads, 1)}
	pl.findBounds()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	components := pl.components()
	var oneRow, others []*component
	for i := range components {
		if c := &components[i]; c.rows <= 1 && len(c.linkCols) == 0 {
			oneRow = append(oneRow, c)
		} else {
			others = append(others, c)
		}
	}
	pl.blockPart, pl.linkColPart, pl.linkRowPart = make([]int32, division.Blocks), map[int32]int32{}, map[int32]int32{}
	pl.colPlace, pl.rowPlace = make([]int32, p.NumCols()), make([]int32, p.NumRows())
	groups := min(max(len(pl.master.Cols), usualGroups), mostGroups)
	groupSize := (len(components) + groups - 1) / groups
	kind := pl.kindOf(others, options.Subsolver)
	pl.layOut(oneRow, OneRow, groupSize)
	pl.layOut(others, kind, groupSize)
	if err := pl.fill(ctx); err != nil {
		return nil, err
	}
	for _, part := range pl.parts {
		part.Alone = len(pl.parts) == 1
		part.deriveCaps()
		part.addFloors(pl.floors)
	}
	pl.master.Offset += pl.offset
	pl.master.findCore(p.Cones, pl.parts)
	pl.master.findLoads(p, pl.parts)
	return &Form{Master: pl.master, Parts: pl.parts, Floors: pl.floors, Offset: pl.offset}, ctx.Err()
}

// soleColumn returns a row's only projected column with its coefficient, if it has just one and that moves
// in one direction, and whether the row has master columns too.
func (pl *plan) soleColumn(row int) (sole int32, coefficient float64, withMaster, ok bool) {
	p := pl.problem
	cols, values := p.Rows.Row(row)
	for k, col := range cols {
		switch {
		case pl.master.Index[col] >= 0:
			withMaster = true
		case ok:
			return 0, 0, false, false
		default:
			sole, coefficient, ok = col, values[k], true
		}
	}
	return sole, coefficient, withMaster, ok && pieces(p.Lower[sole], p.Upper[sole]) == 1
}

// asBound rewrites a row with a sole column as x <= constant + scale·(the row's master terms), if it is an
// upper bound on that column's x.
func (pl *plan) asBound(row int, col int32, coefficient float64) (constant, scale float64, ok bool) {
	p := pl.problem
	lower, upper := p.RowLower[row], p.RowUpper[row]
	if lower == upper || sides(lower, upper) != 1 {
		return 0, 0, false
	}
	side, sign := lower, 1.0
	if upper < math.Inf(1) {
		side, sign = upper, -1
	}
	slope := sign * coefficient
	if p.Lower[col] < 0 {
		slope = -slope
	}
	scale = sign / -slope
	return scale * (coefficient*Anchor(p.Lower[col], p.Upper[col]) - side), scale, slope < 0
}

// findBounds finds the rows that bound one column from above, and never below its lower bound.
func (pl *plan) findBounds() {
	p := pl.problem
	pl.roles = make([]role, p.NumRows())
	parallel.For(pl.threads, (p.NumRows()+rowChunk-1)/rowChunk, func(_, job int) {
		for row := job * rowChunk; row < min((job+1)*rowChunk, p.NumRows()); row++ {
			if pl.division.InSubproblem(row) {
				pl.roles[row] = pl.roleOf(row)
			}
		}
	})
	// A column has one cap. A row without a constant, such as x <= y, comes before any other.
	capped := make([]bool, p.NumCols())
	var later []int
	claim := func(row int) {
		col, _, _, _ := pl.soleColumn(row)
		if capped[col] {
			pl.roles[row] = ordinaryRow
		}
		capped[col] = true
	}
	for row, r := range pl.roles {
		if r == capRow && (p.RowUpper[row] == 0 || p.RowLower[row] == 0) {
			claim(row)
		} else if r == capRow {
			later = append(later, row)
		}
	}
	for _, row := range later {
		claim(row)
	}
}

func (pl *plan) roleOf(row int) role {
	p := pl.problem
	col, coefficient, withMaster, ok := pl.soleColumn(row)
	if !ok {
		return ordinaryRow
	}
	least, scale, ok := pl.asBound(row, col, coefficient)
	cols, values := p.Rows.Row(row)
	for k, other := range cols {
		if other != col {
			least += min(scale*values[k]*p.Lower[other], scale*values[k]*p.Upper[other])
		}
	}
	switch {
	case !ok || !(least >= 0):
		return ordinaryRow
	case withMaster:
		return capRow
	}
	return constantBound
}

// components sizes the blocks and components, and orders each component's blocks by their linking rows.
func (pl *plan) components() []component {
	p, division := pl.problem, pl.division
	components := make([]component, division.Components)
	pl.blockCols, pl.blockRows = make([]int32, division.Blocks), make([]int32, division.Blocks)
	for col, place := range division.ColBlock {
		if place == problem.Master {
			continue
		}
		count := pieces(p.Lower[col], p.Upper[col])
		var c *component
		if place == problem.Linking {
			c = &components[division.ColComponent[int32(col)]]
			c.linkCols = append(c.linkCols, int32(col))
		} else {
			c = &components[division.BlockComponent[place]]
			pl.blockCols[place] += count
		}
		c.cols += int(count)
		c.hasCost = c.hasCost || p.Cost[col] != 0
	}

	// A block's key is its first few linking rows.
	type keyed struct {
		key   uint64
		block int32
	}
	keys := make([]keyed, division.Blocks)
	width := uint(bits.Len(uint(division.LinkingRows)))
	filled, last := make([]uint8, division.Blocks), make([]uint64, division.Blocks)
	rank := uint64(0)
	for row, place := range division.RowBlock {
		count := sides(p.RowLower[row], p.RowUpper[row])
		if pl.roles[row] != ordinaryRow || count == 0 {
			continue
		}
		if place >= 0 {
			pl.blockRows[place] += count
			components[division.BlockComponent[place]].rows += int(count)
			continue
		}
		c := &components[division.RowComponent[int32(row)]]
		c.linkRows, c.rows = append(c.linkRows, int32(row)), c.rows+int(count)
		rank++
		cols, _ := p.Rows.Row(row)
		for _, col := range cols {
			if b := division.ColBlock[col]; b >= 0 && last[b] != rank && uint(filled[b])+width <= 64 {
				last[b], filled[b] = rank, filled[b]+uint8(width)
				keys[b].key |= rank << (64 - filled[b])
			}
		}
	}
	for b := range keys {
		keys[b].block = int32(b)
	}
	slices.SortFunc(keys, func(a, b keyed) int { return cmp.Or(cmp.Compare(a.key, b.key), cmp.Compare(a.block, b.block)) })
	for _, k := range keys {
		c := &components[division.BlockComponent[k.block]]
		c.blocks = append(c.blocks, k.block)
	}
	return components
}

func totalCols(components []*component) int {
	total := 0
	for _, c := range components {
		total += c.cols
	}
	return total
}

func (pl *plan) kindOf(components []*component, wish solve.Subsolver) Kind {
	switch wish {
	case solve.BlockSubsolver:
		return SmallBlocks
	case solve.HighsSubsolver:
		return General
	case solve.AutoSubsolver:
	}
	for _, c := range components {
		if slices.ContainsFunc(c.blocks, func(b int32) bool { return pl.blockCols[b] > mostBlockCols }) {
			return General
		}
	}
	if totalCols(components) < leastInteriorCols {
		return General
	}
	return SmallBlocks
}

// layOut divides components into groups and the groups into parts. The interior-point solver has threads
// of its own, and takes all its components at once.
func (pl *plan) layOut(components []*component, kind Kind, groupSize int) {
	if len(components) == 0 {
		return
	}
	groups := slices.Collect(slices.Chunk(components, groupSize))
	parts := 1
	if kind != SmallBlocks {
		parts = min(max(totalCols(components)/partCols, 1), mostParts)
	}
	for some := range slices.Chunk(groups, (len(groups)+parts-1)/parts) {
		pl.parts = append(pl.parts, pl.newPart(some, kind))
	}
}

// newPart makes an empty part, and gives each block and each linking row and column its place in it.
// blockCols and blockRows turn from the blocks' sizes into their first places.
func (pl *plan) newPart(groups [][]*component, kind Kind) *Part {
	source, id := pl.problem, int32(len(pl.parts))
	p := &Part{Master: pl.master, Kind: kind, Threads: 1}
	if kind == SmallBlocks {
		p.Threads = pl.threads
	}
	var cols, rows, linkCol, linkRow int32
	for _, components := range groups {
		for _, c := range components {
			for _, b := range c.blocks {
				linkCol, linkRow = linkCol+pl.blockCols[b], linkRow+pl.blockRows[b]
			}
		}
	}
	for _, components := range groups {
		first := int32(len(p.BlockCol))
		g := Group{Blocks: Span{From: first}, LinkRows: Span{From: linkRow}, LinkCols: Span{From: linkCol}, Estimate: NoEstimate}
		for _, c := range components {
			k := Component{Blocks: Span{From: int32(len(p.BlockCol))}, LinkRows: Span{From: linkRow}, LinkCols: Span{From: linkCol}, Group: int32(len(p.Groups))}
			for _, b := range c.blocks {
				p.BlockCol, p.BlockRow, pl.blockPart[b] = append(p.BlockCol, cols), append(p.BlockRow, rows), id
				pl.blockCols[b], cols = cols, cols+pl.blockCols[b]
				pl.blockRows[b], rows = rows, rows+pl.blockRows[b]
			}
			for _, col := range c.linkCols {
				pl.linkColPart[col], pl.colPlace[col] = id, linkCol
				linkCol += pieces(source.Lower[col], source.Upper[col])
			}
			for _, row := range c.linkRows {
				pl.linkRowPart[row], pl.rowPlace[row] = id, linkRow
				linkRow += sides(source.RowLower[row], source.RowUpper[row])
			}
			if c.hasCost && g.Estimate == NoEstimate {
				p.HasCost, g.Estimate, pl.floors = true, len(pl.floors), append(pl.floors, 0)
			}
			k.Blocks.To, k.LinkRows.To, k.LinkCols.To = int32(len(p.BlockCol)), linkRow, linkCol
			p.Components = append(p.Components, k)
		}
		g.Blocks.To, g.LinkRows.To, g.LinkCols.To = int32(len(p.BlockCol)), linkRow, linkCol
		p.Groups = append(p.Groups, g)
	}
	p.BlockCol, p.BlockRow = append(p.BlockCol, cols), append(p.BlockRow, rows)
	p.allocate(linkCol, linkRow)
	return p
}
