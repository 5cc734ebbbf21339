package gub

// Sifting. The pivots see a working set of each block's columns: the basic ones, the cheapest open ones that fill
// its row at the current multipliers, and a few more. Loading the set also solves each block by itself, so the
// basis is dual feasible at any point, and only the blocks with several basic variables can be primal infeasible.

import (
	"cmp"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/backends/internal/dense"
)

const (
	// firstDepth is the least depth of a block, and nearly what it may lack.
	firstDepth = 2
	nearly     = 0.5
	// perturbation is the share by which a cost is lowered at most, to break ties. It is lowered and never raised,
	// so that the true reduced cost of a basic column is not negative.
	perturbation = 1e-10
	// loadTolerance is the share by which a load may miss the value that its price calls for. The cost of that
	// goes with its square.
	loadTolerance = 1e-6
)

// choice is a column on its way into the working set.
type choice struct {
	id           int32
	price, bound float64
}

// nextOpen returns the first column from id on whose gate is open, or end. Its gate is its cap, or else its first
// linking row.
func (s *solver) nextOpen(id, end int32) int32 {
	shut := s.at.shut
	for k, gate := range s.gates[id:end] {
		if !shut[gate] {
			return id + int32(k)
		}
	}
	return end
}

// closedRow returns the first closed row in which a column is, with its coefficient there.
func (s *solver) closedRow(e *entries) (row int32, coef float64) {
	if s.closed[e.row] {
		return e.row, e.coef
	}
	for k := e.more.From; k < e.more.To; k++ {
		if s.closed[s.more[k].row] {
			return s.more[k].row, s.more[k].coef
		}
	}
	return none, 0
}

// bound returns how far a structural column's z can be from zero, by its own bound and its cap.
func (c *column) bound(limits []float64) float64 {
	if c.limit != standard.NoCap {
		if capped := c.capScale * limits[c.limit]; capped < c.upper {
			return capped * c.weight
		}
	}
	return c.upper * c.weight
}

// reach is bound at the point, where a closed row leaves nothing.
func (s *solver) reach(c *column) float64 {
	if row, _ := s.closedRow(&c.entries); row != none {
		return 0
	}
	return c.bound(s.at.limits)
}

func (s *solver) perturbedCost(id int32) float64 {
	const golden = 0x9E3779B97F4A7C15
	c, hash := &s.cols[id], uint64(id+1)*golden
	hash = (hash ^ hash>>32) * golden
	return c.cost - math.Copysign(perturbation*(0.5+float64(hash>>40)/(1<<25))*(math.Abs(c.cost)+s.leastCost), c.weight)
}

// price returns a variable's cost less what the linking rows pay for it. Its reduced cost is that less its key's.
func (s *solver) price(v *variable) float64 { return v.cost - s.dot(&v.entries, s.multipliers) }

// load builds the working set and its basic solution. It fails if a block's row is infeasible by itself.
func (s *solver) load(all bool) bool {
	old := s.vars
	positions := make([]int, len(s.basis))
	for k := range positions {
		positions[k] = k
	}
	slices.SortFunc(positions, func(a, b int) int { return cmp.Compare(s.basis[a], s.basis[b]) })
	s.vars, s.unreachable = s.spare[:0], none
	var basics []int32
	for b := range s.blocks {
		state := &s.state[b]
		if s.current && !state.lacking && !all && s.blocks[b].row != none {
			s.keepBlock(state, old, positions[:state.ties])
			positions = positions[state.ties:]
			continue
		}
		state.lacking = false
		if basics = basics[:0]; state.ties > 0 {
			basics = append(basics, old[state.key].id)
			for _, k := range positions[:state.ties] {
				basics = append(basics, old[s.basis[k]].id)
			}
		}
		s.loadBlock(int32(b), basics, all)
		for i, k := range positions[:state.ties] {
			s.basis[k] = s.find(state, basics[i+1])
		}
		positions = positions[state.ties:]
	}
	s.spare, s.current = old, true
	s.work += 3 * len(s.vars)
	if s.updates >= refactorInterval {
		if !s.refactor() {
			s.restart()
		} else {
			s.refineMultipliers()
			s.current = false
		}
		return s.load(all)
	}
	copy(s.shift, s.needs)
	for j := range s.vars {
		if v := &s.vars[j]; v.x != 0 {
			s.add(s.shift, &v.entries, -v.x)
		}
	}
	s.applyShift()
	s.objective = 0
	for j := range s.vars {
		s.objective += s.vars[j].cost * s.vars[j].x
	}
	for k, j := range s.loadVars {
		v := &s.vars[j]
		best := s.loadCosts[k].Best(v.cost)
		s.objective += s.loadCosts[k].Value(best) - v.cost*best
	}
	return s.unreachable == none
}

// keepBlock copies a block's variables as they are. positions are those of its basic ones.
func (s *solver) keepBlock(state *blockState, old []variable, positions []int) {
	shift := int32(len(s.vars)) - state.vars.From
	s.vars = append(s.vars, old[state.vars.From:state.vars.To]...)
	for _, k := range positions {
		s.basis[k] += shift
	}
	state.key, state.vars = state.key+shift, standard.Span{From: state.vars.From + shift, To: state.vars.To + shift}
}

// refineMultipliers takes out what the reduced costs of the basic variables have drifted from zero.
func (s *solver) refineMultipliers() {
	for k, j := range s.basis {
		v := &s.vars[j]
		s.solved[k] = s.price(v) - s.price(&s.vars[s.state[v.block].key])
	}
	for r := range s.rows {
		s.multipliers[r] += dense.Dot(s.solved, s.inverse.column(r))
	}
}

func (s *solver) find(state *blockState, id int32) int32 {
	return state.vars.From + int32(slices.IndexFunc(s.vars[state.vars.From:state.vars.To], func(v variable) bool { return v.id == id }))
}

// loadBlock appends a block's variables. basics is its key and its other basic columns, if it has such others.
func (s *solver) loadBlock(b int32, basics []int32, all bool) {
	bl, state := &s.blocks[b], &s.state[b]
	need := 0.0
	if bl.row != none {
		need, state.size = s.part.Need(bl.row, s.at.point)
		need *= bl.sign
	}
	state.whole = s.choose(bl, need, float64(state.depth), all || !bl.positive)
	if bl.slack != none {
		s.insert(choice{id: bl.slack})
	}
	for _, id := range basics {
		if !slices.ContainsFunc(s.chosen, func(c choice) bool { return c.id == id }) {
			s.insert(s.choiceOf(id))
		}
	}
	if len(s.chosen) == 0 {
		s.insert(s.choiceOf(bl.cols.From))
	}
	state.vars.From = int32(len(s.vars))
	least, most := 0.0, 0.0
	for _, c := range s.chosen {
		s.vars = append(s.vars, variable{})
		v := &s.vars[len(s.vars)-1]
		s.setVariable(v, c, b)
		least, most = least+v.lower, most+v.upper
	}
	state.vars.To = int32(len(s.vars))
	s.work += 10 * len(s.chosen)
	if reachable := min(max(need, least), most); math.Abs(need-reachable) > lastSlack*state.size+primalNoise {
		s.unreachable = b
	} else {
		need = reachable
	}
	switch {
	case len(basics) > 0:
		state.key = s.find(state, basics[0])
	case bl.row == none:
		state.key = s.find(state, bl.slack)
	default:
		state.key = s.critical(state, need)
	}
	s.setValues(state, basics, need)
}

func (s *solver) choiceOf(id int32) choice {
	c := &s.cols[id]
	if c.kind != structural {
		return choice{id: id, price: -s.dot(&c.entries, s.multipliers)}
	}
	return choice{id, s.perturbedCost(id) - s.dot(&c.entries, s.multipliers), s.reach(c)}
}

// insert keeps chosen in the order of the prices.
func (s *solver) insert(c choice) {
	k := len(s.chosen)
	for s.chosen = append(s.chosen, c); k > 0 && s.chosen[k-1].price > c.price; k-- {
		s.chosen[k] = s.chosen[k-1]
	}
	s.chosen[k] = c
}

// choose sets chosen to a block's open columns: all, or the cheapest that could fill its row, and nearly depth times
// more. It reports whether it took all.
func (s *solver) choose(bl *block, need, depth float64, all bool) bool {
	s.chosen, need = s.chosen[:0], math.Abs(need)
	bar, floor, spare := math.Inf(1), math.Inf(-1), -need*(1+depth-nearly)
	if bl.slack != none && bl.sign > 0 {
		floor = 0 // the row can be exceeded, so it takes every column that gains
	}
	id := bl.cols.From
	for ; ; id++ {
		if id = s.nextOpen(id, bl.cols.To); id == bl.cols.To {
			break
		}
		c := &s.cols[id]
		if bl.ordered && c.cost >= bar {
			break
		}
		paid := s.dot(&c.entries, s.multipliers)
		if s.work += 3; c.cost-paid >= bar {
			continue
		}
		next := choice{id: id, price: -paid}
		if c.kind == structural {
			if next.bound = s.reach(c); next.bound == 0 {
				continue
			}
			next.price += s.perturbedCost(id)
		}
		if s.insert(next); all {
			continue
		}
		for spare += lesser(next.bound, need); spare >= 0; {
			last := &s.chosen[len(s.chosen)-1]
			without := spare - lesser(last.bound, need)
			if without < 0 || last.price < floor || len(s.chosen) == 1 {
				if bar = last.price; bar < floor {
					bar = floor
				}
				break
			}
			s.chosen, spare = s.chosen[:len(s.chosen)-1], without
		}
	}
	s.work += int(id-bl.cols.From) / 2
	return math.IsInf(bar, 1)
}

// lesser is min without its care for NaN, which costs time.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

func (s *solver) setVariable(v *variable, c choice, b int32) {
	col := &s.cols[c.id]
	v.entries, v.id, v.block = col.entries, c.id, b
	switch bl := &s.blocks[b]; col.kind {
	case structural:
		if v.cost = s.perturbedCost(c.id); c.bound > 0 {
			v.upper = c.bound
		} else {
			v.lower = c.bound
		}
	case blockSlack:
		if bl.sign >= 0 {
			v.lower = math.Inf(-1)
		}
		if bl.sign <= 0 {
			v.upper = math.Inf(1)
		}
	case rowSlack:
		if !s.rows[col.source].equality {
			v.upper = math.Inf(1)
		}
	case load:
		s.loadVars[col.source] = int32(len(s.vars) - 1)
		v.x = s.settleLoad(v, -c.price)
	}
}

// settleLoad gives a load the cost at which it breaks even at a price, and narrow bounds around the value that it
// then takes, which it returns.
func (s *solver) settleLoad(v *variable, price float64) float64 {
	cost := &s.loadCosts[s.cols[v.id].source]
	best := cost.Best(price)
	room := loadTolerance * min(math.Abs(best), best-cost.Lower, cost.Upper-best)
	v.cost, v.lower, v.upper = price, best-room, best+room
	return best
}

// critical returns the variable, in the order of the prices, at which a block's row is filled.
func (s *solver) critical(state *blockState, need float64) int32 {
	first := state.vars.From
	for j := first; j < state.vars.To; j++ {
		if v := &s.vars[j]; math.IsInf(v.lower, -1) {
			first = j
		} else {
			need -= v.lower
		}
	}
	for j := state.vars.From; j < state.vars.To-1; j++ {
		if v := &s.vars[j]; !math.IsInf(v.lower, -1) {
			need -= v.upper - v.lower
		}
		if j >= first && need <= primalNoise*state.size {
			return j
		}
	}
	return state.vars.To - 1
}

// setValues puts the variables before the key at their upper bounds and those after it at their lower, and gives
// the key the rest. The other basic variables start from zero.
func (s *solver) setValues(state *blockState, basics []int32, need float64) {
	for j := state.vars.From; j < state.vars.To; j++ {
		v := &s.vars[j]
		switch {
		case j == state.key:
			continue
		case len(basics) > 0 && slices.Contains(basics, v.id):
			v.x = 0
		case s.cols[v.id].kind == load:
		case j < state.key && !math.IsInf(v.upper, 1) || math.IsInf(v.lower, -1):
			v.rest(-1)
		default:
			v.rest(1)
		}
		need -= v.x
	}
	s.vars[state.key].x = need
}

// rest makes a variable nonbasic, at its lower bound for the side 1 and at its upper for -1.
func (v *variable) rest(side float64) {
	if v.x, v.side = v.lower, side; side < 0 {
		v.x = v.upper
	}
	if v.lower == v.upper {
		v.side = 0
	}
}
