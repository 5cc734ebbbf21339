package outer

// A point that leaves a cone by a little may gain much more: under x² + y² <= 1 and x >= 1, a violation of 1e-9
// lets y be 3e-5. The cone's multiplier tells how much, so a point counts only once that is a small part of the gap.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
)

// judge has the solution of an LP judged.
func (r *Relaxation) judge(lp solution, goal Goal) Point {
	found := Point{X: slices.Clone(lp.x)}
	if found.Value, found.Violation = goal.Judge(found.X); math.IsNaN(found.Value + found.Violation) {
		return NoPoint()
	}
	if found.Violation > 0 {
		exact := lp.value
		for _, c := range r.cones {
			if _, shortfall := c.Separate(lp.x); shortfall > 0 {
				exact += c.price * shortfall
			}
		}
		found.owed = max(exact-found.Value, 0)
	}
	return found
}

// settles reports whether a point is clean, and within a share of the allowed gap of a bound.
func settles(found Point, bound float64, goal Goal, share float64) bool {
	allowed := share * goal.allowance(found.Value)
	return !math.IsInf(found.Value, 0) && found.Violation <= CleanViolation*share/aimShare && found.owed <= allowed && math.Abs(found.Value-bound) <= allowed
}

// better picks between two points of one solve: the cleaner, or of two clean ones the lower.
func better(old, next Point, goal Goal) Point {
	dirt := func(p Point) float64 {
		if p.X == nil || math.IsInf(p.Value, 0) {
			return math.Inf(1)
		}
		return max(p.Violation/CleanViolation, p.owed/(aimShare*goal.allowance(p.Value)), 1)
	}
	if dirt(next) < dirt(old) || dirt(next) == dirt(old) && next.Value < old.Value {
		return next
	}
	return old
}

// sharpen tries to improve a nearly optimal point. Tangents place a variable only to the square root of the
// objective's accuracy, so that 3 comes out as 2.9997. Where the multipliers are exact, fixing each v where its
// curve has the slope that they pay for finds the 3.
func (r *Relaxation) sharpen(ctx context.Context, found Point, x []float64, goal Goal) Point {
	const near = 0.01 // of a cone's width; a ratio further from the solution's is held off by something else
	if len(r.cones) == 0 {
		return found
	}
	lower, upper := r.lp.Lower, r.lp.Upper
	fixedLower, fixedUpper := slices.Clone(lower), slices.Clone(upper)
	fixed := false
	for _, c := range r.cones {
		v, _, y := c.Point(x)
		sharp := c.Curve.At(c.slope) * y
		if c.price > 0 && r.p.Cost[c.U] > 0 && sharp != v && math.Abs(sharp-v) <= near*c.Scale*y && lower[c.V] <= sharp && sharp <= upper[c.V] {
			fixedLower[c.V], fixedUpper[c.V], fixed = sharp, sharp, true
		}
	}
	var basis highs.Basis
	if !fixed || !r.solver.Basis(&basis) {
		return found
	}
	r.setBounds(fixedLower, fixedUpper)
	if r.run(ctx, r.solver) == highs.Optimal {
		if lp := r.read(); r.holds(lp.x, false) {
			sharp := Point{X: lp.x}
			if sharp.Value, sharp.Violation = goal.Judge(lp.x); sharp.Value <= found.Value && sharp.Violation <= max(found.Violation, roundingViolation) {
				sharp.owed = found.owed
				found = sharp
			}
		}
	}
	r.setBounds(lower, upper)
	r.solver.SetBasis(&basis)
	return found
}

// roundingViolation is a violation that the last digits of a point account for.
const roundingViolation = 1e-12
