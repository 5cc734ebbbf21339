package check

import (
	"slices"
	"strconv"
	"strings"

	"cpsl/internal/ast"
)

// elements returns the parts of a tuple, or a value as its own only part.
func elements(e ast.Expr) []ast.Expr {
	if tuple, ok := e.(*ast.Tuple); ok {
		return tuple.Elems
	}
	return []ast.Expr{e}
}

// spelledOut returns e, or for an index that stands for a whole tuple, the tuple of its components.
func (c *checker) spelledOut(e ast.Expr) ast.Expr {
	name, ok := e.(*ast.Name)
	if !ok {
		return e
	}
	l := c.local(name.Name)
	if l == nil || len(l.indices) == 1 {
		return e
	}
	tuple := &ast.Tuple{Span: name.Span}
	for _, index := range l.indices {
		tuple.Elems = append(tuple.Elems, &ast.Name{Span: name.Span, Name: index.Name, Index: index})
	}
	return tuple
}

// member checks a value or a tuple.
func (c *checker) member(e *ast.Expr) typ {
	t := c.expr(*e)
	if t.kind == kindTuple {
		*e = c.spelledOut(*e)
	} else if !t.kind.isValue() {
		c.mismatch(*e, t.kind, kindValue)
		return typ{}
	}
	return t
}

// spread checks values and tuples, and returns all their components in a row; without types if one is faulty.
func (c *checker) spread(exprs []ast.Expr) (flat []ast.Expr, types []typ) {
	faulty := false
	for i := range exprs {
		t := c.member(&exprs[i])
		faulty = faulty || t.kind == kindFaulty
		flat, types = append(flat, elements(exprs[i])...), append(types, t.components()...)
	}
	if faulty {
		return exprs, nil
	}
	return flat, types
}

// fit checks that values could be the components of a member of the set that owner has or is.
func (c *checker) fit(values []ast.Expr, types, components []typ, owner string) {
	for i, t := range types {
		if t.kind.clashes(components[i].kind) {
			c.errorf(values[i], "this is %s, but %s has %s here", t.kind, owner, components[i].kind).hint(keyHint)
		}
	}
}

func setName(set ast.Expr) string {
	if name, ok := set.(*ast.Name); ok {
		return name.Name
	}
	return "the set"
}

func (c *checker) wrongLength(at ast.Node, length int, set ast.Expr, arity int) {
	c.errorf(at, "a member of %s has %s, but this has %d", setName(set), count(arity, "component"), length).
		hint("give one for each, as in i in I or (i, j) in R")
}

func (c *checker) membership(e *ast.Member) {
	x, set := c.member(&e.X), c.set(e.Set)
	switch parts := x.components(); {
	case x.kind == kindFaulty || len(set.parts) == 0:
	case len(parts) != len(set.parts):
		c.wrongLength(e.X, len(parts), e.Set, len(set.parts))
	default:
		c.fit(elements(e.X), parts, set.parts, setName(e.Set))
	}
}

func (c *checker) sameArity(at ast.Node, a, b typ) bool {
	same := len(a.parts) == len(b.parts) || len(a.parts) == 0 || len(b.parts) == 0
	if !same {
		c.errorf(at, "this has %s to a member, but what is before it has %d", count(len(b.parts), "component"), len(a.parts)).
			hint("all members of a set have the same length; cross makes pairs")
	}
	return same
}

func (c *checker) setLit(e *ast.SetLit) typ {
	defer c.onlyData("a set")()
	t := typ{kind: kindSet}
	for i := range e.Elems {
		member := c.expr(e.Elems[i])
		switch member.kind {
		case kindSet:
			c.errorf(e.Elems[i], "a set cannot be a member of a set").
				hint("leave out the braces: 1..n is a set as it stands, and pairs are A cross B")
			return typ{}
		case kindCondition:
			c.errorf(e.Elems[i], "a condition cannot be a member of a set").hint("write {i in I: condition}")
			return typ{}
		case kindFaulty:
			t = typ{}
			continue
		}
		e.Elems[i] = c.spelledOut(e.Elems[i])
		single := typ{kind: kindSet, parts: member.components()}
		if !c.sameArity(e.Elems[i], t, single) {
			return typ{}
		}
		t = either(t, single)
	}
	return t
}

func (c *checker) setChain(e *ast.Chain) typ {
	t := c.set(e.Operands[0])
	for i, op := range e.Ops {
		operand := e.Operands[i+1]
		right := c.set(operand)
		switch {
		case t.kind == kindFaulty || right.kind == kindFaulty:
			t = typ{}
		case op == ast.Cross && (len(t.parts) == 0 || len(right.parts) == 0):
			t = typ{kind: kindSet}
		case op == ast.Cross:
			if t = (typ{kind: kindSet, parts: slices.Concat(t.parts, right.parts)}); c.tooWide(operand, len(t.parts)) {
				t = typ{}
			}
		case !c.sameArity(operand, t, right):
			t = typ{}
		case op == ast.Union:
			t = either(t, right)
		default:
			if len(t.parts) == len(right.parts) {
				c.fit(slices.Repeat([]ast.Expr{operand}, len(t.parts)), right.parts, t.parts, "the set before it")
			}
			if op == ast.Inter {
				t = both(t, right)
			}
		}
	}
	return t
}

func (c *checker) setBuilder(e *ast.SetBuilder) typ {
	defer c.onlyData("a set")()
	outer := len(c.scope)
	t := c.domain(e.Domain, false)
	c.scope = c.scope[:outer]
	if t.kind == kindSet && e.Domain.Arity == 0 {
		c.errorf(e, "this set has no index of its own").hint("give at least one index a new name; list members as {a, b}")
		return typ{}
	}
	return t
}

func (c *checker) projection(e *ast.Projection) typ {
	defer c.onlyData("a set")()
	outer := len(c.scope)
	c.domain(e.Domain, false)
	t := typ{kind: kindSet}
	e.Elems, t.parts = c.spread(e.Elems)
	if c.scope = c.scope[:outer]; t.parts == nil || c.tooWide(e, len(t.parts)) {
		return typ{}
	}
	return t
}

// domain checks d, leaves its indices in scope and returns the set of its members.
func (c *checker) domain(d *ast.Domain, reduces bool) typ {
	t := typ{kind: kindSet}
	for _, b := range d.Bindings {
		set := c.set(b.Set)
		b.Arity = len(set.parts)
		parts := set.parts
		if b.Pattern != nil {
			parts = c.bind(b, set)
		}
		if set.kind == kindFaulty || slices.ContainsFunc(parts, func(t typ) bool { return t.kind == kindFaulty }) {
			t.kind = kindFaulty
		}
		if t.parts = append(t.parts, parts...); len(d.Bindings) == 1 && len(parts) == len(set.parts) {
			t.tables = set.tables
		}
	}
	d.Arity = len(t.parts)
	if d.Cond != nil {
		if !reduces {
			defer c.onlyData("a condition")()
		}
		c.condition(d.Cond)
	}
	if t.kind == kindFaulty || c.tooWide(d, d.Arity) {
		return typ{}
	}
	return t
}

func (c *checker) newIndex(b *ast.Binding, at ast.Span, name string) *ast.Name {
	h := c.current.Head()
	index := &ast.Index{Ident: ast.Ident{Span: at, Name: name}, Slot: h.Slots, Binding: b}
	h.Slots++
	return &ast.Name{Span: at, Name: name, Index: index, Binds: true}
}

// isNew reports whether an entry of a pattern introduces an index.
func (c *checker) isNew(e ast.Expr) bool {
	name, ok := e.(*ast.Name)
	return ok && name.Index == nil && c.local(name.Name) == nil
}

// bind puts the new indices of a pattern in scope, and returns their types.
func (c *checker) bind(b *ast.Binding, set typ) []typ {
	if len(b.Pattern) == 1 && len(set.parts) > 1 && c.isNew(b.Pattern[0]) {
		c.bindWhole(b, set)
		return set.parts
	}
	var pattern []ast.Expr
	for _, e := range b.Pattern {
		pattern = append(pattern, elements(c.spelledOut(e))...)
	}
	b.Pattern = pattern
	written := ast.Span{Start: b.Start, End: pattern[len(pattern)-1].Extent().End}
	if len(pattern) > 1 {
		written.Start = pattern[0].Extent().Start
	}
	components := set.parts
	switch {
	case c.tooWide(written, len(pattern)):
		return []typ{{}}
	case set.kind == kindSet && len(components) == 0:
		components, b.Arity = slices.Repeat([]typ{{kind: kindValue}}, len(pattern)), len(pattern)
	case len(components) != len(pattern):
		if set.kind == kindSet {
			c.wrongLength(written, len(pattern), b.Set, len(components))
		}
		components = make([]typ, len(pattern))
	}
	var fresh []typ
	var selecting []int
	for i, e := range pattern {
		if !c.isNew(e) {
			selecting = append(selecting, i)
			continue
		}
		name := c.newIndex(b, e.Extent(), e.(*ast.Name).Name)
		if s := c.symbols[name.Name]; s != nil && len(pattern) > 1 && len(s.domain) == 0 {
			if _, isParam := s.decl.(*ast.ParamDecl); isParam {
				c.warnf(name, "%s is a new index here, not the parameter on line %d", name.Name, c.line(s.decl)).
					hint("give the index another name, such as k; to select by the parameter, add the condition k == %s", name.Name)
			}
		}
		pattern[i], fresh = name, append(fresh, components[i])
		c.scope = append(c.scope, local{name.Name, []*ast.Index{name.Index}, components[i]})
	}
	for _, i := range selecting {
		c.selects(b, pattern[i], components[i])
	}
	if len(fresh) == 0 && c.repeats(b, written) {
		return []typ{{}}
	}
	return fresh
}

func (c *checker) bindWhole(b *ast.Binding, set typ) {
	whole := b.Pattern[0].(*ast.Name)
	l := local{name: whole.Name, typ: typ{kindTuple, set.parts, set.tables}}
	b.Pattern = nil
	for i := range set.parts {
		name := c.newIndex(b, whole.Span, whole.Name+"_"+strconv.Itoa(i+1))
		b.Pattern, l.indices = append(b.Pattern, name), append(l.indices, name.Index)
	}
	c.scope = append(c.scope, l)
}

// selects checks an entry of a pattern that picks the members with its value.
func (c *checker) selects(b *ast.Binding, e ast.Expr, component typ) {
	name, IsName := e.(*ast.Name)
	if IsName && name.Index != nil {
		return // a component of an index that stands for a tuple
	}
	defer c.onlyData("a set")()
	outer := c.pattern
	c.pattern = b
	t := c.value(e)
	c.pattern = outer
	c.fit([]ast.Expr{e}, []typ{t}, []typ{component}, setName(b.Set))
	if IsName && name.Index != nil && component.kind != kindFaulty { // from here on it is in the set's tables too
		c.scope = append(c.scope, local{name.Name, []*ast.Index{name.Index}, both(t, component)})
	}
}

// repeats reports a pattern that only selects, where its writer surely meant to iterate, as in
// `sum(i in I) x[i] / sum(i in I) y[i]`: the second sum is inside the first.
func (c *checker) repeats(b *ast.Binding, written ast.Span) bool {
	const hint = "to go through the set again, use new names; a sum takes in the * and / after it, so end one with brackets: (sum(...) x) / (sum(...) y)"
	var outer *ast.Binding
	for _, e := range b.Pattern {
		name, ok := e.(*ast.Name)
		if !ok || name.Index == nil || outer != nil && name.Index.Binding != outer {
			return false
		}
		outer = name.Index.Binding
	}
	same := func(a, b ast.Expr) bool { return a.(*ast.Name).Index == indexOf(b) }
	if outer != b && slices.EqualFunc(b.Pattern, outer.Pattern, same) && ast.Print(outer.Set) == ast.Print(b.Set) {
		pattern := c.file.Source(written)
		if strings.Contains(pattern, ",") {
			pattern = "(" + pattern + ")"
		}
		c.errorf(written, "%s is bound to a member of %s already, on line %d", pattern, setName(b.Set), c.line(outer)).hint(hint)
		return true
	}
	if len(b.Pattern) == 1 {
		c.warnf(written, "%s is bound already, so this picks at most one member of %s", c.file.Source(written), setName(b.Set)).hint(hint)
	}
	return false
}

func indexOf(e ast.Expr) *ast.Index {
	if name, ok := e.(*ast.Name); ok {
		return name.Index
	}
	return nil
}
