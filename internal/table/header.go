package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

// maxTitleRows is how many rows that are not blank may stand above the header.
const maxTitleRows = 100

// longestName, in bytes, bounds the headers that a hint offers; spelling distance is quadratic.
const longestName = 200

// header is a record taken as the row of column names.
type header struct {
	record
	grid    grid
	parts   [][]string       // of each column's name, in a header of several rows
	matches [][]int          // for each column asked for, the file's columns of that name
	matched int              // how many of those are not empty
	failure *diag.Diagnostic // the first line that could not be split into cells

	blankCorner bool // a matrix's keys are taken to stand left of its first header
}

func (h *header) complete() bool { return h.matches != nil && h.matched == len(h.matches) }

func (h *header) ambiguous() bool {
	return slices.ContainsFunc(h.matches, func(columns []int) bool { return len(columns) > 1 })
}

// better prefers more of the names asked for, and then the wider row: a title may be a column's name.
func (h *header) better(other *header) bool {
	if h.matched != other.matched {
		return h.matched > other.matched
	}
	return h.filled() > other.filled()
}

// findHeader returns the record near the top of a grid that best matches the names asked for.
func findHeader(g grid, spec Spec) *header {
	if spec.Header != "" {
		return headerAt(g, spec, spec.area.header)
	}
	best := &header{grid: g}
	var r record
	var firstFailure *diag.Diagnostic
	for at, seen := g.start(), 0; seen <= maxTitleRows; at = r.next {
		ok, failure := g.read(at, &r)
		if failure != nil && spec.area.given && !spec.area.keeps(at.line) {
			continue
		}
		if failure != nil { // a title need not follow the rules for quotes
			firstFailure = cmp.Or(firstFailure, failure)
			seen++
			continue
		}
		if !ok {
			break
		}
		if spec.area.clip(&r); r.first().blank() || spec.area.given && !spec.area.keeps(r.line) {
			continue
		}
		seen++
		if candidate := match(g, &r, nil, spec); candidate.better(best) && candidate.headsKeys(spec) {
			candidate.cells = slices.Clone(r.cells)
			best = candidate
		}
		if best.complete() && (len(best.matches) > 1 || best.filled() > 2) {
			break
		}
	}
	best.failure = firstFailure
	return best
}

// headsKeys reports whether a blank corner has a key right below it. Any row of an indented table has such a corner.
func (h *header) headsKeys(spec Spec) bool {
	var below record
	for at := h.next; h.blankCorner; at = below.next {
		if ok, _ := h.grid.read(at, &below); !ok {
			return false
		}
		if spec.area.clip(&below); !below.first().blank() {
			return int(below.first().column) == h.matches[0][0]
		}
	}
	return true
}

// match looks for each name as it is spelled, and failing that in any case and spacing, and then among the parts
// of names.
func match(g grid, r *record, parts [][]string, spec Spec) *header {
	wanted := spec.named()
	h := &header{record: *r, grid: g, parts: parts, matches: make([][]int, len(wanted))}
	exact, loose := map[string][]int{}, map[string][]int{}
	for _, c := range r.cells {
		name := c.text
		if c.kind != textCell {
			name, _ = g.shown(r, int(c.column)) // a cell that shows nothing names no column
		}
		exact[name] = append(exact[name], int(c.column))
		// A column that one name asks for exactly is not another's: d does not stand in for D.
		if !slices.ContainsFunc(wanted, func(w *Column) bool { return trim(w.Header) == name }) {
			if c.column == 0 {
				name = strings.TrimPrefix(name, "#") // NumPy writes the header as a comment
			}
			name = fold(name)
			loose[name] = append(loose[name], int(c.column))
		}
	}
	partial := map[string][]int{}
	for column, own := range parts {
		for _, name := range partNames(own) {
			partial[name] = append(partial[name], column)
		}
	}
	for i, column := range wanted {
		if h.matches[i] = exact[trim(column.Header)]; h.matches[i] == nil {
			h.matches[i] = loose[fold(column.Header)]
		}
		if h.matches[i] == nil {
			h.matches[i] = partial[fold(column.Header)]
		}
		// The corner of a matrix is often blank.
		if corner := int(r.first().column) - 1; h.matches[i] == nil && len(wanted) == 1 && spec.acrossKey() >= 0 && corner >= spec.area.columns.first {
			h.matches[i], h.blankCorner = []int{corner}, true
		}
		if h.matches[i] != nil {
			h.matched++
		}
	}
	return h
}

func fold(name string) string {
	const longest = 1024 // bytes; no name is that long, and a hostile cell is not worth copying
	if len(name) > longest {
		return name
	}
	return strings.ToLower(norm.NFC.String(oneLine(name)))
}

// check reports the columns that the header lacks or has twice.
func (h *header) check(spec Spec) diag.List {
	wanted := spec.named()
	if h.failure != nil && h.matched == 0 {
		return diag.List{h.failure}
	}
	var unused, missing []string
	for _, c := range h.cells {
		if c.text != "" && !slices.ContainsFunc(h.matches, func(columns []int) bool { return slices.Contains(columns, int(c.column)) }) {
			unused = append(unused, c.text)
		}
	}
	var failures diag.List
	for i, column := range wanted {
		switch columns := h.matches[i]; {
		case len(columns) > 1 && h.parts != nil && h.at(columns[0]).text != h.at(columns[1]).text:
			var names []string
			for _, column := range columns {
				names = append(names, h.at(column).text)
			}
			failures = append(failures, h.grid.errorAt(h.place, columns[1], fmt.Sprintf("%s fits several columns: %s", quote(column.Header), quoteAll(names)),
				fmt.Sprintf("choose one, as in name = %s", spelled(names[0]))))
		case len(columns) > 1:
			failures = append(failures, h.grid.errorAt(h.place, columns[1],
				fmt.Sprintf("columns %d and %d are both named %s", columns[0]+1, columns[1]+1, quote(column.Header)), "rename or delete one of them"))
		case len(columns) == 0:
			missing = append(missing, column.Header)
			failures = append(failures, h.missing(column.Header, unused))
		}
	}
	if h.matched == 0 && len(wanted) > 1 {
		hint := "this row holds " + quoteAll(unused) + "; add a row of column names, or name the file's own in the model"
		if len(unused) == 1 && strings.ContainsAny(unused[0], ",;\t") && strings.Contains(fold(unused[0]), fold(missing[0])) {
			hint = "this row is all in one cell; split the cells at their delimiter in a spreadsheet (Text to Columns), and save the file again"
		}
		return diag.List{h.grid.errorAt(h.place, 0, "no row near the top of the table names the columns "+quoteAll(missing), hint)}
	}
	return failures[:min(len(failures), maxErrors)]
}

func renameHint(header string) string {
	return fmt.Sprintf("did you mean %s? To read a column under another name, write name = %s in the model", quote(oneLine(header)), spelled(header))
}

// oneLine makes each run of spaces and line ends one space, which leaves a name matching what it did.
func oneLine(name string) string { return strings.Join(strings.Fields(name), " ") }

// spelled returns a header as a model has to write it.
func spelled(header string) string {
	if len(header) > longestName {
		return quote(header)
	}
	return ast.Quote(oneLine(header))
}

func nearestName(name string, unused []string) string {
	nearest := diag.Nearest(name, slices.DeleteFunc(slices.Clone(unused), func(s string) bool { return len(s) > longestName }))
	for _, candidate := range unused {
		if nearest == "" && strings.HasPrefix(fold(candidate), fold(name)+" ") { // as in "demand (t)"
			nearest = candidate
		}
	}
	return nearest
}

func (h *header) missing(name string, unused []string) *diag.Diagnostic {
	message, nearest := "the table has no column "+quote(name), nearestName(name, unused)
	var names []string
	for _, c := range h.cells {
		if nearest != "" && c.text == nearest {
			return h.grid.errorAt(h.place, int(c.column), message, renameHint(nearest))
		}
		if c.text != "" {
			names = append(names, oneLine(c.text))
		}
	}
	hint := "its columns are " + quoteAll(names)
	if s, ok := h.grid.(*sheet); ok && h.parts == nil && s.spreadMerged(int(h.line), nil) {
		hint += fmt.Sprintf(`; for a header of several rows, write header "%d:%d" or the like after the file name`, h.line, h.line+1)
	}
	return h.grid.errorAt(h.place, 0, message, hint)
}
