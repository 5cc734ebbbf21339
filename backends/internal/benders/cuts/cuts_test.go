package cuts

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/backends/internal/benders/master"
)

// eachPoint visits every whole point of the box, with a continuous column in steps of a quarter.
func eachPoint(p Point, x []float64, visit func()) {
	col := len(p.X) - len(x)
	if len(x) == 0 {
		visit()
		return
	}
	step := 0.25
	if p.Integer[col] {
		step = 1
	}
	for x[0] = p.Lower[col]; x[0] <= p.Upper[col]; x[0] += step {
		eachPoint(p, x[1:], visit)
	}
}

func TestCutsKeepEveryWholePoint(t *testing.T) {
	found := 0
	for seed := range uint64(1500) {
		random := rand.New(rand.NewPCG(seed, 5))
		var p Point
		r, size := &master.Row{Estimate: master.Constraint, Equality: random.IntN(5) == 0}, math.Pow(1000, float64(random.IntN(4)))
		for col := range int32(2 + random.IntN(5)) {
			lower := float64(-random.IntN(4) / 3)
			upper := lower + 1 + float64(random.IntN(5)/4)
			x := []float64{lower, upper, lower + random.Float64()}[random.IntN(3)]
			p.X, p.Lower, p.Upper, p.Integer = append(p.X, x), append(p.Lower, lower), append(p.Upper, upper), append(p.Integer, random.IntN(6) > 0)
			r.Cols, r.Coefs = append(r.Cols, col), append(r.Coefs, size*float64((1+random.IntN(12))*(1-2*(random.IntN(4)/3))))
		}
		r.Constant = -size * math.Floor(r.At(p.X)/size)
		for _, cut := range Separate(p, []*master.Row{r}) {
			if found++; cut.At(p.X) <= 0 {
				t.Fatalf("seed %d: a cut is not violated", seed)
			}
			x := make([]float64, len(p.X))
			eachPoint(p, x, func() {
				if side := r.At(x); (side == 0 || side < 0 && !r.Equality) && cut.At(x) > 1e-12 {
					t.Fatalf("seed %d: %v is cut off by %v", seed, x, cut.At(x))
				}
			})
		}
	}
	if found < 500 {
		t.Errorf("only %d cuts were found", found)
	}
}

// Sites of capacity 8 that have to carry 20 are at least three.
func TestEqualCapacitiesAreRoundedUp(t *testing.T) {
	p := Point{X: []float64{1, 0.5, 0.5, 0.5, 0}, Lower: make([]float64, 5), Upper: slices.Repeat([]float64{1}, 5), Integer: slices.Repeat([]bool{true}, 5)}
	r := &master.Row{Estimate: master.Constraint, Cols: []int32{0, 1, 2, 3, 4}, Coefs: slices.Repeat([]float64{-8}, 5), Constant: 20}
	if !slices.ContainsFunc(Separate(p, []*master.Row{r}), func(cut *master.Row) bool {
		return slices.Equal(cut.Coefs, slices.Repeat([]float64{-1}, 5)) && math.Abs(cut.Constant-3) < 1e-9
	}) {
		t.Error("no cut says that three sites open")
	}
}
