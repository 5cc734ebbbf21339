package result

// A frames file hands a result's tables to another program as arrays, which it need not parse: the Python package
// makes its data frames of them. docs/python.md has the layout.

import (
	"encoding/binary"
	"encoding/json"
	"io"
	"slices"

	"cpsl/internal/problem"
)

const framesMagic = "CPSLRES1"

// KeySource is the column of a table that the members of a set were read from.
type KeySource struct {
	Table  string `json:"table"`
	Column string `json:"column"`
}

type framesHeader struct {
	Summary string        `json:"summary"`
	Keys    []string      `json:"keys"`
	Tables  []framesTable `json:"tables"`
}

type framesTable struct {
	Name    string      `json:"name"`
	Kind    string      `json:"kind"`
	Rows    int         `json:"rows"`
	Keys    []framesKey `json:"keys"`
	Columns []string    `json:"columns"`
}

type framesKey struct {
	Name    string    `json:"name"`
	Integer bool      `json:"integer"`
	Source  KeySource `json:"source,omitzero"`
}

// WriteFrames writes the variables, lets and constraints with every member. The sources are by problem.Axis.Set.
func (r *Result) WriteFrames(w io.Writer, summary string, sources map[string]KeySource) error {
	header := framesHeader{Summary: summary, Keys: []string{}, Tables: []framesTable{}}
	var arrays []any
	add := func(kind string, family *problem.Family, keys *problem.Keys, columns []string, values ...[]float64) {
		table := framesTable{Name: family.Name, Kind: kind, Rows: len(values[0]), Keys: []framesKey{}, Columns: columns}
		for k, name := range keyColumns(family, columns) {
			axis := family.Axes[k]
			hasText := slices.ContainsFunc(axis.Atoms, func(atom int32) bool { return !keys.IsInteger[atom] })
			table.Keys = append(table.Keys, framesKey{name, !hasText && table.Rows > 0, sources[axis.Set]})
			header.Keys, arrays = keys.Text, append(arrays, axis.Atoms[:table.Rows])
		}
		for _, column := range values {
			arrays = append(arrays, column)
		}
		header.Tables = append(header.Tables, table)
	}
	for _, s := range r.Variables {
		add("variable", &s.Family, s.Keys, []string{ValueColumn}, s.Values)
	}
	for _, s := range r.Lets {
		add("let", &s.Family, s.Keys, []string{ValueColumn}, s.Values)
	}
	for _, c := range r.Constraints {
		figures := make([][]float64, 5)
		for _, row := range c.Rows {
			for k, value := range [...]float64{row.Slack, row.Price, row.Nominal, row.Worst, row.Limit} {
				figures[k] = append(figures[k], value)
			}
		}
		add("constraint", &c.Family, c.Keys, constraintColumns[:len(figures)], figures...)
	}
	encoded, err := json.Marshal(header)
	if err != nil {
		return err
	}
	for _, part := range append([]any{[]byte(framesMagic), uint32(len(encoded)), encoded}, arrays...) {
		if err := binary.Write(w, binary.LittleEndian, part); err != nil {
			return err
		}
	}
	return nil
}
