package conic

// The method needs no scaled matrix, but it needs a start, and that needs to know how large each column is. A
// column's unit is half its range, or its share of the room in a row if that is less. A column without a range
// takes its unit from the rows and cones that it shares with columns that have one.

import (
	"cmp"
	"math"

	"cpsl/internal/problem"
)

// unitPasses bounds the chains of rows along which units are handed on.
const unitPasses = 6

// anchor returns the value of a column that is nearest to 0.
func (m *model) anchor(col int32) float64 { return min(max(0, m.lower[col]), m.upper[col]) }

func (m *model) units() []float64 {
	units := make([]float64, len(m.cost))
	for col := range units {
		units[col] = (m.upper[col] - m.lower[col]) / 2
	}
	for row := range m.rhs {
		if m.shareRoom(row, 1, units); row >= m.inequalities {
			m.shareRoom(row, -1, units)
		}
	}
	for col, unit := range units {
		if !isFinite(unit) {
			units[col] = 0
		}
	}
	found := make([]float64, len(units))
	for range unitPasses {
		m.keepCurvesTame(units)
		if !m.handOn(units, found) && !m.guess(units) {
			break
		}
	}
	for col, unit := range units {
		if unit == 0 {
			units[col] = 1
		}
	}
	return units
}

// shareRoom applies sign·row >= sign·rhs, if moving any column off its anchor uses up room.
func (m *model) shareRoom(row int, sign float64, units []float64) {
	cols, coefs := m.rows.Row(row)
	room := -sign * m.rhs[row]
	for k, col := range cols {
		at := m.anchor(col)
		if sign*coefs[k] > 0 && at != m.upper[col] || sign*coefs[k] < 0 && at != m.lower[col] {
			return
		}
		room += sign * coefs[k] * at
	}
	if room <= narrowest*math.Abs(m.rhs[row]) {
		return
	}
	if row < m.inequalities {
		room *= float64(len(cols)) / float64(len(cols)+1)
	}
	for k, col := range cols {
		units[col] = min(units[col], room/math.Abs(coefs[k])/float64(len(cols)))
	}
}

// rowUnit returns the size of a row's terms, and how many of its columns have no unit.
func (m *model) rowUnit(row int, units []float64) (size float64, unknown int) {
	cols, coefs := m.rows.Row(row)
	rest := m.rhs[row]
	for k, col := range cols {
		size, rest = size+math.Abs(coefs[k])*units[col], rest-coefs[k]*m.anchor(col)
		if units[col] == 0 {
			unknown++
		}
	}
	return size + math.Abs(rest), unknown
}

// handOn gives units to the columns next to those that have one, and reports whether there were any.
func (m *model) handOn(units, found []float64) (gave bool) {
	for _, c := range m.cones {
		squares, complete := 0.0, true
		for _, v := range m.members[c.from+1 : c.to] {
			size := math.Abs(v.constant)
			if v.col != problem.None {
				size, complete = size+math.Abs(v.coef)*(math.Abs(m.anchor(v.col))+units[v.col]), complete && units[v.col] > 0
			}
			squares += size * size
		}
		if head := m.members[c.from]; head.col != problem.None && units[head.col] == 0 && complete {
			units[head.col], gave = 2*math.Sqrt(squares)/head.coef, true
		}
	}
	for _, c := range m.curves {
		if c.row == problem.Objective || units[c.col] == 0 {
			continue
		}
		if cols, _ := m.rows.Row(int(c.row)); len(cols) > 0 && units[cols[0]] == 0 {
			ratio := c.ratio(m.start(c.col, units[c.col]))
			units[cols[0]] = c.y*math.Abs(c.Curve.Value(ratio)) + math.Abs(c.Curve.Slope(ratio))*units[c.col]
		}
	}
	clear(found)
	for row := range m.rhs {
		if size, unknown := m.rowUnit(row, units); unknown > 0 {
			cols, coefs := m.rows.Row(row)
			for k, col := range cols {
				found[col] = max(found[col], size/math.Abs(coefs[k])/float64(unknown))
			}
		}
	}
	for col, unit := range found {
		if units[col] == 0 && unit > 0 {
			units[col], gave = unit, true
		}
	}
	return gave
}

// guess gives units to the arguments of cones where nothing else does, and reports whether there were any.
func (m *model) guess(units []float64) (gave bool) {
	for _, c := range m.curves {
		if units[c.col] == 0 {
			units[c.col], gave = c.Scale*c.y, true
		}
	}
	for _, c := range m.cones {
		head := m.members[c.from]
		size := math.Abs(head.constant)
		if head.col != problem.None {
			size += head.coef * units[head.col]
		}
		for _, v := range m.members[c.from+1 : c.to] {
			if v.col != problem.None && units[v.col] == 0 {
				units[v.col], gave = cmp.Or(size, 1)/math.Abs(v.coef)/math.Sqrt(float64(c.to-c.from)), true
			}
		}
	}
	return gave
}

// start returns a column's first value: its anchor, at least a unit from its bounds.
func (m *model) start(col int32, unit float64) float64 {
	return min(max(m.anchor(col), m.lower[col]+unit), m.upper[col]-unit)
}

// keepCurvesTame shrinks the unit of a curve's argument while the curve is far steeper a unit away than at its scale.
// A Newton step is exact on a quadratic, however far out it starts.
func (m *model) keepCurvesTame(units []float64) {
	const steepest, halvings = 1e3, 200
	for _, c := range m.curves {
		if isRotated(&c.Cone) || units[c.col] == 0 {
			continue
		}
		limit := steepest * c.Steepness()
		steepness := func(unit float64) float64 { return math.Abs(c.Curve.Slope(c.ratio(m.start(c.col, unit)))) }
		for k := 0; k < halvings && steepness(units[c.col]) > limit && steepness(units[c.col]/2) <= steepness(units[c.col]); k++ {
			units[c.col] /= 2
		}
	}
}
