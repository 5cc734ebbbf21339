package onerow

// The row Σ weight·x + Σ coef·m >= need can hold at the master's point m only if it does with each x at the end of its
// range that helps most. Those ends are affine in m, so that is a feasibility cut, and no stronger one follows from the
// row and these bounds.

import "math"

// Upper is a column's upper bound: Scale·(Constant + Coefs·m[Cols]), with Scale above 0.
type Upper struct {
	Scale, Constant float64
	Cols            []int32
	Coefs           []float64
}

// Cut builds the feasibility cut of one row after another. Its zero value is ready for use.
type Cut struct {
	sign, constant float64
	values         []float64 // by master column
	present        []bool
	cols           []int32
	coefs          []float64
}

// Begin starts a row that is at least limit if the sign is 1, and at most limit if it is −1.
func (c *Cut) Begin(masterCols int, sign, limit float64) {
	if len(c.values) < masterCols {
		c.values, c.present = make([]float64, masterCols), make([]bool, masterCols)
	}
	c.sign, c.constant, c.cols = sign, sign*limit, c.cols[:0]
}

// AddMaster adds the row's entry on a column of the master.
func (c *Cut) AddMaster(col int32, coef float64) {
	if !c.present[col] {
		c.present[col], c.cols = true, append(c.cols, col)
	}
	c.values[col] -= c.sign * coef
}

// AddColumn adds the row's entry on a column of the subproblem.
func (c *Cut) AddColumn(weight, lower float64, upper Upper) {
	switch helps := c.sign * weight; {
	case helps < 0:
		c.constant -= helps * lower
	case helps > 0:
		c.constant -= helps * upper.Scale * upper.Constant
		for k, col := range upper.Cols {
			c.AddMaster(col, weight*upper.Scale*upper.Coefs[k])
		}
	}
}

// End returns the cut constant + coefs·m[cols] <= 0, whose slices last until the next Begin. There is none if the
// limit is infinite, or a column can help without end.
func (c *Cut) End() (constant float64, cols []int32, coefs []float64, ok bool) {
	cols, c.coefs = c.cols[:0], c.coefs[:0]
	for _, col := range c.cols {
		if value := c.values[col]; value != 0 {
			cols, c.coefs = append(cols, col), append(c.coefs, value)
		}
		c.values[col], c.present[col] = 0, false
	}
	return c.constant, cols, c.coefs, math.Abs(c.constant) <= math.MaxFloat64
}
