package simulate

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"cpsl/internal/problem"
)

var inf = math.Inf(1)

// testRow is lower <= Σ slopes[k]·z[k]·x <= upper, at x = 1.
type testRow struct {
	slopes       []float64
	lower, upper float64
}

func budgeted(n int, budget float64) problem.Uncertainty {
	return problem.Uncertainty{Family: problem.Family{Name: "d", Len: n}, Box: true, Budget: budget, Radius: inf}
}

// build returns a problem of one free variable. Each slope is split between a constant and that variable.
func build(sets []problem.Uncertainty, rows ...testRow) *problem.Problem {
	p := &problem.Problem{
		Lower: []float64{-inf}, Upper: []float64{inf}, Integer: []bool{false}, Cost: []float64{0}, Keys: &problem.Keys{},
		Variables: problem.Families{{Name: "x", Len: 1}}, Uncertainties: sets,
	}
	for k := 1; k < len(sets); k++ {
		sets[k].First = sets[k-1].First + sets[k-1].Len
	}
	for r, row := range rows {
		p.Rows.AppendRow([]int32{0}, []float64{3})
		p.RowLower, p.RowUpper = append(p.RowLower, row.lower+3), append(p.RowUpper, row.upper+3)
		p.Constraints = append(p.Constraints, problem.Family{Name: "row", First: r, Len: 1})
		uncertain := problem.UncertainRow{Row: int32(r), Budget: math.NaN()}
		for k, slope := range row.slopes {
			uncertain.Terms = append(uncertain.Terms, problem.Term{Entry: int32(k), Col: problem.None, Coef: slope + 100}, problem.Term{Entry: int32(k), Col: 0, Coef: -100})
		}
		p.UncertainRows = append(p.UncertainRows, uncertain)
	}
	return p
}

func run(t *testing.T, p *problem.Problem, options Options) Result {
	t.Helper()
	result, err := Run(t.Context(), p, []float64{1}, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// excess returns how far the row is broken at the corner whose signs are the bits of corner.
func (row testRow) excess(corner int) float64 {
	move := 0.0
	for k, slope := range row.slopes {
		move += slope * float64(corner>>k&1*2-1)
	}
	return max(move-row.upper, row.lower-move, 0)
}

// enumerate returns the exact two-point probability that any of the rows breaks.
func enumerate(n int, rows ...testRow) float64 {
	broken := 0
	for corner := range 1 << n {
		if slices.ContainsFunc(rows, func(row testRow) bool { return row.excess(corner) > 1e-9 }) {
			broken++
		}
	}
	return float64(broken) / float64(int(1)<<n)
}

// checkShare allows 4.5 standard errors, which the few hundred checks here would pass for most seeds.
func checkShare(t *testing.T, what string, got, want float64, draws int) {
	t.Helper()
	if math.Abs(got-want) > 4.5*math.Sqrt(want*(1-want)/float64(draws)) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func randomSlopes(random *rand.Rand, n int) []float64 {
	slopes := make([]float64, n)
	for k := range slopes {
		slopes[k] = float64(random.IntN(13) - 6)
	}
	return slopes
}

func TestTwoPointAgreesWithEnumeration(t *testing.T) {
	const draws = 50_001
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 40 {
		n := 1 + random.IntN(9)
		side := func() float64 { return float64(random.IntN(12)) }
		rows := []testRow{
			{randomSlopes(random, n), -inf, side()},
			{randomSlopes(random, n), -side(), inf},
			{randomSlopes(random, n), -side() - 1, side()},
		}
		got := run(t, build([]problem.Uncertainty{budgeted(n, 1)}, rows...), Options{Draws: draws, Seed: uint64(trial), Distribution: TwoPoint})
		checkShare(t, "the risk", got.Risk, enumerate(n, rows...), draws)
		for r, row := range rows {
			probability, sum, worst := enumerate(n, row), 0.0, 0.0
			for corner := range 1 << n {
				sum, worst = sum+row.excess(corner), max(worst, row.excess(corner))
			}
			checkShare(t, "a row's probability", got.Rows[r].Probability, probability, draws)
			if got.Rows[r].MaxExcess != worst {
				t.Errorf("trial %d: the largest excess is %v, want %v", trial, got.Rows[r].MaxExcess, worst)
			}
			if mean := sum / float64(int(1)<<n) / probability; probability > 0.02 && math.Abs(got.Rows[r].MeanExcess-mean) > 0.08*mean {
				t.Errorf("trial %d: the mean excess is %v, want %v", trial, got.Rows[r].MeanExcess, mean)
			}
			if moving := len(slices.DeleteFunc(slices.Clone(row.slopes), func(s float64) bool { return s == 0 })); got.Rows[r].Entries != moving {
				t.Errorf("trial %d: %d entries move the row, want %d", trial, got.Rows[r].Entries, moving)
			}
		}
	}
}

// The part of the cube [-1, 1]³ where the sum passes 1 is a simplex: a sixth of it, with its centroid at a sum of 1.5.
func TestUniformAgreesWithVolume(t *testing.T) {
	const draws = 400_000
	got := run(t, build([]problem.Uncertainty{budgeted(3, 1)}, testRow{[]float64{1, -1, 1}, -inf, 1}), Options{Draws: draws}).Rows[0]
	checkShare(t, "the probability", got.Probability, 1.0/6, draws)
	if math.Abs(got.MeanExcess-0.5) > 0.01 || got.MaxExcess > 2 || got.MaxExcess < 1.9 {
		t.Errorf("the excess has mean %v and maximum %v, want 0.5 and nearly 2", got.MeanExcess, got.MaxExcess)
	}
}

func TestOnlyTheSeedChangesTheResult(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var rows []testRow
	for range 77 { // with the draws, more than one wave, which ends inside a batch
		rows = append(rows, testRow{randomSlopes(random, 6), -inf, 12})
	}
	p := build([]problem.Uncertainty{budgeted(6, 0.5)}, rows...)
	want := run(t, p, Options{Draws: 40_000, Threads: 1})
	for _, threads := range []int{0, 2, 7} {
		if got := run(t, p, Options{Draws: 40_000, Threads: threads}); !reflect.DeepEqual(got, want) {
			t.Errorf("%d threads change the result", threads)
		}
	}
	if reflect.DeepEqual(run(t, p, Options{Draws: 40_000, Seed: 1}), want) {
		t.Error("another seed gives the same result")
	}
	checkShare(t, "the risk", run(t, p, Options{Draws: 40_000, Distribution: TwoPoint}).Risk, enumerate(6, rows...), 40_000)
}

func TestBinomialBoundAgreesWithExactArithmetic(t *testing.T) {
	for _, n := range []int{1, 2, 7, 150, 3000} {
		for _, share := range []float64{0, 0.013, 0.1, 0.37, 0.999} {
			budget := share * float64(n)
			nu := (budget + float64(n)) / 2
			first := int64(nu)
			ways := new(big.Int).Binomial(int64(n), first)
			sum := new(big.Float).Mul(new(big.Float).SetInt(ways), big.NewFloat(1-(nu-float64(first))))
			for l := first; l < int64(n); l++ {
				ways.Div(ways.Mul(ways, big.NewInt(int64(n)-l)), big.NewInt(l+1))
				sum.Add(sum, new(big.Float).SetInt(ways))
			}
			want, _ := sum.SetMantExp(sum, -n).Float64()
			if got := binomialBound(n, budget); math.Abs(got-want) > 1e-9*want {
				t.Errorf("B(%d, %v) is %v, want %v", n, budget, got, want)
			}
		}
	}
}

// The objective's promise is its worst case exactly, so it is the tightest row that a set allows.
func TestBoundsHoldForEveryShapeOfSet(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	positive := 0
	for trial := range 400 {
		var sets []problem.Uncertainty
		n := 0
		for range 1 + random.IntN(2) {
			set := budgeted(1+random.IntN(6), inf)
			if random.IntN(3) > 0 {
				set.Budget = float64(random.IntN(12)) / 2
			}
			if random.IntN(2) > 0 {
				set.Radius = 2.5 * random.Float64()
				set.Box = !math.IsInf(set.Budget, 1) || random.IntN(2) > 0
			}
			sets, n = append(sets, set), n+set.Len
		}
		row := testRow{randomSlopes(random, n), -inf, inf}
		if trial%2 == 0 {
			row.slopes = slices.Repeat([]float64{1}, n) // where the binomial bound is tight
		}
		p := build(sets, row)
		p.UncertainRows[0].Row = problem.Objective
		exposures, err := expose(p, []float64{1})
		if err != nil {
			t.Fatal(err)
		}
		row.upper = exposures[0].up.slack
		exact := enumerate(n, row)
		if exact > 0 {
			positive++
		}
		if !(exact <= exposures[0].bound+1e-12) {
			t.Errorf("trial %d: the probability %v passes the bound %v for %+v", trial, exact, exposures[0].bound, sets)
		}
	}
	if positive < 200 {
		t.Errorf("only %d trials could break", positive)
	}
}

func TestWhichBoundApplies(t *testing.T) {
	ones := []float64{1, 1, 1, 1, 0, 1e-13}
	ball := problem.Uncertainty{Family: problem.Family{Len: 6}, Budget: inf, Radius: 1.5}
	for _, c := range []struct {
		name      string
		set       problem.Uncertainty
		row       testRow
		rowBudget float64
		want      float64
	}{
		{"n counts the entries that move", budgeted(6, 2), testRow{ones, -inf, 2}, math.NaN(), 5.0 / 16},
		{"a fractional budget", budgeted(6, 3), testRow{ones, -3, inf}, math.NaN(), 3.0 / 16},
		{"two sides", budgeted(6, 2), testRow{ones, -2, 2}, math.NaN(), 10.0 / 16},
		{"the row's budget", budgeted(6, 4), testRow{ones, -inf, 2}, 2, 5.0 / 16},
		{"a nominal row", ball, testRow{ones, -inf, 0}, 0, 11.0 / 16},
		{"full protection", budgeted(6, 4), testRow{ones, -inf, 4}, math.NaN(), 0},
		{"an ellipsoid", ball, testRow{ones, -inf, 3}, math.NaN(), math.Exp(-1.125)},
		{"a solution that is not robust", budgeted(6, 2), testRow{ones, -inf, 1}, math.NaN(), math.NaN()},
	} {
		p := build([]problem.Uncertainty{c.set}, c.row)
		p.UncertainRows[0].Budget = c.rowBudget
		got := run(t, p, Options{Draws: 1}).Rows[0]
		if got.Protected == math.IsNaN(c.want) || math.IsNaN(got.Bound) != math.IsNaN(c.want) || math.Abs(got.Bound-c.want) > 1e-12 {
			t.Errorf("%s: got %+v, want the bound %v", c.name, got, c.want)
		}
	}
	polyhedron := budgeted(2, 1)
	polyhedron.Facets.AppendRow([]int32{0}, []float64{1})
	if bound := sideBound([]problem.Uncertainty{polyhedron}, math.NaN(), []int32{0, 1}); !math.IsNaN(bound) {
		t.Errorf("a polyhedron has the bound %v, want none", bound)
	}
}

func TestSolverNoiseIsNoBreak(t *testing.T) {
	p := build([]problem.Uncertainty{budgeted(2, inf)}, testRow{[]float64{1, 1}, -inf, 2 - 1e-7})
	if got := run(t, p, Options{Draws: 1000, Distribution: TwoPoint}); got.Risk != 0 || !got.Rows[0].Protected {
		t.Errorf("got %+v, want a protected row that never breaks", got)
	}
}

func TestRefusals(t *testing.T) {
	p := build([]problem.Uncertainty{budgeted(2, 1)}, testRow{[]float64{1, 1}, -inf, 1})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, p, []float64{1}, Options{Draws: 1e9}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled run gives %v", err)
	}
	if _, err := Run(t.Context(), p, []float64{1}, Options{}); err == nil {
		t.Error("no draws are accepted")
	}
	if _, err := Run(t.Context(), p, []float64{math.NaN()}, Options{Draws: 1}); err == nil {
		t.Error("NaN is accepted")
	}
}

func TestInterval(t *testing.T) {
	// Each end p solves (share − p)² = z²·p(1 − p)/n.
	low, high := Interval(0.2, 50)
	for _, p := range []float64{low, high} {
		if z := math.Abs(0.2-p) / math.Sqrt(p*(1-p)/50); math.Abs(z-1.96) > 1e-3 || low >= high {
			t.Errorf("the end %v is %v standard errors away", p, z)
		}
	}
}
