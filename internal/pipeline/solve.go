package pipeline

// A solve reformulates the compiled problem, picks a method and runs it. It takes the solver's word for the
// bound alone: the plan is polished and certified against the model as written, the objective is the
// certificate's, and "optimal" is decided here, from that objective and the bound. Where the polish undoes the
// solver's "optimal", the model is solved once more, and only exact points count as solutions.
//
// Each stage runs where it can be abandoned, so that the end of the context stops the solve within a second
// even inside a stage that does not watch it. For that case the best certified point is kept on the side.

import (
	"context"
	"errors"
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

const (
	// solverShare is the part of the gap that a solver may use. The rest is for the polish.
	solverShare = 0.99
	// A second solve may take leastRetry, and retryFactor times as long as the first.
	leastRetry, retryFactor = 10 * time.Second, 3
)

// Preload starts loading HiGHS, which then overlaps with compiling. Solve reports any failure.
func Preload() { go func() { _, _ = highs.Library() }() }

// Solve solves the model. The end of ctx is no error: it gives a result with the best solution so far,
// and the status Limit after a deadline or Interrupted after a cancellation.
func (m *Model) Solve(ctx context.Context, options Options) (*result.Result, error) {
	r, _, err := m.SolveWidening(ctx, options)
	return r, err
}

// SolveWidening is Solve, and also returns the model whose columns the result's X has. That is another one only if
// this has a working set.
func (m *Model) SolveWidening(ctx context.Context, options Options) (*result.Result, *Model, error) {
	if options.Started.IsZero() {
		options.Started = time.Now()
	}
	options.Gap = max(options.Gap, smallestGap)
	r := m.NewResult()
	if r.Explanation = fixing.Impossible(m.Problem, m.Fixings); r.Explanation != "" {
		r.Status = result.Infeasible
		return finish(r, options), m, nil
	}
	var hint []float64
	if options.Start != nil {
		hint = options.Start.X
	}
	a, err := m.attempt(ctx, r, options, hint, solve.Tolerance)
	if err == nil && a.Status == solve.Optimal && !a.isOptimal(a.model.Problem, options.Gap) && ctx.Err() == nil {
		a, err = a.model.retry(ctx, r, options, a)
	}
	if err != nil {
		return nil, nil, err
	}
	if m = a.model; a.Status == solve.Infeasible || a.Status == solve.Unbounded {
		m.explain(ctx, r, a.Result, options.Cores())
	} else {
		m.conclude(ctx, r, a, options.Gap)
	}
	if options.Constraints {
		if err := m.addConstraints(r, a.plan); err != nil {
			return nil, nil, err
		}
	}
	return finish(r, options), m, nil
}

// attempt runs a solver, to which a point is feasible up to the tolerance, and polishes its plan.
func (m *Model) attempt(ctx context.Context, r *result.Result, options Options, hint []float64, tolerance float64) (a answer, err error) {
	var outcome solve.Result
	if m.first != nil {
		m, outcome, err = m.sift(ctx, r, options, hint, tolerance)
	} else {
		outcome, _, err = m.run(ctx, r, options, hint, tolerance, driver.Solve)
	}
	if err != nil {
		return answer{}, err
	}
	return m.polish(ctx, options.Start.defend(outcome), options)
}

// solver minimises a problem as it was compiled.
type solver func(context.Context, *problem.Problem, solve.Options) (solve.Result, error)

// run watches a solver, and adds the method, the work and the history to r. It returns the solver's outcome, and the
// last progress with the best point that passed the certificate.
func (m *Model) run(ctx context.Context, r *result.Result, options Options, hint []float64, tolerance float64, minimise solver) (outcome, seen solve.Result, err error) {
	watch := newWatcher(m.Problem, options, tolerance)
	outcome, err = abandonable(ctx, solverGrace, func() (solve.Result, error) {
		return minimise(ctx, m.Problem, solve.Options{
			Method: solve.Method(slices.Index(methods, options.Method)), Gap: solverShare * options.Gap, Threads: options.Cores(),
			Tree: options.Tree, Epsilon: options.Epsilon, Subsolver: options.Subsolver, Hint: hint,
			Evaluate: watch.evaluate, Progress: watch.progress, Chosen: watch.chosen,
		})
	})
	seen, failure := watch.close()
	switch {
	case failure != nil:
		return outcome, seen, failure
	case err != nil && ctx.Err() == nil:
		return outcome, seen, err
	case err != nil:
		outcome = seen
	case outcome.Status == solve.Stopped && outcome.X == nil && ctx.Err() != nil:
		// A solver that ends by itself without a plan has refused those that it had evaluated.
		outcome.X, outcome.Best = seen.X, seen.Best
	}
	if r.History = append(r.History, watch.history...); watch.why != "" || r.Why == "" {
		r.Method, r.Why = watch.method, watch.why
	}
	r.Stats = result.Stats{Nodes: r.Stats.Nodes + outcome.Nodes, Cuts: r.Stats.Cuts + outcome.Cuts, Subproblems: r.Stats.Subproblems + outcome.Subproblems}
	return outcome, seen, nil
}

// retry solves again, with no tolerance for a plan to lean on, and returns the better of the two answers.
func (m *Model) retry(ctx context.Context, r *result.Result, options Options, first answer) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, max(leastRetry, retryFactor*time.Since(options.Started)))
	defer cancel()
	var hint []float64
	if first.isValid() {
		hint = first.plan.X
	}
	options.Chosen = nil
	second, err := m.attempt(ctx, r, options, hint, exact)
	switch {
	case err != nil:
		return first, err
	case !first.isValid() && (second.isValid() || second.Status == solve.Infeasible), second.isValid() && second.plan.Objective <= first.plan.Objective:
		return second, nil
	case second.isValid():
		first.Bound = second.Bound
	}
	return first, nil
}

// finish stops the clock.
func finish(r *result.Result, options Options) *result.Result {
	r.Seconds = time.Since(options.Started).Seconds()
	r.History = append(r.History, result.Moment{Seconds: r.Seconds, Bound: r.Bound, Best: r.Objective, Gap: r.Gap, Stats: r.Stats})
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
