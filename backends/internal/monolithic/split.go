package monolithic

// The ranges of the integer columns are split until each part has a bound that leaves nothing to search for. A
// bound on a column holds exactly, where its integrality holds only to a tolerance: with x <= 1e7·y, a y of 1e-7
// passes for 0 and lets x be 1. So a column is also split when it is whole to that tolerance and its rounding
// breaks a row. The tree is package bnb's, with the least bound first.

import (
	"math"
	"slices"

	"cpsl/backends/internal/bnb"
	"cpsl/internal/outer"
	"cpsl/internal/solve"
)

const (
	// wholeTolerance is HiGHS's for integrality.
	wholeTolerance = 1e-6
	// A fractional node gets more tangents while a round gains nodeShare of the way to the incumbent, or nodeGain of
	// the objective. The root of a problem that is not large gets them down to rootGain, to show the MIPs where they belong.
	nodeShare, nodeGain, rootGain = 0.1, 3e-4, 1e-5
	// wholeShare is the part of the allowed gap that a round must gain at a node that is not fractional.
	wholeShare = 0.02
	// nodeRounds bounds the rounds of tangents at a node.
	nodeRounds = 25
)

// part is a part of the search space: its parent's, with a narrower range for one column.
type part struct {
	bnb.Node
	parent       *part
	col          int32
	lower, upper float64
}

// A visit raises the bound of a part, and returns what takes its place, the most promising first: its children,
// itself, or nothing.
type visit func(p *part, lower, upper []float64) []*part

// tree is a search by splitting.
type tree struct {
	*bnb.Tree[*part]
	search *search
	visit  visit
	proved bool // its bounds come from multipliers

	visits int
	enough func() bool // ends the present exploration
}

func (s *search) newTree(visit visit, proved bool) *tree {
	t := &tree{Tree: bnb.New[*part](bnb.BestFirst, s.settles), search: s, visit: visit, proved: proved}
	t.Push(&part{Node: bnb.Node{Bound: s.progress.Bound}})
	return t
}

// exploreUntil visits parts until there is enough, or the search is over.
func (t *tree) exploreUntil(enough func() bool) {
	t.enough = enough
	t.Explore(t)
	t.publish()
}

// explore visits up to so many parts, and reports whether that ends the search.
func (t *tree) explore(most int) (ended bool) {
	last := t.visits + most
	t.exploreUntil(func() bool { return t.visits >= last })
	return t.search.over() || t.Len() == 0 || t.search.settles(t.Bound())
}

// publish reports the tree's bound, where that can be trusted.
func (t *tree) publish() {
	if t.visits > 0 && (t.proved || !t.search.wide()) {
		t.search.raiseBound(t.Bound())
	}
}

// Proceeds never ends a plunge but to stop.
func (t *tree) Proceeds(*part, bool) bool {
	t.publish()
	return !t.search.over() && !t.enough()
}

// Visit closes a part that has no successor at the bound that it has reached.
func (t *tree) Visit(p *part, _ bool) (next []*part, rest float64) {
	lower, upper := slices.Clone(t.search.lower), slices.Clone(t.search.upper)
	for q := p; q.parent != nil; q = q.parent {
		lower[q.col], upper[q.col] = max(lower[q.col], q.lower), min(upper[q.col], q.upper)
	}
	t.visits++
	if next = t.visit(p, lower, upper); len(next) == 0 {
		return nil, p.Bound
	}
	return next, math.Inf(1)
}

// visitLP bounds a part by its relaxation.
func (s *search) visitLP(p *part, lower, upper []float64) []*part {
	s.progress.Nodes++
	if !s.narrow(lower, upper) {
		p.Bound = s.best.Value
		return nil
	}
	if !slices.ContainsFunc(s.integers, func(col int32) bool { return lower[col] < upper[col] }) {
		bound, _ := s.polish(lower)
		p.Bound = max(p.Bound, bound)
		return nil
	}
	end := s.solveRelaxation(lower, upper, outer.Goal{Enough: s.enoughForNode()})
	if p.Bound = max(p.Bound, end.Bound); s.settles(p.Bound) || s.over() {
		return nil
	}
	x := end.X
	if x == nil {
		x = make([]float64, s.p.NumCols())
	} else if s.root == nil {
		s.root = x
		s.raiseBound(p.Bound)
		s.polish(s.roundedUp(x))
	}
	if col := s.mostFractional(x); col >= 0 {
		down, up := p.divide(col, x[col], lower, upper)
		return []*part{up, down}
	}
	if _, fresh := s.polish(x); s.settles(p.Bound) {
		return nil
	} else if fresh && len(s.p.Cones) > 0 {
		return []*part{p} // it has more tangents now
	}
	if children := s.splitAtLeak(p, x, lower, upper); children != nil {
		return children
	}
	col := s.integers[slices.IndexFunc(s.integers, func(col int32) bool { return lower[col] < upper[col] })]
	down, up := p.divide(col, x[col], lower, upper)
	return []*part{up, down}
}

// enoughForNode returns the rule that ends the rounds of tangents at one node.
func (s *search) enoughForNode() func(x []float64, value float64) bool {
	rounds, before := 0, math.Inf(-1)
	return func(x []float64, value float64) bool {
		gain := value - before
		switch rounds, before = rounds+1, value; {
		case rounds > nodeRounds || s.closes(value):
			return true
		case s.root == nil && !s.relaxation.Large:
			return gain <= rootGain*solve.GapScale(value)
		case s.mostFractional(x) < 0:
			return gain <= wholeShare*s.allowance(value)
		}
		return gain <= min(nodeShare*(s.best.Value-value), nodeGain*solve.GapScale(value))
	}
}

// divide returns the parts below and above a value of a column that is not fixed. Neither is empty.
func (p *part) divide(col int32, value float64, lower, upper []float64) (down, up *part) {
	last := min(max(math.Floor(value), lower[col]), upper[col]-1)
	return &part{p.Node, p, col, lower[col], last}, &part{p.Node, p, col, last + 1, upper[col]}
}

// mostFractional returns the integer column that is furthest from whole, or −1.
func (s *search) mostFractional(x []float64) int32 {
	chosen, furthest := int32(-1), wholeTolerance
	for _, col := range s.integers {
		if distance := math.Abs(x[col] - math.Round(x[col])); distance > furthest {
			chosen, furthest = col, distance
		}
	}
	return chosen
}

// splitAtLeak divides a part at the integer column to whose tolerance a solution owes the most: one in the row that
// its rounding breaks the most, or else one whose rounding costs. It returns nil if there is none.
func (s *search) splitAtLeak(p *part, x, lower, upper []float64) []*part {
	rounded, sizes := slices.Clone(x), s.relaxation.Sizes()
	for col := range rounded {
		if rounded[col] = min(max(x[col], lower[col]), upper[col]); s.p.Integer[col] {
			rounded[col] = math.Round(rounded[col])
		}
	}
	chosen, greatest := int32(-1), outer.CleanViolation
	for row := range s.p.NumRows() {
		activity := s.p.Rows.Dot(row, rounded)
		excess := max(activity-s.p.RowUpper[row], s.p.RowLower[row]-activity)
		if excess <= 0 {
			continue
		}
		culprit, effect, weight, least := int32(-1), -1.0, 0.0, math.Inf(1)
		cols, coefs := s.p.Rows.Row(row)
		for k, col := range cols {
			size := math.Abs(coefs[k])
			least = min(least, size*sizes[col], 1)
			if moved := size * math.Abs(x[col]-rounded[col]); s.p.Integer[col] && lower[col] < upper[col] && (moved > effect || moved == effect && size > weight) {
				culprit, effect, weight = col, moved, size
			}
		}
		if culprit >= 0 && excess/least > greatest {
			chosen, greatest = culprit, excess/least
		}
	}
	if chosen < 0 {
		value, _ := dot(s.p.Cost, rounded)
		greatest = wholeShare * s.allowance(value+s.p.Offset)
		for _, col := range s.integers {
			if effect := math.Abs(s.p.Cost[col] * (x[col] - rounded[col])); effect > greatest && lower[col] < upper[col] {
				chosen, greatest = col, effect
			}
		}
	}
	if chosen < 0 {
		return nil
	}
	// The side that the solution was reaching for comes first.
	down, up := p.divide(chosen, x[chosen], lower, upper)
	if rounded[chosen] <= down.upper {
		return []*part{up, down}
	}
	return []*part{down, up}
}
