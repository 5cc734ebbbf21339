package lsp

import (
	"strings"

	"cpsl/internal/ast"
)

// hoverLength is how many characters of a declaration a hover shows; a literal set may have millions.
const hoverLength = 500

// target is what the word under the cursor refers to.
type target struct {
	word        ast.Node
	declaration ast.Node // the name where it is declared; nil for what the model does not declare
	code, prose string
	path        string // of a data file
}

func touches(n ast.Node, offset int32) bool {
	return n.Extent().Start <= offset && offset <= n.Extent().End
}

func (doc *document) statementAt(offset int32) ast.Stmt {
	for _, s := range doc.file.Stmts {
		if touches(s, offset) && offset < s.Extent().End {
			if side, ok := s.(*ast.Constraint); ok && side.Whole != nil {
				return side.Whole
			}
			return s
		}
	}
	return nil
}

// targetAt returns a target without a word if the cursor is on nothing that has one.
func (doc *document) targetAt(p position) (found target) {
	offset := doc.offset(p)
	s := doc.statementAt(offset)
	if s == nil {
		return found
	}
	offer := func(word ast.Node, t func() target) {
		if span := word.Extent(); touches(span, offset) && span.End > span.Start {
			found = t()
			found.word = word
		}
	}
	ast.Walk(s, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.TableDecl:
			offer(n.Name, func() target { return doc.declared(n) })
			offer(n.Path, func() target { return target{path: doc.dataPath(n), prose: doc.dataPath(n)} })
		case ast.Stmt:
			offer(n.Head().Name, func() target { return doc.declared(n) })
		case *ast.Column:
			offer(n.Name, func() target { return doc.column(s.(*ast.TableDecl), n) })
		case *ast.Name:
			if n.Decl != nil {
				offer(n, func() target { return doc.declared(n.Decl) })
			} else if n.Index != nil {
				offer(n, func() target {
					return target{declaration: n.Index.Ident, code: doc.file.Source(n.Index.Binding), prose: "An index."}
				})
			}
		case *ast.Field:
			if n.Column != nil {
				offer(n.Name, func() target { return doc.column(n.Table, n.Column) })
			}
		case *ast.Reduce:
			word, function := ast.Span{Start: n.Start, End: n.Start + int32(len(n.Op.String()))}, ast.Reductions[n.Op]
			offer(word, func() target { return target{code: function.Usage, prose: function.Doc} })
		case *ast.Call:
			if function, ok := ast.Functions[n.Func.Name]; ok {
				offer(n.Func, func() target { return target{code: function.Usage, prose: function.Doc} })
			}
		}
		return touches(n, offset)
	})
	return found
}

func (doc *document) declared(s ast.Stmt) target {
	t := target{declaration: s.Head().Name, code: ast.Print(s), prose: doc.comment(s)}
	if t.prose == "" {
		kind := ast.Describe(s)
		t.prose = strings.ToUpper(kind[:1]) + kind[1:] + "."
	}
	return t
}

func (doc *document) column(table *ast.TableDecl, column *ast.Column) target {
	return target{
		declaration: column.Name,
		code:        doc.file.Source(column),
		prose:       "A column of " + table.Name.Name + ", headed " + ast.Quote(column.Heading) + " in " + table.Path.Value + ".",
	}
}

// comment returns the comment after a statement, or else the lines of comment just above it.
func (doc *document) comment(s ast.Stmt) string {
	after, _, _ := strings.Cut(doc.file.Text[s.Extent().End:], "\n")
	if text, ok := strings.CutPrefix(strings.TrimSpace(after), "#"); ok {
		return strings.TrimSpace(text)
	}
	var comment string
	for line := doc.file.Pos(s).Line - 1; len(comment) < hoverLength; line-- {
		text, ok := strings.CutPrefix(doc.file.Line(line), "#")
		if !ok {
			break
		}
		comment = strings.TrimSpace(text) + " " + comment
	}
	return strings.TrimSpace(comment)
}

var markdownEscaper = strings.NewReplacer(`\`, `\\`, "*", `\*`, "_", `\_`, "[", `\[`, "<", `\<`, "`", "\\`")

func (doc *document) hover(p position) any {
	t := doc.targetAt(p)
	if t.word == nil {
		return nil
	}
	text := markdownEscaper.Replace(t.prose)
	if code := characters(t.code, hoverLength); code != "" {
		if code != t.code {
			code += " …"
		}
		text = "```cpsl\n" + code + "\n```\n" + text
	}
	return object{"contents": object{"kind": "markdown", "value": text}, "range": doc.rangeOf(t.word)}
}

func (doc *document) definition(p position) any {
	switch t := doc.targetAt(p); {
	case t.declaration != nil:
		return location{doc.uri, doc.rangeOf(t.declaration)}
	case t.path != "" && doc.onDisk:
		return location{URI: fileURI(t.path)}
	}
	return nil
}
