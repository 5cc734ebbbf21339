package master

// HiGHS solves the same LP with a column for each estimate. It starts from the rows of the keyed basis, and gets
// the others as they are violated.

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
)

const (
	// fallbackRounds bounds the rounds of rows in one solve.
	fallbackRounds = 300
	// The work of HiGHS is counted as runWork for a run, and for each iteration as iterationWork times the rows.
	runWork, iterationWork = 100_000, 100
)

// appendRow adds a row to a problem whose columns are the model's and then the estimates without the cones'.
func (lp *LP) appendRow(p *problem.Problem, r *Row) {
	m := lp.model
	for k, col := range r.Cols {
		lp.merging[col] += r.Coefs[k]
	}
	for _, col := range r.Cols {
		if lp.merging[col] != 0 {
			p.Rows.Add(col, lp.merging[col])
			lp.merging[col] = 0
		}
	}
	if k := int(r.Estimate) - len(m.Floors); k >= 0 {
		p.Rows.Add(m.Priced[k].U, -m.Cost[m.Priced[k].U])
	} else if r.Estimate != Constraint {
		p.Rows.Add(int32(len(m.Cost))+r.Estimate, -1)
	}
	p.Rows.EndRow()
	p.RowLower, p.RowUpper = append(p.RowLower, math.Inf(-1)), append(p.RowUpper, -r.Constant)
	if r.Equality {
		p.RowLower[len(p.RowLower)-1] = -r.Constant
	}
	lp.Work += 20 * len(r.Cols)
}

// explicit returns the LP with these rows, and then the problem's own, whose bounds on the columns help a proof.
func (lp *LP) explicit(rows []weighted) (*problem.Problem, proof.Multipliers) {
	m := lp.model
	more := func(value float64) []float64 { return slices.Repeat([]float64{value}, len(m.Floors)) }
	p := &problem.Problem{
		Cost: slices.Concat(m.Cost, more(1)), Offset: m.Offset, Integer: make([]bool, len(m.Cost)+len(m.Floors)),
		Lower: slices.Concat(lp.Lower, more(math.Inf(-1))), Upper: slices.Concat(lp.Upper, more(math.Inf(1))),
	}
	multipliers := proof.Multipliers{X: slices.Concat(lp.X, lp.Estimates())}
	for _, w := range rows {
		lp.appendRow(p, w.row)
		multipliers.Rows = append(multipliers.Rows, -w.weight)
	}
	for _, r := range m.Pool {
		if r.Own {
			lp.appendRow(p, r)
			multipliers.Rows = append(multipliers.Rows, 0)
		}
	}
	return p, multipliers
}

type fallback struct {
	lp      *LP
	solver  *highs.Solver // nil if it cannot be had
	rows    []*Row
	units   []float64 // by which HiGHS has each row divided
	lasting bool      // the keyed engine is too slow for this LP, and not just stuck
	unit    float64   // of the costs and the estimates
}

func newFallback(lp *LP) *fallback {
	m := lp.model
	f := &fallback{lp: lp, unit: 1, lasting: len(lp.basic) > largestBasis}
	solver, err := highs.New()
	if err != nil || slices.Contains(lp.keys, nil) {
		return f
	}
	if size := max(math.Abs(lp.Objective), lp.terms); size > 0 && size < math.MaxFloat32 {
		f.unit = size / 1000
	}
	f.solver = solver
	solver.SetOption("presolve", "off")
	solver.SetOption("primal_feasibility_tolerance", feasibility)
	solver.SetOption("dual_feasibility_tolerance", feasibility)
	solver.SetOption("small_matrix_value", basicNoise)
	whole := highs.Model{}
	for col := range len(m.Cost) + len(m.Floors) {
		cost := 1.0
		if col < len(m.Cost) {
			cost = m.Cost[col] * m.Scale[col] / f.unit
		}
		whole.Cost, whole.Lower, whole.Upper = append(whole.Cost, cost), append(whole.Lower, math.Inf(-1)), append(whole.Upper, math.Inf(1))
	}
	solver.Load(whole)
	rows := slices.Clone(lp.keys)
	for _, a := range lp.active {
		rows = append(rows, a.source)
	}
	f.add(rows)
	return f
}

func (f *fallback) close() {
	if f != nil && f.solver != nil {
		f.solver.Close()
	}
}

func (f *fallback) add(rows []*Row) {
	var p problem.Problem
	scale := f.lp.model.Scale
	for i, r := range rows {
		f.lp.appendRow(&p, r)
		cols, coefs := p.Rows.Row(i)
		largest, smallest := 0.0, math.Inf(1)
		for k, col := range cols {
			if int(col) < len(scale) {
				coefs[k] *= scale[col]
			} else {
				coefs[k] *= f.unit
			}
			largest, smallest = max(largest, math.Abs(coefs[k])), min(smallest, math.Abs(coefs[k]))
		}
		const widest = 1e6 // the largest coefficient that HiGHS gets
		unit := 1.0
		if largest > 0 {
			unit = max(math.Sqrt(largest*smallest), largest/widest)
		}
		for k := range coefs {
			coefs[k] /= unit
		}
		p.RowLower[i], p.RowUpper[i] = p.RowLower[i]/unit, p.RowUpper[i]/unit
		f.rows, f.units = append(f.rows, r), append(f.units, unit)
	}
	f.solver.AddRows(&p.Rows, p.RowLower, p.RowUpper)
}

// solve leaves the keyed basis as a start for the next LP: its keys are the greatest pieces, and it has no rows.
func (f *fallback) solve(ctx context.Context) Status {
	lp, m := f.lp, f.lp.model
	if f.solver == nil {
		return Failed
	}
	lp.active, lp.basic, lp.stale, lp.priced = lp.active[:0], lp.basic[:0], true, false
	cols, lower, upper := make([]int32, len(m.Cost)), make([]float64, len(m.Cost)), make([]float64, len(m.Cost))
	for col := range cols {
		cols[col], lower[col], upper[col] = int32(col), lp.Lower[col]/m.Scale[col], lp.Upper[col]/m.Scale[col]
	}
	f.solver.SetColBounds(cols, lower, upper)
	for round := 0; ; round++ {
		status := f.run(ctx)
		switch {
		case ctx.Err() != nil:
			return Unfinished
		case status == highs.Infeasible:
			ray := make([]float64, len(f.rows))
			if lp.Bound = math.Inf(1); f.solver.DualRay(ctx, ray) && lp.refutes(f.multipliers(ray, false)) {
				return CutOff
			}
			return Failed
		case status != highs.Optimal || round == fallbackRounds:
			return Failed
		}
		f.readSolution()
		if rows := f.violated(); len(rows) > 0 {
			f.add(rows)
			continue
		}
		duals := make([]float64, len(f.rows))
		f.solver.Duals(duals)
		if lp.Bound = f.prove(f.multipliers(duals, true)); lp.Bound >= lp.Cutoff {
			return CutOff
		}
		return Optimal
	}
}

func (f *fallback) run(ctx context.Context) highs.Status {
	status, err := f.solver.Run(ctx)
	if err == nil && (status == highs.Failed || status == highs.UnboundedOrInfeasible) {
		f.solver.ClearSolver()
		status, err = f.solver.Run(ctx)
	}
	if err != nil || ctx.Err() != nil {
		return highs.Failed
	}
	f.lp.Work += runWork + iterationWork*len(f.rows)*max(f.solver.Iterations(), 0)
	return status
}

func (f *fallback) readSolution() {
	lp := f.lp
	f.solver.Primal(lp.X)
	for col, scale := range lp.model.Scale {
		lp.X[col] *= scale
	}
	lp.moved()
	for _, r := range f.rows {
		if r.Estimate != Constraint && r.At(lp.X) > lp.keyValue(r.Estimate) {
			lp.setKey(r)
		}
	}
	lp.Objective = lp.objective()
}

// violated returns the violated rows that HiGHS does not have yet.
func (f *fallback) violated() (rows []*Row) {
	lp := f.lp
	lp.scan()
	for _, o := range lp.offers {
		_, score, row := lp.inspect(int(o.number), true)
		if row == nil {
			continue
		}
		known := func(r *Row) bool {
			return r == row || r.Estimate == row.Estimate && r.Constant == row.Constant && slices.Equal(r.Coefs, row.Coefs) && slices.Equal(r.Cols, row.Cols)
		}
		const barely = 1e-6
		if score > barely || !slices.ContainsFunc(f.rows, known) {
			rows = append(rows, row)
		}
	}
	return rows
}

// multipliers turns those of HiGHS into ours. With pieces, those of each estimate are made to sum to 1.
func (f *fallback) multipliers(duals []float64, pieces bool) (rows []weighted) {
	sums := make([]float64, len(f.lp.keys))
	for i, r := range f.rows {
		weight := -duals[i] * f.unit / f.units[i]
		if weight == 0 || weight < 0 && !r.Equality || r.Estimate != Constraint && !pieces {
			continue
		}
		if rows = append(rows, weighted{r, weight}); r.Estimate != Constraint {
			sums[r.Estimate] += weight
		}
	}
	for i, w := range rows {
		if w.row.Estimate != Constraint {
			rows[i].weight /= sums[w.row.Estimate]
		}
	}
	for g, sum := range sums {
		if sum == 0 && pieces {
			rows = append(rows, weighted{f.lp.keys[g], 1})
		}
	}
	return rows
}

func (f *fallback) prove(rows []weighted) float64 {
	lp := f.lp
	bound := lp.evaluate(func(visit func(*Row, float64)) {
		for _, w := range rows {
			visit(w.row, w.weight)
		}
	})
	if lp.priced = true; lp.fallsShort(bound) {
		if repaired := lp.repairedBound(rows); repaired > bound {
			bound, lp.priced = repaired, false
		}
	}
	return bound
}
