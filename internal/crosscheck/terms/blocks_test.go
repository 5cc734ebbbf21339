package terms

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"cpsl/internal/result"
)

// blocks are the ways in which cones come into a location model's blocks: a cost, and some statements.
var blocks = map[string][2]string{
	"squares":          {"sum(i in I, j in J) c[i, j] * x[i, j]^2", ""},
	"squares and flat": {"sum(i in I, j in J) c[i, j] * (if i == 1 then x[i, j] else x[i, j]^2 + x[i, j] / 4)", ""},
	"powers":           {"sum(i in I, j in J) c[i, j] * x[i, j]^1.6", ""},
	"exponentials":     {"sum(i in I, j in J) c[i, j] * (exp(2 * x[i, j]) - 1) / 4", ""},
	"queues":           {"sum(i in I, j in J) c[i, j] * x[i, j] / (1.2 - x[i, j]) / 2", ""},
	"shifted squares":  {"sum(i in I, j in J) c[i, j] * (x[i, j] - 0.2)^2", ""},
	"squares and room": {"sum(i in I, j in J) c[i, j] * x[i, j]^2", "subject to room[i in I]: sum(j in J) d[j] * x[i, j] <= cap * open[i];"},
	"squares in a row": {"travel", "subject to wear[i in I]: sum(j in J) d[j] * x[i, j]^2 <= 0.4 * cap;"},
	"powers in a row":  {"travel", "subject to wear[i in I]: sum(j in J) d[j] * x[i, j]^3 <= 0.3 * cap;"},
	"chance":           {"travel", "subject to room[i in I]: sum(j in J) d[j] * x[i, j] + norm(j in J) 0.3 * d[j] * x[i, j] <= cap * open[i];"},
	"pooled stock":     {"travel + 3 * price / unit * sum(i in I) norm(j in J) d[j] * x[i, j]", ""},
	"norm in a block":  {"travel + sum(j in J) norm(i in I) c[i, j] * x[i, j]", ""},
	"bought capacity":  {"travel + price * sum(i in I) (size[i] + sum(j in J) x[i, j]^2 / size[i])", ""},
	"ellipsoid": {"travel + price * sum(i in I) (load[i] / unit)^2 / 20",
		"uncertain e[j in J] = d[j] +- d[j] / 2 ellipsoid 1.5;\nsubject to carry[i in I]: load[i] >= sum(j in J) e[j] * x[i, j];"},
	"ellipsoid and budget": {"travel + price * sum(i in I) load[i] / (3 * cap - load[i])",
		"uncertain e[j in J] = d[j] +- d[j] / 2 budget 2.5 ellipsoid 1.3;\nsubject to carry[i in I]: load[i] >= sum(j in J) e[j] * x[i, j];\n" +
			"subject to room[i in I]: load[i] <= 1.2 * cap * open[i];"},
}

// location returns a model of 3 sites and 8 customers, in random units.
func (g generator) location(name string) string {
	b := blocks[name]
	list := func(n int, low, high float64) string {
		var items []string
		for k := range n {
			items = append(items, fmt.Sprintf("%d: %g", k+1, g.number(low, high)))
		}
		return "{" + strings.Join(items, ", ") + "}"
	}
	serve, shortage := "== 1", ""
	switch g.IntN(4) {
	case 0:
		serve = ">= 1"
	case 1:
		serve, shortage = "+ short[j] == 1", "+ 6 * price * sum(j in J) short[j]"
	}
	text := fmt.Sprintf(`set I = 1..3; set J = 1..8;
param unit = %g; param price = %g;
param f[I] = %s; param at[I] = %s; param home[J] = %s; param need[J] = %s;
param d[j in J] = unit * need[j]; param cap = %g * sum(j in J) d[j];
param c[i in I, j in J] = price * (0.1 + abs(at[i] - home[j]));
var open[I] binary; var x[I, J] >= 0;
let travel = sum(i in I, j in J) c[i, j] * x[i, j];
subject to link[i in I, j in J]: x[i, j] <= open[i];
`, math.Pow(10, float64(g.IntN(6)-2)), math.Pow(10, float64(g.IntN(7)-2)), list(3, 1, 12), list(3, 0, 5), list(8, 0, 5), list(8, 1, 3), g.number(0.45, 0.9))
	tail := fmt.Sprintf("subject to serve[j in J]: sum(i in I) x[i, j] %s;\nminimize cost: price * sum(i in I) f[i] * open[i] + %s %s;\n%s\n", serve, b[0], shortage, b[1])
	for _, name := range []string{"short[J]", "load[I]", "size[I]"} {
		if strings.Contains(tail, name[:len(name)-2]) {
			text += "var " + name + " >= 0;\n"
		}
	}
	return text + tail
}

// The monolithic method knows cones only by their tangents on HiGHS, so it shares no numerics with the decomposition.
func TestConesInBlocksAgainstTangents(t *testing.T) {
	for name := range blocks {
		t.Run(name, func(t *testing.T) {
			for seed := range trials(1) {
				text := generator{rand.New(rand.NewPCG(seed, uint64(len(name))))}.location(name)
				_, want := solve(t, text, result.Monolithic)
				_, got := solve(t, text+"decompose over J;", result.Benders)
				agrees := got.Status == want.Status && (got.Status == result.Infeasible || near(got.Objective, want.Objective))
				if want.Status == result.Limit { // its tangents have stalled
					agrees = got.Status == result.Optimal && !(got.Objective > want.Objective*(1+1e-6)) && !(got.Objective < want.Bound)
				}
				if !agrees {
					t.Errorf("seed %d: %s at %.9g with the bound %.9g, want %s at %.9g\n%s", seed, got.Status, got.Objective, got.Bound, want.Status, want.Objective, text)
				}
			}
		})
	}
}
