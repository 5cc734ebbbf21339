// Package linearise replaces each cone u >= y·g(v/y) by some of its tangents.
//
// Every tangent is valid, so the result is a relaxation wherever they are placed. At v/y = ρ, the square's tangent at
// r understates u by y·(ρ − r)², which gives its spacing a closed form; curves.go has the other curves. There are
// three placements:
//
//   - proven bounds the objective's error from the model's structure alone.
//   - around clusters tangents at an optimum. The result is solved, and gets more tangents until its bound is
//     close enough (measure.go).
//   - unproven is an even spread for when neither can be had.
package linearise

import (
	"math"
	"slices"
	"strconv"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/conescale"
)

// Plan is a problem with scaled cones, and the tangents for each.
type Plan struct {
	// Units are those of the columns that the scaling changed.
	Units map[int32]float64

	scaled *problem.Problem // with the cones that get tangents
	ratios [][]float64      // by cone, in its scaled units, ascending
	exact  []problem.Cone   // the cones that stay
}

const (
	// leastRatio is the least scaled ratio that gets a tangent. Solvers drop coefficients under 1e-9, and a
	// tangent that lost its r²·y would cut off feasible points. The bound u >= 0 stands in for those left out.
	leastRatio = 5e-5
	// leastStep is the least distance between two scaled ratios: closer tangents differ by under 1e-10.
	leastStep = 1e-5
)

// newPlan takes a problem without convex terms, and for each cone its scale and its ratios.
func newPlan(conic *problem.Problem, scales []float64, ratios [][]float64) *Plan {
	p := *conic
	p.Cones = slices.Clone(p.Cones)
	for k := range p.Cones {
		p.Cones[k].Scale = scales[k]
	}
	plan := &Plan{ratios: make([][]float64, len(p.Cones))}
	plan.scaled, plan.Units = conescale.Apply(&p, false)
	for k := range p.Cones {
		factor := conescale.Factor(p.Cones[k])
		for _, ratio := range ratios[k] {
			plan.add(k, ratio/factor)
		}
	}
	return plan
}

func (plan *Plan) add(cone int, ratio float64) (added bool) {
	if !plan.scaled.Cones[cone].Curve.IsSquare() {
		return plan.addToCurve(cone, ratio)
	}
	ratios := plan.ratios[cone]
	at, _ := slices.BinarySearch(ratios, ratio)
	if math.Abs(ratio) < leastRatio || at > 0 && ratio-ratios[at-1] < leastStep || at < len(ratios) && ratios[at]-ratio < leastStep {
		return false
	}
	plan.ratios[cone] = slices.Insert(ratios, at, ratio)
	return true
}

// tangents returns the number of tangents.
func (plan *Plan) tangents() int {
	count := 0
	for _, ratios := range plan.ratios {
		count += len(ratios)
	}
	return count
}

// Problem returns the problem with the tangents. A tangent is named after its cone's u, with its number as a last key.
func (plan *Plan) Problem() *problem.Problem {
	p := extend.Copy(plan.scaled)
	p.Cones = plan.exact
	var keys problem.Keys
	if p.Keys != nil {
		keys = problem.Keys{Text: slices.Clip(p.Keys.Text), IsInteger: slices.Clip(p.Keys.IsInteger)}
	}
	firstNumber, firstRow, firstFamily := len(keys.Text), p.NumRows(), len(p.Constraints)
	var sources, numbers []int32
	for k, cone := range plan.scaled.Cones {
		for n, ratio := range plan.ratios[k] {
			lower := cone.AppendTangent(&p.Rows, ratio, rowWeight(cone, ratio))
			p.RowLower, p.RowUpper = append(p.RowLower, lower), append(p.RowUpper, math.Inf(1))
			if firstNumber+n == len(keys.Text) {
				keys.Text, keys.IsInteger = append(keys.Text, strconv.Itoa(n+1)), append(keys.IsInteger, true)
			}
			sources, numbers = append(sources, cone.U), append(numbers, int32(firstNumber+n))
		}
	}
	p.Keys = &keys
	p.Constraints = extend.Name(p.Constraints, p.Variables, sources, "tangent")
	for k := firstFamily; k < len(p.Constraints); k++ {
		family := &p.Constraints[k]
		family.Axes = append(family.Axes, problem.Axis{Atoms: numbers[family.First-firstRow:][:family.Len]})
	}
	return p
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

// The reach of unproven, as multiples of a cone's scale.
const (
	unprovenFloor = 0.5
	unprovenReach = 16
)

// unproven returns tangents that understate each v²/y by at most gap·(v²/y + y·s²/4) while |v/y| is under 16·s,
// where s is the cone's Scale. That says nothing about the objective.
func unproven(model, conic *problem.Problem, gap float64) *Plan {
	lower, upper := ranges(model, conic)
	scales, ratios := make([]float64, len(conic.Cones)), make([][]float64, len(conic.Cones))
	for k, cone := range conic.Cones {
		least, most := ratioRange(conic, cone, lower, upper)
		if !cone.Curve.IsSquare() {
			scales[k], ratios[k] = cone.Scale, unprovenCurve(cone, least, most, gap)
			continue
		}
		reach := unprovenReach * max(cone.Scale, least, -most)
		scales[k], ratios[k] = cone.Scale, spread(max(least, -reach), min(most, reach), unprovenFloor*cone.Scale, gap)
	}
	return newPlan(conic, scales, ratios)
}

// ratioRange returns an interval for a cone's v/y.
func ratioRange(p *problem.Problem, cone problem.Cone, lower, upper []float64) (least, most float64) {
	least, most = lower[cone.V], upper[cone.V]
	if cone.Y == problem.None || isBinary(p, cone.Y) {
		return least, most
	}
	if least < 0 {
		least = math.Inf(-1)
	}
	if most > 0 {
		most = math.Inf(1)
	}
	return min(least, 0), max(most, 0)
}

func isBinary(p *problem.Problem, col int32) bool {
	return p.Integer[col] && p.Lower[col] >= 0 && p.Upper[col] <= 1
}
