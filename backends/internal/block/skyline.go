package block

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"cpsl/backends/internal/dense"
)

// graph records which linking nodes are joined, as a matrix of bits.
type graph struct {
	nodes, words int
	bits         []uint64
}

func newGraph(nodes int) *graph {
	words := (nodes + 63) / 64
	return &graph{nodes, words, make([]uint64, nodes*words)}
}

// join records an edge in one direction; symmetrise adds the other.
func (g *graph) join(a, b int32) { g.bits[int(a)*g.words+int(b>>6)] |= 1 << (b & 63) }

func (g *graph) row(node int32) []uint64 { return g.bits[int(node)*g.words:][:g.words] }

func (g *graph) symmetrise() {
	for node := range int32(g.nodes) {
		for _, other := range members(g.row(node)) {
			g.join(other, node)
		}
	}
}

func (g *graph) degree(node int32) (degree int) {
	for _, word := range g.row(node) {
		degree += bits.OnesCount64(word)
	}
	return degree
}

// remove takes a node's edges away, and returns its neighbours.
func (g *graph) remove(node int32) []int32 {
	neighbours := members(g.row(node))
	for _, other := range neighbours {
		g.row(other)[node>>6] &^= 1 << (node & 63)
	}
	clear(g.row(node))
	return neighbours
}

// order returns the nodes in reverse Cuthill-McKee order, which keeps the entries near the diagonal.
// Nodes joined to most others would spoil it, and go last.
func (g *graph) order() []int32 {
	degree, byDegree := make([]int, g.nodes), make([]int32, g.nodes)
	for node := range int32(g.nodes) {
		byDegree[node] = node
		degree[node] = g.degree(node)
	}
	sparser := func(a, b int32) int { return cmp.Or(cmp.Compare(degree[a], degree[b]), cmp.Compare(a, b)) }
	slices.SortFunc(byDegree, sparser)
	joined := slices.DeleteFunc(slices.Clone(byDegree), func(node int32) bool { return degree[node] == 0 })
	seen := make([]bool, g.nodes)
	var order, last []int32
	for _, node := range joined {
		if degree[node] > max(8, 3*degree[joined[len(joined)/2]]) || 4*degree[node] > 3*len(joined) {
			seen[node], last = true, append(last, node)
		}
	}
	for _, root := range byDegree {
		if seen[root] {
			continue
		}
		seen[root], order = true, append(order, root)
		for at := len(order) - 1; at < len(order); at++ {
			first := len(order)
			for _, next := range members(g.row(order[at])) {
				if !seen[next] {
					seen[next], order = true, append(order, next)
				}
			}
			slices.SortFunc(order[first:], sparser)
		}
	}
	slices.Reverse(order)
	return append(order, last...)
}

// skyline is the layout of a symmetric matrix that stores each row from its first entry to the diagonal.
// Its LDLᵀ factor has no entry outside that.
type skyline struct {
	order    []int32 // the node at each position
	position []int32 // of each node
	first    []int   // position of each row's first entry
	base     []int   // entry (i, j) is at base[i] + j
	length   int
	work     float64 // multiplications in a factorisation, roughly
	scratch  []float64
}

// newSkyline lays out some of a graph's nodes, which have no edge to the others.
func newSkyline(g *graph, order []int32) *skyline {
	s := &skyline{order: order, position: make([]int32, g.nodes), first: make([]int, g.nodes), base: make([]int, g.nodes)}
	s.scratch = make([]float64, len(order))
	for i, node := range s.order {
		s.position[node] = int32(i)
	}
	for i, node := range s.order {
		s.first[i] = i
		for _, other := range members(g.row(node)) {
			s.first[i] = min(s.first[i], int(s.position[other]))
		}
		width := i - s.first[i] + 1
		s.base[i] = s.length - s.first[i]
		s.length += width
		s.work += float64(width) * float64(width) / 2
	}
	return s
}

// place returns where the entry of two nodes is stored.
func (s *skyline) place(a, b int32) int32 {
	i, j := s.position[a], s.position[b]
	return int32(s.base[max(i, j)]) + min(i, j)
}

// factor replaces the matrix by L, with the reciprocals of D on the diagonal.
func (s *skyline) factor(values []float64, isRow func(node int32) bool) {
	for i, node := range s.order {
		first := s.first[i]
		row := values[s.base[i]+first : s.base[i]+i]
		for j := first + 1; j < i; j++ {
			from := max(first, s.first[j])
			row[j-first] -= dense.Dot(row[from-first:j-first], values[s.base[j]+from:])
		}
		pivot := values[s.base[i]+i]
		magnitude := math.Abs(pivot)
		for k, entry := range row {
			j := first + k
			row[k] = entry * values[s.base[j]+j]
			pivot -= row[k] * entry
			magnitude += math.Abs(row[k] * entry)
		}
		values[s.base[i]+i] = 1 / signedPivot(pivot, magnitude, isRow(node))
	}
}

// solve replaces a right-hand side, indexed by node, by the solution.
func (s *skyline) solve(values, side []float64) {
	x := s.scratch
	for i, node := range s.order {
		x[i] = side[node] - dense.Dot(x[s.first[i]:i], values[s.base[i]+s.first[i]:])
	}
	for i := range x {
		x[i] *= values[s.base[i]+i]
	}
	for i := len(x) - 1; i >= 0; i-- {
		dense.Axpy(-x[i], values[s.base[i]+s.first[i]:s.base[i]+i], x[s.first[i]:])
		side[s.order[i]] = x[i]
	}
}
