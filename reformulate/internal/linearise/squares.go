package linearise

// Tangents for second-order cones. At v/y = ρ, the tangent at r understates u by y·(ρ − r)², which gives the spacing a
// closed form. Each cone gets a scale, by which conescale brings its rows to a size that solvers resolve.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/reformulate/internal/conescale"
)

const (
	// leastRatio is the least scaled ratio that gets a tangent. Solvers drop coefficients under 1e-9, and a
	// tangent that lost its r²·y would cut off feasible points. The bound u >= 0 stands in for those left out.
	leastRatio = 5e-5
	// leastStep is the least distance between two scaled ratios: closer tangents differ by under 1e-10.
	leastStep = 1e-5
	// widestRange is the largest ratio of a range to its floor. A wider one is a "big M" and not a size, and its
	// tangents' coefficients would span more than solvers resolve.
	widestRange = 1e3
	// scaleOverFloor keeps a solver's tolerance, which is relative to the scale's square, far under the error allowed.
	scaleOverFloor = 4
	// idleGap spaces the first tangents of a cone that the optimum does not use.
	idleGap = 0.02
	// unprovenReach is the multiple of a cone's scale at which unproven ends.
	unprovenReach = 16
)

// closedForm is the spacing of a second-order cone.
type closedForm struct{}

func (closedForm) floor(_ problem.Cone, _, _, bound float64) float64 { return bound }
func (closedForm) weight(problem.Cone, float64) float64              { return 1 }

func (closedForm) admits(_ problem.Cone, ratio float64) (ok bool, step float64) {
	return math.Abs(ratio) >= leastRatio, leastStep
}

func (closedForm) proven(cone problem.Cone, least, most float64, b budget) (scale float64, ratios []float64, obstacle string) {
	floor, largest := math.Sqrt(b.allowance), max(-least, most)
	size := min(max(floor, least, -most), largest)
	cone.Scale = min(max(cone.Scale, size), scaleOverFloor*size, largest)
	switch {
	case largest == 0:
		return 1, nil, ""
	case math.IsInf(largest, 1):
		return 0, nil, unbounded
	case !(largest <= widestRange*size) || math.Abs(math.Log2(cone.Scale/conescale.Factor(cone))) > 1:
		return 0, nil, "the range of %s is too wide for the objective's other terms"
	}
	return cone.Scale, spread(least, most, floor, gapShare*b.gap), ""
}

func (closedForm) around(cone problem.Cone, least, most, size float64, x []float64) (scale float64, ratios []float64) {
	v, _, y := cone.Point(x)
	if y <= smallestY {
		return size, spread(min(max(least, -2*size), 0), max(min(most, 2*size), 0), size, idleGap)
	}
	scale = max(size, math.Abs(v/y))
	return scale, cluster(nil, v/y, scale, least, most)
}

// unproven understates v²/y by at most gap·(v²/y + y·s²/4) while |v/y| is under 16·s, where s is the cone's Scale.
func (closedForm) unproven(cone problem.Cone, least, most, gap float64) []float64 {
	reach := unprovenReach * max(cone.Scale, least, -most)
	return spread(max(least, -reach), min(most, reach), unprovenFloor*cone.Scale, gap)
}

// spread returns ratios such that every ρ from least to most has one, r, with (ρ − r)² <= gap·(ρ² + floor²).
// They are evenly spaced under floor and geometrically above it, and r = 0 is implied. floor is positive unless
// the range excludes 0.
func spread(least, most, floor, gap float64) []float64 {
	side := func(from, to float64) (ratios []float64) {
		// reach returns the largest ρ that the tangent at r serves.
		reach := func(r float64) float64 { return (r + math.Sqrt(gap*(r*r+(1-gap)*floor*floor))) / (1 - gap) }
		for served := max(from, reach(0)); ; {
			ratio := min(served+math.Sqrt(gap)*math.Hypot(served, floor), to)
			ratios = append(ratios, ratio)
			if served = reach(ratio); served >= to {
				return ratios
			}
		}
	}
	var ratios []float64
	if least < 0 {
		for _, ratio := range slices.Backward(side(max(-most, 0), -least)) {
			ratios = append(ratios, -ratio)
		}
	}
	if most > 0 {
		ratios = append(ratios, side(max(least, 0), most)...)
	}
	return ratios
}
