package table

// A data frame, a columnar file and GeoJSON have named columns whose cells are typed already. There is no header to
// find and no row to leave out, so they are read a column at a time, with the checks of any other table.

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"cpsl/internal/diag"
)

// typedSource is a table with typed cells. In Numbers a missing cell is NaN, and in Texts it is empty. A column of
// mixed types has both: every cell as text, and the value of those that are numbers.
type typedSource struct {
	rows     int
	names    []string
	column   func(source int) Values
	geometry []orb.Geometry
	crs      string
	rowWord  string // what a row is called
	// errorAt points at a cell, or with the row -1 at the name of its column.
	errorAt func(row, source int, message, hint string) *diag.Diagnostic
}

func isTyped(content string) bool { return isColumnar(content) || isJSON(content) }

type typedReader struct {
	*typedSource
	decimal   mark
	centroids []orb.Point
	list      diag.List
	failures  int
}

func (r *typedReader) add(failures ...*diag.Diagnostic) {
	for _, d := range failures {
		if r.failures < maxErrors {
			r.list = append(r.list, d)
		}
		if !d.Warning {
			r.failures++
		}
	}
}

func (r *typedReader) fail(row, source int, hint, format string, args ...any) {
	if r.failures < maxErrors {
		r.add(r.errorAt(row, source, fmt.Sprintf(format, args...), hint))
	}
}

func (s *typedSource) read(spec Spec) (*Table, diag.List) {
	r := &typedReader{typedSource: s}
	if spec.Decimal != "" {
		r.decimal = mark(spec.Decimal[0])
	}
	t := &Table{Rows: s.rows, typed: s, across: spec.acrossKey(), CRS: s.crs}
	sources := r.match(spec)
	if r.failures > 0 {
		return nil, r.list
	}
	var values []Values
	for i, column := range spec.named() {
		values = append(values, r.convert(sources[i], *column, i < len(spec.Keys)))
	}
	if t.across < 0 {
		t.sources, t.Geometry = sources, s.geometry
		t.Keys, t.Columns = slices.Clip(values[:len(spec.Keys)]), values[len(spec.Keys):]
	} else {
		r.melt(t, spec, sources, values)
	}
	if r.failures > 0 {
		return nil, slices.DeleteFunc(r.list, func(d *diag.Diagnostic) bool { return d.Warning })
	}
	if s.rows == 0 {
		r.add(warning(s.errorAt(-1, 0, "the table has no "+s.rowWord+"s", "")))
	}
	return t, r.list
}

// match returns the source of each named column. Those after the last are coordinates: see coordinateNames.
func (r *typedReader) match(spec Spec) []int {
	var names record
	for source, name := range r.names {
		names.cells = append(names.cells, cell{text: trim(name), column: int32(source)})
	}
	var sources []int
	spec.area.columns.first = math.MaxInt // every column has a name, so none is a blank corner
	matches := match(nil, &names, nil, spec).matches
	for i, column := range spec.named() {
		own, axis := matches[i], slices.Index(coordinateNames, fold(column.Header))
		switch {
		case len(own) > 1:
			r.fail(-1, own[1], "rename or delete one of them", "columns %d and %d are both named %s", own[0]+1, own[1]+1, quote(column.Header))
		case len(own) == 1:
			sources = append(sources, own[0])
		case axis >= 0 && r.geometry != nil || r.rows == 0 && len(r.names) == 0:
			sources = append(sources, len(r.names)+max(axis, 0))
		default:
			hint := "its columns are " + quoteAll(r.names)
			if r.geometry != nil {
				hint = strings.TrimPrefix(hint+", and ", "its columns are , and ") + "the geometry gives lon and lat, or x and y"
			}
			if nearest := nearestName(column.Header, r.names); nearest != "" {
				hint = renameHint(nearest)
			} else if len(spec.Keys) > 1 && len(spec.Columns) == 1 && spec.acrossKey() < 0 && i < len(spec.Keys) {
				hint += "; if these are its members, write across before this key"
			}
			r.fail(-1, 0, hint, "the table has no column %s", quote(column.Header))
		}
	}
	return sources
}

func (r *typedReader) cells(source int) Values {
	if source >= len(r.names) {
		return r.coordinates(source)
	}
	return r.column(source)
}

// convert returns a column in the type that the model asks for. No cell may be missing, but in a column of texts.
func (r *typedReader) convert(source int, column Column, key bool) Values {
	before := r.failures
	cells := r.cells(source)
	if r.failures > before {
		return Values{}
	}
	if column.Type == Text {
		texts := cells.texts(r.rows)
		for row := 0; key && row < len(texts); row++ {
			if texts[row] == "" {
				r.fail(row, source, "give the "+r.rowWord+" a key, or delete it", "the key in column %s is empty", quote(column.Header))
			}
		}
		return Values{Texts: texts}
	}
	numbers := r.numbers(cells, source, column, false)
	if column.Type == Number {
		return Values{Numbers: numbers}
	}
	integers := make([]int64, len(numbers))
	for row, number := range numbers {
		integers[row] = int64(number)
	}
	return Values{Integers: integers}
}

// texts spells numbers in the shortest way that reads back the same, and whole ones without a point.
func (v Values) texts(rows int) []string {
	if v.Texts != nil {
		return v.Texts
	}
	texts := make([]string, rows)
	for row := range texts {
		switch {
		case v.Integers != nil:
			texts[row] = strconv.FormatInt(v.Integers[row], 10)
		case isWhole(v.Numbers[row]):
			texts[row] = strconv.FormatInt(int64(v.Numbers[row]), 10)
		case !math.IsNaN(v.Numbers[row]):
			texts[row] = strconv.FormatFloat(v.Numbers[row], 'g', -1, 64)
		}
	}
	return texts
}

// numbers returns the checked values of a column. If gaps are allowed, they are NaN.
func (r *typedReader) numbers(cells Values, source int, column Column, gaps bool) []float64 {
	numbers, name := make([]float64, r.rows), quote(column.Header)
	for row := range numbers {
		value := math.NaN()
		if cells.Integers != nil {
			value = float64(cells.Integers[row])
		} else if cells.Numbers != nil {
			value = cells.Numbers[row]
		}
		if math.IsNaN(value) && cells.Texts != nil && cells.Texts[row] != "" {
			value = r.parse(cells.Texts[row], row, source, name)
		} else if math.IsNaN(value) && !gaps {
			r.fail(row, source, strings.Replace(missingHint, "row", r.rowWord, 1), "the cell in column %s is empty", name)
		}
		switch numbers[row] = value; {
		case math.IsNaN(value):
		case math.IsInf(value, 0):
			r.fail(row, source, "write a finite number", "%s in column %s is not finite", show(value), name)
		case column.Type == Integer && !isWhole(value):
			r.fail(row, source, integerHint, "%s in column %s is not a whole number of at most 15 digits", show(value), name)
		default:
			for _, bound := range column.Bounds {
				if !bound.holds(value) {
					r.fail(row, source, boundHint, "%s in column %s must be %s %s", show(value), name, bound.Op, show(bound.Value))
				}
			}
		}
	}
	return numbers
}

// parse reads a number that is stored as a text. Programs write such tables, so a point is a decimal point unless
// the model says otherwise.
func (r *typedReader) parse(text string, row, source int, name string) float64 {
	decimal := r.decimal
	if decimal == 0 {
		decimal = '.'
	}
	switch number, ok := readNumber(trim(text)); {
	case !ok:
		problem, hint := notANumber(trim(text))
		r.fail(row, source, hint, "%s in column %s %s", quote(text), name, problem)
	case number.proves == decimal.other() || r.decimal == 0 && number.open == ',':
		r.fail(row, source, `after the file name in the model, write decimal "," or decimal "." for the mark that the texts use`,
			"%s in column %s is a text, and the model does not settle its decimal mark", quote(text), name)
	default:
		return number.withDecimal(decimal)
	}
	return math.NaN()
}

// melt makes the long table of a matrix, whose other keys are read.
func (r *typedReader) melt(t *Table, spec Spec, sources []int, keys []Values) {
	key, value := spec.Keys[t.across], spec.Columns[0]
	var candidates []matrixColumn
	for source, name := range r.names {
		if !slices.Contains(sources, source) && name == "" {
			r.fail(-1, source, "name the column, or leave it out", "column %d has no name to give its key", source+1)
		} else if !slices.Contains(sources, source) {
			candidates = append(candidates, matrixColumn{source: source, text: name})
		}
	}
	holdsValues := func(source int) bool {
		cells := r.column(source)
		return value.Type == Text || cells.Texts == nil || slices.ContainsFunc(cells.Numbers, func(v float64) bool { return !math.IsNaN(v) })
	}
	matrix, list := matrixColumns(key, candidates, holdsValues, func(source int, message, hint string) *diag.Diagnostic {
		return r.errorAt(-1, source, message, hint)
	})
	if r.add(list...); len(matrix)*r.rows > MaxRows {
		r.fail(-1, 0, "give the pairs that matter as a long table", "the matrix has more than %d cells, the limit", MaxRows)
	}
	if r.failures > 0 {
		return
	}
	columns := make([]Values, len(matrix))
	for k, c := range matrix {
		if value.Header = c.text; value.Type == Text {
			columns[k].Texts = r.column(c.source).texts(r.rows)
		} else {
			columns[k].Numbers = r.numbers(r.column(c.source), c.source, value, true)
		}
	}
	headers, cells := emptyValues(key.Type), emptyValues(value.Type)
	var empty []string
	for row := range r.rows {
		before := len(t.places)
		for k, c := range matrix {
			switch own := columns[k]; {
			case own.Texts != nil && own.Texts[row] != "":
				cells.Texts = append(cells.Texts, own.Texts[row])
			case own.Texts == nil && !math.IsNaN(own.Numbers[row]):
				cells.Numbers = append(cells.Numbers, own.Numbers[row])
			default:
				continue
			}
			if key.Type == Text {
				headers.Texts = append(headers.Texts, c.text)
			} else {
				headers.Integers = append(headers.Integers, int64(c.number))
			}
			t.places, t.cells = append(t.places, place{offset: uint32(row)}), append(t.cells, int32(c.source))
		}
		if len(t.places) == before {
			empty = append(empty, strconv.Itoa(row+1))
		}
	}
	if len(empty) > 0 {
		first, _ := strconv.Atoi(empty[0])
		r.add(warning(r.errorAt(first-1, sources[0], fmt.Sprintf("%d of the %ss are left out %s: %s", len(empty), r.rowWord, noValueReason,
			strings.Join(empty[:min(len(empty), maxRowsListed)], ", ")), "delete them to end this warning")))
	}
	for k, own := range keys {
		keys[k] = Values{Texts: gather(own.Texts, t.places), Integers: gather(own.Integers, t.places)}
	}
	t.Rows, t.Keys, t.Columns = len(t.places), slices.Insert(keys, t.across, headers), []Values{cells}
	t.sources = append(slices.Insert(sources, t.across, -1), -1)
}

func emptyValues(t Type) Values {
	return [...]Values{Number: {Numbers: []float64{}}, Text: {Texts: []string{}}, Integer: {Integers: []int64{}}}[t]
}

func gather[T any](values []T, rows []place) []T {
	if values == nil {
		return nil
	}
	gathered := make([]T, len(rows))
	for i, row := range rows {
		gathered[i] = values[row.offset]
	}
	return gathered
}

func (s *typedSource) others(read []int) (others []Other) {
	for source, name := range s.names {
		if !slices.Contains(read, source) && (len(others)+1)*s.rows <= maxCells {
			others = append(others, Other{name, s.column(source).texts(s.rows)})
		}
	}
	return others
}
