package solve

import (
	"math"

	"cpsl/internal/problem"
)

// Plan is a polished point with its certificate.
type Plan struct {
	X         []float64
	Objective float64 // minimised
	Violation float64 // the largest, relative
	Worst     string  // where that is, if it is over the tolerance
	// Unsound says that no plan with these integer values meets the rows exactly.
	Unsound bool

	Prices []Price // by row; nil unless they were asked for and the plan is valid
}

// Price is the rate at which the minimised objective changes as a row's bounds move.
type Price struct {
	Rate   float64 // +Inf where they cannot move that way; NaN if it is not known
	IsDual bool    // Rate is only a dual value, and the true rate may be greater
}

// Exact is a violation, or a share of the objective's terms, that only the arithmetic has left.
const Exact = 1e-9

// IsValid reports whether there is a point, and it owes its feasibility to no tolerance.
func (plan *Plan) IsValid() bool {
	return plan.X != nil && plan.Violation <= Tolerance && !plan.Unsound
}

// Refutes reports whether the plan is better than a bound by more than any tolerance explains.
func (plan *Plan) Refutes(p *problem.Problem, bound float64) bool {
	if !plan.IsValid() {
		return false
	}
	terms := math.Abs(p.Offset)
	for col, cost := range p.Cost {
		terms += math.Abs(cost * plan.X[col])
	}
	return bound-plan.Objective > Tolerance*GapScale(plan.Objective)+Exact*terms
}
