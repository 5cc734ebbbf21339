package lsp

import (
	"net/url"
	"path/filepath"
	"strings"
	"unicode/utf16"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/lang"
)

// position counts lines from 0, and UTF-16 code units from 0 within a line.
type position struct {
	Line      int `json:"line"`
	Character int `json:"character"`
}

type textRange struct {
	Start position `json:"start"`
	End   position `json:"end"`
}

type location struct {
	URI   string    `json:"uri"`
	Range textRange `json:"range"`
}

// document is one version of an open model.
type document struct {
	uri     string
	version int
	text    string // as the editor has it
	onDisk  bool
	file    *ast.File
	faults  diag.List // of the text

	stopCheck func() // ends the check of its data, if one runs
}

func newDocument(uri string, version int, text string) *document {
	doc := &document{uri: uri, version: version, text: text, stopCheck: func() {}}
	name := uri
	if parsed, err := url.Parse(uri); err == nil && parsed.Scheme == "file" {
		name, doc.onDisk = filepath.FromSlash(parsed.Path), true
	}
	doc.file, doc.faults = lang.Analyze(name, []byte(text))
	return doc
}

func fileURI(path string) string {
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
}

func (doc *document) dataPath(table *ast.TableDecl) string {
	if filepath.IsAbs(table.Path.Value) {
		return filepath.Clean(table.Path.Value)
	}
	return filepath.Join(filepath.Dir(doc.file.Name), table.Path.Value)
}

func units(text string) int {
	n := 0
	for _, r := range text {
		n += utf16.RuneLen(r)
	}
	return n
}

// prefix returns the longest start of text whose characters weigh at most limit.
func prefix(text string, limit int, weight func(rune) int) string {
	for i, r := range text {
		if limit -= weight(r); limit < 0 {
			return text[:i]
		}
	}
	return text
}

func characters(text string, n int) string { return prefix(text, n, func(rune) int { return 1 }) }

func (doc *document) offset(p position) int32 {
	return doc.file.LineStart(p.Line+1) + int32(len(prefix(doc.file.Line(p.Line+1), p.Character, utf16.RuneLen)))
}

func (doc *document) position(offset int32) position {
	line := doc.file.Pos(ast.Span{Start: offset}).Line
	return position{line - 1, units(doc.file.Text[doc.file.LineStart(line):offset])}
}

func (doc *document) rangeOf(n ast.Node) textRange {
	return textRange{doc.position(n.Extent().Start), doc.position(n.Extent().End)}
}

// spanOf returns what a diagnostic in the model underlines.
func (doc *document) spanOf(d *diag.Diagnostic) ast.Span {
	start, line := doc.file.LineStart(d.Pos.Line), doc.file.Line(d.Pos.Line)
	return ast.Span{
		Start: start + int32(len(characters(line, d.Pos.Column-1))),
		End:   start + int32(len(characters(line, d.Pos.Column-1+max(d.Width, 1)))),
	}
}

// diagnostic shows a fault in a data file at the file's name in the model, with a link to the cell.
func (doc *document) diagnostic(d *diag.Diagnostic) object {
	const severityError, severityWarning = 1, 2
	text := strings.TrimSpace(d.Message + "\n" + d.Hint)
	out := object{"source": "cpsl", "severity": severityError, "message": text}
	if d.Warning {
		out["severity"] = severityWarning
	}
	if d.Pos.File == doc.file.Name {
		out["range"] = doc.rangeOf(doc.spanOf(d))
		return out
	}
	out["range"] = textRange{}
	for _, s := range doc.file.Stmts {
		if table, ok := s.(*ast.TableDecl); ok && doc.dataPath(table) == filepath.Clean(d.Pos.File) {
			place := d.Pos
			place.File = table.Path.Value
			cell := position{max(d.Pos.Line-1, 0), units(characters(d.Source, d.Pos.Column-1))}
			out["range"], out["message"] = doc.rangeOf(table.Path), place.String()+": "+text
			out["relatedInformation"] = []object{{"location": location{fileURI(d.Pos.File), textRange{cell, cell}}, "message": d.Message}}
			break
		}
	}
	return out
}

// formatting replaces the whole text, and leaves one with a syntax error alone.
func (doc *document) formatting(position) any {
	formatted, faults := lang.Format(doc.file.Name, []byte(doc.text))
	if faults.Err() != nil || string(formatted) == doc.text {
		return []object{}
	}
	return []object{{"range": doc.rangeOf(ast.Span{End: int32(len(doc.file.Text))}), "newText": string(formatted)}}
}
