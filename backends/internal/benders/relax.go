package benders

// This file takes the LP, with its current bounds, to a point at which the search has to decide.

import (
	"context"
	"encoding/binary"
	"hash/fnv"
	"math"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/highs"
)

// state is what is known of the region that the LP's bounds describe.
type state int

const (
	closed     state = iota // infeasible, discarded or given up
	fractional              // the solution calls for branching
	integral                // the solution is whole, and the subproblem has yet to see it
)

const (
	// fractionalAccuracy is how much less accurately a subproblem is solved at a fractional point.
	fractionalAccuracy = 10
	// Another round of tangents is worth while if the cones are violated by coneGap of the objective, or by
	// coneFactor times the way to the cutoff. The lifted bound loses far less than that violation.
	coneGap    = 2e-3
	coneFactor = 10
	// The precision of the cones in constraints, at fractional and at integral points.
	roughCones   = 1e-3
	preciseCones = 1e-7
	// mostConeRounds ends the tangents at a fractional point, and mostRounds any loop at one point.
	mostConeRounds = 30
	mostRounds     = 5000
)

// relax solves the LP and adds tangents and pooled cuts until they no longer matter. known is a bound on
// the region, in case the LP fails.
func (s *search) relax(ctx context.Context, known float64) (state, error) {
	m := s.master
	for round := 0; ; round++ {
		status, err := m.solve(ctx)
		switch {
		case err != nil:
			return closed, err
		case status == highs.Infeasible:
			return closed, nil
		case status != highs.Optimal || round > mostRounds:
			s.giveUp(known)
			return closed, nil
		case s.discards(m.objective):
			return closed, nil
		}
		known = max(known, m.objective)
		found, precision := integral, preciseCones
		if len(m.fractional(integerTolerance)) > 0 {
			found, precision = fractional, roughCones
		}
		accuracy := s.accuracy(m.objective)
		coneAccuracy := max(accuracy, min(coneFactor*(s.cutoff()-m.objective), coneGap*math.Abs(m.objective)))
		added := m.recall(accuracy)
		if found == integral || round < mostConeRounds {
			added += m.separateCones(coneAccuracy, precision)
		}
		if added == 0 {
			return found, nil
		}
	}
}

// settle goes on from an integral solution until the region is closed or the solution has moved on: it
// returns integral for a new integer point.
func (s *search) settle(ctx context.Context) (state, error) {
	m := s.master
	key, effort := m.integerKey(), 0
	for range mostRounds {
		bound, added := m.objective, 0
		// On a return to a point, its cuts are there already and it may lack only tangents.
		if s.visits[key] > 0 {
			added = m.separateCones(s.accuracy(bound), preciseCones)
		}
		if added == 0 {
			s.visits[key]++
			var err error
			if _, added, err = s.separate(ctx, subproblem.Request{Point: m.point(), Solution: true, Careful: effort > 1}); err != nil {
				return closed, err
			}
			if s.discards(bound) {
				return closed, nil
			}
			added += m.separateCones(s.accuracy(bound), preciseCones)
		}
		if added == 0 {
			// Nothing separates the point, and yet the gap is open: tighten all that can be.
			if effort++; m.separateCones(0, 0) > 0 {
				effort = min(effort, 2)
			} else if effort > 2 {
				return s.stuck(bound), nil
			}
		}
		found, err := s.relax(ctx, bound)
		if err != nil || found != integral || m.integerKey() != key {
			return found, err
		}
	}
	s.giveUp(m.objective)
	return closed, nil
}

// stuck handles an integral point that can be neither accepted nor cut off. If it is only nearly whole,
// as beside a large coefficient, branching helps.
func (s *search) stuck(bound float64) state {
	if len(s.master.fractional(0)) > 0 {
		return fractional
	}
	s.giveUp(bound)
	return closed
}

// integerKey identifies the solution's integer part.
func (m *master) integerKey() uint64 {
	bytes := make([]byte, 0, 8*len(m.integers))
	for _, k := range m.integers {
		bytes = binary.LittleEndian.AppendUint64(bytes, uint64(int64(math.Round(m.x[k]))))
	}
	hash := fnv.New64a()
	_, _ = hash.Write(bytes) // cannot fail
	return hash.Sum64()
}
