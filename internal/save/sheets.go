package save

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"cpsl/internal/format"
	"cpsl/internal/network"
	"cpsl/internal/problem"
	"cpsl/internal/result"
	"cpsl/internal/sweep"
)

func (p *plan) writeWorkbook(w io.Writer) (err error) {
	var sheets []sheet
	for _, l := range p.layers {
		about := "The members of " + l.Name
		if l.table != nil && l.table.Path != "" {
			about = "The rows of " + filepath.Base(l.table.Path)
		}
		columns := p.columns(l)
		if added := columns[len(columns)-len(l.results)-len(p.roleColumns(l)):]; len(added) > 0 {
			about += ", with " + namesOf(added)
		}
		sheets = append(sheets, sheet{name: l.Name, about: about, columns: columns, length: l.Len})
	}
	p.warnings, err = writeWorkbook(w, p.summary(), slices.Concat(sheets, p.looseSheets(), p.constraintSheets()))
	return err
}

func namesOf(columns []column) string {
	names := make([]string, len(columns))
	for k, c := range columns {
		names[k] = c.name
	}
	return strings.Join(names, ", ")
}

// section is a part of the summary, which is left out if it has no line.
func section(heading string, lines []line) []line {
	if len(lines) == 0 {
		return nil
	}
	return append([]line{{}, {[]any{heading, ""}, true}}, lines...)
}

// facts returns a line for each label whose value exists.
func facts(labelsAndValues ...any) (lines []line) {
	for pair := range slices.Chunk(labelsAndValues, 2) {
		if pair[1] != nil && pair[1] != "" {
			lines = append(lines, line{cells: pair})
		}
	}
	return lines
}

func (p *plan) summary() []line {
	lines := append([]line{{[]any{"Plan", ""}, true}}, facts(
		"Model", filepath.Base(p.Model), "Status", string(p.Status), "Goal", p.Sense()+" "+p.ObjectiveName, "Objective", number(p.Objective),
		"Bound", number(p.Bound), "Gap", number(p.Gap), "Largest violation", number(p.MaxViolation), "Violated most", p.WorstRow,
		"Method", string(p.Method), "Seconds", number(math.Round(100*p.Seconds)/100))...)
	for text := range strings.Lines(p.Explanation) {
		lines = append(lines, facts("", strings.TrimSpace(text))...)
	}

	var terms, scalars, parameters, fixings []line
	for _, term := range p.Terms() {
		terms = append(terms, line{cells: []any{term.Name, number(term.Value)}})
	}
	for _, s := range slices.Concat(p.Lets, p.Variables) {
		if s.IsScalar() {
			scalars = append(scalars, line{cells: []any{s.Name, number(s.Values[0])}})
		}
	}
	for _, param := range p.model.Params {
		value := number(param.Number)
		if param.IsText {
			value = param.Text
		} else if value == nil {
			value = fmt.Sprint(param.Number)
		}
		parameters = append(parameters, line{cells: []any{param.Name, value}})
	}
	for _, fixing := range p.Fixings {
		fixings = append(fixings, line{cells: []any{fixing.Text, format.Counted(fixing.Members, "member")}})
	}
	return slices.Concat(lines, section("Network", p.networkFacts()), section(p.ObjectiveName+" is made of", terms),
		section("Key figures", scalars), section("Parameters", parameters), section("Fixed", fixings),
		section("Prices", facts("Note", p.PriceNote)))
}

func (p *plan) networkFacts() []line {
	n := p.network
	if n == nil {
		return nil
	}
	lines := facts(n.Sites.Name+" chosen", float64(network.Count(n.Open)), n.Sites.Name+" to choose from", float64(network.Count(n.IsSite)))
	if n.Customers == nil {
		return lines
	}
	fully, partly, unserved := n.Service()
	name := n.Customers.Name
	return append(lines, facts(name+" served in full", float64(fully), name+" served in part", float64(partly),
		name+" not served", float64(unserved), name+" split between sites", float64(n.NumSplit))...)
}

// looseSheets puts the results that have the same members on one sheet. Those over pairs are mostly zero, and
// have only the rows that are not.
func (p *plan) looseSheets() (sheets []sheet) {
	for rest := slices.Clone(p.loose); len(rest) > 0; {
		first := rest[0]
		var values [][]float64
		var results []column
		rest = slices.DeleteFunc(rest, func(s *result.Series) bool {
			same := slices.EqualFunc(s.Axes, first.Axes, func(a, b problem.Axis) bool { return a.Set == b.Set && slices.Equal(a.Atoms, b.Atoms) })
			if same {
				values, results = append(values, s.Values), append(results, numbers(s.Name, s.Values))
			}
			return same
		})
		s := sheet{name: first.Name, about: "The values of " + namesOf(results), length: first.Len}
		s.columns = renamed(append(keyColumns(&first.Family, first.Keys, nil), results...))
		if len(first.Axes) > 1 {
			s.rows = []int{}
			for member := range first.Len {
				if slices.ContainsFunc(values, func(v []float64) bool { return v[member] != 0 }) {
					s.rows = append(s.rows, member)
				}
			}
			if s.length = len(s.rows); s.length < first.Len {
				s.about += fmt.Sprintf("; the other %s zero", format.CountedAs(first.Len-s.length, "is", "are"))
			}
		}
		sheets = append(sheets, s)
	}
	return sheets
}

func stateColumns(rows []result.Row) []column {
	columns := []column{
		{name: "binds", cell: func(k int) any { return rows[k].Binds() }},
		{name: "slack", cell: func(k int) any { return number(rows[k].Slack) }},
		{name: "price", cell: func(k int) any { return number(rows[k].Price) }},
		{name: "nominal", cell: func(k int) any { return number(rows[k].Nominal) }},
		{name: "worst case", cell: func(k int) any { return number(rows[k].Worst) }},
		{name: "sense", cell: func(k int) any { return rows[k].Sense.String() }},
		{name: "limit", cell: func(k int) any { return number(rows[k].Limit) }},
	}
	if slices.ContainsFunc(rows, func(row result.Row) bool { return row.IsDual }) {
		columns = append(columns, column{name: "price is only a dual value", cell: func(k int) any { return rows[k].IsDual }})
	}
	return columns
}

// constraintSheets returns a sheet for the constraints without an index, one for each other, and one for all peaks.
func (p *plan) constraintSheets() (sheets []sheet) {
	type peak struct {
		result.Peak
		of     *result.Constraint
		member int
	}
	var peaks []peak
	var names []string
	var singles []result.Row
	for k := range p.Constraints {
		c := &p.Constraints[k]
		for member, row := range c.Rows {
			for _, one := range row.Peaks {
				peaks = append(peaks, peak{one, c, member})
			}
		}
		if len(c.Axes) == 0 {
			names, singles = append(names, c.Name), append(singles, c.Rows[0])
			continue
		}
		sheets = append(sheets, sheet{name: c.Name, about: "The constraint " + c.Name + " in its worst case", length: len(c.Rows),
			columns: renamed(append(keyColumns(&c.Family, c.Keys, nil), stateColumns(c.Rows)...))})
	}
	if singles != nil {
		sheets = slices.Insert(sheets, 0, sheet{name: "Constraints", about: "The constraints without an index, in their worst case",
			length: len(singles), columns: append([]column{texts("constraint", names)}, stateColumns(singles)...)})
	}
	if peaks == nil {
		return sheets
	}
	index := func(f *problem.Family, member int) any {
		if len(f.Axes) == 0 {
			return nil
		}
		return strings.Join(f.Index(p.keys, member), ", ")
	}
	return append(sheets, sheet{name: "Peaks", about: "The uncertain values that are off their nominal in each worst case", length: len(peaks), columns: []column{
		{name: "constraint", cell: func(k int) any { return peaks[k].of.Name }},
		{name: "index", isKey: true, cell: func(k int) any { return index(&peaks[k].of.Family, peaks[k].member) }},
		{name: "uncertain", cell: func(k int) any { return peaks[k].Of.Name }},
		{name: "member", isKey: true, cell: func(k int) any { return index(&peaks[k].Of.Family, peaks[k].Member) }},
		{name: "nominal", cell: func(k int) any { return number(peaks[k].Of.Nominal[peaks[k].Member]) }},
		{name: "value", cell: func(k int) any { return number(peaks[k].Value) }},
	}})
}

// writeSweep writes the columns of the sweep's CSV file, and the explanation of any point that has one.
func writeSweep(w io.Writer, t *sweep.Table) error {
	points := sheet{name: "Sweep", about: "A row for each point of the grid", length: len(t.Points)}
	for k, name := range t.Header() {
		points.columns = append(points.columns, column{name: name, cell: func(row int) any {
			switch point, varied := &t.Points[row], len(t.Parameters); {
			case k > varied:
				return number(t.Results(point)[k-varied-1])
			case k == varied:
				return string(point.Status)
			case number(point.Value(k)) == nil:
				return point.Values[k]
			default:
				return point.Value(k)
			}
		}})
	}
	explanations := make([]string, len(t.Points))
	for k, point := range t.Points {
		explanations[k] = point.Explanation
	}
	if slices.ContainsFunc(explanations, func(text string) bool { return text != "" }) {
		points.columns = renamed(append(points.columns, texts("explanation", explanations)))
	}
	summary := append([]line{{[]any{"Sweep", ""}, true}}, facts("Model", filepath.Base(t.Model), "Objective", t.ObjectiveName,
		"Varied", strings.Join(t.Parameters, ", "), "Points solved", float64(len(t.Points)), "Points in the grid", float64(t.GridSize))...)
	if t.Draws > 0 {
		summary = append(summary, facts("Draws at each point", float64(t.Draws))...)
	}
	if k := t.Plateau(); k >= 0 {
		summary = append(summary, line{cells: []any{t.Parameters[0] + "*", t.Points[k].Value(0), "From there on the objective does not change"}})
	}
	_, err := writeWorkbook(w, summary, []sheet{points})
	return err
}
