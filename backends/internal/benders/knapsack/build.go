package knapsack

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/onerow"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

const (
	noRow, inMaster, firstUsual = -1, -2, -3
	// chunk is the number of blocks in one parallel job.
	chunk = 64
)

// source is the problem, with the role of each of the subproblem's rows.
type source struct {
	p           *problem.Problem
	threads     int
	masterIndex []int32 // by column, or −1
	masterCols  []int32
	mainRows    []int32 // by block
	// roles says what each column is, in one array since a block's columns are far apart: the row of its bound,
	// noRow, inMaster, or for the usual bounds from 0 to a master column, firstUsual less that column.
	roles []int32
	ones  []float64
}

// variable is a column of a block, or the row's slack, from lower to upper + slope·x[by].
type variable struct {
	col, by             int32
	weight, ratio       float64
	lower, upper, slope float64
}

// ends returns the constant parts of the values at which the variable gives the row least and most.
func (v *variable) ends() (from, to float64) {
	if v.weight > 0 {
		return v.lower, v.upper
	}
	return v.upper, v.lower
}

// start returns a finite value: the end that gives the row least, where that exists.
func (v *variable) start() float64 {
	switch from, to := v.ends(); {
	case !math.IsInf(from, 0):
		return from
	case !math.IsInf(to, 0):
		return to
	}
	return 0
}

// entry is a term of a block's cuts: its Col is the master's, and its Weight the size.
type entry = onerow.Item

type workspace struct {
	variables    []variable
	base, items  []entry
	masterTerms  int // the first of base, which are the row's own
	sorter       onerow.Sorter
	cut          onerow.Cut
	seen         rowSet    // in the current job
	rooms, moves []float64 // of fill, by item
}

// New returns the estimates of a split, or nil unless all its blocks are independent knapsacks.
func New(p *problem.Problem, split *problem.Split, masterCols, masterIndex []int32, threads int) *Estimates {
	s := &source{p: p, threads: threads, masterIndex: masterIndex, masterCols: masterCols}
	if split.LinkingRows > 0 || split.LinkingCols > 0 || !s.assignRows(split) {
		return nil
	}
	s.ones = slices.Repeat([]float64{1}, split.LargestBlock+2)
	built, steps := make([]block, split.Blocks), make([]float64, split.Blocks)
	rows := make([][]*master.Row, split.Blocks)
	var failed atomic.Bool
	s.eachBlock(func(w *workspace, b int) {
		if b%chunk == 0 {
			w.seen.reset(len(masterCols))
		}
		var ok bool
		if built[b], ok = s.block(w, b); ok {
			steps[b], rows[b] = s.step(&built[b]), s.feasibilityRows(w)
		} else {
			failed.Store(true)
		}
	})
	if failed.Load() {
		return nil
	}
	e := &Estimates{source: s, Rows: distinctRows(rows, len(masterCols))}
	whole := true
	for b, block := range built {
		if slices.ContainsFunc(block.ratios, func(ratio float64) bool { return ratio != 0 }) {
			e.blocks, whole, e.Step = append(e.blocks, block), whole && steps[b] > 0, CommonDivisor(e.Step, steps[b])
		}
	}
	if !whole {
		e.Step = 0
	}
	return e
}

// CommonDivisor returns the greatest common divisor of two whole numbers that are not negative.
func CommonDivisor(a, b float64) float64 {
	for b != 0 && a != 1 {
		a, b = b, math.Mod(a, b)
	}
	return a
}

func (s *source) eachBlock(do func(w *workspace, b int)) {
	spaces := make([]workspace, s.threads)
	parallel.For(s.threads, (len(s.mainRows)+chunk-1)/chunk, func(worker, job int) {
		for b := job * chunk; b < min((job+1)*chunk, len(s.mainRows)); b++ {
			do(&spaces[worker], b)
		}
	})
}

// assignRows finds each block's row and each column's bound, and reports whether those are all the rows.
func (s *source) assignRows(split *problem.Split) bool {
	p := s.p
	for _, cone := range p.Cones {
		if split.Projected(int(cone.V)) {
			return false
		}
	}
	s.mainRows, s.roles = slices.Repeat([]int32{noRow}, split.Blocks), slices.Repeat([]int32{noRow}, p.NumCols())
	for _, col := range s.masterCols {
		s.roles[col] = inMaster
	}
	bounds := make([]int32, split.Blocks) // a row of each block that is a bound
	for row, b := range split.RowBlock {
		if b == problem.Master {
			continue
		}
		if v, ok := s.asBound(row); ok && s.roles[v.col] == noRow {
			if s.roles[v.col], bounds[b] = int32(row), int32(row+1); v.lower == 0 && v.upper == 0 && v.slope == 1 {
				s.roles[v.col] = firstUsual - v.by
			}
		} else if s.mainRows[b] == noRow {
			s.mainRows[b] = int32(row)
		} else {
			return false
		}
	}
	members := 0
	for col, b := range split.ColBlock {
		if b == problem.Master {
			continue
		}
		if members++; s.mainRows[b] == noRow {
			s.mainRows[b], s.roles[col] = bounds[b]-1, noRow
		}
		if s.mainRows[b] == noRow || p.Integer[col] {
			return false
		}
	}
	// Every projected column has to be in its block's row.
	for _, row := range s.mainRows {
		cols, _ := p.Rows.Row(int(row))
		for _, col := range cols {
			if s.roles[col] != inMaster {
				members--
			}
		}
	}
	return members == 0
}

// asBound reads a row of one projected and one master column as the upper bound of the first.
func (s *source) asBound(row int) (v variable, ok bool) {
	p := s.p
	cols, coefs := p.Rows.Row(row)
	if len(cols) != 2 || (s.masterIndex[cols[0]] < 0) == (s.masterIndex[cols[1]] < 0) {
		return v, false
	}
	own := 0
	if s.masterIndex[cols[0]] >= 0 {
		own = 1
	}
	col, by := cols[own], cols[1-own]
	limit, other := p.RowUpper[row], p.RowLower[row]
	if coefs[own] < 0 {
		limit, other = other, limit
	}
	v = variable{col: col, by: s.masterIndex[by], lower: p.Lower[col], upper: limit / coefs[own], slope: -coefs[1-own] / coefs[own]}
	if !math.IsInf(other, 0) || math.IsInf(limit, 0) || math.IsInf(v.lower, 0) {
		return v, false
	}
	if p.Integer[by] && p.Lower[by] >= 0 && p.Upper[by] <= 1 && p.Upper[col] < max(v.upper, v.upper+v.slope) {
		closed, open := min(v.upper, p.Upper[col]), min(v.upper+v.slope, p.Upper[col])
		v.upper, v.slope = closed, open-closed
	}
	low, high := v.upper+v.slope*p.Lower[by], v.upper+v.slope*p.Upper[by]
	return v, min(low, high) >= v.lower && max(low, high) <= p.Upper[col]
}

// variables lists those of a block, and its row's master terms. Together they sum to 0. With a point, it leaves out
// the variables with the usual bounds that are 0 there.
func (s *source) variables(w *workspace, b int, point []float64) {
	p, row, one := s.p, int(s.mainRows[b]), int32(len(s.masterCols))
	w.variables = append(w.variables[:0], variable{col: problem.None, by: one, weight: -1, lower: p.RowLower[row], upper: p.RowUpper[row]})
	w.base = w.base[:0]
	cols, coefs := p.Rows.Row(row)
	for k, col := range cols {
		var v variable
		switch role := s.roles[col]; {
		case role <= firstUsual:
			if v = (variable{col: col, by: firstUsual - role, slope: 1}); point != nil && point[v.by] == 0 {
				continue
			}
		case role == inMaster:
			w.base = append(w.base, entry{Col: s.masterIndex[col], Weight: coefs[k]})
			continue
		case role == noRow:
			v = variable{col: col, by: one, lower: p.Lower[col], upper: p.Upper[col]}
		default:
			v, _ = s.asBound(int(role))
		}
		v.weight, v.ratio = coefs[k], p.Cost[col]/coefs[k]
		w.variables = append(w.variables, v)
	}
}

// block builds one, and leaves its variables in the workspace. It fails on a block that is unbounded.
func (s *source) block(w *workspace, b int) (built block, ok bool) {
	one := int32(len(s.masterCols))
	s.variables(w, b, nil)
	base, items := w.base, w.items[:0]
	w.masterTerms = len(base)
	add := func(list *[]entry, col int32, size, ratio float64) {
		if size != 0 {
			*list = append(*list, entry{Col: col, Weight: size, Ratio: ratio})
		}
	}
	least, most := math.Inf(-1), math.Inf(1)
	for _, v := range w.variables {
		from, to := v.ends()
		if math.IsInf(from, 0) {
			least = max(least, v.ratio)
		}
		if math.IsInf(to, 0) {
			most = min(most, v.ratio)
		}
		if add(&base, one, v.weight*v.start(), v.ratio); v.weight < 0 {
			add(&base, v.by, v.weight*v.slope, v.ratio)
		}
		if !math.IsInf(from, 0) && !math.IsInf(to, 0) {
			add(&items, one, v.weight*(to-from), v.ratio)
			add(&items, v.by, math.Abs(v.weight)*v.slope, v.ratio)
		}
		if v.lower > v.upper && v.slope == 0 {
			return built, false
		}
	}
	if least > most {
		return built, false
	}
	if !math.IsInf(least, 0) || !math.IsInf(most, 0) {
		items = slices.DeleteFunc(items, func(item entry) bool {
			if item.Ratio <= least {
				base = append(base, item)
			}
			return item.Ratio <= least || item.Ratio >= most
		})
	}
	for _, end := range [2]float64{least, most} {
		if !math.IsInf(end, 0) {
			items = append(items, entry{Col: one, Ratio: end})
		}
	}
	if len(items) == 0 {
		items = append(items, entry{Col: one})
	}
	w.base, w.items = base, items
	return s.pack(base, w.sorter.ByRatio(items)), true
}

func (s *source) pack(base, items []entry) block {
	n := len(base) + len(items)
	b := block{cols: make([]int32, 0, n), ratios: make([]float64, 0, n), baseSizes: make([]float64, len(base))}
	unit := len(items) <= len(s.ones)
	for k, e := range base {
		b.cols, b.ratios, b.baseSizes[k] = append(b.cols, e.Col), append(b.ratios, e.Ratio), e.Weight
		b.unit = max(b.unit, math.Abs(e.Weight))
	}
	for _, e := range items {
		b.cols, b.ratios, unit = append(b.cols, e.Col), append(b.ratios, e.Ratio), unit && e.Weight == 1
		b.unit = cmp.Or(b.unit, math.Abs(e.Weight))
	}
	b.unit, b.leastRatio = cmp.Or(b.unit, 1), math.Inf(1)
	for _, ratio := range b.ratios {
		if size := math.Abs(ratio); size < b.leastRatio && size > 0 {
			b.leastRatio = size
		}
	}
	if b.sizes = s.ones; !unit {
		b.sizes = make([]float64, len(items))
		for k, e := range items {
			b.sizes[k] = e.Weight
		}
	}
	return b
}

// size returns that of the k-th entry.
func (b *block) size(k int) float64 {
	if k < len(b.baseSizes) {
		return b.baseSizes[k]
	}
	return b.sizes[k-len(b.baseSizes)]
}

// step returns the common divisor of a block's ratios, if they, its sizes and its columns are whole, or else 0.
func (s *source) step(b *block) (step float64) {
	const largestWhole = 1e12
	for k, col := range b.cols {
		ratio, size := math.Abs(b.ratios[k]), b.size(k)
		if ratio != math.Floor(ratio) || ratio > largestWhole || size != math.Floor(size) || int(col) < len(s.masterCols) && !s.p.Integer[s.masterCols[col]] {
			return 0
		}
		step = CommonDivisor(step, ratio)
	}
	return step
}
