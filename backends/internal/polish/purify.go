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
	// leastPivot is the rate under which a variable counts as not moving, relative to the fastest.
	leastPivot = 1e-8
	// cancelled is the share of its terms under which a sum is taken for 0.
	cancelled = 1e-11
	// levelCost is the share of its terms under which the cost of a direction is taken for 0.
	levelCost = 1e-9
)

// block is a block that has directions left. A slack is a block of one variable and no columns.
type block struct {
	id                        int32
	cols                      []int32
	slackOf                   int // its row in the basis, or constant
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
	f        *face
	l        *layout
	units    []float64 // of the linking rows
	rowPlace []int     // by linking row: its row in the basis
	links    problem.Matrix
	basis    *basis
	basic    []*direction
	local    []int32 // by column: its place in the block being opened, counted from 1

	inside      []int32
	touched     []*block
	spareBlocks []*block
	spare       []*direction
}

func newPurifier(f *face, l *layout) *purifier {
	u := &purifier{f: f, l: l, local: make([]int32, len(f.x)), rowPlace: make([]int, len(l.linking))}
	u.links, u.units = l.links(f)
	return u
}

// fork returns a purifier that may work beside u, on other blocks.
func (u *purifier) fork() *purifier {
	return &purifier{f: u.f, l: u.l, units: u.units, links: u.links, local: u.local, rowPlace: make([]int, len(u.rowPlace))}
}

// run purifies blocks that touch only the given linking rows, and returns those that are not at a vertex of their
// own. The rows keep their activities, or with useSlack only their bounds.
func (u *purifier) run(ctx context.Context, blocks, rows []int32, useSlack bool) (left []int32) {
	f := u.f
	u.basis, u.basic = newBasis(len(rows)), u.basic[:0]
	for place, i := range rows {
		b := u.newBlock(constant, 1)
		if row := u.l.linking[i]; useSlack {
			activity := f.rows.Dot(int(row), f.x)
			b.lower[0], b.upper[0] = min(f.rowLower[row]-activity, 0)/u.units[i], max(f.rowUpper[row]-activity, 0)/u.units[i]
		}
		d := u.newDirection(b)
		b.cols, b.slackOf, u.rowPlace[i] = b.cols[:0], place, place
		d.step[0], d.place, u.basic = -1, place, append(u.basic, d)
	}
	for k, block := range blocks {
		if k%checkInterval == 0 && ctx.Err() != nil {
			break
		}
		u.absorb(u.open(block))
	}
	for _, d := range u.basic {
		b := d.block
		if u.drop(d); len(b.directions) == 0 && b.id != constant {
			left = append(left, b.id)
		}
		u.release(b)
	}
	return left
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

func (u *purifier) newBlock(id int32, variables int) *block {
	b := reused(&u.spareBlocks)
	b.id, b.slackOf = id, constant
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
func (u *purifier) open(id int32) *block {
	f, rows := u.f, u.l.rows.of(int(id))
	cols := u.inside[:0]
	for _, col := range u.l.cols.of(int(id)) {
		if f.lower[col] < f.x[col] && f.x[col] < f.upper[col] {
			cols = append(cols, col)
		}
	}
	b := u.newBlock(id, len(cols)+len(rows))
	u.inside, b.cols = cols, append(b.cols[:0], cols...)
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
		if unit == 0 {
			continue
		}
		for i, col := range entries {
			if u.local[col] > 0 {
				b.directions[u.local[col]-1].step[at] = coefs[i] / unit
			}
		}
		b.value[at], b.lower[at], b.upper[at], b.rate[at] = f.rows.Dot(int(row), f.x)/unit, f.rowLower[row]/unit, f.rowUpper[row]/unit, dust/unit
		if slices.ContainsFunc(entries, func(col int32) bool { return u.l.pinned[col] }) {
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
				add(u.rowPlace[row], coefs[i]*d.step[k])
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
