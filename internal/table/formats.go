package table

import (
	"encoding/xml"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// formats holds the number format of each cell style of a workbook.
type formats struct {
	styles   []numberFormat
	from1904 bool // dates count from 1904, not 1900

	scratch       *excelize.File // formats one cell at a time
	scratchStyles map[numberFormat]int
}

type numberFormat struct {
	builtIn int
	code    string // such as 00000; it overrides builtIn
	date    bool
}

// styleReader returns a visitor for the tokens of the styles part.
func (f *formats) styleReader() func(xml.Token) error {
	const longestCode = 1024 // bytes; Excel allows 255 characters
	custom := map[int]numberFormat{}
	section := ""
	return func(token xml.Token) error {
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == section {
			section = ""
		}
		tag, _ := token.(xml.StartElement)
		id, _ := strconv.Atoi(attribute(tag, "numFmtId")) // absent means General, which is 0
		switch name := tag.Name.Local; {
		case name == "numFmts" || name == "cellXfs":
			section = name
		case name == "numFmt" && section == "numFmts":
			code := attribute(tag, "formatCode")
			if len(code) > longestCode {
				return errors.New("it has a number format that is too long")
			}
			custom[id] = numberFormat{code: code, date: isDateCode(code)}
		case name == "xf" && section == "cellXfs":
			format, ok := custom[id]
			if !ok {
				// The built-in formats of dates and times, those of East Asia and Thailand included.
				format = numberFormat{builtIn: id, date: 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58 || 71 <= id && id <= 81}
			}
			f.styles = append(f.styles, format)
		}
		if len(f.styles) > maxListed || len(custom) > maxListed {
			return errors.New("it has too many cell styles")
		}
		return nil
	}
}

// literals matches the parts of a format code that stand for themselves, and its colours and conditions.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]{3,}\]|(?i:general|standard)`)

// isDateCode reports a format with days, months, years or times, and no places for a plain number's digits.
func isDateCode(code string) bool {
	code = strings.ToLower(literals.ReplaceAllString(code, ""))
	first := strings.IndexAny(code, "ymdhs0#?")
	return first >= 0 && !strings.Contains("0#?", code[first:first+1])
}

func (f *formats) isDate(style int) bool { return style < len(f.styles) && f.styles[style].date }

// show returns a stored number as Excel shows it, but for two things that depend on the viewer:
// General never shortens a number to fit, and the local short date is year-month-day.
func (f *formats) show(stored string, style int) (text string, err error) {
	const builtInText = 49
	number, ok := finite(stored, 0)
	if !ok {
		return "", fmt.Errorf("%s is not a number", quote(stored))
	}
	var format numberFormat
	if style < len(f.styles) {
		format = f.styles[style]
	}
	if format.code == "" && (format.builtIn == 0 || format.builtIn == builtInText) || format.code == "@" || strings.EqualFold(format.code, "General") {
		if allDigits(stored) {
			return stored, nil
		}
		rounded, _ := strconv.ParseFloat(show(number.value), 64) // Excel shows 15 digits
		return strconv.FormatFloat(rounded, 'f', -1, 64), nil
	}
	defer func() {
		if recover() != nil { // the format code is the file's, and may be anything
			err = fmt.Errorf("its format %s is not valid", quote(format.code))
		}
	}()
	text, err = f.formatted(number.value, format)
	return trim(text), err
}

func (f *formats) formatted(value float64, format numberFormat) (string, error) {
	const sheet, cell = "Sheet1", "A1"
	if f.scratch == nil {
		f.scratch = excelize.NewFile(excelize.Options{ShortDatePattern: "yyyy-mm-dd"})
		f.scratchStyles = map[numberFormat]int{}
		if err := f.scratch.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &f.from1904}); err != nil {
			return "", err
		}
	}
	style, ok := f.scratchStyles[format]
	if !ok {
		definition := &excelize.Style{NumFmt: format.builtIn}
		if format.code != "" {
			definition.CustomNumFmt = &format.code
		}
		var err error
		if style, err = f.scratch.NewStyle(definition); err != nil {
			return "", err
		}
		f.scratchStyles[format] = style
	}
	if err := errors.Join(f.scratch.SetCellFloat(sheet, cell, value, -1, 64), f.scratch.SetCellStyle(sheet, cell, cell, style)); err != nil {
		return "", err
	}
	return f.scratch.GetCellValue(sheet, cell)
}
