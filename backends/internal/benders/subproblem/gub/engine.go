// Package gub is the engine for blocks of one row under linking rows, such as customers under capacities. It is a
// dual simplex method with generalised upper bounding (Dantzig and Van Slyke): one basic variable of each block, its
// key, is defined by the block's row. So the working basis has only the linking rows, whatever the number of blocks.
//
// The basis and the multipliers last from one point to the next. A pivot takes a long step, past any number of
// changes of key (pivot.go), and sees only the cheap columns of the open sites (sifting.go). The others are priced
// when the cut is made (cuts.go). Loads are optimised along with the rest, and solutions are vertices.
package gub

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/internal/parallel"
)

const (
	// A solve may take about what the interior-point method would: leastWork, and for each column columnWork and
	// densityWork times the columns of a block. Once it has overrun that at one point in overrunShare, the engine
	// leaves all points to the next one.
	leastWork    = 1e7
	columnWork   = 300
	densityWork  = 30
	overrunShare = 4
	// Without costs, all columns of a linking row tie. The pivots then grow faster than the part, and beyond
	// mostTiedCols the interior-point method is the faster on blocks of under sparseBlockCols.
	mostTiedCols    = 20_000
	sparseBlockCols = 32
	// At one point a cutter may take leastCutterWork, and cutterWork for each column.
	leastCutterWork, cutterWork = 1e5, 50
	// mostFeasibilityCuts bounds those of one point, where many components are infeasible.
	mostFeasibilityCuts = 4
	// solutionNoise is the distance from a bound within which a column of a solution counts as at it.
	solutionNoise = 1e-13
)

// Engine solves a part whose rows are mostly disjoint.
type Engine struct {
	part             *standard.Part
	solvers          []*solver // one for each component
	snapshot         []*solver // a copy of those that cutters start from, or nil
	sums             []*standard.Sum
	aggregates       []standard.Cut
	primal           []float64
	solves, overruns int
}

// New returns nil for a part that does not suit the engine.
func New(p *standard.Part) *Engine {
	if cols := p.NumCols(); !p.HasCost && p.Kind == standard.SmallBlocks && cols > mostTiedCols && cols < sparseBlockCols*p.NumBlocks() {
		return nil
	}
	rows := partitions(p)
	if rows == nil || len(p.LoadRows) > 0 {
		return nil
	}
	number := make([]int32, p.NumRows())
	e := &Engine{part: p, solvers: make([]*solver, len(p.Components))}
	for range p.Threads {
		e.sums = append(e.sums, standard.NewSum(p))
	}
	loadOf := map[int32]*standard.Load{}
	for k := range p.Loads {
		loadOf[p.Loads[k].V] = &p.Loads[k]
	}
	parallel.For(p.Threads, len(e.solvers), func(_, k int) { e.solvers[k] = newSolver(newModel(p, p.Components[k], rows[k], number, loadOf)) })
	core := e.place(p.Master.Core, p.Master.Core, true)
	for _, s := range e.solvers {
		if cut, ok := s.aggregate(core, e.sums[0]); ok {
			e.aggregates = append(e.aggregates, cut)
		}
	}
	return e
}

func (e *Engine) givenUp() bool { return e.overruns*overrunShare > e.solves }

// Close does nothing.
func (e *Engine) Close() {}

// place prepares a point. Columns within noise of a bound go there, so that they count as closed.
func (e *Engine) place(point, core []float64, exact bool) *place {
	p, m := e.part, e.part.Master
	at := &place{given: slices.Clone(point), core: slices.Clone(core), givenCore: core}
	noise := solutionNoise
	if !exact {
		noise, at.slack = standard.Negligible, firstSlack
	}
	for k, x := range point {
		if math.Abs(x-m.Lower[k]) <= noise {
			at.given[k] = m.Lower[k]
		} else if math.Abs(x-m.Upper[k]) <= noise {
			at.given[k] = m.Upper[k]
		}
	}
	for _, l := range p.Loads {
		if l.Closed(at.given) && math.Abs(at.given[l.V]) <= standard.FeasibleShortfall*math.Abs(core[l.V]) {
			at.given[l.V] = 0
		}
	}
	at.point = slices.Clone(at.given)
	for _, l := range p.Loads {
		at.point[l.V], at.core[l.V] = 0, 0
	}
	at.limits, at.coreLimits = p.LimitsAt(at.given), p.LimitsAt(core)
	at.shut = make([]bool, len(at.limits)+int(p.NumRows())+1)
	for k, limit := range at.limits {
		at.shut[k] = limit == 0
	}
	return at
}

// Aggregates returns the violated sums of a component's linking rows, such as "the open capacities add up to the demand".
func (e *Engine) Aggregates(point []float64) []standard.Cut { return deepest(e.aggregates, point) }

// deepest returns the few feasibility cuts that are violated by the largest share.
func deepest(cuts []standard.Cut, point []float64) (violated []standard.Cut) {
	depth := func(cut standard.Cut) float64 {
		value, size := cut.At(point)
		return value / size
	}
	for _, cut := range cuts {
		if depth(cut) > firmViolation {
			violated = append(violated, cut)
		}
	}
	slices.SortStableFunc(violated, func(a, b standard.Cut) int { return cmp.Compare(depth(b), depth(a)) })
	return violated[:min(len(violated), mostFeasibilityCuts)]
}

// Separate stalls where the pivots take too long, or end without a cut that can be proved.
func (e *Engine) Separate(ctx context.Context, request *standard.Request) (standard.Outcome, error) {
	p := e.part
	if e.givenUp() {
		return standard.Outcome{}, standard.ErrStalled
	}
	if cuts := e.Aggregates(request.Point); len(cuts) > 0 {
		return standard.Outcome{Cuts: cuts, Value: math.Inf(1), Valued: true, Work: len(cuts) * len(request.Point)}, nil
	}
	e.snapshot = nil
	e.solves++
	at, outside := e.place(request.Point, p.Master.Core, request.Solution), p.CostOutside(request.Point, request.Estimates)
	g := goal{enough: math.Inf(1), target: math.Inf(1)}
	if len(e.solvers) == 1 && p.Alone && request.Cutoff > request.Bound {
		// A cut that only just reaches the cutoff would be of little use at other points.
		g.enough = request.Cutoff - outside + request.Accuracy
		g.target = g.enough + request.Cutoff - request.Bound
	}
	o, results := e.solve(ctx, at, func(s *solver) goal {
		return goal{g.enough, g.target, request.Accuracy, leastWork + len(s.cols)*(columnWork+densityWork*len(s.cols)/len(s.blocks))}
	})
	if err := ctx.Err(); err != nil {
		return o, err
	}
	o.Value, o.Valued, o.Solved = outside, true, request.Solution
	for _, r := range results {
		switch o.Value, o.Solved = o.Value+r.bound, o.Solved && r.status == optimal; {
		case r.status == infeasible:
			o.Value = math.Inf(1)
			return o, nil
		case r.status == stopped && !(r.bound > g.enough):
			if e.overruns++; e.givenUp() {
				e.solvers = nil
			}
			return o, standard.ErrStalled
		case r.status == failed:
			return o, standard.ErrStalled
		}
	}
	if o.Solved {
		e.fillSolution(&o, request.Point)
	}
	return o, nil
}

// solve solves each component, and gathers the cuts of the groups.
func (e *Engine) solve(ctx context.Context, at *place, goalOf func(*solver) goal) (o standard.Outcome, results []result) {
	results = make([]result, len(e.solvers))
	parallel.For(len(e.sums), len(e.solvers), func(worker, k int) {
		results[k] = e.solvers[k].solve(ctx, at, e.sums[worker], goalOf(e.solvers[k]))
	})
	var proofs []standard.Cut
	sum, whole := e.sums[0], true
	for k, r := range results {
		s := e.solvers[k]
		o.Work += s.spent()
		if r.status == infeasible {
			proofs = append(proofs, r.cut)
		}
		if whole = whole && r.status != infeasible && r.status != failed; whole {
			sum.AddCut(r.cut)
		}
		if k+1 < len(results) && e.solvers[k+1].group == s.group {
			continue
		}
		cut, _ := sum.Take()
		if cut.Estimate = e.part.Groups[s.group].Estimate; whole && cut.Estimate != standard.NoEstimate {
			o.Cuts = append(o.Cuts, cut)
		} else if whole && len(e.part.Loads) > 0 {
			o.Cuts = append(o.Cuts, cut) // without costs in the blocks, it bounds the loads
		}
		whole = true
	}
	o.Cuts = append(o.Cuts, deepest(proofs, at.given)...)
	return o, results
}

func (s *solver) loadValue(v *variable) float64 {
	cost := &s.loadCosts[s.cols[v.id].source]
	return min(max(v.x, cost.Lower), cost.Upper)
}

func (e *Engine) fillSolution(o *standard.Outcome, point []float64) {
	if e.primal == nil {
		e.primal = make([]float64, e.part.NumCols())
	}
	clear(e.primal)
	if o.Primal = e.primal; len(e.part.Loads) > 0 {
		o.Point = slices.Clone(point)
	}
	for _, s := range e.solvers {
		for j := range s.vars {
			v := &s.vars[j]
			switch c := &s.cols[v.id]; {
			case c.kind == structural && math.Abs(v.x) > primalNoise*s.state[v.block].size:
				e.primal[c.source] = min(max(v.x, v.lower), v.upper) / c.weight
			case c.kind == load && !s.loads[c.source].Closed(point):
				s.loads[c.source].Set(e.part.Master, o.Point, s.loadValue(v))
			}
		}
	}
}

// Cutter returns a function that makes cuts at any point with a bounded number of pivots, from the engine's
// basis on. It has its own state, which moves on from each point to the next.
// It is nil if the engine has given up.
func (e *Engine) Cutter() func(point []float64) ([]standard.Cut, int) {
	if e.givenUp() {
		return nil
	}
	if e.snapshot == nil {
		e.snapshot = cloneAll(e.solvers)
	}
	c, snapshot, core := &Engine{part: e.part, aggregates: e.aggregates}, e.snapshot, slices.Clone(e.part.Master.Core)
	return func(point []float64) ([]standard.Cut, int) {
		if cuts := c.Aggregates(point); len(cuts) > 0 {
			return cuts, len(cuts) * len(point)
		}
		if c.solvers == nil {
			c.solvers, c.sums = cloneAll(snapshot), []*standard.Sum{standard.NewSum(c.part)}
		}
		o, _ := c.solve(context.Background(), c.place(point, core, false), func(s *solver) goal {
			return goal{math.Inf(1), math.Inf(1), math.Inf(1), leastCutterWork + cutterWork*len(s.cols)}
		})
		return o.Cuts, o.Work
	}
}

func cloneAll(solvers []*solver) (clones []*solver) {
	for _, s := range solvers {
		clones = append(clones, s.clone())
	}
	return clones
}
