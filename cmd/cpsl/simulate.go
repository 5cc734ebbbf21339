package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"cpsl/internal/format"
	"cpsl/internal/problem"
	"cpsl/internal/result"
	"cpsl/internal/simulate"
)

func init() { register(newSimulateCommand) }

// simulateMostDraws keeps a slip of the finger from running for days.
const simulateMostDraws = 1_000_000_000

func newSimulateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate MODEL SOLUTION...",
		Short: "Draw the uncertain values, and count how often each constraint breaks",
		Long: `Draw every uncertain value independently within its deviation, whatever the budget, and count
how often and how far the solution breaks each constraint, beside the bound that theory gives.
SOLUTION is anything that verify takes. Give the --set and --data that the solution was found with.`,
		Example: `  cpsl run model.cpsl -o plan
  cpsl simulate model.cpsl plan/solution.json --distribution two-point`,
		Args: operandsAndMore("MODEL", "SOLUTION"),
	}
	flags := addModelFlags(cmd)
	var options simulate.Options
	cmd.Flags().IntVar(&options.Draws, "draws", 10_000, "draw the uncertain values `N` times")
	cmd.Flags().Uint64Var(&options.Seed, "seed", simulate.DefaultSeed, "start the random numbers from `N`")
	cmd.Flags().Var(&options.Distribution, "distribution", "draw each value anywhere in its range, or at either end")
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object, with every constraint")
	must(cmd.RegisterFlagCompletionFunc("distribution",
		cobra.FixedCompletions([]string{simulate.Uniform.String(), simulate.TwoPoint.String()}, cobra.ShellCompDirectiveNoFileComp)))

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if options.Draws < 1 || options.Draws > simulateMostDraws {
			return usagef("--draws is from 1 to %s, not %d", format.Count(simulateMostDraws), options.Draws)
		}
		model, err := flags.load(cmd, args[0])
		if err != nil {
			return err
		}
		p := model.Problem
		v, err := verifyPlan(cmd, model, args[1:])
		if err != nil {
			return err
		}
		if v.Status == result.Violated {
			printWarning(cmd.ErrOrStderr(), "the solution does not satisfy the model: "+v.Violations[0]+"\nWas it found with another --set or --data?")
		}
		outcome, err := simulate.Run(cmd.Context(), p, v.X, options)
		if err != nil {
			return err
		}
		out := bufio.NewWriter(cmd.OutOrStdout())
		if !*asJSON {
			printSimulation(out, p, options, outcome)
		} else if err := json.NewEncoder(out).Encode(newSimulationJSON(p, options, outcome)); err != nil {
			return err
		}
		return out.Flush()
	}
	return cmd
}

// simulateShownRows is as many members of one constraint as the text lists.
const simulateShownRows = 5

func printSimulation(w io.Writer, p *problem.Problem, options simulate.Options, outcome simulate.Result) {
	if len(outcome.Rows) == 0 {
		printf(w, "Nothing can break: no constraint or objective of the model holds an uncertain value.\n")
		return
	}
	printf(w, "%s, %s, seed %d\n", format.Counted(options.Draws, "draw"), options.Distribution, options.Seed)
	if outcome.Rows[len(outcome.Rows)-1].Row != problem.Objective {
		low, high := simulate.Interval(outcome.Risk, options.Draws)
		printf(w, "At least one constraint breaks in %s of them (95%% interval: %s to %s).\n", chance(outcome.Risk), chance(low), chance(high))
	}
	table := [][]string{{"", "breaks", "bound", "mean excess", "max excess", "entries"}}
	var notes []string
	note := func(text string) {
		if !slices.Contains(notes, text) {
			notes = append(notes, text)
		}
	}
	for rest := outcome.Rows; len(rest) > 0; {
		name, size := p.ObjectiveName, 1
		if rest[0].Row == problem.Objective {
			note("The objective breaks when it is worse than its worst case, which is the value that run reports.")
		} else {
			family, _ := p.Constraints.Find(rest[0].Row)
			name = family.Name
			size, _ = slices.BinarySearchFunc(rest, family.First+family.Len, func(r simulate.Row, end int) int { return r.Row - end })
		}
		members := slices.Clone(rest[:size])
		rest = rest[size:]
		slices.SortStableFunc(members, func(a, b simulate.Row) int {
			return cmp.Or(cmp.Compare(b.Probability, a.Probability), cmp.Compare(b.Bound, a.Bound))
		})
		for _, r := range members[:min(size, simulateShownRows)] {
			table = append(table, []string{printable(p.RowLabel(r.Row)), chance(r.Probability), chance(r.Bound),
				format.Rounded(r.MeanExcess, 4), format.Rounded(r.MaxExcess, 4), format.Count(r.Entries)})
			if !r.Protected {
				note("No bound holds for a constraint that the solution does not meet in its worst case.")
			} else if math.IsNaN(r.Bound) {
				note("No bound is known for an uncertainty set with a within clause.")
			}
		}
		if size > simulateShownRows {
			note(printable(name) + " has " + format.Counted(size-simulateShownRows, "more row") + ", at no higher risk; --json lists all.")
		}
	}
	printf(w, "\n")
	writeColumns(w, "", table, 1)
	if len(notes) > 0 {
		printf(w, "\n")
	}
	for _, text := range notes {
		printf(w, "%s\n", text)
	}
}

func chance(probability float64) string {
	if math.IsNaN(probability) {
		return "-"
	}
	if probability > 0.999 && probability < 1 {
		return ">99.9%"
	}
	return format.Rounded(100*probability, 3) + "%"
}

type simulationJSON struct {
	Format       int             `json:"format"`
	Draws        int             `json:"draws"`
	Seed         uint64          `json:"seed"`
	Distribution string          `json:"distribution"`
	Risk         float64         `json:"risk"`
	Objective    *simulatedJSON  `json:"objective"`
	Constraints  []simulatedJSON `json:"constraints"`
}

type simulatedJSON struct {
	Name        string        `json:"name"`
	Index       []string      `json:"index"`
	Probability float64       `json:"probability"`
	Bound       result.Number `json:"bound"`
	MeanExcess  result.Number `json:"mean_excess"`
	MaxExcess   result.Number `json:"max_excess"`
	Entries     int           `json:"entries"`
}

func newSimulationJSON(p *problem.Problem, options simulate.Options, outcome simulate.Result) simulationJSON {
	out := simulationJSON{Format: 1, Draws: options.Draws, Seed: options.Seed, Distribution: options.Distribution.String(),
		Risk: outcome.Risk, Constraints: []simulatedJSON{}}
	for _, r := range outcome.Rows {
		row := simulatedJSON{p.ObjectiveName, []string{}, r.Probability, result.Number(r.Bound), result.Number(r.MeanExcess), result.Number(r.MaxExcess), r.Entries}
		if r.Row == problem.Objective {
			out.Objective = &row
			continue
		}
		family, member := p.Constraints.Find(r.Row)
		row.Name, row.Index = family.Name, family.Index(p.Keys, member)
		out.Constraints = append(out.Constraints, row)
	}
	return out
}
