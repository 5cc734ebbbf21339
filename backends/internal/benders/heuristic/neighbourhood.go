package heuristic

import (
	"math"
	"math/rand/v2"
)

// A neighbourhood starts with so many free columns. It grows after a search that ran to its end, and shrinks after
// one that did not.
const (
	firstNeighbourhood, leastNeighbourhood = 40, 10
	neighbourhoodGrowth                    = 1.15
)

// neighbourhood is a local search. It takes a column on which the best solution and the relaxation differ, frees
// those near it, and keeps the best solution elsewhere.
type neighbourhood struct {
	size   float64
	random *rand.Rand
}

func (n *neighbourhood) Observe(exhausted bool) {
	if exhausted {
		n.size *= neighbourhoodGrowth
	} else {
		n.size = max(n.size/neighbourhoodGrowth, leastNeighbourhood)
	}
}

func (n *neighbourhood) Propose(s *Situation) (fixings []Fixing, ok bool) {
	if s.Best == nil {
		return nil, false
	}
	seed, total := int32(-1), 0.0
	for _, col := range s.Integers {
		if difference := math.Abs(s.Best[col] - s.Relaxed[col]); difference > whole {
			if total += difference; n.random.Float64()*total <= difference {
				seed = col
			}
		}
	}
	if seed < 0 {
		return nil, false
	}
	n.size = min(n.size, float64(len(s.Integers)))
	free := map[int32]bool{}
	for _, col := range s.Near(seed, int(n.size)) {
		free[col] = true
	}
	for _, col := range s.Integers {
		if !free[col] {
			fixings = append(fixings, Fixing{col, s.Best[col]})
		}
	}
	return fixings, true
}
