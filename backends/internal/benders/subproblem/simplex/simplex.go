// Package simplex is the engine for any part: HiGHS, warm-started. It leaves the loads where the master has them.
package simplex

import (
	"context"
	"maps"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

// Engine solves a part on HiGHS. It keeps two warm LPs: the part itself, and an elastic one without costs
// that minimises the shortfall of the rows that the zero point can violate.
type Engine struct {
	part    *standard.Part
	epsilon float64
	primal  []float64
	dual    *standard.Dual
	work    int // of the current request

	costed, elastic *highs.Solver
	costScale       float64
	elasticRows     []int32 // of each elastic column
	moving, capped  []int32 // the rows and the columns whose bounds depend on the master
}

const (
	// simplexTolerance is tighter than HiGHS's own, so that a solution passes the certificate with room.
	simplexTolerance = 1e-9
	// An iteration is taken to read one in pivotShare of the entries, and a call to cost callWork besides.
	pivotShare = 8
	callWork   = 100_000
	// coldInteriorCols is the size from which the first solve is faster by HiGHS's interior point than by simplex.
	coldInteriorCols = 50_000
)

// New returns an engine that takes no memory until its first solve. A point is separated at the share epsilon of
// the way to the core.
func New(p *standard.Part, epsilon float64) *Engine { return &Engine{part: p, epsilon: epsilon} }

// Close frees the solvers.
func (s *Engine) Close() {
	for _, solver := range []*highs.Solver{s.costed, s.elastic} {
		if solver != nil {
			solver.Close()
		}
	}
}

// Separate never stalls. Where HiGHS fails, the outcome has neither cuts nor a solution.
func (s *Engine) Separate(ctx context.Context, request *standard.Request) (standard.Outcome, error) {
	if s.dual == nil {
		s.primal, s.dual = make([]float64, s.part.NumCols()), standard.NewDual(s.part)
	}
	s.work = 0
	o, err := s.separate(ctx, request)
	o.Primal, o.Work = s.primal, s.work
	return o, err
}

func (s *Engine) separate(ctx context.Context, request *standard.Request) (standard.Outcome, error) {
	var perturbed []standard.Cut
	if s.epsilon > 0 && !request.Careful {
		o, err := s.solve(ctx, s.part.Master.Perturb(request.Point, s.epsilon))
		if err != nil {
			return standard.Outcome{}, err
		}
		// A point that a cut rules out is solved again only for the solution that an optimality cut leaves.
		if request.Violated(o.Cuts) {
			if perturbed = o.Cuts; !request.Solution || !o.Solved || !s.part.HasCost {
				return standard.Outcome{Cuts: perturbed}, nil
			}
		}
	}
	o, err := s.solve(ctx, request.Point)
	if perturbed != nil && o.Solved {
		o.Cuts = perturbed
	}
	return o, err
}

func (s *Engine) solve(ctx context.Context, point []float64) (standard.Outcome, error) {
	var err error
	if s.part.HasCost {
		if s.costed == nil {
			if s.costed, err = s.load(false); err != nil {
				return standard.Outcome{}, err
			}
		}
		status, err := s.run(ctx, s.costed, point)
		switch {
		case err != nil:
			return standard.Outcome{}, err
		case status == highs.Optimal:
			s.costed.Primal(s.primal)
			s.readDuals(s.costed, s.costScale)
			cuts := s.cuts(1, point)
			return standard.Outcome{Cuts: cuts, Solved: true}, nil
		case status == highs.Unbounded:
			return standard.Outcome{Unbounded: true}, nil
		}
		o, err := s.solveElastic(ctx, point)
		if o.Solved && status == highs.UnboundedOrInfeasible {
			return standard.Outcome{Unbounded: true}, err
		}
		if o.Solved && err == nil {
			return s.solveWithin(ctx, point, o)
		}
		return o, err
	}
	return s.solveElastic(ctx, point)
}

// solveWithin solves the costed LP at a point that is feasible only within the tolerance, with each row
// loosened to what the elastic solution reaches.
func (s *Engine) solveWithin(ctx context.Context, point []float64, o standard.Outcome) (standard.Outcome, error) {
	reached := make([]float64, s.part.NumRows())
	for j := range s.part.BlockCols() {
		rows, values := s.part.Columns.Row(int(j))
		for k, row := range rows {
			reached[row] += values[k] * s.primal[j]
		}
	}
	lower, upper := s.rowBounds(nil, point)
	loose, wide := slices.Clone(lower), slices.Clone(upper)
	for row := range reached {
		cols, values := s.part.Outer.Row(row)
		for k, col := range cols {
			if col >= s.part.NumMaster() {
				reached[row] += values[k] * s.primal[s.part.LinkColumn(col)]
			}
		}
		room := 10 * simplexTolerance * (1 + math.Abs(reached[row]))
		loose[row], wide[row] = min(lower[row], reached[row])-room, max(upper[row], reached[row])+room
	}
	s.costed.SetRowBounds(nil, loose, wide)
	status, err := s.costed.Run(ctx)
	if status == highs.Optimal {
		s.costed.Primal(s.primal)
		s.readDuals(s.costed, s.costScale)
		cuts := s.cuts(1, point)
		o.Cuts = append(o.Cuts, cuts...)
	}
	s.costed.SetRowBounds(nil, lower, upper)
	return o, err
}

func (s *Engine) solveElastic(ctx context.Context, point []float64) (o standard.Outcome, err error) {
	if s.elastic == nil {
		if s.elastic, err = s.load(true); err != nil {
			return o, err
		}
	}
	status, err := s.run(ctx, s.elastic, point)
	if err != nil || status != highs.Optimal {
		return o, err
	}
	x := make([]float64, s.elastic.NumCols())
	s.elastic.Primal(x)
	o.Solved = true
	for k, shortfall := range x[copy(s.primal, x):] {
		_, size := s.part.Need(s.elasticRows[k], point)
		o.Solved = o.Solved && shortfall <= standard.FeasibleShortfall*size+simplexTolerance
	}
	s.readDuals(s.elastic, 1)
	o.Cuts = s.cuts(0, point)
	o.Cuts = s.dual.Sparsify(o.Cuts, point, point)
	o.Solved = o.Solved && !(&standard.Request{Point: point}).Excludes(o.Cuts)
	return o, nil
}

// cuts returns those that can be proved. A multiplier that is only rounding error can spoil one, so a second try
// goes without those.
func (s *Engine) cuts(costWeight float64, point []float64) []standard.Cut {
	cuts, safe := s.dual.Cuts(costWeight, point)
	if safe {
		return cuts
	}
	noise := simplexTolerance * typicalSize(s.dual.Values)
	for row, dual := range s.dual.Values {
		if math.Abs(dual) < noise {
			s.dual.Values[row] = 0
		}
	}
	cuts, _ = s.dual.Cuts(costWeight, point)
	return cuts
}

// costUnit returns the cost that HiGHS sees as 1. It is near the smallest, so that penalties, however many, do not
// push the others under the tolerance.
func costUnit(costs []float64) float64 {
	const belowUnit, aboveUnit = 0x1p10, 0x1p40 // the range that HiGHS resolves
	least, largest := math.Inf(1), 0.0
	for _, cost := range costs {
		if cost != 0 {
			least, largest = min(least, math.Abs(cost)), max(largest, math.Abs(cost))
		}
	}
	return math.Ldexp(1, math.Ilogb(max(min(typicalSize(costs), least*belowUnit), largest/aboveUnit)))
}

func (s *Engine) readDuals(solver *highs.Solver, scale float64) {
	solver.Duals(s.dual.Values)
	for row, dual := range s.dual.Values {
		if dual < 0 && !s.part.Equality(int32(row)) {
			dual = 0
		}
		s.dual.Values[row] = dual * scale
	}
}

// rowBounds returns the bounds of some rows at a point, or of all for nil.
func (s *Engine) rowBounds(rows []int32, point []float64) (lower, upper []float64) {
	count := len(rows)
	if rows == nil {
		count = len(s.part.RHS)
	}
	lower, upper = make([]float64, count), make([]float64, count)
	for k := range count {
		row := int32(k)
		if rows != nil {
			row = rows[k]
		}
		lower[k], _ = s.part.Need(row, point)
		if upper[k] = math.Inf(1); s.part.Equality(row) {
			upper[k] = lower[k]
		}
	}
	return lower, upper
}

// run solves an LP at a point, from its last basis and then, if that fails, from none.
func (s *Engine) run(ctx context.Context, solver *highs.Solver, point []float64) (highs.Status, error) {
	if len(s.moving) > 0 {
		lower, upper := s.rowBounds(s.moving, point)
		solver.SetRowBounds(s.moving, lower, upper)
	}
	if len(s.capped) > 0 {
		limits, upper := s.part.LimitsAt(point), make([]float64, len(s.capped))
		for k, j := range s.capped {
			upper[k] = s.part.Bound(j, limits)
		}
		solver.SetColBounds(s.capped, make([]float64, len(upper)), upper)
	}
	status, err := solver.Run(ctx)
	s.work += callWork + (4*pivotShare+max(solver.Iterations(), 0))*s.part.Entries()/pivotShare
	solver.SetOption("solver", "simplex")
	if status == highs.Failed && err == nil {
		solver.ClearSolver()
		status, err = solver.Run(ctx)
	}
	if ctx.Err() != nil {
		return status, ctx.Err()
	}
	if err != nil {
		status = highs.Failed // as when it refuses a coefficient; the search has other ways
	}
	return status, nil
}

func (s *Engine) load(elastic bool) (*highs.Solver, error) {
	solver, err := highs.New()
	if err != nil {
		return nil, err
	}
	solver.SetOption("primal_feasibility_tolerance", simplexTolerance)
	solver.SetOption("dual_feasibility_tolerance", simplexTolerance)
	model := highs.Model{Cost: make([]float64, s.part.NumCols()), Lower: make([]float64, s.part.NumCols()), Upper: slices.Clone(s.part.Upper)}
	model.RowLower, model.RowUpper = s.rowBounds(nil, s.part.Master.Core)
	if !elastic {
		s.costScale = costUnit(s.part.Cost)
		for j, cost := range s.part.Cost {
			model.Cost[j] = cost / s.costScale
		}
	}
	s.moving, s.capped = nil, nil
	for j, limit := range s.part.CapLimit {
		if limit != standard.NoCap {
			s.capped = append(s.capped, int32(j))
		}
	}
	byRow := s.part.Columns.Transpose(len(s.part.RHS))
	for row := range s.part.NumRows() {
		cols, values := byRow.Row(int(row))
		model.Rows.Index, model.Rows.Value = append(model.Rows.Index, cols...), append(model.Rows.Value, values...)
		cols, values = s.part.Outer.Row(int(row))
		for k, col := range cols {
			if col >= s.part.NumMaster() {
				model.Rows.Add(s.part.LinkColumn(col), values[k])
			}
		}
		if slices.ContainsFunc(cols, func(col int32) bool { return col < s.part.NumMaster() }) {
			s.moving = append(s.moving, row)
		}
		if elastic {
			s.addElastics(&model, row)
		}
		model.Rows.EndRow()
	}
	// A lone elastic row becomes the objective outright, which gives a cut at feasible points as well.
	if elastic && len(s.elasticRows) == 1 && !s.part.Equality(s.elasticRows[0]) {
		model.Lower[s.part.NumCols()] = -math.Abs(s.part.RHS[s.elasticRows[0]])
	}
	if s.part.NumCols() >= coldInteriorCols {
		solver.SetOption("solver", "ipm")
	}
	solver.Load(model)
	return solver, nil
}

func (s *Engine) addElastics(model *highs.Model, row int32) {
	add := func(rows *problem.Matrix, direction float64) {
		rows.Add(int32(len(model.Cost)), direction)
		model.Cost, model.Lower, model.Upper = append(model.Cost, 1), append(model.Lower, 0), append(model.Upper, math.Inf(1))
		s.elasticRows = append(s.elasticRows, row)
	}
	least, greatest := s.part.NeedRange(row)
	if greatest > 0 {
		add(&model.Rows, 1)
	}
	if least < 0 && s.part.Equality(row) {
		add(&model.Rows, -1)
	}
}

// typicalSize returns a power of two near the median magnitude of the numbers that are not zero, or 1.
// Dividing by it brings them to where a solver's absolute tolerances fit.
func typicalSize(numbers []float64) float64 {
	counts, total := map[int]int{}, 0
	for k := 0; k < len(numbers); k += 1 + len(numbers)>>16 {
		if numbers[k] != 0 {
			counts[math.Ilogb(numbers[k])]++
			total++
		}
	}
	seen := 0
	for _, exponent := range slices.Sorted(maps.Keys(counts)) {
		if seen += counts[exponent]; 2*seen >= total {
			return math.Ldexp(1, exponent)
		}
	}
	return 1
}
