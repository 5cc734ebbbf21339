package benders

// Reliability branching (Achterberg, Koch and Martin, 2005): the column wins whose two sides raise the bound most,
// by their product. The gains come from pseudo-costs, or from a few steps on a copy of the LP while a column has
// too few of those.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/master"
)

// The sides of a branch.
const (
	down = iota
	up
)

const (
	// reliableCount is the number of observations from which a pseudo-cost is trusted.
	reliableCount = 2
	// A node tries columns, each for at most probeSteps a side, until lookAhead in a row were no better.
	probeSteps = 60
	lookAhead  = 6
)

// observation is a branch that moved a column by a distance, and the objective from one value to another.
type observation struct {
	col                int32
	side               int
	distance, from, to float64
}

type mean struct{ sum, count float64 }

// pseudoCosts are the mean gains of the bound for each unit that a branch moved a column.
type pseudoCosts struct {
	columns [][2]mean
	all     [2]mean
}

func (p pseudoCosts) clone() pseudoCosts { return pseudoCosts{slices.Clone(p.columns), p.all} }

func (p *pseudoCosts) add(o observation) {
	if rate := max(o.to-o.from, 0) / o.distance; rate < math.Inf(1) && o.distance > integerTolerance {
		for _, m := range []*mean{&p.columns[o.col][o.side], &p.all[o.side]} {
			m.sum, m.count = m.sum+rate, m.count+1
		}
	}
}

func (p *pseudoCosts) rate(col int32, side int) float64 {
	for _, m := range []mean{p.columns[col][side], p.all[side]} {
		if m.count > 0 {
			return m.sum / m.count
		}
	}
	return 1
}

func (t *task) observe(o observation, reached float64) {
	if o.to = reached; t.dive == nil {
		t.pseudoCosts.add(o)
		t.observations = append(t.observations, o)
	}
}

// branch is a column to branch on, with what each side should gain.
type branch struct {
	col   int32
	value float64
	below float64 // the greatest value of the side down
	gains [2]float64
	score float64
}

func (b *branch) distance(side int) float64 {
	if side == down {
		return b.value - b.below
	}
	return b.below + 1 - b.value
}

func (b *branch) change(side int) change {
	if side == down {
		return change{b.col, math.Inf(-1), b.below}
	}
	return change{b.col, b.below + 1, math.Inf(1)}
}

func (t *task) score(b *branch) {
	least := t.accuracy()
	b.score = max(b.gains[down], least) * max(b.gains[up], least)
}

// newBranch returns the branch on a column at a value, with the gains that its pseudo-costs suggest.
func (t *task) newBranch(col int32, value float64) branch {
	b := branch{col: col, value: value, below: min(math.Floor(value), t.lp.Upper[col]-1)}
	for side := range b.gains {
		b.gains[side] = t.pseudoCosts.rate(col, side) * b.distance(side)
	}
	t.score(&b)
	return b
}

// candidates returns the columns to branch on, the most promising first. A whole point that could not be settled
// is branched on where it is only nearly whole, which matters beside a large coefficient.
func (t *task) candidates() []branch {
	lp := t.lp
	cols := t.fractionals(integerTolerance)
	if len(cols) == 0 {
		cols = t.fractionals(0)
	}
	branches := make([]branch, len(cols))
	for i, col := range cols {
		branches[i] = t.newBranch(col, min(max(lp.X[col], lp.Lower[col]), lp.Upper[col]))
	}
	slices.SortStableFunc(branches, func(a, b branch) int { return cmp.Compare(b.score, a.score) })
	return branches
}

// narrowByCosts fixes columns by their reduced costs, and reports whether that rules the LP's solution out.
func (t *task) narrowByCosts(n *node) (moved bool) {
	lp := t.lp
	for _, c := range t.fixings(lp.Bound, lp.Reduced, lp.Lower, lp.Upper) {
		n.changes = append(n.changes, c)
		moved = moved || lp.X[c.col] < c.lower || lp.X[c.col] > c.upper
		lp.Narrow(c.col, c.lower, c.upper)
	}
	return moved
}

// chooseBranch fixes columns by their reduced costs, and returns the branch to take. Where one side of a column
// is cut off, it narrows the node to the other instead, and returns the new state.
func (t *task) chooseBranch(ctx context.Context, n *node) (*branch, state) {
	lp := t.lp
	if t.narrowByCosts(n) {
		return nil, t.relax(ctx)
	}
	branches := t.candidates()
	if len(branches) == 0 {
		return nil, t.giveUp()
	}
	if t.dive != nil {
		return t.dive.choose(branches), fractional
	}
	best, idle := &branches[0], 0
	for i := 0; i < len(branches) && idle < lookAhead && len(branches) > 1; i++ {
		b := &branches[i]
		if seen := t.pseudoCosts.columns[b.col]; min(seen[down].count, seen[up].count) < reliableCount {
			if side, found := t.probe(ctx, b); found {
				c := b.change(1 - side)
				n.changes = append(n.changes, c)
				lp.Narrow(c.col, c.lower, c.upper)
				return nil, t.relax(ctx)
			}
		}
		if idle++; b.score > best.score {
			best, idle = b, 0
		}
	}
	return best, fractional
}

// probe measures the gains of a branch, unless it finds a side that can be discarded.
func (t *task) probe(ctx context.Context, b *branch) (side int, discarded bool) {
	from := max(t.lp.Objective, t.bound)
	for _, side := range [2]int{up, down} {
		c := b.change(side)
		t.trial.CopyFrom(t.lp)
		t.trial.Narrow(c.col, c.lower, c.upper)
		status := t.trial.Probe(ctx, probeSteps)
		reached := min(t.trial.Objective, t.cutoff())
		if status == master.CutOff {
			reached = t.cutoff()
		}
		t.observe(observation{col: b.col, side: side, distance: b.distance(side), from: from}, reached)
		if b.gains[side] = reached - from; status == master.CutOff && t.discards(t.trial.Bound) {
			return side, true
		}
	}
	t.score(b)
	return 0, false
}
