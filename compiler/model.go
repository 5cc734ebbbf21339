package compiler

import (
	"sync"

	"cpsl/internal/problem"
)

// Model is a compiled model. Its methods may be called from several goroutines.
type Model struct {
	Problem *problem.Problem
	Params  []Param  // the scalar parameters, in the order of their declarations
	Tables  []Table  // the sets that were read from files
	Files   []string // the data files that were read, each once

	mu       sync.Mutex // a report may build indexes and meet new keys
	compiler *compiler
}

// Param is the value of a scalar parameter.
type Param struct {
	Name   string
	IsText bool
	Number float64
	Text   string
}

// Table is a set that was read from a file. The Family has the set's name, size and keys.
type Table struct {
	problem.Family
	Path    string
	Columns []Column // the numeric ones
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
