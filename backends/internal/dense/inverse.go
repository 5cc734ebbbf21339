package dense

// A simplex method whose basis is small keeps the basis's inverse as a dense matrix. When a row of the basis is
// replaced, the inverse changes by a matrix of rank one, which is a vector kernel on each of its rows. The rows
// whose multiple is zero are skipped, so the update stays cheap where the basis falls into independent parts.
// A method that replaces columns keeps the inverse of the transposed basis.

import (
	"math"
	"slices"
)

const (
	// Dust is the size below which an entry of an inverse counts as 0. The matrix should be scaled to about 1.
	Dust = 1e-14
	// singular is the smallest pivot of an inversion.
	singular = 1e-11
	// The unit of work is one entry of a sparse row. A vector kernel takes VectorWidth entries for it, and any call
	// costs CallWork.
	VectorWidth = 5
	CallWork    = 6
)

// Inverse is the inverse of a square matrix, stored by rows. The zero value has size 0.
type Inverse struct {
	Work int // done so far

	size, stride int
	data         []float64
}

// Diagonal returns a multiple of the identity, with no room to grow.
func Diagonal(size int, value float64) Inverse {
	b := Inverse{size: size, stride: size, data: make([]float64, size*size)}
	b.SetDiagonal(value)
	return b
}

// SetDiagonal makes it a multiple of the identity.
func (b *Inverse) SetDiagonal(value float64) {
	b.Reset(b.size)
	for i := range b.size {
		b.Row(i)[i] = value
	}
}

// Clone returns a copy that has done no work.
func (b *Inverse) Clone() Inverse {
	return Inverse{size: b.size, stride: b.stride, data: slices.Clone(b.data)}
}

// Size returns the number of rows.
func (b *Inverse) Size() int { return b.size }

// Row returns a row, which the caller may change.
func (b *Inverse) Row(i int) []float64 { return b.data[i*b.stride:][:b.size] }

// Column copies a column to the start of result.
func (b *Inverse) Column(r int, result []float64) {
	for i := range result[:b.size] {
		result[i] = b.data[i*b.stride+r]
	}
	b.Work += 2 * b.size
}

// reserve makes room for a size, and keeps the entries.
func (b *Inverse) reserve(size int) {
	if size <= b.stride {
		return
	}
	old := *b
	b.stride = (size+size/4+15)&^15 | 8 // an odd number of cache lines, so that a column spreads over the cache
	b.data = make([]float64, b.stride*b.stride)
	for i := range b.size {
		copy(b.Row(i), old.Row(i))
	}
}

// Reset makes it a zero matrix of a size, to be filled through Row and then inverted.
func (b *Inverse) Reset(size int) {
	b.size = 0
	b.reserve(size)
	b.size = size
	for i := range size {
		clear(b.Row(i))
	}
}

// CopyFrom makes it equal to another, in its own memory.
func (b *Inverse) CopyFrom(other *Inverse) {
	b.size = 0
	b.reserve(other.size)
	b.size = other.size
	for i := range b.size {
		copy(b.Row(i), other.Row(i))
	}
	b.Work += b.size * b.size / VectorWidth
}

// Axpy is the kernel of that name, and counts its work.
func (b *Inverse) Axpy(a float64, x, y []float64) {
	Axpy(a, x, y)
	b.Work += CallWork + len(x)/VectorWidth
}

// Invert replaces the matrix by its inverse, by Gauss-Jordan elimination. It reports false if that is singular.
func (b *Inverse) Invert() bool {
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
		pivot, other := b.Row(k), b.Row(best)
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
			if b.data[i*b.stride+k] = 0; math.Abs(q) > Dust {
				b.Axpy(-q, pivot, b.Row(i))
			}
		}
	}
	for i := range b.size {
		row := b.Row(i)
		for _, k := range slices.Backward(moved) {
			row[k], row[swaps[k]] = row[swaps[k]], row[k]
		}
	}
	b.Work += 3 * b.size * b.size
	return true
}

// Times sets product to the inverse times a column. places is memory for the column's nonzeros.
func (b *Inverse) Times(column, product []float64, places []int32) {
	places = places[:0]
	for r, value := range column {
		if value != 0 {
			places = append(places, int32(r))
		}
	}
	if len(places)*VectorWidth > b.size {
		for i := range product {
			product[i] = Dot(column, b.Row(i))
		}
		b.Work += b.size * (CallWork + b.size/VectorWidth)
		return
	}
	for i := range product {
		row, sum := b.Row(i), 0.0
		for _, r := range places {
			sum += row[r] * column[r]
		}
		product[i] = sum
	}
	b.Work += b.size * (1 + len(places))
}

// LeftTimes sets product to a row times the inverse.
func (b *Inverse) LeftTimes(row, product []float64) {
	clear(product)
	for i, value := range row[:b.size] {
		if value != 0 {
			b.Axpy(value, b.Row(i), product)
		}
	}
}

// Replace follows the matrix as its row r is replaced. rho is the new row times the inverse. It leaves the
// inverse's new column r in direction.
func (b *Inverse) Replace(r int, rho, direction []float64) {
	factor := 1 / rho[r]
	for i := range direction[:b.size] {
		entry := &b.data[i*b.stride+r]
		if direction[i] = *entry * factor; !(math.Abs(direction[i]) > Dust) {
			direction[i], *entry = 0, 0
		}
	}
	b.Work += b.size
	b.Pivot(r, rho, direction)
}

// Pivot is Replace for a caller that has the new column r already: the old one over rho[r], with its rounding
// errors set to 0.
func (b *Inverse) Pivot(r int, rho, direction []float64) {
	for i, q := range direction[:b.size] {
		if q != 0 {
			row := b.Row(i)
			b.Axpy(-q, rho, row)
			row[r] = q
		}
	}
}

// Border follows the matrix as it gains a last row and column. rho is the row times the inverse, w the inverse
// times the column, and pivot their Schur complement. It leaves the inverse's new last column in w, which has room
// for one more.
func (b *Inverse) Border(rho, w []float64, pivot float64) {
	last := b.size
	b.reserve(last + 1)
	b.size++
	for i := range last {
		row, q := b.Row(i), w[i]/pivot
		if math.Abs(q) > Dust {
			b.Axpy(q, rho, row)
		} else {
			q = 0
		}
		row[last], w[i] = -q, -q
	}
	row := b.Row(last)
	for r, value := range rho {
		row[r] = -value / pivot
	}
	row[last], w[last] = 1/pivot, 1/pivot
	b.Work += 2 * b.size
}

// Remove follows the matrix as it loses its column i and its row r, whose only entry is in that column. The last
// column and row take their places.
func (b *Inverse) Remove(i, r int) {
	last := b.size - 1
	copy(b.Row(i), b.Row(last))
	for k := 0; k < last && r != last; k++ {
		b.data[k*b.stride+r] = b.data[k*b.stride+last]
	}
	b.size--
	b.Work += b.size
}
