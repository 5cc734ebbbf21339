package block

// The linking system is factored in two steps. Nodes with at most two neighbours, such as a load or a column's bound,
// are eliminated one by one. The rest are a skyline, whose work grows with the cube of their number.

import (
	"math"
	"slices"
)

// leaf is a node that is eliminated before the skyline. Its diagonal and its two entries are stored in a row.
type leaf struct {
	node       int32
	neighbours []int32
}

const leafLength = 3

// system is the layout of the linking nodes' symmetric matrix: the skyline's entries, the leaves', and last one place
// for all entries of fixed nodes, which is never read.
type system struct {
	core   *skyline
	leaves []leaf
	rank   []int32 // of each node among the leaves; notLeaf, or leftOut
	length int
}

const (
	notLeaf = math.MaxInt32
	leftOut = -1
)

// newSystem takes the graph apart. An equality has nothing on its diagonal, and is no leaf.
func newSystem(g *graph, nodes []Node, fixed []int32) *system {
	s := &system{rank: slices.Repeat([]int32{notLeaf}, len(nodes))}
	for _, k := range fixed {
		s.rank[k] = leftOut
		g.remove(k)
	}
	for most := 1; most < leafLength; most++ {
		for k, node := range nodes {
			if s.rank[k] != notLeaf || node.Kind == Equality || g.degree(int32(k)) > most {
				continue
			}
			l := leaf{int32(k), g.remove(int32(k))}
			if len(l.neighbours) == 2 {
				g.join(l.neighbours[0], l.neighbours[1])
				g.join(l.neighbours[1], l.neighbours[0])
			}
			s.rank[k], s.leaves = int32(len(s.leaves)), append(s.leaves, l)
		}
	}
	s.core = newSkyline(g, slices.DeleteFunc(g.order(), func(node int32) bool { return s.rank[node] != notLeaf }))
	s.length = s.core.length + leafLength*len(s.leaves) + 1
	return s
}

// place returns where the entry of two nodes is stored.
func (s *system) place(a, b int32) int32 {
	if s.rank[b] < s.rank[a] {
		a, b = b, a
	}
	switch rank := s.rank[a]; rank {
	case notLeaf:
		return s.core.place(a, b)
	case leftOut:
		return int32(s.length - 1)
	default:
		return int32(s.core.length+slices.Index(s.leaves[rank].neighbours, b)+1) + leafLength*rank
	}
}

func (s *system) row(values []float64, rank int) []float64 {
	return values[s.core.length+leafLength*rank:][:1+len(s.leaves[rank].neighbours)]
}

// factor replaces the matrix by its LDLᵀ factor, with the reciprocals of D on the diagonal.
func (s *system) factor(values []float64, isRow func(node int32) bool) {
	for rank, l := range s.leaves {
		row := s.row(values, rank)
		inverse, entries := 1/signedPivot(row[0], 0, isRow(l.node)), row[1:]
		for i, a := range l.neighbours {
			for j, b := range l.neighbours[:i+1] {
				values[s.place(a, b)] -= entries[i] * entries[j] * inverse
			}
		}
		row[0] = inverse
		for i := range entries {
			entries[i] *= inverse
		}
	}
	s.core.factor(values, isRow)
}

// solve replaces a right-hand side, indexed by node, by the solution.
func (s *system) solve(values, side []float64) {
	for rank, l := range s.leaves {
		for i, entry := range s.row(values, rank)[1:] {
			side[l.neighbours[i]] -= entry * side[l.node]
		}
	}
	s.core.solve(values, side)
	for rank, l := range slices.Backward(s.leaves) {
		row := s.row(values, rank)
		side[l.node] *= row[0]
		for i, entry := range row[1:] {
			side[l.node] -= entry * side[l.neighbours[i]]
		}
	}
	for node, rank := range s.rank {
		if rank == leftOut {
			side[node] = 0
		}
	}
}

// signedPivot makes a row's pivot negative and a column's positive. One that rounding has left too small beside the
// magnitude of its terms is raised to the level of that rounding.
func signedPivot(pivot, magnitude float64, isRow bool) float64 {
	floor := max(pivotFloor*magnitude, math.SmallestNonzeroFloat32)
	if isRow {
		return min(pivot, -floor)
	}
	return max(pivot, floor)
}
