package perspective

// Propagation, the first proof of the perspective. A binary y is an indicator of one direction of a column x if
// y = 0 implies x <= 0 (or x >= 0) at every feasible point. A binary is its own indicator. In a side
// Σ a·x <= b, the terms that can be negative are what lets the others be positive; if y = 0 takes that
// room away, y switches off the others too.
//
// All binaries are propagated at once, in sweeps over the rows. A side with two terms that can be
// negative is of use only to an indicator of one of them, so it has few candidates however many binaries there
// are, and a sweep is linear in the nonzeros.

import (
	"slices"

	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
)

// indicator is a node in a list of the indicators of one direction of a column, the latest first. Node 0 ends all
// lists. The many columns that one binary forces to 0 through one constraint share a node.
type indicator struct {
	binary, next int32
	family       int32 // the constraint that proves it, or None for the binary itself
	cause        int32 // the node that it follows from
	lastEffect   int32 // the latest node that followed from this one
}

// maxIndicators bounds the indicators that are kept for a direction. The first found are the most direct.
const maxIndicators = 8

type indicators struct {
	p *problem.Problem
	*bounds.Bounds
	heads []int32 // for each column, the indicators of x > 0 and then those of x < 0
	nodes []indicator

	uncertain  []bool
	floors     map[int32]float64 // by row: the least of its convex terms
	candidates []int32
}

// almostTwo keeps an integer whose implied bound is 2, less a rounding error, from passing for a binary.
const almostTwo = 1.999

// isBinary reports whether a column is 0 or 1. Its lower bound has to be declared, as a cone needs that.
func isBinary(p *problem.Problem, b *bounds.Bounds, col int32) bool {
	return p.Integer[col] && p.Lower[col] >= 0 && b.Upper[col] < almostTwo
}

func newIndicators(p *problem.Problem, b *bounds.Bounds) *indicators {
	g := &indicators{
		p: p, Bounds: b, heads: make([]int32, 2*p.NumCols()), nodes: make([]indicator, 1),
		uncertain: bounds.UncertainRows(p), floors: bounds.TermFloors(p),
	}
	for col := range p.NumCols() {
		if isBinary(p, b, int32(col)) {
			g.heads[2*col] = int32(len(g.nodes))
			g.nodes = append(g.nodes, indicator{binary: int32(col), family: problem.None})
		}
	}
	return g
}

func (g *indicators) hasBinaries() bool { return len(g.nodes) > 1 }

// head returns the list of indicators that keep coef·x[col] from being positive.
func (g *indicators) head(col int32, coef float64) *int32 {
	return &g.heads[2*int(col)+bounds.Falls(coef)]
}

// staysDown reports whether y = 0 keeps coef·x[col] from being positive.
func (g *indicators) staysDown(col int32, coef float64, y int32) bool {
	return !g.CanRise(col, coef) || g.find(*g.head(col, coef), y) != 0
}

// find returns the node of binary y in a list, or 0.
func (g *indicators) find(list, y int32) int32 {
	for list != 0 && g.nodes[list].binary != y {
		list = g.nodes[list].next
	}
	return list
}

// isZero reports whether y = 0 forces x[col] = 0.
func (g *indicators) isZero(col, y int32) bool {
	return g.staysDown(col, 1, y) && g.staysDown(col, -1, y)
}

// hasIndicator reports whether some binary forces a column to 0.
func (g *indicators) hasIndicator(col int32) bool {
	for _, list := range g.heads[2*int(col) : 2*int(col)+2] {
		for node := list; node != 0; node = g.nodes[node].next {
			if g.isZero(col, g.nodes[node].binary) {
				return true
			}
		}
	}
	return false
}

// appendNodes appends the nodes of a list, the earliest first.
func (g *indicators) appendNodes(nodes []int32, list int32) []int32 {
	from := len(nodes)
	for ; list != 0; list = g.nodes[list].next {
		nodes = append(nodes, list)
	}
	slices.Reverse(nodes[from:])
	return nodes
}

// sweep passes over all rows once, and reports whether it found a new indicator.
func (g *indicators) sweep(number int) (changed bool) {
	p := g.p
	for k := range p.Constraints {
		family := k
		if number%2 == 1 {
			family = len(p.Constraints) - 1 - k
		}
		f := &p.Constraints[family]
		for member := range f.Len {
			row := f.First + member
			if number%2 == 1 {
				row = f.First + f.Len - 1 - member
			}
			if g.uncertain != nil && g.uncertain[row] {
				continue
			}
			upper := bounds.Side{Sign: 1, Limit: p.RowUpper[row]}
			if g.floors != nil {
				upper.Limit -= g.floors[int32(row)]
			}
			if upper.Exists() && g.propagate(row, upper, int32(family)) {
				changed = true
			}
			if lower := (bounds.Side{Sign: -1, Limit: -p.RowLower[row]}); lower.Exists() && g.propagate(row, lower, int32(family)) {
				changed = true
			}
		}
	}
	return changed
}

// propagate tries the indicators of the first two terms that can be negative.
func (g *indicators) propagate(row int, s bounds.Side, family int32) (changed bool) {
	cols, coefs := g.p.Rows.Row(row)
	var lists [2]int32
	negatives := 0
	for k, col := range cols {
		if coef := s.Sign * coefs[k]; g.CanRise(col, -coef) {
			lists[negatives] = *g.head(col, -coef)
			if negatives++; negatives == len(lists) {
				break
			}
		}
	}
	for _, list := range lists {
		if list != 0 && g.propagateList(cols, coefs, s, list, family) {
			changed = true
		}
	}
	return changed
}

// propagateList tries the indicators of a list, the earliest first.
func (g *indicators) propagateList(cols []int32, coefs []float64, s bounds.Side, list, family int32) bool {
	next := g.nodes[list].next
	changed := next != 0 && g.propagateList(cols, coefs, s, next, family)
	return g.propagateIndicator(cols, coefs, s, list, family) || changed
}

// propagateIndicator switches off every term of a side that cannot be positive where the cause's binary is 0.
func (g *indicators) propagateIndicator(cols []int32, coefs []float64, s bounds.Side, cause, family int32) (changed bool) {
	y := g.nodes[cause].binary
	// Where one term can still be negative, only that term can be held to 0 or less.
	room, open := s.Limit, problem.None
	for k, col := range cols {
		switch coef := s.Sign * coefs[k]; {
		case !g.CanRise(col, -coef):
			room -= g.Least(col, coef)
		case g.find(*g.head(col, -coef), y) != 0:
		case open != problem.None:
			return false
		default:
			open = k
		}
	}
	if !(room <= 0) {
		return false
	}
	if open != problem.None {
		cols, coefs = cols[open:open+1], coefs[open:open+1]
	}
	for k, col := range cols {
		// A term that is always positive used up room of its own, and is not held to 0.
		coef := s.Sign * coefs[k]
		if g.CanRise(col, coef) && g.Least(col, coef) <= 0 && g.add(g.head(col, coef), cause, family) {
			changed = true
		}
	}
	return changed
}

// add puts the cause's binary into a list, unless it is there or the list is full.
func (g *indicators) add(head *int32, cause, family int32) bool {
	y, length := g.nodes[cause].binary, 0
	for node := *head; node != 0; node = g.nodes[node].next {
		if length++; g.nodes[node].binary == y || length == maxIndicators {
			return false
		}
	}
	last := g.nodes[cause].lastEffect
	if last == 0 || g.nodes[last].next != *head || g.nodes[last].family != family {
		last = int32(len(g.nodes))
		g.nodes = append(g.nodes, indicator{binary: y, next: *head, family: family, cause: cause})
		g.nodes[cause].lastEffect = last
	}
	*head = last
	return true
}

// appendChain adds to a set of constraint families those through which y switches off a column.
func (g *indicators) appendChain(families []int32, col, y int32) []int32 {
	for _, direction := range [2]float64{1, -1} {
		for node := g.find(*g.head(col, direction), y); node != 0; node = g.nodes[node].cause {
			if family := g.nodes[node].family; family != problem.None {
				families = appendNew(families, family)
			}
		}
	}
	return families
}

func appendNew[T comparable](set []T, element T) []T {
	if slices.Contains(set, element) {
		return set
	}
	return append(set, element)
}
