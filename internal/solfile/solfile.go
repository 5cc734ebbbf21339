// Package solfile reads a solution file, from cpsl or from another solver, as a point of a compiled problem.
//
// The format is told from the content. Each format's parser gives a listing of names and values, and the listing
// is mapped onto the user's columns by the names that an export gives them; columns that the passes derived are
// skipped. A value is never guessed: where a format lists every column, a missing one is an error, and where
// it leaves zeros out, the file has to show in some other way that it is whole.
package solfile

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"strconv"

	"cpsl/internal/diag"
	"cpsl/internal/names"
	"cpsl/internal/problem"
	"cpsl/internal/result"
)

// Solution is a point of a compiled problem.
type Solution struct {
	X      []float64 // a value for each column
	Format string    // for people, as in "CBC solution"

	// Rounding is the largest relative error of a value, where the format prints few digits, and otherwise 0.
	Rounding float64
	// Stated is the objective that the file claims, with either sign, or NaN.
	Stated float64
	// Parameters are those that the solution was found with, where the file has them.
	Parameters []result.Named

	// Files are those that were read. Notes, which are clauses, and Warnings say what was doubtful in them.
	Files    []string
	Notes    []string
	Warnings diag.List

	listing
	file string
}

// entry is a value in a file.
type entry struct {
	name  []byte // nil where the file has the columns in order, without names
	value float64
	line  int
}

// listing is what a parser finds.
type listing struct {
	format  string
	entries []entry
	stated  float64
	digits  int  // significant digits of a value, if they are few
	sparse  bool // zeros are left out
	// unsure marks a file whose lines do not show that it is whole and for this model.
	unsure bool
	// summed is the objective by the file's own coefficients, where it has them, and otherwise NaN.
	summed float64
}

func readAll(path string) ([]byte, error) {
	src, err := os.ReadFile(path)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read %s: %w", path, err)
	}
	return src, nil
}

// Read reads src as a point of the compiled problem p. An error is a *diag.Diagnostic in the named file.
// A caller that knows the point's true objective should go on to call Doubt.
func Read(file string, src []byte, p *problem.Problem) (*Solution, error) {
	return parse(file, src, p, false)
}

// parse is Read. With partial, it takes as much as fits the model, and leaves NaN for the rest.
func parse(file string, src []byte, p *problem.Problem, partial bool) (*Solution, error) {
	src = bytes.TrimPrefix(src, []byte("\ufeff"))
	in := &lines{file: file, src: src, rest: src}
	text := bytes.TrimSpace(src)
	if len(text) == 0 {
		return nil, in.errorf("the file is empty")
	}
	if text[0] == '{' && !isGurobiJSON(text) {
		return readStored(file, src, p, partial)
	}
	list := listing{stated: math.NaN(), summed: math.NaN()}
	if err := detect(text)(in, &list); err != nil {
		return nil, err
	}
	x, skipped, err := place(in, &list, p, partial)
	if err != nil {
		return nil, err
	}
	list.entries = nil
	s := &Solution{X: x, Format: list.format, Stated: list.stated, listing: list, file: file}
	if s.noteSkipped(file, skipped); list.digits > 0 {
		s.Rounding = 5 * math.Pow10(-list.digits)
	}
	return s, nil
}

func readStored(file string, src []byte, p *problem.Problem, partial bool) (s *Solution, err error) {
	var stored *result.Result
	skipped := 0
	if partial {
		stored, skipped, err = result.ReadFittingJSON(file, src, p)
	} else {
		stored, err = result.ReadJSON(file, src, p)
	}
	if err != nil {
		return nil, err
	}
	s = &Solution{X: stored.X, Format: "cpsl solution", Stated: stored.Objective, Parameters: stored.Parameters}
	s.noteSkipped(file, skipped)
	return s, nil
}

type parser func(in *lines, list *listing) error

func detect(text []byte) parser {
	first, _, _ := bytes.Cut(text, []byte("\n"))
	first = bytes.TrimSpace(first)
	switch {
	case text[0] == '{':
		return parseGurobiJSON
	case text[0] == '<':
		return parseCPLEX
	case starts(first, "solution status:", "objective value:", "no solution available"):
		return parseSCIP
	case string(first) == "Model status":
		return parseHighs
	case string(first) == "Columns":
		return parseHighsTable
	case bytes.Contains(first, []byte(" - objective value")):
		return parseCBC
	case starts(first, "Problem:"):
		return parseGLPKReport
	case starts(first, "c Problem:", "s mip ", "s bas ", "s ipt "):
		return parseGLPKRaw
	case starts(first, "NAME"):
		return parseXpress
	}
	return parsePairs
}

const otherModel = "is it the solution of another model, or of this one with other --set or --data?"

// place maps a listing onto the columns.
func place(in *lines, list *listing, p *problem.Problem, partial bool) (x []float64, skipped int, err error) {
	x = make([]float64, p.NumCols())
	if len(list.entries) > 0 && list.entries[0].name == nil {
		if len(list.entries) < len(x) {
			return nil, 0, hinted(in.errorAt(1, "the file has %d columns, but the model has %d", len(list.entries), len(x)), otherModel)
		}
		for col := range x {
			x[col] = list.entries[col].value
		}
		return x, skipped, nil
	}
	table := &names.New(p).Cols
	colOf := make(map[string]int32, len(x))
	for col := range x {
		colOf[table.Name(col)] = int32(col)
	}
	lineOf := make([]int, len(x))
	for _, e := range list.entries {
		col, known := colOf[string(e.name)]
		switch {
		case !known && (names.IsDerived(e.name) || addedBySCIP(e.name)):
		case !known && partial:
			skipped++
		case !known:
			return nil, 0, hinted(in.errorAt(e.line, "the model has no variable %s", quote(e.name)), otherModel)
		case lineOf[col] != 0:
			return nil, 0, in.errorAt(e.line, "%s has a value already, on line %d", p.ColLabel(int(col)), lineOf[col])
		default:
			x[col], lineOf[col] = e.value, e.line
		}
	}
	for col, line := range lineOf {
		if line != 0 || list.sparse {
			continue
		}
		if family, _ := p.Variables.Find(col); partial {
			x[col] = math.NaN()
		} else if !family.Derived {
			return nil, 0, hinted(in.errorAt(in.line, "the file has no value for %s", p.ColLabel(col)), "is it cut short, or "+otherModel[len("is it "):])
		}
	}
	return x, skipped, nil
}

const (
	// sumTolerance allows for the 15 digits of SCIP's coefficients and values, and for the values that it leaves out as zero.
	sumTolerance = 1e-6
	// statedTolerance is well above the 0.1% by which a linearised file understates the objective.
	statedTolerance = 1e-2
)

// Doubt returns an error if the file may be cut short or be for another model, given the true objective of X.
// CBC's and SCIP's files leave zeros out and have no end mark, and GLPK's raw files have no names, so the
// objective that they state is the only witness. Other formats never raise a doubt.
func (s *Solution) Doubt(objective float64) error {
	found, tolerance := objective, statedTolerance
	if !math.IsNaN(s.summed) {
		found, tolerance = s.summed, sumTolerance
	}
	if !s.unsure || math.IsNaN(s.Stated) || math.Abs(math.Abs(found)-math.Abs(s.Stated)) <= tolerance*max(math.Abs(s.Stated), 1) {
		return nil
	}
	return &diag.Diagnostic{
		Pos:     diag.Pos{File: s.file, Line: 1, Column: 1},
		Message: fmt.Sprintf("the file states an objective of %.10g, but its values give %.10g", s.Stated, found),
		Hint:    "is it cut short, or " + otherModel[len("is it "):],
	}
}

// lines reads a text line by line.
type lines struct {
	file      string
	src, rest []byte
	line      int      // the number of the current line
	text      []byte   // the current line, without its ending
	fields    [][]byte // its words
}

// next moves to the next line that is not blank.
func (in *lines) next() bool {
	for len(in.rest) > 0 {
		in.text, in.rest, _ = bytes.Cut(in.rest, []byte("\n"))
		in.text = bytes.TrimRight(in.text, "\r")
		in.line++
		in.fields = in.fields[:0]
		for field := range bytes.FieldsSeq(in.text) {
			in.fields = append(in.fields, field)
		}
		if len(in.fields) > 0 {
			return true
		}
	}
	return false
}

// seek moves to the next line that starts with prefix, after any spaces, and returns what follows that.
func (in *lines) seek(prefix string) ([]byte, bool) {
	for in.next() {
		if rest, found := bytes.CutPrefix(bytes.TrimSpace(in.text), []byte(prefix)); found {
			return bytes.TrimSpace(rest), true
		}
	}
	return nil, false
}

// add lists a value on the current line.
func (in *lines) add(list *listing, name, text []byte) error {
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return in.errorf("%s is not a finite number", quote(text))
	}
	list.entries = append(list.entries, entry{name: name, value: value, line: max(in.line, 1)})
	return nil
}

// ended checks that the last line is whole, in a format that has no end mark.
func (in *lines) ended() error {
	if !bytes.HasSuffix(in.src, []byte("\n")) {
		return in.errorf("the last line has no line break, so the file may be cut short")
	}
	return nil
}

func (in *lines) errorAt(line int, format string, args ...any) *diag.Diagnostic {
	return &diag.Diagnostic{Pos: diag.Pos{File: in.file, Line: max(line, 1), Column: 1}, Message: fmt.Sprintf(format, args...)}
}

func (in *lines) errorf(format string, args ...any) *diag.Diagnostic {
	return in.errorAt(in.line, format, args...)
}

func (in *lines) cutShort() error { return in.errorf("the file is cut short") }

func (in *lines) malformed(list *listing) error {
	if len(in.rest) == 0 && in.ended() != nil {
		return in.cutShort()
	}
	return in.errorf("%s is not a line of a %s", quote(in.text), list.format)
}

func (in *lines) noSolution(status []byte) error {
	return in.errorf("the file holds no solution: its status is %s", quote(status))
}

func hinted(d *diag.Diagnostic, hint string) error {
	d.Hint = hint
	return d
}

// quote shows a piece of a file, which may hold anything, in a message.
func quote(text []byte) string {
	if text = bytes.TrimSpace(text); len(text) > names.MaxLen {
		return strconv.Quote(string(text[:names.MaxLen])) + "..."
	}
	return strconv.Quote(string(text))
}

func starts(text []byte, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if bytes.HasPrefix(text, []byte(prefix)) {
			return true
		}
	}
	return false
}

// number returns the first word of a text as a number, or NaN.
func number(text []byte) float64 {
	for word := range bytes.FieldsSeq(text) {
		if value, err := strconv.ParseFloat(string(word), 64); err == nil && !math.IsInf(value, 0) {
			return value
		}
		break
	}
	return math.NaN()
}
