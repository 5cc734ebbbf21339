// Package lang turns the text of a model into a checked syntax tree, and lays the text out. It needs no data.
//
// Most callers read a file with [ReadFile], pass it to [Analyze], and hand the tree to the compiler if the list
// holds no error. docs/language.md describes the language.
package lang

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/lang/internal/check"
	"cpsl/lang/internal/report"
	"cpsl/lang/internal/syntax"
)

// ReadFile reads a model file, but no further than Parse needs to tell that it is too large.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	src, err := io.ReadAll(io.LimitReader(file, ast.MaxFileSize+1))
	return src, errors.Join(err, file.Close())
}

// Parse reads the text of a model, which may be UTF-8, UTF-16 or Windows-1252 with any line endings. It always
// returns a File, which leaves out the statements that have a syntax error.
func Parse(name string, src []byte) (*ast.File, diag.List) { return syntax.Parse(name, src) }

// Check resolves the names of a model and checks what stands where. It fills in the tree on its first call, and
// later calls return the same list.
func Check(f *ast.File) diag.List { return f.CheckOnce(check.File) }

// Analyze parses and checks a model. It reports the syntax errors of some statements together with the other
// errors of the rest, in the order of the text.
func Analyze(name string, src []byte) (*ast.File, diag.List) {
	f, faults := Parse(name, src)
	all := slices.Concat(faults, Check(f))
	slices.SortStableFunc(all, func(a, b *diag.Diagnostic) int {
		return cmp.Or(cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	})
	var r report.Collector
	for _, d := range all {
		r.Add(d)
	}
	return f, r.List
}

// Format returns a model in its standard layout, as UTF-8. It needs only that the syntax be right.
func Format(name string, src []byte) ([]byte, diag.List) { return syntax.Format(name, src) }
