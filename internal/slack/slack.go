// Package slack says how each constraint stands at a point: what is left of it in its worst case, and which
// uncertain values are off their nominal there.
package slack

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/result"
)

// binding is the slack, relative to the row's terms, that counts as none.
const binding = 1e-8

// Measure returns the state of the declared constraints at x, without prices. It finds the peaks only if asked.
func Measure(ctx context.Context, p *problem.Problem, x []float64, withPeaks bool) ([]result.Constraint, error) {
	activities, err := certificate.Activities(p, x, 0, p.NumRows())
	if err != nil {
		return nil, err
	}
	search := newPeakFinder(p, x)
	defer search.close()
	rows, uncertain := make([]result.Row, p.NumRows()), p.UncertainRows
	for row := range rows {
		for len(uncertain) > 0 && int(uncertain[0].Row) < row {
			uncertain = uncertain[1:]
		}
		var moving *problem.UncertainRow
		if len(uncertain) > 0 && int(uncertain[0].Row) == row {
			moving = &uncertain[0]
		}
		side := measureRow(p, x, row, activities[row], moving, &rows[row])
		if withPeaks && moving != nil {
			if rows[row].Peaks, err = search.peaks(ctx, moving, side); err != nil {
				return nil, err
			}
		}
	}
	all := []result.Constraint{}
	for _, family := range p.Constraints {
		if end := family.First + family.Len; !family.Derived {
			all = append(all, result.Constraint{Family: family, Keys: p.Keys, Rows: rows[family.First:end:end]})
		}
	}
	return all, nil
}

// measureRow fills in a row's state, and returns 1 if its upper bound is the nearer, and -1 if its lower one is.
func measureRow(p *problem.Problem, x []float64, row int, activity certificate.Activity, moving *problem.UncertainRow, state *result.Row) (side float64) {
	lower, upper := p.RowLower[row], p.RowUpper[row]
	side, bound, worst := 1.0, upper, activity.High
	if activity.Low-lower < upper-activity.High {
		side, bound, worst = -1, lower, activity.Low
	}

	// Terms with negative coefficients cross to the right. If the uncertain ones are among them, or all are,
	// the two sides change places.
	cols, coefs := p.Rows.Row(row)
	negative, size := 0.0, math.Abs(worst)
	for k, col := range cols {
		term := coefs[k] * x[col]
		if size = max(size, math.Abs(term)); coefs[k] < 0 {
			negative += term
		}
	}
	swap := len(coefs) > 0 && slices.Max(coefs) < 0 && activity.Nominal == negative
	if moving != nil {
		if k := slices.IndexFunc(moving.Terms, func(t problem.Term) bool { return t.Col != problem.None }); k >= 0 {
			swap = moving.Terms[k].Coef < 0
		}
	}
	*state = result.Row{
		Slack: side * (bound - worst), Price: math.NaN(),
		Nominal: activity.Nominal - negative, Worst: worst - negative, Limit: bound - negative,
	}
	if swap {
		state.Nominal, state.Worst, state.Limit = 0-negative, activity.Nominal-worst-negative, activity.Nominal-negative-bound
	}
	if math.Abs(state.Slack) <= binding*size {
		state.Slack = 0
	}
	switch {
	case lower == upper:
		state.Sense = result.Equal
	case (side < 0) != swap:
		state.Sense = result.AtLeast
	}
	return side
}
