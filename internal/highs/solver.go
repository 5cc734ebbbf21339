// Package highs is a thin binding to the C API of the HiGHS solver. It loads the library when first
// needed, through purego, so cpsl builds without a C compiler and works without HiGHS until it solves.
//
// Every problem is minimised, and a missing bound is ±Inf. A Solver keeps its basis: change bounds or add
// rows, run again, and simplex goes on from where it was, without presolve.
//
// Methods that change the problem return nothing. The first one that fails is remembered, the later ones
// do nothing, and Run and Err report it.
//
// Any number of Solvers may work at once, and a Solver may move between goroutines, but serves one at a
// time. HiGHS keeps a task pool for each operating-system thread, which a run sets up on demand. With its
// `threads` option at 1 that pool holds no worker and no state between calls, so it does not matter on
// which thread a goroutine makes its next call. Never raise that option.
package highs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/ebitengine/purego"

	"cpsl/internal/problem"
)

// Constants of the C API.
const (
	returnError   = -1
	formatRowwise = 2
	senseMinimise = 1
)

var (
	errClosed    = errors.New("the HiGHS instance is closed")
	errAbandoned = errors.New("the HiGHS instance was abandoned in the middle of a run")
)

// Model is an LP or a MIP, by rows.
type Model struct {
	Cost, Lower, Upper []float64
	Integer            []bool // nil for an LP
	Offset             float64
	Rows               problem.Matrix
	RowLower, RowUpper []float64
}

// LinearPart returns the problem without its squares, cones and deviations. It shares the problem's slices.
func LinearPart(p *problem.Problem) Model {
	return Model{
		Cost: p.Cost, Lower: p.Lower, Upper: p.Upper, Integer: p.Integer, Offset: p.Offset,
		Rows: p.Rows, RowLower: p.RowLower, RowUpper: p.RowUpper,
	}
}

// Solver is one instance of HiGHS. Close it when done.
type Solver struct {
	lib      *library
	instance uintptr
	err      error
	watch    *watch

	cols, rows int
	nonzeros   int  // an upper bound: deleting rows does not lower it
	integer    bool // some column is integer
	padded     bool // HiGHS holds a column that stands in for none
	timeLimit  bool // the last run set HiGHS's own time limit

	// HiGHS copies out a vector at the length that it last had, which may be that of a larger problem.
	mostCols, mostRows int
	floats             []float64 // scratch for results

	ints []int32 // scratch for arguments and results
	out  struct {
		float float64
		long  int64
		int   int32
	}
}

// New returns a silent, single-threaded solver with an empty problem.
func New() (*Solver, error) {
	lib, err := loadOnce()
	if err != nil {
		return nil, err
	}
	instance, _, _ := purego.SyscallN(lib.create)
	s := &Solver{lib: lib, instance: instance}
	s.SetOption("output_flag", false)
	s.SetOption("threads", 1)
	s.startWatch()
	if s.err != nil {
		err := s.err
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close frees the instance. It may be called more than once.
func (s *Solver) Close() {
	if s.instance != 0 {
		s.lib.release(s.instance)
		s.instance, s.err = 0, errClosed
	}
}

func (lib *library) release(instance uintptr) {
	watches.Delete(instance)
	lib.doomed <- instance
}

// Err returns the first failure of a call, if there was one.
func (s *Solver) Err() error { return s.err }

// NumCols returns the number of columns.
func (s *Solver) NumCols() int { return s.cols }

// NumRows returns the number of rows.
func (s *Solver) NumRows() int { return s.rows }

func (s *Solver) check(code int32, what string) {
	if code == returnError {
		s.err = fmt.Errorf("HiGHS refused %s", what)
	}
}

// ready reports whether a call may go ahead: nothing has failed, and its slices all have length n.
func (s *Solver) ready(method string, n int, lengths ...int) bool {
	for _, length := range lengths {
		if length != n && s.err == nil {
			s.err = fmt.Errorf("highs.%s: a slice has length %d, not %d", method, length, n)
		}
	}
	return s.err == nil
}

// SetOption sets an option of HiGHS to a bool, an int, a float64 or a string, as the option requires.
// Run manages time_limit itself.
func (s *Solver) SetOption(name string, value any) {
	if s.err != nil {
		return
	}
	code := int32(returnError)
	switch value := value.(type) {
	case bool:
		code = call(s.lib.setBoolOption, s.instance, uintptr(text(name+"\x00")), uintptr(flag(value)))
	case int:
		code = call(s.lib.setIntOption, s.instance, uintptr(text(name+"\x00")), uintptr(min(value, math.MaxInt32)))
	case float64:
		code = s.lib.setDoubleOption(s.instance, name, value)
	case string:
		code = call(s.lib.setStringOption, s.instance, uintptr(text(name+"\x00")), uintptr(text(value+"\x00")))
	}
	if code == returnError {
		s.err = fmt.Errorf("HiGHS refused the option %s = %v", name, value)
	}
}

// PreferOption is SetOption for an option that only tunes the speed, and that an older HiGHS may lack.
func (s *Solver) PreferOption(name string, value any) {
	before := s.err
	s.SetOption(name, value)
	s.err = before
}

func flag(on bool) int32 {
	if on {
		return 1
	}
	return 0
}

// starts returns the matrix's row starts as C integers, and its number of entries.
func (s *Solver) starts(m *problem.Matrix) ([]int32, int) {
	if m.Len() == 0 {
		return nil, 0
	}
	entries := m.Start[m.Len()]
	if s.nonzeros = min(s.nonzeros+entries, math.MaxInt32); entries > math.MaxInt32 {
		s.err = fmt.Errorf("the problem has %d nonzeros, and HiGHS takes at most %d", entries, math.MaxInt32)
	}
	s.ints = slices.Grow(s.ints[:0], len(m.Start))
	for _, start := range m.Start {
		s.ints = append(s.ints, int32(start))
	}
	return s.ints, entries
}

// outOfRange is why HiGHS refuses well-formed data.
const outOfRange = " (it takes no coefficient of 1e15 or more, and reads a bound or cost of 1e20 or more as infinite)"

// Load replaces the problem, and keeps the options. HiGHS copies the data.
func (s *Solver) Load(m Model) {
	s.nonzeros = 0
	starts, entries := s.starts(&m.Rows)
	if !s.ready("Load", len(m.Cost), len(m.Lower), len(m.Upper)) || !s.ready("Load", m.Rows.Len(), len(m.RowLower), len(m.RowUpper)) {
		return
	}
	s.resize(len(m.Cost), m.Rows.Len())
	s.integer, s.padded = false, false
	s.check(s.lib.passLp(s.instance, int32(s.cols), int32(s.rows), int32(entries), formatRowwise, senseMinimise, m.Offset,
		data(m.Cost), data(m.Lower), data(m.Upper), data(m.RowLower), data(m.RowUpper),
		data(starts), data(m.Rows.Index), data(m.Rows.Value)), "the problem"+outOfRange)
	s.setIntegrality(m.Integer)
}

func (s *Solver) resize(cols, rows int) {
	s.cols, s.rows = cols, rows
	s.mostCols, s.mostRows = max(s.mostCols, cols), max(s.mostRows, rows)
}

// AddRows appends rows. Each call costs a pass over the whole matrix, so add them in batches.
func (s *Solver) AddRows(rows *problem.Matrix, lower, upper []float64) {
	starts, entries := s.starts(rows)
	if !s.ready("AddRows", rows.Len(), len(lower), len(upper)) || rows.Len() == 0 {
		return
	}
	s.resize(s.cols, s.rows+rows.Len())
	s.check(call(s.lib.addRows, s.instance, uintptr(rows.Len()), uintptr(data(lower)), uintptr(data(upper)),
		uintptr(entries), uintptr(data(starts)), uintptr(data(rows.Index)), uintptr(data(rows.Value))), "new rows"+outOfRange)
}

// AddCols appends continuous columns. Row k of entries holds the k-th new column; nil leaves them empty.
func (s *Solver) AddCols(cost, lower, upper []float64, entries *problem.Matrix) {
	if entries == nil {
		entries = &problem.Matrix{Start: make([]int, len(cost)+1)}
	}
	starts, count := s.starts(entries)
	if !s.ready("AddCols", len(cost), len(lower), len(upper), entries.Len()) || len(cost) == 0 {
		return
	}
	if s.padded {
		s.padded = false
		s.check(call(s.lib.deleteColsByRange, s.instance, 0, 0), "to delete a column")
	}
	s.resize(s.cols+len(cost), s.rows)
	s.check(call(s.lib.addCols, s.instance, uintptr(len(cost)), uintptr(data(cost)), uintptr(data(lower)), uintptr(data(upper)),
		uintptr(count), uintptr(data(starts)), uintptr(data(entries.Index)), uintptr(data(entries.Value))), "new columns"+outOfRange)
}

// DeleteRows deletes rows, given in any order; the others close up. The basis survives if all were basic.
func (s *Solver) DeleteRows(rows []int32) {
	if s.err != nil || len(rows) == 0 {
		return
	}
	s.ints = append(s.ints[:0], make([]int32, s.rows)...)
	left := s.rows
	for _, row := range rows {
		if row < 0 || int(row) >= s.rows {
			s.err = fmt.Errorf("highs.DeleteRows: there is no row %d", row)
			return
		}
		left -= int(1 - s.ints[row])
		s.ints[row] = 1
	}
	s.rows = left
	s.check(call(s.lib.deleteRowsByMask, s.instance, uintptr(data(s.ints))), "to delete rows")
}

// SetColBounds sets the bounds of distinct columns, given in any order. Nil stands for the first len(lower).
func (s *Solver) SetColBounds(cols []int32, lower, upper []float64) {
	switch {
	case !s.ready("SetColBounds", len(lower), len(upper)) || len(lower) == 0:
	case cols == nil:
		s.check(call(s.lib.colBoundsByRange, s.instance, 0, uintptr(len(lower)-1), uintptr(data(lower)), uintptr(data(upper))), "column bounds")
	case s.ready("SetColBounds", len(lower), len(cols)):
		s.check(call(s.lib.colBoundsBySet, s.instance, uintptr(len(cols)), uintptr(data(cols)), uintptr(data(lower)), uintptr(data(upper))), "column bounds")
	}
}

// SetRowBounds sets the bounds of distinct rows, given in any order. Nil stands for the first len(lower).
func (s *Solver) SetRowBounds(rows []int32, lower, upper []float64) {
	if rows == nil {
		rows = s.firstIndices(len(lower))
	}
	if s.ready("SetRowBounds", len(rows), len(lower), len(upper)) && len(rows) > 0 {
		s.check(call(s.lib.rowBoundsBySet, s.instance, uintptr(len(rows)), uintptr(data(rows)), uintptr(data(lower)), uintptr(data(upper))), "row bounds")
	}
}

func (s *Solver) firstIndices(n int) []int32 {
	s.ints = s.ints[:0]
	for i := range int32(n) {
		s.ints = append(s.ints, i)
	}
	return s.ints
}

// SetCosts sets the costs of distinct columns, given in any order. Nil stands for the first len(cost).
func (s *Solver) SetCosts(cols []int32, cost []float64) {
	switch {
	case s.err != nil || len(cost) == 0:
	case cols == nil:
		s.check(call(s.lib.costsByRange, s.instance, 0, uintptr(len(cost)-1), uintptr(data(cost))), "costs")
	case s.ready("SetCosts", len(cost), len(cols)):
		s.check(call(s.lib.costsBySet, s.instance, uintptr(len(cols)), uintptr(data(cols)), uintptr(data(cost))), "costs")
	}
}

// setIntegrality says which of the first len(integer) columns are integer, and makes the others
// continuous. With nil the problem becomes an LP.
func (s *Solver) setIntegrality(integer []bool) {
	if s.err == nil && s.integer {
		s.check(call(s.lib.clearIntegrality, s.instance), "to drop integrality")
	}
	if s.integer = slices.Contains(integer, true); !s.integer || s.err != nil {
		return
	}
	s.ints = s.ints[:0]
	for _, whole := range integer {
		s.ints = append(s.ints, flag(whole))
	}
	s.check(call(s.lib.integralityByRange, s.instance, 0, uintptr(len(integer)-1), uintptr(data(s.ints))), "integrality")
}

// ClearSolver forgets the basis and the solution, so that the next run starts cold, with presolve.
func (s *Solver) ClearSolver() {
	if s.err == nil {
		s.check(call(s.lib.clearSolver, s.instance), "to clear its state")
	}
}

// SetStart gives the next MIP run a value for every column. HiGHS repairs or ignores an infeasible start.
// Any change to the problem discards it.
func (s *Solver) SetStart(x []float64) {
	if s.ready("SetStart", s.cols, len(x)) && s.cols > 0 {
		call(s.lib.setSolution, s.instance, uintptr(data(x)), 0, 0, 0)
	}
}

// SetPartialStart gives the next MIP run values for some columns, which HiGHS tries to complete.
func (s *Solver) SetPartialStart(cols []int32, values []float64) {
	if s.ready("SetPartialStart", len(cols), len(values)) && len(cols) > 0 {
		call(s.lib.setSparseSolution, s.instance, uintptr(len(cols)), uintptr(data(cols)), uintptr(data(values)))
	}
}
