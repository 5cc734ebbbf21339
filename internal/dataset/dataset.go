// Package dataset holds the tables of a compiled model, as reports, maps and saved plans read them.
package dataset

import (
	"github.com/paulmach/orb"

	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/internal/table"
)

// Table is a set that was read from a file or given in memory. The Family has the set's name, size and keys.
type Table struct {
	problem.Family
	Path     string       // of the file; empty for a table that was given in memory
	KeyNames []string     // of the keys, as declared
	Order    []string     // the names of Columns and Texts together, as declared
	Columns  []Column     // the numeric ones
	Texts    []TextColumn // the others

	// Geometry has the shape of each member, nil for one that has none. It is nil if the table has no shapes.
	// They are shared, and must not be changed.
	Geometry []orb.Geometry
	// CRS names the coordinate system of Geometry as its file does. It is empty for longitude and latitude.
	CRS string
	// Headers has the file's header for each of KeyNames and then of Order.
	Headers []string

	// Reread, unless nil, reads the table again.
	Reread func() (*table.Table, diag.List)
}

// Others reads the table again, and returns the columns that the model does not declare, named by their headers.
// It returns nil for a matrix, and if the table cannot be read again.
func (t Table) Others() []TextColumn {
	if t.Reread == nil {
		return nil
	}
	read, _ := t.Reread() // its diagnostics were reported when it was first read
	if read == nil || read.Rows != t.Len {
		return nil
	}
	var columns []TextColumn
	for _, other := range read.Others() {
		columns = append(columns, TextColumn{other.Header, other.Texts})
	}
	return columns
}

// TextColumn is a column of texts of a Table, by member. Its values are shared, and must not be changed.
type TextColumn struct {
	Name   string
	Values []string
}

// Column is a numeric column of a Table, by member. Its values are shared, and must not be changed.
type Column struct {
	Name   string
	Values []float64
}
