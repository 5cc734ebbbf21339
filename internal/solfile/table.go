package solfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/internal/result"
	"cpsl/internal/table"
)

// Values are the members of one variable that a file lists, in the file's order.
type Values struct {
	Members  []int
	Values   []float64
	Skipped  int // rows of members that the model lacks
	Warnings diag.List
}

// ReadTable reads the values of a variable from a table with its keys and `value`, as -o writes it, also after
// a spreadsheet has saved it. A row of a member that the model lacks is an error, unless skipUnknown is set.
func ReadTable(path string, family *problem.Family, keys *problem.Keys, skipUnknown bool) (*Values, error) {
	spec := table.Spec{Columns: []table.Column{{Header: result.ValueColumn}}}
	spec.Origin.Pos = diag.Pos{File: path, Line: 1, Column: 1}
	headers := result.KeyColumns(family)
	read := func() (*table.Table, diag.List) {
		spec.Keys = nil
		for _, header := range headers {
			spec.Keys = append(spec.Keys, table.Column{Header: header, Type: table.Text})
		}
		return table.Read(path, spec)
	}
	t, found := read()
	if t == nil && renameKey(path, headers) {
		t, found = read()
	}
	if t == nil && len(headers) == 0 { // in a file of one column, a comma is the decimal mark
		spec.Delimiter = ";"
		t, found = read()
	}
	if t == nil {
		return nil, inOwnTerms(found, family)
	}

	values := &Values{Warnings: inOwnTerms(found, family)}
	finder, index, rowOf := NewFinder(family, keys), make([]string, len(headers)), make([]int32, family.Len)
	for row := range t.Rows {
		for position := range index {
			index[position] = t.Keys[position].Texts[row]
		}
		switch member := finder.Find(index); {
		case member < 0 && skipUnknown:
			values.Skipped++
		case member < 0:
			miss := finder.Why(index)
			return nil, t.KeyError(row, miss.Position, miss.Message, miss.Hint)
		case rowOf[member] > 0:
			return nil, t.KeyError(row, 0, fmt.Sprintf("%s has a value already, on line %d", family.Label(keys, member), t.Line(int(rowOf[member])-1)),
				"delete one of the rows; if their keys once differed by leading zeros, restore those")
		default:
			rowOf[member] = int32(row) + 1
			values.Members, values.Values = append(values.Members, member), append(values.Values, t.Columns[0].Numbers[row])
		}
	}
	return values, nil
}

// renameKey serves a file whose header has `value` and one column for each key, but calls one key by another
// name, as in site,value. It puts that name into headers, and reports whether it did. Columns that are called
// "key 1", "key 2" and so on are the keys in their order.
func renameKey(path string, headers []string) bool {
	cells := table.ColumnarNames(path)
	if cells == nil {
		text, err := table.ReadText(path)
		if err != nil {
			return false
		}
		line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
		cells = strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",;\t\r", r) })
	}
	if len(cells) == len(headers)+1 && slices.Contains(cells, fmt.Sprint("key ", len(headers))) {
		for k := range headers {
			headers[k] = fmt.Sprint("key ", k+1)
		}
		return true
	}
	var others []string
	missing := append(slices.Clone(headers), result.ValueColumn)
	for _, cell := range cells {
		cell = strings.Trim(cell, `" `)
		if k := slices.IndexFunc(missing, func(name string) bool { return strings.EqualFold(name, cell) }); k >= 0 {
			missing = slices.Delete(missing, k, k+1)
		} else {
			others = append(others, cell)
		}
	}
	if len(others) != 1 || len(missing) != 1 || missing[0] == result.ValueColumn {
		return false
	}
	headers[slices.Index(headers, missing[0])] = others[0]
	return true
}

// inOwnTerms replaces the hints that speak of a table's declaration, which a file of values does not have.
func inOwnTerms(found diag.List, family *problem.Family) diag.List {
	for _, d := range found {
		switch {
		case strings.Contains(d.Hint, "write decimal"):
			d.Hint = "write the number without a mark between its thousands, or with one more decimal"
		case strings.Contains(d.Hint, "--data"):
			d.Hint = ""
		case strings.Contains(d.Hint, "the model") || strings.Contains(d.Message, "no column"):
			d.Hint = fmt.Sprintf("a file for %s is UTF-8 text with the columns %s, as -o writes it", family.Name,
				strings.Join(append(result.KeyColumns(family), result.ValueColumn), ", "))
		}
	}
	return found
}

// Variable returns the variable of the model that has a name.
func Variable(p *problem.Problem, name string) (*problem.Family, error) {
	var names []string
	for k := range p.Variables {
		if family := &p.Variables[k]; !family.Derived {
			if family.Name == name {
				return family, nil
			}
			names = append(names, family.Name)
		}
	}
	message := "the model has no variable " + name
	if near := diag.Nearest(name, names); near != "" {
		return nil, errors.New(message + "; did you mean " + near + "?")
	}
	return nil, errors.New(message + "; it has " + strings.Join(names, ", "))
}
