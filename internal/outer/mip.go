package outer

// The relaxation with its integrality put back is a MIP for HiGHS, which has the kept tangents. A row more is
// cheaper than a MIP more, so this file also keeps tangents where the MIP's solutions are likely to lie.

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

// widestInteger is the bound beyond which an integer column is passed without one, which relaxes the problem.
// HiGHS counts through such a range in 32 bits, and never ends where that overflows.
const widestInteger = 1e9

// MIP converts between the problem's units and those of a MIP that has been loaded.
type MIP struct{ units units }

// Objective returns the factor on the objective.
func (m MIP) Objective() float64 { return m.units.objective }

// ToHighs returns a copy of a point in HiGHS's units.
func (m MIP) ToHighs(x []float64) []float64 {
	x = slices.Clone(x)
	for col := range x {
		x[col] /= m.units.col[col]
	}
	return x
}

// FromHighs returns a copy of a point in the problem's units.
func (m MIP) FromHighs(x []float64) []float64 {
	x = slices.Clone(x)
	for col := range x {
		x[col] *= m.units.col[col]
	}
	return x
}

// LoadMIP gives a solver the problem within the bounds, with its tangents scaled up by boost. With other, it is
// scaled in a way that shares nothing with the relaxation's units: each row by the mean of its own coefficients.
func (r *Relaxation) LoadMIP(solver *highs.Solver, lower, upper []float64, boost float64, other bool) MIP {
	u := r.units
	if other {
		// Only the sizes of the values and of the objective remain, and those not to the same digits.
		const shift = 3
		u.col, u.objective = slices.Clone(u.col), shift*u.objective
		for col, size := range u.sizes {
			if size > 0 {
				u.col[col] = size / shift
			}
		}
		u.row = rowFactors(&r.p.Rows, u.col, func(least, greatest float64) float64 {
			return min(geometricMean(least, greatest), least*largestRow)
		})
	}
	model := u.model(r.p, lower, upper)
	model.Integer = r.p.Integer
	for col, integer := range model.Integer {
		if integer && lower[col] < -widestInteger {
			model.Lower[col] = math.Inf(-1)
		}
		if integer && upper[col] > widestInteger {
			model.Upper[col] = math.Inf(1)
		}
	}
	solver.Load(model)
	r.passTangents(solver, r.keptTangents(boost), u)
	return MIP{u}
}

// CutOff keeps tangents that a MIP's solution violates by more than the tolerance, and reports whether there were any.
func (r *Relaxation) CutOff(x []float64, tolerance float64) bool {
	before := r.Cuts
	for k, c := range r.cones {
		v, u, y := c.Point(x)
		if t, shortfall := r.against(k, v, u, y); shortfall*r.factor(t, r.units) > 2*tolerance && r.keep(k, t.ratio, sameSlope) {
			r.Cuts++
		}
	}
	return r.Cuts > before
}

// surroundings are the logarithmic distances, from the slope of a cone at the root, of more tangents. They are in
// the order in which they are given up last.
var surroundings = []float64{0, 0.1, 0.3, 0.04, 0.18, 0.6, 0.015, 0.07, 0.14, 0.24, 0.44, 0.85}

// SurroundRoot keeps tangents around a solution of the root relaxation, which may be nil.
func (r *Relaxation) SurroundRoot(x []float64) {
	const freeRows, apart = 2000, 0.005 // rows that cost a MIP little; and too close to be worth one
	for k, c := range r.cones {
		centre := c.centre
		if x != nil {
			if ratio, ok := r.ratioOf(k, x); ok && c.sizeAt(ratio) >= c.height/(rescaleAt*rescaleAt) {
				centre = ratio
			}
		}
		perCone := (freeRows + r.p.NumRows()/4) / len(r.cones)
		for _, distance := range surroundings[:min(max(perCone/2, 3), len(surroundings))] {
			r.keepBeside(k, centre, distance, apart)
		}
	}
}

// SurroundPlan keeps tangents close to a new best plan: one that differs in a few integers has nearly its ratios.
func (r *Relaxation) SurroundPlan(x []float64) {
	for k := range r.cones {
		if ratio, ok := r.ratioOf(k, x); ok {
			for _, distance := range [...]float64{0.003, 0.012} {
				r.keepBeside(k, ratio, distance, distance/2)
			}
		}
	}
}

func (r *Relaxation) keepBeside(k int, ratio, distance, apart float64) {
	curve := r.cones[k].Curve
	if slope := curve.Slope(ratio); slope != 0 {
		r.keep(k, curve.At(slope*math.Exp(distance)), apart)
		r.keep(k, curve.At(slope*math.Exp(-distance)), apart)
	}
}

// SizesAt returns the size of each column's values, as a solution shows it. NaN is a value that is not known.
func SizesAt(p *problem.Problem, x []float64) []float64 {
	x, ones := slices.Clone(x), slices.Repeat([]float64{1}, len(x))
	for col, value := range x {
		if math.IsNaN(value) {
			x[col] = 0
		}
	}
	sizes := columnSizes(p, x, ones)
	for col, size := range sizes {
		if size == 0 {
			sizes[col] = 1
		}
	}
	return sizes
}

// Sizes returns the size of each column's values, as far as solutions have shown it, and 1 otherwise.
func (r *Relaxation) Sizes() []float64 {
	sizes := slices.Clone(r.units.sizes)
	for col, size := range sizes {
		if size == 0 {
			sizes[col] = r.units.col[col]
		}
	}
	return sizes
}
