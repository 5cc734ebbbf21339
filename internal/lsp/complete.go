package lsp

import (
	"maps"
	"slices"
	"strings"

	"cpsl/internal/ast"
)

// The protocol's kinds of completion item.
const (
	kindFunction = 3
	kindField    = 5
	kindVariable = 6
	kindKeyword  = 14
)

var keywords = strings.Fields(`set param uncertain var let minimize maximize subject to decompose over
	from sheet decimal delimiter encoding range header skip key across text integer binary default
	budget ellipsoid box within union inter diff cross if then else and or not in`)

// completion offers the columns after a point, and elsewhere the names declared above, the functions and the
// keywords. The statement that is being typed is seldom whole, so only the others are used. The editor filters.
func (doc *document) completion(p position) any {
	offset := doc.offset(p)
	before := strings.TrimRightFunc(doc.file.Text[:offset], ast.ContinuesName)
	column := strings.HasSuffix(before, ".") && !strings.HasSuffix(before, "..")
	items, seen := []object{}, map[string]bool{}
	offer := func(label string, kind int, detail string) {
		if !seen[label] {
			seen[label], items = true, append(items, object{"label": label, "kind": kind, "detail": detail})
		}
	}
	for _, s := range doc.file.Stmts {
		if s.Extent().End > offset {
			break
		}
		switch s := s.(type) {
		case *ast.Constraint, *ast.Objective, *ast.Decompose:
			continue
		case *ast.TableDecl:
			for _, own := range s.Columns {
				if column {
					offer(own.Name.Name, kindField, "a column of "+s.Name.Name)
				}
			}
		}
		if !column {
			offer(s.Head().Name.Name, kindVariable, ast.Describe(s))
		}
	}
	if column {
		return items
	}
	for _, name := range slices.Sorted(maps.Keys(ast.Functions)) {
		offer(name, kindFunction, ast.Functions[name].Usage)
	}
	for _, op := range slices.Sorted(maps.Keys(ast.Reductions)) {
		offer(op.String(), kindFunction, ast.Reductions[op].Usage)
	}
	for _, word := range keywords {
		offer(word, kindKeyword, "")
	}
	return items
}
