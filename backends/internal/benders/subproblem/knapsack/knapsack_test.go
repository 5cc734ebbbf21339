package knapsack

import (
	"math/rand/v2"
	"testing"

	"cpsl/backends/internal/benders/subproblem/enginetest"
	"cpsl/backends/internal/benders/subproblem/standard"
)

func newEngine(p *standard.Part) standard.Engine { return New(p, 0) }

func TestAgreesWithHiGHS(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	enginetest.Location{Sites: 8, Customers: 30, Uncapacitated: true}.Case(random).Check(t, 8, false, newEngine)
	for range 60 {
		enginetest.Shape{BlockRows: 1}.Case(random).Check(t, 4, false, newEngine)
	}
}
