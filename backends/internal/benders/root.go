package benders

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/highs"
)

const (
	// The relaxation is solved when tailRounds have gained less than rootGap of the bound, or than
	// rootShare of the way to the best solution. A poor solution widens that to widestRootGap at most.
	tailRounds    = 5
	rootGap       = 1e-5
	rootShare     = 0.02
	widestRootGap = 5e-4
	// Infeasible points hold the bound up for a while. So after them it takes longTailRounds, unless the
	// subproblem's value is within openExcess of the bound.
	longTailRounds = 15
	openExcess     = 0.01
	// An easy one ends sooner, because a cut at a whole point then does as much and may give a solution. It is
	// easy if within easyRounds a round gains less than easyGain of the bound, the subproblem's value is
	// within easyExcess of it, and no more than easyFractions columns are fractional.
	easyRounds    = 8
	easyGain      = 2e-3
	easyExcess    = 6e-3
	easyFractions = 6
	// roundingInterval is the number of rounds between attempts to round the centre.
	roundingInterval = 10
	// mostReachRounds bounds the cuts without a solve in one round.
	mostReachRounds = 50
)

// root adds cuts until the relaxation's bound stops rising, and reports whether anything is left to search.
func (s *search) root(ctx context.Context) (open bool, err error) {
	m := s.master
	if err := s.boundMaster(ctx); err != nil {
		return false, err
	}
	if err := s.tryHint(ctx); err != nil {
		return false, err
	}
	var bounds []float64
	centre, value := newCentre(m.integers), math.NaN()
	for round := 0; ; round++ {
		if round%roundingInterval == roundingInterval-1 {
			if err := s.tryAssignment(ctx, centre.point); err != nil {
				return false, err
			}
		}
		found, err := s.relaxWithinReach(ctx)
		if err != nil || found == closed {
			return false, err
		}
		bound, point := m.objective, m.point()
		s.raiseBound(bound)
		m.purge()
		enough := rootGap * math.Abs(bound)
		if s.solution != nil {
			enough = max(enough, min(rootShare*(s.progress.Best-bound), widestRootGap*math.Abs(bound)))
		}
		tail := tailRounds
		if centre.inside && !(value-bound <= openExcess*math.Abs(bound)) {
			tail = longTailRounds
		}
		if bounds = append(bounds, bound); round > tail && bound-bounds[round-tail] <= enough || s.easy(bounds, value) {
			return true, nil
		}

		// A whole point may be a solution, and is seen as it is until the rounds drag on.
		added, between := 0, centre.towards(point, round)
		var answer subproblem.Answer
		if between != nil && (found == fractional || round >= 2*easyRounds) {
			if answer, added, err = s.separate(ctx, subproblem.Request{Point: between}); err != nil {
				return false, err
			}
			if len(s.sub.Floors) > 0 && answer.Infeasible() {
				centre.stayInside(between, s.sub.Core())
			} else {
				centre.observe(between, answer.Value)
			}
		} else if between != nil {
			centre.observe(between, math.NaN())
		}
		if added == 0 {
			if answer, added, err = s.separate(ctx, subproblem.Request{Point: point, Solution: found == integral}); err != nil {
				return false, err
			}
			if found == integral {
				s.visits[m.integerKey()]++
			}
			if added == 0 || answer.Solved && answer.Value-bound <= enough {
				return true, nil
			}
		}
		value = answer.Value
	}
}

// relaxWithinReach relaxes until no single row of the subproblem is out of reach, which takes no solve to see.
func (s *search) relaxWithinReach(ctx context.Context) (state, error) {
	m := s.master
	for round := 0; ; round++ {
		found, err := s.relax(ctx, s.progress.Bound)
		if err != nil || found == closed || round == mostReachRounds {
			return found, err
		}
		added := m.addCuts(s.sub.ShortRows(m.point()), 0)
		if s.progress.Cuts += added; added == 0 {
			return found, nil
		}
	}
}

// easy reports whether the root may end early, given its bounds so far and the last subproblem's value or NaN.
func (s *search) easy(bounds []float64, value float64) bool {
	round := len(bounds) - 1
	if round == 0 || round > easyRounds {
		return false
	}
	bound, before := bounds[round], bounds[round-1]
	if math.IsNaN(value) && round > 1 {
		before = bounds[round-2]
	}
	return bound-before <= easyGain*math.Abs(bound) && !(value-bound > easyExcess*math.Abs(bound)) &&
		len(s.master.fractional(integerTolerance)) <= easyFractions
}

// tryHint evaluates the integer part of the caller's hint.
func (s *search) tryHint(ctx context.Context) error {
	m, hint := s.master, s.options.Hint
	values := make([]float64, m.columns)
	for _, k := range m.integers {
		if int(s.sub.MasterCols[k]) >= len(hint) {
			return nil
		}
		values[k] = hint[s.sub.MasterCols[k]]
	}
	if len(m.integers) == 0 {
		return nil
	}
	return s.tryAssignment(ctx, values)
}

// boundMaster makes sure that the master has a finite optimum before it has any cuts to speak of.
func (s *search) boundMaster(ctx context.Context) error {
	m := s.master
	remedies := []func() error{
		func() error {
			m.objective = 0
			_, _, err := s.separate(ctx, subproblem.Request{Point: slices.Clone(s.sub.Core())})
			return err
		},
		func() error { m.addLadders(30, 1); return nil },
		func() error { m.addLadders(1000, 1); return nil },
		func() error { return s.boundByRelaxation(ctx) },
	}
	for _, remedy := range remedies {
		status, err := m.solve(ctx)
		if err != nil || status != highs.Unbounded && status != highs.UnboundedOrInfeasible {
			return err
		}
		if err := remedy(); err != nil {
			return err
		}
	}
	return nil
}
