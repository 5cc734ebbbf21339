package crosscheck

import (
	"math"
	"os"
	"slices"
	"testing"

	"cpsl/internal/result"
)

// hardModels are seeds that need a particular safeguard. A change to the generator needs new ones.
var hardModels = []uint64{
	71, 195, // noise in the multipliers, on a master column without a bound
	111, 156, // a cone's scale far too small, and far too large
	39,      // cuts ask for a load at a site that is fixed closed
	95, 508, // a master point far outside a cone
	225, // a feasibility cut that is wrong by 2e-8 cuts off the optimum
}

func TestRandomModels(t *testing.T) {
	seen := map[string]int{}
	eachSeed(t, append(span(0, 19), hardModels...), func(t *testing.T, seed uint64) {
		m := generate(seed)
		compiled := load(t, m.String(), nil)
		want, optimum := m.verdict(t)
		seen[string(want)]++
		all := methods()
		if os.Getenv("CPSL_SEEDS") == "" { // the default variant with both subsolvers, and one of the others in turn
			all = append(all[:3], all[3+int(seed)%(len(all)-3)])
		}
		for _, how := range all {
			r := how.solve(t, compiled)
			if r == nil {
				break
			}
			seen[string(r.Method)]++
			if problem := m.fault(r, want, optimum); problem != "" {
				t.Errorf("%s: %s: got %s %.10g with bound %.10g (%s); brute force has %s %.10g",
					how.name, problem, r.Status, r.Objective, r.Bound, r.Explanation, want, compiled.Problem.UserObjective(optimum))
			}
		}
	})
	t.Log(seen)
	for _, kind := range []string{"optimal", "infeasible", "unbounded", "benders"} {
		if seen[kind] == 0 && os.Getenv("CPSL_SEEDS") == "" {
			t.Errorf("no case was %s", kind)
		}
	}
}

// verdict returns the oracle's status and minimised optimum. Unbounded means that a larger box does better.
func (m *model) verdict(t *testing.T) (result.Status, float64) {
	optimum, err := m.bruteForce(t.Context(), oracleBox)
	if err == nil && optimum == inf {
		return result.Infeasible, optimum
	}
	inner, innerErr := m.bruteForce(t.Context(), oracleBox/2)
	if err != nil || innerErr != nil {
		t.Skip("the oracle failed: ", err, innerErr)
	}
	if differ(inner, optimum, 1) {
		return result.Unbounded, optimum
	}
	return result.Optimal, optimum
}

// fault says what is wrong with a result, if anything is.
func (m *model) fault(r *result.Result, want result.Status, optimum float64) string {
	if r.Status != result.Optimal {
		if r.Status != want {
			return "wrong status"
		}
		return ""
	}
	sign := 1.0
	if m.maximize {
		sign = -1
	}
	value, bound := sign*r.Objective, sign*r.Bound
	outside := slices.ContainsFunc(r.X, func(x float64) bool { return math.Abs(x) > oracleBox/2 })
	switch {
	case m.violation(r.X) > 3e-6:
		return "the point is infeasible"
	case differ(value, m.objective.worst(r.X, 1), 1e-3):
		return "the objective is not that of the point"
	case bound > optimum+1e-7*max(math.Abs(optimum), 1):
		return "the bound is above the optimum"
	case outside && want != result.Optimal:
		return "" // the oracle's box is too small, and the point has been checked
	case want != result.Optimal:
		return "wrong status"
	case differ(value, optimum, 1):
		return "wrong optimum"
	}
	return ""
}
