package reformulate

import "cpsl/internal/problem"

// An item is what moving a column to 0 can harm: side 2·row (upper) or 2·row+1 (lower), then the squares,
// then the cones.
type item = int

// threat is a node in a column's list of items. Node 0 ends all lists.
type threat struct{ item, next uint32 }

// threats lists for each column that may be moved the items that moving it to 0 can harm: the sides where its
// term can be negative, its squares, and the cones whose u or y it is. That is a small part of a transpose.
type threats struct {
	firstThreat []uint32
	links       []threat

	firstSquare, firstCone item
	squaresOf              map[int32][2]int // the range of each row's squares
	deviates               []bool           // by column: it has an uncertain coefficient; nil if none has
}

// newThreats leaves out the columns that are gated by now. Later sweeps only add to those.
func newThreats(g *gates) *threats {
	p := g.p
	t := &threats{
		firstThreat: make([]uint32, p.NumCols()), firstSquare: 2 * p.NumRows(), firstCone: 2*p.NumRows() + len(p.Convex),
		squaresOf: map[int32][2]int{},
	}
	movable, entries := make([]bool, p.NumCols()), 0
	for col := range movable {
		movable[col] = !g.isGated(int32(col))
	}
	for _, col := range p.Rows.Index {
		if movable[col] {
			entries++
		}
	}
	t.links = make([]threat, 1, 1+entries/2+len(p.Convex))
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
	for k, square := range p.Convex {
		if stretch, seen := t.squaresOf[square.Row]; seen {
			t.squaresOf[square.Row] = [2]int{stretch[0], k + 1}
		} else if square.Row != problem.Objective {
			t.squaresOf[square.Row] = [2]int{k, k + 1}
		}
		for _, col := range square.Cols {
			t.addThreat(col, t.firstSquare+k)
		}
	}
	for k, cone := range p.Cones {
		t.addThreat(cone.U, t.firstCone+k)
		if cone.Y != problem.None {
			t.addThreat(cone.Y, t.firstCone+k)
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
		coef := p.Rows.Value[at]
		if (side{limit: p.RowUpper[row]}).exists() && g.canRise(col, -coef) {
			t.addThreat(col, 2*row)
		}
		if (side{limit: -p.RowLower[row]}).exists() && g.canRise(col, coef) {
			t.addThreat(col, 2*row+1)
		}
	}
	return t
}

func (t *threats) addThreat(col int32, it item) {
	t.links = append(t.links, threat{uint32(it), t.firstThreat[col]})
	t.firstThreat[col] = uint32(len(t.links) - 1)
}
