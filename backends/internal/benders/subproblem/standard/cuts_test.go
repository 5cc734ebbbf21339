package standard_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"cpsl/backends/internal/benders/subproblem/enginetest"
	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/internal/problem"
)

// Multipliers that no solver has seen give weak cuts or none, and never a wrong one.
func TestAnyMultipliersGiveValidCuts(t *testing.T) {
	random, made := rand.New(rand.NewPCG(3, 1)), 0
	for range 60 {
		c := enginetest.Shape{BlockRows: 2, LinkRows: 3, LinkCols: 2, LinkColsInBlocks: true}.Case(random)
		form := c.Form(t)
		var cuts []standard.Cut
		for _, p := range form.Parts {
			for _, costWeight := range []float64{0, 1, 1} {
				dual := standard.NewDual(p)
				for row := range p.NumRows() {
					if dual.Values[row] = 0.3 * random.NormFloat64(); !p.Equality(row) {
						dual.Values[row] = max(dual.Values[row], 0)
					}
				}
				more, _ := dual.Cuts(costWeight, c.Point())
				cuts = append(cuts, more...)
			}
			cuts = append(cuts, standard.NewScreen(p).Cuts(c.Point())...)
		}
		made += len(cuts)
		for range 3 {
			point := c.Point()
			if got, want := enginetest.Bound(form, cuts, point), c.Optimum(t, point, false); got > want && !enginetest.Near(got, want) {
				t.Errorf("the cuts give %v at a point whose value is %v", got, want)
			}
		}
	}
	if made < 100 {
		t.Errorf("only %d cuts were made", made)
	}
}

// With x = z, the cost x − (1 + 1e-10)·z falls without end, however small that slope is.
func TestFaintSlopeIsCharged(t *testing.T) {
	for upper, want := range map[float64]float64{1e11: -10, math.Inf(1): math.Inf(-1)} {
		p := &problem.Problem{
			Lower: []float64{0, 0}, Upper: []float64{upper, upper}, Cost: []float64{1, -1 - 1e-10}, Integer: make([]bool, 2),
			RowLower: []float64{0}, RowUpper: []float64{0},
		}
		p.Rows.AppendRow([]int32{0, 1}, []float64{1, -1})
		split := &problem.Split{SubCols: 2, Blocks: 1, Components: 1, ColBlock: []int32{0, 0}, RowBlock: []int32{0}, BlockComponent: []int32{0}}
		form := (&enginetest.Case{Problem: p, Split: split}).Form(t)
		dual := standard.NewDual(form.Parts[0])
		dual.Values[0] = 1
		cuts, _ := dual.Cuts(1, nil)
		if got := enginetest.Bound(form, cuts, nil); got != want && !(math.Abs(got-want) < 1e-4) {
			t.Errorf("with bounds of %v the cuts give %v, want %v", upper, got, want)
		}
	}
}
