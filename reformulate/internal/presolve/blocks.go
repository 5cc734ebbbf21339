package presolve

// Equal blocks. A block is the continuous columns that one member of a set indexes, such as a customer's shares.
// Its own rows are those that hold no other block's columns. Its weights are its costs and its coefficients in all
// other rows. Take two blocks whose own rows and bounds are the same, and whose weights are in a positive
// proportion, such as two customers with the same reach and other demands. The average of their values, weighted
// in that proportion, is feasible for both and changes no cost and no other row. So one block stands for both.
//
// The blocks may also differ in their unit, as shipments in tons do. A column with an uncertain coefficient is in no
// block, since two customers do not deviate as one; nor is a column of a convex term.
//
// A hash of each block's first columns rules most models out before any row is read.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	// hashedColumns is the number of a block's columns that the first test looks at.
	hashedColumns = 16
	noBlock       = -1
)

// indexing is a set whose members make the blocks. Where a family has it on several axes, last picks among them.
type indexing struct {
	set  string
	last bool
}

func (ix indexing) atoms(f *problem.Family) (atoms []int32) {
	for _, axis := range f.Axes {
		if axis.Set == ix.set && (atoms == nil || ix.last) {
			atoms = axis.Atoms
		}
	}
	return atoms
}

func mergeBlocks(e *editor) {
	var tried []indexing
	for _, f := range e.Variables {
		for k, axis := range f.Axes {
			ix := indexing{axis.Set, slices.ContainsFunc(f.Axes[:k], func(a problem.Axis) bool { return a.Set == axis.Set })}
			if f.Len < 2 || !e.canMerge(int32(f.First)) || slices.Contains(tried, ix) {
				continue
			}
			tried = append(tried, ix)
			if suspects := e.suspects(ix); suspects != nil {
				if e.findBlocks(ix, suspects).merge(e); len(e.replaced.cols) > 0 {
					return
				}
			}
		}
	}
}

func (v *view) canMerge(col int32) bool { return !v.Integer[col] && v.isLinear(col) }

// suspects marks the atoms whose block starts like another. It is nil if none does.
func (v *view) suspects(ix indexing) []bool {
	type start struct {
		hash uint64
		lead float64
	}
	starts, counts := make([]start, len(v.Keys.Text)), make([]int32, len(v.Keys.Text))
	for k := range v.Variables {
		f := &v.Variables[k]
		for member, atom := range ix.atoms(f) {
			col := int32(f.First + member)
			if counts[atom] == hashedColumns || !v.canMerge(col) {
				continue
			}
			s := &starts[atom]
			if counts[atom]++; s.lead == 0 {
				s.lead = math.Abs(v.Cost[col])
			}
			s.hash = mix(mix(s.hash, uint64(v.gate(col)+1)), uint64(roughRatio(v.Cost[col], s.lead)))
		}
	}
	var suspects []bool
	first := map[uint64]int{}
	for atom, s := range starts {
		if counts[atom] == 0 {
			continue
		}
		if earlier, seen := first[s.hash]; !seen {
			first[s.hash] = atom
		} else {
			if suspects == nil {
				suspects = make([]bool, len(starts))
			}
			suspects[atom], suspects[earlier] = true, true
		}
	}
	return suspects
}

// roughRatio returns value/lead without its last digits, which rounding may have changed.
func roughRatio(value, lead float64) uint32 {
	if value == 0 {
		return 0
	}
	return math.Float32bits(float32(value / lead))
}

// blocks holds the suspect blocks of an indexing.
type blocks struct {
	*view
	blockOf    []int32        // by column: its atom, or noBlock
	cols, rows problem.Matrix // by atom: its columns, and its own rows but the links
	linking    problem.Matrix // by column: its entries in the other rows

	place []int32 // by column: its place in its block
}

func (v *view) findBlocks(ix indexing, suspects []bool) *blocks {
	b := &blocks{view: v, blockOf: slices.Repeat([]int32{noBlock}, v.NumCols()), place: make([]int32, v.NumCols())}
	for k := range v.Variables {
		f := &v.Variables[k]
		for member, atom := range ix.atoms(f) {
			if col := int32(f.First + member); v.canMerge(col) {
				b.blockOf[col] = atom
			}
		}
	}
	cols, rows, linking := make([]entry, 0, len(suspects)), make([]entry, 0, len(suspects)), []entry(nil)
	for col, atom := range b.blockOf {
		if atom != noBlock && suspects[atom] {
			cols = append(cols, entry{atom, int32(col), 0})
		}
	}
	for row := range v.otherRows() {
		members, coefs := v.Rows.Row(row)
		owner, shared := int32(noBlock), v.kind(row) != 0
		for _, col := range members {
			if atom := b.blockOf[col]; atom != noBlock {
				shared, owner = shared || owner != noBlock && owner != atom, atom
			}
		}
		if owner != noBlock && !shared && suspects[owner] {
			rows = append(rows, entry{owner, int32(row), 0})
		}
		for k := 0; shared && k < len(members); k++ {
			if atom := b.blockOf[members[k]]; atom != noBlock && suspects[atom] {
				linking = append(linking, entry{members[k], int32(row), coefs[k]})
			}
		}
	}
	b.cols, b.rows, b.linking = matrixOf(cols, len(suspects)), matrixOf(rows, len(suspects)), matrixOf(linking, v.NumCols())
	return b
}

type entry struct {
	row, index int32
	value      float64
}

// matrixOf sorts entries into rows, and keeps their order within each.
func matrixOf(entries []entry, numRows int) problem.Matrix {
	start := make([]int, numRows+2)
	for _, e := range entries {
		start[e.row+2]++
	}
	for row := range numRows {
		start[row+2] += start[row+1]
	}
	m := problem.Matrix{Start: start[:numRows+1], Index: make([]int32, len(entries)), Value: make([]float64, len(entries))}
	for _, e := range entries {
		at := start[e.row+1]
		start[e.row+1]++
		m.Index[at], m.Value[at] = e.index, e.value
	}
	return m
}
