package benders

// A region that the master or the subproblem cannot settle keeps its bound until the tree is done. If it still
// matters then, the monolithic method solves it, with the integers held to the region.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/monolithic"
	"cpsl/internal/solve"
)

// mostUnsettled is the number of regions from which it is quicker to hand over the whole problem.
const mostUnsettled = 12

// region is bounds on the master's columns, and on the objective within them.
type region struct {
	lower, upper []float64
	bound        float64
}

// abandonTree makes one region of all that is left.
func (s *Search) abandonTree() {
	s.tree.open.Clear()
	s.unsettled = []region{{s.model.Lower, s.model.Upper, s.progress.Bound}}
}

func (s *Search) settleRegions(ctx context.Context) error {
	for len(s.unsettled) > 0 && s.note == "" && ctx.Err() == nil {
		r := &s.unsettled[0]
		if r.bound < s.cutoff(s.progress.Best) {
			result, err := s.solveWhole(ctx, r)
			if err != nil {
				return err
			}
			if result.Status == solve.Unbounded {
				return ErrUnbounded
			}
			if result.X != nil {
				s.Offer(result.X)
			}
			if r.bound = max(r.bound, result.Bound); result.Status == solve.Infeasible {
				r.bound = math.Inf(1)
			} else if result.Status == solve.Stopped && r.bound < s.cutoff(s.progress.Best) {
				s.note = result.Note
				return nil
			}
		}
		s.tree.open.Close(r.bound)
		s.unsettled = s.unsettled[1:]
	}
	return nil
}

func (s *Search) solveWhole(ctx context.Context, r *region) (solve.Result, error) {
	p, options := *s.problem, s.options
	p.Lower, p.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	for _, k := range s.integers {
		p.Lower[s.masterCols[k]], p.Upper[s.masterCols[k]] = r.lower[k], r.upper[k]
	}
	options.Progress, options.Hint = nil, s.incumbent.x
	return monolithic.Solve(ctx, &p, options)
}
