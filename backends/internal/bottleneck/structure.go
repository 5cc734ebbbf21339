package bottleneck

// The radius is a scalar variable with a cost, which every row that holds it pushes against that cost. Divided by
// its coefficient, such a radius row reads radius >= base + Σ a·x. It must take few values, in one of these ways:
//
//   - At most one of its columns is 1, and the others are 0. Then each column has a level, the radius that it forces.
//   - It has at most mostBinaries columns, all binary. Then each of their patterns has a level.
//
// A customer (customers.go) may have continuous columns, since some optimum has them whole.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	// mostBinaries is the length up to which the patterns of a radius row are listed.
	mostBinaries = 3
	// wholeSlack is the rounding error within which a level counts as a whole number.
	wholeSlack = 1e-9
)

// Model is a problem whose objective holds a radius that takes finitely many values.
type Model struct {
	p      *problem.Problem
	radius int32
	sign   float64 // levels are values of sign·radius, so that less is better
	costed bool    // other columns have costs too

	isRadiusRow []bool
	level       []float64 // by column: the radius that it forces when it is 1, or −Inf
	patterns    []pattern
	floor       float64   // no plan has a lower level
	levels      []float64 // all that a plan can have, ascending

	customers []customer
	owner     []int32 // by column: its customer, or −1
	rowOwner  []int32 // by row, likewise
}

// pattern is one value of each binary of a radius row.
type pattern struct {
	cols  []int32
	ones  uint // bit k is the value of cols[k]
	level float64
}

// radiusRow is scale·level >= base + coefs·x[cols]. Dividing last lets a big M cancel without rounding.
type radiusRow struct {
	cols  []int32
	coefs []float64
	base  float64
	scale float64 // positive
}

// Find returns the problem's structure, or nil if it has none. It reads no row unless a scalar variable has a cost.
func Find(p *problem.Problem) *Model {
	if len(p.Cones) > 0 {
		return nil
	}
	for _, family := range p.Variables {
		if family.Len == 1 && p.Cost[family.First] != 0 {
			m := &Model{p: p, radius: int32(family.First), sign: math.Copysign(1, p.Cost[family.First])}
			if m.analyse() {
				return m
			}
		}
	}
	return nil
}

func (m *Model) analyse() bool {
	p := m.p
	rows := m.radiusRows()
	if len(rows) < 2 {
		return false
	}
	m.isRadiusRow = make([]bool, p.NumRows())
	for _, row := range rows {
		m.isRadiusRow[row] = true
	}
	byCol := p.Rows.Transpose(p.NumCols())
	m.findCustomers(&byCol)
	m.level = slices.Repeat([]float64{math.Inf(-1)}, p.NumCols())
	m.floor = min(m.sign*p.Lower[m.radius], m.sign*p.Upper[m.radius])
	var r radiusRow
	scratch := make([]float64, p.NumCols())
	for _, row := range rows {
		if m.read(row, &r); !m.addLevels(&r, &byCol, scratch) {
			return false
		}
	}
	for col, cost := range p.Cost {
		m.costed = m.costed || cost != 0 && int32(col) != m.radius
	}
	if !m.rankOptions() {
		return false
	}
	m.listLevels()
	return len(m.levels) > 0 && !math.IsInf(m.floor, 0)
}

// radiusRows returns the rows that hold the radius, or nil at the first that plainly does not fit.
func (m *Model) radiusRows() (rows []int) {
	p := m.p
	var r radiusRow
	for row := range p.NumRows() {
		if cols, _ := p.Rows.Row(row); !slices.Contains(cols, m.radius) {
			continue
		}
		if !m.read(row, &r) {
			return nil
		}
		for k, col := range r.cols {
			if p.Lower[col] != 0 || !p.Integer[col] && r.coefs[k] < 0 {
				return nil
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// read brings a row that holds the radius into the form r, and reports whether that is all that the row says.
func (m *Model) read(row int, r *radiusRow) bool {
	cols, values := m.p.Rows.Row(row)
	own := m.sign * values[slices.Index(cols, m.radius)]
	side, other := m.p.RowLower[row], m.p.RowUpper[row]
	if own < 0 {
		side, other = other, side
	}
	flip := math.Copysign(1, own)
	r.cols, r.coefs, r.base, r.scale = r.cols[:0], r.coefs[:0], flip*side, flip*own
	for k, col := range cols {
		if col != m.radius {
			r.cols, r.coefs = append(r.cols, col), append(r.coefs, -flip*values[k])
		}
	}
	return math.IsInf(other, 0) && !math.IsInf(side, 0)
}

func (m *Model) isBinary(col int32) bool {
	return m.p.Integer[col] && m.p.Lower[col] == 0 && m.p.Upper[col] == 1
}

// addLevels records what a radius row says, and reports whether it takes few values. scratch is zero, by column.
func (m *Model) addLevels(r *radiusRow, byCol *problem.Matrix, scratch []float64) bool {
	raise := func(col int32, coef float64) { m.level[col] = max(m.level[col], m.rounded((r.base+coef)/r.scale)) }
	rising := !slices.ContainsFunc(r.coefs, func(coef float64) bool { return coef < 0 })
	binary := !slices.ContainsFunc(r.cols, func(col int32) bool { return !m.isBinary(col) })
	if len(r.cols) == 0 || m.owner[r.cols[0]] >= 0 || rising && binary && len(r.cols) == 1 {
		m.floor = max(m.floor, r.base/r.scale)
		for k, col := range r.cols {
			raise(col, r.coefs[k])
		}
		return true
	}
	for k, col := range r.cols {
		scratch[col] = r.coefs[k]
	}
	defer func() {
		for _, col := range r.cols {
			scratch[col] = 0
		}
	}()
	if members, exact := m.choiceOver(r.cols, byCol, scratch); members != nil && (exact || rising) {
		least := math.Inf(1)
		for _, col := range members {
			raise(col, scratch[col])
			least = min(least, scratch[col])
		}
		if !exact {
			least = 0
		}
		m.floor = max(m.floor, (r.base+least)/r.scale)
		return true
	}
	if !binary || len(r.cols) > mostBinaries {
		return false
	}
	cols, least := slices.Clone(r.cols), math.Inf(1)
	for ones := range uint(1) << len(cols) {
		level := r.base
		for k, coef := range r.coefs {
			level += coef * float64(ones>>k&1)
		}
		level /= r.scale
		if least = min(least, level); level > m.floor {
			m.patterns = append(m.patterns, pattern{cols, ones, m.rounded(level)})
		}
	}
	m.floor = max(m.floor, least)
	return true
}

// choiceOver returns the columns of a row which lets at most one of them be 1 and the others 0, and which has all
// of cols. Those are marked by nonzeros. exact says that one of the row's columns has to be 1.
func (m *Model) choiceOver(cols []int32, byCol *problem.Matrix, marked []float64) (members []int32, exact bool) {
	rows, _ := byCol.Row(int(cols[0]))
	for _, row := range rows {
		least, most, ok := m.count(int(row))
		if !ok || most != 1 {
			continue
		}
		all, _ := m.p.Rows.Row(int(row))
		shared := 0
		for _, col := range all {
			if ok = ok && m.p.Integer[col]; marked[col] != 0 {
				shared++
			}
		}
		if ok && shared == len(cols) {
			if members, exact = all, least == 1; exact {
				break
			}
		}
	}
	return members, exact
}

// count reads a row as least <= Σ x <= most, over columns that start at 0.
func (m *Model) count(row int) (least, most float64, ok bool) {
	cols, values := m.p.Rows.Row(row)
	if len(cols) == 0 || m.isRadiusRow[row] {
		return 0, 0, false
	}
	for k, col := range cols {
		if values[k] != values[0] || m.p.Lower[col] != 0 {
			return 0, 0, false
		}
	}
	a, b := m.p.RowLower[row]/values[0], m.p.RowUpper[row]/values[0]
	return min(a, b), max(a, b), true
}

// rounded raises a level to a value that the radius can take.
func (m *Model) rounded(level float64) float64 {
	if m.p.Integer[m.radius] {
		return math.Ceil(level - wholeSlack)
	}
	return level
}

func (m *Model) listLevels() {
	m.floor = m.rounded(m.floor)
	ceiling := max(m.sign*m.p.Lower[m.radius], m.sign*m.p.Upper[m.radius])
	ceiling += wholeSlack * max(1, math.Abs(ceiling))
	if m.floor > ceiling {
		return
	}
	m.levels = []float64{m.floor}
	add := func(level float64) {
		if level > m.floor && level <= ceiling {
			m.levels = append(m.levels, level)
		}
	}
	for _, level := range m.level {
		add(level)
	}
	for _, pattern := range m.patterns {
		add(pattern.level)
	}
	slices.Sort(m.levels)
	m.levels = slices.Compact(m.levels)
}

// levelOf returns the least level that a point with whole columns allows.
func (m *Model) levelOf(x []float64) float64 {
	level := m.floor
	for col, value := range x {
		if value > 0.5 {
			level = max(level, m.level[col])
		}
	}
	for _, pattern := range m.patterns {
		var ones uint
		for k, col := range pattern.cols {
			if x[col] > 0.5 {
				ones |= 1 << k
			}
		}
		if ones == pattern.ones {
			level = max(level, pattern.level)
		}
	}
	return level
}
