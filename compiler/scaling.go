package compiler

// This file looks over each finished statement for numbers that overflowed, which are errors, and for numbers
// that a solver would not take as they are, which get one warning of each kind.

import (
	"cmp"
	"fmt"
	"math"
	"sort"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

// These are the defaults of HiGHS's options small_matrix_value, large_matrix_value and infinite_bound, which
// equals infinite_cost.
const (
	droppedCoefficient = 1e-9
	refusedCoefficient = 1e15
	solverInfinity     = 1e20
)

const rescaleHint = "change the units of the variables or the data, so that the numbers lie nearer to 1"

// extent is how far the problem had grown before a statement.
type extent struct{ linear, squares, uncertainRows int }

func (c *compiler) extent() extent {
	return extent{len(c.stack.cols), len(c.problem.Convex), len(c.problem.UncertainRows)}
}

// audit collects the odd numbers of one statement.
type audit struct {
	c      *compiler
	header *ast.Header
	label  func(row int) string
	odd    [3]struct { // dropped, refused and infinite
		first string
		count int
	}
}

func ordinary(coef float64) bool {
	size := math.Abs(coef)
	return size > droppedCoefficient && size < refusedCoefficient
}

func (a *audit) note(kind int, what string, row int, col int32, v float64) {
	if finite(v) && a.odd[kind].count > 0 {
		a.odd[kind].count++
		return
	}
	if col != problem.None {
		what += " of " + a.c.colLabel(int(col))
	}
	what += " in " + a.label(row)
	if !finite(v) {
		a.c.fail(whole(a.header.Name), rescaleHint, "%s is too large to compute", what)
	}
	a.odd[kind].first, a.odd[kind].count = fmt.Sprintf("%s is %.3g", what, v), 1
}

func (a *audit) coefficient(what string, row int, col int32, v float64) {
	switch {
	case ordinary(v):
	case math.Abs(v) <= droppedCoefficient:
		a.note(0, what, row, col, v)
	default:
		a.note(1, what, row, col, v)
	}
}

func (a *audit) belowInfinity(what string, row int, col int32, v float64) {
	if !(math.Abs(v) < solverInfinity) {
		a.note(2, what, row, col, v)
	}
}

func (a *audit) bounds(first int, lower, upper []float64) {
	for k, low := range lower {
		if low <= -solverInfinity && low >= -math.MaxFloat64 || low >= solverInfinity {
			a.belowInfinity("the bound", first+k, problem.None, low)
		} else if high := upper[k]; high >= solverInfinity && high <= math.MaxFloat64 || high <= -solverInfinity {
			a.belowInfinity("the bound", first+k, problem.None, high)
		}
	}
}

// nonlinear looks at the squares and the uncertain terms that the statement added.
func (a *audit) nonlinear(before extent) {
	p := a.c.problem
	for _, square := range p.Convex[before.squares:] {
		row := int(square.Row)
		if row == problem.Objective {
			a.belowInfinity("the weight of the square", row, square.Cols[0], square.Weight)
		} else {
			a.coefficient("the weight of the square", row, square.Cols[0], square.Weight)
		}
		a.belowInfinity("the constant in the square", row, square.Cols[0], square.Constant)
		for k, col := range square.Cols {
			a.coefficient("the coefficient in a square", row, col, square.Coefs[k])
		}
	}
	for _, row := range p.UncertainRows[before.uncertainRows:] {
		for _, term := range row.Terms {
			switch {
			case ordinary(term.Coef):
			case term.Col == problem.None:
				a.belowInfinity("the deviation", int(row.Row), term.Col, term.Coef)
			default:
				a.coefficient("the deviation in the coefficient", int(row.Row), term.Col, term.Coef)
			}
		}
	}
}

// followedBy adds the odd numbers of later rows to an audit, which may be nil.
func (a *audit) followedBy(later *audit) *audit {
	if a == nil {
		return later
	}
	for kind, odd := range later.odd {
		a.odd[kind].first, a.odd[kind].count = cmp.Or(a.odd[kind].first, odd.first), a.odd[kind].count+odd.count
	}
	return a
}

func (a *audit) warn(c *compiler) {
	fates := [...]string{"HiGHS drops a coefficient of 1e-9 or less", "HiGHS refuses a coefficient of 1e15 or more", "HiGHS takes 1e20 or more as infinite"}
	for kind, odd := range a.odd {
		if odd.count > 1 {
			odd.first += fmt.Sprintf(" (and %s more like it)", count(odd.count-1))
		}
		if odd.count > 0 {
			c.warn(a.header.Name, rescaleHint, "%s; %s", odd.first, fates[kind])
		}
	}
}

func (c *compiler) audit(h *ast.Header, members *set, first int) *audit {
	return &audit{c: c, header: h, label: func(row int) string { return c.label(h, members, row-first) }}
}

func (c *compiler) checkBounds(h *ast.Header, members *set, lower, upper []float64) {
	a := c.audit(h, members, 0)
	a.bounds(0, lower, upper)
	a.warn(c)
}

// auditRows looks at the rows that the compiler has just expanded.
func (c *compiler) auditRows(rows *rowFamily, from, to int, before extent) *audit {
	p, a := c.problem, c.audit(&rows.statement.Header, rows.members, rows.first)
	ends := p.Rows.Start[from+1 : to+1]
	for k, coef := range c.stack.coefs[before.linear:] {
		if !ordinary(coef) {
			a.coefficient("the coefficient", from+sort.SearchInts(ends, c.stack.offset+before.linear+k+1), c.stack.cols[before.linear+k], coef)
		}
	}
	a.bounds(from, p.RowLower[from:to], p.RowUpper[from:to])
	a.nonlinear(before)
	return a
}

func (c *compiler) checkObjective(h *ast.Header, before extent) {
	a := c.audit(h, &set{len: 1}, problem.Objective)
	for k, col := range c.stack.cols {
		a.belowInfinity("the cost", problem.Objective, col, c.stack.coefs[k])
	}
	a.nonlinear(before)
	a.warn(c)
}
