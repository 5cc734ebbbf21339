package gub

// A pivot moves the multipliers along the leaving variable's row of the inverse. The dual objective rises at a
// slope that starts at that variable's excess. Wherever a column's price meets its key's, the two exchange as much
// as their bounds allow, and the slope falls. If the key reaches its bound first and the block has no other basic
// variable, the column becomes the key, which leaves the working basis as it is. So one pivot can move any number
// of customers. The column at which the slope reaches zero enters the basis.
//
// A load that is not basic follows its price, and lowers the slope smoothly. If the slope reaches zero between two
// breakpoints, a load enters, and its price then stays fixed for as long as it is basic (Zangwill's convex simplex
// method, applied to the dual).

import (
	"math"
	"slices"
)

const (
	// leastRate is the share of the direction's largest entry below which two prices count as moving together.
	leastRate = 1e-8
	// rootSteps bounds the search for the zero of the slope, which ends within rootShare of the first slope.
	rootSteps = 100
	rootShare = 1e-9
)

// breakpoint is the step at which a block next changes.
type breakpoint struct {
	step  float64
	block int32
}

// movingLoad is a load whose price changes along the direction.
type movingLoad struct {
	v           *variable
	load        int
	price, rate float64
}

// pivot takes the variable at a position out of the basis. It returns optimal if all went well.
func (s *solver) pivot(position int, excess float64) status {
	s.inverse.row(s.direction, position)
	sign := math.Copysign(1, excess)
	s.noise = 0
	for k, rate := range s.direction {
		if s.direction[k] *= sign; math.Abs(rate)*leastRate > s.noise {
			s.noise = math.Abs(rate) * leastRate
		}
	}
	leaving := &s.vars[s.basis[position]]
	left := leaving.block
	target := leaving.lower
	if excess > 0 {
		target = leaving.upper
	}
	isLoad := s.cols[leaving.id].kind == load
	if isLoad {
		target = (leaving.lower + leaving.upper) / 2
	}
	clear(s.shift)
	slope := math.Abs(leaving.x - target)
	s.transfer(leaving, &s.vars[s.state[left].key], target-leaving.x)
	if !isLoad {
		leaving.rest(-sign)
	}
	s.findMovingLoads(position)
	entering, step := s.ratioTest(slope)
	if entering == none {
		return infeasible
	}
	for k, rate := range s.direction {
		s.multipliers[k] += step * rate
		s.direction[k] *= sign
	}
	for _, l := range s.moving {
		s.transfer(l.v, &s.vars[s.state[l.v.block].key], s.settleLoad(l.v, l.price+step*l.rate)-l.v.x)
	}
	if !s.exchange(position, entering) {
		return failed
	}
	s.rebalance(left)
	return optimal
}

// exchange makes a variable basic at a position, and then has the basic variables make up for the shift.
func (s *solver) exchange(position int, entering int32) bool {
	pending := s.cutY
	copy(pending, s.shift)
	s.solveColumn(entering)
	if pivot := s.solved[position]; pivot == 0 || math.IsNaN(pivot) {
		return false
	}
	s.inverse.replace(position, s.solved, s.direction)
	s.state[s.vars[s.basis[position]].block].ties--
	v := &s.vars[entering]
	s.state[v.block].ties++
	s.basis[position], v.side = entering, 0
	s.updates++
	copy(s.shift, pending)
	s.applyShift()
	return true
}

// transfer moves an amount from a key to another variable of its block.
func (s *solver) transfer(v, key *variable, amount float64) {
	v.x, key.x = v.x+amount, key.x-amount
	s.add(s.shift, &v.entries, -amount)
	s.add(s.shift, &key.entries, amount)
}

// pass moves a variable from its bound as far as its own range and the key's room allow. With handOver, it
// becomes the key if the room is the less. Otherwise the key gives way, whatever its bounds.
func (s *solver) pass(state *blockState, j int32, amount float64, handOver bool) {
	v, key := &s.vars[j], &s.vars[state.key]
	side := v.side
	if s.transfer(v, key, side*amount); !handOver {
		v.rest(-side)
		return
	}
	key.rest(side)
	state.key, v.side = j, 0
}

// room returns how far a key can give way to a variable on that side.
func (v *variable) room(side float64) float64 {
	if side > 0 {
		return v.x - v.lower
	}
	return v.upper - v.x
}

// ratioTest passes the breakpoints until the slope is used up. It returns the entering variable and the step, or
// none if the dual is unbounded.
func (s *solver) ratioTest(slope float64) (entering int32, step float64) {
	s.findBreakpoints()
	for k := len(s.heap)/2 - 1; k >= 0; k-- {
		s.siftDown(k)
	}
	spent, taken := primalNoise*slope, 0.0 // taken is what the loads have taken off the slope
	for len(s.heap) > 0 {
		state, next := &s.state[s.heap[0].block], max(s.heap[0].step, step)
		before := taken
		if len(s.moving) > 0 && next > step {
			if taken = s.takenByLoads(next); taken >= slope {
				return s.stopAtLoad(slope, step, before, next, taken)
			}
		}
		s.objective += (next - step) * (slope - (before+taken)/2)
		step = next
		v, key := &s.vars[state.next], &s.vars[state.key]
		amount, handOver := v.upper-v.lower, false
		if room := key.room(v.side); state.ties == 0 && room < amount {
			amount, handOver = max(room, 0), true
		}
		if slope -= amount * math.Abs(s.dot(&v.entries, s.direction)-s.dot(&key.entries, s.direction)); slope-taken <= spent {
			return state.next, step
		}
		s.pass(state, state.next, amount, handOver)
		if at, found := s.nextBreakpoint(state); found {
			s.heap[0].step = at
		} else {
			s.heap[0], s.heap = s.heap[len(s.heap)-1], s.heap[:len(s.heap)-1]
		}
		s.siftDown(0)
		s.work += 2*state.vars.Len() + 20
	}
	if len(s.moving) == 0 || !(s.takenByLoads(math.Inf(1)) > slope*(1+primalTolerance)) {
		return none, 0
	}
	// The loads can take the rest. The first guess of the step doubles a price.
	l := s.moving[0]
	for stride := max(step, math.Abs(l.price/l.rate), s.leastCost); stride < math.MaxFloat64; stride *= 4 {
		if far := s.takenByLoads(step + stride); far >= slope {
			return s.stopAtLoad(slope, step, taken, step+stride, far)
		}
	}
	return none, 0
}

// findBreakpoints lists the first breakpoint of each block that has one. It is nextBreakpoint for all blocks at
// once, in loops without branches that are hard to predict.
func (s *solver) findBreakpoints() {
	vars, states, direction := s.vars, s.state, s.direction
	s.rates, s.candidates = slices.Grow(s.rates[:0], len(vars)), slices.Grow(s.candidates[:0], len(vars))
	rates, candidates := s.rates[:len(vars)], s.candidates[:len(vars)]
	if len(s.more) == 0 {
		for j := range vars {
			rates[j] = vars[j].coef * direction[vars[j].row]
		}
	} else {
		for j := range vars {
			rates[j] = s.dot(&vars[j].entries, direction)
		}
	}
	count, noise := 0, s.noise
	for j := range vars {
		v, closing := &vars[j], 0
		if (rates[j]-rates[states[v.block].key])*v.side > noise {
			closing = 1
		}
		candidates[count] = int32(j)
		count += closing
	}
	heap := s.heap[:0]
	for _, j := range candidates[:count] {
		v := &vars[j]
		state := &states[v.block]
		step := (s.price(v) - s.price(&vars[state.key])) / (rates[j] - rates[state.key])
		if last := len(heap) - 1; last < 0 || heap[last].block != v.block {
			heap, state.next = append(heap, breakpoint{step, v.block}), j
		} else if step < heap[last].step {
			heap[last].step, state.next = step, j
		}
	}
	s.heap, s.work = heap, s.work+len(vars)+4*count
}

// nextBreakpoint finds the variable whose price is the first to meet the key's.
func (s *solver) nextBreakpoint(state *blockState) (step float64, found bool) {
	key, vars := &s.vars[state.key], s.vars[state.vars.From:state.vars.To]
	keyRate := s.dot(&key.entries, s.direction)
	var keyPrice float64
	for j := range vars {
		v := &vars[j]
		rate := (s.dot(&v.entries, s.direction) - keyRate) * v.side
		if rate <= s.noise {
			continue
		}
		if !found {
			keyPrice = s.price(key)
		}
		if at := (s.price(v) - keyPrice) * v.side / rate; !found || at < step {
			step, found, state.next = at, true, state.vars.From+int32(j)
		}
	}
	return step, found
}

func (s *solver) siftDown(k int) {
	for heap := s.heap; ; {
		child := 2*k + 1
		if child+1 < len(heap) && heap[child+1].step < heap[child].step {
			child++
		}
		if child >= len(heap) || heap[k].step <= heap[child].step {
			return
		}
		heap[k], heap[child], k = heap[child], heap[k], child
	}
}

// findMovingLoads lists the loads whose prices change. Of the basic ones that is only the leaving one, exactly.
func (s *solver) findMovingLoads(position int) {
	s.moving = s.moving[:0]
loads:
	for k, j := range s.loadVars {
		v := &s.vars[j]
		rate := s.dot(&v.entries, s.direction)
		if rate == 0 || s.loadCosts[k].Lower == s.loadCosts[k].Upper {
			continue
		}
		for other, basic := range s.basis {
			if basic == j && other != position {
				continue loads
			}
		}
		s.moving = append(s.moving, movingLoad{v, k, v.cost, rate})
	}
}

// takenByLoads returns by how much the loads have lowered the slope at a step.
func (s *solver) takenByLoads(step float64) (sum float64) {
	for _, l := range s.moving {
		cost := &s.loadCosts[l.load]
		best := cost.Upper
		if !math.IsInf(step, 1) {
			best = cost.Best(l.price + step*l.rate)
		} else if l.rate < 0 {
			best = cost.Lower
		}
		sum += l.rate * (best - l.v.x)
	}
	s.work += 20 * len(s.moving)
	return sum
}

// stopAtLoad finds the step between low and high at which the loads use up the slope, by regula falsi in its
// Illinois form. The load that has taken the most enters.
func (s *solver) stopAtLoad(slope, low, takenLow, high, takenHigh float64) (entering int32, step float64) {
	start, above, below, last := low, slope-takenLow, slope-takenHigh, 0
	for range rootSteps {
		if step = low + (high-low)*above/(above-below); !(step > low && step < high) {
			step = (low + high) / 2
		}
		left := slope - s.takenByLoads(step)
		if math.Abs(left) <= rootShare*slope || step == low || step == high {
			break
		}
		if left > 0 {
			if low, above = step, left; last > 0 {
				below /= 2
			}
			last = 1
		} else {
			if high, below = step, left; last < 0 {
				above /= 2
			}
			last = -1
		}
	}
	s.objective += (step - start) * (slope - takenLow) / 2
	most := math.Inf(-1)
	for _, l := range s.moving {
		if taken := l.rate * (s.loadCosts[l.load].Best(l.price+step*l.rate) - l.v.x); taken > most {
			entering, most = s.loadVars[l.load], taken
		}
	}
	return entering, step
}

// rebalance solves a block whose key has become its only basic variable, and is beyond a bound.
func (s *solver) rebalance(b int32) {
	state := &s.state[b]
	if state.ties > 0 || s.excess(&s.vars[state.key]) == 0 {
		return
	}
	clear(s.shift)
	for excess := s.excess(&s.vars[state.key]); excess != 0; excess = s.excess(&s.vars[state.key]) {
		key, side, next, least := &s.vars[state.key], math.Copysign(1, excess), int32(none), math.Inf(1)
		for j := state.vars.From; j < state.vars.To; j++ {
			if v := &s.vars[j]; v.side == side && side*s.price(v) < least {
				next, least = j, side*s.price(v)
			}
		}
		if next == none {
			break
		}
		v := &s.vars[next]
		s.objective += (least - side*s.price(key)) * math.Abs(excess)
		s.transfer(v, key, excess)
		key.rest(-side)
		state.key, v.side = next, 0
	}
	s.applyShift()
}
