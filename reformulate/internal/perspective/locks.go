package perspective

import (
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

// A column's locks are, as in presolve, the constraints that stand in the way of moving it.

// An item is what moving a column to 0 can harm: side 2·row (upper) or 2·row+1 (lower), then the terms,
// then the cones.
type item = int

// lock is a node in a column's list of items. Node 0 ends all lists.
type lock struct{ item, next uint32 }

// locks lists for each column that may be moved the items that moving it to 0 can harm: the sides where it
// can be negative, its convex terms, and the cones whose u or y it is. That is a small part of a transpose.
type locks struct {
	firstLock []uint32
	links     []lock

	firstTerm, firstCone item
	termsOf              map[int32]rowTerms // by row
	slopes               map[entry]float64  // from slopesAtZero
	deviates             []bool             // by column: it has an uncertain coefficient; nil if none has
}

// entry is a place in the matrix or the objective.
type entry struct{ row, col int32 }

func isSmoothInOne(term *problem.ConvexTerm) bool {
	return len(term.Cols) == 1 && !term.Curve.IsPenalty() && term.Curve.Formula().Kind != problem.PolylineKind && term.Curve.HasTangent(term.Constant)
}

// slopesAtZero returns the slopes at 0 of the smooth terms of one column, where that column has a linear
// coefficient beside them. Such a term is its tangent, which counts with the coefficient, and a rest that is least
// at 0. So load²/(K − load), which is K·load/(K − load) − load, is seen to rise.
func slopesAtZero(p *problem.Problem) map[entry]float64 {
	var slopes map[entry]float64
	row, inRow := int32(problem.Objective), map[int32]bool{}
	for k := range p.Convex {
		term := &p.Convex[k]
		if !isSmoothInOne(term) {
			continue
		}
		if term.Row != row {
			row, inRow = term.Row, map[int32]bool{}
			cols, _ := p.Rows.Row(int(row))
			for _, col := range cols {
				inRow[col] = true
			}
		}
		if col := term.Cols[0]; inRow[col] || row == problem.Objective && p.Cost[col] != 0 {
			if slopes == nil {
				slopes = map[entry]float64{}
			}
			slopes[entry{row, col}] += term.Weight * term.Coefs[0] * term.Curve.Slope(term.Constant)
		}
	}
	return slopes
}

// withSlopes returns a linear coefficient with the slopes that count with it.
func (t *locks) withSlopes(row, col int32, coef float64) float64 {
	if t.slopes == nil {
		return coef
	}
	return build.Difference(coef, -t.slopes[entry{row, col}])
}

// rowTerms is the range of a row's convex terms, and their sum where their columns are 0.
type rowTerms struct {
	from, to int
	atZero   float64
}

// newLocks leaves out the columns that have an indicator by now. Later sweeps only add to those.
func newLocks(g *indicators) *locks {
	p := g.p
	t := &locks{
		firstLock: make([]uint32, p.NumCols()), firstTerm: 2 * p.NumRows(), firstCone: 2*p.NumRows() + len(p.Convex),
		termsOf: map[int32]rowTerms{}, slopes: slopesAtZero(p),
	}
	movable, entries := make([]bool, p.NumCols()), 0
	for col := range movable {
		movable[col] = !g.hasIndicator(int32(col))
	}
	for _, col := range p.Rows.Index {
		if movable[col] {
			entries++
		}
	}
	t.links = make([]lock, 1, 1+entries/2+len(p.Convex))
	if len(p.UncertainRows) > 0 {
		t.deviates = make([]bool, p.NumCols())
	}
	for _, u := range p.UncertainRows {
		for _, term := range u.Terms {
			if term.Col != problem.None {
				t.deviates[term.Col] = true
			}
		}
	}
	for k, term := range p.Convex {
		if term.Row != problem.Objective {
			stretch, seen := t.termsOf[term.Row]
			if !seen {
				stretch.from = k
			}
			t.termsOf[term.Row] = rowTerms{stretch.from, k + 1, stretch.atZero + term.Weight*term.Curve.Value(term.Constant)}
		}
		if len(term.Cols) == 1 && t.slopes[entry{term.Row, term.Cols[0]}] != 0 && isSmoothInOne(&p.Convex[k]) {
			continue
		}
		for _, col := range term.Cols {
			t.addLock(col, t.firstTerm+k)
		}
	}
	for k, cone := range p.Cones {
		t.addLock(cone.U, t.firstCone+k)
		if !cone.Curve.IsPenalty() {
			t.addLock(cone.V, t.firstCone+k)
		}
		if cone.Y != problem.None {
			t.addLock(cone.Y, t.firstCone+k)
		}
	}
	row := 0
	for at, col := range p.Rows.Index {
		if !movable[col] {
			continue
		}
		for p.Rows.Start[row+1] <= at {
			row++
		}
		coef := t.withSlopes(int32(row), col, p.Rows.Value[at])
		if coef == 0 {
			continue
		}
		if (bounds.Side{Limit: p.RowUpper[row]}).Exists() && g.CanRise(col, -coef) {
			t.addLock(col, 2*row)
		}
		if (bounds.Side{Limit: -p.RowLower[row]}).Exists() && g.CanRise(col, coef) {
			t.addLock(col, 2*row+1)
		}
	}
	return t
}

func (t *locks) addLock(col int32, it item) {
	t.links = append(t.links, lock{uint32(it), t.firstLock[col]})
	t.firstLock[col] = uint32(len(t.links) - 1)
}
