package pipeline

import (
	"math"
	"slices"
	"sync"
	"time"

	"cpsl/internal/problem"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

// longestHistory is the number of moments at which a history drops every other one.
const longestHistory = 4096

// watcher is the pipeline's side of a solver's callbacks. It keeps the history, and enough to stand in for
// the solver's result if the solver has to be abandoned.
type watcher struct {
	p       *problem.Problem
	options Options

	mutex   sync.Mutex
	closed  bool
	seen    solve.Result // the last progress, with the best point
	best    certified    // of the feasible points
	failure error        // the certificate's first
	history []result.Moment
	method  result.Method
	why     string
}

func newWatcher(p *problem.Problem, options Options) *watcher {
	w := &watcher{p: p, options: options, method: options.Method, best: certified{objective: math.Inf(1)}}
	w.seen.Bound, w.seen.Best = math.Inf(-1), math.Inf(1)
	if start := options.Start; start.isFeasible() {
		w.best = start.point
		w.seen.X = slices.Clone(start.point.x)
	}
	return w
}

func (w *watcher) evaluate(x []float64) (objective, violation float64) {
	point, err := certify(w.p, x[:w.p.NumCols()])
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if err != nil {
		if w.failure == nil {
			w.failure = err
		}
		return math.Inf(1), math.Inf(1)
	}
	if !w.closed && point.feasible() && point.objective < w.best.objective {
		w.seen.X = append(w.seen.X[:0], point.x...)
		w.best, w.best.x = point, w.seen.X
	}
	return point.objective, point.violation
}

func (w *watcher) chosen(method solve.Method, why string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.closed {
		return
	}
	changed := w.method != methods[method] || w.why != sentence(why)
	if w.method, w.why = methods[method], sentence(why); changed && w.options.Chosen != nil {
		w.options.Chosen(w.method, w.why)
	}
}

func (w *watcher) progress(now solve.Progress) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.closed {
		return
	}
	if start := w.options.Start; start.isFeasible() {
		now.Best = min(now.Best, start.point.objective)
	}
	moment := result.Moment{
		Seconds: time.Since(w.options.Started).Seconds(),
		Bound:   userValue(w.p, min(now.Bound, now.Best)), Best: userValue(w.p, now.Best), Gap: math.NaN(),
		Stats: statsOf(now),
	}
	if !math.IsNaN(moment.Best) {
		moment.Gap = finite(solve.Gap(now.Best, now.Bound))
	}
	if now.Bound != w.seen.Bound || now.Best != w.seen.Best {
		w.record(moment)
	}
	w.seen.Progress = now
	if w.options.Progress != nil {
		w.options.Progress(moment)
	}
}

func (w *watcher) record(moment result.Moment) {
	if len(w.history) == longestHistory {
		for k := range longestHistory / 2 {
			w.history[k] = w.history[2*k]
		}
		w.history = w.history[:longestHistory/2]
	}
	w.history = append(w.history, moment)
}

// close makes the watcher deaf, and returns what it has seen.
func (w *watcher) close() (solve.Result, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.closed, w.seen.Best = true, w.best.objective
	return w.seen, w.failure
}
