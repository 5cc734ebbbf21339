package explain

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"cpsl/internal/ast"
)

const lineWidth = 100

// Text returns the document for a terminal, with formulas in the notation of the model.
func (d *Document) Text() string {
	var b strings.Builder
	b.WriteString(visible(d.title) + "\n")
	for k, current := range d.blocks {
		if k == 0 || !isFormula(current) || !isFormula(d.blocks[k-1]) {
			b.WriteString("\n")
		}
		switch current := current.(type) {
		case heading:
			text := visible(current.text)
			b.WriteString(text + "\n" + strings.Repeat("=-"[current.level-1:current.level], utf8.RuneCountInString(text)) + "\n")
		case paragraph:
			writeWrapped(&b, strings.Fields(paragraphText(current)), "", "")
		case formula:
			writeFormula(&b, current)
		case table:
			writeTable(&b, current)
		}
	}
	return b.String()
}

func isFormula(b block) bool {
	_, is := b.(formula)
	return is
}

// visible spells out the characters of a user's text that would act on a terminal.
func visible(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

func paragraphText(p paragraph) string {
	var b strings.Builder
	for _, part := range p {
		switch part := part.(type) {
		case string:
			b.WriteString(part)
		case name:
			b.WriteString(string(part))
		case ast.Expr:
			b.WriteString(ast.Print(part))
		}
	}
	return visible(b.String())
}

func writeWrapped(b *strings.Builder, pieces []string, first, rest string) {
	b.WriteString(first)
	used := len(first)
	for k, piece := range pieces {
		width := utf8.RuneCountInString(piece)
		if k > 0 && used+1+width > lineWidth {
			b.WriteString("\n" + rest)
			used = len(rest)
		} else if k > 0 {
			b.WriteString(" ")
			used++
		}
		b.WriteString(piece)
		used += width
	}
	b.WriteString("\n")
}

func writeFormula(b *strings.Builder, f formula) {
	var domains []string
	for _, domain := range f.domains {
		domains = append(domains, ast.Print(domain))
	}
	over := visible(strings.Join(domains, "; "))
	pieces := splitAtOperators(visible(ast.Print(f.body)))
	switch {
	case f.label != "" && over != "":
		b.WriteString("    " + f.label + "[" + over + "]:\n")
	case f.label != "":
		b.WriteString("    " + f.label + ":\n")
	case over != "":
		pieces = append(pieces, "for "+over)
	}
	if f.remark != "" {
		pieces = append(pieces, "("+f.remark+")")
	}
	indent := "    "
	if f.label != "" {
		indent += "    "
	}
	writeWrapped(b, pieces, indent, indent+"    ")
}

// splitAtOperators cuts a formula before each sign and relation that is outside all brackets.
func splitAtOperators(text string) []string {
	var pieces []string
	depth, from := 0, 0
	for at, r := range text {
		switch r {
		case '(', '[', '{':
			depth++
		case ')', ']', '}':
			depth--
		case ' ':
			if word, _, _ := strings.Cut(text[at+1:], " "); depth == 0 && word != "" && strings.Trim(word, "+-<=>") == "" {
				pieces, from = append(pieces, text[from:at]), at+1
			}
		}
	}
	return append(pieces, text[from:])
}

func writeTable(b *strings.Builder, t table) {
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for k, cell := range row {
			widths[k] = max(widths[k], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range t.rows {
		line := "  "
		for k, cell := range row {
			if padding := strings.Repeat(" ", widths[k]-utf8.RuneCountInString(cell)); k < t.numeric {
				line += "  " + cell + padding
			} else {
				line += "  " + padding + cell
			}
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
}
