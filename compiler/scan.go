package compiler

// A scan evaluates a coefficient for every member of a sifted variable, a block at a time and on all threads, and
// stores none of it. On a cross product it uses the vector arithmetic of a batch; otherwise the ordinary closures.

import (
	"math"
	"slices"
	"sync/atomic"

	"cpsl/internal/ast"
	"cpsl/internal/parallel"
)

// blocks are the groups of members that differ in one component alone.
type blocks struct {
	sizes []int32
	// The k-th member of a block is starts[block] + k·stride in the order, which is nil for that of the set.
	starts []int32
	stride int32
	order  []int32
}

func newBlocks(s *siftable) *blocks {
	b := &blocks{stride: 1}
	if s.isGrid() {
		factor := s.members.parents[s.along]
		b.stride = factor.stride
		for slab := 0; slab < s.members.len; slab += int(b.stride) * factor.set.len {
			for k := range b.stride {
				b.starts, b.sizes = append(b.starts, int32(slab)+k), append(b.sizes, int32(factor.set.len))
			}
		}
		return b
	}
	var others []int
	for k := range s.indices {
		if k != s.along {
			others = append(others, k)
		}
	}
	groups := s.members.groupBy(others)
	b.order = groups.order()
	for k, end := range groups.start[1:] {
		if start := groups.start[k]; end > start {
			b.starts, b.sizes = append(b.starts, start), append(b.sizes, end-start)
		}
	}
	return b
}

// member returns the position of a block's k-th member.
func (b *blocks) member(block int, k int32) int32 {
	return inOrder(b.order, b.starts[block]+k*b.stride)
}

// scanner returns a function that evaluates e for the first members of a block, and reports whether all have a value.
func (s *siftable) scanner(c *compiler, e ast.Expr) func(block int, values []float64) bool {
	at := &cursor{set: s.members, pattern: s.indices, atoms: make([]int32, len(s.indices))}
	for k, i := range s.indices {
		if k != s.along {
			c.bind(i, &at.atoms[k], s.members.components[k].kind, 0)
		}
	}
	if s.isGrid() {
		outside := c.scope
		if evaluate := c.evaluator(e, s.indices[s.along], s.members.parents[s.along].set); evaluate != nil {
			return func(block int, values []float64) bool {
				at.seek(s.blocks.member(block, 0))
				return evaluate(values)
			}
		}
		c.restore(outside)
	}
	c.bind(s.indices[s.along], &at.atoms[s.along], s.members.components[s.along].kind, 0)
	c.cursors = append(c.cursors, at)
	number := c.number(e)
	if s.isGrid() { // whose columns are far apart within a block
		atoms := s.members.parents[s.along].set.columns[0]
		return func(block int, values []float64) bool {
			at.seek(s.blocks.member(block, 0))
			for k := range values {
				at.position, at.atoms[s.along] = s.blocks.member(block, int32(k)), atoms[k]
				values[k] = number()
			}
			return true
		}
	}
	return func(block int, values []float64) bool {
		for k := range values {
			at.seek(s.blocks.member(block, int32(k)))
			values[k] = number()
		}
		return true
	}
}

// scan calls visit with the values of e in each block, and reports whether all exist. If sparing, it leaves out the
// blocks and members whose values repeat others because e does not depend on them.
func (s *siftable) scan(c *compiler, e ast.Expr, sparing bool, visit func(thread, block int, values []float64)) bool {
	const membersPerJob = 1 << 16
	count, most := len(s.blocks.sizes), slices.Max(s.blocks.sizes)
	if free := freeIndices(e); sparing && !slices.Contains(free, s.indices[s.along]) {
		most = 1
	} else if sparing && len(free) == 1 && s.isGrid() {
		count = 1
	}
	threads := c.options.Threads
	forks, scanners, buffers := make([]*compiler, threads), make([]func(int, []float64) bool, threads), make([][]float64, threads)
	for k := 0; k < threads; k++ {
		f := c.fork()
		if !f.run(s.variable, func() { scanners[k] = s.scanner(f, e) }) {
			return false
		}
		if forks[k], buffers[k] = f, make([]float64, most); f.makesKeys || len(f.letValues) > 0 { // each fork would store the let
			threads = 1
		}
	}
	var failed atomic.Bool
	share := max(1, membersPerJob/int(most))
	parallel.For(threads, (count+share-1)/share, func(thread, job int) {
		defined := !failed.Load()
		if !defined || !forks[thread].run(s.variable, func() {
			for block := job * share; defined && block < min((job+1)*share, count); block++ {
				values := buffers[thread][:min(s.blocks.sizes[block], most)]
				if defined = scanners[thread](block, values); defined {
					visit(thread, block, values)
				}
			}
		}) || !defined {
			failed.Store(true)
		}
	})
	return !failed.Load()
}

// span is the range of a coefficient over all members.
type span struct{ least, most float64 }

// rangeOf returns the span of a coefficient, and false if it is nil, undefined or worth a warning for some member.
func (s *siftable) rangeOf(e ast.Expr) (span, bool) {
	if e == nil {
		return span{}, false
	}
	spans := slices.Repeat([]span{{math.Inf(1), math.Inf(-1)}}, s.c.options.Threads)
	var odd atomic.Bool
	defined := s.scan(s.c, e, true, func(thread, _ int, values []float64) {
		r := spans[thread]
		for _, v := range values {
			if v < r.least || v > r.most {
				r = span{min(r.least, v), max(r.most, v)}
			}
			if !ordinary(v) && v != 0 {
				odd.Store(true)
			}
		}
		spans[thread] = r
	})
	all := spans[0]
	for _, r := range spans {
		all = span{min(all.least, r.least), max(all.most, r.most)}
	}
	return all, defined && !odd.Load()
}
