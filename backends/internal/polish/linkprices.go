package polish

// Where the whole problem is too large to price, the LP that finishes its face still prices the long rows, such as
// capacities. That LP is a restriction of the problem with the same optimum, so every dual solution of the problem is
// one of its own. If it gives a row the same dual value with the bounds moved a little either way, no dual solution
// gives it another, and that value is the price.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

const (
	// nudge is how far a row's bounds are moved, relative to its typical coefficient.
	nudge = 1e-5
	// sameDual is the relative difference that the chords of a convex term may leave between the two sides.
	sameDual = 2e-3
)

// linkPrices returns the prices that the face of x settles, and NaN for the other rows.
func linkPrices(ctx context.Context, p *problem.Problem, x []float64, moves []int8) []Price {
	prices := slices.Repeat([]Price{{Rate: math.NaN()}}, p.NumRows())
	f, left := purified(ctx, p, slices.Clone(x), bold)
	if left == nil {
		return prices
	}
	r := newRemainder(f, left)
	defer r.close()
	if !r.solve(ctx) {
		return prices
	}
	sides := map[int32][]int32{} // a robust range has two
	for row, at := range r.rowOf {
		if row != problem.Objective && f.isLong(f.origin[row]) {
			sides[f.origin[row]] = append(sides[f.origin[row]], at)
		}
	}
	duals := make([]float64, r.rows.Len())
	dualAt := func(rows []int32, by float64) (dual float64) {
		var lower, upper []float64
		for _, row := range rows {
			lower, upper = append(lower, r.rowLower[row]+by), append(upper, r.rowUpper[row]+by)
		}
		r.solver.SetRowBounds(rows, lower, upper)
		if status, _ := r.solver.Run(ctx); status != highs.Optimal {
			return math.NaN()
		}
		r.solver.Duals(duals)
		for _, row := range rows {
			dual += duals[row] * r.costUnit
		}
		return dual
	}
	for row := range prices {
		if rows := sides[int32(row)]; rows != nil {
			slices.Sort(rows)
			_, coefs := p.Rows.Row(row)
			by := nudge * typicalSize(coefs)
			up, down := dualAt(rows, by), dualAt(rows, -by)
			if dualAt(rows, 0); math.Abs(up-down) <= sameDual*math.Abs(up)+priceNoise*r.costUnit {
				prices[row].Rate = float64(moves[row]) * (up + down) / 2
			}
		}
	}
	return prices
}
