package compiler

import (
	"fmt"
	"math"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

func (c *compiler) declareSet(s *ast.SetDecl) {
	members := c.set(s.Value).fixed
	if members.arity() == 1 && members.components[0].root == "" { // so no other name has this set yet
		members.components = []component{{root: s.Name.Name, kind: members.components[0].kind}}
	}
	c.decls[s] = &declaration{members: members}
}

func (c *compiler) decompose(s *ast.Decompose) {
	members := c.set(s.Set).fixed
	if members.arity() != 1 {
		c.fail(whole(s.Set), "name a set that one of its components is drawn from", "%s is not a set of single keys, so nothing can be decomposed over it", s.Set.Name)
	}
	c.problem.DecomposeOver = &problem.Request{Set: members.components[0].root, Origin: c.origin(s.Set)}
}

// label names a member of a declaration for a message.
func (c *compiler) label(h *ast.Header, members *set, member int) string {
	if members.arity() == 0 {
		return h.Name.Name
	}
	return h.Name.Name + "[" + c.keys.quoteMember(members, int32(member)) + "]"
}

func (c *compiler) declareParam(s *ast.ParamDecl) {
	at := c.declare(&s.Header)
	c.holdValues(c.statement, at.set.len, 2)
	var values *column
	if literal, ok := s.Value.(*ast.MapLit); ok {
		values = c.mapLiteral(s, literal, at)
	} else {
		d := c.paramValue(s)
		values = newColumn(d.kind, at.set.len)
		if d.kind != numeric || s.Default != nil || !c.fillGrid(s, at.set, values.numbers) {
			c.forEach(at, func(member int) { values.set(member, d.value()) })
		}
	}
	current := values.at(func() int32 { return at.position })
	for _, bound := range s.Bounds {
		number, limit := c.asNumber(s.Name, current), c.number(bound.Value)
		hint := "correct the value, or loosen the bound"
		if _, given := c.options.Set[s.Name.Name]; given {
			hint = "the value comes from --set"
		}
		c.forEach(at, func(member int) {
			if v, limit := number(), limit(); !compare(bound.Op, v, limit) {
				c.fail(whole(bound), hint, "%s is %s, but must be %s %s", c.label(&s.Header, at.set, member), formatNumber(v), bound.Op, formatNumber(limit))
			}
		})
	}
	c.decls[s] = &declaration{members: at.set, values: values}
	if s.Domain == nil {
		v := current.value()
		param := Param{Name: s.Name.Name, Number: v.number, IsText: v.text != absent}
		if param.IsText {
			param.Text = c.keys.Text[v.text]
		}
		c.model.Params = append(c.model.Params, param)
	}
}

// fillGrid evaluates a parameter over a cross product on vectors along its last set. It reports false if it cannot, or
// if some member has no value.
func (c *compiler) fillGrid(s *ast.ParamDecl, members *set, values []float64) bool {
	if !members.product {
		return false
	}
	last, index := members.parents[len(members.parents)-1].set, declaredIndices(s.Domain)[members.arity()-1]
	if last.arity() != 1 || last.len < smallestBatch || index == nil {
		return false
	}
	f, defined := c.fork(), false
	return f.run(s, func() {
		at := f.enter(s.Domain, members)
		f.cursors = nil // its position does not follow the vectors
		evaluate := f.evaluator(s.Value, index, last)
		defined = evaluate != nil
		for first := 0; defined && first < members.len; first += last.len {
			at.seek(int32(first))
			defined = evaluate(values[first:][:last.len])
			f.spend(last.len)
		}
	}) && defined
}

func (c *compiler) paramValue(s *ast.ParamDecl) datum {
	name := s.Name.Name
	if typed, given := c.options.Set[name]; given {
		setting, _ := parseSetting(s, typed) // CheckOptions has passed it
		if setting.IsText {
			return constant(value{text: c.keys.text(setting.Text)})
		}
		return constant(value{setting.Number, absent})
	}
	if s.Value == nil {
		c.fail(whole(s.Name), fmt.Sprintf("give it one with --set %s=VALUE, or a default with param %s = ...;", name, name), "%s has no value", name)
	}
	if s.Default != nil {
		return c.lookupOrDefault(s)
	}
	return c.datum(s.Value)
}

// lookupOrDefault compiles `default 0 = Table[i].cost`, or the same with a member of a parameter.
func (c *compiler) lookupOrDefault(s *ast.ParamDecl) datum {
	var owner ast.Stmt
	var args []ast.Expr
	switch e := s.Value.(type) {
	case *ast.Field:
		owner, args = e.Table, e.Keys
	case *ast.Subscript:
		owner, args = e.Name.Decl, e.Args
	}
	find := c.locate(c.declared(owner).members, args, c.data(args), func() int32 { return absent })
	found, fallback := c.datum(s.Value), c.datum(s.Default)
	return dynamic(found.kind|fallback.kind, func() value {
		if find() == absent {
			return fallback.value()
		}
		return found.value()
	})
}

func (c *compiler) mapLiteral(s *ast.ParamDecl, literal *ast.MapLit, at *cursor) *column {
	members, inside := at.set, c.scope
	defer c.restore(inside)
	c.scope = scope{visits: 1}
	values, kinds, given := newColumn(mixed, members.len), kind(0), make([]bool, members.len)
	for k, key := range literal.Keys {
		member := int(c.position(key, s.Name.Name, members, elements(key))())
		if given[member] {
			c.fail(whole(key), "give each member one value", "%s is given twice", c.label(&s.Header, members, member))
		}
		v := c.datum(literal.Values[k]).value()
		values.set(member, v)
		given[member], kinds = true, kinds|v.kind()
	}
	if s.Default != nil {
		c.restore(inside)
		fallback := c.datum(s.Default)
		c.forEach(at, func(member int) {
			if !given[member] {
				v := fallback.value()
				values.set(member, v)
				given[member], kinds = true, kinds|v.kind()
			}
		})
	}
	for member := range given {
		if !given[member] {
			c.fail(whole(literal), "give every member a value", "%s has no value", c.label(&s.Header, members, member))
		}
	}
	values.kind = kinds
	return values
}

func (c *compiler) declareVar(s *ast.VarDecl) (fill func()) {
	at, p := c.declare(&s.Header), c.problem
	family := c.family(&s.Header, at.set, &c.numCols, "variables")
	p.Variables = append(p.Variables, family)
	c.decls[s] = &declaration{members: at.set, first: int32(family.First)}
	lower, upper, fixed := math.Inf(-1), math.Inf(1), true
	if s.Binary {
		lower, upper = 0, 1
	}
	least, most := func() float64 { return lower }, func() float64 { return upper }
	for _, bound := range s.Bounds {
		d := c.datum(bound.Value)
		number := c.asNumber(bound.Value, d)
		if fixed = fixed && d.fixed; bound.Op == ast.GreaterEq {
			least = func() float64 { return max(lower, number()) }
		} else {
			most = func() float64 { return min(upper, number()) }
		}
	}
	return func() {
		from, to := family.First, family.First+family.Len
		lowers, uppers := p.Lower[from:to], p.Upper[from:to]
		if fixed && family.Len > 0 {
			fillWith(lowers, least())
			fillWith(uppers, most())
			lowers, uppers = lowers[:1], uppers[:1]
		} else {
			c.forEach(at, func(member int) { lowers[member], uppers[member] = least(), most() })
		}
		fillWith(p.Integer[from:to], s.Binary || s.Integer)
		c.checkBounds(&s.Header, at.set, lowers, uppers)
	}
}

// fillWith fills a slice of zeros. It leaves zeros alone: memory that is never written is never paged in.
func fillWith[T comparable](s []T, v T) {
	var zero T
	if v != zero {
		for k := range s {
			s[k] = v
		}
	}
}
