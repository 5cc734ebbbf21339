package polish

// The whole problem, with its integers fixed, is solved in its conic form without a presolve, so that every row is
// still there to be priced. HiGHS takes the linear part, and tangents are added until the cones hold to the last
// digits. The first tangents lie in pairs around the plan's own point. Two such tangents meet at that point, so a
// plan that is optimal already stays where it is.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/reformulate"
)

const (
	// coneTolerance is the shortfall from a cone, relative to its terms, that counts as none.
	coneTolerance = 2e-10
	// mostRounds of tangents are enough to halve a ratio's error from 1 to the last digits, and more.
	mostRounds = 150
	// A tangent is scaled so that its terms are of size tangentSize, far above HiGHS's tolerance, but by no more than
	// mostWeight either way.
	tangentSize, mostWeight = 100, 1e6
	// widening is the share of its terms by which a row is widened before "infeasible" is believed.
	widening = 1e-11
)

// firstOffsets are the relative distances of the first tangents from the plan's point.
var firstOffsets = []float64{1e-5, 1e-3, 1e-1}

type verdict int

const (
	undecided verdict = iota
	solved
	infeasible
)

// program is the whole problem in HiGHS.
type program struct {
	highs.Model // with the tangents so far
	cones       []problem.Cone
	solver      *highs.Solver
	back        func([]float64) []float64
	twins       map[int]int // by robust range: the row of its lower side
	costUnit    float64
	work        float64 // left
	x           []float64
}

// solveWhole returns the best point that has the integer values of x.
func solveWhole(ctx context.Context, p *problem.Problem, x []float64) ([]float64, verdict, error) {
	g, err := newProgram(p, x, polishWork)
	if err != nil {
		return nil, undecided, err
	}
	defer g.solver.Close()
	if v := g.solve(ctx); v != solved {
		return nil, v, nil
	}
	g.pinApexes(ctx)
	best := slices.Clone(g.back(g.x)[:p.NumCols()])
	for col, whole := range p.Integer {
		if whole {
			best[col] = x[col]
		}
	}
	return best, solved, nil
}

func newProgram(p *problem.Problem, x []float64, work float64) (*program, error) {
	continuous, twins := withoutChoices(p, x)
	step, err := reformulate.ConicForm(continuous)
	if err != nil {
		return nil, err
	}
	q := step.Problem
	g := &program{Model: highs.LinearPart(q), cones: q.Cones, back: step.Back, twins: twins, work: work, x: step.Forward(slices.Clone(x))}
	g.Integer, g.Offset, g.Lower, g.Upper, g.Cost = nil, 0, slices.Clone(q.Lower), slices.Clone(q.Upper), slices.Clone(q.Cost)
	g.Rows, g.RowLower, g.RowUpper = clipped(q.Rows), slices.Clone(q.RowLower), slices.Clone(q.RowUpper)
	for col, whole := range p.Integer {
		if whole {
			g.Lower[col], g.Upper[col], g.Cost[col] = x[col], x[col], 0
		}
	}
	g.costUnit = typicalSize(g.Cost)
	g.Cost = divided(g.Cost, g.costUnit)
	g.inferArguments(q)
	for _, cone := range g.cones {
		ratios := append(cone.Ladder(g.Lower[cone.V], g.Upper[cone.V], 4, 1), cone.Curve.At(0))
		if v, _, y := cone.Point(g.x); y > 0 && math.Abs(v) > 0 {
			for _, offset := range firstOffsets {
				ratios = append(ratios, v/y*(1-offset), v/y*(1+offset))
			}
		}
		for _, ratio := range ratios {
			if !math.IsInf(ratio, 0) && cone.Curve.HasTangent(ratio) {
				addTangent(&g.Model, cone, ratio, 1)
			}
		}
	}
	if g.solver, err = newSolver(); err != nil {
		return nil, err
	}
	g.solver.Load(g.Model)
	return g, nil
}

// inferArguments finds the values of the cones' derived arguments, from the equalities that define them.
func (g *program) inferArguments(q *problem.Problem) {
	for row := 0; row < q.NumRows() && len(q.Cones) > 0; row++ {
		if q.RowLower[row] != q.RowUpper[row] {
			continue
		}
		cols, coefs := q.Rows.Row(row)
		if k := slices.IndexFunc(cols, func(col int32) bool { return math.IsNaN(g.x[col]) }); k >= 0 {
			g.x[cols[k]] = 0
			g.x[cols[k]] = (q.RowLower[row] - q.Rows.Dot(row, g.x)) / coefs[k] // NaN again if another is unknown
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

// tangentTerms returns the size of a tangent's terms at a ratio, for y = 1.
func tangentTerms(cone problem.Cone, ratio float64) float64 {
	ratio = cone.Inside(ratio)
	slope, intercept := cone.Curve.Tangent(ratio)
	return max(math.Abs(slope*ratio), math.Abs(intercept))
}

func addTangent(m *highs.Model, cone problem.Cone, ratio, y float64) {
	weight := 1.0
	if size := tangentTerms(cone, ratio); size > 0 {
		if y > 0 {
			size *= y
		}
		weight = min(max(tangentSize/size, 1/mostWeight), mostWeight)
	}
	m.RowLower, m.RowUpper = append(m.RowLower, cone.AppendTangent(&m.Rows, ratio, weight)), append(m.RowUpper, math.Inf(1))
}

// separate returns the tangents that cut off x, in the cones that it misses by more than a share of their terms.
func separate(cones []problem.Cone, x []float64, tolerance float64) *highs.Model {
	cuts := &highs.Model{}
	for _, cone := range cones {
		_, _, y := cone.Point(x)
		if ratio, shortfall := cone.Separate(x); shortfall > tolerance*max(y, 0)*tangentTerms(cone, ratio)+noise {
			addTangent(cuts, cone, ratio, y)
		}
	}
	return cuts
}

// solve runs rounds of tangents until the cones hold, or HiGHS no longer sees that they do not.
func (g *program) solve(ctx context.Context) verdict {
	widened := false
	for round := range mostRounds {
		rows := float64(g.solver.NumRows() + 1)
		g.solver.SetOption("simplex_iteration_limit", int(max(g.work, 0)/rows))
		status, _ := g.solver.Run(ctx)
		iterations := g.solver.Iterations()
		g.work -= rows * float64(iterations+runWork)
		switch {
		case status == highs.Infeasible && !widened:
			g.widen()
			widened = true
			continue
		case status == highs.Infeasible:
			return infeasible
		case status != highs.Optimal:
			return undecided
		}
		g.solver.Primal(g.x)
		cuts := separate(g.cones, g.x, coneTolerance)
		if cuts.Rows.Len() == 0 || round > 1 && iterations == 0 {
			return solved
		}
		g.solver.AddRows(&cuts.Rows, cuts.RowLower, cuts.RowUpper)
		for row := range cuts.Rows.Len() {
			g.Rows.AppendRow(cuts.Rows.Row(row))
		}
		g.RowLower, g.RowUpper = append(g.RowLower, cuts.RowLower...), append(g.RowUpper, cuts.RowUpper...)
	}
	return undecided
}

// runWork is what it costs HiGHS to set up a run, in iterations.
const runWork = 50

// rowSize returns the largest term of a row at the program's point, leaving out those that are not known.
func (g *program) rowSize(row int) (size float64) {
	cols, coefs := g.Rows.Row(row)
	for k, col := range cols {
		if term := math.Abs(coefs[k] * g.x[col]); term > size {
			size = term
		}
	}
	return size
}

// widen forgives the rounding of the data, as where capacities add up to just the demand.
func (g *program) widen() {
	for row := range g.RowLower {
		by := widening * g.rowSize(row)
		g.RowLower[row], g.RowUpper[row] = g.RowLower[row]-by, g.RowUpper[row]+by
	}
	g.solver.SetRowBounds(nil, g.RowLower, g.RowUpper)
	g.solver.SetOption("presolve", "off")
	g.solver.ClearSolver()
}

// pinApexes serves the cones that the rows hold at their lowest point, as v² <= 0 does. No tangent keeps v from
// straying there by the square root of the tolerance, so v is fixed, if that is feasible.
func (g *program) pinApexes(ctx context.Context) {
	var cols []int32
	var values []float64
	for _, cone := range g.cones {
		v, u, y := cone.Point(g.x)
		lowest := cone.Curve.At(0)
		if y <= 0 {
			lowest, y = 0, 0
		} else if math.IsInf(lowest, 0) || u > y*cone.Curve.Value(lowest)+noise {
			continue
		}
		if to := y * lowest; v != to && g.Lower[cone.V] <= to && to <= g.Upper[cone.V] && !slices.Contains(cols, cone.V) {
			cols, values = append(cols, cone.V), append(values, to)
		}
	}
	if len(cols) == 0 {
		return
	}
	kept := slices.Clone(g.x)
	if g.solver.SetColBounds(cols, values, values); g.solve(ctx) != solved {
		g.x = kept
	}
}
