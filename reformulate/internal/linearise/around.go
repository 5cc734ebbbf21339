package linearise

// Tangents around an optimum. With the tangent at each cone's own ratio, the optimum's value is also the linear
// problem's, for the same integers. Further tangents at distances that grow threefold keep three quarters of the
// curvature around it, so the linear problem's solutions stay near it too, and all but meet the cones.

import (
	"math"

	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
)

const (
	rungFactor = 3
	// rungs puts the nearest at 1/2187 of the cone's size. Halfway to it, a cone is violated by 5e-8 of that
	// size squared, which the certificate lets pass.
	rungs = 9
	// smallestY is the least y at which a cone counts as being in use.
	smallestY = 1e-6
	// leastShortfall is the least scaled violation that gets a tangent: a solver's own tolerance.
	leastShortfall = 1e-8
)

// around returns tangents that cluster at the point x of conic.
func around(conic *problem.Problem, x []float64) *Plan {
	implied := bounds.Implied(conic)
	type sizes struct{ sumOfSquares, count float64 }
	families := map[*problem.Family]sizes{}
	for _, cone := range conic.Cones {
		if v, _, y := cone.Point(x); y > smallestY {
			family, _ := conic.Variables.Find(int(cone.U))
			families[family] = sizes{families[family].sumOfSquares + v*v/(y*y), families[family].count + 1}
		}
	}
	scales, ratios := make([]float64, len(conic.Cones)), make([][]float64, len(conic.Cones))
	for k, cone := range conic.Cones {
		family, _ := conic.Variables.Find(int(cone.U))
		size := math.Sqrt(families[family].sumOfSquares / families[family].count)
		if !(size > smallestY*cone.Scale) {
			size = cone.Scale
		}
		least, most := ratioRange(conic, cone, implied.Lower, implied.Upper)
		scales[k], ratios[k] = spacingOf(cone).around(cone, least, most, size, x)
	}
	return newPlan(conic, scales, ratios)
}

// cluster appends a centre, and rungs on both sides of it within a range.
func cluster(ratios []float64, centre, size, least, most float64) []float64 {
	ratios = append(ratios, centre)
	for rung := range rungs {
		step := size * math.Pow(rungFactor, float64(1-rung))
		ratios = append(ratios, max(centre-step, least), min(centre+step, most))
	}
	return ratios
}

// cut adds a tangent to each cone that x, a point of Problem, violates, and returns how many it added.
func (plan *Plan) cut(x []float64) (added int) {
	for k, cone := range plan.scaled.Cones {
		if ratio, shortfall := cone.Separate(x); shortfall > leastShortfall && plan.add(k, ratio) {
			added++
		}
	}
	return added
}
