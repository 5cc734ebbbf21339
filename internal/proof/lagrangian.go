// Package proof turns a solver's multipliers into a bound that does not depend on the solver's tolerances.
//
// For any multipliers y on the rows L <= A·x <= U, every feasible x has
//
//	c·x >= Σ y·(L where y > 0, U where y < 0) + (c − Aᵀy)·x,
//
// and the last term is least with each column at the bound that its reduced cost points to (Neumaier and
// Shcherbina, 2004). A cone u >= y·f(v/y) enters as the row u − s·v + f*(s)·y >= 0, which holds for every
// slope s, where f* is the conjugate. Poor multipliers give a weak bound, and never a wrong one. With c = 0,
// a bound above 0 proves that there is no feasible point.
//
// Sums are carried in twice the precision of a float64, and what rounding is left is charged to the bound.
//
// One thing is taken on trust. No multipliers in floating point make the reduced cost of a basic column exactly
// 0, and where that column has no bound, any remainder would make the bound −Inf. So a reduced cost of at most
// Noise times the terms that it is the sum of is charged as far as twice the solver's value for the column, and
// no further. The bound then holds for a problem whose coefficients in that column differ by that share.
package proof

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	// Noise is the share of its terms below which a sum says nothing: a few dozen roundings of the data.
	Noise = 1e-14
	// costNoise is the share of a column's own cost that may pass for noise, however large the other terms are.
	costNoise = 1e-6
	// nearBound is how many times the solver's value a bound may be, and still have noise charged all the way to it.
	nearBound = 16
	// epsilon is the distance from 1 to the next float64.
	epsilon = 0x1p-52
)

// Result is what multipliers prove.
type Result struct {
	Bound float64 // −Inf where they prove nothing
	// Blame is the column that takes the most off the bound, by the distance from the solver's value to the
	// bound that its reduced cost points to. It is −1 if no column takes anything.
	Blame int
	size  float64 // the sum of the sizes of the bound's terms
}

// Positive reports whether the bound is above 0 by more than the rounding of the data could explain. For a
// Lagrangian without costs, that proves infeasibility.
func (r Result) Positive() bool { return r.Bound > 2*epsilon*r.size }

// Tangent is the multiplier of a cone: Price times the tangent of its curve that has the Slope.
type Tangent struct{ Price, Slope float64 }

// Lagrangian is an objective less multiples of rows. It serves a solver whose rows are not those of one
// problem.Problem; for the others, Bound and Infeasible do more. The zero value is ready for Reset.
type Lagrangian struct {
	cost     []float64
	reduced  []Sum
	constant Sum
}

// Reset starts from the objective cost·x + offset over so many columns. A nil cost is 0.
func (l *Lagrangian) Reset(cols int, cost []float64, offset float64) {
	l.cost, l.constant = cost, Sum{high: offset, size: math.Abs(offset)}
	l.reduced = slices.Grow(l.reduced[:0], cols)[:cols]
	clear(l.reduced)
	for col, c := range cost {
		l.reduced[col] = Sum{high: c, size: math.Abs(c)}
	}
}

// AddRow takes in the row lower <= coefs·x[cols] <= upper. Its multiplier is positive for the lower side and
// negative for the upper one, as in HiGHS. One for a side that the row lacks counts as 0.
func (l *Lagrangian) AddRow(cols []int32, coefs []float64, lower, upper, multiplier float64) {
	side, ok := sideFor(lower, upper, multiplier)
	if !ok {
		return
	}
	l.constant.Add(multiplier, side)
	for k, col := range cols {
		l.reduced[col].Add(-multiplier, coefs[k])
	}
}

func sideFor(lower, upper, multiplier float64) (side float64, ok bool) {
	if side = lower; multiplier < 0 {
		side = upper
	}
	return side, multiplier != 0 && isFinite(multiplier) && isFinite(side)
}

// AddCone takes in a tangent of a cone. One with no positive price, or a slope that the curve never has, counts as 0.
func (l *Lagrangian) AddCone(c problem.Cone, t Tangent) {
	if !(t.Price > 0) || !isFinite(t.Price) || !isFinite(t.Slope) {
		return
	}
	conjugate := c.Curve.Conjugate(t.Slope)
	if !isFinite(conjugate) {
		return
	}
	const roundings = 8 // in the curve's value and the difference from it
	conjugate += roundings * epsilon * (math.Abs(conjugate) + math.Abs(t.Slope*c.Curve.At(t.Slope)))
	l.reduced[c.U].Add(-t.Price, 1)
	l.reduced[c.V].Add(t.Price, t.Slope)
	if c.Y == problem.None {
		l.constant.Add(-t.Price, conjugate)
	} else {
		l.reduced[c.Y].Add(-t.Price, conjugate)
	}
}

// BestTangent returns the tangent that uses up the reduced cost of the cone's u, and that of its v as far as the
// bounds of v make it worthwhile. Call it once the rows are in.
func (l *Lagrangian) BestTangent(c problem.Cone, lower, upper []float64) Tangent {
	price := l.Reduced(int(c.U))
	if !(price > 0) {
		return Tangent{}
	}
	least, most := c.Curve.Domain()
	leastY, mostY := 1.0, 1.0
	if c.Y != problem.None {
		leastY, mostY = lower[c.Y], upper[c.Y]
	}
	// A bound on v limits the ratio v/y only if it is 0, or y is fixed. Both comparisons fail on 0/0.
	if limit := lower[c.V] / mostY; limit > least && (limit == 0 || leastY == mostY) {
		least = limit
	}
	if limit := upper[c.V] / mostY; limit < most && (limit == 0 || leastY == mostY) {
		most = limit
	}
	slope := -l.Reduced(int(c.V)) / price
	ratio := c.Curve.At(slope)
	if within := min(max(ratio, least), most); within != ratio || !isFinite(ratio) {
		if nearest := c.Curve.Slope(within); isFinite(nearest) {
			slope = nearest
		}
	}
	return Tangent{price, slope}
}

// Reduced returns a column's reduced cost.
func (l *Lagrangian) Reduced(col int) float64 { return l.reduced[col].Value() }

// Bound returns the least value of the Lagrangian within the bounds. x is the solver's point; nil stands for 0.
func (l *Lagrangian) Bound(lower, upper, x []float64) Result {
	total, blame, worst := l.constant, -1, 0.0
	for col := range l.reduced {
		reduced := &l.reduced[col]
		if reduced.size == 0 {
			continue
		}
		at, loss := l.least(col, lower, upper, x)
		if loss > worst {
			blame, worst = col, loss
		}
		if !isFinite(at) {
			return Result{Bound: math.Inf(-1), Blame: col}
		}
		if at != 0 {
			size := total.size + reduced.size*math.Abs(at)
			total.Add(reduced.high, at)
			total.Add(reduced.low, at)
			total.size = size
		}
	}
	bound := total.Value()
	if !isFinite(bound) {
		return Result{Bound: math.Inf(-1), Blame: blame}
	}
	// A compensated sum of n terms is off by at most (n·epsilon)² of their sizes, and in practice by n·epsilon².
	const terms = 1 << 20
	return Result{Bound: bound - epsilon*math.Abs(bound) - terms*epsilon*epsilon*total.size, Blame: blame, size: total.size}
}

// least returns the value at which a column is charged, and how much lower that puts the bound than x would.
func (l *Lagrangian) least(col int, lower, upper, x []float64) (at, loss float64) {
	reduced, here := l.Reduced(col), 0.0
	if x != nil && isFinite(x[col]) {
		here = x[col]
	}
	here = min(max(here, lower[col]), upper[col])
	switch {
	case reduced == 0:
		return 0, 0
	case reduced > 0:
		at = lower[col]
	case reduced < 0:
		at = upper[col]
	default:
		return math.NaN(), math.Inf(1)
	}
	if math.Abs(at) > max(nearBound*math.Abs(here), 1) && l.isNoise(col) {
		at = min(max(here-math.Copysign(here, reduced), lower[col]), upper[col])
	}
	return at, reduced * (here - at)
}

func (l *Lagrangian) isNoise(col int) bool {
	size := math.Abs(l.Reduced(col))
	return size <= Noise*l.reduced[col].size && (col >= len(l.cost) || l.cost[col] == 0 || size <= costNoise*math.Abs(l.cost[col]))
}
