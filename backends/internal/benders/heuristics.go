package benders

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// aside runs a heuristic and puts the LP's bounds back. What it discards or gives up is still in the tree,
// so that leaves no trace in the bound.
func (s *search) aside(heuristic func() error) error {
	m := s.master
	lower, upper := slices.Clone(m.lpLower), slices.Clone(m.lpUpper)
	discarded, unsettled := s.discarded, s.unsettled
	err := heuristic()
	s.discarded, s.unsettled = discarded, unsettled
	m.setBounds(lower, upper)
	return err
}

// tryAssignment solves the problem with the integer columns fixed at these values, rounded.
func (s *search) tryAssignment(ctx context.Context, values []float64) error {
	return s.aside(func() error {
		m := s.master
		fixed := slices.Clone(m.lower)
		for _, k := range m.integers {
			fixed[k] = min(max(math.Round(values[k]), m.lower[k]), m.upper[k])
		}
		m.setBounds(fixed, fixed)
		found, err := s.relax(ctx, math.Inf(-1))
		if err == nil && found == integral {
			_, err = s.settle(ctx)
		}
		return err
	})
}

// The number of integer points that one dive hands to the subproblem, with and without a solution at hand.
const (
	mostDiveLeaves  = 3
	mostFirstLeaves = 25
)

// dive looks for a solution below the LP's fractional one. It rounds the columns that are nearest to their
// roomy side, a few at a time, and turns back one step when that closes the region.
func (s *search) dive(ctx context.Context) error {
	return s.aside(func() error {
		m, best := s.master, s.progress.Best
		found, leaves := fractional, 0
		var err error
		for steps := 0; err == nil && found != closed && s.progress.Best == best && steps < 2*len(m.integers); steps++ {
			if found == fractional {
				found, err = s.diveStep(ctx)
			} else if leaves++; leaves <= mostDiveLeaves || s.solution == nil && leaves <= mostFirstLeaves {
				found, err = s.settle(ctx)
			} else {
				break
			}
		}
		return err
	})
}

func (s *search) diveStep(ctx context.Context) (state, error) {
	m := s.master
	cols := m.fractional(integerTolerance)
	if len(cols) == 0 {
		return closed, nil
	}
	x, core := slices.Clone(m.x), s.sub.Core()
	upwards := func(k int32) bool { return core[k] >= x[k] }
	distance := func(k int32) float64 {
		if upwards(k) {
			return math.Ceil(x[k]) - x[k]
		}
		return x[k] - math.Floor(x[k])
	}
	slices.SortStableFunc(cols, func(a, b int32) int { return cmp.Compare(distance(a), distance(b)) })
	round := func(k int32, up bool) {
		if up {
			m.setBound(k, math.Ceil(x[k]), m.lpUpper[k])
		} else {
			m.setBound(k, m.lpLower[k], math.Floor(x[k]))
		}
	}
	lower, upper := slices.Clone(m.lpLower), slices.Clone(m.lpUpper)
	const nearlyThere = 0.1
	for i, k := range cols {
		if i == 0 || distance(k) < nearlyThere {
			round(k, upwards(k))
		}
	}
	found, err := s.relax(ctx, math.Inf(-1))
	if err != nil || found != closed {
		return found, err
	}
	m.setBounds(lower, upper)
	round(cols[0], !upwards(cols[0]))
	return s.relax(ctx, math.Inf(-1))
}
