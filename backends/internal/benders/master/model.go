// Package master solves the linear relaxation of a Benders master,
//
//	minimise  Cost·x + Offset + Σ estimates  subject to rows, cones and bounds,
//
// where each estimate is the greatest of its pieces, which are affine in x.
//
// The engine is a dual simplex method that keeps the estimates out of the basis, by the generalised upper
// bounding of Dantzig and Van Slyke. One piece of each estimate, its key, defines it. Any other tight piece is
// the row piece − key <= 0, in x alone. The working basis then has one row for each column that is between its
// bounds, however many estimates and pieces there are, and its inverse is kept as a dense matrix. Rows enter it
// only when they are violated, so pieces and tangents that have a closed form are never stored.
//
// The engine only proposes multipliers. A bound is computed from them on the rows as given (prove.go). Where
// that falls short, or the working basis grows too large, HiGHS takes over (fallback.go).
package master

import (
	"math"
	"slices"
	"sync/atomic"

	"cpsl/backends/internal/dense"
	"cpsl/internal/problem"
)

// Constraint is the estimate of a row that is no piece.
const Constraint = -1

// Row is the inequality Constant + Coefs·x[Cols] <= its estimate, or <= 0. A column may occur twice. A row does
// not change once an LP has seen it.
type Row struct {
	Estimate int32
	Equality bool // only for a constraint
	Own      bool // it is one of the problem's rows, and stays in the pool
	Cols     []int32
	Coefs    []float64
	Constant float64
	Mark     Mark // of a piece of a Family

	spread []float64    // the coefficients of all columns, where most have one
	norm   float64      // of the scaled coefficients
	used   atomic.Int64 // the last epoch in which it was in a basis
}

// At returns the row's left side at a point.
func (r *Row) At(x []float64) float64 {
	if r.spread != nil {
		return r.Constant + dense.Dot(r.spread, x)
	}
	value, coefs := r.Constant, r.Coefs[:len(r.Cols)]
	for k, col := range r.Cols {
		value += coefs[k] * x[col]
	}
	return value
}

func (r *Row) work() int {
	if r.spread != nil {
		return callWork + len(r.spread)/vectorWidth
	}
	return callWork + len(r.Cols)
}

// Model is what all LPs of one search share. It may change only while none of them runs.
type Model struct {
	Cost, Lower, Upper []float64
	Offset             float64
	Scale              []float64 // the expected size of each column

	// Floors has a lower bound on each estimate, or −Inf. Those of the Family are not read.
	Floors []float64
	Family Family // may be nil

	// Priced cones have a u that is only a cost. Each acts as one more estimate, and its u stays out of the LP.
	Priced, Cones []problem.Cone

	Pool  []*Row
	epoch int64
}

const (
	// spreadShare is the share of all columns from which a row is also stored as a dense vector.
	spreadShare = 0.2
	// Work is counted, and entries are taken for 0, as in the inverse.
	vectorWidth, callWork, dust = dense.VectorWidth, dense.CallWork, dense.Dust
)

func (m *Model) estimates() int { return len(m.Floors) + len(m.Priced) }

func (m *Model) closedForms() int {
	if m.Family == nil {
		return 0
	}
	return m.Family.Len()
}

// Prepare readies a row for the pool, or for LP.Add.
func (m *Model) Prepare(r *Row) *Row {
	if float64(len(r.Cols)) >= spreadShare*float64(len(m.Cost)) {
		r.spread = make([]float64, len(m.Cost))
	}
	for k, col := range r.Cols {
		scaled := r.Coefs[k] * m.Scale[col]
		if r.norm += scaled * scaled; r.spread != nil {
			r.spread[col] += r.Coefs[k]
		}
	}
	r.norm = math.Sqrt(r.norm)
	r.used.Store(m.epoch)
	return r
}

// Age starts a new epoch. If a scan of the pool's cuts takes more than the given work, it drops those that
// have been out of every basis for longest, but none that was in one in the last few epochs.
func (m *Model) Age(mostWork int) {
	const recent = 3
	m.epoch++
	total := 0
	for _, r := range m.Pool {
		if !r.Own {
			total += r.work()
		}
	}
	if total <= mostWork {
		return
	}
	byAge := slices.Clone(m.Pool)
	slices.SortStableFunc(byAge, func(a, b *Row) int { return int(a.used.Load() - b.used.Load()) })
	oldest := int64(-1)
	for _, r := range byAge {
		if total <= mostWork*3/4 || r.used.Load() >= m.epoch-recent {
			break
		}
		if !r.Own {
			oldest, total = r.used.Load(), total-r.work()
		}
	}
	m.Pool = slices.DeleteFunc(m.Pool, func(r *Row) bool { return !r.Own && r.used.Load() <= oldest })
}
