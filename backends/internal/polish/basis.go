package polish

import (
	"math"
)

const (
	// negligible is the entry of the inverse, or the multiple of a basic direction, that is taken for 0. The linking
	// rows are scaled to coefficients of at most 1.
	negligible = 1e-13
	// pivotsPerRow is how many pivots, for each row, the inverse takes before it is computed afresh.
	pivotsPerRow = 10
)

// basis is the dense inverse of a square matrix, at first the identity. Where the linking rows are those of a network
// the inverse is sparse, and its zeros are skipped.
type basis struct {
	inverse [][]float64 // inverse[row][place]
	pivots  int

	vector  []float64 // the one being added up, by row
	rows    []int     // where it has entries
	alpha   []float64 // the last solution, by place
	nonzero []int     // where that has entries
}

func identity(m int) [][]float64 {
	matrix, all := make([][]float64, m), make([]float64, m*m)
	for row := range matrix {
		matrix[row] = all[row*m : (row+1)*m : (row+1)*m]
		matrix[row][row] = 1
	}
	return matrix
}

func newBasis(m int) *basis {
	return &basis{inverse: identity(m), vector: make([]float64, m), alpha: make([]float64, m)}
}

// add adds to an entry of the vector that solve takes.
func (b *basis) add(row int, value float64) {
	if b.vector[row] == 0 {
		b.rows = append(b.rows, row)
	}
	b.vector[row] += value
}

// solve sets alpha to the multiples of the basic vectors that make up the vector, and returns their places.
func (b *basis) solve() []int {
	alpha := b.alpha
	clear(alpha)
	for _, row := range b.rows {
		if value := b.vector[row]; value != 0 {
			for place, entry := range b.inverse[row][:len(alpha)] {
				alpha[place] += value * entry
			}
			b.vector[row] = 0
		}
	}
	b.rows, b.nonzero = b.rows[:0], b.nonzero[:0]
	for place, value := range alpha {
		if math.Abs(value) > negligible {
			b.nonzero = append(b.nonzero, place)
		}
	}
	return b.nonzero
}

// combine takes ratio times the vector at one place from the vector at another.
func (b *basis) combine(changed, by int, ratio float64) {
	for _, row := range b.inverse {
		row[by] += ratio * row[changed]
	}
}

// replace puts the vector of the last solve at a place, where its multiple is pivot.
func (b *basis) replace(place int, pivot float64) {
	b.pivots++
	for _, row := range b.inverse {
		if math.Abs(row[place]) <= negligible {
			row[place] = 0
			continue
		}
		multiple := row[place] / pivot
		for _, other := range b.nonzero {
			row[other] -= multiple * b.alpha[other]
		}
		row[place] = multiple
	}
}

func (b *basis) isStale() bool { return b.pivots > pivotsPerRow*len(b.inverse) }

// invert computes the inverse afresh from the basic vectors, by Gauss-Jordan elimination. Should rounding have made
// them dependent, it keeps the inverse that it has.
func (b *basis) invert(vector func(place int, add func(row int, value float64))) {
	m := len(b.inverse)
	fresh := newBasis(m)
	slotOf, taken := make([]int, m), make([]bool, m)
	b.pivots = 0
	for place := range m {
		vector(place, fresh.add)
		slot, largest := constant, leastPivot
		for _, k := range fresh.solve() {
			if size := math.Abs(fresh.alpha[k]); !taken[k] && size > largest {
				slot, largest = k, size
			}
		}
		if slot == constant {
			return
		}
		fresh.replace(slot, fresh.alpha[slot])
		slotOf[place], taken[slot] = slot, true
	}
	for row, entries := range fresh.inverse {
		for place, slot := range slotOf {
			b.inverse[row][place] = entries[slot]
		}
	}
}
