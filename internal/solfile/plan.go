package solfile

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"cpsl/internal/diag"
	"cpsl/internal/format"
	"cpsl/internal/problem"
	"cpsl/internal/result"
)

// PlanReader reads a plan from the files that a user names.
type PlanReader struct {
	Problem *problem.Problem
	// Others are the names of the lets and constraints, whose CSV files lie among those of the variables.
	Others []string
	// Partial takes as much of the plan as fits the model, and leaves NaN for what the files do not say.
	Partial bool

	plan  *Solution
	given map[string]bool // the variables that have values
}

// Read reads the paths in order, and a later one replaces the variables that it has. A path is a solution file, a
// folder that -o wrote, a variable's CSV file under the name that -o gives it, or NAME=FILE.
func (r PlanReader) Read(paths ...string) (*Solution, error) {
	p := r.Problem
	r.given = map[string]bool{}
	r.plan = &Solution{X: slices.Repeat([]float64{math.NaN()}, p.NumCols()), Stated: math.NaN()}
	for _, path := range paths {
		if err := r.read(path); err != nil {
			return nil, err
		}
	}
	var missing []string
	for _, family := range p.Variables {
		if family.Derived {
			clear(r.plan.X[family.First : family.First+family.Len])
		} else if !r.given[family.Name] && family.Len > 0 {
			missing = append(missing, family.Name)
		}
	}
	if len(r.given) == 0 && len(missing) > 0 {
		return nil, fmt.Errorf("found no values for the model's variables in %s", strings.Join(paths, ", "))
	}
	if len(missing) > 0 && !r.Partial {
		return nil, fmt.Errorf("the plan has no values for %s: give the CSV file of every variable, or their folder\n"+
			"To find the best plan with the values that you have, use cpsl run with --fix NAME=FILE", strings.Join(missing, ", "))
	}
	return r.plan, nil
}

func (r *PlanReader) read(path string) error {
	info, err := os.Stat(path)
	if name, file, named := strings.Cut(path, "="); err != nil && named && !strings.ContainsAny(name, `/\`) {
		family, err := Variable(r.Problem, name)
		if err != nil {
			return fmt.Errorf("cannot read %s: %w", file, err)
		}
		return r.readTable(file, family)
	}
	switch {
	case err == nil && info.IsDir():
		return r.readFolder(path)
	case err == nil && slices.Contains([]string{".csv", ".tsv", ".xlsx"}, strings.ToLower(filepath.Ext(path))):
		return r.readNamedTable(path)
	}
	return r.readWhole(path)
}

func (r *PlanReader) readWhole(path string) error {
	src, err := readAll(path)
	if err != nil {
		return err
	}
	whole, err := parse(path, src, r.Problem, r.Partial)
	if err != nil {
		return err
	}
	whole.Files, whole.Notes, whole.Warnings = append(r.plan.Files, path), append(r.plan.Notes, whole.Notes...), r.plan.Warnings
	r.plan = whole
	for _, family := range r.Problem.Variables {
		r.given[family.Name] = true
	}
	return nil
}

// files returns the variables, and the names that -o gives the files of these and then of the other tables.
func (r *PlanReader) files() (variables []*problem.Family, files []string) {
	var names []string
	for k := range r.Problem.Variables {
		if family := &r.Problem.Variables[k]; !family.Derived {
			variables, names = append(variables, family), append(names, family.Name)
		}
	}
	return variables, result.FileNames(append(names, r.Others...))
}

// readFolder prefers the CSV files, since they are what people edit.
func (r *PlanReader) readFolder(dir string) error {
	variables, files := r.files()
	found := false
	for k, family := range variables {
		path := filepath.Join(dir, files[k])
		if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
			continue
		}
		if err := r.readTable(path, family); err != nil {
			return err
		}
		found = true
	}
	stored := filepath.Join(dir, result.SolutionFile)
	if _, err := os.Stat(stored); err == nil && !found {
		return r.readWhole(stored)
	}
	r.plan.Parameters = result.StoredParameters(dir)
	return nil
}

func (r *PlanReader) readNamedTable(path string) error {
	variables, files := r.files()
	stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	switch k := slices.Index(files, stem+".csv"); {
	case k >= len(variables):
		return nil
	case k >= 0:
		return r.readTable(path, variables[k])
	}
	if r.readWhole(path) == nil { // a solver's list of names and values
		return nil
	}
	_, err := Variable(r.Problem, stem)
	return &diag.Diagnostic{Pos: diag.Pos{File: path, Line: 1, Column: 1},
		Message: fmt.Sprintf("a table is named after its variable, and %v", err), Hint: "to say whose values it holds, write NAME=" + path}
}

func (r *PlanReader) readTable(path string, family *problem.Family) error {
	values, err := ReadTable(path, family, r.Problem.Keys, r.Partial)
	if err != nil {
		return err
	}
	plan, absent := r.plan, math.NaN()
	if !r.Partial {
		absent = 0
	}
	x := plan.X[family.First : family.First+family.Len]
	for member := range x {
		x[member] = absent
	}
	for k, member := range values.Members {
		x[member] = values.Values[k]
	}
	if lacking := family.Len - len(values.Members); lacking > 0 && !r.Partial {
		plan.Notes = append(plan.Notes, fmt.Sprintf("%s has no row for %s of %s, taken as 0", path, format.Counted(lacking, "member"), family.Name))
	}
	plan.noteSkipped(path, values.Skipped)
	if plan.Format == "" {
		plan.Format = "CSV files"
	} else if !strings.HasSuffix(plan.Format, "CSV files") {
		plan.Format += " and CSV files"
	}
	plan.Stated, plan.Files, plan.Warnings = math.NaN(), append(plan.Files, path), append(plan.Warnings, values.Warnings...)
	r.given[family.Name] = true
	return nil
}

func (s *Solution) noteSkipped(path string, count int) {
	if count > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%s has %s that the model has no place for", path, format.Counted(count, "value")))
	}
}
