package pipeline

import (
	"context"
	"fmt"
	"math"
	"time"

	"cpsl/backends"
	"cpsl/internal/problem"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

const (
	// polishGrace is how long a polish may go on once the run is told to stop.
	polishGrace = 250 * time.Millisecond
	// exact is a violation, or a share of the objective's terms, that only the arithmetic has left.
	exact = solve.Exact
)

// answer is a solver's outcome with its plan polished.
type answer struct {
	solve.Result
	model *Model     // whose columns the plans have
	plan  solve.Plan // its X is nil without a solution
}

// polish returns the answer that an outcome comes to.
func (m *Model) polish(ctx context.Context, outcome solve.Result, options Options) (a answer, err error) {
	if a.Result, a.model = outcome, m; outcome.X == nil || outcome.Status == solve.Infeasible || outcome.Status == solve.Unbounded {
		return a, nil
	}
	graceful, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(polishGrace, cancel) })()
	ceiling := outcome.Bound + (1+solverShare)/2*options.Gap*solve.GapScale(outcome.Best)
	var moves []int8
	if options.Constraints {
		moves = m.moves()
	}
	a.plan, err = backends.Polish(graceful, m.Problem, outcome.X, ceiling, moves)
	return a, err
}

// isValid reports whether there is a plan, and it owes its feasibility to no tolerance.
func (a *answer) isValid() bool { return a.plan.IsValid() }

// refutesBound reports whether the plan is better than the bound by more than any tolerance explains.
func (a *answer) refutesBound(p *problem.Problem) bool { return a.plan.Refutes(p, a.Bound) }

func (a *answer) isOptimal(p *problem.Problem, gap float64) bool {
	return a.isValid() && !a.refutesBound(p) && solve.Gap(a.plan.Objective, a.Bound) <= gap
}

// conclude gives a result the plan, and decides whether that is optimal.
func (m *Model) conclude(ctx context.Context, r *result.Result, a answer, gap float64) {
	p, plan := m.Problem, a.plan
	r.Status, r.Explanation, r.Bound = stopStatus(ctx), a.Note, userValue(p, a.Bound)
	if plan.X == nil {
		return
	}
	m.Describe(r, plan.X)
	bound := min(a.Bound, plan.Objective)
	r.Objective, r.Bound = p.UserObjective(plan.Objective), userValue(p, bound)
	r.Gap = finite(solve.Gap(plan.Objective, bound))
	r.MaxViolation, r.WorstRow = plan.Violation, plan.Worst
	const advice = "Look for very large or very small coefficients in the model."
	switch {
	case !(plan.Violation <= solve.Tolerance):
		r.Explanation = fmt.Sprintf("The solver's best point breaks %s by %.2g of its size, so it is not a valid solution. %s", plan.Worst, plan.Violation, advice)
	case plan.Unsound:
		r.Explanation = fmt.Sprintf("The plan meets its constraints only within the tolerance (by %.2g of their size): "+
			"with its integer values, none meets them exactly. %s", plan.Violation, advice)
	case a.refutesBound(p):
		r.Bound, r.Gap = math.NaN(), math.NaN()
		r.Explanation = "The plan is better than the solver's bound, so that bound is wrong, and the plan is not proven best. " + advice
	case r.Gap <= gap && (a.Status == solve.Optimal || plan.Violation <= exact):
		r.Status, r.Explanation = result.Optimal, ""
	case ctx.Err() == nil && r.Explanation == "":
		r.Explanation = "The solver has finished, but the certified objective is not within the gap of its bound."
	}
}
