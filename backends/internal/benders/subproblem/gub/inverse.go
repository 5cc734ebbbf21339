package gub

import (
	"math"
	"slices"

	"cpsl/backends/internal/dense"
)

const (
	// dropShare is the share of a vector's largest entry below which another is rounding error.
	dropShare = 1e-11
	// leastNorm keeps an updated norm above what cancellation may leave of it.
	leastNorm = 1e-8
)

// inverse is the dense inverse of the working basis. Its rows belong to the positions in the basis, and its
// columns to the linking rows. It is stored by columns, and the updates skip the zeros, which are most entries.
type inverse struct {
	size    int
	values  []float64
	norms   []float64 // the squared length of each row: the dual steepest-edge weights
	scratch []float64
	work    int
}

func newInverse(size int) inverse {
	return inverse{size: size, values: make([]float64, size*size), norms: make([]float64, size), scratch: make([]float64, size)}
}

func (b *inverse) clone() inverse {
	return inverse{size: b.size, values: slices.Clone(b.values), norms: slices.Clone(b.norms), scratch: make([]float64, b.size)}
}

func (b *inverse) column(r int) []float64 { return b.values[r*b.size:][:b.size] }

// reset makes it the inverse of the slacks, whose coefficients are -1.
func (b *inverse) reset() {
	clear(b.values)
	for r := range b.size {
		b.column(r)[r], b.norms[r] = -1, 1
	}
}

// solve sets result to the inverse times a vector.
func (b *inverse) solve(result, vector []float64) {
	clear(result)
	for r, x := range vector[:b.size] {
		if x != 0 {
			dense.Axpy(x, b.column(r), result)
			b.work += b.size / 4
		}
	}
}

// row sets result to a row, without its rounding errors.
func (b *inverse) row(result []float64, position int) {
	for r := range b.size {
		result[r] = b.values[r*b.size+position]
	}
	clean(result[:b.size])
	b.work += 2 * b.size
}

func clean(vector []float64) {
	largest := 0.0
	for _, x := range vector {
		if x = math.Abs(x); x > largest {
			largest = x
		}
	}
	for k, x := range vector {
		if math.Abs(x) < dropShare*largest {
			vector[k] = 0
		}
	}
}

// replace puts a column at a position. solved is the inverse times that column, and row the position's row.
// Both are spoilt.
func (b *inverse) replace(position int, solved, row []float64) {
	pivot, norm := solved[position], dense.Dot(row[:b.size], row)
	clean(solved)
	b.solve(b.scratch, row)
	for k, x := range solved {
		if ratio := x / pivot; x != 0 {
			b.norms[k] = max(b.norms[k]+ratio*(ratio*norm-2*b.scratch[k]), leastNorm*ratio*ratio*norm, leastNorm*b.norms[k])
		}
	}
	b.norms[position] = norm / (pivot * pivot)
	for r, x := range row[:b.size] {
		if column := b.column(r); x != 0 {
			dense.Axpy(-x/pivot, solved, column)
			column[position] = x / pivot
			b.work += b.size / 4
		}
	}
}

// exchangeKey follows a block's key changing places with the column at a position. others are the positions of
// the block's other basic columns.
func (b *inverse) exchangeKey(position int, others []int) {
	norm := 0.0
	for r := range b.size {
		column := b.column(r)
		sum := column[position]
		for _, other := range others {
			sum += column[other]
		}
		column[position], norm = -sum, norm+sum*sum
	}
	b.norms[position] = norm
	b.work += 2 * b.size
}
