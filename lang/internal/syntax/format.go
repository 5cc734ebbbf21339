package syntax

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
)

// The formatter writes out the tokens and comments of a model in their order, and so cannot change its meaning.
// It keeps the writer's line breaks and brackets, and settles the rest: one statement a line, the spaces between
// tokens, indentation, at most one blank line, and plain spellings of typeset signs. Then it lines up the `=`,
// `from` and `key` of neighbouring declarations, and the comments after neighbouring lines.

const (
	indentation = "    "
	commentGap  = 2  // spaces before a comment that follows code
	widestPad   = 24 // lines that would need more spaces to line up are lined up apart
)

// Format returns a model in its standard layout, as UTF-8. It needs only that the syntax be right.
func Format(name string, src []byte) ([]byte, diag.List) {
	p := parse(name, src)
	if p.List.Err() != nil {
		return nil, p.List
	}
	f := formatter{parser: p}
	for _, s := range p.file.Stmts {
		f.statement(s)
	}
	f.commentsBefore(int32(len(p.file.Text)), 0)
	for cell := range codeCells - 1 {
		f.align(cell)
	}
	f.alignComments()
	text := f.render()
	if len(text) > ast.MaxFileSize {
		return nil, diag.List{p.file.Errorf(ast.Span{}, "once formatted, the model file would be larger than %d MiB", ast.MaxFileSize>>20).WithHint(tableHint)}
	}
	return text, nil
}

// codeCells is the most parts that a line has to line up: `set S`, `from "s.csv"` and `key ...`.
const codeCells = 3

// line is one line of the output. The zero line is blank.
type line struct {
	indent  int
	cells   [][]byte
	widths  [codeCells]int32 // of the cells, with their padding
	keyword string           // of the statement that starts here
	comment string
	// commentAt is the column of a comment that follows code, or goes on from one that does; else 0.
	commentAt int
}

type bracket struct {
	indent int // of the line that opens it
	within bool
}

type formatter struct {
	*parser
	lines []line
	next  int   // the first token that is not written
	end   int32 // of the last token or comment that is written
	open  []bracket
}

func (f *formatter) last() *line { return &f.lines[len(f.lines)-1] }

// breaksBefore counts the line breaks between what is written and offset.
func (f *formatter) breaksBefore(offset int32) int {
	return strings.Count(f.file.Text[f.end:offset], "\n")
}

func (f *formatter) newLine(offset int32, indent int) {
	if len(f.lines) > 0 && f.breaksBefore(offset) > 1 {
		f.lines = append(f.lines, line{})
	}
	f.lines = append(f.lines, line{indent: indent})
}

func (f *formatter) commentsBefore(offset int32, indent int) {
	for ; len(f.comments) > 0 && f.comments[0].Start < offset; f.comments = f.comments[1:] {
		comment := f.comments[0]
		switch breaks := f.breaksBefore(comment.Start); {
		case len(f.lines) > 0 && breaks == 0:
			f.last().commentAt = 1
		case breaks == 1 && indent == 0 && len(f.lines) > 0 && f.last().commentAt > 0 && f.file.Text[comment.Start-1] != '\n':
			f.lines = append(f.lines, line{commentAt: 1})
		default:
			f.newLine(comment.Start, indent)
		}
		f.last().comment = strings.TrimRightFunc(f.file.Source(comment), unicode.IsSpace)
		f.end = comment.End
	}
}

func (f *formatter) statement(s ast.Stmt) {
	span := s.Extent()
	f.commentsBefore(span.Start, 0)
	f.newLine(span.Start, 0)
	f.last().keyword = f.text(f.next)
	first := f.next
	for ; f.token(f.next).Start < span.End; f.next++ {
		t := f.token(f.next)
		closes := f.is(f.next, ")", "]", "}")
		if f.next > first {
			indent := f.indent()
			f.commentsBefore(t.Start, indent)
			if closes {
				indent = f.open[len(f.open)-1].indent
			}
			if f.last().comment != "" || f.breaksBefore(t.Start) > 0 && !f.is(f.next, ";") {
				f.newLine(t.Start, indent)
			}
		}
		f.write(f.startsCell(s, first))
		if f.is(f.next, "(", "[", "{") {
			within := f.is(f.next, "{") && f.is(f.next-1, "within") && len(f.open) == 0
			f.open = append(f.open, bracket{f.last().indent, within})
		} else if closes {
			f.open = f.open[:len(f.open)-1]
		}
		f.end = t.End
	}
}

// indent returns the indentation of a line that goes on with the next token.
func (f *formatter) indent() int {
	if len(f.open) == 0 {
		return 1
	}
	inner := f.open[len(f.open)-1]
	if inner.within && !f.is(f.next-1, "{", ";") {
		return inner.indent + 2
	}
	return inner.indent + 1
}

// startsCell reports whether the next token is one to line up.
func (f *formatter) startsCell(s ast.Stmt, first int) bool {
	if f.last().keyword == "" || len(f.open) > 0 {
		return false
	}
	switch s := s.(type) {
	case *ast.SetDecl, *ast.ParamDecl, *ast.LetDecl:
		return f.is(f.next, "=")
	case *ast.TableDecl:
		return f.next == first+2 || f.token(f.next+1).Start == s.Keys[0].Start
	}
	return false
}

func (f *formatter) write(newCell bool) {
	l, text := f.last(), f.plain(f.next)
	if len(l.cells) == 0 || newCell {
		l.cells = append(l.cells, nil)
	} else if f.spaced() {
		text = " " + text
	}
	cell := len(l.cells) - 1
	l.cells[cell] = append(l.cells[cell], text...)
	l.widths[cell] += int32(diag.Cells(text))
}

// plain returns token i as it is to be written.
func (f *formatter) plain(i int) string {
	text := f.file.Source(f.token(i))
	switch {
	case f.kind(i) == tokenString && text[0] != '"':
		_, opening := utf8.DecodeRuneInString(text)
		_, closing := utf8.DecodeLastRuneInString(text)
		return `"` + text[opening:len(text)-closing] + `"`
	case text == "±":
		return text
	}
	return f.text(i)
}

// spaced reports whether a space goes before the next token.
func (f *formatter) spaced() bool {
	i := f.next
	if len(f.open) == 1 && f.open[0].within && (f.is(i-1, "{") || f.is(i, "}")) {
		return true
	}
	if !f.token(i).tight && !f.is(i-1, "(", "[", "{", ".", "^", "..") && !f.is(i, ")", "[", "]", "}", ",", ";", ":", ".", "^", "..") {
		return true
	}
	before := f.plain(i - 1)
	_, length := scanToken(before + f.plain(i))
	return length != len(before) // the two would run together, as + and - would
}

// groups calls each with runs of the lines that have a width, such that the widths in a run are close. A line
// for which joins is false starts a new run.
func (f *formatter) groups(width func(*line) (int, bool), joins func(previous, next *line) bool, each func(run []*line, widest int)) {
	var run []*line
	var narrowest, widest int
	for i := range f.lines {
		l := &f.lines[i]
		w, has := width(l)
		if len(run) > 0 && (!joins(&f.lines[i-1], l) || has && w > 0 && max(widest, w)-min(narrowest, w) > widestPad) {
			each(run, widest)
			run = nil
		}
		if has && len(run) == 0 {
			narrowest, widest = w, w
		}
		if has {
			run = append(run, l)
		}
		if has && w > 0 {
			narrowest, widest = min(narrowest, w), max(widest, w)
		}
	}
	each(run, widest)
}

// width returns the width of the code of l, up to and with a cell.
func (l *line) width(cell int) int {
	width := l.indent * len(indentation)
	for i := range min(cell+1, len(l.cells)) {
		width += int(l.widths[i]) + min(i, 1)
	}
	return width
}

func (f *formatter) align(cell int) {
	f.groups(
		func(l *line) (int, bool) { return l.width(cell), len(l.cells) > cell+1 },
		func(previous, next *line) bool {
			return previous.keyword == next.keyword || previous.continuesComment() && next.keyword != "" || next.continuesComment()
		},
		func(run []*line, widest int) {
			for _, l := range run {
				pad := widest - l.width(cell)
				l.cells[cell] = append(l.cells[cell], strings.Repeat(" ", pad)...)
				l.widths[cell] += int32(pad)
			}
		})
}

func (l *line) continuesComment() bool { return len(l.cells) == 0 && l.commentAt > 0 }

func (f *formatter) alignComments() {
	f.groups(
		func(l *line) (int, bool) { return l.width(codeCells), l.commentAt > 0 },
		func(_, next *line) bool { return len(next.cells) > 0 || next.commentAt > 0 },
		func(run []*line, widest int) {
			for _, l := range run {
				l.commentAt = widest + commentGap
			}
		})
}

// render stops once the text is too large to be read again.
func (f *formatter) render() []byte {
	var text bytes.Buffer
	for i := 0; i < len(f.lines) && text.Len() <= ast.MaxFileSize; i++ {
		l := &f.lines[i]
		text.WriteString(strings.Repeat(indentation, l.indent))
		text.Write(bytes.Join(l.cells, []byte(" ")))
		if l.commentAt > 0 {
			text.WriteString(strings.Repeat(" ", l.commentAt-l.width(codeCells)))
		}
		text.WriteString(l.comment + "\n")
	}
	return text.Bytes()
}
