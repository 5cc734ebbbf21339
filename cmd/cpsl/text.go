package main

import (
	"io"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"cpsl/internal/diag"
)

// printable fits a user's text on one line of a terminal.
func printable(text string) string { return diag.Printable(text) }

// lineWidth is what text for people is wrapped to.
const lineWidth = 100

// displayWidth counts the cells that a text takes on a terminal.
func displayWidth(text string) int {
	cells := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			cells += 2
		case !unicode.Is(unicode.Mn, r):
			cells++
		}
	}
	return cells
}

// wrap joins items into lines. Each line but the first, whose start is the caller's, begins with indent.
func wrap(items []string, separator, indent string) string {
	var b strings.Builder
	used := len(indent)
	for k, item := range items {
		if k > 0 && used+len(separator)+displayWidth(item) >= lineWidth {
			b.WriteString(strings.TrimSpace(separator) + "\n" + indent)
			used = len(indent)
		} else if k > 0 {
			b.WriteString(separator)
			used += len(separator)
		}
		b.WriteString(item)
		used += displayWidth(item)
	}
	return b.String()
}

// alignColumns pads rows of equal length into lines. The first left columns are flush left, the rest flush right.
func alignColumns(rows [][]string, left int) []string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for k, cell := range row {
			widths[k] = max(widths[k], displayWidth(cell))
		}
	}
	lines := make([]string, len(rows))
	for n, row := range rows {
		cells := make([]string, len(row))
		for k, cell := range row {
			if padding := strings.Repeat(" ", widths[k]-displayWidth(cell)); k < left {
				cells[k] = cell + padding
			} else {
				cells[k] = padding + cell
			}
		}
		lines[n] = strings.Join(cells, "  ")
	}
	return lines
}

func writeColumns(w io.Writer, indent string, rows [][]string, left int) {
	for _, line := range alignColumns(rows, left) {
		printf(w, "%s%s\n", indent, line)
	}
}
