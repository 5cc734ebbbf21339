package table

// A workbook stores the last value of each formula. A script that writes one computes nothing: it stores no value,
// or 0, and asks the spreadsheet program to compute all formulas on loading. In a workbook that asks this, the
// formulas of a column count as never computed unless one of them has another value; and then they draw a warning.

import (
	"encoding/xml"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

const recomputeHint = "open the workbook in a spreadsheet program and save it, which computes the formulas; LibreOffice needs Ctrl+Shift+F9 first"

// asksToRecompute reads the tag calcPr of a workbook, or sheetCalcPr of a sheet.
func asksToRecompute(tag xml.StartElement) bool {
	is := func(name string, value bool) bool {
		truth, err := strconv.ParseBool(attribute(tag, name))
		return err == nil && truth == value
	}
	return is("fullCalcOnLoad", true) || is("calcCompleted", false) || attribute(tag, "calcMode") == "manual" && is("calcOnSave", false)
}

// noteArray records the cells that an array formula fills. Only the first of them holds the formula.
func (p *sheetParser) noteArray(tag xml.StartElement) {
	_, last, _ := strings.Cut(attribute(tag, "ref"), ":")
	right, bottom, err := excelize.CellNameToCoordinates(last)
	if attribute(tag, "t") != "array" || err != nil {
		return
	}
	if p.arrayEnds == nil {
		p.arrayEnds = make([]int, excelize.MaxColumns+1)
	}
	// Arrays do not overlap, so a column that one covers already ends the next.
	for column := p.column; column <= right && p.arrayEnds[column] < p.line; column++ {
		p.arrayEnds[column] = bottom
	}
}

func (p *sheetParser) inArray() bool { return p.arrayEnds != nil && p.line <= p.arrayEnds[p.column] }

// judgeFormulas settles, once the sheet is read, which stored values of formulas can be used.
func (p *sheetParser) judgeFormulas() {
	if !p.recompute && !p.book.recompute {
		for i := range p.cells {
			p.cells[i].stale = false
		}
		return
	}
	computed := map[uint16]bool{}
	for _, c := range p.cells {
		if text := p.cell(c).text; c.stale && text != "" && text != "0" && text != "FALSE" {
			computed[c.column] = true
		}
	}
	for i, c := range p.cells {
		if c.stale && !computed[c.column] {
			p.cells[i].kind = uncomputedCell
		}
	}
}
