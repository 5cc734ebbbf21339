package convex

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/conic/conictest"
	"cpsl/backends/internal/monolithic"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/reformulate"
)

const sites = 3

// location returns a model whose master is its three binaries.
func location(t *testing.T, cost, more string) (*problem.Problem, solve.Options) {
	t.Helper()
	return conictest.Compile(t, fmt.Sprintf(`set I = 1..3; set J = 1..7;
		param c[i in I, j in J] = 1 + abs(2.3 * i - j);
		var y[I] binary; var x[I, J] >= 0;
		minimize total: sum(i in I) 5 * y[i] + sum(i in I, j in J) c[i, j] * %s;
		subject to serve[j in J]: sum(i in I) x[i, j] == 1;
		subject to link[i in I, j in J]: x[i, j] <= y[i];
		decompose over J; %s`, cost, more))
}

// bound returns what an answer's cuts say of the objective at a point: +Inf if they exclude it.
func bound(p *problem.Problem, layout *subproblem.Layout, cuts []subproblem.Cut, point []float64) float64 {
	estimates, total := slices.Clone(layout.Floors), p.Offset
	for _, cut := range cuts {
		if value, _ := cut.At(point); cut.Estimate != subproblem.NoEstimate {
			estimates[cut.Estimate] = max(estimates[cut.Estimate], value)
		} else if excludes(cut, point) {
			return math.Inf(1)
		}
	}
	for i, col := range layout.MasterCols {
		total += p.Cost[col] * point[i]
	}
	for _, estimate := range estimates {
		total += estimate
	}
	return total
}

// Tangents on HiGHS give the value of each choice of sites. No cut may be above any, and each has to reach its own.
func TestCutsAreValidAndTouch(t *testing.T) {
	const load = "sum(j in J) j * x[i, j]"
	for name, c := range map[string]struct {
		cost, more string
		closedForm bool
	}{
		"squares":         {"x[i, j]^2", "", true},
		"powers":          {"x[i, j]^2.5", "", true},
		"some flat":       {"(if i == 2 and j < 3 then x[i, j] / 2 else x[i, j]^2)", "", true},
		"exponentials":    {"exp(x[i, j])", "", true},
		"queues":          {"x[i, j] / (1.5 - x[i, j])", "", false},
		"capacities":      {"x[i, j]^2", "subject to room[i in I]: " + load + " <= 15 * y[i];", false},
		"norms":           {"x[i, j]", "subject to room[i in I]: " + load + " + norm(j in J) j * x[i, j] <= 21 * y[i];", false},
		"squares in rows": {"x[i, j]", "subject to wear[i in I]: sum(j in J) j * x[i, j]^2 <= 8;", false},
	} {
		t.Run(name, func(t *testing.T) {
			p, options := location(t, c.cost, c.more)
			split, err := reformulate.Split(p)
			if err != nil {
				t.Fatal(err)
			}
			oracle, err := New(t.Context(), p, split, options)
			if err != nil || !Needed(p, split) || oracle.Shape().Cheap != c.closedForm || split.MasterCols != sites {
				t.Fatalf("got %+v and the error %v", oracle.Shape(), err)
			}
			var points [][]float64
			var values []solve.Result
			for choice := range 1 << sites {
				fixed, point := *p, []float64{float64(choice & 1), float64(choice >> 1 & 1), float64(choice >> 2)}
				fixed.Lower, fixed.Upper = slices.Concat(point, p.Lower[sites:]), slices.Concat(point, p.Upper[sites:])
				value, err := monolithic.Solve(t.Context(), &fixed, options)
				if err != nil || value.Status == solve.Stopped {
					t.Fatalf("%v: status %d and the error %v", point, value.Status, err)
				}
				points, values = append(points, point), append(values, value)
			}
			random := rand.New(rand.NewPCG(3, 4))
			for k := range len(points) + 8 {
				request := subproblem.Request{Point: []float64{random.Float64(), random.Float64(), random.Float64()}, Cutoff: math.Inf(1), Accuracy: 1e-6}
				if request.Estimates = oracle.Shape().Floors; k < len(points) {
					request.Point, request.Solution = points[k], true
				}
				answer, err := oracle.Separate(t.Context(), request)
				if err != nil {
					t.Fatal(err)
				}
				for at, point := range points {
					got, want := bound(p, oracle.Shape(), answer.Cuts, point), values[at].Best
					if got > want*(1+1e-7) || at == k && got < want*(1-2e-6) {
						t.Errorf("the cuts from %v give %.9g at %v, where the value is %.9g", request.Point, got, point, want)
					}
				}
				if x := make([]float64, p.NumCols()); request.Solution && values[k].X != nil {
					oracle.Fill(x, &answer)
					if objective, violation := options.Evaluate(x); !answer.Solved || violation > 1e-7 || math.Abs(objective/values[k].Best-1) > 2e-6 {
						t.Errorf("the solution at %v costs %.9g with the violation %g, want %.9g", request.Point, objective, violation, values[k].Best)
					}
				}
			}
		})
	}
}
