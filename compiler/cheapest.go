package compiler

import (
	"math"
	"slices"

	"cpsl/internal/nth"
)

// picker finds the least of some costs. A sample gives a limit that a few more than those are under, and Hoare's
// selection does the rest.
type picker struct {
	under  []int32
	values []float64
}

// cheapest writes the places of the least costs into a shorter slice, the first ones among equals. It returns the least
// cost that is left, and whether all are of a usual size.
func (p *picker) cheapest(costs []float64, into []int32) (next float64, usual bool) {
	usual = true
	for limit := sampledLimit(costs, len(into)+1); ; limit = math.Inf(1) {
		p.under, p.values = p.under[:0], p.values[:0]
		for k, cost := range costs {
			if cost <= limit {
				p.under, p.values = append(p.under, int32(k)), append(p.values, cost)
			}
			if math.Abs(cost) >= solverInfinity {
				usual = false
			}
		}
		if len(p.under) > len(into) {
			break
		}
	}
	nth.Select(p.values, len(into))
	next, ties := p.values[len(into)], 0
	for _, cost := range p.values[:len(into)] {
		if cost == next {
			ties++
		}
	}
	into = into[:0]
	for _, k := range p.under {
		if costs[k] < next || costs[k] == next && ties > 0 {
			if into = append(into, k); costs[k] == next {
				ties--
			}
		}
	}
	return next, usual
}

// sampledLimit returns a value that about half as many again as n costs are under.
func sampledLimit(costs []float64, n int) float64 {
	const sampled = 24 // of those costs
	stride := 3 * n / (2 * sampled)
	if stride < 2 {
		return math.Inf(1)
	}
	least := slices.Repeat([]float64{math.Inf(1)}, sampled)
	for k := 0; k < len(costs); k += stride {
		if cost := costs[k]; cost < least[sampled-1] {
			at := sampled - 1
			for ; at > 0 && least[at-1] > cost; at-- {
				least[at] = least[at-1]
			}
			least[at] = cost
		}
	}
	return least[sampled-1]
}
