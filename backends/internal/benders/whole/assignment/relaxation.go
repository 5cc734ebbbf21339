package assignment

// With a price on each choice in place of its row, the problem falls into a knapsack for each resource (Fisher,
// Jaikumar and Van Wassenhove, 1986). Any prices give a bound, and the best give at least that of the continuous
// relaxation. They are sought by deflected subgradient steps of Polyak's length. An option that uses no resource
// needs no knapsack: it caps its choice's price.

import (
	"math"
	"slices"

	"cpsl/backends/internal/bnb"
)

const (
	// roundingError is the share of the terms of a bound that is taken off it.
	roundingError = 1e-14
	// deflection is the share of the last direction in the next.
	deflection = 0.6
	// overshoot is how much further than the target a step aims, so that the target is passed and not only neared.
	overshoot = 0.3
	none      = -1
)

// node is a part of the search.
type node struct {
	bnb.Node
	options []int32 // that are left to the open choices, in the order of their resources
	plan    []int32 // none for an open choice
	prices  []float64
}

// entry is an option in its knapsack.
type entry struct {
	cost, weight, deviation float64
	option, choice          int32
	taken                   bool
}

// bin is a resource with open options.
type bin struct {
	resource       *Resource
	base           float64   // the weight of the settled choices
	deviations     []float64 // and their deviations
	entries        []entry
	value          float64
	relaxed, price float64 // as in knapsack
}

// relaxation is that of one node at a time.
type relaxation struct {
	*Problem
	knapsack
	node    *node
	open    []int32
	settled float64 // the cost of all that is in no bin
	bins    []bin
	entries []entry

	// By resource: what the settled choices put on it, and the load that makes.
	weights, loads []float64
	deviations     [][]float64
	// The memory of packProtected.
	thresholds []float64
	packed     []item

	// By choice.
	free                       []int32 // the option without a resource, or none
	count, taken               []int32
	gradient, direction, trial []float64
	restless                   []float64 // how often the last ascent had it in no knapsack or several
}

func newRelaxation(p *Problem) *relaxation {
	n := p.Choices()
	return &relaxation{
		weights: make([]float64, len(p.Resources)), deviations: make([][]float64, len(p.Resources)),
		Problem: p, loads: make([]float64, len(p.Resources)), free: make([]int32, n), count: make([]int32, n), taken: make([]int32, n),
		gradient: make([]float64, n), direction: make([]float64, n), trial: make([]float64, n), restless: make([]float64, n),
	}
}

// resourceOf returns an option's resource, or their number if it has none.
func (p *Problem) resourceOf(option int32) int32 {
	if uses := p.Options[option].Uses; len(uses) > 0 {
		return uses[0].Resource
	}
	return int32(len(p.Resources))
}

// weigh sums a node's settled choices and lists the others. It reports whether the loads are within their limits.
func (r *relaxation) weigh(n *node) bool {
	for i := range r.Resources {
		r.weights[i], r.deviations[i] = 0, r.deviations[i][:0]
	}
	r.settled, r.open = 0, r.open[:0]
	for c, o := range n.plan {
		if o == none {
			r.open = append(r.open, int32(c))
			continue
		}
		r.settled += r.Options[o].Cost
		for _, u := range r.Options[o].Uses {
			if r.weights[u.Resource] += u.Weight; u.Deviation > 0 {
				r.deviations[u.Resource] = append(r.deviations[u.Resource], u.Deviation)
			}
		}
	}
	for i := range r.Resources {
		r.loads[i] = r.weights[i]
		if protection := r.Resources[i].Protection; protection != nil {
			r.deviations[i] = append(r.deviations[i], protection.Steady...)
			more, _ := protection.worst(r.deviations[i])
			r.loads[i] += more
		}
		if r.loads[i] > r.Resources[i].Most {
			return false
		}
	}
	return true
}

// propagate drops the options that do not fit and settles the choices that have one left. It reports whether all
// still have one.
func (r *relaxation) propagate(n *node) bool {
	for changed := true; changed; {
		if !r.weigh(n) {
			return false
		}
		clear(r.count)
		changed = false
		n.options = slices.DeleteFunc(n.options, func(i int32) bool {
			o := &r.Options[i]
			if n.plan[o.Choice] != none || len(o.Uses) > 0 && r.loads[o.Uses[0].Resource]+o.Uses[0].Weight > r.Resources[o.Uses[0].Resource].Most {
				return true
			}
			r.count[o.Choice]++
			r.taken[o.Choice] = i
			return false
		})
		for _, c := range r.open {
			switch r.count[c] {
			case 0:
				return false
			case 1:
				n.plan[c], changed = r.taken[c], true
			}
		}
		r.work += 4 * (len(n.plan) + len(n.options))
	}
	return true
}

// enter sets up the knapsacks of a node, and reports whether it may have a plan.
func (r *relaxation) enter(n *node) bool {
	if r.node = n; !r.propagate(n) {
		return false
	}
	for _, c := range r.open {
		r.free[c] = none
	}
	r.bins, r.entries = r.bins[:0], slices.Grow(r.entries[:0], len(n.options))
	rest := n.options
	for i := range r.Resources {
		from := len(r.entries)
		for ; len(rest) > 0 && r.resourceOf(rest[0]) == int32(i); rest = rest[1:] {
			o := &r.Options[rest[0]]
			r.entries = append(r.entries, entry{cost: o.Cost, weight: o.Uses[0].Weight, deviation: o.Uses[0].Deviation, option: rest[0], choice: o.Choice})
		}
		if cost := r.Resources[i].cost(r.loads[i]); math.IsInf(cost, 1) {
			return false
		} else if from == len(r.entries) {
			r.settled += cost
		} else {
			r.bins = append(r.bins, bin{resource: &r.Resources[i], base: r.weights[i], deviations: r.deviations[i], entries: r.entries[from:]})
		}
	}
	for _, o := range rest {
		r.free[r.Options[o].Choice] = o
	}
	return true
}

// pack solves a bin's knapsack without one of its entries, but with the load of an entry that is forced in.
func (r *relaxation) pack(b *bin, prices []float64, without int, forced entry) float64 {
	if b.resource.Protection != nil {
		return r.packProtected(b, prices, without, forced)
	}
	r.fill(b, prices, without, math.Inf(1))
	return r.solve(b.resource, b.base+forced.weight)
}

// fill makes items of the entries that have a profit, with their weights at a ρ.
func (r *relaxation) fill(b *bin, prices []float64, without int, threshold float64) {
	r.items = r.items[:0]
	for i := range b.entries {
		if e := &b.entries[i]; prices[e.choice] > e.cost && i != without {
			r.add(int32(i), prices[e.choice]-e.cost, e.weight+max(e.deviation-threshold, 0))
		}
	}
	r.work += len(b.entries)
}

// packProtected is the best of the plain knapsacks at each ρ that can be best for some subset: its lower bound, and
// the deviations after the largest that the budget covers (Bertsimas and Sim, 2003).
func (r *relaxation) packProtected(b *bin, prices []float64, without int, forced entry) float64 {
	protection, best := b.resource.Protection, math.Inf(1)
	all := append(append(r.thresholds[:0], b.deviations...), forced.deviation)
	for i := range b.entries {
		if e := &b.entries[i]; prices[e.choice] > e.cost && i != without {
			all = append(all, e.deviation)
		}
	}
	slices.Sort(all)
	r.thresholds, r.packed = append(all[:len(all)-int(min(protection.Budget, float64(len(all))))], protection.Lower), r.packed[:0]
	for k, threshold := range r.thresholds {
		r.thresholds[k] = min(max(threshold, protection.Lower), protection.Upper)
	}
	for _, threshold := range slices.Compact(r.thresholds) {
		base := b.base + protection.at(threshold, b.deviations) + forced.weight + max(forced.deviation-threshold, 0)
		if base > b.resource.Most {
			continue
		}
		r.fill(b, prices, without, threshold)
		if value := r.solve(b.resource, base); value < best {
			best, r.items, r.packed = value, r.packed, r.items
		}
	}
	r.items, r.packed, r.relaxed, r.price = r.packed, r.items, math.Inf(-1), 0
	return best
}

// evaluate returns the bound at some prices, which it caps, and whether the knapsacks' solutions are a plan. It
// leaves the subgradient, and in taken an option of each choice that has one.
func (r *relaxation) evaluate(prices []float64) (bound float64, isPlan bool) {
	bound, size := r.settled, math.Abs(r.settled)
	for _, c := range r.open {
		if o := r.free[c]; o != none && prices[c] > r.Options[o].Cost {
			prices[c] = r.Options[o].Cost
		}
		bound, size, r.gradient[c], r.taken[c] = bound+prices[c], size+math.Abs(prices[c]), 1, none
	}
	for i := range r.bins {
		b := &r.bins[i]
		b.value = r.pack(b, prices, none, entry{})
		bound, size, b.relaxed, b.price = bound+b.value, size+math.Abs(b.value), r.relaxed, r.price
		for _, it := range r.items {
			if e := &b.entries[it.index]; it.taken {
				r.gradient[e.choice]--
				r.taken[e.choice] = e.option
			}
		}
	}
	isPlan = true
	for _, c := range r.open {
		if o := r.free[c]; o != none && r.taken[c] == none {
			if r.taken[c] = o; prices[c] == r.Options[o].Cost {
				r.gradient[c] = 0
			}
		}
		isPlan = isPlan && r.gradient[c] >= 0 && r.taken[c] != none
	}
	r.work += 6 * len(r.open)
	return bound - roundingError*size, isPlan
}

// schedule says how long an ascent goes on. The step halves after patience steps without a better bound.
type schedule struct {
	steps, patience int
	shortest        float64
}

// ascend improves the node's prices and bound, until that reaches the target, which a plan may lower. No step aims
// more than reach above the best bound so far.
func (r *relaxation) ascend(plan schedule, reach float64, target func() float64, offer func()) {
	n, best, length, misses := r.node, math.Inf(-1), 1.0, 0
	copy(r.trial, n.prices)
	clear(r.direction)
	clear(r.restless)
	for step := 0; step < plan.steps && length >= plan.shortest; step++ {
		bound, isPlan := r.evaluate(r.trial)
		if isPlan {
			offer()
		}
		if bound > best {
			best, misses = bound, 0
			for _, c := range r.open {
				n.prices[c] = r.trial[c]
			}
		} else if misses++; misses == plan.patience {
			length, misses = length/2, 0
		}
		norm, slope := 0.0, 0.0
		for _, c := range r.open {
			r.direction[c] = r.gradient[c] + deflection*r.direction[c]
			r.restless[c] += math.Abs(r.gradient[c]) / float64(plan.steps)
			norm, slope = norm+r.direction[c]*r.direction[c], slope+r.gradient[c]*r.gradient[c]
		}
		goal := target()
		if best >= goal || slope == 0 {
			break
		}
		by := length * (best + min((1+overshoot)*(goal-best), reach) - bound) / max(norm, slope)
		for _, c := range r.open {
			r.trial[c] += by * r.direction[c]
		}
	}
	n.Bound = max(n.Bound, best)
}
