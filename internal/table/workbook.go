package table

// A workbook is a zip archive of XML parts. The parts are streamed here, and excelize turns a number
// and its format into the text that Excel shows. Its own row reader will not do: that does not tell a
// number from a text, a date or an error, and takes a damaged sheet for a shorter one.

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cpsl/internal/diag"
)

const (
	maxTokenBytes = 1 << 20 // of one XML tag or text; Excel's longest cell has 32,767 characters
	maxListed     = 1 << 16 // sheets, relationships and cell styles, each; Excel allows 65,490 styles
	maxCells      = 50_000_000
)

type workbook struct {
	path    string
	parts   map[string]*zip.File // by name in lower case
	sheets  []sheetEntry
	formats formats
	// recompute is set if the workbook asks for its formulas to be computed on loading.
	recompute bool

	texts  strings.Builder // the shared strings, then the values of the cells read so far
	shared []uint32        // string i is texts[shared[i]:shared[i+1]]
}

type sheetEntry struct {
	name, part string
	hidden     bool
}

// openWorkbook finds the sheet and its header.
func openWorkbook(path, content string, spec Spec) (*header, diag.List) {
	damaged := func(err error) diag.List {
		return diag.List{fileError(path, fmt.Sprintf("the workbook cannot be read: %v", err), "open it in a spreadsheet program and save it again, as .xlsx or .csv")}
	}
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, damaged(errors.New("it is damaged or cut short"))
	}
	book := &workbook{path: path, parts: map[string]*zip.File{}, shared: []uint32{0}}
	// The zip reader holds each part to the size that it declares.
	room := uint64(unpackedLimit(len(content)))
	for _, part := range archive.File {
		if part.UncompressedSize64 > room {
			return nil, diag.List{bombError(path, len(content))}
		}
		room -= part.UncompressedSize64
		book.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	if book.parts["_rels/.rels"] == nil || book.parts["xl/workbook.bin"] != nil {
		return nil, diag.List{fileError(path, "the file is a zip archive, but not an .xlsx workbook", saveAsHint)}
	}
	if err := book.readIndex(); err != nil {
		return nil, damaged(err)
	}
	entry, failure, err := book.chooseSheet(spec)
	if err != nil {
		return nil, damaged(err)
	}
	if failure != nil {
		return nil, diag.List{failure}
	}
	grid, err := book.readSheet(entry, false)
	if err != nil {
		return nil, damaged(err)
	}
	head := findHeader(grid, spec)
	if head.filled() == 0 && spec.area.given {
		return nil, diag.List{spec.errorAtOrigin(fmt.Sprintf("sheet %s of %s%s", quote(entry.name), path, emptyAreaMessage), emptyAreaHint)}
	}
	if head.filled() == 0 {
		return nil, diag.List{fileError(path, fmt.Sprintf("sheet %s is empty", quote(entry.name)), "a table starts with a row of column names")}
	}
	return head, head.check(spec)
}

// chooseSheet returns the sheet that the model names, or else the only visible one that has the columns.
// If none has them it returns the one that comes nearest, whose header then gives the errors.
func (b *workbook) chooseSheet(spec Spec) (sheetEntry, *diag.Diagnostic, error) {
	var names []string
	for _, entry := range b.sheets {
		if spec.Sheet != "" && fold(entry.name) == fold(spec.Sheet) {
			return entry, nil, nil
		}
		names = append(names, entry.name)
	}
	if spec.Sheet != "" {
		hint := "its sheets are " + quoteAll(names)
		if nearest := diag.Nearest(spec.Sheet, names); nearest != "" {
			hint = fmt.Sprintf("did you mean %s?", quote(nearest))
		}
		return sheetEntry{}, spec.errorAtOrigin(fmt.Sprintf("%s has no sheet %s", b.path, quote(spec.Sheet)), hint), nil
	}
	visible := slices.DeleteFunc(slices.Clone(b.sheets), func(entry sheetEntry) bool { return entry.hidden })
	if len(visible) == 0 {
		return sheetEntry{}, nil, errors.New("it has no visible sheet")
	}
	if len(visible) == 1 {
		return visible[0], nil, nil
	}
	var best *header
	var chosen sheetEntry
	var fitting []string
	for _, entry := range visible {
		top, err := b.readSheet(entry, !spec.area.given)
		if err != nil {
			return sheetEntry{}, nil, err
		}
		head := findHeader(top, spec)
		if head.complete() {
			fitting = append(fitting, entry.name)
		}
		if best == nil || head.better(best) {
			best, chosen = head, entry
		}
	}
	if len(fitting) > 1 {
		return sheetEntry{}, spec.errorAtOrigin(fmt.Sprintf("several sheets of %s have these columns: %s", b.path, quoteAll(fitting)),
			fmt.Sprintf("name one after the file name, as in sheet %s", quote(fitting[0]))), nil
	}
	return chosen, nil, nil
}

// readIndex reads the list of sheets, the number formats and the shared strings.
func (b *workbook) readIndex() error {
	root, err := b.relationships("")
	if err != nil {
		return err
	}
	main := root["officeDocument"]
	related, err := b.relationships(main)
	if err != nil {
		return err
	}
	used := map[string]bool{}
	err = b.walk(main, func(token xml.Token) error {
		switch tag, _ := token.(xml.StartElement); tag.Name.Local {
		case "workbookPr":
			b.formats.from1904, _ = strconv.ParseBool(attribute(tag, "date1904")) // absent means false
		case "calcPr":
			b.recompute = asksToRecompute(tag)
		case "sheet":
			// Sheets that shared a part would let a small file be read over and over.
			if part := related["worksheet "+attribute(tag, "id")]; part != "" && !used[part] {
				used[part] = true
				b.sheets = append(b.sheets, sheetEntry{attribute(tag, "name"), part, cmp.Or(attribute(tag, "state"), "visible") != "visible"})
			}
		}
		return nil
	})
	if err == nil && related["styles"] != "" {
		err = b.walk(related["styles"], b.formats.styleReader())
	}
	if err == nil && related["sharedStrings"] != "" {
		err = b.readSharedStrings(related["sharedStrings"])
	}
	return err
}

// relationships maps the kind of each part that a part refers to, and "worksheet ID" for a sheet, to its name.
func (b *workbook) relationships(part string) (map[string]string, error) {
	dir, name := path.Split(part)
	targets := map[string]string{}
	return targets, b.walk(dir+"_rels/"+name+".rels", func(token xml.Token) error {
		tag, _ := token.(xml.StartElement)
		if tag.Name.Local != "Relationship" {
			return nil
		}
		kind, target := path.Base(attribute(tag, "Type")), strings.ToLower(attribute(tag, "Target"))
		if kind == "worksheet" {
			kind += " " + attribute(tag, "Id")
		}
		if !strings.HasPrefix(target, "/") {
			target = path.Join(dir, target)
		}
		if targets[kind] = strings.TrimPrefix(target, "/"); len(targets) > maxListed {
			return errors.New("it has too many parts")
		}
		return nil
	})
}

func (b *workbook) readSharedStrings(part string) error {
	var text richText
	return b.walk(part, func(token xml.Token) error {
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "si" {
			b.texts.WriteString(text.take())
			if b.shared = append(b.shared, uint32(b.texts.Len())); len(b.shared) > maxCells {
				return errors.New("it has too many texts")
			}
		}
		return text.add(token)
	})
}

// richText gathers the runs of a string, without the pronunciation that Japanese text may carry.
type richText struct {
	bytes            []byte
	inText, phonetic bool
}

func (t *richText) add(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		t.inText = token.Name.Local == "t" || token.Name.Local == "v"
		t.phonetic = t.phonetic || token.Name.Local == "rPh"
	case xml.EndElement:
		t.inText = false
		t.phonetic = t.phonetic && token.Name.Local != "rPh"
	case xml.CharData:
		if t.inText && !t.phonetic {
			if t.bytes = append(t.bytes, token...); len(t.bytes) > maxTokenBytes {
				return errTooLong
			}
		}
	}
	return nil
}

// escapedCharacter is how a workbook spells a character that XML cannot hold.
var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func (t *richText) take() string {
	text := string(t.bytes)
	t.bytes = t.bytes[:0]
	if strings.Contains(text, "_x") {
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			code, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern allows only hex digits
			return string(rune(code))
		})
	}
	return trim(text)
}

var (
	errTooLong = errors.New("it holds a text or a tag of more than 1 MiB")
	errEnough  = errors.New("the rest of the part is not needed")
)

// walk passes each token of a part to visit, in constant memory.
func (b *workbook) walk(name string, visit func(xml.Token) error) error {
	part := b.parts[name]
	if part == nil {
		return fmt.Errorf("its part %s is missing", quote(name))
	}
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }() // only read
	limited := &io.LimitedReader{R: content}
	decoder := xml.NewDecoder(limited)
	for depth := 0; ; {
		limited.N = maxTokenBytes
		token, err := decoder.RawToken()
		switch {
		case limited.N == 0:
			return errTooLong
		case err == io.EOF && depth == 0:
			return nil
		case err == io.EOF:
			return fmt.Errorf("its part %s is cut short", quote(name))
		case err != nil:
			return fmt.Errorf("its part %s is damaged: %w", quote(name), err)
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if err := visit(token); err != nil {
			return err
		}
	}
}

func attribute(tag xml.StartElement, name string) string {
	for _, a := range tag.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
