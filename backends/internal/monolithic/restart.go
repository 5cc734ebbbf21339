package monolithic

// The value of a plan bounds every column that has a cost, and through the rows most others. A presolve that knows
// it can shrink big Ms and loose bounds to the sizes that matter, and fix what only a penalty would pay for.

import (
	"math"
	"slices"

	"cpsl/internal/outer"
	"cpsl/internal/solve"
	"cpsl/reformulate"
)

// narrower is the factor by which a presolve must shrink the spread of a problem that stays wide.
const narrower = 100

// restart solves a wide problem anew, presolved with the incumbent's value, if that brings its numbers closer
// together. It reports whether it has, and the bound.
func (s *search) restart() (bound float64, ok bool) {
	if s.effort.restarts == 0 || s.best.Value >= s.restarted || s.over() || !s.wide() {
		return 0, false
	}
	s.restarted = s.best.Value
	cutoff := s.best.Value + s.allowance(s.best.Value) // so that the incumbent stays
	step, err := reformulate.Presolve(cutoff)(s.p)
	if err != nil || step.Problem == s.p {
		return 0, false
	}
	hint := step.Forward(slices.Clone(s.best.X))
	after := widest(step.Problem, outer.SizesAt(step.Problem, hint), nil)
	gains := func(before, after, limit float64) bool { return before >= limit && after < max(limit, before/narrower) }
	if !gains(s.outlier.spread, after.spread, wideSpread) && !gains(s.outlier.inRows, after.inRows, hopelessSpread) {
		return 0, false
	}

	options, effort, nodes, cuts := s.options, s.effort, s.progress.Nodes, s.relaxation.Cuts
	effort.restarts--
	options.Hint = hint
	options.Evaluate = func(x []float64) (float64, float64) { return s.options.Evaluate(step.Back(x)) }
	options.Progress = func(now solve.Progress) {
		s.progress.Nodes, s.relaxation.Cuts, s.elsewhere = nodes+now.Nodes, cuts+now.Cuts, now.Best
		s.raiseBound(min(now.Bound, cutoff))
	}
	before := s.progress.Bound
	result := s.solveOther(step.Problem, options, effort)
	s.progress.Nodes, s.relaxation.Cuts, s.elsewhere = nodes+result.Nodes, cuts+result.Cuts, math.Inf(1)
	if result.X != nil && result.Best < s.best.Value {
		s.best = outer.Point{X: slices.Clone(step.Back(result.X)), Value: result.Best}
	}
	if result.Status == solve.Infeasible || result.Status == solve.Unbounded || s.refutes(result.Bound) {
		s.progress.Bound = before
		return 0, false
	}
	s.note = result.Note
	return result.Bound, true
}
