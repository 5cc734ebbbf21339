package benders

import (
	"context"
	"fmt"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

const (
	// lpTolerance is HiGHS's for the master, whose columns and rows are scaled to about 1.
	lpTolerance = 1e-9
	// integerTolerance is how far from a whole number a value still counts as one.
	integerTolerance = 1e-6
	// costSize is what the typical cost is scaled to.
	costSize = 16
)

// master is the LP over the master's columns and, after them, the estimates. In it a column is measured in
// units of its scale, and the objective in units of costUnit.
type master struct {
	lp       *highs.Solver
	columns  int // without the estimates
	scale    []float64
	cost     []float64
	costUnit float64
	offset   float64
	integers []int32
	cones    []problem.Cone // over the LP's columns
	coneUnit []float64      // the ratio v/y that is 1 in the LP

	// The bounds that hold in the whole tree, and those that the LP has now.
	lower, upper     []float64
	lpLower, lpUpper []float64

	ownRows []int // the problem's rows that are the LP's first
	pool    cutPool
	floored []bool // of each estimate: it has had a cut

	// The last solution.
	x         []float64
	objective float64   // unscaled, and with the lift
	lift      float64   // see lift.go
	reduced   []float64 // the columns' reduced costs, which go with the objective
}

func newMaster(p *problem.Problem, division *problem.Split, sub *subproblem.Subproblem) (*master, error) {
	lp, err := highs.New()
	if err != nil {
		return nil, err
	}
	lp.SetOption("presolve", "off")
	lp.SetOption("primal_feasibility_tolerance", lpTolerance)
	lp.SetOption("dual_feasibility_tolerance", lpTolerance)
	lp.SetOption("small_matrix_value", smallestCoefficient)
	m := &master{lp: lp, columns: len(sub.MasterCols), offset: p.Offset + sub.Offset}
	m.scaleColumns(p, sub)

	model := highs.Model{Cost: m.cost, Lower: m.lower, Upper: m.upper}
	for row, place := range division.RowBlock {
		if place != problem.Master {
			continue
		}
		cols, values := p.Rows.Row(row)
		for k, col := range cols {
			model.Rows.Add(sub.MasterIndex(col), values[k]*m.scale[sub.MasterIndex(col)])
		}
		model.Rows.EndRow()
		m.ownRows = append(m.ownRows, row)
		model.RowLower, model.RowUpper = append(model.RowLower, p.RowLower[row]), append(model.RowUpper, p.RowUpper[row])
	}
	lp.Load(model)
	m.pool.fixedRows = len(model.RowLower)
	m.lpLower, m.lpUpper, m.x = slices.Clone(m.lower), slices.Clone(m.upper), make([]float64, len(m.cost))
	m.addLadders(firstLadderFactor, firstLadderSteps)
	return m, lp.Err()
}

// scaleColumns brings each cone's columns, and the typical cost, near 1.
func (m *master) scaleColumns(p *problem.Problem, sub *subproblem.Subproblem) {
	m.scale = slices.Repeat([]float64{1}, m.columns)
	for _, cone := range p.Cones {
		if !p.Integer[cone.V] {
			m.scale[sub.MasterIndex(cone.V)] = cone.Scale
		}
	}
	for _, cone := range p.Cones {
		if cone.Y != problem.None {
			m.scale[sub.MasterIndex(cone.Y)] = 1
		}
	}
	for _, cone := range p.Cones {
		scaled := problem.Cone{V: sub.MasterIndex(cone.V), U: sub.MasterIndex(cone.U), Y: problem.None}
		if cone.Y != problem.None {
			scaled.Y = sub.MasterIndex(cone.Y)
		}
		unit := m.scale[scaled.V]
		scaled.Scale, m.scale[scaled.U] = cone.Scale/unit, unit*unit
		m.cones, m.coneUnit = append(m.cones, scaled), append(m.coneUnit, unit)
	}
	for k, col := range sub.MasterCols {
		lower, upper := p.Lower[col]/m.scale[k], p.Upper[col]/m.scale[k]
		if p.Integer[col] {
			m.integers = append(m.integers, int32(k))
			lower, upper = math.Ceil(lower-integerTolerance), math.Floor(upper+integerTolerance)
		}
		m.cost, m.lower, m.upper = append(m.cost, p.Cost[col]*m.scale[k]), append(m.lower, lower), append(m.upper, upper)
	}
	costs := m.cost
	if len(sub.Floors) > 0 {
		costs = p.Cost
	}
	m.costUnit = subproblem.TypicalSize(costs) / costSize
	for k := range m.cost {
		m.cost[k] /= m.costUnit
	}
	for _, floor := range sub.Floors {
		m.scale, m.cost = append(m.scale, m.costUnit), append(m.cost, 1)
		m.lower, m.upper = append(m.lower, floor/m.costUnit), append(m.upper, math.Inf(1))
	}
}

// solve runs the LP, from its basis and then, if that fails, from none. A status of Optimal leaves the
// solution in m.x.
func (m *master) solve(ctx context.Context) (highs.Status, error) {
	m.flushCuts()
	status, err := m.lp.Run(ctx)
	if err == nil && (status == highs.Failed || status == highs.UnboundedOrInfeasible) {
		status, err = m.solveCold(ctx)
	}
	if ctx.Err() != nil {
		return status, ctx.Err()
	}
	if err != nil {
		return status, fmt.Errorf("solving the master: %w", err)
	}
	if status == highs.Optimal {
		m.lp.Primal(m.x)
		m.reduced, m.lift = m.lifted()
		m.objective = m.unscaled(m.lp.Objective()) + m.lift
	}
	return status, nil
}

// solveCold tries without the basis, and then with presolve and HiGHS's own wider tolerances.
func (m *master) solveCold(ctx context.Context) (highs.Status, error) {
	m.lp.ClearSolver()
	status, err := m.lp.Run(ctx)
	if err != nil || status != highs.Failed {
		return status, err
	}
	configure := func(presolve string, tolerance float64) {
		m.lp.SetOption("presolve", presolve)
		m.lp.SetOption("primal_feasibility_tolerance", tolerance)
		m.lp.SetOption("dual_feasibility_tolerance", tolerance)
	}
	configure("on", 100*lpTolerance)
	defer configure("off", lpTolerance)
	m.lp.ClearSolver()
	if status, err = m.lp.Run(ctx); err != nil || status != highs.Failed {
		return status, err
	}
	m.lp.SetOption("solver", "ipm")
	defer m.lp.SetOption("solver", "choose")
	m.lp.ClearSolver()
	return m.lp.Run(ctx)
}

func (m *master) unscaled(objective float64) float64 { return m.offset + m.costUnit*objective }

// setBounds gives the integer columns these bounds.
func (m *master) setBounds(lower, upper []float64) {
	var cols []int32
	var newLower, newUpper []float64
	for _, k := range m.integers {
		if lower[k] != m.lpLower[k] || upper[k] != m.lpUpper[k] {
			m.lpLower[k], m.lpUpper[k] = lower[k], upper[k]
			cols, newLower, newUpper = append(cols, k), append(newLower, lower[k]), append(newUpper, upper[k])
		}
	}
	if len(cols) > 0 {
		m.lp.SetColBounds(cols, newLower, newUpper)
		m.closeCones()
	}
}

// setBound gives one integer column these bounds.
func (m *master) setBound(col int32, lower, upper float64) {
	m.lpLower[col], m.lpUpper[col] = lower, upper
	m.lp.SetColBounds([]int32{col}, []float64{lower}, []float64{upper})
	m.closeCones()
}

// fractional lists the integer columns that are further than the tolerance from a whole number.
func (m *master) fractional(tolerance float64) []int32 {
	var cols []int32
	for _, k := range m.integers {
		if math.Abs(m.x[k]-math.Round(m.x[k])) > tolerance && m.lpLower[k] < m.lpUpper[k] {
			cols = append(cols, k)
		}
	}
	return cols
}

// point returns the solution in the problem's units, within its bounds and cleaned of the LP's noise.
func (m *master) point() []float64 {
	point := make([]float64, m.columns)
	for k := range point {
		point[k] = min(max(m.x[k], m.lpLower[k]), m.lpUpper[k]) * m.scale[k]
	}
	for _, k := range m.integers {
		if whole := math.Round(point[k]); math.Abs(point[k]-whole) <= integerTolerance {
			point[k] = whole
		}
	}
	for _, cone := range m.cones {
		if cone.Y != problem.None && point[cone.Y] == 0 && m.lower[cone.V] <= 0 && m.upper[cone.V] >= 0 {
			point[cone.V] = 0
		}
	}
	return point
}

func (m *master) estimates() []float64 {
	estimates := slices.Clone(m.x[m.columns:])
	for g := range estimates {
		estimates[g] *= m.costUnit
	}
	return estimates
}
