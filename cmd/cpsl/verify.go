package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"cpsl/internal/certificate"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/solfile"
)

func init() { register(newVerifyCommand) }

func newVerifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify MODEL SOLUTION",
		Short: "Check a solution, from cpsl or another solver, against the model",
		Long: `Check a solution against the model as written, with every worst case and square exact, and print
its true objective and worst violations. It tells whether the solution is feasible, not whether it is best.

SOLUTION is a solution.json, or what Gurobi, CPLEX, Xpress, SCIP, HiGHS, CBC or GLPK wrote for an
export of the model. Give the --set and --data that it was found with.

Exit status: 0 feasible, 1 violated or an error, 2 wrong usage.`,
		Example: `  cpsl verify model.cpsl plan/solution.json
  cpsl verify model.cpsl model.sol --set Gamma=50 -o plan`,
		Args: operands("MODEL", "SOLUTION"),
	}
	flags := addModelFlags(cmd)
	output := cmd.Flags().StringP("output", "o", "", "write solution.json and one CSV file a variable into `DIR`")
	asJSON := cmd.Flags().Bool("json", false, "print the result as JSON")
	must(cmd.MarkFlagDirname("output"))

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if cmd.Flags().Changed("output") && *output == "" {
			return usagef("--output needs a path")
		}
		model, err := flags.load(cmd, args[0])
		if err != nil {
			return err
		}
		v, err := verifySolution(model, args[1])
		if err != nil {
			return err
		}
		v.warnOfParameters(cmd.ErrOrStderr())
		var saved, printed error
		if *output != "" { // first: a reader that closes standard output early ends the process
			saved = v.WriteDir(*output, append(model.Inputs(), args[1])...)
		}
		if *asJSON {
			printed = v.WriteJSON(cmd.OutOrStdout())
		} else {
			printed = v.print(cmd.OutOrStdout())
		}
		if err := errors.Join(saved, printed); err != nil || v.report.Feasible() {
			return err
		}
		return exitError
	}
	return cmd
}

// verified is a solution from a file, with the certificate's verdict.
type verified struct {
	*result.Result
	solution *solfile.Solution
	report   certificate.Report
}

func verifySolution(model *pipeline.Model, path string) (*verified, error) {
	p := model.Problem
	solution, err := solfile.ReadFile(path, p)
	if err != nil {
		return nil, err
	}
	for col, value := range solution.X { // as the certificate takes them
		if whole := math.Round(value); p.Integer[col] && math.Abs(value-whole) <= certificate.Tolerance {
			solution.X[col] = whole + 0 // never -0
		}
	}
	report, err := certificate.Check(solution.Loosen(p), solution.X)
	if err != nil {
		return nil, err
	}
	r := model.NewResult()
	r.Status, r.Objective, r.MaxViolation = result.Feasible, p.UserObjective(report.Objective), report.MaxViolation
	if err := solution.Doubt(r.Objective); err != nil {
		return nil, err
	}
	if !report.Feasible() {
		r.Status, r.WorstRow, r.Explanation = result.Violated, report.Violations[0].Name, listViolations(report)
	}
	model.Describe(r, solution.X)
	r.Seconds = time.Since(started).Seconds()
	return &verified{r, solution, report}, nil
}

func listViolations(report certificate.Report) string {
	lines := []string{counted(report.NumViolated, "violation") + ":"}
	if listed := len(report.Violations); listed < report.NumViolated {
		lines[0] = fmt.Sprintf("The worst %d of %s", listed, lines[0])
	}
	for _, violation := range report.Violations {
		violation.Name = printable(violation.Name)
		lines = append(lines, "  "+violation.String())
	}
	return strings.Join(lines, "\n")
}

// warnOfParameters is no error: it is fair to ask whether a plan survives other parameters.
func (v *verified) warnOfParameters(w io.Writer) {
	for _, now := range v.Parameters {
		for _, then := range v.solution.Parameters {
			if then.Name == now.Name && then.Value != now.Value && !math.IsNaN(then.Value) {
				printf(w, "cpsl: warning: the solution was found with %s=%v, and is checked with %[1]s=%[3]v\n", now.Name, then.Value, now.Value)
			}
		}
	}
}

func (v *verified) print(w io.Writer) error {
	var b bytes.Buffer
	sense := "minimize"
	if v.Maximize {
		sense = "maximize"
	}
	source := v.solution.Format
	if stated := v.solution.Stated; !math.IsNaN(stated) {
		source += ", which states an objective of " + result.Rounded(stated, objectiveDigits)
	}
	verdict := "passed (largest violation " + result.Rounded(v.MaxViolation, 2)
	if !v.report.Feasible() {
		verdict = "FAILED (violation " + result.Rounded(v.MaxViolation, 2) + " in " + printable(v.WorstRow)
	}
	if v.solution.Rounding > 0 {
		verdict += ", beyond the rounding of the file's values"
	}
	printf(&b, "Status       %s\nObjective    %s (%s %s)\nCertificate  %s)\nRead from    %s\n",
		v.Status, result.Rounded(v.Objective, objectiveDigits), sense, v.ObjectiveName, verdict, source)
	if v.Explanation != "" {
		printf(&b, "\n%s\n", v.Explanation)
	}
	writeParts(&b, v.Result)
	_, err := b.WriteTo(w)
	return err
}
