package compiler

import (
	"math"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

// relation is a compiled comparison: low <= body <= high.
type relation struct {
	body linear
	ends func() (low, high float64)
}

// relation brings a comparison to left − right, or to right − left if left is data and right is not.
func (c *compiler) relation(e *ast.Compare) relation {
	op, sides := e.Ops[0], e.Operands
	if len(sides) == 3 {
		for _, end := range []ast.Expr{sides[0], sides[2]} {
			if !ast.IsData(end) {
				c.fail(whole(end), "write the two sides as two constraints", "the ends of a range hold only data")
			}
		}
		low, body, high := c.number(sides[0]), c.linear(sides[1]), c.number(sides[2])
		if op == ast.GreaterEq {
			low, high = high, low
		}
		return relation{body, func() (float64, float64) { return low(), high() }}
	}
	low, high := 0.0, 0.0
	switch op {
	case ast.LessEq:
		low = math.Inf(-1)
	case ast.GreaterEq:
		high = math.Inf(1)
	}
	if ast.IsData(sides[0]) && !ast.IsData(sides[1]) {
		sides, low, high = []ast.Expr{sides[1], sides[0]}, 0-high, 0-low
	}
	return relation{c.linearSum(sides, []ast.Op{ast.Sub}), func() (float64, float64) { return low, high }}
}

// rowFamily is a constraint whose members are known.
type rowFamily struct {
	statement *ast.Constraint
	members   *set
	first     int      // row
	terms     estimate // the linear ones, of all rows
	work      float64  // roughly, in steps
	curved    bool     // the rows may hold applications
	fill      filler
}

// filler expands the rows of some consecutive members, and returns their odd numbers.
type filler func(from, to int) *audit

func (c *compiler) constraint(s *ast.Constraint) {
	members := c.declare(&s.Header)
	rows, size := &rowFamily{statement: s, members: members.set, first: c.numRows}, exactly(members.set.len)
	c.mostVisits = 0
	fill, body := c.filler(rows, members)
	rows.fill, rows.terms = fill, body.linearTerms.atMost(exactly(c.numCols)).times(size)
	rows.curved = body.curved
	rows.work = max(c.mostVisits, size.likely+rows.terms.likely+2*body.uncertainTerms.times(size).likely) // these are also sorted
	terms := c.rowTerms.plus(rows.terms)
	if terms.least > float64(c.limits.nonzeros) {
		c.refuse(c.statement, sparseHint, "with this constraint the model has %s nonzeros; the limit is %s", count(terms.least), count(c.limits.nonzeros))
	}
	c.problem.Constraints = append(c.problem.Constraints, c.family(&s.Header, members.set, &c.numRows, "constraints"))
	c.constraints, c.rowTerms = append(c.constraints, rows), terms
}

// filler compiles the relation of a constraint whose domain has been entered.
func (c *compiler) filler(rows *rowFamily, members *cursor) (filler, linear) {
	s, p, stack := rows.statement, c.problem, &c.stack
	at, budget, r := c.at(s.Relation), c.nonNegative(s.Budget, "budget", math.NaN()), c.relation(s.Relation)
	certain := r.body.uncertain == nil
	return func(from, to int) *audit {
		before := c.extent()
		stack.reserveTerms(c.room(r.body.uncertainTerms))
		counted := false
		for member := from; member < to; member++ {
			if made := len(stack.cols) - before.linear; made > c.limits.nonzeros/rehearsalShare && !counted &&
				float64(made)/float64(member-from)*float64(to-from) > float64(c.limits.nonzeros) {
				c.rehearse(r.body, members, member, to)
				counted = true
			}
			members.seek(int32(member))
			row, budget := rows.first+member, budget()
			low, high := r.ends()
			if !certain && low == high && budget != 0 {
				c.uncertainEquality(s, at, r.body.uncertain)
			}
			if r.body.emit(1); r.body.degree == 2 {
				low, high = c.quadraticRow(row, at, low, high)
			}
			if !finite(stack.constant) {
				c.overflow(at)
			}
			if !certain {
				c.takeUncertain(row, budget, low != high)
			}
			stack.mergeLinear()
			p.RowLower[row], p.RowUpper[row], p.Rows.Start[row+1] = low-stack.constant, high-stack.constant, stack.offset+len(stack.cols)
			stack.finished, stack.base.linear, stack.constant = len(stack.cols), len(stack.cols), 0
			c.step()
		}
		return c.auditRows(rows, rows.first+from, rows.first+to, before)
	}, r.body
}

// rehearsalShare is the part of the limit on nonzeros that a constraint fills before its trend is looked at.
const rehearsalShare = 256

// rehearse counts the nonzeros of some rows without keeping them, so that rows that are on course to pass the
// limit are refused before they fill the memory.
func (c *compiler) rehearse(body linear, members *cursor, from, to int) {
	s, total := &c.stack, len(c.stack.cols)
	for member := from; member < to; member++ {
		members.seek(int32(member))
		body.emit(1)
		s.mergeLinear()
		if total += len(s.cols) - s.base.linear; total > c.limits.nonzeros {
			c.refuseTerms()
		}
		s.pop()
		s.release()
		c.step()
	}
}

func (c *compiler) uncertainEquality(s *ast.Constraint, at site, value ast.Node) {
	if at.node = value; len(s.Relation.Ops) == 2 {
		c.fail(at, equalityHint, "the uncertain value %s cannot stand in a range whose ends are equal", c.excerpt(value))
	}
	c.fail(whole(value), equalityHint, "the uncertain value %s cannot stand in an equality", c.excerpt(value))
}

// takeUncertain moves the top frame's uncertain terms to the problem, or drops them.
func (c *compiler) takeUncertain(row int, budget float64, keep bool) {
	if terms := c.stack.takeTerms(); keep && len(terms) > 0 {
		c.problem.UncertainRows = append(roomy(c.problem.UncertainRows), problem.UncertainRow{Row: int32(row), Budget: budget, Terms: terms})
	}
}

// quadraticRow takes the squares out of the top frame, and returns the ends, which change places if it negates the row.
func (c *compiler) quadraticRow(row int, at site, low, high float64) (float64, float64) {
	s, p := &c.stack, c.problem
	defer s.release()
	first, negated := len(p.Convex), math.IsInf(high, 1)
	r := convexRow{row, at, "this term makes the constraint nonconvex", "squares belong on the small side of an inequality, with positive weights"}
	twoSided := !negated && !math.IsInf(low, -1)
	if twoSided {
		r.hint = "an equality or a range cannot hold squares or products of variables; keep only the inequality that bounds a square from above"
	}
	if negated {
		s.negate()
	}
	c.takeSquares(r)
	switch quadratic := len(p.Convex) > first; {
	case quadratic && twoSided:
		c.fail(site{c.sourceOf(p.Convex[first]), at.innermost}, r.hint, "%s", r.message)
	case quadratic && negated:
		return math.Inf(-1), 0 - low
	case negated:
		s.negate()
	}
	return low, high
}

// sourceOf returns the term that a square of the current row came from.
func (c *compiler) sourceOf(square problem.ConvexTerm) ast.Node {
	for _, q := range c.stack.all {
		if &q.source.origin == square.Origin {
			return q.source.node
		}
	}
	return c.statement.node
}

func (c *compiler) objective(s *ast.Objective) (fill func()) {
	p, stack := c.problem, &c.stack
	budget, body := c.nonNegative(s.Budget, "budget", math.NaN()), c.linear(s.Value)
	p.Maximize, p.ObjectiveName = s.Maximize, s.Name.Name
	sign, r := 1.0, convexRow{problem.Objective, whole(s.Value), "this term makes the objective nonconvex", "to minimize, squares need positive weights"}
	if s.Maximize {
		sign, r.message, r.hint = -1, "this term makes the objective nonconcave", "to maximize, squares need negative weights"
	}
	return func() {
		before := c.extent()
		stack.reserve(c.room(body.linearTerms.atMost(exactly(c.numCols))))
		stack.reserveTerms(c.room(body.uncertainTerms))
		body.emit(sign)
		c.takeSquares(r)
		stack.release()
		c.takeUncertain(problem.Objective, budget(), true)
		stack.mergeLinear()
		for k, col := range stack.cols {
			if costs := &c.applications.costs; c.application(col) != nil {
				costs.cols, costs.coefs = append(costs.cols, col), append(costs.coefs, stack.coefs[k])
			} else {
				p.Cost[col] = stack.coefs[k]
			}
		}
		if p.Offset = stack.constant; !finite(p.Offset) {
			c.overflow(r.at)
		}
		c.checkObjective(&s.Header, before)
		stack.pop()
	}
}
