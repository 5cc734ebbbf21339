package gub

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
)

const (
	// primalTolerance is the share of its row's size by which a value may pass its bound, and primalNoise the same
	// in absolute terms.
	primalTolerance = 1e-9
	primalNoise     = 1e-12
	// Where no solution is wanted a linking row is loosened by firstSlack of its size, since the master's points lie
	// on its feasibility cuts. One in a proof of infeasibility that is too faint for a cut is loosened by lastSlack.
	firstSlack = 4 * primalTolerance
	lastSlack  = 5 * primalTolerance
	// refactorInterval is the number of pivots after which the inverse is computed afresh.
	refactorInterval = 1000
	// leastPivot is the smallest pivot of a refactorisation, as a share of its column.
	leastPivot = 1e-9
	// After siftingRounds the working set takes all columns, and after mostRounds the solve has stalled.
	siftingRounds = 12
	mostRounds    = 24
	// mostRetries bounds those of one solve.
	mostRetries = 2
)

// place is a point of the master, with what all components need of it.
type place struct {
	point, core        []float64 // with the loads at zero
	given, givenCore   []float64 // with the loads
	limits, coreLimits []float64
	shut               []bool  // of each limit whether it is zero, then of each of the part's rows whether it is closed, then false
	slack              float64 // by which the linking inequalities are loosened
}

// variable is a column in the working set.
type variable struct {
	entries
	id   int32
	cost float64
	// side is 1 at the lower bound and -1 at the upper; 0 for a variable that is basic, fixed or a load.
	side            float64
	x, lower, upper float64
	block           int32
}

// blockState is a block in the working set.
type blockState struct {
	vars    standard.Span
	key     int32 // the basic variable that the block's row defines
	ties    int32 // how many others are basic
	next    int32 // during a ratio test, the variable of its next breakpoint
	depth   int32 // how many times over the working set's other columns could fill the row
	size    float64
	lacking bool    // see sift
	whole   bool    // the working set has all its open columns
	level   float64 // its multiplier, after sift
}

// solver is the state of one component. The basis and the multipliers last from one point to the next.
type solver struct {
	*model
	multipliers []float64 // of the linking rows, and a zero for the spare row
	basis       []int32   // the variable at each position of the working basis
	inverse     inverse
	updates     int // since the inverse was computed
	vars        []variable
	state       []blockState

	at          *place
	needs       []float64 // of the linking rows
	sizes       []float64 // of their terms
	closed      []bool    // capacity rows without room
	loadCosts   []standard.LoadCost
	loadVars    []int32
	objective   float64 // of the basic solution, which is the dual objective on the working set
	unreachable int32   // a block whose row is infeasible by itself, or none
	current     bool    // the working set is that of the point, and agrees with the multipliers
	lacking     bool    // sift found columns that the working set lacks
	missed      float64 // what they would gain
	work        int

	scratch
}

// scratch is memory whose contents last no longer than a solve.
type scratch struct {
	spare            []variable
	chosen           []choice
	direction, shift []float64 // over the linking rows
	solved, cutY     []float64
	noise            float64   // see leastRate
	rates            []float64 // of the variables' prices
	candidates       []int32
	heap             []breakpoint
	moving           []movingLoad
	items            [][]item
	byLimit          []float64
}

func newSolver(m *model) *solver {
	s := &solver{model: m, inverse: newInverse(len(m.rows)), multipliers: make([]float64, len(m.rows)+1)}
	s.basis, s.state = make([]int32, len(m.rows)), make([]blockState, len(m.blocks))
	s.allocate()
	s.restart()
	return s
}

func (s *solver) allocate() {
	rows := len(s.rows)
	s.needs, s.sizes, s.closed = make([]float64, rows+1), make([]float64, rows), make([]bool, rows+1)
	s.loadCosts, s.loadVars = make([]standard.LoadCost, len(s.loads)), make([]int32, len(s.loads))
	s.direction, s.shift, s.cutY = make([]float64, rows+1), make([]float64, rows+1), make([]float64, rows+1)
	s.solved, s.items = make([]float64, rows), make([][]item, rows)
}

// clone returns a solver with the same basis that shares only the model.
func (s *solver) clone() *solver {
	c := &solver{
		model: s.model, multipliers: slices.Clone(s.multipliers), basis: slices.Clone(s.basis), inverse: s.inverse.clone(),
		updates: s.updates, vars: slices.Clone(s.vars), state: slices.Clone(s.state),
	}
	c.allocate()
	return c
}

// restart returns to the basis of slacks, with zero multipliers.
func (s *solver) restart() {
	clear(s.multipliers)
	clear(s.state)
	s.inverse.reset()
	s.vars, s.updates, s.current = s.vars[:0], 0, false
	for b, bl := range s.blocks {
		for id := bl.cols.From; id < bl.cols.To && bl.row == none; id++ {
			if c := &s.cols[id]; c.kind == rowSlack {
				if s.state[b].ties++; s.state[b].ties == 1 {
					s.state[b].key, s.vars = int32(len(s.vars)), append(s.vars, variable{id: bl.slack, block: int32(b)})
				}
				s.basis[c.source], s.vars = int32(len(s.vars)), append(s.vars, variable{id: id, block: int32(b)})
			}
		}
	}
}

// refactor computes the inverse afresh, and reports whether the basis is regular.
func (s *solver) refactor() bool {
	s.inverse.reset()
	wanted := slices.Clone(s.basis)
	for k := range s.basis {
		s.basis[k] = none
	}
	for _, j := range wanted {
		if c := &s.cols[s.vars[j].id]; c.kind == rowSlack {
			s.basis[c.source] = j
		}
	}
	for _, j := range wanted {
		if s.cols[s.vars[j].id].kind == rowSlack {
			continue
		}
		s.solveColumn(j)
		position, best, largest := 0, 0.0, 0.0
		for k, x := range s.solved {
			if largest = max(largest, math.Abs(x)); s.basis[k] == none && math.Abs(x) > best {
				position, best = k, math.Abs(x)
			}
		}
		if !(best > leastPivot*largest) {
			return false
		}
		s.inverse.row(s.direction, position)
		s.inverse.replace(position, s.solved, s.direction)
		s.basis[position] = j
	}
	s.updates = 0
	return true
}

// solveColumn sets solved to the inverse times a variable's column less its key's.
func (s *solver) solveColumn(j int32) {
	v := &s.vars[j]
	clear(s.shift)
	s.add(s.shift, &v.entries, 1)
	s.add(s.shift, &s.vars[s.state[v.block].key].entries, -1)
	s.inverse.solve(s.solved, s.shift)
}

// moveTo takes the right-hand sides and the loads' costs from a point.
func (s *solver) moveTo(at *place) {
	s.at = at
	for k, l := range s.loads {
		if v := at.given[l.V]; l.Closed(at.given) {
			s.loadCosts[k] = standard.LoadCost{Lower: v, Upper: v}
		} else {
			s.loadCosts[k] = l.CostAt(s.part.Master, at.given, at.given)
		}
	}
	for k := range s.rows {
		r := &s.rows[k]
		need, size := s.part.Need(r.source, at.point)
		s.needs[k], s.sizes[k] = need*r.scale, size*math.Abs(r.scale)
		if s.closed[k] = r.capacity && need == 0; r.load != none {
			cost := &s.loadCosts[r.load]
			s.closed[k] = s.closed[k] && cost.Upper == 0 && cost.Lower == 0
			s.sizes[k] += math.Abs(at.given[s.loads[r.load].V] * s.cols[s.loadCol[r.load]].coef)
		}
		if at.shut[len(at.limits)+int(r.source)] = s.closed[k]; !r.equality {
			s.needs[k] -= at.slack * s.sizes[k]
		}
	}
}

// status is how a solve, or a run of pivots, ended.
type status int

const (
	optimal    status = iota
	infeasible        // direction is the proof
	stopped           // by the target or the limit on the work
	failed
)

// result is the end of a solve. Its cut is a feasibility cut if it is infeasible, and missing if it has failed.
type result struct {
	status status
	cut    standard.Cut
	bound  float64 // that the cut gives at the point, with the loads at their best
}

// goal says when a solve may stop early: once its bound is beyond enough, which it checks when the objective on the
// working set reaches target, or once it has done the work.
type goal struct {
	enough, target float64
	accuracy       float64 // of the optimum
	work           int
}

// solve alternates between pivots on the working set and pricing all columns, and ends with the cut.
func (s *solver) solve(ctx context.Context, at *place, sum *standard.Sum, g goal) result {
	s.work, s.inverse.transposed.Work = 0, 0
	s.moveTo(at)
	for b := range s.state {
		s.state[b].depth = max(firstDepth, s.state[b].depth*3/4)
	}
	loosened, retries := 0, 0
	s.current = false
	for round := 0; round < mostRounds && ctx.Err() == nil; round++ {
		if !s.load(round >= siftingRounds) {
			return s.rowCut(sum)
		}
		ended, tired := s.pivots(ctx, g), s.spent() >= g.work
		switch {
		case ended == failed:
			s.restart()
		case ended == infeasible:
			s.current = false
			if s.sift(s.direction, 0) {
				continue
			}
			r := s.cut(sum, 0)
			if value, size := r.cut.At(at.given); r.status != failed && value > firmViolation*size {
				r.status = infeasible
				return r
			}
			if loosened++; loosened > 1 {
				retries++
				s.retry(retries)
			}
			for k, rate := range s.direction[:len(s.rows)] {
				if rate != 0 && loosened == 1 {
					s.needs[k] -= math.Copysign(lastSlack*s.sizes[k], rate)
				}
			}
		case s.sift(s.multipliers, 1) && !tired && s.bound() <= g.enough:
		default:
			r := s.cut(sum, 1)
			if ended == optimal && !s.lacking && s.accurate() && s.closes(r.bound, g.accuracy) {
				return r
			}
			if r.bound > g.enough || tired {
				r.status = max(r.status, stopped)
				return r
			}
			if g.target = math.Inf(1); ended == optimal && !s.lacking {
				retries++
				s.retry(retries)
			}
		}
		if retries > mostRetries {
			break
		}
	}
	return result{status: failed}
}

// retry answers a result that does not bear checking: first with a fresh inverse, and then with a fresh start.
func (s *solver) retry(retries int) {
	if s.updates = refactorInterval; retries > 1 {
		s.restart()
	}
}

// bound estimates what the cut would give at the point, after sift.
func (s *solver) bound() float64 { return s.objective - s.missed }

// closes reports whether a bound meets the cost of the solution. It does not if an artificial bound binds.
func (s *solver) closes(bound, accuracy float64) bool {
	cost, size := 0.0, 0.0
	for j := range s.vars {
		v := &s.vars[j]
		term := s.cols[v.id].cost * v.x
		if c := &s.cols[v.id]; c.kind == load {
			term = s.loadCosts[c.source].Value(s.loadValue(v))
		}
		cost, size = cost+term, size+math.Abs(term)+s.leastCost*math.Abs(v.x)
	}
	return cost-bound <= accuracy+standard.FeasibleShortfall*size
}

func (s *solver) spent() int { return s.work + s.inverse.transposed.Work }

// accurate reports whether the updated values still satisfy the linking rows.
func (s *solver) accurate() bool {
	copy(s.shift, s.needs)
	sizes := s.cutY
	clear(sizes)
	for j := range s.vars {
		if v := &s.vars[j]; v.x != 0 {
			s.add(s.shift, &v.entries, -v.x)
			sizes[v.row] += math.Abs(v.coef * v.x)
		}
	}
	for k, size := range s.sizes {
		if !(math.Abs(s.shift[k]) <= 10*primalTolerance*(size+sizes[k])+primalTolerance) {
			return false
		}
	}
	return true
}

// pivots runs the dual simplex method on the working set.
func (s *solver) pivots(ctx context.Context, g goal) status {
	for count := 0; ; count++ {
		position, excess := s.chooseLeaving()
		switch {
		case math.IsNaN(s.objective):
			return failed
		case position == none:
			return optimal
		case s.objective > g.target || s.spent() >= g.work || count%64 == 63 && ctx.Err() != nil:
			return stopped
		}
		if ended := s.pivot(position, excess); ended != optimal {
			return ended
		}
	}
}

// excess returns by how much a basic variable is above its upper bound, or, as a negative number, below its lower.
func (s *solver) excess(v *variable) float64 {
	var excess, size float64
	switch {
	case v.x > v.upper:
		excess, size = v.x-v.upper, math.Abs(v.upper)
	case v.x < v.lower:
		excess, size = v.x-v.lower, math.Abs(v.lower)
	default:
		return 0
	}
	if size += s.state[v.block].size; s.cols[v.id].kind == rowSlack {
		size = s.sizes[v.row]
	}
	if math.Abs(excess) <= primalTolerance*size+primalNoise {
		return 0
	}
	return excess
}

// chooseLeaving returns the position of the basic variable with the steepest edge, and its excess. A key that is
// chosen first changes places with another basic variable of its block.
func (s *solver) chooseLeaving() (position int, excess float64) {
	position, best, isKey := none, 0.0, false
	for k, j := range s.basis {
		v := &s.vars[j]
		if e := s.excess(v); e*e > best*s.inverse.norms[k] {
			position, excess, best, isKey = k, e, e*e/s.inverse.norms[k], false
		}
		if e := s.excess(&s.vars[s.state[v.block].key]); e*e > best*s.inverse.norms[k] {
			position, excess, best, isKey = k, e, e*e/s.inverse.norms[k], true
		}
	}
	s.work += 4 * len(s.basis)
	if isKey {
		b := s.vars[s.basis[position]].block
		var others []int
		for k := 0; k < len(s.basis) && len(others) < int(s.state[b].ties)-1; k++ {
			if k != position && s.vars[s.basis[k]].block == b {
				others = append(others, k)
			}
		}
		s.inverse.exchangeKey(position, others)
		s.basis[position], s.state[b].key = s.state[b].key, s.basis[position]
	}
	return position, excess
}

// applyShift moves the basic variables so as to make up for shift, by which the linking rows fall short.
func (s *solver) applyShift() {
	s.inverse.solve(s.solved, s.shift)
	s.moveBasics(1)
}

// moveBasics adds a multiple of solved to the basic variables, and takes it off their keys.
func (s *solver) moveBasics(times float64) {
	for k, change := range s.solved {
		if change != 0 {
			v := &s.vars[s.basis[k]]
			v.x += times * change
			s.vars[s.state[v.block].key].x -= times * change
		}
	}
}
