package outer

// Each round adds two kinds of tangent to a cone that the solution leaves. One is at the solution's own ratio
// v/y, and cuts it off. The other has the mean slope of the cone's binding tangents, weighted by their
// multipliers: that is the slope which the rest of the problem is willing to pay, and so an estimate of the
// optimal one that is often exact.
//
// A tangent that stays slack is deleted. Those that bind at the end of a solve are kept for all later ones.

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

const (
	// The first tangents are at Scale times 1/9, 1/3, 1, 3 and 9.
	ladderFactor, ladderSteps = 3, 2
	// stride is how many times steeper than the steepest so far a new tangent may be. A relaxation's first solutions
	// may be absurdly far out, and a nearer tangent cuts them off with better numbers.
	stride = 8
	// rescaleAt is the ratio, over Scale, that shows Scale to be too small. Its square does so for a cone's height.
	rescaleAt = 200
	// tangentSize is the size of a tangent's terms for HiGHS, where it touches the cone at Scale. Under the
	// MIP solver's tolerance of 1e-6, a square is then right to a sixteenth of the default gap.
	tangentSize = 16
	// mostBoost bounds the factor by which a tangent is scaled up further, to make a slight violation count.
	mostBoost = 1e4
	// sameSlope is the relative distance at which two tangents differ by 1e-12 of the square.
	sameSlope = 1e-6
	// idleLimit is the number of solves for which a tangent may be slack before it is deleted.
	idleLimit = 8
	// leastY is HiGHS's integrality tolerance. Below it, v/y means nothing.
	leastY = 1e-6
)

// cone is a cone with what the solves have shown of it. Its Scale is the size of the ratio at its centre.
type cone struct {
	problem.Cone
	centre, height float64   // a typical ratio, and the size of u/y there
	kept           []tangent // in the order of their slopes
	steepest       float64   // the size of the steepest slope so far

	price, slope float64 // in the last LP: the sum of its tangents' multipliers, and their mean slope
}

// tangent is a row of a relaxation.
type tangent struct {
	cone         int
	ratio, slope float64
	boost        float64
	factor       float64 // on its row in HiGHS; 0 where it is left out
	kept         bool
	idle         int // the solves since it was last binding
}

// sizeAt returns the size of the terms of the tangent at a ratio, which for the square is the square.
func (c *cone) sizeAt(ratio float64) float64 {
	return max(math.Abs(c.Curve.Value(ratio)), math.Abs(c.Curve.Slope(ratio)*ratio)/2)
}

func (c *cone) centreOn(ratio float64) {
	if ratio != 0 {
		c.Scale = math.Abs(ratio)
	}
	if c.centre, c.height = ratio, c.sizeAt(ratio); !(c.height > 0) {
		c.height = c.Steepness() * c.Scale
	}
	if c.steepest = math.Abs(c.Curve.Slope(ratio)); c.steepest == 0 {
		c.steepest = c.Steepness()
	}
}

// shortfall returns by how much u falls short of the tangent at a ratio.
func (c *cone) shortfall(ratio, v, u, y float64) float64 {
	return c.Curve.Slope(ratio)*(v-ratio*y) + c.Curve.Value(ratio)*y - u
}

func (r *Relaxation) tangentAt(k int, ratio float64) tangent {
	return tangent{cone: k, ratio: ratio, slope: r.cones[k].Curve.Slope(ratio), boost: 1}
}

func (r *Relaxation) startCones() {
	r.cones = make([]cone, len(r.p.Cones))
	for k, given := range r.p.Cones {
		c := &r.cones[k]
		c.Cone = given
		ladder := c.Ladder(r.p.Lower[c.V], r.p.Upper[c.V], ladderFactor, ladderSteps)
		centre := c.Inside(c.Scale)
		if r.p.Upper[c.V] <= 0 {
			centre = c.Inside(-c.Scale)
		}
		if len(ladder) > 0 && !slices.Contains(ladder, centre) {
			centre = ladder[0] // the curve is too steep at Scale
		}
		c.centreOn(centre)
		for _, ratio := range ladder {
			r.keep(k, ratio, sameSlope)
		}
	}
}

// keep gives all later relaxations a tangent, unless they have one whose slope is within the relative distance apart.
func (r *Relaxation) keep(k int, ratio, apart float64) bool {
	c := &r.cones[k]
	if math.IsInf(ratio, 0) || !c.Curve.HasTangent(ratio) {
		return false
	}
	t := r.tangentAt(k, ratio)
	at, _ := slices.BinarySearchFunc(c.kept, t.slope, func(other tangent, slope float64) int { return int(math.Copysign(1, other.slope-slope)) })
	for _, neighbour := range c.kept[max(at-1, 0):min(at+1, len(c.kept))] {
		if math.Abs(neighbour.slope-t.slope) <= apart*math.Abs(t.slope) {
			return false
		}
	}
	t.kept = true
	c.kept, c.steepest = slices.Insert(c.kept, at, t), max(c.steepest, math.Abs(t.slope))
	return true
}

func (r *Relaxation) keptTangents(boost float64) []tangent {
	var tangents []tangent
	for _, c := range r.cones {
		for _, t := range c.kept {
			t.boost = max(t.boost, boost)
			tangents = append(tangents, t)
		}
	}
	return tangents
}

// keepBinding keeps the LP's binding tangents, or all: without an optimum, any of them may be part of the reason.
func (r *Relaxation) keepBinding(all bool) {
	for k := range r.tangents {
		if t := &r.tangents[k]; !t.kept && (t.idle == 0 || all) {
			t.kept = r.keep(t.cone, t.ratio, sameSlope)
		}
	}
}

// factor returns the factor on a tangent's row that makes its coefficients, for the square, about tangentSize
// times Scale/ratio, 2 and ratio/Scale. It is 0 where HiGHS would drop or refuse one of them.
func (r *Relaxation) factor(t tangent, u units) float64 {
	const least, greatest = 1e-8, 1e10
	c := &r.cones[t.cone]
	size := c.sizeAt(t.ratio)
	if size == 0 {
		size = c.height
	}
	factor := tangentSize / (geometricMean(c.height, size) * u.ofY(c.Cone))
	_, intercept := c.Curve.Tangent(t.ratio)
	largest := factor * max(u.col[c.U], math.Abs(t.slope)*u.col[c.V], math.Abs(intercept)*u.ofY(c.Cone))
	if !(largest <= greatest) || factor*u.col[c.U] < least || t.slope != 0 && factor*math.Abs(t.slope)*u.col[c.V] < least/tangentSize {
		return 0
	}
	return factor * min(t.boost, greatest/largest)
}

// passTangents appends tangents to a solver's rows.
func (r *Relaxation) passTangents(solver *highs.Solver, tangents []tangent, u units) {
	var rows problem.Matrix
	lower, upper := make([]float64, len(tangents)), make([]float64, len(tangents))
	for k := range tangents {
		t := &tangents[k]
		if upper[k], t.factor = math.Inf(1), r.factor(*t, u); t.factor > 0 {
			lower[k] = r.cones[t.cone].AppendTangent(&rows, t.ratio, t.factor)
		} else {
			rows.EndRow() // an empty row keeps the basis in step
		}
	}
	for k, col := range rows.Index {
		rows.Value[k] *= u.col[col]
	}
	solver.AddRows(&rows, lower, upper)
}

// writeTangents brings the rows of the unscaled LP up to date, from the given tangent on.
func (r *Relaxation) writeTangents(from int) {
	if len(r.cones) == 0 {
		return
	}
	lp, rows := &r.lp, r.p.NumRows()+from
	lp.RowLower, lp.RowUpper = lp.RowLower[:rows], lp.RowUpper[:rows]
	if lp.Rows.Len() > rows {
		end := lp.Rows.Start[rows]
		lp.Rows.Start, lp.Rows.Index, lp.Rows.Value = lp.Rows.Start[:rows+1], lp.Rows.Index[:end], lp.Rows.Value[:end]
	}
	for _, t := range r.tangents[from:] {
		lp.RowLower, lp.RowUpper = append(lp.RowLower, r.cones[t.cone].AppendTangent(&lp.Rows, t.ratio, 1)), append(lp.RowUpper, math.Inf(1))
	}
}

// cut adds tangents to the LP, and moves the centre of any cone that they show to be too small.
func (r *Relaxation) cut(tangents []tangent) {
	from, rescale := len(r.tangents), false
	r.tangents, r.Cuts = append(r.tangents, tangents...), r.Cuts+len(tangents)
	r.writeTangents(from)
	for _, t := range tangents {
		c := &r.cones[t.cone]
		if c.outgrownAt(t.ratio) {
			c.centreOn(t.ratio)
			rescale = true
			if size := c.Scale * r.units.ofY(c.Cone); !r.p.Integer[c.V] {
				r.units.sizes[c.V] = size
			}
		}
		c.steepest = max(c.steepest, math.Abs(t.slope))
	}
	if !rescale {
		r.passTangents(r.solver, r.tangents[from:], r.units)
		return
	}
	col := slices.Clone(r.units.col)
	for _, c := range r.cones {
		if size := r.units.sizes[c.V]; size > col[c.V]*largestColumn {
			col[c.V] = powerOfTwo(size)
		}
	}
	r.units.derive(r.p, r.cones, col)
	r.units.objective = min(r.units.objective, objectiveFactor(r.p, col)*largestCost/smallestCost)
	r.load()
}

func (c *cone) outgrownAt(ratio float64) bool {
	return math.Abs(ratio) > rescaleAt*c.Scale || c.sizeAt(ratio) > rescaleAt*rescaleAt*c.height
}

// fitCones moves the centre of each cone towards a solution that is far from it, and reports whether there was one.
// A cone is made no smaller once HiGHS's tolerance on it is worth less than the allowance.
func (r *Relaxation) fitCones(x []float64, allowance float64) (changed bool) {
	const farOff, mostSteps = 30 * 30, 40
	for k := range r.cones {
		c := &r.cones[k]
		ratio, ok := r.ratioOf(k, x)
		if !ok {
			continue
		}
		if c.outgrownAt(ratio) {
			c.centreOn(ratio)
			changed = true
		}
		price := max(c.price, r.p.Cost[c.U]) * r.units.ofY(c.Cone)
		for step := 0; step < mostSteps && c.height > farOff*c.sizeAt(ratio) && price*c.height*lpTolerance > farOff*allowance/tangentSize; step++ {
			c.centreOn(ratio + (c.centre-ratio)/stride)
			changed = true
		}
	}
	return changed
}

// ratioOf returns v/y at x, where that means anything.
func (r *Relaxation) ratioOf(k int, x []float64) (ratio float64, ok bool) {
	c := &r.cones[k]
	v, _, y := c.Point(x)
	return v / y, y > leastY*r.units.ofY(c.Cone) && c.Curve.HasTangent(v/y)
}

// against returns a tangent that cuts the point (v, u, y) off, and u's shortfall from it.
func (r *Relaxation) against(k int, v, u, y float64) (t tangent, shortfall float64) {
	c := &r.cones[k]
	alone := problem.Cone{Curve: c.Curve, V: 0, U: 1, Y: 2, Scale: c.Scale}
	ratio, shortfall := alone.Separate([]float64{v, u, y})
	if far := c.Curve.At(math.Copysign(stride*c.steepest, c.Curve.Slope(ratio))); shortfall > 0 && !math.IsInf(far, 0) && c.Curve.HasTangent(far) {
		if less := c.shortfall(far, v, u, y); c.Curve.Slope(far)*(v-far*y) > 0 && less >= math.Abs(u) {
			ratio, shortfall = far, less
		}
	}
	return r.tangentAt(k, ratio), shortfall
}

// separate returns tangents that x violates by more than the LP can tell, for the cones that it leaves furthest.
func (r *Relaxation) separate(x []float64, precise bool) []tangent {
	// A cone that is this much nearer to done than the worst waits: more rows on it would be nearly parallel.
	const lead = 1e-3
	// A new row is scaled to be violated by this many tolerances, or failing that by the second figure.
	const firmly, barely = 100, 2
	// finest is the least shortfall, as a share of the tangent's terms, that a refined LP sees.
	const finest = 1e-12

	type place struct {
		cone  int
		slope float64
	}
	boosts := make(map[place]float64, len(r.tangents)) // a tangent that the LP has, and still violates, is of no use twice
	for _, t := range r.tangents {
		boosts[place{t.cone, t.slope}] = t.boost
	}
	var tangents []tangent
	var depths []float64
	deepest := 0.0
	for k := range r.cones {
		c := &r.cones[k]
		v, u, y := c.Point(x)
		t, shortfall := r.against(k, v, u, y)
		if !(shortfall > 0) {
			continue
		}
		t.boost = min(max(firmly*lpTolerance/(shortfall*r.factor(t, r.units)), 1), mostBoost)
		seen := shortfall*r.factor(t, r.units) >= barely*lpTolerance || c.outgrownAt(t.ratio)
		if precise {
			seen = shortfall > finest*max(math.Abs(u), math.Abs(t.slope*v), y*c.sizeAt(t.ratio))
		}
		if boost, has := boosts[place{k, t.slope}]; !seen || has && (precise || boost >= t.boost) {
			continue
		}
		depth := min(shortfall/(max(c.sizeAt(t.ratio), c.height)*r.units.ofY(c.Cone)), 1)
		tangents, depths, deepest = append(tangents, t), append(depths, depth), max(deepest, depth)
	}
	chosen := tangents[:0]
	for k, t := range tangents {
		if depths[k] >= lead*deepest || precise {
			chosen = append(chosen, t)
		}
	}
	return chosen
}

// cutRay adds tangents that a direction violates, and reports whether there were any.
func (r *Relaxation) cutRay(ray []float64) bool {
	const furthest = 1e15 // times the problem's own estimate of the ratio
	var tangents []tangent
	for k, c := range r.cones {
		y := 0.0
		if c.Y != problem.None {
			y = ray[c.Y]
		}
		t, shortfall := r.against(k, ray[c.V], ray[c.U], y)
		if shortfall > CleanViolation*math.Abs(ray[c.U]) && math.Abs(t.ratio) <= furthest*max(r.p.Cones[k].Scale, 1) {
			t.kept = r.keep(k, t.ratio, sameSlope)
			tangents = append(tangents, t)
		}
	}
	r.cut(tangents)
	return len(tangents) > 0
}

// readPrices notes which tangents are binding, and each cone's price and slope.
func (r *Relaxation) readPrices(lp solution) {
	if len(r.cones) == 0 {
		return
	}
	// What the rows leave of u's cost is paid to its tangents, and to its lower bound, which is one of slope 0.
	prices := slices.Clone(r.p.Cost)
	for row, dual := range lp.duals[:r.p.NumRows()] {
		if dual != 0 {
			cols, coefs := r.p.Rows.Row(row)
			for k, col := range cols {
				prices[col] -= dual * coefs[k]
			}
		}
	}
	paid, slopes := make([]float64, len(r.cones)), make([]float64, len(r.cones))
	for k := range r.tangents {
		t := &r.tangents[k]
		t.idle++
		if dual := lp.duals[r.p.NumRows()+k]; dual > 0 {
			t.idle, paid[t.cone], slopes[t.cone] = 0, paid[t.cone]+dual, slopes[t.cone]+dual*t.slope
		}
	}
	for k := range r.cones {
		c := &r.cones[k]
		if c.price = paid[k]; lp.x[c.U] == r.lp.Lower[c.U] {
			c.price = max(paid[k], prices[c.U])
		}
		c.slope = slopes[k] / c.price // NaN without a price
	}
}

// withSlopes adds to each tangent the one at its cone's mean slope, where that is a different one.
func (r *Relaxation) withSlopes(tangents []tangent) []tangent {
	const worthwhile = 0.05                  // of the distance between the two estimates
	nearest := make([]float64, len(r.cones)) // the distance from each cone's slope to 0, or to a tangent that it has
	for k, c := range r.cones {
		nearest[k] = math.Abs(c.slope)
	}
	for _, t := range slices.Concat(r.tangents, tangents) {
		nearest[t.cone] = min(nearest[t.cone], math.Abs(t.slope-r.cones[t.cone].slope))
	}
	for _, t := range tangents {
		c := &r.cones[t.cone]
		if !(nearest[t.cone] > max(worthwhile*math.Abs(c.slope-t.slope), sameSlope*math.Abs(c.slope))) {
			continue
		}
		if ratio := c.Curve.At(c.slope); !math.IsInf(ratio, 0) && c.Curve.HasTangent(ratio) {
			mean := r.tangentAt(t.cone, ratio)
			mean.boost = t.boost
			tangents = append(tangents, mean)
		}
	}
	return tangents
}

// age deletes the tangents that have long been slack, every so many rounds.
func (r *Relaxation) age(round int) {
	if round%idleLimit == 0 {
		r.dropTangents(func(t tangent) bool { return t.idle > idleLimit })
	}
}

// dropTangents deletes from the LP those of the tangents that are not kept for which drop is true.
func (r *Relaxation) dropTangents(drop func(tangent) bool) {
	var rows []int32
	left := r.tangents[:0]
	for k, t := range r.tangents {
		if !t.kept && drop(t) {
			rows = append(rows, int32(r.p.NumRows()+k))
		} else {
			left = append(left, t)
		}
	}
	if r.tangents = left; len(rows) > 0 {
		r.solver.DeleteRows(rows)
		r.writeTangents(int(rows[0]) - r.p.NumRows())
	}
}
