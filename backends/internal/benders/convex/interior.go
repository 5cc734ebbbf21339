package convex

// The interior-point engine fixes only the master's integers. Its continuous columns, such as the loads, are
// optimised along with the subproblem, under the master's own rows and cones. One solve then finds what the
// master would need many cuts for. The cut still comes from the subproblem's multipliers alone, and is in terms
// of all the master's columns, so the master keeps its exact view of the congestion.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/conic"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// nearlyWhole is the distance from a whole number within which an integer column is taken at that. A site
	// that is closed gets better multipliers than one that is all but closed.
	nearlyWhole = 1e-4
	// A solve that is only for a cut ends when its gap is within leadShare of its lead over the master's bound.
	// Its rows then hold to roughlyFeasible, and those of a solution to feasible.
	leadShare, roughlyFeasible, feasible = 0.05, 1e-3, 1e-9
	// coarsestGap is the relative gap that even the roughest solve reaches.
	coarsestGap = 1e-3
	// reopenGap is the share of the objective to which the slopes of closed sites are solved.
	reopenGap = 3e-3
	// multiplicationWork is the work of one of the method's multiplications, with all that goes with it.
	multiplicationWork = 3
	// firstShare is how far towards the core a feasible point is first looked for.
	firstShare = 0.3
	// patience is the number of iterations in a row that may fail to narrow a gap that is below coarsestGap.
	patience = 8
)

type interior struct {
	*master
	solver   *conic.Solver
	cutter   *cutter
	solution []float64
	tooDense bool
	oriented bool // it has solved at a feasible point, or has looked for one
}

func newInterior(m *master, structure *conic.Structure, threads int) *interior {
	p := m.problem
	e := &interior{master: m, solver: conic.NewSolver(p, p.Integer, threads)}
	e.cutter = newCutter(m, structure)
	e.Floors = e.cutter.floors()
	return e
}

// spread returns a point of the master over all the problem's columns.
func (m *master) spread(point []float64) []float64 {
	x := make([]float64, m.problem.NumCols())
	for i, col := range m.MasterCols {
		x[col] = point[i]
	}
	return x
}

func (e *interior) ShortRows(point []float64) []subproblem.Cut {
	return e.cutter.shortRows(point)
}

func (e *interior) Fill(x []float64, _ *subproblem.Answer) { copy(x, e.solution) }

// Separate adds to the first infeasible point's cuts those of a feasible one, on the way to the core. Rays alone
// would lead the master to the edge of the feasible points in many small steps, and say nothing of the costs.
func (e *interior) Separate(ctx context.Context, request subproblem.Request) (subproblem.Answer, error) {
	answer, err := e.separate(ctx, request)
	e.oriented = e.oriented || isFinite(answer.Value)
	for share := firstShare; !e.oriented && err == nil; share *= 2 {
		inside := request
		inside.Point, inside.Solution = slices.Clone(request.Point), false
		for i, at := range request.Point {
			inside.Point[i] += min(share, 1) * (e.core[i] - at)
		}
		var more subproblem.Answer
		more, err = e.separate(ctx, inside)
		answer.Cuts, answer.Work, e.oriented = append(answer.Cuts, more.Cuts...), answer.Work+more.Work, isFinite(more.Value) || share >= 1
	}
	return answer, err
}

func (e *interior) separate(ctx context.Context, request subproblem.Request) (subproblem.Answer, error) {
	answer := subproblem.Answer{Point: request.Point, Value: math.Inf(1), Work: len(e.problem.Rows.Index)}
	x := e.spread(request.Point)
	for col, integer := range e.problem.Integer {
		if whole := math.Round(x[col]); integer && math.Abs(x[col]-whole) < nearlyWhole && (request.Solution || !request.Careful) {
			x[col] = whole
		}
	}
	// A row that is out of reach settles the point, unless a continuous column can still move.
	answer.Cuts = e.cutter.shortRows(request.Point)
	for _, cut := range answer.Cuts {
		if !slices.ContainsFunc(cut.Cols, func(i int32) bool { return !e.problem.Integer[e.MasterCols[i]] }) {
			return answer, nil
		}
	}
	answer.Cuts = nil
	answer.Value = math.NaN()
	// Forcing rows gives the stronger cuts, but only where the closed sites can be opened a little.
	for _, forcing := range []bool{true, false} {
		if forcing && request.Careful {
			continue
		}
		if done, err := e.solve(ctx, x, forcing, &request, &answer); done || err != nil {
			return answer, err
		}
	}
	answer.Cuts = append(answer.Cuts, e.cutter.shortRows(request.Point)...)
	return answer, nil
}

// solve adds to the answer what one solve gives, and reports whether that is all that there is to know.
func (e *interior) solve(ctx context.Context, x []float64, forcing bool, request *subproblem.Request, answer *subproblem.Answer) (done bool, err error) {
	s := e.solver
	if e.tooDense = e.tooDense || !s.Start(x, forcing); e.tooDense {
		return true, nil // without cuts the search gives up, and the other method takes over
	}
	defer func() { answer.Work += multiplicationWork * s.Progress().Work }()
	reopen := func(costWeight, slopes, accuracy float64) (bool, error) {
		if !forcing {
			return true, nil
		}
		return s.Reopen(ctx, x, e.spread(e.core), costWeight, slopes, accuracy)
	}
	converged, leastGap, idle := false, math.Inf(1), 0
	for more := true; more && !converged && idle < patience; {
		if more, err = s.Step(ctx); err != nil {
			return false, err
		}
		state := s.Progress()
		if converged = enough(state, request); !converged && (state.Diverges() || !more && state.Infeasibility > feasible) {
			if _, err := reopen(0, reopenGap*math.Abs(state.Bound), math.Inf(1)); err != nil {
				return false, err
			}
			cuts := slices.DeleteFunc(e.cutter.cuts(s.Multipliers(0), 0), func(cut subproblem.Cut) bool { return !excludes(cut, request.Point) })
			if len(cuts) > 0 {
				answer.Cuts, answer.Value = append(answer.Cuts, cuts...), math.Inf(1)
				return true, nil
			}
		}
		gap := math.Abs(state.Objective-state.Bound)/solve.GapScale(state.Objective) + state.Infeasibility
		if idle++; gap < leastGap || leastGap > coarsestGap {
			leastGap, idle = min(gap, leastGap), 0
		}
	}
	state := s.Progress()
	if !isFinite(state.Objective - state.Bound) {
		return false, nil
	}
	reopened, err := reopen(1, reopenGap*solve.GapScale(state.Objective), max(request.Accuracy/2, math.Abs(state.Objective-state.Bound)))
	if err != nil {
		return false, err
	}
	m := s.Multipliers(1)
	answer.Cuts = append(answer.Cuts, e.cutter.cuts(m, 1)...)
	if state.Infeasibility <= roughlyFeasible {
		answer.Value, answer.Point = state.Objective, make([]float64, len(e.MasterCols))
		for i, col := range e.MasterCols {
			answer.Point[i] = m.X[col]
		}
	}
	if request.Solution && state.Infeasibility <= problem.Tolerance {
		answer.Solved, e.solution = true, append(e.solution[:0], m.X...)
	}
	return reopened && (converged || request.Violated(answer.Cuts)), nil
}

// enough reports whether an iterate serves the request.
func enough(state conic.Progress, request *subproblem.Request) bool {
	gap, lead := math.Abs(state.Objective-state.Bound), state.Bound-request.Bound
	if gap <= request.Accuracy/2 && state.Infeasibility <= feasible {
		return true
	}
	if request.Solution {
		lead = state.Bound - request.Cutoff
	}
	return !request.Careful && state.Infeasibility <= roughlyFeasible && gap <= min(leadShare*lead, coarsestGap*solve.GapScale(state.Objective))
}
