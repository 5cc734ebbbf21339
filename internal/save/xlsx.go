package save

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"cpsl/internal/format"
)

// rowsPerSheet is the most rows that Excel has below a header. It is a variable for the tests.
var rowsPerSheet = excelize.TotalRows - 1

const (
	summaryName = "Summary"

	// A column is as wide as its first cells, in characters.
	sampledRows         = 200
	narrowest, widest   = 11, 70
	headerPadding       = 4 // for the filter's button
	builtInFormatOfText = 49
)

// sheet is a table of a workbook. One with more rows than Excel has goes on over further sheets.
type sheet struct {
	name, about string
	columns     []column
	length      int
	rows        []int // the rows of the columns that it holds; nil for the first length
}

func (s *sheet) row(k int) int {
	if s.rows == nil {
		return k
	}
	return s.rows[k]
}

// line is a row of the summary.
type line struct {
	cells     []any
	isHeading bool
}

// workbook streams sheets to an Excel file. Every text is stored as a text, so none is taken for a formula or a number.
type workbook struct {
	*excelize.File
	names                    map[string]bool
	heading, text, flushLeft int // styles
	cutCells                 int
	notes                    []string // where the workbook is not as one would expect
}

// writeWorkbook writes a summary that ends in a list of the sheets, and then those. It returns the notes in that summary.
func writeWorkbook(w io.Writer, summary []line, sheets []sheet) (notes []string, err error) {
	b := &workbook{File: excelize.NewFile(), names: map[string]bool{"history": true}} // a name that Excel keeps for itself
	defer func() { _ = b.Close() }()                                                  // it removes temporary files
	if err := b.prepare(); err != nil {
		return nil, err
	}
	summary = append(summary, line{}, line{[]any{"Sheets", "rows", "holds"}, true})
	for _, s := range sheets {
		var names []string
		for from := 0; from == 0 || from < s.length; from += rowsPerSheet {
			name, to, about := b.claim(s.name), min(from+rowsPerSheet, s.length), s.about
			if from > 0 {
				about = "The rows of " + names[0] + ", continued"
			}
			if err := b.writeSheet(name, &s, from, to); err != nil {
				return nil, fmt.Errorf("cannot write the sheet %s: %w", name, err)
			}
			names, summary = append(names, name), append(summary, line{cells: []any{name, float64(to - from), about}})
		}
		if len(names) > 1 {
			b.notes = append(b.notes, fmt.Sprintf("%s has %s rows, more than fit on a sheet of Excel; they go on in %s",
				names[0], format.Count(s.length), strings.Join(names[1:], ", ")))
		}
	}
	if b.cutCells > 0 {
		b.notes = append(b.notes, fmt.Sprintf("%s cut to the %s characters that a cell of Excel holds",
			format.CountedAs(b.cutCells, "text is", "texts are"), format.Count(excelize.TotalCellChars)))
	}
	for _, note := range b.notes {
		summary = append(summary, line{}, line{cells: []any{"Note", note}})
	}
	if err := b.writeSummary(summary); err != nil {
		return nil, err
	}
	return b.notes, b.Write(w)
}

func (b *workbook) prepare() (err error) {
	left := &excelize.Alignment{Horizontal: "left"}
	if b.heading, err = b.NewStyle(&excelize.Style{
		Font: &excelize.Font{Bold: true}, Fill: excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{"E8EDF2"}},
	}); err != nil {
		return err
	}
	if b.text, err = b.NewStyle(&excelize.Style{NumFmt: builtInFormatOfText}); err != nil {
		return err
	}
	if b.flushLeft, err = b.NewStyle(&excelize.Style{Alignment: left}); err != nil {
		return err
	}
	if err := b.SetDocProps(&excelize.DocProperties{Creator: "cpsl"}); err != nil {
		return err
	}
	return b.SetSheetName(b.GetSheetName(0), b.claim(summaryName))
}

// claim returns a name that Excel allows for a sheet, and that differs from the others by more than case.
func (b *workbook) claim(name string) string {
	name = strings.Map(func(r rune) rune {
		if r < ' ' || strings.ContainsRune(`:\/?*[]'`, r) {
			return '_'
		}
		return r
	}, name)
	for n := 1; ; n++ {
		suffix := ""
		if n > 1 {
			suffix = " (" + strconv.Itoa(n) + ")"
		}
		unique := cut(name, excelize.MaxSheetNameLength-len(suffix)) + suffix
		if folded := strings.ToLower(strings.ToUpper(unique)); !b.names[folded] {
			b.names[folded] = true
			return unique
		}
	}
}

// cut shortens a text to so many characters as Excel counts them, in UTF-16.
func cut(text string, most int) string {
	if len(text) <= most {
		return text
	}
	for at, r := range text {
		if most -= utf16.RuneLen(r); most < 0 {
			return text[:at]
		}
	}
	return text
}

func (b *workbook) fit(cell any) any {
	if text, ok := cell.(string); ok {
		if short := cut(text, excelize.TotalCellChars); len(short) < len(text) {
			b.cutCells++
			return short
		}
	}
	return cell
}

func textWidth(cell any) int {
	text, _ := cell.(string)
	return utf8.RuneCountInString(text) + 2
}

func (b *workbook) writeSheet(name string, s *sheet, from, to int) error {
	if _, err := b.NewSheet(name); err != nil {
		return err
	}
	corner, err := excelize.CoordinatesToCellName(len(s.columns), to-from+1)
	if err != nil {
		return err
	}
	if err := b.AutoFilter(name, "A1:"+corner, nil); err != nil {
		return err
	}
	if err := b.SetSheetDimension(name, "A1:"+corner); err != nil { // readers that stream go by it
		return err
	}
	out, err := b.NewStreamWriter(name)
	if err != nil {
		return err
	}
	cells := make([]any, len(s.columns))
	for k, c := range s.columns {
		width := max(narrowest, textWidth(c.name)+headerPadding)
		for at := from; at < min(to, from+sampledRows); at++ {
			width = max(width, textWidth(c.cell(s.row(at))))
		}
		if err := out.SetColWidth(k+1, k+1, float64(min(width, widest))); err != nil {
			return err
		}
		cells[k] = excelize.Cell{StyleID: b.heading, Value: b.fit(c.name)}
	}
	if err := out.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}); err != nil {
		return err
	}
	if err := out.SetRow("A1", cells); err != nil {
		return err
	}
	for at := from; at < to; at++ {
		for k, c := range s.columns {
			if cells[k] = b.fit(c.cell(s.row(at))); c.isKey && cells[k] != nil {
				cells[k] = excelize.Cell{StyleID: b.text, Value: cells[k]} // so that it stays text when it is edited
			}
		}
		if err := out.SetRow("A"+strconv.Itoa(at-from+2), cells); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (b *workbook) writeSummary(lines []line) error {
	widths, across := []int{narrowest, 2 * narrowest, widest}, 1
	for _, l := range lines {
		if across = max(across, len(l.cells)); len(l.cells) > 0 {
			widths[0] = max(widths[0], min(textWidth(l.cells[0]), widest))
		}
	}
	corner, err := excelize.CoordinatesToCellName(across, len(lines))
	if err != nil {
		return err
	}
	if err := b.SetSheetDimension(summaryName, "A1:"+corner); err != nil {
		return err
	}
	out, err := b.NewStreamWriter(summaryName)
	if err != nil {
		return err
	}
	for k, width := range widths {
		if err := out.SetColWidth(k+1, k+1, float64(width)); err != nil {
			return err
		}
	}
	for at, l := range lines {
		style := b.flushLeft
		if l.isHeading {
			style = b.heading
		}
		cells := make([]any, len(l.cells))
		for k, cell := range l.cells {
			cells[k] = excelize.Cell{StyleID: style, Value: b.fit(cell)}
		}
		if err := out.SetRow("A"+strconv.Itoa(at+1), cells); err != nil {
			return err
		}
	}
	return out.Flush()
}
