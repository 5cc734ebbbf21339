package main

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"

	"cpsl/internal/format"
	"cpsl/internal/result"
)

const (
	mostRows  = 12 // members of one constraint that a summary lists
	mostPeaks = 3  // and the peaks of each
)

// writeConstraints prints the rows that matter most, and reports whether it left none out.
func writeConstraints(b *bytes.Buffer, r *result.Result) (whole bool) {
	whole = true
	for k := range r.Constraints {
		if c := &r.Constraints[k]; c.Len > 0 {
			whole = writeConstraint(b, c) && whole
		}
	}
	if r.PriceNote != "" {
		printf(b, "\n%s\n", wrap(strings.Fields(r.PriceNote), " ", ""))
	}
	return whole
}

func writeConstraint(b *bytes.Buffer, c *result.Constraint) (whole bool) {
	var members []int
	binding, violated, uncertain, priced := 0, 0, false, false
	for member := range c.Rows {
		row := &c.Rows[member]
		if row.Slack < 0 {
			violated++
		} else if row.Binds() {
			binding++
		}
		uncertain, priced = uncertain || len(row.Peaks) > 0, priced || !math.IsNaN(row.Price)
		members = append(members, member)
	}
	printf(b, "\n%s: %s of %s binding", c.Name, format.Count(binding), format.Count(c.Len))
	if violated > 0 {
		printf(b, ", %s violated", format.Count(violated))
	}
	printf(b, "\n")
	if c.Len > mostRows { // the violated rows, then the dearest, then the tightest, and of those the largest
		slices.SortStableFunc(members, func(i, j int) int {
			a, b := &c.Rows[i], &c.Rows[j]
			return cmp.Or(cmp.Compare(min(a.Slack, 0), min(b.Slack, 0)), cmp.Compare(worth(b), worth(a)),
				cmp.Compare(a.Slack, b.Slack), cmp.Compare(math.Abs(b.Worst), math.Abs(a.Worst)))
		})
		members = members[:mostRows]
	}

	cells := func(name, slack, price, nominal, worst string) []string {
		line := []string{name, slack}
		if priced {
			line = append(line, price)
		}
		if uncertain {
			line = append(line, nominal, worst)
		}
		return line
	}
	table, peaks := [][]string{cells("", "slack", "price", "nominal", "worst case")}, []string{""}
	if uncertain {
		peaks[0] = "peaks"
	}
	value := func(v float64) string { return format.Rounded(v, valueDigits) }
	for _, member := range members {
		row, name := &c.Rows[member], ""
		if len(c.Axes) > 0 {
			name = describeKeys(c.Index(c.Keys, member))
		}
		table = append(table, cells(name, value(row.Slack), value(row.Price), value(row.Nominal), value(row.Worst)))
		peaks = append(peaks, describePeaks(c, row))
	}
	whole = c.Len <= mostRows
	for k, line := range alignColumns(table, 1) {
		printf(b, "%s\n", strings.TrimRight("  "+line+"  "+peaks[k], " "))
		whole = whole && (k == 0 || len(c.Rows[members[k-1]].Peaks) <= mostPeaks)
	}
	if c.Len > mostRows {
		printf(b, "  and %s more\n", format.Count(c.Len-mostRows))
	}
	return whole
}

// worth returns the size of a row's price, and 0 if it has none.
func worth(row *result.Row) float64 {
	if math.IsNaN(row.Price) {
		return 0
	}
	return math.Abs(row.Price)
}

func describePeaks(c *result.Constraint, row *result.Row) string {
	var texts []string
	for _, peak := range row.Peaks[:min(len(row.Peaks), mostPeaks)] {
		texts = append(texts, printable(peak.Of.Label(c.Keys, peak.Member))+"="+format.Rounded(peak.Value, valueDigits))
	}
	text := strings.Join(texts, ", ")
	if len(row.Peaks) > mostPeaks {
		text += " and " + format.Count(len(row.Peaks)-mostPeaks) + " more"
	}
	return text
}
