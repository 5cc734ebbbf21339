package compiler

import "cpsl/internal/ast"

// This file holds the errors for terms that have no place in a problem. Each says how to rewrite the term.

const (
	uncertainPowerHint = "bound the base by a new variable and square that: var t >= 0; with the rows t >= base and t >= -base"
	ownUncertainHint   = "declare the result as an uncertain value of its own, with its nominal value and deviation"
	equalityHint       = "one point cannot meet an equality for every deviation: write <= or >= for the side to protect, or budget 0 for the nominal value"
	reportOnlyHint     = "a let that no row or objective uses can report it"
)

var rewrites = map[string]string{
	"abs":     "to keep abs(e) small, use a new variable t with the rows t >= e and t >= -e",
	"max":     "to keep a maximum small, use a new variable t with a row t >= e for each e",
	"min":     "to keep a minimum large, use a new variable t with a row t <= e for each e",
	"sqrt":    "square both sides of the row, if that leaves squares on its small side only",
	"hypot":   "square both sides of the row, if that leaves squares on its small side only",
	"floor":   "use an integer variable n with the row n <= e",
	"ceil":    "use an integer variable n with the row n >= e",
	"round":   "use an integer variable n with the row -0.5 <= n - e <= 0.5",
	"a power": "an exponent is data: 2 for a square",
}

// notLinear refuses a function of variables or of uncertain values.
func (c *compiler) notLinear(e ast.Expr, function string) {
	variable, _ := holds(e)
	hint := rewrites[function]
	switch {
	case variable && hint == "":
		hint = "approximate it by linear pieces; " + reportOnlyHint
	case !variable && function != "abs" && function != "max" && function != "min":
		hint = ownUncertainHint
	}
	what := "an uncertain value"
	if variable {
		what = "a variable"
	}
	if function == "a power" {
		c.fail(whole(e), hint, "%s cannot stand in an exponent", what)
	}
	c.fail(whole(e), hint, "%s of %s is not linear", function, what)
}

// notData refuses a variable or an uncertain value where the problem needs data.
func (c *compiler) notData(e ast.Expr, uncertain bool) {
	if uncertain {
		c.fail(whole(e), "use its nominal value", "%s is uncertain, but data is needed here", c.excerpt(e))
	}
	c.fail(whole(e), reportOnlyHint, "%s holds a variable, but data is needed here", c.excerpt(e))
}

func (c *compiler) badDivisor(e ast.Expr) {
	if variable, _ := holds(e); variable {
		c.fail(whole(e), "multiply both sides of the row by the divisor, if its sign is known; "+reportOnlyHint, "dividing by a variable is not linear")
	}
	c.fail(whole(e), "multiply both sides of the row by the divisor, if its sign is known, or declare its reciprocal as the uncertain value",
		"an uncertain value cannot stand in a divisor")
}

// checkProduct refuses a product that the problem cannot hold. Its first factor is uncertain only if both are.
func (c *compiler) checkProduct(e ast.Expr, first, product linear) {
	switch {
	case first.uncertain != nil:
		c.fail(whole(e), ownUncertainHint, "the uncertain values %s and %s cannot be multiplied", c.excerpt(product.uncertain), c.excerpt(first.uncertain))
	case product.degree > 2:
		c.fail(whole(e), "a term holds two variables at most; "+reportOnlyHint, "this product is of degree %d in the variables", product.degree)
	case product.uncertainDegree > 1:
		c.fail(whole(e), "bound the quadratic part by a new variable, as in t >= x^2, and multiply t by the uncertain value",
			"the uncertain value %s cannot multiply a square or a product of variables", c.excerpt(product.uncertain))
	}
}

func (c *compiler) checkExponent(at site, base linear, exponent float64) {
	switch {
	case exponent != 2 && exponent != 0:
		c.fail(at, "a variable can only be squared; "+reportOnlyHint, "the power %s of a variable is neither linear nor quadratic", formatNumber(exponent))
	case exponent == 2 && base.degree > 1:
		c.fail(at, "bound the inner square by a new variable, as in t >= x^2, and square t", "this square is of degree %d in the variables", 2*base.degree)
	}
}
