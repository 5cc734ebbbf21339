package convex

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/onerow"
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/problem"
)

// shortRows returns a cut for each row that is out of reach within the bounds that a point gives its columns.
func (c *cutter) shortRows(point []float64) (cuts []subproblem.Cut) {
	p, s, box := c.problem, c.structure, &c.box
	s.BoxAt(c.spread(point), box)
	keep := func(row int32, sign float64) {
		if cut, ok := c.cutOfRow(row, sign); ok && excludes(cut, point) {
			cuts = append(cuts, cut)
		}
	}
	for col, lower := range box.Lower {
		if lower <= box.Upper[col] {
			continue
		}
		// The row of one bound is out of the reach of the other.
		if by := box.LowerBy[col]; by != problem.None {
			keep(s.Limits[by].Row, math.Copysign(1, s.Limits[by].Coef))
		} else if by := box.UpperBy[col]; by != problem.None {
			keep(s.Limits[by].Row, -math.Copysign(1, s.Limits[by].Coef))
		}
	}
	for _, row := range s.General {
		cols, coefs := p.Rows.Row(int(row))
		least, most := 0.0, 0.0
		for k, col := range cols {
			a, b := coefs[k]*box.Lower[col], coefs[k]*box.Upper[col]
			least, most = least+min(a, b), most+max(a, b)
		}
		if least > p.RowUpper[row] {
			keep(row, -1)
		} else if most < p.RowLower[row] {
			keep(row, 1)
		}
	}
	return cuts
}

// cutOfRow returns the feasibility cut of a row's lower side if the sign is 1, and of its upper if that is −1.
func (c *cutter) cutOfRow(row int32, sign float64) (subproblem.Cut, bool) {
	c.rowCut.Begin(len(c.MasterCols), sign, c.side(row, sign))
	cols, coefs := c.problem.Rows.Row(int(row))
	for k, col := range cols {
		if i := c.index[col]; i >= 0 {
			c.rowCut.AddMaster(i, coefs[k])
		} else {
			direction := math.Copysign(1, sign*coefs[k])
			c.rowCut.AddColumn(direction*coefs[k], 0, c.reach(col, direction))
		}
	}
	constant, cols, coefs, ok := c.rowCut.End()
	return subproblem.Cut{Estimate: subproblem.NoEstimate, Constant: constant, Cols: slices.Clone(cols), Coefs: slices.Clone(coefs)}, ok
}

func (c *cutter) side(row int32, sign float64) float64 {
	if sign > 0 {
		return c.problem.RowLower[row]
	}
	return c.problem.RowUpper[row]
}

// reach returns the upper bound of a column times a direction that binds in the box.
func (c *cutter) reach(col int32, direction float64) onerow.Upper {
	by, own := c.box.UpperBy[col], c.problem.Upper[col]
	if direction < 0 {
		by, own = c.box.LowerBy[col], -c.problem.Lower[col]
	}
	if by == problem.None {
		return onerow.Upper{Scale: 1, Constant: own}
	}
	limit := c.structure.Limits[by]
	weight := direction * limit.Coef
	upper := onerow.Upper{Scale: 1, Constant: c.side(limit.Row, -weight) / weight}
	cols, coefs := c.problem.Rows.Row(int(limit.Row))
	for k, other := range cols {
		if other != col {
			upper.Cols, upper.Coefs = append(upper.Cols, c.index[other]), append(upper.Coefs, -coefs[k]/weight)
		}
	}
	return upper
}
