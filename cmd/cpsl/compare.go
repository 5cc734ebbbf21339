package main

import (
	"bytes"
	"errors"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"cpsl/internal/atomicfile"
	"cpsl/internal/compare"
	"cpsl/internal/format"
	"cpsl/internal/report"
	"cpsl/internal/result"
)

func init() { register(newCompareCommand) }

func newCompareCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare A B",
		Short: "Show what changes from one stored plan to another",
		Long: `Show what changes from plan A to plan B: the objective term by term, the sites opened and closed,
and the customers whose main site differs. Each is a solution.json, or the folder that -o wrote.
They may come from other parameters or other data.

The plans suffice. The map of --report needs their model and data, which cpsl looks for where
the plans say; --model and --data name others.

Exit status: 0 compared, whether or not the plans differ; 1 error; 2 wrong usage.`,
		Example: `  cpsl compare today plan
  cpsl compare today plan --report changes.html
  cpsl compare old/solution.json new/solution.json --model model.cpsl --json`,
		Args: operands("A", "B"),
	}
	var flags compareFlags
	cmd.Flags().StringVar(&flags.model, "model", "", "the plans' `MODEL`, if it is not where they say")
	cmd.Flags().StringArrayVar(&flags.data, "data", nil, "look for the data files in `DIR`, or read one set from another file with SET=FILE; repeatable")
	cmd.Flags().StringArrayVar(&flags.set, "set", nil, "give a parameter that the plans do not record, as `NAME=VALUE`; repeatable")
	cmd.Flags().StringVar(&flags.report, "report", "", "write a page with a map of the changes to `FILE`.html")
	cmd.Flags().BoolVar(&flags.json, "json", false, "print the comparison as JSON")
	must(cmd.MarkFlagFilename("model", "cpsl"))
	must(cmd.MarkFlagFilename("report", "html"))
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return comparePlans(cmd, args[0], args[1], flags) }
	return cmd
}

type compareFlags struct {
	modelFlags
	model, report string
	json          bool
}

func comparePlans(cmd *cobra.Command, nameA, nameB string, flags compareFlags) error {
	for name, path := range map[string]string{"model": flags.model, "report": flags.report} {
		if cmd.Flags().Changed(name) && path == "" {
			return usagef("--%s needs a path", name)
		}
	}
	options, err := flags.options()
	if err != nil {
		return err
	}
	warnOfExtensions(cmd, "", flags.report)
	a, err := compare.Read(nameA)
	if err != nil {
		return err
	}
	b, err := compare.Read(nameB)
	if err != nil {
		return err
	}
	if flags.report != "" || flags.model != "" || a.NeedsModel() || b.NeedsModel() {
		if err := compare.FindModels(cmd.Context(), compare.Given{Model: flags.model, Options: options}, a, b); err != nil {
			return err
		}
	}
	c := compare.Compare(a, b)

	var saved error
	if flags.report != "" { // first: a reader that closes standard output early ends the process
		saved = writeComparisonReport(cmd.ErrOrStderr(), flags.report, c)
	}
	if flags.json {
		return errors.Join(saved, c.WriteJSON(cmd.OutOrStdout()))
	}
	return errors.Join(saved, writeComparison(cmd.OutOrStdout(), c))
}

func writeComparisonReport(stderr io.Writer, path string, c *compare.Comparison) error {
	if err := result.MakeDir(filepath.Dir(path)); err != nil {
		return err
	}
	if err := result.CheckWritable(path, slices.Concat([]string{c.A.Path, c.B.Path}, c.A.Inputs, c.B.Inputs)); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		whyNoMap, err := report.WriteComparison(w, c)
		if whyNoMap != "" {
			printf(stderr, "cpsl: warning: %s has no map. %s\n", path, graphic(whyNoMap))
		}
		return err
	})
}

// graphic leaves no control character of a plan's texts to act on the terminal.
func graphic(text string) string {
	return strings.Map(func(r rune) rune {
		if !strconv.IsGraphic(r) {
			return '?'
		}
		return r
	}, text)
}

// What a comparison lists at most.
const (
	mostFlows         = 20
	mostNamedInAFlow  = 5
	mostSitesCompared = 120
)

func writeComparison(w io.Writer, c *compare.Comparison) error {
	var b bytes.Buffer
	writeChanges(&b, c)
	if c.SitesName != "" {
		printf(&b, "\n%s: %s opened, %s closed, %s kept\n", printable(c.SitesName),
			format.Count(len(c.Opened)), format.Count(len(c.Closed)), format.Count(len(c.Kept)))
		for k, sites := range [][]compare.Key{c.Opened, c.Closed} {
			if len(sites) > 0 {
				printf(&b, "  %s  %s\n", []string{"opened", "closed"}[k], wrap(listKeys(sites, mostSitesCompared), ", ", "          "))
			}
		}
	}
	if c.CustomersName != "" {
		writeMoves(&b, c)
	} else if len(c.Variables) > 0 {
		var items []string
		for _, v := range c.Variables {
			items = append(items, format.Count(v.Members)+" of "+printable(v.Name))
		}
		printf(&b, "\nMembers that differ\n  %s\n", wrap(items, ", ", "  "))
	}
	if c.Notes != nil {
		printf(&b, "\n%s\n", wrap(strings.Fields(graphic(strings.Join(c.Notes, " "))), " ", ""))
	}
	_, err := b.WriteTo(w)
	return err
}

// writeChanges prints the objective with its terms, the scalars, and the parameters that differ.
func writeChanges(b *bytes.Buffer, c *compare.Comparison) {
	rows := [][]string{{"", printable(c.A.Name), printable(c.B.Name), "change", ""}}
	if c.A.Status != "" && c.B.Status != "" {
		rows = append(rows, []string{"Status", printable(string(c.A.Status)), printable(string(c.B.Status)), "", ""})
	}
	signed := func(v float64, digits int) string {
		if v > 0 {
			return "+" + format.Rounded(v, digits)
		}
		return format.Rounded(v, digits)
	}
	add := func(indent string, changes ...compare.Change) {
		for _, change := range changes {
			rows = append(rows, []string{indent + printable(change.Name),
				format.Rounded(change.A, objectiveDigits), format.Rounded(change.B, objectiveDigits), signed(change.Difference(), valueDigits), ""})
		}
	}
	add("", c.Objective)
	if share := c.Objective.Difference() / math.Abs(c.Objective.A); share != 0 && !math.IsNaN(share) && !math.IsInf(share, 0) {
		rows[len(rows)-1][4] = signed(100*share, 3) + "%"
	}
	if len(c.Terms) > 1 {
		add("  ", c.Terms...)
	}
	for _, group := range [][]compare.Change{c.Figures, c.Parameters} {
		if len(group) > 0 {
			rows = append(rows, make([]string, len(rows[0])))
			add("", group...)
		}
	}
	for _, line := range alignColumns(rows, 1) {
		printf(b, "%s\n", strings.TrimRight(line, " "))
	}
}

func writeMoves(b *bytes.Buffer, c *compare.Comparison) {
	moved, gained, lost := c.Tally()
	printf(b, "\n%s: %s of %s moved", printable(c.CustomersName), format.Count(moved), format.Count(c.Served))
	if gained+lost > 0 {
		printf(b, ", %s newly served, %s no longer served", format.Count(gained), format.Count(lost))
	}
	printf(b, "\n")
	flows := c.Flows()
	if len(flows) == 0 {
		return
	}
	var rows [][]string
	for _, flow := range flows[:min(len(flows), mostFlows)] {
		rows = append(rows, []string{describeKey(flow.From), "->", describeKey(flow.To), format.Count(len(flow.Customers))})
	}
	for k, line := range alignColumns(rows, 3) {
		printf(b, "  %s  %s\n", line, strings.Join(listKeys(flows[k].Customers, mostNamedInAFlow), ", "))
	}
	if len(flows) > mostFlows {
		printf(b, "  and %s; --json lists every move\n", format.CountedAs(len(flows)-mostFlows, "more pair of sites", "more pairs of sites"))
	}
}

func describeKey(key compare.Key) string {
	keys := key.Keys()
	for k := range keys {
		keys[k] = printable(keys[k])
	}
	switch len(keys) {
	case 0:
		return "(none)"
	case 1:
		return keys[0]
	}
	return "(" + strings.Join(keys, ", ") + ")"
}

func listKeys(keys []compare.Key, most int) (items []string) {
	for _, key := range keys[:min(len(keys), most)] {
		items = append(items, describeKey(key))
	}
	if len(keys) > most {
		items = append(items, "and "+format.Count(len(keys)-most)+" more")
	}
	return items
}
