package compiler

import (
	"sync"

	"github.com/paulmach/orb"

	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/internal/problem/sifting"
	"cpsl/internal/table"
)

// Model is a compiled model. Its methods may be called from several goroutines.
type Model struct {
	Problem *problem.Problem
	Params  []Param  // the scalar parameters, in the order of their declarations
	Tables  []Table  // the sets that were read from files or given in memory
	Files   []string // the data files that were read, each once

	// WorkingSet is nil unless Options.Sifting has left members of a variable out of the problem.
	WorkingSet *sifting.WorkingSet

	mu       *sync.Mutex // a report may build indexes and meet new keys, which widened models share
	compiler *compiler
}

// Param is the value of a scalar parameter.
type Param struct {
	Name   string
	IsText bool
	Number float64
	Text   string
}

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

	reread func() (*table.Table, diag.List)
}

// Others reads the table again, and returns the columns that the model does not declare, named by their headers.
// It returns nil for a matrix, and if the table cannot be read again.
func (t Table) Others() []TextColumn {
	if t.reread == nil {
		return nil
	}
	read, _ := t.reread() // its diagnostics were reported when it was first read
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

// Let is the value of a named expression. The Family has its name, size and keys.
type Let struct {
	problem.Family
	Values []float64 // by member; NaN where the expression is undefined
}

// Part is one additive term of the objective, with the sign that the user wrote.
type Part struct {
	Text  string
	Value float64
}
