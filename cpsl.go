// Package cpsl loads, solves and exports models that are written in the cpsl language. It does what the
// command does, with the same code, and gives the same answers.
//
// Solving needs the HiGHS library, which is loaded on first use: set CPSL_HIGHS_LIB to its file, unless it is
// beside the program or installed on the system.
package cpsl

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strconv"

	"cpsl/compiler"
	"cpsl/internal/diag"
	"cpsl/internal/pipeline"
	"cpsl/internal/problem/sifting"
	"cpsl/internal/table"
)

// LoadOptions say which data and parameter values a model is compiled with.
type LoadOptions struct {
	// Set replaces scalar parameters, each by a number or a string. Parameters defined from them follow.
	Set map[string]any
	// DataDir is where to look for the data files, instead of beside the model.
	DataDir string
	// DataFiles gives another file to read a set from, by the set's name.
	DataFiles map[string]string
	// Tables gives a table in memory to read a set from, by the set's name.
	Tables map[string]Table
}

// Model is a model compiled with its data. It never changes, and several goroutines may use it at once.
type Model struct{ compiled *pipeline.Model }

// Load reads and compiles the model at path. The options may be nil. Errors in the model or its data are
// returned together, as Diagnostics.
func Load(ctx context.Context, path string, options *LoadOptions) (*Model, error) {
	source, err := pipeline.Parse(path)
	if err != nil {
		return nil, public(err)
	}
	return compile(ctx, source, options)
}

// LoadText is Load for a model that is in memory. The name stands for its path: errors show it, and data files are
// looked for beside it.
func LoadText(ctx context.Context, name, text string, options *LoadOptions) (*Model, error) {
	source, err := pipeline.ParseText(name, []byte(text))
	if err != nil {
		return nil, public(err)
	}
	return compile(ctx, source, options)
}

func compile(ctx context.Context, source *pipeline.Source, options *LoadOptions) (*Model, error) {
	if options == nil {
		options = &LoadOptions{}
	}
	set := map[string]string{}
	for name, value := range options.Set {
		switch v := reflect.ValueOf(value); {
		case v.CanInt():
			set[name] = fmt.Sprint(v.Int())
		case v.CanUint():
			set[name] = fmt.Sprint(v.Uint())
		case v.CanFloat():
			set[name] = strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits())
		case v.Kind() == reflect.String:
			set[name] = v.String()
		default:
			return nil, fmt.Errorf("cannot set %s to a %T: a parameter is a number or a string", name, value)
		}
	}
	tables := map[string]*table.Frame{}
	for name, given := range options.Tables {
		var err error
		if tables[name], err = given.frame(name); err != nil {
			return nil, err
		}
	}
	compiled, err := source.Compile(ctx, compiler.Options{Set: set, DataDir: options.DataDir, DataFiles: options.DataFiles, Tables: tables, Sifting: sifting.Default})
	if err != nil {
		return nil, public(err)
	}
	return &Model{compiled}, nil
}

// Warnings returns what the compiler found doubtful, but not wrong.
func (m *Model) Warnings() Diagnostics { return diagnostics(m.compiled.Warnings) }

// Diagnostic is an error or a warning at a place in a model or a data file.
type Diagnostic struct {
	File         string
	Line, Column int // from 1; the column counts characters
	Message      string
	Hint         string // the way out; may be empty
	Warning      bool

	source string
	width  int
}

// Diagnostics is an error that lists all that is wrong with a model and its data. Get it with errors.As.
type Diagnostics []Diagnostic

// Error gives each diagnostic as the command prints it: file:line:column, the message, the line and the hint.
func (list Diagnostics) Error() string {
	var inner diag.List
	for _, d := range list {
		inner = append(inner, &diag.Diagnostic{
			Pos:     diag.Pos{File: d.File, Line: d.Line, Column: d.Column},
			Message: d.Message, Hint: d.Hint, Warning: d.Warning, Source: d.source, Width: d.width,
		})
	}
	return inner.Error()
}

func diagnostics(inner diag.List) Diagnostics {
	var list Diagnostics
	for _, d := range inner {
		list = append(list, Diagnostic{
			File: d.Pos.File, Line: d.Pos.Line, Column: d.Pos.Column,
			Message: d.Message, Hint: d.Hint, Warning: d.Warning, source: d.Source, width: d.Width,
		})
	}
	return list
}

// public turns the diagnostics of the inner packages into ones that a caller can name.
func public(err error) error {
	if list, ok := errors.AsType[diag.List](err); ok {
		return diagnostics(list)
	}
	if one, ok := errors.AsType[*diag.Diagnostic](err); ok {
		return diagnostics(diag.List{one})
	}
	return err
}
