package reformulate

import "cpsl/internal/problem"

// ImpliedBounds returns the columns' bounds, tightened by the rows that do not deviate. No feasible point
// leaves them. The slices are the caller's.
func ImpliedBounds(p *problem.Problem) (lower, upper []float64) {
	b := impliedBounds(p)
	return b.lower, b.upper
}
