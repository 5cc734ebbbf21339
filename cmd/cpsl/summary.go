package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strings"

	"cpsl/internal/format"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

const (
	objectiveDigits = 8 // enough to see the default gap
	valueDigits     = 6
	mostChosen      = 120 // members of a binary variable that a summary names
	mostValues      = 50  // values of any other that it lists
)

// writeSummary prints a result for a person: a screen or two, however large the model is.
func writeSummary(w io.Writer, r *result.Result, outputDir string) error {
	var b bytes.Buffer
	writeVerdict(&b, r)
	if r.Explanation != "" {
		printf(&b, "\n%s\n", strings.TrimRight(r.Explanation, "\n"))
	}
	writeParts(&b, r)
	whole := true
	for _, group := range [][]result.Series{r.Lets, r.Variables} {
		var scalars [][]string
		for k := range group {
			if group[k].IsScalar() {
				scalars = append(scalars, []string{group[k].Name, format.Rounded(group[k].Values[0], objectiveDigits)})
			}
		}
		if len(scalars) > 0 {
			printf(&b, "\n")
			writeColumns(&b, "", scalars, 1)
		}
	}
	for _, group := range [][]result.Series{r.Variables, r.Lets} {
		for k := range group {
			if !group[k].IsScalar() {
				whole = writeSeries(&b, &group[k]) && whole
			}
		}
	}
	writeSplit(&b, r.Split)
	whole = writeConstraints(&b, r) && whole
	if outputDir != "" && r.HasSolution() {
		printf(&b, "\nAll values are in %s.\n", outputDir)
	} else if !whole {
		printf(&b, "\nFor all values, add -o DIR or --json.\n")
	}
	_, err := b.WriteTo(w)
	return err
}

func writeVerdict(b *bytes.Buffer, r *result.Result) {
	line := func(label, text string) {
		const indent = "             "
		printf(b, "%-*s%s\n", len(indent), label, wrap(strings.Fields(text), " ", indent))
	}
	switch stopped := r.Status == result.Limit || r.Status == result.Interrupted; {
	case stopped && !r.HasSolution():
		line("Status", string(r.Status)+": no solution was found")
	case stopped && r.MaxViolation <= solve.Tolerance:
		line("Status", string(r.Status)+": the solution is feasible, but not proven best")
	default:
		line("Status", string(r.Status))
	}
	if r.HasSolution() {
		line("Objective", fmt.Sprintf("%s (%s %s)", format.Rounded(r.Objective, objectiveDigits), r.Sense(), r.ObjectiveName))
	}
	if bound := format.Rounded(r.Bound, objectiveDigits); !math.IsNaN(r.Gap) {
		line("Bound", bound+" (gap "+format.Gap(r.Gap)+")")
	} else if !math.IsNaN(r.Bound) {
		line("Bound", bound)
	}
	if violation := format.Rounded(r.MaxViolation, 2); r.MaxViolation <= solve.Tolerance {
		line("Certificate", "passed (largest violation "+violation+")")
	} else if r.HasSolution() {
		line("Certificate", "FAILED (violation "+violation+" in "+printable(r.WorstRow)+")")
	}
	var fixed []string
	for _, f := range r.Fixings {
		if fixed = append(fixed, printable(f.Text)); f.Members != 1 {
			fixed[len(fixed)-1] += " (" + format.Counted(f.Members, "member") + ")"
		}
	}
	if len(fixed) > 0 {
		line("Fixed", strings.Join(fixed, ", "))
	}
	if r.Why != "" {
		line("Method", string(r.Method)+". "+r.Why)
	}
	work := format.Counted(r.Stats.Nodes, "node") + ", " + format.Counted(r.Stats.Cuts, "cut")
	if r.Method == result.Benders {
		work += ", " + format.Counted(r.Stats.Subproblems, "subproblem")
	}
	line("Time", fmt.Sprintf("%.2f s (%s)", r.Seconds, work))
}

// writeParts breaks the objective down.
func writeParts(b *bytes.Buffer, r *result.Result) {
	var rows [][]string
	for _, term := range r.Terms() {
		rows = append(rows, []string{printable(term.Name), format.Rounded(term.Value, objectiveDigits)})
	}
	if len(rows) > 1 && len(rows) <= mostValues {
		printf(b, "\n%s is made of\n", r.ObjectiveName)
		writeColumns(b, "  ", rows, 1)
	}
}

// writeSplit says how many customers have several sites, and how to ask for one each.
func writeSplit(b *bytes.Buffer, split *result.Split) {
	if split == nil {
		return
	}
	verb, remedy := "are", "declare "+split.Variable+" binary"
	if split.Count == 1 {
		verb = "is"
	}
	if !split.AreShares {
		remedy = "write " + split.Variable + " as the whole amount times a binary variable"
	}
	text := fmt.Sprintf("%s of %s %s %s split between several %s. To keep each one whole, %s; that may cost more, and take longer to solve.",
		format.Count(split.Count), format.Count(split.Of), split.Customers, verb, split.Sites, remedy)
	printf(b, "\n%s\n", wrap(strings.Fields(text), " ", ""))
}

// writeSeries prints an indexed variable or let, and reports whether it named every member that is not zero.
func writeSeries(b *bytes.Buffer, s *result.Series) (whole bool) {
	var shown []int
	nonzero, sum, least, most := 0, 0.0, math.Inf(1), math.Inf(-1)
	for member, value := range s.Values {
		if value == 0 {
			continue
		}
		if nonzero++; nonzero <= mostChosen {
			shown = append(shown, member)
		}
		if !math.IsNaN(value) {
			sum, least, most = sum+value, min(least, value), max(most, value)
		}
	}
	items := make([]string, len(shown))
	for k, member := range shown {
		items[k] = describeKeys(s.Index(s.Keys, member))
	}
	printf(b, "\n%s: %s of %s ", s.Name, format.Count(nonzero), format.Count(len(s.Values)))
	switch {
	case s.Binary:
		printf(b, "chosen\n")
		if nonzero > mostChosen {
			items = append(items[:mostValues], "and "+format.Count(nonzero-mostValues)+" more")
		}
		if nonzero > 0 {
			printf(b, "  %s\n", wrap(items, ", ", "  "))
		}
		return nonzero <= mostChosen
	case nonzero > mostValues:
		printf(b, "not zero, from %s to %s, sum %s\n",
			format.Rounded(least, valueDigits), format.Rounded(most, valueDigits), format.Rounded(sum, valueDigits))
		return false
	}
	printf(b, "not zero\n")
	pairs := make([][]string, len(shown))
	for k, member := range shown {
		pairs[k] = []string{items[k], format.Rounded(s.Values[member], valueDigits)}
	}
	writeAbreast(b, pairs)
	return true
}

func describeKeys(keys []string) string {
	for k, key := range keys {
		if keys[k] = printable(key); strings.Contains(key, ",") && keys[k] == key {
			keys[k] = fmt.Sprintf("%q", key)
		}
	}
	if len(keys) == 1 {
		return keys[0]
	}
	return "(" + strings.Join(keys, ", ") + ")"
}

// tallestList is the number of rows above which a list is set in several columns.
const tallestList = 8

// writeAbreast sets the rows of a narrow table in as many columns as fit, to be read downwards.
func writeAbreast(b *bytes.Buffer, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	const gutter = "     "
	lines := alignColumns(rows, 1)
	abreast := max(min(lineWidth/(displayWidth(lines[0])+len(gutter)), (len(lines)+tallestList-1)/tallestList), 1)
	height := (len(lines) + abreast - 1) / abreast
	for top := range height {
		var cells []string
		for k := top; k < len(lines); k += height {
			cells = append(cells, lines[k])
		}
		printf(b, "  %s\n", strings.Join(cells, gutter))
	}
}
