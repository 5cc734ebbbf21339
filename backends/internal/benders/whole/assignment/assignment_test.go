package assignment

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// random draws a problem whose resources are capacities, overflows or squares, protected or not. cost states them again, by hand.
func random(seed uint64) (p *Problem, cost func(plan []int32) float64) {
	draw := rand.New(rand.NewPCG(seed, 0))
	choices, bins := 2+draw.IntN(7), 1+draw.IntN(3)
	costUnit, weightUnit := math.Pow(10, float64(draw.IntN(13)-6)), math.Pow(10, float64(draw.IntN(13)-6))
	number := func(most int) float64 {
		if seed%2 == 0 {
			return float64(1 + draw.IntN(most))
		}
		return 0.1 + float64(most)*draw.Float64()
	}
	p = &Problem{First: []int32{0}}
	var costs []func(load float64) float64
	for range bins {
		limit, price := (number(12*choices/bins)+0.5)*weightUnit, number(9)*costUnit/weightUnit
		slack, upper, f := Slack{}, limit, func(load float64) float64 { return 0 }
		switch draw.IntN(3) {
		case 0:
			slack, f = Slack{Upper: math.Inf(1), Price: price}, func(load float64) float64 { return price * max(load-limit, 0) }
		case 1:
			slack, upper = Slack{Upper: limit, Scale: price / weightUnit / 20}, 0
			f = func(load float64) float64 { return price / weightUnit / 20 * load * load }
		}
		p.Resources = append(p.Resources, NewResource(math.Inf(-1), upper, 1e-12, slack))
		if seed%3 == 0 {
			p.Resources[len(p.Resources)-1].Protection = &Protection{Budget: number(3) - 0.1, Upper: math.Inf(1), Steady: []float64{weightUnit / 3}}
		}
		costs = append(costs, func(load float64) float64 {
			if load > limit && !math.IsInf(slack.Upper, 1) {
				return math.Inf(1)
			}
			return f(load)
		})
	}
	for c := range int32(choices) {
		for bin := range int32(bins + 1) {
			o := Option{Choice: c, Cost: (number(30) - 10) * costUnit, Share: 1 / float64(bins)}
			if seed%5 == 0 && draw.IntN(8) == 0 {
				o.Cost *= 1e7
			}
			if int(bin) < bins {
				o.Uses = []Use{{Resource: bin, Weight: number(10) * weightUnit}}
				if seed%3 == 0 {
					o.Uses[0].Deviation = (number(4) - 1) * weightUnit
				}
			} else if draw.IntN(3) > 0 {
				continue
			}
			p.Options = append(p.Options, o)
		}
		p.First = append(p.First, int32(len(p.Options)))
	}
	return p, func(plan []int32) (total float64) {
		loads, deviations := make([]float64, bins), make([][]float64, bins)
		for _, o := range plan {
			total += p.Options[o].Cost
			for _, u := range p.Options[o].Uses {
				loads[u.Resource] += u.Weight
				deviations[u.Resource] = append(deviations[u.Resource], max(u.Deviation, 0))
			}
		}
		for bin, load := range loads {
			if protection := p.Resources[bin].Protection; protection != nil {
				all := slices.Sorted(slices.Values(append(deviations[bin], protection.Steady...)))
				for k, deviation := range all {
					load += deviation * min(max(protection.Budget-float64(len(all)-1-k), 0), 1)
				}
			}
			total += costs[bin](load)
		}
		return total
	}
}

func bruteForce(p *Problem, plan []int32, cost func([]int32) float64) float64 {
	c := len(plan)
	if c == p.Choices() {
		return cost(plan)
	}
	best := math.Inf(1)
	for o := p.First[c]; o < p.First[c+1]; o++ {
		best = min(best, bruteForce(p, append(plan, o), cost))
	}
	return best
}

func TestSearchAndAnnealingAgreeWithBruteForce(t *testing.T) {
	feasible, annealed := 0, 0
	for seed := range uint64(1500) {
		p, cost := random(seed)
		want := bruteForce(p, make([]int32, 0, p.Choices()), cost)
		s, margin := NewSearch(p, math.Inf(1)), 0.0
		if !math.IsInf(want, 1) {
			margin = 1e-9 * (math.Abs(want) + 1e-3*s.size)
		}
		for ended := false; !ended; {
			s.Improve(t.Context(), 1000)
			if ended = s.Run(t.Context(), math.Inf(1), margin, 1000); s.Bound > want+margin {
				t.Fatalf("seed %d: the bound %v is above the optimum %v", seed, s.Bound, want)
			}
		}
		if math.IsInf(want, 1) {
			if s.Plan != nil || !math.IsInf(s.Bound, 1) || p.Anneal(t.Context(), p.Rounded(), 10_000, seed) != nil {
				t.Errorf("seed %d has no plan, but got %v and the bound %v", seed, s.Plan, s.Bound)
			}
			continue
		}
		if s.Plan == nil || cost(s.Plan) > want+2*margin || s.Bound < want-2*margin {
			t.Fatalf("seed %d: got %v to %v, want %v", seed, s.Bound, s.Value, want)
		}
		feasible++
		if plan := p.Anneal(t.Context(), p.Rounded(), 100_000, seed); plan != nil && cost(plan) <= want+margin {
			annealed++
		}
	}
	if feasible < 900 || feasible > 1450 || annealed < feasible*8/10 {
		t.Errorf("%d problems have a plan, and annealing finds the best of %d", feasible, annealed)
	}
}

// Items of nearly one rate fill the core, where only a bound is promised.
func TestKnapsackAgreesWithATableOverLoads(t *testing.T) {
	for seed := range uint64(300) {
		draw := rand.New(rand.NewPCG(seed, 0))
		n, k := 5+draw.IntN(120), &knapsack{}
		limit := 1 + draw.IntN(25*n)
		r := NewResource(math.Inf(-1), 0, 0, Slack{Upper: float64(limit), Scale: float64(seed%2) / float64(limit)})
		profits := make([]float64, limit+1)
		for i := range n {
			weight := 1 + draw.IntN(50)
			profit := float64(weight) + float64(seed%7)*draw.Float64()
			k.add(int32(i), profit, float64(weight))
			for load := limit; load >= weight; load-- {
				profits[load] = max(profits[load], profits[load-weight]+profit)
			}
		}
		want := 0.0
		for load, profit := range profits {
			want = min(want, r.Slack.Scale*float64(load*load)-profit)
		}
		got, load, profit := k.solve(&r, 0), 0.0, 0.0
		for _, it := range k.items {
			if it.taken {
				load, profit = load+it.weight, profit+it.profit
			}
		}
		value := r.Slack.Scale*load*load - profit
		if got > want+1e-9 || k.relaxed > want+1e-9 || load > float64(limit) || n <= mostFlips && limit < mostStates/2 && value-got > 1e-9 {
			t.Errorf("seed %d: got %v with a subset of %v, and %v if continuous; want %v", seed, got, value, k.relaxed, want)
		}
	}
}
