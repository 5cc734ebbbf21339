package examples

// The optima of the gallery's models with convex terms or whole customers, found as in oracles_test.go.

import (
	"math"
	"testing"

	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	solving "cpsl/internal/solve"
)

// congestion is the cost of a site's load, and its slope.
type congestion func(site int, load float64) (cost, slope float64)

func congested(t *testing.T) float64 {
	return readWarehouses(t).balanced(func(_ int, load float64) (float64, float64) { return 0.1 * load * load, 0.2 * load })
}

func queueing(t *testing.T) float64 {
	const waiting = 300
	w := readWarehouses(t)
	return w.balanced(func(i int, load float64) (float64, float64) {
		spare := max(w.capacities[i]-load, 0)
		return waiting * load / spare, waiting * w.capacities[i] / (spare * spare)
	})
}

// balanced tries every set of sites. It moves flow between pairs of them until the Lagrangian bound, with the
// slopes as prices, meets the cost or passes the best so far.
func (w warehouses) balanced(f congestion) float64 {
	best := infinity
	return least(len(w.opening), func(closed subset) float64 {
		open := 1<<len(w.opening) - 1 - closed // the roomy sets first, which converge fast
		flows, loads, prices := w.matrix(), make([]float64, len(w.opening)), make([]float64, len(w.opening))
		for j, demand := range w.demands {
			for i := range loads {
				if open.has(i) {
					flows[j][i] = demand * w.capacities[i] / open.sum(w.capacities)
					loads[i] += flows[j][i]
				}
			}
		}
		for open != 0 {
			cost, bound := open.sum(w.opening), open.sum(w.opening)
			for i, load := range loads {
				own, slope := f(i, load)
				cost, bound, prices[i] = cost+own, bound+own-slope*load, slope
				for j, flow := range flows {
					cost += w.costs[j][i] * flow[i] / w.demands[j]
				}
			}
			if bound += w.nearest(open, prices); cost == infinity || bound > best || cost-bound < 1e-5 {
				best = min(best, cost)
				return cost
			}
			for j, flow := range flows {
				w.exchange(f, open, j, flow, loads)
			}
		}
		return infinity
	})
}

// exchange moves a customer's flow between each pair of sites for as long as that pays.
func (w warehouses) exchange(f congestion, open subset, j int, flow, loads []float64) {
	for from := range loads {
		for to := range loads {
			pays := func(amount float64) bool {
				_, saved := f(from, loads[from]-amount)
				_, added := f(to, loads[to]+amount)
				return saved-added > (w.costs[j][to]-w.costs[j][from])/w.demands[j]
			}
			if flow[from] > 0 && open.has(to) && pays(0) {
				amount := bisect(0, flow[from], pays)
				flow[from], flow[to], loads[from], loads[to] = flow[from]-amount, flow[to]+amount, loads[from]-amount, loads[to]+amount
			}
		}
	}
}

// wholeCustomers tries every assignment in the districts. It returns, for each set of sites, the least running cost
// of those that use no other site.
func wholeCustomers(sites, customers []row, demands []float64, own func(site int, load float64) float64) []float64 {
	best, loads, distances := make([]float64, 1<<len(sites)), make([]float64, len(sites)), make([][]float64, len(customers))
	for open := range best {
		best[open] = infinity
	}
	for j, customer := range customers {
		for _, site := range sites {
			distances[j] = append(distances[j], distance(site, customer))
		}
	}
	var assign func(j int, used subset, cost float64)
	assign = func(j int, used subset, cost float64) {
		if j < len(customers) {
			for i, before := range loads {
				loads[i] += demands[j]
				assign(j+1, used|1<<i, cost+demands[j]*distances[j][i])
				loads[i] = before
			}
			return
		}
		for i, load := range loads {
			cost += own(i, load)
		}
		for open := range best {
			if subset(open)&used == used {
				best[open] = min(best[open], cost)
			}
		}
	}
	assign(0, 0, 0)
	return best
}

func singleSource(t *testing.T) float64 {
	sites, customers := readCSV(t, "models/districts/sites.csv"), readCSV(t, "models/districts/customers.csv")
	capacities := values(sites, "capacity")
	running := wholeCustomers(sites, customers, values(customers, "demand"), func(i int, load float64) float64 {
		if load > capacities[i] {
			return infinity
		}
		return 0.2 * load * math.Sqrt(load)
	})
	return least(len(sites), func(open subset) float64 { return open.sum(values(sites, "cost")) + running[open] })
}

func twoStage(t *testing.T) float64 {
	sites, customers := readCSV(t, "models/districts/sites.csv"), readCSV(t, "models/districts/customers.csv")
	capacities, expected := values(sites, "capacity"), make([]float64, 1<<len(sites))
	for _, scenario := range readCSV(t, "models/districts/scenarios.csv") {
		demands := values(customers, "demand")
		for j, customer := range customers {
			demands[j] *= scenario.get(map[bool]string{true: "west", false: "east"}[customer.get("x") < 5])
		}
		for open, cost := range wholeCustomers(sites, customers, demands, func(i int, load float64) float64 { return 6 * max(load-capacities[i], 0) }) {
			expected[open] += scenario.get("probability") * cost
		}
	}
	return least(len(sites), func(open subset) float64 { return open.sum(values(sites, "cost")) + expected[open] })
}

// The optima are SCIP's, to eight digits.
func TestConvexTermsHaveTheirKnownOptima(t *testing.T) {
	for name, want := range map[string]float64{"queue": 4908.8668, "power": 11736.226, "norm": 4318.6894} {
		t.Run(name, func(t *testing.T) {
			r, err := solve(t, load(t, "testdata/convex/"+name+".cpsl", ""), pipeline.DefaultOptions().Method)
			if err != nil {
				t.Fatal(err)
			}
			if r.Status != result.Optimal || math.Abs(r.Objective-want) > tolerance*want {
				t.Errorf("%s with %v, want %v", r.Status, r.Objective, want)
			}
		})
	}
}

// Without the perturbation of separated points, each engine still has to close the gap on a queue.
func TestAQueueNeedsNoPerturbation(t *testing.T) {
	const want = 4908.8668
	model := load(t, "testdata/convex/queue.cpsl", "")
	for _, subsolver := range []solving.Subsolver{solving.AutoSubsolver, solving.BlockSubsolver, solving.HighsSubsolver} {
		options := pipeline.DefaultOptions()
		options.Method, options.Epsilon, options.Subsolver = result.Benders, 0, subsolver
		r, err := model.Solve(t.Context(), options)
		if err != nil {
			t.Fatal(err)
		}
		if r.Status != result.Optimal || math.Abs(r.Objective-want) > tolerance*want || r.Stats.Subproblems > 200 {
			t.Errorf("engine %d: %s with %v after %+v, want %v", subsolver, r.Status, r.Objective, r.Stats, want)
		}
	}
}
