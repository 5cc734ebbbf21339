package conic

// Mehrotra's predictor-corrector chooses the step. It drives each product s·z to zero in proportion to a weight,
// which grows with the size of a cone. A large cone with the weight of one bound would hug its boundary, along
// which only short steps are possible.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/conic/ldl"
	"cpsl/backends/internal/dense"
	"cpsl/internal/problem"
)

const (
	// toBoundary is the share of the way to the nearest boundary that a step takes.
	toBoundary = 0.99
	// firstGap is how many times the cost of a unit of every column the first products add up to.
	firstGap = 10
	// memberWeight is what each member adds to the weight of its cone.
	memberWeight = 0.3
	// shortStep is the predicted step below which its second-order effect is discounted.
	shortStep = 0.1
	// leastCentring is the least share of the products that a step aims to leave.
	leastCentring = 1e-3
	// A column or row without a barrier is held by proximal times the one that it would have a unit from a bound,
	// and every pivot by leastPivot times its natural size.
	proximal, leastPivot = 1e-3, 1e-10
	// A solve is refined until its residual is within refined of the step's effect, mostRefinements times at most.
	refined, mostRefinements = 1e-3, 4
	// refinedBelow is the share of the first products from which on a solve may need that.
	refinedBelow = 1e-4
	// noise is the share of its terms that rounding leaves in a residual.
	noise = 1e-15
)

// method is the state of the interior-point method on one model.
type method struct {
	*model
	factor *ldl.Factor
	blocks []block

	x, pi, s, z          []float64 // pi has the multipliers of all rows; those of the inequalities are also in z
	units, rowUnits      []float64
	weights              []float64 // of the members
	totalWeight, firstMu float64

	// The residuals, and the sizes of the terms that they are the sums of.
	dual, primal, missed []float64
	dualSize, primalSize []float64
	slopes, curvatures   []float64 // of the curves
	Progress
	stalls int // short steps in a row

	scaling, spike, target []float64
	diagonal, edges        []float64
	firstVarying           int       // of the edges; the rows' own come before
	wanted, step, residual []float64 // by node: columns, rows and cones
	ds, dz                 []float64
}

type block struct {
	cone
	span
}

// Progress is how far the method has come. Its figures are the method's own, and not yet proof of anything.
type Progress struct {
	Objective float64
	// Bound is the Lagrangian at the iterate, less what the error in its gradient may hide.
	Bound float64
	// Infeasibility is the largest violation of a row or a cone, against the size of its terms.
	Infeasibility float64
	Iterations    int
	Work          int // multiplications
}

// measure computes the residuals and the progress.
func (it *method) measure() {
	x, objective := it.x, it.offset+dense.Dot(it.cost, it.x)
	for col, cost := range it.cost {
		it.dual[col], it.dualSize[col] = cost, math.Abs(cost)
	}
	for row, pi := range it.pi {
		cols, coefs := it.rows.Row(row)
		sum, size := -it.rhs[row], math.Abs(it.rhs[row])
		for k, col := range cols {
			term, price := coefs[k]*x[col], coefs[k]*pi
			sum, size = sum+term, size+math.Abs(term)
			it.dual[col] -= price
			it.dualSize[col] += math.Abs(price)
		}
		it.primal[row], it.primalSize[row] = sum, size
	}
	for k := range it.curves {
		c := &it.curves[k]
		ratio, price := c.ratio(x[c.col]), c.weight
		value := c.y * c.Curve.Value(ratio)
		if c.row == problem.Objective {
			objective += price * value
		} else {
			price = it.pi[c.row]
			it.primal[c.row] -= value
			it.primalSize[c.row] += math.Abs(value)
		}
		it.slopes[k], it.curvatures[k] = c.Curve.Slope(ratio), price*min(c.Curve.Curvature(ratio), math.MaxFloat32)/c.y
		it.dual[c.col] += price * it.slopes[k]
		it.dualSize[c.col] += math.Abs(price * it.slopes[k])
	}
	it.Objective, it.Bound, it.Infeasibility = objective, objective-dense.Dot(it.pi, it.primal), 0
	for row, excess := range it.primal {
		violation := math.Abs(excess)
		if row < it.inequalities {
			violation, it.primal[row] = -excess, excess-it.s[row]
		}
		it.Infeasibility = max(it.Infeasibility, violation/max(it.primalSize[row], min(it.rowUnits[row], 1)))
	}
	for k := it.inequalities; k < len(it.members); k++ {
		v := &it.members[k]
		value := v.at(x)
		it.missed[k], it.Bound = value-it.s[k], it.Bound-it.z[k]*value
		if v.col != problem.None {
			it.dual[v.col] -= v.coef * it.z[k]
			it.dualSize[v.col] += math.Abs(v.coef * it.z[k])
		}
	}
	clear(it.missed[:it.orthant]) // the bounds hold, and their slacks are more exact than x
	for _, c := range it.cones {
		it.Infeasibility = max(it.Infeasibility, -it.missed[c.from]/max(it.s[c.from], min(it.headUnit(c), 1)))
	}
	for col, residual := range it.dual {
		it.Bound -= math.Abs(residual * (x[col] - it.anchor(int32(col))))
	}
}

func (it *method) headUnit(c span) float64 {
	if head := it.members[c.from]; head.col != problem.None {
		return head.coef * it.units[head.col]
	}
	return 1
}

func (it *method) mu() float64 { return dense.Dot(it.s, it.z) / max(it.totalWeight, 1) }

// reach returns the longest steps that keep the slacks and the multipliers in their cones.
func (it *method) reach() (primal, dual float64) {
	primal, dual = math.MaxFloat64, math.MaxFloat64
	for _, b := range it.blocks {
		primal, dual = min(primal, b.reach(it.s[b.from:b.to], it.ds[b.from:b.to])), min(dual, b.reach(it.z[b.from:b.to], it.dz[b.from:b.to]))
	}
	return primal, dual
}

// trusted shortens a step until no curve's slope changes by much more than its curvature predicts, as it would
// on the way to a pole.
func (it *method) trusted(length float64) float64 {
	const shrink, mostShrinks = 0.7, 100
	for k := range it.curves {
		c := &it.curves[k]
		x, d, slope := it.x[c.col], it.step[c.col], it.slopes[k]
		price := c.weight
		if c.row != problem.Objective {
			price = it.pi[c.row]
		}
		allowed := 2*math.Abs(it.curvatures[k]*d)*length + it.dualSize[c.col]
		for range mostShrinks {
			if price*math.Abs(c.Curve.Slope(c.ratio(x+length*d))-slope) <= allowed {
				break
			}
			length *= shrink
		}
	}
	return length
}

// iterate takes one step, and returns its length.
func (it *method) iterate(ctx context.Context) (length float64, err error) {
	mu := it.mu()
	if err := it.assemble(ctx, mu); err != nil {
		return 0, err
	}
	clear(it.ds)
	clear(it.dz)
	it.aim(0)
	it.direction(false)
	primal, dual := it.reach()
	length = it.trusted(min(primal, dual, 1))
	centring := (1 - length) * (1 - length) * (1 - length)
	if length < shortStep {
		// So short a prediction says little about the second-order effect of a whole step.
		dense.Axpy(length/shortStep-1, it.ds, it.ds)
	}
	it.aim(max(centring, leastCentring) * mu)
	it.direction(mu < refinedBelow*it.firstMu)
	primal, dual = it.reach()
	primal, dual = it.trusted(min(toBoundary*primal, 1)), min(toBoundary*dual, 1)
	if length = min(primal, dual); !(length > 0) || !isFinite(dense.Dot(it.ds, it.dz)) {
		return 0, nil
	}
	dense.Axpy(primal, it.step[:len(it.x)], it.x)
	dense.Axpy(primal, it.ds, it.s)
	it.moveMultipliers(dual)
	it.Iterations++
	return length, nil
}

func (it *method) moveMultipliers(length float64) {
	dense.Axpy(-length, it.step[len(it.x):][:len(it.pi)], it.pi)
	dense.Axpy(length, it.dz, it.z)
	copy(it.pi, it.z[:it.inequalities])
	it.measure()
}

// polish moves the multipliers alone, until the reduced costs of the columns without bounds are 0 to the last
// digits, as a proof needs them. It uses the last iteration's factor.
func (it *method) polish() (restore func()) {
	const rounds = 8
	pi, z := slices.Clone(it.pi), slices.Clone(it.z)
	restore = func() {
		it.pi, it.z = pi, z
		it.measure()
	}
	for range rounds {
		exact := true
		for col, residual := range it.dual {
			exact = exact && (math.Abs(residual) <= noise*it.dualSize[col] || isFinite(it.lower[col]) || isFinite(it.upper[col]))
		}
		if exact {
			break
		}
		for _, c := range it.curves {
			it.dual[c.col] = 0 // its tangent takes that up
		}
		clear(it.target)
		clear(it.primal)
		clear(it.missed)
		it.direction(false)
		_, room := it.reach()
		if !(room > 0) || !isFinite(dense.Dot(it.dz, it.dz)) {
			break
		}
		it.moveMultipliers(min(room/2, 1))
	}
	return restore
}
