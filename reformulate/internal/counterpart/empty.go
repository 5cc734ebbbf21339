package counterpart

// An empty uncertainty set makes every row vacuous, and its counterpart lets any point through. So it is
// an error. A set that holds z = 0 needs no check. For the others, a conic problem finds the least Σ|z| in
// the box, the facets and the ball, and every budget has to reach that.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/build"
)

// emptyTolerance is the share by which a set may miss its budget or ball, so that rounding does not
// make an error of a set that is a single point.
const emptyTolerance = 1e-8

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
	p := leastBudgetProblem(u)
	relaxation, err := outer.New(p)
	if err != nil {
		return 0, err
	}
	defer relaxation.Close()
	never := func([]float64, float64) bool { return false }
	end := relaxation.Solve(context.Background(), p.Lower, p.Upper, outer.Goal{Gap: emptyTolerance / 10, Cutoff: absent, Enough: never, Bounded: true})
	switch {
	case relaxation.Err() != nil:
		return 0, relaxation.Err()
	case end.Status != outer.Infeasible && end.X == nil:
		return 0, errors.New("HiGHS could not settle whether it is empty")
	}
	return max(end.Bound, 0), nil
}

// leastBudgetProblem has the columns z⁺, z⁻ and, for a ball, their squares, each as long as the declaration.
func leastBudgetProblem(u *problem.Uncertainty) *problem.Problem {
	n, set := int32(u.Len), shapeOf(u, math.NaN())
	m := &problem.Problem{
		Cost:     slices.Repeat([]float64{1}, 2*u.Len),
		Lower:    make([]float64, 2*n),
		Upper:    slices.Repeat([]float64{min(set.width, set.radius)}, 2*u.Len),
		Integer:  make([]bool, 2*n),
		RowLower: slices.Clip(u.FacetLower),
		RowUpper: slices.Clip(u.FacetUpper),
	}
	for facet := range u.Facets.Len() {
		members, coefs := u.Facets.Row(facet)
		for k, member := range members {
			m.Rows.Add(member, coefs[k])
			m.Rows.Add(n+member, -coefs[k])
		}
		m.Rows.EndRow()
	}
	if set.radius != absent {
		for k := range 2 * n {
			square := extend.Col(m, 0, absent)
			m.Rows.Add(square, 1)
			m.Cones = append(m.Cones, problem.Cone{V: k, U: square, Y: problem.None, Scale: max(set.radius/math.Sqrt(float64(n)), build.SmallestScale)})
		}
		extend.Row(m, -absent, set.radius*set.radius*(1+emptyTolerance))
	}
	return m
}
