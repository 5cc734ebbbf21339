package main

import (
	"bytes"
	"errors"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"cpsl/internal/format"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/save"
)

func init() { register(newVerifyCommand) }

func newVerifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify MODEL SOLUTION...",
		Short: "Check a solution, from cpsl or another solver, against the model",
		Long: `Check a solution against the model as written, with every worst case and square exact, and print
its true objective and worst violations. It tells whether the solution is feasible, not whether it is best.

SOLUTION is a solution.json; the CSV files that -o writes, or their folder; or what Gurobi, CPLEX,
Xpress, SCIP, HiGHS, CBC or GLPK wrote for an export of the model. Give the --set and --data that
it was found with.

Exit status: 0 feasible, 1 violated or an error, 2 wrong usage.`,
		Example: `  cpsl verify model.cpsl plan/solution.json
  cpsl verify model.cpsl plan --constraints
  cpsl verify model.cpsl model.sol --set Gamma=50 -o plan`,
		Args: operandsAndMore("MODEL", "SOLUTION"),
	}
	flags := addModelFlags(cmd)
	output := cmd.Flags().StringP("output", "o", "", "write solution.json and one CSV file a variable into `DIR`")
	asJSON := cmd.Flags().Bool("json", false, "print the result as JSON")
	constraints := cmd.Flags().Bool("constraints", false, "add each constraint's worst-case slack and peaks")
	var files saveFlag
	files.add(cmd, savePlanUsage, "xlsx", "geojson")
	var frames framesFlag
	frames.add(cmd)
	must(cmd.MarkFlagDirname("output"))

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("output") && *output == "" {
			return usagef("--output needs a path")
		}
		warnOfExtensions(cmd, *output, "")
		model, err := flags.load(cmd, args[0])
		if err != nil {
			return err
		}
		v, err := verifyPlan(cmd, model, args[1:])
		if err != nil {
			return err
		}
		inputs := append(model.Inputs(), v.Solution.Files...)
		if err := files.check(save.Check, inputs); err != nil {
			return err
		}
		if *constraints {
			if v.Constraints, err = model.Constraints(v.X); err != nil {
				return err
			}
		}
		v.Seconds = time.Since(started).Seconds()
		var saved, printed error
		if *output != "" { // first: a reader that closes standard output early ends the process
			saved = v.WriteDir(*output, inputs...)
		}
		saved = errors.Join(saved, files.writePlan(cmd, model, v.Result, inputs))
		saved = errors.Join(saved, frames.write(model.File, v.Result, inputs, func(w io.Writer) error { return printVerified(w, v) }))
		if *asJSON {
			printed = v.WriteJSON(cmd.OutOrStdout())
		} else {
			printed = printVerified(cmd.OutOrStdout(), v)
		}
		if err := errors.Join(saved, printed); err != nil || v.Status == result.Feasible {
			return err
		}
		return exitError
	}
	return cmd
}

// verifyPlan reads and checks a plan, and prints what was doubtful in its files.
func verifyPlan(cmd *cobra.Command, model *pipeline.Model, paths []string) (*pipeline.Verified, error) {
	v, err := model.Verify(paths...)
	if err == nil {
		printWarnings(cmd, v.Solution.Warnings)
		printWarning(cmd.ErrOrStderr(), v.Solution.Notes...)
	}
	return v, err
}

func printVerified(w io.Writer, v *pipeline.Verified) error {
	var b bytes.Buffer
	source := v.Solution.Format
	if stated := v.Solution.Stated; !math.IsNaN(stated) {
		source += ", which states an objective of " + format.Rounded(stated, objectiveDigits)
	}
	verdict := "passed (largest violation " + format.Rounded(v.MaxViolation, 2)
	if v.Status == result.Violated {
		verdict = "FAILED (violation " + format.Rounded(v.MaxViolation, 2) + " in " + printable(v.WorstRow)
	}
	if v.Solution.Rounding > 0 {
		verdict += ", beyond the rounding of the file's values"
	}
	printf(&b, "Status       %s\nObjective    %s (%s %s)\nCertificate  %s)\nRead from    %s\n",
		v.Status, format.Rounded(v.Objective, objectiveDigits), v.Sense(), v.ObjectiveName, verdict, source)
	if v.Explanation != "" {
		printf(&b, "\n%s\n", v.Explanation)
	}
	writeParts(&b, v.Result)
	if !writeConstraints(&b, v.Result) {
		printf(&b, "\nFor all values, add -o DIR or --json.\n")
	}
	_, err := b.WriteTo(w)
	return err
}
