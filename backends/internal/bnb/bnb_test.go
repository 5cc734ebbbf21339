package bnb

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// covering is to choose items of the least cost whose weights reach a need.
type covering struct {
	costs, weights []float64 // by cost for each unit of weight
	need           float64
}

func randomCovering(random *rand.Rand) *covering {
	c, rate := &covering{}, 1.0
	for range 1 + random.IntN(11) {
		weight := float64(1 + random.IntN(30))
		rate += random.Float64() / 10
		c.costs, c.weights, c.need = append(c.costs, rate*weight), append(c.weights, weight), c.need+weight
	}
	c.need = math.Ceil(c.need * 1.15 * random.Float64()) // some cannot be met
	return c
}

func (c *covering) bruteForce() float64 {
	best := math.Inf(1)
	for set := range 1 << len(c.costs) {
		cost, weight := 0.0, 0.0
		for k := range c.costs {
			if set>>k&1 == 1 {
				cost, weight = cost+c.costs[k], weight+c.weights[k]
			}
		}
		if weight >= c.need {
			best = min(best, cost)
		}
	}
	return best
}

// choice has decided the first items.
type choice struct {
	Node
	decided      int
	cost, weight float64
	revisited    bool
}

// search pauses, ends plunges, holds nodes and visits them again, all at random.
type search struct {
	*covering
	t             *testing.T
	random        *rand.Rand
	best, optimum float64
	slack         float64
}

func (s *search) prunes(bound float64) bool { return bound >= s.best-s.slack }

func (s *search) check(bound float64) {
	s.t.Helper()
	if bound > s.optimum+1e-9 {
		s.t.Fatalf("the bound is %v, above the optimum %v", bound, s.optimum)
	}
}

type task struct {
	*search
	tree      *Tree[*choice]
	elsewhere float64 // the bound of what the other trees have
}

func (t task) Proceeds(*choice, bool) bool {
	t.check(min(t.tree.Bound(), t.elsewhere))
	return t.random.IntN(5) > 0
}

func (t task) Visit(n *choice, _ bool) ([]*choice, float64) {
	if t.check(min(t.tree.Bound(), t.elsewhere)); t.prunes(n.Bound) {
		t.t.Fatalf("a node at %v is visited beside a solution of %v", n.Bound, t.best)
	}
	bound, missing := n.cost, t.need-n.weight
	for k := n.decided; k < len(t.costs) && missing > 0; k++ {
		bound, missing = bound+t.costs[k]*min(missing/t.weights[k], 1), missing-t.weights[k]
	}
	switch n.Bound = bound; {
	case missing > 0:
		return nil, math.Inf(1)
	case n.weight >= t.need:
		t.best = min(t.best, n.cost)
		return nil, n.cost
	case !n.revisited && t.random.IntN(4) == 0:
		if n.revisited = true; t.random.IntN(2) == 0 {
			return []*choice{n}, math.Inf(1)
		}
		t.tree.Hold(n)
		return nil, math.Inf(1)
	}
	without := &choice{Node: Node{Bound: bound}, decided: n.decided + 1, cost: n.cost, weight: n.weight}
	with := *without
	with.cost, with.weight = n.cost+t.costs[n.decided], n.weight+t.weights[n.decided]
	return []*choice{&with, without}, math.Inf(1)
}

// Batches deal nodes to three trees and merge them. The bound must hold throughout, and meet the optimum at the end.
func TestAgainstBruteForce(t *testing.T) {
	random, infeasible, inexact := rand.New(rand.NewPCG(1, 1)), 0, 0
	for trial := range 1200 {
		c, order := randomCovering(random), Order(trial%2)
		s := &search{covering: c, t: t, random: random, best: math.Inf(1), optimum: c.bruteForce(), slack: float64(trial % 3 * 4)}
		whole := New[*choice](order, s.prunes)
		whole.Push(&choice{Node: Node{Bound: math.Inf(-1)}})
		for whole.Len() > 0 {
			var trees []*Tree[*choice]
			for len(trees) < 3 && whole.Len() > 0 {
				tree := New[*choice](order, s.prunes)
				tree.Push(whole.Pop())
				trees = append(trees, tree)
			}
			for k, tree := range trees {
				elsewhere := whole.Bound()
				for _, later := range trees[k+1:] {
					elsewhere = min(elsewhere, later.Bound())
				}
				tree.Explore(task{s, tree, elsewhere})
				whole.Merge(tree)
			}
			s.check(whole.Bound())
		}
		if bound := whole.Bound(); bound < s.best-s.slack || s.best > s.optimum+s.slack+1e-9 {
			t.Fatalf("trial %d: the search ends with %v and a bound of %v, and the optimum is %v", trial, s.best, bound, s.optimum)
		}
		if math.IsInf(s.optimum, 1) {
			infeasible++
		} else if s.best > s.optimum+1e-9 {
			inexact++
		}
	}
	if infeasible == 0 || inexact == 0 {
		t.Errorf("%d problems were infeasible, and %d had their optimum discarded; want some of each", infeasible, inexact)
	}
}

// script visits a fixed tree, in which a node is known by its bound.
type script struct {
	children map[float64][]float64
	plunges  bool
	visited  []float64
}

func (s *script) Proceeds(_ *choice, plunging bool) bool { return !plunging || s.plunges }

func (s *script) Visit(n *choice, _ bool) (next []*choice, rest float64) {
	s.visited = append(s.visited, n.Bound)
	for _, bound := range s.children[n.Bound] {
		next = append(next, &choice{Node: Node{Bound: bound}})
	}
	return next, math.Inf(1)
}

func TestOrder(t *testing.T) {
	for _, test := range []struct {
		order   Order
		plunges bool
		want    []float64
	}{
		{BestFirst, false, []float64{0, 1, 2, 3, 4, 5}},
		{BestFirst, true, []float64{0, 3, 5, 1, 2, 4}},
		{DepthFirst, false, []float64{0, 3, 5, 4, 2, 1}},
		{DepthFirst, true, []float64{0, 3, 5, 4, 2, 1}},
	} {
		s := &script{children: map[float64][]float64{0: {3, 2, 1}, 3: {5, 4}, 2: {9}}, plunges: test.plunges}
		tree := New[*choice](test.order, func(bound float64) bool { return bound >= 8 })
		tree.Push(&choice{})
		if tree.Explore(s); !slices.Equal(s.visited, test.want) || tree.Bound() != 9 {
			t.Errorf("%+v: visited %v, with a bound of %v", test, s.visited, tree.Bound())
		}
	}
}
