package highs

import (
	"context"
	"math"
	"slices"
	"unsafe"
)

// solutionFeasible is the C API's status of a feasible point.
const solutionFeasible = 2

func (s *Solver) intInfo(name string) int {
	if s.err != nil || call(s.lib.getIntInfo, s.instance, uintptr(text(name)), uintptr(unsafe.Pointer(&s.out.int))) != 0 {
		return 0
	}
	return max(int(s.out.int), 0)
}

func (s *Solver) floatInfo(name string, otherwise float64) float64 {
	if s.err != nil || call(s.lib.getDoubleInfo, s.instance, uintptr(text(name)), uintptr(unsafe.Pointer(&s.out.float))) != 0 {
		return otherwise
	}
	return s.out.float
}

// Objective returns the value of the last run's solution, offset included. Like the other figures of a run,
// read it before changing the problem: afterwards it is NaN.
func (s *Solver) Objective() float64 { return s.floatInfo("objective_function_value\x00", math.NaN()) }

// HasSolution reports whether the last run left a feasible point, optimal or not.
func (s *Solver) HasSolution() bool {
	return s.intInfo("primal_solution_status\x00") == solutionFeasible
}

// Iterations returns the number of simplex iterations of the last run.
func (s *Solver) Iterations() int { return s.intInfo("simplex_iteration_count\x00") }

// MIPBound returns the lower bound that the last MIP run proved, or -Inf.
func (s *Solver) MIPBound() float64 {
	if !s.integer {
		return math.Inf(-1)
	}
	return s.floatInfo("mip_dual_bound\x00", math.Inf(-1))
}

// Nodes returns the number of nodes of the last MIP run.
func (s *Solver) Nodes() int {
	if s.err != nil || call(s.lib.getInt64Info, s.instance, uintptr(text("mip_node_count\x00")), uintptr(unsafe.Pointer(&s.out.long))) != 0 {
		return 0
	}
	return max(int(s.out.long), 0)
}

// vector copies the first len(dst) entries of one of the four vectors of Highs_getSolution.
func (s *Solver) vector(which, most int, dst []float64) {
	if s.err != nil || len(dst) == 0 {
		return
	}
	buffer := dst
	if len(dst) < most {
		s.floats = slices.Grow(s.floats[:0], most)[:most]
		buffer = s.floats
	}
	var to [4]unsafe.Pointer
	to[which] = data(buffer)
	call(s.lib.getSolution, s.instance, uintptr(to[0]), uintptr(to[1]), uintptr(to[2]), uintptr(to[3]))
	copy(dst, buffer)
}

// Primal copies the values of the first len(x) columns into x.
func (s *Solver) Primal(x []float64) { s.vector(0, s.mostCols, x) }

// Duals copies an LP's multipliers for the first len(duals) rows. A multiplier is the rate at which the
// optimum grows with the row's bound: positive at a lower bound, and negative at an upper one.
func (s *Solver) Duals(duals []float64) { s.vector(3, s.mostRows, duals) }

// The places of a column or a row in a basis.
const (
	AtLower int32 = iota
	Basic
	AtUpper
	AtZero // free and nonbasic
)

// Basis is the place of every column and row.
type Basis struct{ Cols, Rows []int32 }

// Basis copies the last run's basis into b, reusing its slices, and reports whether there is one.
func (s *Solver) Basis(b *Basis) bool {
	if s.intInfo("basis_validity\x00") == 0 {
		return false
	}
	b.Cols = slices.Grow(b.Cols[:0], s.mostCols)[:s.cols]
	b.Rows = slices.Grow(b.Rows[:0], s.mostRows)[:s.rows]
	return call(s.lib.getBasis, s.instance, uintptr(unsafe.Pointer(unsafe.SliceData(b.Cols))), uintptr(unsafe.Pointer(unsafe.SliceData(b.Rows)))) != returnError
}

// SetBasis sets the basis from which the next run starts, and reports whether HiGHS took it. Rows added
// since the basis was taken become basic. HiGHS repairs a basis that is singular or of the wrong count.
func (s *Solver) SetBasis(b *Basis) bool {
	if s.err != nil || s.padded || len(b.Cols) != s.cols || len(b.Rows) > s.rows {
		return false
	}
	s.ints = append(s.ints[:0], b.Rows...)
	for len(s.ints) < s.rows {
		s.ints = append(s.ints, Basic)
	}
	return call(s.lib.setBasis, s.instance, uintptr(data(b.Cols)), uintptr(data(s.ints))) != returnError
}

// DualRay copies the proof that an LP is infeasible, one multiplier a row with the signs of Duals, and
// reports whether there is one. Where presolve found the infeasibility, HiGHS solves the LP again for it.
func (s *Solver) DualRay(ctx context.Context, ray []float64) bool {
	return s.ready("DualRay", s.rows, len(ray)) && s.ray(ctx, s.lib.getDualRay, s.mostRows, ray)
}

// PrimalRay copies a direction, over the columns, in which an unbounded LP's objective falls, and reports
// whether there is one. HiGHS may solve the LP again for it.
func (s *Solver) PrimalRay(ctx context.Context, ray []float64) bool {
	return s.ready("PrimalRay", s.cols, len(ray)) && s.ray(ctx, s.lib.getPrimalRay, s.mostCols, ray)
}

func (s *Solver) ray(ctx context.Context, function uintptr, most int, ray []float64) bool {
	buffer, found := make([]float64, most), new(int32) // not the caller's: an abandoned call goes on writing
	if !s.watched(ctx, false, func(_ *library, instance uintptr) {
		if call(function, instance, uintptr(unsafe.Pointer(found)), uintptr(data(buffer))) == returnError {
			*found = 0
		}
	}) {
		return false
	}
	copy(ray, buffer)
	return *found != 0
}
