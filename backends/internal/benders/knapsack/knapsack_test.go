package knapsack

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/backends/internal/benders/master"
	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/proof"
)

const sites = 6

var inf = math.Inf(1)

// randomBlocks has every kind of row and bound that a block may have, over the binaries 0 to sites−1.
func randomBlocks(random *rand.Rand) (*problem.Problem, *problem.Split) {
	p, split := &problem.Problem{}, &problem.Split{Blocks: 1 + random.IntN(4), LargestBlock: 6}
	column := func(block int32, lower, upper, cost float64) int32 {
		p.Lower, p.Upper, p.Cost, p.Integer = append(p.Lower, lower), append(p.Upper, upper), append(p.Cost, cost), append(p.Integer, block < 0)
		split.ColBlock = append(split.ColBlock, block)
		return int32(p.NumCols() - 1)
	}
	row := func(block int32, cols []int32, coefs []float64, lower, upper float64) {
		p.Rows.AppendRow(cols, coefs)
		p.RowLower, p.RowUpper, split.RowBlock = append(p.RowLower, lower), append(p.RowUpper, upper), append(split.RowBlock, block)
	}
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	for range sites {
		column(problem.Master, 0, 1, pick(0, 1, 3))
	}
	for b := range int32(split.Blocks) {
		var cols []int32
		var coefs []float64
		for range 2 + random.IntN(5) {
			site, cost := int32(random.IntN(sites)), pick(-2, 0, 1, 1, 2, 5)
			switch random.IntN(6) {
			case 0:
				cols = append(cols, column(b, pick(0, -1), pick(1, 2), cost))
			case 1:
				cols = append(cols, column(b, 0, inf, 4+math.Abs(cost)))
			case 2: // the binary closes it
				cols = append(cols, column(b, 0, inf, cost))
				row(b, []int32{cols[len(cols)-1], site}, []float64{1, 1}, -inf, 1)
			default:
				cols = append(cols, column(b, 0, inf, cost))
				row(b, []int32{site, cols[len(cols)-1]}, []float64{pick(1, 1, 2), -1}, 0, inf)
			}
			coefs = append(coefs, pick(1, 1, 1, 2, -1))
		}
		if random.IntN(2) == 0 {
			cols, coefs = append(cols, int32(random.IntN(sites))), append(coefs, pick(-1, 1))
		}
		need := pick(0, 1, 1, 2)
		row(b, cols, coefs, pick(need, need, -inf), pick(need, need, need+1, inf))
	}
	return p, split
}

func build(p *problem.Problem, split *problem.Split) *Estimates {
	index := slices.Repeat([]int32{-1}, p.NumCols())
	for k := range int32(sites) {
		index[k] = k
	}
	return New(p, split, slices.Clone(index[:sites]), index, 2)
}

// relaxation returns the optimum of the whole LP, with the binaries within bounds.
func relaxation(t *testing.T, p *problem.Problem, lower, upper []float64) float64 {
	t.Helper()
	solver, err := highs.New()
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	m := highs.LinearPart(p)
	m.Integer, m.Lower, m.Upper = nil, slices.Concat(lower[:sites], p.Lower[sites:]), slices.Concat(upper[:sites], p.Upper[sites:])
	solver.Load(m)
	if status, _ := solver.Run(t.Context()); status != highs.Optimal {
		return inf
	}
	return solver.Objective()
}

func masterOf(p *problem.Problem, e *Estimates) *master.Model {
	m := &master.Model{
		Cost: append(slices.Clone(p.Cost[:sites]), 0), Lower: append(make([]float64, sites), 1), Upper: slices.Repeat([]float64{1}, sites+1),
		Scale: slices.Repeat([]float64{1}, sites+1), Family: e, Floors: make([]float64, e.Len()),
	}
	for _, r := range e.Rows {
		m.Pool = append(m.Pool, m.Prepare(r))
	}
	return m
}

// The master with these estimates has the optimum of the whole LP, from any levels and working columns, and Fill
// gives a solution of that value.
func TestMasterHasTheOptimumOfTheWholeLP(t *testing.T) {
	feasible := 0
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 3))
		p, split := randomBlocks(random)
		e := build(p, split)
		if e == nil {
			t.Fatalf("seed %d: the blocks are refused", seed)
		}
		m := masterOf(p, e)
		lower, upper, levels := slices.Clone(m.Lower), slices.Clone(m.Upper), make([]float64, e.Len())
		for k := range random.IntN(sites + 1) {
			lower[k] = float64(random.IntN(2))
			upper[k] = lower[k]
		}
		for g := range levels {
			levels[g] = 3 * random.NormFloat64()
		}
		lp := master.New(m)
		lp.Precision.Share = 1e-9
		lp.Load(lower, upper, m.Start(levels, make([]float64, sites+1)))
		status, want := lp.Solve(t.Context()), relaxation(t, p, lower, upper)
		if math.IsInf(want, 1) != (status == master.CutOff) || status == master.Optimal && math.Abs(lp.Bound-want) > 1e-7 {
			t.Fatalf("seed %d: status %d with the bound %v, want %v", seed, status, lp.Bound, want)
		}
		if status == master.Optimal {
			feasible++
			checkFill(t, p, e, lp.X, want)
		}
	}
	if feasible < 200 {
		t.Errorf("only %d models are feasible", feasible)
	}
}

func checkFill(t *testing.T, p *problem.Problem, e *Estimates, point []float64, want float64) {
	t.Helper()
	x, value := make([]float64, p.NumCols()), 0.0
	copy(x, point[:sites])
	e.Fill(x, point)
	for col, cost := range p.Cost {
		if value += cost * x[col]; x[col] < p.Lower[col]-1e-9 || x[col] > p.Upper[col]+1e-9 {
			t.Fatalf("column %d is %v", col, x[col])
		}
	}
	for row := range p.NumRows() {
		if sum := p.Rows.Dot(row, x); sum < p.RowLower[row]-1e-9 || sum > p.RowUpper[row]+1e-9 {
			t.Fatalf("row %d is %v, outside %v to %v", row, sum, p.RowLower[row], p.RowUpper[row])
		}
	}
	if math.Abs(value-want) > 1e-7 {
		t.Fatalf("the solution costs %v, want %v", value, want)
	}
}

func TestASecondRowIsRefused(t *testing.T) {
	p, split := randomBlocks(rand.New(rand.NewPCG(1, 1)))
	p.Rows.AppendRow([]int32{sites, sites + 1}, []float64{1, 1})
	p.RowLower, p.RowUpper, split.RowBlock = append(p.RowLower, 0), append(p.RowUpper, 1), append(split.RowBlock, 0)
	if build(p, split) != nil {
		t.Error("a block with two rows is taken for a knapsack")
	}
}

// With its multiplier at the cost of a missing road, a cut still has the cost of the real one to the last digit.
func TestASentinelCostLosesNothing(t *testing.T) {
	e := &Estimates{blocks: []block{(&source{ones: []float64{1, 1}}).pack([]entry{{Col: 2, Weight: -1}}, []entry{{Col: 0, Weight: 1, Ratio: 0.1}, {Col: 1, Weight: 1, Ratio: 1e15}})}}
	var piece master.Row
	var l proof.Lagrangian
	e.Piece(0, 1e15, &piece)
	l.Reset(3, nil, 0)
	l.AddRow(piece.Cols, piece.Coefs, 0, 0, -1)
	if x := []float64{1, 0, 1}; math.Abs(l.Bound(x, x, x).Bound-0.1) > 1e-9 {
		t.Errorf("the cut is %v at the open road, which costs 0.1", l.Bound(x, x, x).Bound)
	}
}
