package block

// A linking column x may have the cost y·f(x/y), where y is another. That has no derivative where both go to zero,
// as they do at a closed site. So the ratio r = x/y is an iterate of its own, which takes the dual's steps, and
// Newton's method is applied to
//
//	x − r·y = 0,  with f'(r) in the reduced cost of x, and f(r) − r·f'(r) in that of y.
//
// With the residual e = x − r·y the step is Δr = (e + Δx − r·Δy) / y, which leaves f''(r)/y·(1, −r)ᵀ(1, −r) in the matrix.

import "math"

// Perspective gives the linking column X the cost Y·Curve(X/Y), where Y is another.
type Perspective struct {
	X, Y  int32
	Curve Curve
	Ratio float64 // to start from: above 0, and below the curve's end
}

// ratio is the state of a perspective.
type ratio struct {
	Perspective
	residual, curvature float64
	cross, step         float64 // the predictor's Δr·Δy, and Δr
}

// startRatios returns the cost of the perspectives at the start.
func (l *linking) startRatios(perspectives []Perspective) (cost float64) {
	for _, p := range perspectives {
		l.ratios = append(l.ratios, ratio{Perspective: p})
		cost += math.Abs(p.Curve.Slope(p.Ratio)) * l.size[p.X]
	}
	return cost
}

// addSlopes adds the perspectives to the reduced costs.
func (l *linking) addSlopes() {
	for _, r := range l.ratios {
		slope := r.Curve.Slope(r.Ratio)
		l.implied[r.X] += slope
		l.implied[r.Y] += r.Curve.Value(r.Ratio) - r.Ratio*slope
	}
}

// lineariseRatios adds the perspectives to the Newton system and to the figures.
func (l *linking) lineariseRatios(figures *[factorFigures]float64) {
	l.addSlopes()
	for k := range l.ratios {
		r := &l.ratios[k]
		y := l.p[r.Y]
		r.residual, r.curvature, r.cross = l.p[r.X]-r.Ratio*y, r.Curve.Curvature(r.Ratio)/y, 0
		r.pull(l.side, r.residual)
		l.factor[l.layout.place(r.X, r.X)] += r.curvature
		l.factor[l.layout.place(r.X, r.Y)] -= r.curvature * r.Ratio
		l.factor[l.layout.place(r.Y, r.Y)] += r.curvature * r.Ratio * r.Ratio
		figures[primalOutput] += y*r.Curve.Value(r.Ratio) + r.Curve.Slope(r.Ratio)*r.residual
		figures[primalErrorOutput] = max(figures[primalErrorOutput], math.Abs(r.residual)/l.size[r.X])
	}
}

// pull adds a residual to a right-hand side.
func (r *ratio) pull(side []float64, residual float64) {
	side[r.X] -= r.curvature * residual
	side[r.Y] += r.curvature * residual * r.Ratio
}

// completeRatios finds each Δr, and returns the reciprocal of the longest step that keeps all within their curves.
func (l *linking) completeRatios() (worst float64) {
	for k := range l.ratios {
		r := &l.ratios[k]
		r.step = (r.residual - r.cross + l.dp[r.X] - r.Ratio*l.dp[r.Y]) / l.p[r.Y]
		worst = max(worst, -r.step/r.Ratio, r.step/(poleStep*(r.Curve.End()-r.Ratio)))
	}
	return worst
}

// crossRatios keeps the trusted share of the predictor's second-order terms, for the corrector.
func (l *linking) crossRatios(trust float64) {
	for k := range l.ratios {
		r := &l.ratios[k]
		r.cross = trust * r.step * l.dp[r.Y]
		r.pull(l.side, -r.cross)
	}
}
