package crosscheck

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"cpsl/internal/pipeline"
	"cpsl/internal/result"
)

// closestCase is a model whose customers go to their nearest open site within reach. A site's load costs its square
// times congestion, and is at most the capacity. Either all demand is served, with a cost of travel, or a share of it.
type closestCase struct {
	sites, customers              [][3]float64 // x, y, and the cost or the demand
	capacity, congestion, covered float64
}

const closestReach, closestTravel = 7, 0.05

func drawClosest(random *rand.Rand) (c closestCase) {
	total := 0.0
	for range 7 + random.IntN(8) {
		c.sites = append(c.sites, [3]float64{10 * random.Float64(), 10 * random.Float64(), float64(60 + random.IntN(40))})
	}
	for range 40 + random.IntN(80) {
		demand := float64(1 + random.IntN(9))
		c.customers, total = append(c.customers, [3]float64{10 * random.Float64(), 10 * random.Float64(), demand}), total+demand
	}
	c.capacity, c.congestion = math.Round(total*(0.15+0.2*random.Float64()))+0.5, 0
	if random.IntN(3) > 0 {
		c.congestion = 3000 / (total * total)
	}
	if random.IntN(2) == 0 {
		c.covered = math.Round(total * (0.7 + 0.25*random.Float64()))
	}
	return c
}

// optimum tries every plan.
func (c closestCase) optimum() float64 {
	far := func(i, j int) float64 {
		return math.Hypot(c.sites[i][0]-c.customers[j][0], c.sites[i][1]-c.customers[j][1])
	}
	orders := make([][]int, len(c.customers))
	for j := range orders {
		for i := range c.sites {
			if far(i, j) <= closestReach {
				orders[j] = append(orders[j], i)
			}
		}
		slices.SortFunc(orders[j], func(a, b int) int { return cmp.Compare(far(a, j), far(b, j)) })
	}
	best := math.Inf(1)
	for plan := range 1 << len(c.sites) {
		cells, cost := make([]float64, len(c.sites)), 0.0
		for i, site := range c.sites {
			cost += float64(plan>>i&1) * site[2]
		}
		for j := 0; j < len(orders) && cost < best; j++ {
			at := slices.IndexFunc(orders[j], func(i int) bool { return plan>>i&1 == 1 })
			if at >= 0 {
				cells[orders[j][at]] += c.customers[j][2]
			}
			if c.covered == 0 && at < 0 {
				cost = math.Inf(1)
			} else if c.covered == 0 {
				cost += closestTravel * c.customers[j][2] * far(orders[j][at], j)
			}
		}
		best = min(best, cost+c.loadCost(cells))
	}
	return best
}

// loadCost serves all of each site's cell, or else spreads what has to be covered as evenly as the cells allow.
func (c closestCase) loadCost(cells []float64) (cost float64) {
	slices.Sort(cells)
	rest := c.covered
	for k, load := range cells {
		if c.covered > 0 {
			load = min(load, c.capacity, rest/float64(len(cells)-k))
		}
		if cost, rest = cost+c.congestion*load*load, rest-load; load > c.capacity {
			return math.Inf(1)
		}
	}
	if rest > 1e-9 {
		return math.Inf(1)
	}
	return cost
}

func (c closestCase) load(t *testing.T, random *rand.Rand) *pipeline.Model {
	table := func(rows [][3]float64) string {
		var b strings.Builder
		b.WriteString("id,x,y,size\n")
		for k, row := range rows {
			fmt.Fprintf(&b, "p%d,%v,%v,%v\n", k, row[0], row[1], row[2])
		}
		return b.String()
	}
	rows := []string{
		"[(i, j) in R]: sum((k, j) in R: far[k, j] > far[i, j]) share[k, j] + open[i] <= 1",
		"[(i, j) in R, (k, j) in R: far[k, j] > far[i, j]]: share[k, j] + open[i] <= 1",
		"[(i, j) in R]: sum((k, j) in R: far[k, j] <= far[i, j]) share[k, j] >= open[i]",
		"[(i, j) in R]: share[i, j] >= open[i] - sum((k, j) in R: far[k, j] < far[i, j]) open[k]",
	}
	relation, travel := "==", closestTravel
	if c.covered > 0 {
		relation, travel, rows = "<=", 0, rows[:2]
	}
	return load(t, fmt.Sprintf(`set I from "sites.csv" key id (x, y, size);
set J from "customers.csv" key id (x, y, size);
param far[i in I, j in J] = hypot(i.x - j.x, i.y - j.y);
set R = {i in I, j in J: far[i, j] <= %v};
var open[I] binary; var share[R] >= 0; var load[I] >= 0, <= %v;
minimize total: sum(i in I) (i.size * open[i] + %v * load[i]^2) + sum((i, j) in R) %v * j.size * far[i, j] * share[i, j];
subject to carry[i in I]: load[i] >= sum((i, j) in R) j.size * share[i, j];
subject to cover: sum((i, j) in R) j.size * share[i, j] >= %v;
subject to serve[j in J]: sum((i, j) in R) share[i, j] %s 1;
subject to link[(i, j) in R]: share[i, j] <= open[i];
subject to closest%s;`, closestReach, c.capacity, c.congestion, travel, c.covered, relation, rows[random.IntN(len(rows))]),
		map[string]string{"sites.csv": table(c.sites), "customers.csv": table(c.customers)})
}

func TestClosestAssignmentAgainstBruteForce(t *testing.T) {
	eachSeed(t, []uint64{0, 1, 2, 21, 41}, func(t *testing.T, seed uint64) {
		random := rand.New(rand.NewPCG(seed, 11))
		c := drawClosest(random)
		how := method{"--decompose", pipeline.DefaultOptions()}
		how.Method = result.Benders
		want, r := c.optimum(), how.solve(t, c.load(t, random))
		if r == nil {
			t.Fatal("there is no result")
		}
		if math.IsInf(want, 1) != (r.Status == result.Infeasible) || !math.IsInf(want, 1) && (r.Status != result.Optimal || differ(r.Objective, want, 1)) {
			t.Errorf("got %v at %v, want %v", r.Status, r.Objective, want)
		}
	})
}
