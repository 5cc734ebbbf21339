package conic

// Each iteration linearises the optimality conditions, and solves
//
//	[ Q + GᵀHG   Jᵀ  ] [  dx ]
//	[    J     −1/H  ] [ −dπ ]  =  residuals
//
// where Q holds the curves' second derivatives, G the members, J the rows with their curves' slopes, and H the
// cones' scalings. A second-order cone's H is a diagonal plus one outer product, which gets a node of its own
// and so stays sparse. The diagonal is negative at the cone's t, which is therefore eliminated after that node.
//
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

func (m *model) pattern() *ldl.Pattern {
	n, rows := int32(len(m.cost)), int32(len(m.rhs))
	p := &ldl.Pattern{Negative: make([]bool, int(n+rows)+len(m.cones)), Edges: make([][2]int32, 0, len(m.rows.Index)+len(m.members)-m.orthant)}
	for node := int(n); node < len(p.Negative); node++ {
		p.Negative[node] = true
	}
	for row := range rows {
		cols, _ := m.rows.Row(int(row))
		for _, col := range cols {
			p.Edges = append(p.Edges, [2]int32{col, n + row})
		}
	}
	for _, c := range m.curves {
		if c.row != problem.Objective {
			p.Edges = append(p.Edges, [2]int32{c.col, n + c.row})
		}
	}
	for k, c := range m.cones {
		node := n + rows + int32(k)
		for _, v := range m.members[c.from:c.to] {
			if v.col != problem.None {
				p.Edges = append(p.Edges, [2]int32{v.col, node})
			}
		}
		if head := m.members[c.from].col; head != problem.None {
			p.Before = append(p.Before, [2]int32{node, head})
		}
	}
	return p
}

// newMethod starts inside the bounds and cones, on the weighted central path.
func newMethod(m *model, factor *ldl.Factor) *method {
	n, rows, members, nodes := len(m.cost), len(m.rhs), len(m.members), len(factor.Pattern.Negative)
	it := &method{model: m, factor: factor, units: m.units(), firstVarying: len(m.rows.Index), blocks: []block{{orthant{}, span{0, m.orthant}}}}
	allocate(n, &it.x, &it.dual, &it.dualSize)
	allocate(rows, &it.pi, &it.rowUnits, &it.primal, &it.primalSize)
	allocate(members, &it.s, &it.z, &it.weights, &it.missed, &it.scaling, &it.spike, &it.target, &it.ds, &it.dz)
	allocate(len(m.curves), &it.slopes, &it.curvatures)
	allocate(nodes, &it.diagonal, &it.wanted, &it.step, &it.residual)
	it.edges = append(make([]float64, 0, len(factor.Pattern.Edges)), m.rows.Value...)
	var w, lambda, a, b []float64
	allocate(members-m.orthant, &w, &lambda, &a, &b)
	for _, c := range m.cones {
		from, to := c.from-m.orthant, c.to-m.orthant
		it.blocks = append(it.blocks, block{&secondOrder{w: w[from:to], lambda: lambda[from:to], a: a, b: b}, c})
	}
	for col, unit := range it.units {
		it.x[col] = m.start(int32(col), unit)
	}
	it.startSlacks()
	it.startMultipliers()
	it.measure()
	return it
}

func allocate(n int, vectors ...*[]float64) {
	memory := make([]float64, n*len(vectors))
	for k, v := range vectors {
		*v = memory[k*n : (k+1)*n : (k+1)*n]
	}
}

func (it *method) startSlacks() {
	for row := range it.pi {
		it.rowUnits[row], _ = it.rowUnit(row, it.units)
	}
	for _, c := range it.curves {
		if ratio := c.ratio(it.x[c.col]); c.row != problem.Objective {
			it.rowUnits[c.row] += c.y*math.Abs(c.Curve.Value(ratio)) + (math.Abs(c.Curve.Slope(ratio))+noise*c.Steepness())*it.units[c.col]
		}
	}
	for k, v := range it.members {
		if it.weights[k] = 1; k < it.inequalities {
			it.s[k] = max(it.rows.Dot(k, it.x)-it.rhs[k], it.rowUnits[k]/2)
		} else {
			it.s[k] = v.at(it.x)
		}
	}
	it.totalWeight = float64(it.orthant)
	for _, c := range it.cones {
		squares := 0.0
		for k := c.from + 1; k < c.to; k++ {
			size := math.Abs(it.s[k])
			if v := it.members[k]; v.col != problem.None {
				size = max(size, math.Abs(v.coef)*it.units[v.col])
			}
			squares += size * size
		}
		it.s[c.from] = max(it.s[c.from], 2*math.Sqrt(squares))
		it.weights[c.from] = max(1, memberWeight*float64(c.to-c.from-1))
		it.totalWeight += it.weights[c.from]
	}
}

// startMultipliers makes each product as large as the cost of a unit of the dearest column.
func (it *method) startMultipliers() {
	for col, cost := range it.cost {
		it.firstMu = max(it.firstMu, math.Abs(cost)*it.units[col])
	}
	for _, c := range it.curves {
		if c.row == problem.Objective {
			unit := it.units[c.col]
			slope := max(math.Abs(c.Curve.Slope(c.ratio(it.x[c.col]))), math.Abs(c.Curve.Slope(c.ratio(it.x[c.col]+unit/2))))
			it.firstMu = max(it.firstMu, c.weight*slope*unit)
		}
	}
	if it.firstMu == 0 {
		it.firstMu = 1
	}
	for k, slack := range it.s[:it.orthant] {
		it.z[k] = it.firstMu * it.weights[k] / slack
	}
	for _, c := range it.cones {
		scale := it.firstMu * it.weights[c.from] / hyperbolic(it.s[c.from:c.to])
		dense.Axpy(-scale, it.s[c.from:c.to], it.z[c.from:c.to])
		it.z[c.from] = -it.z[c.from]
	}
	copy(it.pi, it.z[:it.inequalities])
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

// assemble writes the Newton matrix and factors it.
func (it *method) assemble(ctx context.Context, mu float64) error {
	n, diagonal := len(it.x), it.diagonal
	for _, b := range it.blocks {
		b.scale(it.s[b.from:b.to], it.z[b.from:b.to], it.scaling[b.from:b.to], it.spike[b.from:b.to])
	}
	for col, x := range it.x {
		size := max(math.Abs(x), it.units[col])
		diagonal[col] = max(proximal*mu/size, leastPivot*it.dualSize[col]) / size
	}
	for row, pi := range it.pi {
		size := max(math.Abs(pi), it.firstMu/it.rowUnits[row])
		diagonal[n+row] = -leastPivot * it.primalSize[row] / size
		if row < it.inequalities {
			diagonal[n+row] -= 1 / it.scaling[row]
		} else {
			diagonal[n+row] -= proximal * mu / (size * size)
		}
	}
	it.edges = it.edges[:it.firstVarying]
	for k, c := range it.curves {
		if diagonal[c.col] += it.curvatures[k]; c.row != problem.Objective {
			it.edges = append(it.edges, -it.slopes[k])
		}
	}
	for k := it.inequalities; k < len(it.members); k++ {
		if v := &it.members[k]; v.col != problem.None {
			if diagonal[v.col] += v.coef * v.coef * it.scaling[k]; k >= it.orthant {
				it.edges = append(it.edges, v.coef*it.spike[k])
			}
		}
	}
	for node := n + len(it.pi); node < len(diagonal); node++ {
		diagonal[node] = -1
	}
	it.Work += it.factor.Work
	return it.factor.Compute(ctx, diagonal, it.edges)
}

// aim sets the targets for the products mu·weights, given the predicted step in ds and dz.
func (it *method) aim(mu float64) {
	for _, b := range it.blocks {
		b.target(it.s[b.from:b.to], it.z[b.from:b.to], it.ds[b.from:b.to], it.dz[b.from:b.to], it.weights[b.from:b.to], mu, it.target[b.from:b.to])
	}
}

// direction finds the step that meets the targets and removes the residuals.
func (it *method) direction(refine bool) {
	n, firstCone := len(it.x), len(it.x)+len(it.pi)
	for col, residual := range it.dual {
		it.wanted[col] = -residual
	}
	for row, residual := range it.primal {
		if it.wanted[n+row] = -residual; row < it.inequalities {
			it.wanted[n+row] += it.target[row] / it.scaling[row]
		}
	}
	for k := it.inequalities; k < len(it.members); k++ {
		if v := &it.members[k]; v.col != problem.None {
			it.wanted[v.col] += v.coef * (it.target[k] - it.scaling[k]*it.missed[k])
		}
	}
	for k, c := range it.cones {
		it.wanted[firstCone+k] = -dense.Dot(it.spike[c.from:c.to], it.missed[c.from:])
	}
	copy(it.step, it.wanted)
	it.factor.Solve(it.step)
	for k := 0; refine && k < mostRefinements && it.needsRefinement(); k++ {
		it.factor.Solve(it.residual)
		dense.Axpy(1, it.residual, it.step)
		it.Work += 2 * (it.factor.Size + len(it.edges))
	}
	it.Work += 2*it.factor.Size + 8*len(it.members)
	for row := range it.inequalities {
		it.dz[row] = -it.step[n+row]
		it.ds[row] = (it.target[row] - it.dz[row]) / it.scaling[row]
	}
	for k := it.inequalities; k < len(it.members); k++ {
		ds := it.missed[k]
		if v := &it.members[k]; v.col != problem.None {
			ds += v.coef * it.step[v.col]
		}
		it.ds[k], it.dz[k] = ds, it.target[k]-it.scaling[k]*ds
	}
	for k, c := range it.cones {
		dense.Axpy(-it.step[firstCone+k], it.spike[c.from:c.to], it.dz[c.from:])
	}
}

// needsRefinement computes the residual of the Newton system, and compares it with what the step is to achieve.
func (it *method) needsRefinement() bool {
	r, step, n := it.residual, it.step, len(it.x)
	for node, d := range it.diagonal {
		r[node] = it.wanted[node] - d*step[node]
	}
	for k, edge := range it.factor.Pattern.Edges {
		r[edge[0]] -= it.edges[k] * step[edge[1]]
		r[edge[1]] -= it.edges[k] * step[edge[0]]
	}
	allowed := refined * it.mu()
	for col, x := range it.x {
		if e := math.Abs(r[col]); e*max(math.Abs(x), it.units[col]) > allowed && e > noise*it.dualSize[col] {
			return true
		}
	}
	for row, pi := range it.pi {
		if e := math.Abs(r[n+row]); e*math.Abs(pi) > allowed && e > noise*it.primalSize[row] {
			return true
		}
	}
	return false
}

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
		if c.Curve.IsSquare() {
			continue
		}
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
	centring := math.Pow(1-length, 3)
	if length < shortStep {
		// So short a prediction says little about the second-order effect of a whole step.
		dense.Axpy(length/shortStep-1, it.ds, it.ds)
	}
	it.aim(max(centring, leastCentring) * mu)
	it.direction(true)
	primal, dual = it.reach()
	if length = it.trusted(min(toBoundary*primal, toBoundary*dual, 1)); !(length > 0) || !isFinite(dense.Dot(it.ds, it.dz)) {
		return 0, nil
	}
	dense.Axpy(length, it.step[:len(it.x)], it.x)
	dense.Axpy(length, it.ds, it.s)
	it.moveMultipliers(length)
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
