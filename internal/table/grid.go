package table

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"cpsl/internal/diag"
)

// grid is a text file split at one delimiter, or one sheet of a workbook.
type grid interface {
	// start is the place of the first record.
	start() place
	// read fills r with the record at a place, and reports whether there is one.
	// After a failure, r.next is the start of the next line.
	read(at place, r *record) (bool, *diag.Diagnostic)
	// errorAt points at a column of the record at a place.
	errorAt(at place, column int, message, hint string) *diag.Diagnostic
	// shown returns what a person sees in a column of a record.
	shown(r *record, column int) (string, error)
	// capacity estimates the number of records.
	capacity() int
}

// place is where a record starts: an offset in the grid's own storage, and the line that people see.
type place struct {
	offset, line uint32
}

type cellKind uint8

const (
	textCell       cellKind = iota // every cell of a text file, and a workbook's texts
	numberCell                     // a workbook's number, spelled as in a program
	dateCell                       // a workbook's number that is shown as a date or a time
	errorCell                      // such as #DIV/0!
	uncomputedCell                 // a formula that was saved without its value
)

type cell struct {
	text   string // without surrounding spaces
	column int32
	style  uint16 // of a workbook's number
	kind   cellKind
	stale  bool // the stored value of a formula, in a workbook that asks to be recomputed
}

func (c cell) blank() bool { return c.text == "" && c.kind == textCell }

// record is one row. Its cells are in the order of their columns; a workbook leaves out the blank ones.
type record struct {
	place
	next  place
	cells []cell
}

// at returns the cell in a column, blank if there is none.
func (r *record) at(column int) cell {
	if column < len(r.cells) && int(r.cells[column].column) == column {
		return r.cells[column]
	}
	if i, ok := slices.BinarySearchFunc(r.cells, column, func(c cell, column int) int { return int(c.column) - column }); ok {
		return r.cells[i]
	}
	return cell{}
}

// first returns the first cell that is not blank, or a blank one.
func (r *record) first() cell {
	for _, c := range r.cells {
		if !c.blank() {
			return c
		}
	}
	return cell{}
}

// filled counts the cells that are not blank.
func (r *record) filled() int {
	count := 0
	for _, c := range r.cells {
		if !c.blank() {
			count++
		}
	}
	return count
}

// trim removes spaces from both ends, and the invisible marks that come with pasted text.
func trim(text string) string {
	if text == "" {
		return text
	}
	if first, last := text[0], text[len(text)-1]; first > ' ' && first < utf8.RuneSelf && last > ' ' && last < utf8.RuneSelf {
		return text
	}
	return strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == '\u200f'
	})
}
