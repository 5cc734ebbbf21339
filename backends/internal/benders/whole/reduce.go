package whole

// Fixing the master's integers settles much else: a closed site has no assignments, so no protection and no load.
// The reduction finds that by sweeps over the rows. It drops a row that always holds, makes a bound of a row with one
// free column, and fixes a column that neither its cost nor any row wants away from a bound. Unlike a presolve it
// rewrites nothing, so the rows keep the shape that recognise.go looks for, and it is quick enough for every leaf.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

const (
	mostSweeps = 8
	// roundingError is the share of a row's terms by which it may be missed in floating point, and
	// clearMiss the share by which it has to be missed to prove that there is no solution.
	roundingError, clearMiss = 1e-12, 1e-9
)

type reduction struct {
	p            *problem.Problem
	lower, upper []float64
	dropped      []bool // by row
	cones        []problem.Cone
	// Whether a column may have to rise, and to fall, for the sake of a row or a cone.
	rises, falls []bool
	changed      bool
}

func newReduction(p *problem.Problem) *reduction {
	r := &reduction{
		p: p, lower: slices.Clone(p.Lower), upper: slices.Clone(p.Upper), dropped: make([]bool, p.NumRows()), cones: slices.Clone(p.Cones),
		rises: make([]bool, p.NumCols()), falls: make([]bool, p.NumCols()),
	}
	for col, integer := range p.Integer {
		if integer {
			r.lower[col], r.upper[col] = math.Ceil(p.Lower[col]-integerTolerance)+0, math.Floor(p.Upper[col]+integerTolerance)
		}
	}
	return r
}

func (r *reduction) isFixed(col int32) bool { return r.lower[col] == r.upper[col] }

// run reports whether there may be a solution.
func (r *reduction) run() bool {
	r.changed = true
	for sweep := 0; r.changed && sweep < mostSweeps; sweep++ {
		r.changed = false
		clear(r.rises)
		clear(r.falls)
		for row, dropped := range r.dropped {
			if !dropped && !r.reduceRow(row) {
				return false
			}
		}
		r.cones = slices.DeleteFunc(r.cones, r.reduceCone)
		for col := range r.lower {
			r.fixIdle(int32(col))
		}
	}
	return true
}

// fixedPart returns the sum of a row's fixed terms, and of their sizes.
func (r *reduction) fixedPart(row int) (sum, size float64) {
	cols, coefs := r.p.Rows.Row(row)
	for k, col := range cols {
		if r.isFixed(col) {
			term := coefs[k] * r.lower[col]
			sum, size = sum+term, size+math.Abs(term)
		}
	}
	return sum, size
}

// reduceRow reports whether the row may hold.
func (r *reduction) reduceRow(row int) bool {
	cols, coefs := r.p.Rows.Row(row)
	var least, most, leastSize, mostSize float64
	free, last := 0, 0
	for k, col := range cols {
		low, high := coefs[k]*r.lower[col], coefs[k]*r.upper[col]
		if coefs[k] < 0 {
			low, high = high, low
		}
		if least, most, leastSize, mostSize = least+low, most+high, leastSize+math.Abs(low), mostSize+math.Abs(high); low != high {
			free, last = free+1, k
		}
	}
	lower, upper := r.p.RowLower[row], r.p.RowUpper[row]
	if least > upper+clearMiss*leastSize || most < lower-clearMiss*mostSize {
		return false
	}
	if r.dropped[row] = free == 0 || least >= lower && most <= upper; r.dropped[row] {
		return true
	}
	if free == 1 {
		if r.dropped[row] = r.bound(row, cols[last], coefs[last]); r.dropped[row] {
			return true
		} else if r.p.Integer[cols[last]] {
			return false
		}
	}
	for k, col := range cols {
		below, above := least < lower, most > upper
		if coefs[k] < 0 {
			below, above = above, below
		}
		r.rises[col], r.falls[col] = r.rises[col] || below, r.falls[col] || above
	}
	return true
}

// bound narrows the only free column of a row, and reports whether that leaves it a value.
func (r *reduction) bound(row int, col int32, coef float64) bool {
	sum, size := r.fixedPart(row)
	lower, upper := (r.p.RowLower[row]-sum)/coef, (r.p.RowUpper[row]-sum)/coef
	if coef < 0 {
		lower, upper = upper, lower
	}
	if margin := roundingError * size / math.Abs(coef); r.p.Integer[col] {
		lower, upper = math.Ceil(lower-margin-clearMiss*min(math.Abs(lower), 1)), math.Floor(upper+margin+clearMiss*min(math.Abs(upper), 1))
	}
	if lower, upper = max(lower, r.lower[col])+0, min(upper, r.upper[col])+0; lower > upper {
		if r.p.Integer[col] {
			return false
		}
		lower = min(lower, r.upper[col]) // the row is missed by no more than clearMiss
		upper = lower
	}
	r.lower[col], r.upper[col], r.changed = lower, upper, true
	return true
}

// reduceCone reports whether a cone has become a bound on its u.
func (r *reduction) reduceCone(c problem.Cone) bool {
	y, known := 1.0, c.Y == problem.None || r.isFixed(c.Y)
	if c.Y != problem.None {
		y, r.rises[c.Y], r.falls[c.Y] = r.lower[c.Y], true, true
	}
	if known && y == 0 && !r.isFixed(c.V) && r.lower[c.V] <= 0 && r.upper[c.V] >= 0 {
		if r.upper[c.V] > 0 && math.IsInf(c.Curve.Perspective(1, 0), 1) {
			r.upper[c.V], r.changed = 0, true
		}
		if r.lower[c.V] < 0 && math.IsInf(c.Curve.Perspective(-1, 0), 1) {
			r.lower[c.V], r.changed = 0, true
		}
	}
	if known && r.isFixed(c.V) && !r.p.Integer[c.U] {
		if least := c.Curve.Perspective(r.lower[c.V], y); least <= r.upper[c.U] && !math.IsInf(least, 0) {
			r.lower[c.U], r.changed = max(r.lower[c.U], least), true
			return true
		}
	}
	r.rises[c.U], r.rises[c.V], r.falls[c.V] = true, true, true
	return false
}

func (r *reduction) fixIdle(col int32) {
	switch cost := r.p.Cost[col]; {
	case r.isFixed(col):
	case cost >= 0 && !r.rises[col] && !math.IsInf(r.lower[col], 0):
		r.upper[col], r.changed = r.lower[col], true
	case cost <= 0 && !r.falls[col] && !math.IsInf(r.upper[col], 0):
		r.lower[col], r.changed = r.upper[col], true
	}
}

// divide returns the parts that no row or cone joins, each with its share of a start. A fixed column is in none, but
// for a copy in each cone that has it for u or v.
func (r *reduction) divide(start []float64) (parts []*part) {
	p, sets := r.p, unionfind.Sets{}.Reset(r.p.NumCols())
	join := func(cols []int32) (first int32) {
		first = problem.None
		for _, col := range cols {
			switch {
			case col == problem.None || r.isFixed(col):
			case first == problem.None:
				first = col
			default:
				sets.Union(first, col)
			}
		}
		return first
	}
	rowFirst, coneFirst := make([]int32, p.NumRows()), make([]int32, len(r.cones))
	for row, dropped := range r.dropped {
		if cols, _ := p.Rows.Row(row); !dropped {
			rowFirst[row] = join(cols)
		}
	}
	for k, c := range r.cones {
		coneFirst[k] = join([]int32{c.V, c.U, c.Y})
	}
	owner, index := make([]*part, p.NumCols()), make([]int32, p.NumCols())
	ownerOf := func(col int32) *part {
		if col != problem.None && owner[sets.Find(col)] != nil {
			return owner[sets.Find(col)]
		}
		parts = append(parts, &part{value: math.Inf(1), bound: math.Inf(-1)})
		if col != problem.None {
			owner[sets.Find(col)] = parts[len(parts)-1]
		}
		return parts[len(parts)-1]
	}
	place := func(pt *part, col int32) int32 {
		cost := p.Cost[col]
		if r.isFixed(col) {
			cost = 0
		}
		pt.Lower, pt.Upper, pt.Cost = append(pt.Lower, r.lower[col]), append(pt.Upper, r.upper[col]), append(pt.Cost, cost)
		pt.Integer, pt.cols = append(pt.Integer, p.Integer[col] && !r.isFixed(col)), append(pt.cols, col)
		pt.start = append(pt.start, min(max(start[col], r.lower[col]), r.upper[col]))
		return int32(len(pt.cols) - 1)
	}
	for col := range int32(p.NumCols()) {
		if !r.isFixed(col) {
			index[col] = place(ownerOf(col), col)
		}
	}
	for row, first := range rowFirst {
		if r.dropped[row] {
			continue
		}
		pt := ownerOf(first)
		cols, coefs := p.Rows.Row(row)
		for k, col := range cols {
			if !r.isFixed(col) {
				pt.Rows.Add(index[col], coefs[k])
			}
		}
		sum, _ := r.fixedPart(row)
		pt.Rows.EndRow()
		pt.RowLower, pt.RowUpper = append(pt.RowLower, p.RowLower[row]-sum), append(pt.RowUpper, p.RowUpper[row]-sum)
	}
	for k, c := range r.cones {
		pt := ownerOf(coneFirst[k])
		if c.Y != problem.None && r.lower[c.Y] == 1 && r.upper[c.Y] == 1 {
			c.Y = problem.None
		}
		for _, col := range []*int32{&c.V, &c.U, &c.Y} {
			if *col != problem.None && r.isFixed(*col) {
				*col = place(pt, *col)
			} else if *col != problem.None {
				*col = index[*col]
			}
		}
		pt.Cones = append(pt.Cones, c)
	}
	for _, pt := range parts {
		pt.Keys, pt.Variables, pt.Constraints = p.Keys, problem.Families{{Name: "column", Len: pt.NumCols()}}, problem.Families{{Name: "row", Len: pt.NumRows()}}
	}
	return parts
}
