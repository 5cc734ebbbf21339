package crosscheck

// Location models with hard numbers. Each oracle tries every set of open sites, and has a closed form for the rest.

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"
)

// customers returns a few, or now and then enough for a run without flags to decompose.
func (d dice) customers(sites int) int {
	if d.oneIn(8) {
		return 520/sites + d.IntN(10)
	}
	return int(d.from(2, 8))
}

// withSentinels replaces some entries by a huge number that stands for "no road".
func (d dice) withSentinels(table [][]int64) {
	huge, spared := int64(d.power(6, 12)), d.IntN(len(table)+1)
	for i, row := range table {
		for j := range row {
			if i != spared && d.oneIn(5) {
				row[j] = huge
			}
		}
	}
}

// worstOf returns the sum of the largest values of the members, as many as the budget.
func worstOf(values []int64, members []int, budget int) (sum int64) {
	var chosen []int64
	for _, k := range members {
		chosen = append(chosen, values[k])
	}
	slices.Sort(chosen)
	for _, value := range chosen[max(len(chosen)-budget, 0):] {
		sum += value
	}
	return sum
}

// drawLocation is uncapacitated location with big Ms, sentinel costs, a penalty for unmet demand and uncertain rents.
func drawLocation(d dice) (answer, func(spelling) string) {
	sites := int(d.from(2, 5))
	if d.oneIn(6) {
		sites += 5 // more than the first search by LPs can finish
	}
	zones := d.customers(sites)
	rent, rise, demand, cost := d.list(sites, 10, 40*int64(zones)), d.list(sites, 0, 50), d.list(zones, 1, 20), d.table(sites, zones, 1, 30)
	if d.oneIn(2) {
		d.withSentinels(cost)
	}
	penalty, budget, most := int64(d.power(2, 12)), d.IntN(3), int(d.from(1, int64(sites)))
	money, penalised, aggregated := 1.0, d.oneIn(2), d.oneIn(2)
	if d.oneIn(3) {
		money = d.power(-4, 3)
	}
	var best least
	subsets(sites, func(open []int) {
		if len(open) > most || len(open) == 0 && !penalised {
			return
		}
		total := worstOf(rise, open, budget) + worstOf(rent, open, sites)
		for j := range zones {
			cheapest := int64(math.MaxInt64)
			if penalised {
				cheapest = penalty
			}
			for _, i := range open {
				cheapest = min(cheapest, cost[i][j])
			}
			total += demand[j] * cheapest
		}
		best.offer(rat(total))
	})
	return best.answer(money), func(s spelling) string {
		text := fmt.Sprintf("set S = 1..%d;\nset C = 1..%d;\n", sites, zones) +
			listParam("rent", "S", rent) + listParam("rise", "S", rise) + listParam("d", "C", demand) + tableParam("c", "S, C", cost) +
			fmt.Sprintf("uncertain f[i in S] = rent[i] +- rise[i] budget %d;\nvar open[S] binary;\n", budget) + s.amount("x", "i in S, j in C", false)
		lost, short := "", ""
		if penalised {
			text += "var short[C] >= 0;\n"
			lost, short = fmt.Sprintf(" + sum(j in C) %d * short[j]", penalty), " + short[j]"
		}
		text += fmt.Sprintf("minimize total: %g * (sum(i in S) f[i] * open[i] + sum(i in S, j in C) c[i, j] * x[i, j]%s);\n", money, lost) +
			fmt.Sprintf("subject to serve[j in C]: sum(i in S) x[i, j]%s >= d[j];\nsubject to few: sum(i in S) open[i] <= %d;\n", short, most)
		if aggregated {
			text += fmt.Sprintf("subject to link[i in S]: sum(j in C) x[i, j] <= %g * open[i];\n", s.bigM)
		} else {
			text += fmt.Sprintf("subject to link[i in S, j in C]: x[i, j] <= %g * open[i];\n", s.bigM)
		}
		return text + s.idleRow("sum(i in S, j in C) x[i, j]")
	}
}

// drawCapacity has a demand that is within a unit of what some sites can carry, in numbers up to a billion.
func drawCapacity(d dice) (answer, func(spelling) string) {
	sites := int(d.from(2, 5))
	zones := d.customers(sites)
	size := int64(d.power(3, 9))
	rent, price, capacity := d.list(sites, 50, 400), d.list(sites, 0, 3), d.list(sites, size/2, size)
	if d.oneIn(2) {
		clear(price)
	}
	total := worstOf(capacity, d.Perm(sites)[:d.from(1, int64(sites))], sites) + d.from(-1, 1)
	demand := d.list(zones, 1, total/int64(zones))
	demand[0] += total - worstOf(demand, d.Perm(zones), zones)
	var best least
	subsets(sites, func(open []int) {
		slices.SortFunc(open, func(a, b int) int { return cmp.Compare(price[a], price[b]) })
		left, cost := total, int64(0)
		for _, i := range open {
			carried := min(left, capacity[i])
			left, cost = left-carried, cost+price[i]*carried
		}
		if left == 0 {
			best.offer(plus(rat(worstOf(rent, open, sites)), big.NewRat(100*cost, size)))
		}
	})
	shares := d.oneIn(2)
	return best.answer(1), func(s spelling) string {
		s.loose, s.idle = s.loose*1e4, s.idle*1e4
		load, whole := "x[i, j]", "d[j]"
		if shares {
			load, whole = "d[j] * x[i, j]", "1"
		}
		return fmt.Sprintf("set S = 1..%d;\nset C = 1..%d;\n", sites, zones) +
			listParam("rent", "S", rent) + listParam("price", "S", price) + listParam("room", "S", capacity) + listParam("d", "C", demand) +
			"var open[S] binary;\n" + s.amount("x", "i in S, j in C", false) +
			fmt.Sprintf("minimize total: sum(i in S) rent[i] * open[i] + sum(i in S, j in C) 100 * price[i] / %d * %s;\n", size, load) +
			fmt.Sprintf("subject to serve[j in C]: sum(i in S) x[i, j] == %s;\n", whole) +
			fmt.Sprintf("subject to carry[i in S]: sum(j in C) %s <= room[i] * open[i];\n", load) + s.idleRow("sum(i in S) x[i, 1]")
	}
}

// drawCentre is the p-center with sentinel distances.
func drawCentre(d dice) (answer, func(spelling) string) {
	sites := int(d.from(3, 5))
	zones := d.customers(sites)
	distance, count := d.table(sites, zones, 1, 30+int64(zones)), int(d.from(1, 3))
	d.withSentinels(distance)
	var best least
	subsets(sites, func(open []int) {
		if len(open) == count {
			radius := int64(0)
			for j := range zones {
				nearest := slices.MinFunc(open, func(a, b int) int { return cmp.Compare(distance[a][j], distance[b][j]) })
				radius = max(radius, distance[nearest][j])
			}
			best.offer(rat(radius))
		}
	})
	return best.answer(1), func(s spelling) string {
		s.loose *= 1e7 // the radius may be a sentinel
		return fmt.Sprintf("set S = 1..%d;\nset C = 1..%d;\n", sites, zones) + tableParam("c", "S, C", distance) +
			"var open[S] binary;\nvar x[S, C] >= 0;\n" + s.amount("radius", "", false) + "minimize worst: radius;\n" +
			fmt.Sprintf("subject to count: sum(i in S) open[i] == %d;\n", count) +
			"subject to serve[j in C]: sum(i in S) x[i, j] == 1;\nsubject to link[i in S, j in C]: x[i, j] <= open[i];\n" +
			"subject to far[j in C]: sum(i in S) c[i, j] * x[i, j] <= radius;\n" + s.idleRow("sum(j in C) x[1, j]")
	}
}

// drawDispersion keeps open sites as far apart as they can be.
func drawDispersion(d dice) (answer, func(spelling) string) {
	sites := int(d.from(3, 6))
	distance, count := d.table(sites, sites, 0, 90), int(d.from(2, 3))
	var best least
	subsets(sites, func(open []int) {
		if len(open) == count {
			gap := int64(math.MaxInt64)
			for k, a := range open {
				for _, b := range open[k+1:] {
					gap = min(gap, distance[a][b])
				}
			}
			best.offer(rat(-gap))
		}
	})
	return best.answer(-1), func(s spelling) string {
		return fmt.Sprintf("set S = 1..%d;\n", sites) + tableParam("c", "S, S", distance) + "var open[S] binary;\n" + s.amount("gap", "", false) +
			fmt.Sprintf("maximize spread: gap;\nsubject to count: sum(i in S) open[i] == %d;\n", count) +
			fmt.Sprintf("subject to apart[a in S, b in S: a < b]: gap <= c[a, b] + %g * (2 - open[a] - open[b]);\n", s.bigM) + s.idleRow("gap + open[1]")
	}
}

// drawCongestion has a square of each site's load. Open sites share the demand in inverse proportion to their weights.
func drawCongestion(d dice) (answer, func(spelling) string) {
	sites := int(d.from(2, 4))
	zones := d.customers(sites)
	weight, demand, rise := d.list(sites, 1, 9), d.list(zones, 1, 20), d.list(zones, 0, 5)
	total := worstOf(demand, d.Perm(zones), zones)
	rent, budget := d.list(sites, total*total/8+1, 2*total*total), d.IntN(3)
	extra := worstOf(rise, d.Perm(zones), budget)
	var best least
	subsets(sites, func(open []int) {
		if len(open) > 0 {
			ease := rat(0)
			for _, i := range open {
				ease = plus(ease, big.NewRat(1, weight[i]))
			}
			best.offer(plus(rat(worstOf(rent, open, sites)), quotient(rat((total+extra)*(total+extra)), ease)))
		}
	})
	penalty := d.power(8, 12)
	return best.answer(1), func(s spelling) string {
		// Splitting each zone alike is as good as any split: the worst cases of the sites add up to at least that of the whole.
		return fmt.Sprintf("set S = 1..%d;\nset C = 1..%d;\n", sites, zones) +
			listParam("rent", "S", rent) + listParam("w", "S", weight) + listParam("usual", "C", demand) + listParam("rise", "C", rise) +
			fmt.Sprintf("uncertain d[j in C] = usual[j] +- rise[j] budget %d;\n", budget) +
			"var open[S] binary;\nvar x[S, C] >= 0;\nvar short[C] >= 0;\n" + s.amount("load", "i in S", false) +
			fmt.Sprintf("minimize total: sum(i in S) (rent[i] * open[i] + w[i] * load[i]^2) + sum(j in C) %g * short[j];\n", penalty) +
			"subject to serve[j in C]: sum(i in S) x[i, j] + short[j] == 1;\nsubject to carry[i in S]: sum(j in C) d[j] * x[i, j] <= load[i];\n" +
			fmt.Sprintf("subject to link[i in S]: load[i] <= %g * open[i];\n", s.bigM) + s.idleRow("sum(i in S) load[i]")
	}
}
