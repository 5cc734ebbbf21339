package monolithic

// An unbounded relaxation may only lack tangents: x² − 1000·x falls without end along any one of them. The
// problem itself is unbounded if it is feasible and has a falling direction d that keeps every row, bound
// and cone. Those directions are a conic problem of their own: all finite sides become 0, a box bounds d,
// and a cone whose y is bounded needs du to keep up with the curve's slope at infinity, or dv = 0 where that is infinite.
//
// A problem can also be unbounded along a curve, as −x is under x² <= t with t free, or −log x. But if some direction
// gives a cone ever more room at no cost, that cone can always be met afterwards, and may be left out (Luo and Zhang).
// The search for a falling direction is repeated without such cones.

import (
	"math"
	"slices"

	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
	"cpsl/internal/solve"
)

const (
	// noise is the size, within the box, below which an entry of a direction is taken for 0.
	noise = 1e-9
	// conicMargin is the least fall, or gain of room, that counts where cones hold only to a tolerance.
	conicMargin = 1e-4
)

// decideUnbounded gives a verdict if the problem has a falling direction: it is then unbounded or infeasible.
// ray is one of the LP, or nil.
func (s *search) decideUnbounded(ray []float64) {
	if s.bounded = true; ray == nil || len(s.p.Cones) > 0 {
		if ray = s.fallingDirection(); ray == nil {
			return
		}
	}
	result := solve.Result{X: s.best.X}
	if result.X == nil {
		costless := *s.p
		costless.Cost, costless.Offset = make([]float64, s.p.NumCols()), 0
		result = s.solveOther(&costless, solve.Options{Gap: s.options.Gap, Evaluate: func(x []float64) (float64, float64) {
			_, violation := s.options.Evaluate(x)
			return 0, violation
		}}, s.effort)
	}
	if s.note = result.Note; s.best.X != nil || result.Status == solve.Optimal {
		s.ray, result.Status = ray, solve.Unbounded
	}
	s.verdict = &result.Status
}

// solveOther solves another problem, within the work that is left.
func (s *search) solveOther(p *problem.Problem, options solve.Options, effort effort) solve.Result {
	result, work, err := solveWith(s.ctx, p, options, s.relaxation.Limit-s.relaxation.Work, effort)
	if s.relaxation.Work += work; err != nil {
		s.err, result.Bound = err, math.Inf(-1)
	}
	return result
}

// fallingDirection returns a direction that makes a feasible problem unbounded, or nil.
func (s *search) fallingDirection() []float64 {
	sizes, leftOut := s.relaxation.Sizes(), make([]bool, len(s.p.Cones))
	for {
		q := s.directions(leftOut)
		if q.Cost = s.p.Cost; len(q.Cones) == 0 {
			if end := s.solveDirections(q); end.Status == outer.Unbounded {
				return end.Ray
			}
		} else if d := s.bestDirection(q, sizes); d != nil {
			if value, size := dot(q.Cost, d); value < -conicMargin*size {
				return d
			}
		}
		if !s.leaveOutMore(q, sizes, leftOut) {
			return nil
		}
	}
}

// leaveOutMore marks the cones to which a direction of q gives ever more room at no cost, and reports whether there were any.
func (s *search) leaveOutMore(q *problem.Problem, sizes []float64, leftOut []bool) (more bool) {
	// Room comes from a rising u, or from a v that moves where the curve falls without end, but ever more slowly.
	rewards := make([]problem.Matrix, len(s.p.Cones))
	q.Cost = make([]float64, q.NumCols())
	for k, c := range s.p.Cones {
		if c.Y != problem.None || leftOut[k] {
			continue
		}
		rewards[k].Add(c.U, 1/sizes[c.U])
		for _, side := range [...]float64{1, -1} {
			far := math.Inf(int(side))
			if slope := c.Curve.Perspective(side, 0); slope == 0 && math.IsInf(c.Curve.Least(far, far), -1) {
				rewards[k].Add(c.V, side/sizes[c.V])
			}
		}
		rewards[k].EndRow()
		for at, col := range rewards[k].Index {
			q.Cost[col] -= rewards[k].Value[at]
		}
	}
	if !slices.ContainsFunc(q.Cost, func(cost float64) bool { return cost != 0 }) {
		return false
	}
	for col, cost := range s.p.Cost {
		if cost != 0 {
			q.Rows.Add(int32(col), cost)
		}
	}
	q.Rows.EndRow()
	q.RowLower, q.RowUpper = append(q.RowLower, math.Inf(-1)), append(q.RowUpper, 0)
	d := s.bestDirection(q, sizes)
	if d == nil {
		return false
	}
	if value, size := dot(s.p.Cost, d); value > proof.Roundoff*size {
		return false
	}
	for k, c := range s.p.Cones {
		if rewards[k].Len() > 0 && rewards[k].Dot(0, d)-c.Curve.Perspective(d[c.V], 0)/sizes[c.U] > conicMargin {
			leftOut[k], more = true, true
		}
	}
	return more
}

// dot returns a·b and the sum of the sizes of its terms.
func dot(a, b []float64) (value, size float64) {
	var sum proof.Sum
	for k := range a {
		sum.Add(a[k], b[k])
	}
	return sum.Value(), sum.Size()
}

// directions returns the problem, without costs, whose points are the directions.
func (s *search) directions(leftOut []bool) *problem.Problem {
	flatten := func(sides []float64) []float64 {
		sides = slices.Clone(sides)
		for k, side := range sides {
			if !math.IsInf(side, 0) {
				sides[k] = 0
			}
		}
		return sides
	}
	p := s.p
	q := &problem.Problem{
		Lower: flatten(p.Lower), Upper: flatten(p.Upper), Integer: make([]bool, p.NumCols()),
		Rows:     problem.Matrix{Start: slices.Clip(p.Rows.Start), Index: slices.Clip(p.Rows.Index), Value: slices.Clip(p.Rows.Value)},
		RowLower: flatten(p.RowLower), RowUpper: flatten(p.RowUpper),
	}
	for k, c := range p.Cones {
		switch {
		case leftOut[k]:
			continue
		case c.Y != problem.None && q.Upper[c.Y] > 0 && (q.Upper[c.U] > 0 || !isZeroOnlyAtZero(c.Curve)):
			q.Cones = append(q.Cones, c)
			continue
		}
		for _, side := range [...]float64{1, -1} {
			switch slope := c.Curve.Perspective(side, 0); {
			case !math.IsInf(slope, 1):
				if q.Rows.Add(c.U, 1); slope != 0 {
					q.Rows.Add(c.V, -side*slope)
				}
				q.Rows.EndRow()
				q.RowLower, q.RowUpper = append(q.RowLower, 0), append(q.RowUpper, math.Inf(1))
			case side > 0:
				q.Upper[c.V] = 0
			default:
				q.Lower[c.V] = 0
			}
		}
		if q.Lower[c.V] == 0 && q.Upper[c.V] == 0 {
			q.Lower[c.U] = 0
		}
	}
	return q
}

// isZeroOnlyAtZero reports whether a curve is positive everywhere else. Then a v cannot move unless its u rises.
func isZeroOnlyAtZero(curve problem.Curve) bool {
	lower, upper := curve.Below(0)
	return lower == 0 && upper == 0
}

// solveDirections solves a problem from directions that has no cones, and so is either unbounded or 0.
func (s *search) solveDirections(q *problem.Problem) outer.End {
	relaxation, err := outer.New(q)
	if err != nil {
		s.err = err
		return outer.End{}
	}
	defer relaxation.Close()
	return relaxation.Solve(s.ctx, q.Lower, q.Upper, outer.Goal{Gap: s.options.Gap, Cutoff: 0, Enough: func([]float64, float64) bool { return true }})
}

// bestDirection solves a problem from directions within a box of the columns' sizes. It returns nil if it finds no point.
func (s *search) bestDirection(directions *problem.Problem, sizes []float64) []float64 {
	q := *directions
	q.Lower, q.Upper, q.Cost = slices.Clone(q.Lower), slices.Clone(q.Upper), slices.Clone(q.Cost)
	largest := math.SmallestNonzeroFloat64
	for col, size := range sizes {
		if q.Lower[col], q.Upper[col] = max(q.Lower[col], -size), min(q.Upper[col], size); q.Lower[col] < q.Upper[col] {
			largest = max(largest, math.Abs(q.Cost[col])*size)
		} else {
			q.Cost[col] = 0
		}
	}
	for col := range q.Cost {
		q.Cost[col] /= largest
	}
	const gap = 1e-3 // only the sign matters
	d := s.solveOther(&q, solve.Options{Gap: gap, Evaluate: func(d []float64) (float64, float64) {
		violation := 0.0
		for _, c := range q.Cones {
			_, shortfall := c.Separate(d)
			violation = max(violation, shortfall/sizes[c.U])
		}
		value, _ := dot(q.Cost, d)
		return value, violation
	}}, s.effort).X
	for col := range d {
		if math.Abs(d[col]) < noise*sizes[col] {
			d[col] = 0
		}
	}
	return d
}
