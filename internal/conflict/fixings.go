package conflict

// A fixing is a pair of bounds to the solvers. Here each fixed member is a row, so that it comes and goes like
// any constraint, and the conflict names just the fixings that it needs.

import (
	"fmt"
	"slices"

	"cpsl/internal/fixing"
	"cpsl/internal/format"
	"cpsl/internal/problem"
)

// withFixingsAsRows returns p with its declared bounds, and a derived family of rows for each fixing.
func withFixingsAsRows(p *problem.Problem, fixings []fixing.Fixing) *problem.Problem {
	if len(fixings) == 0 {
		return p
	}
	q := *p
	q.Lower, q.Upper, q.Constraints = slices.Clone(p.Lower), slices.Clone(p.Upper), slices.Clip(p.Constraints)
	q.Rows = problem.Matrix{Start: slices.Clip(p.Rows.Start), Index: slices.Clip(p.Rows.Index), Value: slices.Clip(p.Rows.Value)}
	q.RowLower, q.RowUpper = slices.Clip(p.RowLower), slices.Clip(p.RowUpper)
	for _, f := range fixings {
		var cols []int
		first := q.NumRows()
		for _, m := range f.Members {
			q.Lower[m.Col], q.Upper[m.Col], cols = m.Lower, m.Upper, append(cols, m.Col)
			q.Rows.AppendRow([]int32{int32(m.Col)}, []float64{1})
			q.RowLower, q.RowUpper = append(q.RowLower, p.Lower[m.Col]), append(q.RowUpper, p.Upper[m.Col])
		}
		for _, family := range restrict(p.Variables, cols) {
			family.First, family.Derived, family.Origin = first, true, problem.Origin{Text: fixFlag + f.Text}
			q.Constraints = append(q.Constraints, family)
		}
	}
	return &q
}

const fixFlag = "--fix "

func isFixing(family *problem.Family) bool { return family.Derived && family.Origin.Pos.Line == 0 }

// describeFixings names rows of one fixing, and the flag that they come from.
func describeFixings(p *problem.Problem, rows []int) string {
	family, _ := p.Constraints.Find(rows[0])
	if family.Len == 1 && family.Origin.Text == fixFlag+fixedLabel(p, rows[0]) {
		return "the fixing " + fixedLabel(p, rows[0]) + "  (--fix)"
	}
	var labels []string
	for _, row := range rows[:min(len(rows), named)] {
		labels = append(labels, fixedLabel(p, row))
	}
	text := "the fixing " + list(labels)
	if len(rows) > named {
		text += " and " + format.Count(len(rows)-named) + " more"
	}
	return fmt.Sprintf("%s  (%s)", text, family.Origin.Text)
}

func fixedLabel(p *problem.Problem, row int) string {
	return p.RowLabel(row) + "=" + format.Rounded(p.RowLower[row], digits)
}
