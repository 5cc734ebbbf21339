package table

// Most numbers show their decimal mark: 12,5 and 1.234,5 can only have a decimal comma, 0.125 and
// 1,234,567 only a decimal point. One form does not: one to three digits, a mark, three digits. Such a
// cell stays open until the whole table is read, and is then settled by the first of these that speaks:
//
//  1. the model's decimal option;
//  2. the other numbers of its column, which must agree with each other;
//  3. the numbers of the other columns that the model reads, if they agree;
//  4. the delimiter: 1.234 is a decimal fraction in a file with commas, bars or spaces between its cells,
//     as spreadsheets that use a decimal comma write semicolons or tabs.
//
// Otherwise it is an error. Columns that the model does not read are no evidence: they may hold anything.

import (
	"fmt"
	"math"
	"strings"
)

// evidence is what the cells of one column say about its decimal mark.
type evidence struct {
	proven     mark
	provenRow  int
	provenText string
	conflict   bool
	open       []openCell
	hasWhole   bool // some cell has no mark at all
	currency   rune
}

type openCell struct {
	row  int32
	mark mark
}

// note adds a cell to its column's evidence, and reports it if it contradicts the option or an earlier cell.
func (r *reader) note(column *columnReader, text string, number reading) {
	row := len(r.table.places) - 1
	switch proves := number.proves; {
	case number.open != 0:
		column.open = append(column.open, openCell{int32(row), number.open})
	case proves == 0:
		column.hasWhole = true
	case r.decimal != 0 && proves != r.decimal:
		r.fail(row, column, fmt.Sprintf("%s in column %s is not a number with a %s", quote(text), quote(column.Header), r.decimal.name()),
			fmt.Sprintf(`the model says decimal "%c"; correct the cell or the option`, r.decimal))
	case column.proven == 0:
		column.proven, column.provenRow, column.provenText = proves, row, text
	case proves != column.proven && !column.conflict:
		column.conflict = true
		r.fail(row, column, fmt.Sprintf("column %s mixes decimal marks: %s needs a %s, and %s on line %d a %s",
			quote(column.Header), quote(text), proves.name(), quote(column.provenText), r.table.Line(column.provenRow), column.proven.name()),
			"write all the numbers of a column in the same way")
	}
	if number.currency != 0 && number.currency != column.currency {
		if column.currency != 0 {
			r.fail(row, column, fmt.Sprintf("column %s mixes the currencies %c and %c", quote(column.Header), column.currency, number.currency),
				"convert the amounts to one currency")
		}
		column.currency = number.currency
	}
}

// settle gives the open cells their values.
func (r *reader) settle() {
	for _, column := range r.columns {
		if len(column.open) == 0 {
			continue
		}
		decimal := r.decimalOf(column)
		if decimal == 0 {
			r.ambiguous(column)
		}
		for _, c := range column.open {
			if decimal == 0 || column.conflict {
				column.numbers[c.row] = math.NaN()
			} else if c.mark == decimal {
				column.numbers[c.row] /= 1000
			}
		}
	}
}

// decimalOf returns the decimal mark of a column with open cells, or 0 if nothing settles it.
func (r *reader) decimalOf(column *columnReader) mark {
	if r.decimal != 0 {
		return r.decimal
	}
	if column.proven != 0 {
		return column.proven
	}
	var file mark
	for _, other := range r.columns {
		if other.proven != 0 && other.proven.other() == file {
			return 0
		}
		file = max(file, other.proven)
	}
	pointsOnly := true
	for _, c := range column.open {
		pointsOnly = pointsOnly && c.mark == '.'
	}
	pointIsUsual := r.text != nil && r.text.delimiter != ';' && r.text.delimiter != '\t'
	switch {
	case file == '.' && pointsOnly && column.hasWhole && r.text != nil && r.text.delimiter == ';':
		// 987 beside 1.234 looks like thousands, and the points elsewhere may be pasted coordinates.
		return 0
	case file == 0 && pointsOnly && pointIsUsual:
		return '.'
	}
	return file
}

func (r *reader) ambiguous(column *columnReader) {
	first := column.open[0]
	row := int(first.row)
	text, value := r.recordAt(row).at(r.table.source(row, column.index)).text, column.numbers[row]
	r.fail(row, column, fmt.Sprintf("%s in column %s is ambiguous: it may mean %s or %s",
		quote(text), quote(r.headerOf(row, column)), show(value), show(value/1000)),
		fmt.Sprintf(`after the file name in the model, write decimal "%c" for %s or decimal "%c" for %s`,
			first.mark.other(), show(value), first.mark, show(value/1000)))
}

// notANumber says why a text is no number, and what to do about it.
func notANumber(text string) (problem, hint string) {
	switch lower := strings.ToLower(strings.TrimLeft(text, "+-")); {
	case lower == "inf" || lower == "infinity" || lower == "∞":
		return "is not finite", "write a finite number"
	case lower == "" || lower == "na" || lower == "n/a" || lower == "n.a." || lower == "nan" || lower == "null" || lower == "none" || lower == "." || lower == "?":
		return "is a missing value, not a number", missingHint
	case isSpreadsheetError(text):
		return "is a spreadsheet error, not a number", formulaHint
	case lower == "true" || lower == "false":
		return "is not a number", "write 1 and 0, or mark the column text in the model"
	case strings.HasSuffix(lower, "%"):
		return "is a percentage, not a number", "write a plain number, such as 0.12 for 12%"
	}
	size, bracketed := strings.CutPrefix(strings.TrimSuffix(text, ")"), "(")
	size, trailing := strings.CutSuffix(size, "-")
	if _, ok := readNumber(size); ok && (bracketed || trailing) {
		return "is not a number, though it may stand for a negative one", "if it does, write it with a minus sign in front"
	}
	if mantissa, exponent, ok := strings.Cut(strings.ToLower(text), "e"); ok && allDigits(strings.TrimPrefix(exponent, "+")) {
		if _, ok := readNumber(mantissa); ok {
			return "is not finite: it is too large", "write a number below 1e308"
		}
	}
	return "is not a number", textHint
}

func isSpreadsheetError(text string) bool {
	switch text {
	case "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!":
		return true
	}
	return false
}
