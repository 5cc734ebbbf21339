package crosscheck

// Textbook models with hard numbers, each with an oracle that enumerates.

import (
	"fmt"
	"math/big"
	"slices"
)

// drawSchedule orders jobs on one machine, with a big M for each pair.
func drawSchedule(d dice) (answer, func(spelling) string) {
	jobs := int(d.from(2, 4))
	if d.oneIn(10) {
		jobs = 6 // more than the first search by LPs can finish
	}
	length, release, weight, deadline := d.list(jobs, 1, 20), d.list(jobs, 0, 25), d.list(jobs, 1, 9), d.list(jobs, 25, 90)
	var best least
	var extend func(done []int, now, cost int64)
	extend = func(done []int, now, cost int64) {
		if len(done) == jobs {
			best.offer(rat(cost))
		}
		for j := range jobs {
			if end := max(now, release[j]) + length[j]; !slices.Contains(done, j) && (j != 0 && j != 2 || end <= deadline[j]) {
				extend(append(slices.Clip(done), j), end, cost+weight[j]*end)
			}
		}
	}
	extend(nil, 0, 0)
	return best.answer(1), func(s spelling) string {
		return fmt.Sprintf("set J = 1..%d;\nset Pairs = {a in J, b in J: a < b};\n", jobs) +
			listParam("p", "J", length) + listParam("release", "J", release) + listParam("w", "J", weight) + listParam("due", "J", deadline) +
			"var first[Pairs] binary;\n" + s.amount("start", "j in J", false) + "minimize waiting: sum(j in J) w[j] * (start[j] + p[j]);\n" +
			"subject to ready[j in J]: start[j] >= release[j];\nsubject to timely[j in J: j == 1 or j == 3]: start[j] + p[j] <= due[j];\n" +
			fmt.Sprintf("subject to before[(a, b) in Pairs]: start[a] + p[a] <= start[b] + %g * (1 - first[a, b]);\n", s.bigM) +
			fmt.Sprintf("subject to after[(a, b) in Pairs]: start[b] + p[b] <= start[a] + %g * first[a, b];\n", s.bigM) + s.idleRow("sum(j in J) start[j]")
	}
}

// drawSubset is least squares on the best few columns. A ridge term keeps the weights small.
func drawSubset(d dice) (answer, func(spelling) string) {
	rows, cols := int(d.from(2, 4)), int(d.from(2, 3))
	a, y, most := d.table(cols, rows, -9, 25), d.list(rows, -30, 30), int(d.from(1, 2))
	var best least
	subsets(cols, func(used []int) {
		if len(used) > most {
			return
		}
		// Eliminating the weights from the Gram matrix of the columns and y leaves the misfit in its corner.
		var vectors [][]int64
		for _, k := range used {
			vectors = append(vectors, a[k])
		}
		vectors = append(vectors, y)
		gram := make([][]*big.Rat, len(vectors))
		for i, u := range vectors {
			for j, v := range vectors {
				sum := int64(0)
				if i == j && i < len(used) {
					sum = 1
				}
				for r := range u {
					sum += u[r] * v[r]
				}
				gram[i] = append(gram[i], rat(sum))
			}
		}
		for k := range used {
			pivot(gram, k, k)
		}
		best.offer(gram[len(used)][len(used)])
	})
	return best.answer(1), func(s spelling) string {
		return fmt.Sprintf("set R = 1..%d;\nset K = 1..%d;\n", rows, cols) + tableParam("a", "K, R", a) + listParam("y", "R", y) +
			"var use[K] binary;\n" + s.amount("w", "k in K", true) +
			"minimize misfit: sum(r in R) (y[r] - sum(k in K) a[k, r] * w[k])^2 + sum(k in K) w[k]^2;\n" +
			fmt.Sprintf("subject to few: sum(k in K) use[k] <= %d;\nsubject to gate[k in K]: -%g * use[k] <= w[k] <= %[2]g * use[k];\n", most, s.bigM) +
			s.idleRow("sum(k in K) w[k]")
	}
}

// drawKnapsack has large whole weights, some of which may rise, and a limit within a unit of what a choice needs.
func drawKnapsack(d dice) (answer, func(spelling) string) {
	items, size, budget := int(d.from(3, 8)), int64(d.power(4, 11)), d.IntN(3)
	value, weight, rise := d.list(items, 1, 40), d.list(items, size/4, size), d.list(items, 0, size/10)
	need := func(taken []int) int64 { return worstOf(weight, taken, items) + worstOf(rise, taken, budget) }
	limit, exact := need(d.Perm(items)[:d.from(1, int64(items))])+d.from(-1, 1), budget == 0 && d.oneIn(2)
	var best least
	subsets(items, func(taken []int) {
		if need(taken) == limit || need(taken) < limit && !exact {
			best.offer(rat(-worstOf(value, taken, items)))
		}
	})
	return best.answer(-1), func(s spelling) string {
		text := fmt.Sprintf("set K = 1..%d;\n", items) + listParam("v", "K", value) + listParam("usual", "K", weight) +
			"var take[K] binary;\nmaximize worth: sum(k in K) v[k] * take[k];\n" + s.idleRow("sum(k in K) v[k] * take[k]")
		if exact {
			return text + fmt.Sprintf("subject to funds: sum(k in K) usual[k] * take[k] == %d;\n", limit)
		}
		return text + listParam("rise", "K", rise) + fmt.Sprintf("uncertain w[k in K] = usual[k] +- rise[k] budget %d;\n", budget) +
			fmt.Sprintf("subject to funds: sum(k in K) w[k] * take[k] <= %d;\n", limit)
	}
}

// drawLattice is least squares in two whole numbers with loose bounds. All data are positive, so a point
// beyond 100 is worse than 0.
func drawLattice(d dice) (answer, func(spelling) string) {
	a, y := d.table(2, 2, 1, 15), d.list(2, 10, 99)
	least := least{}
	lowest := y[0]*y[0] + y[1]*y[1]
	for u := range int64(250) {
		for v := int64(0); v < 250 && a[0][0]*u+a[0][1]*v < 250; v++ {
			first, second := a[0][0]*u+a[0][1]*v-y[0], a[1][0]*u+a[1][1]*v-y[1]
			lowest = min(lowest, first*first+second*second)
		}
	}
	least.offer(rat(lowest))
	return least.answer(1), func(s spelling) string {
		return "set K = 1..2;\n" + tableParam("a", "K, K", a) + listParam("y", "K", y) + fmt.Sprintf("var n[K] integer >= 0, <= %g;\n", s.bigM) +
			"minimize misfit: sum(r in K) (sum(k in K) a[r, k] * n[k] - y[r])^2;\n" + s.idleRow("n[1] + n[2]")
	}
}

// drawGates has squares in rows that a binary closes, where a slight violation is worth much.
func drawGates(d dice) (answer, func(spelling) string) {
	count := int(d.from(1, 3))
	size := int64(d.power(0, 5))
	radius, gain, toll, base := d.list(count, 1, 9), d.list(count, -9*size, 9*size), d.list(count, 1, 60*size), d.from(0, 1)*50
	total := base
	for k := range count {
		total += max(max(gain[k], -gain[k])*radius[k]-toll[k], 0)
	}
	best, closing := least{rat(total)}, d.oneIn(2)
	return best.answer(1), func(s spelling) string {
		on := "n[k]"
		if closing {
			on = "(1 - n[k])"
		}
		return fmt.Sprintf("set K = 1..%d;\n", count) + listParam("r", "K", radius) + listParam("gain", "K", gain) + listParam("toll", "K", toll) +
			"var n[K] binary;\n" + s.amount("x", "k in K", true) +
			fmt.Sprintf("maximize profit: %d + sum(k in K) (gain[k] * x[k] - toll[k] * %s);\n", base, on) +
			fmt.Sprintf("subject to gate[k in K]: x[k]^2 <= r[k]^2 * %s;\n", on) + s.idleRow("sum(k in K) x[k]")
	}
}
