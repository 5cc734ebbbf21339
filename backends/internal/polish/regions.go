package polish

// A step of purification costs more the more linking rows there are, but a block touches few of them: a customer
// has only the sites nearby. So blocks are first purified by region, against the basis of the region's own rows,
// whose activities it keeps. That leaves at most one block for each of those rows. The blocks that are left go on to
// larger regions, and at last all together against the slack that the linking rows really have. Regions share no
// block and change no linking row, so those of one size are purified side by side.

import (
	"context"
	"math"
	"runtime"
	"slices"

	"cpsl/internal/parallel"
)

const (
	// firstRegion is the number of linking rows in the smallest regions, and regionGrowth the factor to the next.
	firstRegion, regionGrowth = 24, 3
	// mostLinkingRows bounds the dense basis, and mostFinished the columns that HiGHS takes if there are more.
	mostLinkingRows, mostFinished = 2000, 50_000
	// mostReserved bounds the columns of the blocks that are left for HiGHS to make repairs with.
	mostReserved = 2000
)

// purify moves the face's point, and returns the columns that HiGHS has to finish; or nil if the context ends.
func purify(ctx context.Context, f *face) (left []bool) {
	l := newLayout(f)
	left = slices.Clone(l.pinned)
	for _, col := range f.sampled {
		left[col] = true
	}
	leave := func(block int32) {
		for _, col := range l.cols.of(int(block)) {
			left[col] = true
		}
	}
	var blocks []int32
	reserveShare, reserved, met := float64(min(f.attempt.reservePerRow*len(l.linking), mostReserved))/float64(len(l.cols.items)), 0, 0
	for block := range int32(l.cols.len()) {
		size := len(l.cols.of(int(block)))
		if met += size; float64(reserved) < reserveShare*float64(met) {
			reserved += size
			leave(block)
		} else {
			blocks = append(blocks, block)
		}
	}

	u, m := newPurifier(f, l), len(l.linking)
	for size := firstRegion; size < min(m, mostLinkingRows); size *= regionGrowth {
		blocks = u.byRegion(ctx, blocks, size)
	}
	if m <= mostLinkingRows {
		rows := make([]int32, m)
		for row := range rows {
			rows[row] = int32(row)
		}
		blocks = u.run(ctx, blocks, rows, true)
	}
	if ctx.Err() != nil {
		return nil
	}
	if m <= mostLinkingRows || len(blocks)*len(l.cols.items) <= mostFinished*l.cols.len() {
		for _, block := range blocks {
			leave(block)
		}
	}
	mendRows(f, l, left)
	return left
}

// rowsOf lists for each of some blocks the linking rows that it can still change.
func (u *purifier) rowsOf(blocks []int32) groups {
	f, rows := u.f, groups{start: make([]int32, 1, len(blocks)+1)}
	seen := make([]int, len(u.l.linking))
	for k, block := range blocks {
		for _, col := range u.l.cols.of(int(block)) {
			entries, _ := u.links.Row(int(col))
			for _, row := range entries {
				if seen[row] != k+1 && f.lower[col] < f.x[col] && f.x[col] < f.upper[col] {
					seen[row], rows.items = k+1, append(rows.items, row)
				}
			}
		}
		rows.start = append(rows.start, int32(len(rows.items)))
	}
	return rows
}

// byRegion purifies blocks in regions of at most so many linking rows, and returns those that are left.
func (u *purifier) byRegion(ctx context.Context, blocks []int32, size int) []int32 {
	regions, workers := u.regions(blocks, size), make([]*purifier, runtime.GOMAXPROCS(0))
	left := make([][]int32, len(regions))
	parallel.For(len(workers), len(regions), func(worker, k int) {
		if workers[worker] == nil {
			workers[worker] = u.fork()
		}
		if left[k] = regions[k].blocks; !regions[k].waits {
			left[k] = workers[worker].run(ctx, regions[k].blocks, regions[k].rows, false)
		}
	})
	return slices.Concat(left...)
}

// region is some blocks, and the linking rows that they can change.
type region struct {
	blocks, rows []int32
	waits        bool // it is one block, which is left for a larger region
}

// regions divides blocks into regions of at most so many rows. A region grows from one block, through its rows, to
// the other blocks in them.
func (u *purifier) regions(blocks []int32, size int) (regions []region) {
	rowsOf := u.rowsOf(blocks)
	owner := make([]int32, len(rowsOf.items))
	for k := range int32(len(blocks)) {
		for at := rowsOf.start[k]; at < rowsOf.start[k+1]; at++ {
			owner[at] = k
		}
	}
	inRow := groupBy(rowsOf.items, len(u.l.linking))
	taken, inRegion := make([]bool, len(blocks)), make([]bool, len(u.l.linking))
	var members, rows []int32
	take := func(k int32) {
		added := 0
		for _, row := range rowsOf.of(int(k)) {
			if !inRegion[row] {
				added++
			}
		}
		if len(rows)+added > size {
			return
		}
		taken[k], members = true, append(members, blocks[k])
		for _, row := range rowsOf.of(int(k)) {
			if !inRegion[row] {
				inRegion[row], rows = true, append(rows, row)
			}
		}
	}
	scanned := 0
	for seed := range int32(len(blocks)) {
		if taken[seed] {
			continue
		}
		members, rows = nil, nil
		if scanned <= mostScans*len(owner) {
			take(seed)
		}
		for next := 0; next < len(rows); next++ {
			entries := inRow.of(int(rows[next]))
			if len(entries) > len(blocks)/2 { // a row that most blocks are in leads nowhere in particular
				continue
			}
			scanned += len(entries)
			for _, at := range entries {
				if !taken[owner[at]] {
					take(owner[at])
				}
			}
		}
		for _, row := range rows {
			inRegion[row] = false
		}
		if !taken[seed] {
			taken[seed], regions = true, append(regions, region{blocks: blocks[seed : seed+1], waits: true})
		} else {
			regions = append(regions, region{blocks: members, rows: rows})
		}
	}
	return regions
}

// mostScans is how often, on average, the blocks of a row are looked through before the rest wait for larger regions.
const mostScans = 30

// mendRows serves the short rows that dust has left violated. It leaves their columns to HiGHS. Once those are many,
// it moves the column with the most room instead.
func mendRows(f *face, l *layout, left []bool) {
	handed := 0
	for row := range f.rows.Len() {
		cols, coefs := f.rows.Row(row)
		if len(cols) > longestBlockRow || len(cols) == 1 && f.origin[row] == constant {
			continue
		}
		activity := f.rows.Dot(row, f.x)
		excess := activity - min(max(activity, f.rowLower[row]), f.rowUpper[row])
		if math.Abs(excess) <= roundingDust*math.Abs(activity) {
			continue
		}
		if len(cols) > largestBlock && slices.ContainsFunc(cols, func(col int32) bool { return l.pinned[col] }) { // HiGHS has that one already
			continue
		}
		if handed += len(cols); handed <= f.attempt.mostMended {
			for _, col := range cols {
				left[col] = true
			}
			continue
		}
		best, most := 0, math.Inf(-1)
		for k, col := range cols {
			room := f.x[col] - f.lower[col]
			if excess*coefs[k] < 0 {
				room = f.upper[col] - f.x[col]
			}
			if room *= math.Abs(coefs[k]); room > most {
				best, most = k, room
			}
		}
		f.x[cols[best]] -= excess / coefs[best]
	}
}
