package compiler

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/problem/sifting"
	"cpsl/internal/table"
)

// Options says which data and parameter values to compile a model with. The zero value reads the
// data files beside the model and uses every core.
type Options struct {
	// Set holds scalar parameters to replace, with each value as it was typed. A value is a number or a text
	// as the parameter's default is. Without a default, it is a text if it is in double quotes or is no number.
	Set       map[string]string
	DataDir   string                  // the folder of the data files, in place of the model's own
	DataFiles map[string]string       // the file to read a set from, by the set's name
	Tables    map[string]*table.Frame // the tables in memory that replace the files of sets, by the set's name
	Threads   int                     // 0 means every core

	// Cache, if not nil, keeps the tables that are read for later compilations to reuse.
	Cache *Cache
	// Sifting, if not nil, lets a problem that is only to be solved omit members of a variable. See Model.WorkingSet.
	Sifting *sifting.Policy
}

// CheckOptions returns the mistakes in Set, DataFiles and Tables that show without the data: these are wrong usage,
// not faults of the model. The file has no error.
func CheckOptions(file *ast.File, options Options) error {
	byName := map[string]ast.Stmt{}
	var params, tables []string
	for _, s := range file.Stmts {
		name := s.Head().Name.Name
		switch s := s.(type) {
		case *ast.Constraint, *ast.Objective, *ast.Decompose:
			continue
		case *ast.TableDecl:
			tables = append(tables, name)
		case *ast.ParamDecl:
			if s.Domain == nil {
				params = append(params, name)
			}
		}
		byName[name] = s
	}
	var mistakes []error
	for _, name := range slices.Sorted(maps.Keys(options.Set)) {
		var err error
		switch param, ok := byName[name].(*ast.ParamDecl); {
		case !ok:
			err = notAmong(name, byName[name], "scalar parameter", params)
		case param.Domain != nil:
			err = fmt.Errorf("%s has subscripts, and only a scalar parameter can be set", name)
		default:
			_, err = parseSetting(param, options.Set[name])
		}
		if err != nil {
			mistakes = append(mistakes, fmt.Errorf("cannot set %s: %w", name, err))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(options.DataFiles)) {
		if !slices.Contains(tables, name) {
			mistakes = append(mistakes, fmt.Errorf("cannot read %s from %s: %w", name, options.DataFiles[name], notAmong(name, byName[name], "file-backed set", tables)))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(options.Tables)) {
		var err error
		switch _, twice := options.DataFiles[name]; {
		case !slices.Contains(tables, name):
			err = notAmong(name, byName[name], "file-backed set", tables)
		case twice:
			err = errors.New("it is also given a file")
		case options.Tables[name] == nil:
			err = errors.New("the table is nil")
		}
		if err != nil {
			mistakes = append(mistakes, fmt.Errorf("cannot take %s from a table in memory: %w", name, err))
		}
	}
	return errors.Join(mistakes...)
}

// notAmong says that a name is not one of those that an option takes.
func notAmong(name string, declared ast.Stmt, what string, names []string) error {
	const mostListed = 20
	message := fmt.Sprintf("the model has no %s %s", what, name)
	if declared != nil {
		message = fmt.Sprintf("%s is %s, not a %s", name, ast.Describe(declared), what)
	}
	if nearest := diag.Nearest(name, names); nearest != "" && declared == nil {
		return fmt.Errorf("%s; did you mean %s?", message, nearest)
	}
	if len(names) > 0 && len(names) <= mostListed {
		return fmt.Errorf("%s; it has %s", message, strings.Join(names, ", "))
	}
	return errors.New(message)
}

func parseSetting(param *ast.ParamDecl, typed string) (Param, error) {
	wanted := declaredKind(param.Value)
	if len(param.Bounds) > 0 {
		wanted = numeric
	}
	text := strings.TrimSpace(typed)
	number, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	switch {
	case wanted != textual && err == nil && finite(number):
		return Param{Number: number}, nil
	case wanted != numeric:
		if len(text) >= 2 && text[0] == '"' && text[len(text)-1] == '"' {
			text = text[1 : len(text)-1]
		}
		return Param{IsText: true, Text: text}, nil
	case err == nil || errors.Is(err, strconv.ErrRange):
		return Param{}, fmt.Errorf("%q is not a finite number", typed)
	}
	return Param{}, fmt.Errorf("%q is not a number such as 5.5 or 1e6", typed)
}

// declaredKind returns the kind of a parameter's default as far as the text shows it.
func declaredKind(e ast.Expr) kind {
	for {
		switch node := e.(type) {
		case nil:
			return mixed
		case *ast.String:
			return textual
		case *ast.Field:
			if node.Column.Text {
				return textual
			}
			return numeric
		case *ast.If:
			e = node.Then
		case *ast.MapLit:
			if e = nil; len(node.Values) > 0 {
				e = node.Values[0]
			}
		case *ast.Subscript:
			e = node.Name
		case *ast.Name:
			switch decl := node.Decl.(type) {
			case *ast.ParamDecl:
				e = decl.Value
			case *ast.LetDecl:
				e = decl.Value
			default:
				return mixed
			}
		default:
			return numeric
		}
	}
}
