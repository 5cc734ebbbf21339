// Package outer solves the continuous relaxation of a problem with cones, by outer approximation on HiGHS.
//
// It is Kelley's cutting-plane method on one warm LP: each round adds tangents to the cones that the solution
// leaves (tangents.go). Without cones it is one LP. HiGHS gets that LP in units that follow the solutions
// (units.go), and nothing that it says is taken on trust (lp.go): a bound and an infeasibility are proved from
// multipliers, and a ray and a point are checked, all on the problem as it was given. Where that fails, the LP is
// solved to full precision by iterative refinement (refine.go). What still fails is Unsettled.
package outer

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// CleanViolation is what rounding leaves of a violation. A point with more may undercut the true optimum.
	CleanViolation = 1e-9
	// aimShare is the part of the allowed gap that a solve aims for, and enoughShare what it settles for.
	aimShare, enoughShare = 0.02, 0.25
	// patience is the number of rounds in which neither the gap nor the violation halves before a solve changes course.
	patience = 40
	// mostRefits bounds the changes of units in one solve.
	mostRefits = 3
	// enclosingRounds bounds the tangents spent on bounding an LP. A square needs one for each factor of stride.
	enclosingRounds = 300
	// largeProblem is the number of nonzeros from which a cold LP is dear.
	largeProblem = 20_000
)

// Status says how a solve ended.
type Status int

// The ways in which a solve ends.
const (
	Unsettled  Status = iota // stopped, or beyond the precision of HiGHS
	Solved                   // the LP has a solution; End.Bound says what is proved
	Infeasible               // proved
	Unbounded                // the LP has a falling ray, which may leave the cones; there may be no feasible point
)

// Goal says how far a solve goes.
type Goal struct {
	Gap    float64 // the relative gap that the whole search allows, as solve.Gap measures it
	Cutoff float64 // a value that is known to be reached, or +Inf; no bound above it is of use

	// Either of these is set. With Judge the solve looks for the best point: it returns a point's true objective
	// and relative violation. With Enough it looks for a bound: it is told each round's solution and value.
	Judge  func(x []float64) (value, violation float64)
	Enough func(x []float64, value float64) bool

	// Proved, unless nil, is told the bound that each round proves.
	Proved func(bound float64)

	// Bounded says that no direction makes the problem unbounded, so that a ray of the LP only lacks tangents.
	Bounded bool

	// Precise has every LP refined, and not only where it falls short. Vertex asks for End.Vertex.
	Precise, Vertex bool
}

func (g Goal) allowance(value float64) float64 { return g.Gap * solve.GapScale(value) }

// wanted returns the bound that is worth proving for an LP with the value.
func (g Goal) wanted(value, share float64) float64 {
	value = min(value, g.Cutoff)
	return value - share*g.allowance(value)
}

// beats reports whether a bound leaves nothing to gain over the cutoff.
func (g Goal) beats(bound float64) bool {
	return !math.IsInf(g.Cutoff, 1) && bound >= g.wanted(g.Cutoff, aimShare)
}

// Point is a point that has been judged. One without X has the value +Inf.
type Point struct {
	X                []float64
	Value, Violation float64
	owed             float64 // what Value would rise by if the cones held exactly, to first order
}

// NoPoint returns the Point that any other is better than.
func NoPoint() Point { return Point{Value: math.Inf(1), Violation: math.Inf(1)} }

// End is the end of a solve.
type End struct {
	Status Status
	Bound  float64   // proved; +Inf for Infeasible
	Blame  int       // the column that keeps the bound from being better, or −1
	X      []float64 // the last LP's solution, if any
	Ray    []float64 // with Unbounded
	Best   Point     // with Goal.Judge: the best point that owes nothing to a tolerance
	Vertex *Vertex   // with Goal.Vertex and Solved
}

// Relaxation is a problem without its integrality, with the tangents and the units that solves have found for it.
type Relaxation struct {
	// Large has the first LP solved by the interior-point method, and spares the later ones dear checks.
	Large bool
	// Simplex keeps even a large problem from the interior-point method, whose work Limit does not bound.
	Simplex bool
	// Work counts simplex iterations, and one more for each LP. No LP goes on once it reaches Limit.
	Work, Limit int
	// Cuts counts the tangents that were separated, and Refits the times that a solution showed a unit to be wrong.
	Cuts, Refits int

	p        *problem.Problem
	lp       problem.Problem // unscaled: p's rows, then the tangents, within the bounds of the present solve
	cones    []cone
	tangents []tangent
	units    units

	solver, refiner *highs.Solver
	loaded, warm    bool
}

// New returns the relaxation of a problem that has neither convex terms nor deviations. Close it when done.
func New(p *problem.Problem) (*Relaxation, error) {
	solver, err := highs.New()
	if err != nil {
		return nil, err
	}
	r := &Relaxation{Large: len(p.Rows.Value) >= largeProblem, Limit: math.MaxInt, p: p, lp: *p, solver: solver}
	r.lp.Cones = nil
	if len(p.Cones) > 0 {
		r.lp.Rows = problem.Matrix{Start: slices.Clone(p.Rows.Start), Index: slices.Clone(p.Rows.Index), Value: slices.Clone(p.Rows.Value)}
		r.lp.RowLower, r.lp.RowUpper = slices.Clone(p.RowLower), slices.Clone(p.RowUpper)
	}
	r.startCones()
	r.units = firstUnits(p, r.cones)
	return r, nil
}

// Close frees the instances of HiGHS.
func (r *Relaxation) Close() {
	if r.solver.Close(); r.refiner != nil {
		r.refiner.Close()
	}
}

// Err returns the first call that HiGHS refused, if there was one.
func (r *Relaxation) Err() error {
	if r.solver.Err() == nil && r.refiner != nil {
		return r.refiner.Err()
	}
	return r.solver.Err()
}

// Stopped reports whether the context has ended or the work is spent.
func (r *Relaxation) Stopped(ctx context.Context) bool { return ctx.Err() != nil || r.Work >= r.Limit }

// Solve minimises within the given bounds, which it keeps until the next call.
func (r *Relaxation) Solve(ctx context.Context, lower, upper []float64, goal Goal) End {
	r.setBounds(lower, upper)
	end := End{Bound: math.Inf(-1), Blame: -1, Best: NoPoint()}
	var last solution
	var pace pace
	precise, refits := goal.Precise, 0
	for round := 0; ; round++ {
		lp := r.solveLP(ctx, goal, precise)
		if lp.status == Unbounded && goal.Bounded && round < enclosingRounds && r.cutRay(lp.ray) {
			continue
		}
		if end.Status, end.Ray = lp.status, lp.ray; lp.status != Solved {
			end.Blame = lp.blame
			break
		}
		last, end.X = lp, lp.x
		r.readPrices(lp)
		if goal.Judge != nil && refits < mostRefits && r.units.outgrownBy(lp.x) && r.Fit(lp.x, goal.allowance(lp.value)) {
			refits++
			continue
		}
		if goal.Proved != nil {
			r.prove(&lp, goal)
			end.Bound = max(end.Bound, lp.bound)
			goal.Proved(end.Bound)
		}
		tangents := r.separate(lp.x, precise)
		beaten := goal.beats(lp.value)
		done := beaten || len(tangents) == 0
		if goal.Judge == nil {
			done = goal.Enough(lp.x, lp.value) || done
		} else if !beaten {
			now := r.judge(lp, goal)
			if r.holds(lp.x, lp.widened) {
				end.Best = better(end.Best, now, goal)
			}
			done = done || settles(now, lp.value, goal, aimShare) || settles(end.Best, lp.value, goal, aimShare) ||
				pace.stalls(now.Value-lp.value, max(now.Violation, now.owed))
		}
		if !done {
			r.age(round)
			r.cut(r.withSlopes(tangents))
			continue
		}

		r.prove(&lp, goal)
		end.Bound, end.Blame = max(end.Bound, lp.bound), lp.blame
		good := end.Bound >= goal.wanted(lp.value, enoughShare)
		if !beaten {
			good = goal.Judge == nil || settles(end.Best, end.Bound, goal, enoughShare)
		}
		if pace.reset(); !good && goal.Judge != nil && refits < mostRefits && r.Fit(lp.x, goal.allowance(lp.value)) {
			refits++
		} else if good || precise {
			break
		} else {
			precise = true
		}
	}

	switch {
	case end.Status == Solved && goal.Vertex:
		end.Vertex = r.vertex(last)
	case end.Status == Infeasible:
		end.Bound = math.Inf(1)
	case end.Status == Unsettled && last.x != nil:
		r.prove(&last, goal)
		end.Bound = max(end.Bound, last.bound)
	}
	r.keepBinding(end.Status != Solved)
	if end.Status == Solved && end.Best.X != nil && end.Best.Value < goal.Cutoff {
		end.Best = r.sharpen(ctx, end.Best, end.X, goal)
	}
	if end.Best.Violation > solve.Tolerance || end.Best.owed > goal.allowance(end.Best.Value) {
		end.Best = NoPoint()
	}
	r.dropTangents(func(tangent) bool { return true })
	return end
}

// pace watches the progress of a solve.
type pace struct {
	started        bool
	gap, violation float64
	stale          int
}

func (p *pace) reset() { *p = pace{} }

// stalls notes a round, and reports whether the patience is at an end.
func (p *pace) stalls(gap, violation float64) bool {
	if p.stale++; !p.started || gap > 0 && gap < p.gap/2 || violation < p.violation/2 {
		if !p.started || gap > 0 && gap < p.gap {
			p.gap = gap
		}
		if !p.started || violation < p.violation {
			p.violation = violation
		}
		p.started, p.stale = true, 0
	}
	return p.stale > patience
}
