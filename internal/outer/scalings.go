package outer

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// A scaling gives each column of a matrix a unit and each row a factor, for iterative refinement. x is the best
// point so far, or nil.
type scaling func(r *Relaxation, m *problem.Matrix, x []float64) (col, row []float64)

// scalings are in the order in which they are tried.
var scalings = []scaling{byValues, geometric, byLargestEntry, asWritten}

// extremes returns the sizes of the least and the greatest entry of a row, in the columns' units; 1 for an empty row.
func extremes(m *problem.Matrix, row int, units []float64) (least, greatest float64) {
	cols, coefs := m.Row(row)
	if len(cols) == 0 {
		return 1, 1
	}
	least = math.Inf(1)
	for k, col := range cols {
		size := math.Abs(coefs[k]) * units[col]
		least, greatest = min(least, size), max(greatest, size)
	}
	return least, greatest
}

func rowFactors(m *problem.Matrix, units []float64, size func(least, greatest float64) float64) []float64 {
	factors := make([]float64, m.Len())
	for row := range factors {
		least, greatest := extremes(m, row, units)
		factors[row] = powerOfTwo(min(1/size(least, greatest), greatestCoefficient/greatest))
	}
	return factors
}

func geometricMean(least, greatest float64) float64 { return math.Sqrt(least) * math.Sqrt(greatest) }

func byValues(r *Relaxation, m *problem.Matrix, x []float64) (col, row []float64) {
	col = r.units.col
	if x != nil {
		col = columnUnits(r.p, columnSizes(&r.lp, x, col), col)
	}
	return col, rowFactors(m, col, geometricMean)
}

// geometric brings the entries of each row and column to a geometric mean of 1, in turns.
func geometric(r *Relaxation, m *problem.Matrix, _ []float64) (col, row []float64) {
	const turns = 6
	col = slices.Repeat([]float64{1}, r.lp.NumCols())
	byColumns := m.Transpose(len(col))
	for range turns {
		col = rowFactors(&byColumns, rowFactors(m, col, geometricMean), geometricMean)
	}
	return col, rowFactors(m, col, geometricMean)
}

// byLargestEntry makes the least entry of each row 1, and then the greatest of each column. A column with a
// forbidding coefficient gets a small unit.
func byLargestEntry(r *Relaxation, m *problem.Matrix, _ []float64) (col, row []float64) {
	row = rowFactors(m, slices.Repeat([]float64{1}, r.lp.NumCols()), math.Min)
	byColumns := m.Transpose(r.lp.NumCols())
	return rowFactors(&byColumns, row, math.Max), row
}

func asWritten(r *Relaxation, m *problem.Matrix, _ []float64) (col, row []float64) {
	col = slices.Repeat([]float64{1}, r.lp.NumCols())
	return col, rowFactors(m, col, func(_, _ float64) float64 { return 1 })
}
