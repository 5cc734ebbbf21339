package compiler

import (
	"math"
	"slices"

	"cpsl/internal/ast"
)

// setExpr is a compiled expression whose value is a set.
type setExpr struct {
	eval       func() *set
	fixed      *set // the value, if it depends on no index
	components []component
}

func fixedSet(s *set) setExpr {
	return setExpr{eval: func() *set { return s }, fixed: s, components: s.components}
}

// fit gives the set {}, which has no components, as many as its place needs.
func (e setExpr) fit(arity int) setExpr {
	if len(e.components) == 0 {
		return fixedSet(newSet(0, make([]component, arity)))
	}
	return e
}

func (c *compiler) set(e ast.Expr) setExpr {
	if name, ok := e.(*ast.Name); ok {
		return fixedSet(c.declared(name.Decl).members)
	}
	if s := c.folded.sets[e]; s != nil {
		return fixedSet(s)
	}
	free := c.free(e)
	defer c.restore(c.scope)
	if c.invariant(free) {
		c.visits = 1
	}
	var s setExpr
	switch e := e.(type) {
	case *ast.Range:
		s = c.rangeSet(e)
	case *ast.SetLit:
		s = c.literalSet(e)
	case *ast.SetBuilder:
		s = c.members(e.Domain)
	case *ast.Projection:
		s = c.projection(e)
	case *ast.If:
		s = c.conditionalSet(e)
	case *ast.Chain:
		s = c.setChain(e)
	default:
		c.fail(whole(e), "", "%s is not a set", c.excerpt(e))
	}
	if s.fixed != nil {
		return s
	}
	if len(free) == 0 {
		c.folded.sets[e] = c.hold(whole(e), s.eval())
		return fixedSet(c.folded.sets[e])
	}
	switch e.(type) {
	case *ast.Range, *ast.SetLit, *ast.Projection:
		c.makesKeys = true
	}
	s.eval = cached(free, s.eval)
	return s
}

// nearlyWhole is how far rounding may leave an end of a range from the integer that is meant, as in 0.3 / 0.1.
const nearlyWhole = 1e-9

// rangeEnds compiles the first and the last integer of a range. As in AMPL and Julia, 1..3.5 ends at 3.
func (c *compiler) rangeEnds(e *ast.Range) func() (low, high float64) {
	lowAt, highAt, low, high := c.at(e.Low), c.at(e.High), c.number(e.Low), c.number(e.High)
	const hint = "a range holds integers of at most 2^53; floor, ceil and round make one"
	return func() (float64, float64) {
		from, to := low(), high()
		first, last := math.Round(from), math.Round(to)
		if !isInteger(first) || math.Abs(from-first) > nearlyWhole {
			c.fail(lowAt, hint, "a range cannot start at %s", formatNumber(from))
		}
		if !isInteger(last) {
			c.fail(highAt, hint, "a range cannot end at %s", formatNumber(to))
		}
		if last > to+nearlyWhole {
			last--
		}
		return first, last
	}
}

func (c *compiler) rangeSet(e *ast.Range) setExpr {
	at, ends, components := c.at(e), c.rangeEnds(e), []component{{kind: numeric}}
	return setExpr{components: components, eval: func() *set {
		low, high := ends()
		size := max(high-low+1, 0)
		if size > float64(c.limits.keys) {
			c.refuse(at, "", "this range has %s members; the limit is %s", count(size), count(c.limits.keys))
		}
		c.checkSize(at, size, 1)
		s := newSet(int(size), components)
		if c.keys.findNumber(high) == absent {
			c.keys.reserve(s.len)
		}
		for k := range s.columns[0] {
			s.columns[0][k] = c.keys.integer(int64(low) + int64(k))
			c.checkKeys(at, len(c.keys.Text))
			c.step()
		}
		return s
	}}
}

// elements returns the components of a tuple, or a single value as one.
func elements(e ast.Expr) []ast.Expr {
	if tuple, ok := e.(*ast.Tuple); ok {
		return tuple.Elems
	}
	return []ast.Expr{e}
}

func (c *compiler) literalSet(e *ast.SetLit) setExpr {
	if len(e.Elems) == 0 {
		return fixedSet(newSet(0, nil))
	}
	components := make([]component, len(elements(e.Elems[0])))
	var keys []func() int32
	for _, member := range e.Elems {
		for k, element := range elements(member) {
			d := c.datum(element)
			components[k].kind |= d.kind
			keys = append(keys, c.newKey(c.at(element), d))
		}
	}
	// A key that is typed twice is a slip, but {first, last} is rightly one member where the two are equal.
	at, constant := c.at(e), true
	ast.Walk(e, func(n ast.Node) bool {
		_, named := n.(*ast.Name)
		constant = constant && !named
		return constant
	})
	return setExpr{components: components, eval: func() *set {
		s := newSet(len(e.Elems), components)
		for k, key := range keys {
			s.columns[k%s.arity()][k/s.arity()] = key()
		}
		c.spend(len(keys))
		repeats := false
		s.index(func(position, _ int32) {
			if repeats = true; constant {
				c.fail(whole(e.Elems[position]), "a set lists each member once", "%s is in this set twice", bracketed(c.keys.quoteMember(s, position), s.arity()))
			}
		})
		if !repeats {
			return s
		}
		return c.subset(at, s, components, func(position int32, atoms []int32) bool { return s.find(atoms) == position })
	}}
}

func bracketed(keys string, arity int) string {
	if arity > 1 {
		return "(" + keys + ")"
	}
	return keys
}

// either describes members that come from one of two sets.
func either(a, b []component) []component {
	components := slices.Clone(a)
	for k := range components {
		switch {
		case a[k] == component{}:
			components[k] = b[k]
		case b[k] != component{} && a[k].root != b[k].root:
			components[k].root = ""
		}
		components[k].kind |= b[k].kind
	}
	return components
}

func (c *compiler) conditionalSet(e *ast.If) setExpr {
	cond := c.condition(e.Cond)
	if cond.fixed {
		return c.set(branch(e, cond.test()))
	}
	c.visits = 1
	then, otherwise := c.set(e.Then), c.set(e.Else)
	then, otherwise = then.fit(len(otherwise.components)), otherwise.fit(len(then.components))
	return setExpr{components: either(then.components, otherwise.components), eval: func() *set {
		if cond.test() {
			return then.eval()
		}
		return otherwise.eval()
	}}
}

func branch(e *ast.If, holds bool) ast.Expr {
	if holds {
		return e.Then
	}
	return e.Else
}

func (c *compiler) setChain(e *ast.Chain) setExpr {
	at := c.at(e)
	if e.Ops[0] == ast.Cross {
		return c.cross(at, c.factors(e))
	}
	operands, arity := make([]setExpr, len(e.Operands)), 0
	for k, operand := range e.Operands {
		operands[k] = c.set(operand)
		arity = max(arity, len(operands[k].components))
	}
	for k := range operands {
		operands[k] = operands[k].fit(arity)
	}
	components := slices.Clone(operands[0].components)
	for k, op := range e.Ops {
		right := operands[k+1].components
		if op == ast.Union {
			components = either(components, right)
			continue
		}
		for n := range components {
			c.checkKinds(e.Operands[k+1], components[n].kind, right[n].kind)
			if op == ast.Inter && components[n].root == "" {
				components[n].root = right[n].root
			}
		}
	}
	return setExpr{components: components, eval: func() *set {
		result := operands[0].eval()
		for k, op := range e.Ops {
			result = c.combine(at, op, result, operands[k+1].eval(), components)
		}
		return result
	}}
}

// combine returns a union, an intersection or a difference, in the order of left and then of right.
func (c *compiler) combine(at site, op ast.Op, left, right *set, components []component) *set {
	if op != ast.Union {
		return c.subset(at, left, components, func(_ int32, atoms []int32) bool { return (right.find(atoms) != absent) == (op == ast.Inter) })
	}
	s := c.subset(at, right, components, func(_ int32, atoms []int32) bool { return left.find(atoms) == absent })
	s.len += left.len
	c.checkSize(at, float64(s.len), s.arity())
	c.spend(left.len)
	for k := range s.columns {
		s.columns[k] = slices.Concat(left.columns[k], s.columns[k])
	}
	return s
}

func (c *compiler) subset(at site, of *set, components []component, keep func(position int32, atoms []int32) bool) *set {
	var kept pile
	atoms := make([]int32, of.arity())
	for position := range int32(of.len) {
		if c.step(); keep(position, of.member(position, atoms)) {
			kept.add(position)
		}
	}
	positions := kept.take()
	c.checkSize(at, float64(len(positions)), of.arity())
	s := newSet(len(positions), components)
	for k, column := range s.columns {
		for n, position := range positions {
			column[n] = of.columns[k][position]
		}
	}
	return s
}

// factors compiles the operands of a cross product, or any other set as its one factor.
func (c *compiler) factors(e ast.Expr) []setExpr {
	chain, ok := e.(*ast.Chain)
	if !ok || chain.Ops[0] != ast.Cross {
		return []setExpr{c.set(e)}
	}
	var factors []setExpr
	for _, operand := range chain.Operands {
		factors = append(factors, c.factors(operand)...)
	}
	for _, factor := range factors {
		if len(factor.components) == 0 {
			return []setExpr{factor}
		}
	}
	return factors
}

// cross compiles a cross product. Products of the same fixed sets are one set.
func (c *compiler) cross(at site, factors []setExpr) setExpr {
	if len(factors) == 1 {
		return factors[0]
	}
	var components []component
	for _, factor := range factors {
		components = append(components, factor.components...)
	}
	eval := func() *set { return c.product(at, factors, components) }
	if slices.ContainsFunc(factors, func(factor setExpr) bool { return factor.fixed == nil }) {
		return setExpr{eval: eval, components: components}
	}
	for _, known := range c.products {
		if slices.EqualFunc(known.parents, factors, func(p parent, factor setExpr) bool { return p.set == factor.fixed }) {
			return fixedSet(known)
		}
	}
	at = whole(at.node)
	s := c.hold(at, eval())
	c.products = append(c.products, s)
	return fixedSet(s)
}

func (c *compiler) product(at site, factors []setExpr, components []component) *set {
	parents, size, offset := make([]parent, len(factors)), 1.0, 0
	for k, factor := range factors {
		parents[k] = parent{set: factor.eval(), offset: offset}
		if parents[k].set.len == 0 {
			return newSet(0, components)
		}
		size *= float64(parents[k].set.len)
		offset += len(factor.components)
	}
	c.checkSize(at, size, offset)
	s := newSet(int(size), components)
	s.parents, s.product = parents, true
	stride := s.len
	for k, factor := range parents {
		stride /= factor.set.len
		parents[k].stride = int32(stride)
		for n, atoms := range factor.set.columns {
			column, period := s.columns[factor.offset+n], stride*len(atoms)
			for at, atom := range atoms {
				column[at*stride] = atom
				c.repeat(column[at*stride:][:stride], 1)
			}
			c.repeat(column, period)
		}
	}
	return s
}

// repeat fills a column with copies of its first atoms.
func (c *compiler) repeat(column []int32, first int) {
	const cached = 1 << 14 // atoms that are quick to read again
	for done := first; done < len(column); {
		copied := copy(column[done:], column[:first])
		if done += copied; first < cached {
			first = done
		}
		c.spend(copied)
	}
}
