package master

import (
	"math"
	"slices"

	"cpsl/backends/internal/dense"
)

const (
	// dust is the size below which an entry of the inverse counts as 0. Rows are scaled to about 1.
	dust = 1e-14
	// singular is the smallest pivot of an inversion.
	singular = 1e-11
)

// inverse is that of the working basis. It has a row for each basic column, and a column for each active row.
// Its updates skip zeros, so it stays cheap where the basis falls into independent parts.
type inverse struct {
	size, stride int
	data         []float64
	work         int
}

func (b *inverse) row(i int) []float64 { return b.data[i*b.stride:][:b.size] }

// reserve makes room for a size, and keeps the entries.
func (b *inverse) reserve(size int) {
	if size <= b.stride {
		return
	}
	old := *b
	b.stride = (size+size/4+15)&^15 | 8 // an odd number of cache lines, so that a column spreads over the cache
	b.data = make([]float64, b.stride*b.stride)
	for i := range b.size {
		copy(b.row(i), old.row(i))
	}
}

// reset makes the matrix zero.
func (b *inverse) reset(size int) {
	b.size = 0
	b.reserve(size)
	b.size = size
	for i := range size {
		clear(b.row(i))
	}
}

func (b *inverse) copyFrom(other *inverse) {
	b.size = 0
	b.reserve(other.size)
	b.size = other.size
	for i := range b.size {
		copy(b.row(i), other.row(i))
	}
	b.work += b.size * b.size / vectorWidth
}

func (b *inverse) axpy(a float64, x, y []float64) {
	dense.Axpy(a, x, y)
	b.work += callWork + len(x)/vectorWidth
}

// invert replaces the matrix by its inverse, by Gauss-Jordan elimination. It reports false if that is singular.
func (b *inverse) invert() bool {
	swaps, others := make([]int, b.size), make([]int, 0, b.size)
	var moved []int // the steps that swapped two rows
	for k := range b.size {
		best, largest := k, 0.0
		others = others[:0]
		for i := range b.size {
			if size := math.Abs(b.data[i*b.stride+k]); size != 0 {
				if others = append(others, i); i >= k && size > largest {
					best, largest = i, size
				}
			}
		}
		if !(largest > singular) {
			return false
		}
		pivot, other := b.row(k), b.row(best)
		if swaps[k] = best; best != k {
			moved = append(moved, k)
		}
		factor := 1 / other[k]
		other[k] = 1
		for j, value := range other {
			other[j] = pivot[j]
			pivot[j] = value * factor
		}
		for _, i := range others {
			if i == best {
				continue
			} else if i == k {
				i = best
			}
			q := b.data[i*b.stride+k]
			if b.data[i*b.stride+k] = 0; math.Abs(q) > dust {
				b.axpy(-q, pivot, b.row(i))
			}
		}
	}
	for i := range b.size {
		row := b.row(i)
		for _, k := range slices.Backward(moved) {
			row[k], row[swaps[k]] = row[swaps[k]], row[k]
		}
	}
	b.work += 3 * b.size * b.size
	return true
}

// times sets product to the matrix times a column. places is memory for the column's nonzeros.
func (b *inverse) times(column, product []float64, places []int32) {
	places = places[:0]
	for r, value := range column {
		if value != 0 {
			places = append(places, int32(r))
		}
	}
	if len(places)*vectorWidth > b.size {
		for i := range product {
			product[i] = dense.Dot(column, b.row(i))
		}
		b.work += b.size * (callWork + b.size/vectorWidth)
		return
	}
	for i := range product {
		row, sum := b.row(i), 0.0
		for _, r := range places {
			sum += row[r] * column[r]
		}
		product[i] = sum
	}
	b.work += b.size * (1 + len(places))
}

// replace puts a new active row in the place r. rho is that row times the inverse. It leaves the new column r in
// direction.
func (b *inverse) replace(r int, rho, direction []float64) {
	factor := 1 / rho[r]
	for i := range b.size {
		row := b.row(i)
		q := row[r] * factor
		if math.Abs(q) > dust {
			b.axpy(-q, rho, row)
		} else {
			q = 0
		}
		row[r], direction[i] = q, q
	}
	b.work += b.size
}

// border adds an active row and a basic column. rho is the row times the inverse, w the inverse times the
// column, and pivot their Schur complement. It leaves the new last column in w, which has room for one more.
func (b *inverse) border(rho, w []float64, pivot float64) {
	last := b.size
	b.reserve(last + 1)
	b.size++
	for i := range last {
		row, q := b.row(i), w[i]/pivot
		if math.Abs(q) > dust {
			b.axpy(q, rho, row)
		} else {
			q = 0
		}
		row[last], w[i] = -q, -q
	}
	row := b.row(last)
	for r, value := range rho {
		row[r] = -value / pivot
	}
	row[last], w[last] = 1/pivot, 1/pivot
	b.work += 2 * b.size
}

// remove takes out a basic column and the active row that only fixes it. The last of each take their places.
func (b *inverse) remove(i, r int) {
	last := b.size - 1
	copy(b.row(i), b.row(last))
	for k := 0; k < last && r != last; k++ {
		b.data[k*b.stride+r] = b.data[k*b.stride+last]
	}
	b.size--
	b.work += b.size
}
