package nth

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSelectAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		values, kinds := make([]float64, 1+random.IntN(200)), 1+random.IntN(300)
		for k := range values {
			values[k] = float64(random.IntN(kinds))
		}
		sorted, n := slices.Sorted(slices.Values(values)), random.IntN(len(values))
		Select(values, n)
		slices.Sort(values[:n])
		if slices.Sort(values[n+1:]); !slices.Equal(values, sorted) {
			t.Fatalf("place %d of %v", n, values)
		}
	}
}
