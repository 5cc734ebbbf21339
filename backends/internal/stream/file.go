package stream

import (
	"math"

	"cpsl/internal/names"
	"cpsl/internal/problem"
)

// File is a problem as the MPS and LP writers take it: with nothing left that readers disagree about.
//
// It has a column and a row at least, no offset and no deviations. No row has two different finite sides.
// No column's bounds cross, and those of an integer column are whole. Each square is a weight times the square of
// one bare column, which no other square of its row has.
type File struct {
	*problem.Problem
	Names    *names.Names
	Comments []string // printable ASCII, in short lines

	// Sign multiplies Cost and the objective's squares: -1 writes a maximisation, and 1 a minimisation.
	Sign float64
	// ConeRow is the index in Names.Rows of the first cone's name; the others follow it.
	ConeRow int
	// Sections writes each cone as a CSECTION, which means v² <= 2·u·y. No two cones share a column then.
	Sections bool
}

// Sense is the kind of a row, by its letter in MPS.
type Sense byte

// The senses.
const (
	Free    Sense = 'N' // left out of the file
	Less    Sense = 'L'
	Greater Sense = 'G'
	Equal   Sense = 'E'
)

// Side returns a row's sense and right-hand side.
func (f *File) Side(row int) (Sense, float64) {
	switch lower, upper := f.RowLower[row], f.RowUpper[row]; {
	case lower == upper:
		return Equal, upper
	case upper <= math.MaxFloat64:
		return Less, upper
	case lower >= -math.MaxFloat64:
		return Greater, lower
	}
	return Free, 0
}

// SquaresByRow returns the squares of each row that has some, the objective among them.
func (f *File) SquaresByRow() map[int32][]problem.ConvexTerm {
	byRow := map[int32][]problem.ConvexTerm{}
	for from, to := 0, 0; from < len(f.Convex); from = to {
		for to < len(f.Convex) && f.Convex[to].Row == f.Convex[from].Row {
			to++
		}
		byRow[f.Convex[from].Row] = f.Convex[from:to]
	}
	return byRow
}
