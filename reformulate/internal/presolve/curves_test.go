package presolve_test

import (
	"fmt"
	"testing"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/reformulate"
)

// A row with one convex term of an integer leaves it an interval. Presolve has to find both ends, from the term and
// from its cone, and counting finds them too.
func TestConvexRowsBoundTheirArguments(t *testing.T) {
	const reach = 40
	for _, term := range []string{
		"(x - 3)^2", "(x + 40)^1.5 / 9", "(x / 4)^4", "exp(x / 3)", "exp(-x)", "12 - 4 * log(x + 41)",
		"9 - sqrt(40 - x)", "100 / (41 - x)", "abs(x - 7)", "max(0, 3 * x - 2)",
	} {
		for _, limit := range []float64{4, 7.3, 16, 25} {
			source := fmt.Sprintf("var x integer >= -%d, <= %[1]d; var z; minimize t: (x - z)^2; subject to r: %s <= %g;", reach, term, limit)
			p := compile(t, source)
			least, most := inf, -inf
			for x := -float64(reach); x <= reach; x++ {
				if report, err := certificate.Check(p, []float64{x, 0}); err == nil && report.Feasible() {
					least, most = min(least, x), max(most, x)
				}
			}
			presolve := reformulate.Presolve(inf)
			for stage, pass := range []reformulate.Pass{presolve, reformulate.Chain(reformulate.ConicForm, presolve)} {
				if stage > 0 && p.Convex[1].Curve.Formula().Kind == problem.PolylineKind {
					continue // it has rows for a cone
				}
				step, err := pass(p)
				if err != nil {
					t.Fatal(err)
				}
				if q := step.Problem; q.ColLabel(0) != "x" || q.Lower[0] != least || q.Upper[0] != most {
					t.Errorf("%s, stage %d: want x from %g to %g, got\n%s", source, stage, least, most, listing(q))
				}
			}
		}
	}
}
