package presolve

import (
	"slices"

	"cpsl/internal/problem"
)

// editor collects the changes of one reduction, in the view's numbering. The view does not see them.
type editor struct {
	*view
	next *box // the bounds to hand on

	// colFate is 0 for a column that stays as it is, or else 1 + its place in replaced.
	colFate  []int32
	replaced replacements
	// rowFate is 0 for a row that stays as it is, dropped, or else 1 + its place in rewritten.
	rowFate   []int32
	rewritten problem.Matrix
	added     []addedRows

	// These are nil until they change.
	rowLower, rowUpper, cost []float64
	integer                  []bool
	convex                   []problem.ConvexTerm
	offset                   shifted

	// repairs complete a solution, in order, once the replaced columns have their values.
	repairs []func(x []float64)
	notes   tally

	// essential says that the changes are worth a copy of the problem, however little they remove.
	essential bool
	removed   int // nonzeros, roughly
	conflict  *conflict
}

const dropped = -1

// replacements says for some columns that x[cols[k]] = sums[k]·x + constants[k], within their bounds.
// A column that is in its own sum stays, with another meaning.
type replacements struct {
	cols         []int32
	sums         problem.Matrix
	constants    []float64
	lower, upper []float64
}

func (r *replacements) stays(k int) bool {
	cols, _ := r.sums.Row(k)
	return slices.Contains(cols, r.cols[k])
}

// reserve makes room for n more replacements, each by one column.
func (r *replacements) reserve(n int) {
	r.cols, r.constants = slices.Grow(r.cols, n), slices.Grow(r.constants, n)
	r.lower, r.upper = slices.Grow(r.lower, n), slices.Grow(r.upper, n)
	r.sums.Start, r.sums.Index, r.sums.Value = slices.Grow(r.sums.Start, n+1), slices.Grow(r.sums.Index, n), slices.Grow(r.sums.Value, n)
}

// addedRows is a family of rows with upper limits.
type addedRows struct {
	family problem.Family
	rows   problem.Matrix
	limits []float64
}

func newEditor(v *view) *editor { return &editor{view: v, next: declared(v.Problem)} }

// replace puts coefs·x + constant in the place of a column. None of cols may be replaced too.
func (e *editor) replace(col int32, cols []int32, coefs []float64, constant float64) {
	if e.colFate == nil {
		e.colFate = make([]int32, e.NumCols())
	}
	r := &e.replaced
	r.cols, r.constants = append(r.cols, col), append(r.constants, constant)
	r.lower, r.upper = append(r.lower, e.Lower[col]), append(r.upper, e.Upper[col])
	r.sums.AppendRow(cols, coefs)
	e.colFate[col] = int32(len(r.cols))
	e.removed += int(e.cols[col].rows)
}

func (e *editor) isReplaced(col int32) bool { return e.colFate != nil && e.colFate[col] != 0 }

func (e *editor) setRowFate(row int, fate int32) {
	if e.rowFate == nil {
		e.rowFate = make([]int32, e.NumRows())
	}
	e.rowFate[row] = fate
}

func (e *editor) isDropped(row int) bool { return e.rowFate != nil && e.rowFate[row] == dropped }

func (e *editor) dropRow(row int) {
	e.setRowFate(row, dropped)
	e.removed += e.Rows.Start[row+1] - e.Rows.Start[row]
}

// rewriteRow gives a row another linear part.
func (e *editor) rewriteRow(row int, cols []int32, coefs []float64) {
	e.rewritten.AppendRow(cols, coefs)
	e.setRowFate(row, int32(e.rewritten.Len()))
}

// setLimits gives a row other limits, or drops it if it has none.
func (e *editor) setLimits(row int, lower, upper float64) {
	if lower == -inf && upper == inf {
		e.dropRow(row)
		return
	}
	if e.rowLower == nil {
		e.rowLower, e.rowUpper = clone(e.RowLower), clone(e.RowUpper)
	}
	e.rowLower[row], e.rowUpper[row] = lower+0, upper+0
}

// limits returns a row's limits with the changes so far.
func (e *editor) limits(row int) (lower, upper float64) {
	if e.rowLower == nil {
		return e.RowLower[row], e.RowUpper[row]
	}
	return e.rowLower[row], e.rowUpper[row]
}

// setSide gives a side another limit, which may be +Inf.
func (e *editor) setSide(s side, limit float64) {
	if lower, upper := e.limits(s.row); s.sign > 0 {
		e.setLimits(s.row, lower, limit)
	} else {
		e.setLimits(s.row, -limit, upper)
	}
}

func (e *editor) setCost(col int32, cost float64) {
	if e.cost == nil {
		e.cost = clone(e.Cost)
	}
	e.cost[col] = cost
}

func (e *editor) makeContinuous(col int32) {
	if e.integer == nil {
		e.integer = clone(e.Integer)
	}
	e.integer[col] = false
}

// editTerms returns the convex terms, to be changed in place. A term with the weight 0 is removed.
func (e *editor) editTerms() []problem.ConvexTerm {
	if e.convex == nil {
		e.convex = slices.Clone(e.Convex)
	}
	return e.convex
}

// keep hands on a column's known bound in a direction, because a change rests on it.
func (e *editor) keep(col int32, direction float64) {
	if reach := e.known().reach(col, direction); reach < e.next.reach(col, direction) {
		e.next.setReach(col, direction, reach)
	}
}

// swamping returns those of the columns for which putting constant(col) into the limits of their rows would lose
// digits that matter, as when 1e12 meets 0.1. The constant of any other column is 0.
func (e *editor) swamping(constant func(col int32) float64) map[int32]bool {
	found := map[int32]bool{}
	for row := range e.otherRows() {
		if e.isDropped(row) || e.RowLower[row] == -inf && e.RowUpper[row] == 0 || e.RowLower[row] == 0 && e.RowUpper[row] == inf {
			continue
		}
		cols, coefs := e.Rows.Row(row)
		for k, col := range cols {
			if c := constant(col); c != 0 && (swamps(-coefs[k], c, e.RowLower[row]) || swamps(-coefs[k], c, e.RowUpper[row])) {
				found[col] = true
			}
		}
	}
	return found
}

// noteCol counts a column under a sentence of the notes, and noteRow a row.
func (e *editor) noteCol(sentence string, col int32) { e.notes.count(sentence, e.Variables, int(col)) }
func (e *editor) noteRow(sentence string, row int)   { e.notes.count(sentence, e.Constraints, row) }
