package presolve

import (
	"iter"
	"math"
	"slices"
	"sort"

	"cpsl/internal/problem"
)

// view is a problem with what one scan of it shows. It stays as it is while a reduction reads it.
type view struct {
	*problem.Problem
	cutoff float64

	cols     []column
	rowKinds []rowKind // nil if all rows are linear
	// links has for each column x a row x <= y with a binary y, plus 1, or 0. It is nil if there is no such row.
	// Most rows of a location model are these links, and scans leave them out where they can.
	links  []int32
	others []span // the rows that are not in links
	gates  []int32

	// These are found when they are first asked for.
	bounds          *box            // see known
	hasNoCapacities bool            // see capacityRows
	ceilings        *variableBounds // see ceilingOf
}

// span is the numbers from its first up to, but without, its second.
type span struct{ from, to int }

// column says where a column appears. The counts stop at many.
type column struct {
	rows, pairs uint8 // the rows that hold it, and those of them with two entries
	// The locks: how many sides of rows can break when it rises, and when it falls.
	upLocks, downLocks uint8
	role               role
}

const many = math.MaxUint8

type role uint8

const (
	inEquality role = 1 << iota
	inTerm          // of a convex term
	deviates        // has an uncertain coefficient
	opaque          // is in a cone, a definition or an opaque row, so nothing says where it may move
	pinned          // has to stay a column, even if it is fixed
	isGate          // is the binary of a link
	isDefined       // by a definition
)

type rowKind uint8

const (
	convexRow rowKind = 1 << iota
	uncertainRow
	// An opaqueRow is left alone: it holds a defined column, or its uncertainty set lacks the nominal values.
	opaqueRow
)

func newView(p *problem.Problem, cutoff float64) *view {
	v := &view{Problem: p, cutoff: cutoff, cols: make([]column, p.NumCols())}
	v.markNonlinear()
	for row := range p.NumRows() {
		cols, coefs := p.Rows.Row(row)
		if len(cols) == 2 && v.recordLink(row, cols, coefs) {
			continue
		}
		if last := len(v.others) - 1; last >= 0 && v.others[last].to == row {
			v.others[last].to++
		} else {
			v.others = append(v.others, span{row, row + 1})
		}
		v.countLocks(row, cols, coefs)
	}
	return v
}

func increment(count *uint8) {
	if *count < many {
		*count++
	}
}

func (v *view) countLocks(row int, cols []int32, coefs []float64) {
	hasLower, hasUpper := v.RowLower[row] > -inf, v.RowUpper[row] < inf
	var added role
	if v.RowLower[row] == v.RowUpper[row] {
		added = inEquality
	}
	if len(v.Definitions) > 0 && slices.ContainsFunc(cols, func(col int32) bool { return v.has(col, isDefined) }) {
		v.markRow(int32(row), opaqueRow)
	}
	if v.kind(row)&opaqueRow != 0 {
		added |= opaque | pinned
	}
	for k, col := range cols {
		c := &v.cols[col]
		c.role |= added
		increment(&c.rows)
		if len(cols) == 2 {
			increment(&c.pairs)
		}
		up, down := hasUpper, hasLower
		if coefs[k] < 0 {
			up, down = down, up
		}
		if up {
			increment(&c.upLocks)
		}
		if down {
			increment(&c.downLocks)
		}
	}
}

// recordLink records a row if it is the first x <= y of its x.
func (v *view) recordLink(row int, cols []int32, coefs []float64) bool {
	x, y, factor := v.variableBound(row, cols, coefs)
	if factor != 1 || v.link(x) >= 0 || v.Upper[x] < 1 || (v.cols[x].role|v.cols[y].role)&isDefined != 0 {
		return false
	}
	if v.links == nil {
		v.links = make([]int32, v.NumCols())
	}
	v.links[x] = int32(row + 1)
	small, large := &v.cols[x], &v.cols[y]
	increment(&small.rows)
	increment(&small.pairs)
	increment(&small.upLocks)
	increment(&large.rows)
	increment(&large.pairs)
	increment(&large.downLocks)
	if large.role&isGate == 0 {
		large.role |= isGate
		v.gates = append(v.gates, y)
	}
	return true
}

// variableBound reads a row of two entries as 0 <= x <= factor·y with a binary y. The factor is 0 if it is not that.
func (v *view) variableBound(row int, cols []int32, coefs []float64) (x, y int32, factor float64) {
	sign := 1.0
	switch lower, upper := v.RowLower[row], v.RowUpper[row]; {
	case lower == 0 && upper > math.MaxFloat64:
		sign = -1
	case upper != 0 || lower >= -math.MaxFloat64:
		return 0, 0, 0
	}
	x, y, onX, onY := cols[0], cols[1], sign*coefs[0], sign*coefs[1]
	if onX < 0 {
		x, y, onX, onY = y, x, onY, onX
	}
	if onX < 0 || onY > 0 || v.Lower[x] != 0 || !v.isBinary(y) || v.kind(row) != 0 {
		return 0, 0, 0
	}
	return x, y, divUp(-onY, onX)
}

func (v *view) markNonlinear() {
	mark := func(r role, cols ...int32) {
		for _, col := range cols {
			if col != problem.None {
				v.cols[col].role |= r
			}
		}
	}
	for k := range v.Convex {
		term := &v.Convex[k]
		v.markRow(term.Row, convexRow)
		// Moving a column into the constant could round an argument at the end of the domain out of it.
		if mark(inTerm, term.Cols...); !term.Curve.HasFullDomain() {
			mark(pinned, term.Cols...)
		}
	}
	for _, cone := range v.Cones {
		mark(opaque|pinned, cone.V, cone.U, cone.Y)
	}
	for k := range v.Definitions {
		mark(opaque|pinned|isDefined, v.Definitions[k].Col)
		mark(opaque|pinned, v.Definitions[k].Args.Index...)
	}
	kind := uncertainRow
	if slices.ContainsFunc(v.Uncertainties, lacksNominal) {
		kind |= opaqueRow
	}
	for _, u := range v.UncertainRows {
		v.markRow(u.Row, kind)
		for _, term := range u.Terms {
			if term.Col != problem.None {
				v.cols[term.Col].role |= deviates
			}
		}
	}
}

func lacksNominal(u problem.Uncertainty) bool {
	return slices.ContainsFunc(u.FacetLower, func(limit float64) bool { return limit > 0 }) ||
		slices.ContainsFunc(u.FacetUpper, func(limit float64) bool { return limit < 0 })
}

// markRow records a row's kind. The objective's comes first.
func (v *view) markRow(row int32, kind rowKind) {
	if v.rowKinds == nil {
		v.rowKinds = make([]rowKind, v.NumRows()+1)
	}
	v.rowKinds[row+1] |= kind
}

// kind returns the kind of a row or of the objective, which is 0 if it is linear.
func (v *view) kind(row int) rowKind {
	if v.rowKinds == nil {
		return 0
	}
	return v.rowKinds[row+1]
}

func (v *view) has(col int32, r role) bool { return v.cols[col].role&r != 0 }

func (v *view) locks(col int32, direction float64) uint8 {
	if direction > 0 {
		return v.cols[col].upLocks
	}
	return v.cols[col].downLocks
}

// isLinear reports whether a column appears in nothing but the linear parts of rows and the objective.
func (v *view) isLinear(col int32) bool { return !v.has(col, inTerm|deviates|opaque) }

func (v *view) isBinary(col int32) bool {
	return v.Integer[col] && v.Lower[col] == 0 && v.Upper[col] == 1
}

// link returns the row x <= y of a column x, or -1.
func (v *view) link(col int32) int {
	if v.links == nil {
		return -1
	}
	return int(v.links[col]) - 1
}

// gate returns the binary y of a column's link, or None.
func (v *view) gate(col int32) int32 {
	row := v.link(col)
	if row < 0 {
		return problem.None
	}
	at := v.Rows.Start[row]
	return v.Rows.Index[at] + v.Rows.Index[at+1] - col
}

// otherRows yields the rows that are neither links nor opaque.
func (v *view) otherRows() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, s := range v.others {
			for row := s.from; row < s.to; row++ {
				if v.kind(row)&opaqueRow == 0 && !yield(row) {
					return
				}
			}
		}
	}
}

// termsOf returns the convex terms of a row or of the objective.
func (v *view) termsOf(row int) []problem.ConvexTerm {
	if v.kind(row)&convexRow == 0 {
		return nil
	}
	from, to := v.termSpan(row)
	return v.Convex[from:to]
}

func (v *view) termSpan(row int) (from, to int) {
	return sort.Search(len(v.Convex), func(k int) bool { return int(v.Convex[k].Row) >= row }),
		sort.Search(len(v.Convex), func(k int) bool { return int(v.Convex[k].Row) > row })
}

// deviationsOf returns the uncertain terms of a row.
func (v *view) deviationsOf(row int) []problem.Term {
	if v.kind(row)&uncertainRow == 0 {
		return nil
	}
	return v.uncertainRow(row).Terms
}

func (v *view) uncertainRow(row int) *problem.UncertainRow {
	return &v.UncertainRows[sort.Search(len(v.UncertainRows), func(k int) bool { return int(v.UncertainRows[k].Row) >= row })]
}

// familyOf returns the family of a column.
func (v *view) familyOf(col int32) *problem.Family {
	f, _ := v.Variables.Find(int(col))
	return f
}

// side is one side of a row, as sign·(the row's terms) <= limit.
type side struct {
	row         int
	sign, limit float64
}

// sides returns the upper and the lower side of a row. A missing one has an infinite limit.
func (v *view) sides(row int) [2]side {
	return [2]side{{row, 1, v.RowUpper[row]}, {row, -1, -v.RowLower[row]}}
}

func (s side) exists() bool { return s.limit <= math.MaxFloat64 }

// onlySide returns the side of a row that has just one.
func (v *view) onlySide(row int) (side, bool) {
	both := v.sides(row)
	if both[0].exists() {
		return both[0], !both[1].exists()
	}
	return both[1], both[1].exists()
}
