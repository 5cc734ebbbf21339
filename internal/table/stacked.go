package table

// In a header of several rows, a column's name has one part from each row: "Population" above "total". A part
// reaches over the columns that its cell is merged with. Where no cells are merged, as in a text file, a part above
// the last row reaches to the right until the next part of its own row or of one above.

import (
	"slices"
	"strings"
)

// headerAt returns the header that the given lines hold.
func headerAt(g grid, spec Spec, lines span) *header {
	var rows []record
	h := &header{grid: g}
	for at := g.start(); ; {
		var r record
		ok, failure := g.read(at, &r)
		if failure != nil && lines.holds(int(at.line)) {
			h.failure = failure
			return h
		}
		if failure == nil && (!ok || int(r.line) > lines.last) || int(at.line) > lines.last {
			break
		}
		if at = r.next; failure == nil && lines.holds(int(r.line)) {
			spec.area.clip(&r)
			rows = append(rows, r)
		}
	}
	if len(rows) == 0 {
		return h
	}
	if len(rows) == 1 {
		return match(g, &rows[0], nil, spec)
	}
	parts, last := nameParts(g, rows, spec.area.columns), rows[len(rows)-1]
	whole := record{place: last.place, next: last.next}
	for column, own := range parts {
		whole.cells = append(whole.cells, cell{text: strings.Join(own, " "), column: int32(column)})
	}
	return match(g, &whole, parts, spec)
}

// nameParts returns the parts of each column's name, from the top.
func nameParts(g grid, rows []record, columns span) [][]string {
	width := 0
	for _, r := range rows {
		if len(r.cells) > 0 {
			width = max(width, int(r.cells[len(r.cells)-1].column)+1)
		}
	}
	s, isSheet := g.(*sheet)
	texts, merged := make([][]string, len(rows)), false
	named := make([]bool, width) // by a cell of its own
	for i := range rows {
		texts[i] = make([]string, width)
		for _, c := range rows[i].cells {
			if !c.blank() {
				text, _ := g.shown(&rows[i], int(c.column)) // a cell that shows nothing names no column
				texts[i][c.column], named[c.column] = oneLine(text), true
			}
		}
		if isSheet && s.spreadMerged(int(rows[i].line), texts[i]) {
			merged = true
		}
	}
	parts, starts := make([][]string, width), make([]bool, width)
	for i, row := range texts {
		for column := columns.first; column <= min(columns.last, width-1); column++ {
			if row[column] != "" {
				starts[column] = true
			} else if !merged && i < len(rows)-1 && column > 0 && named[column] && !starts[column] {
				row[column] = row[column-1]
			}
			if row[column] != "" {
				parts[column] = append(parts[column], row[column])
			}
		}
	}
	return parts
}

// spreadMerged repeats each text of a line over the columns that its cell is merged with, and reports whether any is.
func (s *sheet) spreadMerged(line int, texts []string) (merged bool) {
	from, _ := slices.BinarySearchFunc(s.wide, line, func(m mergedRow, line int) int { return m.line - line })
	reached := 0 // merged cells that overlap would else take quadratic time
	for _, m := range s.wide[from:] {
		if m.line != line {
			break
		}
		for column := max(m.left, reached) + 1; column <= min(m.right, len(texts)-1); column++ {
			if texts[column] == "" {
				texts[column] = texts[m.left]
			}
		}
		reached, merged = max(reached, m.right), true
	}
	return merged
}

// partNames returns the shorter names that a column also answers to: each run of neighbouring parts.
func partNames(parts []string) []string {
	var names []string
	for from := range parts {
		for to := from + 1; to <= len(parts); to++ {
			if name := fold(strings.Join(parts[from:to], " ")); to-from < len(parts) && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}
