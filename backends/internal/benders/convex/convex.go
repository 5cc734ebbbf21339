// Package convex is the Benders subproblem of a split that projects cones (Geoffrion, 1972).
//
// A cone u >= y·f(v/y) holds its tangents, so multipliers on the rows and one tangent of each cone give a linear
// cut by weak duality, as in a linear subproblem. An engine only proposes them, and the cut is valid however
// inexact they are. There are two engines: a closed form for blocks of one row (waterfill.go), and the interior-point
// method for all else (interior.go). docs/conic.md has the method.
package convex

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/conic"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// Needed reports whether a split projects a cone, which the linear subproblem cannot take.
func Needed(p *problem.Problem, split *problem.Split) bool {
	return slices.ContainsFunc(p.Cones, func(c problem.Cone) bool { return split.Projected(int(c.U)) })
}

// New returns the subproblem of a split. A cone is in it if its u is projected.
func New(ctx context.Context, p *problem.Problem, split *problem.Split, options solve.Options) (subproblem.Oracle, error) {
	m := newMaster(p, split)
	structure := conic.Analyse(p, m.masterMarks())
	if w := newWaterFilling(m, structure, max(options.Threads, 1)); w != nil {
		return w, ctx.Err()
	}
	return newInterior(m, structure, options.Threads), ctx.Err()
}

// master is what both engines know of the master's columns.
type master struct {
	subproblem.Layout
	problem *problem.Problem
	split   *problem.Split
	index   []int32 // of each of the problem's columns in the master, or −1
	core    []float64
}

func newMaster(p *problem.Problem, split *problem.Split) *master {
	m := &master{Layout: subproblem.Layout{Work: split.SubCols}, problem: p, split: split, index: make([]int32, p.NumCols())}
	for col := range m.index {
		if m.index[col] = -1; !split.Projected(col) {
			m.index[col], m.MasterCols = int32(len(m.MasterCols)), append(m.MasterCols, int32(col))
		}
	}
	m.findCore()
	return m
}

// findCore puts each master column at the end of its range that loosens the subproblem, and in the middle where
// it also tightens it.
func (m *master) findCore() {
	p := m.problem
	up, down := make([]bool, len(m.MasterCols)), make([]bool, len(m.MasterCols))
	for row := range p.NumRows() {
		if !m.split.InSubproblem(row) {
			continue
		}
		cols, coefs := p.Rows.Row(row)
		below, above := isFinite(p.RowLower[row]), isFinite(p.RowUpper[row])
		for k, col := range cols {
			if i := m.index[col]; i >= 0 {
				up[i] = up[i] || coefs[k] > 0 && below || coefs[k] < 0 && above
				down[i] = down[i] || coefs[k] < 0 && below || coefs[k] > 0 && above
			}
		}
	}
	for _, c := range p.Cones {
		if c.Y != problem.None && m.index[c.Y] >= 0 {
			up[m.index[c.Y]] = true
		}
	}
	for i, col := range m.MasterCols {
		at := min(max(0, p.Lower[col]), p.Upper[col])
		lower, upper := p.Lower[col], p.Upper[col]
		if !isFinite(lower) {
			lower = at - 1
		}
		if !isFinite(upper) {
			upper = at + 1
		}
		switch {
		case up[i] == down[i]:
			m.core = append(m.core, (lower+upper)/2)
		case up[i]:
			m.core = append(m.core, upper)
		default:
			m.core = append(m.core, lower)
		}
	}
}

func (m *master) Core() []float64                 { return m.core }
func (m *master) Settle(col int32, value float64) { m.core[col] = value }
func (m *master) Close()                          {}

// accumulator is a sum of terms in the master's columns.
type accumulator struct {
	coefs    []float64
	constant float64
}

// take empties the sum into a cut, and reports whether that is finite.
func (a *accumulator) take(estimate int) (cut subproblem.Cut, ok bool) {
	cut, ok = subproblem.Cut{Estimate: estimate, Constant: a.constant}, isFinite(a.constant)
	for i, coef := range a.coefs {
		if coef != 0 {
			cut.Cols, cut.Coefs, ok = append(cut.Cols, int32(i)), append(cut.Coefs, coef), ok && isFinite(coef)
		}
	}
	clear(a.coefs)
	a.constant = 0
	return cut, ok
}

// shortfall is the share of its terms by which a row has to be out of reach to count as that.
const shortfall = 1e-9

// excludes reports whether a feasibility cut clearly cuts a point off.
func excludes(cut subproblem.Cut, point []float64) bool {
	value, size := cut.At(point)
	return value > shortfall*size
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
