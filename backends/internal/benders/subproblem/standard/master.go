package standard

import (
	"math"

	"cpsl/internal/problem"
)

// Master is the master's columns as the subproblem sees them. Points and cuts number them from 0.
type Master struct {
	Cols               []int32 // the problem's column for each
	Index              []int32 // the number of each of the problem's columns, or -1
	Lower, Upper, Cost []float64
	Integer            []bool
	// Offset is the objective's constant, with the cost of the projected columns at their anchors.
	Offset float64
	// Core is a point of the box at which the subproblem has room in every row, where that can be told.
	Core        []float64
	OnlyLoosens []bool      // raising the column tightens no row
	Rows        []MasterRow // its own
}

func newMaster(p *problem.Problem, division *problem.Split) *Master {
	m := &Master{Index: make([]int32, p.NumCols()), Offset: p.Offset}
	for col := range m.Index {
		m.Index[col] = -1
		if !division.Projected(col) {
			m.Index[col], m.Cols = int32(len(m.Cols)), append(m.Cols, int32(col))
			m.Lower, m.Upper = append(m.Lower, p.Lower[col]), append(m.Upper, p.Upper[col])
			m.Cost, m.Integer = append(m.Cost, p.Cost[col]), append(m.Integer, p.Integer[col])
		}
	}
	for row, place := range division.RowBlock {
		if place == problem.Master {
			cols, values := p.Rows.Row(row)
			r := MasterRow{Coefs: values, Lower: p.RowLower[row], Upper: p.RowUpper[row]}
			for _, col := range cols {
				r.Cols = append(r.Cols, m.Index[col])
			}
			m.Rows = append(m.Rows, r)
		}
	}
	return m
}

// findCore puts each master column at the end of its range that loosens the subproblem's rows, and in the
// middle where it loosens some and tightens others. A column of a cone goes to the cone's typical ratio.
func (m *Master) findCore(cones []problem.Cone, parts []*Part) {
	loosens, tightens := make([]bool, len(m.Lower)), make([]bool, len(m.Lower))
	note := func(col int32, value float64, both bool) {
		if int(col) < len(loosens) {
			loosens[col] = loosens[col] || value > 0 || both
			tightens[col] = tightens[col] || value < 0 || both
		}
	}
	for _, p := range parts {
		for row := range p.NumRows() {
			cols, values := p.Outer.Row(int(row))
			for k, col := range cols {
				note(col, values[k], p.Equality(row))
			}
		}
		for _, limit := range p.CapLimit {
			if limit != NoCap {
				cols, values := p.Limits.Row(int(limit))
				for k, col := range cols {
					note(col, values[k], false)
				}
			}
		}
	}
	m.Core, m.OnlyLoosens = make([]float64, len(m.Lower)), make([]bool, len(m.Lower))
	for k := range m.Core {
		// An open end is replaced by one unit from the anchor.
		at := Anchor(m.Lower[k], m.Upper[k])
		lower, upper := m.Lower[k], m.Upper[k]
		if math.IsInf(lower, -1) {
			lower = at - 1
		}
		if math.IsInf(upper, 1) {
			upper = at + 1
		}
		switch {
		case loosens[k] && !tightens[k]:
			m.Core[k], m.OnlyLoosens[k] = upper, true
		case tightens[k] && !loosens[k]:
			m.Core[k] = lower
		default:
			m.Core[k] = (lower + upper) / 2
		}
	}
	for _, cone := range cones {
		v, size := m.Index[cone.V], cone.Scale
		if cone.Y != problem.None {
			size *= m.Core[m.Index[cone.Y]]
		}
		if m.Core[v] <= 0 {
			size = -size
		}
		m.Core[v] = min(max(size, m.Lower[v]), m.Upper[v])
	}
}

// Perturb moves a point by the share ε of the way to the core.
func (m *Master) Perturb(point []float64, epsilon float64) []float64 {
	moved := make([]float64, len(point))
	for k, x := range point {
		moved[k] = x + epsilon*(m.Core[k]-x)
	}
	return moved
}
