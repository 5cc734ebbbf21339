package subproblem

import (
	"math"

	"cpsl/internal/problem"
)

// part is some components of the subproblem, in the form
//
//	minimise cost·x  subject to  A·x + G·m >= rhs or = rhs,  0 <= x <= upper,  x <= capScale·limit(m).
//
// Each x is the distance of one of the problem's columns from the point of its range nearest to zero,
// in one direction. A row that only bounds a column, such as x <= y, has become its cap.
//
// The blocks' columns and rows come first, block after block, and the linking ones last.
type part struct {
	*Subproblem

	blockCol, blockRow []int32 // block b starts at these; the last entry is where the linking ones start
	groups             []group
	hasCost            bool

	source      []int32 // the problem's column, or ^column where x runs downwards
	cost, upper []float64
	capLimit    []int32 // a row of limits, or noCap
	capScale    []float64
	columns     problem.Matrix // of the blocks

	rhs   []float64
	flags []rowFlags
	// outer has each row's entries outside the blocks: the master's columns, and then the linking ones.
	outer problem.Matrix

	// Limit k is limitConstant[k] + limits[k]·m. The first ones are the master's columns themselves.
	limits        problem.Matrix
	limitConstant []float64

	primal, dual []float64 // of the last solve
	accumulators []accumulator

	demanding []int32 // see findDemandingBlocks
	knapsacks []knapsack
	interior  *interior
	simplex   simplex
}

const noCap = -1

type rowFlags uint8

const (
	isEquality  rowFlags = 1 << iota
	hasPositive          // a coefficient above zero, on a column of a block
	hasNegative
)

// span is the numbers from its first up to, but without, its second.
type span struct{ from, to int32 }

// group is consecutive components that share their cuts.
type group struct {
	blocks, linkRows, linkCols span
	estimate                   int
}

func (p *part) numBlocks() int32 { return int32(len(p.blockCol) - 1) }
func (p *part) blockCols() int32 { return p.blockCol[len(p.blockCol)-1] }
func (p *part) localRows() int32 { return p.blockRow[len(p.blockRow)-1] }
func (p *part) numCols() int32   { return int32(len(p.cost)) }
func (p *part) numRows() int32   { return int32(len(p.rhs)) }
func (p *part) numMaster() int32 { return int32(len(p.MasterCols)) }
func (p *part) numOuter() int32  { return p.outerIndex(p.numCols()) }

// outerIndex returns a linking column's index in outer, and linkColumn is its inverse.
func (p *part) outerIndex(col int32) int32   { return col - p.blockCols() + p.numMaster() }
func (p *part) linkColumn(outer int32) int32 { return outer - p.numMaster() + p.blockCols() }

func (p *part) equality(row int32) bool { return p.flags[row]&isEquality != 0 }

// anchor is the point of a range that is nearest to zero.
func anchor(lower, upper float64) float64 { return min(max(0, lower), upper) }

// reaches returns how far a column can move from its anchor, upwards and downwards.
func reaches(lower, upper float64) (up, down float64) {
	at := anchor(lower, upper)
	return upper - at, at - lower
}

func decode(source int32) (col int32, direction float64) {
	if source < 0 {
		return ^source, -1
	}
	return source, 1
}

// limitsAt returns the value of every limit.
func (p *part) limitsAt(point []float64) []float64 {
	values := make([]float64, len(p.limitConstant))
	for k := range values {
		values[k] = max(p.limitConstant[k]+p.limits.Dot(k, point), 0)
	}
	return values
}

// bound returns a column's upper bound, given the limits.
func (p *part) bound(col int32, limits []float64) float64 {
	if limit := p.capLimit[col]; limit != noCap {
		if capped := p.capScale[col] * limits[limit]; capped < p.upper[col] {
			return capped
		}
	}
	return p.upper[col]
}

// need returns what a row asks of the subproblem's columns at a point, and the size of the terms in that.
func (p *part) need(row int32, point []float64) (need, size float64) {
	need, size = p.rhs[row], math.Abs(p.rhs[row])
	cols, values := p.outer.Row(int(row))
	for k, col := range cols {
		if col < p.numMaster() {
			term := values[k] * point[col]
			need, size = need-term, size+math.Abs(term)
		}
	}
	return need, size
}

// extremes returns the least and the greatest value of a row of master columns over the master's box.
// Other columns count as 0.
func (s *Subproblem) extremes(cols []int32, values []float64) (least, greatest float64) {
	for k, col := range cols {
		if int(col) < len(s.lower) {
			low, high := values[k]*s.lower[col], values[k]*s.upper[col]
			least, greatest = least+min(low, high), greatest+max(low, high)
		}
	}
	return least, greatest
}

// needRange returns the least and the most that a row can ask of the subproblem's columns.
func (p *part) needRange(row int32) (least, greatest float64) {
	low, high := p.extremes(p.outer.Row(int(row)))
	return p.rhs[row] - high, p.rhs[row] - low
}

// widest returns a bound on a column that holds at every point of the master: its own, its cap's, or that
// of a row in which no column can make up for it.
func (p *part) widest(col int32) float64 {
	widest := p.upper[col]
	if limit := p.capLimit[col]; limit != noCap {
		_, greatest := p.extremes(p.limits.Row(int(limit)))
		widest = min(widest, p.capScale[col]*(p.limitConstant[limit]+greatest))
	}
	if col >= p.blockCols() {
		return widest
	}
	rows, values := p.columns.Row(int(col))
	for k, row := range rows {
		least, greatest := p.needRange(row)
		switch {
		case values[k] < 0 && !p.hasSign(row, 1):
			widest = min(widest, max(least/values[k], 0))
		case values[k] > 0 && p.equality(row) && !p.hasSign(row, -1):
			widest = min(widest, max(greatest/values[k], 0))
		}
	}
	return widest
}

// blockHasSign reports whether a row has a coefficient of that sign on a column of a block.
func (p *part) blockHasSign(row int32, sign float64) bool {
	if sign > 0 {
		return p.flags[row]&hasPositive != 0
	}
	return p.flags[row]&hasNegative != 0
}

// hasSign reports whether a row has a coefficient of that sign on any column of the subproblem.
func (p *part) hasSign(row int32, sign float64) bool {
	cols, values := p.outer.Row(int(row))
	for k, col := range cols {
		if col >= p.numMaster() && values[k]*sign > 0 {
			return true
		}
	}
	return p.blockHasSign(row, sign)
}
