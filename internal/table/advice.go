package table

import (
	"os"
	"slices"
	"strings"
)

// Alternative looks for a spec near one that failed which does read the file: with a key across, a header of several
// rows, or notes skipped. It returns the first whose table accept takes. Each key that has a set brings its members.
func Alternative(path string, spec Spec, accept func(Spec, *Table) bool) (Spec, bool) {
	const largest = 64 << 20 // bytes; the file is read several times more
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > largest {
		return spec, false
	}
	content, err := load(path)
	if err != nil {
		return spec, false
	}
	return alternative(path, content, spec, accept)
}

type advisor struct {
	accept func(Spec, *Table) bool
	found  Spec
}

func alternative(path, content string, spec Spec, accept func(Spec, *Table) bool) (Spec, bool) {
	content, failure := gunzip(path, content)
	if failure != nil || spec.prepare() != nil || isTyped(content) {
		return spec, false
	}
	head, failures := openGrid(path, content, spec)
	if head == nil {
		return spec, false
	}
	a := advisor{accept: accept}
	if failures == nil && a.withNotes(head, spec) {
		return a.found, true
	}
	if (failures != nil || spec.acrossKey() >= 0) && a.withHeader(head, spec) {
		return a.found, true
	}
	values := len(spec.Keys)
	if spec.acrossKey() >= 0 {
		return a.found, failures != nil && a.withCorner(head, spec)
	}
	if len(spec.Keys) < 2 || len(spec.Columns) != 1 {
		return spec, false
	}
	for k := range slices.Backward(spec.Keys) {
		if len(head.matches[k]) > 0 || len(head.matches[values]) > 0 {
			continue
		}
		wide := spec
		wide.Keys = slices.Clone(spec.Keys)
		wide.Keys[k].Across = true
		head, failures := openGrid(path, content, wide)
		if head != nil && (failures == nil && a.reads(head, wide) || a.withCorner(head, wide) || a.withHeader(head, wide)) {
			return a.found, true
		}
	}
	return spec, false
}

// reads tries a spec as it is, and then with notes skipped.
func (a *advisor) reads(head *header, spec Spec) bool {
	return a.readsExactly(head, spec) || a.withNotes(head, spec)
}

func (a *advisor) readsExactly(head *header, spec Spec) bool {
	if head.check(spec) != nil {
		return false
	}
	t, _ := newReader(head, spec).readRows()
	a.found = spec
	return t != nil && t.Rows > 0 && a.accept(spec, t)
}

// withNotes skips notes, if the rows that fail look like notes and not like data with a gap.
func (a *advisor) withNotes(head *header, spec Spec) bool {
	if spec.area.notes || head.check(spec) != nil {
		return false
	}
	r := newReader(head, spec)
	if t, _ := r.readRows(); t == nil && !r.sawNote || t != nil && !r.holdsNote() {
		return false
	}
	spec.Skip = strings.TrimPrefix(spec.Skip+", "+notesWord, ", ")
	return spec.prepare() == nil && a.readsExactly(head, spec)
}

// holdsNote reports whether a row that was read looks like a note.
func (r *reader) holdsNote() bool {
	for row := range r.table.places {
		if r.looksLikeNote(r.recordAt(row)) {
			return true
		}
	}
	return false
}

// looksLikeNote is isNote without the rows that lack just one cell, unless that leaves a phrase or is in a sheet.
func (r *reader) looksLikeNote(rec *record) bool {
	return r.isNote(rec) && (rec.filled() < r.head.filled()-1 || r.text == nil || r.head.parts != nil || strings.Contains(rec.first().text, " "))
}

// withHeader tries the headers of several rows round the nearest row, the shortest first: no row of data is taken in.
func (a *advisor) withHeader(near *header, spec Spec) bool {
	const mostRows = 6
	if spec.Header != "" {
		return a.withWholeNames(near, spec)
	}
	line := int(near.line)
	for rows := 2; rows <= mostRows; rows++ {
		complete := false
		for top := line; top > max(line-rows, 0); top-- {
			stacked := spec
			stacked.Header = span{top, top + rows - 1}.String()
			if stacked.prepare() != nil {
				continue
			}
			// A row below the nearest is taken in only for a name that it adds, or if it has no key and so is no data.
			head := findHeader(near.grid, stacked)
			if !head.complete() || top+rows-1 > line && head.matched == near.matched && head.keyedAtBottom() {
				continue
			}
			if complete = !head.ambiguous(); a.reads(head, stacked) || a.withWholeNames(head, stacked) {
				return true
			}
		}
		if complete {
			break
		}
	}
	return false
}

// keyedAtBottom reports whether the last row of a complete header has a cell in the column of the first key.
func (h *header) keyedAtBottom() bool {
	var bottom record
	_, _ = h.grid.read(h.place, &bottom) // it has been read before
	return !bottom.at(h.matches[0][0]).blank()
}

// withWholeNames gives each name that fits several columns the whole name of the first.
func (a *advisor) withWholeNames(head *header, spec Spec) bool {
	if head.parts == nil || !head.complete() || !head.ambiguous() {
		return false
	}
	spec.Keys, spec.Columns = slices.Clone(spec.Keys), slices.Clone(spec.Columns)
	for i, column := range spec.named() {
		if len(head.matches[i]) > 1 {
			column.Header = head.at(head.matches[i][0]).text
		}
	}
	return a.reads(findHeader(head.grid, spec), spec)
}

// withCorner takes whatever stands in the corner of a matrix, such as "from/to", for the header of its other key.
func (a *advisor) withCorner(head *header, spec Spec) bool {
	spec.Keys = slices.Clone(spec.Keys)
	named := spec.named()
	if len(spec.Keys) != 2 || head.matched > 0 || head.first().kind != textCell {
		return false
	}
	named[0].Header = oneLine(head.first().text)
	// Fractions under the corner are values: the matrix has lost its keys.
	keyed := advisor{accept: func(spec Spec, t *Table) bool {
		return !slices.ContainsFunc(t.Keys[1-spec.acrossKey()].Texts, isFraction) && a.accept(spec, t)
	}}
	reads := keyed.reads(findHeader(head.grid, spec), spec)
	a.found = keyed.found
	return reads
}

func isFraction(text string) bool {
	number, ok := readNumber(text)
	return ok && !isWhole(number.value)
}
