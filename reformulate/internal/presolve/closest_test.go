package presolve_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"
)

// closestRows are the spellings of closest assignment, for the distances far.
var closestRows = map[string]string{
	"Wagner and Falkson":   "closest[(i, j) in R]: sum((k, j) in R: far[k, j] > far[i, j]) share[k, j] + open[i] <= 1",
	"Dobson and Karmarkar": "closest[(i, j) in R, (k, j) in R: far[k, j] > far[i, j]]: share[k, j] <= 1 - open[i]",
	"Church and Cohon":     "closest[(i, j) in R]: sum((k, j) in R: far[k, j] <= far[i, j]) share[k, j] >= open[i]",
	"Rojeski and ReVelle":  "closest[(i, j) in R]: share[i, j] >= open[i] - sum((k, j) in R: far[k, j] < far[i, j]) open[k]",
	"big M":                "closest[(i, j) in R]: sum((k, j) in R) far[k, j] * share[k, j] <= far[i, j] + 1000 * (1 - open[i])",
}

func TestClosestAssignmentReachesOneProblem(t *testing.T) {
	const distances = "param far[i in I, j in J] = hypot(7 * i - j - 0.25, 4);"
	for name, rows := range closestRows {
		for _, shares := range []spelling{nil, wholeShares} {
			t.Run(fmt.Sprint(name, shares != nil), func(t *testing.T) {
				with := func(model, rows string) string { return model + distances + "subject to " + rows + ";" }
				roomy := spelling{"90 * open", "110 * open"}.of(t, capacitated)
				for _, c := range []struct{ model, plain string }{
					{spelling{"7 * i - j, 4", "7 * i - j - 0.25, 4"}.of(t, uncapacitated), ""},
					{roomy, with(roomy, closestRows["Wagner and Falkson"])},
				} {
					if c.plain == "" {
						c.plain = c.model
					}
					source := shares.of(t, with(c.model, rows))
					if got, want := structure(t, source), structure(t, c.plain); got != want {
						t.Errorf("\n got %s\nwant %s", got, want)
					}
					checkOptimum(t, source, inf, byTangents(t, compile(t, c.plain)), byTangents, tangentTolerance)
				}
			})
		}
	}
}

// The models have ties, rows that are missing, and orders that are not those of the costs.
func TestClosestAssignmentKeepsTheExactOptimum(t *testing.T) {
	kinds := []string{"Wagner and Falkson", "Dobson and Karmarkar", "Church and Cohon", "Rojeski and ReVelle", "big M"}
	for seed := range modelCount(50) {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			d := &dice{Rand: rand.New(rand.NewPCG(uint64(seed), 2))}
			d.say("set I = 1..4; set J = 1..3; set R = {i in I, j in J: i != j + %d};", d.IntN(4))
			d.say("param f[I] = %s; param at[J] = %s;", d.table(4, "1", "3", "-1", "0", "5"), d.table(3, "1", "2", "2.25", "3.5", "3.75"))
			d.say("param far[i in I, j in J] = abs(i - at[j]);")
			d.say("var open[I] binary; var share[R] %s;", d.oneOf(">= 0", ">= 0", ">= 0", "binary"))
			d.say("minimize total: sum(i in I) f[i] * open[i] + sum((i, j) in R) %s * share[i, j];",
				d.oneOf("3 * far[i, j]", "floor(far[i, j])", "(far[i, j] - 2)", "-far[i, j]", "(i - 3)"))
			d.say("subject to serve[j in J]: sum((i, j) in R) share[i, j] %s 1;", d.oneOf("==", "==", "==", "<=", ">="))
			d.say("subject to link[(i, j) in R]: share[i, j] <= open[i]; subject to few: sum(i in I) open[i] %s;", d.oneOf("<= 3", "== 2", "<= 1", "== 3"))
			if d.chance(40) {
				d.say("subject to room[i in I]: sum((i, j) in R) j * share[i, j] <= %s * open[i];", d.oneOf("3.5", "4.5"))
			}
			rows := closestRows[d.oneOf(kinds...)]
			if d.chance(25) {
				rows = "closest[(i, j) in R: i != 2]" + closestRows[d.oneOf(kinds[2:]...)][len("closest[(i, j) in R]"):]
			}
			d.say("subject to %s;", rows)
			checkOptimum(t, d.String(), inf, exactly(t, compile(t, d.String())), exactly, exactTolerance)
		})
	}
}
