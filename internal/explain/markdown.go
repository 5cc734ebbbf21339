package explain

// The Markdown is for notebooks, whose MathJax or KaTeX sets the formulas. Both take Unicode as it is, and
// neither knows all of TeX's commands for text, so those are turned back into their characters.

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

// Markdown returns the document with its mathematics between dollar signs.
func (d *Document) Markdown() string {
	m := markup{
		heading:   func(h heading) string { return strings.Repeat("#", h.level+2) + " " + escapeMarkdown(h.text) },
		paragraph: paragraphMarkdown, formula: formulaMarkdown, table: tableMarkdown,
	}
	return "## " + escapeMarkdown(d.title) + "\n" + m.write(d.blocks)
}

func paragraphMarkdown(p paragraph) string {
	return p.marked(escapeMarkdown, "<code>", "</code>", webMath)
}

func formulaMarkdown(f formula) string {
	line := "&emsp;"
	if f.label != "" {
		line += paragraphMarkdown(paragraph{name(f.label), ": "})
	}
	line += `$\displaystyle ` + webMath(mathOf(f.body, loosest)) + "$"
	if len(f.domains) > 0 {
		line += ` &emsp; $\forall\, ` + webMath(f.quantifier()) + "$"
	}
	if f.remark != "" {
		line += " &emsp; (" + escapeMarkdown(f.remark) + ")"
	}
	return line
}

func tableMarkdown(t table) string {
	var b strings.Builder
	for k, row := range t.rows {
		for _, cell := range row {
			b.WriteString("| " + escapeMarkdown(cell) + " ")
		}
		b.WriteString("|\n")
		if k == 0 {
			b.WriteString(strings.Repeat("|:--", t.numeric) + strings.Repeat("|--:", len(row)-t.numeric) + "|\n")
		}
	}
	return b.String()
}

// escapeMarkdown writes as entities the characters that could be taken for markup.
func escapeMarkdown(text string) string {
	var b strings.Builder
	for _, r := range text {
		if strings.ContainsRune("\\`*_[]<>&|$#~\n", r) {
			fmt.Fprintf(&b, "&#%d;", r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

var (
	codePoint = regexp.MustCompile(`\\ensuremath\{\\langle\}\{\\footnotesize\\upshape U\+([0-9A-F]+)\}\\ensuremath\{\\rangle\}`)
	textGroup = regexp.MustCompile(`\\text(?:it)?\{[^{}]*\}`)
)

// unescaper undoes escapeRune. Signs that mean something in mathematics become their full-width forms.
var unescaper = sync.OnceValue(func() *strings.Replacer {
	const lastEscaped, toFullWidth = '₉', '！' - '!'
	pairs := []string{"``", "''", "\n", " "}
	for r := '!'; r <= lastEscaped; r++ {
		escaped, plain := escapeRune(r), r
		if r < unicode.MaxASCII {
			plain += toFullWidth
		}
		if r != '_' && escaped != string(r) && !codePoint.MatchString(escaped) {
			pairs = append(pairs, escaped, string(plain))
		}
	}
	return strings.NewReplacer(pairs...)
})

// webMath adapts the mathematics of the LaTeX document.
func webMath(math string) string {
	math = codePoint.ReplaceAllStringFunc(math, func(escaped string) string {
		r, _ := strconv.ParseInt(codePoint.FindStringSubmatch(escaped)[1], 16, 32) // the pattern has checked it
		return string(rune(r))
	})
	// Only outside text do both typesetters agree on how to write an underscore.
	return strings.TrimSpace(textGroup.ReplaceAllStringFunc(unescaper().Replace(math), func(group string) string {
		command, _, _ := strings.Cut(group, "{")
		return strings.ReplaceAll(group, `\_`, `}\_`+command+"{")
	}))
}
