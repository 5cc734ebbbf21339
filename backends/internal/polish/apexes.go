package polish

// Where a cone is at its apex, as a norm is at 0, the directions are the cone itself, and the tangents at the optimum
// are too few. So a row whose direction leaves such a cone is priced by outer approximation. Each row's move is a
// column there, fixed at 1 for that row and at 0 for the others, so that all rows share the tangents and the basis.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// apexTolerance and apexRounds end the tangents that a direction needs.
const apexTolerance, apexRounds = 1e-8, 40

// loadedPart is a part of the cone of directions. Its cones are those at their apex.
type loadedPart struct {
	problem.Problem
	moving     *problem.Problem // with the columns of the moves; nil until a row needs it
	relaxation *outer.Relaxation
}

func (part *loadedPart) close() {
	if part.relaxation != nil {
		part.relaxation.Close()
	}
}

// holdsSolution reports whether the LP's solution is in the part's cones.
func (part *loadedPart) holdsSolution(solver *highs.Solver) bool {
	if len(part.Cones) == 0 {
		return true
	}
	direction := make([]float64, part.NumCols())
	solver.Primal(direction)
	return worstShortfall(part.Cones, direction) <= apexTolerance
}

// withMoves returns a part with one more column for each of some rows, which moves the row's active bounds.
func (r *pricer) withMoves(part *loadedPart, rows []int) *problem.Problem {
	q, zeros := part.Problem, make([]float64, len(rows))
	q.Cost, q.Lower, q.Upper = slices.Concat(q.Cost, zeros), slices.Concat(q.Lower, zeros), slices.Concat(q.Upper, zeros)
	q.Integer, q.Rows = make([]bool, len(q.Cost)), problem.Matrix{}
	moverOf := map[int32]int{} // by the part's row
	for k, row := range rows {
		for _, side := range r.sides(row) {
			if r.partOf[side] != constant {
				moverOf[r.rowPlace[side]] = k
			}
		}
	}
	for row := range int32(part.NumRows()) {
		cols, coefs := part.Rows.Row(int(row))
		if k, moves := moverOf[row]; moves {
			cols, coefs = append(slices.Clip(cols), int32(part.NumCols()+k)), append(slices.Clip(coefs), -float64(r.moves[rows[k]]))
		}
		q.Rows.AppendRow(cols, coefs)
	}
	return &q
}

// priceAtApexes prices the k-th of a part's rows, unless the tangents run out. Each LP counts as size.
func (r *pricer) priceAtApexes(ctx context.Context, part *loadedPart, rows []int, k int, size float64) {
	if part.relaxation == nil {
		var err error
		part.moving = r.withMoves(part, rows)
		if part.relaxation, err = outer.New(part.moving); err != nil {
			return
		}
		part.relaxation.Simplex = true
	}
	lower, upper := slices.Clone(part.moving.Lower), slices.Clone(part.moving.Upper)
	lower[part.NumCols()+k], upper[part.NumCols()+k] = 1, 1
	rounds, rate := 0, 0.0
	enough := func(direction []float64, value float64) bool {
		rounds, rate, r.work = rounds+1, value, r.work-size
		return rounds > apexRounds || worstShortfall(part.Cones, direction) <= apexTolerance
	}
	switch end := part.relaxation.Solve(ctx, lower, upper, outer.Goal{Gap: solve.Tolerance, Cutoff: math.Inf(1), Enough: enough, Bounded: true}); {
	case end.Status == outer.Infeasible:
		r.prices[rows[k]] = Price{Rate: math.Inf(1)}
	case end.Status == outer.Solved && rounds <= apexRounds:
		r.prices[rows[k]] = Price{Rate: rate}
	}
}
