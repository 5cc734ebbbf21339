package conic

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// Structure is a problem in which some columns are parameters: they are fixed, at other values in each solve.
type Structure struct {
	*problem.Problem
	// Limits are the rows with one column that is no parameter, which are its bounds.
	Limits []Limit
	// General lists the rows with several such columns, but for those of norms.
	General []int32

	fixed []bool
	parts []part  // the inner ones first
	uses  []int32 // how many rows and cones hold each column, limits aside
	last  []int32 // the cone that is the last to price each column, if that has it as its v
}

// Limit is a row that bounds a column, which has this coefficient in it.
type Limit struct {
	Row, Col int32
	Coef     float64
}

// part is a single cone, or a norm: squares v² <= u·t whose u are only in the row Σ weight·u <= t, so that
// together they say Σ weight·v² <= t².
type part struct {
	cones   []int32
	weights []float64 // nil for a single cone
	row     int32
	onHead  float64 // the size of t's coefficient in the row
}

// Analyse finds the limits and norms of a problem whose parameters are marked.
func Analyse(p *problem.Problem, fixed []bool) *Structure {
	s := &Structure{Problem: p, fixed: fixed, uses: make([]int32, p.NumCols()), last: slices.Repeat([]int32{problem.None}, p.NumCols())}
	coneOf, limited := slices.Clone(s.last), make([]bool, p.NumCols())
	for k, c := range p.Cones {
		coneOf[c.U] = int32(k)
		s.uses[c.V]++
		if s.uses[c.U]++; c.Y != problem.None {
			s.uses[c.Y]++
		}
	}
	for row := range int32(p.NumRows()) {
		cols, coefs := p.Rows.Row(int(row))
		free, at := 0, 0
		for k, col := range cols {
			if !fixed[col] {
				free, at = free+1, k
			}
		}
		if free == 1 {
			s.Limits, limited[cols[at]] = append(s.Limits, Limit{row, cols[at], coefs[at]}), true
		} else if free > 1 {
			s.General = append(s.General, row)
			for _, col := range cols {
				s.uses[col]++
			}
		}
	}
	taken := make([]bool, len(p.Cones))
	s.General = slices.DeleteFunc(s.General, func(row int32) bool {
		norm, ok := s.normIn(row, coneOf, limited)
		if ok {
			s.parts = append(s.parts, norm)
			for _, cone := range norm.cones {
				taken[cone] = true
			}
		}
		return ok
	})
	for k := range int32(len(p.Cones)) {
		if !taken[k] {
			s.parts = append(s.parts, part{cones: []int32{k}})
		}
	}
	s.orderParts()
	return s
}

// top returns the column that a part bounds from below.
func (s *Structure) top(p part) int32 {
	if p.weights != nil {
		return s.Cones[p.cones[0]].Y
	}
	return s.Cones[p.cones[0]].U
}

// orderParts puts each part after those whose tops it holds, and finds the cone that is priced last for each v.
func (s *Structure) orderParts() {
	under := slices.Repeat([]int32{problem.None}, s.NumCols())
	for k, p := range s.parts {
		under[s.top(p)] = int32(k)
	}
	ordered, seen := make([]part, 0, len(s.parts)), make([]bool, len(s.parts))
	var visit func(k int32)
	visit = func(k int32) {
		if k == problem.None || seen[k] {
			return
		}
		seen[k] = true
		for _, cone := range s.parts[k].cones {
			c := &s.Cones[cone]
			if visit(under[c.V]); c.Y != problem.None {
				visit(under[c.Y])
			}
		}
		ordered = append(ordered, s.parts[k])
	}
	for k := range int32(len(s.parts)) {
		visit(k)
	}
	s.parts = ordered
	for _, p := range slices.Backward(s.parts) {
		for _, cone := range p.cones {
			c := &s.Cones[cone]
			if s.last[c.V], s.last[c.U] = cone, problem.None; c.Y != problem.None {
				s.last[c.Y] = problem.None
			}
		}
	}
}

func (s *Structure) normIn(row int32, coneOf []int32, limited []bool) (norm part, ok bool) {
	cols, coefs := s.Rows.Row(int(row))
	head := slices.IndexFunc(coefs, func(coef float64) bool { return coef < 0 })
	if head < 0 || s.RowUpper[row] != 0 || !math.IsInf(s.RowLower[row], -1) {
		return norm, false
	}
	norm = part{row: row, onHead: -coefs[head]}
	for k, u := range cols {
		if k == head {
			continue
		}
		if coneOf[u] == problem.None || coefs[k] < 0 || s.fixed[u] || limited[u] || s.uses[u] != 2 || s.Cost[u] != 0 || s.Lower[u] > 0 || isFinite(s.Upper[u]) {
			return norm, false
		}
		if c := &s.Cones[coneOf[u]]; c.Y != cols[head] || !isRotated(c) {
			return norm, false
		}
		norm.cones, norm.weights = append(norm.cones, coneOf[u]), append(norm.weights, coefs[k]/norm.onHead)
	}
	return norm, true
}

// HasNorms reports whether any rows are left out of General because they are those of norms.
func (s *Structure) HasNorms() bool {
	return slices.ContainsFunc(s.parts, func(p part) bool { return p.weights != nil })
}

// Box holds the bounds of the columns at some values of the parameters.
type Box struct {
	Lower, Upper []float64
	// LowerBy and UpperBy are the places in Limits of the rows that set them, or problem.None.
	LowerBy, UpperBy []int32
}

// BoxAt writes the bounds at the parameters' values in x, which may cross. Of equal bounds a row's counts.
func (s *Structure) BoxAt(x []float64, b *Box) {
	b.Lower, b.Upper = append(b.Lower[:0], s.Lower...), append(b.Upper[:0], s.Upper...)
	b.LowerBy, b.UpperBy = resized(b.LowerBy, len(x)), resized(b.UpperBy, len(x))
	for col, fixed := range s.fixed {
		if b.LowerBy[col], b.UpperBy[col] = problem.None, problem.None; fixed {
			b.Lower[col], b.Upper[col] = x[col], x[col]
		}
	}
	for k, l := range s.Limits {
		rest := 0.0
		cols, coefs := s.Rows.Row(int(l.Row))
		for i, col := range cols {
			if col != l.Col {
				rest += coefs[i] * x[col]
			}
		}
		lower, upper := (s.RowLower[l.Row]-rest)/l.Coef, (s.RowUpper[l.Row]-rest)/l.Coef
		if l.Coef < 0 {
			lower, upper = upper, lower
		}
		if lower >= b.Lower[l.Col] && isFinite(lower) {
			b.Lower[l.Col], b.LowerBy[l.Col] = lower, int32(k)
		}
		if upper <= b.Upper[l.Col] && isFinite(upper) {
			b.Upper[l.Col], b.UpperBy[l.Col] = upper, int32(k)
		}
	}
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// resized returns n zeros, in the memory of s if that is enough.
func resized[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}
