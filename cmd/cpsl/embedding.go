package main

// The flags of this file serve a program that runs cpsl, as the Python package does. They are hidden from --help.

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"cpsl/internal/ast"
	"cpsl/internal/atomicfile"
	"cpsl/internal/result"
)

// stopOnInput is the value of --stop-on-input.
var stopOnInput bool

func addStopFlag(root *cobra.Command) {
	flags := root.PersistentFlags()
	flags.BoolVar(&stopOnInput, "stop-on-input", false, "take any input, or its end, for Ctrl-C")
	must(flags.MarkHidden("stop-on-input"))
}

// watchInput returns a context that --stop-on-input ends. Unlike a signal this works on Windows too, and it
// stops a run whose parent has died.
func watchInput(cmd *cobra.Command) context.Context {
	if !stopOnInput {
		return cmd.Context()
	}
	ctx, cancel := context.WithCancel(cmd.Context())
	go func() {
		defer cancel()
		_, _ = cmd.InOrStdin().Read(make([]byte, 1))
	}()
	return ctx
}

func addHiddenPath(cmd *cobra.Command, path *string, name, usage string) {
	cmd.Flags().StringVar(path, name, "", usage)
	must(cmd.Flags().MarkHidden(name))
}

// framesFlag is the file that --frames names.
type framesFlag struct{ path string }

func (f *framesFlag) add(cmd *cobra.Command) {
	addHiddenPath(cmd, &f.path, "frames", "write the summary, and the result's tables as arrays, to `FILE`")
}

func (f *framesFlag) write(file *ast.File, r *result.Result, inputs []string, summarize func(io.Writer) error) error {
	if f.path == "" {
		return nil
	}
	if err := result.CheckWritable(f.path, inputs); err != nil {
		return err
	}
	var summary strings.Builder
	if err := summarize(&summary); err != nil {
		return err
	}
	return atomicfile.Write(f.path, func(w io.Writer) error { return r.WriteFrames(w, summary.String(), keySources(file)) })
}

// keySources returns the key columns of the model's tables, under the names that problem.Axis gives their sets.
func keySources(file *ast.File) map[string]result.KeySource {
	sources := map[string]result.KeySource{}
	for _, stmt := range file.Stmts {
		table, ok := stmt.(*ast.TableDecl)
		if !ok {
			continue
		}
		name := table.Head().Name.Name
		for _, key := range table.Keys {
			source := result.KeySource{Table: name, Column: key.Heading}
			if sources[name+"."+key.Name.Name] = source; len(table.Keys) == 1 {
				sources[name] = source
			}
		}
	}
	return sources
}
