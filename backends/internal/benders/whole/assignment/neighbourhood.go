package assignment

// Where the capacities are tight, a better plan differs from the best in many choices at once, which annealing
// does not find. So the branch-and-bound is also run on neighbourhoods of the best plan: the choices on a few
// resources that compete for them, with all others held. A neighbourhood grows after one that was searched to its
// end, and shrinks after one that was not.

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// neighbourhoodNodes is the most that the search of one takes.
	neighbourhoodNodes = 12
	// The number of resources in a neighbourhood, and the factors by which that changes.
	firstWidth, leastWidth = 4, 2
	widening, narrowing    = 1.05, 0.85
)

// Improve searches neighbourhoods of the best plan for about so much work.
func (s *Search) Improve(ctx context.Context, work int) {
	if s.Plan == nil || len(s.Resources) <= leastWidth {
		return
	}
	if s.random == nil {
		s.random, s.width = rand.New(rand.NewPCG(1, 1)), firstWidth
	}
	level, cutoff, before := s.level, s.cutoff, s.work
	s.level, s.cutoff = math.Inf(1), math.Inf(1)
	for s.work < before+work && ctx.Err() == nil {
		tree, nodes := s.newTree(s.neighbourhood()), 0
		tree.Explore(visitor{s, tree, func() bool { nodes++; return nodes <= neighbourhoodNodes }})
		if tree.Len() == 0 {
			s.width = min(s.width*widening, float64(len(s.Resources)))
		} else {
			s.width = max(s.width*narrowing, leastWidth)
		}
	}
	s.level, s.cutoff, s.began = level, cutoff, s.began+s.work-before
}

// neighbourhood starts from the resource of a random choice. It then adds, again and again, the resource to which a
// random choice among those freed could move most cheaply at the root's prices. Choices that use no resource are freed in
// the same proportion as the others.
func (s *Search) neighbourhood() *node {
	n, inside := s.root.child(), make([]bool, len(s.Resources)+1)
	var freed []int32
	add := func(resource int32) {
		inside[resource] = true
		for c, o := range s.Plan {
			if s.resourceOf(o) == resource && (int(resource) < len(s.Resources) || s.random.IntN(len(s.Resources)) < int(s.width)) {
				freed = append(freed, int32(c))
			}
		}
	}
	add(int32(len(s.Resources)))
	add(s.resourceOf(s.Plan[s.random.IntN(len(s.Plan))]))
	for size := 1; size < int(s.width+s.random.Float64()) && len(freed) > 0; size++ {
		c, next, least := freed[s.random.IntN(len(freed))], int32(none), math.Inf(1)
		for o := s.First[c]; o < s.First[c+1]; o++ {
			if resource := s.resourceOf(o); !inside[resource] {
				if cost := s.Options[o].Cost + s.rates[resource]*s.Options[o].Uses[0].Weight; cost < least {
					next, least = resource, cost
				}
			}
		}
		if next != none {
			add(next)
		}
	}
	copy(n.plan, s.Plan)
	for _, c := range freed {
		n.plan[c] = none
	}
	s.work += 4*len(n.options) + 2*int(s.width)*len(n.plan)
	n.options = slices.DeleteFunc(n.options, func(o int32) bool { return n.plan[s.Options[o].Choice] != none })
	return n
}
