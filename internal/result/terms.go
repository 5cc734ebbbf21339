package result

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// Terms returns the parts of the objective and, where its own uncertain values add to them, that as one more.
func (r *Result) Terms() []Named {
	rest, size := r.Objective, 0.0
	for _, part := range r.Parts {
		rest, size = rest-part.Value, size+math.Abs(part.Value)
	}
	if len(r.Parts) > 0 && math.Abs(rest) > problem.Tolerance*max(size, 1) {
		return append(slices.Clip(r.Parts), Named{Name: "worst-case deviation", Value: rest})
	}
	return r.Parts
}
