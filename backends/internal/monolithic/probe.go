package monolithic

// Each MIP solves its root from nothing, which on a large problem costs more than a whole small tree on the warm
// LP. The cones make such trees small. So a large problem first gets a plain branch-and-bound of a few nodes.
// If that does not finish, the MIPs start from its incumbent, its bound and its tangents.

import (
	"cmp"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/solve"
)

const (
	// probeNodes bounds the LPs that are refined before the MIPs take over.
	probeNodes = 120
	// wholeTolerance is HiGHS's for integrality.
	wholeTolerance = 1e-6
	// A fractional node is refined while a round gains nodeShare of the way to the incumbent, or nodeGain of
	// the objective.
	nodeShare, nodeGain = 0.1, 3e-4
)

// largeProblem is the number of nonzeros from which a cold LP is dear. Tests lower it.
var largeProblem = 20_000

func (s *search) large() bool { return len(s.p.Rows.Value) >= largeProblem }

// probe searches a few nodes below the root's solution, and returns the bound that they prove.
func (s *search) probe(root []float64) float64 {
	s.tryHint()
	s.polish(s.roundedUp(root))
	open := []branch{{s.lower, s.upper, s.progress.Bound}}
	finished, plunging := math.Inf(1), true
	lowest := func(a, b branch) int { return cmp.Compare(a.bound, b.bound) }
	bound := func() float64 {
		if len(open) == 0 {
			return finished
		}
		return min(finished, slices.MinFunc(open, lowest).bound)
	}
	seen := map[string]bool{}
	for nodes := 0; len(open) > 0 && nodes < probeNodes && s.ctx.Err() == nil; {
		if !plunging {
			slices.SortStableFunc(open, func(a, b branch) int { return lowest(b, a) })
		}
		b := open[len(open)-1]
		var next []branch
		if !s.closes(b.bound) {
			nodes++
			s.progress.Nodes++
			var stuck bool
			if next, stuck = s.probeNode(&b, seen); stuck {
				break
			}
		}
		if open, plunging = append(open[:len(open)-1], next...), next != nil; next == nil {
			finished = min(finished, b.bound)
		}
		s.raiseBound(bound())
	}
	return bound()
}

// probeNode raises a node's bound, and returns what takes its place: its children, itself, or nothing.
func (s *search) probeNode(b *branch, seen map[string]bool) (next []branch, stuck bool) {
	end := s.refine(b.lower, b.upper, toNode)
	if end.status == highs.Infeasible {
		end.bound = math.Inf(1)
	}
	if end.status != highs.Optimal && end.status != highs.Infeasible || s.refutes(b, end.bound) {
		return nil, true
	}
	if b.bound = max(b.bound, end.bound); math.IsInf(b.bound, 1) || s.closes(b.bound) {
		return nil, false
	}
	if col := s.mostFractional(end.x); col >= 0 {
		down, up := b.divide(col, end.x[col])
		return []branch{down, up}, false
	}
	key := s.assignment(end.x)
	if seen[key] {
		return nil, true
	}
	seen[key] = true
	s.polish(end.x)
	return []branch{*b}, false
}

// mostFractional returns the integer column that is furthest from whole, or -1.
func (s *search) mostFractional(x []float64) int32 {
	chosen, furthest := int32(-1), wholeTolerance
	for _, col := range s.integers {
		if distance := math.Abs(x[col] - math.Round(x[col])); distance > furthest {
			chosen, furthest = col, distance
		}
	}
	return chosen
}

// roundedUp returns x with its integer columns rounded up, which tends to be feasible where they switch cones on.
func (s *search) roundedUp(x []float64) []float64 {
	x = slices.Clone(x)
	for _, col := range s.integers {
		x[col] = math.Ceil(x[col] - wholeTolerance)
	}
	return x
}

// worthBranching reports whether refining a node should end, after a round that gained so much.
func (s *search) worthBranching(x []float64, value, gain float64) bool {
	if s.mostFractional(x) < 0 {
		return gain <= polishShare*s.allowance(value)
	}
	return gain <= min(nodeShare*(s.best.value-value), nodeGain*solve.GapScale(value))
}
