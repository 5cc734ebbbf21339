package knapsack

import (
	"math"

	"cpsl/backends/internal/benders/master"
)

// filled is the share of its entries' size by which a knapsack may be short or over, and count as exactly full.
const filled = 1e-10

// view has each block without the columns that are 0. It copies the items only as far as they are needed. A mark's
// place is the number of entries, base ones included, below its level, and its end the number up to that level.
type view struct {
	source []block
	blocks []viewed
	zero   []bool
	work   int
}

type viewed struct {
	cols          []int32
	sizes, ratios []float64
	base, next    int32 // the number of base entries, and the source's first item that has not been looked at
	tolerance     float64
	weight        float64 // of its sum, in a score
}

// NewView returns a view that needs a Reset.
func (e *Estimates) NewView() master.View {
	v := &view{source: e.blocks, blocks: make([]viewed, len(e.blocks))}
	const firstItems = 8
	total := 0
	room := func(b *block) int { return min(len(b.cols), len(b.baseSizes)+firstItems) }
	for g := range e.blocks {
		total += room(&e.blocks[g])
	}
	cols, numbers := make([]int32, total), make([]float64, 2*total)
	for g := range v.blocks {
		n := room(&e.blocks[g])
		v.blocks[g] = viewed{cols: cols[:0:n], sizes: numbers[:0:n], ratios: numbers[n : n : 2*n], tolerance: filled * e.blocks[g].unit}
		v.blocks[g].weight = math.Cbrt(e.blocks[g].spread()*e.blocks[g].unit)/e.blocks[g].unit + math.SmallestNonzeroFloat32
		cols, numbers = cols[n:], numbers[2*n:]
	}
	return v
}

func (v *view) Work() (work int) {
	work, v.work = v.work, 0
	return work
}

func (v *view) Reset(zero []bool) {
	v.zero = zero
	for g := range v.blocks {
		b, source := &v.blocks[g], &v.source[g]
		b.cols, b.sizes, b.ratios = b.cols[:0], b.sizes[:0], b.ratios[:0]
		for k, size := range source.baseSizes {
			if col := source.cols[k]; !zero[col] {
				b.cols, b.sizes, b.ratios = append(b.cols, col), append(b.sizes, size), append(b.ratios, source.ratios[k])
			}
		}
		b.base, b.next = int32(len(b.cols)), int32(len(source.baseSizes))
		v.work += len(source.baseSizes)
	}
}

// more copies a block's next item, and reports false if there is none.
func (v *view) more(g int) bool {
	b, source := &v.blocks[g], &v.source[g]
	k := int(b.next)
	for k < len(source.cols) && v.zero[source.cols[k]] {
		k++
	}
	v.work += 2 + k - int(b.next)
	if b.next = int32(min(k+1, len(source.cols))); k == len(source.cols) {
		return false
	}
	b.cols, b.sizes, b.ratios = append(b.cols, source.cols[k]), append(b.sizes, source.size(k)), append(b.ratios, source.ratios[k])
	return true
}

func (v *view) Find(g int, level float64) master.Mark {
	b := &v.blocks[g]
	level = v.source[g].clamp(level)
	k := int(b.base)
	for (k < len(b.cols) || v.more(g)) && b.ratios[k] < level {
		k++
	}
	return v.mark(g, level, k)
}

func (v *view) mark(g int, level float64, place int) master.Mark {
	b, end := &v.blocks[g], place
	for (end < len(b.cols) || v.more(g)) && b.ratios[end] == level {
		end++
	}
	return master.Mark{Level: level, Place: int32(place), End: int32(end)}
}

// Screen scores how far each knapsack is over or short at its key's level.
func (v *view) Screen(x []float64, keys []master.Mark, scores []float64) {
	work := 0
	for g, key := range keys {
		b := &v.blocks[g]
		cols, over := b.cols[:key.End], 0.0
		sizes := b.sizes[:len(cols)]
		for i, col := range cols[:key.Place] {
			over += sizes[i] * x[col]
		}
		short := -over
		for i := int(key.Place); i < len(cols); i++ {
			short -= sizes[i] * x[cols[i]]
		}
		// The level can only move towards another item.
		score := 0.0
		if over > b.tolerance && key.Place > b.base {
			score = over * b.weight
		} else if short > b.tolerance && len(cols) < len(b.cols) {
			score = short * b.weight
		}
		scores[g], work = score, work+4+len(cols)
	}
	v.work += work
}

// Support walks from the key's level to the best one.
func (v *view) Support(g int, x []float64, key master.Mark) (best master.Mark, excess, distance float64) {
	b := &v.blocks[g]
	k, level, sum := int(key.Place), key.Level, 0.0
	sizes := b.sizes[:k]
	for i, col := range b.cols[:k] {
		sum += sizes[i] * x[col]
	}
	if sum > b.tolerance {
		for ; k > int(b.base) && (sum > b.tolerance || b.ratios[k-1] == level); k-- {
			excess, level = excess+(level-b.ratios[k-1])*sum, b.ratios[k-1]
			sum -= sizes[k-1] * x[b.cols[k-1]]
		}
	} else if sum < -b.tolerance {
		for next := k; (next < len(b.cols) || v.more(g)) && (sum < -b.tolerance || b.ratios[next] == level); next++ {
			if ratio := b.ratios[next]; ratio > level {
				excess, level, k = excess-(ratio-level)*sum, ratio, next
			}
			sum += b.sizes[next] * x[b.cols[next]]
		}
	}
	v.work += 4 + max(k, int(key.Place))
	return v.mark(g, level, k), excess, math.Abs(level-key.Level) * b.tolerance / filled
}

func (v *view) Piece(g int, at master.Mark) *master.Row {
	b, first := &v.blocks[g], int32(0)
	for first < b.base && b.ratios[first] == at.Level {
		first++
	}
	coefs, sizes, ratios := make([]float64, at.Place-first), b.sizes[first:at.Place], b.ratios[first:at.Place]
	for k := range coefs {
		coefs[k] = sizes[k] * (ratios[k] - at.Level)
	}
	v.work += 20 + len(coefs)
	return &master.Row{Estimate: int32(g), Cols: b.cols[first:at.Place], Coefs: coefs, Mark: at}
}
