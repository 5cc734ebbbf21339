package monolithic

// A plan is the best point with given values of the integer columns. It is found by a solve of its own, in which
// those are fixed, so it owes nothing to the tolerances of the MIP or the LP that suggested them.

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
	"cpsl/internal/solve"
)

// evaluate moves a point onto its bounds and integers, in place, and has it judged.
func (s *search) evaluate(x []float64) (value, violation float64) {
	for _, col := range s.integers {
		x[col] = math.Round(x[col])
	}
	for col := range x {
		x[col] = min(max(x[col], s.lower[col]), s.upper[col]) + 0 // not −0
	}
	return s.options.Evaluate(x)
}

// offer keeps an unpolished point for the case that the solve is stopped.
func (s *search) offer(x []float64) {
	if _, polished := s.leaves[s.assignment(x)]; polished {
		return
	}
	found := outer.Point{X: slices.Clone(x)}
	found.Value, found.Violation = s.evaluate(found.X)
	if found.Violation <= solve.Tolerance && found.Value < min(s.spare.Value, s.best.Value) {
		s.spare = found
		s.report()
	}
}

// assignment returns a key for the rounded values of the integer columns.
func (s *search) assignment(x []float64) string {
	var key []byte
	for _, col := range s.integers {
		// A small whole number has all its bits at the top, so reversing them makes its varint short.
		key = binary.AppendUvarint(key, bits.Reverse64(math.Float64bits(math.Round(x[col])+0)))
	}
	return string(key)
}

// polish finds the plan with the integer values of x. It returns the bound that is proved for these values, and
// whether they are new.
func (s *search) polish(x []float64) (bound float64, fresh bool) {
	lower, upper := slices.Clone(s.lower), slices.Clone(s.upper)
	for _, col := range s.integers {
		lower[col] = min(max(math.Round(x[col]), s.lower[col]), s.upper[col])
		if upper[col] = lower[col]; math.IsNaN(lower[col]) || math.IsInf(lower[col], 0) {
			return math.Inf(-1), false
		}
	}
	key := s.assignment(lower)
	if bound, known := s.leaves[key]; known {
		return bound, false
	}
	bound = s.solveLeaf(lower, upper)
	if !s.over() {
		if s.leaves[key] = bound; s.spare.X != nil && s.assignment(s.spare.X) == key {
			s.spare = outer.NoPoint()
		}
	}
	return bound, true
}

// solveLeaf finds the best point within bounds that fix every integer column, and returns the bound that it proves.
func (s *search) solveLeaf(lower, upper []float64) float64 {
	if !s.narrow(lower, upper) {
		return s.best.Value
	}
	goal := outer.Goal{Judge: func(x []float64) (float64, float64) {
		value, violation := s.evaluate(x)
		if len(s.integers) == 0 && violation <= outer.CleanViolation && value < s.spare.Value {
			s.spare = outer.Point{X: x, Value: value, Violation: violation}
			s.report()
		}
		return value, violation
	}}
	if len(s.integers) == 0 {
		goal.Proved = s.raiseBound
	}
	end := s.solveRelaxation(lower, upper, goal)
	if len(s.integers) == 0 && !s.over() {
		s.spare = outer.NoPoint()
	}
	s.accept(end.Best)
	if !s.settles(end.Bound) && end.Blame >= 0 {
		s.blame = end.Blame
	}
	return end.Bound
}

// accept makes a plan the incumbent if it is better.
func (s *search) accept(found outer.Point) {
	if found.Value < s.best.Value {
		s.best = found
		s.relaxation.Fit(found.X, s.allowance(found.Value))
		s.relaxation.SurroundPlan(found.X)
		s.report()
	}
}

// solveRelaxation solves within the bounds, and deals with an LP that is unbounded.
func (s *search) solveRelaxation(lower, upper []float64, goal outer.Goal) outer.End {
	goal.Gap, goal.Cutoff, goal.Bounded = s.options.Gap, s.best.Value, s.bounded
	end := s.relaxation.Solve(s.ctx, lower, upper, goal)
	if end.Status == outer.Unbounded && !s.bounded {
		if s.decideUnbounded(end.Ray); !s.over() {
			return s.solveRelaxation(lower, upper, goal)
		}
	} else if end.Status == outer.Unbounded {
		s.note = "the objective falls without end as far as it can be followed, but no direction proves it unbounded; " +
			"give the variables that grow a bound"
	}
	return end
}

// narrow moves bounds, in place, to what the rows imply for a point that is no worse than the incumbent, and reports
// whether there may be one. A continuous column takes an implied bound only if that fixes it: an LP is better off
// without a bound that nearly repeats a row.
func (s *search) narrow(lower, upper []float64) bool {
	least, most := slices.Clone(lower), slices.Clone(upper)
	if !proof.Propagate(s.p, least, most, s.best.Value) {
		return false
	}
	for _, c := range s.p.Cones {
		// No finite number of tangents says either of these.
		switch bottom := c.Curve.At(0); {
		case c.Y != problem.None && most[c.Y] == 0:
			if math.IsInf(c.Curve.Perspective(1, 0), 1) {
				most[c.V] = min(most[c.V], 0)
			}
			if math.IsInf(c.Curve.Perspective(-1, 0), 1) {
				least[c.V] = max(least[c.V], 0)
			}
		case c.Curve.Formula().Kind == problem.PolylineKind || math.IsInf(bottom, 0):
		case (c.Y == problem.None || bottom == 0 && c.Curve.Value(0) == 0) && most[c.U] <= c.Curve.Value(bottom):
			least[c.V], most[c.V] = max(least[c.V], bottom), min(most[c.V], bottom)
		}
	}
	for col := range lower {
		if least[col] > most[col] {
			return false
		}
		if s.p.Integer[col] || least[col] == most[col] {
			lower[col], upper[col] = least[col], most[col]
		}
	}
	return true
}

// tryHint makes a plan of the caller's hint. Integer columns that it lacks take their values from the relaxation.
func (s *search) tryHint() {
	cols, values := s.hinted()
	if len(cols) == 0 {
		return
	}
	lower, upper := slices.Clone(s.lower), slices.Clone(s.upper)
	for k, col := range cols {
		lower[col], upper[col] = values[k], values[k]
	}
	if len(cols) == len(s.integers) {
		s.polish(lower)
	} else if s.narrow(lower, upper) {
		if end := s.solveRelaxation(lower, upper, outer.Goal{Enough: s.enoughForNode()}); end.X != nil {
			s.polish(s.roundedUp(end.X))
		}
	}
}

// hinted returns the integer columns that the hint has a value for, and those values, moved into their bounds.
func (s *search) hinted() (cols []int32, values []float64) {
	for _, col := range s.integers {
		if hint := s.options.Hint; int(col) < len(hint) && !math.IsNaN(hint[col]) && !math.IsInf(hint[col], 0) {
			cols, values = append(cols, col), append(values, min(max(math.Round(hint[col]), s.lower[col]), s.upper[col]))
		}
	}
	return cols, values
}

// roundedUp returns x with its integer columns rounded up, which tends to be feasible where they switch things on.
func (s *search) roundedUp(x []float64) []float64 {
	x = slices.Clone(x)
	for _, col := range s.integers {
		x[col] = math.Ceil(x[col] - wholeTolerance)
	}
	return x
}
