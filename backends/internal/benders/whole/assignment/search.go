package assignment

// The search goes depth first, in rounds with a rising target (Posta, Ferland and Michelon, 2012). A round either
// proves that no plan costs less than its target, or finds the optimum. A target near the bound rules out most
// options at once: an option goes if the bound, with the knapsacks solved again so that its choice takes it and no
// other, reaches the target. The search branches on the choice whose second best option raises the bound most.

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"cpsl/backends/internal/bnb"
)

const (
	// rootReach is how far above the bound the root's steps aim, and firstRise the first target, as shares of the
	// size of the costs.
	rootReach, firstRise = 0.05, 1e-4
	// stepSlack is the error, in steps, that a bound may have.
	stepSlack = 1e-4
	// hopeless is the multiple of the size of the costs at which a search without any plan gives up.
	hopeless = 1e9
)

var (
	rootSchedule = schedule{steps: 600, patience: 12, shortest: 1e-3}
	nodeSchedule = schedule{steps: 30, patience: 5, shortest: 0.1}
)

// Search is a branch-and-bound that can be paused.
type Search struct {
	Plan   []int32 // the best, or nil
	Value  float64 // its cost, or +Inf
	Bound  float64 // +Inf if there is no plan
	GaveUp bool

	*relaxation
	step, size, dearest float64
	tolerance, cutoff   float64

	root  *node
	round *bnb.Tree[*node] // nil between rounds
	level float64          // the round's target
	rise  float64          // from the bound to that
	// The work before the round, and that of the round before.
	began, lastRound int

	random *rand.Rand
	width  float64   // of a neighbourhood, in resources
	rates  []float64 // the price of a unit of each resource, at the root

	penalties           []float64 // by option
	drops, best, second []float64 // by choice
}

// NewSearch bounds a provable problem, with no more care than it takes to reach a cutoff.
func NewSearch(p *Problem, cutoff float64) *Search {
	n := p.Choices()
	s := &Search{
		Value: math.Inf(1), Bound: math.Inf(1), relaxation: newRelaxation(p), step: p.step(), cutoff: cutoff, level: math.Inf(1),
		rates:     make([]float64, len(p.Resources)),
		penalties: make([]float64, len(p.Options)), drops: make([]float64, n), best: make([]float64, n), second: make([]float64, n),
	}
	if s.makeRoot(); s.enter(s.root) {
		s.ascend(rootSchedule, rootReach*s.size, s.target, s.offerTaken)
		s.Bound = min(s.rounded(s.root.Bound), s.Value)
		s.evaluate(s.root.prices)
		for _, b := range s.bins {
			s.rates[s.resourceOf(b.entries[0].option)] = b.price
		}
	}
	s.rise = max(firstRise*s.size, s.step)
	return s
}

// makeRoot lists the options, and prices each choice at what it costs in the continuous solution.
func (s *Search) makeRoot() {
	const nudge = 1e-3
	p := s.Problem
	s.root = &node{plan: slices.Repeat([]int32{none}, p.Choices()), prices: make([]float64, p.Choices())}
	s.root.Bound = math.Inf(-1)
	loads, heaviest, rates := make([]float64, len(p.Resources)), make([]float64, len(p.Resources)), make([]float64, len(p.Resources))
	for _, o := range p.Options {
		s.size += o.Share * math.Abs(o.Cost)
		for _, u := range o.Uses {
			loads[u.Resource] += o.Share * u.Weight
			heaviest[u.Resource] += u.Weight + max(u.Deviation, 0)
		}
	}
	for i, load := range loads {
		r := &p.Resources[i]
		if cost := r.cost(load); load > 0 && !math.IsInf(cost, 0) {
			s.size, rates[i] = s.size+math.Abs(cost), (cost-r.cost(load*(1-nudge)))/(load*nudge)
		}
		if r.Protection != nil {
			heaviest[i] += r.Protection.at(r.Protection.Lower, r.Protection.Steady)
		}
		s.dearest += r.cost(heaviest[i])
	}
	for c, start := range p.Rounded() {
		free, dearest := int32(none), math.Inf(-1)
		for o := p.First[c]; o < p.First[c+1]; o++ {
			if dearest = max(dearest, p.Options[o].Cost); len(p.Options[o].Uses) > 0 {
				s.root.options = append(s.root.options, o)
			} else if free == none || p.Options[o].Cost < p.Options[free].Cost {
				free = o
			}
		}
		if s.dearest += dearest; free != none {
			s.root.options = append(s.root.options, free)
		}
		s.root.prices[c] = p.Options[start].Cost
		for _, u := range p.Options[start].Uses {
			s.root.prices[c] += rates[u.Resource] * u.Weight
		}
	}
	if s.size == 0 {
		s.size = 1
	}
	slices.SortStableFunc(s.root.options, func(a, b int32) int { return cmp.Compare(p.resourceOf(a), p.resourceOf(b)) })
	s.work += 40 * len(p.Options)
}

// Work returns what the search has done so far.
func (s *Search) Work() int { return s.work }

// Offer keeps a plan if it is the best so far.
func (s *Search) Offer(plan []int32) {
	if value := s.Problem.Value(plan); value < s.Value {
		s.Plan, s.Value, s.Bound = slices.Clone(plan), value, min(s.Bound, value)
	}
	s.work += 4 * len(plan)
}

func (s *Search) offerTaken() {
	plan := slices.Clone(s.node.plan)
	for _, c := range s.open {
		plan[c] = s.taken[c]
	}
	s.Offer(plan)
}

// rounded raises a bound to the next cost that a plan can have.
func (s *Search) rounded(bound float64) float64 {
	if s.step == 0 {
		return bound
	}
	return max(bound, s.step*math.Ceil(bound/s.step-stepSlack))
}

// goal returns the bound that ends the search.
func (s *Search) goal() float64 { return min(s.cutoff, s.Value-s.tolerance) }

// target returns the bound from which a node is discarded.
func (s *Search) target() float64 {
	target := min(s.level, s.goal())
	if s.step > 0 {
		return min(target, s.step*(math.Ceil(target/s.step-stepSlack)-1+2*stepSlack))
	}
	return target
}

// startRound sets the next target, and starts a tree from the root.
func (s *Search) startRound() {
	if s.level, s.began = s.Bound+s.rise, s.work; s.level+s.rise/2 >= s.goal() {
		s.level = s.goal()
	}
	s.round = s.newTree(s.root.child())
}

func (s *Search) newTree(top *node) *bnb.Tree[*node] {
	tree := bnb.New[*node](bnb.DepthFirst, func(bound float64) bool { return !(bound < s.target()) })
	tree.Push(top)
	return tree
}

func (s *Search) ended() bool { return !(s.Bound < s.goal()-stepSlack*s.step) || s.GaveUp }

// visitor explores a round or a neighbourhood.
type visitor struct {
	search *Search
	tree   *bnb.Tree[*node]
	goesOn func() bool
}

// Proceeds makes no difference between a plunge and any other node.
func (v visitor) Proceeds(*node, bool) bool { return v.goesOn() }

// Run goes on for so much more work, or until the bound reaches the cutoff or is within the tolerance of the best
// plan. It reports whether the search has ended. The cutoff never rises from one call to the next.
func (s *Search) Run(ctx context.Context, cutoff, tolerance float64, work int) (ended bool) {
	s.cutoff, s.tolerance = cutoff, tolerance
	limit := s.work + work
	goesOn := func() bool { return !s.ended() && s.work < limit && ctx.Err() == nil }
	for goesOn() {
		if s.round == nil {
			s.startRound()
		}
		if s.round.Explore(visitor{s, s.round, goesOn}); s.round.Len() == 0 {
			s.endRound()
		}
	}
	return s.ended()
}

// endRound takes the round's bound. The targets rise faster until each round takes some times the work of the last.
func (s *Search) endRound() {
	const growth = 3
	s.Bound, s.round = min(max(s.Bound, s.rounded(s.round.Bound())), s.Value), nil
	if s.work-s.began < growth*s.lastRound || s.lastRound == 0 {
		s.rise *= 2
	}
	if s.lastRound = s.work - s.began; s.Plan == nil && s.Bound > s.dearest+rootReach*(s.size+math.Abs(s.dearest)) {
		s.Bound = math.Inf(1)
	}
	s.GaveUp = !(s.rise < hopeless*s.size)
}

func (n *node) child() *node {
	return &node{n.Node, slices.Clone(n.options), slices.Clone(n.plan), slices.Clone(n.prices)}
}

// Visit bounds a node, takes away the options that reach the target, and branches.
func (v visitor) Visit(n *node, _ bool) (children []*node, rest float64) {
	// A node that has lost this share of its options is bounded again.
	const shrunk = 0.25
	for s := v.search; s.enter(n); {
		if len(s.open) == 0 {
			s.Offer(n.plan) // the bound of the search is never above its best plan
			break
		}
		if s.ascend(nodeSchedule, math.Inf(1), s.target, s.offerTaken); v.tree.Discards(n.Bound) {
			break
		}
		bound, before := s.probe(), len(n.options)
		n.options = slices.DeleteFunc(n.options, func(o int32) bool { return v.tree.Discards(bound + s.penalties[o]) })
		if float64(len(n.options)) >= (1-shrunk)*float64(before) {
			return s.branch(n, bound), math.Inf(1)
		}
	}
	return nil, math.Inf(1)
}

// probe returns the bound at the node's prices, and finds by how much each option raises it at least.
func (s *Search) probe() (bound float64) {
	prices := s.node.prices
	bound, _ = s.evaluate(prices)
	room := s.target() - bound
	for _, c := range s.open {
		s.drops[c] = 0
	}
	// First, what a knapsack loses without an entry that it takes. All but the option's own lose that.
	for i := range s.bins {
		b := &s.bins[i]
		s.pack(b, prices, none, entry{})
		for k := range b.entries {
			b.entries[k].taken = false
		}
		for _, it := range s.items {
			b.entries[it.index].taken = it.taken
		}
		for k, e := range b.entries {
			if e.taken {
				loss := min(max(s.pack(b, prices, k, entry{})-b.value, 0), 2*max(room, 0))
				s.drops[e.choice], s.penalties[e.option] = s.drops[e.choice]+loss, -loss
			}
		}
	}
	for i := range s.bins {
		b := &s.bins[i]
		for k, e := range b.entries {
			if reduced := e.cost - prices[e.choice]; !e.taken {
				s.penalties[e.option] = max(b.relaxed+max(reduced+b.price*e.weight, 0)-b.value, reduced, 0)
				if s.penalties[e.option]+s.drops[e.choice] < room {
					s.penalties[e.option] = max(reduced+s.pack(b, prices, k, e)-b.value, 0)
				}
			}
			s.penalties[e.option] += s.drops[e.choice]
		}
	}
	for _, c := range s.open {
		if o := s.free[c]; o != none {
			s.penalties[o] = s.Options[o].Cost - prices[c] + s.drops[c]
		}
	}
	return bound
}

// branch gives a choice its best option in the node itself, and its others in a second. It returns no node if a
// choice has no option left.
func (s *Search) branch(n *node, bound float64) []*node {
	for _, c := range s.open {
		s.best[c], s.second[c], s.taken[c] = math.Inf(1), math.Inf(1), none
	}
	for _, o := range n.options {
		c, penalty := s.Options[o].Choice, s.penalties[o]
		if s.second[c] = min(s.second[c], max(penalty, s.best[c])); penalty < s.best[c] {
			s.best[c], s.taken[c] = penalty, o
		}
	}
	// A choice that the knapsacks disagree on gains from new prices, beyond its penalties.
	const undecided = 0.1
	chosen, highest, room := int32(none), math.Inf(-1), s.target()-bound
	for _, c := range s.open {
		if s.taken[c] == none {
			return nil
		}
		score := (s.best[c] + s.restless[c]*room + undecided*undecided*room) * (s.second[c] + undecided*room)
		if !math.IsInf(s.second[c], 1) && (chosen == none || score > highest) {
			chosen, highest = c, score
		}
	}
	if chosen != none {
		others, option := n.child(), s.taken[chosen]
		others.options = slices.DeleteFunc(others.options, func(o int32) bool { return o == option })
		others.Bound, n.Bound = max(n.Bound, bound+s.second[chosen]), max(n.Bound, bound+s.best[chosen])
		n.plan[chosen] = option
		return []*node{n, others}
	}
	return []*node{n}
}
