package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"cpsl/internal/atomicfile"
	"cpsl/internal/format"
	"cpsl/internal/hugepage"
	"cpsl/internal/pipeline"
	"cpsl/internal/problem/sifting"
	"cpsl/internal/report"
	"cpsl/internal/result"
	"cpsl/internal/save"
)

func init() { register(newRunCommand) }

type runFlags struct {
	*solveFlags
	start  []string
	frames framesFlag
}

func newRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run MODEL",
		Short: "Solve a model",
		Long: `Solve a model, and certify the solution against the model as written. cpsl chooses the method
and says why. A time limit or Ctrl-C keeps the best solution so far.

Exit status: 0 optimal, 1 error, 2 wrong usage, 3 infeasible or unbounded, 4 stopped.`,
		Example: `  cpsl run model.cpsl
  cpsl run model.cpsl --set Gamma=50 --data north -o plan --report plan.html
  cpsl run model.cpsl --time-limit 15m --json
  cpsl run model.cpsl --fix 'open[F3]=1' --start plan --constraints`,
		Args: operands("MODEL"),
	}
	model := addModelFlags(cmd)
	flags := &runFlags{solveFlags: addSolveFlags(cmd, "stop this long after the start", "write solution.json and one CSV file a variable into `DIR`")}
	flags.save.add(cmd, savePlanUsage, "xlsx", "geojson")
	cmd.Flags().StringArrayVar(&flags.start, "start", nil, "begin from a stored `SOLUTION`, or from as much of it as fits")
	cmd.Flags().BoolVar(&flags.solver.Constraints, "constraints", false, "add each constraint's worst-case slack, price and peaks")
	flags.frames.add(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return runModel(cmd, args[0], model, flags) }
	return cmd
}

func runModel(cmd *cobra.Command, path string, modelFlags *modelFlags, flags *runFlags) error {
	options, err := flags.options(cmd)
	if err != nil {
		return err
	}
	compileOptions, err := modelFlags.options()
	if err != nil {
		return err
	}
	compileOptions.Threads, compileOptions.Sifting, options.Started = options.Threads, sifting.Default, started
	ctx, cancel := flags.timeLimit.fromStart(cmd.Context())
	defer cancel()
	pipeline.Preload()
	hugepage.Reserve(hugeHeap)

	source, err := modelFlags.parse(path)
	if err != nil {
		return err
	}
	progress := startProgress(cmd.ErrOrStderr(), flags.quiet, "reading the data")
	defer progress.stop()
	inputs := source.Inputs(compileOptions)
	if err := flags.save.check(save.Check, inputs); err != nil {
		return err
	}
	var r *result.Result
	model, err := source.Compile(ctx, compileOptions)
	if err == nil && (options.Constraints || flags.report != "" || len(flags.start) > 0) { // these speak of every row or member
		model, err = model.Whole(ctx)
	}
	switch {
	case err == nil:
		progress.warn(model.Warnings)
		if r, model, err = solveModel(ctx, source, model, options, flags, progress); err != nil {
			return err
		}
	case ctx.Err() != nil && errors.Is(err, ctx.Err()):
		r = source.Stopped(ctx, options)
	default:
		return err
	}
	progress.stop()

	// The files come first: a reader that closes standard output early ends the process.
	var failures []error
	if flags.output != "" {
		failures = append(failures, r.WriteDir(flags.output, inputs...))
	}
	failures = append(failures, flags.save.writePlan(cmd, model, r, inputs))
	failures = append(failures, flags.frames.write(source.File, r, inputs, func(w io.Writer) error { return writeSummary(w, r, flags.output) }))
	if flags.report != "" {
		failures = append(failures, flags.writeReport(inputs, func(w io.Writer) error { return writeRunReport(w, source, model, r) }))
	}
	if flags.json {
		failures = append(failures, r.WriteJSON(cmd.OutOrStdout()))
	} else {
		failures = append(failures, writeSummary(cmd.OutOrStdout(), r, flags.output))
	}
	if err := errors.Join(failures...); err != nil {
		printError(cmd.ErrOrStderr(), err) // here, since after Ctrl-C a returned error counts as the interruption
		return exitError
	}
	return exitStatusOf(r.Status)
}

func solveModel(ctx context.Context, source *pipeline.Source, model *pipeline.Model, options pipeline.Options, flags *runFlags, progress *progress) (*result.Result, *pipeline.Model, error) {
	if flags.output != "" {
		tables := source.Outputs()
		if options.Constraints {
			tables = append(tables, source.Constraints()...)
		}
		if err := result.PrepareDir(flags.output, tables, model.Inputs()); err != nil {
			return nil, nil, err
		}
	}
	if err := flags.checkReport(model.Inputs()); err != nil {
		return nil, nil, err
	}
	progress.say(model.File.Name + ": " + describeSize(model))
	if len(flags.start) > 0 {
		var err error
		if options.Start, err = model.ReadStart(flags.start...); err != nil {
			return nil, nil, err
		}
		progress.warn(options.Start.Warnings, options.Start.Notes...)
		progress.say(describeStart(options.Start))
	}
	progress.show("reformulating")
	options.Chosen = func(method result.Method, why string) {
		progress.say("Method: " + string(method) + ". " + why)
		progress.show("solving")
	}
	options.Progress = func(now result.Moment) { progress.showLazily(func() progressEvent { return describeMoment(now) }) }
	r, model, err := model.SolveWidening(ctx, options)
	if err == nil {
		progress.finish(describeMoment(r.History[len(r.History)-1]))
	}
	return r, model, err
}

func describeStart(start *pipeline.Start) string {
	if math.IsNaN(start.Objective) {
		return "Start: the plan breaks " + printable(start.Breaks) + " as it stands, so the search begins from its integer values."
	}
	return "Start: the plan is feasible, with an objective of " + format.Rounded(start.Objective, objectiveDigits) + "."
}

func describeMoment(now result.Moment) progressEvent {
	return progressEvent{
		Text: fmt.Sprintf("bound %s  best %s  gap %s  cuts %d  nodes %d",
			format.Rounded(now.Bound, objectiveDigits), format.Rounded(now.Best, objectiveDigits), format.Gap(now.Gap), now.Cuts, now.Nodes),
		solveFigures: &solveFigures{result.Number(now.Bound), result.Number(now.Best), result.Number(now.Gap), now.Stats},
	}
}

func exitStatusOf(status result.Status) error {
	switch status {
	case result.Optimal:
		return nil
	case result.Infeasible, result.Unbounded:
		return exitNoSolution
	}
	return exitStopped
}

func (f *solveFlags) writeReport(inputs []string, write func(io.Writer) error) error {
	if err := f.checkReport(inputs); err != nil {
		return err
	}
	return atomicfile.Write(f.report, write)
}

// writeRunReport takes a nil model for a run that stopped before it had one.
func writeRunReport(w io.Writer, source *pipeline.Source, model *pipeline.Model, r *result.Result) (err error) {
	page := report.Run{
		File: r.Model, Source: source.File.Text, X: r.X, Constraints: r.Constraints, PriceNote: r.PriceNote,
		Status: string(r.Status), Method: string(r.Method), Why: r.Why, Note: r.Explanation,
		Objective: r.Objective, Bound: r.Bound, Gap: r.Gap, Seconds: r.Seconds,
		Nodes: r.Stats.Nodes, Cuts: r.Stats.Cuts, Subproblems: r.Stats.Subproblems,
	}
	if model != nil {
		page.Model = model.Model
	}
	if r.HasSolution() && r.Constraints == nil {
		if page.Constraints, err = model.Loads(r.X); err != nil {
			return err
		}
	}
	for _, moment := range r.History {
		page.Trace = append(page.Trace, report.Sample{Seconds: moment.Seconds, Bound: moment.Bound, Best: moment.Best})
	}
	return report.WriteRun(w, page)
}
