package linearise

// Tangents for curves other than the square, which have no closed form for their spacing. The tangent at r is
// within gap·(g + allowance) of the curve g on an interval around r, since (1 − gap)·g is convex. So the fewest
// tangents are found greedily, by bisection: the furthest one that still serves the first point not yet served.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	bisections = 40
	// mostTangents ends a spread that would never end, as towards a pole.
	mostTangents = 5000
	// steepestTangent is the factor by which a tangent's slope may exceed that at the cone's scale.
	steepestTangent = 1e6
	// leastCoefficient is well above what solvers drop. A tangent's row is multiplied by at most largestWeight
	// to reach it.
	leastCoefficient, largestWeight = 1e-7, 1 << 20
	// widestCurve is the multiple of its scale up to which a curve without bounds is searched.
	widestCurve = 1e6
	// leastCurveStep is the least distance between two tangents, as a share of the cone's scale.
	leastCurveStep = 1e-9
	// rowTolerance is a solver's tolerance on a tangent's row.
	rowTolerance = 1e-7
)

// bisected is the spacing of any curve.
type bisected struct{}

func (bisected) floor(cone problem.Cone, least, most, _ float64) float64 {
	floor := cone.Curve.Least(least, most)
	if cone.Y != problem.None {
		return min(floor, 0)
	}
	return floor
}

func (bisected) proven(cone problem.Cone, least, most float64, b budget) (scale float64, ratios []float64, obstacle string) {
	if least, most = below(cone, least, most, b.ceiling); math.IsInf(most-least, 1) {
		return 0, nil, unbounded
	}
	if (1-gapShare)*b.gap*b.allowance >= rowTolerance {
		if ratios, found := spreadCurve(cone, least, most, b.allowance-b.floor, gapShare*b.gap); found {
			return cone.Scale, ratios, ""
		}
	}
	return 0, nil, "the term of %s is too steep for the objective's other terms"
}

// spreadCurve returns ratios whose tangents understate the curve by at most gap·(g + allowance) from least to
// most, or false if no reasonable number does.
func spreadCurve(cone problem.Cone, least, most, allowance, gap float64) (ratios []float64, found bool) {
	curve := cone.Curve
	serves := func(ratio, at float64) bool {
		slope, intercept := curve.Tangent(ratio)
		return curve.HasTangent(ratio) && curve.Value(at)-(slope*at+intercept) <= gap*(curve.Value(at)+allowance)
	}
	furthest := func(from float64, holds func(float64) bool) float64 {
		to := most
		if holds(to) {
			return to
		}
		for range bisections {
			if middle := (from + to) / 2; holds(middle) {
				from = middle
			} else {
				to = middle
			}
		}
		return from
	}
	if math.IsInf(curve.Value(least), 1) || math.IsInf(curve.Value(most), 1) {
		return nil, false
	}
	for served := least; len(ratios) < mostTangents; {
		ratio := furthest(served, func(r float64) bool { return serves(r, served) })
		next := furthest(ratio, func(at float64) bool { return serves(ratio, at) })
		if !usable(cone, ratio) || next == served && next < most {
			return nil, false
		}
		if ratios, served = append(ratios, ratio), next; served >= most {
			return append(ratios, least, most), true // those at the ends make the tangents rise where the curve does
		}
	}
	return nil, false
}

// below narrows a range to where the curve is under a value. At an end that it moves, the curve has reached the
// value and has a usable tangent, which stays over the value from there on.
func below(cone problem.Cone, least, most, value float64) (from, to float64) {
	start := min(max(cone.Inside(0), least), most)
	if math.IsInf(value, 1) || !(cone.Curve.Value(start) < value) {
		return least, most
	}
	crossing := func(end float64) float64 {
		inside, outside := start, min(max(end, start-widestCurve*cone.Scale), start+widestCurve*cone.Scale)
		if cone.Curve.Value(outside) < value {
			return end
		}
		for range 2 * bisections {
			if middle := (inside + outside) / 2; cone.Curve.Value(middle) < value {
				inside = middle
			} else {
				outside = middle
			}
		}
		if !usable(cone, outside) {
			return end
		}
		return outside
	}
	return crossing(least), crossing(most)
}

// usable reports whether a file can hold the tangent at a ratio.
func usable(cone problem.Cone, ratio float64) bool {
	return cone.Curve.HasTangent(ratio) && math.Abs(cone.Curve.Slope(ratio)) <= steepestTangent*cone.Steepness()
}

// admits leaves out the tangents that are all but flat, for which the lower bound of u stands in.
func (bisected) admits(cone problem.Cone, ratio float64) (ok bool, step float64) {
	slope := math.Abs(cone.Curve.Slope(ratio))
	return usable(cone, ratio) && (slope == 0 || slope*largestWeight >= leastCoefficient), leastCurveStep * cone.Scale
}

// weight returns the power of two that keeps the coefficients of a tangent from being dropped.
func (bisected) weight(cone problem.Cone, ratio float64) float64 {
	weight := 1.0
	slope, intercept := cone.Curve.Tangent(ratio)
	for _, coef := range [2]float64{slope, intercept} {
		for coef != 0 && math.Abs(coef)*weight < leastCoefficient && weight < largestWeight {
			weight *= 2
		}
	}
	return weight
}

// The ladder of a curve, where nothing better is known.
const ladderFactor, ladderSteps = 1.5, 7

// unproven returns tangents that are within the gap over the reach of the cone's ladder, if any are.
func (bisected) unproven(cone problem.Cone, least, most, gap float64) []float64 {
	ladder := cone.Ladder(least, most, ladderFactor, ladderSteps)
	from, to := max(least, slices.Min(ladder)), min(most, slices.Max(ladder))
	if least <= 0 && 0 <= most && cone.Curve.HasTangent(0) {
		from, to = min(from, 0), max(to, 0)
	}
	if from <= to {
		allowance := unprovenFloor*unprovenFloor*cone.Steepness()*cone.Scale - cone.Curve.Least(from, to)
		if ratios, found := spreadCurve(cone, from, to, allowance, gap); found {
			return ratios
		}
	}
	return ladder
}

// around adds a ladder to the cluster.
func (bisected) around(cone problem.Cone, least, most, _ float64, x []float64) (scale float64, ratios []float64) {
	ratios = append(cone.Ladder(least, most, ladderFactor, ladderSteps), 0)
	if _, _, y := cone.Point(x); y <= smallestY {
		return cone.Scale, ratios
	}
	centre, _ := cone.Separate(x)
	lower, upper := cone.Curve.Domain()
	size := min(max(cone.Scale, math.Abs(centre)), centre-lower, upper-centre)
	return cone.Scale, cluster(ratios, centre, size, least, most)
}
