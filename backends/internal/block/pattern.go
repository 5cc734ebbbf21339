package block

import (
	"math/bits"
	"slices"
	"sync"
)

// The largest block that is worth tracing. Beyond it a sparse general solver is faster.
const (
	mostNodes   = 4096
	mostUpdates = 300_000
)

// pattern is the sparsity pattern of a block, and the order in which its nodes are eliminated. The block's
// own nodes are numbered first, and then the linking nodes that it touches.
type pattern struct {
	kinds   []Kind // of both sorts of node
	local   int    // the number of the block's own nodes
	entries []edge // row and column

	analysed sync.Once
	unsuited bool
	pivots   []pivot
	edges    int       // off-diagonal places of the factor: the entries first, and then the fill
	schur    []coupled // those between two linking nodes

	mutex  sync.Mutex
	shapes map[string]*shape
}

type edge struct{ a, b int32 }

// coupled is an edge with its number.
type coupled struct {
	edge
	id int32
}

// pivot is one elimination.
type pivot struct {
	node       int32
	neighbours []int32 // the nodes not yet eliminated that it is joined to
	edges      []int32 // to each of them
	updates    []int32 // the edge between neighbours i and j, for each j < i in order
}

func (p *pattern) links() int { return len(p.kinds) - p.local }

// analyse orders the block's nodes by minimum degree and finds the fill.
func (p *pattern) analyse() {
	n := len(p.kinds)
	if n > mostNodes {
		p.unsuited = true
		return
	}
	words := (n + 63) / 64
	adjacency := make([]uint64, n*words)
	degree := make([]int, n)
	ids := make(map[edge]int32, 4*len(p.entries))
	connect := func(a, b int32) int32 {
		key := edge{max(a, b), min(a, b)}
		id, known := ids[key]
		if !known {
			id = int32(len(ids))
			ids[key] = id
			adjacency[int(a)*words+int(b)/64] |= 1 << (b % 64)
			adjacency[int(b)*words+int(a)/64] |= 1 << (a % 64)
			degree[a]++
			degree[b]++
			if int(key.b) >= p.local {
				p.schur = append(p.schur, coupled{key, id})
			}
		}
		return id
	}
	// An equality has nothing on its diagonal, so it waits for the columns of its block.
	waiting := make([]int, n)
	for _, e := range p.entries {
		connect(e.a, e.b)
		if p.kinds[e.a] == Equality && int(e.b) < p.local {
			waiting[e.a]++
		}
	}

	done, updates := make([]bool, p.local), 0
	for range p.local {
		next := -1
		for node := range p.local {
			if !done[node] && waiting[node] == 0 && (next < 0 || degree[node] < degree[next]) {
				next = node
			}
		}
		if updates += degree[next] * (degree[next] + 1) / 2; updates > mostUpdates {
			p.unsuited = true
			return
		}
		done[next] = true
		step := pivot{node: int32(next), neighbours: members(adjacency[next*words:][:words])}
		for i, neighbour := range step.neighbours {
			id := connect(step.node, neighbour)
			step.edges = append(step.edges, id)
			adjacency[int(neighbour)*words+next/64] &^= 1 << (next % 64)
			degree[neighbour]--
			if int(id) < len(p.entries) && p.kinds[neighbour] == Equality {
				waiting[neighbour]--
			}
			for _, other := range step.neighbours[:i] {
				step.updates = append(step.updates, connect(neighbour, other))
			}
		}
		p.pivots = append(p.pivots, step)
	}
	p.edges = len(ids)
}

// members lists the set bits.
func members(set []uint64) []int32 {
	var list []int32
	for k, word := range set {
		for ; word != 0; word &= word - 1 {
			list = append(list, int32(64*k+bits.TrailingZeros64(word)))
		}
	}
	return list
}

// pattern returns the solver's pattern with the given key, which it makes from the arguments if it is new.
func (s *Solver) pattern(key []byte, kinds []Kind, local int, entries []edge) *pattern {
	s.mutex.Lock()
	p := s.patterns[string(key)]
	if p == nil {
		p = &pattern{kinds: slices.Clone(kinds), local: local, entries: slices.Clone(entries), shapes: map[string]*shape{}}
		s.patterns[string(key)] = p
	}
	s.mutex.Unlock()
	p.analysed.Do(p.analyse)
	return p
}
