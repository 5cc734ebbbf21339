package outer

// HiGHS works to absolute tolerances of about 1e-7, and its MIP solver does not scale. So a model in tonnes
// and the same model in micrograms would get different answers. This file picks a unit for each continuous
// column, each row and the objective. All are powers of two, which changes no digit of the data.
//
// Units come from the values of a solution, and before there is one from the demands that x = 0 leaves unmet.
// Sizes spread from there through the rows that are tight. A bound, a slack row, the coefficient of an integer
// column and the cost of an unused column say nothing about values, so none of them sets a unit. Where the rows
// disagree, the model's own unit wins, and whatever is already of a workable size is left as it is.

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
)

// The workable sizes, and the bounds on scaled numbers.
const (
	smallestColumn, largestColumn = 1.0 / 32, 4096
	smallestRow, largestRow       = 1.0 / 8, 4096
	smallestCost, largestCost     = 16, 1 << 20 // for the geometric mean of the ordinary costs
	// wrongUnit is the factor beyond a workable size at which a unit has to change.
	wrongUnit = 32
	// ordinaryCosts is how many times the lower quartile of the costs one may be, and not count as a penalty.
	ordinaryCosts = 1e6

	// Beyond these, HiGHS is near to dropping a coefficient (1e-9) or refusing it (1e15).
	leastCoefficient, greatestCoefficient = 1e-7, 1e14
	// greatestCost is as far as a cost in use is scaled up: rounding in the reduced costs then nears their tolerance.
	// One that is not in use is cut off at greatestPenalty, which relaxes the problem.
	greatestCost, greatestPenalty = 1e9, 1e12
	// greatestSide is under the 1e20 that HiGHS reads as infinite.
	greatestSide = 1e19
	// resolution is how large the allowed gap must be, in HiGHS's units, for its tolerances not to matter.
	resolution = 1e-5

	// spreadingPasses bounds the passes over the rows that spread sizes.
	spreadingPasses = 4
)

// units maps a problem to the one that HiGHS gets, with x = col·x', row' = row·factor and likewise for the objective.
type units struct {
	sizes     []float64 // by column: what the units were made from; 0 where nothing is known
	col, row  []float64
	objective float64
}

func powerOfTwo(x float64) float64 {
	const widest = 300 // so that products of three stay finite
	return math.Exp2(min(max(math.Round(math.Log2(x)), -widest), widest))
}

func firstUnits(p *problem.Problem, cones []cone) units {
	x, ones := make([]float64, p.NumCols()), slices.Repeat([]float64{1}, p.NumCols())
	for col := range x {
		x[col] = min(max(0, p.Lower[col]), p.Upper[col], max(p.Upper[col], 0))
	}
	u := units{sizes: columnSizes(p, x, nil)}
	u.derive(p, cones, columnUnits(p, u.sizes, ones))
	u.objective = objectiveFactor(p, u.col)
	return u
}

// columnSizes estimates the size of each continuous column. x is a solution that was found in the given units,
// or without units the point nearest to 0.
func columnSizes(p *problem.Problem, x, units []float64) []float64 {
	sizes := make([]float64, p.NumCols())
	for col, value := range x {
		if !p.Integer[col] && (units == nil || math.Abs(value) > dust*units[col]) {
			sizes[col] = math.Abs(value)
		}
	}
	// A column's size is the number nearest to 1 in the range that its value and its rows suggest.
	least, most := slices.Repeat([]float64{math.Inf(1)}, len(sizes)), slices.Clone(sizes)
	open := make([]bool, len(sizes))
	for col, size := range sizes {
		if open[col] = !p.Integer[col]; size > 0 {
			least[col] = size
		}
	}
	for pass := range spreadingPasses {
		for row := range p.NumRows() {
			cols, coefs := p.Rows.Row(row)
			low, high := rowSizes(p, row, x, sizes, pass == 0, units == nil)
			for k := 0; k < len(cols) && high > 0; k++ {
				least[cols[k]], most[cols[k]] = min(least[cols[k]], low/math.Abs(coefs[k])), max(most[cols[k]], high/math.Abs(coefs[k]))
			}
		}
		found, left := false, false
		for col := range sizes {
			if open[col] && most[col] > 0 {
				sizes[col] = min(max(1, least[col]), most[col], max(-p.Lower[col], p.Upper[col]))
				open[col], found = false, true
			}
			left = left || open[col]
		}
		if !found || !left {
			break
		}
	}
	for col, size := range sizes {
		if widest := max(-p.Lower[col], p.Upper[col]); size == 0 && widest < smallestColumn && p.Lower[col] < p.Upper[col] && !p.Integer[col] {
			sizes[col] = widest // no value can be larger
		}
	}
	return sizes
}

// rowSizes returns the range of sizes that a row suggests for its terms, or 0 and 0. With actual, the sizes are values.
func rowSizes(p *problem.Problem, row int, x, sizes []float64, actual, unsolved bool) (low, high float64) {
	cols, coefs := p.Rows.Row(row)
	activity, whole := 0.0, false
	low = math.Inf(1)
	for k, col := range cols {
		activity, whole = activity+coefs[k]*x[col], whole || p.Integer[col]
		if term := math.Abs(coefs[k]) * sizes[col]; term > 0 {
			low, high = min(low, term), max(high, term)
		}
	}
	switch slack := min(activity-p.RowLower[row], p.RowUpper[row]-activity); {
	case unsolved && slack < 0 && !whole:
		return -slack / float64(len(cols)), -slack
	case math.Abs(slack) > high/2 || unsolved && whole:
		return 0, 0
	case actual:
		return high, high
	}
	return low, high
}

// columnUnits returns the units for some sizes, with the old ones where a size is not known.
func columnUnits(p *problem.Problem, sizes, old []float64) []float64 {
	units := slices.Clone(old)
	for col, size := range sizes {
		if size > 0 && !p.Integer[col] {
			if units[col] = 1; size < smallestColumn || size > largestColumn {
				units[col] = powerOfTwo(size)
			}
		}
	}
	return units
}

// derive sets the columns' units, with those of the cones' u from the cones, and then the rows' factors.
func (u *units) derive(p *problem.Problem, cones []cone, col []float64) {
	u.col, u.row = col, make([]float64, p.NumRows())
	for _, c := range cones {
		if !p.Integer[c.U] {
			col[c.U] = powerOfTwo(c.height * u.ofY(c.Cone))
			u.sizes[c.U] = col[c.U]
		}
	}
	for row := range u.row {
		u.row[row] = u.rowFactor(p, row)
	}
}

// rowFactor makes the continuous terms of a row workable. A row of integer columns is never scaled down for
// that, since its terms are exact.
func (u *units) rowFactor(p *problem.Problem, row int) float64 {
	least, greatest := extremes(&p.Rows, row, u.col)
	leastContinuous, greatestContinuous := math.Inf(1), 0.0
	cols, coefs := p.Rows.Row(row)
	for k, col := range cols {
		if size := math.Abs(coefs[k]) * u.col[col]; !p.Integer[col] {
			leastContinuous, greatestContinuous = min(leastContinuous, size), max(greatestContinuous, size)
		}
	}
	factor := 1.0
	switch {
	case greatest < smallestRow:
		factor = 1 / greatest
	case greatestContinuous == 0:
	case greatestContinuous < smallestRow/wrongUnit:
		factor = 1 / greatestContinuous
	case leastContinuous > largestRow:
		factor = 1 / leastContinuous
	}
	return powerOfTwo(min(max(factor, min(leastCoefficient/least, greatestCost/greatest)), greatestCoefficient/greatest))
}

// ofY returns the unit of a cone's y.
func (u *units) ofY(c problem.Cone) float64 {
	if c.Y == problem.None {
		return 1
	}
	return u.col[c.Y]
}

// lowerQuartile returns that of some numbers, which it sorts.
func lowerQuartile(numbers []float64) float64 {
	slices.Sort(numbers)
	return numbers[len(numbers)/4]
}

// objectiveFactor makes the ordinary costs workable.
func objectiveFactor(p *problem.Problem, units []float64) float64 {
	var costs []float64
	for col, cost := range p.Cost {
		if cost != 0 && p.Lower[col] < p.Upper[col] {
			costs = append(costs, math.Abs(cost)*units[col])
		}
	}
	if len(costs) == 0 {
		return 1
	}
	ordinary, _ := slices.BinarySearch(costs, ordinaryCosts*lowerQuartile(costs))
	logSum := 0.0
	for _, cost := range costs[:ordinary] {
		logSum += math.Log2(cost)
	}
	mean := math.Exp2(logSum / float64(max(ordinary, 1)))
	return powerOfTwo(min(max(mean, smallestCost), largestCost) / mean)
}

// outgrownBy reports whether a value is far too large for its unit.
func (u *units) outgrownBy(x []float64) bool {
	for col, value := range x {
		if math.Abs(value) > u.col[col]*largestColumn*wrongUnit {
			return true
		}
	}
	return false
}

// cheapest returns the bound at which a column costs least.
func cheapest(cost, lower, upper float64) float64 {
	if cost > 0 {
		return lower
	}
	return upper
}

// Fit learns from a solution, whose value matters to within the allowance. It reports whether that showed a unit to
// be wrong, so that what was solved before is worth solving again.
func (r *Relaxation) Fit(x []float64, allowance float64) (changed bool) {
	p, u := r.p, &r.units
	changed = r.fitCones(x, allowance)
	sizes := columnSizes(p, x, u.col)
	for _, c := range r.cones {
		sizes[c.U] = u.col[c.U]
	}
	for col, size := range sizes {
		if size > 0 {
			changed = changed || size < u.col[col]*smallestColumn/wrongUnit || size > u.col[col]*largestColumn*wrongUnit
			u.sizes[col] = size
		}
	}
	if changed {
		u.derive(p, r.cones, columnUnits(p, sizes, u.col))
		u.objective = objectiveFactor(p, u.col)
	}

	used := 0.0 // the largest cost in use
	for col, cost := range p.Cost {
		if x[col] != cheapest(cost, p.Lower[col], p.Upper[col]) {
			used = max(used, math.Abs(cost)*u.col[col])
		}
	}
	const headroom = 8 // so that a slightly smaller allowance does not scale again
	most := greatestCost / used
	if used == 0 {
		most = greatestCost / largestCost * headroom * objectiveFactor(p, u.col)
	}
	switch finer := powerOfTwo(min(headroom*resolution/allowance, most)); {
	case allowance*u.objective < resolution && finer > u.objective && slices.ContainsFunc(p.Cost, func(cost float64) bool { return cost != 0 }):
		u.objective, changed = finer, true
	case used*u.objective > wrongUnit*greatestCost:
		u.objective, changed = powerOfTwo(most), true
	}
	if changed {
		if r.Refits++; r.loaded {
			r.load()
		}
	}
	return changed
}

// model returns the problem's linear part for HiGHS, within the given bounds and without integrality.
func (u *units) model(p *problem.Problem, lower, upper []float64) highs.Model {
	m := highs.Model{
		Cost: make([]float64, p.NumCols()), Lower: u.bounds(lower, -1), Upper: u.bounds(upper, 1),
		Rows:     problem.Matrix{Start: p.Rows.Start, Index: p.Rows.Index, Value: make([]float64, len(p.Rows.Value))},
		RowLower: make([]float64, p.NumRows()), RowUpper: make([]float64, p.NumRows()),
	}
	var offset proof.Sum
	offset.Add(p.Offset, u.objective)
	for col, cost := range p.Cost {
		scaled := cost * u.col[col] * u.objective
		m.Cost[col] = min(max(scaled, -greatestPenalty), greatestPenalty)
		if at := cheapest(cost, p.Lower[col], p.Upper[col]) / u.col[col]; m.Cost[col] != scaled && !math.IsInf(at, 0) {
			offset.Add(scaled, at)
			offset.Add(-m.Cost[col], at)
		}
	}
	m.Offset = offset.Value()
	for row, factor := range u.row {
		m.RowLower[row], m.RowUpper[row] = min(p.RowLower[row]*factor, greatestSide), max(p.RowUpper[row]*factor, -greatestSide)
		for k := p.Rows.Start[row]; k < p.Rows.Start[row+1]; k++ {
			m.Rows.Value[k] = p.Rows.Value[k] * u.col[p.Rows.Index[k]] * factor
		}
	}
	return m
}

// bounds returns upper bounds, or for a sign of −1 lower ones, in HiGHS's units.
func (u *units) bounds(bounds []float64, sign float64) []float64 {
	scaled := make([]float64, len(bounds))
	for col, bound := range bounds {
		scaled[col] = sign * max(sign*bound/u.col[col], -greatestSide)
	}
	return scaled
}
