package compiler

import (
	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

// linear is a compiled expression of variables and uncertain values.
type linear struct {
	emit func(scale float64) // pushes scale times the expression on the stack

	degree          int      // in the variables, but 2 at most
	curved          bool     // it may push applications
	uncertain       ast.Node // one of its uncertain values, or nil
	uncertainDegree int      // in the variables, of the terms that hold an uncertain value

	linearTerms, uncertainTerms estimate // that one call pushes

	// A bare variable or uncertain value has its declaration and its position there.
	decl     *declaration
	position func() int32
}

// include widens the degrees to take in those of a part.
func (l *linear) include(part linear) {
	l.degree, l.uncertainDegree = max(l.degree, part.degree), max(l.uncertainDegree, part.uncertainDegree)
	if l.curved = l.curved || part.curved; l.uncertain == nil {
		l.uncertain = part.uncertain
	}
}

// with returns an expression of the same shape that emits otherwise.
func (l linear) with(emit func(scale float64)) linear {
	l.emit, l.decl, l.position = emit, nil, nil
	return l
}

// holds reports whether an expression holds a variable or an uncertain value, perhaps through a let.
func holds(e ast.Node) (variable, uncertain bool) {
	ast.Walk(e, func(n ast.Node) bool {
		if name, ok := n.(*ast.Name); ok {
			switch decl := name.Decl.(type) {
			case *ast.VarDecl:
				variable = true
			case *ast.UncertainDecl:
				uncertain = true
			case *ast.LetDecl:
				variable, uncertain = variable || decl.HasVariable, uncertain || decl.HasUncertain
			}
		}
		return true
	})
	return variable, uncertain
}

func (c *compiler) linear(e ast.Expr) linear {
	if ast.IsData(e) {
		s, number := &c.stack, c.number(e)
		return linear{emit: func(scale float64) {
			v := scale * number()
			s.constant = sum(s.constant, v)
		}}
	}
	switch e := e.(type) {
	case *ast.Name:
		return c.symbol(e, e, nil)
	case *ast.Subscript:
		return c.symbol(e, e.Name, e.Args)
	case *ast.Unary:
		x := c.linear(e.X)
		return x.with(func(scale float64) { x.emit(-scale) })
	case *ast.Chain:
		if e.Ops[0] == ast.Add || e.Ops[0] == ast.Sub {
			return c.linearSum(e.Operands, e.Ops)
		}
		return c.linearProduct(e)
	case *ast.Power:
		return c.linearPower(e)
	case *ast.If:
		return c.linearIf(e)
	case *ast.Reduce:
		if e.Op == ast.Sum {
			return c.linearReduce(e)
		}
		return c.linearFold(e)
	case *ast.Call:
		return c.linearCall(e)
	}
	c.notData(e, false)
	return linear{}
}

func (c *compiler) symbol(e ast.Expr, name *ast.Name, args []ast.Expr) linear {
	s, d := &c.stack, c.declared(name.Decl)
	position, first := c.position(e, name.Name, d.members, args), d.first
	switch decl := name.Decl.(type) {
	case *ast.LetDecl:
		let := c.letLinear(decl)
		l := let.body.with(func(scale float64) { let.emit(position(), scale) })
		if l.uncertain != nil {
			l.uncertain = e
		}
		return l
	case *ast.UncertainDecl:
		return linear{uncertain: e, uncertainTerms: estimate{likely: 1}, decl: d, position: position, emit: func(scale float64) {
			member := position()
			s.constant = sum(s.constant, scale*d.values.numbers[member])
			s.addTerm(first+member, problem.None, scale*d.deviations[member])
		}}
	}
	return linear{degree: 1, linearTerms: exactly(1), decl: d, position: position, emit: func(scale float64) { s.add(first+position(), scale) }}
}

func (c *compiler) linearSum(operands []ast.Expr, ops []ast.Op) linear {
	var total linear
	emits, signs := make([]func(float64), len(operands)), make([]float64, len(operands))
	for k, operand := range operands {
		part := c.linear(operand)
		total.include(part)
		total.linearTerms, total.uncertainTerms = total.linearTerms.plus(part.linearTerms), total.uncertainTerms.plus(part.uncertainTerms)
		if emits[k], signs[k] = part.emit, 1; k > 0 && ops[k-1] == ast.Sub {
			signs[k] = -1
		}
	}
	weight := len(operands) / 4 // a long sum takes as long as several visits
	return total.with(func(scale float64) {
		for k, emit := range emits {
			emit(signs[k] * scale)
		}
		c.spend(weight)
	})
}

func (c *compiler) linearReduce(e *ast.Reduce) linear {
	defer c.restore(c.scope)
	loops := c.domain(e.Domain)
	body, current := c.linear(e.Body), 0.0
	emit := body.emit
	run := c.each(loops, func() { emit(current) })
	body.linearTerms, body.uncertainTerms = body.linearTerms.times(loops.size), body.uncertainTerms.times(loops.size)
	return body.with(func(scale float64) {
		current = scale
		run()
	})
}

func (c *compiler) linearIf(e *ast.If) linear {
	cond := c.condition(e.Cond)
	if cond.fixed {
		return c.linear(branch(e, cond.test()))
	}
	defer c.restore(c.scope)
	c.visits = 1
	then, otherwise := c.linear(e.Then), c.linear(e.Else)
	both := then
	both.include(otherwise)
	both.linearTerms, both.uncertainTerms = then.linearTerms.atMost(otherwise.linearTerms), then.uncertainTerms.atMost(otherwise.uncertainTerms)
	return both.with(func(scale float64) {
		if cond.test() {
			then.emit(scale)
		} else {
			otherwise.emit(scale)
		}
	})
}

// linearProduct multiplies the factors that are data into the scale, and the others with each other.
func (c *compiler) linearProduct(e *ast.Chain) linear {
	var product linear
	var factors []func() float64
	var divides []bool
	var operands []ast.Expr // that are not data
	var parts []linear
	var exponents []float64
	degree, isCurved := 0, false
	for k, operand := range e.Operands {
		divide := k > 0 && e.Ops[k-1] == ast.Div
		switch data := ast.IsData(operand); {
		case data && divide:
			factors, divides = append(factors, c.divisor(operand)), append(divides, true)
		case data:
			factors, divides = append(factors, c.number(operand)), append(divides, false)
		default:
			if _, uncertain := holds(operand); uncertain && divide {
				c.uncertainDivisor(operand)
			}
			part := c.linear(operand)
			operands, parts, exponents = append(operands, operand), append(parts, part), append(exponents, 1-2*truth(divide))
			degree, isCurved = degree+part.degree, isCurved || divide || part.curved
		}
	}
	if product = parts[0]; exponents[0] < 0 || len(parts) > 1 && (isCurved || degree > 2) {
		product = c.curvedProduct(e, operands, parts, exponents)
	} else {
		for _, part := range parts[1:] {
			product = c.multiply(e, product, part)
		}
	}
	if len(factors) == 0 {
		return product
	}
	at, emit := c.at(e), product.emit
	return product.with(func(scale float64) {
		coef := 1.0
		for k, factor := range factors {
			if divides[k] {
				coef /= factor()
			} else {
				coef *= factor()
			}
		}
		if coef *= scale; !finite(coef) {
			c.overflow(at)
		}
		emit(coef)
	})
}

// multiply compiles the product of two expressions, of which b is the uncertain one if either is.
func (c *compiler) multiply(e ast.Expr, a, b linear) linear {
	if a.uncertain != nil {
		a, b = b, a
	}
	product := linear{degree: a.degree + b.degree, uncertain: b.uncertain}
	if b.uncertain != nil {
		product.uncertainDegree = a.degree + b.uncertainDegree
		product.linearTerms, product.uncertainTerms = a.linearTerms.plus(b.linearTerms), a.linearTerms.times(b.uncertainTerms)
	}
	c.checkProduct(e, a, product)
	s := &c.stack
	if a.decl != nil && b.decl != nil && b.uncertain != nil {
		variable, entry, firstCol, firstEntry := a.position, b.position, a.decl.first, b.decl.first
		nominal, deviations := b.decl.values.numbers, b.decl.deviations
		return product.with(func(scale float64) {
			col, member := firstCol+variable(), entry()
			s.add(col, scale*nominal[member])
			if deviation := deviations[member]; deviation != 0 {
				s.addTerm(firstEntry+member, col, scale*deviation)
			}
		})
	}
	var left, right form
	source := c.quadraticSource(e, product.degree)
	return product.with(func(scale float64) {
		s.capture(a, 1, &left)
		s.capture(b, 1, &right)
		s.multiply(&left, &right, scale, source)
	})
}

func (c *compiler) linearPower(e *ast.Power) linear {
	if !ast.IsData(e.Exponent) {
		return c.linearExponential(e)
	}
	base, exponent := c.linear(e.Base), c.datum(e.Exponent)
	if base.uncertain != nil {
		c.fail(whole(e), uncertainPowerHint, "an uncertain value cannot stand under a power")
	}
	s, number := &c.stack, c.asNumber(e.Exponent, exponent)
	var f form
	squares := c.quadraticSource(e, 2*base.degree)
	square := func(scale float64) {
		s.capture(base, 1, &f)
		s.square(&f, scale, squares)
	}
	switch {
	case !exponent.fixed:
	case number() == 0:
		return linear{emit: func(scale float64) { s.constant += scale }}
	case number() == 1:
		return base
	case number() == 2 && base.degree < 2:
		return linear{degree: 2 * base.degree, emit: square}
	}
	source := c.termSource(e, "power")
	arg := c.argument(e.Base, base, source)
	return curved(func(scale float64) {
		switch n := number(); {
		case n == 0:
			s.constant += scale
		case n == 1:
			base.emit(scale)
		case n == 2 && base.degree < 2:
			square(scale)
		default:
			c.pushPower(source, arg(), n, scale)
		}
	})
}
