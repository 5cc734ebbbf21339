package report

import (
	"strings"

	"cpsl/internal/ast"
	"cpsl/lang"
)

// source is a model's statements, by the names that they declare. Their comments tell a reader what the names mean.
type source struct {
	text       string
	statements map[string]ast.Stmt
}

// readSource finds no statements in a text that has errors.
func readSource(text string) source {
	file, faults := lang.Analyze("", []byte(text))
	if faults.Err() != nil {
		return source{}
	}
	s := source{file.Text, map[string]ast.Stmt{}}
	for _, statement := range file.Stmts {
		s.statements[statement.Head().Name.Name] = statement
	}
	return s
}

// remark returns the comment that follows a name's declaration on the same line.
func (s source) remark(name string) string {
	statement := s.statements[name]
	if statement == nil {
		return ""
	}
	rest, _, _ := strings.Cut(s.text[statement.Extent().End:], "\n")
	if comment, found := strings.CutPrefix(strings.TrimLeft(rest, "; \t"), "#"); found {
		return clip(strings.TrimSpace(comment), maxLabel)
	}
	return ""
}
