package table

import (
	"cmp"
	"fmt"

	"github.com/paulmach/orb"

	"cpsl/internal/diag"
)

// Frame is a table in memory. Its keys, texts and numbers reach the model unchanged. It must not be changed while
// a model that was compiled from it is in use.
type Frame struct {
	Name    string // what errors call it
	Columns []FrameColumn

	Geometry []orb.Geometry // by row, nil for a row without one; or nil
	CRS      string         // of Geometry, as in "EPSG:2056"; empty for longitude and latitude
}

// FrameColumn is a column of a Frame. One of its slices is set. A missing number is NaN, and a missing text is empty.
type FrameColumn struct {
	Name string
	Values
}

// Read returns the columns that a spec asks for, as Read does of a file. Of the options only Decimal applies, to
// numbers that are given as texts. The place of an error is the frame's name, a row and a column, counted from 1.
func (f *Frame) Read(spec Spec) (*Table, diag.List) {
	if failure := spec.prepare(); failure != nil {
		return nil, diag.List{failure}
	}
	name := cmp.Or(f.Name, "table")
	s := &typedSource{rows: len(f.Geometry), geometry: f.Geometry, crs: projectedName(f.CRS), rowWord: "row"}
	s.errorAt = func(row, source int, message, hint string) *diag.Diagnostic {
		if row >= 0 {
			message = fmt.Sprintf("%s (row %d of %s)", message, row+1, name)
		}
		return &diag.Diagnostic{Pos: diag.Pos{File: name, Line: max(row+1, 1), Column: min(source, len(f.Columns)) + 1}, Message: message, Hint: hint}
	}
	s.column = func(source int) Values {
		switch v := f.Columns[source].Values; {
		case len(v.Numbers) > 0:
			return Values{Numbers: v.Numbers}
		case len(v.Integers) > 0:
			return Values{Integers: v.Integers}
		default:
			return Values{Texts: v.Texts}
		}
	}
	for source, column := range f.Columns {
		rows := len(column.Numbers) + len(column.Texts) + len(column.Integers)
		if source == 0 && f.Geometry == nil {
			s.rows = rows
		}
		problem := ""
		switch {
		case rows != max(len(column.Numbers), len(column.Texts), len(column.Integers)):
			problem = fmt.Sprintf("column %s has values of several types", quote(column.Name))
		case rows != s.rows:
			problem = fmt.Sprintf("column %s has %d rows, and the table %d", quote(column.Name), rows, s.rows)
		case rows > MaxRows || source == MaxColumns:
			problem = fmt.Sprintf("the table has more than %d rows or %d columns, the limits", MaxRows, MaxColumns)
		}
		if s.names = append(s.names, column.Name); problem != "" {
			return nil, diag.List{s.errorAt(-1, source, problem, "")}
		}
	}
	return s.read(spec)
}
