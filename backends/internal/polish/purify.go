package polish

// Purification moves a point to a vertex without raising its cost, one dimension at a time.
//
// The variables of a block are its columns and the activities of its rows. A direction moves them so that the
// block's tight rows stay tight; it changes the m linking rows by some vector. The basis is m directions whose
// vectors are independent, at first those of the linking rows' own slacks. So any other direction, less the right
// multiples of the basic ones, leaves the linking rows alone. The point moves that way, downhill or else to the nearer
// side, until a variable reaches a bound. That variable is then eliminated from the directions of its block, which
// uses one of them up; if that one was basic, the new direction takes its place.
//
// Each step uses up a direction, so the work is linear in the columns. At the end only the basic directions are
// left: at most m blocks are not at a vertex of their own. This is the generalised upper bounding of Dantzig and
// Van Slyke, with the push of a crossover in place of pricing.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/problem"
)

const (
	// mostLinkingRows bounds the dense basis, and mostFinished the columns that HiGHS takes if there are more.
	mostLinkingRows, mostFinished = 1500, 50_000
	// mostMended is the number of columns that HiGHS takes from violated rows.
	mostMended = 2000
	// Some blocks, with about reservePerRow columns for each linking row, are left for HiGHS to make repairs with.
	reservePerRow = 6
	// leastPivot is the rate under which a variable counts as not moving, relative to the fastest.
	leastPivot = 1e-8
	// cancelled is the share of its terms under which a sum is taken for 0.
	cancelled = 1e-11
	// levelCost is the share of its terms under which the cost of a direction is taken for 0.
	levelCost = 1e-9
)

// block is a block that has directions left. A slack is a block of one variable and no columns.
type block struct {
	cols                      []int32
	slackOf                   int // the linking row, or constant
	value, lower, upper, rate []float64
	directions                []*direction
	touched                   bool // rate is that of the current step
}

type direction struct {
	block *block
	step  []float64 // by variable
	cost  float64
	place int // in the basis, or constant
}

type purifier struct {
	f      *face
	pinned []bool
	links  problem.Matrix
	basis  *basis
	basic  []*direction
	local  []int32 // by column: its place in the block being opened, counted from 1

	touched     []*block
	spareBlocks []*block
	spare       []*direction
}

// purify moves the face's point, and returns the columns that HiGHS has to finish; or nil if the context ends.
func purify(ctx context.Context, f *face) (left []bool) {
	l := newLayout(f)
	left = slices.Clone(l.pinned)
	if len(l.linking) > mostLinkingRows {
		for _, col := range l.cols.items {
			left[col] = len(l.cols.items) <= mostFinished
		}
		mendRows(f, l, left)
		return left
	}
	u := newPurifier(f, l)
	reserveShare, reserved, met := float64(reservePerRow*len(l.linking))/float64(len(l.cols.items)), 0, 0
	for k := range l.cols.len() {
		if k%checkInterval == 0 && ctx.Err() != nil {
			return nil
		}
		cols := l.cols.of(k)
		if met += len(cols); float64(reserved) < reserveShare*float64(met) {
			reserved += len(cols)
			for _, col := range cols {
				left[col] = true
			}
			continue
		}
		u.absorb(u.open(cols, l.rows.of(k)))
	}
	for _, d := range u.basic {
		for k, col := range d.block.cols {
			f.x[col], left[col] = d.block.value[k], true
		}
	}
	mendRows(f, l, left)
	return left
}

func newPurifier(f *face, l *layout) *purifier {
	u := &purifier{f: f, pinned: l.pinned, basis: newBasis(len(l.linking)), local: make([]int32, len(f.x))}
	var units []float64
	u.links, units = l.links(f)
	for i, row := range l.linking {
		b, activity := u.newBlock(nil, 1), f.rows.Dot(int(row), f.x)
		b.slackOf, b.lower[0], b.upper[0] = i, min(f.rowLower[row]-activity, 0)/units[i], max(f.rowUpper[row]-activity, 0)/units[i]
		d := u.newDirection(b)
		d.step[0], d.place, u.basic = -1, i, append(u.basic, d)
	}
	return u
}

func zeroed(values []float64, n int) []float64 {
	values = slices.Grow(values[:0], n)[:n]
	clear(values)
	return values
}

func reused[T any](spare *[]*T) *T {
	last := len(*spare) - 1
	if last < 0 {
		return new(T)
	}
	item := (*spare)[last]
	*spare = (*spare)[:last]
	return item
}

func (u *purifier) newBlock(cols []int32, variables int) *block {
	b := reused(&u.spareBlocks)
	b.cols, b.slackOf = cols, constant
	b.value, b.lower, b.upper, b.rate = zeroed(b.value, variables), zeroed(b.lower, variables), zeroed(b.upper, variables), zeroed(b.rate, variables)
	return b
}

func (u *purifier) newDirection(b *block) *direction {
	d := reused(&u.spare)
	*d = direction{block: b, step: zeroed(d.step, len(b.value)), place: constant}
	b.directions = append(b.directions, d)
	return d
}

// open makes a block's directions. A row that is tight but for dust is made exactly so, unless it has a
// pinned column, with which HiGHS can do that better.
func (u *purifier) open(cols, rows []int32) *block {
	f := u.f
	b := u.newBlock(cols, len(cols)+len(rows))
	for k, col := range cols {
		d := u.newDirection(b)
		b.value[k], b.lower[k], b.upper[k], d.step[k], d.cost, u.local[col] = f.x[col], f.lower[col], f.upper[col], 1, f.cost[col], int32(k+1)
	}
	for k, row := range rows {
		at, unit, dust := len(cols)+k, 0.0, 0.0
		entries, coefs := f.rows.Row(int(row))
		for i, col := range entries {
			if u.local[col] > 0 {
				unit, dust = max(unit, math.Abs(coefs[i])), dust+math.Abs(coefs[i])*f.dust[col]
			}
		}
		for i, col := range entries {
			if u.local[col] > 0 {
				b.directions[u.local[col]-1].step[at] = coefs[i] / unit
			}
		}
		b.value[at], b.lower[at], b.upper[at], b.rate[at] = f.rows.Dot(int(row), f.x)/unit, f.rowLower[row]/unit, f.rowUpper[row]/unit, dust/unit
		if slices.ContainsFunc(entries, func(col int32) bool { return u.pinned[col] }) {
			b.lower[at], b.upper[at], b.rate[at] = min(b.lower[at], b.value[at]), max(b.upper[at], b.value[at]), 0
		}
	}
	for _, col := range cols {
		u.local[col] = 0
	}
	for at := len(cols); at < len(b.value); at++ {
		target, dust := b.lower[at], b.rate[at]
		if b.upper[at]-b.value[at] < b.value[at]-b.lower[at] {
			target = b.upper[at]
		}
		inside := b.lower[at] <= b.value[at] && b.value[at] <= b.upper[at]
		if d := b.steepest(at, false); d != nil && (!inside || math.Abs(target-b.value[at]) <= dust) {
			length := (target - b.value[at]) / d.step[at]
			for k, step := range d.step {
				b.value[k] += length * step
			}
			for k := range cols { // what is cut off here, mendRows finds
				b.value[k] = min(max(b.value[k], b.lower[k]), b.upper[k])
			}
			u.eliminate(d, at)
		}
	}
	return b
}

// steepest returns the basic, or the other, direction that moves a variable the most; nil if none does.
func (b *block) steepest(variable int, basic bool) (best *direction) {
	most := 0.0
	for _, d := range b.directions {
		if size := math.Abs(d.step[variable]); size > most && (d.place != constant) == basic {
			best, most = d, size
		}
	}
	return best
}

// eliminate uses up a direction to keep the others of its block from moving a variable.
func (u *purifier) eliminate(pivot *direction, variable int) {
	for _, d := range pivot.block.directions {
		if d == pivot || d.step[variable] == 0 {
			continue
		}
		ratio := d.step[variable] / pivot.step[variable]
		for k, step := range pivot.step {
			if d.step[k] -= ratio * step; math.Abs(d.step[k]) <= cancelled*math.Abs(ratio*step) {
				d.step[k] = 0
			}
		}
		if d.cost -= ratio * pivot.cost; math.Abs(d.cost) <= cancelled*math.Abs(ratio*pivot.cost) {
			d.cost = 0
		}
		if d.place != constant {
			u.basis.combine(d.place, pivot.place, ratio)
		}
	}
	u.drop(pivot)
}

func (u *purifier) drop(d *direction) {
	b := d.block
	at := slices.Index(b.directions, d)
	b.directions, u.spare = slices.Delete(b.directions, at, at+1), append(u.spare, d)
}

// release writes back a block that has no direction left.
func (u *purifier) release(b *block) {
	if len(b.directions) > 0 {
		return
	}
	for k, col := range b.cols {
		u.f.x[col] = b.value[k]
	}
	u.spareBlocks = append(u.spareBlocks, b)
}

// absorb pushes until each direction of a block is used up or basic.
func (u *purifier) absorb(b *block) {
	for {
		at := slices.IndexFunc(b.directions, func(d *direction) bool { return d.place == constant })
		if at < 0 {
			break
		}
		if other := u.push(b.directions[at]); other != nil && other != b {
			u.release(other)
		}
	}
	u.release(b)
	if u.basis.isStale() {
		u.basis.invert(func(place int, add func(row int, value float64)) { u.vector(u.basic[place], add) })
	}
}

// vector hands over the change that a direction makes in the linking rows.
func (u *purifier) vector(d *direction, add func(row int, value float64)) {
	if row := d.block.slackOf; row != constant {
		add(row, -d.step[0])
	}
	for k, col := range d.block.cols {
		if d.step[k] != 0 {
			rows, coefs := u.links.Row(int(col))
			for i, row := range rows {
				add(int(row), coefs[i]*d.step[k])
			}
		}
	}
}

// touch adds a multiple of a direction to the rates of its block.
func (u *purifier) touch(d *direction, multiple float64) {
	b := d.block
	if !b.touched {
		b.touched, u.touched = true, append(u.touched, b)
		clear(b.rate)
	}
	for k, step := range d.step {
		b.rate[k] += multiple * step
	}
}

// stop is the variable that ends a step.
type stop struct {
	block    *block
	variable int
	length   float64
	rate     float64 // its size
}

// offer prefers the shorter step and, in a tie, the larger pivot.
func (s *stop) offer(b *block, variable int, room, rate float64) {
	if length := max(room, 0) / rate; length < s.length || length == s.length && rate > s.rate && s.block != nil {
		*s = stop{b, variable, length, rate}
	}
}

// push takes one step, and returns the block in which it stopped.
func (u *purifier) push(entering *direction) *block {
	u.vector(entering, u.basis.add)
	u.touched = u.touched[:0]
	u.touch(entering, 1)
	cost, costSize, fastest := entering.cost, math.Abs(entering.cost), 1.0
	for _, place := range u.basis.solve() {
		d, multiple := u.basic[place], -u.basis.alpha[place]
		u.touch(d, multiple)
		cost, costSize, fastest = cost+multiple*d.cost, costSize+math.Abs(multiple*d.cost), max(fastest, math.Abs(multiple))
	}

	forward, backward := stop{length: math.Inf(1)}, stop{length: math.Inf(1)}
	for _, b := range u.touched {
		b.touched = false
		for k, rate := range b.rate {
			if size := math.Abs(rate); size > leastPivot*fastest {
				ahead, behind := b.upper[k]-b.value[k], b.value[k]-b.lower[k]
				if rate < 0 {
					ahead, behind = behind, ahead
				}
				forward.offer(b, k, ahead, size)
				backward.offer(b, k, behind, size)
			}
		}
	}
	goBack := backward.length < forward.length
	if math.Abs(cost) > levelCost*costSize {
		goBack = cost > 0
	}
	end, sign := forward, 1.0
	if goBack {
		end, sign = backward, -1
	}
	if end.block == nil {
		u.drop(entering)
		return nil
	}

	for _, b := range u.touched {
		for k, rate := range b.rate {
			b.value[k] += sign * end.length * rate
		}
	}
	b, at := end.block, end.variable
	if b.value[at] = b.lower[at]; sign*b.rate[at] > 0 {
		b.value[at] = b.upper[at]
	}
	leaving := b.steepest(at, true)
	if leaving == nil {
		u.eliminate(b.steepest(at, false), at)
		return b
	}
	place, pivot := leaving.place, -b.rate[at]/leaving.step[at]
	u.eliminate(leaving, at)
	u.basis.replace(place, pivot)
	entering.place, u.basic[place] = place, entering
	return b
}

// mendRows serves the short rows that dust has left violated. It leaves their columns to HiGHS. Once those are many,
// it moves the column with the most room instead.
func mendRows(f *face, l *layout, left []bool) {
	handed := 0
	for row := range f.rows.Len() {
		cols, coefs := f.rows.Row(row)
		if len(cols) > longestBlockRow || f.origin[row] == constant {
			continue
		}
		activity := f.rows.Dot(row, f.x)
		excess := activity - min(max(activity, f.rowLower[row]), f.rowUpper[row])
		if math.Abs(excess) <= roundingDust*math.Abs(activity) || slices.ContainsFunc(cols, func(col int32) bool { return l.pinned[col] && len(f.bends) <= mostBends }) {
			continue
		}
		if handed += len(cols); handed <= mostMended {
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
