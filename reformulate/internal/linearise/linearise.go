// Package linearise replaces each cone u >= y·g(v/y) by some of its tangents.
//
// Every tangent is valid, so the result is a relaxation wherever they are placed. There are three placements:
//
//   - proven bounds the objective's error from the model's structure alone.
//   - around clusters tangents at an optimum. The result is solved, and gets more tangents until its bound is
//     close enough (measure.go).
//   - unproven is an even spread for when neither can be had.
//
// What each means for one cone is up to the cone's spacing.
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

// spacing chooses the ratios of one cone's tangents. A second-order cone is scaled to suit a solver's tolerances,
// and is spaced in those units (squares.go). Any other keeps its units (curves.go).
type spacing interface {
	// proven returns a scale and the ratios that keep to a budget over a range, or why there are none. The
	// obstacle is a format for the name of v.
	proven(cone problem.Cone, least, most float64, b budget) (scale float64, ratios []float64, obstacle string)
	// around returns a scale and ratios that cluster at the point x. size is the usual ratio of the cone's family.
	around(cone problem.Cone, least, most, size float64, x []float64) (scale float64, ratios []float64)
	// unproven returns ratios that are within the gap near the cone's scale.
	unproven(cone problem.Cone, least, most, gap float64) []float64
	// floor returns the value of u from which the budget is measured, given the range of v and u's lower bound.
	floor(cone problem.Cone, least, most, bound float64) float64
	// admits reports whether a file can hold a tangent of a scaled cone, and how far the next has to be from it.
	admits(cone problem.Cone, ratio float64) (ok bool, step float64)
	// weight returns the factor on a tangent's row.
	weight(cone problem.Cone, ratio float64) float64
}

func spacingOf(cone problem.Cone) spacing {
	if isCurve(cone) {
		return bisected{}
	}
	return closedForm{}
}

func isCurve(cone problem.Cone) bool { return !cone.Curve.IsSquare() }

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

func (plan *Plan) add(k int, ratio float64) (added bool) {
	cone, ratios := plan.scaled.Cones[k], plan.ratios[k]
	at, _ := slices.BinarySearch(ratios, ratio)
	if ok, step := spacingOf(cone).admits(cone, ratio); !ok || at > 0 && ratio-ratios[at-1] < step || at < len(ratios) && ratios[at]-ratio < step {
		return false
	}
	plan.ratios[k] = slices.Insert(ratios, at, ratio)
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
			lower := cone.AppendTangent(&p.Rows, ratio, spacingOf(cone).weight(cone, ratio))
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

// unprovenFloor is the share of a cone's scale under which unproven allows an absolute error.
const unprovenFloor = 0.5

// unproven returns tangents that are close to each curve around its cone's Scale. That says nothing about the objective.
func unproven(model, conic *problem.Problem, gap float64) *Plan {
	lower, upper := ranges(model, conic)
	scales, ratios := make([]float64, len(conic.Cones)), make([][]float64, len(conic.Cones))
	for k, cone := range conic.Cones {
		least, most := ratioRange(conic, cone, lower, upper)
		scales[k], ratios[k] = cone.Scale, spacingOf(cone).unproven(cone, least, most, gap)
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
