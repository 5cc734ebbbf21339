package compiler

// Products, ratios and powers are multiplied out into monomials: products of powers of affine bases. Powers of one
// base merge, and a whole power of a linear function of another base is expanded in that base. So each spelling
// comes to the same terms: with e = capacity − load,
//
//	load / (capacity − load)     is  capacity·e⁻¹ − 1
//	load² / (capacity − load)    is  capacity²·e⁻¹ − 2·capacity + e
//	load · (1 + (load / 9)⁴)     is  load + load⁵ / 9⁴
//
// and x · (x / y) is x²·y⁻¹, although x / y alone is not convex.

import (
	"math"
	"slices"

	"cpsl/internal/ast"
)

// monomial is weight times the product of the bases, each to its exponent. No base is constant.
type monomial struct {
	weight    float64
	bases     []affine
	exponents []float64
}

// largestExpansion bounds the powers that are expanded by the binomial theorem.
const largestExpansion = 8

func isWhole(v float64) bool { return v == math.Trunc(v) }
func isEven(v float64) bool  { return isWhole(v / 2) }

func expandable(exponent float64) bool {
	return isWhole(exponent) && exponent > 0 && exponent <= largestExpansion
}

// monomials returns an argument as a sum: one for each product of powers in it, and one for the rest.
func (c *compiler) monomials(a affine) (terms []monomial) {
	rest := affine{constant: a.constant, node: a.node}
	for k, col := range a.cols {
		if inner := c.application(col); inner != nil && inner.function == productOfPowers {
			terms = append(terms, monomial{a.coefs[k], inner.args, inner.numbers})
		} else {
			rest.cols, rest.coefs = append(rest.cols, col), append(rest.coefs, a.coefs[k])
		}
	}
	switch {
	case !rest.isConstant():
		return append(terms, monomial{1, []affine{rest}, []float64{1}})
	case rest.constant != 0:
		return append(terms, monomial{weight: rest.constant})
	}
	return terms
}

// without returns a copy that lacks the k-th factor.
func (m monomial) without(k int) monomial {
	m.bases, m.exponents = slices.Delete(slices.Clone(m.bases), k, k+1), slices.Delete(slices.Clone(m.exponents), k, k+1)
	return m
}

// with returns a copy that has one more factor, the highest power first.
func (m monomial) with(base affine, exponent float64) monomial {
	if exponent != 0 {
		at := slices.IndexFunc(append(slices.Clip(m.exponents), math.Inf(-1)), func(other float64) bool { return other < exponent })
		m.bases, m.exponents = slices.Insert(slices.Clone(m.bases), at, base), slices.Insert(slices.Clone(m.exponents), at, exponent)
	}
	return m
}

// times returns m·base^exponent as a sum.
func (m monomial) times(base affine, exponent float64) []monomial {
	for k, own := range m.bases {
		if _, _, related := base.along(own); !related {
			continue
		}
		// One of the two is rewritten in the other. If either can be, the base without a constant stays.
		stays, staysTo, goes, goesTo := own, m.exponents[k], base, exponent
		if expandable(staysTo) && (!expandable(goesTo) || goes.constant == 0) || isWhole(staysTo) && !isWhole(goesTo) {
			stays, staysTo, goes, goesTo = goes, goesTo, stays, staysTo
		}
		slope, intercept, related := goes.along(stays)
		switch rest := m.without(k); {
		case !related:
		case intercept == 0 && (slope > 0 || isWhole(goesTo)):
			rest.weight *= power(slope, goesTo)
			return []monomial{rest.with(stays, sum(staysTo, goesTo))}
		case expandable(goesTo):
			var terms []monomial
			for n, choices := 0.0, 1.0; n <= goesTo; n, choices = n+1, choices*(goesTo-n)/(n+1) {
				term := rest.with(stays, staysTo+n)
				term.weight *= choices * power(slope, n) * power(intercept, goesTo-n)
				terms = append(terms, term)
			}
			return terms
		}
	}
	return []monomial{m.with(base, exponent)}
}

// multiplyOut returns the product of two sums.
func (c *compiler) multiplyOut(left, right []monomial) (terms []monomial) {
	for _, a := range left {
		for _, b := range right {
			partial := []monomial{{a.weight * b.weight, a.bases, a.exponents}}
			for k, base := range b.bases {
				var next []monomial
				for _, m := range partial {
					next = append(next, m.times(base, b.exponents[k])...)
				}
				partial = next
				c.spend(len(base.cols))
			}
			if terms = append(terms, partial...); len(terms) > c.limits.quadratics {
				c.refuseQuadratics()
			}
		}
	}
	return terms
}

// raised returns a to a power other than 0, as a sum.
func (c *compiler) raised(source *termSource, a affine, exponent float64) []monomial {
	if a.isConstant() {
		switch value := power(a.constant, exponent); {
		case finite(value):
			return []monomial{{weight: value}}
		case a.constant == 0:
			c.fail(source.at, constantArgumentHint, "division by zero")
		case math.IsNaN(value):
			c.fail(source.at, constantArgumentHint, "%s to the power %s has no value", formatNumber(a.constant), formatNumber(exponent))
		}
		c.overflow(source.at)
	}
	terms := c.monomials(a)
	if exponent == 1 {
		return terms
	}
	if sides := squareRoots(terms); sides != nil && 0.5 <= exponent && exponent < 1 {
		norm := affine{[]int32{c.apply(source, euclideanNorm, nil, sides...)}, []float64{1}, 0, a.node}
		return []monomial{{1, []affine{norm}, []float64{2 * exponent}}}
	}
	if m := terms[0]; len(terms) == 1 && keepsDomain(m, exponent) {
		m.weight, m.exponents = power(m.weight, exponent), slices.Clone(m.exponents)
		for k := range m.exponents {
			m.exponents[k] *= exponent
		}
		return []monomial{m}
	}
	return []monomial{{1, []affine{a}, []float64{exponent}}}
}

// keepsDomain reports whether multiplying the exponents of m gives the same function as raising m to a power.
func keepsDomain(m monomial, exponent float64) bool {
	own := m.exponents[0]
	return isWhole(exponent) || m.weight > 0 && len(m.bases) == 1 && (!isWhole(own) || !isEven(own) && !isWhole(own*exponent))
}

// squareRoots returns the expressions whose squares the terms are, or nil.
func squareRoots(terms []monomial) (sides []affine) {
	for _, m := range terms {
		switch {
		case m.weight < 0:
			return nil
		case len(m.bases) == 0:
			sides = append(sides, affine{constant: math.Sqrt(m.weight)})
		case len(m.bases) == 1 && m.exponents[0] == 2:
			sides = append(sides, m.bases[0].scaled(math.Sqrt(m.weight), 0))
		default:
			return nil
		}
	}
	return sides
}

// pushMonomials pushes a sum. Its terms of degree 2 join the row's squares and products.
func (c *compiler) pushMonomials(source *termSource, terms []monomial, scale float64) {
	s := &c.stack
	asForm := func(a affine) *form { return &form{constant: a.constant, cols: a.cols, coefs: a.coefs} }
	for _, m := range terms {
		weight, plain := scale*m.weight, !slices.ContainsFunc(m.bases, func(a affine) bool { return !c.isPlain(a) })
		switch {
		case !finite(weight):
			c.overflow(source.at)
		case len(m.bases) == 0:
			s.constant = sum(s.constant, weight)
		case slices.Equal(m.exponents, []float64{1}):
			s.pushAffine(m.bases[0], weight)
		case plain && slices.Equal(m.exponents, []float64{2}):
			s.square(asForm(m.bases[0]), weight, c.quadraticSource(source.node, 2))
		case plain && slices.Equal(m.exponents, []float64{1, 1}):
			s.multiply(asForm(m.bases[0]), asForm(m.bases[1]), weight, c.quadraticSource(source.node, 2))
		default:
			s.add(c.apply(source, productOfPowers, m.exponents, m.bases...), weight)
		}
	}
}

func (c *compiler) pushPower(source *termSource, base affine, exponent, scale float64) {
	c.pushMonomials(source, c.raised(source, base, exponent), scale)
}

// curvedProduct compiles a product of factors that hold variables, each to the exponent 1 or −1.
func (c *compiler) curvedProduct(e ast.Expr, operands []ast.Expr, factors []linear, exponents []float64) linear {
	source := c.termSource(e, "power")
	if slices.Contains(exponents, -1) {
		source.name = "ratio"
	}
	args := make([]func() affine, len(factors))
	for k, factor := range factors {
		if factor.uncertain != nil {
			c.uncertainFactor(e, factor.uncertain)
		}
		args[k] = c.argument(operands[k], factor, source)
	}
	return curved(func(scale float64) {
		terms := []monomial{{weight: 1}}
		for k, arg := range args {
			factor := c.raised(source, arg(), exponents[k])
			// A divisor has a domain to prove even where it cancels.
			for _, m := range factor {
				if exponents[k] < 0 && len(m.bases) > 0 {
					c.apply(source, productOfPowers, m.exponents, m.bases...)
				}
			}
			terms = c.multiplyOut(terms, factor)
		}
		c.pushMonomials(source, terms, scale)
	})
}
