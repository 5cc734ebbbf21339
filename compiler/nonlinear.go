package compiler

// This file holds the errors for terms that have no place in a problem. Each says how to rewrite the term.

import (
	"fmt"
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

const (
	uncertainPowerHint   = "bound the base by a new variable and square that: var t >= 0; with the rows t >= base and t >= -base"
	ownUncertainHint     = "declare the result as an uncertain value of its own, with its nominal value and deviation"
	equalityHint         = "one point cannot meet an equality for every deviation: write <= or >= for the side to protect, or budget 0 for the nominal value"
	reportOnlyHint       = "a let that no row or objective uses can report it"
	constantArgumentHint = "no variable is left in this term; leave such members out with a condition"
)

var rewrites = map[string]string{
	"abs":   "to keep abs(e) small, use a new variable t with the rows t >= e and t >= -e",
	"max":   "to keep a maximum small, use a new variable t with a row t >= e for each e",
	"min":   "to keep a minimum large, use a new variable t with a row t <= e for each e",
	"floor": "use an integer variable n with the row n <= e",
	"ceil":  "use an integer variable n with the row n >= e",
	"round": "use an integer variable n with the row -0.5 <= n - e <= 0.5",
}

// notConvexFunction refuses a function that only data may stand in.
func (c *compiler) notConvexFunction(e ast.Expr, function string) {
	if variable, _ := holds(e); !variable {
		c.uncertainArgument(e, function)
	}
	hint := rewrites[function]
	if hint == "" {
		hint = "write distances in the plane with hypot; " + reportOnlyHint
	}
	c.fail(whole(e), hint, "%s of a variable is neither convex nor concave", function)
}

func (c *compiler) uncertainArgument(e ast.Expr, function string) {
	hint := ownUncertainHint
	if variable, _ := holds(e); function == "abs" || function == "max" || function == "min" {
		hint = rewrites[function]
	} else if variable {
		hint = "give the argument a new variable t, with the row t >= argument, or <= if a larger argument is better"
	}
	c.fail(whole(e), hint, "%s of an uncertain value is not linear", function)
}

func (c *compiler) uncertainFactor(e ast.Expr, value ast.Node) {
	c.fail(whole(e), "give the part that is not linear, or the uncertain part, a new variable t, with a row such as t >= x^2",
		"the uncertain value %s cannot multiply a term that is not linear", c.excerpt(value))
}

// notData refuses a variable or an uncertain value where the problem needs data.
func (c *compiler) notData(e ast.Expr, uncertain bool) {
	if uncertain {
		c.fail(whole(e), "use its nominal value", "%s is uncertain, but data is needed here", c.excerpt(e))
	}
	c.fail(whole(e), reportOnlyHint, "%s holds a variable, but data is needed here", c.excerpt(e))
}

func (c *compiler) uncertainDivisor(e ast.Expr) {
	hint := "multiply both sides of the row by the divisor, if its sign is known, or declare its reciprocal as the uncertain value"
	if variable, _ := holds(e); variable {
		hint = "give the uncertain part a new variable t, with the row t >= part, or <= if a larger one is better"
	}
	c.fail(whole(e), hint, "an uncertain value cannot stand in a divisor")
}

// checkProduct refuses a product that the problem cannot hold. Its first factor is uncertain only if both are.
func (c *compiler) checkProduct(e ast.Expr, first, product linear) {
	switch {
	case first.uncertain != nil:
		c.fail(whole(e), ownUncertainHint, "the uncertain values %s and %s cannot be multiplied", c.excerpt(product.uncertain), c.excerpt(first.uncertain))
	case product.uncertainDegree > 1:
		c.fail(whole(e), "bound the quadratic part by a new variable, as in t >= x^2, and multiply t by the uncertain value",
			"the uncertain value %s cannot multiply a square or a product of variables", c.excerpt(product.uncertain))
	}
}

// noCurvature refuses a product of powers of different expressions.
func (c *compiler) noCurvature(a *application) {
	hint := "factors have to be functions of one expression, as in load * sqrt(load); one that is binary can be written as linear rows; " + reportOnlyHint
	what := "product"
	if slices.Min(a.numbers) < 0 {
		hint = "the ratios that are allowed are c / e, e^2 / f and load / (capacity - load); in a row, multiply both sides by the divisor; " + reportOnlyHint
		what = "ratio"
	}
	c.fail(a.site(), hint, "this %s cannot be proved convex or concave", what)
}

// boundText spells sign·arg >= sign·limit, as a bound on the variable if the argument has only one.
func (c *compiler) boundText(arg affine, sign, limit float64) string {
	text := c.excerpt(arg.node)
	if len(arg.cols) == 1 && c.isPlain(arg) {
		text, sign, limit = c.colLabel(int(arg.cols[0])), sign*arg.coefs[0], (limit-arg.constant)/arg.coefs[0]
	}
	if sign < 0 {
		return text + " <= " + formatNumber(limit)
	}
	return text + " >= " + formatNumber(limit)
}

// missingBound refuses a term whose argument is not proved to be 0 or more.
func (c *compiler) missingBound(a *application, arg affine) {
	hint := "declare the bound with the variable, or state it in a row"
	switch {
	case !c.isPlain(arg):
		hint = "bound the variables in it; or put a new variable t >= 0 in its place, with the row t <= " + c.excerpt(arg.node) + " (>= if a smaller t is better)"
	case len(arg.cols) > 1:
		hint = "state it in a row"
	}
	c.fail(a.site(), hint, "this term needs the bound %s, which is neither declared nor implied by the rows", c.boundText(arg, 1, 0))
}

// notMonotone refuses a function that may both rise and fall in an argument that is not linear.
func (c *compiler) notMonotone(a *application, arg affine) {
	if a.form.op == problem.Piecewise {
		c.fail(a.site(), "let its points only rise or only fall, or approximate the whole term by one piecewise",
			"this line rises and falls, so its argument has to be linear")
	}
	turn := 0.0
	if a.form.op == problem.OnCurve {
		turn = a.form.curve.At(0)
	}
	hint := fmt.Sprintf("bound the variables in it, or write max(%s, ...) around it if only the excess counts", formatNumber(turn))
	c.fail(a.site(), hint, "this term needs the bound %s to be convex, which is neither declared nor implied by the rows", c.boundText(arg, 1, turn))
}

// wrongCurvature refuses a convex term where a concave one is needed, or the reverse.
func (c *compiler) wrongCurvature(a *application) {
	p, by, is := c.problem, a.uses[1], convex
	if a.form.sign < 0 {
		by, is = a.uses[0], concave
	}
	if a.source.name == "min" { // its application is the negative
		is = is.times(-1)
	}
	hint := "keep such a term small: in a cost, or on the small side of an inequality"
	name := "convex"
	if is == concave {
		name, hint = "concave", "keep such a term large: in a gain, or on the large side of an inequality"
	}
	var where string
	switch {
	case by.outer != nil:
		where = c.excerpt(by.outer.source.node) + " lose its curvature"
	case by.row == problem.Objective && p.Maximize:
		where = "the objective nonconcave"
	case by.row == problem.Objective:
		where = "the objective nonconvex"
	default:
		family, member := p.Constraints.Find(by.row)
		where = "the constraint " + family.Label(&c.keys.Keys, member) + " nonconvex"
		if finite(p.RowLower[by.row]) && finite(p.RowUpper[by.row]) {
			hint = "an equality or a range cannot hold it; " + hint
		}
	}
	if a.form.op == problem.OnCurve {
		hint += "; otherwise write it as piecewise(e, x0, y0, x1, y1, ...), which may have any shape"
	} else if a.function == maximum {
		hint += "; otherwise choose among its arguments with binary variables"
	}
	c.fail(a.site(), hint, "this term is %s, and here it makes %s", name, where)
}

// warnOfEnd says, once for a term, that a piecewise line bounds its argument where nothing else does.
func (c *compiler) warnOfEnd(a *application, sign, end float64) {
	if !a.source.warned {
		a.source.warned = true
		d := c.diagnostic(a.site(), "add a point further out; if the bound is meant, declare it or state it in a row",
			"piecewise holds only between its points, so it adds the bound %s", c.boundText(a.args[0], sign, end))
		d.Warning = true
		c.report(d)
	}
}
