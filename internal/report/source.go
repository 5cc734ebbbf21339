package report

// A model's text holds two things for a reader that its solution does not need: what its names mean, and where
// its data files keep coordinates that the model has no use for.

import (
	"os"
	"slices"
	"strings"

	"cpsl/compiler"
	"cpsl/internal/ast"
	datafile "cpsl/internal/table"
	"cpsl/lang"
)

// source is a model's statements, by the names that they declare.
type source struct {
	text       string
	statements map[string]ast.Stmt
}

// readSource finds no statements in a text that has errors.
func readSource(text string) source {
	file, faults := lang.Analyze("", []byte(text))
	if faults.Err() != nil {
		return source{}
	}
	s := source{file.Text, map[string]ast.Stmt{}}
	for _, statement := range file.Stmts {
		s.statements[statement.Head().Name.Name] = statement
	}
	return s
}

// remark returns the comment that follows a name's declaration on the same line.
func (s source) remark(name string) string {
	statement := s.statements[name]
	if statement == nil {
		return ""
	}
	rest, _, _ := strings.Cut(s.text[statement.Extent().End:], "\n")
	if comment, found := strings.CutPrefix(strings.TrimLeft(rest, "; \t"), "#"); found {
		return clip(strings.TrimSpace(comment), maxLabel)
	}
	return ""
}

// coordinateHeaders are the pairs of columns, east and north, that are looked for where a model declares none.
var coordinateHeaders = [][2]string{{"lon", "lat"}, {"longitude", "latitude"}, {"long", "lat"}, {"lng", "lat"}, {"x", "y"}}

// withCoordinates returns the tables, each of those that declare no coordinates with any that its file has.
func (s source) withCoordinates(tables []compiler.Table) []compiler.Table {
	tables = slices.Clone(tables)
	for k, t := range tables {
		declaration, known := s.statements[t.Name].(*ast.TableDecl)
		if known && len(t.Axes) == 1 && len(findGeography(tables[k:k+1]).sets) == 0 {
			tables[k].Columns = slices.Concat(t.Columns, readCoordinates(t, declaration))
		}
	}
	return tables
}

// readCoordinates returns nil unless the file has a pair of coordinates for every member.
func readCoordinates(t compiler.Table, declaration *ast.TableDecl) []compiler.Column {
	if info, err := os.Stat(t.Path); err != nil || !info.Mode().IsRegular() {
		return nil // a pipe cannot be read twice
	}
	option := func(s *ast.String) string {
		if s == nil {
			return ""
		}
		return s.Value
	}
	spec := datafile.Spec{
		Keys: []datafile.Column{{Header: declaration.Keys[0].Heading, Type: datafile.Text}},
		Options: datafile.Options{
			Sheet: option(declaration.Sheet), Decimal: option(declaration.Decimal),
			Delimiter: option(declaration.Delimiter), Encoding: option(declaration.Encoding),
		},
	}
	for _, pair := range coordinateHeaders {
		spec.Columns = []datafile.Column{{Header: pair[0]}, {Header: pair[1]}}
		if read, _ := datafile.Read(t.Path, spec); read != nil && read.Rows == t.Len {
			return []compiler.Column{{Name: pair[0], Values: read.Columns[0].Numbers}, {Name: pair[1], Values: read.Columns[1].Numbers}}
		}
	}
	return nil
}
