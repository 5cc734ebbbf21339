package table

// Not every record below the header is a row of data, and not every row lines up with the header.
// The checks here keep a shifted cell or a line of totals from being read as a plausible value.

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// shape compares the number of cells in a text file's records with the header's.
type shape struct {
	named  int // cells up to the header's last name
	needed int // cells up to the last column that is read

	narrowest    int
	split        *record // the first record that may hold a number cut in two at its comma
	splitAt      int
	warnedShort  bool
	warnedQuotes bool
}

func newShape(head *header, sources []int) shape {
	s := shape{narrowest: math.MaxInt}
	for _, c := range head.cells {
		if !c.blank() {
			s.named = int(c.column) + 1
		}
	}
	for _, source := range sources {
		s.needed = max(s.needed, source+1)
	}
	return s
}

// skips reports a blank record, a comment line, or the fence round a table copied from Markdown.
func (r *reader) skips(rec *record) bool {
	first := rec.first()
	if first.blank() {
		return true
	}
	return r.text != nil && len(rec.cells) == 1 &&
		(first.text == "```" || r.shape.named > 1 && strings.HasPrefix(first.text, "# "))
}

// fits reports whether a record's cells can be matched with the header's.
func (r *reader) fits(rec *record) bool {
	if r.text == nil {
		return true
	}
	s, width, headerWidth := &r.shape, len(rec.cells), len(r.head.cells)
	s.narrowest = min(s.narrowest, width)
	if rec.next.line > rec.line+1 && !s.warnedQuotes {
		r.checkDitto(rec)
	}
	switch {
	case width < s.needed:
		hint := "add the missing cells, or delete the row"
		if width == 1 {
			hint = "delete the line if it is a note; if it is a row, separate its cells as the header does"
		}
		r.failRow(rec, width, fmt.Sprintf("the row has %d of the header's %d cells", width, s.named), hint)
		return false
	case width < s.named && !s.warnedShort:
		s.warnedShort = true
		r.warn(rec.place, width, fmt.Sprintf("the row has %d of the header's %d cells; the last ones are taken to be missing", width, s.named),
			"check that its cells stand under the right names, and add delimiters for the empty ones")
	case width > headerWidth:
		if extra := slices.IndexFunc(rec.cells[headerWidth:], func(c cell) bool { return !c.blank() }); extra >= 0 {
			hint := "put a cell that holds the delimiter in quotes, or give every column a name"
			if r.splitNumber(rec) >= 0 {
				hint = `put a number or a text that holds a comma in quotes, as in "1,234", or give every column a name`
			}
			r.failRow(rec, headerWidth+extra, fmt.Sprintf("the row has %d cells, and the header only %d", width, headerWidth), hint)
			return false
		}
		if s.split == nil && s.needed < headerWidth {
			if s.splitAt = r.splitNumber(rec); s.splitAt >= 0 {
				s.split = &record{place: rec.place, cells: slices.Clone(rec.cells)}
			}
		}
	}
	return true
}

// splitNumber returns the first of two neighbouring cells that may be one number with a comma, or -1.
func (r *reader) splitNumber(rec *record) int {
	if r.text.delimiter != ',' {
		return -1
	}
	for i := range min(r.shape.needed, len(rec.cells)-1) {
		_, whole := cutSign(rec.cells[i].text)
		if rest, _, _ := strings.Cut(rec.cells[i+1].text, "."); allDigits(whole) && allDigits(rest) {
			return i
		}
	}
	return -1
}

// checkSplitNumber catches an unquoted 1,234 that pushed only an empty cell past the header.
// A delimiter at the end of every row is a program's habit, and no such sign.
func (r *reader) checkSplitNumber() {
	if rec, at := r.shape.split, r.shape.splitAt; rec != nil && len(rec.cells) > r.shape.narrowest {
		failure := r.table.grid.errorAt(rec.place, at, fmt.Sprintf("the row has more cells than the header and other rows, so %s may be one number",
			quote(rec.cells[at].text+","+rec.cells[at+1].text)), "if it is, put it in quotes; if not, delete the comma at the end of the row")
		r.failures = append(r.failures, rowFailure{-1, failure})
	}
}

// checkDitto warns where two lone quotes, such as ditto marks, have made one cell of the rows between them.
func (r *reader) checkDitto(rec *record) {
	for _, c := range rec.cells {
		if strings.HasSuffix(c.text, string(rune(r.text.delimiter))) {
			r.shape.warnedQuotes = true
			r.warn(rec.place, int(c.column), fmt.Sprintf("this quote opens a cell that runs over %d lines", rec.next.line-rec.line),
				"if those lines are rows of the table, delete the stray quotes")
			return
		}
	}
}

// explainStrayRow replaces the failures from index before on by one, if the whole record is not data.
func (r *reader) explainStrayRow(rec *record, before int) {
	row := len(r.table.places) - 1
	numeric, failed, repeated := 0, 0, 0
	for _, column := range r.columns {
		if fold(rec.at(column.source).text) == fold(column.Header) {
			repeated++
		}
		if column.Type != Text {
			numeric++
			if c := rec.at(column.source); math.IsNaN(column.numbers[row]) && c.kind == textCell {
				failed++
			}
		}
	}
	var message, hint string
	switch {
	case repeated == len(r.columns):
		message, hint = "the row repeats the header", "delete it"
	case numeric > 1 && failed == numeric && rec.filled() == 1:
		message, hint = "the row holds only "+quote(rec.first().text), "delete it if it is a note or a heading, or else fill in its cells"
	case numeric > 1 && failed == numeric && row == 0:
		message, hint = "the row below the header holds no numbers", "delete it if it gives units or descriptions"
	default:
		return
	}
	r.failures = append(r.failures[:before], rowFailure{row, r.table.grid.errorAt(rec.place, int(rec.first().column), message, hint)})
}

var totalLabels = []string{"total", "totals", "grand total", "sum", "sums", "summe", "gesamt", "gesamtergebnis", "ergebnis", "insgesamt",
	"totaal", "totale", "totalt", "total général", "total general", "somme", "suma", "soma", "razem", "итого", "合計", "合计", "总计"}

func isTotal(label string) bool {
	return slices.Contains(totalLabels, strings.TrimSuffix(fold(label), ":"))
}

// dropTotals leaves out a last row that is labelled as a total and does hold the sum of some column.
// The label alone is not enough: a member may be called Total.
func (r *reader) dropTotals() {
	const roundingShare = 1e-3 // of the sum: the cells above may have been saved rounded
	last := len(r.table.places) - 1
	if last < 1 {
		return
	}
	rec := r.recordAt(last)
	at := slices.IndexFunc(rec.cells, func(c cell) bool { return isTotal(c.text) })
	if at < 0 {
		return
	}
	label := rec.cells[at]
	if label.column != rec.first().column && !slices.Contains(r.table.sources[:r.keyCount()], int(label.column)) {
		return
	}
	for _, column := range r.columns {
		if column.Type == Text || column.key || r.matrix != nil {
			continue
		}
		sum := 0.0
		for _, value := range column.numbers[:last] {
			sum += value
		}
		// Above a single row, equal values are as likely a coincidence.
		if last > 1 && sum != 0 && math.Abs(column.numbers[last]-sum) <= roundingShare*math.Abs(sum) {
			r.table.places = r.table.places[:last]
			r.failures = slices.DeleteFunc(r.failures, func(f rowFailure) bool { return f.row == last })
			r.warn(rec.place, int(label.column), "the last row holds totals, and is left out", "delete it from the file to end this warning")
			return
		}
	}
	r.warn(rec.place, int(label.column), "the last row is labelled "+quote(label.text)+", but is read as a member like the others",
		"delete it if it holds totals; if it is a member, move it up to end this warning")
}

func (r *reader) keyCount() int {
	count := 0
	for _, column := range r.columns {
		if column.key {
			count++
		}
	}
	return count
}
