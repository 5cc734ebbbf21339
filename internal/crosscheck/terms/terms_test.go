package terms

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"cpsl/compiler"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
)

// term is a convex function of two loads, as text and in Go. The text has them in units of the capacity, as a and
// b, which are from 0 to 1.
type term struct {
	text  string
	value func(a, b float64) float64
}

type generator struct{ *rand.Rand }

// number returns one of two decimals in a range.
func (g generator) number(low, high float64) float64 {
	return math.Round(100*(low+(high-low)*g.Float64())) / 100
}

func line(xs, ys []float64, x float64) float64 {
	k := 1
	for k < len(xs)-1 && x > xs[k] {
		k++
	}
	return ys[k-1] + (ys[k]-ys[k-1])*(x-xs[k-1])/(xs[k]-xs[k-1])
}

func (g generator) terms() map[string]term {
	c, d, p := g.number(0.1, 0.9), g.number(0.2, 3), g.number(1.1, 4)
	with := func(format string, value func(a, b float64) float64) term {
		return term{fmt.Sprintf("(%s)", os.Expand(format, func(name string) string {
			return fmt.Sprint(map[string]float64{"c": c, "d": d, "p": p}[name])
		})), value}
	}
	xs := []float64{0, c, 1}
	return map[string]term{
		"abs":            with("abs(a - $c)", func(a, _ float64) float64 { return math.Abs(a - c) }),
		"abs of two":     with("abs($d * a - b)", func(a, b float64) float64 { return math.Abs(d*a - b) }),
		"excess":         with("max(0, a - $c)", func(a, _ float64) float64 { return max(0, a-c) }),
		"max":            with("max($d * a, b, $c)", func(a, b float64) float64 { return max(d*a, b, c) }),
		"max over":       with("max(k in 1..3) (k * a - $c * k^2 * b)", func(a, b float64) float64 { return max(a-c*b, 2*a-4*c*b, 3*a-9*c*b) }),
		"min":            with("-min($d * a, b + $c)", func(a, b float64) float64 { return -min(d*a, b+c) }),
		"power":          with("a^$p", func(a, _ float64) float64 { return math.Pow(a, p) }),
		"even power":     with("(a - $c)^4", func(a, _ float64) float64 { return math.Pow(a-c, 4) }),
		"odd power":      with("-(a - 1)^3", func(a, _ float64) float64 { return (1 - a) * (1 - a) * (1 - a) }),
		"concave power":  with("-(a + $c * b)^$c", func(a, b float64) float64 { return -math.Pow(a+c*b, c) }),
		"falling power":  with("(a + $c)^-$d", func(a, _ float64) float64 { return math.Pow(a+c, -d) }),
		"travel time":    with("a * (1 + $c * (a / $d)^4) / (1 + $d^-4)", func(a, _ float64) float64 { return a * (1 + c*math.Pow(a/d, 4)) / (1 + math.Pow(d, -4)) }),
		"sqrt":           with("-sqrt(a)", func(a, _ float64) float64 { return -math.Sqrt(a) }),
		"sqrt of room":   with("-sqrt(1 - a)", func(a, _ float64) float64 { return -math.Sqrt(1 - a) }),
		"exp":            with("exp($p * a - b)", func(a, b float64) float64 { return math.Exp(p*a - b) }),
		"decay":          with("$c^($d * a)", func(a, _ float64) float64 { return math.Pow(c, d*a) }),
		"log":            with("-log(a + $c)", func(a, _ float64) float64 { return -math.Log(a + c) }),
		"barrier":        with("-$c * log(1 - a)", func(a, _ float64) float64 { return -c * math.Log(1-a) }),
		"reciprocal":     with("$c / a", func(a, _ float64) float64 { return c / a }),
		"queue":          with("$c * a / (1 - a)", func(a, _ float64) float64 { return c * a / (1 - a) }),
		"waiting":        with("a^2 / (2 * (1 - a))", func(a, _ float64) float64 { return a * a / (2 * (1 - a)) }),
		"saturation":     with("-a / (a + $c)", func(a, _ float64) float64 { return -a / (a + c) }),
		"square over":    with("(a - $c)^2 / (b + $c)", func(a, b float64) float64 { return (a - c) * (a - c) / (b + c) }),
		"hypot":          with("hypot(a - $c, $d * b)", func(a, b float64) float64 { return math.Hypot(a-c, d*b) }),
		"norm":           with("norm(k in 1..2) (k * a - b + $c)", func(a, b float64) float64 { return math.Hypot(a-b+c, 2*a-b+c) }),
		"root of sum":    with("sqrt($d * a^2 + b * b + $c)", func(a, b float64) float64 { return math.Sqrt(d*a*a + b*b + c) }),
		"root of form":   with("(a^2 - a * b + b^2)^0.5", func(a, b float64) float64 { return math.Sqrt(a*a - a*b + b*b) }),
		"convex line":    with("piecewise(a, 0, 0.5, $c, 0, 1, $d)", func(a, _ float64) float64 { return line(xs, []float64{0.5, 0, d}, a) }),
		"concave line":   with("-piecewise(a, 0, 0, $c, 1, 1, $c)", func(a, _ float64) float64 { return -line(xs, []float64{0, 1, c}, a) }),
		"excess squared": with("max(0, a - $c)^2", func(a, _ float64) float64 { return math.Pow(max(0, a-c), 2) }),
		"nested":         with("exp(max(a^2, abs(b - $c))) - log(min(a, b) + $c)", func(a, b float64) float64 { return math.Exp(max(a*a, math.Abs(b-c))) - math.Log(min(a, b)+c) }),
		"nested norm":    with("hypot(a^2, max(b, $c))^$p", func(a, b float64) float64 { return math.Pow(math.Hypot(a*a, max(b, c)), p) }),
		"nested root":    with("1 / sqrt(1 + $c - a^2)", func(a, _ float64) float64 { return 1 / math.Sqrt(1+c-a*a) }),
		// These are not convex, so the loads are whole and the search tries them all.
		"scale economy": with("piecewise(a, 0, 0, $c, 1, 1, 1 + $c / 10)", func(a, _ float64) float64 { return line(xs, []float64{0, 1, 1 + c/10}, a) }),
		"line squared":  with("(piecewise(a, 0, -1, $c, 1, 1, 0) - b)^2", func(a, b float64) float64 { return math.Pow(line(xs, []float64{-1, 1, 0}, a)-b, 2) }),
	}
}

// least returns the least value of a function on a range, within which it is convex.
func least(f func(float64) float64, low, high float64) float64 {
	ends := min(f(low), f(high))
	for range 200 {
		if left, right := low+(high-low)/3, high-(high-low)/3; f(left) < f(right) {
			high = right
		} else {
			low = left
		}
	}
	return min(ends, f(low))
}

// sites returns a model in which two sites of one capacity share a demand, and its optimum.
func (g generator) sites(name string) (model string, optimum float64, maximize bool) {
	f, whole := g.terms()[name], name == "scale economy" || name == "line squared" || g.IntN(5) == 0
	capacity, weight := math.Pow(10, float64(g.IntN(9)-3)), math.Pow(10, float64(g.IntN(10)-3))
	fixed, price, demand, kind := [2]float64{g.number(0, 1), g.number(0, 1)}, g.number(-1, 1), g.number(0.2, 1.6), ""
	if whole {
		capacity, demand, kind = 20, math.Round(20*demand)/20, "integer"
	}
	model = fmt.Sprintf(`param capacity = %g; param weight = %g;
var open[1..2] binary; var load[1..2] %s >= 0; var t;
let a = load[1] / capacity; let b = load[2] / capacity;
let rest = 10 + %g * open[1] + %g * open[2] + %g * a;
subject to all: load[1] + load[2] == %.12g;
subject to room[i in 1..2]: load[i] <= capacity * open[i];
`, capacity, weight, kind, fixed[0], fixed[1], price, demand*capacity)
	switch g.IntN(4) {
	case 0:
		model += "minimize cost: weight * (rest + t);\nsubject to pay: t >= " + f.text + ";"
	case 1:
		model, maximize = model+"let term = "+f.text+";\nmaximize gain: -weight * (rest + term);", true
	default:
		model += "minimize cost: weight * rest + weight * " + f.text + ";"
	}
	optimum = math.Inf(1)
	for _, open := range [][2]float64{{1, 0}, {0, 1}, {1, 1}} {
		cost := func(a float64) float64 {
			return 10 + fixed[0]*open[0] + fixed[1]*open[1] + price*a + f.value(a, max(demand-a, 0))
		}
		low, high := max(demand-open[1], 0), min(demand, open[0])
		if !whole && low <= high {
			optimum = min(optimum, least(cost, low, high))
		}
		for k := math.Round(20 * low); whole && k <= math.Round(20*high); k++ {
			optimum = min(optimum, cost(k/20))
		}
	}
	return model, weight * optimum, maximize
}

func trials(few uint64) uint64 {
	if n, err := strconv.ParseUint(os.Getenv("CPSL_TERMS"), 10, 64); err == nil {
		return n
	}
	return few
}

func solve(t *testing.T, text string, method result.Method) (*pipeline.Model, *result.Result) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.cpsl")
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	const hang = 2 * time.Minute
	ctx, cancel := context.WithTimeout(t.Context(), hang)
	defer cancel()
	m, err := pipeline.Load(ctx, path, compiler.Options{})
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	options := pipeline.DefaultOptions()
	options.Method, options.Threads = method, 1
	r, err := m.Solve(ctx, options)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return m, r
}

func near(a, b float64) bool { return math.Abs(a-b) <= 5e-6*math.Abs(b) }

func TestEachTermAgainstSearch(t *testing.T) {
	for name := range (generator{rand.New(rand.NewPCG(0, 0))}).terms() {
		t.Run(name, func(t *testing.T) {
			for seed := range trials(4) {
				stream := uint64(0)
				for _, letter := range name {
					stream = 31*stream + uint64(letter)
				}
				text, want, maximize := generator{rand.New(rand.NewPCG(seed, stream))}.sites(name)
				if maximize {
					want = -want
				}
				_, r := solve(t, text, "")
				if r.Status != result.Optimal || !near(r.Objective, want) {
					t.Errorf("seed %d: %s at %.9g with the bound %.9g, want %.9g\n%s", seed, r.Status, r.Objective, r.Bound, want, text)
					continue
				}
				total := 0.0
				for _, part := range r.Parts {
					total += part.Value
				}
				if !near(total, want) {
					t.Errorf("seed %d: the objective's parts add up to %.9g, want %.9g\n%s", seed, total, want, text)
				}
			}
		})
	}
}
