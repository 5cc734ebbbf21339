package presolve

// The arguments of convex terms. The solvers are fastest where a term has one column, a load, that is in no other
// term. Three reductions lead there:
//
//   - In f(a + b), where rows of their own hold a and b up, a comes to stand for a + b. Then b is in no term, and
//     substitute.go can remove it.
//   - A cost (x + c)² with x >= 0 and c > 0 is multiplied out, which cancels no digits.
//   - A row f(x) <= C becomes bounds, and f(x) <= M·y with a binary y becomes x <= U·y.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// mostSummands is the most columns of an argument that one of them is made to stand for.
const mostSummands = 4

func nameArguments(e *editor) {
	isSummand := func(col int32) bool {
		c := e.cols[col]
		return c.rows == 1 && c.role&(deviates|opaque|isGate) == 0 && !e.Integer[col] && e.link(col) < 0 && e.Upper[col] == inf
	}
	termOf := map[int32]int{} // of the summands of sums; -1 for one that is in several terms
	for k := range e.Convex {
		term := &e.Convex[k]
		if len(term.Cols) < 2 || len(term.Cols) > mostSummands || slices.Min(term.Coefs)*slices.Max(term.Coefs) < 0 ||
			slices.ContainsFunc(term.Cols, func(col int32) bool { return !isSummand(col) }) {
			continue
		}
		for _, col := range term.Cols {
			termOf[col] = k
		}
	}
	if len(termOf) == 0 {
		return
	}
	for k := range e.Convex {
		for _, col := range e.Convex[k].Cols {
			if own, found := termOf[col]; found && own != k {
				termOf[col] = -1
			}
		}
	}
	named := map[int]bool{}
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		for k, col := range cols {
			at, found := termOf[col]
			if !found || at < 0 || named[at] || e.kind(row)&convexRow != 0 {
				continue
			}
			term := &e.Convex[at]
			c := &census{view: e.view, row: row}
			if c.count().signs[directionIndex(coefs[k])] > 1 || !c.implies(naming{row: row, k: k, col: col, coef: coefs[k]}, -1) ||
				slices.ContainsFunc(term.Cols, func(other int32) bool { return termOf[other] != at }) {
				continue
			}
			named[at] = e.standFor(col, term)
		}
	}
}

// standFor makes a column, whose lower bound a row implies, stand for the whole argument of a term.
func (e *editor) standFor(col int32, term *problem.ConvexTerm) bool {
	own := term.Coefs[slices.Index(term.Cols, col)]
	factors, shares := make([]float64, len(term.Cols)), make([]float64, len(term.Cols))
	for k, other := range term.Cols {
		shares[k] = term.Coefs[k] / own
		if factors[k] = -shares[k]; other == col {
			factors[k] = 1
		} else if !divides(own, term.Coefs[k]) || max(shares[k], 1/shares[k]) > dwarfing || swamps(e.Cost[col], factors[k], e.Cost[other]) {
			return false
		}
	}
	least := declared(e.Problem).room(term.Cols, shares, 1, 0)
	e.replace(col, term.Cols, factors, 0)
	e.next.setLower(col, -least.most())
	e.noteCol("Made these variables stand for the sums that are in their convex terms: %s.", col)
	e.essential = true
	return true
}

func expandSquares(e *editor) {
	for k, term := range e.termsOf(problem.Objective) {
		if len(term.Cols) != 1 || term.Constant*term.Coefs[0] <= 0 || !term.Curve.IsSquare() {
			continue
		}
		col, rate := term.Cols[0], 2*term.Weight*term.Constant
		if cost := either(e.cost, e.Cost)[col]; e.Lower[col] >= 0 && !e.Integer[col] && finite(rate*term.Constant) && !swamps(rate, term.Coefs[0], cost) {
			e.setCost(col, combine(cost, rate*term.Coefs[0]))
			e.offset.addProduct(term.Weight*term.Constant, term.Constant)
			e.editTerms()[k].Constant = 0
			e.noteCol("Multiplied out the squares of %s.", col)
			e.essential = true
		}
	}
}

func curvedRowsToBounds(e *editor) {
	for k := range e.Convex {
		term, row := &e.Convex[k], int(e.Convex[k].Row)
		if row == problem.Objective || e.kind(row) != convexRow || len(term.Cols) != 1 || len(e.termsOf(row)) != 1 {
			continue
		}
		col, limit := term.Cols[0], e.RowUpper[row]
		cols, coefs := e.Rows.Row(row)
		gated := len(cols) == 1 && cols[0] != col && e.isBinary(cols[0]) && coefs[0] < 0 && limit == 0
		if gated {
			limit = -coefs[0]
		}
		if e.Integer[col] || !term.Curve.HasFullDomain() || !finite(limit) || len(cols) > 0 && !gated {
			continue
		}
		lower, upper := levelSet(term, limit)
		lower, upper = max(lower, e.next.lower[col]), min(upper, e.next.upper[col])
		// Where the binary is 0, only the column's own 0 may be left.
		onlyZero := e.Lower[col] == 0 && term.Constant == 0 && term.Curve.IsSquare()
		switch {
		case !(lower <= upper), gated && !(onlyZero && upper > 0):
			continue
		case gated:
			e.editTerms()[k].Weight = 0
			e.rewriteRow(row, []int32{col, cols[0]}, []float64{1, -upper})
		default:
			e.next.setLower(col, lower)
			e.next.setUpper(col, upper)
			e.dropRow(row)
		}
		e.noteRow("Solved for their one variable: %s.", row)
		e.essential = true
	}
}

// levelSet returns the interval of a term's one column on which the term is within a limit. It is empty unless its
// ends, which are rounded outwards, meet the limit nearly.
func levelSet(term *problem.ConvexTerm, limit float64) (lower, upper float64) {
	const overshoot = problem.Tolerance / 10
	from, to := term.Curve.Below(limit / term.Weight)
	for _, end := range [2]float64{from, to} {
		if from > to || finite(end) && term.Weight*term.Curve.Value(end)-limit > overshoot*max(math.Abs(limit), 1) {
			return inf, -inf
		}
	}
	from, to = (from-term.Constant)/term.Coefs[0], (to-term.Constant)/term.Coefs[0]
	return min(from, to), max(from, to)
}
