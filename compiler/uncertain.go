package compiler

import (
	"math"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

// nonNegative compiles a size of an uncertainty set. One that is not written is the default.
func (c *compiler) nonNegative(e ast.Expr, what string, byDefault float64) func() float64 {
	if e == nil {
		return func() float64 { return byDefault }
	}
	at, number := c.at(e), c.number(e)
	return func() float64 {
		v := number()
		if v < 0 {
			c.fail(at, "a "+what+" is 0 or more", "the %s is negative (%s)", what, formatNumber(v))
		}
		return v
	}
}

func (c *compiler) declareUncertain(s *ast.UncertainDecl) {
	outside, at := c.scope, c.declare(&s.Header)
	c.holdValues(c.statement, at.set.len, 4)
	u := problem.Uncertainty{
		Family:  c.family(&s.Header, at.set, &c.numEntries, "uncertain values"),
		Nominal: make([]float64, at.set.len), Deviation: make([]float64, at.set.len), Box: s.Boxed(),
	}
	nominal, deviation := c.number(s.Nominal), c.nonNegative(s.Deviation, "deviation", 0)
	c.forEach(at, func(member int) { u.Nominal[member], u.Deviation[member] = nominal(), deviation() })
	c.decls[s] = &declaration{members: at.set, first: int32(u.First), values: &column{kind: numeric, numbers: u.Nominal}, deviations: u.Deviation}
	c.scope = outside
	u.Budget = c.nonNegative(s.Budget, "budget", math.Inf(1))()
	u.Radius = c.nonNegative(s.Ellipsoid, "radius", math.Inf(1))()
	for _, row := range s.Within {
		c.run(s, func() { c.facets(&u, row) })
		c.stack.abandon()
	}
	c.problem.Uncertainties = append(c.problem.Uncertainties, u)
}

// facetTolerance is the share of a relation's size by which rounding may make it miss, as where shares that
// should add up to 1 do so only nearly.
const facetTolerance = 1e-9

// facets turns relations on the values d = nominal + deviation·z into relations on z. A value without deviation
// is a constant there, and a relation of such values alone is decided now.
func (c *compiler) facets(u *problem.Uncertainty, row *ast.Constraint) {
	members := c.declare(&row.Header)
	at, r := c.at(row.Relation), c.relation(row.Relation)
	var f form
	c.forEach(members, func(int) {
		c.stack.capture(r.body, 1, &f)
		low, high := r.ends()
		lower, upper := low-f.constant, high-f.constant
		reach, size := 0.0, math.Abs(f.constant)
		for _, term := range f.terms {
			member := term.Entry - int32(u.First)
			reach += math.Abs(term.Coef)
			size += math.Abs(term.Coef / u.Deviation[member] * u.Nominal[member])
			u.Facets.Add(member, term.Coef)
		}
		if !finite(reach + f.constant) {
			c.overflow(at)
		}
		slack := facetTolerance * max(1, size+reach)
		if lower > reach+slack || upper < -reach-slack || lower > upper {
			c.fail(at, "widen the deviations, or loosen the relation", "no values of %s within their deviations meet this relation", u.Name)
		}
		if len(u.Facets.Index) > c.limits.nonzeros {
			c.refuseTerms()
		}
		if len(f.terms) > 0 {
			u.Facets.EndRow()
			u.FacetLower, u.FacetUpper = append(u.FacetLower, lower), append(u.FacetUpper, upper)
		}
	})
}
