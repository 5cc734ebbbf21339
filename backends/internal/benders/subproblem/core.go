package subproblem

import (
	"math"

	"cpsl/internal/problem"
)

// findCore puts each master column at the end of its range that loosens the subproblem's rows, and in the
// middle where it loosens some and tightens others. A column of a cone goes to the cone's typical ratio.
func (s *Subproblem) findCore() {
	loosens, tightens := make([]bool, len(s.lower)), make([]bool, len(s.lower))
	note := func(col int32, value float64, both bool) {
		if int(col) < len(loosens) {
			loosens[col] = loosens[col] || value > 0 || both
			tightens[col] = tightens[col] || value < 0 || both
		}
	}
	for _, p := range s.parts {
		for row := range p.numRows() {
			cols, values := p.outer.Row(int(row))
			for k, col := range cols {
				note(col, values[k], p.equality(row))
			}
		}
		for _, limit := range p.capLimit {
			if limit != noCap {
				cols, values := p.limits.Row(int(limit))
				for k, col := range cols {
					note(col, values[k], false)
				}
			}
		}
	}
	s.core, s.onlyLoosens = make([]float64, len(s.lower)), make([]bool, len(s.lower))
	for k := range s.core {
		// An open end is replaced by one unit from the anchor.
		at := anchor(s.lower[k], s.upper[k])
		lower, upper := s.lower[k], s.upper[k]
		if math.IsInf(lower, -1) {
			lower = at - 1
		}
		if math.IsInf(upper, 1) {
			upper = at + 1
		}
		switch {
		case loosens[k] && !tightens[k]:
			s.core[k], s.onlyLoosens[k] = upper, true
		case tightens[k] && !loosens[k]:
			s.core[k] = lower
		default:
			s.core[k] = (lower + upper) / 2
		}
	}
	for _, cone := range s.problem.Cones {
		v, size := s.masterIndex[cone.V], cone.Scale
		if cone.Y != problem.None {
			size *= s.core[s.masterIndex[cone.Y]]
		}
		if s.core[v] <= 0 {
			size = -size
		}
		s.core[v] = min(max(size, s.lower[v]), s.upper[v])
	}
}

// freedColumn is the v of a cone that the interior-point solver optimises along with the subproblem, at
// the cost price·v²/y. That finds in one solve what the master would need a cut after another for.
type freedColumn struct {
	cone    int
	v, u, y int32 // in the master; y may be problem.None
	price   float64
	rows    []int // the master's rows with v, which bound it once the other columns are fixed
}

// findFreed frees each v whose cone is only a cost, and that shares no row of the master with another.
func (s *Subproblem) findFreed(division *problem.Split) {
	p := s.problem
	if len(p.Cones) == 0 {
		return
	}
	inInterior, held := s.usage()
	cones := make([]int, len(s.lower))
	for _, cone := range p.Cones {
		cones[s.masterIndex[cone.V]]++
		cones[s.masterIndex[cone.U]]++
		if cone.Y != problem.None {
			held[s.masterIndex[cone.Y]] = true
		}
	}
	rowsOf := map[int32][]int{}
	for row, place := range division.RowBlock {
		if place != problem.Master {
			continue
		}
		cols, _ := p.Rows.Row(row)
		var inCones []int32
		for _, col := range cols {
			if k := s.masterIndex[col]; cones[k] > 0 && !p.Integer[col] {
				inCones, rowsOf[k] = append(inCones, k), append(rowsOf[k], row)
			}
		}
		for _, k := range inCones {
			held[k] = held[k] || len(inCones) > 1
		}
	}
	for i, cone := range p.Cones {
		v, u, y := s.masterIndex[cone.V], s.masterIndex[cone.U], int32(problem.None)
		if cone.Y != problem.None {
			y = s.masterIndex[cone.Y]
		}
		onlyCost := p.Cost[cone.U] > 0 && s.lower[u] == 0 && math.IsInf(s.upper[u], 1) &&
			cones[u] == 1 && !held[u] && !inInterior[u] && rowsOf[u] == nil
		if onlyCost && !p.Integer[cone.V] && !p.Integer[cone.U] && cones[v] == 1 && inInterior[v] && !held[v] {
			s.freed = append(s.freed, freedColumn{cone: i, v: v, u: u, y: y, price: p.Cost[cone.U], rows: rowsOf[v]})
		}
	}
}

// usage marks the master's columns that are in a row of the interior-point solver's, and those that have
// to stay at the master's value because another part or a cap has them.
func (s *Subproblem) usage() (inInterior, held []bool) {
	inInterior, held = make([]bool, len(s.lower)), make([]bool, len(s.lower))
	for _, p := range s.parts {
		marks := held
		if p.interior != nil {
			marks = inInterior
		}
		for _, col := range p.outer.Index {
			if col < p.numMaster() {
				marks[col] = true
			}
		}
		for _, limit := range p.capLimit {
			if limit != noCap {
				cols, _ := p.limits.Row(int(limit))
				for _, col := range cols {
					held[col] = true
				}
			}
		}
	}
	return inInterior, held
}

// rangeAt returns the bounds of a freed column when the other master columns are at the point.
func (s *Subproblem) rangeAt(f *freedColumn, point []float64) (lower, upper float64) {
	p := s.problem
	lower, upper = s.lower[f.v], s.upper[f.v]
	for _, row := range f.rows {
		rest, coefficient := 0.0, 0.0
		cols, values := p.Rows.Row(row)
		for k, col := range cols {
			if m := s.masterIndex[col]; m == f.v {
				coefficient = values[k]
			} else {
				rest += values[k] * point[m]
			}
		}
		low, high := (p.RowLower[row]-rest)/coefficient, (p.RowUpper[row]-rest)/coefficient
		lower, upper = max(lower, min(low, high)), min(upper, max(low, high))
	}
	return min(lower, upper), upper
}
