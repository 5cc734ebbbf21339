package convex

// A block of one row, whose columns each cost c·x + weight·y·f(x/y), is solved by one number: the row's
// multiplier λ. Each column takes the value at which its marginal cost is λ times its coefficient, as far as its
// bounds allow, and λ rises until the row holds, like the level of water (Fischetti, Ljubić and Sinnl, 2017).
//
// A column without a curve jumps from one bound to the other at a level that never changes, so those levels are
// sorted once and bisected. Between them the row's activity is continuous, and Newton's method finds the level,
// from where it was the last time. For squares it is piecewise linear, and a few steps are exact.

import (
	"math"
	"slices"
	"sort"

	"cpsl/backends/internal/benders/onerow"
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
)

// column is a projected column, with lower <= x <= min(upper, cap + onCap·m[capBy]).
type column struct {
	col, u       int32 // in the problem; u is problem.None without a curve
	y, capBy     int32 // in the master, or problem.None
	coef, cost   float64
	lower, upper float64
	cap, onCap   float64
	weight       float64        // of the curve
	curve        *problem.Curve // nil where u is problem.None
}

// block is a row lower <= Σ coef·x + outer·m <= upper, with its columns.
type block struct {
	columns      []column
	lower, upper float64
	outerCols    []int32
	outerCoefs   []float64
	jumps        []float64 // the levels of the columns without a curve, rising
	level        float64   // the last
}

// active is a column that has room at a point.
type active struct {
	*column
	y, upper float64
}

const (
	// balanced is the share of its terms to which a row holds.
	balanced = 1e-13
	// mostSteps bounds the search for a level.
	mostSteps = 200
)

// at returns a column's y and its upper bound at a point.
func (c *column) at(point []float64) (y, upper float64) {
	if y, upper = 1, c.upper; c.capBy != problem.None {
		if limit := c.cap + c.onCap*point[c.capBy]; limit < upper {
			upper = limit
		}
	}
	if c.y != problem.None {
		if y = point[c.y]; y <= 0 {
			return 0, 0
		}
	}
	return y, upper
}

// fill returns the column's value just below a level, and how fast that moves the row as the level rises.
func (a *active) fill(level float64) (x, rate float64) {
	if a.u == problem.None {
		if a.coef == 0 && a.cost < 0 || a.coef != 0 && level > a.cost/a.coef == (a.coef > 0) {
			return a.upper, 0
		}
		return a.lower, 0
	}
	ratio := a.curve.At((level*a.coef - a.cost) / a.weight)
	switch x = a.y * ratio; {
	case x <= a.lower:
		return a.lower, 0
	case x >= a.upper:
		return a.upper, 0
	}
	return x, a.coef * a.coef * a.y / (a.weight * a.curve.Curvature(ratio))
}

// vessel is a block at a point: its columns with room, and the range that their activity has to be in.
type vessel struct {
	columns      []active
	lower, upper float64
	least, most  float64 // that the columns can reach
	size         float64
	work         int
	cut          onerow.Cut
}

func (v *vessel) load(b *block, point []float64) {
	rest := 0.0
	for k, i := range b.outerCols {
		rest += b.outerCoefs[k] * point[i]
	}
	v.columns, v.least, v.most = v.columns[:0], 0, 0
	for k := range b.columns {
		c := &b.columns[k]
		y, upper := c.at(point)
		if upper <= c.lower {
			rest += c.coef * c.lower
			continue
		}
		if v.columns = append(v.columns, active{c, y, upper}); c.coef > 0 {
			v.least, v.most = v.least+c.coef*c.lower, v.most+c.coef*upper
		} else if c.coef < 0 {
			v.least, v.most = v.least+c.coef*upper, v.most+c.coef*c.lower
		}
	}
	v.lower, v.upper, v.size = b.lower-rest, b.upper-rest, math.Abs(rest)
	for _, side := range [2]float64{b.lower, b.upper} {
		if isFinite(side) {
			v.size += math.Abs(side)
		}
	}
	v.work += len(b.columns)
}

// short returns 1 if the row's lower side is out of reach, −1 if its upper side is, and otherwise 0.
func (v *vessel) short() float64 {
	switch {
	case v.most < v.lower-shortfall*v.size:
		return 1
	case v.least > v.upper+shortfall*v.size:
		return -1
	}
	return 0
}

// activity returns that of the columns just below a level, and its derivative.
func (v *vessel) activity(level float64) (total, rate float64) {
	for k := range v.columns {
		if a := &v.columns[k]; a.coef != 0 {
			x, own := a.fill(level)
			total, rate = total+a.coef*x, rate+own
		}
	}
	v.work += 2 * len(v.columns)
	return total, rate
}

func above(level float64) float64 { return math.Nextafter(level, math.Inf(1)) }

// solve returns the level at which the row holds, and the activity that it has there.
func (v *vessel) solve(b *block) (level, target float64) {
	low, high, target := math.Inf(-1), math.Inf(1), v.lower
	if v.lower < v.upper {
		if total, _ := v.activity(above(0)); total < v.lower {
			low = 0
		} else if below, _ := v.activity(0); below > v.upper {
			high, target = 0, v.upper
		} else {
			return 0, max(below, v.lower)
		}
	}
	target = min(max(target, v.least), v.most)
	tolerance := balanced * (v.size + math.Abs(target))
	k := sort.Search(len(b.jumps), func(k int) bool {
		total, _ := v.activity(above(b.jumps[k]))
		return b.jumps[k] >= low && total >= target-tolerance
	})
	if k > 0 {
		low = max(low, b.jumps[k-1])
	}
	if k < len(b.jumps) && b.jumps[k] <= high {
		if total, _ := v.activity(b.jumps[k]); total <= target+tolerance {
			return b.jumps[k], target
		}
		high = b.jumps[k]
	}
	level = b.level
	for step, reach := 0, v.reach(level); step < mostSteps; step++ {
		switch {
		case low < level && level < high:
		case isFinite(low) && isFinite(high):
			if level = (low + high) / 2; level == low || level == high {
				return level, target
			}
		case isFinite(low):
			level, reach = low+reach, 4*reach
		case isFinite(high):
			level, reach = high-reach, 4*reach
		}
		total, rate := v.activity(level)
		if math.Abs(total-target) <= tolerance {
			break
		}
		if total < target {
			low = level
		} else {
			high = level
		}
		// Newton's steps may go back and forth between two pieces, so every so often the range is halved.
		const halving = 8
		if next := level + (target-total)/rate; isFinite(next) && step%halving != halving-1 {
			level = next
		}
	}
	return level, target
}

// reach returns a first step for a level whose range is open.
func (v *vessel) reach(level float64) float64 {
	if level != 0 {
		return math.Abs(level)
	}
	for _, a := range v.columns {
		if a.coef != 0 && a.weight > 0 {
			return (math.Abs(a.cost) + a.weight) / math.Abs(a.coef)
		}
	}
	return 1
}

// pour writes the block's solution into x, and returns its cost.
func (v *vessel) pour(b *block, level, target float64, point, x []float64) (cost float64) {
	for _, c := range b.columns {
		x[c.col] = c.lower
	}
	for k := range v.columns {
		a := &v.columns[k]
		if x[a.col], _ = a.fill(level); a.coef != 0 && !isFinite(x[a.col]) {
			x[a.col] = a.lower
		}
		target -= a.coef * x[a.col]
	}
	// The columns that jump at this level take what is left, and then any that is between its bounds.
	for _, jumping := range [2]bool{true, false} {
		for _, a := range v.columns {
			between := a.lower < x[a.col] && x[a.col] < a.upper
			if a.coef != 0 && (jumping && a.u == problem.None && a.cost/a.coef == level || !jumping && between) {
				value := min(max(x[a.col]+target/a.coef, a.lower), a.upper)
				x[a.col], target = value, target-a.coef*(value-x[a.col])
			}
		}
	}
	for k := range b.columns {
		c := &b.columns[k]
		if cost += c.cost * x[c.col]; c.u != problem.None {
			y, _ := c.at(point)
			x[c.u] = c.curve.Perspective(x[c.col], y)
			cost += c.weight * x[c.u]
		}
	}
	return cost
}

// isCapped reports whether a column has a cap that, at a point, is no looser than its own bound.
func (c *column) isCapped(point []float64) bool {
	return c.capBy != problem.None && c.cap+c.onCap*point[c.capBy] <= c.upper
}

// rowCut hands the side of the row that short has named to a builder, and returns its feasibility cut.
func (b *block) rowCut(cut *onerow.Cut, sign float64, point []float64) (subproblem.Cut, bool) {
	limit := b.lower
	if sign < 0 {
		limit = b.upper
	}
	cut.Begin(len(point), sign, limit)
	for k, col := range b.outerCols {
		cut.AddMaster(col, b.outerCoefs[k])
	}
	for k := range b.columns {
		if c := &b.columns[k]; c.isCapped(point) {
			cut.AddColumn(c.coef, c.lower, onerow.Upper{Scale: 1, Constant: c.cap, Cols: []int32{c.capBy}, Coefs: []float64{c.onCap}})
		} else {
			cut.AddColumn(c.coef, c.lower, onerow.Upper{Scale: 1, Constant: c.upper})
		}
	}
	constant, cols, coefs, ok := cut.End()
	return subproblem.Cut{Estimate: subproblem.NoEstimate, Constant: constant, Cols: slices.Clone(cols), Coefs: slices.Clone(coefs)}, ok
}

// addCut adds the block's cut for a level, which is valid whatever the level. Each curve gets the tangent that
// is best at the point.
func (b *block) addCut(sum *accumulator, level float64, point []float64) {
	if level > 0 {
		sum.constant += level * b.lower
	} else if level < 0 {
		sum.constant += level * b.upper
	}
	for k, i := range b.outerCols {
		sum.coefs[i] -= level * b.outerCoefs[k]
	}
	for k := range b.columns {
		c := &b.columns[k]
		reduced := c.cost - level*c.coef
		y, upper := c.at(point)
		if c.u != problem.None {
			reduced = c.addTangent(sum, reduced, y, upper)
		}
		switch {
		case reduced >= 0:
			sum.constant += reduced * c.lower
		case c.isCapped(point):
			sum.constant += reduced * c.cap
			sum.coefs[c.capBy] += reduced * c.onCap
		case isFinite(c.upper) || reduced < -proof.Noise*math.Abs(c.cost):
			sum.constant += reduced * c.upper
		}
	}
}

// addTangent adds the intercept of a column's tangent, and returns the reduced cost with its slope.
func (c *column) addTangent(sum *accumulator, reduced, y, upper float64) float64 {
	ratio := c.curve.At(-reduced / c.weight)
	within := max(ratio, c.lower)
	if y > 0 && within*y > upper {
		within = upper / y
	}
	var slope, intercept float64
	if within == ratio || !c.curve.HasTangent(within) {
		within, intercept = ratio, -c.curve.Conjugate(-reduced/c.weight)
	} else {
		slope, intercept = c.curve.Tangent(within)
	}
	if c.y == problem.None {
		sum.constant += c.weight * intercept
	} else {
		sum.coefs[c.y] += c.weight * intercept
	}
	if within == ratio {
		return 0
	}
	return reduced + c.weight*slope
}
