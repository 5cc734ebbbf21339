package reformulate

import (
	"math"

	"cpsl/internal/problem"
)

// ForSolving is the chain from a compiled problem to one that the solvers take, with cones but neither
// deviations nor convex terms.
func ForSolving(p *problem.Problem) (*Step, error) {
	return Chain(definitions, Presolve(math.Inf(1)), ConicForm)(p)
}
