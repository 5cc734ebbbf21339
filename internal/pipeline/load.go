// Package pipeline joins the stages, from a model's file to a certified result, for the command and for
// the root package.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"

	"cpsl/compiler"
	"cpsl/internal/ast"
	"cpsl/internal/diag"
	"cpsl/internal/fixing"
	"cpsl/lang"
)

// Source is a model that has been parsed and checked. It may be compiled many times, also at once.
type Source struct {
	File     *ast.File
	Warnings diag.List
	Fixes    []fixing.Request // applied to each compiled model
}

// Model is a model compiled with its data.
type Model struct {
	*compiler.Model
	File     *ast.File
	Warnings diag.List // of all stages so far
	Fixings  []fixing.Fixing

	set   map[string]string
	first *Model // the working set that a solve starts from, which may be the model itself; or nil
}

// OptionError is a mistake in the options that a model was given, such as a parameter that it lacks.
type OptionError struct{ error }

// Load reads a model and compiles it. Errors in the model and its data come as one diag.List.
func Load(ctx context.Context, path string, options compiler.Options) (*Model, error) {
	source, err := Parse(path)
	if err != nil {
		return nil, err
	}
	return source.Compile(ctx, options)
}

// Parse reads and checks a model without its data.
func Parse(path string) (*Source, error) { return ParseAs(path, path) }

// ParseAs is Parse for a model that goes by another name than its file's.
func ParseAs(name, path string) (*Source, error) {
	text, err := lang.ReadFile(path)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read %s: %w", path, pathError.Err)
	} else if err != nil {
		return nil, err
	}
	return ParseText(name, text)
}

// ParseText checks a model that is in memory. The name stands for its path.
func ParseText(name string, text []byte) (*Source, error) {
	file, found := lang.Analyze(name, text)
	if err := found.Err(); err != nil {
		return nil, err
	}
	return &Source{File: file, Warnings: found}, nil
}

// Fix adds what --fix asks for. It returns an OptionError for a text that is malformed.
func (s *Source) Fix(texts ...string) error {
	for _, text := range texts {
		request, err := fixing.Parse(text)
		if err != nil {
			return OptionError{err}
		}
		s.Fixes = append(s.Fixes, request)
	}
	return nil
}

// CheckOptions returns an OptionError if the options name a parameter or a set that the model lacks.
func (s *Source) CheckOptions(options compiler.Options) error {
	if err := compiler.CheckOptions(s.File, options); err != nil {
		return OptionError{err}
	}
	return nil
}

// Compile reads the data and expands the model. When ctx ends it returns ctx's error at once.
func (s *Source) Compile(ctx context.Context, options compiler.Options) (*Model, error) {
	if err := s.CheckOptions(options); err != nil {
		return nil, err
	}
	return abandonable(ctx, 0, func() (*Model, error) {
		compiled, found := compiler.Compile(ctx, s.File, options)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		found = slices.Concat(s.Warnings, found)
		if err := found.Err(); err != nil {
			return nil, err
		}
		if compiled.WorkingSet != nil && s.needsWhole(compiled, options.Sifting) {
			var failed diag.List
			if compiled, failed = compiled.Widen(ctx, nil); compiled == nil {
				return nil, cmp.Or(ctx.Err(), failed.Err())
			}
		}
		fixings, doubts, err := fixing.Apply(compiled.Problem, s.Fixes)
		if _, ok := errors.AsType[fixing.Error](err); ok {
			return nil, OptionError{err}
		} else if err != nil {
			return nil, err
		}
		m := &Model{Model: compiled, File: s.File, Warnings: append(found, doubts...), Fixings: fixings, set: options.Set}
		if m.WorkingSet != nil {
			m.first = m
		}
		return m, nil
	})
}

// ScalarParameters returns the names of the parameters that Options.Set can replace.
func (s *Source) ScalarParameters() []string {
	return declared(s, func(d *ast.ParamDecl) bool { return d.Domain == nil })
}

// ScalarLets returns the names of the lets without an index.
func (s *Source) ScalarLets() []string {
	return declared(s, func(d *ast.LetDecl) bool { return d.Domain == nil })
}

// Tables returns the names of the sets that are read from files.
func (s *Source) Tables() []string {
	return declared(s, func(*ast.TableDecl) bool { return true })
}

// Outputs returns the names of the variables and the indexed lets, which each get a CSV file.
func (s *Source) Outputs() []string { return append(s.Variables(), s.indexedLets()...) }

// Variables returns the names of the variables.
func (s *Source) Variables() []string { return declared(s, func(*ast.VarDecl) bool { return true }) }

// Constraints returns the names of the constraints.
func (s *Source) Constraints() []string {
	return declared(s, func(*ast.Constraint) bool { return true })
}

func (s *Source) indexedLets() []string {
	return declared(s, func(d *ast.LetDecl) bool { return d.Domain != nil })
}

func declared[T ast.Stmt](s *Source, wanted func(T) bool) []string {
	var names []string
	for _, stmt := range s.File.Stmts {
		if d, ok := stmt.(T); ok && wanted(d) {
			names = append(names, d.Head().Name.Name)
		}
	}
	return names
}

// Inputs returns the paths of the model, its data files and the files of its fixings.
func (m *Model) Inputs() []string {
	paths := append([]string{m.File.Name}, m.Files...)
	for _, f := range m.Fixings {
		paths = append(paths, f.File)
	}
	return slices.DeleteFunc(paths, func(path string) bool { return path == "" })
}

// Inputs returns the paths of the model and of every place where its data files may be, without reading them.
func (s *Source) Inputs(options compiler.Options) []string {
	paths := slices.AppendSeq([]string{s.File.Name}, maps.Values(options.DataFiles))
	for _, request := range s.Fixes {
		if request.File != "" {
			paths = append(paths, request.File)
		}
	}
	dir := cmp.Or(options.DataDir, filepath.Dir(s.File.Name))
	for _, stmt := range s.File.Stmts {
		if table, ok := stmt.(*ast.TableDecl); ok {
			written := filepath.FromSlash(table.Path.Value)
			if paths = append(paths, filepath.Join(dir, written), filepath.Join(dir, filepath.Base(written))); filepath.IsAbs(written) {
				paths = append(paths, written)
			}
		}
	}
	return paths
}
