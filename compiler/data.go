package compiler

import (
	"math"

	"cpsl/internal/ast"
)

// value is a text, or a number if text is absent.
type value struct {
	number float64
	text   int32
}

func (v value) kind() kind {
	if v.text == absent {
		return numeric
	}
	return textual
}

func (c *compiler) quote(v value) string {
	if v.text == absent {
		return formatNumber(v.number)
	}
	return c.keys.quote(v.text)
}

// datum is a compiled expression whose value is a number or a text. Its numbers are finite, but in a report.
type datum struct {
	kind   kind
	number func() float64 // not for a textual datum
	text   func() int32   // not for a numeric datum; absent where the value is a number
	atom   *int32         // of an index
	fixed  bool           // the value is known, and evaluating it cannot fail
}

func (d datum) value() value {
	if d.kind != numeric {
		if text := d.text(); text != absent {
			return value{text: text}
		}
	}
	return value{d.number(), absent}
}

func constant(v value) datum {
	return datum{kind: v.kind(), fixed: true, number: func() float64 { return v.number }, text: func() int32 { return v.text }}
}

func computed(number func() float64) datum { return datum{kind: numeric, number: number} }

// dynamic returns the datum of a function whose values are of the given kinds.
func dynamic(k kind, eval func() value) datum {
	return datum{kind: k, number: func() float64 { return eval().number }, text: func() int32 { return eval().text }}
}

// column holds the values of a parameter, or of a column of a table, by member.
type column struct {
	kind    kind
	numbers []float64
	texts   []int32 // nil if all values are numbers
}

func newColumn(k kind, members int) *column {
	col := &column{kind: k}
	if k != textual {
		col.numbers = make([]float64, members)
	}
	if k != numeric {
		col.texts = make([]int32, members)
	}
	return col
}

func (col *column) set(member int, v value) {
	if col.numbers != nil {
		col.numbers[member] = v.number
	}
	if col.texts != nil {
		col.texts[member] = v.text
	}
}

func (col *column) at(position func() int32) datum {
	numbers, texts := col.numbers, col.texts
	return datum{kind: col.kind, number: func() float64 { return numbers[position()] }, text: func() int32 { return texts[position()] }}
}

func (c *compiler) number(e ast.Expr) func() float64 { return c.asNumber(e, c.datum(e)) }

func (c *compiler) asNumber(e ast.Node, d datum) func() float64 {
	if d.kind == numeric {
		return d.number
	}
	at, hint := c.at(e), ""
	if d.atom != nil {
		hint = kindHint
	}
	return func() float64 {
		v := d.value()
		if v.text != absent {
			c.fail(at, hint, "a number is needed here, but this is the text %s", c.quote(v))
		}
		return v.number
	}
}

// datum compiles an expression of data. It folds constants, and keeps what a loop does not change.
func (c *compiler) datum(e ast.Expr) datum {
	switch e := e.(type) {
	case *ast.Number:
		return constant(value{e.Value, absent})
	case *ast.String:
		return constant(value{text: c.keys.text(e.Value)})
	case *ast.Name:
		if e.Index != nil {
			return c.indexValue(c.indices[e.Index])
		}
	}
	if v, known := c.folded.values[e]; known {
		return constant(v)
	}
	free := c.free(e)
	_, reduces := e.(*ast.Reduce)
	// In `sum(i in I, j in J) d[i, j] / sum(k in I) d[k, j]`, each j comes back for every i.
	recurs := reduces && len(free) == 1 && (free[0] != c.innermost || free[0].outer != nil)
	defer c.restore(c.scope)
	if recurs || c.invariant(free) {
		c.visits = 1
	}
	d := c.operation(e)
	var v value
	switch {
	case d.fixed:
	case len(free) == 0 && (!c.reporting || ast.IsData(e)) && try(func() { v = d.value() }):
		c.folded.values[e] = v
		return constant(v)
	case recurs:
		d.number = memoised(free[0], d.number)
	case d.kind == numeric && c.invariant(free):
		d.number = cached(free, d.number)
	}
	return d
}

func (c *compiler) indexValue(i *index) datum {
	keys, atom := c.keys, i.atom
	return datum{kind: i.kind, atom: atom, number: func() float64 { return keys.numbers[*atom] }, text: func() int32 {
		if i.kind != textual && keys.IsInteger[*atom] {
			return absent
		}
		return *atom
	}}
}

func (c *compiler) operation(e ast.Expr) datum {
	switch e := e.(type) {
	case *ast.Name:
		return c.reference(e, e, nil)
	case *ast.Subscript:
		return c.reference(e, e.Name, e.Args)
	case *ast.Field:
		t := c.declared(e.Table)
		return c.tableColumn(t, e.Column).at(c.position(e, e.Table.Name.Name, t.members, e.Keys))
	case *ast.Unary:
		x := c.number(e.X)
		return computed(func() float64 { return 0 - x() })
	case *ast.Chain:
		if c.reporting && c.inProblem[e] {
			return computed(c.reportedRatio(e))
		}
		return computed(c.arithmetic(e))
	case *ast.Power:
		return computed(c.power(e))
	case *ast.Call:
		return computed(c.call(e))
	case *ast.If:
		return c.conditional(e)
	case *ast.Reduce:
		return computed(c.reduce(e))
	}
	c.fail(whole(e), "", "%s is not a number or a text", c.excerpt(e))
	return datum{}
}

// reference compiles the value of a declaration's member. Only a report knows that of a variable.
func (c *compiler) reference(e ast.Expr, name *ast.Name, args []ast.Expr) datum {
	d := c.declared(name.Decl)
	position := c.position(e, name.Name, d.members, args)
	if variable, uncertain := holds(name); !c.reporting && (variable || uncertain) {
		c.notData(e, uncertain && !variable)
	}
	switch decl := name.Decl.(type) {
	case *ast.VarDecl:
		if c.selection != nil && c.selection.variable == decl {
			return c.siftedValue(e, name, args)
		}
		return computed(func() float64 { return c.solved(d.first + position()) })
	case *ast.LetDecl:
		l := c.letValue(decl)
		return dynamic(l.kind, func() value { return l.at(position()) })
	}
	return d.values.at(position)
}

// solved returns the value of a column in a report.
func (c *compiler) solved(col int32) float64 {
	if int(col) < len(c.solution) {
		return c.solution[col]
	}
	return math.NaN()
}

// undefined handles arithmetic without a value: an error in the problem, and NaN in a report.
func (c *compiler) undefined(at site, hint string, message func() string) float64 {
	if !c.reporting {
		c.fail(at, hint, "%s", message())
	}
	return math.NaN()
}

func (c *compiler) overflow(at site) float64 {
	return c.undefined(at, "numbers reach about 1.8e308; use larger units", func() string { return "this value is too large" })
}

// divisor compiles a number that must not be zero.
func (c *compiler) divisor(e ast.Expr) func() float64 {
	at, number := c.at(e), c.number(e)
	return func() float64 {
		if v := number(); v != 0 {
			return v
		}
		return c.undefined(at, "leave such members out with a condition, or write `if ... != 0 then ... else ...`", func() string { return "division by zero" })
	}
}

func (c *compiler) arithmetic(e *ast.Chain) func() float64 {
	at, ops, first := c.at(e), e.Ops, c.number(e.Operands[0])
	rest := make([]func() float64, len(ops))
	for k, op := range ops {
		if op == ast.Div {
			rest[k] = c.divisor(e.Operands[k+1])
		} else {
			rest[k] = c.number(e.Operands[k+1])
		}
	}
	weight := len(ops) / 8 // a long chain takes as long as several visits
	return func() float64 {
		v := first()
		for k, operand := range rest {
			switch w := operand(); ops[k] {
			case ast.Add:
				v += w
			case ast.Sub:
				v -= w
			case ast.Mul:
				v *= w
			default:
				v /= w
			}
		}
		if c.spend(weight); !finite(v) {
			return c.overflow(at)
		}
		return v
	}
}

func (c *compiler) conditional(e *ast.If) datum {
	cond := c.condition(e.Cond)
	if cond.fixed {
		return c.datum(branch(e, cond.test()))
	}
	c.visits = 1
	then, otherwise := c.datum(e.Then), c.datum(e.Else)
	if then.kind == numeric && otherwise.kind == numeric {
		return computed(func() float64 {
			if cond.test() {
				return then.number()
			}
			return otherwise.number()
		})
	}
	return dynamic(then.kind|otherwise.kind, func() value {
		if cond.test() {
			return then.value()
		}
		return otherwise.value()
	})
}

func (c *compiler) reduce(e *ast.Reduce) func() float64 {
	at, loops := c.at(e), c.domain(e.Domain)
	body, result := c.number(e.Body), 0.0
	start, fold := 0.0, func() { result += body() }
	switch e.Op {
	case ast.Min:
		start, fold = math.Inf(1), func() { result = min(result, body()) }
	case ast.Max:
		start, fold = math.Inf(-1), func() { result = max(result, body()) }
	case ast.Norm:
		fold = func() { result = hypot(result, body()) }
	}
	run := c.each(loops, fold)
	return func() float64 {
		result = start
		switch run(); {
		case finite(result):
			return result
		case e.Op == ast.Sum || e.Op == ast.Norm:
			return c.overflow(at)
		}
		return c.undefined(at, "test for members first: `if card(...) > 0 then ... else ...`", func() string {
			return e.Op.String() + " over no members has no value"
		})
	}
}
