package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"cpsl/compiler"
	"cpsl/internal/dataset"
	"cpsl/internal/format"
	"cpsl/internal/problem"
)

// What the tables of one page hold at most.
const (
	tableBytes = 1_200_000
	maxRows    = 5_000 // in one table
	maxTables  = 40
	maxColumns = 12 // results in one table; more begin another
)

// dust is the size under which a value is a solver's rounding error, and counts as zero.
const dust = 1e-9

type table struct {
	Title    string            `json:"title"`
	Note     string            `json:"note"`
	Columns  []column          `json:"columns"`
	Rows     []json.RawMessage `json:"rows"`
	Marked   *int              `json:"marked,omitempty"`   // a row to highlight
	Unfolded bool              `json:"unfolded,omitempty"` // the table is the page's subject, and starts long
}

type column struct {
	Name   string `json:"name"`
	IsText bool   `json:"text,omitempty"`
	IsData bool   `json:"data,omitempty"` // background to the results, such as an input
}

// fill adds the first of n rows, as many as the budget of bytes allows.
func (t *table) fill(n, budget int, row func(int) []any) {
	t.Rows = []json.RawMessage{}
	for k := range min(n, maxRows) {
		encoded := encode(row(k))
		if budget -= len(encoded) + 1; budget < 0 {
			return
		}
		t.Rows = append(t.Rows, encoded)
	}
}

// encode returns texts and cells as the page holds them.
func encode(value any) []byte {
	encoded, _ := json.Marshal(value) // only a number that is not finite fails, and cell lets none through
	return encoded
}

// cell returns a number to more digits than a table shows, or nil for none.
func cell(v float64) any {
	if !finite(v) {
		return nil
	}
	return json.Number(strconv.FormatFloat(v, 'g', 10, 64))
}

func keyColumns(f *problem.Family) (columns []column) {
	for _, axis := range f.Axes {
		columns = append(columns, column{Name: clip(cmp.Or(axis.Set, "index"), maxLabel), IsText: true})
	}
	return columns
}

func keyCells(keys []string) (cells []any) {
	for _, key := range keys {
		cells = append(cells, clip(key, maxLabel))
	}
	return cells
}

// sheet is the results that have the same members, and so share a table.
type sheet struct {
	family  *problem.Family
	results []dataset.Column
}

func sameMembers(a, b *problem.Family) bool {
	return slices.EqualFunc(a.Axes, b.Axes, func(a, b problem.Axis) bool { return a.Set == b.Set && slices.Equal(a.Atoms, b.Atoms) })
}

// resultTables tabulates the indexed variables and lets. The note says what was left out.
func resultTables(model *compiler.Model, x []float64, lets []compiler.Let) (tables []table, note string) {
	var sheets []sheet
	add := func(f *problem.Family, values []float64) {
		if len(f.Axes) == 0 || f.Derived {
			return
		}
		at := slices.IndexFunc(sheets, func(s sheet) bool { return len(s.results) < maxColumns && sameMembers(s.family, f) })
		if at < 0 {
			at, sheets = len(sheets), append(sheets, sheet{family: f})
		}
		sheets[at].results = append(sheets[at].results, dataset.Column{Name: f.Name, Values: values})
	}
	for k := range model.Problem.Variables {
		f := &model.Problem.Variables[k]
		add(f, x[f.First:f.First+f.Len])
	}
	for k := range lets {
		add(&lets[k].Family, lets[k].Values)
	}
	if len(sheets) > maxTables {
		note = fmt.Sprintf("Only the first %d of %s tables are shown.", maxTables, format.Count(len(sheets)))
		sheets = sheets[:maxTables]
	}
	for _, s := range sheets {
		tables = append(tables, s.table(model, tableBytes/len(sheets)))
	}
	return tables, note
}

// inputs returns the data columns of the file that the sheet's members come from, if there is one.
func (s sheet) inputs(model *compiler.Model) []dataset.Column {
	for k := range model.Tables {
		if t := &model.Tables[k]; sameMembers(&t.Family, s.family) {
			return t.Columns[:min(len(t.Columns), maxColumns)]
		}
	}
	return nil
}

func (s sheet) table(model *compiler.Model, budget int) table {
	t := table{Columns: keyColumns(s.family)}
	var names []string
	for _, result := range s.results {
		names = append(names, clip(result.Name, maxLabel))
		t.Columns = append(t.Columns, column{Name: names[len(names)-1]})
	}
	inputs := s.inputs(model)
	for _, input := range inputs {
		t.Columns = append(t.Columns, column{Name: clip(input.Name, maxLabel), IsData: true})
	}
	t.Title = strings.Join(names, ", ")

	var members []int
	for member := range s.family.Len {
		if slices.ContainsFunc(s.results, func(c dataset.Column) bool { return math.Abs(c.Values[member]) > dust }) {
			members = append(members, member)
		}
	}
	row := func(k int) []any {
		cells := keyCells(s.family.Index(model.Problem.Keys, members[k]))
		for _, result := range s.results {
			cells = append(cells, cell(withoutDust(result.Values[members[k]])))
		}
		for _, input := range inputs {
			cells = append(cells, cell(input.Values[members[k]]))
		}
		return cells
	}
	t.fill(len(members), budget, row)
	switch {
	case len(t.Rows) < len(members):
		first := s.results[0].Values
		slices.SortFunc(members, func(a, b int) int {
			return cmp.Or(cmp.Compare(math.Abs(first[b]), math.Abs(first[a])), a-b)
		})
		t.fill(len(members), budget, row)
		t.Note = fmt.Sprintf("Only %s of the %s rows that are not zero: those with the largest %s. Run with -o DIR to get them all.",
			format.Count(len(t.Rows)), format.Count(len(members)), names[0])
	case len(members) == 0:
		t.Note = "Every value is zero."
	case len(members) < s.family.Len:
		t.Note = fmt.Sprintf("%s of %s rows; the rest are zero.", format.Count(len(members)), format.Count(s.family.Len))
	}
	return t
}

func withoutDust(v float64) float64 {
	if math.Abs(v) <= dust {
		return 0
	}
	return v
}
