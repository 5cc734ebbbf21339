package main

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"cpsl/backends"
	"cpsl/internal/format"
	"cpsl/internal/result"
)

func init() { register(newExportCommand) }

func newExportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export MODEL -o FILE",
		Short: "Write a model as MPS or LP, for another solver",
		Long: `Write the whole model, with its robust counterpart, as a file for another solver. The file's name
gives the format: .mps, .lp, .mps.gz or .lp.gz. The forms are

  misocp  with a perspective cone for each convex term that allows one; the default where there are cones
  miqp    with the squares as they are
  milp    with tangents for cones and squares, so that its optimum bounds the model's within --gap

exp and log have no second-order cone, and get tangents in every form.

cpsl verify takes the solver's solution file back.`,
		Example: `  cpsl export model.cpsl -o model.mps --for gurobi
  cpsl export model.cpsl -o model.lp.gz --for highs --gap 1e-4`,
		Args: operands("MODEL"),
	}
	model := addModelFlags(cmd)
	var options backends.WriteOptions
	limit := timeLimit(backends.DefaultWriteTimeLimit)
	flags := cmd.Flags()
	flags.SortFlags = false
	output := flags.StringP("output", "o", "", "write to `FILE`")
	flags.StringVar(&options.Solver, "for", "", "pick the form and dialect that `SOLVER` reads: "+strings.Join(backends.Solvers(), ", "))
	flags.StringVar(&options.Form, "form", "", "write the `FORM` misocp, miqp or milp")
	flags.Float64Var(&options.Gap, "gap", backends.DefaultWriteGap, "milp: keep its optimum within this relative `GAP` of the model's")
	flags.Var(&limit, "time-limit", "milp: where only solving can prove the gap, give that this long")
	flags.IntVar(&options.Threads, "threads", 0, "use `N` threads (default every core)")
	must(cmd.MarkFlagFilename("output", "mps", "lp", "gz"))
	completeChoices(cmd, "for", backends.Solvers()...)
	completeChoices(cmd, "form", "misocp", "miqp", "milp")
	for _, name := range []string{"gap", "time-limit", "threads"} {
		completeChoices(cmd, name)
	}

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case *output == "":
			return usagef("export needs -o FILE, such as -o model.mps")
		case options.Gap == 0:
			return usagef("tangents cannot reach --gap 0; the forms misocp and miqp are exact")
		case options.Threads < 0 || options.Threads > mostThreads:
			return usagef("--threads is from 1 to %d, or 0 for every core, not %d", mostThreads, options.Threads)
		case options.Threads > 0 && options.Threads < runtime.GOMAXPROCS(0):
			runtime.GOMAXPROCS(options.Threads)
		}
		options.TimeLimit, options.Solver = time.Duration(limit), strings.ToLower(options.Solver)
		err := exportModel(cmd, args[0], model, *output, options)
		if _, refused := errors.AsType[backends.OptionError](err); refused {
			return usageError{err}
		}
		return err
	}
	return cmd
}

func exportModel(cmd *cobra.Command, path string, flags *modelFlags, output string, options backends.WriteOptions) error {
	if err := options.Check(output); err != nil {
		return err
	}
	model, err := flags.load(cmd, path)
	if err != nil {
		return err
	}
	if err := result.CheckWritable(output, model.Inputs()); err != nil {
		return err
	}
	options.Solving = func(why string) {
		printNote(cmd.ErrOrStderr(), "Solving the model to place the tangents, since "+why+".")
	}
	file, err := backends.Write(cmd.Context(), output, model.Problem, options)
	if err != nil {
		return err
	}
	for _, note := range file.Notes {
		printNote(cmd.ErrOrStderr(), note)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: %s with %s\n", output, file.Form, describeExport(file))
	return err
}

func describeExport(size backends.Written) string {
	text := format.Counted(size.Cols, "column")
	if size.Integers > 0 {
		text += " (" + format.Count(size.Integers) + " integer)"
	}
	text += ", " + format.Counted(size.Rows, "row")
	if size.Cones > 0 {
		text += ", " + format.Counted(size.Cones, "cone")
	}
	if size.Squares > 0 {
		text += ", " + format.Counted(size.Squares, "square")
	}
	return text
}
