package counterpart

// An empty uncertainty set makes every row vacuous, and its counterpart lets any point through. So it is
// an error. A set that holds z = 0 needs no check. For the others, an LP finds the least Σ|z| in the box,
// the facets and the ball, and every budget has to reach that. The ball enters by tangents.

import (
	"context"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/build"
)

const (
	// emptyTolerance is the share by which a set may miss its budget or ball, so that rounding does not
	// make an error of a set that is a single point.
	emptyTolerance = 1e-8
	// maxBallRounds is far more rounds of tangents than that tolerance needs: each one quarters the error.
	maxBallRounds = 100
)

func checkNotEmpty(p *problem.Problem, u *problem.Uncertainty) error {
	holdsZero := true
	for facet := range u.Facets.Len() {
		holdsZero = holdsZero && !excludesZero(u, facet)
	}
	if holdsZero {
		return nil
	}
	least, err := leastBudget(u)
	if err != nil {
		return fmt.Errorf("checking the uncertainty set of %s: %w", u.Name, err)
	}
	if math.IsInf(least, 1) {
		return u.Origin.Diagnostic("the uncertainty set of "+u.Name+" is empty",
			"no values meet its `within` relations and stay inside their deviations; loosen a relation or widen the deviations")
	}
	needed := least - emptyTolerance*max(least, 1)
	hint := fmt.Sprintf("its `within` relations exclude the nominal values, and need a budget of at least %.6g", least)
	if u.Budget < needed {
		return u.Origin.Diagnostic(fmt.Sprintf("the uncertainty set of %s is empty with budget %g", u.Name, u.Budget), hint)
	}
	inDeclaration := func(t problem.Term) bool { return u.First <= int(t.Entry) && int(t.Entry) < u.First+u.Len }
	for _, row := range p.UncertainRows {
		if row.Budget > 0 && row.Budget < needed && slices.ContainsFunc(row.Terms, inDeclaration) {
			origin := u.Origin
			if row.Row != problem.Objective {
				family, _ := p.Constraints.Find(int(row.Row))
				origin = family.Origin
			}
			return origin.Diagnostic(fmt.Sprintf("the uncertainty set of %s is empty with the budget %g of %s",
				u.Name, row.Budget, p.RowLabel(int(row.Row))), hint)
		}
	}
	return nil
}

// leastBudget returns the least Σ|z| of a declaration's set without its budget, or +Inf if that is empty.
func leastBudget(u *problem.Uncertainty) (float64, error) {
	for facet, lower := range u.FacetLower {
		if lower > u.FacetUpper[facet] {
			return math.Inf(1), nil
		}
	}
	solver, err := highs.New()
	if err != nil {
		return 0, err
	}
	defer solver.Close()
	solver.SetOption("primal_feasibility_tolerance", emptyTolerance/10)
	solver.Load(leastBudgetModel(u))
	n := int32(u.Len)
	point := make([]float64, 3*n)
	for round := 0; ; round++ {
		switch status, err := solver.Run(context.Background()); {
		case err != nil:
			return 0, err
		case status == highs.Infeasible || status == highs.UnboundedOrInfeasible:
			return math.Inf(1), nil
		case status != highs.Optimal:
			return 0, fmt.Errorf("HiGHS ended with status %v", status)
		}
		solver.Primal(point)
		var tangents problem.Matrix
		var lower []float64
		for k := range n {
			if size := point[k] + point[n+k]; u.Radius != absent && size*size > point[2*n+k]+emptyTolerance {
				tangents.AppendRow([]int32{k, n + k, 2*n + k}, []float64{-2 * size, -2 * size, 1})
				lower = append(lower, -size*size)
			}
		}
		if len(lower) == 0 || round == maxBallRounds {
			return solver.Objective(), nil
		}
		solver.AddRows(&tangents, lower, slices.Repeat([]float64{math.Inf(1)}, len(lower)))
	}
}

// leastBudgetModel has the columns z⁺, z⁻ and z², each as long as the declaration.
func leastBudgetModel(u *problem.Uncertainty) highs.Model {
	n, set := int32(u.Len), shapeOf(u, math.NaN())
	m := highs.Model{
		Cost:     build.Extended(slices.Repeat([]float64{1}, 2*u.Len), 3*u.Len, 0),
		Lower:    make([]float64, 3*n),
		Upper:    slices.Concat(slices.Repeat([]float64{min(set.width, set.radius)}, 2*u.Len), slices.Repeat([]float64{absent}, u.Len)),
		RowLower: append(slices.Clip(u.FacetLower), 0),
		RowUpper: append(slices.Clip(u.FacetUpper), set.radius*set.radius),
	}
	for facet := range u.Facets.Len() {
		members, coefs := u.Facets.Row(facet)
		for k, member := range members {
			m.Rows.Add(member, coefs[k])
			m.Rows.Add(n+member, -coefs[k])
		}
		m.Rows.EndRow()
	}
	for k := range n {
		m.Rows.Add(2*n+k, 1)
	}
	m.Rows.EndRow()
	return m
}
