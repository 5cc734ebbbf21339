package monolithic

// The ranges of the integer columns are split until each part has a bound that leaves nothing to search for. A
// bound on a column holds exactly, where its integrality holds only to a tolerance: with x <= 1e7·y, a y of 1e-7
// passes for 0 and lets x be 1. So a column is also split when it is whole to that tolerance and its rounding
// breaks a row. The search goes on with a child while there is one, and otherwise with the lowest bound.

import (
	"container/heap"
	"math"
	"slices"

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
	parent       *part
	col          int32
	lower, upper float64
	bound        float64
}

// parts is a heap, by bound.
type parts []*part

func (h parts) Len() int           { return len(h) }
func (h parts) Less(i, j int) bool { return h[i].bound < h[j].bound }
func (h parts) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *parts) Push(x any)        { *h = append(*h, x.(*part)) }
func (h *parts) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

// tree is a search by splitting.
type tree struct {
	next   *part
	open   parts
	closed float64 // the least bound of the parts that are done with
	proved bool    // its bounds come from multipliers
}

func (s *search) newTree(proved bool) *tree {
	return &tree{next: &part{bound: s.progress.Bound}, closed: math.Inf(1), proved: proved}
}

func (t *tree) finished() bool { return t.next == nil && len(t.open) == 0 }

// bound returns the least bound of all parts but the one that is being visited.
func (t *tree) bound() float64 {
	bound := t.closed
	if t.next != nil {
		bound = min(bound, t.next.bound)
	}
	if len(t.open) > 0 {
		bound = min(bound, t.open[0].bound)
	}
	return bound
}

// A visit raises the bound of a part, and returns what takes its place, the most promising first: its children,
// itself, or nothing.
type visit func(t *tree, p *part, lower, upper []float64) []*part

// explore visits up to so many parts.
func (s *search) explore(t *tree, visit visit, most int) {
	for visits := 0; visits < most && !t.finished() && !s.over(); {
		p := t.next
		if t.next = nil; p == nil {
			p = heap.Pop(&t.open).(*part)
		}
		lower, upper := slices.Clone(s.lower), slices.Clone(s.upper)
		for q := p; q.parent != nil; q = q.parent {
			lower[q.col], upper[q.col] = max(lower[q.col], q.lower), min(upper[q.col], q.upper)
		}
		var next []*part
		if !s.settles(p.bound) {
			visits++
			next = visit(t, p, lower, upper)
		}
		if len(next) == 0 {
			t.closed = min(t.closed, p.bound)
		} else {
			t.next = next[0]
			for _, other := range next[1:] {
				heap.Push(&t.open, other)
			}
		}
		if t.proved || !s.wide() {
			s.raiseBound(t.bound())
		}
	}
}

// visitLP bounds a part by its relaxation.
func (s *search) visitLP(_ *tree, p *part, lower, upper []float64) []*part {
	s.progress.Nodes++
	if !s.narrow(lower, upper) {
		p.bound = s.best.Value
		return nil
	}
	if !slices.ContainsFunc(s.integers, func(col int32) bool { return lower[col] < upper[col] }) {
		bound, _ := s.polish(lower)
		p.bound = max(p.bound, bound)
		return nil
	}
	end := s.solveRelaxation(lower, upper, outer.Goal{Enough: s.enoughForNode()})
	if p.bound = max(p.bound, end.Bound); s.settles(p.bound) || s.over() {
		return nil
	}
	x := end.X
	if x == nil {
		x = make([]float64, s.p.NumCols())
	} else if s.root == nil {
		s.root = x
		s.raiseBound(p.bound)
		s.polish(s.roundedUp(x))
	}
	if col := s.mostFractional(x); col >= 0 {
		down, up := p.divide(col, x[col], lower, upper)
		return []*part{up, down}
	}
	if _, fresh := s.polish(x); s.settles(p.bound) {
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
	return &part{p, col, lower[col], last, p.bound}, &part{p, col, last + 1, upper[col], p.bound}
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
