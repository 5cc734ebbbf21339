package reformulate

import (
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/split"
)

// Split returns the best division of a conic problem into a Benders master and a subproblem, or an error
// that names what is in the way.
func Split(p *problem.Problem) (*problem.Split, error) { return split.Best(p) }
