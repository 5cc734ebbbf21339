package network

import (
	"math"
	"regexp"
	"strconv"

	"cpsl/internal/dataset"
)

// plainNumber matches no code that would lose something as a number, such as 007, +41 or a long account number.
var plainNumber = regexp.MustCompile(`^-?(0|[1-9][0-9]{0,14})(\.[0-9]+([eE][-+]?[0-9]+)?)?$`)

// AsNumbers returns the values of an undeclared column, with NaN for an empty cell, or nil if it holds any text.
func AsNumbers(cells []string) []float64 {
	numbers := make([]float64, len(cells))
	for row, cell := range cells {
		if numbers[row] = math.NaN(); cell == "" {
			continue
		}
		number, err := strconv.ParseFloat(cell, 64)
		if err != nil || !plainNumber.MatchString(cell) {
			return nil
		}
		numbers[row] = number
	}
	return numbers
}

// undeclaredCoordinates gives NaN for a cell that is no number.
func undeclaredCoordinates(t *dataset.Table) (columns []dataset.Column) {
	for _, c := range t.Others() {
		if !isCoordinate(c.Name) {
			continue
		}
		numbers, some := make([]float64, len(c.Values)), false
		for row, cell := range c.Values {
			number, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				number = math.NaN()
			}
			numbers[row], some = number, some || finite(number)
		}
		if some {
			columns = append(columns, dataset.Column{Name: c.Name, Values: numbers})
		}
	}
	return columns
}
