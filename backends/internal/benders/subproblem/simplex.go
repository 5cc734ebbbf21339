package subproblem

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

// simplex solves a part on HiGHS. It keeps two warm LPs: the part itself, and an elastic one without costs
// that minimises the shortfall of the rows that the zero point can violate.
type simplex struct {
	*part
	costed, elastic *highs.Solver
	costScale       float64
	elasticRows     []int32 // of each elastic column
	moving, capped  []int32 // the rows and the columns whose bounds depend on the master
}

const (
	// simplexTolerance is tighter than HiGHS's own, so that a solution passes the certificate with room.
	simplexTolerance = 1e-9
	// feasibleShortfall is the share of its size by which a row may fall short at a solution.
	feasibleShortfall = 1e-7
	// coldInteriorCols is the size from which the first solve is faster by HiGHS's interior point than by simplex.
	coldInteriorCols = 50_000
)

func (s *simplex) close() {
	for _, solver := range []*highs.Solver{s.costed, s.elastic} {
		if solver != nil {
			solver.Close()
		}
	}
}

func (s *simplex) separate(ctx context.Context, request *Request) (outcome, error) {
	var perturbed []Cut
	if s.options.Epsilon > 0 && !request.Careful {
		o, err := s.solve(ctx, s.perturb(request.Point))
		if err != nil {
			return outcome{}, err
		}
		// A point that a cut rules out is solved again only for the solution that an optimality cut leaves.
		if request.violated(o.cuts) {
			if perturbed = o.cuts; !request.Solution || !o.solved || !s.hasCost {
				return outcome{cuts: perturbed}, nil
			}
		}
	}
	o, err := s.solve(ctx, request.Point)
	if perturbed != nil && o.solved {
		o.cuts = perturbed
	}
	return o, err
}

func (s *simplex) solve(ctx context.Context, point []float64) (outcome, error) {
	var err error
	if s.hasCost {
		if s.costed == nil {
			if s.costed, err = s.load(false); err != nil {
				return outcome{}, err
			}
		}
		status, err := s.run(ctx, s.costed, point)
		switch {
		case err != nil:
			return outcome{}, err
		case status == highs.Optimal:
			s.costed.Primal(s.primal)
			s.readDuals(s.costed, s.costScale)
			cuts, _ := s.cuts(1, point)
			return outcome{cuts: cuts, solved: true}, nil
		case status == highs.Unbounded:
			return outcome{unbounded: true}, nil
		}
		o, err := s.solveElastic(ctx, point)
		if o.solved && status == highs.UnboundedOrInfeasible {
			return outcome{unbounded: true}, err
		}
		if o.solved && err == nil {
			return s.solveWithin(ctx, point, o)
		}
		return o, err
	}
	return s.solveElastic(ctx, point)
}

// solveWithin solves the costed LP at a point that is feasible only within the tolerance, with each row
// loosened to what the elastic solution reaches.
func (s *simplex) solveWithin(ctx context.Context, point []float64, o outcome) (outcome, error) {
	reached := make([]float64, s.numRows())
	for j := range s.blockCols() {
		rows, values := s.columns.Row(int(j))
		for k, row := range rows {
			reached[row] += values[k] * s.primal[j]
		}
	}
	lower, upper := s.rowBounds(nil, point)
	loose, wide := slices.Clone(lower), slices.Clone(upper)
	for row := range reached {
		cols, values := s.outer.Row(row)
		for k, col := range cols {
			if col >= s.numMaster() {
				reached[row] += values[k] * s.primal[s.linkColumn(col)]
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
		cuts, _ := s.cuts(1, point)
		o.cuts = append(o.cuts, cuts...)
	}
	s.costed.SetRowBounds(nil, lower, upper)
	return o, err
}

func (s *simplex) solveElastic(ctx context.Context, point []float64) (o outcome, err error) {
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
	o.solved = true
	for k, shortfall := range x[copy(s.primal, x):] {
		_, size := s.need(s.elasticRows[k], point)
		o.solved = o.solved && shortfall <= feasibleShortfall*size+simplexTolerance
	}
	s.readDuals(s.elastic, 1)
	o.cuts, _ = s.cuts(0, point)
	o.cuts = s.withoutFaint(o.cuts, point, point)
	return o, nil
}

func (s *simplex) readDuals(solver *highs.Solver, scale float64) {
	solver.Duals(s.dual)
	for row, dual := range s.dual {
		if dual < 0 && !s.equality(int32(row)) {
			dual = 0
		}
		s.dual[row] = dual * scale
	}
}

// rowBounds returns the bounds of some rows at a point, or of all for nil.
func (s *simplex) rowBounds(rows []int32, point []float64) (lower, upper []float64) {
	count := len(rows)
	if rows == nil {
		count = len(s.rhs)
	}
	lower, upper = make([]float64, count), make([]float64, count)
	for k := range count {
		row := int32(k)
		if rows != nil {
			row = rows[k]
		}
		lower[k], _ = s.need(row, point)
		if upper[k] = math.Inf(1); s.equality(row) {
			upper[k] = lower[k]
		}
	}
	return lower, upper
}

// run solves an LP at a point, from its last basis and then, if that fails, from none.
func (s *simplex) run(ctx context.Context, solver *highs.Solver, point []float64) (highs.Status, error) {
	if len(s.moving) > 0 {
		lower, upper := s.rowBounds(s.moving, point)
		solver.SetRowBounds(s.moving, lower, upper)
	}
	if len(s.capped) > 0 {
		limits, upper := s.limitsAt(point), make([]float64, len(s.capped))
		for k, j := range s.capped {
			upper[k] = s.bound(j, limits)
		}
		solver.SetColBounds(s.capped, make([]float64, len(upper)), upper)
	}
	status, err := solver.Run(ctx)
	solver.SetOption("solver", "simplex")
	if status == highs.Failed && err == nil {
		solver.ClearSolver()
		status, err = solver.Run(ctx)
	}
	if ctx.Err() != nil {
		return status, ctx.Err()
	}
	if err != nil {
		return status, fmt.Errorf("solving the subproblem: %w", err)
	}
	return status, nil
}

func (s *simplex) load(elastic bool) (*highs.Solver, error) {
	solver, err := highs.New()
	if err != nil {
		return nil, err
	}
	solver.SetOption("primal_feasibility_tolerance", simplexTolerance)
	solver.SetOption("dual_feasibility_tolerance", simplexTolerance)
	model := highs.Model{Cost: make([]float64, s.numCols()), Lower: make([]float64, s.numCols()), Upper: slices.Clone(s.upper)}
	model.RowLower, model.RowUpper = s.rowBounds(nil, s.core)
	if !elastic {
		s.costScale = TypicalSize(s.cost)
		for j, cost := range s.cost {
			model.Cost[j] = cost / s.costScale
		}
	}
	s.moving, s.capped = nil, nil
	for j, limit := range s.capLimit {
		if limit != noCap {
			s.capped = append(s.capped, int32(j))
		}
	}
	byRow := s.columns.Transpose(len(s.rhs))
	for row := range s.numRows() {
		cols, values := byRow.Row(int(row))
		model.Rows.Index, model.Rows.Value = append(model.Rows.Index, cols...), append(model.Rows.Value, values...)
		cols, values = s.outer.Row(int(row))
		for k, col := range cols {
			if col >= s.numMaster() {
				model.Rows.Add(s.linkColumn(col), values[k])
			}
		}
		if slices.ContainsFunc(cols, func(col int32) bool { return col < s.numMaster() }) {
			s.moving = append(s.moving, row)
		}
		if elastic {
			s.addElastics(&model, row)
		}
		model.Rows.EndRow()
	}
	// A lone elastic row becomes the objective outright, which gives a cut at feasible points as well.
	if elastic && len(s.elasticRows) == 1 && !s.equality(s.elasticRows[0]) {
		model.Lower[s.numCols()] = -math.Abs(s.rhs[s.elasticRows[0]])
	}
	if s.numCols() >= coldInteriorCols {
		solver.SetOption("solver", "ipm")
	}
	solver.Load(model)
	return solver, nil
}

func (s *simplex) addElastics(model *highs.Model, row int32) {
	add := func(rows *problem.Matrix, direction float64) {
		rows.Add(int32(len(model.Cost)), direction)
		model.Cost, model.Lower, model.Upper = append(model.Cost, 1), append(model.Lower, 0), append(model.Upper, math.Inf(1))
		s.elasticRows = append(s.elasticRows, row)
	}
	least, greatest := s.needRange(row)
	if greatest > 0 {
		add(&model.Rows, 1)
	}
	if least < 0 && s.equality(row) {
		add(&model.Rows, -1)
	}
}

// TypicalSize returns a power of two near the median magnitude of the numbers that are not zero, or 1.
// Dividing by it brings them to where a solver's absolute tolerances fit.
func TypicalSize(numbers []float64) float64 {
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
