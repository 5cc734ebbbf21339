package conflict

// A shortfall is measured by making one row of the conflict the objective. The rest of the model stays, so the
// figure is what the row could be changed to. If that rest is infeasible too, or too hard, only the conflict's
// other rows stay. The figure is a solver's bound, and so true even where the solve was stopped.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// shortfall says how near a row can come to one of its bounds.
type shortfall struct {
	row            int
	upper          bool // the row cannot come down to its upper bound
	reached, bound float64
	uncertain      bool // reached is a worst case
	movingBound    bool // what the user sees as the bound is uncertain, so only the difference means anything
}

func (f *finder) shortfall(ctx context.Context, rows []int) *shortfall {
	if len(rows) == 0 {
		return nil
	}
	ctx, cancel := within(ctx, f.p, shortfallTime)
	defer cancel()
	p := f.p
	const candidates = 3
	ordered := telling(p, rows)
	for _, row := range ordered[:min(len(ordered), candidates)] {
		for _, among := range [][]int{indices(p.NumRows()), rows} {
			for _, upper := range []bool{false, true} {
				if found := f.measure(ctx, among, row, upper); found != nil {
					return found
				}
			}
			if len(rows) == p.NumRows() {
				break
			}
		}
	}
	return nil
}

// telling orders a conflict's rows by how much a shortfall in them would tell. First come rows that are alone
// of their family in it, and of those the demands, which doing nothing does not meet, before the limits.
func telling(p *problem.Problem, rows []int) []int {
	type ranked struct{ row, kin, rank int }
	var list []ranked
	for _, group := range byFamily(p.Constraints, rows) {
		if family, _ := p.Constraints.Find(group[0]); isFixing(family) {
			continue
		}
		for _, row := range group {
			rank := 2
			switch lower, upper := p.RowLower[row], p.RowUpper[row]; {
			case lower > 0 || upper < 0:
				rank = 0
			case lower != 0 && upper != 0:
				rank = 1
			}
			list = append(list, ranked{row, len(group), rank})
		}
	}
	slices.SortStableFunc(list, func(a, b ranked) int { return cmp.Or(a.kin-b.kin, a.rank-b.rank) })
	ordered := make([]int, len(list))
	for k, item := range list {
		ordered[k] = item.row
	}
	return ordered
}

// measure returns how far one side of a row is missed while the other given rows hold, or nil if it is not.
func (f *finder) measure(ctx context.Context, among []int, row int, upper bool) *shortfall {
	found := &shortfall{row: row, upper: upper, bound: f.p.RowLower[row]}
	sign := -1.0 // the objective is sign times the row
	if upper {
		sign, found.bound = 1, f.p.RowUpper[row]
	}
	if math.IsInf(found.bound, 0) || ctx.Err() != nil {
		return nil
	}
	q := part{rows: among}.problem(f.p)
	at := int32(place(among, row))
	q.RowLower[at], q.RowUpper[at] = math.Inf(-1), math.Inf(1)
	cols, values := q.Rows.Row(int(at))
	for k, col := range cols {
		q.Cost[col] = sign * values[k]
	}
	for k := range q.Convex {
		if q.Convex[k].Row == at {
			q.Convex[k].Row = problem.Objective
		}
	}
	for k := range q.UncertainRows {
		if moving := &q.UncertainRows[k]; moving.Row == at {
			moving.Row, found.uncertain = problem.Objective, moving.Budget != 0
			for t := range moving.Terms {
				moving.Terms[t].Coef *= sign
				found.movingBound = found.movingBound || found.uncertain && moving.Terms[t].Col == problem.None
			}
		}
	}
	slices.SortStableFunc(q.Convex, func(a, b problem.ConvexTerm) int { return int(a.Row - b.Row) })
	slices.SortStableFunc(q.UncertainRows, func(a, b problem.UncertainRow) int { return int(a.Row - b.Row) })
	emptyRow(&q.Rows, int(at))

	result := f.solve(ctx, q, 2)
	if result.Status == solve.Infeasible || !(result.Bound > sign*found.bound) || math.IsInf(result.Bound, 0) {
		return nil
	}
	if found.reached = sign * result.Bound; result.Status == solve.Optimal {
		found.reached = sign * result.Best // the same to the digits shown, and round where the optimum is
	}
	return found
}

// emptyRow deletes a row's entries, so that it does not tie together what a decomposition would part.
func emptyRow(m *problem.Matrix, row int) {
	from, to := m.Start[row], m.Start[row+1]
	m.Index, m.Value = slices.Delete(m.Index, from, to), slices.Delete(m.Value, from, to)
	for later := row + 1; later < len(m.Start); later++ {
		m.Start[later] -= to - from
	}
}
