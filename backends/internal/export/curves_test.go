package export

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"cpsl/internal/solve"
)

var trials = flag.Int("trials", 3, "the number of random models for each curve")

// Two plants share a demand, with numbers of any size. The optimum is found by a search over the split.
func TestCurvesKeepTheOptimumAtAnyScale(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, c := range []struct {
		term  string
		value func(use float64) float64 // of load / capacity
	}{
		{"load[i] / (room[i] - load[i])", func(r float64) float64 { return r / (1 - r) }},
		{"(load[i] / room[i])^1.5", func(r float64) float64 { return math.Pow(r, 1.5) }},
		{"(1 + load[i] / room[i])^4", func(r float64) float64 { return math.Pow(1+r, 4) }},
		{"(load[i] / room[i])^sqrt(2)", func(r float64) float64 { return math.Pow(r, math.Sqrt2) }},
		{"(1 - sqrt(1 - load[i] / room[i]))", func(r float64) float64 { return 1 - math.Sqrt(1-r) }},
		{"exp(5 * load[i] / room[i])", func(r float64) float64 { return math.Exp(5 * r) }},
		{"-log(1 - load[i] / room[i])", func(r float64) float64 { return -math.Log(1 - r) }},
		{"hypot(load[i] / room[i], 0.3)", func(r float64) float64 { return math.Hypot(r, 0.3) }},
		{"max(0, load[i] / room[i] - 0.4)", func(r float64) float64 { return max(0, r-0.4) }},
	} {
		for range *trials {
			demand, money := math.Pow(10, 7*random.Float64()-2), math.Pow(10, 5*random.Float64())
			room := [2]float64{demand * (0.6 + random.Float64()), demand * (0.6 + random.Float64())}
			fixed, weight := [2]float64{money * (0.1 + random.Float64()), money * (0.1 + random.Float64())}, money*math.Pow(10, 2*random.Float64()-1)
			congestion := func(first float64) float64 {
				return weight * (c.value(first/room[0]) + c.value((demand-first)/room[1]))
			}
			low, high := max(0, demand-room[1]), min(demand, room[0])
			for range 200 {
				if a, b := (2*low+high)/3, (low+2*high)/3; congestion(a) < congestion(b) {
					high = b
				} else {
					low = a
				}
			}
			want := fixed[0] + fixed[1] + congestion(low)
			for i, first := range [2]float64{demand, 0} {
				if demand <= room[i] {
					want = min(want, fixed[i]+congestion(first))
				}
			}
			source := fmt.Sprintf(`set I = 1..2; param room[I] = {1: %v, 2: %v}; param fixed[I] = {1: %v, 2: %v};
				var open[I] binary; var load[I] >= 0;
				minimize total: sum(i in I) (fixed[i] * open[i] + %v * (%s));
				subject to serve: sum(i in I) load[i] == %v;
				subject to on[i in I]: load[i] <= room[i] * open[i];`, room[0], room[1], fixed[0], fixed[1], weight, c.term, demand)
			t.Run(c.term, func(t *testing.T) {
				model := compile(t, "plants.cpsl", []byte(source)).Problem
				if got := solveModel(t, model); math.Abs(got.Best-want) > 1e-5*want {
					t.Errorf("the optimum is %v, want %v", got.Best, want)
				}
				for _, form := range []Form{MISOCP, MILP} {
					checkOptimum(t, model, Options{Format: MPS, Form: form}, solve.Result{Progress: solve.Progress{Best: want}, X: []float64{}})
				}
				if t.Failed() {
					t.Log(source)
				}
			})
		}
	}
}
