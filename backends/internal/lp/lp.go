// Package lp writes the LP format so that Gurobi, CPLEX, Xpress, MOSEK, SCIP, HiGHS, CBC and GLPK read it alike.
// Each section has a function, and a reader's quirk is noted where it is handled.
package lp

import (
	"math"

	"cpsl/backends/internal/stream"
	"cpsl/internal/names"
	"cpsl/internal/problem"
)

// wrapAt is the length at which a line takes no more terms. A term has at most 126 characters, so lines
// stay under 255, the least that a reader allows.
const wrapAt = 100

type writer struct {
	*stream.File
	text       stream.Text
	cols, rows *names.Table
	squares    map[int32][]problem.ConvexTerm
}

// Text returns the file's text. The format has no sections for cones, so f.Sections must be false.
func Text(f *stream.File) stream.Text {
	w := &writer{File: f, cols: &f.Names.Cols, rows: &f.Names.Rows, squares: f.SquaresByRow()}
	for _, line := range w.Comments {
		w.text.Literal("\\ " + line + "\n")
	}
	w.objective()
	w.constraints()
	w.cones()
	w.bounds()
	w.integers()
	w.text.Literal("End\n")
	return w.text
}

// line appends terms, and wraps them.
type line struct {
	*stream.Worker
	cols  *names.Table
	start int // where the current line starts in the buffer
}

func (l *line) wrap(b []byte) []byte {
	if len(b)-l.start >= wrapAt {
		b = l.Spill(append(b, '\n'))
		l.start = len(b)
	}
	return b
}

// term appends a sign, a coefficient unless it is 1, and a name, with a space before each.
func (l *line) term(b []byte, value float64, col int32) []byte {
	if len(b)-l.start >= wrapAt {
		b = l.wrap(b)
	}
	if value < 0 {
		b, value = append(b, " - "...), -value
	} else {
		b = append(b, " + "...)
	}
	if value != 1 {
		b = append(l.Number(b, value), ' ')
	}
	return l.cols.Append(b, int(col))
}

// squares appends a bracket of squares. SCIP reads "v ^2" but not "v ^ 2".
func (l *line) squares(b []byte, squares []problem.ConvexTerm, factor float64) []byte {
	b = append(l.wrap(b), " + ["...)
	for _, square := range squares {
		b = append(l.term(b, factor*square.Weight, square.Cols[0]), " ^2"...)
	}
	return append(b, " ]"...)
}

// listed says which columns the objective lists even at no cost. A column has to be named before the bounds,
// or some readers drop it. A linear file lists all the user's columns: readers number columns as they meet them,
// and GLPK's raw solution files have numbers but no names.
func (w *writer) listed() []bool {
	listed := make([]bool, w.NumCols())
	for col := range listed {
		listed[col] = true
	}
	for row := range w.NumRows() {
		if sense, _ := w.Side(row); sense != stream.Free {
			cols, _ := w.Rows.Row(row)
			for _, col := range cols {
				listed[col] = false
			}
		}
	}
	if len(w.Cones) == 0 && len(w.Convex) == 0 {
		for _, family := range w.Variables {
			for member := 0; member < family.Len && !family.Derived; member++ {
				listed[family.First+member] = true
			}
		}
	}
	listed[0] = true // GLPK refuses an empty objective
	return listed
}

func (w *writer) objective() {
	if w.Sign < 0 {
		w.text.Literal("Maximize\n " + w.Names.Objective + ":\n")
	} else {
		w.text.Literal("Minimize\n " + w.Names.Objective + ":\n")
	}
	listed := w.listed()
	w.text.Range(w.NumCols(), nil, func(worker *stream.Worker, b []byte, from, to int) []byte {
		l := line{Worker: worker, cols: w.cols}
		for col := from; col < to; col++ {
			if w.Cost[col] != 0 || listed[col] {
				b = l.term(b, w.Sign*w.Cost[col], int32(col))
			}
		}
		if len(b) > 0 {
			b = append(b, '\n')
		}
		return b
	})
	if squares := w.squares[problem.Objective]; len(squares) > 0 {
		w.text = append(w.text, func(worker *stream.Worker, b []byte) []byte {
			l := line{Worker: worker, cols: w.cols}
			return append(l.squares(b, squares, 2*w.Sign), " / 2\n"...)
		})
	}
}

func (w *writer) constraints() {
	w.text.Literal("Subject To\n")
	squaresInRows := len(w.Convex) > len(w.squares[problem.Objective])
	w.text.Range(w.NumRows(), w.Rows.Start, func(worker *stream.Worker, b []byte, from, to int) []byte {
		l := line{Worker: worker, cols: w.cols}
		for row := from; row < to; row++ {
			sense, side := w.Side(row)
			if sense == stream.Free {
				continue
			}
			l.start = len(b)
			b = append(w.rows.Append(append(b, ' '), row), ':')
			cols, values := w.Rows.Row(row)
			for k, col := range cols {
				b = l.term(b, values[k], col)
			}
			if squaresInRows && len(w.squares[int32(row)]) > 0 {
				b = l.squares(b, w.squares[int32(row)], 1)
			} else if len(cols) == 0 {
				b = l.term(b, 0, 0)
			}
			switch b = l.wrap(b); sense {
			case stream.Less:
				b = append(b, " <= "...)
			case stream.Greater:
				b = append(b, " >= "...)
			default:
				b = append(b, " = "...)
			}
			b = append(worker.Number(b, side), '\n')
		}
		return b
	})
}

func (w *writer) cones() {
	w.text.Range(len(w.Cones), nil, func(worker *stream.Worker, b []byte, from, to int) []byte {
		l := line{Worker: worker, cols: w.cols}
		for k := from; k < to; k++ {
			cone := w.Cones[k]
			l.start = len(b)
			b = append(w.rows.Append(append(b, ' '), w.ConeRow+k), ':')
			if cone.Y == problem.None {
				b = l.term(b, -1, cone.U)
			}
			b = append(l.term(append(b, " + ["...), 1, cone.V), " ^2"...)
			if cone.Y != problem.None {
				b = l.wrap(l.term(b, -1, cone.U))
				b = w.cols.Append(append(b, " * "...), int(cone.Y))
			}
			b = append(b, " ] <= 0\n"...)
		}
		return b
	})
}

func (w *writer) isBinary(col int) bool {
	return w.Integer[col] && w.Lower[col] == 0 && w.Upper[col] == 1
}

// bounds writes an upper bound together with its lower one: readers differ on a lone negative upper bound.
func (w *writer) bounds() {
	w.text.Literal("Bounds\n")
	w.text.Range(w.NumCols(), nil, func(worker *stream.Worker, b []byte, from, to int) []byte {
		for col := from; col < to; col++ {
			lower, upper := w.Lower[col], w.Upper[col]
			noLower, noUpper := math.IsInf(lower, -1), math.IsInf(upper, 1)
			if lower == 0 && noUpper || w.isBinary(col) {
				continue
			}
			switch b = append(b, ' '); {
			case lower == upper:
				b = worker.Number(append(w.cols.Append(b, col), " = "...), lower)
			case noLower && noUpper:
				b = append(w.cols.Append(b, col), " free"...)
			case noUpper:
				b = worker.Number(append(w.cols.Append(b, col), " >= "...), lower)
			case noLower:
				b = worker.Number(append(w.cols.Append(append(b, "-inf <= "...), col), " <= "...), upper)
			default:
				b = append(worker.Number(b, lower), " <= "...)
				b = worker.Number(append(w.cols.Append(b, col), " <= "...), upper)
			}
			b = append(b, '\n')
		}
		return b
	})
}

// integers writes "Generals", because "Integers" means binary to Xpress.
func (w *writer) integers() {
	var binaries, generals []int
	for col, integer := range w.Integer {
		if integer && w.isBinary(col) {
			binaries = append(binaries, col)
		} else if integer {
			generals = append(generals, col)
		}
	}
	w.list("Generals\n", generals)
	w.list("Binaries\n", binaries)
}

func (w *writer) list(heading string, cols []int) {
	if len(cols) > 0 {
		w.text.Literal(heading)
	}
	w.text.Range(len(cols), nil, func(_ *stream.Worker, b []byte, from, to int) []byte {
		for _, col := range cols[from:to] {
			b = append(w.cols.Append(append(b, ' '), col), '\n')
		}
		return b
	})
}
