package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strings"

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
				scalars = append(scalars, []string{group[k].Name, result.Rounded(group[k].Values[0], objectiveDigits)})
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
		sense := "minimize"
		if r.Maximize {
			sense = "maximize"
		}
		line("Objective", fmt.Sprintf("%s (%s %s)", result.Rounded(r.Objective, objectiveDigits), sense, r.ObjectiveName))
	}
	if bound := result.Rounded(r.Bound, objectiveDigits); !math.IsNaN(r.Gap) {
		line("Bound", bound+" (gap "+describeGap(r.Gap)+")")
	} else if !math.IsNaN(r.Bound) {
		line("Bound", bound)
	}
	if violation := result.Rounded(r.MaxViolation, 2); r.MaxViolation <= solve.Tolerance {
		line("Certificate", "passed (largest violation "+violation+")")
	} else if r.HasSolution() {
		line("Certificate", "FAILED (violation "+violation+" in "+printable(r.WorstRow)+")")
	}
	if r.Why != "" {
		line("Method", string(r.Method)+". "+r.Why)
	}
	work := counted(r.Stats.Nodes, "node") + ", " + counted(r.Stats.Cuts, "cut")
	if r.Method == result.Benders {
		work += ", " + counted(r.Stats.Subproblems, "subproblem")
	}
	line("Time", fmt.Sprintf("%.2f s (%s)", r.Seconds, work))
}

// describeGap gives a wide gap in percent, and a narrow one as --gap takes it.
func describeGap(gap float64) string {
	if gap >= 1e-4 {
		return result.Rounded(100*gap, 3) + "%"
	}
	return result.Rounded(gap, 2)
}

// writeParts breaks the objective down. What the nominal terms leave is the price of its own uncertainty.
func writeParts(b *bytes.Buffer, r *result.Result) {
	var rows [][]string
	rest, size := r.Objective, 0.0
	for _, part := range r.Parts {
		rows = append(rows, []string{printable(part.Name), result.Rounded(part.Value, objectiveDigits)})
		rest, size = rest-part.Value, size+math.Abs(part.Value)
	}
	if len(rows) > 0 && math.Abs(rest) > solve.Tolerance*solve.GapScale(size) {
		rows = append(rows, []string{"worst-case deviation", result.Rounded(rest, objectiveDigits)})
	}
	if len(rows) > 1 && len(rows) <= mostValues {
		printf(b, "\n%s is made of\n", r.ObjectiveName)
		writeColumns(b, "  ", rows, 1)
	}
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
		items[k] = describeKeys(s, member)
	}
	printf(b, "\n%s: %s of %s ", s.Name, grouped(nonzero), grouped(len(s.Values)))
	switch {
	case s.Binary:
		printf(b, "chosen\n")
		if nonzero > mostChosen {
			items = append(items[:mostValues], "and "+grouped(nonzero-mostValues)+" more")
		}
		if nonzero > 0 {
			printf(b, "  %s\n", wrap(items, ", ", "  "))
		}
		return nonzero <= mostChosen
	case nonzero > mostValues:
		printf(b, "not zero, from %s to %s, sum %s\n",
			result.Rounded(least, valueDigits), result.Rounded(most, valueDigits), result.Rounded(sum, valueDigits))
		return false
	}
	printf(b, "not zero\n")
	pairs := make([][]string, len(shown))
	for k, member := range shown {
		pairs[k] = []string{items[k], result.Rounded(s.Values[member], valueDigits)}
	}
	writeAbreast(b, pairs)
	return true
}

func describeKeys(s *result.Series, member int) string {
	keys := s.Index(s.Keys, member)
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
