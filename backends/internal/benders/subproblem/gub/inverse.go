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

// inverse is that of the working basis, with the weights for pricing. Its rows belong to the positions in the
// basis, and its columns to the linking rows. Pivots replace columns of the basis, so it is kept transposed.
type inverse struct {
	transposed dense.Inverse
	norms      []float64 // the squared length of each row: the dual steepest-edge weights
	scratch    []float64
}

func newInverse(size int) inverse {
	return inverse{dense.Diagonal(size, -1), make([]float64, size), make([]float64, size)}
}

func (b *inverse) clone() inverse {
	return inverse{b.transposed.Clone(), slices.Clone(b.norms), make([]float64, len(b.norms))}
}

func (b *inverse) column(r int) []float64 { return b.transposed.Row(r) }

// reset makes it the inverse of the slacks, whose coefficients are -1.
func (b *inverse) reset() {
	b.transposed.SetDiagonal(-1)
	for r := range b.norms {
		b.norms[r] = 1
	}
}

// solve sets result to the inverse times a vector.
func (b *inverse) solve(result, vector []float64) { b.transposed.LeftTimes(vector, result) }

// row sets result to a row, without its rounding errors.
func (b *inverse) row(result []float64, position int) {
	b.transposed.Column(position, result)
	clean(result[:len(b.norms)])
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
// solved loses its rounding errors.
func (b *inverse) replace(position int, solved, row []float64) {
	pivot, norm := solved[position], dense.Dot(row[:len(b.norms)], row)
	clean(solved)
	b.solve(b.scratch, row)
	for k, x := range solved {
		if ratio := x / pivot; x != 0 {
			b.norms[k] = max(b.norms[k]+ratio*(ratio*norm-2*b.scratch[k]), leastNorm*ratio*ratio*norm, leastNorm*b.norms[k])
		}
	}
	b.norms[position] = norm / (pivot * pivot)
	for r, x := range row[:len(b.norms)] {
		if b.scratch[r] = 0; x != 0 {
			b.scratch[r] = x / pivot
		}
	}
	b.transposed.Pivot(position, solved, b.scratch)
}

// exchangeKey follows a block's key changing places with the column at a position. others are the positions of
// the block's other basic columns.
func (b *inverse) exchangeKey(position int, others []int) {
	norm := 0.0
	for r := range b.norms {
		column := b.column(r)
		sum := column[position]
		for _, other := range others {
			sum += column[other]
		}
		column[position], norm = -sum, norm+sum*sum
	}
	b.norms[position] = norm
	b.transposed.Work += 2 * len(b.norms)
}
