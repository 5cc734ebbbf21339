package conic

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"cpsl/backends/internal/conic/conictest"
	"cpsl/backends/internal/monolithic"
	"cpsl/internal/solve"
)

// Tangents on HiGHS share no numerics with the method. It may give up on a model, but never be wrong.
func TestRandomModelsAgainstTangents(t *testing.T) {
	terms := []string{
		"u[k]^2", "u[k]^1.3", "u[k]^4", "exp(3 * u[k])", "-log(u[k])", "-sqrt(u[k])", "1 / u[k]", "u[k] / (1 - u[k])",
		"hypot(u[k] - 0.3, u[1])", "(u[k] - 0.5)^2 / (u[1] + 0.1)", "max(0, u[k] - 0.2)^2", "exp(hypot(u[k], u[2] - 1))",
	}
	const trials = 72
	solved := 0
	for trial := range trials {
		random := rand.New(rand.NewPCG(uint64(trial), 5))
		term := "sum(k in K) w[k] * " + terms[trial%len(terms)]
		text := fmt.Sprintf(`set K = 1..6; param unit = 1e%d; param price = 1e%d; param w[k in K] = 0.2 + %.3f * k;
			var x[K] >= 0, <= unit; var t; let u[k in K] = x[k] / unit;
			subject to all: sum(k in K) x[k] == %.2f * unit; subject to order: x[1] - x[2] >= %.2f * unit;
			let linear = 100 + sum(k in K) %.2f * k * u[k];`,
			random.IntN(9)-3, random.IntN(9)-3, random.Float64(), 1+4*random.Float64(), random.Float64()-0.5, 2*random.Float64()-1)
		if random.IntN(2) == 0 {
			text += "minimize c: price * (linear + " + term + ");"
		} else {
			text += "minimize c: price * (linear + t); subject to pay: t >= " + term + ";"
		}
		p, options := conictest.Compile(t, text)
		got, err := Solve(t.Context(), p, options)
		if err != nil {
			t.Fatal(err)
		}
		want, err := monolithic.Solve(t.Context(), p, options)
		if err != nil {
			t.Fatal(err)
		}
		if slack := 1e-6 * math.Abs(min(got.Best, want.Best)); got.Bound > want.Best+slack || want.Bound > got.Best+slack || got.Status == solve.Infeasible && want.X != nil {
			t.Errorf("got %+v, and tangents give %+v:\n%s", got.Progress, want.Progress, text)
		}
		if got.Status != solve.Stopped {
			solved++
		} else {
			t.Logf("gave up at %+v:\n%s", got.Progress, text)
		}
	}
	if solved < trials*9/10 {
		t.Errorf("only %d of %d models are solved", solved, trials)
	}
}
