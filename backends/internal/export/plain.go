package export

// This file rewrites away what readers disagree about, so that the writers have no special cases:
//
//	w·(a·x + c)²            w·t² with t = a·x + c, so Q is diagonal: sparse, and convex whatever the rounding
//	lo <= row <= hi         two rows; LP has no ranges, and in MPS lo + (hi − lo) need not be hi
//	an objective's constant the cost of a column fixed at 1
//	integer in [0.5, 2.5]   integer in [1, 2]
//	bounds that cross       a bound and a row, which is infeasible and not a syntax error

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/internal/solve"
)

var infinity = math.Inf(1)

// plain returns an equivalent problem that meets the conditions of stream.File.
func plain(p *problem.Problem) *problem.Problem {
	q := extend.Copy(p)
	diagonalise(q)
	splitRanges(q)
	mendBounds(q)
	addOne(q)
	return q
}

func diagonalise(p *problem.Problem) {
	type place struct{ row, col int32 }
	at := map[place]int{}
	var squares []problem.ConvexTerm
	firstCol, firstRow := p.NumCols(), p.NumRows()
	for _, square := range p.Convex {
		weight := square.Weight
		var col int32
		if len(square.Cols) == 1 && square.Constant == 0 {
			col, weight = square.Cols[0], weight*square.Coefs[0]*square.Coefs[0]
		} else {
			col = extend.Col(p, -infinity, infinity)
			for k, term := range square.Cols {
				p.Rows.Add(term, square.Coefs[k])
			}
			p.Rows.Add(col, -1)
			extend.Row(p, -square.Constant, -square.Constant)
		}
		if k, found := at[place{square.Row, col}]; found {
			squares[k].Weight += weight
			continue
		}
		at[place{square.Row, col}] = len(squares)
		squares = append(squares, problem.ConvexTerm{Row: square.Row, Weight: weight, Cols: []int32{col}})
	}
	p.Convex = squares
	if n := p.NumCols() - firstCol; n > 0 {
		p.Variables = append(p.Variables, problem.Family{Name: "cpsl.base", First: firstCol, Len: n, Derived: true})
		p.Constraints = append(p.Constraints, problem.Family{Name: "cpsl.base.def", First: firstRow, Len: n, Derived: true})
	}
}

func splitRanges(p *problem.Problem) {
	var ranged []int32
	for row, lower := range p.RowLower {
		if upper := p.RowUpper[row]; lower > -infinity && upper < infinity && lower != upper {
			ranged = append(ranged, int32(row))
		}
	}
	if len(ranged) == 0 {
		return
	}
	p.RowUpper = slices.Clone(p.RowUpper)
	for _, row := range ranged {
		cols, values := p.Rows.Row(int(row))
		p.Rows.Index, p.Rows.Value = append(p.Rows.Index, cols...), append(p.Rows.Value, values...)
		extend.Row(p, -infinity, p.RowUpper[row])
		p.RowUpper[row] = infinity
	}
	p.Constraints = extend.Name(p.Constraints, p.Constraints, ranged, "upper")
}

func mendBounds(p *problem.Problem) {
	var crossed []int32
	owned := false
	for col, lower := range p.Lower {
		upper := p.Upper[col]
		if p.Integer[col] {
			lower, upper = math.Ceil(lower-solve.Tolerance), math.Floor(upper+solve.Tolerance)
		}
		if lower > upper {
			p.Rows.Add(int32(col), 1)
			extend.Row(p, -infinity, upper)
			crossed, upper = append(crossed, int32(col)), lower
		}
		if lower == p.Lower[col] && upper == p.Upper[col] {
			continue
		}
		if !owned {
			p.Lower, p.Upper, owned = slices.Clone(p.Lower), slices.Clone(p.Upper), true
		}
		p.Lower[col], p.Upper[col] = lower, upper
	}
	p.Constraints = extend.Name(p.Constraints, p.Variables, crossed, "upper")
}

// addOne adds the column that is fixed at 1 where it is needed: for the offset, or because a file must have a
// column and a row.
func addOne(p *problem.Problem) {
	hasRow := false
	for row := 0; row < p.NumRows() && !hasRow; row++ {
		hasRow = p.RowLower[row] > -infinity || p.RowUpper[row] < infinity
	}
	if p.Offset == 0 && hasRow && p.NumCols() > 0 {
		return
	}
	one := extend.Col(p, 1, 1)
	p.Cost[one], p.Offset = p.Offset, 0
	p.Variables = append(p.Variables, problem.Family{Name: "cpsl.one", First: int(one), Len: 1, Derived: true})
	if !hasRow {
		p.Constraints = append(p.Constraints, problem.Family{Name: "cpsl.one.def", First: p.NumRows(), Len: 1, Derived: true})
		p.Rows.Add(one, 1)
		extend.Row(p, 1, 1)
	}
}

// forSections gives each cone columns of its own, with y halved: MOSEK's rotated cone is v² <= 2·u·y, and a
// column may be in one cone only.
func forSections(p *problem.Problem) *problem.Problem {
	q := extend.Copy(p)
	q.Cones = slices.Clone(p.Cones)
	var withY, ys, withoutY, withSharedV, sharedVs []int32
	seen := map[int32]bool{}
	for _, cone := range p.Cones {
		seen[cone.U] = true
	}
	for k, cone := range p.Cones {
		if seen[cone.V] {
			q.Cones[k].V = int32(q.NumCols() + len(sharedVs))
			withSharedV, sharedVs = append(withSharedV, cone.U), append(sharedVs, cone.V)
		}
		seen[cone.V] = true
	}
	extend.Multiples(q, sharedVs, withSharedV, slices.Repeat([]float64{1}, len(sharedVs)), "copy")
	for k, cone := range p.Cones {
		if cone.Y != problem.None {
			q.Cones[k].Y = int32(q.NumCols() + len(ys))
			withY, ys = append(withY, cone.U), append(ys, cone.Y)
		}
	}
	extend.Multiples(q, ys, withY, slices.Repeat([]float64{2}, len(ys)), "half")
	for k, cone := range p.Cones {
		if cone.Y == problem.None {
			q.Cones[k].Y, withoutY = extend.Col(q, 0.5, 0.5), append(withoutY, cone.U)
		}
	}
	q.Variables = extend.Name(q.Variables, q.Variables, withoutY, "half")
	return q
}
