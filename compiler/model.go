package compiler

import (
	"sync"

	"cpsl/internal/dataset"
	"cpsl/internal/problem"
	"cpsl/internal/problem/sifting"
)

// Model is a compiled model. Its methods may be called from several goroutines.
type Model struct {
	Problem *problem.Problem
	Params  []Param         // the scalar parameters, in the order of their declarations
	Tables  []dataset.Table // the sets that were read from files or given in memory
	Files   []string        // the data files that were read, each once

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
