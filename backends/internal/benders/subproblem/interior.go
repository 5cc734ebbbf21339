package subproblem

// The interior-point engine solves a part in two phases.
//
// The first solves what is left at the master's point: the columns that it closes are at zero, and they and
// the rows that only they fill are taken out (reduce.go).
//
// The second finds multipliers for what was taken out (pricing.go).

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/backends/internal/block"
	"cpsl/internal/problem"
)

// errStalled hands a point over to HiGHS.
var errStalled = errors.New("the interior-point solver gave no usable answer")

const (
	// firstPenalty is the price of an elastic row, in typical multipliers. It is raised by the same factor,
	// up to lastPenalty, when a row falls short although it could hold.
	firstPenalty = 1e4
	lastPenalty  = 1e8
	// interiorFeasibility leaves the certificate a hundredfold margin.
	interiorFeasibility = 1e-8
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

type interior struct {
	*part
	solver    block.Solver
	penalty   float64
	unsuited  bool
	openEnded bool      // a master column in the rows lacks a bound
	fellShort bool      // the last point was infeasible
	recalls   bool      // see survey
	earlier   []float64 // the multipliers of the last cut

	// What the first phase did with each column and row.
	colFate  []int32 // live, dropped, or the row that forced it to zero
	rowFate  []rowFate
	reducers []reducer
}

func newInterior(p *part) *interior {
	return &interior{
		part: p, solver: block.Solver{Threads: p.options.Threads}, penalty: firstPenalty, fellShort: true,
		colFate: make([]int32, p.numCols()), rowFate: make([]rowFate, p.numRows()), reducers: make([]reducer, p.options.Threads),
	}
}

func (e *interior) separate(ctx context.Context, request *Request) (outcome, error) {
	if e.unsuited {
		return outcome{}, errStalled
	}
	o, err := e.solve(ctx, request)
	if errors.Is(err, block.ErrUnsuited) {
		e.unsuited, err = true, errStalled
	}
	return o, err
}

func (e *interior) solve(ctx context.Context, request *Request) (outcome, error) {
	if !e.hasCost && len(e.freed) == 0 {
		return e.leastShortfall(ctx, request, request.Point)
	}
	if e.fellShort {
		// Points that fall short come in runs. But it may be only the freed columns that make one short.
		o, err := e.leastShortfall(ctx, request, request.Point)
		e.fellShort = !o.solved && len(e.freed) == 0
		switch {
		case err != nil:
			return o, err
		case !o.solved && e.hasCost && !request.Solution:
			return e.withCosts(ctx, o, request)
		case !o.solved:
			return o, nil
		}
	}
	for {
		o, short, err := e.leastCost(ctx, request)
		if err != nil || !short {
			return o, err
		}
		if o, err = e.leastShortfall(ctx, request, e.withRoom(request.Point, o.moved)); err != nil || !o.solved {
			e.fellShort = len(e.freed) == 0
			return o, err
		}
		if e.penalty >= lastPenalty {
			return outcome{}, errStalled
		}
		e.penalty *= firstPenalty
	}
}

// withCosts adds to a feasibility cut the optimality cuts of the same point with its rows elastic, so that the
// estimates do not stay at their floors for as long as the points fall short.
func (e *interior) withCosts(ctx context.Context, o outcome, request *Request) (outcome, error) {
	v := e.newView(request.Point, 1)
	_, err := v.solve(ctx, block.Options{
		Penalty: mildPenalty, RelativeGap: roughGap, AbsoluteGap: request.Accuracy, Feasibility: math.Inf(1), Cutoff: math.Inf(1),
	})
	var cuts []Cut
	if err == nil {
		cuts, _, err = e.strengthen(ctx, v, request)
	}
	if errors.Is(err, errStalled) {
		return o, nil
	}
	o.cuts = append(o.cuts, cuts...)
	return o, err
}

// leastCost optimises the part and the freed columns, and reports whether a row fell short instead.
func (e *interior) leastCost(ctx context.Context, request *Request) (o outcome, short bool, err error) {
	v := e.newView(request.Point, 1)
	options := block.Options{
		Penalty: e.penalty, Offset: e.costOutside(v, request), Feasibility: interiorFeasibility,
		AbsoluteGap: request.Accuracy, RelativeGap: loosestGap, Cutoff: request.Cutoff, CutoffGap: cutoffGap * request.Accuracy,
	}
	if !request.Solution {
		options.Feasibility, options.Cutoff, options.CutoffGap = roughFeasibility, request.Bound, request.Accuracy
	}
	result, err := v.solve(ctx, options)
	// A solve that ends early has not yet driven its elastic columns to zero.
	tolerance := feasibleShortfall
	if result.Status == block.CutOff || !request.Solution {
		tolerance = roughShortfall
	}
	if err != nil {
		return o, false, err
	}
	if o.moved, o.tangents = v.freedValues(result.Links); result.Shortfall > tolerance {
		return o, true, nil
	}
	if result.Status == block.Stalled && !(result.Objective-result.Bound <= cutoffGap*request.Accuracy) {
		return o, false, errStalled
	}
	o.solved = result.Status != block.CutOff && result.Shortfall <= feasibleShortfall
	o.value, o.valued = result.Objective, true
	cuts, tangents, err := e.strengthen(ctx, v, request)
	o.cuts, o.tangents = cuts, append(o.tangents, tangents...)
	return o, false, err
}

// withRoom returns the point with each freed column that only loosens rows far beyond its solved value. A cut
// from there says that the other columns are at fault, and the master cannot slip past it along a freed one.
func (e *interior) withRoom(point, solved []float64) []float64 {
	const room = 2
	point = slices.Clone(point)
	for i := range e.freed {
		if f := &e.freed[i]; solved != nil && e.onlyLoosens[f.v] {
			_, upper := e.rangeAt(f, point)
			point[f.v] = max(point[f.v], min(room*solved[f.v], upper))
		}
	}
	return point
}

// leastShortfall minimises the rows' shortfall with a whole point fixed: the request's, or one with more room.
func (e *interior) leastShortfall(ctx context.Context, request *Request, point []float64) (o outcome, err error) {
	v := e.newView(point, 0)
	options := block.Options{AbsoluteGap: feasibleShortfall / 10, RelativeGap: shortfallGap, Feasibility: interiorFeasibility, Cutoff: feasibleShortfall}
	if e.openEnded {
		// An early end leaves multipliers on slack rows, and the master would meet the cut far out on such a column.
		options.Cutoff = math.Inf(1)
	}
	result, err := v.solve(ctx, options)
	if err != nil {
		return o, err
	}
	if result.Status == block.Converged && result.Shortfall <= feasibleShortfall {
		return outcome{solved: true}, nil
	}
	if o.cuts, _, err = e.strengthen(ctx, v, request); err == nil && !request.violated(o.cuts) {
		err = errStalled
	}
	o.value, o.valued = math.Inf(1), true
	return o, err
}

// costOutside returns the part of the objective that the solve does not see, with the other parts' costs
// at their estimates.
func (e *interior) costOutside(v *view, request *Request) float64 {
	cost := e.problem.Offset + e.Offset
	for k, col := range e.MasterCols {
		cost += e.problem.Cost[col] * v.values[k]
	}
	for _, estimate := range request.Estimates {
		cost += estimate
	}
	for _, g := range e.groups {
		if g.estimate != NoEstimate {
			cost -= request.Estimates[g.estimate]
		}
	}
	return cost
}

// freedValues returns the view's point with the freed columns at their solved values, and their tangents.
func (v *view) freedValues(links []float64) (point []float64, tangents []Tangent) {
	if len(v.curved) == 0 {
		return nil, nil
	}
	point = slices.Clone(v.values)
	for _, f := range v.curved {
		y := 1.0
		if f.y != problem.None {
			y = point[f.y]
		}
		for side, link := range v.outerLink[f.v] {
			if link != noLink {
				point[f.v] += directions[side] * links[link]
			}
		}
		point[f.u] = point[f.v] * point[f.v] / y
		tangents = append(tangents, Tangent{f.cone, point[f.v] / y})
	}
	return point, tangents
}
