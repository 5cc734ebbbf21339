package compiler

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCheapestAgreesWithSorting(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var p picker
	for trial := range 300 {
		costs, kinds := make([]float64, 2+random.IntN(1500)), 1+random.IntN(2000)
		order := make([]int32, len(costs))
		for k := range costs {
			if costs[k], order[k] = float64(random.IntN(kinds)), int32(k); trial%3 == 0 && k%4 != 0 {
				costs[k] += 5000 // which misleads a sample
			}
		}
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(costs[a], costs[b]) })
		got := make([]int32, 1+random.IntN(min(len(costs)-1, 200)))
		next, usual := p.cheapest(costs, got)
		if !usual || next != costs[order[len(got)]] || !slices.Equal(got, slices.Sorted(slices.Values(order[:len(got)]))) {
			t.Fatalf("trial %d: %v, then %v", trial, got, next)
		}
	}
}
