package compiler

import (
	"strings"

	"cpsl/internal/ast"
)

// condition is a compiled expression that is true or false.
type condition struct {
	test  func() bool
	fixed bool // the value is known, and evaluating it cannot fail
}

func (c *compiler) condition(e ast.Expr) condition {
	var test func() bool
	switch e := e.(type) {
	case *ast.Unary:
		x := c.condition(e.X).test
		test = func() bool { return !x() }
	case *ast.Chain:
		test = c.logic(e)
	case *ast.Compare:
		test = c.comparisons(e)
	case *ast.Member:
		test = c.membership(e)
	default:
		c.fail(whole(e), "", "%s is not a condition", c.excerpt(e))
	}
	var result bool
	if len(freeIndices(e)) == 0 && try(func() { result = test() }) {
		return condition{func() bool { return result }, true}
	}
	return condition{test: test}
}

// logic compiles `and` and `or`, which stop at the first operand that decides.
func (c *compiler) logic(e *ast.Chain) func() bool {
	defer c.restore(c.scope)
	tests, decisive := make([]func() bool, len(e.Operands)), e.Ops[0] == ast.Or
	for k, operand := range e.Operands {
		tests[k] = c.condition(operand).test
		c.visits = 1
	}
	return untilOneIs(decisive, tests)
}

func untilOneIs(decisive bool, tests []func() bool) func() bool {
	if len(tests) == 1 {
		return tests[0]
	}
	return func() bool {
		for _, test := range tests {
			if test() == decisive {
				return decisive
			}
		}
		return !decisive
	}
}

func compare(op ast.Op, a, b float64) bool {
	switch op {
	case ast.Less:
		return a < b
	case ast.LessEq:
		return a <= b
	case ast.Greater:
		return a > b
	case ast.GreaterEq:
		return a >= b
	case ast.Equal:
		return a == b
	}
	return a != b
}

func isEquality(op ast.Op) bool { return op == ast.Equal || op == ast.NotEqual }

func (c *compiler) comparisons(e *ast.Compare) func() bool {
	at, data, tests := c.at(e), c.data(e.Operands), make([]func() bool, len(e.Ops))
	for k, op := range e.Ops {
		left, right := data[k], data[k+1]
		c.checkKinds(e, left.kind, right.kind)
		if left.kind == numeric && right.kind == numeric {
			tests[k] = func() bool { return compare(op, left.number(), right.number()) }
			continue
		}
		tests[k] = func() bool {
			a, b := left.value(), right.value()
			switch {
			case a.text == absent && b.text == absent:
				return compare(op, a.number, b.number)
			case isEquality(op):
				return (a.text == b.text) == (op == ast.Equal)
			case a.text == absent || b.text == absent:
				c.fail(at, kindHint, "%s and %s have no order", c.quote(a), c.quote(b))
			}
			return compare(op, float64(strings.Compare(c.keys.Text[a.text], c.keys.Text[b.text])), 0)
		}
	}
	return untilOneIs(false, tests)
}

func (c *compiler) membership(e *ast.Member) func() bool {
	args := elements(e.X)
	data := c.data(args)
	if r, ok := e.Set.(*ast.Range); ok {
		c.checkKinds(args[0], data[0].kind, numeric)
		ends := c.rangeEnds(r)
		return func() bool {
			low, high := ends()
			v := data[0].value()
			return (v.text == absent && isInteger(v.number) && low <= v.number && v.number <= high) != e.Not
		}
	}
	s := c.set(e.Set).fit(len(args))
	keys, atoms := make([]func() int32, len(args)), make([]int32, len(args))
	for k, d := range data {
		c.checkKinds(args[k], d.kind, s.components[k].kind)
		keys[k] = c.key(d)
	}
	return func() bool {
		members := s.eval() // first, since it may bring the keys into being
		return (members.find(evalKeys(keys, atoms)) != absent) != e.Not
	}
}
