package dense

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Small whole numbers make every order of summation exact.
func TestKernelsAtEveryLength(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := range 70 {
		x, y := make([]float64, n), make([]float64, n+2)
		for k := range y {
			y[k] = float64(random.IntN(200) - 100)
		}
		want, dot := slices.Clone(y), 0.0
		for k := range x {
			x[k] = float64(random.IntN(200) - 100)
			dot, want[k] = dot+x[k]*y[k], y[k]-3*x[k]
		}
		if Dot(x, y) != dot || dotPortable(x, y) != dot {
			t.Errorf("length %d: the inner product is %v, not %v", n, Dot(x, y), dot)
		}
		if Axpy(-3, x, y); !slices.Equal(y, want) {
			t.Errorf("length %d: Axpy gives %v, not %v", n, y, want)
		}
	}
}
