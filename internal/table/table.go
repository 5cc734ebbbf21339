// Package table reads the data tables of a model: delimited text and GeoJSON, gzipped or not, Excel workbooks,
// and tables from memory.
//
// It takes files as people save them, and guesses nothing: what the file does not settle is an error
// that names the cell and the option that would.
//
// A file is first made a grid of cells (delimited.go, workbook.go). The header is the row near the top
// that holds the names asked for (header.go), which also decides the delimiter or the sheet. One pass
// then converts the rows below it (rows.go, plain.go). Numbers such as 1,234 wait until the end of that
// pass, when the other numbers have shown which decimal mark the file uses (decimal.go). Tables whose cells
// have types of their own take a shorter way (typed.go).
package table

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"cpsl/internal/diag"
)

// The limits on a table. A million customers take about 35 MB.
const (
	MaxBytes   = 1 << 30 // of a file, and of what it unpacks to
	MaxRows    = 50_000_000
	MaxColumns = 100_000

	// A packed file may grow by MaxExpansion, or to FreeExpansion bytes if that is more. Tables pack
	// to between a third and a thirtieth of their size, and a bomb to a thousandth.
	MaxExpansion  = 100
	FreeExpansion = 32 << 20

	maxErrors = 10 // of one table; more would mostly repeat the first
)

// Type says how the cells of a column are read.
type Type int

// The types of a column.
const (
	Number  Type = iota // a finite number
	Text                // as typed, but for surrounding spaces; in Unicode's composed form
	Integer             // a whole number of less than 2^53 in size
)

// Bound is a check on every number of a column.
type Bound struct {
	Op    string // "<", "<=", ">" or ">="
	Value float64
}

// Column asks for one column of a file.
type Column struct {
	Header string // matched without regard to case and surrounding spaces
	Type   Type
	Bounds []Bound

	// Across marks the key that the headers of a matrix hold. The spec then has one column, which the cells hold.
	Across bool
	// Set names the set that such a key is in, if any, and Among lists its members, integers in decimal digits.
	// Columns with other headers are left out.
	Set   string
	Among []string
}

// Options settle what a file leaves open. The zero value detects everything.
type Options struct {
	Sheet     string // name of the sheet in a workbook
	Decimal   string // "." or ","
	Delimiter string // one character, or "tab"
	Encoding  string // such as "windows-1252"

	Range  string // the cells that hold the table, such as "A3:F120"
	Header string // the rows of the header, such as "3:4"
	Skip   string // the rows to leave out, such as "notes" or "5, 9:12"
}

// Spec says what to read from a file.
type Spec struct {
	Keys    []Column // of type Text or Integer; never empty in a row
	Columns []Column
	Options

	// Origin is the file's name in the model: its Pos, Width and Source are used for errors that have
	// no place in the file, such as a file that does not exist.
	Origin diag.Diagnostic

	area layout // see prepare
}

// Values is one column. Only the slice of the column's type is filled.
// Texts share memory with the whole file: clone those that are to outlive the table.
type Values struct {
	Numbers  []float64
	Texts    []string
	Integers []int64
}

// Table holds the columns that a Spec asked for, in its order. Whether keys are distinct and belong
// to their sets is for the caller to check; KeyError gives it the place.
type Table struct {
	Rows    int
	Keys    []Values
	Columns []Values

	Geometry []orb.Geometry // by row, nil for a row without one; nil for a table without any
	CRS      string         // the name of its coordinate system; empty for longitude and latitude
	Name     string         // of a frame that came as a columnar file

	grid    grid         // nil if typed is not
	head    record       // of grid
	typed   *typedSource // nil if grid is not
	places  []place      // of each row; of a typed source, only in a matrix
	sources []int        // the file's column for each key, then for each column; -1 where cells has it
	across  int          // the key that the header holds, or -1
	cells   []int32      // the file's column for each row of a matrix
}

// Where says where a row is, as in "on line 7".
func (t *Table) Where(row int) string {
	if t.typed != nil {
		return fmt.Sprintf("in %s %d", t.typed.rowWord, t.typedRow(row)+1)
	}
	return fmt.Sprintf("on line %d", t.Line(row))
}

func (t *Table) typedRow(row int) int {
	if t.across >= 0 {
		return int(t.places[row].offset)
	}
	return row
}

// Line returns the line of the file, or the row of the sheet, that a row starts on.
func (t *Table) Line(row int) int { return int(t.places[row].line) }

// KeyError returns an error that points at the cell of Keys[key] in a row.
func (t *Table) KeyError(row, key int, message, hint string) *diag.Diagnostic {
	switch source := t.source(row, key); {
	case t.typed != nil && key == t.across:
		return t.typed.errorAt(-1, source, message, hint)
	case t.typed != nil:
		return t.typed.errorAt(t.typedRow(row), source, message, hint)
	case key == t.across:
		return t.grid.errorAt(t.head.place, source, message, hint)
	default:
		return t.grid.errorAt(t.places[row], source, message, hint)
	}
}

// ColumnError returns an error that points at the cell of Columns[column] in a row.
func (t *Table) ColumnError(row, column int, message, hint string) *diag.Diagnostic {
	return t.KeyError(row, len(t.Keys)+column, message, hint)
}

// Read reads the file at path, whose format it tells from the content. The table is nil if the list
// holds an error; warnings may come with a table.
func Read(path string, spec Spec) (*Table, diag.List) {
	content, err := load(path)
	if err != nil {
		hint := ""
		if errors.Is(err, fs.ErrNotExist) {
			hint = missingFileHint(path)
		}
		return nil, diag.List{spec.errorAtOrigin(err.Error(), hint)}
	}
	return parse(path, content, spec)
}

func parse(path, content string, spec Spec) (*Table, diag.List) {
	if failure := spec.prepare(); failure != nil {
		return nil, diag.List{failure}
	}
	content, failure := gunzip(path, content)
	if failure != nil {
		return nil, diag.List{failure}
	}
	if isColumnar(content) {
		return readColumnar(path, content, spec)
	}
	if isJSON(content) {
		return readGeoJSON(path, content, spec)
	}
	head, failures := openGrid(path, content, spec)
	if failures != nil {
		return nil, failures
	}
	return newReader(head, spec).readRows()
}

// openGrid finds the header. If that lacks columns, it comes with the errors.
func openGrid(path, content string, spec Spec) (*header, diag.List) {
	if strings.HasPrefix(content, zipMagic) {
		return openWorkbook(path, content, spec)
	}
	return openText(path, content, spec)
}

// named returns the keys and then the columns that the header has to name: of a matrix, only the keys of its rows.
func (s Spec) named() []*Column {
	var named []*Column
	for i := range s.Keys {
		if !s.Keys[i].Across {
			named = append(named, &s.Keys[i])
		}
	}
	for i := 0; s.acrossKey() < 0 && i < len(s.Columns); i++ {
		named = append(named, &s.Columns[i])
	}
	return named
}

// wanted returns the keys and then the columns.
func (s Spec) wanted() []Column { return slices.Concat(s.Keys, s.Columns) }

// prepare checks the options, and works out the layout.
func (s *Spec) prepare() *diag.Diagnostic {
	var problem, hint string
	if s.area, problem, hint = s.layout(); problem != "" {
		return s.errorAtOrigin(problem, hint)
	}
	if s.Decimal != "" && s.Decimal != "." && s.Decimal != "," {
		return s.errorAtOrigin(fmt.Sprintf("%q is not a decimal mark", s.Decimal), `write decimal "." or decimal ","`)
	}
	if _, ok := delimiterNamed(s.Delimiter); !ok && s.Delimiter != "" {
		return s.errorAtOrigin(fmt.Sprintf("%q cannot be a delimiter", s.Delimiter),
			`write one punctuation mark, as in delimiter ";", or delimiter "tab" or delimiter " "`)
	}
	if s.Encoding != "" && encodingNamed(s.Encoding) == nil {
		return s.errorAtOrigin(fmt.Sprintf("unknown encoding %q", s.Encoding),
			`write a name such as "utf-8", "utf-16", "windows-1252", "windows-1250", "macintosh" or "shift_jis"`)
	}
	return nil
}

func (s Spec) errorAtOrigin(message, hint string) *diag.Diagnostic {
	failure := s.Origin
	failure.Message, failure.Hint = message, hint
	return &failure
}

// fileError is an error about a file's content as a whole.
func fileError(path, message, hint string) *diag.Diagnostic {
	return &diag.Diagnostic{Pos: diag.Pos{File: path, Line: 1, Column: 1}, Message: message, Hint: hint}
}

func warning(d *diag.Diagnostic) *diag.Diagnostic {
	d.Warning = true
	return d
}

// quote shows the text of a cell in a message, shortened if it is long.
func quote(text string) string {
	const longest = 40
	count := 0
	for i := range text {
		if count++; count > longest {
			return fmt.Sprintf("%q", text[:i]+"…")
		}
	}
	return fmt.Sprintf("%q", text)
}

// quoteAll lists the first few of some names.
func quoteAll(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
