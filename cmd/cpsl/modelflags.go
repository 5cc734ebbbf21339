package main

import (
	"cmp"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"cpsl/compiler"
	"cpsl/internal/diag"
	"cpsl/internal/pipeline"
)

// modelFlags are the flags of every command that takes a model.
type modelFlags struct {
	set, data, fix []string
	text           string
}

// addModelFlags gives a command --set, --data and --fix, and the completion of model files.
func addModelFlags(cmd *cobra.Command) *modelFlags {
	f := &modelFlags{}
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "replace a scalar parameter, as `NAME=VALUE`; repeatable")
	cmd.Flags().StringArrayVar(&f.data, "data", nil, "look for the data files in `DIR`, or read one set from another file with SET=FILE; repeatable")
	cmd.Flags().StringArrayVar(&f.fix, "fix", nil, "fix members of a variable, as `NAME[KEY]=VALUE` or NAME=FILE; repeatable")
	must(cmd.RegisterFlagCompletionFunc("fix", completeVariable))
	addHiddenPath(cmd, &f.text, "text", "read the model from `FILE`, as if it were at MODEL")
	cmd.ValidArgsFunction = completeModel
	must(cmd.RegisterFlagCompletionFunc("set", completeParameter))
	must(cmd.RegisterFlagCompletionFunc("data", completeData))
	return f
}

// load compiles the model at path as the flags say, and prints its warnings.
func (f *modelFlags) load(cmd *cobra.Command, path string) (*pipeline.Model, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	source, err := f.parse(path)
	if err != nil {
		return nil, err
	}
	model, err := source.Compile(cmd.Context(), options)
	if err != nil {
		return nil, err
	}
	printWarnings(cmd, model.Warnings)
	return model, nil
}

// parse reads the model at path, and adds the fixings.
func (f *modelFlags) parse(path string) (*pipeline.Source, error) {
	source, err := pipeline.ParseAs(path, cmp.Or(f.text, path))
	if err != nil {
		return nil, err
	}
	return source, source.Fix(f.fix...)
}

func printWarnings(cmd *cobra.Command, warnings diag.List) {
	if len(warnings) > 0 {
		printError(cmd.ErrOrStderr(), warnings)
	}
}

func (f *modelFlags) options() (compiler.Options, error) {
	in := compiler.Options{Set: map[string]string{}, DataFiles: map[string]string{}}
	for _, text := range f.set {
		name, value, ok := cutAssignment(text)
		if !ok {
			return in, usagef("--set takes NAME=VALUE, not %q", text)
		}
		in.Set[name] = value // the last one wins, so that a script can override its own defaults
	}
	for _, text := range f.data {
		info, err := os.Stat(text)
		if isDir := err == nil && info.IsDir(); !isDir && strings.Contains(text, "=") {
			name, file, ok := cutAssignment(text)
			if !ok {
				return in, usagef("--data takes DIR or SET=FILE, not %q", text)
			}
			in.DataFiles[name] = file
			continue
		}
		if in.DataDir != "" && in.DataDir != text {
			return in, usagef("--data names two folders, %s and %s; use --data SET=FILE for single sets", in.DataDir, text)
		}
		in.DataDir = text
	}
	return in, nil
}

func cutAssignment(text string) (name, value string, ok bool) {
	name, value, _ = strings.Cut(text, "=")
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	return name, value, name != "" && value != ""
}
