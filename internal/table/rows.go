package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"cpsl/internal/diag"
)

const (
	missingHint = "write a number, 0 if that is meant, or delete the row"
	formulaHint = "correct the formula in the spreadsheet"
	integerHint = "correct the cell, or leave out the word integer in the model"
	textHint    = "correct the cell, or mark the column text in the model"
	boundHint   = "correct the cell, or the column's bound in the model"

	noValueReason = "for want of a value in any cell"
)

// reader converts the records below a header.
type reader struct {
	table   *Table
	head    *header
	text    *delimited // the grid, unless that is a sheet
	decimal mark       // from the model
	columns []*columnReader
	layout  []*columnReader // for plain rows
	shape   shape
	area    layout

	matrix        []matrixColumn
	numberSources []int   // the file's columns that numbers are read from, keys aside
	notes, empty  leftOut // rows that skip "notes" leaves out, and rows of a matrix without a pair
	sawNote       bool    // a row that failed looks like a note

	failures       []rowFailure
	warnings       diag.List
	warnedEncoding bool
	warnedStale    bool
}

// columnReader gathers one column. A cell that failed holds NaN or "".
type columnReader struct {
	Column
	key     bool
	index   int // among the keys and then the columns
	source  int // in a matrix, of the cell that is being read
	numbers []float64
	texts   []string
	evidence
}

type rowFailure struct {
	row int
	*diag.Diagnostic
}

// readRows converts the rows, and returns the table or the errors.
func (r *reader) readRows() (*Table, diag.List) {
	finished := (r.table.across < 0 || r.findMatrix(r.columns[r.table.across].Column)) && r.scan()
	if finished {
		r.warnLeftOut(&r.notes, "as no part of the data")
		r.warnLeftOut(&r.empty, noValueReason)
		r.settle()
		r.checkSplitNumber()
		r.dropTotals()
		for _, column := range r.columns {
			r.checkValues(column)
		}
	}
	if len(r.failures) > 0 {
		return nil, r.errors(finished)
	}
	t := r.table
	if t.Rows = len(t.places); t.Rows == 0 {
		r.warnings = append(r.warnings, warning(t.grid.errorAt(r.head.place, 0, "the table has no rows below its header", "")))
	}
	values := make([]Values, len(r.columns))
	for i, column := range r.columns {
		switch column.Type {
		case Text:
			values[i].Texts = column.texts[:t.Rows]
		case Number:
			values[i].Numbers = column.numbers[:t.Rows]
		case Integer:
			values[i].Integers = make([]int64, t.Rows)
			for row := range t.Rows {
				values[i].Integers[row] = int64(column.numbers[row])
			}
		}
	}
	t.Keys, t.Columns = slices.Clip(values[:r.keyCount()]), values[r.keyCount():]
	return t, r.warnings
}

func newReader(head *header, spec Spec) *reader {
	// The estimate counts blank lines too, so it is trusted only so far.
	const mostCellsReserved = 1 << 23
	wanted := spec.wanted()
	capacity := min(head.grid.capacity(), mostCellsReserved/(len(wanted)+1))
	r := &reader{head: head, area: spec.area, table: &Table{grid: head.grid, head: head.record, across: spec.acrossKey(), places: make([]place, 0, capacity)}}
	r.text, _ = head.grid.(*delimited)
	if spec.Decimal != "" {
		r.decimal = mark(spec.Decimal[0])
	}
	matches := head.matches
	for i, w := range wanted {
		column := &columnReader{Column: w, key: i < len(spec.Keys), index: i, source: -1}
		if r.table.across < 0 || column.key && !w.Across {
			column.source, matches = matches[0][0], matches[1:]
			if !column.key && w.Type != Text {
				r.numberSources = append(r.numberSources, column.source)
			}
		}
		if w.Type == Text {
			column.texts = make([]string, 0, capacity)
		} else {
			column.numbers = make([]float64, 0, capacity)
		}
		r.columns = append(r.columns, column)
		r.table.sources = append(r.table.sources, column.source)
	}
	r.shape, r.layout = newShape(head, r.table.sources), r.plainLayout()
	return r
}

// scan reads the rows, and reports whether it got to the end.
func (r *reader) scan() bool {
	t := r.table
	var rec record
	for at := r.head.next; ; at = rec.next {
		ok, failure := t.grid.read(r.scanPlain(at), &rec)
		if failure != nil && r.area.given && !r.area.keeps(at.line) {
			continue
		}
		if failure != nil {
			r.failures = append(r.failures, rowFailure{len(t.places), failure})
		}
		if !ok {
			return failure == nil
		}
		if r.area.clip(&rec); r.skips(&rec) {
			continue
		}
		if r.area.given {
			if int(rec.line) > r.area.rows.last {
				r.checkBelowRange(&rec)
				return true
			}
			if !r.area.keeps(rec.line) {
				continue
			}
			if r.area.notes && (r.isNote(&rec) || r.isNumbering(&rec)) {
				r.notes.add(&rec)
				continue
			}
			if r.isNumbering(&rec) {
				r.warn(rec.place, int(rec.first().column), "the first row counts 1, 2, 3, but is read as a member like the others",
					fmt.Sprintf(`if it numbers the columns, write skip "%d" after the file name in the model`, rec.line))
			}
		}
		if len(r.failures) >= maxErrors {
			return false
		}
		if len(t.places)+max(len(r.matrix), 1) > MaxRows {
			r.failRow(&rec, 0, fmt.Sprintf("the table has more than %d rows, the limit", MaxRows), splitHint)
			return false
		}
		before := len(r.failures)
		if r.matrix != nil {
			r.addPairs(&rec)
		} else {
			r.addRow(&rec)
		}
		r.sawNote = r.sawNote || len(r.failures) > before && r.looksLikeNote(&rec)
	}
}

func (r *reader) addRow(rec *record) {
	fits := r.fits(rec)
	r.table.places = append(r.table.places, rec.place)
	before := len(r.failures)
	for _, column := range r.columns {
		if column.Type == Text {
			column.texts = append(column.texts, r.textOf(rec, column, fits))
		} else {
			column.numbers = append(column.numbers, r.numberOf(rec, column, fits))
		}
	}
	if len(r.failures) > before {
		r.explainStrayRow(rec, before)
	}
}

func (r *reader) textOf(rec *record, column *columnReader, fits bool) string {
	row := len(r.table.places) - 1
	if !fits || r.unusable(rec.at(column.source), column) {
		return ""
	}
	text, err := r.table.grid.shown(rec, column.source)
	switch {
	case err != nil:
		r.fail(row, column, fmt.Sprintf("the cell in column %s cannot be shown: %v", quote(column.Header), err), "format the cell as text")
	case column.key && text == "":
		r.fail(row, column, fmt.Sprintf("the key in column %s is empty", quote(column.Header)), "give the row a key, or delete it")
	case column.key && isSpreadsheetError(text):
		r.fail(row, column, fmt.Sprintf("the key in column %s is the spreadsheet error %s", quote(column.Header), text), formulaHint)
	case r.text != nil && r.text.assumed && !r.warnedEncoding && !isASCII(text):
		r.warnedEncoding = true
		r.warn(rec.place, column.source, fmt.Sprintf("the file is not UTF-8; read as Windows-1252, this cell is %s", quote(text)),
			`if that is right, write encoding "windows-1252" after the file name in the model; if not, name the file's encoding there`)
	}
	return norm.NFC.String(text) // some programs save ü as u and a combining mark
}

func (r *reader) numberOf(rec *record, column *columnReader, fits bool) float64 {
	row, c := len(r.table.places)-1, rec.at(column.source)
	if !fits || r.unusable(c, column) {
		return math.NaN()
	}
	var number reading
	var ok bool
	switch c.kind {
	case dateCell:
		shown, _ := r.table.grid.shown(rec, column.source) // only for the message
		r.fail(row, column, fmt.Sprintf("%s in column %s is a date or a time, not a number", quote(shown), quote(column.Header)),
			"format the cell as a number and check its value, or mark the column text in the model")
		return math.NaN()
	case numberCell:
		number, ok = finite(c.text, 0)
	default:
		if number, ok = readNumber(c.text); ok {
			r.note(column, c.text, number)
		}
	}
	switch {
	case ok:
		return number.value
	case c.text == "":
		r.fail(row, column, fmt.Sprintf("the cell in column %s is empty", quote(column.Header)), missingHint)
	default:
		problem, hint := notANumber(c.text)
		if column.key {
			hint = "correct the cell, or leave out the word integer in the model to read the keys as texts"
		}
		r.fail(row, column, fmt.Sprintf("%s in column %s %s", quote(c.text), quote(column.Header), problem), hint)
	}
	return math.NaN()
}

// unusable reports a workbook's cell that has no value of any type.
func (r *reader) unusable(c cell, column *columnReader) bool {
	switch row := len(r.table.places) - 1; c.kind {
	case errorCell:
		r.fail(row, column, fmt.Sprintf("the cell in column %s holds the spreadsheet error %s", quote(column.Header), quote(c.text)), formulaHint)
	case uncomputedCell:
		r.fail(row, column, fmt.Sprintf("the formula in column %s was saved without its value", quote(column.Header)), recomputeHint)
	default:
		if c.stale && !r.warnedStale {
			r.warnedStale = true
			r.warn(r.table.places[row], column.source, "the workbook asks for its formulas to be computed again, so this value may be out of date", recomputeHint)
		}
		return false
	}
	return true
}

// checkValues checks whole numbers and bounds, once the numbers are settled.
func (r *reader) checkValues(column *columnReader) {
	if column.Type == Text || column.Type == Number && len(column.Bounds) == 0 {
		return
	}
	before := len(r.failures)
	for row, value := range column.numbers[:len(r.table.places)] {
		if math.IsNaN(value) {
			continue
		}
		if column.Type == Integer && !isWhole(value) {
			r.fail(row, column, fmt.Sprintf("%s in column %s is not a whole number of at most 15 digits",
				quote(r.recordAt(row).at(r.table.source(row, column.index)).text), quote(column.Header)), integerHint)
		}
		for _, bound := range column.Bounds {
			if !bound.holds(value) {
				r.fail(row, column, fmt.Sprintf("%s in column %s must be %s %s", show(value), quote(r.headerOf(row, column)), bound.Op, show(bound.Value)), boundHint)
			}
		}
		if len(r.failures)-before > maxErrors {
			return
		}
	}
}

func isWhole(value float64) bool {
	const firstInexact = 1 << 53
	return value == math.Trunc(value) && math.Abs(value) < firstInexact
}

func (b Bound) holds(value float64) bool {
	switch b.Op {
	case "<":
		return value < b.Value
	case "<=":
		return value <= b.Value
	case ">":
		return value > b.Value
	case ">=":
		return value >= b.Value
	}
	return false
}

func show(value float64) string { return strconv.FormatFloat(value, 'g', exactDigits, 64) }

func (r *reader) recordAt(row int) *record {
	var rec record
	_, _ = r.table.grid.read(r.table.places[row], &rec) // it has been read before
	r.area.clip(&rec)
	return &rec
}

func (r *reader) fail(row int, column *columnReader, message, hint string) {
	r.failures = append(r.failures, rowFailure{row, r.table.KeyError(row, column.index, message, hint)})
}

// failRow reports a record that is not yet a row of the table.
func (r *reader) failRow(rec *record, column int, message, hint string) {
	r.failures = append(r.failures, rowFailure{len(r.table.places), r.table.grid.errorAt(rec.place, column, message, hint)})
}

func (r *reader) warn(at place, column int, message, hint string) {
	r.warnings = append(r.warnings, warning(r.table.grid.errorAt(at, column, message, hint)))
}

// errors returns the first failures in the order of the file.
func (r *reader) errors(finished bool) diag.List {
	slices.SortStableFunc(r.failures, func(a, b rowFailure) int {
		return cmp.Or(a.Pos.Line-b.Pos.Line, a.Pos.Column-b.Pos.Column)
	})
	var list diag.List
	for _, failure := range r.failures[:min(len(r.failures), maxErrors)] {
		list = append(list, failure.Diagnostic)
	}
	if len(list) == maxErrors && (!finished || len(r.failures) > maxErrors) {
		last := list[maxErrors-1]
		last.Hint = strings.TrimPrefix(last.Hint+"; further errors in this table are not shown", "; ")
	}
	return list
}
