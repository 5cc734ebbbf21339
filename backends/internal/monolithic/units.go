package monolithic

// HiGHS works to absolute tolerances of about 1e-7, and its MIP solver does not scale. So a model in tonnes
// and the same model in micrograms would get different answers. This file picks a unit for each continuous
// column, each row and the objective. All are powers of two, which changes no digit of the data.
//
// The columns' sizes are estimated by least squares on logarithms (Curtis and Reid): the terms of a row
// should be as large as each other and as its right-hand side, where an integer column has size 1. The
// estimate is rough, and big-M rows bias it, so whatever is already of a workable size is left as it is.

import (
	"context"
	"math"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

// The workable sizes, and the bounds on scaled numbers.
const (
	smallestColumn, largestColumn = 1.0 / 32, 4096
	smallestRow, largestRow       = 1.0 / 8, 4096
	smallestCost, largestCost     = 16, 1 << 20 // for the geometric mean of the costs

	// Beyond these, HiGHS is near to dropping a coefficient (1e-9) or refusing it (1e15).
	leastCoefficient, greatestCoefficient = 1e-7, 1e12
	// greatestCost is as far as the objective is scaled up: rounding in the reduced costs then nears their tolerance.
	greatestCost = 1e9

	// The sizes are settled once no pass moves one by a tenth of a binary order.
	settledLog, mostPasses = 0.1, 40
)

// units maps a problem to the one that HiGHS gets, with x = col·x', row' = row·rowFactor and
// objective' = objective·objectiveFactor.
type units struct {
	estimate        []float64 // the columns' units before the cones have their say
	col, rowFactor  []float64
	objectiveFactor float64
	largestCost     float64 // in the columns' units, before objectiveFactor
}

func powerOfTwo(x float64) float64 { return math.Exp2(math.Round(math.Log2(x))) }

// finiteSize returns the larger size of two bounds, leaving out infinite ones.
func finiteSize(lower, upper float64) float64 {
	size := 0.0
	for _, bound := range [...]float64{lower, upper} {
		if !math.IsInf(bound, 0) {
			size = max(size, math.Abs(bound))
		}
	}
	return size
}

func chooseUnits(ctx context.Context, p *problem.Problem, cones []cone) units {
	u := units{estimate: logSizes(ctx, p)}
	for col, logSize := range u.estimate {
		size := math.Exp2(logSize)
		if widest := max(-p.Lower[col], p.Upper[col]); widest > 0 {
			size = min(size, widest)
		}
		u.estimate[col] = 1
		if !p.Integer[col] && (size < smallestColumn || size > largestColumn) {
			u.estimate[col] = powerOfTwo(size)
		}
	}
	u.fit(p, cones)
	return u
}

// logSizes estimates the binary logarithm of each column's size, by alternating over rows and columns.
func logSizes(ctx context.Context, p *problem.Problem) []float64 {
	logs := make([]float32, len(p.Rows.Value))
	for k, value := range p.Rows.Value {
		logs[k] = float32(math.Log2(math.Abs(value)))
	}
	size, sum, count := make([]float64, p.NumCols()), make([]float64, p.NumCols()), make([]float64, p.NumCols())
	vote := func(col int32, logSize, weight float64) {
		sum[col] += weight * logSize
		count[col] += weight
	}
	for moved, pass := math.Inf(1), 0; moved > settledLog && pass < mostPasses && ctx.Err() == nil; pass++ {
		clear(sum)
		clear(count)
		for row := range p.NumRows() {
			from, to := p.Rows.Start[row], p.Rows.Start[row+1]
			term, terms := 0.0, float64(to-from)
			for k := from; k < to; k++ {
				term += float64(logs[k]) + size[p.Rows.Index[k]]
			}
			if side := finiteSize(p.RowLower[row], p.RowUpper[row]); side > 0 {
				// The side counts as much as all the terms, and is their sum.
				term, terms = term+terms*math.Log2(side/terms), 2*terms
			}
			for k := from; k < to; k++ {
				vote(p.Rows.Index[k], term/terms-float64(logs[k]), 1)
			}
		}
		for _, c := range p.Cones {
			logScale, logY := math.Log2(c.Scale), 0.0
			if c.Y != problem.None {
				logY = size[c.Y]
				vote(c.Y, size[c.V]-logScale, 1)
			}
			vote(c.V, logY+logScale, 1)
			vote(c.U, logY+2*logScale, 1)
		}
		moved = 0
		for col := range size {
			if count[col] == 0 {
				if bound := finiteSize(p.Lower[col], p.Upper[col]); bound > 0 {
					vote(int32(col), min(math.Log2(bound), 0), 1)
				}
			}
			if count[col] > 0 && !p.Integer[col] {
				next := sum[col] / count[col]
				moved, size[col] = max(moved, math.Abs(next-size[col])), next
			}
		}
	}
	return size
}

// fit derives all the units from the estimates and the cones' present scales.
func (u *units) fit(p *problem.Problem, cones []cone) {
	u.col = append(u.col[:0], u.estimate...)
	for _, c := range cones {
		if !p.Integer[c.U] {
			u.col[c.U] = powerOfTwo(c.Scale * c.Scale * u.ofY(c.Cone))
		}
		if size := c.Scale * u.ofY(c.Cone); c.rescaled && !p.Integer[c.V] {
			u.col[c.V] = powerOfTwo(size)
		}
	}

	u.rowFactor = u.rowFactor[:0]
	for row := range p.NumRows() {
		least, greatest := math.Inf(1), 0.0
		cols, values := p.Rows.Row(row)
		for k, col := range cols {
			size := math.Abs(values[k]) * u.col[col]
			least, greatest = min(least, size), max(greatest, size)
		}
		factor := 1.0
		if len(cols) > 0 {
			if greatest < smallestRow {
				factor = 1 / greatest
			} else if least > largestRow {
				factor = 1 / least
			}
			factor = powerOfTwo(min(max(factor, leastCoefficient/least), greatestCoefficient/greatest))
		}
		u.rowFactor = append(u.rowFactor, factor)
	}

	logSum, costs := 0.0, 0.0
	u.largestCost = 0
	for col, cost := range p.Cost {
		if size := math.Abs(cost) * u.col[col]; size > 0 {
			logSum, costs, u.largestCost = logSum+math.Log2(size), costs+1, max(u.largestCost, size)
		}
	}
	u.objectiveFactor = 1
	if costs > 0 {
		mean := math.Exp2(logSum / costs)
		factor := min(max(mean, smallestCost), largestCost) / mean
		u.objectiveFactor = powerOfTwo(min(factor, max(greatestCost/u.largestCost, min(1, greatestCoefficient/u.largestCost))))
	}
}

// ofY returns the unit of a cone's y.
func (u *units) ofY(c problem.Cone) float64 {
	if c.Y == problem.None {
		return 1
	}
	return u.estimate[c.Y]
}

// resolve scales the objective up until a difference in it is at least the given size for HiGHS, as far
// as the costs allow. It reports whether anything changed.
func (u *units) resolve(difference, size float64) bool {
	if u.largestCost == 0 || difference*u.objectiveFactor >= size {
		return false
	}
	const headroom = 8 // so that a slightly smaller difference does not scale again
	factor := powerOfTwo(min(headroom*size/difference, greatestCost/u.largestCost))
	if factor <= u.objectiveFactor {
		return false
	}
	u.objectiveFactor = factor
	return true
}

// model returns the problem's linear part for HiGHS, within the given bounds and without integrality.
func (u *units) model(p *problem.Problem, lower, upper []float64) highs.Model {
	m := highs.Model{
		Cost: make([]float64, p.NumCols()), Offset: p.Offset * u.objectiveFactor,
		Lower: u.toHighs(lower), Upper: u.toHighs(upper),
		Rows:     problem.Matrix{Start: p.Rows.Start, Index: p.Rows.Index, Value: make([]float64, len(p.Rows.Value))},
		RowLower: make([]float64, p.NumRows()), RowUpper: make([]float64, p.NumRows()),
	}
	for col, cost := range p.Cost {
		m.Cost[col] = cost * u.col[col] * u.objectiveFactor
	}
	for row, factor := range u.rowFactor {
		m.RowLower[row], m.RowUpper[row] = p.RowLower[row]*factor, p.RowUpper[row]*factor
		for k := p.Rows.Start[row]; k < p.Rows.Start[row+1]; k++ {
			m.Rows.Value[k] = p.Rows.Value[k] * u.col[p.Rows.Index[k]] * factor
		}
	}
	return m
}

// toHighs returns a copy of a point in HiGHS's units.
func (u *units) toHighs(x []float64) []float64 {
	scaled := make([]float64, len(x))
	for col := range x {
		scaled[col] = x[col] / u.col[col]
	}
	return scaled
}

// fromHighs converts a point from HiGHS's units, in place.
func (u *units) fromHighs(x []float64) []float64 {
	for col := range x {
		x[col] *= u.col[col]
	}
	return x
}
