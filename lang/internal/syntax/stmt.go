package syntax

import (
	"github.com/alecthomas/participle/v2/lexer"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

// builder turns what the grammar matched into the tree. It leaves a statement at its first fault, by a panic
// that build recovers.
type builder struct {
	*parser
	depth int
}

func (p *parser) build(rule *statementRule, first, end int) (s ast.Stmt, fault *diag.Diagnostic) {
	defer func() {
		if r := recover(); r != nil {
			var ours bool
			if fault, ours = r.(*diag.Diagnostic); !ours {
				panic(r)
			}
		}
	}()
	s = (&builder{parser: p}).stmt(rule, first)
	s.Head().Span = p.span(first, end)
	return s, nil
}

func (b *builder) fail(at ast.Node, message, hint string) {
	panic(b.file.Errorf(at, "%s", message).WithHint("%s", hint))
}

func (b *builder) ident(i int) ast.Ident { return ast.Ident{Span: b.token(i).Span, Name: b.text(i)} }

func (b *builder) name(i int) *ast.Name { return &ast.Name{Span: b.token(i).Span, Name: b.text(i)} }

func (b *builder) quoted(t lexer.Token) *ast.String {
	return &ast.String{Span: b.token(t.Pos.Offset).Span, Value: unquote(t.Value)}
}

func (b *builder) head(rule headRule) ast.Header {
	h := ast.Header{Name: b.ident(rule.Name.Pos.Offset)}
	if rule.Domain != nil {
		h.Domain = b.domain(rule.Domain, true)
	}
	return h
}

func (b *builder) stmt(rule *statementRule, first int) ast.Stmt {
	switch {
	case rule.Set != nil && rule.Set.Value != nil:
		return &ast.SetDecl{Header: ast.Header{Name: b.ident(first + 1)}, Value: b.expr(rule.Set.Value)}
	case rule.Set != nil:
		return b.table(rule.Set)
	case rule.Param != nil:
		return b.param(rule.Param)
	case rule.Uncertain != nil:
		return b.uncertain(rule.Uncertain)
	case rule.Var != nil:
		return b.variable(rule.Var)
	case rule.Let != nil:
		return &ast.LetDecl{Header: b.head(rule.Let.Head), Value: b.expr(rule.Let.Value)}
	case rule.Objective != nil:
		row := rule.Objective
		o := &ast.Objective{Header: b.head(row.Head), Maximize: b.is(first, "maximize"), Budget: b.expr(row.Budget), Value: b.expr(row.Body)}
		if o.Domain != nil {
			b.fail(o.Domain, "an objective has no indices", "add up its terms: "+b.text(first)+" name: sum(i in I) ...;")
		}
		return o
	case rule.Constraint != nil:
		row := rule.Constraint
		return &ast.Constraint{Header: b.head(row.Head), Budget: b.expr(row.Budget), Relation: b.relation(row.Body)}
	}
	return &ast.Decompose{Set: b.name(rule.Decompose.Pos.Offset)}
}

func (b *builder) param(rule *paramRule) *ast.ParamDecl {
	d := &ast.ParamDecl{Header: b.head(rule.Head)}
	for _, bound := range rule.Bounds {
		d.Bounds = append(d.Bounds, b.bound(bound))
	}
	d.Value = b.expr(rule.Value)
	for i, own := range rule.Defaults {
		switch word := b.token(own.Word.Pos.Offset); {
		case d.Domain == nil:
			b.fail(word, `unexpected "default"`, "write = value; --set replaces it")
		case i > 0:
			b.fail(word, `"default" is given twice`, "keep one")
		case d.Value == nil:
			d.Value = &ast.MapLit{Span: word.Span}
		}
		d.Default = b.expr(&exprRule{own.First, own.Rest})
	}
	if d.Domain != nil && d.Value == nil {
		b.fail(d.Name, "the indexed parameter "+d.Name.Name+" has no value",
			`give it one with "= ...", or make it a column of a table: set S from "s.csv" key id (`+d.Name.Name+");")
	}
	if empty, ok := d.Value.(*ast.SetLit); ok && d.Domain != nil && len(empty.Elems) == 0 {
		d.Value = &ast.MapLit{Span: empty.Span}
	}
	return d
}

func (b *builder) bound(rule *boundRule) ast.Bound {
	sign := b.token(rule.Op.Pos.Offset)
	op := opByText[rule.Op.Value]
	if op == ast.Equal || op == ast.NotEqual {
		b.fail(sign, "a bound is >= or <=, not "+op.String(), "a parameter gets its value with =; a variable is fixed with >= 5, <= 5")
	}
	value := &exprRule{rule.First, rule.Rest}
	return ast.Bound{Span: ast.Span{Start: sign.Start, End: b.extent(value).End}, Op: op, Value: b.expr(value)}
}

func (b *builder) variable(rule *varRule) *ast.VarDecl {
	d := &ast.VarDecl{Header: b.head(rule.Head)}
	for i, t := range rule.Types {
		if i > 0 {
			b.fail(b.token(t.Word.Pos.Offset), "a variable has one type", "keep either binary or integer")
		}
		d.Binary, d.Integer = t.Word.Value == "binary", t.Word.Value == "integer"
	}
	for _, r := range rule.Bounds {
		bound := b.bound(r)
		b.closed(bound.Op, b.token(r.Op.Pos.Offset))
		for _, earlier := range d.Bounds {
			if earlier.Op == bound.Op {
				b.fail(bound, d.Name.Name+" has two bounds on one side", "join them with min(a, b) or max(a, b)")
			}
		}
		d.Bounds = append(d.Bounds, bound)
	}
	return d
}

// closed refuses the comparisons that leave an optimum unattained.
func (b *builder) closed(op ast.Op, at ast.Node) {
	switch op {
	case ast.Less, ast.Greater:
		b.fail(at, "a solver cannot hold a strict "+op.String(), "write "+op.String()+"=, with a margin if the ends must differ")
	case ast.NotEqual:
		b.fail(at, "a solver cannot hold !=", "let a binary variable choose between a <= and a >= constraint")
	}
}

func (b *builder) relation(rule *exprRule) *ast.Compare {
	e := b.expr(rule)
	relation, ok := e.(*ast.Compare)
	if !ok {
		hint := "compare two sides with <=, >= or =="
		switch e := e.(type) {
		case *ast.If:
			hint = "put the condition in the brackets: subject to name[i in I: condition]: ..."
		case *ast.Chain:
			if e.Ops[0] == ast.And || e.Ops[0] == ast.Or {
				hint = "write one constraint for each comparison; a choice between them takes a binary variable"
			}
		}
		b.fail(e, "this constraint is not a comparison", hint)
	}
	for i, op := range relation.Ops {
		at := ast.Node(relation)
		for _, link := range rule.Rest {
			if sign := b.token(link.Pos.Offset); sign.kind == tokenComparison && sign.Start >= relation.Operands[i].Extent().End {
				at = sign
				break
			}
		}
		b.closed(op, at)
		if i > 1 || i == 1 && (op == ast.Equal || op != relation.Ops[0]) {
			b.fail(at, "a range has the form low <= expression <= high", "write anything else as several constraints")
		}
	}
	return relation
}

func (b *builder) uncertain(rule *uncertainRule) *ast.UncertainDecl {
	d := &ast.UncertainDecl{Header: b.head(rule.Head), Nominal: b.expr(rule.Nominal), Deviation: b.expr(rule.Deviation)}
	seen := map[string]bool{}
	for _, clause := range rule.Clauses {
		switch b.once(seen, clause.Pos.Offset) {
		case "budget":
			d.Budget = b.expr(clause.Size)
		case "ellipsoid":
			d.Ellipsoid = b.expr(clause.Size)
		case "box":
			d.Box = true
		default:
			for _, item := range clause.Within {
				d.Within = append(d.Within, b.facet(item))
			}
		}
	}
	return d
}

// once returns the text of token i, which must not be in seen.
func (b *builder) once(seen map[string]bool, i int) string {
	word := b.text(i)
	if seen[word] {
		b.fail(b.token(i), quoteToken(word)+" is given twice", "keep one")
	}
	seen[word] = true
	return word
}

func (b *builder) facet(item *itemRule) *ast.Constraint {
	row := &ast.Constraint{Header: ast.Header{Span: b.extent(item.Left)}}
	if item.Right == nil {
		row.Relation = b.relation(item.Left)
		return row
	}
	b.oneColon(item)
	label := item.Left.First
	at, end := label.Pos.Offset, label.EndPos.Offset
	if len(item.Left.Rest) > 0 || b.kind(at) != tokenWord || end > at+1 && !b.is(end-1, "]") {
		b.fail(row, "this is not the name of a relation", "write name[r in R]: relation")
	}
	row.Name = b.ident(at)
	if label.Args != nil {
		row.Domain = b.domain(label.Args, true)
	}
	row.Relation = b.relation(item.Right)
	row.End = b.extent(item.Right).End
	return row
}

func (b *builder) table(rule *setRule) *ast.TableDecl {
	d := &ast.TableDecl{Header: ast.Header{Name: b.ident(rule.Name.Pos.Offset)}, Path: b.quoted(rule.Path)}
	if d.Path.Value == "" {
		b.fail(d.Path, "the file name is empty", `name the table's file: from "sites.csv"`)
	}
	options := map[string]**ast.String{}
	for _, option := range d.Options() {
		options[option.Word] = option.Value
	}
	seen := map[string]bool{}
	for _, option := range rule.Options {
		*options[b.once(seen, option.Word.Pos.Offset)] = b.quoted(option.Value)
	}
	if d.Decimal != nil && d.Decimal.Value != "," && d.Decimal.Value != "." {
		b.fail(d.Decimal, "a decimal mark is a comma or a point", `write decimal "," or decimal "."`)
	}
	if d.Delimiter != nil {
		if d.Delimiter.Value == `\t` {
			d.Delimiter.Value = "\t"
		}
		if len([]rune(d.Delimiter.Value)) != 1 {
			b.fail(d.Delimiter, "a delimiter is one character", `write delimiter ";", or delimiter "\t" for a tab`)
		}
	}
	for _, key := range rule.Keys {
		d.Keys = append(d.Keys, b.column(key, true))
	}
	for _, column := range rule.Columns {
		d.Columns = append(d.Columns, b.column(column, false))
	}
	b.checkAcross(d)
	return d
}

func (b *builder) checkAcross(d *ast.TableDecl) {
	const form = "write key zone, across site (minutes)"
	found := false
	for _, key := range d.Keys {
		switch {
		case !key.Across:
		case found:
			b.fail(key, "only one key can be across", "the headers of a matrix hold one key")
		case len(d.Keys) == 1:
			b.fail(key, "a matrix also needs a key for its rows", form)
		case len(d.Columns) != 1:
			b.fail(key, "a matrix has exactly one column, which its cells hold", form)
		}
		found = found || key.Across
	}
	for _, column := range d.Columns {
		if column.Across {
			b.fail(column, "only a key can be across", form)
		}
	}
}

func (b *builder) column(rule *columnRule, isKey bool) *ast.Column {
	first := rule.Name.Pos.Offset
	c := &ast.Column{Span: b.span(rule.Pos.Offset, rule.EndPos.Offset), Name: b.ident(first), Across: rule.Across}
	if b.kind(first) == tokenString {
		c.Name.Name = unquote(c.Name.Name)
		if !isKey && !ast.IsName(c.Name.Name) && !ast.Reserved[c.Name.Name] {
			b.fail(c.Name, "a column needs a name to go by in the model", "write name = "+ast.Quote(c.Name.Name))
		}
	}
	c.Heading = c.Name.Name
	seen := map[string]bool{}
	for _, trait := range rule.Traits {
		at := b.token(trait.Pos.Offset)
		if trait.Bound != nil {
			c.Bounds = append(c.Bounds, b.bound(trait.Bound))
			continue
		}
		switch word := b.once(seen, trait.Pos.Offset); {
		case word == "=":
			c.Heading = unquote(trait.Heading.Value)
		case word == "text":
			c.Text = !isKey
		case !isKey:
			b.fail(at, "only a key can have "+quoteToken(word), "a column holds numbers, or texts if it is marked text; it may have bounds")
		case word == "in":
			c.In = b.name(trait.In.Pos.Offset)
		default:
			c.Integer = true
		}
	}
	switch {
	case seen["text"] && c.Integer:
		b.fail(c, "a key has one type", "keep either text or integer")
	case len(c.Bounds) > 0 && isKey:
		b.fail(c.Bounds[0], "a key has no bounds", "check it against a set instead: key "+c.Name.Name+" in S")
	case len(c.Bounds) > 0 && c.Text:
		b.fail(c.Bounds[0], "a text column has no bounds", "drop the bound, or the word text")
	}
	return c
}
