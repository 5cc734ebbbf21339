package terms

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/lang"
)

// box holds the ranges of x, y and z: one positive, one negative and one of either sign.
var box = [3][2]float64{{0.5, 3}, {-2, -0.25}, {-1, 2}}

type expression struct {
	text  string
	value func(at [3]float64) float64
}

// expression returns any nest of the functions, most of which are not convex.
func (g generator) expression(depth int) expression {
	if depth == 0 {
		k, slope, shift := g.IntN(4)%3, []float64{1, 1, -1, 2, 0.5}[g.IntN(5)], []float64{0, 0, 1, 4, -3}[g.IntN(5)]
		return expression{fmt.Sprintf("(%g * %c + %g)", slope, "xyz"[k], shift), func(at [3]float64) float64 { return slope*at[k] + shift }}
	}
	a, b := g.expression(depth-1), g.expression(g.IntN(depth))
	p := []float64{2, 2, 3, 4, -1, -2, -3, 0.5, 0.75, 1.5, -0.5, 1.0 / 3}[g.IntN(12)]
	choices := []struct {
		format string
		value  func(a, b float64) float64
	}{
		{"(%[1]s + %[2]s)", func(a, b float64) float64 { return a + b }},
		{"(%[1]s - %[2]s)", func(a, b float64) float64 { return a - b }},
		{"(%[1]s * %[2]s)", func(a, b float64) float64 { return a * b }},
		{"(%[1]s / %[2]s)", func(a, b float64) float64 {
			if b == 0 { // everywhere, since its terms cancel
				return math.Inf(1)
			}
			return a / b
		}},
		{"(-%[1]s)", func(a, _ float64) float64 { return -a }},
		{"(%[1]s^%[3]v)", func(a, _ float64) float64 { return math.Pow(a, p) }},
		{"(%[1]s^%[3]v * %[2]s)", func(a, b float64) float64 { return math.Pow(a, p) * b }},
		{"sqrt(%[1]s^2 + %[2]s^2)", math.Hypot},
		{"abs(%[1]s)", func(a, _ float64) float64 { return math.Abs(a) }},
		{"exp(%[1]s / 4)", func(a, _ float64) float64 { return math.Exp(a / 4) }},
		{"log(%[1]s)", func(a, _ float64) float64 { return math.Log(a) }},
		{"max(%[1]s, %[2]s, 1)", func(a, b float64) float64 { return max(a, b, 1) }},
		{"min(%[1]s, %[2]s)", math.Min},
	}
	f := choices[g.IntN(len(choices))]
	return expression{fmt.Sprintf(f.format, a.text, b.text, p), func(at [3]float64) float64 { return f.value(a.value(at), b.value(at)) }}
}

// Whatever compiles has to have a value all over the box, keep that value in the problem, and be convex.
func TestWhatCompilesIsConvexAndUnchanged(t *testing.T) {
	accepted, count := uint64(0), 1000*trials(4)
	for seed := range count {
		g := generator{rand.New(rand.NewPCG(seed, 7))}
		e := g.expression(1 + g.IntN(3))
		file, list := lang.Analyze("model.cpsl", []byte("var x >= 0.5, <= 3; var y >= -2, <= -0.25; var z >= -1, <= 2; minimize c: "+e.text+";"))
		if list.Err() != nil {
			t.Fatal(list)
		}
		model, list := compiler.Compile(t.Context(), file, compiler.Options{Threads: 1})
		if model == nil {
			if list[0].Hint == "" {
				t.Errorf("%s: %v has no hint", e.text, list)
			}
			continue
		}
		accepted++
		for range 20 {
			var a, b, middle [3]float64
			for k, ends := range box {
				a[k], b[k] = ends[0]+(ends[1]-ends[0])*g.Float64(), ends[0]+(ends[1]-ends[0])*g.Float64()
				middle[k] = (a[k] + b[k]) / 2
			}
			x := make([]float64, model.Problem.NumCols())
			copy(x, a[:])
			report, err := certificate.Check(model.Problem, x)
			want, slack := e.value(a), 1e-8*(1+math.Abs(e.value(a))+math.Abs(e.value(b)))
			if math.IsInf(slack, 0) { // a pole, or an overflow
				continue
			}
			if err != nil || !(math.Abs(report.Objective-want) <= slack) {
				t.Errorf("%s at %v is %g, but %g in the problem (%v)", e.text, a, want, report.Objective, err)
				break
			}
			if e.value(middle) > (want+e.value(b))/2+slack {
				t.Errorf("%s is not convex between %v and %v", e.text, a, b)
				break
			}
		}
	}
	if accepted < count/5 {
		t.Errorf("only %d of %d expressions compile", accepted, count)
	}
}
