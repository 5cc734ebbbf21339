package block

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"cpsl/backends/internal/block/lanes"
)

// pack is up to lanes.Width blocks of one shape. Lanes beyond count repeat the first.
type pack struct {
	*shape
	count  int
	memory []lanes.Vec
	ids    []int32 // of the nodes, lane after lane
	links  []int32 // an address list (see appendAddresses) of the linking nodes
	places []int32 // an address list of the entries in the Schur complement
}

// chunk is the packs that one call of Problem.Build gave, with what they say of the problem's scale.
type chunk struct {
	packs    []pack
	scale    scale
	unsuited bool
}

// group collects a chunk's blocks of one pattern.
type group struct {
	pattern *pattern
	numbers []float64 // for each block its constants, its entries and its nodes' sizes
	indices []int32   // for each block its linking nodes and its nodes' IDs
	count   int
}

// Builder takes the blocks of a chunk.
type Builder struct {
	solver  *Solver
	links   []Node
	penalty float64
	chunk   *chunk
	trace   lanes.Trace

	groups map[string]*group
	used   []*group

	// Scratch for one block.
	key     []byte
	nodes   []Node
	entries []Entry
	kinds   []Kind
	edges   []edge
	touched []int32 // linking nodes, in the order of their first entry
	slot    []int32 // of each linking node among those, plus one
	sizer   sizer
}

// Add takes one block, and keeps neither slice.
func (b *Builder) Add(nodes []Node, entries []Entry) {
	b.nodes, b.entries = append(b.nodes[:0], nodes...), append(b.entries[:0], entries...)
	sizes := b.sizer.estimate(nodes, entries, &b.chunk.scale)
	for i, node := range nodes {
		if node.Elastic {
			size := sizes[i] / max(b.penalty, 1)
			b.entries = append(b.entries, Entry{Row: int32(i), Col: int32(len(b.nodes)), Value: math.Copysign(1, node.Constant)})
			b.nodes = append(b.nodes, Node{Kind: elastic, ID: NoID, Constant: 1 / size})
			sizes = append(sizes, size)
			b.chunk.scale.elastics++
		}
	}
	g := b.group()
	g.count++
	for _, node := range b.nodes {
		g.numbers = append(g.numbers, node.Constant)
	}
	for _, e := range b.entries {
		g.numbers = append(g.numbers, e.Value)
	}
	g.numbers = append(g.numbers, sizes...)
	g.indices = append(g.indices, b.touched...)
	for _, node := range b.nodes {
		g.indices = append(g.indices, node.ID)
	}
}

// group finds the current block's pattern, and the linking nodes that it touches.
func (b *Builder) group() *group {
	b.kinds, b.edges, b.touched = b.kinds[:0], b.edges[:0], b.touched[:0]
	for _, node := range b.nodes {
		b.kinds = append(b.kinds, node.Kind)
	}
	number := func(node int32) int32 {
		if node >= 0 {
			return node
		}
		if b.slot[^node] == 0 {
			b.touched, b.kinds = append(b.touched, ^node), append(b.kinds, b.links[^node].Kind)
			b.slot[^node] = int32(len(b.touched))
		}
		return int32(len(b.nodes)) + b.slot[^node] - 1
	}
	b.key = binary.LittleEndian.AppendUint64(b.key[:0], uint64(len(b.nodes))<<32|uint64(len(b.entries)))
	for _, e := range b.entries {
		at := edge{number(e.Row), number(e.Col)}
		b.edges = append(b.edges, at)
		b.key = binary.LittleEndian.AppendUint32(b.key, uint32(at.a)<<16|uint32(at.b)) // fits, up to mostNodes
	}
	for _, kind := range b.kinds {
		b.key = append(b.key, byte(kind))
	}
	for _, link := range b.touched {
		b.slot[link] = 0
	}
	g := b.groups[string(b.key)]
	if g == nil {
		g = &group{pattern: b.solver.pattern(b.key, b.kinds, len(b.nodes), b.edges)}
		b.groups[string(b.key)] = g
	}
	if g.count == 0 {
		b.used = append(b.used, g)
	}
	return g
}

// finish turns the chunk's groups into packs.
func (b *Builder) finish() {
	for _, g := range b.used {
		if g.pattern.unsuited {
			b.chunk.unsuited = true
		} else {
			b.pack(g)
		}
		g.numbers, g.indices, g.count = g.numbers[:0], g.indices[:0], 0
	}
	b.used = b.used[:0]
}

func (g *group) folds() []byte {
	stride := len(g.numbers) / g.count
	folds := make([]byte, stride-g.pattern.local)
	for i := range folds {
		if i < g.pattern.local && g.pattern.kinds[i] == elastic {
			continue // its cost is scaled later
		}
		folds[i] = foldOf(g.numbers[i])
		for at := i + stride; at < len(g.numbers) && folds[i] != stored; at += stride {
			if g.numbers[at] != g.numbers[i] {
				folds[i] = stored
			}
		}
	}
	return folds
}

func (b *Builder) pack(g *group) {
	s := g.pattern.shape(g.folds(), &b.trace)
	n, links := s.local, s.links()
	numbers := func(block uint64) []float64 { return g.numbers[int(block)*(len(s.folds)+n):][:len(s.folds)+n] }
	indices := func(block uint64) []int32 { return g.indices[int(block)*(links+n):][:links+n] }

	// Blocks with the same linking nodes share a pack where they can, since their sums are then added once.
	order := make([]uint64, g.count)
	blockBits := bits.Len(uint(g.count))
	for block := range order {
		order[block] = linksKey(indices(uint64(block))[:links], len(b.links))>>blockBits<<blockBits | uint64(block)
	}
	slices.Sort(order)
	for i := range order {
		order[i] &= 1<<blockBits - 1
	}

	var addresses []int32
	for blocks := range slices.Chunk(order, lanes.Width) {
		p := pack{shape: s, count: len(blocks), memory: b.solver.vectors.take(s.memory), ids: b.solver.indices.take(n * len(blocks))}
		for lane := range lanes.Width {
			block := blocks[0]
			if lane < len(blocks) {
				block = blocks[lane]
				copy(p.ids[lane*n:], indices(block)[links:])
			}
			values := numbers(block)
			for i, slot := range s.slots {
				if s.folds[i] == stored {
					p.memory[slot][lane] = values[i]
				}
			}
			for i, size := range values[len(s.folds):] {
				p.memory[s.size+i][lane] = size
			}
		}
		addresses = addresses[:0]
		for k := range links {
			var each [lanes.Width]int32
			for lane, block := range blocks {
				each[lane] = indices(block)[k]
			}
			addresses = appendAddresses(addresses, each[:len(blocks)])
		}
		p.links = append(b.solver.indices.take(len(addresses))[:0], addresses...)
		b.chunk.packs = append(b.chunk.packs, p)
	}
}

// linksKey sorts lists of linking nodes by their first two, and keeps equal lists together.
func linksKey(links []int32, nodes int) (key uint64) {
	const leading, multiplier = 2, 0x9e3779b97f4a7c15
	for _, link := range links {
		key = (key + uint64(link)) * multiplier
	}
	width := bits.Len(uint(nodes))
	for _, link := range slices.Backward(links[:min(leading, len(links))]) {
		key = uint64(link)<<(64-width) | key>>width
	}
	return key
}
