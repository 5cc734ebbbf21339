// Package check resolves the names of a parsed model, and checks what stands where.
//
// It makes one pass in the order of the text, since a name is declared before it is used. Each expression gets
// a typ. A faulty one fits everywhere, so that one mistake is reported once.
package check

import (
	"fmt"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/lang/internal/report"
)

// File checks a model and fills in its tree. It is called once for each.
func File(f *ast.File) diag.List {
	c := &checker{file: f, symbols: map[string]*symbol{}, rows: map[string]ast.Stmt{}, columns: map[string][]tableColumn{}}
	for _, s := range f.Stmts {
		if !c.Full() {
			c.stmt(s)
		}
	}
	if c.objective == nil && !f.Faulty {
		var at ast.Node = ast.Span{}
		if len(f.Stmts) > 0 {
			end := f.Stmts[len(f.Stmts)-1].Extent().End
			at = ast.Span{Start: end, End: end}
		}
		c.errorf(at, "the model has no objective").hint("add minimize name: expression; to find any feasible point, minimize name: 0;")
	}
	f.Stmts = splitRanges(f.Stmts)
	return c.List
}

// symbol is a declared name.
type symbol struct {
	decl   ast.Stmt
	typ    typ
	domain []typ // of its subscripts or, for a table, its keys
	loose  bool  // the number of subscripts is unknown: the domain is faulty or {}
	// decides is the variable in a condition of a let, which keeps the let out of every row.
	decides ast.Node
}

type tableColumn struct {
	table  *ast.TableDecl
	column *ast.Column
}

// local is a name for an index or, if it stands for a whole tuple, for one index a component.
type local struct {
	name    string
	indices []*ast.Index
	typ     typ
}

// place says what the expression being checked may hold.
type place struct {
	data      string // if only data may stand here, what this is part of: "a bound"
	condition bool   // a condition in a let: variables may stand here, but no uncertain value
}

type checker struct {
	report.Collector
	file      *ast.File
	symbols   map[string]*symbol
	rows      map[string]ast.Stmt
	columns   map[string][]tableColumn // by the column's name
	objective *ast.Objective
	decompose *ast.Decompose

	current ast.Stmt
	self    *symbol // of current
	scope   []local
	pattern *ast.Binding // the one whose selecting expressions are being checked
	place   place
}

// fault is a diagnostic that is in the list already, and may still get its hint.
type fault diag.Diagnostic

func (r *fault) hint(format string, args ...any) { r.Hint = fmt.Sprintf(format, args...) }

func (c *checker) errorf(at ast.Node, format string, args ...any) *fault {
	if c.Full() {
		return &fault{}
	}
	d := c.file.Errorf(at, format, args...)
	c.Add(d)
	return (*fault)(d)
}

func (c *checker) warnf(at ast.Node, format string, args ...any) *fault {
	if !c.TakesWarnings() {
		return &fault{}
	}
	d := c.file.Errorf(at, format, args...)
	d.Warning = true
	c.Add(d)
	return (*fault)(d)
}

func (c *checker) line(n ast.Node) int { return c.file.LineOf(n.Extent().Start) }

// onlyData makes what is checked from now on part of something that holds no variable or uncertain value. The
// caller defers the result.
func (c *checker) onlyData(what string) (restore func()) {
	outer := c.place
	if outer.data == "" {
		c.place = place{data: what}
	}
	return func() { c.place = outer }
}

func (c *checker) dataNumber(e ast.Expr, what string) {
	if e != nil {
		defer c.onlyData(what)()
		c.number(e)
	}
}

func (c *checker) stmt(s ast.Stmt) {
	h := s.Head()
	c.current, c.self, c.scope = s, &symbol{decl: s, typ: numberType}, nil
	if h.Domain != nil {
		members := c.domain(h.Domain, false)
		c.self.domain, c.self.loose, h.Arity = members.parts, len(members.parts) == 0, h.Domain.Arity
	}
	switch s := s.(type) {
	case *ast.SetDecl:
		c.self.typ = c.set(s.Value)
		h.Arity = len(c.self.typ.parts)
	case *ast.TableDecl:
		c.table(s)
	case *ast.ParamDecl:
		c.param(s)
	case *ast.UncertainDecl:
		c.uncertain(s)
		return
	case *ast.VarDecl:
		c.bounds(s.Bounds)
	case *ast.LetDecl:
		c.self.typ = c.value(s.Value)
	case *ast.Objective:
		if c.objective != nil {
			c.errorf(h.Name, "the model has an objective already, on line %d", c.line(c.objective)).
				hint("keep one; report the other with let, or add it to the first with a weight")
		} else {
			c.objective = s
			c.declareRow(c.rows, s)
		}
		c.dataNumber(s.Budget, "a budget")
		c.number(s.Value)
		return
	case *ast.Constraint:
		c.declareRow(c.rows, s)
		c.constraint(s)
		return
	case *ast.Decompose:
		if c.decompose != nil {
			c.errorf(s, "the model has a decompose statement already, on line %d", c.line(c.decompose)).hint("keep one")
		}
		c.decompose = s
		c.set(s.Set)
		return
	}
	c.declare()
}

func (c *checker) declare() {
	name := c.current.Head().Name
	if earlier := c.symbols[name.Name]; earlier != nil {
		c.redeclared(name, earlier.decl)
	} else {
		c.symbols[name.Name] = c.self
	}
}

func (c *checker) declareRow(rows map[string]ast.Stmt, s ast.Stmt) {
	name := s.Head().Name
	if earlier := rows[name.Name]; earlier != nil && name.Name != "" {
		c.redeclared(name, earlier)
	} else {
		rows[name.Name] = s
	}
}

func (c *checker) redeclared(name ast.Ident, earlier ast.Stmt) {
	c.errorf(name, "%s is declared already, as %s on line %d", name.Name, ast.Describe(earlier), c.line(earlier)).
		hint("give one of them another name")
}

func (c *checker) constraint(s *ast.Constraint) {
	c.dataNumber(s.Budget, "a budget")
	for _, side := range s.Relation.Operands {
		c.number(side)
	}
}

func (c *checker) bounds(bounds []ast.Bound) {
	for _, bound := range bounds {
		c.dataNumber(bound.Value, "a bound")
	}
}

func (c *checker) param(s *ast.ParamDecl) {
	c.bounds(s.Bounds)
	defer c.onlyData("a parameter")()
	var fallback typ
	if s.Default != nil {
		fallback = c.value(s.Default)
	}
	switch value := s.Value.(type) {
	case nil:
		c.self.typ = typ{kind: kindValue}
	case *ast.MapLit:
		c.self.typ = c.mapLit(s, value)
	case *ast.SetLit:
		d := c.errorf(value, "a parameter is a number or a text, not a set")
		d.hint("declare a set with set %s = ...;", s.Name.Name)
		if s.Domain != nil {
			d.Hint = `give each value its key: {"red": 1, "green": 2}`
		}
		c.self.typ = typ{}
	default:
		c.self.typ = c.value(value)
	}
	if s.Default != nil {
		c.sparse(s, fallback)
	}
	if len(s.Bounds) > 0 && c.self.typ.kind == kindText {
		c.errorf(s.Bounds[0], "a text has no bounds").hint("drop the bound, or make %s a number", s.Name.Name)
	}
}

// sparse checks that the value of a parameter with a default can lack a member, and adds the default's type.
func (c *checker) sparse(s *ast.ParamDecl, fallback typ) {
	switch value := s.Value.(type) {
	case *ast.MapLit:
		if len(value.Keys) == 0 {
			c.self.typ = fallback
		}
	case *ast.Field, *ast.Subscript:
	default:
		c.errorf(s.Default, "a default needs a list of values, or one lookup such as Table[i].cost, that may lack a member").
			hint("within a formula, write if i in Table then Table[i].cost else 0")
	}
	c.self.typ = either(c.self.typ, fallback)
}

func (c *checker) mapLit(s *ast.ParamDecl, m *ast.MapLit) typ {
	if s.Domain == nil {
		c.errorf(m, "%s has no indices for these keys", s.Name.Name).hint("name their set: param %s[S] = {...};", s.Name.Name)
		return typ{}
	}
	c.scope = nil
	t := typ{kind: kindValue}
	for i := range m.Keys {
		key := c.member(&m.Keys[i])
		if key.kind != kindFaulty && !c.self.loose {
			if parts := key.components(); len(parts) != len(c.self.domain) {
				c.errorf(m.Keys[i], "%s takes %s, but this key has %d", s.Name.Name, count(len(c.self.domain), "subscript"), len(parts)).
					hint(`a key of several is a tuple: {("a", 1): 5}`)
			} else {
				c.fit(elements(m.Keys[i]), parts, c.self.domain, s.Name.Name)
			}
		}
		if value := c.value(m.Values[i]); i == 0 {
			t = value
		} else {
			t = either(t, value)
		}
	}
	return t
}

func (c *checker) uncertain(s *ast.UncertainDecl) {
	c.dataNumber(s.Nominal, "a nominal value")
	c.dataNumber(s.Deviation, "a deviation")
	c.scope = nil
	c.dataNumber(s.Budget, "a budget")
	c.dataNumber(s.Ellipsoid, "a radius")
	c.declare()
	names := map[string]ast.Stmt{}
	for _, row := range s.Within {
		c.scope = nil
		c.declareRow(names, row)
		if row.Domain != nil {
			c.domain(row.Domain, false)
			row.Arity = row.Domain.Arity
		}
		c.constraint(row)
	}
	for _, row := range s.Within {
		row.Slots = s.Slots
	}
}

func (c *checker) table(s *ast.TableDecl) {
	s.Arity = len(s.Keys)
	t := typ{kind: kindSet}
	for _, key := range s.Keys {
		t.parts = append(t.parts, c.key(key))
	}
	if len(s.Columns) > 0 { // a mere list of keys says nothing on where i.cost is to be found
		t.tables = []*ast.TableDecl{s}
		if s.Arity == 1 {
			t.parts[0] = both(typ{kind: t.parts[0].kind, tables: t.tables}, t.parts[0])
		}
	}
	if c.tooWide(s.Name, s.Arity) {
		t = typ{}
	}
	c.self.typ, c.self.domain, c.self.loose = t, t.parts, t.kind == kindFaulty
	for _, columns := range [][]*ast.Column{s.Keys, s.Columns} {
		seen := map[string]bool{}
		for _, column := range columns {
			if seen[column.Name.Name] {
				c.errorf(column.Name, "the column %s is listed twice", column.Name.Name).hint("list it once")
			}
			seen[column.Name.Name] = true
		}
	}
	for _, column := range s.Columns {
		c.bounds(column.Bounds)
	}
	if c.symbols[s.Name.Name] == nil {
		for _, column := range s.Columns {
			c.columns[column.Name.Name] = append(c.columns[column.Name.Name], tableColumn{s, column})
		}
	}
}

// key returns the type of a key. One that must be in a set of integers is an integer without saying so.
func (c *checker) key(key *ast.Column) typ {
	t := typ{kind: kindText}
	if key.In != nil {
		switch set := c.set(key.In); {
		case len(set.parts) > 1:
			c.errorf(key.In, "the members of %s have %d components, but a key has one", key.In.Name, len(set.parts)).
				hint("check each key against a set of its own")
		case len(set.parts) == 1 && key.Integer && set.parts[0].kind == kindText:
			c.errorf(key.In, "the members of %s are texts, but this key is an integer", key.In.Name).
				hint("mark the keys of both tables integer, or of neither")
		case len(set.parts) == 1:
			t.tables = set.parts[0].tables
			key.Integer = key.Integer || set.parts[0].kind == kindNumber
		}
	}
	if key.Integer {
		t.kind = kindNumber
	}
	return t
}

func (c *checker) tooWide(at ast.Node, arity int) bool {
	if arity > ast.MaxArity {
		c.errorf(at, "this has more than %d components", ast.MaxArity).hint("index by fewer sets")
	}
	return arity > ast.MaxArity
}
