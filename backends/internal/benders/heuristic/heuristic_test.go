package heuristic

import (
	"slices"
	"testing"
)

func situation(best []float64) *Situation {
	return &Situation{
		Integers: []int32{0, 1, 2, 3}, Relaxed: []float64{1, 0.5, 0, 1}, Best: best,
		Near: func(col int32, _ int) []int32 { return []int32{col, 0} },
	}
}

func TestProposals(t *testing.T) {
	all := All()
	for k, want := range [][]Fixing{{{0, 1}, {2, 0}, {3, 1}}, {{0, 1}, {2, 0}, {3, 1}}, {{2, 0}, {3, 1}}} {
		if got, ok := all[k].Propose(situation([]float64{1, 1, 0, 1})); !ok || !slices.Equal(got, want) {
			t.Errorf("heuristic %d fixes %v, want %v", k, got, want)
		}
		if _, ok := all[k].Propose(situation(nil)); ok != (k == 0) {
			t.Errorf("without a solution, heuristic %d proposes: %t", k, ok)
		}
	}
	if got, _ := all[1].Propose(situation([]float64{0, 1, 1, 1})); !slices.Equal(got, []Fixing{{3, 1}}) {
		t.Errorf("the best solution and the relaxation agree on column 3 alone, not on %v", got)
	}
}

func TestNeighbourhoodFollowsWhatCanBeSearched(t *testing.T) {
	n := &neighbourhood{size: firstNeighbourhood}
	if n.Observe(true); n.size <= firstNeighbourhood {
		t.Errorf("after a whole search the size is %v", n.size)
	}
	for range 100 {
		n.Observe(false)
	}
	if n.size != leastNeighbourhood {
		t.Errorf("after many unfinished searches the size is %v", n.size)
	}
}
