package onerow

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// far stands for a missing bound in bruteForce.
const far = 1e6

// bruteForce tries each vertex: all items at an end of their range, but for at most one that makes the row tight.
func bruteForce(k Knapsack, need float64, bounds []float64) float64 {
	best := math.Inf(1)
	for full := range 1 << len(k.Items) {
		cost, missing := 0.0, need
		for i, it := range k.Items {
			if full>>i&1 == 1 {
				cost, missing = cost+it.Ratio*it.Weight*min(bounds[it.Col], far), missing-it.Weight*min(bounds[it.Col], far)
			}
		}
		if missing == 0 || missing < 0 && !k.Equality {
			best = min(best, cost)
		}
		for i, it := range k.Items {
			if x := missing / it.Weight; full>>i&1 == 0 && x >= 0 && x <= min(bounds[it.Col], far) {
				best = min(best, cost+it.Ratio*missing)
			}
		}
	}
	return best
}

func TestAgainstBruteForce(t *testing.T) {
	random, seen := rand.New(rand.NewPCG(1, 1)), map[string]int{}
	for trial := range 4000 {
		k, need := Knapsack{Equality: trial%2 == 0, Negative: trial%3 == 0}, float64(random.IntN(30)-6)
		bounds := make([]float64, 1+random.IntN(8))
		for col := range bounds {
			it := Item{int32(col), float64(1 + random.IntN(3)), float64(random.IntN(9) - 3)}
			if k.Negative && random.IntN(2) == 0 {
				it.Weight = -it.Weight
			}
			k.Items, bounds[col] = append(k.Items, it), []float64{0, 1, 1, 2, 2, 3, 5, math.Inf(1)}[random.IntN(8)]
		}
		if k.Sorted = trial%5 < 2; k.Sorted {
			k.Items = new(Sorter).ByRatio(k.Items)
		}
		want, x := bruteForce(k, need, bounds), make([]float64, len(bounds))
		s := k.Solve(need, math.Abs(need), func(col int32) float64 { return bounds[col] }, x)
		switch infeasible, unbounded := math.IsInf(want, 1), want < -far/100; {
		case s.Unbounded != unbounded || (s.Infeasible != 0) != infeasible:
			t.Fatalf("%+v, need %v, bounds %v: got %+v, want %v", k, need, bounds, s, want)
		case unbounded:
			seen["unbounded"]++
			continue
		case infeasible:
			seen["infeasible"]++
			continue
		}
		cost, proved, excess := 0.0, s.Dual*need, -need
		for _, it := range k.Items {
			if x[it.Col] < 0 || x[it.Col] > bounds[it.Col] {
				t.Fatalf("%+v: %v is not within %v", k, x, bounds)
			}
			cost, excess = cost+it.Ratio*it.Weight*x[it.Col], excess+it.Weight*x[it.Col]
			if reduced := (it.Ratio - s.Dual) * it.Weight; reduced < 0 {
				proved += reduced * bounds[it.Col]
			}
		}
		if !(math.Abs(cost-want) < 1e-9 && math.Abs(proved-want) < 1e-9) || excess < -1e-9 || k.Equality && excess > 1e-9 {
			t.Fatalf("%+v, need %v, bounds %v: %v costs %v and %+v proves %v, want %v", k, need, bounds, x, cost, s, proved, want)
		}
		seen["solved"]++
	}
	if min(seen["unbounded"], seen["infeasible"], seen["solved"]) < 100 {
		t.Errorf("too few cases of some kind: %v", seen)
	}
}

func TestTheRadixSortIsStable(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var sorter Sorter
	for _, n := range []int{leastRadix - 1, leastRadix, 1000} {
		items := make([]Item, n)
		for col := range items {
			items[col] = Item{Col: int32(col), Ratio: float64(random.IntN(21)-10) * (1 + 1e-12*float64(random.IntN(3)))}
		}
		want := slices.SortedStableFunc(slices.Values(items), byRatio)
		if got := sorter.ByRatio(items); !slices.Equal(got, want) {
			t.Errorf("%d items are sorted to %v", n, got)
		}
	}
}
