package syntax

import (
	"fmt"
	"slices"
	"strconv"

	"golang.org/x/text/unicode/norm"

	"cpsl/internal/ast"
)

var opByText = func() map[string]ast.Op {
	ops := map[string]ast.Op{}
	for op := ast.Add; op <= ast.OpPower; op++ {
		ops[op.String()] = op
	}
	return ops
}()

// chains reports whether op may be one of several operators in a Chain or a Compare.
func chains(op ast.Op) bool { return op < ast.OpIn }

// climber applies precedence to a flat run of operands and operators. `-`, `not`, `sum(...)` and
// `if ... then ... else` are all prefix operators, which differ in how much of what follows they take.
type climber struct {
	*builder
	operand *operandRule // the one being read
	prefix  int          // how many of its prefixes are read
	rest    []*linkRule
	next    int // the first token that is not read
}

func (b *builder) expr(rule *exprRule) ast.Expr {
	if rule == nil {
		return nil
	}
	c := climber{builder: b, operand: rule.First, rest: rule.Rest, next: rule.First.Pos.Offset}
	return c.climb(0)
}

// extent covers all of an expression, with any brackets round it.
func (b *builder) extent(rule *exprRule) ast.Span {
	last := rule.First
	if len(rule.Rest) > 0 {
		last = rule.Rest[len(rule.Rest)-1].Operand
	}
	return b.span(rule.First.Pos.Offset, last.EndPos.Offset)
}

// peek returns the next operator; after the last it returns 0, whose level is below all others.
func (c *climber) peek() ast.Op {
	if len(c.rest) == 0 {
		return 0
	}
	if op := opByText[c.text(c.next)]; op != ast.Not {
		return op
	}
	return ast.OpNotIn
}

func (c *climber) skipOperator() {
	c.operand, c.prefix, c.rest = c.rest[0].Operand, 0, c.rest[1:]
	c.next = c.operand.Pos.Offset
}

// climb reads an expression whose operators bind at least as tightly as least.
func (c *climber) climb(least ast.Level) ast.Expr {
	first := c.next
	left := c.unary()
	previous := ast.LevelAtom
	for op := c.peek(); op != 0 && op.Level() >= least; op = c.peek() {
		own := op.Level()
		if own >= previous {
			c.fail(c.token(c.next), quoteToken(op.String())+" cannot go on from what is before it", "join two conditions with and, two sets with union")
		}
		previous = own
		operands, ops := []ast.Expr{left}, []ast.Op(nil)
		for {
			ops = append(ops, c.peek())
			c.skipOperator()
			if op == ast.OpPower {
				operands = append(operands, c.nested(ast.LevelSign))
			} else {
				operands = append(operands, c.climb(own+1))
			}
			if following := c.peek(); following.Level() != own || !chains(op) || !chains(following) {
				break
			}
		}
		left = join(c.span(first, c.next), operands, ops)
	}
	return left
}

func join(span ast.Span, operands []ast.Expr, ops []ast.Op) ast.Expr {
	switch op := ops[0]; {
	case op == ast.OpPower:
		return &ast.Power{Span: span, Base: operands[0], Exponent: operands[1]}
	case op == ast.OpRange:
		return &ast.Range{Span: span, Low: operands[0], High: operands[1]}
	case op == ast.OpIn || op == ast.OpNotIn:
		return &ast.Member{Span: span, X: operands[0], Set: operands[1], Not: op == ast.OpNotIn}
	case op.Level() == ast.LevelCompare:
		return &ast.Compare{Span: span, Operands: operands, Ops: ops}
	}
	return &ast.Chain{Span: span, Operands: operands, Ops: ops}
}

// descend counts one level of nesting at token i; the caller takes it off again.
func (b *builder) descend(i int) {
	if b.depth++; b.depth > ast.MaxNesting {
		panic(b.tooDeep(b.token(i)))
	}
}

func (c *climber) nested(least ast.Level) ast.Expr {
	c.descend(c.next)
	e := c.climb(least)
	c.depth--
	return e
}

func (c *climber) unary() ast.Expr {
	first := c.next
	if c.prefix == len(c.operand.Prefixes) {
		c.next = c.operand.EndPos.Offset
		return c.atom(c.operand, first)
	}
	prefix := c.operand.Prefixes[c.prefix]
	c.prefix++
	c.next = prefix.EndPos.Offset
	c.descend(first)
	defer func() { c.depth-- }()
	op := opByText[c.text(first)]
	c.tokens[first+1].tight = op != ast.Not && prefix.Cond == nil
	switch op {
	case ast.Add:
		return c.climb(ast.LevelSign)
	case ast.Sub:
		x := c.climb(ast.LevelSign)
		return &ast.Unary{Span: c.span(first, c.next), Op: op, X: x}
	case ast.Not:
		x := c.climb(ast.LevelNot)
		return &ast.Unary{Span: c.span(first, c.next), Op: op, X: x}
	case ast.Sum, ast.Min, ast.Max, ast.Norm:
		domain := c.domain(prefix.Domain, false)
		body := c.climb(ast.LevelMul)
		c.checkStop(op, body)
		return &ast.Reduce{Span: c.span(first, c.next), Op: op, Domain: domain, Body: body}
	}
	cond, then := c.expr(prefix.Cond), c.expr(prefix.Then)
	otherwise := c.climb(ast.LevelUnion)
	return &ast.If{Span: c.span(first, c.next), Cond: cond, Then: then, Else: otherwise}
}

// checkStop refuses `sum(...) if c then a else b + d`: the sum stops at the +, and the else runs on.
func (c *climber) checkStop(op ast.Op, body ast.Expr) {
	end, inElse := c.token(c.next-1).End, false
	for e := body; e.Extent().End == end; {
		switch last := e.(type) {
		case *ast.If:
			e, inElse = last.Else, true
		case *ast.Unary:
			e = last.X
		case *ast.Chain:
			if inElse && last.Ops[0].Level() == ast.LevelAdd {
				c.fail(last, fmt.Sprintf("it is unclear whether the %s takes in all of this", op),
					fmt.Sprintf("put the whole if in brackets: %s(...) (if c then a else b)", op))
			}
			e = last.Operands[len(last.Ops)]
		default:
			return
		}
	}
}

func (b *builder) atom(rule *operandRule, first int) ast.Expr {
	end := rule.EndPos.Offset
	span := b.span(first, end)
	switch b.kind(first) {
	case tokenNumber:
		value, err := strconv.ParseFloat(b.text(first), 64)
		if err != nil {
			b.fail(span, "this number is too large", "numbers go up to about 1.8e308")
		}
		return &ast.Number{Span: span, Value: value}
	case tokenString:
		return &ast.String{Span: span, Value: norm.NFC.String(unquote(b.text(first)))} // as the texts of tables are
	case tokenWord:
		if end-first > 2 && b.is(end-2, ".") {
			return &ast.Field{Span: span, X: b.reference(rule.Args, first, end-2), Name: b.ident(end - 1)}
		}
		return b.reference(rule.Args, first, end)
	}
	b.descend(first)
	defer func() { b.depth-- }()
	if b.is(first, "{") {
		return b.braces(rule.Inner, span)
	}
	elems := b.exprs(rule.Inner)
	if len(elems) == 1 {
		return elems[0]
	}
	return &ast.Tuple{Span: span, Elems: elems}
}

func (b *builder) reference(args *listRule, first, end int) ast.Expr {
	if end == first+1 {
		return b.name(first)
	}
	b.descend(first + 1)
	defer func() { b.depth-- }()
	if b.is(first+1, "(") {
		b.tokens[first+1].tight = true
		return &ast.Call{Span: b.span(first, end), Func: b.ident(first), Args: b.exprs(args)}
	}
	return &ast.Subscript{Span: b.span(first, end), Name: b.name(first), Args: b.exprs(args)}
}

// colon returns the token between the two halves of an item.
func (b *builder) colon(item *itemRule) token { return b.token(item.Right.First.Pos.Offset - 1) }

func (b *builder) exprs(list *listRule) []ast.Expr {
	if list == nil {
		return nil
	}
	exprs := make([]ast.Expr, len(list.Items))
	for i, item := range list.Items {
		if item.Right != nil {
			b.fail(b.colon(item), `unexpected ":"`, "a range is 1..n; a condition follows the indices of a sum or a set: sum(i in I: condition)")
		}
		exprs[i] = b.expr(item.Left)
	}
	return exprs
}

func (b *builder) braces(list *listRule, span ast.Span) ast.Expr {
	if list == nil {
		return &ast.SetLit{Span: span}
	}
	if b.hasIn(list.Items[0].Left) {
		return &ast.SetBuilder{Span: span, Domain: b.domain(list, false)}
	}
	if first := list.Items[0]; first.Right != nil && b.hasIn(first.Right) {
		return b.projection(list, span)
	}
	if len(list.Items) > 1 && list.Items[0].Right == nil && list.Items[1].Right != nil && b.hasIn(list.Items[1].Right) && !b.hasIn(list.Items[1].Left) {
		b.fail(b.colon(list.Items[1]), `unexpected ":"`, "the components of a projection stand in brackets: {(i, j): (i, j, k) in R}")
	}
	if list.Items[0].Right == nil {
		return &ast.SetLit{Span: span, Elems: b.exprs(list)}
	}
	m := &ast.MapLit{Span: span}
	for _, item := range list.Items {
		if item.Right == nil {
			b.fail(b.extent(item.Left), "this key has no value", `write {"red": 1, "green": 2}`)
		}
		b.oneColon(item)
		m.Keys, m.Values = append(m.Keys, b.expr(item.Left)), append(m.Values, b.expr(item.Right))
	}
	return m
}

func (b *builder) hasIn(rule *exprRule) bool {
	return slices.ContainsFunc(rule.Rest, func(link *linkRule) bool { return b.is(link.Pos.Offset, "in") })
}

// oneColon refuses the second colon that only the first item of a projection may have.
func (b *builder) oneColon(item *itemRule) {
	if item.Cond != nil {
		b.fail(b.token(item.Cond.First.Pos.Offset-1), `unexpected ":"`, "join two conditions with and, and separate other items with commas")
	}
}

func (b *builder) projection(list *listRule, span ast.Span) ast.Expr {
	first := list.Items[0]
	members := []ast.Expr{b.expr(first.Left)}
	if tuple, ok := members[0].(*ast.Tuple); ok {
		members = tuple.Elems
	}
	domain := &listRule{Items: slices.Concat([]*itemRule{{Left: first.Right, Right: first.Cond}}, list.Items[1:])}
	return &ast.Projection{Span: span, Elems: members, Domain: b.domain(domain, false)}
}

func (b *builder) domain(list *listRule, bareSets bool) *ast.Domain {
	d := &ast.Domain{Span: b.extent(list.Items[0].Left)}
	for i, item := range list.Items {
		binding := b.binding(item.Left, bareSets)
		if i == ast.MaxArity {
			b.fail(binding, fmt.Sprintf("there are more than %d sets here", ast.MaxArity), "index by fewer sets")
		}
		b.oneColon(item)
		d.Bindings, d.End = append(d.Bindings, binding), binding.End
		if item.Right != nil {
			if i < len(list.Items)-1 {
				b.fail(b.extent(list.Items[i+1].Left), "the condition comes last, and there is only one",
					"write i in I, j in J: first and second")
			}
			d.Cond, d.End = b.expr(item.Right), b.extent(item.Right).End
			if _, fromNumber := binding.Set.(*ast.Number); fromNumber {
				b.fail(b.colon(item), `unexpected ":"`, "a range is 1..n")
			}
		}
	}
	return d
}

func (b *builder) binding(rule *exprRule, bareSet bool) *ast.Binding {
	binding := &ast.Binding{Span: b.extent(rule), Set: b.expr(rule)}
	if member, ok := binding.Set.(*ast.Member); ok && !member.Not {
		binding.Pattern, binding.Set = []ast.Expr{member.X}, member.Set
		if tuple, ok := member.X.(*ast.Tuple); ok {
			binding.Pattern = tuple.Elems
		}
		return binding
	}
	if own, _ := ast.Binds(binding.Set); own <= ast.LevelCompare {
		b.fail(binding, "a condition stands after a colon", "write i in I, j in J: condition")
	}
	if !bareSet {
		b.fail(binding, "expected an index and its set", "write i in I, or (i, j) in R; the term of a sum follows the brackets: sum(i in I) x[i]")
	}
	return binding
}
