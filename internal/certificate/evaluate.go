package certificate

import (
	"math"

	"cpsl/internal/problem"
)

// Evaluate is Check as a solver calls it. A point that cannot be checked is infinitely bad.
func Evaluate(p *problem.Problem, x []float64) (objective, violation float64) {
	report, err := Check(p, x)
	if err != nil {
		return math.Inf(1), math.Inf(1)
	}
	return report.Objective, report.MaxViolation
}
