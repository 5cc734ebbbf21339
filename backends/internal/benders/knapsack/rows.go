package knapsack

// A block is feasible exactly where both sides of its row can be reached. So the master gets those cuts in advance.
// Many blocks ask the same, as that some site is open, and each cut is kept once.

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/onerow"
)

// feasibilityRows returns the cuts of the block just built that neither the master's bounds imply, nor an earlier
// block of its job has.
func (s *source) feasibilityRows(w *workspace) (rows []*master.Row) {
	for _, sign := range [2]float64{-1, 1} {
		w.cut.Begin(len(s.masterCols), sign, 0)
		for _, term := range w.base[:w.masterTerms] {
			w.cut.AddMaster(term.Col, term.Weight)
		}
		for k := range w.variables {
			v := &w.variables[k]
			upper := onerow.Upper{Scale: 1, Constant: v.upper}
			if v.slope != 0 {
				upper.Cols, upper.Coefs = []int32{v.by}, []float64{v.slope}
			}
			w.cut.AddColumn(v.weight, v.lower, upper)
		}
		constant, cols, coefs, ok := w.cut.End()
		if !ok {
			continue
		}
		greatest := constant
		for k, col := range cols {
			greatest += max(coefs[k]*s.p.Lower[s.masterCols[col]], coefs[k]*s.p.Upper[s.masterCols[col]], 0)
		}
		if greatest > 0 {
			rows = w.seen.add(rows, constant, cols, coefs)
		}
	}
	return rows
}

// distinctRows returns the rows of all blocks, each once.
func distinctRows(byBlock [][]*master.Row, masterCols int) (rows []*master.Row) {
	var seen rowSet
	seen.reset(masterCols)
	for _, some := range byBlock {
		for _, row := range some {
			rows = seen.add(rows, row.Constant, row.Cols, row.Coefs)
		}
	}
	return rows
}

// rowSet holds constraints of the master, whatever the order of their columns.
type rowSet struct {
	byHash map[uint64][]*master.Row
	dense  []float64 // zeros, between calls
}

func (set *rowSet) reset(masterCols int) {
	if set.byHash == nil {
		set.byHash, set.dense = map[uint64][]*master.Row{}, make([]float64, masterCols)
	}
	clear(set.byHash)
}

// add appends a copy of a constraint to rows, unless the set has it already.
func (set *rowSet) add(rows []*master.Row, constant float64, cols []int32, coefs []float64) []*master.Row {
	const mix = 0x9E3779B97F4A7C15
	hash := math.Float64bits(constant + 0) // −0 counts as 0
	for k, col := range cols {
		term := (uint64(col)*mix ^ math.Float64bits(coefs[k])) * mix
		set.dense[col], hash = coefs[k], hash+(term^term>>32)
	}
	known := slices.ContainsFunc(set.byHash[hash], func(r *master.Row) bool {
		for k, col := range r.Cols {
			if set.dense[col] != r.Coefs[k] {
				return false
			}
		}
		return r.Constant == constant && len(r.Cols) == len(cols)
	})
	for _, col := range cols {
		set.dense[col] = 0
	}
	if known {
		return rows
	}
	row := &master.Row{Estimate: master.Constraint, Own: true, Constant: constant, Cols: slices.Clone(cols), Coefs: slices.Clone(coefs)}
	set.byHash[hash] = append(set.byHash[hash], row)
	return append(rows, row)
}
