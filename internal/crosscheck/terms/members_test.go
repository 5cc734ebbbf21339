package terms

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"strings"
	"testing"

	"cpsl/internal/result"
)

// ofReach are costs of a customer, as functions of n, the number of open sites within its reach.
var ofReach = map[string]struct {
	text  string
	value func(n float64) float64
}{
	"covering":  {"-min(1, n[j])", func(n float64) float64 { return -min(1, n) }},
	"loose":     {"-min(1e9, 0.7 * n[j])", func(n float64) float64 { return -0.7 * n }},
	"shortfall": {"max(0, 3 - 2 * n[j])", func(n float64) float64 { return max(0, 3-2*n) }},
	"deviation": {"abs(1.5 - n[j])", func(n float64) float64 { return math.Abs(1.5 - n) }},
	"expected": {"-piecewise(n[j], 0, 0, 1, 0.6, 2, 0.8, 3, 0.9)", func(n float64) float64 {
		if n > 3 {
			return math.Inf(1)
		}
		return -line([]float64{0, 1, 2, 3}, []float64{0, 0.6, 0.8, 0.9}, n)
	}},
	"decay":   {"0.4^n[j]", func(n float64) float64 { return math.Pow(0.4, n) }},
	"barrier": {"-log(5 - n[j])", func(n float64) float64 { return -math.Log(5 - n) }},
	"square":  {"(2 - n[j])^2", func(n float64) float64 { return (2 - n) * (2 - n) }},
	"nested":  {"max(0, 2 - n[j])^2", func(n float64) float64 { return math.Pow(max(0, 2-n), 2) }},
	"two":     {"max(1 - n[j], abs(n[j] - 2) / 3)", func(n float64) float64 { return max(1-n, math.Abs(n-2)/3) }},
	"norm":    {"hypot(n[j] - 1, 2 - n[j] / 2)", func(n float64) float64 { return math.Hypot(n-1, 2-n/2) }},
}

// The model has no variable for a customer, or one that only bounds its term, so the blocks are made of terms.
func TestTermsOfEachCustomerAgainstBruteForce(t *testing.T) {
	const sites, customers = 6, 12
	spellings := []string{
		"minimize cost: rest + sum(j in J) d[j] * (%s);",
		"var t; minimize cost: rest + t; subject to pay: t >= sum(j in J) d[j] * (%s);",
		"var t[J]; minimize cost: rest + sum(j in J) d[j] * t[j]; subject to pay[j in J]: t[j] >= %s;",
	}
	for name, f := range ofReach {
		t.Run(name, func(t *testing.T) {
			for seed := range trials(3) {
				g := generator{rand.New(rand.NewPCG(seed, uint64(len(name))))}
				var fixed [sites]float64
				var demand [customers]float64
				var reach [customers]uint
				var fs, ds, pairs []string
				for i := range sites {
					fixed[i] = g.number(0.5, 4)
					fs = append(fs, fmt.Sprintf("%d: %g", i, fixed[i]))
				}
				for j := range customers {
					demand[j] = g.number(1, 5)
					ds = append(ds, fmt.Sprintf("%d: %g", j, demand[j]))
					for range 1 + j%5 {
						reach[j] |= 1 << g.IntN(sites)
					}
					pairs = append(pairs, fmt.Sprintf("%d: %d", j, reach[j]))
				}
				want := math.Inf(1)
				for open := range uint(1 << sites) {
					cost := 200.0
					for i := range sites {
						cost += fixed[i] * float64(open>>i&1)
					}
					for j := range customers {
						cost += demand[j] * f.value(float64(bits.OnesCount(open&reach[j])))
					}
					want = min(want, cost)
				}
				text := fmt.Sprintf(`set I = 0..%d; set J = 0..%d;
param f[I] = {%s}; param d[J] = {%s}; param reach[J] = {%s};
var open[I] binary;
let n[j in J] = sum(i in I: floor(reach[j] / 2^i) > 2 * floor(reach[j] / 2^(i + 1))) open[i];
let rest = 200 + sum(i in I) f[i] * open[i];
`+spellings[seed%3], sites-1, customers-1, strings.Join(fs, ", "), strings.Join(ds, ", "), strings.Join(pairs, ", "), f.text)
				for method, more := range map[result.Method]string{result.Monolithic: "", result.Benders: "\ndecompose over J;"} {
					if _, r := solve(t, text+more, method); r.Status != result.Optimal || r.Method != method || !near(r.Objective, want) {
						t.Errorf("seed %d: %s is %s at %.9g, want %.9g by %s\n%s", seed, r.Method, r.Status, r.Objective, want, method, text)
					}
				}
			}
		})
	}
}
