package compiler

// A let is compiled once, as a function of the position in its domain. Where it uses other lets, each member's
// result is kept, so a chain in which every let uses the one before it many times takes time in proportion to
// its results, and not to its text written out.

import (
	"math"
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
)

func (c *compiler) declareLet(s *ast.LetDecl) {
	d := &declaration{members: c.declare(&s.Header).set, depth: 1}
	c.holdValues(c.statement, d.members.len, 2)
	ast.Walk(s.Value, func(n ast.Node) bool {
		if name, ok := n.(*ast.Name); ok && name.Decl != nil {
			d.depth = max(d.depth, c.declared(name.Decl).depth+1)
		}
		return true
	})
	if d.depth > c.limits.letDepth {
		c.refuse(c.statement, "make one of them a variable, with a constraint that defines it",
			"this let ends a chain of more than %s lets that use each other, which is the limit", count(c.limits.letDepth))
	}
	c.decls[s] = d
}

// enterLet leaves the current scope for that of a let's body.
func (c *compiler) enterLet(s *ast.LetDecl) *cursor {
	d := c.decls[s]
	d.used, c.scope = true, scope{owner: s}
	at := c.enter(s.Domain, d.members)
	c.visits = 1
	return at
}

// letValue is a let whose members are numbers or texts.
type letValue struct {
	kind kind
	at   func(position int32) value
}

func (c *compiler) letValue(s *ast.LetDecl) *letValue {
	if known := c.letValues[s]; known != nil {
		return known
	}
	defer c.restore(c.scope)
	at := c.enterLet(s)
	body, position := c.datum(s.Value), int32(0)
	values, known := newColumn(body.kind, at.set.len), make([]bool, at.set.len)
	stored := values.at(func() int32 { return position })
	c.letValues[s] = &letValue{body.kind, func(member int32) value {
		if !known[member] {
			at.seek(member)
			values.set(int(member), body.value())
			known[member] = true
		}
		position = member
		return stored.value()
	}}
	return c.letValues[s]
}

// letLinear is a let whose members are expressions of variables or uncertain values.
type letLinear struct {
	body linear
	emit func(position int32, scale float64)
}

// fewMembers is the size up to which any let keeps its results. A larger one that uses no other is about as
// quick to expand again as to copy.
const fewMembers = 10_000

func (c *compiler) letLinear(s *ast.LetDecl) *letLinear {
	if known := c.letLinears[s]; known != nil {
		return known
	}
	defer c.restore(c.scope)
	at, stack := c.enterLet(s), &c.stack
	let := &letLinear{body: c.linear(s.Value)}
	let.body.linearTerms = let.body.linearTerms.atMost(exactly(c.numCols))
	let.body.uncertainTerms = let.body.uncertainTerms.atMost(exactly(c.numCols + c.numEntries))
	c.letLinears[s] = let
	if at.set.len > fewMembers && c.decls[s].depth == 1 && !let.body.curved {
		let.emit = func(member int32, scale float64) {
			at.seek(member)
			let.body.emit(scale)
		}
		return let
	}
	forms := make([]*form, at.set.len)
	let.emit = func(member int32, scale float64) {
		f := forms[member]
		if f == nil {
			f = &form{}
			at.seek(member)
			stack.capture(let.body, 1, f)
			if len(f.quads) > 0 {
				stack.pinned = len(stack.all)
			}
			if stack.keptTerms += f.size(); stack.keptTerms > c.limits.nonzeros {
				c.refuseTerms()
			}
			forms[member] = f
		}
		stack.constant = sum(stack.constant, scale*f.constant)
		stack.push(f, scale)
	}
	return let
}

// reporter returns a compiler that evaluates expressions at a solution. Variables beyond x are NaN.
func (c *compiler) reporter(x []float64) *compiler {
	r := *c
	r.reporting, r.solution, r.folded = true, x, newFolded()
	r.indices, r.letValues = map[*ast.Index]*index{}, map[*ast.LetDecl]*letValue{}
	return &r
}

// letCheck evaluates the lets that are only reported, so that a missing key shows before the solving.
type letCheck struct {
	reporter *compiler
	lets     []*ast.LetDecl // that are yet to be evaluated
}

func (c *compiler) unusedLets() *letCheck {
	r := c.reporter(nil)
	r.reported, r.makesKeys = nil, false
	var unused []*ast.LetDecl
	for _, s := range c.file.Stmts {
		if let, ok := s.(*ast.LetDecl); ok && c.decls[s] != nil && !c.decls[s].used {
			unused = append(unused, let)
		}
	}
	return &letCheck{r, slices.DeleteFunc(unused, func(s *ast.LetDecl) bool { return !r.run(s, func() { r.letValue(s) }) })}
}

// run may share the time with forks, unless the reporter makes keys.
func (check *letCheck) run() {
	r := check.reporter
	for _, s := range check.lets {
		r.run(s, func() {
			let := r.letValue(s)
			for member := range int32(r.decls[s].members.len) {
				let.at(member)
				r.step()
			}
		})
	}
	check.lets = nil
}

// Lets returns the value of every named expression at the solution x, with the uncertain values nominal. A text
// has no value here, and a let of texts alone is left out.
func (m *Model) Lets(x []float64) []Let { return m.lets(x, false) }

// ScalarLets is Lets for the expressions without an index.
func (m *Model) ScalarLets(x []float64) []Let { return m.lets(x, true) }

// report runs work, whose errors only leave values undefined, on a compiler for the solution x.
func (m *Model) report(x []float64, work func(c *compiler)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	c := m.compiler.reporter(x)
	c.reported, c.faulty = nil, nil
	work(c)
}

func (m *Model) lets(x []float64, scalarsOnly bool) (lets []Let) {
	m.report(x, func(c *compiler) {
		for _, s := range c.file.Stmts {
			if let, ok := s.(*ast.LetDecl); ok && (let.Domain == nil || !scalarsOnly) {
				if values, numbers := c.letValuesAt(let); numbers {
					members := c.decls[s].members
					family := problem.Family{Name: let.Name.Name, Len: members.len, Axes: members.axes(), Origin: c.origin(let.Name)}
					lets = append(lets, Let{family, values})
				}
			}
		}
	})
	return lets
}

func (c *compiler) letValuesAt(s *ast.LetDecl) (values []float64, numbers bool) {
	values, numbers = make([]float64, c.decls[s].members.len), true
	fillWith(values, math.NaN())
	c.run(s, func() {
		let := c.letValue(s)
		numbers = let.kind != textual
		for member := 0; member < len(values) && numbers; member++ {
			try(func() {
				if v := let.at(int32(member)); v.text == absent {
					values[member] = v.number
				}
			})
		}
	})
	return values, numbers
}
