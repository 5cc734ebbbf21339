package simplex

import (
	"math/rand/v2"
	"testing"

	"cpsl/backends/internal/benders/subproblem/enginetest"
	"cpsl/backends/internal/benders/subproblem/standard"
)

func newEngine(p *standard.Part) standard.Engine { return New(p, 0) }

func TestAgreesWithTheWholeLP(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	enginetest.Location{Sites: 6, Customers: 20, Budget: 2}.Case(random).Check(t, 8, false, newEngine)
	for range 40 {
		enginetest.Shape{BlockRows: 3, LinkRows: 4, LinkCols: 2, LinkColsInBlocks: true}.Case(random).Check(t, 4, false, newEngine)
	}
}
