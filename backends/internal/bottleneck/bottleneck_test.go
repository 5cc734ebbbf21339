package bottleneck_test

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/backends"
	"cpsl/backends/internal/bottleneck"
	"cpsl/backends/internal/monolithic"
	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const sites, customers = 5, 4

var inf = math.Inf(1)

type builder struct{ problem.Problem }

func (b *builder) col(lower, upper, cost float64, integer bool) int32 {
	b.Lower, b.Upper, b.Cost, b.Integer = append(b.Lower, lower), append(b.Upper, upper), append(b.Cost, cost), append(b.Integer, integer)
	return int32(len(b.Lower) - 1)
}

func (b *builder) row(lower, upper float64, cols []int32, values ...float64) {
	for k, col := range cols {
		if value := values[k%len(values)]; value != 0 {
			b.Rows.Add(col, value)
		}
	}
	b.Rows.EndRow()
	b.RowLower, b.RowUpper = append(b.RowLower, lower), append(b.RowUpper, upper)
}

// randomModel draws a min-max or max-min location model. Some of them have no finite set of levels.
func randomModel(seed uint64) *problem.Problem {
	rng := rand.New(rand.NewPCG(seed, 1))
	oneIn := func(n int) bool { return rng.IntN(n) == 0 }
	pick := func(values ...float64) float64 { return values[rng.IntN(len(values))] }
	distance := func() float64 { return float64(rng.IntN(24)) / 2 }
	b := &builder{}
	sign, siteCost, travel := pick(1, 1, 1, -1), pick(0, 0, 1), pick(0, 0, 0.3, -1)
	z := b.col(pick(-inf, 0, 0, 4.2), pick(inf, inf, inf, 7), sign*pick(1, 2.5), oneIn(6))
	b.Offset = pick(0, 3)
	var open []int32
	for range sites {
		open = append(open, b.col(0, 1, siteCost*float64(rng.IntN(4)), true))
	}
	count := pick(2, 3)
	b.row(pick(count, count, -inf), count, open, 1)
	if sign < 0 && !oneIn(3) { // dispersion
		for i, first := range open {
			for _, second := range open[:i] {
				b.row(-inf, distance()+40, []int32{z, first, second}, 1, 20, 20)
			}
		}
		return b.named()
	}
	binary, pairs, capacities, need := !oneIn(3), oneIn(3), oneIn(4), pick(1, 1, 1, 2)
	served := make([][]int32, sites)
	for range customers {
		var shares []int32
		var distances []float64
		for i, site := range open {
			d := distance()
			cost := travel * d
			if travel < 0 {
				cost = distance() / 4
			}
			share := b.col(0, 1, cost, binary)
			shares, distances, served[i] = append(shares, share), append(distances, d), append(served[i], share)
			if !oneIn(15) {
				b.row(-inf, 0, []int32{share, site}, 1, -1)
			}
		}
		b.row(need, pick(need, need, need, need, inf), shares, 1)
		radiusRow := func(cols []int32, values []float64) {
			cols, values = append(slices.Clone(cols), z), append(slices.Clone(values), -1)
			if sign > 0 {
				b.row(-inf, pick(0, 0, 0, 1), cols, values...)
			} else {
				b.row(0, inf, cols, values...)
			}
		}
		if pairs {
			for k := range shares {
				radiusRow(shares[k:k+1], distances[k:k+1])
			}
		} else if radiusRow(shares, distances); oneIn(12) {
			slices.Reverse(distances)
			radiusRow(shares, distances)
		}
	}
	for _, shares := range served {
		if capacities {
			b.row(-inf, pick(3, 4, 6), shares, 1, 2, 3)
		}
	}
	return b.named()
}

func (b *builder) named() *problem.Problem {
	b.Variables = problem.Families{{Name: "z", Len: 1}, {Name: "x", First: 1, Len: b.NumCols() - 1}}
	b.Constraints = problem.Families{{Name: "row", Len: b.NumRows()}}
	return &b.Problem
}

func optionsFor(p *problem.Problem) solve.Options {
	return solve.Options{Gap: 1e-6, Threads: 1, Evaluate: func(x []float64) (float64, float64) { return certificate.Evaluate(p, x) }}
}

// The monolithic method on the model as written is the oracle: for the optimum, and for each bound on the way.
func TestAgainstTheWholeModel(t *testing.T) {
	const seeds = 300
	found := 0
	for seed := range uint64(seeds) {
		p := randomModel(seed)
		m := bottleneck.Find(p)
		if m == nil {
			continue
		}
		found++
		options := optionsFor(p)
		want, err := monolithic.Solve(t.Context(), p, options)
		if err != nil {
			t.Fatal(err)
		}
		options.Progress = func(now solve.Progress) {
			if now.Bound > want.Best+1e-4 || now.Best < want.Best-1e-4 {
				t.Errorf("seed %d: %+v on the way to %v", seed, now, want.Best)
			}
		}
		got, err := m.Solve(t.Context(), options, monolithic.Solve)
		if err != nil || got.Status != want.Status || math.Abs(got.Best-want.Best) > 1e-4 {
			t.Errorf("seed %d: got %v at %v and %v, want %v at %v", seed, got.Status, got.Best, err, want.Status, want.Best)
		}
	}
	if found < seeds/3 {
		t.Errorf("only %d models have the structure", found)
	}
}

func TestStopKeepsPlanAndBound(t *testing.T) {
	stopped := 0
	for seed := range uint64(60) {
		p := randomModel(seed)
		m := bottleneck.Find(p)
		if m == nil {
			continue
		}
		options := optionsFor(p)
		want, _ := monolithic.Solve(t.Context(), p, options)
		ctx, cancel := context.WithCancel(t.Context())
		options.Progress = func(now solve.Progress) {
			if now.Best < inf {
				cancel()
			}
		}
		got, err := m.Solve(ctx, options, monolithic.Solve)
		if cancel(); err != nil || got.Bound > want.Best+1e-4 || (got.X == nil) != (want.X == nil) {
			t.Fatalf("seed %d: got %+v and %v, with an optimum of %v", seed, got, err, want.Best)
		}
		if got.Status == solve.Stopped {
			stopped++
			if value, violation := options.Evaluate(got.X); value != got.Best || violation > solve.Tolerance {
				t.Errorf("seed %d: the plan has %v and a violation of %v, not %v", seed, value, violation, got.Best)
			}
		}
	}
	if stopped == 0 {
		t.Error("no solve was stopped")
	}
}

// Search takes this way by itself for a model of some size. The oracle is every choice of sites.
func TestSearchAgainstBruteForce(t *testing.T) {
	const sites, customers = 13, 40
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 2))
		travel, budget := []float64{0, 0, 0.02}[seed%3], float64(3+seed%4)
		b := &builder{}
		z := b.col(0, inf, 1, false)
		var open []int32
		var prices []float64
		for range sites {
			open, prices = append(open, b.col(0, 1, 0, true)), append(prices, float64(1+rng.IntN(1+int(seed%2))))
		}
		b.row(-inf, budget, open, prices...)
		distances := make([][]float64, customers)
		for j := range distances {
			var shares []int32
			for _, site := range open {
				d := 10 * rng.Float64()
				share := b.col(0, 1, travel*d, false)
				shares, distances[j] = append(shares, share), append(distances[j], d)
				b.row(-inf, 0, []int32{share, site}, 1, -1)
			}
			b.row(1, 1, shares, 1)
			b.row(-inf, 0, append(shares, z), append(slices.Clone(distances[j]), -1)...)
		}
		want := inf
		for set := uint(1); set < 1<<sites; set++ {
			spent, worst, total := 0.0, 0.0, 0.0
			for rest := set; rest != 0; rest &= rest - 1 {
				spent += prices[bits.TrailingZeros(rest)]
			}
			if spent > budget {
				continue
			}
			for _, row := range distances {
				nearest := inf
				for rest := set; rest != 0; rest &= rest - 1 {
					nearest = min(nearest, row[bits.TrailingZeros(rest)])
				}
				worst, total = max(worst, nearest), total+nearest
			}
			want = min(want, worst+travel*total)
		}
		p := b.named()
		options, reasons := optionsFor(p), 0
		options.Chosen = func(solve.Method, string) { reasons++ }
		got, err := backends.Search(t.Context(), p, options)
		if err != nil || got.Status != solve.Optimal || math.Abs(got.Best-want) > 1e-5 || reasons != 1 || bottleneck.Find(p) == nil {
			t.Errorf("seed %d: got %v at %v and %v by %d methods, want %v", seed, got.Status, got.Best, err, reasons, want)
		}
		options.Threads = 3
		if again, _ := backends.Search(t.Context(), p, options); !slices.Equal(again.X, got.X) {
			t.Errorf("seed %d: the plan depends on the threads", seed)
		}
	}
}

func TestBigMCostsNoDigits(t *testing.T) {
	const bigM, unit = 1e12, 1e5
	b := &builder{}
	z := b.col(0, inf, -unit, false)
	open := []int32{b.col(0, 1, 0, true), b.col(0, 1, 0, true), b.col(0, 1, 0, true)}
	b.row(2, 2, open, 1)
	for k, distance := range []float64{50, 63, 60} {
		b.row(-inf, distance+2*bigM, []int32{z, open[k], open[(k+1)%3]}, unit, bigM, bigM)
	}
	p := b.named()
	got, err := bottleneck.Find(p).Solve(t.Context(), optionsFor(p), monolithic.Solve)
	if err != nil || got.Status != solve.Optimal || math.Abs(got.Best+63) > 1e-9 || math.Abs(got.Bound+63) > 1e-9 {
		t.Errorf("got %+v and %v, want -63", got, err)
	}
}
