package polish

import (
	"math"

	"cpsl/backends/internal/dense"
)

const (
	// negligible is the entry of the inverse, or the multiple of a basic direction, that is taken for 0. The linking
	// rows are scaled to coefficients of at most 1.
	negligible = 1e-13
	// pivotsPerRow is how many pivots, for each row, the inverse takes before it is computed afresh.
	pivotsPerRow = 10
)

// basis is the inverse of a square matrix, at first the identity. Its columns are replaced, so it is kept transposed.
type basis struct {
	inverse dense.Inverse // by row, and then by place
	pivots  int

	vector  []float64 // the one being added up, by row
	alpha   []float64 // the last solution, by place
	nonzero []int     // where that has entries
	column  []float64
}

func newBasis(m int) *basis {
	return &basis{inverse: dense.Diagonal(m, 1), vector: make([]float64, m), alpha: make([]float64, m), column: make([]float64, m)}
}

// add adds to an entry of the vector that solve takes.
func (b *basis) add(row int, value float64) { b.vector[row] += value }

// solve sets alpha to the multiples of the basic vectors that make up the vector, and returns their places.
func (b *basis) solve() []int {
	b.inverse.LeftTimes(b.vector, b.alpha)
	clear(b.vector)
	b.nonzero = b.nonzero[:0]
	for place, value := range b.alpha {
		if math.Abs(value) > negligible {
			b.nonzero = append(b.nonzero, place)
		} else {
			b.alpha[place] = 0
		}
	}
	return b.nonzero
}

// combine takes ratio times the vector at one place from the vector at another.
func (b *basis) combine(changed, by int, ratio float64) {
	for i := range b.vector {
		row := b.inverse.Row(i)
		row[by] += ratio * row[changed]
	}
}

// replace puts the vector of the last solve at a place, where its multiple is pivot.
func (b *basis) replace(place int, pivot float64) {
	b.pivots, b.alpha[place] = b.pivots+1, pivot
	for i := range b.column {
		entry := &b.inverse.Row(i)[place]
		if b.column[i] = *entry / pivot; math.Abs(*entry) <= negligible {
			b.column[i], *entry = 0, 0
		}
	}
	b.inverse.Pivot(place, b.alpha, b.column)
}

func (b *basis) isStale() bool { return b.pivots > pivotsPerRow*len(b.vector) }

// invert computes the inverse afresh from the basic vectors. Should rounding have made them dependent, it keeps the
// inverse that it has.
func (b *basis) invert(vector func(place int, add func(row int, value float64))) {
	fresh := dense.Diagonal(len(b.vector), 0)
	for place := range b.vector {
		entries := fresh.Row(place)
		vector(place, func(row int, value float64) { entries[row] += value })
	}
	if b.pivots = 0; fresh.Invert() {
		b.inverse = fresh
	}
}
