package block

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/block/lanes"
	"cpsl/internal/parallel"
)

// The largest linking part that the dense factorisation takes.
const (
	mostLinks = 20_000
	mostWork  = 2e10
)

const (
	// shardWork is the number of instructions that makes a shard worth a goroutine's start.
	shardWork = 12_000
	// An iteration takes instructionWork for each instruction of a factor pass, and the factorisation of the linking
	// system one unit of work for vectorSpeed multiplications.
	instructionWork = 5
	vectorSpeed     = 6
	// mostShards bounds the work of adding up the shards' sums.
	mostShards = 64
)

// shard is a run of packs, and what the last pass over them added up to.
type shard struct {
	packs   []pack
	figures [factorFigures]float64
	first   []float64 // two vectors over the linking nodes, as the pass has them
	second  []float64
	schur   []float64
	steps   [2]stepCounts
}

// method is the state of one solve.
type method struct {
	strategy
	solver  *Solver
	options Options
	shards  []shard
	links   linking
	// weight is the number of products p·w, with each linking node's counted by its weight, and scale is
	// their size at the start.
	weight, scale float64
	blocks        int
	work          int         // of an iteration
	kept          [][]float64 // see stiffness.go
	uniforms      [memoryRegister]float64
}

func (s *Solver) newMethod(ctx context.Context, p *Problem, options Options) (*method, error) {
	if len(p.Links) > mostLinks {
		return nil, ErrUnsuited
	}
	packs, total, err := s.build(ctx, p, options.Penalty)
	if err != nil {
		return nil, err
	}
	m := &method{solver: s, options: options}
	m.startLinks(p, total)
	m.links.layout = newSystem(m.graph(packs), m.links.nodes, p.Fixed)
	if m.links.layout.core.work > mostWork {
		return nil, ErrUnsuited
	}
	m.deal(packs)
	parallel.For(s.Threads, len(m.shards), func(_, k int) {
		var places placer
		for i := range m.shards[k].packs {
			p := &m.shards[k].packs[i]
			m.start(p)
			list := places.addresses(p, m.links.layout.place)
			p.places = append(s.indices.take(len(list))[:0], list...)
		}
	})
	return m, nil
}

func (s *Solver) build(ctx context.Context, p *Problem, penalty float64) ([]pack, *scale, error) {
	if s.patterns == nil {
		s.Threads = max(s.Threads, 1)
		s.patterns, s.scratch = map[string]*pattern{}, make([][]lanes.Vec, s.Threads)
		for range s.Threads {
			s.builders = append(s.builders, &Builder{solver: s, groups: map[string]*group{}})
		}
	}
	s.vectors.reset()
	s.indices.reset()
	chunks := make([]chunk, p.Chunks)
	parallel.For(s.Threads, p.Chunks, func(worker, k int) {
		if ctx.Err() != nil {
			return
		}
		b := s.builders[worker]
		b.links, b.penalty, b.chunk, b.slot = p.Links, penalty, &chunks[k], zeroed(b.slot, len(p.Links))
		b.chunk.scale = newScale(len(p.Links))
		p.Build(worker, k, b)
		b.finish()
	})
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	total, count := newScale(len(p.Links)), 0
	for k := range chunks {
		if chunks[k].unsuited {
			return nil, nil, ErrUnsuited
		}
		total.add(&chunks[k].scale)
		count += len(chunks[k].packs)
	}
	packs := make([]pack, 0, count)
	for k := range chunks {
		packs = append(packs, chunks[k].packs...)
	}
	return packs, &total, nil
}

// placer lists the entries of the Schur complement that a pack adds to.
type placer struct{ each, list []int32 }

// addresses returns the address list of a pack's diagonal and other entries, as place locates them.
func (pl *placer) addresses(p *pack, place func(a, b int32) int32) []int32 {
	count := p.count
	if len(p.links) == p.shape.links() { // all lanes are alike
		count = 1
	}
	pl.each, pl.list = expandAddresses(pl.each[:0], p.links, count), pl.list[:0]
	var places [lanes.Width]int32
	add := func(a, b int) {
		for lane := range count {
			places[lane] = place(pl.each[a*count+lane], pl.each[b*count+lane])
		}
		pl.list = appendAddresses(pl.list, places[:count])
	}
	for k := range p.shape.links() {
		add(k, k)
	}
	for _, e := range p.schur {
		add(int(e.a)-p.local, int(e.b)-p.local)
	}
	return pl.list
}

func (m *method) graph(packs []pack) *graph {
	g := newGraph(len(m.links.nodes))
	for _, e := range m.links.entries {
		g.join(e.Row, e.Col)
	}
	for _, r := range m.links.ratios {
		g.join(r.X, r.Y)
	}
	var each []int32
	for i := range packs {
		p := &packs[i]
		if i > 0 && p.pattern == packs[i-1].pattern && p.count == packs[i-1].count && slices.Equal(p.links, packs[i-1].links) {
			continue
		}
		each = expandAddresses(each[:0], p.links, p.count)
		for _, e := range p.schur {
			as, bs := each[(int(e.a)-p.local)*p.count:][:p.count], each[(int(e.b)-p.local)*p.count:]
			for lane, a := range as {
				g.join(a, bs[lane])
			}
		}
	}
	g.symmetrise()
	return g
}

// deal divides the packs into shards of equal work, and readies the workers' registers.
func (m *method) deal(packs []pack) {
	work, registers := 0, memoryRegister
	for i := range packs {
		work += packs[i].factor.Len()
		registers = max(registers, packs[i].registers)
		m.blocks += packs[i].count
	}
	for worker, scratch := range m.solver.scratch {
		if len(scratch) < registers {
			m.solver.scratch[worker] = make([]lanes.Vec, 2*registers)
		}
	}
	m.work = instructionWork*work + int(m.links.layout.core.work)/vectorSpeed
	// Each shard has a Schur complement of its own to clear and to add.
	count := min(work/max(shardWork, 2*m.links.layout.length), mostShards)
	count = max(count&^1, 1)
	m.shards = make([]shard, count)
	done, next := 0, 0
	for k := range m.shards {
		from := next
		for ; next < len(packs) && done < work*(k+1)/count; next++ {
			done += packs[next].factor.Len()
		}
		n := len(m.links.nodes)
		m.shards[k] = shard{packs: packs[from:next], first: make([]float64, n), second: make([]float64, n), schur: make([]float64, m.links.layout.length)}
	}
}

// start puts a pack at its starting point: each node at its size, with all products p·w equal.
func (m *method) start(p *pack) {
	clear(p.memory[p.p:])
	for i, kind := range p.kinds[:p.local] {
		size := &p.memory[p.size+i]
		primal, dual := &p.memory[p.p+i], &p.memory[p.w+i]
		if kind.isRow() {
			primal, dual = dual, primal
		}
		for lane, x := range size {
			inverse := 1 / x
			if kind != Equality {
				primal[lane], dual[lane] = x, m.scale*inverse
			}
			if kind.isRow() {
				size[lane] = inverse
			}
		}
		if kind == elastic && m.options.Penalty > 0 {
			p.memory[p.slots[i]] = *dual
		}
	}
}

// dust is the share of its size below which a column that is heading for zero is reported as zero.
const dust = 1e-7

// extract copies the blocks' values out.
func (m *method) extract(problem *Problem) {
	parallel.For(m.solver.Threads, len(m.shards), func(_, k int) {
		for _, p := range m.shards[k].packs {
			for i, kind := range p.kinds[:p.local] {
				into := problem.Primal
				if kind.isRow() {
					into = problem.Dual
				}
				if into == nil {
					continue
				}
				size, w := &p.memory[p.size+i], &p.memory[p.w+i]
				for lane, x := range p.memory[p.p+i][:p.count] {
					if kind == Column && x < dust*size[lane] && x*m.scale < dust*w[lane]*size[lane]*size[lane]*1e3 {
						x = 0
					}
					if id := p.ids[lane*p.local+i]; id != NoID && !math.IsNaN(x) {
						into[id] = x
					}
				}
			}
		}
	})
}
