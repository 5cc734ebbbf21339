// Package sifting describes a problem that holds only the cheapest members of a variable over many pairs, the
// working set, and relaxes it so that its bounds hold for the whole model.
//
// The variable's members fall into blocks, such as the sites of one customer. The compiler has proved that the
// members that it omits are 0 or more, and that every row which holds one is of three kinds:
//
//   - it has the same coefficient for all members of a block, as the customer's demand row has;
//   - it has one side, and the member can only strain it, as in a capacity row;
//   - it belongs to one member, and holds whenever that is 0, as share <= open does. These rows are omitted too.
//
// So a solution of the working set, with zeros added, is a solution of the model. The relaxation gives each block
// one more column, its overflow, which stands for the sum of its omitted members: it costs what the cheapest of
// them costs, and is only in the rows of the first kind. Every solution of the model is then one of the relaxation
// that costs no more. An optimum of the relaxation without overflow is therefore an optimum of the model.
package sifting

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
)

// Policy says which variables are worth sifting.
type Policy struct {
	LeastMembers int // of the variable
	LeastBlock   int // members of an average block
	// LeastLinked is LeastMembers where capacities link the blocks. The overflow evades them, which misleads the
	// search for plans, so there sifting pays only by its memory.
	LeastLinked int
	FirstWidth  float64 // the members that a block keeps at first, over the square root of an average block's
}

// Default is the policy of a run. Under its sizes, a second round would cost more than the first one saves.
var Default = &Policy{LeastMembers: 500_000, LeastBlock: 250, LeastLinked: 5_000_000, FirstWidth: 1.5}

const (
	// largestShare is the part of all members beyond which the whole model is compiled.
	largestShare = 0.5
	// A block keeps headroom times as many members as a plan has needed of it.
	headroom = 3
	// manyBlocks is the share of the blocks from which overflow shows that all are too narrow.
	manyBlocks = 0.03
	// noise is the share of a block's sum up to which its overflow counts as 0.
	noise = 1e-9
)

// Widths returns how many members each block keeps at first, or nil if the whole variable should be compiled.
func (p *Policy) Widths(sizes []int32) []int32 {
	members := total(sizes)
	if members < max(p.LeastMembers, 1) || members < p.LeastBlock*len(sizes) {
		return nil
	}
	width := math.Ceil(p.FirstWidth * math.Sqrt(float64(members)/float64(len(sizes))))
	return within(sizes, slices.Repeat([]float64{width}, len(sizes)))
}

// within cuts widths down to the blocks' sizes. It returns nil if they leave out too little.
func within(sizes []int32, wanted []float64) []int32 {
	widths := make([]int32, len(sizes))
	for block, size := range sizes {
		widths[block] = int32(min(max(math.Ceil(wanted[block]), 1), float64(size)))
	}
	if float64(total(widths)) > largestShare*float64(total(sizes)) {
		return nil
	}
	return widths
}

func total(counts []int32) (sum int) {
	for _, count := range counts {
		sum += int(count)
	}
	return sum
}

// WorkingSet says which members of a variable a problem has. A nil one stands for the whole model.
type WorkingSet struct {
	Whole       problem.Family // the variable with all its members; the problem's has the same First
	OmittedRows int

	// By member of the problem's variable: its place in Whole, which rises, and its block.
	Members, Block []int32

	// By block: its members in Whole and in the problem, and the least cost of an omitted one.
	Sizes, Widths []int32
	NextCost      []float64

	Pooled   []bool // by constraint: its rows have the same coefficient for all members of a block
	Strained bool   // another constraint sums over members
}

// OmittedCols returns the number of columns that the problem lacks.
func (w *WorkingSet) OmittedCols() int {
	if w == nil {
		return 0
	}
	return w.Whole.Len - len(w.Members)
}

// Move returns a point of the problem with the working set from as one of that with the working set to. A member
// that from lacks is 0, and one that to lacks is dropped.
func Move(x []float64, from, to *WorkingSet) []float64 {
	if x == nil || from == to {
		return x
	}
	either := from
	if either == nil {
		either = to
	}
	first, end := either.Whole.First, either.Whole.First+either.Whole.Len
	moved := make([]float64, len(x)+from.OmittedCols()-to.OmittedCols())
	copy(moved, x[:first])
	copy(moved[end-to.OmittedCols():], x[end-from.OmittedCols():])
	for k, value := range x[first : end-from.OmittedCols()] {
		if value == 0 { // memory that is never written is never paged in
			continue
		}
		found := true
		if from != nil {
			k = int(from.Members[k])
		}
		if to != nil {
			k, found = slices.BinarySearch(to.Members, int32(k))
		}
		if found {
			moved[first+k] = value
		}
	}
	return moved
}

// Relaxation is a problem with the overflow of each block after its own columns.
type Relaxation struct {
	*problem.Problem
	set    *WorkingSet
	blocks []int32 // those that have an overflow
}

// Relax returns the relaxation of the problem that has this working set.
func (w *WorkingSet) Relax(p *problem.Problem) *Relaxation {
	r := &Relaxation{Problem: extend.Copy(p), set: w}
	var models []int32 // the column whose entries each overflow repeats
	overflowOf, met := make([]int32, p.NumCols()), make([]bool, len(w.Sizes))
	for k, block := range w.Block {
		if col := w.Whole.First + k; !met[block] && w.Widths[block] < w.Sizes[block] {
			met[block] = true
			overflow := extend.Col(r.Problem, 0, math.Inf(1))
			r.Cost[overflow], r.Integer[overflow] = w.NextCost[block], p.Integer[col]
			r.blocks, models, overflowOf[col] = append(r.blocks, block), append(models, int32(col)), overflow
		}
	}
	r.Variables = extend.Name(r.Variables, p.Variables, models, "overflow")
	r.Variables[len(r.Variables)-1].Derived = false // so that a split places it by its keys, as it does the variable

	room := len(p.Rows.Index) + len(models)*len(w.Pooled)
	r.Rows = problem.Matrix{Start: make([]int, 1, p.NumRows()+1), Index: make([]int32, 0, room), Value: make([]float64, 0, room)}
	for k, rows := range p.Constraints {
		if !w.Pooled[k] {
			from, to := p.Rows.Start[rows.First], p.Rows.Start[rows.First+rows.Len]
			for _, end := range p.Rows.Start[rows.First+1:][:rows.Len] {
				r.Rows.Start = append(r.Rows.Start, end-from+len(r.Rows.Index))
			}
			r.Rows.Index, r.Rows.Value = append(r.Rows.Index, p.Rows.Index[from:to]...), append(r.Rows.Value, p.Rows.Value[from:to]...)
			continue
		}
		for row := rows.First; row < rows.First+rows.Len; row++ {
			cols, coefs := p.Rows.Row(row)
			r.Rows.Index, r.Rows.Value = append(r.Rows.Index, cols...), append(r.Rows.Value, coefs...)
			for n, col := range cols {
				if overflow := overflowOf[col]; overflow != 0 {
					r.Rows.Add(overflow, coefs[n])
				}
			}
			r.Rows.EndRow()
		}
	}
	return r
}

// Overflowing returns the blocks that use their overflow at a point of the relaxation.
func (r *Relaxation) Overflowing(x []float64) (blocks []int32) {
	overflows := x[r.NumCols()-len(r.blocks) : r.NumCols()]
	if !slices.ContainsFunc(overflows, func(value float64) bool { return value > 0 }) {
		return nil
	}
	sums := make([]float64, len(r.set.Sizes))
	for k, block := range r.set.Block {
		sums[block] += x[r.set.Whole.First+k]
	}
	for k, block := range r.blocks {
		if overflows[k] > noise*sums[block] {
			blocks = append(blocks, block)
		}
	}
	return blocks
}

// Wider returns the widths to try after a plan of the relaxation that overflows, or nil for the whole model. near
// says that few blocks overflow, so that the plan is worth starting from.
func (r *Relaxation) Wider(x []float64) (widths []int32, near bool) {
	w, overflowing := r.set, r.Overflowing(x)
	share, growth := float64(len(overflowing))/float64(len(w.Sizes)), 1.0
	if near = share < manyBlocks; !near {
		growth = headroom / (1 - share) // these widths were enough for 1 − share of the blocks
	}
	wanted := make([]float64, len(w.Widths))
	for block, width := range w.Widths {
		wanted[block] = growth * float64(width)
	}
	for block, needed := range r.needed(x) {
		wanted[block] = max(wanted[block], headroom*needed)
	}
	// Nothing tells how many members such a block needs, so together they may double the working set.
	for _, block := range overflowing {
		wanted[block] = max(wanted[block], headroom*float64(w.Widths[block]), float64(len(w.Members)/len(overflowing)))
	}
	return within(w.Sizes, wanted), near
}

// needed returns, by block, the number of members that cost no more than one that a plan uses.
func (r *Relaxation) needed(x []float64) []float64 {
	w := r.set
	dearest, counts := slices.Repeat([]float64{math.Inf(-1)}, len(w.Sizes)), make([]float64, len(w.Sizes))
	for k, block := range w.Block {
		if col := w.Whole.First + k; x[col] > 0 {
			dearest[block] = max(dearest[block], r.Cost[col])
		}
	}
	for k, block := range w.Block {
		if r.Cost[w.Whole.First+k] <= dearest[block] {
			counts[block]++
		}
	}
	return counts
}

// Start returns a plan of the relaxation as a hint for the working set, in which the variable's members are NaN.
func (r *Relaxation) Start(x []float64) []float64 {
	hint := slices.Clone(x[:r.NumCols()-len(r.blocks)])
	for k := range r.set.Members {
		hint[r.set.Whole.First+k] = math.NaN()
	}
	return hint
}
