package knapsack

// The simplex method moves one block's multiplier a step, so from a cold start it takes many steps for each. The
// volume algorithm (Barahona and Anbil, 2000) moves them all at once: it climbs the Lagrangian along the slope at a
// running mean of its solutions. It keeps the master's bounds and one of its rows, and only gives a start.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/dense"
	"cpsl/internal/nth"
)

const (
	mostClimbs = 400
	// newestShare is that of the latest solution in the mean.
	newestShare = 0.07
	// The step grows after a gain, and shrinks after patience losses. The climb ends at shortestStep of the longest.
	stepGrowth   = 1.15
	stepDecay    = 0.6
	patience     = 6
	shortestStep = 2e-3
	// spreadItems is the number of items whose ratios show how far a block's multiplier may have to move.
	spreadItems = 8
)

// Guess returns multipliers and a point near the optimum of the model's relaxation, and the work that it took. row
// may be nil. It returns nil where a column lacks a bound, or the blocks have too few items to gain from it.
func (e *Estimates) Guess(ctx context.Context, m *master.Model, row *master.Row) (levels, mean []float64, work int) {
	for col := range m.Cost {
		if math.IsInf(m.Upper[col]-m.Lower[col], 0) {
			return nil, nil, 0
		}
	}
	n, count, items := len(m.Cost), len(e.blocks), 0
	levels, spreads := make([]float64, count), make([]float64, count)
	for g := range e.blocks {
		b := &e.blocks[g]
		levels[g], spreads[g], items = b.ratios[len(b.baseSizes)], b.spread(), items+len(b.cols)-len(b.baseSizes)
	}
	if items < spreadItems*count {
		return nil, nil, 0
	}
	trial, slopes, places := slices.Clone(levels), make([]float64, count), make([]int32, count)
	reduced, x := make([]float64, n), make([]float64, n)
	var solver greedy
	best, step, longest, losses := math.Inf(-1), 0.3, 0.0, 0
	for climb := 0; climb < mostClimbs && step >= shortestStep*longest && ctx.Err() == nil; climb++ {
		copy(reduced, m.Cost)
		for g := range e.blocks {
			places[g] = e.blocks[g].addTo(reduced, trial[g])
			work += 2 * int(places[g]+4)
		}
		solver.cheapest(x, reduced, m, row)
		work += 20 * n
		share := newestShare
		if mean == nil {
			mean, share = make([]float64, n), 1
		}
		for col := range mean {
			mean[col] += share * (x[col] - mean[col])
		}
		if value := dense.Dot(reduced, x); value > best {
			best, step, losses = value, step*stepGrowth, 0
			copy(levels, trial)
		} else if losses++; losses == patience {
			step, losses = step*stepDecay, 0
		}
		longest = max(longest, step)
		norm := 0.0
		for g := range e.blocks {
			b := &e.blocks[g]
			slopes[g] -= share * (b.sum(x, places[g])/b.unit + slopes[g])
			if b.clamp(levels[g]+slopes[g]*spreads[g]) != levels[g] {
				norm += slopes[g] * slopes[g]
			}
		}
		if !(norm > 0) {
			break
		}
		length := step / math.Sqrt(norm/float64(count))
		for g := range trial {
			trial[g] = e.blocks[g].clamp(levels[g] + length*slopes[g]*spreads[g])
		}
	}
	return levels, mean, work
}

// spread returns how far the first few ratios are apart.
func (b *block) spread() float64 {
	items := b.ratios[len(b.baseSizes):]
	last := min(spreadItems, len(items)-1)
	for last < len(items)-1 && items[last] == items[0] {
		last++
	}
	return items[last] - items[0]
}

// addTo adds the piece at a level to a dense vector, and returns its number of entries.
func (b *block) addTo(sum []float64, level float64) int32 {
	base := len(b.baseSizes)
	for k, size := range b.baseSizes {
		sum[b.cols[k]] += size * (b.ratios[k] - level)
	}
	cols := b.cols[base:]
	for k, ratio := range b.ratios[base:][:len(cols)] {
		if ratio >= level {
			return int32(base + k)
		}
		sum[cols[k]] += b.sizes[k] * (ratio - level)
	}
	return int32(len(b.cols))
}

// sum returns that of the first entries at x.
func (b *block) sum(x []float64, entries int32) (sum float64) {
	for k, size := range b.baseSizes {
		sum += size * x[b.cols[k]]
	}
	for k, col := range b.cols[len(b.baseSizes):entries] {
		sum += b.sizes[k] * x[col]
	}
	return sum
}

// move takes a column to its other bound.
type move struct {
	col                int32
	ratio, reach, coef float64
}

// greedy holds the memory of cheapest.
type greedy struct {
	moves  []move
	ratios []float64
}

// cheapest sets x to the least of reduced·x within the bounds and the row.
func (g *greedy) cheapest(x, reduced []float64, m *master.Model, row *master.Row) {
	for col, cost := range reduced {
		if x[col] = m.Lower[col]; cost < 0 {
			x[col] = m.Upper[col]
		}
	}
	if row == nil {
		return
	}
	excess := row.At(x)
	if excess <= 0 && !row.Equality {
		return
	}
	moves, ratios, shortest := g.moves[:0], g.ratios[:0], math.Inf(1)
	for k, col := range row.Cols {
		if reach := m.Lower[col] + m.Upper[col] - 2*x[col]; reach*row.Coefs[k]*excess < 0 {
			ratio := math.Abs(reduced[col] / row.Coefs[k])
			moves, ratios, shortest = append(moves, move{col, ratio, reach, row.Coefs[k]}), append(ratios, ratio), min(shortest, math.Abs(reach*row.Coefs[k]))
		}
	}
	g.moves, g.ratios = moves, ratios
	if most := math.Abs(excess)/shortest + 1; most < float64(len(moves)) { // only so many can be made
		nth.Select(ratios, int(most))
		moves = slices.DeleteFunc(moves, func(to move) bool { return to.ratio > ratios[int(most)] })
	}
	slices.SortFunc(moves, func(a, b move) int {
		if a.ratio != b.ratio {
			return cmp.Compare(a.ratio, b.ratio)
		}
		return int(a.col - b.col)
	})
	for _, to := range moves {
		share := min(1, -excess/(to.reach*to.coef))
		if x[to.col], excess = x[to.col]+share*to.reach, excess+share*to.reach*to.coef; share < 1 {
			return
		}
	}
}
