package explain

// This file is what LaTeX and Markdown have in common: both set their mathematics in TeX.

import (
	"strings"

	"cpsl/internal/ast"
)

// markup writes each kind of block. Only a table ends its own last line.
type markup struct {
	heading   func(heading) string
	paragraph func(paragraph) string
	formula   func(formula) string
	table     func(table) string
}

// write returns the blocks, each after an empty line.
func (m markup) write(blocks []block) string {
	var b strings.Builder
	for _, current := range blocks {
		b.WriteString("\n")
		switch current := current.(type) {
		case heading:
			b.WriteString(m.heading(current) + "\n")
		case paragraph:
			b.WriteString(m.paragraph(current) + "\n")
		case formula:
			b.WriteString(m.formula(current) + "\n")
		case table:
			b.WriteString(m.table(current))
		}
	}
	return b.String()
}

// marked returns the paragraph with its words escaped, its names between two marks, and its mathematics between
// dollar signs.
func (p paragraph) marked(escape func(string) string, beforeName, afterName string, escapeMath func(string) string) string {
	var b strings.Builder
	for _, part := range p {
		switch part := part.(type) {
		case string:
			b.WriteString(escape(part))
		case name:
			b.WriteString(beforeName + escape(string(part)) + afterName)
		case ast.Expr:
			b.WriteString("$" + escapeMath(mathOf(part, loosest)) + "$")
		}
	}
	return b.String()
}

// quantifier returns, in TeX, what the formula's indices run over.
func (f formula) quantifier() string {
	var over []string
	for _, domain := range f.domains {
		bindings, condition := domainMath(domain)
		if condition != "" {
			bindings += " : " + condition
		}
		over = append(over, bindings)
	}
	return strings.Join(over, `,\ `)
}
