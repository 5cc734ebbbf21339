package table

// A matrix has one key in its header and one value in each cell. It is read as the long table that has a row for
// each cell that is not empty, from left to right and then down.

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"golang.org/x/text/unicode/norm"

	"cpsl/internal/diag"
)

// matrixColumn is a column whose header is a key.
type matrixColumn struct {
	source int
	text   string
	number float64 // of an integer key
}

// errorFunc makes a diagnostic at the header of a column.
type errorFunc func(column int, message, hint string) *diag.Diagnostic

// acrossKey returns the place in Keys of the key that the headers hold, or -1.
func (s Spec) acrossKey() int {
	return slices.IndexFunc(s.Keys, func(key Column) bool { return key.Across })
}

// matrixColumns makes keys of headers. Each candidate has its column and its header; holdsValues tells the columns
// that are worth a warning if they are left out.
func matrixColumns(key Column, candidates []matrixColumn, holdsValues func(source int) bool, errorAt errorFunc) (columns []matrixColumn, list diag.List) {
	var among map[string]bool
	if key.Set != "" {
		among = make(map[string]bool, len(key.Among))
		for _, member := range key.Among {
			among[member] = true
		}
	}
	seen := map[string]int{}
	var strangers []matrixColumn
	for _, c := range candidates {
		valid := true
		if key.Type == Integer {
			number, err := strconv.ParseFloat(c.text, 64)
			if valid = err == nil && isWhole(number); valid {
				c.number, c.text = number, strconv.FormatInt(int64(number), 10)
			}
		}
		switch earlier, repeated := seen[c.text]; {
		case len(list) == maxErrors:
		case among != nil && !among[c.text]:
			if holdsValues(c.source) {
				strangers = append(strangers, c)
			}
		case !valid:
			list = append(list, errorAt(c.source, fmt.Sprintf("the header %s is not a whole number, as the key %s is", quote(c.text), key.Header),
				fmt.Sprintf("to read only some columns, write across %s in a set of them", key.Header)))
		case repeated:
			list = append(list, errorAt(c.source, fmt.Sprintf("columns %d and %d are both named %s", earlier+1, c.source+1, quote(c.text)), "rename or delete one of them"))
		default:
			seen[c.text], columns = c.source, append(columns, c)
		}
	}
	switch {
	case list != nil:
		return nil, list
	case len(candidates) == 0:
		return nil, diag.List{errorAt(0, "the header has no column for the key "+key.Header, "a matrix has one column for each member, beside those of its other keys")}
	case len(columns) == 0:
		return nil, diag.List{errorAt(candidates[0].source, "no header is a member of "+key.Set,
			"the headers are "+quoteAll(headersOf(candidates))+"; keys must match letter for letter")}
	case len(strangers) > 0:
		list = append(list, warning(errorAt(strangers[0].source, fmt.Sprintf("the columns that are not in %s are left out: %s", key.Set, quoteAll(headersOf(strangers))),
			strangerHint(key, seen))))
	}
	if last := columns[len(columns)-1]; among == nil && isTotal(last.text) {
		list = append(list, warning(errorAt(last.source, "the last column is headed "+quote(last.text)+", but is read as a key like the others",
			fmt.Sprintf("if it holds totals, leave it out with across %s in a set, or with a range", key.Header))))
	}
	return columns, list
}

func headersOf(columns []matrixColumn) []string {
	headers := make([]string, len(columns))
	for i, c := range columns {
		headers[i] = c.text
	}
	return headers
}

func strangerHint(key Column, seen map[string]int) string {
	lacking := slices.DeleteFunc(slices.Clone(key.Among), func(member string) bool {
		_, found := seen[member]
		return found
	})
	if len(lacking) == 0 {
		return "add them to " + key.Set + " if they are meant to be read"
	}
	return "no column is headed " + quoteAll(lacking) + "; keys must match letter for letter"
}

// findMatrix chooses the columns of a matrix, and reports whether there are any.
func (r *reader) findMatrix(key Column) bool {
	head, g := r.head, r.table.grid
	var candidates []matrixColumn
	for _, c := range head.cells {
		column := int(c.column)
		if c.blank() || slices.ContainsFunc(head.matches, func(own []int) bool { return slices.Contains(own, column) }) {
			continue
		}
		text := c.text
		if c.kind != textCell {
			var err error
			if text, err = g.shown(&head.record, column); err != nil {
				r.failRow(&head.record, column, fmt.Sprintf("the header cannot be shown: %v", err), "type the key in its cell")
				return false
			}
		}
		if text == "" {
			r.failRow(&head.record, column, "the header shows nothing", "type the key in its cell")
			return false
		}
		candidates = append(candidates, matrixColumn{source: column, text: norm.NFC.String(text)})
	}
	head.shorten(candidates, key)
	var numeric map[int]bool
	holdsValues := func(source int) bool {
		if numeric == nil {
			numeric = r.numericColumns()
		}
		return numeric[source] || r.cellColumn().Type == Text
	}
	columns, list := matrixColumns(key, candidates, holdsValues, func(column int, message, hint string) *diag.Diagnostic {
		return g.errorAt(head.place, column, message, hint)
	})
	if r.matrix = columns; columns == nil {
		for _, failure := range list {
			r.failures = append(r.failures, rowFailure{0, failure})
		}
		return false
	}
	r.warnings = append(r.warnings, list...)
	r.reservePairs()
	for _, c := range columns {
		r.shape.needed = max(r.shape.needed, c.source+1)
		if r.cellColumn().Type != Text {
			r.numberSources = append(r.numberSources, c.source)
		}
	}
	return true
}

// reservePairs makes room for the cells of the matrix. A value takes two bytes of a text at least, and the
// reserve is bounded for a matrix that is mostly empty.
func (r *reader) reservePairs() {
	const mostReserved = 1 << 23
	pairs := min(r.table.grid.capacity()*len(r.matrix), mostReserved)
	if r.text != nil {
		pairs = min(pairs, len(r.text.text)/2)
	} else {
		pairs = min(pairs, len(r.table.grid.(*sheet).cells))
	}
	r.table.places, r.table.cells = make([]place, 0, pairs), make([]int32, 0, pairs)
	for _, column := range r.columns {
		if column.Type == Text {
			column.texts = make([]string, 0, pairs)
		} else {
			column.numbers = make([]float64, 0, pairs)
		}
	}
}

// shorten replaces the whole names in a header of several rows by the part that is the key: one that is in the key's
// set, or without a set the last, if that tells the columns apart.
func (h *header) shorten(candidates []matrixColumn, key Column) {
	if h.parts == nil {
		return
	}
	among, lasts := map[string]bool{}, map[string]bool{}
	for _, member := range key.Among {
		among[member] = true
	}
	for _, c := range candidates {
		lasts[h.parts[c.source][len(h.parts[c.source])-1]] = true
	}
	for i, c := range candidates {
		for _, part := range h.parts[c.source] {
			if part = norm.NFC.String(part); !among[c.text] && among[part] || key.Set == "" && len(lasts) == len(candidates) {
				candidates[i].text = part
			}
		}
	}
}

// numericColumns returns the file's columns that hold a number in some row.
func (r *reader) numericColumns() map[int]bool {
	numeric := map[int]bool{}
	var rec record
	for at := r.head.next; ; at = rec.next {
		if ok, _ := r.table.grid.read(at, &rec); !ok { // scan reports a failure
			return numeric
		}
		for _, c := range rec.cells {
			if _, number := readNumber(c.text); number || c.kind != textCell {
				numeric[int(c.column)] = true
			}
		}
	}
}

func (r *reader) cellColumn() *columnReader { return r.columns[len(r.columns)-1] }

// addPairs adds a row to the table for each cell of a record that is not empty.
func (r *reader) addPairs(rec *record) {
	t, first, before := r.table, len(r.table.places), len(r.failures)
	if !r.fits(rec) {
		return
	}
	r.checkUnheaded(rec)
	for _, c := range r.matrix {
		if rec.at(c.source).blank() || len(r.failures) > maxErrors {
			continue
		}
		repeats := len(t.places) > first
		t.places, t.cells = append(t.places, rec.place), append(t.cells, int32(c.source))
		r.cellColumn().source, r.cellColumn().Header = c.source, c.text
		for _, column := range r.columns {
			switch {
			case column.Across && column.Type == Text:
				column.texts = append(column.texts, c.text)
			case column.Across:
				column.numbers = append(column.numbers, c.number)
			case column.Type == Text && column.key && repeats:
				column.texts = append(column.texts, column.texts[first])
			case column.Type == Text:
				column.texts = append(column.texts, r.textOf(rec, column, true))
			case column.key && repeats && math.IsNaN(column.numbers[first]): // its error is reported
				column.numbers = append(column.numbers, math.NaN())
			default:
				column.numbers = append(column.numbers, r.numberOf(rec, column, true))
			}
		}
	}
	if len(t.places) == first {
		r.empty.add(rec)
	}
	for _, failure := range r.failures[before:] {
		switch failure.Hint {
		case missingHint:
			failure.Hint = "write a number, or leave the cell empty for a pair that is absent"
		case textHint:
			failure.Hint = "correct the cell; if its column is no part of the matrix, write in and a set after the key that is across, or give a range"
		}
	}
}

// checkUnheaded refuses a value of a matrix that has no header above it, and so no key.
func (r *reader) checkUnheaded(rec *record) {
	for _, c := range rec.cells {
		if column := int(c.column); column > r.matrix[0].source && !c.blank() && r.head.at(column).blank() && !slices.Contains(r.table.sources, column) {
			r.failRow(rec, column, "the cell has no header above it to give its key", "name the column, or leave it out with a range")
			return
		}
	}
}

// source returns the file's column that holds a key or a column, by its place among both, of a row.
func (t *Table) source(row, k int) int {
	if t.sources[k] < 0 {
		return int(t.cells[row])
	}
	return t.sources[k]
}

// headerOf names the column that a cell stands in.
func (r *reader) headerOf(row int, column *columnReader) string {
	if r.table.sources[column.index] < 0 {
		return r.head.at(int(r.table.cells[row])).text
	}
	return column.Header
}
