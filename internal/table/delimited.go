package table

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"cpsl/internal/diag"
)

// delimited is a text split into records as in RFC 4180. Unlike encoding/csv it takes any of the three
// line ends and spaces round a quoted cell, and its cells are slices of the text, not copies.
type delimited struct {
	path, text string
	delimiter  byte // a space stands for any run of spaces and tabs
	begin      place
	assumed    bool // the encoding is a guess
	stops      [256]bool
}

func newDelimited(path, text string, delimiter byte, begin place, assumed bool) *delimited {
	d := &delimited{path: path, text: text, delimiter: delimiter, begin: begin, assumed: assumed}
	d.stops['\n'], d.stops['\r'], d.stops[delimiter] = true, true, true
	d.stops['\t'] = delimiter == '\t' || delimiter == ' '
	return d
}

func delimiterNamed(name string) (byte, bool) {
	switch {
	case strings.EqualFold(name, "tab") || name == `\t` || name == "\t":
		return '\t', true
	case len(name) == 1 && strings.Contains(" ,;|:~^!#$%&*/@\\", name):
		return name[0], true
	}
	return 0, false
}

// openText finds the header of a text file, and with it the delimiter.
func openText(path, content string, spec Spec) (*header, diag.List) {
	text, assumed, failure := decode(path, content, spec.Encoding)
	if failure != nil {
		return nil, diag.List{failure}
	}
	delimiters := []byte{',', ';', '\t', '|'}
	declared, begin := sepLine(text)
	if named, ok := delimiterNamed(spec.Delimiter); ok {
		declared = named
	}
	if declared != 0 {
		delimiters = []byte{declared}
	}
	wanted := spec.named()
	var best *header
	for _, delimiter := range delimiters {
		found := findHeader(newDelimited(path, text, delimiter, begin, assumed), spec)
		if best == nil || found.better(best) {
			best = found
		}
		failure = cmp.Or(failure, found.failure)
		if best.complete() && len(wanted) > 1 && best.place == begin {
			break
		}
	}
	// Spaces come last, since they would also find a column's name in a title.
	if declared == 0 && best.matched == 0 && len(wanted) > 1 {
		if found := findHeader(newDelimited(path, text, ' ', begin, assumed), spec); found.complete() {
			best = found
		}
	}
	if best.matched == 0 && best.filled() <= 1 && failure != nil { // no other delimiter splits the rows at all
		return nil, diag.List{failure}
	}
	if best.filled() == 0 && spec.area.given {
		return nil, diag.List{spec.errorAtOrigin(path+emptyAreaMessage, emptyAreaHint)}
	}
	if best.filled() == 0 {
		return nil, diag.List{fileError(path, "the file is empty", "a table starts with a row of column names")}
	}
	return best, best.check(spec)
}

// sepLine reads a first line such as "sep=;", which tells Excel the delimiter.
// It returns 0 if there is none, and where the table's text begins.
func sepLine(text string) (byte, place) {
	const longest = 16
	end := strings.IndexAny(text[:min(len(text), longest)], "\r\n")
	if line := strings.Trim(text[:max(end, 0)], `"`); len(line) >= 5 && strings.EqualFold(line[:4], "sep=") {
		if delimiter, ok := delimiterNamed(line[4:5]); ok && trim(strings.Trim(line[5:], line[4:5])) == "" {
			return delimiter, place{uint32(afterLineEnd(text, end)), 2}
		}
	}
	return 0, place{0, 1}
}

func afterLineEnd(text string, at int) int {
	if text[at] == '\r' && at+1 < len(text) && text[at+1] == '\n' {
		return at + 2
	}
	return at + 1
}

func countLineEnds(text string) int {
	count := strings.Count(text, "\n")
	if returns := strings.Count(text, "\r"); returns > 0 {
		count += returns - strings.Count(text, "\r\n")
	}
	return count
}

func (d *delimited) start() place { return d.begin }

func (d *delimited) capacity() int { return countLineEnds(d.text) }

func (d *delimited) shown(r *record, column int) (string, error) { return r.at(column).text, nil }

func (d *delimited) read(at place, r *record) (bool, *diag.Diagnostic) {
	text, i, line := d.text, int(at.offset), at.line
	if i >= len(text) {
		return false, nil
	}
	r.place, r.cells = at, r.cells[:0]
	for {
		from, to, stop, failure := d.field(i)
		if failure == nil && len(r.cells) == MaxColumns {
			failure = TextError(d.path, text, from, to, fmt.Sprintf("the row has more than %d cells, the limit for a table", MaxColumns), splitHint)
		}
		if failure != nil {
			r.next = place{uint32(len(text)), at.line + 1}
			if length := strings.IndexAny(text[at.offset:], "\r\n"); length >= 0 {
				r.next.offset = uint32(afterLineEnd(text, int(at.offset)+length))
			}
			return false, failure
		}
		content := text[from:to]
		if content != "" && content[0] == '"' {
			line += uint32(countLineEnds(content))
			content = strings.ReplaceAll(content[1:len(content)-1], `""`, `"`)
		}
		r.cells = append(r.cells, cell{text: trim(content), column: int32(len(r.cells))})
		if stop == len(text) {
			r.next = place{uint32(stop), line}
			return true, nil
		}
		if text[stop] == '\n' || text[stop] == '\r' {
			r.next = place{uint32(afterLineEnd(text, stop)), line + 1}
			return true, nil
		}
		i = stop + 1
	}
}

// field finds the cell that starts at offset i: text[from:to] with its quotes, and the offset of the
// delimiter or line end after it.
func (d *delimited) field(i int) (from, to, stop int, failure *diag.Diagnostic) {
	text := d.text
	for i < len(text) && (text[i] == ' ' || text[i] == '\t' && d.delimiter != '\t') {
		i++
	}
	from = i
	if i == len(text) || text[i] != '"' {
		for i < len(text) && !d.stops[text[i]] {
			i++
		}
		return from, i, i, nil
	}
	const hint = `put the whole cell in quotes, and write a quote inside it twice: "5"" pipe"`
	for {
		length := strings.IndexByte(text[i+1:], '"')
		if length < 0 {
			return 0, 0, 0, TextError(d.path, text, from, from+1, "this quote is never closed", hint)
		}
		if i += length + 2; i == len(text) || text[i] != '"' {
			break
		}
	}
	to = i
	for i < len(text) && !d.stops[text[i]] {
		if text[i] != ' ' && text[i] != '\t' {
			return 0, 0, 0, TextError(d.path, text, from, to, "the cell goes on after the quote that closes this one", hint)
		}
		i++
	}
	return from, to, i, nil
}

// errorAt points at the end of the record if that has no such column.
func (d *delimited) errorAt(at place, column int, message, hint string) *diag.Diagnostic {
	from, to, stop, _ := d.field(int(at.offset)) // the record has been read without an error
	for ; column > 0; column-- {
		if stop == len(d.text) || d.text[stop] == '\n' || d.text[stop] == '\r' {
			from, to = stop, stop
			break
		}
		from, to, stop, _ = d.field(stop + 1)
	}
	failure := TextError(d.path, d.text[at.offset:], from-int(at.offset), to-int(at.offset), message, hint)
	failure.Pos.Line += int(at.line) - 1
	return failure
}

// TextError returns an error that points at text[from:to], where text is that of the file at path.
func TextError(path, text string, from, to int, message, hint string) *diag.Diagnostic {
	const longestSource = 4096 // bytes; a longer line would bury the message
	lineStart := strings.LastIndexAny(text[:from], "\r\n") + 1
	lineEnd := len(text)
	if length := strings.IndexAny(text[from:], "\r\n"); length >= 0 {
		lineEnd = from + length
	}
	failure := &diag.Diagnostic{
		Pos:     diag.Pos{File: path, Line: 1 + countLineEnds(text[:lineStart]), Column: 1 + utf8.RuneCountInString(text[lineStart:from])},
		Message: message,
		Hint:    hint,
	}
	if lineEnd-lineStart <= longestSource {
		failure.Width = utf8.RuneCountInString(trim(text[from:min(to, lineEnd)]))
		failure.Source = strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return ' '
			}
			return r
		}, text[lineStart:lineEnd])
	}
	return failure
}
