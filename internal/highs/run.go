package highs

// A run stops in one of three ways when its context ends. HiGHS polls a callback from simplex, the
// interior-point method and the MIP search. Its presolve polls only its own clock, so a deadline is passed on
// as its time limit. For the stretches that poll neither, a run that may be long has a goroutine of its own,
// and is abandoned if it outstays a short grace: the caller returns, no callback reaches it any more, and
// the goroutine frees the instance when HiGHS comes back. HiGHS holds no pointer to Go memory meanwhile.

import (
	"context"
	"math"
	"sync"
	"time"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Status says how a run ended.
type Status int

// The ways in which a run ends.
const (
	Failed                Status = iota // numerical trouble; a cold start or other options may get through
	Optimal                             // for a MIP, within HiGHS's own gaps
	Infeasible                          // within HiGHS's tolerances
	Unbounded                           // a MIP may yet have no integer point
	UnboundedOrInfeasible               // the dual is infeasible
	Cutoff                              // the bound reached the option objective_bound
	Limit                               // a limit on iterations, nodes or solutions, or the option objective_target
	Interrupted                         // the context ended, or a callback asked to stop
)

func (s Status) String() string {
	return [...]string{"failed", "optimal", "infeasible", "unbounded", "unbounded or infeasible", "cut off", "limit", "interrupted"}[s]
}

// statuses maps the model statuses of the C API; those left out are failures.
var statuses = map[int32]Status{
	7: Optimal, 8: Infeasible, 9: UnboundedOrInfeasible, 10: Unbounded,
	11: Cutoff, 12: Limit, 13: Interrupted, 14: Limit, 16: Limit, 17: Interrupted,
}

const (
	// grace is how long HiGHS gets to stop by itself, out of the second that a caller has to return.
	grace = 300 * time.Millisecond
	// smallProblem is the size, in nonzeros, rows and columns, up to which an LP's presolve takes
	// milliseconds. Such an LP runs on the caller's goroutine, which saves two context switches.
	smallProblem = 50_000
)

// The callbacks of the C API.
const (
	callbackSimplex   = 1
	callbackIPM       = 2
	callbackImproving = 4
	callbackMIP       = 6
)

// MIPProgress is the state of a MIP run.
type MIPProgress struct {
	Bound, Best float64 // -Inf and +Inf while there is none
	Nodes       int
	Iterations  int // of simplex
}

// Callbacks report from inside a MIP run. They are called one at a time while the caller waits in Run, never
// after Run has returned, and must not call the Solver that runs. Either may be nil.
type Callbacks struct {
	// Improved gets each new best solution; x is valid during the call only.
	Improved func(x []float64, objective float64) (stop bool)
	// Progress is called often, whether or not a figure has changed.
	Progress func(MIPProgress) (stop bool)
}

// watch is what the C callback needs to know about one instance.
type watch struct {
	lib *library

	mu        sync.Mutex // held during a callback, so that abandoning waits for it
	ctx       context.Context
	callbacks Callbacks
	cols      int
	stop      bool
}

// watches maps an instance to its *watch.
var watches sync.Map

func (s *Solver) startWatch() {
	s.watch = &watch{lib: s.lib, ctx: context.Background()}
	watches.Store(s.instance, s.watch)
	s.check(call(s.lib.setCallback, s.instance, s.lib.callback, s.instance), "a callback")
	for _, kind := range []uintptr{callbackSimplex, callbackIPM, callbackImproving, callbackMIP} {
		s.check(call(s.lib.startCallback, s.instance, kind), "a callback")
	}
}

// SetCallbacks replaces the callbacks of later MIP runs.
func (s *Solver) SetCallbacks(callbacks Callbacks) {
	if s.err == nil {
		s.watch.callbacks = callbacks
	}
}

// dispatch is the C callback. interrupt is the first field of HighsCallbackDataIn.
func dispatch(kind int32, _, out uintptr, interrupt *int32, instance uintptr) {
	found, ok := watches.Load(instance)
	if !ok {
		return
	}
	w := found.(*watch)
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case kind == callbackImproving && w.callbacks.Improved != nil:
		x := unsafe.Slice((*float64)(w.item(out, "mip_solution\x00")), w.cols)
		w.stop = w.callbacks.Improved(x, *(*float64)(w.item(out, "objective_function_value\x00"))) || w.stop
	case kind == callbackMIP && w.callbacks.Progress != nil:
		w.stop = w.callbacks.Progress(MIPProgress{
			Bound:      *(*float64)(w.item(out, "mip_dual_bound\x00")),
			Best:       *(*float64)(w.item(out, "mip_primal_bound\x00")),
			Nodes:      w.count(out, "mip_node_count\x00"),
			Iterations: w.count(out, "mip_total_lp_iterations\x00"),
		}) || w.stop
	}
	if interrupt != nil {
		// Written on every call, since it keeps its value between runs. Only the polls may set it.
		*interrupt = flag(kind != callbackImproving && (w.stop || w.ctx.Err() != nil))
	}
}

// item finds a field of HighsCallbackDataOut by name: the layout differs between versions.
func (w *watch) item(out uintptr, name string) unsafe.Pointer {
	address, _, _ := purego.SyscallN(w.lib.callbackItem, out, uintptr(text(name)))
	return *(*unsafe.Pointer)(unsafe.Pointer(&address))
}

// count returns a 64-bit field of HighsCallbackDataOut, or 0 if this version lacks it.
func (w *watch) count(out uintptr, name string) int {
	if field := w.item(out, name); field != nil {
		return max(int(*(*int64)(field)), 0)
	}
	return 0
}

// Run solves the problem. When the context ends it returns Interrupted within a second. HiGHS may then have
// been abandoned, after which the Solver has no results and Err is not nil: take what must survive from the
// callbacks. An error means a call that HiGHS refused, never a problem that it could not solve.
func (s *Solver) Run(ctx context.Context) (Status, error) {
	if ctx.Err() != nil {
		return Interrupted, nil
	}
	if s.cols == 0 && !s.padded {
		// Without a column, HiGHS looks neither at the rows nor at the offset.
		zero := []float64{0}
		s.AddCols(zero, zero, zero, nil)
		s.cols, s.padded = 0, true
	}
	if s.err != nil {
		return Failed, s.err
	}
	if !s.watched(ctx, s.integer, func(lib *library, instance uintptr) { call(lib.run, instance) }) {
		return Interrupted, nil
	}
	status := statuses[call(s.lib.getModelStatus, s.instance)]
	if status == Interrupted && s.timeLimit && !s.watch.stop {
		// HiGHS's clock may be a hair ahead of the context's, and callers take ctx.Err() as the reason.
		select {
		case <-ctx.Done():
		case <-time.After(grace):
		}
	}
	if status == Failed && ctx.Err() != nil {
		status = Interrupted
	}
	return status, nil
}

// watched does work that may take long, and reports false if it had to abandon it.
func (s *Solver) watched(ctx context.Context, long bool, work func(lib *library, instance uintptr)) bool {
	w, lib, instance := s.watch, s.lib, s.instance
	w.ctx, w.cols, w.stop = ctx, s.cols, false
	long = ctx.Done() != nil && (long || s.nonzeros+s.rows+s.cols > smallProblem)
	if deadline, ok := ctx.Deadline(); ok && long {
		call(lib.zeroAllClocks, instance) // the limit is on the sum of all runs
		s.SetOption("time_limit", max(time.Until(deadline).Seconds(), 0))
		s.timeLimit = true
	} else if s.timeLimit {
		s.SetOption("time_limit", math.Inf(1))
		s.timeLimit = false
	}
	if !long {
		work(lib, instance)
		return true
	}

	done := make(chan struct{})
	go func() {
		defer close(done)
		work(lib, instance)
	}()
	select {
	case <-done:
		return true
	case <-ctx.Done():
	}
	select {
	case <-done:
		return true
	case <-time.After(grace):
	}
	w.mu.Lock()
	w.callbacks = Callbacks{}
	w.mu.Unlock()
	s.instance, s.err = 0, errAbandoned
	go func() {
		<-done
		lib.release(instance)
	}()
	return false
}
