package polish

// A face falls into blocks, such as the shares of one customer, and linking rows, such as the capacities. Rows are
// taken shortest first, and each joins its columns into one block unless that would grow too large.

import (
	"math"

	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

const (
	// largestBlock is the number of columns up to which a row may merge blocks, and longestBlockRow that up to which
	// it may start one. The work of a block grows with the square of its size.
	largestBlock, longestBlockRow = 48, 400
)

// layout is the blocks of a face.
type layout struct {
	pinned []bool // by column: it is the argument of a convex term, or ties many blocks together
	moves  []bool // by column: it is not pinned, and between its bounds

	cols, rows groups // by block
	linking    []int32
	isLinking  []bool
}

// groups are lists of items, stored one after another.
type groups struct{ start, items []int32 }

func (g groups) len() int             { return len(g.start) - 1 }
func (g groups) of(group int) []int32 { return g.items[g.start[group]:g.start[group+1]] }

// groupBy lists the items by their keys, which are under count. An item with a negative key is left out.
func groupBy(keys []int32, count int) groups {
	start := make([]int32, count+2)
	for _, key := range keys {
		if key >= 0 {
			start[key+2]++
		}
	}
	for key := range count {
		start[key+2] += start[key+1]
	}
	items := make([]int32, start[count+1])
	for item, key := range keys {
		if key >= 0 {
			items[start[key+1]] = int32(item)
			start[key+1]++
		}
	}
	return groups{start[:count+1], items}
}

func newLayout(f *face) *layout {
	n, rows := len(f.x), &f.rows
	l := &layout{pinned: make([]bool, n), moves: make([]bool, n), isLinking: make([]bool, rows.Len())}
	l.pin(f)
	lengths := make([]int32, rows.Len())
	for row := range lengths {
		cols, _ := rows.Row(row)
		for _, col := range cols {
			if l.moves[col] && lengths[row] <= longestBlockRow {
				lengths[row]++
			}
		}
	}

	sets, sizes := unionfind.Sets(nil).Reset(n), make([]int32, n) // by root; 0 for a column in no row so far
	seen, member := make([]int32, n), make([]int32, rows.Len())
	for _, row := range groupBy(lengths, longestBlockRow+2).items {
		cols, _ := rows.Row(int(row))
		member[row] = constant
		merged, fresh := int32(0), true
		for _, col := range cols {
			if root := sets.Find(col); l.moves[col] && seen[root] != row+1 && merged <= longestBlockRow {
				seen[root], merged, fresh = row+1, merged+max(sizes[root], 1), fresh && sizes[root] == 0
			}
		}
		if merged > longestBlockRow || merged > largestBlock && !fresh {
			l.linking, l.isLinking[row] = append(l.linking, row), true
			continue
		}
		for _, col := range cols {
			if l.moves[col] {
				if member[row] == constant {
					member[row] = col
				}
				sets.Union(member[row], col)
			}
		}
		if member[row] != constant {
			sizes[sets.Find(member[row])] = merged
		}
	}

	block, count := seen, int32(0)
	for col := range int32(n) {
		switch root := sets.Find(col); {
		case !l.moves[col]:
			block[col] = constant
		case root == col:
			block[col], count = count, count+1
		default:
			block[col] = block[root]
		}
	}
	for row, col := range member {
		if col != constant {
			member[row] = block[col]
		}
	}
	l.cols, l.rows = groupBy(block, int(count)), groupBy(member, int(count))
	return l
}

func (l *layout) pin(f *face) {
	for _, b := range f.bends {
		if cols, _ := f.rows.Row(int(b.argument)); len(cols) == 1 {
			l.pinned[cols[0]] = true
		}
	}
	shortRows := make([]uint8, len(f.x))
	for row := range f.rows.Len() {
		if cols, _ := f.rows.Row(row); len(cols) <= largestBlock {
			for _, col := range cols {
				shortRows[col] = min(shortRows[col]+1, largestBlock)
			}
		}
	}
	for col, value := range f.x {
		l.pinned[col] = l.pinned[col] || shortRows[col] == largestBlock
		l.moves[col] = !l.pinned[col] && f.lower[col] < value && value < f.upper[col]
	}
}

// links returns the linking rows by column, each divided by its largest coefficient, and those divisors.
func (l *layout) links(f *face) (byColumn problem.Matrix, units []float64) {
	start := make([]int, len(f.x)+2)
	units = make([]float64, len(l.linking))
	for i, row := range l.linking {
		cols, coefs := f.rows.Row(int(row))
		for k, col := range cols {
			if l.moves[col] {
				start[col+2]++
				units[i] = max(units[i], math.Abs(coefs[k]))
			}
		}
	}
	for col := range f.x {
		start[col+2] += start[col+1]
	}
	total := start[len(f.x)+1]
	byColumn = problem.Matrix{Start: start[:len(f.x)+1], Index: make([]int32, total), Value: make([]float64, total)}
	for i, row := range l.linking {
		cols, coefs := f.rows.Row(int(row))
		for k, col := range cols {
			if at := start[col+1]; l.moves[col] {
				byColumn.Index[at], byColumn.Value[at] = int32(i), coefs[k]/units[i]
				start[col+1]++
			}
		}
	}
	return byColumn, units
}
