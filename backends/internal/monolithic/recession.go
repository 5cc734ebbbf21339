package monolithic

// An unbounded relaxation may only lack tangents: x² − 1000·x falls without end along any one of them. The
// problem itself is unbounded if it is feasible and has a falling direction d that keeps every row, bound
// and cone. Those directions are a conic problem of their own: all finite sides become 0, a box bounds d,
// and a cone whose y is bounded needs dv = 0.
//
// A problem can also be unbounded along a curve, as −x is under x² <= t with t free. But if some direction
// raises a cone's u at no cost, that cone can always be met afterwards, and may be left out (Luo and Zhang).
// The search for a falling direction is repeated without such cones.

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// noise is the size, within the unit box, below which an entry of a direction is taken for 0.
	noise = 1e-9
	// conicMargin is the least fall, or rise of a u, that counts where cones hold only to a tolerance.
	conicMargin = 1e-4
	// enclosingRounds bounds the tangents spent on bounding a relaxation. A square needs one for each factor of stride.
	enclosingRounds = 300
)

// decideUnbounded reports whether the problem is unbounded, or infeasible with a falling direction.
func (s *search) decideUnbounded() (status solve.Status, decided bool, err error) {
	ray, err := s.fallingDirection()
	if s.bounded = true; ray == nil || err != nil {
		return solve.Stopped, s.ctx.Err() != nil, err
	}
	costless := *s.p
	costless.Cost, costless.Offset = make([]float64, s.p.NumCols()), 0
	result, err := Solve(s.ctx, &costless, solve.Options{Gap: s.options.Gap, Evaluate: func(x []float64) (float64, float64) {
		_, violation := s.options.Evaluate(x)
		return 0, violation
	}})
	if s.note = result.Note; result.X != nil {
		s.ray, result.Status = ray, solve.Unbounded
	}
	return result.Status, true, err
}

// fallingDirection returns a direction that makes a feasible problem unbounded, or nil.
func (s *search) fallingDirection() ([]float64, error) {
	if s.units.largestCost == 0 {
		return nil, nil
	}
	cost := make([]float64, s.p.NumCols())
	for col := range cost {
		cost[col] = s.p.Cost[col] * s.units.col[col] / s.units.largestCost
	}
	leftOut := make([]bool, len(s.cones))
	for {
		q := s.directions(leftOut)
		q.Cost = cost
		d, err := s.bestDirection(q)
		if d == nil {
			return nil, err
		}
		value, size := dot(cost, d)
		if value < -noise*size && (len(q.Cones) == 0 || value < -conicMargin) {
			return s.units.fromHighs(d), nil
		}

		q.Cost = make([]float64, len(cost))
		for k, c := range s.cones {
			if c.Y == problem.None && !leftOut[k] {
				q.Cost[c.U] = -1
			}
		}
		if !slices.Contains(q.Cost, -1) {
			return nil, nil
		}
		for col, entry := range cost {
			if entry != 0 {
				q.Rows.Add(int32(col), entry)
			}
		}
		q.Rows.EndRow()
		q.RowLower, q.RowUpper = append(q.RowLower, math.Inf(-1)), append(q.RowUpper, 0)
		if d, err = s.bestDirection(q); d == nil {
			return nil, err
		}
		if value, size := dot(cost, d); value > noise*size {
			return nil, nil // it was free only within HiGHS's tolerance
		}
		more := false
		for k, c := range s.cones {
			if q.Cost[c.U] != 0 && d[c.U] > conicMargin {
				leftOut[k], more = true, true
			}
		}
		if !more {
			return nil, nil
		}
	}
}

// dot returns a·b and the sum of the sizes of its terms.
func dot(a, b []float64) (value, size float64) {
	for k := range a {
		value, size = value+a[k]*b[k], size+math.Abs(a[k]*b[k])
	}
	return value, size
}

// directions returns the problem, without costs, whose points are the directions in HiGHS's units.
func (s *search) directions(leftOut []bool) *problem.Problem {
	m := s.units.model(s.p, s.lower, s.upper)
	flatten := func(sides []float64, open float64) []float64 {
		for k, side := range sides {
			if sides[k] = 0; math.IsInf(side, 0) {
				sides[k] = math.Copysign(open, side)
			}
		}
		return sides
	}
	q := &problem.Problem{
		Lower: flatten(m.Lower, 1), Upper: flatten(m.Upper, 1), Integer: make([]bool, s.p.NumCols()),
		Rows:     problem.Matrix{Start: slices.Clip(m.Rows.Start), Index: slices.Clip(m.Rows.Index), Value: m.Rows.Value},
		RowLower: flatten(m.RowLower, math.Inf(1)), RowUpper: flatten(m.RowUpper, math.Inf(1)),
	}
	for k, c := range s.cones {
		switch {
		case leftOut[k]:
		case c.Y == problem.None || q.Upper[c.Y] == 0 || q.Upper[c.U] == 0:
			q.Lower[c.V], q.Upper[c.V] = 0, 0
		default:
			// The units do not keep v² <= u·y, so the cone is on a new column w = v·unit(v)/√(unit(u)·unit(y)).
			w, unit := int32(q.NumCols()), s.units.col
			q.Lower, q.Upper, q.Integer = append(q.Lower, -1), append(q.Upper, 1), append(q.Integer, false)
			q.Rows.AppendRow([]int32{c.V, w}, []float64{unit[c.V] / math.Sqrt(unit[c.U]*unit[c.Y]), -1})
			q.RowLower, q.RowUpper = append(q.RowLower, 0), append(q.RowUpper, 0)
			q.Cones = append(q.Cones, problem.Cone{V: w, U: c.U, Y: c.Y, Scale: 1})
		}
	}
	return q
}

// bestDirection solves a problem from directions. It returns nil if the solve was stopped without a point.
func (s *search) bestDirection(q *problem.Problem) ([]float64, error) {
	padded := *q
	padded.Cost = append(slices.Clip(q.Cost), make([]float64, q.NumCols()-len(q.Cost))...)
	const gap = 1e-3 // only the sign matters
	result, err := Solve(s.ctx, &padded, solve.Options{Gap: gap, Evaluate: func(d []float64) (float64, float64) {
		violation := 0.0
		for _, c := range q.Cones {
			v, u, y := c.Point(d)
			violation = max(violation, math.Hypot(2*v, u-y)-(u+y))
		}
		value, _ := dot(padded.Cost, d)
		return value, violation
	}})
	if result.X == nil {
		return nil, err
	}
	d := result.X[:s.p.NumCols()]
	for col := range d {
		if math.Abs(d[col]) < noise {
			d[col] = 0
		}
	}
	return d, nil
}

// encloseRays adds tangents until the relaxation of a bounded problem is bounded too, and reports whether it is.
func (s *search) encloseRays() bool {
	ray := make([]float64, s.p.NumCols())
	for range enclosingRounds {
		if s.solveLP() != highs.Unbounded {
			return true
		}
		var tangents []tangent
		if s.lp.solver.PrimalRay(s.ctx, ray) {
			tangents = s.againstRay(s.units.fromHighs(ray))
		}
		if len(tangents) == 0 {
			for k, c := range s.cones {
				for _, ratio := range c.Ladder(s.lower[c.V], s.upper[c.V], 1, 0) {
					tangents = append(tangents, tangent{cone: k, ratio: math.Copysign(stride*c.reach, ratio), boost: 1})
				}
			}
		}
		const furthest = 1e15 // times the problem's own estimate
		tangents = slices.DeleteFunc(tangents, func(t tangent) bool {
			return math.Abs(t.ratio) > furthest*s.p.Cones[t.cone].Scale || !s.keep(t.cone, t.ratio, sameRatio)
		})
		if len(tangents) == 0 {
			return false
		}
		for k := range tangents {
			tangents[k].kept = true
		}
		s.cut(tangents)
	}
	return false
}

// againstRay returns tangents that a direction violates.
func (s *search) againstRay(ray []float64) []tangent {
	var tangents []tangent
	for k := range s.cones {
		c := &s.cones[k]
		y := 0.0
		if c.Y != problem.None {
			y = ray[c.Y]
		}
		ratio, shortfall := c.ratioAt(ray[c.V], ray[c.U], y)
		if shortfall > noise*math.Abs(ray[c.U]) {
			tangents = append(tangents, tangent{cone: k, ratio: math.Copysign(min(math.Abs(ratio), rescaleAt*c.reach), ratio), boost: 1})
		}
	}
	return tangents
}
