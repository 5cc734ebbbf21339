package pipeline

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"cpsl/internal/result"
)

// randomModel has small whole coefficients and rows through one whole point, so its optima are often degenerate.
// The right side of row k ends in the placeholder {k}.
type randomModel struct {
	text   string
	rows   int
	curved bool
}

func newRandomModel(random *rand.Rand) randomModel {
	const columns = 4
	point := make([]int, columns)
	for k := range point {
		point[k] = random.IntN(4)
	}
	gate := random.IntN(2)
	linear := func() (text string, value int) {
		var terms []string
		for _, k := range random.Perm(columns)[:1+random.IntN(3)] {
			coef := []int{-2, -1, 1, 1, 2, 3}[random.IntN(6)]
			terms, value = append(terms, fmt.Sprintf("%d * x[%d]", coef, k+1)), value+coef*point[k]
		}
		if random.IntN(4) == 0 {
			terms, value = append(terms, "2 * y"), value+2*gate
		}
		return strings.Join(terms, " + "), value
	}
	m := randomModel{rows: 2 + random.IntN(4), curved: random.IntN(2) == 0}
	set, kinds := "budget 1.5", 9
	if m.curved {
		set, kinds = []string{set, "ellipsoid 1"}[random.IntN(2)], 13
	}
	cost, _ := linear()
	more, _ := linear()
	if cost += " + " + more; m.curved && random.IntN(2) == 0 {
		cost += " + 0.5 * (x[1] - x[2] + 0.3)^2"
	}
	objective := "minimize o: " + cost
	if random.IntN(2) == 0 {
		objective = "maximize o: -(" + cost + ")"
	}
	m.text = fmt.Sprintf("set K = 1..%d; var x[K] >= 0, <= 6; var y binary; uncertain d[k in K] = 2 +- 1 %s;\n%s;\n", columns, set, objective)
	for k := range m.rows {
		e, at := linear()
		room, by := random.IntN(3)*random.IntN(2), fmt.Sprintf("+ {%d}", k)
		robust, nominal, spread := "sum(k in K) d[k] * x[k]", 0, 0
		for _, value := range point {
			nominal, spread = nominal+2*value, max(spread, 2*value)
		}
		m.text += fmt.Sprintf("subject to r%d: %s;\n", k, []string{
			fmt.Sprint(e, " <= ", at+room, by),
			fmt.Sprint(e, " >= ", at-room, by),
			fmt.Sprint(at-room, " <= ", e, by),
			fmt.Sprint(e, " == ", at, by),
			fmt.Sprint(at, " == ", e, by),
			fmt.Sprint(at-room, by, " <= ", e, " <= ", at+1, by),
			fmt.Sprint(robust, " <= ", nominal+spread, by),
			fmt.Sprint(nominal-spread, by, " <= ", robust, " <= ", nominal+spread, by),
			fmt.Sprint("abs(", e, " - ", at, ") + max(x[1], x[2]) <= ", 3+room, by),
			fmt.Sprint("(", e, " - ", at, ")^2 <= ", 0.7+float64(room), by),
			fmt.Sprint(e, " >= (x[1] - ", point[0], ")^2 + ", float64(at)-0.7, by),
			fmt.Sprint("log(x[3] + 1) + ", e, " >= ", float64(at)-0.3, by),
			fmt.Sprint("hypot(", e, " - ", at, ", x[4] + 1) <= ", float64(point[3])+1.6, by),
		}[random.IntN(kinds)])
	}
	return m
}

// solve solves the model with one row's right side moved.
func (m randomModel) solve(t *testing.T, row int, by float64, more string, prices bool) *result.Result {
	text := strings.ReplaceAll(m.text, fmt.Sprintf("{%d}", row), fmt.Sprint(by))
	for k := range m.rows {
		text = strings.ReplaceAll(text, fmt.Sprintf("{%d}", k), "0")
	}
	options := DefaultOptions()
	options.Threads, options.Constraints = 1, prices
	r, err := load(t, text+more).Solve(t.Context(), options)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return r
}

func TestPricesAgreeWithSolvingAgain(t *testing.T) {
	models := 40
	if os.Getenv("CPSL_HEAVY") != "" {
		models = 400
	}
	nonzero, blocked := 0, 0
	for seed := range uint64(models) {
		m := newRandomModel(rand.New(rand.NewPCG(seed, 1)))
		base := m.solve(t, 0, 0, "", true)
		if base.Status != result.Optimal {
			t.Errorf("seed %d: %s: %s\n%s", seed, base.Status, base.Explanation, m.text)
			continue
		}
		const step = 1e-4
		tolerance := 1e-5
		if m.curved {
			tolerance = 5e-3
		}
		for row := range m.rows {
			moved := m.solve(t, row, step, fmt.Sprintf("subject to held: y == %v;", base.Variables[1].Values[0]), false)
			got, want := base.Constraints[row].Rows[0], (moved.Objective-base.Objective)/step
			if math.IsNaN(want) {
				blocked++
			} else if math.Abs(want) > tolerance {
				nonzero++
			}
			if math.IsNaN(got.Price) != math.IsNaN(want) || math.Abs(got.Price-want) > tolerance*max(math.Abs(want), 1) || got.IsDual ||
				math.Abs(got.Price) > tolerance && !got.Binds() {
				t.Errorf("seed %d: r%d is %+v, and solving again gives %v (%s) from %v\n%s", seed, row, got, want, moved.Status, base.X, m.text)
			}
		}
	}
	if nonzero < models/2 || blocked == 0 {
		t.Errorf("only %d prices are not 0, and %d rows cannot move", nonzero, blocked)
	}
}

// Relaxing the link to a closed site is worth something, though presolve and the perspective both build on that row.
func TestPricesOfALocationModel(t *testing.T) {
	options := DefaultOptions()
	options.Constraints = true
	r, err := load(t, `set S = 1..2; var open[S] binary; var share[S] >= 0; var load[S] >= 0;
		minimize total: sum(i in S) (100 * i * open[i] + 0.5 * load[i]^2);
		subject to carry[i in S]: load[i] >= 10 * share[i];
		subject to serve: sum(i in S) share[i] == 1;
		subject to link[i in S]: share[i] <= open[i];`).Solve(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	// The open site cannot serve more than its link allows, so the demand cannot grow.
	for k, want := range [][]float64{{10, 0}, {math.NaN()}, {0, -100}} {
		for member, row := range r.Constraints[k].Rows {
			if math.IsNaN(row.Price) != math.IsNaN(want[member]) || math.Abs(row.Price-want[member]) > 1e-2 {
				t.Errorf("%s has the price %v, want %v", r.Constraints[k].Label(r.Constraints[k].Keys, member), row.Price, want[member])
			}
		}
	}
}
