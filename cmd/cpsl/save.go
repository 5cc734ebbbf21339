package main

import (
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/save"
)

// saveFlag is the files that --save names.
type saveFlag []string

const savePlanUsage = "write the plan to `FILE`, a workbook (.xlsx) or a map (.geojson); repeatable"

func (f *saveFlag) add(cmd *cobra.Command, usage string, extensions ...string) {
	cmd.Flags().StringArrayVar((*[]string)(f), "save", nil, usage)
	must(cmd.MarkFlagFilename("save", extensions...))
}

// check finds out before a long solve whether the files can be written, by save.Check or save.CheckSweep.
func (f *saveFlag) check(check func(path string, inputs []string) error, inputs []string) error {
	for _, path := range *f {
		err := check(path, inputs)
		if errors.Is(err, save.ErrFormat) {
			return usageError{err}
		}
		if err != nil && result.MakeDir(filepath.Dir(path)) == nil {
			err = check(path, inputs)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// writePlan writes the files, and prints their warnings.
func (f *saveFlag) writePlan(cmd *cobra.Command, model *pipeline.Model, r *result.Result, inputs []string) error {
	var failures []error
	for _, path := range *f {
		warnings, err := save.Plan(path, model, r, inputs)
		printWarning(cmd.ErrOrStderr(), warnings...)
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}
