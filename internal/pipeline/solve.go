package pipeline

// A solve reformulates the compiled problem, picks a method and runs it. It takes the solver's word for the
// bound alone: the solution is tidied and then certified against the model as written, the objective is the
// certificate's, and "optimal" is decided here, from that objective and the bound.
//
// Each stage runs where it can be abandoned, so that the end of the context stops the solve within a second
// even inside a stage that does not watch it. For that case the best certified point is kept on the side.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"cpsl/internal/conflict"
	"cpsl/internal/driver"
	"cpsl/internal/fixing"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

// solverGrace is how long a solver has to hand in its best once it is told to stop. The rest of the second
// is for the certificate and the output.
const solverGrace = 400 * time.Millisecond

// Preload starts loading HiGHS, which then overlaps with compiling. Solve reports any failure.
func Preload() { go func() { _, _ = highs.Library() }() }

// Solve solves the model. The end of ctx is no error: it gives a result with the best solution so far,
// and the status Limit after a deadline or Interrupted after a cancellation.
func (m *Model) Solve(ctx context.Context, options Options) (*result.Result, error) {
	if options.Started.IsZero() {
		options.Started = time.Now()
	}
	options.Gap = max(options.Gap, smallestGap)
	r := m.NewResult()
	watch := newWatcher(m.Problem, options)

	if r.Explanation = fixing.Impossible(m.Problem, m.Fixings); r.Explanation != "" {
		r.Status = result.Infeasible
		return finish(r, watch), nil
	}
	settings := solve.Options{
		Method: solve.Method(slices.Index(methods, options.Method)), Gap: options.Gap, Threads: options.Cores(),
		Tree: options.Tree, Epsilon: options.Epsilon, Subsolver: options.Subsolver,
		Evaluate: watch.evaluate, Progress: watch.progress, Chosen: watch.chosen,
	}
	if options.Start != nil {
		settings.Hint = options.Start.X
	}
	outcome, err := abandonable(ctx, solverGrace, func() (solve.Result, error) { return driver.Solve(ctx, m.Problem, settings) })
	seen, failure := watch.close()
	r.Method, r.Why = watch.method, watch.why
	switch {
	case failure != nil:
		return nil, failure
	case err != nil && ctx.Err() == nil:
		return nil, err
	case err != nil:
		outcome = seen
	case outcome.Status == solve.Stopped && outcome.X == nil:
		outcome.X, outcome.Best = seen.X, seen.Best
	}

	outcome = options.Start.defend(outcome)
	r.Stats = statsOf(outcome.Progress)
	if outcome.Status == solve.Infeasible || outcome.Status == solve.Unbounded {
		m.explain(ctx, r, outcome, options.Cores())
	} else if err := m.conclude(ctx, r, outcome, watch.best, options.Gap); err != nil {
		return nil, err
	}
	if options.Constraints {
		if err := m.addConstraints(r); err != nil {
			return nil, err
		}
	}
	return finish(r, watch), nil
}

// finish stops the clock.
func finish(r *result.Result, watch *watcher) *result.Result {
	r.Seconds = time.Since(watch.options.Started).Seconds()
	r.History = append(watch.history, result.Moment{Seconds: r.Seconds, Bound: r.Bound, Best: r.Objective, Gap: r.Gap, Stats: r.Stats})
	return r
}

// LacksSolver reports whether an error is that HiGHS cannot be loaded.
func LacksSolver(err error) bool { return errors.Is(err, highs.ErrNoLibrary) }

// Stopped returns the result of a run whose context ended while the model was being compiled.
func (s *Source) Stopped(ctx context.Context, options Options) *result.Result {
	r := result.New(s.File.Name)
	r.Status, r.Method, r.Seconds = stopStatus(ctx), options.Method, time.Since(options.Started).Seconds()
	r.Explanation = "The run stopped before the model was compiled."
	return r
}

// stopStatus returns the status of a run that has not reached its end.
func stopStatus(ctx context.Context) result.Status {
	if errors.Is(ctx.Err(), context.Canceled) {
		return result.Interrupted
	}
	return result.Limit
}

// conclude certifies what a solver found, and decides whether that is optimal.
func (m *Model) conclude(ctx context.Context, r *result.Result, outcome solve.Result, known certified, gap float64) error {
	p := m.Problem
	r.Status, r.Explanation, r.Bound = stopStatus(ctx), outcome.Note, userValue(p, outcome.Bound)
	if outcome.X == nil {
		return nil
	}
	point, err := tidy(p, outcome.X[:p.NumCols()], known, outcome.Bound, gap)
	if err != nil {
		return err
	}
	m.Describe(r, point.x)
	bound := min(outcome.Bound, point.objective)
	r.Objective, r.Bound = p.UserObjective(point.objective), userValue(p, bound)
	r.Gap = finite(solve.Gap(point.objective, bound))
	r.MaxViolation, r.WorstRow = point.violation, point.worst
	switch {
	case !point.feasible():
		r.Explanation = fmt.Sprintf("The solver's best point breaks %s by %.2g of its size, so it is not a valid solution. "+
			"Look for very large or very small coefficients in the model.", point.worst, point.violation)
	case r.Gap <= gap:
		r.Status, r.Explanation = result.Optimal, ""
	case ctx.Err() == nil && r.Explanation == "":
		r.Explanation = "The solver has finished, but the certified objective is not within the gap of its bound."
	}
	return nil
}

// explain says why there is no optimum. The verdict stands if the search for its reason fails or is stopped.
func (m *Model) explain(ctx context.Context, r *result.Result, outcome solve.Result, threads int) {
	if r.Status = result.Infeasible; outcome.Status == solve.Unbounded {
		r.Status = result.Unbounded
	}
	text, err := abandonable(ctx, solverGrace, func() (string, error) { return conflict.Explain(ctx, m.Problem, m.Fixings, outcome, threads) })
	if r.Explanation = text; err != nil && ctx.Err() == nil {
		r.Explanation = "The search for the reason failed: " + err.Error()
	}
}

// sentence makes one of a clause, which starts with a word of ours and not with one of the model's names.
func sentence(clause string) string {
	if clause == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(clause)
	return string(unicode.ToUpper(first)) + strings.TrimSuffix(clause[size:], ".") + "."
}

func userValue(p *problem.Problem, minimised float64) float64 {
	return finite(p.UserObjective(minimised))
}

func finite(value float64) float64 {
	if math.IsInf(value, 0) {
		return math.NaN()
	}
	return value
}

func statsOf(p solve.Progress) result.Stats {
	return result.Stats{Nodes: p.Nodes, Cuts: p.Cuts, Subproblems: p.Subproblems}
}
