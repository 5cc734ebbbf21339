package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"cpsl/internal/format"
	"cpsl/internal/pipeline"
	"cpsl/internal/report"
	"cpsl/internal/result"
	"cpsl/internal/save"
	"cpsl/internal/simulate"
	"cpsl/internal/sweep"
)

func init() { register(newSweepCommand) }

type sweepFlags struct {
	*solveFlags
	model    *modelFlags
	vary     []string
	shard    sweep.Shard
	csv      bool
	simulate simulate.Options
}

func newSweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep MODEL --vary NAME=V1,V2,...",
		Short: "Solve a model over a grid of parameter values",
		Long: `Solve a model at every combination of the varied parameters, on all cores, and print a table with
each point's objective and scalar lets. With -o, points are saved as they finish, and the same
command resumes the sweep or merges its shards.`,
		Example: `  cpsl sweep model.cpsl --vary Gamma=0,25,50:500:50 --simulate 10000 --report study.html
  cpsl sweep model.cpsl --vary Gamma=0,25,50 --vary radius=5.5:6.25:0.25 --csv
  cpsl sweep model.cpsl --vary Gamma=0:1000:10 -o study --shard 2/8`,
		Args: operands("MODEL"),
	}
	f := &sweepFlags{}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.vary, "vary", nil, "vary a scalar parameter, as `NAME=VALUES`: a list of values and ranges FROM:TO:STEP; repeatable")
	flags.Var(&f.shard, "shard", "solve only share K of N of the grid")
	flags.IntVar(&f.simulate.Draws, "simulate", 0, "add the risk that a constraint breaks, from `N` draws at each point")
	flags.Uint64Var(&f.simulate.Seed, "seed", simulate.DefaultSeed, "with --simulate: the `SEED` of the draws")
	flags.Var(&f.simulate.Distribution, "distribution", "with --simulate: the law of the draws")
	flags.BoolVar(&f.csv, "csv", false, "print the table as CSV")
	f.model = addModelFlags(cmd)
	f.solveFlags = addSolveFlags(cmd, "stop each point after this long", "save each point and the table into `DIR`, and resume from there")
	f.save.add(cmd, "write the table to `FILE`, a workbook (.xlsx); repeatable", "xlsx")
	must(cmd.RegisterFlagCompletionFunc("vary", completeParameter))
	completeChoices(cmd, "distribution", simulate.Uniform.String(), simulate.TwoPoint.String())
	for _, name := range []string{"shard", "simulate", "seed"} {
		completeChoices(cmd, name)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return runSweep(cmd, args[0], f) }
	return cmd
}

// sweep checks the flags, and returns the sweep that they ask for, without its model.
func (f *sweepFlags) sweep(cmd *cobra.Command) (*sweep.Sweep, error) {
	changed := cmd.Flags().Changed
	switch {
	case len(f.vary) == 0:
		return nil, usagef("sweep needs --vary NAME=V1,V2,... or --vary NAME=FROM:TO:STEP")
	case f.csv && f.json:
		return nil, usagef("--csv and --json exclude each other; -o DIR writes both")
	case changed("simulate") && (f.simulate.Draws < 1 || f.simulate.Draws > simulateMostDraws):
		return nil, usagef("--simulate takes from 1 to %s draws, not %d", format.Count(simulateMostDraws), f.simulate.Draws)
	case !changed("simulate") && (changed("seed") || changed("distribution")):
		return nil, usagef("--seed and --distribution go with --simulate N")
	}
	s := &sweep.Sweep{Shard: f.shard, TimeLimit: time.Duration(f.timeLimit), Simulate: f.simulate, Dir: f.output}
	var err error
	if s.Grid, err = sweep.ParseGrid(f.vary); err != nil {
		return nil, usageError{err}
	}
	if s.Solve, err = f.options(cmd); err != nil {
		return nil, err
	}
	if s.Compile, err = f.model.options(); err != nil {
		return nil, err
	}
	for _, name := range s.Grid.Names() {
		if _, isSet := s.Compile.Set[name]; isSet {
			return nil, usagef("%s has both --vary and --set", name)
		}
	}
	return s, nil
}

func runSweep(cmd *cobra.Command, path string, flags *sweepFlags) error {
	s, err := flags.sweep(cmd)
	if err != nil {
		return err
	}
	pipeline.Preload()
	if s.Source, err = flags.model.parse(path); err != nil {
		return err
	}
	inputs := s.Source.Inputs(s.Compile)
	if err := flags.checkReport(inputs); err != nil {
		return err
	}
	if err := flags.save.check(save.CheckSweep, inputs); err != nil {
		return err
	}
	progress := startProgress(cmd.ErrOrStderr(), flags.quiet, "reading the data")
	defer progress.stop()
	s.Note = progress.insist
	var state progressEvent
	s.Progress = func(done, total int, point *sweep.Point) {
		state = progressEvent{Text: format.Count(done) + " of " + format.Counted(total, "point") + " done", sweepFigures: &sweepFigures{done, total}}
		shown := state
		switch {
		case point != nil:
			shown.Text += fmt.Sprintf("  %s: %s", s.Grid.Label(point.Values), point.Status)
		case done > 0:
			progress.say(fmt.Sprintf("Resuming: %s of %s saved in %s", format.Count(done), format.Counted(total, "point"), s.Dir))
		default:
			progress.say("Solving " + format.Counted(total, "point"))
		}
		progress.showLazily(func() progressEvent { return shown })
	}
	table, failure := s.Run(cmd.Context())
	if table == nil {
		return failure
	}
	progress.finish(state)

	failures := []error{failure}
	for _, path := range flags.save {
		failures = append(failures, save.Sweep(path, table, inputs))
	}
	if flags.report != "" {
		failures = append(failures, flags.writeReport(inputs, func(w io.Writer) error { return report.WriteSweep(w, reportOfSweep(s.Source, table)) }))
	}
	switch out := cmd.OutOrStdout(); {
	case flags.json:
		failures = append(failures, table.WriteJSON(out))
	case flags.csv:
		failures = append(failures, table.WriteCSV(out))
	default:
		failures = append(failures, writeSweepTable(out, table))
	}
	has := func(status result.Status) bool {
		return slices.ContainsFunc(table.Points, func(p sweep.Point) bool { return p.Status == status })
	}
	switch err := errors.Join(failures...); {
	case err != nil:
		printError(cmd.ErrOrStderr(), err)
		return exitError
	case cmd.Context().Err() != nil:
		if s.Dir != "" {
			progress.insist("Interrupted. The same command resumes the sweep.")
		}
		return exitStopped
	case has(sweep.Failed):
		return exitError
	case has(result.Limit):
		return exitStopped
	}
	return nil // an infeasible point is an answer too
}

func writeSweepTable(w io.Writer, table *sweep.Table) error {
	rows := [][]string{table.Header()}
	for k := range table.Points {
		point := &table.Points[k]
		var row []string
		for _, value := range point.Values {
			row = append(row, printable(value))
		}
		row = append(row, string(point.Status), format.Rounded(point.Objective, objectiveDigits), format.Gap(point.Gap), "-")
		if point.Status != sweep.Failed {
			row[len(row)-1] = fmt.Sprintf("%.2f", point.Seconds)
		}
		for _, value := range table.Results(point)[sweep.FixedColumns:] {
			row = append(row, format.Rounded(value, valueDigits))
		}
		if table.Draws > 0 {
			row[len(row)-1] = chance(point.Risk)
		}
		rows = append(rows, row)
	}
	lines := alignColumns(rows, 0)
	if k := table.Plateau(); k >= 0 {
		name, value := table.Parameters[0], table.Points[k].Values[0]
		lines[k+1] += "  <- " + name + "*"
		lines = append(lines, "", fmt.Sprintf("%s* = %s: from there on the objective does not change.", name, value))
	}
	var b bytes.Buffer
	for _, line := range lines {
		printf(&b, "%s\n", line)
	}
	_, err := b.WriteTo(w)
	return err
}

func reportOfSweep(source *pipeline.Source, table *sweep.Table) report.Sweep {
	page := report.Sweep{
		File: table.Model, Source: source.File.Text, Parameters: table.Parameters,
	}
	roles := slices.Concat([]report.Role{report.Objective, report.Effort, report.Effort},
		slices.Repeat([]report.Role{report.Let}, len(table.Lets)), []report.Role{report.Risk})
	for k, name := range table.Header()[len(table.Parameters)+1:] {
		page.Columns = append(page.Columns, report.Column{Name: name, Role: roles[k]})
	}
	for k := range table.Points {
		point := &table.Points[k]
		page.Points = append(page.Points, report.Point{Values: point.Values, Status: string(point.Status), Results: table.Results(point)})
	}
	if k := table.Plateau(); k >= 0 {
		page.Settled = table.Points[k].Values[0]
	}
	return page
}
