package bottleneck

// Where a restriction is set covering under a budget, a local search finds most plans sooner than a tree. Each step
// opens the best site of a customer that is not covered, and closes those that are missed least until the budget
// holds. Customers that stay uncovered gain weight, which leads the search out of its local optima.

import (
	"context"
	"math/rand/v2"
	"slices"

	"cpsl/internal/problem"
)

// A quick local search reads quickPasses times as many entries as the covering rows have, a thorough one
// thoroughPasses times, and neither more than mostSwapWork.
const quickPasses, thoroughPasses, mostSwapWork = 100, 3000, 200_000_000

// swaps is the state of a local search. Sites are the restriction's columns, and customers its covering rows.
type swaps struct {
	sitesOf, customersOf problem.Matrix
	cost                 []float64

	open      []int32
	spent     float64
	score     []int   // by site: the weight that it alone covers if it is open, or would newly cover if not
	changed   []int   // by site: the step of its last change
	weight    []int   // by customer
	covers    []int32 // by customer: how many open sites cover it,
	coveredBy []int32 // and their exclusive or, which is the site if there is one
	uncovered []int32
	work      int
}

// isSetCovering reports whether the restriction is a budget, and rows that each ask for one site.
func (r *restriction) isSetCovering() bool {
	return r.budget >= 0 && len(r.customers) > 0 && !slices.ContainsFunc(r.customers, func(c customer) bool { return c.need > 1 }) &&
		!slices.Contains(r.q.Cost, 0)
}

// searchLocally looks for a plan of a set covering restriction that has all its rows, from the sites of start, which
// may be nil. It returns the open columns.
func (r *restriction) searchLocally(ctx context.Context, start []float64, passes int) (open []int32, ok bool) {
	q := &r.q
	rows, budget := q.NumRows(), q.RowUpper[r.budget]
	s := &swaps{
		sitesOf: q.Rows, customersOf: q.Rows.Transpose(q.NumCols()), cost: q.Cost,
		score: make([]int, q.NumCols()), changed: make([]int, q.NumCols()),
		weight: make([]int, rows), covers: make([]int32, rows), coveredBy: make([]int32, rows),
	}
	s.covers[r.budget] = 2 // so that no change of a site touches it
	for row := range int32(rows) {
		if sites, _ := q.Rows.Row(int(row)); int(row) == r.budget {
			continue
		} else if len(sites) == 0 {
			return nil, false
		}
		s.uncovered, s.weight[row] = append(s.uncovered, row), 1
		s.addToScores(row, 1)
	}
	for site, col := range r.cols {
		if start != nil && start[col] > 0.5 {
			s.add(int32(site))
		}
	}
	rng := rand.New(rand.NewPCG(1, uint64(len(q.Rows.Index))))
	limit := min(passes*len(q.Rows.Index), mostSwapWork)
	for step := 1; len(s.uncovered) > 0; step++ {
		if s.work > limit || ctx.Err() != nil {
			return nil, false
		}
		sites, _ := s.sitesOf.Row(int(s.uncovered[rng.IntN(len(s.uncovered))]))
		site := s.choose(sites, 1, step)
		s.add(site)
		for s.changed[site] = step; s.spent > budget && len(s.open) > 0; {
			site := s.choose(s.open, -1, step)
			s.drop(site)
			s.changed[site] = step
		}
		for _, row := range s.uncovered {
			s.weight[row]++
			s.addToScores(row, 1)
		}
	}
	return s.open, true
}

// choose returns the site with the highest sign·score for its cost, and of equals the one that has rested longest.
// One that has changed in this step or the last comes after all others.
func (s *swaps) choose(sites []int32, sign float64, step int) int32 {
	best, bestValue, bestRested := int32(-1), 0.0, false
	for _, site := range sites {
		value, rested := sign*float64(s.score[site])/s.cost[site], s.changed[site] < max(step-1, 1)
		if best < 0 || rested && !bestRested ||
			rested == bestRested && (value > bestValue || value == bestValue && s.changed[site] < s.changed[best]) {
			best, bestValue, bestRested = site, value, rested
		}
	}
	s.work += len(sites)
	return best
}

func (s *swaps) addToScores(row int32, weight int) {
	sites, _ := s.sitesOf.Row(int(row))
	for _, site := range sites {
		s.score[site] += weight
	}
	s.work += len(sites)
}

func (s *swaps) add(site int32) {
	rows, _ := s.customersOf.Row(int(site))
	for _, row := range rows {
		switch s.covers[row] {
		case 0:
			s.addToScores(row, -s.weight[row])
			s.score[site] += s.weight[row]
		case 1:
			s.score[s.coveredBy[row]] -= s.weight[row]
		}
		s.covers[row]++
		s.coveredBy[row] ^= site
	}
	s.uncovered = slices.DeleteFunc(s.uncovered, func(row int32) bool { return s.covers[row] > 0 })
	s.open, s.spent, s.work = append(s.open, site), s.spent+s.cost[site], s.work+len(rows)
}

func (s *swaps) drop(site int32) {
	rows, _ := s.customersOf.Row(int(site))
	for _, row := range rows {
		s.covers[row]--
		s.coveredBy[row] ^= site
		switch s.covers[row] {
		case 0:
			s.score[site] -= s.weight[row]
			s.addToScores(row, s.weight[row])
			s.uncovered = append(s.uncovered, row)
		case 1:
			s.score[s.coveredBy[row]] += s.weight[row]
		}
	}
	s.open = slices.DeleteFunc(s.open, func(other int32) bool { return other == site })
	s.spent, s.work = s.spent-s.cost[site], s.work+len(rows)
}

// swapDown lowers the best plan's level by local search alone: by a bisection with quick searches, and then with
// thorough ones until one fails. It reports whether the model suits that.
func (s *search) swapDown(ctx context.Context) (suits bool) {
	for low := 0; s.high > 0 && ctx.Err() == nil; {
		at, passes := (low+s.high-1)/2, quickPasses
		if low >= s.high {
			at, passes = s.high-1, thoroughPasses
		}
		r := s.restrict(s.levels[at], false)
		if !r.isSetCovering() {
			return false
		}
		for id := range s.customers {
			r.cover(int32(id))
		}
		if open, ok := r.searchLocally(ctx, s.best.X, passes); ok {
			clear(s.x)
			for _, site := range open {
				s.x[r.cols[site]] = 1
			}
			r.fill(s.x)
			s.offer()
		}
		if s.high > at {
			if low = at + 1; passes == thoroughPasses {
				break
			}
		}
	}
	return true
}
