package interior

// A request with a box asks for the relaxation of the whole problem within it. The master's columns then enter the
// first phase as linking columns, its rows as linking rows, and each cap as a row of its block. The cut is made from
// the multipliers as ever, and by itself takes the master to the relaxation's optimum. At points of the master's
// choosing that can take hundreds of cuts, since each says little about the points around it.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/backends/internal/block"
	"cpsl/internal/problem"
)

const (
	// boxFeasibility is how well the relaxation's point holds its rows. It only serves to choose a branch.
	boxFeasibility = 1e-3
	// boxSlack is the share of the way to the cutoff that its bound may lose.
	boxSlack = 0.02
	// nearlyWhole is the distance from a whole number within which a column is not worth its stiffness.
	nearlyWhole = 1e-3
	// startShare is where in its range an integer column starts.
	startShare = 0.5
)

// newBoxPhase returns the first phase for a box.
func (e *Engine) newBoxPhase(box *standard.Box) *phase {
	p, m := e.part, e.part.Master
	v := &phase{engine: e, part: p, costWeight: 1, box: box, values: make([]float64, p.NumMaster()), limits: boxLimits(p, box)}
	pieces := make([][2]piece, p.NumOuter())
	for k, cost := range m.Cost {
		if v.pinned(int32(k)) {
			pieces[k][0] = piece{cost: cost, reach: math.Inf(1)}
			continue
		}
		up, down := standard.Reaches(box.Lower[k], box.Upper[k])
		v.values[k], pieces[k] = standard.Anchor(box.Lower[k], box.Upper[k]), [2]piece{{cost: cost, reach: up}, {cost: -cost, reach: down}}
	}
	for i := range p.Loads {
		l := &p.Loads[i]
		for _, t := range l.Terms {
			v.values[t.U], pieces[t.U] = 0, [2]piece{}
		}
		switch cost := l.UnitCost(m); {
		case l.Y == problem.None:
			cost.Lower, cost.Upper = max(cost.Lower, box.Lower[l.V]), min(cost.Upper, box.Upper[l.V])
			pieces[l.V] = v.addLoad(l, cost)
		case box.Upper[l.Y] == 0:
			pieces[l.V] = [2]piece{}
		default:
			pieces[l.V][0].cost = 0
		}
	}
	v.withPinned = slices.Clone(v.values)
	for k := range v.withPinned {
		if v.pinned(int32(k)) {
			v.withPinned[k] = box.Lower[k]
		}
	}
	v.addLinkColumns(pieces)
	v.reduceLinks(pieces)
	v.addIntegers()
	v.addPerspectives()
	return v
}

// pinned reports whether a column is an integer that the box fixes above 0. It stays a linking column,
// since blocks would have many more patterns if only some of their caps had one.
func (v *phase) pinned(col int32) bool {
	return v.part.Master.Integer[col] && v.box.Lower[col] > 0 && v.box.Lower[col] == v.box.Upper[col]
}

// linksIn returns the linking nodes of an outer column in a row. To the rows of a block a pinned column is a constant,
// so that it can force their columns to zero.
func (v *phase) linksIn(row, col int32) [2]int32 {
	if v.box != nil && row < v.part.LocalRows() && col < v.part.NumMaster() && v.pinned(col) {
		return [2]int32{noLink, noLink}
	}
	return v.outerLink[col]
}

// addIntegers gives the integer columns their sizes, and fixes the pinned ones there.
func (v *phase) addIntegers() {
	p := &v.reduced
	p.Sizes = map[int32]float64{}
	for k, integer := range v.part.Master.Integer {
		link, width := v.outerLink[k][0], v.box.Upper[k]-v.values[k]
		if !integer || link == noLink || math.IsInf(width, 1) {
			continue
		}
		if p.Sizes[link] = startShare * width; v.pinned(int32(k)) {
			p.Sizes[link], p.Fixed = width, append(p.Fixed, link)
		}
	}
}

// addPerspectives gives the loads that have a y their costs.
func (v *phase) addPerspectives() {
	p, m := &v.reduced, v.part.Master
	for i := range v.part.Loads {
		l := &v.part.Loads[i]
		if l.Y == problem.None || v.outerLink[l.V][0] == noLink {
			continue
		}
		cost, x, y := l.UnitCost(m), v.outerLink[l.V][0], v.outerLink[l.Y][0]
		curve, reach := newLoadCurve(&cost, 0, 1, 0, cost.Upper)
		if !math.IsInf(reach, 1) {
			row := v.addNode(block.Node{Kind: block.Inequality}, nil)
			p.LinkEntries = append(p.LinkEntries, block.Entry{Row: row, Col: x, Value: -1}, block.Entry{Row: row, Col: y, Value: reach})
		}
		p.Perspectives = append(p.Perspectives, block.Perspective{X: x, Y: y, Curve: curve, Ratio: min(l.Typical, curve.end/2, reach/2)})
	}
}

// capRow appends the row of a column's cap to a block, if that has linking nodes, and reports whether it has.
func (r *presolver) capRow(c *reducedColumn, node int32) bool {
	v, limit := r.phase, r.part.CapLimit[c.col]
	if v.box == nil || limit == standard.NoCap {
		return false
	}
	row, before, scale := int32(len(r.nodes)), len(r.entries), r.part.CapScale[c.col]
	cols, values := r.part.Limits.Row(int(limit))
	if c.implied && v.box.Least(cols, values) == v.box.Greatest(cols, values) {
		scale *= 2 // and never binds
	}
	r.entries = append(r.entries, block.Entry{Row: row, Col: node, Value: -1})
	for k, col := range cols {
		for side, link := range v.outerLink[col] {
			if link != noLink {
				r.entries = append(r.entries, block.Entry{Row: row, Col: ^link, Value: scale * directions[side] * values[k]})
			}
		}
	}
	if len(r.entries) == before+1 {
		r.entries = r.entries[:before]
		return false
	}
	constant := r.part.LimitConstant[limit] + r.part.Limits.Dot(int(limit), v.values)
	r.nodes = append(r.nodes, block.Node{Kind: block.Inequality, ID: block.NoID, Constant: -scale * constant})
	return true
}

// relax solves the relaxation within the request's box. Its outcome has a point unless a row falls short.
func (e *Engine) relax(ctx context.Context, request *standard.Request) (o standard.Outcome, err error) {
	v, result, err := e.solveBox(ctx, request)
	if err != nil {
		return o, err
	}
	if result.Shortfall <= boxFeasibility {
		o.Stiffness = v.stiffness(&result)
		o.Point, o.Value, o.Valued, e.solved = v.point, result.Bound, true, v.point
	}
	if e.part.Nested {
		e.lowerMultipliers(1)
	}
	o.RowSum = v.rowSum(result.Links)
	o.Cuts, err = e.strengthen(ctx, v, request)
	e.warm = err == nil && e.solved != nil
	return o, err
}

// solveBox solves the first phase, on more and more of the blocks' columns until the others would gain little.
func (e *Engine) solveBox(ctx context.Context, request *standard.Request) (v *phase, result block.Result, err error) {
	for sift := e.part.HasCost; ; {
		if v = e.newBoxPhase(request.Box); sift {
			v.depth, v.openness = e.depth, v.expectedLimits(e.solved)
		}
		options := block.Options{
			Penalty: e.penalty, Offset: e.part.CostOutside(v.values, make([]float64, len(request.Estimates))) + v.loadOffset,
			Feasibility: boxFeasibility, AbsoluteGap: request.Accuracy, RelativeGap: loosestGap, Slack: boxSlack, WidestWay: standard.WidestWay,
			Cutoff: request.Cutoff + request.Accuracy, CutoffGap: math.Inf(1),
		}
		if e.warm {
			options.Warmth = warmth
		}
		e.warm = false
		if result, err = v.solve(ctx, options); err == nil && result.Status == block.Stalled {
			err = standard.ErrStalled
		}
		if err != nil {
			return v, result, err
		}
		if v.point = v.boxPoint(result.Links); !sift {
			return v, result, nil
		}
		gain, some := v.missedGain()
		way := min(math.Abs(options.Cutoff-result.Bound), standard.WidestWay*math.Abs(result.Bound))
		short := result.Shortfall > boxFeasibility && result.Status != block.CutOff
		if !some || !short && gain <= max(request.Accuracy, missedLead*way) {
			return v, result, nil
		}
		if e.solved, sift, e.warm = v.point, !short, !short; sift {
			e.depth *= depthGrowth
		}
	}
}

// expectedLimits returns how far each limit is likely to be open, from the last solution or nil.
func (v *phase) expectedLimits(last []float64) []float64 {
	point := make([]float64, len(v.values))
	for k := range point {
		if point[k] = startShare; last != nil {
			point[k] = last[k]
		}
		point[k] = min(max(point[k], v.box.Lower[k]), v.box.Upper[k])
	}
	return v.part.LimitsAt(point)
}

// BoxWork estimates the work of a solve within a box, from the square of each block's open columns. With
// sifting it counts only as many as that usually leaves.
func BoxWork(p *standard.Part, box *standard.Box, sifting bool) (work int) {
	const pairWork, siftedCols = 400, 3 * firstDepth
	limits := boxLimits(p, box)
	for b := range p.NumBlocks() {
		open := 0
		for j := p.BlockCol[b]; j < p.BlockCol[b+1]; j++ {
			if p.CapLimit[j] != standard.NoCap && p.Bound(j, limits) > 0 {
				open++
			}
		}
		if sifting && p.HasCost {
			open = min(open, siftedCols)
		}
		work += pairWork * max(open*open, 1)
	}
	return work
}

// boxLimits returns the greatest value of every limit in a box.
func boxLimits(p *standard.Part, box *standard.Box) []float64 {
	limits := slices.Clone(p.LimitConstant)
	for k := range limits {
		limits[k] = max(limits[k]+box.Greatest(p.Limits.Row(k)), 0)
	}
	return limits
}

// stiffness returns the curvature of the relaxation's value in each integer column that is not whole, and then in
// each of the box's rows.
func (v *phase) stiffness(result *block.Result) []float64 {
	of := func(cols []int32, coefs []float64) float64 {
		var links []int32
		var weights []float64
		for k, col := range cols {
			if link := v.outerLink[col][0]; link != noLink {
				links, weights = append(links, link), append(weights, coefs[k])
			}
		}
		return result.Stiffness(links, weights)
	}
	values := make([]float64, len(v.values))
	for k, integer := range v.part.Master.Integer {
		if integer && math.Abs(v.point[k]-math.Round(v.point[k])) > nearlyWhole {
			values[k] = of([]int32{int32(k)}, []float64{1})
		}
	}
	for _, row := range v.box.Rows {
		values = append(values, of(row.Cols, row.Coefs))
	}
	return values
}

// rowSum returns the sum of the master's and the box's rows by their multipliers.
func (v *phase) rowSum(links []float64) standard.Cut {
	sum := standard.Cut{Estimate: standard.NoEstimate}
	for _, r := range v.loadLinks {
		weight, bound := r.sign*links[r.link], r.row.Lower
		if r.sign < 0 {
			bound = r.row.Upper
		}
		if links[r.link] > 0 || r.row.Lower == r.row.Upper {
			sum.Constant, sum.Cols = sum.Constant+weight*bound, append(sum.Cols, r.row.Cols...)
			for _, coef := range r.row.Coefs {
				sum.Coefs = append(sum.Coefs, -weight*coef)
			}
		}
	}
	return sum
}

// boxPoint returns the master's columns at a solution. One that the box leaves open is above 0, however little.
func (v *phase) boxPoint(links []float64) []float64 {
	point := slices.Clone(v.values)
	for k := range point {
		for side, link := range v.outerLink[k] {
			if link != noLink {
				point[k] += directions[side] * max(links[link], 2*standard.Negligible)
			}
		}
		point[k] = min(max(point[k], v.box.Lower[k]), v.box.Upper[k])
	}
	return point
}
