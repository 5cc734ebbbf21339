package compiler

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"cpsl/internal/ast"
	"cpsl/internal/problem"
	"cpsl/lang"
)

func analyze(t testing.TB, name, source string) *ast.File {
	t.Helper()
	file, list := lang.Analyze(name, []byte(source))
	if list.Err() != nil {
		t.Fatal(list)
	}
	return file
}

// mustCompile compiles a model, and checks the promises of package problem.
func mustCompile(t testing.TB, file *ast.File, options Options) *Model {
	t.Helper()
	model, list := Compile(t.Context(), file, options)
	if model == nil {
		t.Fatal(list)
	}
	if err := validate(model.Problem); err != nil {
		t.Fatal(err)
	}
	return model
}

func validate(p *problem.Problem) (err error) {
	require := func(holds bool, what string) {
		if !holds && err == nil {
			err = fmt.Errorf("the problem breaks a promise: %s", what)
		}
	}
	sparse := func(cols []int32, coefs []float64) {
		require(len(slices.Compact(slices.Sorted(slices.Values(cols)))) == len(cols), "no column twice")
		require(!slices.ContainsFunc(coefs, func(v float64) bool { return v == 0 || !finite(v) }), "coefficients are finite and not zero")
	}
	covers := func(families problem.Families, total int) {
		next := 0
		for _, f := range families {
			require(f.First == next, "families are consecutive")
			next += f.Len
			for _, axis := range f.Axes {
				require(len(axis.Atoms) == f.Len, "an atom for each member")
			}
		}
		require(next == total, "families cover all")
	}
	covers(p.Variables, p.NumCols())
	covers(p.Constraints, p.NumRows())
	require(p.Rows.Len() == p.NumRows() && len(p.Rows.Index) == p.Rows.Start[p.NumRows()], "the matrix has all rows")
	for row := range p.Rows.Len() {
		sparse(p.Rows.Row(row))
	}
	for k, square := range p.Convex {
		sparse(square.Cols, square.Coefs)
		require(square.Weight > 0 && len(square.Cols) > 0 && square.Origin != nil, "a square has a weight, columns and an origin")
		require(k == 0 || p.Convex[k-1].Row <= square.Row, "squares are in order")
		require(square.Row == problem.Objective || math.IsInf(p.RowLower[square.Row], -1), "a row with squares has no lower bound")
	}
	for k, row := range p.UncertainRows {
		require(k == 0 || p.UncertainRows[k-1].Row < row.Row, "uncertain rows are in order")
		require(row.Row == problem.Objective || p.RowLower[row.Row] != p.RowUpper[row.Row], "no uncertain equality")
		for n, term := range row.Terms {
			previous := row.Terms[max(n-1, 0)]
			require(term.Coef != 0 && (n == 0 || previous.Entry < term.Entry || previous.Entry == term.Entry && previous.Col < term.Col), "terms are in order")
		}
	}
	for _, u := range p.Uncertainties {
		for row := range u.Facets.Len() {
			sparse(u.Facets.Row(row))
		}
	}
	return err
}

// describe writes a flat problem as text.
func describe(p *problem.Problem) string {
	var b strings.Builder
	printf := func(format string, args ...any) { fmt.Fprintf(&b, format, args...) }
	var entries problem.Families
	for _, u := range p.Uncertainties {
		entries = append(entries, u.Family)
	}
	entry := func(k int) string {
		f, member := entries.Find(k)
		return "z:" + f.Label(p.Keys, member)
	}
	nonlinear := func(row int) {
		for _, square := range p.Convex {
			if int(square.Row) == row {
				printf(" %+.6g (", square.Weight)
				for k, col := range square.Cols {
					printf("%+.6g %s ", square.Coefs[k], p.ColLabel(int(col)))
				}
				if printf("%+.6g)", square.Constant); square.Curve.IsSquare() {
					printf("^2")
				} else {
					printf(" on %s", sample(square.Curve))
				}
			}
		}
		for _, uncertain := range p.UncertainRows {
			if int(uncertain.Row) != row {
				continue
			}
			for _, term := range uncertain.Terms {
				if printf(" %+.6g %s", term.Coef, entry(int(term.Entry))); term.Col != problem.None {
					printf("*%s", p.ColLabel(int(term.Col)))
				}
			}
			if !math.IsNaN(uncertain.Budget) {
				printf(" budget %g", uncertain.Budget)
			}
		}
	}
	for _, f := range p.Variables {
		var sets []string
		for _, axis := range f.Axes {
			sets = append(sets, axis.Set)
		}
		printf("var %s %q:", f.Name, sets)
		for col := f.First; col < f.First+f.Len; col++ {
			if printf(" (%s)", strings.Join(f.Index(p.Keys, col-f.First), ",")); p.Integer[col] {
				printf("int")
			}
			if finite(p.Lower[col]) || finite(p.Upper[col]) {
				printf("[%g,%g]", p.Lower[col], p.Upper[col])
			}
		}
		printf("\n")
	}
	for _, d := range p.Definitions {
		printf("%s = %s", p.ColLabel(int(d.Col)), [...]string{"curve", "max", "norm", "square over", "piecewise"}[d.Op])
		for arg, constant := range d.Constants {
			printf(" (")
			cols, coefs := d.Args.Row(arg)
			for k, col := range cols {
				printf("%+.6g %s ", coefs[k], p.ColLabel(int(col)))
			}
			printf("%+.6g)", constant)
		}
		if d.Op == problem.OnCurve {
			printf(" on %s", sample(d.Curve))
		}
		if d.Op == problem.Piecewise {
			printf(" through %v %v", d.Xs, d.Ys)
		}
		printf("\n")
	}
	for _, u := range p.Uncertainties {
		printf("uncertain %s: %v +- %v box %t budget %g radius %g\n", u.Name, u.Nominal, u.Deviation, u.Box, u.Budget, u.Radius)
		for row := range u.Facets.Len() {
			members, coefs := u.Facets.Row(row)
			for k, member := range members {
				printf(" %+.6g %s", coefs[k], entry(u.First+int(member)))
			}
			printf(" in [%.6g,%.6g]\n", u.FacetLower[row], u.FacetUpper[row])
		}
	}
	printf("%s %s:", map[bool]string{false: "min", true: "min of negated"}[p.Maximize], p.ObjectiveName)
	for col, cost := range p.Cost {
		if cost != 0 {
			printf(" %+.6g %s", cost, p.ColLabel(col))
		}
	}
	nonlinear(problem.Objective)
	printf(" %+.6g\n", p.Offset)
	for row := range p.NumRows() {
		printf("%s:", p.RowLabel(row))
		cols, coefs := p.Rows.Row(row)
		for k, col := range cols {
			printf(" %+.6g %s", coefs[k], p.ColLabel(int(col)))
		}
		nonlinear(row)
		printf(" in [%.6g,%.6g]\n", p.RowLower[row], p.RowUpper[row])
	}
	if p.DecomposeOver != nil {
		printf("decompose over %s\n", p.DecomposeOver.Set)
	}
	return b.String()
}

// sample shows a curve by its values at -1, 0, 1 and 4.
func sample(curve problem.Curve) string {
	return fmt.Sprintf("%.4g", []float64{curve.Value(-1) + 0, curve.Value(0) + 0, curve.Value(1) + 0, curve.Value(4) + 0})
}
