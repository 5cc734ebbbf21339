package bottleneck

// Binary assignments that stay in a restriction, as under capacities, make it far larger than its sites alone. So it
// is first solved with those continuous, which decomposes. If that has no plan, the restriction has none. If it has
// one, its sites often admit whole assignments too. Only otherwise is the restriction solved as it is.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// assignments returns the restriction's integer columns that are in a row Σ x = 1 with a column that has a level.
func (r *restriction) assignments() (cols []int32) {
	for row := range r.p.NumRows() {
		if r.rowOwner[row] >= 0 {
			continue
		}
		members, _ := r.p.Rows.Row(row)
		least, most, ok := r.count(row)
		if !ok || least != 1 || most != 1 || !slices.ContainsFunc(members, func(col int32) bool { return r.level[col] > math.Inf(-1) }) {
			continue
		}
		for _, col := range members {
			if r.place[col] >= 0 && r.p.Integer[col] {
				cols = append(cols, r.place[col])
			}
		}
	}
	return cols
}

// relaxAndFix looks for any plan of q. The result is Stopped if that has settled nothing.
func (s *search) relaxAndFix(ctx context.Context, q *problem.Problem, assignments []int32) (solve.Result, error) {
	relaxed := *q
	relaxed.Integer = slices.Clone(q.Integer)
	for _, col := range assignments {
		relaxed.Integer[col] = false
	}
	result, err := s.minimise(ctx, &relaxed, anyPlan)
	if err != nil || result.Status == solve.Infeasible {
		return result, err
	} else if result.X == nil {
		return solve.Result{}, nil
	}
	fixed := *q
	fixed.Lower, fixed.Upper = slices.Clone(q.Lower), slices.Clone(q.Upper)
	for col, integer := range relaxed.Integer {
		if value := math.Round(result.X[col]); integer {
			fixed.Lower[col], fixed.Upper[col] = value, value
		}
	}
	if result, err = s.minimise(ctx, &fixed, anyPlan); result.X == nil {
		return solve.Result{}, err
	}
	return result, err
}
