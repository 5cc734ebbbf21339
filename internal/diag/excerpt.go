package diag

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

const (
	excerptLength = 120  // characters shown of a long line
	excerptLead   = 50   // of which this many stand before the caret
	messageLength = 2000 // characters shown of a message, which may quote a name or a cell of any length
	tabCells      = 4
)

// excerpt returns the part of a line round a column, and a line with carets under length characters of it.
func excerpt(source string, column, length int) (line, caret string) {
	total := utf8.RuneCountInString(source)
	start := min(max(column-1, 0), total)
	first := max(min(start-excerptLead, total-excerptLength), 0)
	var text strings.Builder
	before, under, cells := 0, 0, 0
	show := func(shown string, size, i int) {
		text.WriteString(shown)
		cells += size
		if i < start {
			before += size
		} else if i < start+length {
			under += size
		}
	}
	if first > 0 {
		show("…", 1, first-1)
	}
	i := 0
	for _, r := range source {
		if i == first+excerptLength {
			text.WriteString("…")
			break
		}
		if i >= first && r == '\t' {
			size := tabCells - cells%tabCells
			show(strings.Repeat(" ", size), size, i)
		} else if i >= first {
			show(string(visible(r)), runeCells(visible(r)), i)
		}
		i++
	}
	return text.String(), strings.Repeat(" ", before) + strings.Repeat("^", max(under, 1))
}

// visible replaces a character that would steer a terminal, or reorder or hide text.
func visible(r rune) rune {
	const controlPictures = 0x2400
	switch {
	case r < ' ':
		return controlPictures + r
	case unicode.In(r, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp):
		return utf8.RuneError
	}
	return r
}

// harmless returns text without control characters but for line breaks, and cut to a readable length.
func harmless(text string) string {
	var b strings.Builder
	shown := 0
	for _, r := range text {
		if shown++; shown > messageLength {
			return b.String() + "…"
		}
		if r != '\n' {
			r = visible(r)
		}
		b.WriteRune(r)
	}
	return b.String()
}

// Cells returns how many columns of a terminal text takes.
func Cells(text string) int {
	cells := 0
	for _, r := range text {
		cells += runeCells(r)
	}
	return cells
}

func runeCells(r rune) int {
	if r < utf8.RuneSelf {
		return 1
	}
	if unicode.In(r, unicode.Mn, unicode.Me) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

// longestShown is as many characters of a key or a term as Printable leaves.
const longestShown = 60

// Printable fits a user's text on one line of a terminal, with no control character left to act.
func Printable(text string) string {
	if runes := []rune(text); len(runes) > longestShown {
		text = string(runes[:longestShown-3]) + "..."
	}
	if text == "" || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}
