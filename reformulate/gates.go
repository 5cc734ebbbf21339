package reformulate

// Propagation, the first proof of the perspective. A binary y is a gate of one direction of a column x if
// y = 0 implies x <= 0 (or x >= 0) at every feasible point. A binary is its own gate. In a side
// Σ a·x <= b, the terms that can be negative are what lets the others be positive; if y = 0 takes that
// room away, y gates the others too.
//
// All binaries are propagated at once, in sweeps over the rows. A side with two terms that can be
// negative is of use only to a gate of one of them, so it has few candidates however many binaries there
// are, and a sweep is linear in the nonzeros.

import (
	"slices"

	"cpsl/internal/problem"
)

// gate is a node in a list of the gates of one direction of a column, the latest first. Node 0 ends all
// lists. The many columns that one binary gates through one constraint share a node.
type gate struct {
	binary, next int32
	family       int32 // the constraint that proves it, or None for the binary itself
	cause        int32 // the node that it follows from
	lastEffect   int32 // the latest node that followed from this one
}

// maxGates bounds the gates that are kept for a direction. The first found are the most direct.
const maxGates = 8

type gates struct {
	p *problem.Problem
	*bounds
	heads []int32 // for each column, the gates of x > 0 and then those of x < 0
	nodes []gate

	uncertain  []bool
	candidates []int32
}

// almostTwo keeps an integer whose implied bound is 2, less a rounding error, from passing for a binary.
const almostTwo = 1.999

// isBinary reports whether a column is 0 or 1. Its lower bound has to be declared, as a cone needs that.
func isBinary(p *problem.Problem, b *bounds, col int32) bool {
	return p.Integer[col] && p.Lower[col] >= 0 && b.upper[col] < almostTwo
}

func newGates(p *problem.Problem, b *bounds) *gates {
	g := &gates{p: p, bounds: b, heads: make([]int32, 2*p.NumCols()), nodes: make([]gate, 1), uncertain: uncertainRows(p)}
	for col := range p.NumCols() {
		if isBinary(p, b, int32(col)) {
			g.heads[2*col] = int32(len(g.nodes))
			g.nodes = append(g.nodes, gate{binary: int32(col), family: problem.None})
		}
	}
	return g
}

func (g *gates) hasBinaries() bool { return len(g.nodes) > 1 }

// head returns the list of gates that keep coef·x[col] from being positive.
func (g *gates) head(col int32, coef float64) *int32 {
	return &g.heads[2*int(col)+int(rising(coef)/negative)]
}

// staysDown reports whether y = 0 keeps coef·x[col] from being positive.
func (g *gates) staysDown(col int32, coef float64, y int32) bool {
	return !g.canRise(col, coef) || g.find(*g.head(col, coef), y) != 0
}

// find returns the node of binary y in a list, or 0.
func (g *gates) find(list, y int32) int32 {
	for list != 0 && g.nodes[list].binary != y {
		list = g.nodes[list].next
	}
	return list
}

// isZero reports whether y = 0 forces x[col] = 0.
func (g *gates) isZero(col, y int32) bool { return g.staysDown(col, 1, y) && g.staysDown(col, -1, y) }

// isGated reports whether some binary forces a column to 0.
func (g *gates) isGated(col int32) bool {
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
func (g *gates) appendNodes(nodes []int32, list int32) []int32 {
	from := len(nodes)
	for ; list != 0; list = g.nodes[list].next {
		nodes = append(nodes, list)
	}
	slices.Reverse(nodes[from:])
	return nodes
}

// sweep passes over all rows once, and reports whether it found a new gate.
func (g *gates) sweep(number int) (changed bool) {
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
			if upper := (side{1, p.RowUpper[row]}); upper.exists() && g.propagate(row, upper, int32(family)) {
				changed = true
			}
			if lower := (side{-1, -p.RowLower[row]}); lower.exists() && g.propagate(row, lower, int32(family)) {
				changed = true
			}
		}
	}
	return changed
}

// propagate tries the gates of the first two terms that can be negative.
func (g *gates) propagate(row int, s side, family int32) (changed bool) {
	cols, coefs := g.p.Rows.Row(row)
	var lists [2]int32
	negatives := 0
	for k, col := range cols {
		if coef := s.sign * coefs[k]; g.canRise(col, -coef) {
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

// propagateList tries the gates of a list, the earliest first.
func (g *gates) propagateList(cols []int32, coefs []float64, s side, list, family int32) bool {
	next := g.nodes[list].next
	changed := next != 0 && g.propagateList(cols, coefs, s, next, family)
	return g.propagateGate(cols, coefs, s, list, family) || changed
}

// propagateGate gates every term of a side that cannot be positive where the cause's binary is 0.
func (g *gates) propagateGate(cols []int32, coefs []float64, s side, cause, family int32) (changed bool) {
	y := g.nodes[cause].binary
	// Where one term can still be negative, only that term can be held to 0 or less.
	room, open := s.limit, problem.None
	for k, col := range cols {
		switch coef := s.sign * coefs[k]; {
		case !g.canRise(col, -coef):
			room -= g.least(col, coef)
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
		coef := s.sign * coefs[k]
		if g.canRise(col, coef) && g.least(col, coef) <= 0 && g.add(g.head(col, coef), cause, family) {
			changed = true
		}
	}
	return changed
}

// add puts the cause's binary into a list, unless it is there or the list is full.
func (g *gates) add(head *int32, cause, family int32) bool {
	y, length := g.nodes[cause].binary, 0
	for node := *head; node != 0; node = g.nodes[node].next {
		if length++; g.nodes[node].binary == y || length == maxGates {
			return false
		}
	}
	last := g.nodes[cause].lastEffect
	if last == 0 || g.nodes[last].next != *head || g.nodes[last].family != family {
		last = int32(len(g.nodes))
		g.nodes = append(g.nodes, gate{binary: y, next: *head, family: family, cause: cause})
		g.nodes[cause].lastEffect = last
	}
	*head = last
	return true
}

// appendChain adds to a set of constraint families those through which y gates a column.
func (g *gates) appendChain(families []int32, col, y int32) []int32 {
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
