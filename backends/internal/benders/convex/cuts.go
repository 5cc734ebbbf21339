package convex

// With multipliers π on the subproblem's rows, and a tangent of each of its cones as one more row, every
// solution x at the master's point m has
//
//	cost·x >= π·(rhs − G·m) + r·x,  with the reduced costs r = cost − Aᵀπ,
//
// and r·x is least at the columns' own bounds. The right side is the cut. A bound that moves with the master is
// a row, and has its multiplier already.

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/onerow"
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/conic"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
)

const (
	// mostGroups bounds the estimates, and also the feasibility cuts of one solve.
	mostGroups = 200
	// dualTolerance is the share of its terms up to which a reduced cost may point to a bound that is missing,
	// as in every LP solver. It is then charged as far as twice the column's value.
	dualTolerance = 1e-9
)

// group is some components of the subproblem, which share a cut.
type group struct {
	rows, cols, cones []int32
	estimate          int
}

// cutter makes cuts from multipliers.
type cutter struct {
	*master
	groups         []group
	sum            accumulator
	reduced, sizes []float64

	structure *conic.Structure // with all the master's columns as parameters
	box       conic.Box
	rowCut    onerow.Cut
}

func newCutter(m *master, structure *conic.Structure) *cutter {
	p := m.problem
	c := &cutter{master: m, sum: accumulator{coefs: make([]float64, len(m.MasterCols))}, reduced: make([]float64, p.NumCols()), sizes: make([]float64, p.NumCols())}
	c.structure = structure
	costly := make([]bool, m.split.Components)
	for col, cost := range p.Cost {
		if cost != 0 && m.index[col] < 0 {
			costly[m.component(int32(col))] = true
		}
	}
	groupOf := make([]int, len(costly))
	for _, wanted := range []bool{true, false} {
		var members []int
		for component, has := range costly {
			if has == wanted {
				members = append(members, component)
			}
		}
		first, count := len(c.groups), min(len(members), mostGroups)
		for k, component := range members {
			groupOf[component] = first + k*count/len(members)
		}
		for k := range count {
			if c.groups = append(c.groups, group{estimate: k}); !wanted {
				c.groups[first+k].estimate = subproblem.NoEstimate
			}
		}
	}
	of := func(col int32) *group { return &c.groups[groupOf[m.component(col)]] }
	for col := range int32(p.NumCols()) {
		if m.index[col] < 0 {
			of(col).cols = append(of(col).cols, col)
		}
	}
	for row := range int32(p.NumRows()) {
		cols, _ := p.Rows.Row(int(row))
		if k := slices.IndexFunc(cols, func(col int32) bool { return m.index[col] < 0 }); k >= 0 {
			of(cols[k]).rows = append(of(cols[k]).rows, row)
		}
	}
	for k, cone := range p.Cones {
		if m.index[cone.U] < 0 {
			of(cone.U).cones = append(of(cone.U).cones, int32(k))
		}
	}
	return c
}

func (m *master) masterMarks() []bool {
	marks := make([]bool, len(m.index))
	for _, col := range m.MasterCols {
		marks[col] = true
	}
	return marks
}

func (m *master) component(col int32) int32 {
	if block := m.split.ColBlock[col]; block >= 0 {
		return m.split.BlockComponent[block]
	}
	return m.split.ColComponent[col]
}

func (c *cutter) add(col int32, value float64) {
	if col == problem.None {
		c.sum.constant += value
	} else if i := c.index[col]; i >= 0 {
		c.sum.coefs[i] += value
	} else {
		c.reduced[col] += value
		c.sizes[col] += math.Abs(value)
	}
}

// addRow takes in a row. Its multiplier is positive for the lower side, and negative for the upper.
func (c *cutter) addRow(row int32, multiplier float64) {
	p := c.problem
	side := p.RowLower[row]
	if multiplier < 0 {
		side = p.RowUpper[row]
	}
	if multiplier == 0 || !isFinite(side) {
		return
	}
	c.sum.constant += multiplier * side
	cols, coefs := p.Rows.Row(int(row))
	for k, col := range cols {
		c.add(col, -multiplier*coefs[k])
	}
}

// charge moves a column's reduced cost into the sum, which makes that infinite if a bound is missing.
func (c *cutter) charge(col int32, value float64) {
	reduced, size, at := c.reduced[col], c.sizes[col], c.problem.Lower[col]
	if c.reduced[col], c.sizes[col] = 0, 0; reduced == 0 {
		return
	} else if reduced < 0 {
		at = c.problem.Upper[col]
	}
	if !isFinite(at) && math.Abs(reduced) <= dualTolerance*size {
		at = value - math.Copysign(value, reduced)
	}
	c.sum.constant += reduced * at
}

// cuts returns the cut of each group that has one. With a costWeight of 0 all are feasibility cuts.
func (c *cutter) cuts(m proof.Multipliers, costWeight float64) (cuts []subproblem.Cut) {
	p := c.problem
	for _, g := range c.groups {
		for _, col := range g.cols {
			c.add(col, costWeight*p.Cost[col])
		}
		for _, row := range g.rows {
			c.addRow(row, m.Rows[row])
		}
		for _, k := range g.cones {
			if cone, t := &p.Cones[k], m.Cones[k]; t.Price > 0 {
				c.add(cone.U, -t.Price)
				c.add(cone.V, t.Price*t.Slope)
				c.add(cone.Y, -t.Price*cone.Curve.Conjugate(t.Slope))
			}
		}
		for _, col := range g.cols {
			c.charge(col, m.X[col])
		}
		if costWeight == 0 {
			g.estimate = subproblem.NoEstimate
		}
		if cut, ok := c.sum.take(g.estimate); ok {
			cuts = append(cuts, cut)
		}
	}
	return cuts
}

// floors returns a lower bound on each estimate, from the columns' bounds.
func (c *cutter) floors() (floors []float64) {
	p := c.problem
	for _, g := range c.groups {
		if g.estimate == subproblem.NoEstimate {
			continue
		}
		least := 0.0
		for _, col := range g.cols {
			if cost := p.Cost[col]; cost != 0 {
				least += min(cost*p.Lower[col], cost*p.Upper[col])
			}
		}
		floors = append(floors, least)
	}
	return floors
}
