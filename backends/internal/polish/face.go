package polish

// The face of a point is a linear program around it, all of whose points are feasible. Integer columns, columns at
// a bound and the arguments of definitions are constants in it. A row with one column left is a bound.
//
// A convex term keeps its value, by an equality on its argument; finish.go lets it bend again. protect.go makes
// the worst cases linear.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
)

// constant is the place of a column that is not one of a linear program's.
const constant = -1

// linear is a linear program with a point.
type linear struct {
	x, lower, upper, cost []float64
	rows                  problem.Matrix
	rowLower, rowUpper    []float64
}

// endRow closes the row whose entries have been added, with the bounds that its constants have left. Unless the row
// has to stay, one of less than two entries is no row: then it returns constant.
func (l *linear) endRow(lower, upper float64, stay bool) int32 {
	m := &l.rows
	first := m.Start[m.Len()]
	if stay || len(m.Index) > first+1 {
		m.EndRow()
		l.rowLower, l.rowUpper = append(l.rowLower, lower), append(l.rowUpper, upper)
		return int32(m.Len() - 1)
	}
	if len(m.Index) > first {
		col, coef := m.Index[first], m.Value[first]
		if lower, upper = lower/coef, upper/coef; coef < 0 {
			lower, upper = upper, lower
		}
		// Bounds that cross by dust meet, and the earlier one holds.
		l.lower[col] = min(max(l.lower[col], lower), l.upper[col])
		l.upper[col] = max(min(l.upper[col], upper), l.lower[col])
		m.Index, m.Value = m.Index[:first], m.Value[:first]
	}
	return constant
}

// bend is a convex term that a face holds at its value.
type bend struct {
	term     *problem.ConvexTerm
	argument int32   // the row that holds it
	owner    int32   // the row that it stands in, or problem.Objective
	at, size float64 // the argument's value, and that of its largest term
	isKink   bool    // the curve is straight on both sides
}

// face is the linear program around a point.
type face struct {
	linear
	cols    []int32   // the problem's column for each of its own
	dust    []float64 // by column
	bends   []bend
	sampled []int32 // the columns that tie with ρ, and are left to HiGHS
	origin  []int32 // by row: the problem's, or constant

	p       *problem.Problem
	point   []float64
	place   []int32 // by the problem's column
	attempt attempt

	stride     int32                  // between the columns that may be sampled
	hasFacets  bool                   // some uncertainty set has
	activities []certificate.Activity // made when a row needs them
	entries    []entry
	sizes      []float64
	extra      []float64 // by column: what the peaks add to the current row
	extraCols  []int32
}

// checkInterval is the number of rows or blocks between two looks at the context.
const checkInterval = 1 << 12

// No more than one column in leastStride is looked at for the sample of ties.
const leastStride = 5

// newFace returns the face of x, or nil if the context ends first.
func newFace(ctx context.Context, p *problem.Problem, x []float64, a attempt) *face {
	f := &face{p: p, point: x, attempt: a}
	f.pickColumns()
	f.stride = int32(max(len(f.x)/a.sampledTies, leastStride))
	f.hasFacets = slices.ContainsFunc(p.Uncertainties, func(u problem.Uncertainty) bool { return u.Facets.Len() > 0 })
	convex, uncertain := p.Convex, p.UncertainRows
	for row := problem.Objective; row < p.NumRows(); row++ {
		if row%checkInterval == 0 && ctx.Err() != nil {
			return nil
		}
		terms := 0
		for terms < len(convex) && int(convex[terms].Row) == row {
			terms++
		}
		var moving *problem.UncertainRow
		if len(uncertain) > 0 && int(uncertain[0].Row) == row {
			if uncertain[0].Budget != 0 {
				moving = &uncertain[0]
			}
			uncertain = uncertain[1:]
		}
		if !f.addRow(row, convex[:terms], moving) {
			return nil
		}
		convex = convex[terms:]
	}
	for k, value := range f.x {
		if value <= f.lower[k]+f.dust[k] {
			f.x[k] = f.lower[k]
		} else if value >= f.upper[k]-f.dust[k] {
			f.x[k] = f.upper[k]
		}
	}
	return f
}

func (f *face) pickColumns() {
	p, x := f.p, f.point
	f.place = make([]int32, p.NumCols())
	for _, d := range p.Definitions {
		f.place[d.Col] = constant
		for _, col := range d.Args.Index {
			f.place[col] = constant
		}
	}
	count := 0
	for col, value := range x {
		if f.place[col] == constant || p.Integer[col] || value <= p.Lower[col] || value >= p.Upper[col] || p.Upper[col]-p.Lower[col] <= f.attempt.dust*math.Abs(value) {
			f.place[col] = constant
		} else {
			f.place[col], count = int32(count), count+1
		}
	}
	const usualEntries = 4 // for each column
	f.cols, f.rows = make([]int32, count), problem.Matrix{Start: []int{0}, Index: make([]int32, 0, usualEntries*count), Value: make([]float64, 0, usualEntries*count)}
	for _, values := range []*[]float64{&f.x, &f.lower, &f.upper, &f.cost, &f.dust, &f.extra} {
		*values = make([]float64, count)
	}
	for _, family := range p.Variables {
		dust := dustIn(x[family.First:family.First+family.Len], f.attempt.dust)
		for col := family.First; col < family.First+family.Len; col++ {
			if k := f.place[col]; k != constant {
				f.cols[k], f.x[k], f.lower[k], f.upper[k], f.cost[k], f.dust[k] = int32(col), x[col], p.Lower[col], p.Upper[col], p.Cost[col], dust
			}
		}
	}
}

// add adds the entries of the face's columns to the open row, and returns the sum of the other terms.
func (f *face) add(cols []int32, coefs []float64) (constants float64) {
	for k, col := range cols {
		if at := f.place[col]; at != constant {
			f.rows.Add(at, coefs[k])
		} else {
			constants += coefs[k] * f.point[col]
		}
	}
	return constants
}

func (f *face) end(origin int, lower, upper float64, stay bool) int32 {
	row := f.endRow(lower, upper, stay)
	if row != constant {
		f.origin = append(f.origin, int32(origin))
	}
	return row
}

// isCurved reports whether each of the face's columns is the argument of a curve without straight pieces. Then the
// optimum is one point, and there are no ties to break.
func (f *face) isCurved() bool {
	curved := make([]bool, len(f.x))
	for _, b := range f.bends {
		if cols, _ := f.rows.Row(int(b.argument)); len(cols) == 1 && b.term.Curve.Formula().Kind != problem.PolylineKind {
			curved[cols[0]] = true
		}
	}
	return !slices.Contains(curved, false)
}

// addRow adds a row of the problem, or its objective, and reports whether it could.
func (f *face) addRow(row int, terms []problem.ConvexTerm, moving *problem.UncertainRow) bool {
	p, firstBend, curved := f.p, len(f.bends), 0.0
	for k := range terms {
		curved += f.hold(&terms[k])
	}
	var down, up float64
	if moving != nil {
		var ok bool
		if down, up, ok = f.protect(moving, curved); !ok {
			return false
		}
	}
	defer f.clearExtra()
	if row == problem.Objective {
		for _, k := range f.extraCols {
			f.cost[k] += f.extra[k]
		}
		return true
	}
	lower, upper := p.RowLower[row]-curved+down, p.RowUpper[row]-curved-up
	if len(f.extraCols) == 0 {
		f.addSide(row, lower, upper, 0, firstBend)
		return true
	}
	if !math.IsInf(upper, 1) {
		f.addSide(row, math.Inf(-1), upper, 1, firstBend)
		firstBend = len(f.bends)
	}
	if !math.IsInf(lower, -1) {
		f.addSide(row, lower, math.Inf(1), -1, firstBend)
	}
	return true
}

// addSide adds a row's linear part, with side times what its peaks add, as the owner of the bends from firstBend on.
func (f *face) addSide(row int, lower, upper, side float64, firstBend int) {
	m := &f.rows
	first := len(m.Index)
	constants := f.add(f.p.Rows.Row(row))
	if side != 0 {
		for at := first; at < len(m.Index); at++ {
			m.Value[at] += side * f.extra[m.Index[at]]
		}
		present := m.Index[first:]
		if !slices.IsSorted(present) {
			present = slices.Sorted(slices.Values(present))
		}
		for _, k := range f.extraCols {
			if _, found := slices.BinarySearch(present, k); !found {
				m.Add(k, side*f.extra[k])
			}
		}
		kept := first
		for at := first; at < len(m.Index); at++ {
			if m.Value[at] != 0 {
				m.Index[kept], m.Value[kept], kept = m.Index[at], m.Value[at], kept+1
			}
		}
		m.Index, m.Value = m.Index[:kept], m.Value[:kept]
	}
	owner := f.end(row, lower-constants, upper-constants, firstBend < len(f.bends) || len(m.Index) > first && f.isLong(int32(row)))
	for k := firstBend; k < len(f.bends); k++ {
		f.bends[k].owner = owner
	}
}

// isLong reports whether a row of the problem is too long for a block. It stays a row, so that it can be priced.
func (f *face) isLong(row int32) bool {
	return row != constant && f.p.Rows.Start[row+1]-f.p.Rows.Start[row] > longestBlockRow
}

func (f *face) clearExtra() {
	for _, k := range f.extraCols {
		f.extra[k] = 0
	}
	f.extraCols = f.extraCols[:0]
}

// hold keeps a convex term's argument where it is, and returns the term's value.
func (f *face) hold(term *problem.ConvexTerm) float64 {
	b := bend{term: term, owner: problem.Objective, at: term.Constant}
	free := false
	for k, col := range term.Cols {
		part := term.Coefs[k] * f.point[col]
		b.at, b.size, free = b.at+part, max(b.size, math.Abs(part)), free || f.place[col] != constant
	}
	lower, upper := term.Curve.Domain()
	if b.at = min(max(b.at, lower), upper); free {
		rest := b.at - term.Constant - f.add(term.Cols, term.Coefs)
		b.argument = f.end(constant, rest, rest, true)
		f.bends = append(f.bends, b)
	}
	return term.Weight * term.Curve.Value(b.at)
}
