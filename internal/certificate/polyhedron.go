package certificate

// The worst case over a set with facets L <= F·z <= U. An LP in z finds it, with tangents for a ball. The
// value reported is not the LP's, though, but the bound that its multipliers λ prove:
//
//	max g·z <= Σ (U or L, by the sign of λ)·λ + (the worst case of g − Fᵀλ without the facets).
//
// That holds for any λ, so no tolerance of the LP can make a row look safer than it is. A ball with one facet, as
// where probabilities sum to 1, needs no LP: the bound is convex in its one λ, and a line search finds the least.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

const (
	// lpTolerance keeps the bound's excess far below Tolerance, for costs of size 1.
	lpTolerance = 1e-9
	// maxTangentRounds is far more than lpTolerance needs: each round quarters the error.
	maxTangentRounds = 100
)

// polyhedron is the LP of an uncertainty set. Its columns are z⁺, z⁻ and, with a ball, (|z|/unit)², each with
// one for each entry. Its rows are the facets, the budget and the ball.
type polyhedron struct {
	set    *problem.Uncertainty
	solver *highs.Solver
	unit   float64 // the size of an entry when all share the ball equally; 0 without a ball

	touched [][]float64 // by entry: the sizes at which it has tangents
}

// load replaces the set.
func (poly *polyhedron) load(u *problem.Uncertainty) (err error) {
	if poly.solver == nil {
		if poly.solver, err = highs.New(); err != nil {
			return err
		}
		poly.solver.SetOption("primal_feasibility_tolerance", lpTolerance)
		poly.solver.SetOption("dual_feasibility_tolerance", lpTolerance)
	}
	poly.set, poly.unit = u, 0
	n, width := int32(u.Len), u.Radius
	if u.Box {
		width = min(width, 1)
	}
	m := highs.Model{Upper: slices.Repeat([]float64{width}, 2*u.Len), RowLower: slices.Clip(u.FacetLower), RowUpper: slices.Clip(u.FacetUpper)}
	for facet := range u.Facets.Len() {
		members, coefs := u.Facets.Row(facet)
		for k, member := range members {
			m.Rows.Add(member, coefs[k])
			m.Rows.Add(n+member, -coefs[k])
		}
		m.Rows.EndRow()
	}
	addSum := func(from, to int32, upper float64) {
		for col := from; col < to; col++ {
			m.Rows.Add(col, 1)
		}
		m.Rows.EndRow()
		m.RowLower, m.RowUpper = append(m.RowLower, math.Inf(-1)), append(m.RowUpper, upper)
	}
	addSum(0, 2*n, u.Budget)
	if isFinite(u.Radius) && u.Radius > 0 {
		poly.unit = u.Radius / math.Sqrt(float64(n))
		m.Upper = append(m.Upper, slices.Repeat([]float64{float64(n)}, u.Len)...)
		addSum(2*n, 3*n, float64(n))
	}
	m.Cost, m.Lower = make([]float64, len(m.Upper)), make([]float64, len(m.Upper))
	poly.solver.Load(m)
	return nil
}

func (poly *polyhedron) close() {
	if poly.solver != nil {
		poly.solver.Close()
		poly.solver = nil
	}
}

// worst returns a tight upper bound on direction·z over the facets and a region.
func (poly *polyhedron) worst(r region, direction []float64) (float64, error) {
	if worst, found := poly.searchOneFacet(r, direction); found {
		return worst, nil
	}
	solver, n := poly.solver, len(direction)
	cost := slices.Concat(direction, direction)
	for k := range direction {
		cost[k] = -cost[k]
	}
	solver.SetCosts(nil, cost)
	solver.SetRowBounds([]int32{int32(poly.set.Facets.Len())}, []float64{math.Inf(-1)}, []float64{r.budget})
	poly.touched = make([][]float64, n)
	fixedRows, best, duals := solver.NumRows(), math.Inf(1), make([]float64, poly.set.Facets.Len())
	for round := range maxTangentRounds {
		status, err := solver.Run(context.Background())
		if err != nil {
			return 0, err
		}
		if status != highs.Optimal {
			if round > 0 {
				break // the bound so far is safe
			}
			return 0, fmt.Errorf("finding the worst case of %s: HiGHS ended with status %v; is its uncertainty set empty?", poly.set.Name, status)
		}
		solver.Duals(duals)
		bound, gains := poly.provenBound(r, direction, duals)
		if best = min(best, bound); poly.unit == 0 || !poly.addTangents(int32(n), gains) {
			break
		}
	}
	var tangents []int32
	for row := fixedRows; row < solver.NumRows(); row++ {
		tangents = append(tangents, int32(row))
	}
	if len(tangents) > 0 {
		solver.DeleteRows(tangents)
	}
	return best, nil
}

// searchOneFacet is worst for a ball with one facet. It finds nothing if the bound keeps falling with the size of λ,
// as it does where the facet only touches the ball, or misses it.
func (poly *polyhedron) searchOneFacet(r region, direction []float64) (worst float64, found bool) {
	const doublings = 10 // from a λ at which the facet weighs as much as the direction
	u := poly.set
	if poly.unit == 0 || u.Facets.Len() != 1 {
		return 0, false
	}
	bound := func(dual float64) float64 {
		bound, _ := poly.provenBound(r, direction, []float64{dual})
		return bound
	}
	size := func(values []float64) float64 { return max(slices.Max(values), -slices.Min(values)) }
	// reach returns a dual value of that sign beyond which the bound rises, 0 where there is no limit to price, or NaN.
	reach := func(sign, limit float64) float64 {
		dual := sign * size(direction) / size(u.Facets.Value)
		for k := 0; isFinite(limit) && k < doublings; k++ {
			if dual *= 2; bound(dual) >= bound(dual/2) {
				return dual
			}
		}
		if isFinite(limit) {
			return math.NaN()
		}
		return 0
	}
	low, high := reach(-1, u.FacetUpper[0]), reach(1, u.FacetLower[0])
	if !isFinite(high - low) {
		return 0, false
	}
	return min(bound(0), leastBetween(bound, low, high)), true
}

// provenBound prices the facets at an LP's dual values, which are −λ. It also returns the size of what each entry
// gains beyond that.
func (poly *polyhedron) provenBound(r region, direction, duals []float64) (float64, []float64) {
	u := poly.set
	residual, bound := slices.Clone(direction), 0.0
	for facet, dual := range duals {
		price, limit := -dual, u.FacetUpper[facet]
		if price < 0 {
			limit = u.FacetLower[facet]
		}
		if !isFinite(limit) {
			continue
		}
		bound += price * limit
		members, coefs := u.Facets.Row(facet)
		for k, member := range members {
			residual[member] -= price * coefs[k]
		}
	}
	for k, value := range residual {
		residual[k] = math.Abs(value)
	}
	return bound + r.worst(slices.Clone(residual)), residual
}

// addTangents cuts off the LP's point if it is outside the ball. That point lies on few entries, so each entry also
// gets the tangent at the size that the multipliers ask of it: where its gain balances the price of its square.
// Entries that gain nothing get the one at their mean size, or the LP would try them one by one.
func (poly *polyhedron) addTangents(n int32, gains []float64) bool {
	point, duals := make([]float64, 3*n), make([]float64, poly.set.Facets.Len()+2)
	poly.solver.Primal(point)
	poly.solver.Duals(duals)
	budgetPrice, ballPrice := -duals[len(duals)-2], -duals[len(duals)-1]
	var tangents problem.Matrix
	var lower []float64
	add := func(k int32, size float64) {
		slope := -2 * size / poly.unit
		tangents.AppendRow([]int32{k, n + k, 2*n + k}, []float64{slope, slope, 1})
		lower, poly.touched[k] = append(lower, -size*size), append(poly.touched[k], size)
	}
	total := 0.0
	for k := range n {
		size := (point[k] + point[n+k]) / poly.unit
		if total += size * size; size*size > point[2*n+k]+2*lpTolerance {
			add(k, size)
		}
	}
	if total <= float64(n) || len(lower) == 0 {
		return false
	}
	asked, idle, idleSum := make([]float64, n), 0.0, 0.0
	for k := range n {
		if ballPrice > 0 && gains[k] > budgetPrice+lpTolerance {
			asked[k] = min((gains[k]-budgetPrice)*poly.unit/(2*ballPrice), math.Sqrt(float64(n)))
		} else {
			idle, idleSum = idle+1, idleSum+(point[k]+point[n+k])/poly.unit
		}
	}
	for k := range n {
		size := cmp.Or(asked[k], idleSum/idle)
		near := func(other float64) bool { return (size-other)*(size-other) <= lpTolerance }
		if size > 0 && !near(0) && !slices.ContainsFunc(poly.touched[k], near) {
			add(k, size)
		}
	}
	poly.solver.AddRows(&tangents, lower, slices.Repeat([]float64{math.Inf(1)}, len(lower)))
	return true
}
