package table

import (
	"slices"
	"strconv"
)

// Other is a column that the model does not read, as text by row.
type Other struct {
	Header string
	Texts  []string
}

// Others returns the named columns that the spec did not ask for. Numbers get a decimal point where their column
// shows that it has a comma. A matrix has none.
func (t *Table) Others() []Other {
	if slices.Contains(t.sources, -1) {
		return nil
	}
	if t.typed != nil {
		return t.typed.others(t.sources)
	}
	var others []Other
	var sources []int
	for _, c := range t.head.cells {
		if !c.blank() && !slices.Contains(t.sources, int(c.column)) && (len(others)+1)*t.Rows <= maxCells {
			others, sources = append(others, Other{c.text, make([]string, t.Rows)}), append(sources, int(c.column))
		}
	}
	var rec record
	for row, at := range t.places {
		_, _ = t.grid.read(at, &rec) // it has been read before
		for k, source := range sources {
			// A format may round a number or add a unit. It is kept where it only adds zeros, as to a postcode.
			text, _ := t.grid.shown(&rec, source) // a cell that shows nothing is empty
			if c := rec.at(source); c.kind == numberCell && (!allDigits(text) || !allDigits(c.text)) {
				text = c.text
			}
			others[k].Texts[row] = text
		}
	}
	for _, other := range others {
		useDecimalPoint(other.Texts)
	}
	return others
}

// useDecimalPoint rewrites a column that holds only numbers, and some that need a decimal comma.
func useDecimalPoint(texts []string) {
	comma := false
	for _, text := range texts {
		number, ok := readNumber(text)
		if text != "" && (!ok || number.proves == '.' || number.currency != 0) {
			return
		}
		comma = comma || number.proves == ','
	}
	for row, text := range texts {
		if number, ok := readNumber(text); ok && comma {
			texts[row] = strconv.FormatFloat(number.withDecimal(','), 'f', -1, 64)
		}
	}
}

// withDecimal returns the value of a number in a column with this decimal mark.
func (n reading) withDecimal(decimal mark) float64 {
	if n.open == decimal {
		return n.value / 1000
	}
	return n.value
}
