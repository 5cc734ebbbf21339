package benders

import (
	"context"
	"fmt"
	"math"

	"cpsl/internal/highs"
	"cpsl/internal/solve"
)

// mipShare is the share of the gap that HiGHS may leave open in the master.
const mipShare = 0.3

// multiTree solves the master as a MIP, settles the integer point that it finds, and starts again with
// the cuts that this gave.
func (s *search) multiTree(ctx context.Context) error {
	m := s.master
	integer := make([]bool, m.columns)
	for _, k := range m.integers {
		integer[k] = true
	}
	m.lp.SetOption("mip_rel_gap", 0.0)
	m.lp.PreferOption("mip_heuristic_run_feasibility_jump", false) // 10 ms or more of each MIP, however small
	m.lp.SetOption("mip_feasibility_tolerance", 10*lpTolerance)
	for {
		m.flushCuts()
		m.lp.SetOption("mip_abs_gap", mipShare/accuracyShare*s.accuracy(s.progress.Bound)/m.costUnit)
		m.lp.SetIntegrality(integer)
		status, err := m.lp.Run(ctx)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("solving the master: %w", err)
		}
		s.progress.Nodes += max(m.lp.Nodes(), 1)
		if status == highs.Infeasible && s.solution == nil {
			return nil
		}
		bound, values := math.Inf(-1), make([]float64, m.columns)
		if status == highs.Optimal {
			bound = m.unscaled(m.lp.MIPBound())
			m.lp.Primal(values)
		}
		m.lp.SetIntegrality(nil)
		if status != highs.Optimal || bound > s.progress.Best+solve.GapScale(bound)*coarsestAccuracy {
			// HiGHS has failed, or contradicts a certified solution.
			return s.singleTree(ctx)
		}
		s.raiseBound(bound)
		if s.discards(bound) {
			return nil
		}
		rows := len(m.pool.active)
		if err := s.tryAssignment(ctx, values); err != nil {
			return err
		}
		if s.discards(bound) {
			return nil
		}
		if len(m.pool.active)+len(m.pool.pending) == rows {
			// The MIP would return the same point, which it reaches only by its tolerances.
			return s.singleTree(ctx)
		}
	}
}
