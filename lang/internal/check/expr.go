package check

import (
	"maps"
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/lang/internal/report"
)

var foreignFunctions = report.ByWord(map[string]string{
	"len length size count": "write card(S)",
	"pow power sqr square":  "write x^2",
	"ln":                    "write log(x)",
	"log10 log2":            "write log(x) / log(10)",
	"range":                 "a range is 1..n, with both ends in it",
	"mod":                   report.ModHint,
	"int trunc":             "write floor(x) or round(x)",
	"first last":            "write min(t in T) t or max(t in T) t",
	"prev next ord":         "index by integers, and write t - 1 or t + 1",
	"quicksum Sum SUM Σ":    report.SumHint,
	"norm norm2":            "write norm(i in I) x[i], or hypot(a, b) for a list of terms",
	"pwl interp":            "write piecewise(e, x0, y0, x1, y1, ...)",
	"dist distance":         "write hypot(dx, dy), or haversine(lat1, lon1, lat2, lon2) for degrees",
	"sin cos tan atan2":     "there is no trigonometry but haversine(lat1, lon1, lat2, lon2); work other values out in the data",
	"ifelse":                "write if c then a else b",
	"mean avg average":      "write (sum(i in I) x[i]) / card(I)",
})

// mismatch reports that e is a got where a want is needed.
func (c *checker) mismatch(e ast.Expr, got, want kind) {
	subject := "this"
	if name, ok := e.(*ast.Name); ok {
		subject = name.Name
	}
	d := c.errorf(e, "%s is %s, but %s is needed here", subject, got, want)
	switch {
	case want == kindSet && got == kindNumber:
		d.Hint = "the integers from 1 to n are 1..n, and a set of one member is {n}"
	case want == kindSet:
		d.Hint = "name a set, or list its members in braces"
	case want == kindCondition:
		d.Hint = "compare it with something, as in x != 0 or card(S) > 0"
	case got == kindCondition:
		d.Hint = "make a number of it with if condition then 1 else 0"
	case got == kindSet:
		d.Hint = "card(S) counts a set, and sum(i in S) goes through it"
	case got == kindText:
		d.Hint = "keys from a file are texts unless marked integer (key id integer), and columns marked text are texts"
	default:
		d.Hint = "name the components, as in (i, j) in S, and use one of them; a number has a decimal point and no commas"
	}
}

// want checks that e is of a kind, and returns a faulty type if not.
func (c *checker) want(e ast.Expr, want kind) typ {
	t := c.expr(e)
	if t.kind == want || t.kind == kindFaulty || t.kind.isValue() && want.isValue() && !t.kind.clashes(want) {
		return t
	}
	c.mismatch(e, t.kind, want)
	return typ{}
}

func (c *checker) number(e ast.Expr)    { c.want(e, kindNumber) }
func (c *checker) value(e ast.Expr) typ { return c.want(e, kindValue) }

func (c *checker) set(e ast.Expr) typ {
	defer c.onlyData("a set")()
	return c.want(e, kindSet)
}

// condition checks the condition of an if or a sum.
func (c *checker) condition(e ast.Expr) {
	outer := c.place
	if _, inLet := c.current.(*ast.LetDecl); inLet {
		c.place.condition = true
	} else {
		c.onlyData("a condition")
	}
	c.want(e, kindCondition)
	c.place = outer
}

func (c *checker) expr(e ast.Expr) typ {
	if c.Full() {
		return typ{}
	}
	switch e := e.(type) {
	case *ast.Number:
		return numberType
	case *ast.String:
		return typ{kind: kindText}
	case *ast.Name:
		return c.name(e)
	case *ast.Subscript:
		return c.subscript(e)
	case *ast.Field:
		return c.field(e)
	case *ast.Call:
		return c.call(e)
	case *ast.Tuple:
		t := typ{kind: kindTuple}
		if e.Elems, t.parts = c.spread(e.Elems); t.parts == nil || c.tooWide(e, len(t.parts)) {
			return typ{}
		}
		return t
	case *ast.Unary:
		if e.Op == ast.Not {
			c.want(e.X, kindCondition)
			return conditionType
		}
		c.number(e.X)
	case *ast.Chain:
		return c.chain(e)
	case *ast.Power:
		c.number(e.Base)
		c.number(e.Exponent)
	case *ast.Compare:
		c.compare(e)
		return conditionType
	case *ast.Member:
		c.membership(e)
		return conditionType
	case *ast.If:
		return c.choice(e)
	case *ast.Reduce:
		outer := len(c.scope)
		c.domain(e.Domain, true)
		c.number(e.Body)
		c.scope = c.scope[:outer]
	case *ast.Range:
		c.dataNumber(e.Low, "a set")
		c.dataNumber(e.High, "a set")
		return typ{kind: kindSet, parts: []typ{numberType}}
	case *ast.SetLit:
		return c.setLit(e)
	case *ast.SetBuilder:
		return c.setBuilder(e)
	case *ast.Projection:
		return c.projection(e)
	case *ast.MapLit:
		c.errorf(e, "keys with values can only be the whole value of an indexed parameter").
			hint(`declare one, param w[C] = {"red": 1}; a set is built as {i in I: condition}`)
		return typ{}
	}
	return numberType
}

func (c *checker) chain(e *ast.Chain) typ {
	operands := kindNumber
	switch e.Ops[0].Level() {
	case ast.LevelUnion, ast.LevelInter, ast.LevelCross:
		return c.setChain(e)
	case ast.LevelAnd, ast.LevelOr:
		operands = kindCondition
	}
	for _, operand := range e.Operands {
		t := c.expr(operand)
		if t.kind == kindSet && operands == kindNumber && operand == e.Operands[0] {
			c.errorf(operand, "%q works on numbers, but this is a set", e.Ops[0]).
				hint("sets are joined with union, inter, diff and cross, and counted with card")
			return typ{}
		}
		if t.kind != operands && t.kind != kindFaulty && (t.kind != kindValue || operands != kindNumber) {
			c.mismatch(operand, t.kind, operands)
		}
	}
	return typ{kind: operands}
}

const keyHint = `keys from a file are texts, as in "7", unless they are marked integer (key id integer)`

func (c *checker) compare(e *ast.Compare) {
	var previous typ
	for _, operand := range e.Operands {
		t := c.value(operand)
		if t.kind.clashes(previous.kind) {
			c.errorf(operand, "this is %s, and is compared with %s", t.kind, previous.kind).hint(keyHint)
		}
		previous = t
	}
}

func (c *checker) choice(e *ast.If) typ {
	c.condition(e.Cond)
	then := c.expr(e.Then)
	switch {
	case then.kind == kindSet:
		otherwise := c.set(e.Else)
		if !c.sameArity(e.Else, then, otherwise) {
			return typ{}
		}
		return either(then, otherwise)
	case then.kind == kindFaulty:
		c.expr(e.Else)
	case then.kind.isValue():
		return either(then, c.value(e.Else))
	default:
		c.mismatch(e.Then, then.kind, kindValue)
	}
	return typ{}
}

func (c *checker) call(e *ast.Call) typ {
	name := e.Func.Name
	function, known := ast.Functions[name]
	if !known {
		c.noFunction(e.Func)
		return typ{}
	}
	if len(e.Args) < function.Least || len(e.Args) > function.Most {
		c.errorf(e, "%s cannot take %s", name, count(len(e.Args), "argument")).hint("write %s", function.Usage)
		return numberType
	}
	if name == "piecewise" && len(e.Args)%2 == 0 {
		c.errorf(e.Args[len(e.Args)-1], "this point of piecewise has an x but no y").hint("write %s", function.Usage)
	}
	for i, arg := range e.Args {
		switch {
		case name == "card":
			c.set(arg)
		case name == "piecewise" && i > 0:
			c.dataNumber(arg, "a point of piecewise")
		default:
			c.number(arg)
		}
	}
	return numberType
}

func (c *checker) noFunction(name ast.Ident) {
	if c.file.Lost[name.Name] {
		return
	}
	d := c.errorf(name, "there is no function %s", name.Name)
	near := diag.Nearest(name.Name, slices.Sorted(maps.Keys(ast.Functions)))
	switch s := c.symbols[name.Name]; {
	case s != nil && len(s.domain) > 0:
		d.Hint = "subscripts stand in square brackets: " + name.Name + "[...]"
	case s != nil || c.local(name.Name) != nil:
		d.Hint = "a product needs its *: " + name.Name + " * (...)"
	case foreignFunctions[name.Name] != "":
		d.Hint = foreignFunctions[name.Name]
	case near != "":
		d.Hint = "did you mean " + near + "?"
	default:
		d.Hint = "the functions are abs, sqrt, exp, log, floor, ceil, round, hypot, min, max, norm, piecewise, card and haversine"
	}
}
