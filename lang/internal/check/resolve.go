package check

import (
	"maps"
	"slices"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/lang/internal/report"
)

func (c *checker) local(name string) *local {
	for i := len(c.scope) - 1; i >= 0; i-- {
		if c.scope[i].name == name {
			return &c.scope[i]
		}
	}
	return nil
}

func (c *checker) name(e *ast.Name) typ {
	if l := c.local(e.Name); l != nil {
		if l.indices[0].Binding == c.pattern {
			c.errorf(e, "%s is introduced in this same tuple, so it cannot select", e.Name).
				hint("use a new index and a condition: (i, j) in R: j == i")
			return typ{}
		}
		e.Index = l.indices[0]
		return l.typ
	}
	s := c.global(e)
	if s == nil {
		return typ{}
	}
	if _, isTable := s.decl.(*ast.TableDecl); !isTable && len(s.domain) > 0 {
		c.errorf(e, "%s takes %s", e.Name, count(len(s.domain), "subscript")).hint("%s", c.declaredAs(s))
		return typ{}
	}
	return s.typ
}

func (c *checker) declaredAs(s *symbol) string {
	h := s.decl.Head()
	if table, ok := s.decl.(*ast.TableDecl); ok {
		return h.Name.Name + " is keyed by " + strings.Join(columnNames(table.Keys), ", ")
	}
	if h.Domain == nil {
		return "declare it with indices, as in " + h.Name.Name + "[i in I], or leave the subscripts out"
	}
	return "it is declared as " + h.Name.Name + "[" + ast.Print(h.Domain) + "]"
}

// global resolves a name that is no index, and checks that what it names may stand here.
func (c *checker) global(e *ast.Name) *symbol {
	s := c.symbols[e.Name]
	if s == nil {
		c.undeclared(e)
		return nil
	}
	e.Decl = s.decl
	var variable, uncertain bool
	what := "is " + ast.Describe(s.decl)
	switch decl := s.decl.(type) {
	case *ast.VarDecl:
		variable = true
	case *ast.UncertainDecl:
		uncertain = true
	case *ast.LetDecl:
		variable, uncertain, what = decl.HasVariable, decl.HasUncertain, "holds a variable"
		if uncertain {
			what = "holds an uncertain value"
		}
	}
	if !variable && !uncertain {
		return s
	}
	let, inLet := c.current.(*ast.LetDecl)
	_, inWithin := c.current.(*ast.UncertainDecl)
	switch {
	case uncertain && (c.place.data != "" || c.place.condition):
		place := c.place.data
		if place == "" {
			place = "a condition"
		}
		c.errorf(e, "%s %s, and cannot stand in %s", e.Name, what, place).
			hint("use its nominal value here, or write this as a constraint, which then holds in the worst case")
	case c.place.data != "":
		c.errorf(e, "%s %s, and cannot stand in %s", e.Name, what, c.place.data).hint("%s", variableHint(c.place.data))
	case inWithin && s != c.self:
		c.errorf(e, "%s %s, and cannot stand in within", e.Name, what).
			hint("these relations hold only data and the values of %s; tie several uncertain values together with a let", c.current.Head().Name.Name)
	case inLet:
		let.HasVariable, let.HasUncertain = let.HasVariable || variable, let.HasUncertain || uncertain
		if c.place.condition {
			c.self.decides = e
		} else if s.decides != nil {
			c.self.decides = s.decides
		}
	case s.decides != nil:
		c.errorf(e, "%s has a variable in a condition, on line %d, so it can only be reported", e.Name, c.line(s.decides)).
			hint("%s", variableHint("a condition"))
	}
	return s
}

func variableHint(place string) string {
	switch place {
	case "a parameter":
		return "name an expression of variables with let"
	case "a bound":
		return "write the bound as a constraint"
	case "a condition":
		return "conditions are settled before solving; switch a term or a row with a binary variable, as in x <= limit * open"
	}
	return "this is settled before solving, so it can hold only data"
}

var foreignValues = report.ByWord(map[string]string{
	"inf Inf Infinity infinity": "leave the bound out: a variable without one is free on that side",
	"true false True False":     "use 1 and 0, and compare them",
	"pi":                        "declare it: param pi = 3.141592653589793;",
})

func (c *checker) undeclared(e *ast.Name) {
	if c.file.Lost[e.Name] || c.Full() {
		return
	}
	d := c.errorf(e, "%s is not declared", e.Name)
	for _, s := range c.file.Stmts {
		if s.Head().Name.Name != e.Name {
			continue
		}
		switch s.(type) {
		case *ast.Constraint, *ast.Objective:
			d.Hint = "it is the name of " + ast.Describe(s) + ", which has no value; name an expression with let"
			continue
		}
		if s == c.current {
			d.Message, d.Hint = e.Name+" is used in its own declaration", "a declaration cannot be recursive; a running total is a sum with a condition"
		} else {
			d.Message = e.Name + " is used before it is declared"
			d.hint("move the declaration on line %d above this one", c.line(s))
		}
		return
	}
	if d.Hint == "" {
		d.Hint = c.undeclaredHint(e)
	}
}

func (c *checker) undeclaredHint(e *ast.Name) string {
	ended := false
	ast.Walk(c.current, func(n ast.Node) bool {
		if name, ok := n.(*ast.Name); ok && name.Binds && name.Name == e.Name {
			ended = true
		}
		return !ended
	})
	if u, ok := c.current.(*ast.UncertainDecl); ok && ended && e.Start >= u.Deviation.Extent().End {
		return "the declaration's indices reach only to its deviation; a relation in within has its own: name[" + e.Name + " in S]: ..."
	}
	if ended {
		return "the index " + e.Name + " does not reach this far; a sum stops at + or -, so put brackets round a longer term"
	}
	if owners := c.columns[e.Name]; len(owners) > 0 {
		table := owners[0].table.Name.Name
		return "it is a column of " + table + "; write " + table + "[...]." + e.Name
	}
	if hint := foreignValues[e.Name]; hint != "" {
		return hint
	}
	names := slices.Sorted(maps.Keys(c.symbols))
	for _, l := range c.scope {
		names = append(names, l.name)
	}
	near := diag.Nearest(e.Name, names)
	if s := c.symbols[near]; s != nil && s.typ.kind == kindSet && strings.EqualFold(near, e.Name) && c.isSubscript(e) {
		binding := e.Name + " in " + near
		return "bind it as an index: in the brackets after the statement's name, [" + binding + "], or in sum(" + binding + ")"
	}
	// Any one letter is near any other, so such a name is more likely an index that nothing binds.
	if near != "" && (len([]rune(e.Name)) > 1 || strings.EqualFold(near, e.Name)) {
		return "did you mean " + near + "?"
	}
	return "declare it above, bind it as an index (" + e.Name + " in S), or write " + ast.Quote(e.Name) + " for a text"
}

func (c *checker) isSubscript(e *ast.Name) (found bool) {
	ast.Walk(c.current, func(n ast.Node) bool {
		if s, ok := n.(*ast.Subscript); ok && slices.Contains(s.Args, ast.Expr(e)) {
			found = true
		}
		return !found
	})
	return found
}

// subscripts checks the subscripts of e, and returns what it names, or nil after an error.
func (c *checker) subscripts(e *ast.Subscript) *symbol {
	var s *symbol
	if c.local(e.Name.Name) != nil {
		c.errorf(e.Name, "%s is an index here, and takes no subscripts", e.Name.Name).
			hint("give the index a name that nothing else has; the parts of a tuple are named as in (i, j) in R")
	} else {
		s = c.global(e.Name)
	}
	defer c.onlyData("a subscript")()
	var types []typ
	e.Args, types = c.spread(e.Args)
	if s == nil {
		return nil
	}
	if _, isSet := s.decl.(*ast.SetDecl); isSet {
		c.errorf(e, "%s is a set, and takes no subscripts", e.Name.Name).
			hint("select members with (i, j) in %s; columns belong to the table that they come from", e.Name.Name)
		return nil
	}
	switch {
	case types == nil || s.loose:
	case len(types) != len(s.domain):
		c.errorf(e, "%s takes %s, but has %d", e.Name.Name, count(len(s.domain), "subscript"), len(types)).hint("%s", c.declaredAs(s))
	default:
		c.fit(e.Args, types, s.domain, e.Name.Name)
	}
	return s
}

func (c *checker) subscript(e *ast.Subscript) typ {
	s := c.subscripts(e)
	if s == nil {
		return typ{}
	}
	if table, ok := s.decl.(*ast.TableDecl); ok {
		c.errorf(e, "this is a whole row of %s", e.Name.Name).hint("add a point and a column; %s", listColumns(table))
		return typ{}
	}
	return s.typ
}

func columnNames(columns []*ast.Column) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.Name.Name
	}
	return names
}

func listColumns(table *ast.TableDecl) string {
	if len(table.Columns) == 0 {
		return "list the columns to read in brackets after the key of " + table.Name.Name
	}
	return table.Name.Name + " lists " + strings.Join(columnNames(table.Columns), ", ")
}

func (c *checker) field(e *ast.Field) typ {
	switch x := e.X.(type) {
	case *ast.Subscript:
		s := c.subscripts(x)
		if s == nil {
			return typ{}
		}
		if table, ok := s.decl.(*ast.TableDecl); ok {
			e.Keys = x.Args
			return c.column(e, []*ast.TableDecl{table})
		}
		c.errorf(x.Name, "%s is %s, and has no columns", x.Name.Name, ast.Describe(s.decl)).hint("write Table[key].%s", e.Name.Name)
	case *ast.Name:
		if c.local(x.Name) == nil {
			if s := c.global(x); s != nil {
				table := "Table"
				if _, ok := s.decl.(*ast.TableDecl); ok {
					table = x.Name
				}
				c.errorf(x, "%s is %s, not an index", x.Name, ast.Describe(s.decl)).hint("write %s[key].%s", table, e.Name.Name)
			}
			return typ{}
		}
		t := c.name(x)
		if t.kind == kindFaulty {
			return t
		}
		e.Keys = elements(c.spelledOut(x))
		if len(t.tables) > 0 {
			return c.column(e, t.tables)
		}
		return c.onlyColumn(e, x, t)
	default:
		c.errorf(x, "this has no columns").hint("subscripts stand in square brackets: Table[key].%s", e.Name.Name)
	}
	return typ{}
}

// column resolves e in the first of the tables that has its column.
func (c *checker) column(e *ast.Field, tables []*ast.TableDecl) typ {
	name, owners := e.Name.Name, c.columns[e.Name.Name]
	for _, table := range tables {
		for _, owner := range owners {
			if owner.table == table {
				if e.Table, e.Column = table, owner.column; e.Column.Text {
					return typ{kind: kindText}
				}
				return numberType
			}
		}
	}
	table := tables[0]
	d := c.errorf(e.Name, "%s has no column %s", table.Name.Name, name)
	switch near := diag.Nearest(name, columnNames(table.Columns)); {
	case slices.Contains(columnNames(table.Keys), name):
		d.Hint = "it is the key, which the index itself holds: leave out ." + name
	case len(owners) > 0:
		other := owners[0].table
		d.hint("%s has one: use one of its indices, or write %s[%s].%s", other.Name.Name, other.Name.Name, strings.Join(columnNames(other.Keys), ", "), name)
	case near != "":
		d.Hint = "did you mean " + near + "?"
	default:
		d.Hint = listColumns(table) + "; only listed columns are read"
	}
	return typ{}
}

// onlyColumn resolves `i.cost` where i comes from no table, as from {"F1", "F2"}: one table alone may fit.
func (c *checker) onlyColumn(e *ast.Field, x *ast.Name, t typ) typ {
	var tables []*ast.TableDecl
	for _, owner := range c.columns[e.Name.Name] {
		keys := c.symbols[owner.table.Name.Name].domain
		if slices.EqualFunc(t.components(), keys, func(a, b typ) bool { return !a.kind.clashes(b.kind) }) {
			tables = append(tables, owner.table)
		}
	}
	switch owners := c.columns[e.Name.Name]; {
	case len(tables) == 1:
		return c.column(e, tables)
	case len(tables) > 1:
		c.errorf(e, "both %s and %s have a column %s", tables[0].Name.Name, tables[1].Name.Name, e.Name.Name).
			hint("say which: %s[%s].%s", tables[0].Name.Name, x.Name, e.Name.Name)
	case len(owners) > 0 && len(owners[0].table.Keys) == len(t.components()):
		c.errorf(e, "%s is %s, which no key of %s is", x.Name, t.kind, owners[0].table.Name.Name).hint(keyHint)
	case len(owners) > 0:
		table := owners[0].table
		c.errorf(e, "%s does not name a row of %s", x.Name, table.Name.Name).
			hint("write %s[%s].%s", table.Name.Name, strings.Join(columnNames(table.Keys), ", "), e.Name.Name)
	case !c.file.Faulty:
		d := c.errorf(e.Name, "no table has a column %s", e.Name.Name)
		d.hint("list it in the brackets of its table")
		if near := diag.Nearest(e.Name.Name, slices.Sorted(maps.Keys(c.columns))); near != "" {
			d.Hint = "did you mean " + near + "?"
		}
	}
	return typ{}
}
