package perspective

// Dominance, the second proof of the perspective. Take any feasible point with y = 0, and move a set of
// columns to 0. The search starts from the columns of the term and grows the set until the move is
// harmless:
//
//   - Each column of the set has 0 within its bounds, and a cost term that is never negative.
//   - A side Σ a·x <= b where a moved term may have been negative must hold by itself afterwards: b >= 0,
//     and every term that may be positive is moved too. (The move only slackens the other sides.) This is
//     how the ρ and σ of a counterpart, the compiler's or the user's, follow a load to 0.
//   - A term with a moved column must not grow, and a cone whose u or y is moved has its v moved. That takes a
//     curve whose least value is 0, at 0; no column of another cone is moved.
//   - Before the counterpart is derived, no moved column has an uncertain coefficient, and a side that has to
//     hold by itself has no deviation left where y = 0.
//
// Each such move maps every feasible point to a feasible point that costs no more, and only ever writes
// zeros. So the moves of all terms can be applied one after another until none applies, and some optimum
// satisfies all the cones at once.
//
// A column that some binary forces to 0 is never moved: it is either 0 already, or in the way. That keeps
// searches short, and it finds y, which has to be an indicator of that column.

import (
	"math"
	"slices"

	"cpsl/internal/derivation"
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

// mark holds whether the current search has met a column or an item, and how many searches have.
type mark uint8

const (
	met mark = 1 << 7
	// maxVisits is the number of searches that may expand one item or column, which keeps all searches
	// together linear in the nonzeros.
	maxVisits mark = 32
)

// dominance runs searches, one at a time.
type dominance struct {
	*indicators
	*locks

	colMarks, itemMarks []mark
	y                   int32
	moved               []int32
	items               []item
	binaries            []int32 // the binaries that are indicators of the first columns met that have any
	outcome             *Verdict
}

func newDominance(g *indicators, t *locks) *dominance {
	return &dominance{indicators: g, locks: t, colMarks: make([]mark, g.p.NumCols()), itemMarks: make([]mark, t.firstCone+len(g.p.Cones))}
}

// prove looks for a binary that dominates a term. A first search without one finds the candidates.
func (d *dominance) prove(term *problem.ConvexTerm) Verdict {
	d.binaries = d.binaries[:0]
	best := d.search(term, problem.None)
	if len(d.binaries) == 0 {
		if best.obstacle == derivation.NoObstacle || best.obstacle == derivation.NotTied {
			return Unproved()
		}
		return best
	}
	for k, y := range d.binaries {
		if v := d.search(term, y); v.obstacle == derivation.NoObstacle {
			v.proof = derivation.Dominance
			return v
		} else if k == 0 {
			best = v
		}
	}
	return best
}

// search tries to move the columns of a term to 0 where y is 0.
func (d *dominance) search(term *problem.ConvexTerm, y int32) Verdict {
	v := Verdict{binary: y, row: problem.None, col: problem.None}
	d.y, d.outcome = y, &v
	ok := d.moveAll(term.Cols, problem.None)
	for k := 0; ok && k < len(d.moved); k++ {
		for node := d.firstLock[d.moved[k]]; ok && node != 0; node = d.links[node].next {
			if it := item(d.links[node].item); d.itemMarks[it]&met == 0 {
				ok = d.preserve(it, d.moved[k])
			}
		}
	}
	var last *problem.Family
	for _, col := range d.moved {
		d.colMarks[col] &^= met
		if ok && (last == nil || int(col) < last.First || int(col) >= last.First+last.Len) {
			last, _ = d.p.Variables.Find(int(col))
			v.moved = appendNew(v.moved, last.Name)
		}
	}
	for _, it := range d.items {
		d.itemMarks[it] &^= met
	}
	d.moved, d.items = d.moved[:0], d.items[:0]
	return v
}

func (d *dominance) fail(obstacle derivation.Obstacle, row int, col int32) bool {
	d.outcome.obstacle, d.outcome.row, d.outcome.col = obstacle, int32(row), col
	return false
}

// noteCandidates keeps the indicators of a column as candidates for y, in the search that has none.
func (d *dominance) noteCandidates(col int32) {
	for _, direction := range [2]float64{1, -1} {
		for _, node := range d.appendNodes(nil, *d.head(col, direction)) {
			if len(d.binaries) < maxIndicators {
				d.binaries = appendNew(d.binaries, d.nodes[node].binary)
			}
		}
	}
}

func (d *dominance) moveAll(cols []int32, row int) bool {
	for _, col := range cols {
		if !d.move(col, row) {
			return false
		}
	}
	return true
}

// move adds a column to the set, as a row demands.
func (d *dominance) move(col int32, row int) bool {
	p := d.p
	if d.colMarks[col]&met != 0 || d.isZero(col, d.y) {
		return true
	}
	if d.y == problem.None {
		d.noteCandidates(col)
	}
	switch cost := d.withSlopes(problem.Objective, col, p.Cost[col]); {
	case d.hasIndicator(col), d.deviates != nil && d.deviates[col]:
		return d.fail(derivation.NotTied, row, col)
	case p.Lower[col] > 0 || p.Upper[col] < 0:
		return d.fail(derivation.BoundExcludesZero, row, col)
	case cost != 0 && !d.staysDown(col, -cost, d.y):
		return d.fail(derivation.CostRises, row, col)
	case d.colMarks[col] >= maxVisits:
		return d.fail(derivation.SearchLimit, row, col)
	}
	d.colMarks[col] = (d.colMarks[col] + 1) | met
	d.moved = append(d.moved, col)
	return true
}

// preserve makes the move of col harmless to an item, by moving more if need be.
func (d *dominance) preserve(it item, col int32) bool {
	if it < d.firstTerm {
		if d.sideOf(it).Limit < 0 {
			if d.y == problem.None && d.visit(it) {
				d.noteRowCandidates(it / 2)
			}
			return d.fail(derivation.NeededByRow, it/2, col)
		}
	}
	switch {
	case !d.visit(it):
		return d.fail(derivation.SearchLimit, problem.None, col)
	case it < d.firstTerm:
		return d.preserveSide(it/2, d.sideOf(it), col)
	case it < d.firstCone:
		return d.preserveTerm(&d.p.Convex[it-d.firstTerm], col)
	}
	cone := &d.p.Cones[it-d.firstCone]
	if !cone.Curve.IsPenalty() {
		return d.fail(derivation.NotTied, problem.None, col)
	}
	return d.move(cone.V, problem.None)
}

// sideOf returns a side as it is where the columns of its convex terms are 0.
func (d *dominance) sideOf(it item) bounds.Side {
	if it%2 == 1 {
		return bounds.Side{Sign: -1, Limit: -d.p.RowLower[it/2]}
	}
	side := bounds.Side{Sign: 1, Limit: d.p.RowUpper[it/2]}
	if stretch, found := d.termsOf[int32(it/2)]; found {
		side.Limit = build.Difference(side.Limit, stretch.atZero)
	}
	return side
}

// visit marks an item as met, unless too many searches have expanded it.
func (d *dominance) visit(it item) bool {
	if d.itemMarks[it] >= maxVisits {
		return false
	}
	d.itemMarks[it] = (d.itemMarks[it] + 1) | met
	d.items = append(d.items, it)
	return true
}

// noteRowCandidates finds a binary to name in the report of a row that is in the way.
func (d *dominance) noteRowCandidates(row int) {
	cols, _ := d.p.Rows.Row(row)
	for k := 0; k < len(cols) && len(d.binaries) == 0; k++ {
		d.noteCandidates(cols[k])
	}
}

// preserveSide makes a side, whose limit is not negative, hold after the move whatever it held before.
func (d *dominance) preserveSide(row int, s bounds.Side, cause int32) bool {
	if d.uncertain != nil && d.uncertain[row] && d.y != problem.None && !d.staysNominal(row) {
		return d.fail(derivation.NeededByRow, row, cause)
	}
	cols, coefs := d.p.Rows.Row(row)
	if len(d.termsOf) > 0 {
		stretch := d.termsOf[int32(row)]
		for _, term := range d.p.Convex[stretch.from:stretch.to] {
			if !d.moveAll(term.Cols, row) {
				return false
			}
		}
	}
	if s.Limit > 0 && d.y != problem.None {
		most := 0.0
		for k, col := range cols {
			if coef := s.Sign * coefs[k]; d.colMarks[col]&met == 0 && !d.staysDown(col, coef, d.y) {
				most += d.Most(col, coef)
			}
		}
		if most <= s.Limit {
			return true
		}
	}
	explained := false
	for k, col := range cols {
		coef := s.Sign * coefs[k]
		if !d.staysDown(col, coef, d.y) {
			if !d.move(col, row) {
				return false
			}
		} else if !explained && len(d.items) <= maxExplained && d.find(*d.head(col, coef), d.y) != 0 {
			d.outcome.through, explained = d.appendChain(d.outcome.through, col, d.y), true
			d.outcome.tied = appendNew(d.outcome.tied, colFamily(d.p, col))
		}
	}
	if len(d.items) <= maxExplained {
		family, _ := d.p.Constraints.Find(row)
		d.outcome.freed = appendNew(d.outcome.freed, family.Name)
	}
	return true
}

// staysNominal reports whether y = 0 leaves an uncertain row nothing to deviate by.
func (d *dominance) staysNominal(row int) bool {
	at, _ := slices.BinarySearchFunc(d.p.UncertainRows, row, func(u problem.UncertainRow, row int) int { return int(u.Row) - row })
	return !slices.ContainsFunc(d.p.UncertainRows[at].Terms, func(t problem.Term) bool {
		return t.Col == problem.None || !d.isZero(t.Col, d.y)
	})
}

// maxExplained is the number of items of a search that are looked at for the names in its report.
const maxExplained = 16

// preserveTerm keeps a term from growing. Either the move takes its argument towards the constant, from a side
// on which the curve is no lower, or the argument reaches the constant, and the curve is least there.
func (d *dominance) preserveTerm(term *problem.ConvexTerm, cause int32) bool {
	rises, falls := false, false
	for k, col := range term.Cols {
		rises = rises || !d.staysDown(col, term.Coefs[k], d.y)
		falls = falls || !d.staysDown(col, -term.Coefs[k], d.y)
	}
	lower, upper := term.Constant, term.Constant
	if rises {
		upper = math.Inf(1)
	}
	if falls {
		lower = math.Inf(-1)
	}
	if atZero := term.Curve.Value(term.Constant); math.IsInf(atZero, 1) || term.Curve.Least(lower, upper) < atZero {
		return d.fail(derivation.TermGrows, int(term.Row), cause)
	}
	return !rises || !falls || d.moveAll(term.Cols, int(term.Row))
}

func colFamily(p *problem.Problem, col int32) string {
	family, _ := p.Variables.Find(int(col))
	return family.Name
}
