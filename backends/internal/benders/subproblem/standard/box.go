package standard

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// WidestWay is the most that the way from a bound to the cutoff counts for in a solve within a box, as a share of the bound.
const WidestWay = 2e-3

// Box is a region of the master: bounds on its columns, and rows beside its own.
type Box struct {
	Lower, Upper []float64
	Rows         []MasterRow
}

// Greatest returns the greatest value of a row of master columns over the box's bounds.
func (b *Box) Greatest(cols []int32, values []float64) (greatest float64) {
	for k, col := range cols {
		greatest += max(values[k]*b.Lower[col], values[k]*b.Upper[col])
	}
	return greatest
}

// Least is the reverse of Greatest.
func (b *Box) Least(cols []int32, values []float64) (least float64) {
	for k, col := range cols {
		least += min(values[k]*b.Lower[col], values[k]*b.Upper[col])
	}
	return least
}

// IsWhole reports whether a part with its loads, and the master's columns and rows, are the whole problem. Each load
// with a y also has to start from 0, and have that binary in all its terms.
func (p *Part) IsWhole(cones int) bool {
	m := p.Master
	for i := range p.Loads {
		l := &p.Loads[i]
		if cones -= len(l.Terms); l.Y == problem.None {
			continue
		}
		unit := l.UnitCost(m)
		if m.Lower[l.V] != 0 || unit.Lower > 0 || !m.Integer[l.Y] || m.Lower[l.Y] < 0 || m.Upper[l.Y] > 1 ||
			slices.ContainsFunc(l.Terms, func(t Term) bool { return t.Y != l.Y }) {
			return false
		}
	}
	return p.Alone && cones == 0
}

// UnitCost returns the cost of a load whose y is 1, on the domain of its curves.
func (l *Load) UnitCost(m *Master) LoadCost {
	c := LoadCost{Lower: math.Inf(-1), Upper: math.Inf(1), Linear: m.Cost[l.V]}
	for _, t := range l.Terms {
		c.add(t.Curve, m.Cost[t.U], 1)
	}
	return c
}
