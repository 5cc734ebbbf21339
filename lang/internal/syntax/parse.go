// Package syntax parses the text of a model, and formats it.
//
// The text is decoded (decode.go) and cut into tokens (scan.go) and then into statements (parse.go). The grammar
// matches each statement (grammar.go), and the match is built into a tree (stmt.go, expr.go), or else the mismatch
// is explained (explain.go). The formatter works on the parser's tokens (format.go).
package syntax

import (
	"slices"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/lang/internal/report"
)

// Parse reads the text of a model, which may be UTF-8, UTF-16 or Windows-1252 with any line endings. It always
// returns a File, which leaves out the statements that have a syntax error.
func Parse(name string, src []byte) (*ast.File, diag.List) {
	p := parse(name, src)
	return p.file, p.List
}

// parser cuts the tokens into statements, and has the grammar match them one by one. After an error it goes on
// at the next thing that looks like a statement.
type parser struct {
	report.Collector
	file             *ast.File
	tokens, comments []token
}

func parse(name string, src []byte) *parser {
	f, fault := decode(name, src)
	p := &parser{file: f}
	if fault != nil {
		f.Faulty = true
		p.Add(fault)
		return p
	}
	p.tokens, p.comments = scan(f.Text)
	for next := 0; p.kind(next) != tokenEnd && !p.Full(); {
		next = p.statement(next)
	}
	return p
}

// token returns token i, or the end of the file for an i outside it.
func (p *parser) token(i int) token {
	if i < 0 || i >= len(p.tokens) {
		i = len(p.tokens) - 1
	}
	return p.tokens[i]
}

func (p *parser) kind(i int) tokenKind { return p.token(i).kind }
func (p *parser) text(i int) string    { return spelling(p.file, p.token(i)) }

func (p *parser) is(i int, texts ...string) bool { return slices.Contains(texts, p.text(i)) }

// span covers the tokens from first up to end.
func (p *parser) span(first, end int) ast.Span {
	return ast.Span{Start: p.token(first).Start, End: p.token(end - 1).End}
}

func (p *parser) startsLine(i int) bool {
	return i == 0 || strings.Contains(p.file.Text[p.token(i-1).End:p.token(i).Start], "\n")
}

func (p *parser) startsStatement(i int) bool {
	return statementForms[p.text(i)] != "" && p.kind(i+1) == tokenWord || p.is(i, "s") && p.is(i+1, ".") && p.is(i+2, "t")
}

// statement parses the statement that starts at token first, and returns the start of the next.
func (p *parser) statement(first int) int {
	end := p.statementEnd(first)
	if end-first > ast.MaxStatementTokens {
		p.reject(first, p.file.Errorf(p.token(first), "this statement has more than %d words, numbers and signs", ast.MaxStatementTokens).
			WithHint(tableHint))
		return end
	}
	shallow := p.prepare(first, end)
	rule, at := p.match(first, shallow)
	if rule != nil {
		if s, fault := p.build(rule, first, end); fault != nil {
			p.reject(first, fault)
		} else {
			p.file.Stmts = append(p.file.Stmts, s)
		}
		return end
	}
	if at == shallow && shallow < end {
		p.reject(first, p.tooDeep(p.token(at)))
		return end
	}
	if at-1 > first && p.startsLine(at-1) && p.startsStatement(at-1) {
		at-- // the first word of the next statement was taken for a name
	}
	p.reject(first, p.explain(first, at))
	for i := max(at, first+1); i < end; i++ {
		if p.startsStatement(i) && (i == at || p.startsLine(i)) {
			return i
		}
	}
	return end
}

func (p *parser) reject(first int, fault *diag.Diagnostic) {
	p.Add(fault)
	p.file.Faulty = true
	if !p.is(first, "subject") {
		p.file.Lost[p.text(first)] = true
		p.file.Lost[p.text(first+1)] = true
	}
	if p.is(first, "var") && p.kind(first+2) == tokenComparison { // var 0 <= x
		p.file.Lost[p.text(first+3)] = true
	}
}

func (p *parser) tooDeep(at ast.Node) *diag.Diagnostic {
	return p.file.Errorf(at, "this is nested more than %d levels deep", ast.MaxNesting).
		WithHint("name some of the parts with let or param")
}

// statementEnd returns the token after the next semicolon outside `within { }`.
func (p *parser) statementEnd(first int) int {
	braces := 0
	for i := first; ; i++ {
		switch text := p.text(i); {
		case p.kind(i) == tokenEnd:
			return i
		case text == ";" && braces == 0:
			return i + 1
		case text == "{" && (braces > 0 || p.is(i-1, "within")):
			braces++
		case text == "}" && braces > 0:
			braces--
		}
	}
}

// prepare marks the words that start a sum, or a min, max or norm over a domain, which takes more lookahead than the
// grammar has: `min((i, j) in R) x` against `min((a + b), c)`. It returns the first token that is nested too
// deeply for the grammar to be let at it, or end.
func (p *parser) prepare(first, end int) int {
	mark := func(word int) {
		if word >= first && p.is(word, "sum", "min", "max", "norm") && p.is(word+1, "(") && !p.is(word-1, ".") {
			p.tokens[word].kind = tokenReducer
		}
	}
	var open []int
	for i := first; i < end; i++ {
		switch p.text(i) {
		case "sum":
			mark(i)
		case "in":
			mark(i - 3)
		case "(", "[", "{", "if":
			if open = append(open, i); len(open) > ast.MaxNesting {
				return i
			}
		case ")", "]", "}", "else":
			if last := len(open) - 1; last >= 0 && !p.is(i-1, ".") {
				if p.is(i+1, "in") {
					mark(open[last] - 2)
				}
				open = open[:last]
			}
		}
	}
	return end
}
