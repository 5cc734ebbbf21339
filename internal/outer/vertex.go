package outer

// A caller that has a point already, and wants the vertex at it or the rates there, needs two things beyond a
// solve: first tangents that keep the point where it is, and the last LP itself.

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

// pairOffsets are the relative distances from a point of the tangents that bracket it.
var pairOffsets = []float64{1e-5, 1e-3, 1e-1}

// pairBoost scales the nearest pair up, until HiGHS can tell the two apart.
const pairBoost = 1e3

// Bracket keeps tangents in pairs around a point, in which NaN is a value that is not known. Two such tangents
// meet at the point, so one that is optimal already is a vertex of the first LP. Call it before the first Solve.
func (r *Relaxation) Bracket(x []float64) {
	for k, c := range r.cones {
		r.keep(k, c.Curve.At(0), sameSlope)
		if v, _, y := c.Point(x); y > 0 && math.Abs(v) > 0 {
			for _, offset := range pairOffsets {
				r.keep(k, v/y*(1-offset), 0)
				r.keep(k, v/y*(1+offset), 0)
			}
			for i := range r.cones[k].kept {
				if t := &r.cones[k].kept[i]; math.Abs(t.ratio-v/y) < 2*pairOffsets[0]*math.Abs(v/y) {
					t.boost = pairBoost
				}
			}
		}
	}
}

// Vertex is the last LP of a solve with its solution, in the problem's units. Its rows are the problem's, and then
// the tangents, with terms of about tangentSize.
type Vertex struct {
	highs.Model
	X     []float64
	Duals []float64   // of the problem's rows
	Basis highs.Basis // may be empty
}

func (r *Relaxation) vertex(lp solution) *Vertex {
	p := r.p
	v := &Vertex{X: lp.x, Duals: lp.duals[:p.NumRows()], Basis: lp.basis, Model: highs.Model{
		Cost: p.Cost, Lower: r.lp.Lower, Upper: r.lp.Upper, RowLower: slices.Clone(p.RowLower), RowUpper: slices.Clone(p.RowUpper),
		Rows: problem.Matrix{Start: slices.Clip(p.Rows.Start), Index: slices.Clip(p.Rows.Index), Value: slices.Clip(p.Rows.Value)},
	}}
	for _, t := range r.tangents {
		weight := t.factor / t.boost
		if weight == 0 { // only refinement has seen it
			weight = tangentSize / max(r.cones[t.cone].sizeAt(t.ratio), r.cones[t.cone].height)
		}
		v.RowLower, v.RowUpper = append(v.RowLower, r.cones[t.cone].AppendTangent(&v.Rows, t.ratio, weight)), append(v.RowUpper, math.Inf(1))
	}
	if lp.basis.Cols == nil {
		r.solver.Basis(&v.Basis)
	}
	return v
}
