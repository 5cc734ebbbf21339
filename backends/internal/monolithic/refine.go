package monolithic

// Refining is Kelley's cutting-plane method on one warm LP. Each round adds two kinds of tangent to a cone
// that the solution leaves. One is at the solution's own ratio, and cuts it off. The other is at the mean
// ratio of the cone's binding tangents, weighted by their multipliers: that is the slope which the rest of
// the problem is willing to pay, and so an estimate of the optimal ratio that is often exact.

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/solve"
)

const (
	// HiGHS's own tolerance on the rows of an LP, and the one used when that is not enough.
	looseLP, tightLP = 1e-7, 1e-9
	// lpResolution is how large the allowed gap must be, in HiGHS's units, for its dual tolerance not to matter.
	lpResolution = 1e-5
	// polishShare is the part of the allowed gap that refining may use; the rest is the MIP's.
	polishShare = 0.02
	// The root only has to show roughly where the tangents belong.
	rootGain, rootRounds = 1e-5, 25
	// patience is the number of rounds in which neither the gap nor the violation halves before refining gives up.
	patience = 40
	// idleLimit is the number of solves for which a tangent may be slack before it is deleted.
	idleLimit = 8
	// confirmable is the number of nonzeros up to which an infeasibility is checked without presolve,
	// whose reductions can make a feasible or unbounded problem look infeasible.
	confirmable = 20_000
)

// relaxation is the LP: the problem's rows, then tangents.
type relaxation struct {
	solver       *highs.Solver
	loaded       bool
	warm         bool // it has been solved
	tight        bool
	lower, upper []float64
	tangents     []tangent
	slopes       []float64 // by cone: the mean ratio of its binding tangents, or NaN
}

func (lp *relaxation) tolerance() float64 {
	if lp.tight {
		return tightLP
	}
	return looseLP
}

type goal int

const (
	toRoot    goal = iota // until the bound stops rising; the solutions are fractional
	toNode                // the same, but only as far as that helps to discard a node
	toOptimum             // until the best point is known, or cannot beat the incumbent
)

// refined is the end of refining.
type refined struct {
	status highs.Status // of the last LP
	bound  float64
	x      []float64 // the last solution, if any
}

// load passes the LP to HiGHS in the present units, and keeps its basis if it has one.
func (s *search) load() {
	lp := &s.lp
	var basis highs.Basis
	warm := lp.loaded && lp.solver.Basis(&basis)
	if !lp.loaded {
		lp.loaded, lp.tangents = true, s.keptTangents(1)
		if s.large() {
			const devex = 1 // steepest edge would compute all its weights again after each new row
			lp.solver.SetOption("simplex_dual_edge_weight_strategy", devex)
		}
	}
	lp.solver.Load(s.units.model(s.p, lp.lower, lp.upper))
	s.addTangents(lp.solver, lp.tangents)
	if warm {
		lp.solver.SetBasis(&basis)
	}
}

// cut adds tangents to the LP, and moves the scale of any cone that they show to be too small.
func (s *search) cut(tangents []tangent) {
	s.lp.tangents = append(s.lp.tangents, tangents...)
	s.progress.Cuts += len(tangents)
	rescale := false
	for _, t := range tangents {
		c := &s.cones[t.cone]
		if c.reach = max(c.reach, math.Abs(t.ratio)); math.Abs(t.ratio) > rescaleAt*c.Scale {
			c.Scale, c.rescaled, rescale = math.Abs(t.ratio), true, true
		}
	}
	if rescale {
		s.units.fit(s.p, s.cones)
		s.load()
	} else {
		s.addTangents(s.lp.solver, tangents)
	}
}

// rescaleTo lowers the scale of each cone that x leaves at a ratio far below it, and reports whether there was one.
func (s *search) rescaleTo(x []float64) bool {
	const farOff, roundoff = 30, 1e-12
	changed := false
	for k := range s.cones {
		c, ratio := &s.cones[k], math.Abs(s.ratioOf(k, x))
		scale := max(ratio, c.Scale/rescaleAt)
		if len(s.integers) > 0 {
			scale = max(scale, c.reach*rescaleAt/widestRatio) // other integers may need the outer tangents
		}
		if _, shortfall := c.ratioAt(c.Point(x)); shortfall > 0 && ratio > roundoff*c.Scale && scale < c.Scale/farOff {
			c.Scale, c.rescaled, changed = scale, true, true
		}
	}
	if changed {
		s.units.fit(s.p, s.cones)
	}
	return changed
}

// solveLP runs the LP, and tries again in other ways where the answer is a failure or in doubt.
func (s *search) solveLP() highs.Status {
	solver := s.lp.solver
	again := func(option string, value, usual any) highs.Status {
		solver.ClearSolver()
		solver.SetOption(option, value)
		status, _ := solver.Run(s.ctx)
		solver.SetOption(option, usual)
		return status
	}
	status := highs.Failed
	if !s.lp.warm && s.large() {
		status = again("solver", "ipm", "choose") // its crossover leaves a basis
	}
	if s.lp.warm = true; status == highs.Failed {
		status, _ = solver.Run(s.ctx) // the solver keeps its error for the end
	}
	if status == highs.Infeasible && len(s.p.Rows.Value) <= confirmable {
		if second := again("presolve", "off", "choose"); second != highs.Failed {
			status = second
		}
	}
	if status == highs.Failed {
		status = again("presolve", "choose", "choose")
	}
	if status == highs.Failed {
		const primalSimplex, dualSimplex = 4, 1
		status = again("simplex_strategy", primalSimplex, dualSimplex)
	}
	if status == highs.Failed {
		status = again("solver", "ipm", "choose")
	}
	if status == highs.UnboundedOrInfeasible {
		return highs.Unbounded // decideUnbounded tells them apart
	}
	return status
}

func (s *search) setBounds(lower, upper []float64) {
	if s.lp.lower, s.lp.upper = lower, upper; s.lp.loaded {
		s.lp.solver.SetColBounds(nil, s.units.toHighs(lower), s.units.toHighs(upper))
	} else {
		s.load()
	}
}

func (s *search) solution() []float64 {
	x := make([]float64, s.p.NumCols())
	s.lp.solver.Primal(x)
	return s.units.fromHighs(x)
}

// refine solves the continuous problem within the given bounds. With toOptimum they must fix every integer
// column, and the best point is offered as the incumbent.
func (s *search) refine(lower, upper []float64, goal goal) refined {
	s.setBounds(lower, upper)
	end := refined{bound: math.Inf(-1)}
	found := point{value: math.Inf(1), violation: math.Inf(1)}
	leastGap, leastViolation, stale, rescues := math.Inf(1), math.Inf(1), 0, 0
	for round := 0; ; round++ {
		if end.status = s.solveLP(); end.status != highs.Optimal {
			break
		}
		value := s.lp.solver.Objective() / s.units.objectiveFactor
		if goal != toRoot && s.units.resolve(s.allowance(value), lpResolution) {
			s.load()
			continue
		}
		gain := value - end.bound
		end.bound, end.x = value, s.solution()
		s.readMultipliers()
		if goal == toRoot || len(s.integers) == 0 {
			s.progress.Bound = value // not the greatest so far: that may date from worse units
			s.report()
		}

		tangents := s.separate(end.x, s.lp.tolerance())
		if goal != toOptimum {
			if len(tangents) == 0 || round >= rootRounds || s.stalls(goal, end, gain) {
				break
			}
		} else {
			found = better(found, s.evaluate(slices.Clone(end.x)))
			gap := found.value - value
			if s.best.value-value <= polishShare*s.allowance(value) ||
				found.violation <= cleanViolation && gap <= polishShare*s.allowance(value) {
				break
			}
			if stale++; gap > 0 && gap < leastGap/2 || found.violation < leastViolation/2 {
				leastGap, leastViolation, stale = gap, found.violation, 0
			}
			if len(tangents) == 0 || stale > patience {
				good := found.violation <= 10*cleanViolation && gap <= s.allowance(value)/4
				if rescues++; good || !s.rescue(end.x, rescues) {
					break
				}
				stale = 0
				continue
			}
		}
		s.dropTangents(func(t tangent) bool { return t.idle > idleLimit && round%idleLimit == 0 })
		s.cut(s.withSlopes(tangents))
	}

	for k := range s.lp.tangents {
		// Without an optimum, any of the tangents may be part of the reason.
		if t := &s.lp.tangents[k]; !t.kept && (t.idle == 0 || end.status != highs.Optimal) {
			t.kept = s.keep(t.cone, t.ratio, sameRatio)
		}
	}
	if end.status == highs.Optimal && found.value < s.best.value && len(s.cones) > 0 {
		found = s.sharpen(found, end.x)
	}
	s.accept(found)
	s.dropTangents(func(tangent) bool { return true })
	return end
}

// stalls reports whether a root or a node has been refined enough, after a round that gained so much.
func (s *search) stalls(goal goal, end refined, gain float64) bool {
	if goal == toRoot && !s.large() {
		return gain <= rootGain*solve.GapScale(end.bound)
	}
	return s.closes(end.bound) || s.worthBranching(end.x, end.bound, gain)
}

// better picks between two points of one refinement: the cleaner, or of two clean ones the lower.
func better(old, next point) point {
	oldViolation, nextViolation := max(old.violation, cleanViolation), max(next.violation, cleanViolation)
	if nextViolation < oldViolation || nextViolation == oldViolation && next.value < old.value {
		return next
	}
	return old
}

// rescue changes the numerics when refining is stuck, and reports whether there was anything left to change.
func (s *search) rescue(x []float64, attempt int) bool {
	const attempts = 6
	changed := attempt <= attempts && s.rescaleTo(x)
	if !changed && !s.lp.tight {
		s.lp.tight, changed = true, true
		s.lp.solver.SetOption("primal_feasibility_tolerance", tightLP)
		s.lp.solver.SetOption("dual_feasibility_tolerance", tightLP)
	}
	if changed {
		s.load()
	}
	return changed
}

// readMultipliers notes which tangents are binding, and each cone's slope.
func (s *search) readMultipliers() {
	lp := &s.lp
	if len(s.cones) == 0 {
		return
	}
	duals := make([]float64, s.p.NumRows()+len(lp.tangents))
	lp.solver.Duals(duals)
	prices := make([]float64, s.p.NumCols())
	lp.solver.ReducedCosts(prices)
	lp.slopes = make([]float64, len(s.cones))
	for _, c := range s.cones {
		prices[c.U] = max(prices[c.U], 0) / s.units.col[c.U] // u >= 0 is the tangent at ratio 0
	}
	for k := range lp.tangents {
		t := &lp.tangents[k]
		if t.idle++; duals[s.p.NumRows()+k] > 0 {
			price := duals[s.p.NumRows()+k] * s.weight(*t)
			t.idle = 0
			prices[s.cones[t.cone].U] += price
			lp.slopes[t.cone] += price * t.ratio
		}
	}
	for k, c := range s.cones {
		if prices[c.U] > 0 {
			lp.slopes[k] /= prices[c.U]
		} else {
			lp.slopes[k] = math.NaN()
		}
	}
}

// withSlopes adds to each tangent the one at its cone's slope, where that is a different one.
func (s *search) withSlopes(tangents []tangent) []tangent {
	nearest := make([]float64, len(s.cones)) // the distance from each cone's slope to a tangent that it has
	for k, slope := range s.lp.slopes {
		nearest[k] = math.Abs(slope)
	}
	for _, list := range [][]tangent{s.lp.tangents, tangents} {
		for _, t := range list {
			nearest[t.cone] = min(nearest[t.cone], math.Abs(t.ratio-s.lp.slopes[t.cone]))
		}
	}
	for _, t := range tangents {
		const worthwhile = 0.05 // of the distance between the two estimates
		slope := s.lp.slopes[t.cone]
		if nearest[t.cone] > max(worthwhile*math.Abs(slope-t.ratio), sameRatio*math.Abs(slope)) && s.cones[t.cone].workable(slope) {
			tangents = append(tangents, tangent{cone: t.cone, ratio: slope, boost: min(t.boost, widestRatio*math.Abs(slope)/s.cones[t.cone].Scale)})
		}
	}
	return tangents
}

// dropTangents deletes from the LP those of the tangents that are not kept for which drop is true.
func (s *search) dropTangents(drop func(tangent) bool) {
	var rows []int32
	left := s.lp.tangents[:0]
	for k, t := range s.lp.tangents {
		if !t.kept && drop(t) {
			rows = append(rows, int32(s.p.NumRows()+k))
		} else {
			left = append(left, t)
		}
	}
	s.lp.tangents = left
	s.lp.solver.DeleteRows(rows)
}

// sharpen tries to improve a nearly optimal point. Tangents place a variable only to the square root of the
// objective's accuracy, so that 3 comes out as 2.9997. Where the slopes are exact, fixing each v at its slope finds the 3.
func (s *search) sharpen(found point, x []float64) point {
	const near = 0.01 // of Scale; a slope further from the solution's ratio is held off by something else
	lower, upper := s.lp.lower, s.lp.upper
	fixedLower, fixedUpper := slices.Clone(lower), slices.Clone(upper)
	fixed := false
	for k, c := range s.cones {
		v, _, y := c.Point(x)
		sharp := s.lp.slopes[k] * y
		if s.p.Cost[c.U] > 0 && sharp != v && math.Abs(sharp-v) <= near*c.Scale*y && lower[c.V] <= sharp && sharp <= upper[c.V] {
			fixedLower[c.V], fixedUpper[c.V], fixed = sharp, sharp, true
		}
	}
	var basis highs.Basis
	if !fixed || !s.lp.solver.Basis(&basis) {
		return found
	}
	s.setBounds(fixedLower, fixedUpper)
	if status, _ := s.lp.solver.Run(s.ctx); status == highs.Optimal {
		if sharp := s.evaluate(s.solution()); sharp.value <= found.value && sharp.violation <= max(found.violation, cleanViolation) {
			found = sharp
		}
	}
	s.setBounds(lower, upper)
	s.lp.solver.SetBasis(&basis)
	return found
}
