package presolve

// A model that can be decomposed has to stay so, even if the presolve settles all that Benders would project out.
// The result then gets one column of that kind back, fixed at 0 and in no row.

import (
	"slices"

	"cpsl/internal/problem"
)

// projectable returns a family with a column that a Benders subproblem could take, or nil.
func projectable(p *problem.Problem) *problem.Family {
	inCone := map[int32]bool{}
	for _, term := range p.Convex {
		if len(term.Cols) == 1 && term.Constant == 0 {
			inCone[term.Cols[0]] = true
		}
	}
	for _, cone := range p.Cones {
		inCone[cone.V], inCone[cone.U], inCone[cone.Y] = true, true, true
	}
	asked := func(axis problem.Axis) bool { return p.DecomposeOver == nil || p.DecomposeOver.Set == axis.Set }
	for k := range p.Variables {
		f := &p.Variables[k]
		if f.Derived || !slices.ContainsFunc(f.Axes, asked) {
			continue
		}
		for col := f.First; col < f.First+f.Len; col++ {
			if !p.Integer[col] && !inCone[int32(col)] {
				return f
			}
		}
	}
	return nil
}

// keepProjectable adds the placeholder if the input needs one.
func (r *Result) keepProjectable(input *problem.Problem) {
	if r.Problem == input || projectable(r.Problem) != nil {
		return
	}
	f := projectable(input)
	if f == nil {
		return
	}
	out := *r.Problem
	family := keepMembers(problem.Families{*f}, []int32{int32(f.First)})[0]
	family.First = out.NumCols()
	out.Variables = append(slices.Clip(out.Variables), family)
	out.Lower, out.Upper = append(slices.Clip(out.Lower), 0), append(slices.Clip(out.Upper), 0)
	out.Cost, out.Integer = append(slices.Clip(out.Cost), 0), append(slices.Clip(out.Integer), false)
	r.Problem, r.placeholder = &out, true
}
