package pipeline

import (
	"math"
	"sync"
	"time"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

// longestHistory is the number of moments at which a history drops every other one.
const longestHistory = 4096

// watcher is the pipeline's side of a solver's callbacks. It keeps the history, and enough to stand in for
// the solver's result if the solver has to be abandoned.
type watcher struct {
	p         *problem.Problem
	options   Options
	tolerance float64 // the violation up to which a point is feasible

	mutex   sync.Mutex
	closed  bool
	seen    solve.Result // the last progress, with the best point
	best    float64      // the objective of that point
	failure error        // the certificate's first
	history []result.Moment
	method  result.Method
	why     string
}

func newWatcher(p *problem.Problem, options Options, tolerance float64) *watcher {
	w := &watcher{p: p, options: options, tolerance: tolerance, method: options.Method, best: math.Inf(1)}
	w.seen.Bound, w.seen.Best = math.Inf(-1), math.Inf(1)
	return w
}

func (w *watcher) evaluate(x []float64) (objective, violation float64) {
	report, err := certificate.Check(w.p, x)
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if err != nil {
		if w.failure == nil {
			w.failure = err
		}
		return math.Inf(1), math.Inf(1)
	}
	if !w.closed && report.MaxViolation <= w.tolerance && report.Objective < w.best {
		w.seen.X, w.best = append(w.seen.X[:0], x[:w.p.NumCols()]...), report.Objective
	}
	return report.Objective, report.MaxViolation * (solve.Tolerance / w.tolerance)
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
		now.Best = min(now.Best, start.report.Objective)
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
	w.closed, w.seen.Best = true, w.best
	return w.seen, w.failure
}
