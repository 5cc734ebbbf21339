package explain

// The LaTeX is plain ASCII and needs only the packages of a minimal TeX installation. Formulas are set as
// paragraphs of inline mathematics, so that TeX breaks a long one by itself.

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const preamble = `\documentclass[10pt]{article}
\usepackage[margin=22mm]{geometry}
\usepackage{amsmath}
\usepackage{longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt}
\setcounter{secnumdepth}{0}
\raggedright
% \formula{label}{mathematics}
\newcommand{\formula}[2]{{\par\leftskip=4em\parindent=-2em\lineskiplimit=3pt\lineskip=4pt\relpenalty=0
  #1$\displaystyle #2$\par}}
\begin{document}
`

// LaTeX returns the document as a file that pdflatex compiles.
func (d *Document) LaTeX() string {
	m := markup{
		heading: func(h heading) string {
			return fmt.Sprintf("\\%ssection{%s}", strings.Repeat("sub", h.level-1), escape(h.text))
		},
		paragraph: paragraphLaTeX, formula: formulaLaTeX, table: tableLaTeX,
	}
	return preamble + `{\Large\bfseries ` + escape(d.title) + "\\par}\n" + m.write(d.blocks) + "\n\\end{document}\n"
}

func paragraphLaTeX(p paragraph) string {
	return p.marked(escape, `\texttt{`, "}", func(math string) string { return math })
}

func formulaLaTeX(f formula) string {
	label, body := "", mathOf(f.body, loosest)
	if f.label != "" {
		label = `\texttt{` + escape(f.label) + `:}\quad `
	}
	// A penalty before the space lets TeX move the whole quantifier to the next line.
	if len(f.domains) > 0 {
		body += `\penalty-50\qquad\forall\, ` + f.quantifier()
	}
	if f.remark != "" {
		body += `\allowbreak\qquad\text{(` + escape(f.remark) + ")}"
	}
	return `\formula{` + label + "}{" + body + "}"
}

func tableLaTeX(t table) string {
	var b strings.Builder
	b.WriteString(`\begin{longtable}[l]{` + strings.Repeat("l", t.numeric) + strings.Repeat("r", len(t.rows[0])-t.numeric) + "}\n")
	for k, row := range t.rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = "{" + escape(cell) + "}"
		}
		b.WriteString(strings.Join(cells, " & ") + ` \\`)
		if k == 0 {
			b.WriteString(` \hline`)
		}
		b.WriteString("\n")
	}
	return b.String() + "\\end{longtable}\n"
}

// letters holds the characters that TeX's own fonts have under another name.
var letters = map[rune]string{
	'\\': `\ensuremath{\backslash}`, '{': `\ensuremath{\{}`, '}': `\ensuremath{\}}`, '#': `\#`, '$': `{\upshape\char36}`,
	'%': `\%`, '&': `\&`, '_': `\_`, '^': `\^{}`, '~': `\~{}`, '"': `\texttt{"}`, '`': "{`}",
	'<': `\ensuremath{<}`, '>': `\ensuremath{>}`, '|': `\ensuremath{|}`, '±': `\ensuremath{\pm}`, 'µ': `\ensuremath{\mu}`,
	'ß': `{\ss}`, 'æ': `{\ae}`, 'Æ': `{\AE}`, 'œ': `{\oe}`, 'Œ': `{\OE}`, 'ø': `{\o}`, 'Ø': `{\O}`, 'ł': `{\l}`, 'Ł': `{\L}`, 'ı': `{\i}`,
}

var accents = map[rune]string{
	0x300: "\\`", 0x301: `\'`, 0x302: `\^`, 0x303: `\~`, 0x304: `\=`, 0x306: `\u`, 0x307: `\.`, 0x308: `\"`,
	0x30a: `\r`, 0x30b: `\H`, 0x30c: `\v`, 0x323: `\d`, 0x327: `\c`,
}

// The Greek alphabet in the order of Unicode, from α and from Α.
var (
	smallGreek = strings.Fields(`\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o
		\pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega`)
	capitalGreek = strings.Fields(`A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X \Psi \Omega`)
)

func greek(r rune) (string, bool) {
	switch {
	case 'α' <= r && r <= 'ω':
		return smallGreek[r-'α'], true
	case 'Α' <= r && r <= 'Ω':
		return capitalGreek[r-'Α'], true
	}
	return "", false
}

// longestWord keeps a box that TeX cannot break within the size that it can measure.
const longestWord = 120

// escape returns LaTeX, for text mode, that shows any text. A character that the fonts lack becomes its
// code point, so that different names stay different.
func escape(text string) string {
	var b strings.Builder
	word := 0
	for _, r := range norm.NFC.String(text) {
		if word++; r == ' ' {
			word = 0
		}
		switch {
		case word < longestWord:
			b.WriteString(escapeRune(r))
		case word == longestWord:
			b.WriteString(`\ldots{}`)
		}
	}
	return b.String()
}

func escapeRune(r rune) string {
	if command, found := letters[r]; found {
		return command
	}
	if command, found := greek(r); found {
		return `\ensuremath{` + command + "}"
	}
	switch parts := []rune(norm.NFD.String(string(r))); {
	case ' ' <= r && r < unicode.MaxASCII:
		return string(r)
	case '₀' <= r && r <= '₉':
		return fmt.Sprintf(`\ensuremath{{}_%d}`, r-'₀')
	case len(parts) == 2 && parts[0] < unicode.MaxASCII && unicode.IsLetter(parts[0]) && accents[parts[1]] != "":
		base := string(parts[0])
		if base == "i" && parts[1] < 0x320 { // an accent above replaces the dot
			base = `\i`
		}
		return accents[parts[1]] + "{" + base + "}"
	}
	return fmt.Sprintf(`\ensuremath{\langle}{\footnotesize\upshape U+%04X}\ensuremath{\rangle}`, r)
}
