// Package mps writes free MPS that Gurobi, CPLEX, Xpress, MOSEK, SCIP, HiGHS, CBC and GLPK read alike.
// Each section has a function, and a reader's quirk is noted where it is handled.
package mps

import (
	"math"

	"cpsl/backends/internal/stream"
	"cpsl/internal/names"
	"cpsl/internal/problem"
)

type writer struct {
	*stream.File
	text       stream.Text
	cols, rows *names.Table
	free       []bool // by row; nil if no row is free
}

// Text returns the file's text.
func Text(f *stream.File) stream.Text {
	w := &writer{File: f, cols: &f.Names.Cols, rows: &f.Names.Rows}
	w.header()
	w.rowSection()
	w.columnSection()
	w.rhsSection()
	w.boundSection()
	w.squareSections()
	w.coneSections()
	w.text.Literal("ENDATA\n")
	return w.text
}

func (w *writer) header() {
	for _, line := range w.Comments {
		w.text.Literal("* " + line + "\n")
	}
	w.text.Literal("NAME cpsl FREE\n") // without FREE, CBC reads fixed columns
	if w.Sign < 0 {
		w.text.Literal("OBJSENSE\n    MAX\n")
	}
}

// quadraticCones returns the cones that are written as rows.
func (w *writer) quadraticCones() []problem.Cone {
	if w.Sections {
		return nil
	}
	return w.Cones
}

func (w *writer) rowSection() {
	for row := range w.NumRows() {
		if sense, _ := w.Side(row); sense == stream.Free {
			if w.free == nil {
				w.free = make([]bool, w.NumRows())
			}
			w.free[row] = true
		}
	}
	w.text.Literal("ROWS\n N " + w.Names.Objective + "\n")
	w.text.Range(w.NumRows(), nil, func(_ *stream.Worker, b []byte, from, to int) []byte {
		for row := from; row < to; row++ {
			if sense, _ := w.Side(row); sense != stream.Free {
				b = append(w.rows.Append(append(b, ' ', byte(sense), ' '), row), '\n')
			}
		}
		return b
	})
	w.text.Range(len(w.quadraticCones()), nil, func(_ *stream.Worker, b []byte, from, to int) []byte {
		for k := from; k < to; k++ {
			b = append(w.rows.Append(append(b, " L "...), w.ConeRow+k), '\n')
		}
		return b
	})
}

// columnSection lists every column, with two entries on a line.
func (w *writer) columnSection() {
	byCol := w.Rows.Transpose(w.NumCols())
	coneOf := map[int]int{} // a cone v² <= u has u as its row's linear part
	for k, cone := range w.quadraticCones() {
		if cone.Y == problem.None {
			coneOf[int(cone.U)] = w.ConeRow + k
		}
	}
	w.text.Literal("COLUMNS\n")
	w.text.Range(w.NumCols(), byCol.Start, func(worker *stream.Worker, b []byte, from, to int) []byte {
		name := make([]byte, 0, 2*names.MaxLen)
		for col := from; col < to; col++ {
			if w.Integer[col] && (col == 0 || !w.Integer[col-1]) {
				b = append(b, " MARKER 'MARKER' 'INTORG'\n"...)
			}
			name = append(w.cols.Append(append(name[:0], ' '), col), ' ')
			listed, halfFull := false, false
			if w.Cost[col] != 0 {
				b = append(append(append(b, name...), w.Names.Objective...), ' ')
				b = worker.Number(b, w.Sign*w.Cost[col])
				listed, halfFull = true, true
			}
			rows, values := byCol.Row(col)
			for k, row := range rows {
				if w.free != nil && w.free[row] {
					continue
				}
				if halfFull {
					b = append(b, ' ')
				} else {
					b = append(b, name...)
				}
				b = worker.Number(append(w.rows.Append(b, int(row)), ' '), values[k])
				if halfFull {
					b = worker.Spill(append(b, '\n'))
				}
				listed, halfFull = true, !halfFull
			}
			if halfFull {
				b = append(b, '\n')
			}
			if row, found := coneOf[col]; found {
				b = append(w.rows.Append(append(b, name...), row), " -1\n"...)
			} else if !listed {
				b = append(append(append(b, name...), w.Names.Objective...), " 0\n"...)
			}
			if w.Integer[col] && (col+1 == w.NumCols() || !w.Integer[col+1]) {
				b = append(b, " MARKER 'MARKER' 'INTEND'\n"...)
			}
		}
		return b
	})
}

func (w *writer) rhsSection() {
	w.text.Literal("RHS\n")
	w.text.Range(w.NumRows(), nil, func(worker *stream.Worker, b []byte, from, to int) []byte {
		for row := from; row < to; row++ {
			if _, side := w.Side(row); side != 0 {
				b = append(w.rows.Append(append(b, " RHS "...), row), ' ')
				b = append(worker.Number(b, side), '\n')
			}
		}
		return b
	})
}

// boundSection gives both bounds of an integer column, which most readers otherwise take for a binary one.
// The lower bound comes first: readers differ on what a lone negative UP does to it.
func (w *writer) boundSection() {
	w.text.Literal("BOUNDS\n")
	w.text.Range(w.NumCols(), nil, func(worker *stream.Worker, b []byte, from, to int) []byte {
		mark := func(kind string, col int) {
			b = append(w.cols.Append(append(b, kind...), col), '\n')
		}
		bound := func(kind string, col int, value float64) {
			b = append(w.cols.Append(append(b, kind...), col), ' ')
			b = append(worker.Number(b, value), '\n')
		}
		for col := from; col < to; col++ {
			lower, upper := w.Lower[col], w.Upper[col]
			noLower, noUpper := math.IsInf(lower, -1), math.IsInf(upper, 1)
			switch {
			case lower == upper:
				bound(" FX BND ", col, lower)
				continue
			case noLower && noUpper:
				mark(" FR BND ", col)
				continue
			case noLower:
				mark(" MI BND ", col)
			case lower != 0 || w.Integer[col]:
				bound(" LO BND ", col, lower)
			}
			if !noUpper {
				bound(" UP BND ", col, upper)
			} else if w.Integer[col] {
				mark(" PL BND ", col)
			}
		}
		return b
	})
}

func (w *writer) appendProduct(worker *stream.Worker, b []byte, left, right int32, value float64) []byte {
	b = w.cols.Append(append(b, ' '), int(left))
	b = w.cols.Append(append(b, ' '), int(right))
	return append(worker.Number(append(b, ' '), value), '\n')
}

// squareSections writes QUADOBJ, which holds Q of ½·x'Qx, and each row's QCMATRIX, which has no ½.
func (w *writer) squareSections() {
	w.text.Range(len(w.Convex), nil, func(worker *stream.Worker, b []byte, from, to int) []byte {
		for k := from; k < to; k++ {
			square := &w.Convex[k]
			opens, weight := k == 0 || w.Convex[k-1].Row != square.Row, square.Weight
			switch {
			case square.Row == problem.Objective:
				weight *= 2 * w.Sign
				if opens {
					b = append(b, "QUADOBJ\n"...)
				}
			case opens:
				b = append(w.rows.Append(append(b, "QCMATRIX "...), int(square.Row)), '\n')
			}
			b = w.appendProduct(worker, b, square.Cols[0], square.Cols[0], weight)
		}
		return b
	})
}

// coneSections writes v² − u·y <= 0 with both triangles of its matrix, or MOSEK's rotated cone.
func (w *writer) coneSections() {
	w.text.Range(len(w.Cones), nil, func(worker *stream.Worker, b []byte, from, to int) []byte {
		for k := from; k < to; k++ {
			cone := w.Cones[k]
			if w.Sections {
				b = append(w.rows.Append(append(b, "CSECTION "...), w.ConeRow+k), " 0 RQUAD\n"...)
				for _, col := range [...]int32{cone.U, cone.Y, cone.V} {
					b = append(w.cols.Append(append(b, ' '), int(col)), '\n')
				}
				continue
			}
			b = append(w.rows.Append(append(b, "QCMATRIX "...), w.ConeRow+k), '\n')
			b = w.appendProduct(worker, b, cone.V, cone.V, 1)
			if cone.Y != problem.None {
				b = w.appendProduct(worker, b, cone.U, cone.Y, -0.5)
				b = w.appendProduct(worker, b, cone.Y, cone.U, -0.5)
			}
		}
		return b
	})
}
