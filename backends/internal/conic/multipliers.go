package conic

// The method's multipliers leave a small error in each reduced cost. That is harmless on a column with bounds,
// where it is charged at the bound that it points to, but the columns of cones mostly have none. So each cone
// gets the tangent that takes up the error exactly: its price is the reduced cost of its u, and its slope
// follows from that of its v. Cones are taken from the last to the first, since the later hold the earlier.
//
// A norm with the multipliers z on its members √weight·v takes ‖z‖ from the reduced cost of its t. In the
// problem's terms, that is the multiplier ‖z‖/2 on its row and a tangent of each square.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/proof"
)

// pricer completes multipliers.
type pricer struct {
	*Solver
	out     proof.Multipliers
	reduced []float64
	onV     []float64         // by cone: the multiplier of the member that its v is
	onU     map[int32]float64 // the prices of the cones whose u the method has kept
}

// Multipliers returns the iterate's multipliers for all the problem's rows and cones. costWeight is 1, or 0 to
// take them as a ray that may prove infeasibility.
func (s *Solver) Multipliers(costWeight float64) proof.Multipliers {
	p := s.price(costWeight, true)
	for col, reduced := range p.reduced {
		by := s.pricing.UpperBy[col]
		if reduced > 0 {
			by = s.pricing.LowerBy[col]
		}
		if by != problem.None {
			p.out.Rows[s.Limits[by].Row] = reduced / s.Limits[by].Coef
		}
	}
	return p.out
}

// read takes in a method's multipliers.
func (p *pricer) read(it *method) {
	for row, o := range it.origins {
		if o.sign != 0 {
			p.out.Rows[o.row] += o.sign * it.pi[row]
		}
	}
	for k := it.orthant; k < len(it.members); k++ {
		if v := it.members[k]; v.cone != problem.None {
			p.onV[v.cone] = it.z[k]
		}
	}
	for _, c := range it.curves {
		if c.row != problem.Objective {
			p.onU[c.cone] = it.pi[c.row]
		}
	}
	for _, c := range it.cones {
		if c.square != problem.None {
			p.onU[c.square] = (it.z[c.from] + it.z[c.from+1]) / p.Cones[c.square].Scale
		}
	}
}

// price finds the reduced costs after the rows and the cones. Unless all is set, it leaves out the cones that
// were not in the model.
func (s *Solver) price(costWeight float64, all bool) *pricer {
	p := &pricer{Solver: s, reduced: make([]float64, s.NumCols()), onV: make([]float64, len(s.Cones)), onU: map[int32]float64{}}
	p.out = proof.Multipliers{Rows: make([]float64, s.NumRows()), Cones: make([]proof.Tangent, len(s.Cones)), X: s.Point()}
	p.read(s.method)
	for _, it := range s.closed {
		p.read(it)
	}
	for col, cost := range s.Cost {
		p.reduced[col] = costWeight * cost
	}
	for _, row := range s.General {
		cols, coefs := s.Rows.Row(int(row))
		for k, col := range cols {
			p.reduced[col] -= p.out.Rows[row] * coefs[k]
		}
	}
	for k, part := range slices.Backward(s.parts) {
		switch {
		case !all && !s.method.solved[k]:
		case part.weights != nil:
			p.priceNorm(part)
		default:
			p.priceCone(part.cones[0])
		}
	}
	return p
}

// isUnpaid reports whether a reduced cost points to a bound that the column lacks.
func (p *pricer) isUnpaid(col int32, reduced float64) bool {
	return reduced < 0 && !isFinite(p.pricing.Upper[col]) || reduced > 0 && !isFinite(p.pricing.Lower[col])
}

func (p *pricer) priceNorm(norm part) {
	const safety = 1 - 0x1p-48 // for the rounding of the length
	t, squares, given := p.Cones[norm.cones[0]].Y, 0.0, false
	for _, cone := range norm.cones {
		given = given || p.onV[cone] != 0
	}
	for k, cone := range norm.cones {
		v, root := p.Cones[cone].V, math.Sqrt(norm.weights[k])
		switch {
		case !given && p.out.X[t] > 0: // its members are fixed
			p.onV[cone] = -max(p.reduced[t], 0) * root * p.out.X[v] / p.out.X[t]
		case p.last[v] == cone && p.isUnpaid(v, p.reduced[v]-root*p.onV[cone]):
			p.onV[cone] = p.reduced[v] / root
		}
		squares += p.onV[cone] * p.onV[cone]
	}
	length, scale := math.Sqrt(squares), 1.0
	if room := safety * max(p.reduced[t], 0); length > room && !isFinite(p.pricing.Upper[t]) {
		length, scale = room, room/length
	}
	if length == 0 {
		return
	}
	p.reduced[t] -= length
	p.out.Rows[norm.row] = -length / 2 / norm.onHead
	for k, cone := range norm.cones {
		taken, price := scale*p.onV[cone]*math.Sqrt(norm.weights[k]), length/2*norm.weights[k]
		p.reduced[p.Cones[cone].V] -= taken
		p.out.Cones[cone] = proof.Tangent{Price: price, Slope: -taken / price}
	}
}

func (p *pricer) priceCone(cone int32) {
	c := &p.Cones[cone]
	v, _, y := c.Point(p.out.X)
	if y == 0 && p.closed != nil {
		v, _, y = c.Point(p.opened)
	}
	price := p.reduced[c.U]
	if own, solved := p.onU[cone]; solved && !p.isUnpaid(c.U, price-own) {
		price = own // the rest is for a bound of u
	}
	if !(price > 0) {
		return
	}
	ratio := 0.0
	if y > 0 {
		ratio = v / y
	}
	slope := c.Curve.Slope(c.Inside(ratio))
	if p.onV[cone] != 0 {
		slope = -2 * p.onV[cone] / price
	}
	variesY := c.Y != problem.None && p.pricing.Lower[c.Y] < p.pricing.Upper[c.Y]
	if p.last[c.V] == cone && (!variesY || p.isUnpaid(c.V, p.reduced[c.V]+price*slope)) {
		slope = p.bestSlope(c, price, y, slope)
	}
	conjugate := c.Curve.Conjugate(slope)
	if !isFinite(conjugate) {
		return
	}
	p.out.Cones[cone] = proof.Tangent{Price: price, Slope: slope}
	p.reduced[c.U] -= price
	if p.reduced[c.V] += price * slope; c.Y != problem.None {
		p.reduced[c.Y] -= price * conjugate
	}
}

// bestSlope returns the slope that uses up the reduced cost of v, as far as the bounds of v make that worthwhile.
func (p *pricer) bestSlope(c *problem.Cone, price, y, otherwise float64) float64 {
	slope := -p.reduced[c.V] / price
	ratio := c.Curve.At(slope)
	lower, upper := p.pricing.Lower[c.V], p.pricing.Upper[c.V]
	within := ratio
	if y > 0 {
		within = min(max(ratio, lower/y), upper/y)
	} else if lower == 0 && p.pricing.LowerBy[c.V] == problem.None {
		within = max(ratio, 0)
	}
	switch {
	case within == ratio && isFinite(ratio):
		return slope
	case isFinite(within) && c.Curve.HasTangent(within):
		return c.Curve.Slope(within)
	}
	return otherwise
}
