package conic

import (
	"context"
	"math"
	"testing"

	"cpsl/backends/internal/conic/conictest"
	"cpsl/internal/solve"
)

const tailRisk = `set S = 1..250;
	param r[s in S] = (s * 0.618034 - floor(s * 0.618034)) - 0.5;
	uncertain p[S] = 1 / 250 +- 0.001 ellipsoid 1 within { sum(s in S) p[s] == 1; };
	var u[S] >= 0; var alpha;
	minimize cvar: alpha + 20 * sum(s in S) p[s] * u[s];
	subject to tail[s in S]: u[s] >= r[s] - alpha;`

// The optima are worked out by hand, but for the tail risk, which a separate computation gave.
func TestKnownOptima(t *testing.T) {
	const shares = "var x[1..4] >= 0; subject to all: sum(k in 1..4) x[k] == "
	for name, c := range map[string]struct {
		model string
		want  float64
	}{
		"a ball":             {"var x[1..4]; minimize c: sum(k in 1..4) k * x[k]; subject to b: norm(k in 1..4) x[k] <= 2;", -2 * math.Sqrt(30)},
		"squares in a row":   {"var x[1..4]; minimize c: sum(k in 1..4) k * x[k]; subject to b: sum(k in 1..4) x[k]^2 <= 4;", -2 * math.Sqrt(30)},
		"squares":            {shares + "1; minimize c: sum(k in 1..4) x[k]^2 / k;", 0.1},
		"large squares":      {shares + "1e6; minimize c: 1e3 * sum(k in 1..4) x[k]^2 / k;", 1e14},
		"small squares":      {shares + "1e-3; minimize c: 1e5 * sum(k in 1..4) x[k]^2 / k;", 0.01},
		"powers":             {shares + "16; minimize c: sum(k in 1..4) x[k]^1.5;", 32},
		"powers in a row":    {"var x[1..4] >= 0; minimize c: -sum(k in 1..4) x[k]; subject to b: sum(k in 1..4) x[k]^3 <= 32;", -8},
		"crowded queues":     {shares + "399; subject to r[k in 1..4]: x[k] <= 100; minimize c: sum(k in 1..4) x[k] / (100 - x[k]);", 4 * 399},
		"logarithms":         {shares + "10; minimize c: -sum(k in 1..4) k * log(x[k]);", -math.Log(4 * 27 * 256)},
		"roots":              {shares + "30; minimize c: -sum(k in 1..4) k * sqrt(x[k]);", -30},
		"an exponential":     {"var x; minimize c: exp(x) - 50 * x;", 50 - 50*math.Log(50)},
		"reciprocals":        {shares + "2; minimize c: sum(k in 1..4) k^2 / x[k];", 50},
		"square over":        {"var x >= 3; var y >= 0; minimize c: x^2 / y + 4 * y;", 12},
		"a meeting point":    {"var x; var y; minimize c: hypot(x, y) + hypot(x - 2, y) + hypot(x - 1, y - sqrt(3));", 2 * math.Sqrt(3)},
		"the apex":           {"var x; var y; minimize c: 1 + hypot(x, y) + x / 2;", 1},
		"nested":             {"var x; var y; minimize c: exp(hypot(x - 3, y - 4)); subject to b: x^2 + y^2 <= 9;", math.Exp(2)},
		"a ball with facets": {tailRisk, 0.47405307},
	} {
		t.Run(name, func(t *testing.T) {
			p, options := conictest.Compile(t, c.model)
			r, err := Solve(t.Context(), p, options)
			if size := math.Abs(c.want); err != nil || r.Status != solve.Optimal || math.Abs(r.Best-c.want) > 2e-6*size || r.Bound > c.want+2e-8*size {
				t.Errorf("got status %d, %+v and the error %v, want %.9g", r.Status, r.Progress, err, c.want)
			}
		})
	}
}

func TestModelsWithoutAnOptimum(t *testing.T) {
	for model, want := range map[string]solve.Status{
		"var x[1..3] >= 0, <= 9; minimize c: x[1]; subject to b: norm(k in 1..3) x[k] <= 1; subject to s: sum(k in 1..3) x[k] >= 2;": solve.Infeasible,
		"var x; var y; minimize c: hypot(x, y) - 2 * x;": solve.Stopped,
		"var x; var y; minimize c: x^2 - 1e-7 * y;":      solve.Stopped,
	} {
		p, options := conictest.Compile(t, model)
		if r, err := Solve(t.Context(), p, options); err != nil || r.Status != want || want == solve.Stopped && (r.Note == "" || !math.IsInf(r.Bound, -1)) {
			t.Errorf("%s: got status %d, %+v and the error %v", model, r.Status, r.Progress, err)
		}
	}
}

func TestEndOfContext(t *testing.T) {
	p, options := conictest.Compile(t, tailRisk)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if r, err := Solve(ctx, p, options); err != nil || r.Status != solve.Stopped || r.X != nil {
		t.Errorf("got %+v and the error %v", r, err)
	}
}
