// Package ldl factors a sparse symmetric matrix whose pivots have known signs, as L·D·Lᵀ.
//
// A quasi-definite matrix has such a factor in any order (Vanderbei, 1995), so the order is chosen once, for
// sparsity alone. The first columns are sparse, and each takes its updates from those on its left. The last ones,
// which in a location model belong to the sites, form a dense triangle.
package ldl

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/backends/internal/dense"
)

// Pattern is the structure of a matrix.
type Pattern struct {
	Negative []bool     // the sign of each node's pivot
	Edges    [][2]int32 // the places off the diagonal, on one side; the values of a repeated one add up
	Before   [][2]int32 // pairs that have to be eliminated in this order; a node is first in one at most, and then second in none
}

// Equal reports whether two patterns are the same.
func (p *Pattern) Equal(q *Pattern) bool {
	return slices.Equal(p.Negative, q.Negative) && slices.Equal(p.Edges, q.Edges) && slices.Equal(p.Before, q.Before)
}

// Factor is the factor of a matrix with one pattern. Nodes are numbered by their places in the order.
type Factor struct {
	Pattern *Pattern
	// Work is the number of multiplications in Compute, and Size that of the factor's entries.
	Work, Size int

	nodes  []int32 // at each place
	sparse int     // columns
	start  []int   // of each sparse column in rows and values
	rows   []int32
	values []float64 // of the sparse columns, and then the dense triangle by rows
	slots  []int     // of each edge in values

	updateStart []int // of each sparse column in updates
	updates     []update

	pivots, sizes, work []float64
	held                held
}

// update is an entry in a sparse column's row: its own column, and its place there.
type update struct{ column, offset int32 }

// ErrTooDense says that a factor would take too much memory or time.
var ErrTooDense = errors.New("the interior-point method's matrix has too dense a factor")

const (
	largestSize = 400_000_000
	largestWork = 200_000_000_000
	// A pivot below lostPivot times the terms that it is the sum of is all rounding, and is raised to keptPivot times them.
	lostPivot, keptPivot = 1e-15, 1e-11
	// pollColumns is the number of columns between looks at the context.
	pollColumns = 64
)

// New orders a pattern, and finds that of its factor.
func New(p *Pattern) (*Factor, error) {
	nodes, columns := order(p)
	n, sparse := len(nodes), len(columns)
	f := &Factor{Pattern: p, nodes: nodes, sparse: sparse, start: make([]int, sparse+1), updateStart: make([]int, sparse+2)}
	f.Size, f.Work = (n-sparse)*(n-sparse+1)/2, (n-sparse)*(n-sparse)*(n-sparse)/6
	for k, column := range columns {
		f.start[k+1], f.Work = f.start[k]+len(column), f.Work+len(column)*(len(column)+1)/2
	}
	if f.Size += f.start[sparse]; f.Size > largestSize || f.Work > largestWork {
		return nil, ErrTooDense
	}
	place := make([]int32, n)
	for k, node := range nodes {
		place[node] = int32(k)
	}
	f.rows = make([]int32, 0, f.start[sparse])
	for k, column := range columns {
		for _, node := range column {
			if f.rows = append(f.rows, place[node]); int(place[node]) < sparse {
				f.updateStart[place[node]+2]++
			}
		}
		slices.Sort(f.rows[f.start[k]:])
	}
	f.listUpdates()
	f.slots = make([]int, len(p.Edges))
	for k, edge := range p.Edges {
		column, row := min(place[edge[0]], place[edge[1]]), max(place[edge[0]], place[edge[1]])
		if int(column) >= sparse {
			f.slots[k] = f.denseRow(int(row)) + int(column) - sparse
		} else {
			offset, _ := slices.BinarySearch(f.rows[f.start[column]:f.start[column+1]], row)
			f.slots[k] = f.start[column] + offset
		}
	}
	f.values, f.pivots, f.sizes, f.work = make([]float64, f.Size), make([]float64, n), make([]float64, n), make([]float64, n)
	return f, nil
}

func (f *Factor) listUpdates() {
	for k := range f.sparse {
		f.updateStart[k+2] += f.updateStart[k+1]
	}
	f.updates = make([]update, f.updateStart[f.sparse+1])
	for k := range f.sparse {
		for offset, row := range f.rows[f.start[k]:f.start[k+1]] {
			if int(row) < f.sparse {
				f.updates[f.updateStart[row+1]] = update{int32(k), int32(offset)}
				f.updateStart[row+1]++
			}
		}
	}
}

// denseRow returns where a row of the dense triangle starts in values.
func (f *Factor) denseRow(row int) int {
	row -= f.sparse
	return len(f.rows) + row*(row+1)/2
}

// Compute factors the matrix with this diagonal, and these values on the edges.
func (f *Factor) Compute(ctx context.Context, diagonal, edges []float64) error {
	clear(f.values)
	f.held = held{}
	for k, slot := range f.slots {
		f.values[slot] += edges[k]
	}
	for k, node := range f.nodes {
		f.pivots[k], f.sizes[k] = diagonal[node], math.Abs(diagonal[node])
	}
	for k := range f.nodes {
		if k%pollColumns == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if k < f.sparse {
			f.sparseColumn(k)
		} else {
			f.release()
			f.factorDenseRow(k)
		}
	}
	return nil
}

// settle returns the k-th pivot, which has had all its updates, with the sign that it has in exact arithmetic.
func (f *Factor) settle(k int) float64 {
	sign := 1.0
	if f.Pattern.Negative[f.nodes[k]] {
		sign = -1
	}
	if pivot := sign * f.pivots[k]; !(pivot > lostPivot*f.sizes[k]) {
		f.pivots[k] = sign * max(keptPivot*f.sizes[k], -pivot, math.SmallestNonzeroFloat32)
	}
	return f.pivots[k]
}

func (f *Factor) sparseColumn(k int) {
	rows, values, work := f.rows[f.start[k]:f.start[k+1]], f.values[f.start[k]:f.start[k+1]], f.work
	if updates := f.updates[f.updateStart[k]:f.updateStart[k+1]]; len(updates) > 0 {
		for i, row := range rows {
			work[row] = values[i]
		}
		for _, u := range updates {
			at, end := f.start[u.column]+int(u.offset), f.start[u.column+1]
			scale, below := f.values[at]*f.pivots[u.column], f.values[at+1:end]
			for i, row := range f.rows[at+1 : end] {
				work[row] -= scale * below[i]
			}
		}
		for i, row := range rows {
			values[i] = work[row]
		}
	}
	pivot, firstDense := f.settle(k), 0
	inverse, pivots, sizes := 1/pivot, f.pivots, f.sizes
	for i, row := range rows {
		entry := values[i]
		values[i] *= inverse
		pivots[row] -= entry * values[i]
		sizes[row] += math.Abs(entry * values[i])
		if int(row) < f.sparse {
			firstDense++
		}
	}
	// Neighbouring columns often have the same dense rows, and then update the triangle together.
	rows, values = rows[firstDense:], values[firstDense:]
	if !slices.Equal(rows, f.held.rows) || f.held.count == len(f.held.values) {
		f.release()
	}
	h := &f.held
	h.rows, h.values[h.count], h.pivots[h.count], h.count = rows, values, pivot, h.count+1
}

// held is sparse columns with the same dense rows, whose update of the triangle is still to be made.
type held struct {
	rows   []int32
	values [3][]float64
	pivots [3]float64
	count  int
}

func (f *Factor) release() {
	h, sparse := &f.held, f.sparse
	for k := h.count; k < len(h.values); k++ {
		h.values[k], h.pivots[k] = h.values[0], 0
	}
	for i := 1; i < len(h.rows); i++ {
		rows, target := h.rows[:i], f.values[f.denseRow(int(h.rows[i])):]
		a, onA := h.values[0][:len(rows)], h.values[0][i]*h.pivots[0]
		if h.count == 1 {
			for j, column := range rows {
				target[int(column)-sparse] -= onA * a[j]
			}
			continue
		}
		b, c, onB, onC := h.values[1][:len(rows)], h.values[2][:len(rows)], h.values[1][i]*h.pivots[1], h.values[2][i]*h.pivots[2]
		for j, column := range rows {
			target[int(column)-sparse] -= onA*a[j] + onB*b[j] + onC*c[j]
		}
	}
	h.rows, h.count = nil, 0
}

func (f *Factor) factorDenseRow(k int) {
	row := f.values[f.denseRow(k):][:k-f.sparse]
	for j := range row {
		row[j] -= dense.Dot(row[:j], f.values[f.denseRow(f.sparse+j):])
	}
	for j, entry := range row {
		row[j] /= f.pivots[f.sparse+j]
		f.pivots[k] -= entry * row[j]
		f.sizes[k] += math.Abs(entry * row[j])
	}
	f.settle(k)
}

// Solve replaces b by the solution of the system.
func (f *Factor) Solve(b []float64) {
	x := f.work
	for k, node := range f.nodes {
		x[k] = b[node]
	}
	for k := range f.sparse {
		values, own := f.values[f.start[k]:f.start[k+1]], x[k]
		for i, row := range f.rows[f.start[k]:f.start[k+1]] {
			x[row] -= own * values[i]
		}
	}
	for k := f.sparse; k < len(x); k++ {
		x[k] -= dense.Dot(x[f.sparse:k], f.values[f.denseRow(k):])
	}
	for k, pivot := range f.pivots {
		x[k] /= pivot
	}
	for k := len(x) - 1; k >= f.sparse; k-- {
		dense.Axpy(-x[k], f.values[f.denseRow(k):][:k-f.sparse], x[f.sparse:])
	}
	for k := f.sparse - 1; k >= 0; k-- {
		values, own := f.values[f.start[k]:f.start[k+1]], x[k]
		for i, row := range f.rows[f.start[k]:f.start[k+1]] {
			own -= values[i] * x[row]
		}
		x[k] = own
	}
	for k, node := range f.nodes {
		b[node] = x[k]
	}
}
