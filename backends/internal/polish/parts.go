package polish

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

// findCone finds the bounds that are active at the optimum, and the cones that are at their apex.
func (r *pricer) findCone(cones []problem.Cone) {
	g := r.g
	sides := func(value, lower, upper, size float64, place int32) (float64, float64) {
		below, above, tolerance := math.Inf(-1), math.Inf(1), lpTolerance+activeTolerance*size
		if value-lower <= tolerance || place == highs.AtLower && lower > below {
			below = 0
		}
		if upper-value <= tolerance || place == highs.AtUpper && upper < above {
			above = 0
		}
		return below, above
	}
	if len(r.basis.Cols) != len(g.X) || len(r.basis.Rows) != g.Rows.Len() {
		r.basis = highs.Basis{Cols: slices.Repeat([]int32{highs.Basic}, len(g.X)), Rows: slices.Repeat([]int32{highs.Basic}, g.Rows.Len())}
	}
	c := &r.cone
	for col, value := range g.X {
		lower, upper := sides(value, g.Lower[col], g.Upper[col], math.Abs(value), r.basis.Cols[col])
		c.Lower, c.Upper = append(c.Lower, lower), append(c.Upper, upper)
	}
	for row := range g.Rows.Len() {
		lower, upper := sides(g.Rows.Dot(row, g.X), g.RowLower[row], g.RowUpper[row], largestTerm(&g.Rows, row, g.X), r.basis.Rows[row])
		c.RowLower, c.RowUpper = append(c.RowLower, lower), append(c.RowUpper, upper)
	}
	for _, cone := range cones {
		if v, u, y := cone.Point(g.X); max(math.Abs(v), math.Abs(u), math.Abs(y)) <= lpTolerance {
			r.apexes = append(r.apexes, cone)
		}
	}
}

// isFixed reports whether a column is in no direction. Those of a cone at its apex are kept for its tangents.
func (r *pricer) isFixed(col int32) bool { return r.place[col] == constant }

// findParts divides the cone of directions into parts that share no column. A part goes by its first column.
func (r *pricer) findParts() {
	g := r.g
	sets := unionfind.Sets(nil).Reset(len(g.X))
	r.place, r.partOf, r.rowPlace = make([]int32, len(g.X)), make([]int32, g.Rows.Len()), make([]int32, g.Rows.Len())
	for col := range r.place {
		if r.cone.Lower[col] == 0 && r.cone.Upper[col] == 0 {
			r.place[col] = constant
		}
	}
	for _, cone := range r.apexes {
		r.place[cone.V], r.place[cone.U], r.place[cone.Y] = 0, 0, 0
		sets.Union(cone.V, cone.U)
		sets.Union(cone.V, cone.Y)
	}
	for row := range r.partOf {
		r.partOf[row] = constant
		cols, _ := g.Rows.Row(row)
		for _, col := range cols {
			if r.isActive(row) && !r.isFixed(col) {
				if r.partOf[row] == constant {
					r.partOf[row] = col
				}
				sets.Union(r.partOf[row], col)
			}
		}
	}
	for row, twin := range r.twins {
		if r.partOf[row] != constant && r.partOf[twin] != constant {
			sets.Union(r.partOf[row], r.partOf[twin])
		}
	}
	roots := make([]int32, len(g.X))
	for col := range int32(len(roots)) {
		if roots[col] = sets.Find(col); r.isFixed(col) {
			roots[col] = constant
		}
	}
	for row, col := range r.partOf {
		if col != constant {
			r.partOf[row] = roots[col]
		}
	}
	r.cols, r.rows = groupBy(roots, len(roots)), groupBy(r.partOf, len(roots))
}

// degenerateParts marks the parts whose basis has a column or a row at a bound, or lacks one that is fixed.
func (r *pricer) degenerateParts() []bool {
	degenerate := make([]bool, r.cols.len())
	for part := range degenerate {
		inside := 0
		for _, col := range r.cols.of(part) {
			if r.basis.Cols[col] == highs.Basic && r.cone.Lower[col] != 0 && r.cone.Upper[col] != 0 {
				inside++
			}
		}
		rows := r.rows.of(part)
		degenerate[part] = inside != len(rows) || slices.ContainsFunc(rows, func(row int32) bool { return r.basis.Rows[row] == highs.Basic })
	}
	return degenerate
}

// load hands HiGHS a part, and returns it.
func (r *pricer) load(part int32) *loadedPart {
	m := &loadedPart{}
	var basis highs.Basis
	cols := r.cols.of(int(part))
	for k, col := range cols {
		r.place[col], basis.Cols = int32(k), append(basis.Cols, r.basis.Cols[col])
		m.Cost, m.Lower, m.Upper = append(m.Cost, r.g.Cost[col]), append(m.Lower, r.cone.Lower[col]), append(m.Upper, r.cone.Upper[col])
	}
	for k, row := range r.rows.of(int(part)) {
		entries, coefs := r.g.Rows.Row(int(row))
		for i, col := range entries {
			if !r.isFixed(col) {
				m.Rows.Add(r.place[col], coefs[i])
			}
		}
		m.Rows.EndRow()
		r.rowPlace[row], basis.Rows = int32(k), append(basis.Rows, r.basis.Rows[row])
		m.RowLower, m.RowUpper = append(m.RowLower, r.cone.RowLower[row]), append(m.RowUpper, r.cone.RowUpper[row])
	}
	for _, cone := range r.apexes {
		if _, found := slices.BinarySearch(cols, cone.V); found {
			cone.V, cone.U, cone.Y = r.place[cone.V], r.place[cone.U], r.place[cone.Y]
			m.Cones = append(m.Cones, cone)
		}
	}
	r.solver.Load(highs.LinearPart(&m.Problem))
	r.solver.SetBasis(&basis)
	return m
}
