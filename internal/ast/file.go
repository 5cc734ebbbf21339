package ast

import (
	"fmt"
	"sort"
	"strings"
	"unicode/utf8"

	"cpsl/internal/diag"
)

// Limits on the text of a model. Data belongs in tables, which have limits of their own.
const (
	MaxFileSize        = 8 << 20   // bytes
	MaxStatementTokens = 1_000_000 // words, numbers and signs in one statement
	MaxNesting         = 200       // brackets, signs, powers, sums and ifs inside each other
	MaxArity           = 32        // components of a tuple, and sets in one domain
	MaxErrors          = 20        // diagnostics that Parse or Check reports before it stops
)

// File is a model. Once checked, it may be read by several goroutines.
type File struct {
	Name  string
	Text  string // UTF-8, without a byte-order mark; lines end in "\n"
	Stmts []Stmt

	// Faulty is set if Parse left out a statement, and Lost holds the names that such statements seem to declare.
	// Check reports nothing that may follow from their absence.
	Faulty bool
	Lost   map[string]bool

	// Diagnostics are all that parsing and checking have found.
	Diagnostics diag.List

	lineStarts []int32
}

// NewFile returns a file with its text, and no statements yet.
func NewFile(name, text string) *File {
	f := &File{Name: name, Text: text, lineStarts: []int32{0}, Lost: map[string]bool{}}
	for i := range len(text) {
		if text[i] == '\n' {
			f.lineStarts = append(f.lineStarts, int32(i+1))
		}
	}
	return f
}

// Source returns the text of n as it is written.
func (f *File) Source(n Node) string {
	span := n.Extent()
	return f.Text[span.Start:span.End]
}

// Pos returns the place where n starts.
func (f *File) Pos(n Node) diag.Pos {
	start := n.Extent().Start
	line := f.LineOf(start)
	return diag.Pos{File: f.Name, Line: line, Column: utf8.RuneCountInString(f.Text[f.lineStarts[line-1]:start]) + 1}
}

// LineOf returns the line, counted from 1, that holds an offset.
func (f *File) LineOf(offset int32) int {
	return sort.Search(len(f.lineStarts), func(i int) bool { return f.lineStarts[i] > offset })
}

// Line returns the text of a line, counted from 1, without its ending.
func (f *File) Line(line int) string {
	if line < 1 || line > len(f.lineStarts) {
		return ""
	}
	text, _, _ := strings.Cut(f.Text[f.lineStarts[line-1]:], "\n")
	return text
}

// LineStart returns the offset at which a line starts, or the length of the text for a line after the last.
func (f *File) LineStart(line int) int32 {
	if line > len(f.lineStarts) {
		return int32(len(f.Text))
	}
	return f.lineStarts[max(line, 1)-1]
}

// Errorf returns an error that underlines n, or the part of n on its first line.
func (f *File) Errorf(n Node, format string, args ...any) *diag.Diagnostic {
	pos := f.Pos(n)
	first, _, _ := strings.Cut(f.Source(n), "\n")
	return &diag.Diagnostic{
		Pos:     pos,
		Width:   utf8.RuneCountInString(first),
		Source:  f.Line(pos.Line),
		Message: fmt.Sprintf(format, args...),
	}
}
