package polish

// HiGHS finishes the columns that purification has left, with all others constant. Here a convex term may bend: its
// argument moves along chords of the curve, which grow geometrically from the present value outwards. Chords lie
// above the curve, so the result is feasible, and no worse than the present point.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

const (
	// mostBends is the number of convex terms up to which they are let go.
	mostBends = 2000
	// The first chord is shortestChord times the size of the argument, and each of the others chordGrowth times longer.
	shortestChord, chordGrowth, chords = 1e-4, 5.0, 5
	// dustRounds is how often HiGHS is asked to do without the dust in its vertex.
	dustRounds = 3
	// lpTolerance is HiGHS's tolerance for rows and for reduced costs.
	lpTolerance = 1e-9
)

// remainder is the LP of the columns that are left. In HiGHS the chords follow them.
type remainder struct {
	linear
	f        *face
	bends    []bend          // those that are let go
	place    []int32         // by the face's column
	rowOf    map[int32]int32 // by the face's row, for those that are long or that a bend needs
	chords   linear          // its rows are the columns of the chords
	solver   *highs.Solver
	costUnit float64
}

// finish moves the columns that are left to an optimal vertex. Where HiGHS finds none, they stay.
func finish(ctx context.Context, f *face, left []bool) (finished bool) {
	r := newRemainder(f, left)
	defer r.close()
	if !r.solve(ctx) {
		return false
	}
	for round := 0; round < dustRounds && r.fixDust(); round++ {
		if status, _ := r.solver.Run(ctx); status != highs.Optimal {
			break
		}
		r.solver.Primal(r.x)
	}
	for col, at := range r.place {
		if at != constant {
			f.x[col] = r.x[at]
		}
	}
	return true
}

func newRemainder(f *face, left []bool) *remainder {
	bends := f.bends
	if len(bends) > mostBends {
		for _, b := range bends {
			if cols, _ := f.rows.Row(int(b.argument)); len(cols) == 1 {
				left[cols[0]] = false
			}
		}
		bends = nil
	}
	r := &remainder{f: f, bends: bends, place: make([]int32, len(f.x)), rowOf: map[int32]int32{}}
	r.rows.Start = []int{0}
	for col, isLeft := range left {
		if r.place[col] = constant; isLeft {
			r.place[col] = int32(len(r.cost))
			r.cost, r.lower, r.upper = append(r.cost, f.cost[col]), append(r.lower, f.lower[col]), append(r.upper, f.upper[col])
		}
	}
	r.x = make([]float64, len(r.cost))
	for _, b := range bends {
		r.rowOf[b.argument], r.rowOf[b.owner] = constant, constant
	}
	for row := range int32(f.rows.Len()) {
		cols, coefs := f.rows.Row(int(row))
		var constants, lost float64 // a compensated sum, since a linking row may have millions of terms
		for k, col := range cols {
			if r.place[col] != constant {
				r.rows.Add(r.place[col], coefs[k])
				continue
			}
			term := coefs[k]*f.x[col] - lost
			sum := constants + term
			constants, lost = sum, sum-constants-term
		}
		_, needed := r.rowOf[row]
		needed = needed || f.isLong(f.origin[row])
		if at := r.endRow(f.rowLower[row]-constants, f.rowUpper[row]-constants, needed); needed {
			r.rowOf[row] = at
		}
	}
	for _, b := range bends {
		r.chords.addChords(b, r.rowOf)
	}
	return r
}

func (r *remainder) close() {
	if r.solver != nil {
		r.solver.Close()
	}
}

// solve reports whether HiGHS has found the optimum, which x then holds.
func (r *remainder) solve(ctx context.Context) bool {
	if len(r.x) == 0 {
		return false
	}
	solver, err := newSolver()
	if err != nil {
		return false
	}
	r.solver, r.costUnit = solver, typicalSize(slices.Concat(r.cost, r.chords.cost))
	solver.SetOption("presolve", "off")                              // it takes longer than it saves
	solver.SetOption("primal_feasibility_tolerance", lpTolerance/10) // well inside what counts as exact
	solver.Load(highs.Model{Cost: divided(r.cost, r.costUnit), Lower: r.lower, Upper: r.upper, Rows: r.rows, RowLower: r.rowLower, RowUpper: r.rowUpper})
	solver.AddCols(divided(r.chords.cost, r.costUnit), r.chords.lower, r.chords.upper, &r.chords.rows)
	solver.SetBasis(r.firstBasis())
	solver.SetOption("simplex_iteration_limit", int(polishWork)/(solver.NumRows()+1))
	status, _ := solver.Run(ctx)
	solver.Primal(r.x)
	return status == highs.Optimal
}

// firstBasis is that of the slacks, but a bend's argument that is one column starts in the basis, in place of the
// row that holds it. That spares HiGHS a pivot for each.
func (r *remainder) firstBasis() *highs.Basis {
	basis := &highs.Basis{
		Cols: slices.Repeat([]int32{highs.AtLower}, len(r.x)+len(r.chords.cost)), Rows: slices.Repeat([]int32{highs.Basic}, r.rows.Len()),
	}
	for _, b := range r.bends {
		row := r.rowOf[b.argument]
		if cols, _ := r.rows.Row(int(row)); len(cols) == 1 && basis.Cols[cols[0]] != highs.Basic {
			basis.Cols[cols[0]], basis.Rows[row] = highs.Basic, highs.AtLower
		}
	}
	return basis
}

// fixDust fixes the columns that the repairs have brought within dust of a declared bound, and reports whether
// there are any.
func (r *remainder) fixDust() bool {
	f := r.f
	var cols []int32
	var values []float64
	for col, at := range r.place {
		if at == constant {
			continue
		}
		for _, bound := range []float64{f.p.Lower[f.cols[col]], f.p.Upper[f.cols[col]]} {
			if distance := math.Abs(r.x[at] - bound); distance > roundingDust && distance <= f.dust[col] && f.lower[col] <= bound && bound <= f.upper[col] {
				cols, values = append(cols, at), append(values, bound)
				break
			}
		}
	}
	r.solver.SetColBounds(cols, values, values)
	return len(cols) > 0
}

// addChords adds a column for each chord of a bend.
func (l *linear) addChords(b bend, rowOf map[int32]int32) {
	curve := b.term.Curve
	lower, upper := curve.Domain()
	for _, side := range []float64{-1, 1} {
		from, reach, count := b.at, shortestChord*max(b.size, math.Abs(b.at)), chords
		if b.isKink {
			reach, count = b.size, 1
		}
		for range count {
			to := min(max(b.at+side*reach, lower), upper)
			length := math.Abs(to - from)
			slope := b.term.Weight * (curve.Value(to) - curve.Value(from)) / length
			if !(math.Abs(slope) < math.Inf(1)) {
				break
			}
			l.rows.Add(rowOf[b.argument], -side)
			cost := slope
			if b.owner != problem.Objective {
				if cost = 0; slope != 0 {
					l.rows.Add(rowOf[b.owner], slope)
				}
			}
			l.rows.EndRow()
			l.cost, l.lower, l.upper = append(l.cost, cost), append(l.lower, 0), append(l.upper, length)
			from, reach = to, reach*chordGrowth
		}
	}
}

func newSolver() (*highs.Solver, error) {
	solver, err := highs.New()
	if err == nil {
		solver.SetOption("solver", "simplex")
		solver.SetOption("primal_feasibility_tolerance", lpTolerance)
		solver.SetOption("dual_feasibility_tolerance", lpTolerance)
		solver.SetOption("small_matrix_value", roundingDust)
	}
	return solver, err
}

// typicalSize returns a power of two near the middle one of the values that are not 0. With costs in that unit,
// HiGHS's absolute tolerance suits them whatever the currency, and whatever penalty stands among them.
func typicalSize(values []float64) float64 {
	var sizes []float64
	for _, value := range values {
		if value != 0 {
			sizes = append(sizes, math.Abs(value))
		}
	}
	if len(sizes) == 0 {
		return 1
	}
	slices.Sort(sizes)
	return math.Ldexp(1, math.Ilogb(sizes[(len(sizes)-1)/2]))
}

func divided(values []float64, by float64) []float64 {
	out := make([]float64, len(values))
	for k, value := range values {
		out[k] = value / by
	}
	return out
}
