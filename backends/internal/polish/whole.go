package polish

// The whole problem, with its integers fixed, is solved in its conic form without a presolve, so that every row is
// still there to be priced. Package outer solves it, from tangents that bracket the plan's own point, until each
// cone holds to the last digits.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/dense"
	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/reformulate"
)

const (
	// coneTolerance is the shortfall from a cone, relative to its terms, that counts as none.
	coneTolerance = 2e-10
	// widening is the share of its terms by which a row is widened before "infeasible" is believed.
	widening = exact / 10
	// manyCones make a problem large by their tangents alone.
	manyCones = 300
	// pricingRounds of tangents each halve the error of a slope, which prices need to four digits.
	pricingRounds = 15
)

// program is the whole problem in its conic form, with its integer columns fixed.
type program struct {
	problem.Problem
	back  func([]float64) []float64
	twins map[int]int // by robust range: the row of its lower side
	x     []float64   // the plan; NaN in the derived columns that it does not settle
	work  float64     // for each solve, in iterations times rows

	forPrices bool // which need no rows met to the last digit, where that is dear
}

// solveWhole returns the best point that has the integer values of x, if the status is Solved.
func solveWhole(ctx context.Context, p *problem.Problem, x []float64) ([]float64, outer.Status, error) {
	g, err := newProgram(p, x, polishWork)
	if err != nil {
		return nil, outer.Unsettled, err
	}
	end, err := g.solve(ctx)
	if err != nil || end.Status != outer.Solved {
		return nil, end.Status, err
	}
	if g.x = end.X; g.pinApexes() {
		if pinned, err := g.solveOnce(ctx); err == nil && pinned.Status == outer.Solved {
			end = pinned
		}
	}
	return slices.Clone(g.back(end.X)[:p.NumCols()]), outer.Solved, nil
}

func newProgram(p *problem.Problem, x []float64, work float64) (*program, error) {
	continuous, twins := withoutChoices(p, x)
	step, err := reformulate.ConicForm(continuous)
	if err != nil {
		return nil, err
	}
	g := &program{Problem: *step.Problem, back: step.Back, twins: twins, work: work, x: step.Forward(slices.Clone(x))}
	g.Offset, g.Integer, g.Cost = 0, slices.Clone(g.Integer), slices.Clone(g.Cost)
	g.Lower, g.Upper, g.RowLower, g.RowUpper = slices.Clone(g.Lower), slices.Clone(g.Upper), slices.Clone(g.RowLower), slices.Clone(g.RowUpper)
	for col, whole := range p.Integer {
		if whole {
			g.Lower[col], g.Upper[col], g.Cost[col], g.Integer[col] = x[col], x[col], 0, true
		}
	}
	g.inferArguments()
	return g, nil
}

// inferArguments finds the values of the cones' derived arguments, from the equalities that define them.
func (g *program) inferArguments() {
	for row := 0; row < g.NumRows() && len(g.Cones) > 0; row++ {
		if g.RowLower[row] != g.RowUpper[row] {
			continue
		}
		cols, coefs := g.Rows.Row(row)
		if k := slices.IndexFunc(cols, func(col int32) bool { return math.IsNaN(g.x[col]) }); k >= 0 {
			g.x[cols[k]] = 0
			g.x[cols[k]] = (g.RowLower[row] - g.Rows.Dot(row, g.x)) / coefs[k] // NaN again if another is unknown
		}
	}
}

func clipped(m problem.Matrix) problem.Matrix {
	return problem.Matrix{Start: slices.Clip(m.Start), Index: slices.Clip(m.Index), Value: slices.Clip(m.Value)}
}

// withoutChoices returns p with no integer variable, so that no pass builds on one, and with each piecewise term
// held to the piece that x is on. The lower side of each robust range gets a row of its own, which twins has.
func withoutChoices(p *problem.Problem, x []float64) (q *problem.Problem, twins map[int]int) {
	copied := *p
	q, twins = &copied, map[int]int{}
	q.Integer, q.Definitions, q.UncertainRows = make([]bool, p.NumCols()), nil, slices.Clip(p.UncertainRows)
	q.Rows, q.RowLower, q.RowUpper = clipped(p.Rows), slices.Clone(p.RowLower), slices.Clip(p.RowUpper)
	add := func(cols []int32, coefs []float64, lower, upper float64) {
		q.Rows.AppendRow(cols, coefs)
		q.RowLower, q.RowUpper = append(q.RowLower, lower), append(q.RowUpper, upper)
	}
	for _, d := range p.Definitions {
		if d.Op != problem.Piecewise {
			q.Definitions = append(q.Definitions, d)
			continue
		}
		cols, coefs := d.Args.Row(0)
		k, _ := slices.BinarySearch(d.Xs, d.Args.Dot(0, x)+d.Constants[0])
		k = min(max(k, 1), len(d.Xs)-1)
		add(cols, coefs, d.Xs[k-1]-d.Constants[0], d.Xs[k]-d.Constants[0])
		slope := (d.Ys[k] - d.Ys[k-1]) / (d.Xs[k] - d.Xs[k-1])
		intercept := d.Ys[k-1] + slope*(d.Constants[0]-d.Xs[k-1])
		if slope == 0 {
			cols, coefs = nil, nil
		}
		add(append(slices.Clip(cols), d.Col), append(divided(coefs, -1/slope), 1), intercept, intercept)
	}
	for _, moving := range p.UncertainRows {
		if row := int(moving.Row); row != problem.Objective && p.RowLower[row] > math.Inf(-1) && p.RowUpper[row] < math.Inf(1) && moving.Budget != 0 {
			twins[row], moving.Row = q.NumRows(), int32(q.NumRows())
			cols, coefs := p.Rows.Row(row)
			add(cols, coefs, p.RowLower[row], math.Inf(1))
			q.RowLower[row], q.UncertainRows = math.Inf(-1), append(q.UncertainRows, moving)
		}
	}
	if added := q.NumRows() - p.NumRows(); added > 0 {
		q.Constraints = append(slices.Clip(p.Constraints), problem.Family{Name: "held", First: p.NumRows(), Len: added, Derived: true})
	}
	return q, twins
}

// worstShortfall returns the most by which x misses a cone, as a share of the cone's terms there.
func worstShortfall(cones []problem.Cone, x []float64) (worst float64) {
	for _, cone := range cones {
		if ratio, shortfall := cone.Separate(x); shortfall > noise {
			v, u, y := cone.Point(x)
			slope, intercept := cone.Curve.Tangent(cone.Inside(ratio))
			worst = max(worst, shortfall/max(math.Abs(u), math.Abs(slope*v), math.Abs(intercept*y)))
		}
	}
	return worst
}

// solve forgives a problem that is infeasible only by the last digits of its data, as where three shares of
// 0.333333333333 must make 1.
func (g *program) solve(ctx context.Context) (outer.End, error) {
	end, err := g.solveOnce(ctx)
	if err != nil || end.Status != outer.Infeasible {
		return end, err
	}
	for row := range g.RowLower {
		by := widening * largestTerm(&g.Rows, row, g.x)
		g.RowLower[row], g.RowUpper[row] = g.RowLower[row]-by, g.RowUpper[row]+by
	}
	return g.solveOnce(ctx)
}

func (g *program) solveOnce(ctx context.Context) (outer.End, error) {
	relaxation, err := outer.New(&g.Problem)
	if err != nil {
		return outer.End{}, err
	}
	defer relaxation.Close()
	relaxation.Simplex, relaxation.Limit = true, int(g.work)/(g.NumRows()+len(g.Cones)+1)
	relaxation.Bracket(g.x)
	relaxation.Large = relaxation.Large || len(g.Cones) > manyCones
	goal := outer.Goal{Gap: harmless, Cutoff: math.Inf(1), Bounded: true, Vertex: true}
	goal.Precise = len(g.Cones) > 0 && !relaxation.Large && !g.forPrices // nearly parallel tangents cost their vertex five digits
	if g.forPrices && relaxation.Large {
		rounds := 0
		goal.Enough = func(x []float64, _ float64) bool {
			rounds++
			return rounds > pricingRounds || worstShortfall(g.Cones, x) <= coneTolerance
		}
	} else {
		goal.Judge = func(x []float64) (value, violation float64) {
			return dense.Dot(g.Cost, x), worstShortfall(g.Cones, x) * outer.CleanViolation / coneTolerance
		}
	}
	return relaxation.Solve(ctx, g.Lower, g.Upper, goal), nil
}

// largestTerm returns the size of that of a row at a point, leaving out those that are not known.
func largestTerm(rows *problem.Matrix, row int, x []float64) (size float64) {
	cols, coefs := rows.Row(row)
	for k, col := range cols {
		if term := math.Abs(coefs[k] * x[col]); term > size {
			size = term
		}
	}
	return size
}

// pinApexes serves the cones that the rows hold at their lowest point, as v² <= 0 does. No tangent keeps v from
// straying there by the square root of the tolerance, so v is fixed. It reports whether any was.
func (g *program) pinApexes() (pinned bool) {
	for _, cone := range g.Cones {
		v, u, y := cone.Point(g.x)
		lowest := cone.Curve.At(0)
		if y <= 0 {
			lowest, y = 0, 0
		} else if math.IsInf(lowest, 0) || u > y*cone.Curve.Value(lowest)+noise {
			continue
		}
		if to := y * lowest; v != to && g.Lower[cone.V] <= to && to <= g.Upper[cone.V] {
			g.Lower[cone.V], g.Upper[cone.V], pinned = to, to, true
		}
	}
	return pinned
}
