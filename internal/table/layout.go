package table

// A table that was laid out for people has more on its sheet than a header and rows. The options range, header
// and skip say where the table is. A row that the model does not name by its number is left out only with a warning.

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

const (
	maxHeaderRows = 20
	maxRowsListed = 20 // in the warning on rows that are left out

	emptyAreaMessage = " is empty where the model says that its header is"
	emptyAreaHint    = "correct the option range or header; rows count from 1"

	notesWord = "notes"
)

// span is the rows or columns from first to last. Rows count from 1, as people see them, and columns from 0.
type span struct{ first, last int }

func (s span) holds(n int) bool { return s.first <= n && n <= s.last }

func (s span) String() string {
	if s.first == s.last {
		return strconv.Itoa(s.first)
	}
	return fmt.Sprintf("%d:%d", s.first, s.last)
}

// layout is the meaning of the options range, header and skip.
type layout struct {
	given         bool // any of them
	rows, columns span
	header        span // zero if the header is to be looked for
	skipped       []span
	notes         bool
}

var rangePattern = regexp.MustCompile(`^\$?([A-Za-z]{0,3})\$?([0-9]{0,9}):\$?([A-Za-z]{0,3})\$?([0-9]{0,9})$`)

// layout returns the problem and its hint if an option is not well formed.
func (o Options) layout() (l layout, problem, hint string) {
	l = layout{given: o.Range+o.Header+o.Skip != "", rows: span{1, math.MaxInt32}, columns: span{0, math.MaxInt32}}
	if o.Range != "" && !l.setRange(strings.ReplaceAll(o.Range, " ", "")) {
		return l, fmt.Sprintf("%q is not a range of cells", o.Range), `write range "A3:F120" with the header in it; "A3:F" goes on to the last row`
	}
	if o.Header != "" {
		var ok bool
		switch l.header, ok = rowSpan(o.Header); {
		case !ok:
			return l, fmt.Sprintf("%q does not name the rows of a header", o.Header), `write header "3" for row 3, or header "3:4" for rows 3 and 4`
		case l.header.last-l.header.first >= maxHeaderRows:
			return l, fmt.Sprintf("the header has more than %d rows, the limit", maxHeaderRows), "name only the rows that hold the names of columns"
		}
	}
	if o.Skip == "" {
		return l, "", ""
	}
	for item := range strings.SplitSeq(o.Skip, ",") {
		if rows, ok := rowSpan(item); ok {
			l.skipped = append(l.skipped, rows)
		} else if strings.TrimSpace(item) == notesWord {
			l.notes = true
		} else {
			return l, fmt.Sprintf("%q does not name rows to skip", o.Skip), `write skip "notes" for the rows without a key or a number, or list rows, as in skip "5, 9:12"`
		}
	}
	return l, "", ""
}

func (l *layout) setRange(text string) bool {
	parts := rangePattern.FindStringSubmatch(text)
	if parts == nil || text == ":" {
		return false
	}
	for i, end := range []*int{&l.columns.first, &l.rows.first, &l.columns.last, &l.rows.last} {
		switch part := parts[i+1]; {
		case part == "":
		case i%2 == 0:
			number, _ := excelize.ColumnNameToNumber(part) // -1 is refused below
			*end = number - 1
		default:
			*end, _ = strconv.Atoi(part) // the pattern allows only a few digits
		}
	}
	return l.columns.first >= 0 && l.columns.first <= l.columns.last && l.rows.first >= 1 && l.rows.first <= l.rows.last
}

// rowSpan reads "5" or "9:12".
func rowSpan(text string) (span, bool) {
	from, to, several := strings.Cut(text, ":")
	if !several {
		to = from
	}
	first, firstErr := strconv.ParseInt(strings.TrimSpace(from), 10, 32)
	last, lastErr := strconv.ParseInt(strings.TrimSpace(to), 10, 32)
	return span{int(first), int(last)}, firstErr == nil && lastErr == nil && 1 <= first && first <= last
}

func (l *layout) skips(line uint32) bool {
	return slices.ContainsFunc(l.skipped, func(s span) bool { return s.holds(int(line)) })
}

// keeps reports whether a line is in the range, and is not skipped by its number.
func (l *layout) keeps(line uint32) bool { return l.rows.holds(int(line)) && !l.skips(line) }

// clip blanks the cells of a record that are outside the range.
func (l *layout) clip(r *record) {
	if !l.given {
		return
	}
	for i, c := range r.cells {
		if !l.columns.holds(int(c.column)) {
			r.cells[i] = cell{column: c.column}
		}
	}
}

// isNote reports a row that holds no key, or no number where the model reads numbers: a section heading, a row of
// units, a subtotal or a footnote. A row with marks for missing values, such as "-" or "n/a", is data.
func (r *reader) isNote(rec *record) bool {
	const longestMark = 4 // characters
	keyed := slices.ContainsFunc(r.columns, func(column *columnReader) bool {
		if !column.key || column.Across {
			return false
		}
		text, err := r.table.grid.shown(rec, column.source)
		return text != "" || err != nil
	})
	if !keyed {
		return true
	}
	if len(r.numberSources) == 0 {
		return rec.filled() == 1 && r.head.filled() > 1
	}
	texts, marks := 0, 0
	for _, source := range r.numberSources {
		c := rec.at(source)
		if _, number := readNumber(c.text); number || c.kind != textCell {
			return false
		}
		if c.text != "" {
			texts++
			if utf8.RuneCountInString(c.text) <= longestMark || isSpreadsheetError(c.text) {
				marks++
			}
		}
	}
	return texts == 0 || marks < texts
}

// leftOut gathers rows that are not read for one reason.
type leftOut struct {
	count  int
	first  place
	column int
	lines  []string
	quoted []string // each line with its first cell
}

func (l *leftOut) add(rec *record) {
	if l.count++; l.count == 1 {
		l.first, l.column = rec.place, int(rec.first().column)
	}
	if l.count <= maxRowsListed {
		l.lines = append(l.lines, strconv.Itoa(int(rec.line)))
		l.quoted = append(l.quoted, fmt.Sprintf("%d (%s)", rec.line, quote(rec.first().text)))
	}
}

func (r *reader) warnLeftOut(l *leftOut, reason string) {
	if l.count == 0 {
		return
	}
	rows, subject := strings.Join(l.quoted, ", "), "rows %s are"
	hint := fmt.Sprintf(`if that is right, skip "%s" after the file name in the model ends this warning`, strings.Join(l.lines, ", "))
	if l.count == 1 {
		subject = "row %s is"
	} else if l.count > maxRowsListed {
		rows, hint = fmt.Sprintf("%s and %d more", rows, l.count-maxRowsListed), "rows that skip names by their numbers draw no warning"
	}
	r.warn(l.first, l.column, fmt.Sprintf(subject, rows)+" left out "+reason, hint)
}

// checkBelowRange warns if the first row below the range looks like one more row of the table.
func (r *reader) checkBelowRange(rec *record) {
	if !r.area.skips(rec.line) && len(r.numberSources) > 0 && !r.isNote(rec) {
		r.warn(rec.place, int(rec.first().column), fmt.Sprintf("row %d has a key and numbers, but is left out: it is below the range", rec.line),
			fmt.Sprintf(`extend the range if it belongs to the table; if not, skip "%d" ends this warning`, rec.line))
	}
}

// isNumbering reports the row 1, 2, 3, ... with which statistics offices number the columns under a header.
func (r *reader) isNumbering(rec *record) bool {
	const fewest = 3 // cells
	next := 1
	for _, c := range rec.cells {
		if c.blank() {
			continue
		}
		if strings.Trim(c.text, "()") != strconv.Itoa(next) {
			return false
		}
		next++
	}
	return next > fewest && len(r.table.places) == 0
}
