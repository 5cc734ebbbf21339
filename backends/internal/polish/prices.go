package polish

// The price of a row is the rate at which the optimum changes as its bounds move one way. At a degenerate vertex
// there are many dual solutions, and the rate is the greatest of their values; the one that HiGHS returns may be the
// rate of the other way, or of neither. The rate itself is the optimum of the same LP on the cone of directions at
// the vertex: bounds that are not active are dropped, active ones are 0, and the row's own is ±1.
//
// That LP falls into parts that share no column, and each part is solved again for each of its rows, from the basis
// that it has. Two cases need no solve: a part that is not degenerate has one dual solution, and a row that is being
// relaxed has the price 0 if any dual solution says so. Small constraints are served first. Rows that the work
// does not suffice for get the greatest dual value that has been seen.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// pricedProblem is the size, in nonzeros, up to which a problem is priced.
	pricedProblem = 3_000_000
	// optimumWork bounds HiGHS's iterations times rows for the optimum to some tens of seconds.
	optimumWork = 2e9
	// rateWork bounds the nonzeros of all the solves for single rows to some seconds. Each solve counts leastRateWork more.
	rateWork, leastRateWork = 6e7, 500
	// activeTolerance is the distance from a bound, relative to a row's terms, within which the bound is active.
	activeTolerance = 1e-10
	// priceNoise is a price, in units of the typical cost, that is taken for 0.
	priceNoise = 1e-11
)

// Price is that of a row.
type Price = solve.Price

// pricer holds the cone of directions at the optimum.
type pricer struct {
	g      *outer.Vertex // with its costs in the unit of the typical one
	twins  map[int]int
	solver *highs.Solver
	moves  []int8
	prices []Price
	work   float64 // left

	cone       highs.Model // the bounds alone
	basis      highs.Basis
	apexes     []problem.Cone
	partOf     []int32 // by row; constant for one that is not active, or has only fixed columns
	cols, rows groups  // by part
	place      []int32 // by column, and by row: where it is in the part that is loaded
	rowPlace   []int32
}

// prices returns the price of each row, or nil if HiGHS does not reach the optimum.
func prices(ctx context.Context, p *problem.Problem, x []float64, moves []int8) ([]Price, error) {
	if size(p) > pricedProblem || ctx.Err() != nil {
		return nil, nil
	}
	g, err := newProgram(p, x, optimumWork)
	if err != nil {
		return nil, err
	}
	g.forPrices = true
	end, err := g.solve(ctx)
	if end.Vertex == nil {
		return nil, err
	}
	r := &pricer{g: end.Vertex, twins: g.twins, basis: end.Vertex.Basis, moves: moves, prices: make([]Price, p.NumRows()), work: rateWork}
	if r.solver, err = newSolver(); err != nil {
		return nil, err
	}
	defer r.solver.Close()
	costUnit := typicalSize(g.Cost)
	r.g.Cost = divided(g.Cost, costUnit)
	r.findCone(g.Cones)
	r.findParts()
	degenerate := r.degenerateParts()
	for row := range r.prices {
		if r.offer(row, func(side int) float64 { return r.g.Duals[side] / costUnit }); r.part(row) == constant {
			r.priceConstant(row)
		} else {
			r.prices[row].IsDual = degenerate[r.part(row)] && !r.isFree(row)
		}
	}

	r.solver.SetOption("presolve", "off")
	families := slices.Clone(p.Constraints)
	slices.SortStableFunc(families, func(a, b problem.Family) int { return cmp.Compare(a.Len, b.Len) })
	for _, family := range families {
		var open []int
		for row := family.First; row < family.First+family.Len; row++ {
			if r.prices[row].IsDual && moves[row] != 0 {
				open = append(open, row)
			}
		}
		slices.SortStableFunc(open, func(a, b int) int { return cmp.Compare(r.part(a), r.part(b)) })
		for len(open) > 0 && ctx.Err() == nil {
			count, _ := slices.BinarySearchFunc(open, r.part(open[0])+1, func(row int, part int32) int { return cmp.Compare(r.part(row), part) })
			r.pricePart(ctx, open[:count])
			open = open[count:]
		}
	}
	for row := range r.prices {
		if price := &r.prices[row]; math.Abs(price.Rate) <= priceNoise {
			price.Rate = 0
		} else {
			price.Rate *= costUnit
		}
	}
	return r.prices, nil
}

// sides returns the active rows of the program that stand for a row of the problem.
func (r *pricer) sides(row int) (sides []int) {
	if r.isActive(row) {
		sides = append(sides, row)
	}
	if twin, ok := r.twins[row]; ok && r.isActive(twin) {
		sides = append(sides, twin)
	}
	return sides
}

func (r *pricer) isActive(row int) bool {
	return r.cone.RowLower[row] == 0 || r.cone.RowUpper[row] == 0
}

func (r *pricer) part(row int) int32 {
	if twin, ok := r.twins[row]; ok {
		return max(r.partOf[row], r.partOf[twin])
	}
	return r.partOf[row]
}

// tightens reports whether a row's move pushes on an active bound of one of its sides.
func (r *pricer) tightens(row, side int) bool {
	return r.moves[row] > 0 && r.cone.RowLower[side] == 0 || r.moves[row] < 0 && r.cone.RowUpper[side] == 0
}

// isFree reports whether a row's price is known to be 0.
func (r *pricer) isFree(row int) bool {
	return r.prices[row].Rate >= -priceNoise && !slices.ContainsFunc(r.sides(row), func(side int) bool { return r.tightens(row, side) })
}

// offer takes a row's value in a dual solution, if it is the first or the greatest.
func (r *pricer) offer(row int, dual func(side int) float64) {
	rate := 0.0
	for _, side := range r.sides(row) {
		rate += float64(r.moves[row]) * dual(side)
	}
	if price := &r.prices[row]; !price.IsDual || rate > price.Rate {
		price.Rate = rate
	}
}

// priceConstant prices a row that is not active, or that has only fixed columns.
func (r *pricer) priceConstant(row int) {
	if r.prices[row].Rate = 0; !r.isFree(row) {
		r.prices[row].Rate = math.Inf(1)
	}
}

// move sets the active bounds of rows of the loaded part to their moves times a length.
func (r *pricer) move(rows []int, length float64) {
	var places []int32
	var lower, upper []float64
	for _, row := range rows {
		for _, side := range r.sides(row) {
			if by := length * float64(r.moves[row]); r.partOf[side] != constant {
				places, lower, upper = append(places, r.rowPlace[side]), append(lower, r.cone.RowLower[side]+by), append(upper, r.cone.RowUpper[side]+by)
			}
		}
	}
	r.solver.SetRowBounds(places, lower, upper)
}

// pricePart prices rows of one part. It first moves them all at once, which gives a dual solution that is
// great for all of them.
func (r *pricer) pricePart(ctx context.Context, rows []int) {
	if r.work < -rateWork {
		return
	}
	solver := r.solver
	part := r.load(r.part(rows[0]))
	defer part.close()
	size := float64(leastRateWork + len(part.Rows.Index) + part.NumCols())
	if len(rows) > 1 {
		r.move(rows, 1)
		if status, _ := solver.Run(ctx); status == highs.Optimal {
			duals := make([]float64, solver.NumRows())
			solver.Duals(duals)
			for _, row := range rows {
				r.offer(row, func(side int) float64 { return duals[r.rowPlace[side]] })
				r.prices[row].IsDual = !r.isFree(row)
			}
		}
		r.move(rows, 0)
		r.work -= size
	}
	open := 0
	for _, row := range rows {
		if r.prices[row].IsDual {
			open++
		}
	}
	if float64(open)*size > r.work {
		return
	}
	for k, row := range rows {
		if !r.prices[row].IsDual || r.work < 0 {
			continue
		}
		r.move(rows[k:k+1], 1)
		r.work -= size
		switch status, _ := solver.Run(ctx); {
		case status == highs.Infeasible:
			r.prices[row] = Price{Rate: math.Inf(1)}
		case status != highs.Optimal:
		case part.holdsSolution(solver):
			r.prices[row] = Price{Rate: solver.Objective()}
		default:
			r.priceAtApexes(ctx, part, rows, k, size)
		}
		r.move(rows[k:k+1], 0)
	}
}
