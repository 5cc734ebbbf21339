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

// ReadFile reads a model file, but no further than Analyze needs to tell that it is too large.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	src, err := io.ReadAll(io.LimitReader(file, ast.MaxFileSize+1))
	return src, errors.Join(err, file.Close())
}

// Analyze parses and checks the text of a model, which may be UTF-8, UTF-16 or Windows-1252 with any line endings.
// It reports the syntax errors of some statements together with the other errors of the rest, in the order of the
// text. It always returns a tree, which the compiler refuses if the list holds an error.
func Analyze(name string, src []byte) (*ast.File, diag.List) {
	f, faults := syntax.Parse(name, src)
	all := slices.Concat(faults, check.File(f))
	slices.SortStableFunc(all, func(a, b *diag.Diagnostic) int {
		return cmp.Or(cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	})
	var r report.Collector
	for _, d := range all {
		r.Add(d)
	}
	f.Diagnostics = slices.Clone(r.List)
	return f, r.List
}

// Format returns a model in its standard layout, as UTF-8. It needs only that the syntax be right.
func Format(name string, src []byte) ([]byte, diag.List) { return syntax.Format(name, src) }
