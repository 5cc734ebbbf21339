package benders

// The master's columns are the problem's that are not projected, then one that is always 1, and then a count for
// each family of binaries. Branching on a count settles how many sites open, which no branch on one site does.

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/convex"
	"cpsl/backends/internal/benders/knapsack"
	"cpsl/backends/internal/benders/master"
	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/benders/whole"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// integerTolerance is how far from a whole number a value still counts as one.
	integerTolerance = 1e-6
	// leastCounted is the number of binaries from which a family gets a count.
	leastCounted = 8
	// An estimate for each block costs the master a step for each block at every node. Beyond fewBlocks, and
	// mostBlocksPerColumn for each of its columns, the oracle's cuts for groups of blocks are faster.
	fewBlocks, mostBlocksPerColumn = 2000, 40
)

// formulation is the master, and its ways to the subproblem. With neither an oracle nor knapsacks there is none.
type formulation struct {
	model       *master.Model
	masterCols  []int32 // the problem's column for each of the master's first
	masterIndex []int32 // the reverse, or −1
	split       *problem.Split
	integer     []bool
	integers    []int32     // without the counts
	counts      [][]int32   // the members of each count, and last the count itself
	longestRow  *master.Row // of the problem's own, or nil
	step        float64     // of which every objective value is a multiple, apart from the offset; or 0

	oracle    subproblem.Oracle
	knapsacks *knapsack.Estimates
}

func formulate(ctx context.Context, p *problem.Problem, split *problem.Split, options solve.Options) (f *formulation, err error) {
	m := &master.Model{Offset: p.Offset}
	f = &formulation{model: m, split: split, masterIndex: make([]int32, p.NumCols())}
	for col := range f.masterIndex {
		if f.masterIndex[col] = -1; split == nil || !split.Projected(col) {
			f.masterIndex[col], f.masterCols = int32(len(f.masterCols)), append(f.masterCols, int32(col))
			f.addColumn(p.Cost[col], p.Lower[col], p.Upper[col], p.Integer[col])
		}
	}
	for k, integer := range f.integer {
		if integer {
			f.integers = append(f.integers, int32(k))
		}
	}
	f.addColumn(0, 1, 1, true)
	rows := f.ownRows(p)
	if len(rows) > 0 {
		f.longestRow = slices.MaxFunc(rows, func(a, b *master.Row) int { return len(a.Cols) - len(b.Cols) })
	}
	rows = append(rows, f.addCounts(p, rows)...)
	if len(f.masterCols) < p.NumCols() {
		if split.Blocks <= max(mostBlocksPerColumn*len(f.masterCols), fewBlocks) {
			f.knapsacks = knapsack.New(p, split, f.masterCols, f.masterIndex, options.Threads)
		}
		if f.knapsacks != nil {
			m.Family, m.Floors, rows = f.knapsacks, make([]float64, f.knapsacks.Len()), append(rows, f.knapsacks.Rows...)
		} else if f.oracle, err = newOracle(ctx, p, split, options); err != nil {
			return nil, err
		} else {
			m.Floors, m.Offset = f.oracle.Shape().Floors, m.Offset+f.oracle.Shape().Offset
		}
	}
	rows = append(rows, f.addCones(p)...)
	for _, r := range rows {
		m.Pool = append(m.Pool, m.Prepare(r))
	}
	f.step = f.objectiveStep()
	return f, nil
}

func newOracle(ctx context.Context, p *problem.Problem, split *problem.Split, options solve.Options) (subproblem.Oracle, error) {
	if whole.Needed(p, split) {
		relaxation, err := newOracle(ctx, whole.Relaxed(p, split), split, options)
		return whole.New(p, relaxation, options), err
	}
	if convex.Needed(p, split) {
		return convex.New(ctx, p, split, options)
	}
	return subproblem.New(ctx, p, split, options)
}

func (f *formulation) addColumn(cost, lower, upper float64, integer bool) int32 {
	if integer {
		lower, upper = math.Ceil(lower-integerTolerance), math.Floor(upper+integerTolerance)
	}
	m := f.model
	m.Cost, m.Lower, m.Upper, m.Scale = append(m.Cost, cost), append(m.Lower, lower), append(m.Upper, upper), append(m.Scale, 1)
	f.integer = append(f.integer, integer)
	return int32(len(m.Cost) - 1)
}

// ownRows returns the problem's rows that have master columns only, a side at a time.
func (f *formulation) ownRows(p *problem.Problem) (rows []*master.Row) {
	for row := range p.NumRows() {
		if f.split != nil && f.split.InSubproblem(row) {
			continue
		}
		source, values := p.Rows.Row(row)
		cols := make([]int32, len(source))
		for k, col := range source {
			cols[k] = f.masterIndex[col]
		}
		lower, upper := p.RowLower[row], p.RowUpper[row]
		if !math.IsInf(upper, 1) {
			rows = append(rows, &master.Row{Estimate: master.Constraint, Own: true, Equality: lower == upper, Cols: cols, Coefs: values, Constant: -upper})
		}
		if !math.IsInf(lower, -1) && lower != upper {
			negated := make([]float64, len(values))
			for k, value := range values {
				negated[k] = -value
			}
			rows = append(rows, &master.Row{Estimate: master.Constraint, Own: true, Cols: cols, Coefs: negated, Constant: lower})
		}
	}
	return rows
}

// addCounts adds the counts that no row fixes already, and returns the rows that define them.
func (f *formulation) addCounts(p *problem.Problem, own []*master.Row) (rows []*master.Row) {
	m := f.model
	for _, family := range p.Variables {
		from, _ := slices.BinarySearch(f.masterCols, int32(family.First))
		var members []int32
		for k := from; k < len(f.masterCols) && int(f.masterCols[k]) < family.First+family.Len; k++ {
			if f.integer[k] && m.Lower[k] == 0 && m.Upper[k] == 1 {
				members = append(members, int32(k))
			}
		}
		fixes := func(r *master.Row) bool {
			return r.Equality && slices.Equal(r.Cols, members) && slices.Min(r.Coefs) == slices.Max(r.Coefs)
		}
		if len(members) < leastCounted || slices.ContainsFunc(own, fixes) {
			continue
		}
		coefs := append(slices.Repeat([]float64{1}, len(members)), -1)
		members = append(members, f.addColumn(0, 0, float64(len(members)), true))
		f.counts = append(f.counts, members)
		rows = append(rows, &master.Row{Estimate: master.Constraint, Own: true, Equality: true, Cols: members, Coefs: coefs})
	}
	return rows
}

// completePoint sets the columns that follow the problem's.
func (f *formulation) completePoint(point []float64) {
	point[len(f.masterCols)] = 1
	for _, members := range f.counts {
		count := members[len(members)-1]
		point[count] = 0
		for _, k := range members[:len(members)-1] {
			point[count] += point[k]
		}
	}
}

// addCones gives the model the master's cones, and their columns a scale. It returns the lower bounds of the
// priced ones, as pieces.
func (f *formulation) addCones(p *problem.Problem) (rows []*master.Row) {
	if len(p.Cones) == 0 {
		return nil
	}
	m, uses := f.model, make([]int, len(f.masterCols))
	use := func(col int32) {
		if col != problem.None && f.masterIndex[col] >= 0 {
			uses[f.masterIndex[col]]++
		}
	}
	// The lifted columns come last, so most entries need no look-up.
	first := int32(math.MaxInt32)
	for _, cone := range p.Cones {
		use(cone.V)
		use(cone.U)
		use(cone.Y)
		first = min(first, cone.U)
	}
	for _, col := range p.Rows.Index {
		if col >= first {
			use(col)
		}
	}
	for _, cone := range p.Cones {
		if f.masterIndex[cone.U] < 0 {
			continue
		}
		if cone.V, cone.U = f.masterIndex[cone.V], f.masterIndex[cone.U]; cone.Y != problem.None {
			cone.Y = f.masterIndex[cone.Y]
		}
		if !f.integer[cone.V] {
			m.Scale[cone.V] = cone.Scale
		}
		m.Scale[cone.U] = cone.Scale * cone.Steepness()
		if uses[cone.U] > 1 || m.Cost[cone.U] <= 0 || f.integer[cone.U] || !math.IsInf(m.Upper[cone.U], 1) {
			m.Cones = append(m.Cones, cone)
			continue
		}
		if floor := m.Lower[cone.U]; floor > min(cone.Curve.Least(math.Inf(-1), math.Inf(1)), 0) || floor < 0 && !math.IsInf(floor, -1) {
			rows = append(rows, &master.Row{Estimate: int32(len(m.Floors) + len(m.Priced)), Own: true, Constant: m.Cost[cone.U] * floor})
		}
		m.Priced = append(m.Priced, cone)
	}
	return rows
}

// objectiveStep returns the greatest common divisor of the costs, if all that has a cost is whole, and those are.
func (f *formulation) objectiveStep() (step float64) {
	const largestWhole = 1e9
	if len(f.model.Floors) > 0 {
		if f.knapsacks == nil || f.knapsacks.Step == 0 {
			return 0
		}
		step = f.knapsacks.Step
	}
	for k, cost := range f.model.Cost {
		if cost = math.Abs(cost); cost != 0 && (!f.integer[k] || cost != math.Floor(cost) || cost > largestWhole) {
			return 0
		}
		step = knapsack.CommonDivisor(step, cost)
	}
	return step
}

// row turns a cut of the subproblem into a row of the master.
func (f *formulation) row(cut subproblem.Cut) *master.Row {
	r := &master.Row{Estimate: int32(cut.Estimate), Cols: cut.Cols, Coefs: cut.Coefs, Constant: cut.Constant}
	if cut.Estimate == subproblem.NoEstimate {
		r.Estimate = master.Constraint
	}
	return f.model.Prepare(r)
}

// fill writes the solution at a point of the master, where there is no oracle.
func (f *formulation) fill(x, point []float64) {
	clear(x)
	for k, col := range f.masterCols {
		x[col] = point[k]
	}
	if f.knapsacks != nil {
		f.knapsacks.Fill(x, point)
	}
}
