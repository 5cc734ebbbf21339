package gub

// The model is what never changes of one component. Each column is measured by what it adds to its block's row,
// z = weight·x, so that the row reads Σ z = need once an inequality has its slack. Columns that are in no such
// row, which includes the loads and the slacks of the linking rows, form free blocks: their slack has no bounds.

import (
	"cmp"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
)

const (
	none = -1
	// freeBlockCols is the size of a free block. The ratio test reads a whole block at each of its breakpoints.
	freeBlockCols = 32
	// artificialBound stands in for a bound that nothing implies, in multiples of the largest right-hand side.
	// The cuts never use it.
	artificialBound = 1e6
)

type kind uint8

const (
	structural kind = iota
	blockSlack
	rowSlack
	load
)

type entry struct {
	row  int32
	coef float64
}

// entries is a column's coefficients in the linking rows. Most have one, which needs no second look-up. A column
// without any has a zero in the spare row after the last.
type entries struct {
	coef float64
	row  int32
	more standard.Span // of model.more
}

type column struct {
	entries
	source int32 // the part's column, the linking row, or the load
	cost   float64
	weight float64
	// The bound of x is the lesser of upper and capScale times its limit.
	upper, capScale float64
	limit           int32
	kind            kind
}

type block struct {
	cols  standard.Span // by rising cost, without the slack
	slack int32         // a column, or none
	row   int32         // of the part, or none for a free block
	sign  float64       // by which that row was multiplied; -1 makes an inequality's slack positive
	// In a positive block all weights are. In an ordered one, besides, the linking rows can only add to a cost.
	positive, ordered bool
}

type linkRow struct {
	source   int32
	scale    float64 // by which the part's row was multiplied
	equality bool
	// A capacity row has only negative entries, apart from one load of its own, so it can close its columns.
	capacity bool
	load     int32 // or none
}

type model struct {
	part    *standard.Part
	group   int32
	cols    []column
	gates   []int32 // of each column, where to look first whether it is closed: its place in place.shut
	more    []entry
	blocks  []block
	rows    []linkRow
	slacks  []int32 // the column of each linking row's slack
	loads   []*standard.Load
	loadCol []int32
	// leastCost is the smallest cost of a column that is not zero, which sets the size of the perturbation.
	leastCost float64
}

// dot returns a column times a vector over the linking rows.
func (m *model) dot(e *entries, vector []float64) float64 {
	sum := e.coef * vector[e.row]
	for k := e.more.From; k < e.more.To; k++ {
		sum += m.more[k].coef * vector[m.more[k].row]
	}
	return sum
}

// each visits a column's entries.
func (m *model) each(e *entries, visit func(row int32, coef float64)) {
	if e.coef != 0 {
		visit(e.row, e.coef)
	}
	for _, other := range m.more[e.more.From:e.more.To] {
		visit(other.row, other.coef)
	}
}

// add adds a multiple of a column to a vector.
func (m *model) add(vector []float64, e *entries, times float64) {
	vector[e.row] += times * e.coef
	for k := e.more.From; k < e.more.To; k++ {
		vector[m.more[k].row] += times * m.more[k].coef
	}
}

// builder is the state of newModel.
type builder struct {
	*model
	number []int32           // of each of the part's rows: its number as a linking row, or the complement of that as a key row
	outer  map[int32][]entry // the entries of the linking columns and the loads, by their outer index
	free   []column
	far    float64 // the artificial bound
}

// newModel returns the model of a component, with those of the loads that are in its linking rows.
func newModel(p *standard.Part, c standard.Component, rows partition, number []int32, loadOf map[int32]*standard.Load) *model {
	b := &builder{model: &model{part: p, group: c.Group}, number: number, outer: map[int32][]entry{}}
	b.cols = make([]column, 0, p.ColsOf(c.Blocks).Len()+len(rows.keys)+2*len(rows.links))
	for k, row := range rows.links {
		number[row] = int32(k)
	}
	for k, row := range rows.keys {
		number[row] = ^int32(k)
	}
	b.addRows(p.ColsOf(c.Blocks), rows, loadOf)
	members := b.members(p.ColsOf(c.Blocks), len(rows.keys))
	for k, row := range rows.keys {
		b.addBlock(row, members[k])
	}
	b.addBlock(none, members[len(rows.keys)])
	for j := c.LinkCols.From; j < c.LinkCols.To; j++ {
		b.free = append(b.free, b.structural(j, 1, b.outer[p.OuterIndex(j)], 0))
	}
	for k, l := range b.loads {
		b.free = append(b.free, column{kind: load, source: int32(k), weight: 1, entries: b.pack(b.outer[l.V], 1)})
	}
	for r := range int32(len(b.rows)) {
		b.free = append(b.free, column{kind: rowSlack, source: r, weight: 1, entries: entries{row: r, coef: -1}})
	}
	for cols := range slices.Chunk(b.free, freeBlockCols) {
		b.endBlock(block{row: none}, cols, true)
	}
	b.index()
	return b.model
}

// members returns the columns of each key row, and last those that are in none.
func (b *builder) members(cols standard.Span, keys int) [][]int32 {
	keyOf, counts := make([]int32, cols.Len()), make([]int, keys+1)
	for k := range keyOf {
		keyOf[k] = int32(keys)
		rows, _ := b.part.Columns.Row(int(cols.From) + k)
		for _, row := range rows {
			if b.number[row] < 0 {
				keyOf[k] = ^b.number[row]
			}
		}
		counts[keyOf[k]]++
	}
	members, memory := make([][]int32, keys+1), make([]int32, cols.Len())
	for k, count := range counts {
		members[k], memory = memory[:0:count], memory[count:]
	}
	for k, key := range keyOf {
		members[key] = append(members[key], cols.From+int32(k))
	}
	return members
}

// addRows scales the linking rows to entries near 1, and finds the capacity rows.
func (b *builder) addRows(cols standard.Span, rows partition, loadOf map[int32]*standard.Load) {
	p := b.part
	logs, counts := make([]int, len(rows.links)), make([]int, len(rows.links))
	for k := p.Columns.Start[cols.From]; k < p.Columns.Start[cols.To]; k++ {
		if r := b.number[p.Columns.Index[k]]; r >= 0 {
			logs[r] += math.Ilogb(p.Columns.Value[k])
			counts[r]++
		}
	}
	for _, row := range rows.keys {
		_, size := p.Need(row, p.Master.Core)
		b.far = max(b.far, size)
	}
	for k, row := range rows.links {
		sign := 1.0
		if p.Equality(row) && !p.BlockHasSign(row, -1) {
			sign = -1
		}
		r := linkRow{source: row, scale: math.Ldexp(sign, -logs[k]/max(counts[k], 1)), equality: p.Equality(row), capacity: !p.BlockHasSign(row, sign), load: none}
		outer, values := p.Outer.Row(int(row))
		for i, col := range outer {
			if l := loadOf[col]; l != nil {
				if b.outer[col] == nil {
					b.loads = append(b.loads, l)
				}
				r.capacity, r.load = r.capacity && r.load == none && sign*values[i] > 0, int32(slices.Index(b.loads, l))
			} else if col < p.NumMaster() {
				continue
			} else if sign*values[i] > 0 {
				r.capacity = false
			}
			b.outer[col] = append(b.outer[col], entry{row, values[i]})
		}
		_, size := p.Need(row, p.Master.Core)
		b.rows, b.far = append(b.rows, r), max(b.far, size*math.Abs(r.scale))
	}
	for k := range b.rows {
		r := &b.rows[k]
		r.capacity = r.capacity && (r.load == none || len(b.outer[b.loads[r.load].V]) == 1)
	}
	b.far = artificialBound * max(b.far, 1)
}

// pack scales entries on the part's rows, for a column of that weight.
func (b *builder) pack(list []entry, weight float64) entries {
	packed := entries{row: int32(len(b.rows)), more: standard.Span{From: int32(len(b.more))}}
	for k, e := range list {
		e.row = b.number[e.row]
		if e.coef *= b.rows[e.row].scale / weight; k == 0 {
			packed.row, packed.coef = e.row, e.coef
		} else {
			b.more = append(b.more, e)
		}
	}
	packed.more.To = int32(len(b.more))
	return packed
}

// structural returns one of the part's columns. implied is a bound that its block's row implies, or 0. A column
// gets twice its implied bound, which then never binds and so takes no multiplier.
func (b *builder) structural(j int32, weight float64, list []entry, implied float64) column {
	p := b.part
	c := column{source: j, weight: weight, cost: p.Cost[j] / weight, upper: p.Upper[j], limit: p.CapLimit[j], capScale: p.CapScale[j], entries: b.pack(list, weight)}
	if implied == 0 && c.limit == standard.NoCap {
		implied = p.Widest(j)
	}
	if implied > 0 {
		c.upper = min(c.upper, 2*implied)
	}
	if math.IsInf(c.upper, 1) && c.limit == standard.NoCap {
		c.upper = b.far
	}
	return c
}

// addBlock adds the columns of a key row, or for none those that go to the free blocks.
func (b *builder) addBlock(row int32, cols []int32) {
	p := b.part
	bl, most := block{row: none, sign: 1, positive: true, ordered: true}, 0.0
	if row != none {
		if bl.row = row; !p.BlockHasSign(row, 1) {
			bl.sign = -1
		}
		bl.positive = !p.BlockHasSign(row, -bl.sign)
		if least, greatest := p.NeedRange(row); bl.positive && (p.Equality(row) || bl.sign < 0) {
			most = max(bl.sign*least, bl.sign*greatest, 0)
		}
	}
	first := len(b.cols)
	var list []entry
	for _, j := range cols {
		weight := 0.0
		list = list[:0]
		rows, values := p.Columns.Row(int(j))
		for i, row := range rows {
			if row == bl.row {
				weight = bl.sign * values[i]
			} else {
				list = append(list, entry{row, values[i]})
				bl.ordered = bl.ordered && values[i] < 0 && !p.Equality(row)
			}
		}
		if weight == 0 {
			b.free = append(b.free, b.structural(j, 1, list, 0))
		} else {
			b.cols = append(b.cols, b.structural(j, weight, list, most/math.Abs(weight)))
		}
	}
	if bl.row != none {
		own := b.cols[first:]
		slices.SortFunc(own, func(x, y column) int { return cmp.Or(cmp.Compare(x.cost, y.cost), cmp.Compare(x.source, y.source)) })
		bl.ordered, b.cols = bl.ordered && bl.positive, b.cols[:first]
		b.endBlock(bl, own, !p.Equality(bl.row))
	}
}

func (b *builder) endBlock(bl block, cols []column, slack bool) {
	bl.cols, bl.slack = standard.Span{From: int32(len(b.cols)), To: int32(len(b.cols) + len(cols))}, none
	if b.cols = append(b.cols, cols...); slack {
		bl.slack, b.cols = int32(len(b.cols)), append(b.cols, column{kind: blockSlack, weight: 1, entries: b.pack(nil, 1)})
	}
	b.blocks = append(b.blocks, bl)
}

// index lists where the slacks and the loads are, and each column's gate.
func (b *builder) index() {
	b.gates, b.slacks, b.loadCol = make([]int32, len(b.cols)), make([]int32, len(b.rows)), make([]int32, len(b.loads))
	b.leastCost = math.Inf(1)
	for id := range b.cols {
		c := &b.cols[id]
		b.gates[id] = int32(len(b.part.LimitConstant)) + b.part.NumRows()
		switch c.kind {
		case structural:
			if c.limit != standard.NoCap {
				b.gates[id] = c.limit
			} else if c.coef != 0 {
				b.gates[id] = int32(len(b.part.LimitConstant)) + b.rows[c.row].source
			}
			if c.cost != 0 {
				b.leastCost = min(b.leastCost, math.Abs(c.cost))
			}
		case rowSlack:
			b.slacks[c.source] = int32(id)
		case load:
			b.loadCol[c.source] = int32(id)
		case blockSlack:
		}
	}
	if math.IsInf(b.leastCost, 1) && len(b.loads) > 0 {
		m, l := b.part.Master, b.loads[0]
		cost := l.CostAt(m, slices.Repeat([]float64{1}, len(m.Core)), m.Core)
		b.leastCost = math.Abs(cost.Slope(m.Core[l.V]) / b.cols[b.loadCol[0]].coef)
	}
	if !(b.leastCost > 0 && b.leastCost < math.Inf(1)) {
		b.leastCost = 1
	}
}
