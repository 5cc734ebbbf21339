package interior

import (
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/backends/internal/benders/subproblem/enginetest"
	"cpsl/backends/internal/benders/subproblem/standard"
)

func newEngine(p *standard.Part) standard.Engine { return New(p, 1e-4) }

func TestRandomProblemsAgreeWithHiGHS(t *testing.T) {
	const cases, points = 40, 4
	random, stalled := rand.New(rand.NewPCG(1, 3)), 0
	for range cases {
		stalled += enginetest.Shape{BlockRows: 3, LinkRows: 4, LinkCols: 2, LinkColsInBlocks: true}.Case(random).Check(t, points, true, newEngine)
	}
	if stalled > cases*points/5 {
		t.Errorf("%d of %d solves stalled", stalled, cases*points)
	}
}

func TestLoadsAreOptimisedWithAnyCurve(t *testing.T) {
	for name, curves := range enginetest.Congestions() {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 4))
			for k, model := range []enginetest.Location{{Budget: 2, Coverage: 0.6}, {EqualLoad: true}, {Coverage: 0.5, TotalLoad: 0.2}} {
				model.Sites, model.Customers, model.Curves = 8, 20, curves
				if stalled := model.Case(random).Check(t, 5, true, newEngine); stalled > 0 {
					t.Errorf("model %d: %d solves stalled", k, stalled)
				}
			}
		})
	}
}

// With many open sites, a solve takes only some of each customer's columns.
func TestSiftingKeepsTheOptimum(t *testing.T) {
	var engine *Engine
	c := enginetest.Location{Sites: 40, Customers: 25, Budget: 2}.Case(rand.New(rand.NewPCG(1, 5)))
	points, left := c.Point, false
	c.Point = func() []float64 {
		left = left || slices.Contains(engine.colStatus, sifted)
		return points()
	}
	stalled := c.Check(t, 6, true, func(p *standard.Part) standard.Engine {
		engine = New(p, 1e-4)
		return engine
	})
	if stalled > 0 || !left {
		t.Errorf("%d solves stalled; columns were left out: %v", stalled, left)
	}
}

func TestClosestAssignmentAgreesWithHiGHS(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 6))
	for k, model := range []enginetest.Location{{Budget: 2, Coverage: 0.4, Curves: enginetest.Congestions()["square"]}, {Coverage: 0.5}, {}} {
		model.Sites, model.Customers, model.Closest = 8, 20, true
		stalled := model.Case(random).Check(t, 6, true, func(p *standard.Part) standard.Engine {
			if !p.Nested {
				t.Errorf("model %d: the blocks were not sorted", k)
			}
			return newEngine(p)
		})
		if stalled > 0 {
			t.Errorf("model %d: %d solves stalled", k, stalled)
		}
	}
}
