package benders

// Every cut and tangent is valid in the whole tree. One that has long been slack leaves the LP: a tangent
// for good, since it is cheap to find again, and a cut for the pool, from which it returns when violated.

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

const (
	// oldAge is the number of looks after which an idle row leaves.
	oldAge = 6
	// smallestCoefficient is the least that HiGHS can be told to keep.
	smallestCoefficient = 1e-12
	// tinyCoefficient is the share of a cut's largest coefficient below which one is relaxed away.
	tinyCoefficient = 1e-9
	// leastViolation is above the LP's tolerance, so that adding a violated row always moves the solution.
	leastViolation = 3 * lpTolerance
	// leastPurge is the number of rows that makes a deletion worth HiGHS's new factorisation.
	leastPurge = 20
	// mostPooled bounds the entries in the pool.
	mostPooled = 20_000_000
)

// cut is the row coefs·x >= lower of the LP.
type cut struct {
	cols  []int32
	coefs []float64
	lower float64
	// worth is the objective's change for each unit of violation, in the LP's units; 0 where it is unknown.
	worth   float64
	tangent bool
	cone    int // of a tangent, as is ratio
	ratio   float64
	kept    bool // it keeps the LP bounded, and never leaves
	age     int  // the number of looks since it was last tight
}

type cutPool struct {
	fixedRows int    // the problem's own rows, which come first
	active    []*cut // the LP's other rows
	pending   []*cut // to be added before the next solve
	resting   []*cut
	entries   int // in resting
	basis     highs.Basis
}

func (c *cut) violation(x []float64) float64 {
	violation := c.lower
	for k, col := range c.cols {
		violation -= c.coefs[k] * x[col]
	}
	return violation
}

// matters reports whether the solution violates a cut by enough to add it. accuracy is in the problem's units.
func (m *master) matters(c *cut, accuracy float64) bool {
	violation := c.violation(m.x)
	if c.worth > 0 {
		return violation > leastViolation && violation*c.worth*m.costUnit > accuracy/float64(len(m.x)-m.columns)
	}
	return violation > leastViolation
}

// scaled turns a cut of the subproblem into a row of the LP.
func (m *master) scaled(source subproblem.Cut) *cut {
	c := &cut{lower: source.Constant}
	largest := 0.0
	for k, col := range source.Cols {
		largest = max(largest, math.Abs(source.Coefs[k]*m.scale[col]))
	}
	unit := largest
	if source.Estimate != subproblem.NoEstimate {
		// The estimate's coefficient is 1 unless that would make the others too large for the tolerance.
		const widest = 1e4
		unit = max(m.costUnit, largest/widest)
		c.cols, c.coefs, c.worth = []int32{int32(m.columns + source.Estimate)}, []float64{m.costUnit / unit}, unit/m.costUnit
	} else if largest == 0 {
		unit = math.Abs(source.Constant)
	}
	for k, col := range source.Cols {
		coef := -source.Coefs[k] * m.scale[col]
		if most := max(coef*m.lower[col], coef*m.upper[col]); math.Abs(coef) < tinyCoefficient*largest && most < 10*tinyCoefficient*largest {
			c.lower -= most
		} else if math.Abs(coef/unit) > smallestCoefficient {
			c.cols, c.coefs = append(c.cols, col), append(c.coefs, coef/unit)
		}
	}
	c.lower /= unit
	return c
}

// addCuts adds the violated cuts, pools the others, and returns how many it added.
func (m *master) addCuts(cuts []subproblem.Cut, accuracy float64) int {
	added := 0
	for _, source := range cuts {
		switch c := m.scaled(source); {
		case m.matters(c, accuracy) || source.Estimate != subproblem.NoEstimate && m.unfloored(source.Estimate, c):
			m.pool.pending = append(m.pool.pending, c)
			added++
		case len(cuts) == 1:
			m.pool.rest(c)
		}
	}
	return added
}

// unfloored reports whether c is the first cut of an estimate without a lower bound, and if so keeps it.
func (m *master) unfloored(estimate int, c *cut) bool {
	if m.floored == nil {
		m.floored = make([]bool, len(m.x)-m.columns)
	}
	c.kept = !m.floored[estimate] && math.IsInf(m.lower[m.columns+estimate], -1)
	m.floored[estimate] = true
	return c.kept
}

func (p *cutPool) rest(c *cut) {
	p.resting, p.entries = append(p.resting, c), p.entries+len(c.cols)
	for p.entries > mostPooled {
		p.resting, p.entries = p.resting[1:], p.entries-len(p.resting[0].cols)
	}
}

// recall adds the pool's violated cuts, the most violated for each estimate, and returns how many.
func (m *master) recall(accuracy float64) int {
	const mostFeasibilityCuts = 50
	p := &m.pool
	best, feasibility := map[int32]*cut{}, 0
	for _, c := range p.resting {
		switch {
		case !m.matters(c, accuracy):
		case c.worth == 0:
			if feasibility++; feasibility <= mostFeasibilityCuts {
				c.age = -1
			}
		case best[c.cols[0]] == nil || c.violation(m.x)*c.worth > best[c.cols[0]].violation(m.x)*best[c.cols[0]].worth:
			best[c.cols[0]] = c
		}
	}
	for _, c := range best {
		c.age = -1
	}
	before := len(p.pending)
	p.resting = slices.DeleteFunc(p.resting, func(c *cut) bool {
		if c.age >= 0 {
			return false
		}
		c.age, p.pending, p.entries = 0, append(p.pending, c), p.entries-len(c.cols)
		return true
	})
	return len(p.pending) - before
}

func (m *master) flushCuts() {
	p := &m.pool
	if len(p.pending) == 0 {
		return
	}
	var rows problem.Matrix
	lower := make([]float64, len(p.pending))
	for i, c := range p.pending {
		rows.AppendRow(c.cols, c.coefs)
		lower[i] = c.lower
	}
	m.lp.AddRows(&rows, lower, slices.Repeat([]float64{math.Inf(1)}, len(lower)))
	p.active, p.pending = append(p.active, p.pending...), p.pending[:0]
}

// purge ages the rows that the solution does not rest on, and takes the old ones out. They are basic, so the
// basis survives.
func (m *master) purge() {
	const slack = 1e-6
	p, old := &m.pool, 0
	if !m.lp.Basis(&p.basis) {
		return
	}
	for i, c := range p.active {
		// All tangents of a cone at its tip are tight, but few are needed.
		if c.age++; c.kept || p.basis.Rows[p.fixedRows+i] != highs.Basic || !c.tangent && c.violation(m.x) > -slack {
			c.age = 0
		}
		if c.age > oldAge {
			old++
		}
	}
	if old < max(leastPurge, len(p.active)/8) {
		return
	}
	var rows []int32
	staying := p.active[:0]
	for i, c := range p.active {
		if c.age <= oldAge {
			staying = append(staying, c)
			continue
		}
		if rows = append(rows, int32(p.fixedRows+i)); !c.tangent {
			p.rest(c)
		}
	}
	p.active = staying
	m.lp.DeleteRows(rows)
}
