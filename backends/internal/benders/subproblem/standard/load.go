package standard

// A load is the v of cones u >= y·f(v/y) whose u is only a cost, as with congestion. An engine may optimise it
// along with its part, at the cost Σ price·y·f(v/y). That finds in one solve what would take the master one cut
// after another. The cuts do not depend on it: to them v is a master column like any other.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// Load is a continuous master column that is in the rows of one part, and has a convex cost.
type Load struct {
	V, Y    int32 // in the master; Y may be problem.None
	Terms   []Term
	Typical float64     // a value that it may have while y is 1
	rows    []MasterRow // those with no other load, which bound it once the other columns are fixed
}

// Term is one of a load's cones. Its Y is the load's, or problem.None.
type Term struct {
	U, Y  int32
	Curve problem.Curve
}

// MasterRow is one of the master's own rows, over its columns.
type MasterRow struct {
	Cols         []int32
	Coefs        []float64
	Lower, Upper float64
}

// Closed reports whether the load's y is zero at a point, which leaves the load no room.
func (l *Load) Closed(point []float64) bool { return l.Y != problem.None && point[l.Y] <= Negligible }

func (t *Term) scale(point []float64) float64 {
	if t.Y == problem.None {
		return 1
	}
	return point[t.Y]
}

// Set puts the load at v in a point at which it is not closed, with each u on its curve.
func (l *Load) Set(m *Master, point []float64, v float64) {
	point[l.V] = v
	for i := range l.Terms {
		t := &l.Terms[i]
		y := t.scale(point)
		point[t.U] = max(y*t.Curve.Value(inDomain(t.Curve, v/y)), m.Lower[t.U])
	}
}

func inDomain(c problem.Curve, r float64) float64 {
	lower, upper := c.Domain()
	return min(max(r, lower), upper)
}

// LoadCost is a load's cost as a function of its value, on the range that the other master columns leave it.
type LoadCost struct {
	Lower, Upper float64
	Linear       float64
	terms        []scaledTerm
}

// scaledTerm is price·y·curve(v/y).
type scaledTerm struct {
	curve    problem.Curve
	price, y float64
}

// CostAt returns the cost of a load that is not closed. The cones take their y from scales, and the master's
// rows their other columns from point.
func (l *Load) CostAt(m *Master, scales, point []float64) LoadCost {
	c := LoadCost{Lower: m.Lower[l.V], Upper: m.Upper[l.V], Linear: m.Cost[l.V]}
	for _, row := range l.rows {
		rest, coefficient := 0.0, 0.0
		for k, col := range row.Cols {
			if col == l.V {
				coefficient = row.Coefs[k]
			} else {
				rest += row.Coefs[k] * point[col]
			}
		}
		low, high := (row.Lower-rest)/coefficient, (row.Upper-rest)/coefficient
		c.Lower, c.Upper = max(c.Lower, min(low, high)), min(c.Upper, max(low, high))
	}
	for i := range l.Terms {
		t := &l.Terms[i]
		c.add(t.Curve, m.Cost[t.U], t.scale(scales))
	}
	c.Lower = min(c.Lower, c.Upper)
	return c
}

func (c *LoadCost) add(curve problem.Curve, price, y float64) {
	lower, upper := curve.Domain()
	c.Lower, c.Upper, c.terms = max(c.Lower, y*lower), min(c.Upper, y*upper), append(c.terms, scaledTerm{curve, price, y})
}

// Value returns the cost at v, which is in the range. It is +Inf at a pole.
func (c *LoadCost) Value(v float64) float64 {
	sum := c.Linear * v
	for _, t := range c.terms {
		sum += t.price * t.y * t.curve.Value(inDomain(t.curve, v/t.y))
	}
	return sum
}

// Slope returns the derivative at v.
func (c *LoadCost) Slope(v float64) float64 {
	sum := c.Linear
	for _, t := range c.terms {
		sum += t.price * t.curve.Slope(v/t.y)
	}
	return sum
}

// Curvature returns the second derivative at v.
func (c *LoadCost) Curvature(v float64) float64 {
	sum := 0.0
	for _, t := range c.terms {
		sum += t.price / t.y * t.curve.Curvature(v/t.y)
	}
	return sum
}

// Best returns the v in the range at which price·v − Value(v) is greatest. It may be infinite.
func (c *LoadCost) Best(price float64) float64 {
	if len(c.terms) == 0 {
		return c.Lower
	}
	// Each term alone would take an equal share of the price at some v. The answer lies among those.
	low, high := math.Inf(1), math.Inf(-1)
	for _, t := range c.terms {
		v := min(max(t.y*t.curve.At((price-c.Linear)/(t.price*float64(len(c.terms)))), c.Lower), c.Upper)
		low, high = min(low, v), max(high, v)
	}
	const (
		halvings = 200
		far      = 1e30 // stands in for an open end
	)
	if low == high {
		return low
	}
	low, high = max(low, -far), min(high, far)
	for range halvings {
		middle := (low + high) / 2
		if middle <= low || middle >= high {
			break
		}
		if c.Slope(middle) < price {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// findLoads gives each part its loads, and the master's rows that join several of them.
func (m *Master) findLoads(p *problem.Problem, parts []*Part) {
	if len(p.Cones) == 0 {
		return
	}
	owner := m.owners(parts)
	for _, cone := range p.Cones {
		if cone.Y != problem.None {
			owner[m.Index[cone.Y]] = held
		}
	}
	rows, inRows := m.Rows, make([]bool, len(m.Cols))
	for _, row := range rows {
		for _, col := range row.Cols {
			inRows[col] = true
		}
	}
	loads := m.gatherCones(p.Cones, owner, inRows)
	for _, row := range rows {
		// A row that joins the loads of several parts holds them all.
		first := slices.IndexFunc(row.Cols, func(col int32) bool { return loads[col] != nil })
		if slices.ContainsFunc(row.Cols, func(col int32) bool { return loads[col] != nil && owner[col] != owner[row.Cols[first]] }) {
			for _, col := range row.Cols {
				loads[col] = nil
			}
		}
	}
	for _, row := range rows {
		members := slices.DeleteFunc(slices.Clone(row.Cols), func(col int32) bool { return loads[col] == nil })
		if len(members) == 1 {
			loads[members[0]].rows = append(loads[members[0]].rows, row)
		} else if len(members) > 1 {
			part := parts[owner[members[0]]]
			part.LoadRows = append(part.LoadRows, row)
		}
	}
	for v, l := range loads {
		if l != nil {
			parts[owner[v]].Loads = append(parts[owner[v]].Loads, *l)
		}
	}
}

// gatherCones returns for each master column the load that it can be, or nil.
func (m *Master) gatherCones(cones []problem.Cone, owner []int, inRows []bool) []*Load {
	loads, isV, spoilt := make([]*Load, len(m.Cols)), make([]bool, len(m.Cols)), make([]bool, len(m.Cols))
	for _, cone := range cones {
		isV[m.Index[cone.V]], spoilt[m.Index[cone.U]] = true, true
	}
	for _, cone := range cones {
		v, t := m.Index[cone.V], Term{U: m.Index[cone.U], Y: problem.None, Curve: cone.Curve}
		if loads[v] == nil {
			loads[v] = &Load{V: v, Y: problem.None, Typical: cone.Scale}
		}
		l := loads[v]
		if cone.Y != problem.None {
			t.Y = m.Index[cone.Y]
			spoilt[v] = spoilt[v] || l.Y != problem.None && l.Y != t.Y
			l.Y = t.Y
		}
		onlyCost := m.Cost[t.U] > 0 && m.Lower[t.U] <= 0 && math.IsInf(m.Upper[t.U], 1) && !m.Integer[t.U] &&
			owner[t.U] == unused && !inRows[t.U] && !isV[t.U]
		spoilt[v] = spoilt[v] || !onlyCost || m.Integer[v] || owner[v] < 0
		l.Terms = append(l.Terms, t)
	}
	for v := range loads {
		if spoilt[v] {
			loads[v] = nil
		}
	}
	return loads
}

// The owners of a master column that no one part has in its rows.
const (
	unused = -1
	held   = -2 // it has to stay at the master's value
)

// owners returns for each master column the one part that has it, in its rows and in no cap.
func (m *Master) owners(parts []*Part) []int {
	owner := slices.Repeat([]int{unused}, len(m.Cols))
	for i, p := range parts {
		inRows, inCaps := p.Usage()
		for k := range owner {
			if inCaps[k] || inRows[k] && owner[k] != unused {
				owner[k] = held
			} else if inRows[k] {
				owner[k] = i
			}
		}
	}
	return owner
}

// Usage marks the master's columns that are in the part's rows, and those in its caps.
func (p *Part) Usage() (inRows, inCaps []bool) {
	inRows, inCaps = make([]bool, p.NumMaster()), make([]bool, p.NumMaster())
	for _, col := range p.Outer.Index {
		if col < p.NumMaster() {
			inRows[col] = true
		}
	}
	for _, limit := range p.CapLimit {
		if limit != NoCap {
			cols, _ := p.Limits.Row(int(limit))
			for _, col := range cols {
				inCaps[col] = true
			}
		}
	}
	return inRows, inCaps
}
