// Package stream formats a large text on several threads and writes it in order.
//
// The text is a list of pieces. Each worker takes the next piece, formats it into its own buffer, waits until
// the pieces before it are written, and writes it. So one worker formats while another writes, the memory is one
// buffer a worker, and the bytes do not depend on the number of workers.
package stream

import (
	"context"
	"io"
	"math"
	"sort"
	"strconv"
	"sync"
	"sync/atomic"

	"cpsl/internal/parallel"
)

const (
	pieceWeight = 8 << 10 // entries in a piece: a few hundred kilobytes of text, which stay in the cache
	spillSize   = 1 << 20 // a piece that grows beyond this is written in parts
	maxWorkers  = 8       // more only wait for the one that writes
	cacheBits   = 11
	numberSize  = 32 // the longest number has 24 characters
)

// Piece appends a part of the text to b.
type Piece func(w *Worker, b []byte) []byte

// Text is a list of pieces.
type Text []Piece

// Literal adds fixed text.
func (t *Text) Literal(text string) {
	*t = append(*t, func(_ *Worker, b []byte) []byte { return append(b, text...) })
}

// Range adds pieces that cover the items from 0 to n. If start is not nil, item i has
// start[i+1]−start[i] entries, and the pieces hold about the same number of them.
func (t *Text) Range(n int, start []int, format func(w *Worker, b []byte, from, to int) []byte) {
	for next := 0; next < n; {
		from, to := next, min(next+pieceWeight, n)
		if start != nil {
			to = from + 1 + sort.Search(to-from-1, func(k int) bool { return start[from+1+k]-start[from] >= pieceWeight })
		}
		*t = append(*t, func(w *Worker, b []byte) []byte { return format(w, b, from, to) })
		next = to
	}
}

// Write writes the text to out. It stops at the first error, or when the context ends.
func (t Text) Write(ctx context.Context, out io.Writer, threads int) error {
	q := &queue{ctx: ctx, out: out}
	q.changed.L = &q.mutex
	workers := make([]Worker, max(min(threads, maxWorkers), 1))
	parallel.For(len(workers), len(t), func(worker, piece int) {
		if q.stopped.Load() {
			return
		}
		w, formatted := &workers[worker], false
		if w.queue == nil {
			w.queue, w.buffer = q, make([]byte, 0, spillSize+spillSize/8)
		}
		defer func() {
			if !formatted { // a panic must not leave the others waiting for this piece
				q.stop()
			}
		}()
		w.piece = piece
		w.buffer = t[piece](w, w.buffer[:0])
		q.write(piece, w.buffer, true)
		formatted = true
	})
	return q.err
}

type queue struct {
	ctx     context.Context
	out     io.Writer
	mutex   sync.Mutex
	changed sync.Cond
	turn    int // the piece that may write
	err     error
	stopped atomic.Bool
}

func (q *queue) stop() {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.stopped.Store(true)
	q.changed.Broadcast()
}

// write writes a part of a piece in its turn.
func (q *queue) write(piece int, b []byte, last bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for q.turn != piece && !q.stopped.Load() {
		q.changed.Wait()
	}
	if q.stopped.Load() {
		return
	}
	if q.err = q.ctx.Err(); q.err == nil {
		_, q.err = q.out.Write(b)
	}
	if last {
		q.turn++
	}
	q.stopped.Store(q.err != nil)
	q.changed.Broadcast()
}

// Worker is one thread's state.
type Worker struct {
	queue  *queue
	piece  int
	buffer []byte
	cache  [1 << cacheBits]number
}

type number struct {
	bits uint64
	size int // 0 in an unused entry
	text [numberSize]byte
}

// Spill returns b, or, if b is large, writes it and returns it empty. A piece of unbounded size calls it often.
func (w *Worker) Spill(b []byte) []byte {
	if len(b) < spillSize {
		return b
	}
	w.queue.write(w.piece, b, false) // Write reports the error
	return b[:0]
}

// Number appends the shortest text that reads back as a finite value. Models repeat their coefficients, so
// the texts are cached. It may overwrite the spare capacity of b.
func (w *Worker) Number(b []byte, value float64) []byte {
	const goldenRatio = 0x9E3779B97F4A7C15 // Fibonacci hashing
	bits := math.Float64bits(value)
	entry := &w.cache[(bits^bits>>32)*goldenRatio>>(64-cacheBits)]
	if entry.bits != bits || entry.size == 0 {
		entry.bits, entry.size = bits, len(appendNumber(entry.text[:0], value))
	}
	if cap(b)-len(b) < numberSize {
		return append(b, entry.text[:entry.size]...)
	}
	*(*[numberSize]byte)(b[len(b) : len(b)+numberSize]) = entry.text
	return b[:len(b)+entry.size]
}

func appendNumber(b []byte, value float64) []byte {
	if math.Abs(value) < 1e15 && value == math.Trunc(value) {
		return strconv.AppendInt(b, int64(value), 10) // also turns -0 into 0
	}
	return strconv.AppendFloat(b, value, 'g', -1, 64)
}
