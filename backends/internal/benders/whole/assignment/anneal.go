package assignment

// Simulated annealing moves one choice to another option, and mostly makes room for it by moving a second one out of
// the resource that it enters: back to where the first came from (a swap), or anywhere (an ejection). Loads may pass
// their limits at a penalty, which rises on each resource that is over and falls on all while none is (Yagiura,
// Ibaraki and Glover, 2004). A protected resource keeps its ρ for a while. That makes its load a plain sum, which is
// never below the true worst case.

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// moveWork is the work of trying one move.
	moveWork = 60
	// stages is the least number of times that the temperature and the penalties change, and refresh the number of
	// stages for which a ρ is kept.
	stages, refresh = 100, 5
	// The temperature starts at the cost of a move that is dearer than hotShare of the uphill ones, and falls by cooling.
	hotShare, cooling = 0.05, 50
	samples           = 400
	// firstPenalty is that of a typical weight, as a share of the cost of a typical move.
	firstPenalty = 0.2
	// The factors of a penalty in one stage.
	stricter, milder = 1.25, 0.85
	// poleMargin is the share of its load that the search keeps free in a resource whose cost has a pole.
	poleMargin = 1e-4
)

type annealer struct {
	*Problem
	random *rand.PCG
	plan   []int32
	// The resource that stands for an option is its most specific one. The options of each choice are ranked by cost.
	home, ranked []int32
	members      [][]int32 // the choices at each home
	place        []int32   // of each choice among those
	gauges       []gauge
	touched      []int32
	cost         float64
	over         int // resources

	best      []int32
	bestValue float64
	moved     []int32 // choices, since the best plan
	isMoved   []bool
}

// gauge is the state of a resource.
type gauge struct {
	Resource
	load, value, beyond float64
	threshold, penalty  float64
	// After the move that is being tried.
	change, nextValue, nextBeyond float64
	touched                       bool
}

// Anneal searches from a plan, which may break limits, for about so much work. It returns the best plan that breaks
// none, or nil.
func (p *Problem) Anneal(ctx context.Context, start []int32, work int, seed uint64) []int32 {
	a := newAnnealer(p, start, seed)
	moves, temperature := max(work/moveWork/stages, 1), a.calibrate()
	// Without a plan at the end it goes on, cold, while the penalties rise.
	for stage := 0; (stage < stages || math.IsInf(a.bestValue, 1) && stage < 2*stages) && ctx.Err() == nil; stage++ {
		if stage%refresh == 0 {
			a.measure()
		}
		for range moves {
			if first, second := a.propose(); first != none {
				a.try(first, second, temperature)
			}
		}
		for i := range a.gauges {
			if g := &a.gauges[i]; g.beyond > 0 {
				g.penalty *= stricter
			} else if a.over == 0 {
				g.penalty *= milder
			}
		}
		temperature *= math.Pow(cooling, -1.0/stages)
	}
	if math.IsInf(a.bestValue, 1) {
		return nil
	}
	return a.best
}

func newAnnealer(p *Problem, start []int32, seed uint64) *annealer {
	a := &annealer{
		Problem: p, random: rand.NewPCG(seed, 1), plan: slices.Clone(start), best: slices.Clone(start), bestValue: math.Inf(1),
		home: make([]int32, len(p.Options)), ranked: make([]int32, len(p.Options)), members: make([][]int32, len(p.Resources)+1),
		place: make([]int32, len(start)), isMoved: make([]bool, len(start)), gauges: make([]gauge, len(p.Resources)),
	}
	users := make([]int, len(p.Resources))
	for _, o := range p.Options {
		for _, u := range o.Uses {
			users[u.Resource]++
		}
	}
	for i, o := range p.Options {
		a.ranked[i], a.home[i] = int32(i), p.resourceOf(int32(i))
		for _, u := range o.Uses {
			if users[u.Resource] < users[a.home[i]] {
				a.home[i] = u.Resource
			}
		}
	}
	for c, o := range start {
		slices.SortStableFunc(a.ranked[p.First[c]:p.First[c+1]], func(i, j int32) int { return cmp.Compare(p.Options[i].Cost, p.Options[j].Cost) })
		a.place[c], a.members[a.home[o]] = int32(len(a.members[a.home[o]])), append(a.members[a.home[o]], int32(c))
	}
	for i, r := range p.Resources {
		if !math.IsInf(r.Most, 1) && math.IsInf(r.cost(r.Most), 1) {
			r.Most -= poleMargin * math.Abs(r.Most)
		}
		a.gauges[i].Resource = r
	}
	a.measure()
	return a
}

// measure gives each resource its best ρ, and sums the loads and the cost afresh.
func (a *annealer) measure() {
	loads, thresholds := a.Loads(a.plan)
	a.cost, a.over = 0, 0
	for i := range a.gauges {
		g := &a.gauges[i]
		g.load, g.threshold = loads[i], thresholds[i]
		g.value, g.beyond = g.at(g.load)
		if a.cost += g.value; g.beyond > 0 {
			a.over++
		}
	}
	for _, o := range a.plan {
		a.cost += a.Options[o].Cost
	}
	a.record()
}

func (g *gauge) at(load float64) (value, beyond float64) {
	if beyond = g.excess(load); load > g.Most {
		load = g.Most
	}
	return g.cost(load), beyond
}

// calibrate sets the first penalties and returns the first temperature, from the costs of some moves.
func (a *annealer) calibrate() (temperature float64) {
	var rises []float64
	for range samples {
		if first, second := a.propose(); first != none {
			if rise, _ := a.weigh(first, second); rise != 0 && !math.IsInf(rise, 0) && !math.IsNaN(rise) {
				rises = append(rises, math.Abs(rise))
			}
			a.forget()
		}
	}
	if slices.Sort(rises); rises == nil {
		rises = []float64{1}
	}
	weights, users := make([]float64, len(a.gauges)), make([]float64, len(a.gauges))
	for _, o := range a.Options {
		for _, u := range o.Uses {
			weights[u.Resource] += math.Abs(u.Weight) + u.Deviation
			users[u.Resource]++
		}
	}
	for i := range a.gauges {
		if weights[i] > 0 {
			a.gauges[i].penalty = firstPenalty * rises[len(rises)/2] * users[i] / weights[i]
		}
	}
	return rises[int(hotShare*float64(len(rises)))]
}

// below returns a number from 0 to n−1, for 16 or more random bits at the top of a word.
func below(bits uint32, n int) int { return int(uint64(bits) * uint64(n) >> 32) }

// other draws an option of a choice, or none if that is the one it has. Cheap ones are likelier.
func (a *annealer) other(c int32) int32 {
	bits, ranked := a.random.Uint64(), a.ranked[a.First[c]:a.First[c+1]]
	for halvings := bits; len(ranked) > 4 && halvings&3 != 0; halvings >>= 2 {
		half := (len(ranked) + 1) / 2
		if a.Options[ranked[half-1]].Cost == a.Options[ranked[half]].Cost {
			break
		}
		ranked = ranked[:half]
	}
	if o := ranked[below(uint32(bits>>32), len(ranked))]; o != a.plan[c] {
		return o
	}
	return none
}

// propose draws the options of a move. The second may be none, and so may both.
func (a *annealer) propose() (first, second int32) {
	bits := a.random.Uint64()
	c := int32(below(uint32(bits>>32), len(a.plan)))
	if first = a.other(c); first == none || bits&3 == 0 || len(a.members[a.home[first]]) == 0 {
		return first, none
	}
	there := a.members[a.home[first]]
	ejected := there[below(uint32(bits), len(there))]
	if ejected == c {
		return first, none
	}
	if bits&3 > 1 {
		from := a.First[ejected]
		if k := slices.Index(a.home[from:a.First[ejected+1]], a.home[a.plan[c]]); k >= 0 {
			return first, from + int32(k)
		}
	}
	return first, a.other(ejected)
}

func (a *annealer) shift(o *Option, sign float64) {
	for _, u := range o.Uses {
		g := &a.gauges[u.Resource]
		if u.Deviation > g.threshold {
			u.Weight += u.Deviation - g.threshold
		}
		if g.change += sign * u.Weight; !g.touched {
			g.touched, a.touched = true, append(a.touched, u.Resource)
		}
	}
}

// weigh returns what a move adds to the cost and to the penalties.
func (a *annealer) weigh(first, second int32) (rise, penalty float64) {
	for _, o := range [2]int32{first, second} {
		if o != none {
			to := &a.Options[o]
			from := &a.Options[a.plan[to.Choice]]
			a.shift(from, -1)
			a.shift(to, 1)
			rise += to.Cost - from.Cost
		}
	}
	for _, i := range a.touched {
		g := &a.gauges[i]
		g.nextValue, g.nextBeyond = g.at(g.load + g.change)
		rise, penalty = rise+g.nextValue-g.value, penalty+g.penalty*(g.nextBeyond-g.beyond)
	}
	return rise, penalty
}

func (a *annealer) forget() {
	for _, i := range a.touched {
		a.gauges[i].change, a.gauges[i].touched = 0, false
	}
	a.touched = a.touched[:0]
}

// try makes a move if Metropolis's rule accepts it.
func (a *annealer) try(first, second int32, temperature float64) {
	const never = 12 // temperatures
	rise, penalty := a.weigh(first, second)
	if uphill := rise + penalty; uphill <= 0 || uphill < never*temperature && float64(a.random.Uint64()>>11)/(1<<53) < math.Exp(-uphill/temperature) {
		for _, i := range a.touched {
			g := &a.gauges[i]
			if g.beyond > 0 {
				a.over--
			}
			if g.load, g.value, g.beyond = g.load+g.change, g.nextValue, g.nextBeyond; g.beyond > 0 {
				a.over++
			}
		}
		if a.take(first); second != none {
			a.take(second)
		}
		a.cost += rise
		a.record()
	}
	a.forget()
}

func (a *annealer) take(o int32) {
	c := a.Options[o].Choice
	from, to := &a.members[a.home[a.plan[c]]], &a.members[a.home[o]]
	last := (*from)[len(*from)-1]
	(*from)[a.place[c]], a.place[last] = last, a.place[c]
	*from = (*from)[:len(*from)-1]
	a.plan[c], a.place[c], *to = o, int32(len(*to)), append(*to, c)
	if !a.isMoved[c] {
		a.isMoved[c], a.moved = true, append(a.moved, c)
	}
}

func (a *annealer) record() {
	if a.over > 0 || !(a.cost < a.bestValue) {
		return
	}
	for _, c := range a.moved {
		a.best[c], a.isMoved[c] = a.plan[c], false
	}
	a.bestValue, a.moved = a.cost, a.moved[:0]
}
