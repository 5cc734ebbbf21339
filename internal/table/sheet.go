package table

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"cpsl/internal/diag"
)

// sheet holds the cells of a worksheet that are not blank. A place's offset counts its rows.
type sheet struct {
	book   *workbook
	name   string
	rows   []sheetRow
	cells  []storedCell
	merged []mergedRange // by column, then row
	wide   []mergedRow   // by line, then column
}

// mergedRow is a cell that reaches over several columns.
type mergedRow struct{ line, left, right int }

type sheetRow struct {
	line, end uint32 // its cells end at cells[end]
}

type storedCell struct {
	from, to      uint32 // in the workbook's texts
	column, style uint16
	kind          cellKind
	stale         bool // see cell; while the sheet is read, every formula is
}

// mergedRange is a cell that reaches down over several lines.
type mergedRange struct {
	column, top, bottom int
}

func compareMerged(a, b mergedRange) int { return cmp.Or(a.column-b.column, a.top-b.top) }

// readSheet reads a whole sheet, or only the rows where its header may be.
func (b *workbook) readSheet(entry sheetEntry, topOnly bool) (*sheet, error) {
	p := sheetParser{sheet: &sheet{book: b, name: entry.name}, topOnly: topOnly}
	if err := b.walk(entry.part, p.visit); err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	slices.SortFunc(p.merged, compareMerged)
	slices.SortFunc(p.wide, func(a, b mergedRow) int { return cmp.Or(a.line-b.line, a.left-b.left) })
	p.judgeFormulas()
	return p.sheet, nil
}

type sheetParser struct {
	*sheet
	topOnly      bool
	line, column int   // of the current row and cell, from 1
	recompute    bool  // as in workbook, for this sheet
	arrayEnds    []int // by column, the last line of the array formulas so far

	inCell, hasFormula, hasValue bool
	cellType                     string
	style                        int
	value                        richText
}

func (p *sheetParser) visit(token xml.Token) error {
	switch tag := token.(type) {
	case xml.StartElement:
		switch tag.Name.Local {
		case "row":
			return p.startRow(tag)
		case "c":
			return p.startCell(tag)
		case "f":
			p.hasFormula = true
			p.noteArray(tag)
		case "sheetCalcPr":
			p.recompute = asksToRecompute(tag)
		case "v", "is":
			p.hasValue = true
		case "mergeCell":
			return p.merge(attribute(tag, "ref"))
		}
	case xml.EndElement:
		if tag.Name.Local == "c" && p.inCell {
			return p.endCell()
		}
	}
	if p.inCell {
		return p.value.add(token)
	}
	return nil
}

func (p *sheetParser) startRow(tag xml.StartElement) error {
	if p.topOnly && len(p.rows) > maxTitleRows {
		return errEnough
	}
	line := p.line + 1
	if number := attribute(tag, "r"); number != "" {
		line, _ = strconv.Atoi(number) // 0 is refused below
	}
	if line <= p.line || line > MaxRows {
		return fmt.Errorf("the rows of sheet %s are out of order after row %d", quote(p.name), p.line)
	}
	p.line, p.column, p.inCell = line, 0, false
	return nil
}

func (p *sheetParser) startCell(tag xml.StartElement) error {
	column := p.column + 1
	if name := attribute(tag, "r"); name != "" {
		column, _ = excelize.ColumnNameToNumber(strings.TrimRight(name, "0123456789")) // -1 is refused below
	}
	if column <= p.column || column > excelize.MaxColumns || p.line == 0 {
		return fmt.Errorf("the cells of sheet %s are out of order in row %d", quote(p.name), p.line)
	}
	p.column, p.cellType, p.style = column, attribute(tag, "t"), 0
	if style := attribute(tag, "s"); style != "" {
		if index, err := strconv.ParseUint(style, 10, 16); err == nil {
			p.style = int(index)
		}
	}
	p.inCell, p.hasFormula, p.hasValue = true, false, false
	return nil
}

func (p *sheetParser) endCell() error {
	p.inCell = false
	book, value := p.book, p.value.take()
	stored := storedCell{column: uint16(p.column - 1), style: uint16(p.style), stale: p.hasFormula || p.inArray()}
	switch {
	case value == "" && p.hasFormula && (p.cellType != "str" || !p.hasValue):
		stored.kind = uncomputedCell
	case value == "":
		return nil
	case p.cellType == "s":
		index, err := strconv.Atoi(value)
		if err != nil || index < 0 || index >= len(book.shared)-1 {
			return fmt.Errorf("a text is missing in row %d of sheet %s", p.line, quote(p.name))
		}
		if stored.from, stored.to = book.shared[index], book.shared[index+1]; stored.from == stored.to {
			return nil
		}
	default:
		switch p.cellType {
		case "", "n":
			if stored.kind = numberCell; book.formats.isDate(p.style) {
				stored.kind = dateCell
			}
		case "e":
			stored.kind = errorCell
		case "d":
			value = strings.TrimSuffix(strings.TrimSuffix(value, "Z"), "T00:00:00")
		case "b":
			if truth, err := strconv.ParseBool(value); err == nil {
				value = strings.ToUpper(strconv.FormatBool(truth))
			}
		}
		stored.from = uint32(book.texts.Len())
		book.texts.WriteString(value)
		stored.to = uint32(book.texts.Len())
	}
	if len(p.cells) == maxCells {
		return fmt.Errorf("sheet %s has more than %d cells, the limit", quote(p.name), maxCells)
	}
	p.cells = append(p.cells, stored)
	if len(p.rows) == 0 || int(p.rows[len(p.rows)-1].line) != p.line {
		p.rows = append(p.rows, sheetRow{line: uint32(p.line)})
	}
	p.rows[len(p.rows)-1].end = uint32(len(p.cells))
	return nil
}

func (p *sheetParser) merge(reference string) error {
	first, last, _ := strings.Cut(reference, ":")
	column, top, firstErr := excelize.CellNameToCoordinates(first)
	right, bottom, lastErr := excelize.CellNameToCoordinates(last)
	if firstErr == nil && lastErr == nil && bottom > top {
		p.merged = append(p.merged, mergedRange{column - 1, top, bottom})
	}
	if firstErr == nil && lastErr == nil && right > column {
		p.wide = append(p.wide, mergedRow{top, column - 1, right - 1})
	}
	return nil
}

func (s *sheet) start() place { return place{} }

func (s *sheet) capacity() int { return len(s.rows) }

func (s *sheet) stored(row int) []storedCell {
	if row == 0 {
		return s.cells[:s.rows[0].end]
	}
	return s.cells[s.rows[row-1].end:s.rows[row].end]
}

func (s *sheet) cell(c storedCell) cell {
	return cell{text: s.book.texts.String()[c.from:c.to], column: int32(c.column), style: c.style, kind: c.kind, stale: c.stale}
}

func (s *sheet) read(at place, r *record) (bool, *diag.Diagnostic) {
	row := int(at.offset)
	if row >= len(s.rows) {
		return false, nil
	}
	r.place, r.next, r.cells = place{at.offset, s.rows[row].line}, place{offset: at.offset + 1}, r.cells[:0]
	for _, c := range s.stored(row) {
		r.cells = append(r.cells, s.cell(c))
	}
	return true, nil
}

func (s *sheet) shown(r *record, column int) (string, error) {
	c := r.at(column)
	if c.blank() {
		c = s.mergedInto(int(r.line), column)
	}
	switch c.kind {
	case numberCell, dateCell:
		return s.book.formats.show(c.text, int(c.style))
	case errorCell, uncomputedCell:
		return "", errors.New("its formula has no value")
	}
	return c.text, nil
}

// mergedInto returns the cell above that is merged over a position, or a blank one.
func (s *sheet) mergedInto(line, column int) cell {
	after, _ := slices.BinarySearchFunc(s.merged, mergedRange{column: column, top: line}, compareMerged)
	if after == 0 || s.merged[after-1].column != column || s.merged[after-1].bottom < line {
		return cell{}
	}
	row, ok := slices.BinarySearchFunc(s.rows, s.merged[after-1].top, func(r sheetRow, line int) int { return int(r.line) - line })
	if !ok {
		return cell{}
	}
	cells := s.stored(row)
	if i, ok := slices.BinarySearchFunc(cells, column, func(c storedCell, column int) int { return int(c.column) - column }); ok {
		return s.cell(cells[i])
	}
	return cell{}
}

// errorAt gives the row and the column's number as the position, and the cell's name in the message.
func (s *sheet) errorAt(at place, column int, message, hint string) *diag.Diagnostic {
	letters, _ := excelize.ColumnNumberToName(column + 1) // the column is one of the sheet's
	return &diag.Diagnostic{
		Pos:     diag.Pos{File: s.book.path, Line: int(at.line), Column: column + 1},
		Message: fmt.Sprintf("%s (sheet %s, cell %s%d)", message, quote(s.name), letters, at.line),
		Hint:    hint,
	}
}
