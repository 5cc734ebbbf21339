package cpsl

import (
	"fmt"

	"cpsl/internal/table"
)

// Table is a table in memory: its columns, all of one length. Keys and numbers reach the model unchanged, with the
// checks of a file. An error in it has the set's name for its file, and the row and the column, counted from 1.
// It must not be changed while a model that was loaded from it is in use.
type Table []Column

// Column is a column of a Table.
type Column struct {
	Name string
	// Values is a []string, []float64, []int or []int64. An empty string and NaN are empty cells.
	Values any
}

func (t Table) frame(set string) (*table.Frame, error) {
	frame := &table.Frame{Name: set}
	for _, column := range t {
		var values table.Values
		switch given := column.Values.(type) {
		case []string:
			values.Texts = given
		case []float64:
			values.Numbers = given
		case []int64:
			values.Integers = given
		case []int:
			values.Integers = make([]int64, len(given))
			for row, value := range given {
				values.Integers[row] = int64(value)
			}
		default:
			return nil, fmt.Errorf("column %q of %s is a %T, and not a []string, []float64, []int or []int64", column.Name, set, column.Values)
		}
		frame.Columns = append(frame.Columns, table.FrameColumn{Name: column.Name, Values: values})
	}
	return frame, nil
}
