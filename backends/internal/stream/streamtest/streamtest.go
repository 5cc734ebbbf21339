// Package streamtest gives the tests of the MPS and LP writers one file to write.
package streamtest

import (
	"math"
	"strings"
	"testing"

	"cpsl/backends/internal/stream"
	"cpsl/internal/names"
	"cpsl/internal/problem"
)

// File returns a file with every kind of bound, row, square and cone:
//
//	minimise 2·y − x + 3·v²   subject to   less:  x + 0.1·n + 4·v² <= 7,   more: −y + m >= −1,   same: x + neg = 0,
//	a free row, an empty row, v² <= u·y and x² <= w.
func File() *stream.File {
	inf := math.Inf(1)
	p := &problem.Problem{ObjectiveName: "total"}
	for col, c := range []struct {
		name               string
		lower, upper, cost float64
		integer            bool
	}{
		{"y", 0, 1, 2, true}, {"n", 0, inf, 0, true}, {"x", -inf, inf, -1, false}, {"neg", -inf, -2, 0, false},
		{"v", -3, inf, 0, false}, {"u", 0, inf, 0, false}, {"w", 0, 9, 0, false}, {"idle", 2.5, 2.5, 0, false}, {"m", -4, 5, 0, true},
	} {
		p.Lower, p.Upper, p.Cost, p.Integer = append(p.Lower, c.lower), append(p.Upper, c.upper), append(p.Cost, c.cost), append(p.Integer, c.integer)
		p.Variables = append(p.Variables, problem.Family{Name: c.name, First: col, Len: 1})
	}
	const y, n, x, neg, v, u, w, idle, m = 0, 1, 2, 3, 4, 5, 6, 7, 8
	p.Rows.AppendRow([]int32{x, n}, []float64{1, 0.1})
	p.Rows.AppendRow([]int32{y, m}, []float64{-1, 1})
	p.Rows.AppendRow([]int32{x, neg}, []float64{1, 1})
	p.Rows.AppendRow([]int32{x, idle}, []float64{1, 1})
	p.Rows.AppendRow(nil, nil)
	p.RowLower, p.RowUpper = []float64{-inf, -1, 0, -inf, 1}, []float64{7, inf, 0, inf, inf}
	p.Convex = []problem.ConvexTerm{{Row: problem.Objective, Weight: 3, Cols: []int32{v}}, {Row: 0, Weight: 4, Cols: []int32{v}}}
	p.Cones = []problem.Cone{{V: v, U: u, Y: y}, {V: x, U: w, Y: problem.None}}
	for row, name := range []string{"less", "more", "same", "dropped", "void", "rotated", "plain"} {
		p.Constraints = append(p.Constraints, problem.Family{Name: name, First: row, Len: 1})
	}
	return &stream.File{Problem: p, Names: names.New(p), Comments: []string{"A note."}, Sign: 1, ConeRow: p.NumRows()}
}

// String writes a text.
func String(t testing.TB, text stream.Text) string {
	t.Helper()
	var b strings.Builder
	if err := text.Write(t.Context(), &b, 2); err != nil {
		t.Fatal(err)
	}
	return b.String()
}
