package ldl

// The ordering is by minimum degree, on the quotient graph of George and Liu: an eliminated node becomes an
// element, which stands for the clique of its neighbours and absorbs the elements that it touched.
//
// Degrees are updated lazily. Eliminating a neighbour only lowers a node's key to what its degree is sure to
// reach, and the degree is counted when the key is the least. So a row over all blocks is hardly ever looked
// at, and the time grows linearly with the blocks.

import "slices"

const none = -1

type ordering struct {
	neighbours [][]int32 // of a node: nodes and elements; of an element: nodes
	state      []state
	waits      []int32 // how many nodes have to go before this one
	releases   []int32

	key, next, previous []int32
	first               []int32 // by key
	least               int32

	seen  []int32
	stamp int32
	reach []int32
}

type state uint8

const (
	live state = iota
	element
	absorbed
)

// order returns the nodes in the order of their elimination, and for the first of them their neighbours at that
// time. The others are so well connected that they are best taken as dense.
func order(p *Pattern) (nodes []int32, columns [][]int32) {
	n := len(p.Negative)
	o := &ordering{
		neighbours: adjacency(p), state: make([]state, n), waits: make([]int32, n), releases: slices.Repeat([]int32{none}, n),
		key: make([]int32, n), next: make([]int32, n), previous: make([]int32, n), first: slices.Repeat([]int32{none}, n+1), seen: make([]int32, n),
	}
	for _, pair := range p.Before {
		o.releases[pair[0]] = pair[1]
		o.waits[pair[1]]++
	}
	for node := int32(n - 1); node >= 0; node-- {
		o.insert(node, int32(min(len(o.neighbours[node]), n)))
	}
	for len(nodes) < n {
		for o.first[o.least] == none {
			o.least++
		}
		node := o.first[o.least]
		o.remove(node)
		if degree := o.gather(node); degree > o.key[node] {
			o.insert(node, degree)
			continue
		} else if 2*int(degree) >= n-len(nodes) {
			break
		}
		nodes, columns = append(nodes, node), append(columns, o.eliminate(node))
	}
	for _, waiting := range []bool{false, true} {
		for node := range int32(n) {
			if o.state[node] == live && o.waits[node] > 0 == waiting {
				nodes = append(nodes, node)
			}
		}
	}
	postorder(nodes, columns)
	return nodes, columns
}

// postorder moves each node with a column next to those that update it, which leaves the factor's pattern as it is.
// A block's columns are then computed together, in the cache.
func postorder(nodes []int32, columns [][]int32) {
	root := int32(len(columns))
	place, parent, size := make([]int32, len(nodes)), make([]int32, root), make([]int32, root+1)
	for k, node := range nodes {
		place[node] = int32(k)
	}
	for k, column := range columns {
		parent[k] = root
		for _, node := range column {
			parent[k] = min(parent[k], place[node])
		}
		size[k]++
		size[parent[k]] += size[k]
	}
	// Each subtree takes the end of what is left of its parent's range.
	oldNodes, oldColumns, end := slices.Clone(nodes[:root]), slices.Clone(columns), make([]int32, root+1)
	end[root] = root
	for k := root - 1; k >= 0; k-- {
		at := end[parent[k]] - 1
		nodes[at], columns[at], end[k], end[parent[k]] = oldNodes[k], oldColumns[k], at, end[parent[k]]-size[k]
	}
}

func adjacency(p *Pattern) [][]int32 {
	degrees, lists := make([]int, len(p.Negative)), make([][]int32, len(p.Negative))
	for _, edge := range p.Edges {
		degrees[edge[0]]++
		degrees[edge[1]]++
	}
	memory := make([]int32, 2*len(p.Edges))
	for node, degree := range degrees {
		lists[node], memory = memory[:0:degree], memory[degree:]
	}
	for _, edge := range p.Edges {
		lists[edge[0]], lists[edge[1]] = append(lists[edge[0]], edge[1]), append(lists[edge[1]], edge[0])
	}
	return lists
}

// insert lists a node under a key, unless it has to wait.
func (o *ordering) insert(node, key int32) {
	if o.key[node] = key; o.waits[node] > 0 {
		return
	}
	head := o.first[key]
	o.next[node], o.previous[node], o.first[key], o.least = head, none, node, min(o.least, key)
	if head != none {
		o.previous[head] = node
	}
}

func (o *ordering) remove(node int32) {
	if o.waits[node] > 0 {
		return
	}
	before, after := o.previous[node], o.next[node]
	if before == none {
		o.first[o.key[node]] = after
	} else {
		o.next[before] = after
	}
	if after != none {
		o.previous[after] = before
	}
}

// gather collects a node's neighbours in reach, and returns their number. It drops from the node's list what is
// absorbed or repeated.
func (o *ordering) gather(node int32) int32 {
	o.stamp++
	o.seen[node], o.reach = o.stamp, o.reach[:0]
	kept := o.neighbours[node][:0]
	for _, other := range o.neighbours[node] {
		if o.state[other] == absorbed || o.seen[other] == o.stamp {
			continue
		}
		o.seen[other], kept = o.stamp, append(kept, other)
		if o.state[other] == live {
			o.reach = append(o.reach, other)
			continue
		}
		for _, member := range o.neighbours[other] {
			if o.seen[member] != o.stamp {
				o.seen[member], o.reach = o.stamp, append(o.reach, member)
			}
		}
	}
	o.neighbours[node] = kept
	return int32(len(o.reach))
}

// eliminate turns the node that was last gathered into an element, and returns its members.
func (o *ordering) eliminate(node int32) []int32 {
	for _, other := range o.neighbours[node] {
		if o.state[other] == element {
			o.state[other] = absorbed
		}
	}
	members := slices.Clone(o.reach)
	o.state[node], o.neighbours[node] = element, members
	for _, member := range members {
		o.neighbours[member] = append(o.neighbours[member], node)
		o.remove(member)
		o.insert(member, max(o.key[member]-1, int32(len(members)-1)))
	}
	if waiting := o.releases[node]; waiting != none {
		o.waits[waiting]--
		o.insert(waiting, o.key[waiting])
	}
	return members
}
