package examples

// The optima of the gallery, found without any of cpsl's code: by enumerating the binary variables and
// solving what remains with a textbook method. Parameters have the values that the models give them.

import (
	"encoding/csv"
	"math"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

var infinity = math.Inf(1)

type row map[string]string

func (r row) get(column string) float64 {
	value, err := strconv.ParseFloat(r[column], 64)
	if err != nil {
		panic(column + ": " + err.Error())
	}
	return value
}

func readCSV(t *testing.T, elements ...string) []row {
	t.Helper()
	file, err := os.Open(filepath.Join(elements...))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	rows := make([]row, len(records)-1)
	for i := range rows {
		rows[i] = row{}
		for k, name := range records[0] {
			rows[i][name] = records[i+1][k]
		}
	}
	return rows
}

func values(rows []row, column string) []float64 {
	result := make([]float64, len(rows))
	for i, r := range rows {
		result[i] = r.get(column)
	}
	return result
}

func find(rows []row, column, key string) int {
	return slices.IndexFunc(rows, func(r row) bool { return r[column] == key })
}

func distance(a, b row) float64 { return math.Hypot(a.get("x")-b.get("x"), a.get("y")-b.get("y")) }

// subset has bit i set if it holds member i.
type subset uint

func (s subset) has(i int) bool { return s>>i&1 == 1 }
func (s subset) size() int      { return bits.OnesCount(uint(s)) }

func (s subset) sum(values []float64) float64 {
	total := 0.0
	for i, value := range values {
		if s.has(i) {
			total += value
		}
	}
	return total
}

// least returns the lowest cost over the subsets of n members.
func least(n int, cost func(subset) float64) float64 {
	best := infinity
	for s := range subset(1) << n {
		best = min(best, cost(s))
	}
	return best
}

// bisect returns the point between low and high where tooLow stops holding.
func bisect(low, high float64, tooLow func(float64) bool) float64 {
	for range 60 {
		if middle := (low + high) / 2; tooLow(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

func coveredDemand(open subset, near []subset, demands []float64) float64 {
	total := 0.0
	for j, sites := range near {
		if sites&open != 0 {
			total += demands[j]
		}
	}
	return total
}

func partialCovering(t *testing.T) float64 {
	sites, customers := readCSV(t, "models/partial-covering/sites.csv"), readCSV(t, "models/partial-covering/customers.csv")
	costs, demands, near, total := values(sites, "cost"), values(customers, "demand"), make([]subset, len(customers)), 0.0
	for j, customer := range customers {
		total += demands[j]
		for i, site := range sites {
			if distance(site, customer) <= 5.5 {
				near[j] |= 1 << i
			}
		}
	}
	return least(len(sites), func(open subset) float64 {
		if coveredDemand(open, near, demands) < 0.5*total {
			return infinity
		}
		return open.sum(costs)
	})
}

func mostCovered(sites, stations int, near []subset, demands []float64) float64 {
	return -least(sites, func(open subset) float64 {
		if open.size() > stations {
			return infinity
		}
		return -coveredDemand(open, near, demands)
	})
}

func maximalCovering(t *testing.T) float64 {
	sites, customers := readCSV(t, "models/maximal-covering/sites.csv"), readCSV(t, "models/maximal-covering/customers.csv")
	near := make([]subset, len(customers))
	for _, road := range readCSV(t, "models/maximal-covering/distances.csv") {
		if road.get("distance") <= 9 {
			near[find(customers, "id", road["customer"])] |= 1 << find(sites, "id", road["site"])
		}
	}
	return mostCovered(len(sites), 3, near, values(customers, "demand"))
}

func knapsack(t *testing.T) float64 {
	items := readCSV(t, "models/knapsack/items.csv")
	worth, weights, deviations := values(items, "value"), values(items, "weight"), values(items, "deviation")
	return -least(len(items), func(taken subset) float64 {
		extra := []float64{0, 0, 0}
		for k, deviation := range deviations {
			if taken.has(k) {
				extra = append(extra, deviation)
			}
		}
		slices.Sort(extra)
		slices.Reverse(extra)
		if taken.sum(weights)+extra[0]+extra[1]+extra[2]/2 > 200 {
			return infinity
		}
		return -taken.sum(worth)
	})
}

// worstReturn uses the minimax theorem: the best worst case is the lowest level to which nature can push
// every share's return at once, where pushing one by z spreads costs z^power of the allowance.
func worstReturn(power, allowance float64) float64 {
	return bisect(1, 2, func(level float64) bool {
		effort := 0.0
		for i := 1.0; i <= 150; i++ {
			z := max(0, 1.15+0.05*i/150-level) / (0.05 / 450 * math.Sqrt(2*i*150*151))
			effort += math.Pow(z, power)
		}
		return effort > allowance
	})
}

// The box plays no part in the portfolio: at its optimum no return falls by more than an eighth of its spread.
func portfolio(*testing.T) float64          { return worstReturn(1, 5) }
func portfolioEllipsoid(*testing.T) float64 { return worstReturn(2, 1.5*1.5) }

// unitCommitment runs a dynamic program over the sets of running plants.
func unitCommitment(t *testing.T) float64 {
	units := readCSV(t, "models/unit-commitment/units.csv")
	low, high, linear, quadratic := values(units, "low"), values(units, "high"), values(units, "linear"), values(units, "quadratic")
	starts, fixed := values(units, "start"), values(units, "fixed")
	// At a price, each running plant produces up to where its marginal cost meets it.
	dispatch := func(on subset, price float64) (output, cost float64) {
		for g := range units {
			if on.has(g) {
				power := min(max((price-linear[g])/(2*quadratic[g]), low[g]), high[g])
				output, cost = output+power, cost+fixed[g]+linear[g]*power+quadratic[g]*power*power
			}
		}
		return output, cost
	}
	best := slices.Repeat([]float64{infinity}, 1<<len(units))
	best[0] = 0
	for _, demand := range values(readCSV(t, "models/unit-commitment/periods.csv"), "demand") {
		next := slices.Repeat([]float64{infinity}, len(best))
		for on := range subset(len(best)) {
			if on.sum(low) <= demand && on.sum(high) >= 1.1*demand {
				_, cost := dispatch(on, bisect(0, 100, func(price float64) bool { output, _ := dispatch(on, price); return output < demand }))
				next[on] = cost + least(len(units), func(before subset) float64 { return best[before] + (on &^ before).sum(starts) })
			}
		}
		best = next
	}
	return slices.Min(best)
}

// regionalDemand tries every assignment. A site's worst case has all other customers at their lowest, which
// leaves its own the most room under each total.
func regionalDemand(t *testing.T) float64 {
	sites, customers := readCSV(t, "models/regional-demand/sites.csv"), readCSV(t, "models/regional-demand/customers.csv")
	demands, deviations, everyone := values(customers, "demand"), values(customers, "deviation"), subset(1)<<len(customers)-1
	regions := map[string]subset{}
	for j, customer := range customers {
		regions[customer["region"]] |= 1 << j
	}
	worstLoad := func(own subset) float64 {
		rise := 0.0
		for _, region := range regions {
			rise += min((own & region).sum(deviations), 0.15*region.sum(demands)+(region&^own).sum(deviations))
		}
		return own.sum(demands) + min(rise, 0.08*everyone.sum(demands)+(everyone&^own).sum(deviations))
	}
	best := slices.Repeat([]float64{infinity}, int(everyone)+1) // of serving a set from the sites so far
	best[0] = 0
	for _, site := range sites {
		next, trips := slices.Clone(best), make([]float64, len(customers))
		for j, customer := range customers {
			trips[j] = distance(site, customer)
		}
		for own := range everyone + 1 {
			if worstLoad(own) <= site.get("capacity") {
				cost := site.get("cost") + own.sum(trips)
				for others := range everyone + 1 {
					if others&own == 0 {
						next[others|own] = min(next[others|own], best[others]+cost)
					}
				}
			}
		}
		best = next
	}
	return best[everyone]
}

type warehouses struct {
	opening, capacities, demands []float64
	costs                        [][]float64 // by customer, then site
}

func readWarehouses(t *testing.T) warehouses {
	sites, customers := readCSV(t, "models/warehouses/sites.csv"), readCSV(t, "models/warehouses/customers.csv")
	w := warehouses{opening: values(sites, "cost"), capacities: values(sites, "capacity"), demands: values(customers, "demand")}
	w.costs = w.matrix()
	for _, route := range readCSV(t, "models/warehouses/costs.csv") {
		w.costs[find(customers, "id", route["customer"])][find(sites, "id", route["site"])] = route.get("cost")
	}
	return w
}

func (w warehouses) matrix() [][]float64 {
	result := make([][]float64, len(w.demands))
	for j := range result {
		result[j] = make([]float64, len(w.opening))
	}
	return result
}

// nearest is the cost of serving each customer from its cheapest open site, which adds a price per unit.
func (w warehouses) nearest(open subset, prices []float64) float64 {
	total := 0.0
	for j, costs := range w.costs {
		cheapest := infinity
		for i, price := range prices {
			if open.has(i) {
				cheapest = min(cheapest, costs[i]+price*w.demands[j])
			}
		}
		total += cheapest
	}
	return total
}

func uncapacitated(t *testing.T) float64 {
	w := readWarehouses(t)
	return least(len(w.opening), func(open subset) float64 {
		return open.sum(w.opening) + w.nearest(open, make([]float64, len(w.opening)))
	})
}

func pMedian(t *testing.T) float64 {
	w := readWarehouses(t)
	return least(len(w.opening), func(open subset) float64 {
		if open.size() != 3 {
			return infinity
		}
		return w.nearest(open, make([]float64, len(w.opening)))
	})
}

func capacitated(t *testing.T) float64 {
	w := readWarehouses(t)
	return least(len(w.opening), func(open subset) float64 { return open.sum(w.opening) + w.transport(open) })
}

// transport ships each customer's demand along shortest augmenting paths, found by Bellman and Ford.
func (w warehouses) transport(open subset) float64 {
	type arc struct {
		from, to   int
		room, cost float64
	}
	var arcs []arc // arc k^1 is the reverse of arc k
	add := func(from, to int, room, cost float64) {
		arcs = append(arcs, arc{from, to, room, cost}, arc{to, from, 0, -cost})
	}
	sites, source := len(w.opening), len(w.opening)+len(w.demands)
	for i := range sites {
		if open.has(i) {
			add(source, i, w.capacities[i], 0)
			for j, demand := range w.demands {
				add(i, sites+j, infinity, w.costs[j][i]/demand)
			}
		}
	}
	total := 0.0
	for j, need := range w.demands {
		for need > 0 {
			reach, via := slices.Repeat([]float64{infinity}, source+1), make([]int, source+1)
			reach[source] = 0
			for changed := true; changed; {
				changed = false
				for k, a := range arcs {
					if a.room > 0 && reach[a.from]+a.cost < reach[a.to]-1e-9 {
						reach[a.to], via[a.to], changed = reach[a.from]+a.cost, k, true
					}
				}
			}
			if reach[sites+j] == infinity {
				return infinity
			}
			amount := need
			for node := sites + j; node != source; node = arcs[via[node]].from {
				amount = min(amount, arcs[via[node]].room)
			}
			for node := sites + j; node != source; node = arcs[via[node]].from {
				arcs[via[node]].room -= amount
				arcs[via[node]^1].room += amount
			}
			total, need = total+amount*reach[sites+j], need-amount
		}
	}
	return total
}
