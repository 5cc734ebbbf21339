package compiler

// A set such as {i in Sites, j in Customers: hypot(i.x - j.x, i.y - j.y) <= radius} tests far more members than
// it keeps, so the innermost loop of such a domain is run in batches.
//
// The condition is cut into parts that depend on the inner loop alone, which are evaluated once into columns,
// and parts that do not depend on it, which are evaluated once for each outer member. Arithmetic on whole blocks
// joins them (vector.go). Outer members wait in a queue, and all threads then test a block of the columns against
// the whole queue while the block is in the cache, leaving one bit for each pair. Last, one thread runs the
// loop's body for the set bits in order, so the result does not depend on the number of threads.
//
// A batch reports no error itself. A block where anything is undefined is marked unsure and left to the ordinary
// closures, which know whether an earlier part of the condition guards against it.

import (
	"math/bits"
	"slices"

	"cpsl/internal/ast"
	"cpsl/internal/parallel"
)

const (
	blockSize     = 1024    // members; the few columns and buffers of a block fit in the first-level cache
	smallestBatch = 32      // members; below this the queue costs more than it saves
	queueTests    = 1 << 24 // pairs in one round, whose bits take 2 MB
	longestQueue  = 1024
	parallelTests = 1 << 16 // pairs that are worth waking another thread for
)

type batch struct {
	c       *compiler
	loop    *loop
	covered int // the loop's first tests, which the kernel replaces
	kernel  kernel
	bulk    func(positions []int32) // if not nil, does what the body does for each of some members
	passed  [blockSize]int32

	scalars   []func() float64
	columns   []*batchColumn
	afterFill []func() // derive more from the columns
	buffers   int
	filled    bool // the columns have been evaluated,
	usable    bool // and without an error

	queued  int
	states  []int32   // the positions and atoms of the outer loops, for each queued member
	values  []float64 // its scalars
	defined []bool    // whether they have values
	bits    []uint64
	unsure  []bool // by queued member and block
	workers []*worker
}

// batchColumn is a part of the condition that depends on the inner loop alone.
type batchColumn struct {
	expr   ast.Expr
	eval   func() float64
	values []float64 // padded to whole words of bits
	tame   bool      // see tameSize
}

// batch returns nil unless the loop scans many members and the first of its tests can be run on blocks.
func (c *compiler) batch(l *loop, tests []ast.Expr) *batch {
	if !l.scans() || l.join != nil || l.set.len < smallestBatch {
		return nil
	}
	b := &batch{c: c, loop: l}
	for budget := largestKernel; b.covered < len(tests) && b.vectorisable(tests[b.covered], &budget); {
		b.covered++
	}
	if b.covered == 0 {
		return nil
	}
	b.kernel = b.compile(tests[:b.covered])
	return b
}

// stages returns what replaces the inner loop: begin, then enqueue for each outer member, then flush.
func (b *batch) stages(cursors []*cursor, body func()) (begin, enqueue, flush func()) {
	l := b.loop
	outer := slices.DeleteFunc(slices.Clone(cursors), func(at *cursor) bool { return at == &l.cursor })
	capacity := max(1, min(queueTests/l.set.len, longestQueue))
	all, rest := guarded(l.tests, body), guarded(l.tests[b.covered:], body)
	begin = func() { b.queued, b.states, b.values, b.defined = 0, b.states[:0], b.values[:0], b.defined[:0] }
	flush = func() {
		if b.queued == 0 {
			return
		}
		b.test()
		states := b.states
		for member := range b.queued {
			for _, at := range outer {
				at.position = states[0]
				states = states[1+copy(at.atoms, states[1:]):]
			}
			b.replay(member, all, rest)
		}
		begin()
	}
	enqueue = func() {
		for _, at := range outer {
			b.states = append(append(b.states, at.position), at.atoms...)
		}
		from := len(b.values)
		b.values = append(b.values, make([]float64, len(b.scalars))...)
		b.defined = append(b.defined, try(func() {
			for k, scalar := range b.scalars {
				b.values[from+k] = scalar()
			}
		}))
		if b.queued++; b.queued == capacity {
			flush()
		}
	}
	return begin, enqueue, flush
}

func (b *batch) words() int  { return (b.loop.set.len + 63) / 64 }
func (b *batch) blocks() int { return (b.loop.set.len + blockSize - 1) / blockSize }

func (b *batch) fill() {
	l := b.loop
	for _, column := range b.columns {
		column.values, column.tame = make([]float64, 64*b.words()), true
		for position := range int32(l.set.len) {
			l.visit(l.set, position)
			v := column.eval()
			column.values[position], column.tame = v, column.tame && tame(v)
			b.c.step()
		}
		// The padding repeats a member, so that it is as well defined as that is.
		fillWith(column.values[l.set.len:], column.values[l.set.len-1])
	}
	for _, derive := range b.afterFill {
		derive()
	}
}

// test sets the bits of all queued members.
func (b *batch) test() {
	if !b.filled {
		b.usable, b.filled = try(b.fill), true
	}
	words, blocks, members := b.words(), b.blocks(), b.loop.set.len
	b.bits = slices.Grow(b.bits[:0], b.queued*words)[:b.queued*words]
	b.unsure = slices.Grow(b.unsure[:0], b.queued*blocks)[:b.queued*blocks]
	// A task is one block for a few queued members, so that a short set too gives each thread work.
	const share = 64
	tasks := blocks * ((b.queued + share - 1) / share)
	threads := max(1, min(b.c.options.Threads, tasks, b.queued*members/parallelTests))
	for len(b.workers) < threads {
		b.workers = append(b.workers, &worker{buffers: make([][blockSize]float64, b.buffers)})
	}
	parallel.For(threads, tasks, func(thread, task int) {
		if b.c.ctx.Err() != nil {
			return
		}
		w, block, first := b.workers[thread], task%blocks, task/blocks*share
		w.from, w.to = block*blockSize, min((block+1)*blockSize, 64*words)
		for member := first; member < min(first+share, b.queued); member++ {
			if w.unsure = !b.usable || !b.defined[member]; !w.unsure {
				w.scalars = b.values[member*len(b.scalars):]
				b.kernel(w, b.bits[member*words+w.from/64:member*words+w.to/64])
			}
			b.unsure[member*blocks+block] = w.unsure
		}
	})
	b.c.fuel -= b.queued * members / testsPerStep
	b.c.poll() // the bits are incomplete if the compilation was cancelled
}

// replay runs the inner loop for one queued member.
func (b *batch) replay(member int, all, rest func()) {
	c, l := b.c, b.loop
	words := b.bits[member*b.words():]
	for block, unsure := range b.unsure[member*b.blocks():][:b.blocks()] {
		from, to := int32(block*blockSize), int32(min((block+1)*blockSize, l.set.len))
		if unsure {
			for position := from; position < to; position++ {
				l.visit(l.set, position)
				all()
				c.step()
			}
			continue
		}
		passed := b.passed[:0]
		for ; from < to; from += 64 {
			for word := words[from/64]; word != 0; word &= word - 1 {
				if position := from + int32(bits.TrailingZeros64(word)); position < to {
					passed = append(passed, position)
				}
			}
		}
		if b.bulk != nil && b.covered == len(l.tests) {
			b.bulk(passed)
			c.spend(len(passed))
			continue
		}
		for _, position := range passed {
			l.visit(l.set, position)
			rest()
			c.step()
		}
	}
}

// evaluator binds an index to a set of single keys, and returns a function that evaluates e on vectors for its first
// members and reports whether all have a value. It returns nil if e has no vector form.
func (c *compiler) evaluator(e ast.Expr, i *ast.Index, keys *set) func(values []float64) bool {
	b := &batch{c: c, loop: c.loop(fixedSet(keys), []ast.Expr{&ast.Name{Index: i, Binds: true}})}
	if budget := largestKernel; !b.vectorisable(e, &budget) || b.leafKind(e) != numeric {
		return nil
	}
	vector := b.vector(e)
	b.fill()
	w := &worker{buffers: make([][blockSize]float64, b.buffers), scalars: make([]float64, len(b.scalars))}
	return func(values []float64) bool {
		for k, scalar := range b.scalars {
			w.scalars[k] = scalar()
		}
		for w.from = 0; w.from < len(values); w.from = w.to {
			w.to = min(w.from+blockSize, len(values))
			copy(values[w.from:], w.checked(vector(w)))
		}
		return !w.unsure
	}
}
