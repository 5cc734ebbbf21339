package gub

import (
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
	for k, model := range []enginetest.Location{{}, {Unlinked: true}, {Coverage: 0.7}, {Coverage: 0.5, Unlinked: true}} {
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
