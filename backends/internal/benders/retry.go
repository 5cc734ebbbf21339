package benders

// The cones' scales are guesses, and a big M can put one out by thousands. The master's LP then fails, or
// resolves too little of u. A search that ends on such a gap starts again, with the scales that it has seen
// and, if those were right, with simplex for the subproblem.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	mostRetries = 3
	// wrongScale is the factor between a cone's ratio and its scale that calls for a new scale.
	wrongScale = 30
)

// rescaled returns the problem with the scales that the best solution shows, or else the master's last
// point, and whether any of them is new.
func (s *search) rescaled() (p *problem.Problem, changed bool) {
	x := s.solution
	if x == nil {
		x = make([]float64, s.problem.NumCols())
		for k, value := range s.master.point() {
			x[s.sub.MasterCols[k]] = value
		}
	}
	p = new(*s.problem)
	p.Cones = slices.Clone(p.Cones)
	for k, cone := range p.Cones {
		const noise = 1e-7 // of a scale, and of y
		v, _, y := cone.Point(x)
		ratio := math.Abs(v) / y
		if y > noise && ratio > noise*cone.Scale && max(ratio/cone.Scale, cone.Scale/ratio) > wrongScale {
			p.Cones[k].Scale, changed = ratio, true
		}
	}
	return p, changed
}

// retry follows a search that could not close its gap. The result has the better of the two solutions.
func (s *search) retry(ctx context.Context, division *problem.Split, first solve.Result, retries int) (solve.Result, error) {
	options := s.options
	p, changed := s.rescaled()
	if s.solution == nil && options.Subsolver != solve.HighsSubsolver {
		p, changed = s.problem, false // the master's last point may be far out only through inexact cuts
	}
	if retries == mostRetries || !changed && options.Subsolver == solve.HighsSubsolver {
		return first, nil
	}
	if !changed || retries > 0 {
		options.Subsolver = solve.HighsSubsolver
	}
	if first.X != nil {
		options.Hint = first.X
	}
	second, err := attempt(ctx, p, division, options, retries+1)
	second.Nodes, second.Cuts, second.Subproblems = second.Nodes+first.Nodes, second.Cuts+first.Cuts, second.Subproblems+first.Subproblems
	if err == nil && first.X != nil && second.Status != solve.Unbounded && first.Best < second.Best {
		second.X, second.Best, second.Bound = first.X, first.Best, min(second.Bound, first.Best)
		if second.Status == solve.Infeasible {
			return first, nil
		}
	}
	return second, err
}
