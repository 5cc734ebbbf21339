package simulate

// The value of z in a draw is a hash of the seed, the entry and the draw's number. So all rows see the same
// world, any thread can compute any part of it, and two solutions of one model meet the same draws. The
// work is cut into tasks of one row and one batch of draws, whose tallies are added in a fixed order.

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"runtime"

	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

const (
	batchSize = 256  // draws in a task
	waveSize  = 4096 // tasks between two rounds of adding up
)

// tally is how a row fared in some draws.
type tally struct {
	breaks        int
	excess, worst float64 // the sum and the largest
}

// drawSet has a bit for each draw of a batch.
type drawSet [batchSize / 64]uint64

type outcome struct {
	tally
	broken drawSet
}

// draw fills in each row's total, and returns the number of draws that break a constraint.
func draw(ctx context.Context, rows []*exposure, options Options) (int, error) {
	tasks := (options.Draws + batchSize - 1) / batchSize * len(rows) // batch by batch
	outcomes := make([]outcome, min(tasks, waveSize))
	anyBroken := 0
	var broken drawSet
	for first := 0; first < tasks; first += waveSize {
		wave := outcomes[:min(tasks-first, waveSize)]
		parallel.For(cmp.Or(options.Threads, runtime.GOMAXPROCS(0)), len(wave), func(_, k int) {
			if ctx.Err() == nil {
				wave[k] = rows[(first+k)%len(rows)].drawBatch((first+k)/len(rows), options)
			}
		})
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for k, o := range wave {
			at := (first + k) % len(rows)
			total := &rows[at].total
			*total = tally{total.breaks + o.breaks, total.excess + o.excess, max(total.worst, o.worst)}
			if at == 0 {
				broken = drawSet{}
			}
			if rows[at].row == problem.Objective {
				continue
			}
			for word, set := range o.broken {
				anyBroken += bits.OnesCount64(set &^ broken[word])
				broken[word] |= set
			}
		}
	}
	return anyBroken, nil
}

// stride and mix are those of the SplitMix64 generator.
const stride = 0x9e3779b97f4a7c15

func mix(v uint64) uint64 {
	v = (v ^ v>>30) * 0xbf58476d1ce4e5b9
	v = (v ^ v>>27) * 0x94d049bb133111eb
	return v ^ v>>31
}

func (e *exposure) drawBatch(batch int, options Options) outcome {
	var storage [batchSize]float64
	moves := storage[:min(options.Draws-batch*batchSize, batchSize)]
	seed := mix(options.Seed + stride)
	for k, slope := range e.slopes {
		state := mix(seed+uint64(e.entries[k])*stride) + uint64(batch*batchSize)*stride
		if options.Distribution == TwoPoint {
			for d := range moves {
				state += stride
				moves[d] += math.Float64frombits(math.Float64bits(slope) ^ mix(state)&(1<<63))
			}
			continue
		}
		slope /= 1 << 63
		for d := range moves {
			state += stride
			moves[d] += slope * float64(int64(mix(state)))
		}
	}
	var o outcome
	for d, move := range moves {
		if move > e.up.breaks || -move > e.down.breaks {
			excess := max(move-e.up.slack, -move-e.down.slack)
			o.tally = tally{o.breaks + 1, o.excess + excess, max(o.worst, excess)}
			o.broken[d/64] |= 1 << (d % 64)
		}
	}
	return o
}
