package presolve

// Implied bounds. A finite upper bound on each share costs the solvers work, so one that says nothing is dropped.
// The upper bounds of the continuous columns are taken away and the known box is computed without them. A family
// stays without its bounds if that box gives them all back. Where that rests on dual bounds, a solution may lie
// outside them, and is moved inside on the way back.

import (
	"slices"

	"cpsl/internal/problem"
)

func dropImpliedBounds(e *editor) {
	// all reports whether each bound of a family that could be dropped passes a test.
	all := func(f problem.Family, test func(col int32) bool) bool {
		for col := int32(f.First); int(col) < f.First+f.Len; col++ {
			if e.Upper[col] < inf && !e.Integer[col] && e.Lower[col] < e.Upper[col] && e.Lower[col] > -inf && !e.has(col, pinned) && !test(col) {
				return false
			}
		}
		return true
	}
	// In a large problem, the bounds of a few of a family's columns are not worth a propagation.
	families := slices.DeleteFunc(slices.Clone(e.Variables), func(f problem.Family) bool {
		bounded := 0
		all(f, func(int32) bool { bounded++; return true })
		return bounded == 0 || len(e.Rows.Index) > smallProblem && float64(bounded) < worthwhileShrink*float64(f.Len)
	})
	for len(families) > 0 {
		g := &propagation{view: e.view, box: declared(e.Problem), record: true}
		for _, f := range families {
			all(f, func(col int32) bool { g.setUpper(col, inf); return true })
		}
		if g.run(inf); g.conflict != nil {
			return
		}
		tried := len(families)
		families = slices.DeleteFunc(families, func(f problem.Family) bool {
			return !all(f, func(col int32) bool { return g.upper[col] <= e.Upper[col] })
		})
		if len(families) < tried {
			continue
		}
		for _, f := range families {
			all(f, func(col int32) bool {
				e.next.setUpper(col, inf)
				e.noteCol("Dropped upper bounds that the rows and costs imply: %s.", col)
				return true
			})
		}
		if e.essential = true; len(g.clamps) > 0 {
			e.repairs = append(e.repairs, clampTo(g.clamps))
		}
		return
	}
}

func clampTo(clamps []clamp) func(x []float64) {
	return func(x []float64) {
		for _, c := range clamps {
			x[c.col] = c.direction*min(c.direction*x[c.col], c.reach) + 0
		}
	}
}
