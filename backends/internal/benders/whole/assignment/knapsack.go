package assignment

// A knapsack here minimises cost(load) − Σ profit over the subsets of its items, for a convex cost that never falls.
// It is solved by dynamic programming on an expanding core (Pisinger, 1997). The items are sorted by profit per
// weight, and the first state takes those that the continuous solution takes whole. The items on either side are
// then flipped in turn. A state is dropped if another has no more load and no less profit, or if it cannot beat the
// best even at the rates of the next items.

import (
	"cmp"
	"math"
	"slices"
)

const (
	// Beyond mostFlips items in the core or mostStates states, the least bound of a state stands for the optimum.
	mostFlips, mostStates = 64, 1000
	// shortList is the length up to which insertion sorts faster.
	shortList = 32
	// The work of an item and of a state.
	itemWork, stateWork = 14, 5
)

type item struct {
	rate, profit, weight float64
	index                int32
	taken                bool
}

type state struct {
	load, profit float64
	flips        uint64
}

type knapsack struct {
	items        []item
	states, next []state
	core         [mostFlips]int
	work         int
	// The continuous solution: its value, and its price of a unit of load.
	relaxed, price float64
}

func (k *knapsack) add(index int32, profit, weight float64) {
	k.items = append(k.items, item{rate: profit / weight, profit: profit, weight: weight, index: index})
}

func (k *knapsack) sort() {
	if len(k.items) > shortList {
		slices.SortFunc(k.items, func(a, b item) int { return cmp.Compare(b.rate, a.rate) })
		return
	}
	for i := 1; i < len(k.items); i++ {
		it, j := k.items[i], i
		for ; j > 0 && k.items[j-1].rate < it.rate; j-- {
			k.items[j] = k.items[j-1]
		}
		k.items[j] = it
	}
}

// solve returns a lower bound, which is the optimum unless the core grows too large, and marks the items of the best
// subset. base is the load without any, and is within the limit.
func (k *knapsack) solve(r *Resource, base float64) float64 {
	items, all := k.items, state{load: base}
	for i := range items {
		items[i].taken, all.load, all.profit = true, all.load+items[i].weight, all.profit+items[i].profit
	}
	if k.work += itemWork * (len(items) + 1); all.load <= r.Most {
		if cost := r.cost(all.load); cost == r.cost(base) {
			k.relaxed, k.price = cost-all.profit, 0
			return k.relaxed
		}
	}
	k.sort()
	top, first, split := min(all.load, r.Most), state{load: base}, 0
	for ; split < len(items) && first.load+items[split].weight <= r.loadAt(items[split].rate, base, top); split++ {
		first.load, first.profit = first.load+items[split].weight, first.profit+items[split].profit
	}
	for i := split; i < len(items); i++ {
		items[i].taken = false
	}
	k.relax(r, base, first, split)
	best, bestFlips := r.cost(first.load)-first.profit, uint64(0)
	k.states = append(k.states[:0], first)
	bound := math.Inf(1)
	for in, out, flips := split-1, split, 0; len(k.states) > 0; {
		// An item whose reduced cost alone closes the gap stays as it is.
		for in >= 0 && k.relaxed+items[in].profit-k.price*items[in].weight >= best {
			in--
		}
		for out < len(items) && k.relaxed-items[out].profit+k.price*items[out].weight >= best {
			out++
		}
		if least := k.prune(r, base, top, in, out, best); flips == mostFlips || len(k.states) > mostStates {
			bound = least
			break
		}
		sign := 1.0
		switch {
		case len(k.states) == 0 || in < 0 && out == len(items):
			k.states = k.states[:0]
			continue
		case in < 0 || out < len(items) && flips%2 == 0:
			k.core[flips], out = out, out+1
		default:
			k.core[flips], in, sign = in, in-1, -1
		}
		it := &items[k.core[flips]]
		k.merge(state{sign * it.weight, sign * it.profit, 1 << flips})
		for _, s := range k.states {
			if s.load > r.Most {
				break
			}
			if s.flips>>flips != 0 {
				if value := r.cost(s.load) - s.profit; value < best {
					best, bestFlips = value, s.flips
				}
			}
		}
		flips++
	}
	for i := 0; bestFlips != 0; i, bestFlips = i+1, bestFlips>>1 {
		if bestFlips&1 != 0 {
			items[k.core[i]].taken = !items[k.core[i]].taken
		}
	}
	return min(best, bound)
}

// relax prices the load at the rate of the first item that is left out, or at what the last ones taken can pay.
// The bound holds for any subset of any items, so for those without a profit too.
func (k *knapsack) relax(r *Resource, base float64, first state, split int) {
	const nudge = 1e-6
	if k.price = 0; split < len(k.items) {
		k.price = k.items[split].rate
	}
	if split > 0 && r.Slack.Lower < r.Slack.Upper {
		step := nudge * (first.load - base)
		k.price = min(max(k.price, (r.cost(first.load)-r.cost(first.load-step))/step), k.items[split-1].rate)
	}
	if load := r.loadAt(k.price, base, r.Most); !math.IsInf(load, 1) {
		k.relaxed = r.cost(load) - first.profit - k.price*(load-first.load)
	} else {
		k.relaxed = math.Inf(-1)
	}
}

// prune drops the states that cannot beat the best by taking out items up to in and adding items from out. It
// returns the least bound of the others.
func (k *knapsack) prune(r *Resource, base, top float64, in, out int, best float64) (least float64) {
	low, high := math.Inf(-1), math.Inf(1)
	var lowRate, highRate, lowCost, highCost float64
	if out < len(k.items) {
		lowRate = k.items[out].rate
		low = r.loadAt(lowRate, base, top)
		lowCost = r.cost(low)
	}
	if in >= 0 {
		highRate = k.items[in].rate
		high = r.loadAt(highRate, base, top)
		highCost = r.cost(high)
	}
	kept := k.states[:0]
	least = math.Inf(1)
	for _, s := range k.states {
		bound := best
		if s.load < low {
			bound = lowCost - lowRate*(low-s.load) - s.profit
		} else if s.load > high {
			bound = highCost + highRate*(s.load-high) - s.profit
		}
		if bound < best {
			if kept = append(kept, s); bound < least {
				least = bound
			}
		}
	}
	k.states = kept
	return least
}

// merge adds to the states, which rise in load and profit, their copies with one more item flipped.
func (k *knapsack) merge(flip state) {
	from, to, profit := k.states, k.next[:0], math.Inf(-1)
	for i, j := 0, 0; j < len(from) || i < len(from); {
		var s state
		if j == len(from) || i < len(from) && from[i].load <= from[j].load+flip.load {
			s, i = from[i], i+1
		} else {
			s, j = state{from[j].load + flip.load, from[j].profit + flip.profit, from[j].flips | flip.flips}, j+1
		}
		if s.profit > profit {
			if n := len(to); n > 0 && to[n-1].load == s.load {
				to = to[:n-1]
			}
			to, profit = append(to, s), s.profit
		}
	}
	k.states, k.next, k.work = to, from, k.work+stateWork*2*len(from)+itemWork
}
