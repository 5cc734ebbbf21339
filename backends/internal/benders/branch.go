package benders

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
)

// The sides of a branch.
const (
	down = iota
	up
)

const (
	// reliableCount is the number of observations from which a pseudo-cost is trusted.
	reliableCount = 2
	// mostProbes is the number of columns that one node tries out, each for at most probeIterations.
	mostProbes      = 8
	probeIterations = 100
)

// pseudoCosts are the mean gains of the bound for each unit that a branch moved a column.
type pseudoCosts struct {
	sums   [][2]float64
	counts [][2]int
	sum    float64 // over all columns
	count  int
}

func (p *pseudoCosts) observe(col int32, side int, gain, distance float64) {
	if rate := max(gain, 0) / distance; !math.IsInf(rate, 0) && distance > integerTolerance {
		p.sums[col][side] += rate
		p.counts[col][side]++
		p.sum += rate
		p.count++
	}
}

func (p *pseudoCosts) rate(col int32, side int) float64 {
	switch {
	case p.counts[col][side] > 0:
		return p.sums[col][side] / float64(p.counts[col][side])
	case p.count > 0:
		return p.sum / float64(p.count)
	}
	return 1
}

// branch is a column to branch on, with what each side should gain.
type branch struct {
	col    int32
	value  float64
	gains  [2]float64
	bounds [2]float64 // proven
}

func (b *branch) distance(side int) float64 {
	if side == down {
		return b.value - math.Floor(b.value)
	}
	return math.Ceil(b.value) - b.value
}

func (b *branch) score(least float64) float64 {
	return max(b.gains[down], least) * max(b.gains[up], least)
}

// chooseBranch picks the fractional column with the best product of gains. It tries out those whose
// pseudo-costs are not yet reliable.
func (t *tree) chooseBranch(ctx context.Context) (branch, error) {
	m := t.master
	cols := m.fractional(integerTolerance)
	if len(cols) == 0 {
		cols = m.fractional(0)
	}
	bound, least := m.objective, t.accuracy(m.objective)
	branches := make([]branch, len(cols))
	for i, col := range cols {
		// A value a hair outside its bounds still has to leave two sides.
		value := min(max(m.x[col], m.lpLower[col]+lpTolerance), m.lpUpper[col]-lpTolerance)
		b := branch{col: col, value: value, bounds: [2]float64{bound, bound}}
		for side := range b.gains {
			b.gains[side] = t.pseudoCosts.rate(col, side) * b.distance(side)
		}
		branches[i] = b
	}
	better := func(a, b branch) int { return cmp.Compare(b.score(least), a.score(least)) }
	slices.SortStableFunc(branches, better)
	if len(branches) == 1 {
		return branches[0], nil
	}

	var basis highs.Basis
	probes := 0
	for i := range branches {
		b := &branches[i]
		if counts := t.pseudoCosts.counts[b.col]; min(counts[down], counts[up]) >= reliableCount {
			continue
		}
		if probes++; probes > mostProbes {
			break
		}
		if probes == 1 {
			m.lp.Basis(&basis)
			m.lp.SetOption("simplex_iteration_limit", probeIterations)
			defer m.lp.SetOption("simplex_iteration_limit", math.MaxInt32)
		}
		if err := t.probe(ctx, b, bound, &basis); err != nil {
			return branch{}, err
		}
		if max(b.bounds[down], b.bounds[up]) >= t.cutoff() {
			return *b, nil
		}
	}
	return slices.MinFunc(branches, better), nil
}

// probe solves the LP on both sides of a branch.
func (t *tree) probe(ctx context.Context, b *branch, bound float64, basis *highs.Basis) error {
	m := t.master
	lower, upper := m.lpLower[b.col], m.lpUpper[b.col]
	defer m.setBound(b.col, lower, upper)
	for side, limits := range [2][2]float64{{lower, math.Floor(b.value)}, {math.Ceil(b.value), upper}} {
		m.setBound(b.col, limits[0], limits[1])
		status, err := m.lp.Run(ctx)
		if err != nil || ctx.Err() != nil {
			return cmp.Or(ctx.Err(), err)
		}
		reached := m.unscaled(m.lp.Objective())
		if status == highs.Optimal {
			_, lift := m.lifted()
			reached += lift
		}
		switch {
		case status == highs.Infeasible:
			b.bounds[side], b.gains[side] = math.Inf(1), math.Inf(1)
		case status == highs.Optimal || status == highs.Limit && !math.IsNaN(reached):
			b.gains[side] = reached - bound
			t.pseudoCosts.observe(b.col, side, b.gains[side], b.distance(side))
			if status == highs.Optimal {
				b.bounds[side] = max(bound, reached)
			}
		}
		m.lp.SetBasis(basis)
	}
	return nil
}
