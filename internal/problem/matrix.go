package problem

// Matrix is a sparse matrix stored by rows. A row holds no column twice and no zero, in any order.
// The zero value has no rows.
type Matrix struct {
	Start []int // row r is Start[r]:Start[r+1]
	Index []int32
	Value []float64
}

// Len returns the number of rows.
func (m *Matrix) Len() int { return max(len(m.Start)-1, 0) }

// Row returns the columns and the coefficients of row r.
func (m *Matrix) Row(r int) ([]int32, []float64) {
	from, to := m.Start[r], m.Start[r+1]
	return m.Index[from:to:to], m.Value[from:to:to]
}

// Add appends an entry to the row that the next EndRow closes.
func (m *Matrix) Add(col int32, value float64) {
	m.Index = append(m.Index, col)
	m.Value = append(m.Value, value)
}

// EndRow closes a row.
func (m *Matrix) EndRow() {
	if len(m.Start) == 0 {
		m.Start = append(m.Start, 0)
	}
	m.Start = append(m.Start, len(m.Index))
}

// AppendRow appends a whole row.
func (m *Matrix) AppendRow(cols []int32, values []float64) {
	m.Index = append(m.Index, cols...)
	m.Value = append(m.Value, values...)
	m.EndRow()
}

// Dot returns row r times x.
func (m *Matrix) Dot(r int, x []float64) float64 {
	cols, values := m.Row(r)
	sum := 0.0
	for k, col := range cols {
		sum += values[k] * x[col]
	}
	return sum
}

// Transpose returns the matrix by columns, each in the order of its rows.
func (m *Matrix) Transpose(numCols int) Matrix {
	start := make([]int, numCols+2)
	for _, col := range m.Index {
		start[col+2]++
	}
	for col := range numCols {
		start[col+2] += start[col+1]
	}
	t := Matrix{Start: start[:numCols+1], Index: make([]int32, len(m.Index)), Value: make([]float64, len(m.Index))}
	for r := range m.Len() {
		cols, values := m.Row(r)
		for k, col := range cols {
			at := start[col+1]
			start[col+1]++
			t.Index[at], t.Value[at] = int32(r), values[k]
		}
	}
	return t
}
