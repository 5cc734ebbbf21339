package presolve

// Variables that only name something. A row defines a column x if it is an equality, or if it is all that holds x
// back from where its cost and its other rows want it, as in: minimize z; z >= a sum. The sum then takes the
// place of x, convex terms included, and the row stays only to say what the bounds of x said. That also removes
// a slack without a cost, which turns its equality into an inequality.
//
// Most columns of most equalities could be eliminated, but that would destroy the structure that the solvers
// use. So x has to stand out in its row, and be in at most one other unless the row has two entries.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// naming is a row that defines its k-th column.
type naming struct {
	row, k int
	col    int32
	coef   float64
	limit  float64 // the value of the row where it defines the column
}

func substituteNames(e *editor) {
	possible := false
	for col := int32(0); int(col) < e.NumCols() && !possible; col++ {
		possible = e.mayName(col, e.cols[col].pairs > 0)
	}
	if !possible {
		return
	}
	var found []naming
	var inUse []bool // the columns of the rows found so far
	constants := map[int32]float64{}
	for row := range e.otherRows() {
		n, ok := e.findName(row)
		if !ok {
			continue
		}
		if inUse == nil {
			inUse = make([]bool, e.NumCols())
		}
		cols, _ := e.Rows.Row(row)
		if inUse[n.col] || slices.ContainsFunc(cols, func(col int32) bool { _, taken := constants[col]; return taken }) {
			continue
		}
		for _, col := range cols {
			inUse[col] = true
		}
		found, constants[n.col] = append(found, n), n.limit/n.coef
	}
	if len(found) == 0 {
		return
	}
	swamping := e.swamping(func(col int32) float64 { return constants[col] })
	for _, n := range found {
		if !swamping[n.col] {
			e.substitute(n)
		}
	}
}

// mayName reports whether a long row, or a short one, could define a column.
func (v *view) mayName(col int32, short bool) bool {
	use := v.cols[col]
	return (use.rows <= 2 || short && use.rows < many) && use.role&(inTerm|opaque|pinned|isGate) == 0 && v.link(col) < 0
}

// findName returns the column that a row defines, if any. Of several, it is the one in the fewest rows.
func (v *view) findName(row int) (best naming, found bool) {
	cols, coefs := v.Rows.Row(row)
	s, inequality := v.onlySide(row)
	if !inequality && (v.RowLower[row] != v.RowUpper[row] || v.kind(row) != 0) || len(cols) < 2 && v.kind(row)&convexRow == 0 {
		return best, false
	}
	var c *census
	for k, col := range cols {
		use := v.cols[col]
		if !v.mayName(col, len(cols) <= 2) || found && use.rows >= v.cols[best.col].rows ||
			inequality && (use.role&deviates != 0 || v.locks(col, s.sign*coefs[k]) != 1) {
			continue
		}
		if c == nil {
			c = &census{view: v, row: row}
		}
		n := naming{row: row, k: k, col: col, coef: coefs[k], limit: v.RowUpper[row]}
		if inequality {
			n.limit = s.sign * s.limit
		}
		if (inequality && c.holdsBack(n, s) || !inequality && c.standsOut(n)) && c.canSubstitute(n) {
			best, found = n, true
		}
	}
	return best, found
}

// census holds what is worked out at most once for a row, however many of its columns are tried.
type census struct {
	*view
	row                int
	counted            bool
	signs              [2]int // the entries of each sign
	integers           int
	smallest, smallLen int // the first column and the size of the smallest family
	inSmallest         int // its entries
	slacks             [2]*room
	refusals           int
}

// maxRefusals ends the search in a row, since each refusal has cost a scan of it.
const maxRefusals = 4

func (c *census) count() *census {
	if c.counted {
		return c
	}
	c.counted, c.smallLen = true, math.MaxInt
	cols, coefs := c.Rows.Row(c.row)
	for k, col := range cols {
		c.signs[directionIndex(coefs[k])]++
		if c.Integer[col] {
			c.integers++
		}
		if c.has(col, inTerm) {
			continue // it cannot be replaced, and so is no rival
		}
		if f := c.familyOf(col); f.Len < c.smallLen {
			c.smallest, c.smallLen, c.inSmallest = f.First, f.Len, 1
		} else if f.Len == c.smallLen {
			c.inSmallest++
		}
	}
	return c
}

// implies reports whether the row keeps the column within its bound in a direction, by the others' bounds.
func (c *census) implies(n naming, direction float64) bool {
	b := declared(c.Problem)
	if b.reach(n.col, direction) == inf {
		return true
	}
	at := directionIndex(direction * n.coef)
	s := c.sides(n.row)[at]
	if c.slacks[at] == nil {
		c.slacks[at] = new(c.slack(b, s))
	}
	coef := s.sign * n.coef
	return divUp(c.slacks[at].leaves(coef, b.end(n.col, coef)), math.Abs(coef)) <= b.reach(n.col, direction)
}

// holdsBack reports whether the column, which no other side locks that way, can always move until the side is tight, at no cost.
func (c *census) holdsBack(n naming, s side) bool {
	wanted := math.Copysign(1, s.sign*n.coef)
	cost, alone := c.Cost[n.col], c.cols[n.col].rows == 1
	if cost*wanted > 0 {
		return false
	}
	cols, coefs := c.Rows.Row(n.row)
	switch kind := c.kind(n.row); {
	case kind != 0 && (cost == 0 || c.Integer[n.col]), kind&uncertainRow != 0 && !alone:
		return false
	case kind != 0 && !alone && (c.cols[n.col].rows != 2 || c.locks(n.col, -wanted) != 1 || c.has(n.col, inEquality) || c.ceilingOf(n) < 0):
		return false
	case kind&uncertainRow != 0:
		// Only the nominal part can move to the objective, which helps if that holds more than shares.
		if declared(c.Problem).reach(n.col, -wanted) < inf || kind&convexRow == 0 && c.count().integers == 0 {
			return false
		}
	case kind == 0 && alone && cost == 0:
		return true
	case kind == 0 && len(cols) == 2:
		if x, _, factor := c.variableBound(n.row, cols, coefs); factor > 0 && x == n.col {
			return false
		}
	}
	return (c.kind(n.row) != 0 || c.isUnlike(n, true)) && c.implies(n, wanted)
}

// ceilingOf returns the other row of a column in two rows if that is a variable bound on it, and else -1.
func (v *view) ceilingOf(n naming) int {
	if v.cols[n.col].pairs == 0 {
		return -1
	}
	if v.ceilings == nil {
		_, v.ceilings = v.capacityRows()
	}
	if bound := v.ceilings.of(n.col); bound.gate != problem.None {
		return int(bound.row)
	}
	return -1
}

// isUnlike reports whether the column is free, or the only one of its sign, or, if families count, the only one
// of the row's smallest family.
func (c *census) isUnlike(n naming, families bool) bool {
	c.count()
	return c.Lower[n.col] == -inf && c.Upper[n.col] == inf || c.signs[directionIndex(n.coef)] == 1 ||
		families && c.inSmallest == 1 && c.familyOf(n.col).First == c.smallest
}

// standsOut reports whether an equality reads as the definition of the column.
func (c *census) standsOut(n naming) bool {
	cost := c.Cost[n.col]
	if cost == 0 && c.cols[n.col].rows == 1 && !c.has(n.col, deviates) {
		return true
	}
	cols, _ := c.Rows.Row(n.row)
	ofInteger := len(cols) == 2 && c.Integer[cols[1-n.k]] && c.familyOf(cols[0]) != c.familyOf(cols[1])
	// A penalty that a bound holds at 0 would become the difference of large costs. A gain on a plain sum does not.
	isGain := cost < 0 && n.limit == 0 && c.count().signs[directionIndex(n.coef)] == 1
	return (ofInteger || c.isUnlike(n, cost == 0)) && (cost == 0 || isGain || c.implies(n, -cost))
}

// canSubstitute reports whether the sum is whole where the column has to be, and swamps no other number.
func (c *census) canSubstitute(n naming) bool {
	cols, coefs := c.Rows.Row(n.row)
	if c.refusals >= maxRefusals || c.Integer[n.col] && c.count().integers < len(cols) {
		return false
	}
	c.refusals++
	isMultiple := func(value float64) bool { return divides(n.coef, value) && whole(value/n.coef) }
	if c.Integer[n.col] && !(isMultiple(n.limit) && whole(max(c.Lower[n.col], -largestWhole)) && whole(min(c.Upper[n.col], largestWhole))) {
		return false
	}
	for _, bound := range [2]float64{c.Lower[n.col], c.Upper[n.col]} {
		if finite(bound) && swamps(-n.coef, bound, n.limit) {
			return false
		}
	}
	for k, col := range cols {
		factor := coefs[k] / n.coef
		if k != n.k && (c.Integer[n.col] && !isMultiple(coefs[k]) || swamps(c.Cost[n.col], -factor, c.Cost[col]) ||
			c.cols[n.col].rows > 1 && max(math.Abs(factor), 1/math.Abs(factor)) > dwarfing) {
			return false
		}
	}
	c.refusals--
	return true
}

func (e *editor) substitute(n naming) {
	cols, coefs := e.Rows.Row(n.row)
	cols, coefs = slices.Delete(slices.Clone(cols), n.k, n.k+1), slices.Delete(slices.Clone(coefs), n.k, n.k+1)
	factors := make([]float64, len(cols))
	for k, coef := range coefs {
		factors[k] = -coef / n.coef
	}
	constant := n.limit / n.coef
	e.essential = true
	if e.kind(n.row) != 0 {
		e.moveToObjective(n, cols, factors, constant)
		e.noteCol("Moved into the objective what these variables stand for: %s.", n.col)
		if e.kind(n.row)&uncertainRow != 0 {
			return
		}
	} else {
		e.noteCol("Replaced variables by the sums that define them: %s.", n.col)
	}
	e.replace(n.col, cols, factors, constant)
	// limitAt returns a limit of the row once the column is at a bound.
	limitAt := func(limit, bound, none float64) float64 {
		if !finite(limit) || !finite(bound) {
			return none
		}
		var s shifted
		s.addProduct(-n.coef, bound)
		return s.from(limit)
	}
	b := declared(e.Problem)
	e.rewriteRow(n.row, cols, coefs)
	e.setLimits(n.row, limitAt(e.RowLower[n.row], b.end(n.col, -n.coef), -inf), limitAt(e.RowUpper[n.row], b.end(n.col, n.coef), inf))
}

// moveToObjective charges the convex terms of a column's definition to the objective. In an uncertain row it
// moves the linear part too, and the column stays for the deviation alone.
func (e *editor) moveToObjective(n naming, cols []int32, factors []float64, constant float64) {
	terms, cost := slices.Clone(e.termsOf(n.row)), e.Cost[n.col]
	for _, term := range terms {
		term.Row, term.Weight = problem.Objective, term.Weight*cost/-n.coef
		e.convex = append(e.editTerms(), term)
	}
	if e.cols[n.col].rows > 1 {
		// The column's variable bound gets the terms too.
		row := e.ceilingOf(n)
		rowCols, rowCoefs := e.Rows.Row(row)
		coef := rowCoefs[slices.Index(rowCols, n.col)]
		if coef < 0 {
			coef = -coef
			e.rewriteRow(row, rowCols, []float64{-rowCoefs[0], -rowCoefs[1]})
			e.setLimits(row, -inf, 0)
		}
		for _, term := range terms {
			term.Row, term.Weight = int32(row), term.Weight*coef/-n.coef
			e.convex = append(e.convex, term)
		}
	}
	stays := e.kind(n.row)&uncertainRow != 0
	if stays {
		from, to := e.termSpan(n.row)
		for k := from; k < to; k++ {
			e.convex[k].Weight = 0
		}
		for k, col := range cols {
			e.setCost(col, combine(either(e.cost, e.Cost)[col], cost*factors[k]))
		}
		e.offset.addProduct(cost, constant)
		s, _ := e.onlySide(n.row)
		e.rewriteRow(n.row, []int32{n.col}, []float64{n.coef})
		e.setSide(s, 0)
		e.next.setReach(n.col, -cost, 0)
	}
	e.repairs = append(e.repairs, func(x []float64) {
		value := constant + dot(cols, factors, x)
		for _, term := range terms {
			lower, upper := term.Curve.Domain()
			value -= term.Weight / n.coef * term.Curve.Value(min(max(dot(term.Cols, term.Coefs, x)+term.Constant, lower), upper))
		}
		if stays {
			value += x[n.col]
		}
		x[n.col] = value
	})
}

func dot(cols []int32, coefs, x []float64) (total float64) {
	for k, col := range cols {
		total += coefs[k] * x[col]
	}
	return total
}
