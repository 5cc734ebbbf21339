package ast

import (
	"strconv"
	"strings"
)

// Print returns an expression, a *Domain (without its brackets), a *Binding or a statement on one line, with
// the brackets that its meaning needs. The tree need not come from Parse.
func Print(n Node) string {
	var p printer
	switch n := n.(type) {
	case Expr:
		p.expr(n, 0, 0)
	case *Domain:
		p.domain(n)
	case *Binding:
		p.binding(n)
	case Stmt:
		p.stmt(n)
		p.put(";")
	}
	return p.String()
}

type printer struct{ strings.Builder }

func (p *printer) put(texts ...string) {
	for _, text := range texts {
		p.WriteString(text)
	}
}

// Binds returns the loosest operator of e, and for a form that starts with a word or sign, the loosest
// operator that it would swallow if one followed.
func Binds(e Expr) (own, swallows Level) {
	switch e := e.(type) {
	case *Chain:
		return e.Ops[0].Level(), LevelAtom
	case *Compare, *Member:
		return LevelCompare, LevelAtom
	case *Range:
		return LevelRange, LevelAtom
	case *Power:
		return LevelPower, LevelAtom
	case *Unary:
		if e.Op == Not {
			return LevelNot, LevelNot
		}
		return LevelAtom, LevelSign
	case *Reduce:
		return LevelAtom, LevelMul
	case *If:
		return LevelAtom, LevelUnion
	}
	return LevelAtom, LevelAtom
}

// expr prints e where operators looser than least need brackets, and an operator of level next follows.
func (p *printer) expr(e Expr, least, next Level) {
	if own, swallows := Binds(e); own < least || next >= swallows {
		p.put("(")
		defer p.put(")")
		next = 0
	}
	switch e := e.(type) {
	case *Number:
		format := byte('g')
		if e.Value >= 1e-4 && e.Value < 1e15 {
			format = 'f'
		}
		p.put(strconv.FormatFloat(e.Value, format, -1, 64))
	case *String:
		p.put(Quote(e.Value))
	case *Name:
		p.put(e.Name)
	case *Subscript:
		p.list(e.Name.Name+"[", e.Args, "]")
	case *Field:
		if len(e.Keys) > 1 && e.Table != nil { // Check may have spelled out an index that stood for the whole key
			p.list(e.Table.Name.Name+"[", e.Keys, "]")
		} else {
			p.expr(e.X, LevelAtom, 0)
		}
		p.put(".", e.Name.Name)
	case *Call:
		p.list(e.Func.Name+"(", e.Args, ")")
	case *Tuple:
		p.list("(", e.Elems, ")")
	case *Unary:
		if e.Op == Not {
			p.put("not ")
			p.expr(e.X, LevelNot, next)
		} else {
			p.put("-")
			p.expr(e.X, LevelSign, next)
		}
	case *Chain:
		p.chain(e.Operands, e.Ops, next)
	case *Compare:
		p.chain(e.Operands, e.Ops, next)
	case *Power:
		p.expr(e.Base, LevelAtom, LevelPower)
		p.put("^")
		p.expr(e.Exponent, LevelSign, next)
	case *Member:
		op := OpIn
		if e.Not {
			op = OpNotIn
		}
		p.chain([]Expr{e.X, e.Set}, []Op{op}, next)
	case *If:
		p.put("if ")
		p.expr(e.Cond, 0, 0)
		p.put(" then ")
		p.expr(e.Then, 0, 0)
		p.put(" else ")
		p.expr(e.Else, LevelUnion, next)
	case *Reduce:
		p.put(e.Op.String(), "(")
		p.domain(e.Domain)
		p.put(") ")
		if _, conditional := e.Body.(*If); conditional {
			next = LevelUnion
		}
		p.expr(e.Body, LevelMul, next)
	case *Range:
		p.expr(e.Low, LevelAdd, LevelRange)
		p.put("..")
		p.expr(e.High, LevelAdd, next)
	case *SetLit:
		p.list("{", e.Elems, "}")
	case *SetBuilder:
		p.put("{")
		p.domain(e.Domain)
		p.put("}")
	case *Projection:
		if len(e.Elems) == 1 {
			p.list("{", e.Elems, ": ")
		} else {
			p.list("{(", e.Elems, "): ")
		}
		p.domain(e.Domain)
		p.put("}")
	case *MapLit:
		p.put("{")
		for i, key := range e.Keys {
			p.comma(i)
			p.expr(key, 0, 0)
			p.clause(": ", e.Values[i])
		}
		p.put("}")
	}
}

func (p *printer) chain(operands []Expr, ops []Op, next Level) {
	own := ops[0].Level()
	for i, op := range ops {
		p.expr(operands[i], own+1, own)
		p.put(" ", op.String(), " ")
	}
	p.expr(operands[len(ops)], own+1, next)
}

func (p *printer) comma(i int) {
	if i > 0 {
		p.put(", ")
	}
}

func (p *printer) list(opening string, exprs []Expr, closing string) {
	p.put(opening)
	for i, e := range exprs {
		p.comma(i)
		p.expr(e, 0, 0)
	}
	p.put(closing)
}

// clause prints lead and e, or nothing if e is nil.
func (p *printer) clause(lead string, e Expr) {
	if e != nil {
		p.put(lead)
		p.expr(e, 0, 0)
	}
}

func (p *printer) domain(d *Domain) {
	for i, b := range d.Bindings {
		p.comma(i)
		p.binding(b)
	}
	p.clause(": ", d.Cond)
}

func (p *printer) binding(b *Binding) {
	switch len(b.Pattern) {
	case 0:
	case 1:
		p.expr(b.Pattern[0], LevelUnion, LevelCompare)
		p.put(" in ")
	default:
		p.list("(", b.Pattern, ") in ")
	}
	p.expr(b.Set, LevelUnion, 0)
}

func (p *printer) head(word string, h *Header) {
	p.put(word, h.Name.Name)
	if h.Domain != nil {
		p.put("[")
		p.domain(h.Domain)
		p.put("]")
	}
}

func (p *printer) bounds(bounds []Bound) {
	for i, b := range bounds {
		if i > 0 {
			p.put(",")
		}
		p.put(" ", b.Op.String(), " ")
		p.expr(b.Value, LevelUnion, 0)
	}
}

func (p *printer) word(word string, present bool) {
	if present {
		p.put(" ", word)
	}
}

func (p *printer) stmt(s Stmt) {
	switch s := s.(type) {
	case *SetDecl:
		p.head("set ", &s.Header)
		p.clause(" = ", s.Value)
	case *TableDecl:
		p.table(s)
	case *ParamDecl:
		p.head("param ", &s.Header)
		p.bounds(s.Bounds)
		p.clause(" default ", s.Default)
		p.clause(" = ", s.Value)
	case *UncertainDecl:
		p.uncertain(s)
	case *VarDecl:
		p.head("var ", &s.Header)
		p.word("binary", s.Binary)
		p.word("integer", s.Integer)
		p.bounds(s.Bounds)
	case *LetDecl:
		p.head("let ", &s.Header)
		p.clause(" = ", s.Value)
	case *Objective:
		word := "minimize "
		if s.Maximize {
			word = "maximize "
		}
		p.head(word, &s.Header)
		p.clause(" budget ", s.Budget)
		p.clause(": ", s.Value)
	case *Constraint:
		p.head("subject to ", &s.Header)
		p.clause(" budget ", s.Budget)
		p.clause(": ", s.Relation)
	case *Decompose:
		p.clause("decompose over ", s.Set)
	}
}

func (p *printer) uncertain(u *UncertainDecl) {
	p.head("uncertain ", &u.Header)
	p.clause(" = ", u.Nominal)
	p.clause(" +- ", u.Deviation)
	p.clause(" budget ", u.Budget)
	p.clause(" ellipsoid ", u.Ellipsoid)
	p.word("box", u.Box)
	p.word("within {", len(u.Within) > 0)
	for _, row := range u.Within {
		if row.Name.Name != "" {
			p.head(" ", &row.Header)
			p.put(":")
		}
		p.clause(" ", row.Relation)
		p.put(";")
	}
	p.word("}", len(u.Within) > 0)
}

func (p *printer) table(t *TableDecl) {
	p.head("set ", &t.Header)
	p.clause(" from ", t.Path)
	for _, option := range t.Options() {
		if value := *option.Value; value != nil {
			p.clause(" "+option.Word+" ", value)
		}
	}
	p.put(" key ")
	p.columns(t.Keys)
	if len(t.Columns) > 0 {
		p.put(" (")
		p.columns(t.Columns)
		p.put(")")
	}
}

func (p *printer) columns(columns []*Column) {
	for i, c := range columns {
		p.comma(i)
		if c.Across {
			p.put("across ")
		}
		if IsName(c.Name.Name) && (!c.Across || c.Name.Name != "text" && c.Name.Name != "integer") {
			p.put(c.Name.Name)
		} else {
			p.put(Quote(c.Name.Name))
		}
		p.word("= "+Quote(c.Heading), c.Heading != c.Name.Name)
		p.word("integer", c.Integer)
		p.word("text", c.Text)
		if c.In != nil {
			p.clause(" in ", c.In)
		}
		p.bounds(c.Bounds)
	}
}

// Describe says what a statement declares, as in "a parameter".
func Describe(s Stmt) string {
	switch s.(type) {
	case *SetDecl:
		return "a set"
	case *TableDecl:
		return "a table"
	case *ParamDecl:
		return "a parameter"
	case *UncertainDecl:
		return "an uncertain value"
	case *VarDecl:
		return "a variable"
	case *LetDecl:
		return "a named expression"
	case *Objective:
		return "the objective"
	case *Constraint:
		return "a constraint"
	}
	return "a decomposition"
}
