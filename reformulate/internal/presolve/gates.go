package presolve

// The binaries that links lead to, their gates.
//
//   - A binary that costs nothing and that only its own link stops, as in share <= use <= open, is its gate.
//   - A row Σ a·x <= b whose columns all have the gate y is void where y is 0, so it becomes Σ a·x <= b·y.
//   - Take a row whose columns have links, and are alike in all else: a customer who pays the same at every site.
//     Only their sum matters, so one column x <= Σ y stands for them, as in a covering model.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

func skipFreeGates(e *editor) {
	isFree := func(col int32) bool {
		return e.link(col) >= 0 && e.cols[col].upLocks == 1 && e.Cost[col] <= 0 && e.isLinear(col)
	}
	for _, col := range e.gates {
		if y := e.gate(col); isFree(col) && !isFree(y) {
			e.replace(col, []int32{y}, []float64{1}, 0)
			e.dropRow(e.link(col))
			e.noteCol("Replaced binaries that nothing but one other binary stops by that one: %s.", col)
			e.essential = true
		}
	}
}

func gateLimits(e *editor) {
	var bounds *variableBounds
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		s, ok := e.onlySide(row)
		if !ok || s.limit <= 0 || len(cols) < 2 || e.kind(row)&convexRow != 0 {
			continue
		}
		if bounds == nil {
			_, bounds = e.capacityRows()
		}
		y := bounds.of(cols[0]).gate
		elsewhere := func(col int32) bool { return col == problem.None || bounds.of(col).gate != y }
		if y == problem.None || slices.ContainsFunc(cols, elsewhere) ||
			slices.ContainsFunc(e.deviationsOf(row), func(term problem.Term) bool { return elsewhere(term.Col) }) {
			continue
		}
		e.rewriteRow(row, append(slices.Clone(cols), y), append(slices.Clone(coefs), -s.sign*s.limit))
		e.setSide(s, 0)
		e.noteRow("Multiplied the limit by the binary that all variables of the row need: %s.", row)
		e.essential = true
	}
}

// alike reports whether a row has several columns, which have links, and are equal in their costs, their
// coefficients in it, and the numbers of their rows.
func (v *view) alike(cols []int32, coefs []float64) bool {
	for k, col := range cols {
		if v.link(col) < 0 || v.Cost[col] != v.Cost[cols[0]] || coefs[k] != coefs[0] || v.cols[col].rows != v.cols[cols[0]].rows ||
			v.Integer[col] || !v.isLinear(col) {
			return false
		}
	}
	return len(cols) > 1
}

func mergeAlikeOptions(e *editor) {
	var rows []int
	var group []int32 // by column: 1 + the place of its row among those, or 0
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		if !e.alike(cols, coefs) || e.gate(cols[0]) == e.gate(cols[1]) || group != nil && slices.ContainsFunc(cols, func(col int32) bool { return group[col] != 0 }) {
			continue
		}
		if rows = append(rows, row); group == nil {
			group = make([]int32, e.NumCols())
		}
		for _, col := range cols {
			group[col] = int32(len(rows))
		}
	}
	if rows == nil {
		return
	}
	differ := e.differingGroups(rows, group)
	var merged [][]option
	members := 0
	for k, row := range rows {
		if cols, _ := e.Rows.Row(row); !differ[k] {
			members += len(cols)
		}
	}
	// The solvers take a family best if all its blocks have one shape.
	if first, _ := e.Rows.Row(rows[0]); members < e.familyOf(first[0]).Len/2 {
		return
	}
	for k, row := range rows {
		if cols, _ := e.Rows.Row(row); !differ[k] {
			merged = append(merged, e.mergeOptions(cols))
		}
	}
	e.essential = true
	e.repairs = append(e.repairs, func(x []float64) {
		for _, options := range merged {
			rest := x[options[0].col]
			for _, o := range options {
				x[o.col] = min(rest, math.Round(x[o.gate]))
				rest -= x[o.col]
			}
		}
	})
}

// differingGroups marks the groups of columns of which some row holds only a part, or has unequal coefficients.
func (v *view) differingGroups(rows []int, group []int32) []bool {
	type tally struct {
		count int
		coef  float64
	}
	differ, tallies := make([]bool, len(rows)), make([]tally, len(rows))
	for row := range v.otherRows() {
		cols, coefs := v.Rows.Row(row)
		for k, col := range cols {
			if g := group[col] - 1; g >= 0 {
				differ[g] = differ[g] || tallies[g].count > 0 && tallies[g].coef != coefs[k]
				tallies[g] = tally{tallies[g].count + 1, coefs[k]}
			}
		}
		for _, col := range cols {
			if g := group[col] - 1; g >= 0 && tallies[g].count > 0 {
				differ[g] = differ[g] || tallies[g].count != v.Rows.Start[rows[g]+1]-v.Rows.Start[rows[g]]
				tallies[g].count = 0
			}
		}
	}
	return differ
}

// mergeOptions makes the first column stand for the sum of all.
func (e *editor) mergeOptions(cols []int32) (options []option) {
	link, coefs := []int32{cols[0]}, []float64{1}
	for k, col := range cols {
		y := e.gate(col)
		if at := slices.Index(link, y); at >= 0 {
			coefs[at]--
		} else {
			link, coefs = append(link, y), append(coefs, -1)
		}
		if options = append(options, option{col: col, gate: y}); k > 0 {
			e.replace(col, nil, nil, 0)
			e.dropRow(e.link(col))
			e.noteCol("Merged variables that differ only in their binaries: %s.", col)
		}
	}
	e.rewriteRow(e.link(cols[0]), link, coefs)
	e.setLimits(e.link(cols[0]), -inf, 0)
	e.next.setUpper(cols[0], inf)
	return options
}
