package gub

import (
	"math"
	"math/rand/v2"
	"testing"

	"cpsl/backends/internal/benders/subproblem/enginetest"
	"cpsl/backends/internal/benders/subproblem/simplex"
	"cpsl/backends/internal/benders/subproblem/standard"
)

func newEngine(p *standard.Part) standard.Engine {
	if e := New(p); e != nil {
		return e
	}
	return simplex.New(p, 0)
}

func TestLocationModelsAgreeWithHiGHS(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 1))
	for k, model := range []enginetest.Location{{}, {Unlinked: true}, {Coverage: 0.7}, {Coverage: 0.5, Unlinked: true}, {Unlinked: true, Whole: true, Surplus: true}, {Sentinel: 1e9, Whole: true}} {
		model.Sites, model.Customers = 20, 50
		if stalled := model.Case(random).Check(t, 12, true, newEngine); stalled > 0 {
			t.Errorf("model %d: %d solves stalled", k, stalled)
		}
	}
}

func TestLoadsAreOptimisedWithAnyCurve(t *testing.T) {
	for name, curves := range enginetest.Congestions() {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(2, 2))
			for k, model := range []enginetest.Location{{}, {EqualLoad: true}, {Coverage: 0.5}} {
				model.Sites, model.Customers, model.Curves = 8, 20, curves
				if stalled := model.Case(random).Check(t, 6, true, newEngine); stalled > 0 {
					t.Errorf("model %d: %d solves stalled", k, stalled)
				}
			}
		})
	}
}

func TestRandomProblemsAgreeWithHiGHS(t *testing.T) {
	const cases, points = 150, 5
	random, stalled := rand.New(rand.NewPCG(2, 3)), 0
	for k := range cases {
		stalled += enginetest.Shape{BlockRows: 1 + k%3/2, LinkRows: 5, LinkCols: 2}.Case(random).Check(t, points, true, newEngine)
	}
	if stalled > cases*points/50 {
		t.Errorf("%d of %d solves stalled", stalled, cases*points)
	}
}

// Cutters start from one basis and do not disturb each other. Each is exact at this size.
func TestCuttersAreIndependentAndExact(t *testing.T) {
	c := enginetest.Location{Sites: 20, Customers: 50}.Case(rand.New(rand.NewPCG(2, 4)))
	form := c.Form(t)
	engine := New(form.Parts[0])
	first, second := engine.Cutter(), engine.Cutter()
	var points [][]float64
	var bounds []float64
	for range 10 {
		point := c.Point()
		cuts, _ := first(point)
		points, bounds = append(points, point), append(bounds, enginetest.Bound(form, cuts, point))
		if got, want := bounds[len(bounds)-1], c.Optimum(t, point, false); !enginetest.Near(got, want) {
			t.Errorf("the cuts give %v, want %v", got, want)
		}
	}
	for k, point := range points {
		if cuts, _ := second(point); enginetest.Bound(form, cuts, point) != bounds[k] {
			t.Errorf("the second cutter differs at point %d", k)
		}
	}
}

func TestClosedRowGetsTheMultiplierOfItsKnapsack(t *testing.T) {
	for _, c := range []struct{ room, growth, want float64 }{{7, 0, 0}, {5, 0, 1}, {3, 0, 2}, {1, 0, 3}, {0, 1.6, 2}, {0, 0.8, 2.5}} {
		items := []item{{ratio: 1, size: 2}, {ratio: 3, size: 2}, {ratio: 2, size: 2}}
		if got := fill(items, func(x float64) float64 { return c.room + c.growth*x }); math.Abs(got-c.want) > 1e-5 {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
