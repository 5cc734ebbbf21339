package gub

// The cut comes from weak duality, over all columns at their true costs. A block's multiplier is its level: the
// highest price that it pays. Of the levels that are equally good at the point it takes the lowest, since closed
// columns gain the least from that.
//
// A closed capacity row may have any multiplier, and each gives a cut that is tight at the point. The best at the
// core is that of a continuous knapsack, which fills the row's capacity with the columns that gain the most (Wentges
// 1996; Fischetti, Ljubić and Sinnl 2016).

import (
	"math"

	"cpsl/backends/internal/benders/subproblem/standard"
)

const (
	// firmViolation is the share of its terms by which a feasibility cut has to be violated.
	firmViolation = 10 * standard.RoundingError
	// missedGain is the share of a block's cost from which columns outside the working set have to come in.
	missedGain = 1e-9
	// roundUp lifts a multiplier that must leave no negative reduced cost above the rounding error.
	roundUp = 1 + 1e-13
)

// item is a column of a closed row with a negative reduced cost.
type item struct {
	id            int32
	reduced, coef float64 // for a unit of x
	ratio, size   float64 // the multiplier at which it gains nothing, and the room that it takes at the core
}

// sift takes multipliers for the linking rows, with the costs weighed by 1 or 0, and finds the blocks' levels. It
// reports whether an open column outside the working set has a negative reduced cost, and deepens its block.
func (s *solver) sift(multipliers []float64, costWeight float64) bool {
	for k, row := range s.rows {
		if s.cutY[k] = multipliers[k]; s.closed[k] || !row.equality && multipliers[k] < 0 {
			s.cutY[k] = 0
		}
	}
	s.cutY[len(s.rows)] = 0
	s.lacking, s.missed = false, 0
	for b := range s.blocks {
		bl, state := &s.blocks[b], &s.state[b]
		level, known := s.level(bl, state, multipliers, costWeight)
		if state.level = level; state.whole {
			continue
		}
		gain, id := 0.0, bl.cols.From
		for ; ; id++ {
			if id = s.nextOpen(id, bl.cols.To); id == bl.cols.To {
				break
			}
			c := &s.cols[id]
			if s.work += 2; bl.ordered && costWeight*c.cost >= level {
				break
			}
			if reduced := costWeight*c.cost - s.dot(&c.entries, s.cutY) - level; reduced < 0 {
				gain -= reduced * s.reach(c)
			}
		}
		if s.work += int(id - bl.cols.From); gain > known+missedGain*(known+math.Abs(level)*state.size) {
			s.lacking, state.lacking, s.missed = true, true, s.missed+gain-known
			state.depth = min(2*state.depth, int32(bl.cols.Len()))
		}
	}
	return s.lacking
}

// cut makes the cut of the multipliers and levels that sift has found.
func (s *solver) cut(sum *standard.Sum, costWeight float64) result {
	s.begin(sum, costWeight)
	for b := range s.blocks {
		s.addBlock(sum, &s.blocks[b], s.state[b].level, costWeight)
	}
	return s.finish(sum, costWeight)
}

func (s *solver) begin(sum *standard.Sum, costWeight float64) {
	if s.byLimit == nil {
		s.byLimit = make([]float64, s.part.NumMaster())
	}
	sum.Begin(costWeight, s.at.limits)
}

// level returns a block's multiplier, and what its variables gain at that.
func (s *solver) level(bl *block, state *blockState, multipliers []float64, costWeight float64) (level, gain float64) {
	if bl.row == none {
		return 0, 0
	}
	price := func(v *variable) float64 { return costWeight*v.cost - s.dot(&v.entries, multipliers) }
	key, vars := &s.vars[state.key], s.vars[state.vars.From:state.vars.To]
	level = price(key)
	if highest := math.Inf(-1); state.ties == 0 && key.x-key.lower <= primalNoise*state.size || s.feasible(state) && state.ties > 0 {
		for j := range vars {
			if v := &vars[j]; v.x-v.lower > primalNoise*state.size {
				highest = max(highest, price(v))
			}
		}
		if highest > math.Inf(-1) {
			level = min(level, highest)
		}
	}
	if bl.slack != none && level*bl.sign < 0 {
		level = 0
	}
	for j := range vars {
		if v := &vars[j]; v.id != bl.slack && price(v) < level {
			gain += (level - price(v)) * v.upper
		}
	}
	s.work += 4 * len(vars)
	return level, gain
}

// feasible reports whether a block's variables are within their bounds.
func (s *solver) feasible(state *blockState) bool {
	for j := state.vars.From; j < state.vars.To; j++ {
		if s.excess(&s.vars[j]) != 0 {
			return false
		}
	}
	return true
}

// addBlock adds a block's row and its columns with negative reduced costs. The columns
// of closed rows wait for those rows' multipliers.
func (s *solver) addBlock(sum *standard.Sum, bl *block, level, costWeight float64) {
	if level != 0 {
		sum.AddRow(bl.row, level*bl.sign)
	}
	id, cols := bl.cols.From, s.cols[:bl.cols.To]
	for ; int(id) < len(cols); id++ {
		c := &cols[id]
		cost := costWeight * c.cost
		if bl.ordered && cost >= level {
			break
		}
		reduced := (cost - s.dot(&c.entries, s.cutY) - level) * c.weight
		if reduced >= 0 || c.kind != structural {
			continue
		}
		row, coef := s.closedRow(&c.entries)
		if row == none {
			s.charge(sum, c, reduced, cost, level)
			continue
		}
		coef *= c.weight
		size := math.Inf(1)
		if c.bound(s.at.limits) == 0 {
			size = -coef * c.bound(s.at.coreLimits) / c.weight
		}
		s.items[row] = append(s.items[row], item{id, reduced, coef, reduced / coef, size})
	}
	s.work += 6 * int(id-bl.cols.From)
}

// charge adds a negative reduced cost times the column's bound.
func (s *solver) charge(sum *standard.Sum, c *column, reduced, cost, level float64) {
	if limit := c.limit; limit != standard.NoCap && int(limit) < len(s.byLimit) && c.capScale*s.at.limits[limit] <= c.upper {
		s.byLimit[limit] += reduced * c.capScale
		return
	}
	size := math.Abs(cost) + math.Abs(level)
	s.each(&c.entries, func(row int32, coef float64) { size += math.Abs(coef * s.cutY[row]) })
	sum.Charge(c.source, reduced, size*math.Abs(c.weight))
}

// finish prices the closed rows, adds the linking rows, and takes the cut.
func (s *solver) finish(sum *standard.Sum, costWeight float64) (r result) {
	for k, row := range s.rows {
		if s.closed[k] {
			s.cutY[k] = fill(s.items[k], s.supply(k, costWeight)) * roundUp
			for _, it := range s.items[k] {
				if reduced := it.reduced - s.cutY[k]*it.coef; reduced < 0 {
					s.charge(sum, &s.cols[it.id], reduced, 0, 0)
				}
			}
			s.work += 8 * len(s.items[k])
			s.items[k] = s.items[k][:0]
		}
		if s.cutY[k] != 0 {
			sum.AddRow(row.source, s.cutY[k]*row.scale)
		}
	}
	for col, weight := range s.byLimit {
		if weight != 0 {
			sum.AddTerm(int32(col), weight)
			s.byLimit[col] = 0
		}
	}
	cut, safe := sum.Take()
	if cut.Estimate = standard.NoEstimate; costWeight > 0 {
		cut.Estimate = s.part.Groups[s.group].Estimate
	}
	if r.cut = cut; !safe {
		r.status = failed
	}
	r.bound, _ = cut.At(s.at.point)
	for k := range s.loads {
		price := s.dot(&s.cols[s.loadCol[k]].entries, s.cutY)
		best := s.loadCosts[k].Best(price)
		r.bound += s.loadCosts[k].Value(best) - price*best
	}
	return r
}

// supply returns the room that a closed row has at the core, which grows with its multiplier if it has a load.
func (s *solver) supply(k int, costWeight float64) func(multiplier float64) float64 {
	row := &s.rows[k]
	need, _ := s.part.Need(row.source, s.at.core)
	room := -need * row.scale
	if row.load == none || s.loads[row.load].Closed(s.at.givenCore) {
		return func(float64) float64 { return room }
	}
	cost, coef := s.loads[row.load].CostAt(s.part.Master, s.at.givenCore, s.at.givenCore), s.cols[s.loadCol[row.load]].coef
	if costWeight == 0 {
		return func(float64) float64 { return room + coef*min(cost.Upper, 2*s.at.givenCore[s.loads[row.load].V]) }
	}
	return func(multiplier float64) float64 { return room + coef*cost.Best(multiplier*coef) }
}

// fill returns the least multiplier at which the items with a higher ratio fit into the supply. It partitions them
// as quickselect does, and so reorders them.
func fill(items []item, supply func(multiplier float64) float64) float64 {
	total := 0.0
	for i := range items {
		total += items[i].size
	}
	if total <= supply(0) && !math.IsInf(total, 1) {
		return 0
	}
	low, high, taken := 0.0, math.Inf(1), 0.0 // taken is the size of the items from high up
	for len(items) > 0 {
		pivot, above, below, larger, equal := items[len(items)/2].ratio, 0, len(items), 0.0, 0.0
		for i := 0; i < below; {
			switch it := items[i]; {
			case it.ratio > pivot:
				items[i], items[above], larger = items[above], it, larger+it.size
				above, i = above+1, i+1
			case it.ratio < pivot:
				below--
				items[i], items[below] = items[below], it
			default:
				equal, i = equal+it.size, i+1
			}
		}
		switch room := supply(pivot); {
		case taken+larger > room || math.IsInf(larger, 1):
			low, items = pivot, items[:above]
		case taken+larger+equal >= room:
			return pivot
		default:
			high, taken, items = pivot, taken+larger+equal, items[below:]
		}
	}
	// The supply meets what is taken between two ratios.
	const halvings = 20
	for i := 0; i < halvings && !math.IsInf(high, 1); i++ {
		if middle := (low + high) / 2; supply(middle) < taken {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// rowCut returns the feasibility cut of the block that cannot fill its row.
func (s *solver) rowCut(sum *standard.Sum) result {
	bl := &s.blocks[s.unreachable]
	for _, level := range []float64{1, -1} {
		if bl.slack != none && level*bl.sign < 0 {
			continue
		}
		clear(s.cutY)
		s.begin(sum, 0)
		s.addBlock(sum, bl, level, 0)
		r := s.finish(sum, 0)
		if value, size := r.cut.At(s.at.given); r.status != failed && value > firmViolation*size {
			r.status = infeasible
			return r
		}
	}
	return result{status: failed}
}

// aggregate returns the sum of all linking rows as a feasibility cut, with each block at its cheapest column. For
// capacities it says that they add up to the demand.
func (s *solver) aggregate(at *place, sum *standard.Sum) (standard.Cut, bool) {
	s.moveTo(at)
	clear(s.closed)
	for k, row := range s.rows {
		s.cutY[k] = 1 / math.Abs(row.scale)
	}
	s.begin(sum, 0)
	for b := range s.blocks {
		bl, level := &s.blocks[b], 0.0
		for id := bl.cols.From; id < bl.cols.To && bl.positive; id++ {
			if price := -s.dot(&s.cols[id].entries, s.cutY); id == bl.cols.From || price < level {
				level = price
			}
		}
		if bl.slack != none && level*bl.sign < 0 {
			level = 0
		}
		s.addBlock(sum, bl, level, 0)
	}
	r := s.finish(sum, 0)
	return r.cut, r.status != failed && len(r.cut.Cols) > 0
}
