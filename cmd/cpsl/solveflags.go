package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

// solveFlags are the flags that run and sweep share.
type solveFlags struct {
	solver                pipeline.Options
	decompose, monolithic bool
	timeLimit             timeLimit
	json, quiet           bool
	save                  saveFlag
	output, report        string
}

// mostThreads is beyond any machine; more is a slip of the finger, which would cost memory.
const mostThreads = 4096

func addSolveFlags(cmd *cobra.Command, limitUsage, outputUsage string) *solveFlags {
	f := &solveFlags{solver: pipeline.DefaultOptions()}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.output, "output", "o", "", outputUsage)
	flags.StringVar(&f.report, "report", "", "write a self-contained HTML page to `FILE`")
	flags.BoolVar(&f.json, "json", false, "print the result as JSON")
	flags.BoolVarP(&f.quiet, "quiet", "q", false, "print no progress")
	flags.Float64Var(&f.solver.Gap, "gap", f.solver.Gap, "relative `GAP` at which a solution counts as optimal")
	flags.Var(&f.timeLimit, "time-limit", limitUsage+", such as 90, 90s or 15m")
	flags.IntVar(&f.solver.Threads, "threads", 0, "use `N` threads (default every core)")
	flags.BoolVar(&f.decompose, "decompose", false, "solve by Benders decomposition")
	flags.BoolVar(&f.monolithic, "monolithic", false, "solve the whole model with HiGHS")
	addChoice(cmd, "tree", &f.solver.Tree, "Benders: one search tree, or a new one after each cut", pipeline.TreeNames...)
	flags.Float64Var(&f.solver.Epsilon, "epsilon", f.solver.Epsilon, "Benders: perturb separated points by `E`; 0 turns that off")
	addChoice(cmd, "subsolver", &f.solver.Subsolver, "Benders: the engine for subproblems", pipeline.SubsolverNames...)

	must(cmd.MarkFlagDirname("output"))
	must(cmd.MarkFlagFilename("report", "html"))
	for _, name := range []string{"gap", "time-limit", "threads", "epsilon"} {
		completeChoices(cmd, name)
	}
	cmd.Annotations = map[string]string{savesOnInterrupt: "yes"}
	return f
}

// options checks the flags, and keeps the whole process within the threads that they allow.
func (f *solveFlags) options(cmd *cobra.Command) (pipeline.Options, error) {
	options := f.solver
	switch {
	case f.decompose && f.monolithic:
		return options, usagef("--decompose and --monolithic exclude each other")
	case math.IsNaN(options.Gap) || options.Gap < 0 || options.Gap > 1:
		return options, usagef("--gap is a share from 0 to 1, such as 0.01 for 1%%, not %v", options.Gap)
	case math.IsNaN(options.Epsilon) || options.Epsilon < 0 || options.Epsilon >= 1:
		return options, usagef("--epsilon is 0 or more and less than 1, such as %v, not %v", solve.DefaultEpsilon, options.Epsilon)
	case options.Threads < 0 || options.Threads > mostThreads:
		return options, usagef("--threads is from 1 to %d, or 0 for every core, not %d", mostThreads, options.Threads)
	case f.decompose:
		options.Method = result.Benders
	case f.monolithic:
		options.Method = result.Monolithic
	}
	for _, name := range []string{"tree", "epsilon", "subsolver"} {
		if f.monolithic && cmd.Flags().Changed(name) {
			return options, usagef("--%s steers the decomposition, so it cannot go with --monolithic", name)
		}
	}
	for _, name := range []string{"output", "report"} {
		if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return options, usagef("--%s needs a path", name)
		}
	}
	warnOfExtensions(cmd, f.output, f.report)
	if options.Threads > 0 && options.Threads < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(options.Threads)
	}
	return options, nil
}

// warnOfExtensions warns of a path whose extension promises a kind of file that its flag does not write.
func warnOfExtensions(cmd *cobra.Command, output, report string) {
	extension := func(path string) string { return strings.ToLower(filepath.Ext(path)) }
	switch folder := "-o " + output + " makes a folder of CSV and JSON files; "; extension(output) {
	case ".xlsx", ".geojson":
		printWarning(cmd.ErrOrStderr(), folder+"for one file, use --save "+output)
	case ".xls", ".ods", ".csv", ".json", ".html", ".pdf", ".shp", ".gpkg":
		printWarning(cmd.ErrOrStderr(), folder+"for one file, use --save plan.xlsx, --save plan.geojson or --report plan.html")
	}
	switch page := "--report " + report + " writes HTML, whatever the name; "; extension(report) {
	case "", ".html", ".htm":
	case ".xlsx", ".geojson":
		printWarning(cmd.ErrOrStderr(), page+"use --save "+report)
	default:
		printWarning(cmd.ErrOrStderr(), page+"name it .html, and print it from a browser for a PDF")
	}
}

// checkReport finds out before a long solve whether its report can be written.
func (f *solveFlags) checkReport(inputs []string) error {
	if f.report == "" {
		return nil
	}
	if err := result.MakeDir(filepath.Dir(f.report)); err != nil {
		return err
	}
	return result.CheckWritable(f.report, inputs)
}

// choice is a flag whose values are the names of an enumeration's constants, in their order.
type choice[T ~int] struct {
	value *T
	names []string
}

func addChoice[T ~int](cmd *cobra.Command, flag string, value *T, usage string, names ...string) {
	cmd.Flags().Var(choice[T]{value, names}, flag, usage)
	completeChoices(cmd, flag, names...)
}

func (c choice[T]) String() string { return c.names[*c.value] }
func (c choice[T]) Type() string   { return strings.Join(c.names, "|") }

func (c choice[T]) Set(name string) error {
	k := slices.Index(c.names, name)
	if k < 0 {
		return fmt.Errorf("want %s", strings.Join(c.names, " or "))
	}
	*c.value = T(k)
	return nil
}

// timeLimit is a flag for a time in seconds or with units. Zero is no limit.
type timeLimit time.Duration

// longestLimit keeps a deadline far from overflowing.
const longestLimit = 100 * 365 * 24 * time.Hour

func (t *timeLimit) Type() string { return "TIME" }

func (t *timeLimit) String() string {
	if *t == 0 {
		return ""
	}
	return time.Duration(*t).String()
}

func (t *timeLimit) Set(text string) error {
	seconds, err := strconv.ParseFloat(text, 64)
	if err != nil {
		duration, _ := time.ParseDuration(text) // 0 if it fails
		seconds = duration.Seconds()
	}
	if math.IsNaN(seconds) || seconds <= 0 {
		return errors.New("want a time above zero, such as 90, 90s, 15m or 1h30m")
	}
	*t = timeLimit(math.Ceil(min(seconds, longestLimit.Seconds()) * float64(time.Second)))
	return nil
}

// fromStart returns a context that ends when the process has run for the limit.
func (t *timeLimit) fromStart(ctx context.Context) (context.Context, context.CancelFunc) {
	if *t == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, started.Add(time.Duration(*t)))
}
