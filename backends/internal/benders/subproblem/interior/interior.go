// Package interior is the engine for many small blocks of any pattern. It solves a part on the interior-point
// method of package block, in two phases.
//
// The first solves what is open at the master's point, along with the loads: the columns that the point closes
// are at zero, and they and the rows that only they fill are taken out (phase.go, presolve.go).
//
// The second finds multipliers for what was taken out (pricing.go, partial.go).
package interior

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/backends/internal/block"
	"cpsl/internal/hugepage"
)

const (
	// firstPenalty is the price of an elastic row, in typical multipliers. It is raised by the same factor,
	// up to lastPenalty, when a row falls short although it could hold.
	firstPenalty = 1e4
	lastPenalty  = 1e8
	// interiorFeasibility leaves the certificate a hundredfold margin.
	interiorFeasibility = 1e-8
	// warmth is how near to the last optimum a solve starts. Nearer than this takes more iterations again.
	warmth = 0.9
	// missedLead is the share of a cut's violation that the columns left out by sifting may take off it.
	missedLead = 0.1
	// loosestGap is the relative gap at which any solve ends, when the request sets no accuracy.
	loosestGap = 1e-8
	// shortfallGap is the relative accuracy of the least shortfall, which only has to give a good cut.
	shortfallGap = 1e-5
	// cutoffGap is how much less accurately a point is solved that cannot be the best.
	cutoffGap = 10
	// A solve that is only for a cut needs its multipliers right, and little of its point.
	roughFeasibility = 1e-2
	roughShortfall   = 1e-5
	// The optimality cuts at an infeasible point are rough, and charge little for the shortfall.
	roughGap    = 1e-2
	mildPenalty = 3
)

// Engine solves a part of any kind.
type Engine struct {
	part    *standard.Part
	epsilon float64 // only whether it is 0 matters much: without it the closed columns are not priced
	primal  []float64
	dual    *standard.Dual
	work    int // of the current request

	solver        block.Solver
	penalty       float64
	warm          bool    // primal and dual are an optimum with the costs
	depth         float64 // see sifting.go
	unsuited      bool
	openEnded     bool      // a master column in the rows lacks a bound
	wasInfeasible bool      // the last point was infeasible
	partial       bool      // see survey
	earlier       []float64 // the multipliers of the last cut
	solved        []float64 // the master's columns at the last optimum within a box

	// What the first phase did with each column and row.
	colStatus  []int32 // live, dropped, or the row that forced it to zero
	rowStatus  []rowStatus
	presolvers []presolver
}

// New returns an engine that takes no memory until its first solve.
func New(p *standard.Part, epsilon float64) *Engine {
	return &Engine{part: p, epsilon: epsilon, solver: block.Solver{Threads: p.Threads}, penalty: firstPenalty, depth: firstDepth, wasInfeasible: true}
}

// Close does nothing.
func (e *Engine) Close() {}

// Separate stalls where the interior-point method does, and always if the blocks or the linking part are too large for it.
func (e *Engine) Separate(ctx context.Context, request *standard.Request) (standard.Outcome, error) {
	if p := e.part; e.dual == nil {
		e.primal, e.dual, e.presolvers = hugepage.Make[float64](int(p.NumCols())), standard.NewDual(p), make([]presolver, p.Threads)
		e.colStatus, e.rowStatus = make([]int32, p.NumCols()), make([]rowStatus, p.NumRows())
		e.survey()
	}
	e.work = 0
	if e.unsuited {
		return standard.Outcome{}, standard.ErrStalled
	}
	o, err := e.solve(ctx, request)
	if errors.Is(err, block.ErrUnsuited) {
		e.unsuited, err = true, standard.ErrStalled
	}
	o.Primal, o.Work = e.primal, e.work
	return o, err
}

func (e *Engine) solve(ctx context.Context, request *standard.Request) (standard.Outcome, error) {
	if request.Box != nil {
		return e.relax(ctx, request)
	}
	if !e.part.HasCost && len(e.part.Loads) == 0 {
		return e.leastShortfall(ctx, request, request.Point)
	}
	if e.wasInfeasible {
		// Points that fall short come in runs. But it may be only the loads that make one short.
		o, err := e.leastShortfall(ctx, request, request.Point)
		e.wasInfeasible = !o.Solved && len(e.part.Loads) == 0
		switch {
		case err != nil:
			return o, err
		case !o.Solved && e.part.HasCost && !request.Solution:
			return e.withCosts(ctx, o, request)
		case !o.Solved:
			return o, nil
		}
	}
	for {
		o, short, err := e.leastCost(ctx, request)
		if err != nil || !short {
			return o, err
		}
		if o, err = e.leastShortfall(ctx, request, e.withRoom(request.Point, o.Point)); err != nil || !o.Solved {
			e.wasInfeasible = len(e.part.Loads) == 0
			return o, err
		}
		if e.penalty >= lastPenalty {
			return standard.Outcome{}, standard.ErrStalled
		}
		e.penalty *= firstPenalty
	}
}

// withCosts adds to a feasibility cut the optimality cuts of the same point with its rows elastic, so that the
// estimates do not stay at their floors for as long as the points fall short.
func (e *Engine) withCosts(ctx context.Context, o standard.Outcome, request *standard.Request) (standard.Outcome, error) {
	v := e.newPhase(request.Point, 1)
	_, err := v.solve(ctx, block.Options{
		Penalty: mildPenalty, RelativeGap: roughGap, AbsoluteGap: request.Accuracy, Feasibility: math.Inf(1), Cutoff: math.Inf(1),
	})
	var cuts []standard.Cut
	if err == nil {
		cuts, err = e.strengthen(ctx, v, request)
	}
	if errors.Is(err, standard.ErrStalled) {
		return o, nil
	}
	o.Cuts = append(o.Cuts, cuts...)
	return o, err
}

// leastCost optimises the part and its loads, and reports whether a row fell short instead.
func (e *Engine) leastCost(ctx context.Context, request *standard.Request) (o standard.Outcome, short bool, err error) {
	var v *phase
	var result block.Result
	// Without costs in the blocks, all columns of a site are alike, and none can be told to be dear.
	for sift := e.part.HasCost; ; {
		if v = e.newPhase(request.Point, 1); sift {
			v.depth, v.openness = e.depth, v.limits
		}
		options := e.costOptions(v, request)
		e.warm = false
		if result, err = v.solve(ctx, options); err != nil {
			return o, false, err
		}
		// A solve that ends early has not yet driven its elastic columns to zero.
		if short = result.Shortfall > roughShortfall; result.Status != block.CutOff && request.Solution {
			short = result.Shortfall > standard.FeasibleShortfall
		}
		if !sift {
			break
		}
		gain, some := v.missedGain()
		if lead := result.Bound - options.Cutoff; !some || !short && (gain <= request.Accuracy || gain <= missedLead*lead) {
			break
		}
		if sift, e.warm = !short, !short; sift {
			e.depth *= depthGrowth
		}
	}
	if o.Point = v.loadValues(result.Links); short {
		return o, true, nil
	}
	if result.Status == block.Stalled && !(result.Objective-result.Bound <= cutoffGap*request.Accuracy) {
		return o, false, standard.ErrStalled
	}
	o.Solved = result.Status != block.CutOff && result.Shortfall <= standard.FeasibleShortfall
	o.Value, o.Valued = result.Objective, true
	o.Cuts, err = e.strengthen(ctx, v, request)
	e.warm = err == nil
	return o, false, err
}

func (e *Engine) costOptions(v *phase, request *standard.Request) block.Options {
	options := block.Options{
		Penalty: e.penalty, Offset: e.part.CostOutside(request.Point, request.Estimates) + v.loadOffset, Feasibility: interiorFeasibility,
		AbsoluteGap: request.Accuracy, RelativeGap: loosestGap, Cutoff: request.Cutoff, CutoffGap: cutoffGap * request.Accuracy,
	}
	if !request.Solution {
		options.Feasibility, options.Cutoff, options.CutoffGap = roughFeasibility, request.Bound, request.Accuracy
	}
	if e.warm {
		options.Warmth = warmth
	}
	return options
}

// withRoom returns the point with each load that only loosens rows far beyond its solved value. A cut
// from there says that the other columns are at fault, and the master cannot slip past it along a load.
func (e *Engine) withRoom(point, solved []float64) []float64 {
	const room = 2
	point = slices.Clone(point)
	for i := range e.part.Loads {
		if f := &e.part.Loads[i]; solved != nil && e.part.Master.OnlyLoosens[f.V] && !f.Closed(point) {
			upper := f.CostAt(e.part.Master, point, point).Upper
			point[f.V] = max(point[f.V], min(room*solved[f.V], upper))
		}
	}
	return point
}

// leastShortfall minimises the rows' shortfall with a whole point fixed: the request's, or one with more room.
func (e *Engine) leastShortfall(ctx context.Context, request *standard.Request, point []float64) (o standard.Outcome, err error) {
	v := e.newPhase(point, 0)
	e.warm = false
	options := block.Options{AbsoluteGap: standard.FeasibleShortfall / 10, RelativeGap: shortfallGap, Feasibility: interiorFeasibility, Cutoff: standard.FeasibleShortfall}
	if e.openEnded {
		// An early end leaves multipliers on slack rows, and the master would meet the cut far out on such a column.
		options.Cutoff = math.Inf(1)
	}
	result, err := v.solve(ctx, options)
	if err != nil {
		return o, err
	}
	if result.Status == block.Converged && result.Shortfall <= standard.FeasibleShortfall {
		return standard.Outcome{Solved: true}, nil
	}
	if o.Cuts, err = e.strengthen(ctx, v, request); err == nil && !request.Violated(o.Cuts) {
		err = standard.ErrStalled
	}
	o.Value, o.Valued = math.Inf(1), true
	return o, err
}
