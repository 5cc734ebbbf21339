// Package save writes a plan in the forms that people hand on: an Excel workbook, or GeoJSON for a map.
//
// Both join the results to the tables that they are about (layers.go). A file is written whole or not at all, and
// never over one that the model reads.
package save

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"cpsl/internal/atomicfile"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/sweep"
)

const (
	workbookExtension = ".xlsx"
	geoJSONExtension  = ".geojson"
)

// ErrFormat is the error for a file whose extension names no format that can be saved.
var ErrFormat = errors.New("cannot save")

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

func checkExtension(path, what string, known ...string) error {
	if slices.Contains(known, extension(path)) {
		return nil
	}
	return fmt.Errorf("%w %q: %s is saved as %s; -o DIR writes JSON and CSV files", ErrFormat, path, what, strings.Join(known, " or "))
}

// Format returns an ErrFormat unless a plan can be saved under the name.
func Format(path string) error {
	return checkExtension(path, "a plan", workbookExtension, geoJSONExtension)
}

// Check reports, without touching the file, why a plan could not or should not be saved there.
func Check(path string, inputs []string) error {
	if err := Format(path); err != nil {
		return err
	}
	return result.CheckWritable(path, inputs)
}

// CheckSweep is Check for the table of a sweep.
func CheckSweep(path string, inputs []string) error {
	if err := checkExtension(path, "a sweep", workbookExtension); err != nil {
		return err
	}
	return result.CheckWritable(path, inputs)
}

// Plan saves a result in the format of the path's extension. The warnings say what the file lacks or holds in an
// unusual way. Without a solution it writes nothing, and the model may be nil.
func Plan(path string, model *pipeline.Model, r *result.Result, inputs []string) (warnings []string, err error) {
	if r.X == nil {
		return []string{path + " is not written, since there is no solution"}, nil
	}
	if err := Check(path, slices.Concat(inputs, model.Inputs())); err != nil {
		return nil, err
	}
	p := newPlan(model.Model, r)
	write := p.writeWorkbook
	if extension(path) == geoJSONExtension {
		write = p.writeGeoJSON
	}
	if err := atomicfile.Write(path, write); err != nil {
		return nil, err
	}
	for _, warning := range p.warnings {
		warnings = append(warnings, path+": "+warning)
	}
	return warnings, nil
}

// Sweep saves the table of a sweep as a workbook.
func Sweep(path string, table *sweep.Table, inputs []string) error {
	if err := CheckSweep(path, inputs); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return writeSweep(w, table) })
}
