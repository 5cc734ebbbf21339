package compiler

import (
	"slices"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/table"
)

// advise returns the errors of a table, the first with a declaration that does read its file, if one is found.
func (c *compiler) advise(s *ast.TableDecl, path string, spec table.Spec, list diag.List) diag.List {
	spec.Keys = slices.Clone(spec.Keys)
	for k, key := range s.Keys {
		if key.In != nil && len(s.Keys) > 1 {
			spec.Keys[k].Set, spec.Keys[k].Among = key.In.Name, c.memberTexts(key.In)
		}
	}
	better, found := table.Alternative(path, spec, func(_ table.Spec, t *table.Table) bool {
		fits := true
		c.tableKeys(s, t, func(int, int, string, string) bool {
			fits = false
			return false
		})
		return fits
	})
	if !found {
		return list
	}
	first := *list[0] // the list may be in the cache
	if better.Skip == spec.Skip || better.Header != spec.Header || !slices.EqualFunc(better.Keys, spec.Keys, func(a, b table.Column) bool { return a.Across == b.Across }) {
		first.Hint, list = "", list[:1] // the other errors have the same cause
	}
	first.Hint = strings.TrimPrefix(first.Hint+"; ", "; ") + "this declaration reads the file as it is: " + declarationOf(s, better)
	return slices.Concat(diag.List{&first}, list[1:])
}

// declarationOf returns the text of a table's declaration, changed to agree with a spec.
func declarationOf(s *ast.TableDecl, spec table.Spec) string {
	changed := *s
	for option, value := range map[**ast.String]string{&changed.HeaderRows: spec.Header, &changed.Skip: spec.Skip} {
		if value != "" {
			*option = &ast.String{Value: value}
		}
	}
	columns := func(declared []*ast.Column, wanted []table.Column) (columns []*ast.Column) {
		for k, column := range declared {
			own := *column
			own.Heading, own.Across = wanted[k].Header, wanted[k].Across
			columns = append(columns, &own)
		}
		return columns
	}
	changed.Keys, changed.Columns = columns(s.Keys, spec.Keys), columns(s.Columns, spec.Columns)
	return ast.Print(&changed)
}
