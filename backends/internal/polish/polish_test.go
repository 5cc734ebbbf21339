package polish

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/outer"
	"cpsl/internal/problem"
	"cpsl/lang"
)

func compile(t testing.TB, text string) *problem.Problem {
	t.Helper()
	file, found := lang.Analyze("m.cpsl", []byte(text))
	if err := found.Err(); err != nil {
		t.Fatal(err)
	}
	model, found := compiler.Compile(t.Context(), file, compiler.Options{})
	if err := found.Err(); err != nil {
		t.Fatal(err)
	}
	return model.Problem
}

func TestSmallPlans(t *testing.T) {
	const charge = `var y binary; var x >= 0; var spare >= 0; minimize c: 10 * y + x + spare;
		subject to need: x >= 2; subject to link: x <= 1e7 * y;`
	for name, c := range map[string]struct {
		model   string
		x, want []float64
		unsound bool
	}{
		"dust":             {model: charge, x: []float64{0.9999999997, 2.00000000003, -2e-14}, want: []float64{1, 2, 0}},
		"owed to the rows": {model: charge, x: []float64{1, 2 - 1e-6, 0}, want: []float64{1, 2, 0}},
		"a small value that a row needs": {
			model: `set S = 1..2; var x[S] >= 0; minimize c: x[1] + x[2]; subject to r: 1e6 * x[2] >= 0.5;`,
			x:     []float64{1e-10, 5e-7}, want: []float64{0, 5e-7}},
		"a square behind a closed gate": {
			model: `var x; var n binary; maximize o: 1000 * x - 2000 * n; subject to a: x^2 <= n;`,
			x:     []float64{2.7e-5, 0}, want: []float64{0, 0}},
		"the same in a larger model": {
			model: `set K = 1..30; var x[K]; var n binary; maximize o: sum(k in K) 1000 * x[k] - 1e6 * n; subject to a[k in K]: x[k]^2 <= n;`,
			x:     append(slices.Repeat([]float64{2.7e-5}, 30), 0), want: make([]float64, 31)},
		"an optimum inside stays": {
			model: `var x; minimize o: (x - 2.5)^2 + 2 * x;`, x: []float64{1.5}, want: []float64{1.5}},
		"a concave piece": {
			model: `var x >= 0, <= 10; minimize o: piecewise(x, 0, 0, 4, 8, 10, 11); subject to r: x >= 6;`,
			x:     []float64{6 - 1e-7, 0}, want: []float64{6, 9}},
		"one unit short": {
			model: `var o binary; var x >= 0; minimize t: o; subject to a: x == 1e7 + 1; subject to b: x <= 1e7 * o;`,
			x:     []float64{1, 1e7 + 1}, want: []float64{1, 1e7 + 1}, unsound: true},
		"capacities that just add up": {
			model: `var x >= 0; var y >= 0; minimize t: x; subject to a: x + y == 100000000.1 + 200000000.2;
				subject to b: x <= 100000000.1; subject to c: y <= 200000000.2;`,
			x: []float64{100000000.1 - 9, 200000000.2}, want: []float64{100000000.1, 200000000.2}},
	} {
		plan, err := Run(t.Context(), compile(t, c.model), c.x, Options{})
		near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-10*math.Abs(b) }
		if err != nil || !slices.EqualFunc(plan.X, c.want, near) || plan.Unsound != c.unsound {
			t.Errorf("%s: got %+v and %v, want %v", name, plan, err, c.want)
		}
	}
}

const sites = 8

// tied returns a model in which many sites tie for each customer. Its first columns are the shares, by customer.
func tied(seed, customers int, cost, rows string) string {
	return fmt.Sprintf(`set S = 1..%d; set C = 1..%d;
		param noise[j in C, i in S] = 1000 * sqrt(%d + 7 * i + 61 * j) - floor(1000 * sqrt(%[3]d + 7 * i + 61 * j));
		param demand[j in C] = 1 + floor(20 * noise[j, 1]);
		param room = 1.1 * (sum(j in C) demand[j]) / %[1]d;
		uncertain d[j in C] = demand[j] +- 3 * noise[j, 2] budget 2.5;
		var share[C, S] >= 0; var load[S] >= 0;
		minimize o: sum(j in C, i in S) (demand[j] * floor(2 * noise[j, i]) * share[j, i]) + %[4]s;
		subject to serve[j in C]: sum(i in S) share[j, i] == 1;
		%[5]s`, sites, customers, seed, cost, rows)
}

// interior returns a point inside the optimal face, with dust in it, and the optimum. The point is the mean of
// the vertices that HiGHS finds for slightly different costs.
func interior(t testing.TB, p *problem.Problem, random *rand.Rand) (x []float64, optimum float64) {
	const vertices = 4
	x = make([]float64, p.NumCols())
	for k := range vertices + 1 {
		q := *p
		q.Cost = slices.Clone(p.Cost)
		for col := 0; k > 0 && col < len(x); col++ {
			q.Cost[col] += 1e-6 * random.Float64()
		}
		vertex, status, err := solveWhole(t.Context(), &q, make([]float64, len(x)))
		if status != outer.Solved {
			t.Fatal(status, err)
		}
		if k == 0 {
			plan, _ := certify(p, vertex)
			optimum = plan.Objective
			continue
		}
		for col, value := range vertex {
			x[col] += value/vertices + 1e-9*random.Float64()
		}
	}
	return x, optimum
}

func countSplit(shares []float64) (split int) {
	for customer := range slices.Chunk(shares, sites) {
		if slices.ContainsFunc(customer, func(share float64) bool { return share != 0 && share != 1 }) {
			split++
		}
	}
	return split
}

// HiGHS on the whole problem is the oracle of the way through the face.
func TestTheFaceLeadsToAnOptimalVertex(t *testing.T) {
	const customers = 80
	for name, c := range map[string]struct {
		cost, rows string
		mostSplit  int
	}{
		"capacities": {"0", "subject to carry[i in S]: sum(j in C) demand[j] * share[j, i] <= room;", sites},
		"two resources": {"0", `subject to carry[i in S]: sum(j in C) demand[j] * share[j, i] <= room;
			subject to count[i in S]: sum(j in C) share[j, i] <= 11;`, 2 * sites},
		"congestion":        {"sum(i in S) 0.01 * load[i]^2", "subject to carry[i in S]: load[i] >= sum(j in C) demand[j] * share[j, i];", sites},
		"a square of a sum": {"sum(i in S) 0.01 * (sum(j in C) demand[j] * share[j, i])^2", "", sites},
		"the largest load":  {"load[1]", "subject to most[i in S]: load[1] >= sum(j in C) demand[j] * share[j, i];", sites},
		"a budget":          {"0", "subject to carry[i in S]: sum(j in C) d[j] * share[j, i] <= room;", customers},
		"a robust range":    {"sum(j in C) d[j] * share[j, 1]", "subject to carry[i in S]: 0.7 * room <= sum(j in C) d[j] * share[j, i] <= room;", customers},
	} {
		for seed, a := range []attempt{bold, bold, lean} {
			p := compile(t, tied(seed, customers, c.cost, c.rows))
			x, optimum := interior(t, p, rand.New(rand.NewPCG(uint64(seed), 2)))
			vertex, _ := toVertex(t.Context(), p, x, a)
			snap(p, vertex, roundingDust)
			plan, err := certify(p, vertex)
			before, after := countSplit(x[:customers*sites]), countSplit(vertex[:customers*sites])
			if err != nil || plan.Violation > exact || math.Abs(plan.Objective-optimum) > harmless*max(optimum, 1) || after > c.mostSplit || after >= before {
				t.Errorf("%s, seed %d: violation %v, objective %v for %v, %d split for %d (%v)", name, seed, plan.Violation, plan.Objective, optimum, after, before, err)
			}
		}
	}
}

func TestTheFacePricesLongRowsAsTheWholeProblemDoes(t *testing.T) {
	p := compile(t, tied(1, longestBlockRow+1, "sum(i in S) 0.01 * load[i]^2", "subject to carry[i in S]: load[i] >= sum(j in C) demand[j] * share[j, i];"))
	x, _, err := solveWhole(t.Context(), p, make([]float64, p.NumCols()))
	if err != nil {
		t.Fatal(err)
	}
	moves := append(make([]int8, p.NumRows()-sites), slices.Repeat([]int8{1}, sites)...)
	want, err := prices(t.Context(), p, x, moves)
	if err != nil {
		t.Fatal(err)
	}
	got := linkPrices(t.Context(), p, x, moves)
	for row := p.NumRows() - sites; row < p.NumRows(); row++ {
		if !(math.Abs(got[row].Rate-want[row].Rate) < 1e-3*want[row].Rate) {
			t.Errorf("%s has the price %v, want %v", p.RowLabel(row), got[row], want[row])
		}
	}
}

func TestDustGoesFromANormAndFromAnEllipsoid(t *testing.T) {
	for name, worst := range map[string]string{
		"norm":      "sum(j in C) 10 * share[j, i] + 2 * (norm(j in C) share[j, i])",
		"ellipsoid": "sum(j in C) d[j] * share[j, i]",
	} {
		const customers = 40
		p := compile(t, fmt.Sprintf(`set C = 1..%d; set S = 1..3; uncertain d[C] = 10 +- 2 ellipsoid 1;
			var share[C, S] >= 0; var load[S] >= 0; minimize o: load[1] + load[2] + 5 * load[3];
			subject to serve[j in C]: sum(i in S) share[j, i] == 1;
			subject to carry[i in S]: load[i] >= %s;`, customers, worst))
		x := make([]float64, p.NumCols())
		copy(x, append(slices.Repeat([]float64{0.4, 0.6 - 3e-7, 3e-7}, customers), 170, 250, 1))
		plan, err := Run(t.Context(), p, x, Options{})
		if err != nil || plan.Violation > exact || hasDust(p, plan.X) {
			t.Errorf("%s: got %+v and %v", name, plan, err)
		}
	}
}

// spread returns a model without costs, and the plan that spreads each customer evenly over all sites.
func spread(t testing.TB, customers int) (*problem.Problem, []float64) {
	p := compile(t, tied(0, customers, "0", "subject to carry[i in S]: sum(j in C) demand[j] * share[j, i] <= room / 1.1;"))
	clear(p.Cost)
	return p, slices.Repeat([]float64{1.0 / sites}, p.NumCols())
}

// Capacities that equal the demand make the linking rows dependent, and leave no room for an error to hide in.
func TestPurificationKeepsTheLinkingRows(t *testing.T) {
	const customers = 20_000
	p, x := spread(t, customers)
	plan, err := Run(t.Context(), p, x, Options{})
	if split := countSplit(plan.X[:customers*sites]); err != nil || plan.Violation > exact || split > sites {
		t.Errorf("%d customers are split, and the violation is %v (%v)", split, plan.Violation, err)
	}
}

// grid spreads each customer over so many sites, all of which tie, with no capacity to spare.
func grid(t testing.TB, sites, customers, reach int) (*problem.Problem, []float64) {
	p := compile(t, fmt.Sprintf(`set C = 1..%d; set K = 1..%d; var share[C, K] >= 0; minimize o: 0;
				subject to serve[j in C]: sum(k in K) share[j, k] == 1;`, customers, reach))
	x := slices.Repeat([]float64{1 / float64(reach)}, p.NumCols())
	var bySite problem.Matrix
	for col := range p.NumCols() { // the sites are a grid 31 wide, and a customer reaches a patch of it
		customer, k := col/reach, col%reach
		if reach < sites && k >= reach/2 {
			k += 31 - reach/2
		}
		bySite.AppendRow([]int32{int32((37*customer + k) % sites)}, []float64{float64(1 + customer%97)})
	}
	loads := bySite.Transpose(sites)
	p.Constraints = append(p.Constraints, problem.Family{Name: "carry", First: p.NumRows(), Len: sites})
	for site := range sites {
		p.Rows.AppendRow(loads.Row(site))
		p.RowLower, p.RowUpper = append(p.RowLower, math.Inf(-1)), append(p.RowUpper, loads.Dot(site, x))
	}
	return p, x
}

func TestRegionsGiveTheSameVertexOnAnyThreads(t *testing.T) {
	const sites, customers = 100, 3000
	p, x := grid(t, sites, customers, 6)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var first []float64
	for _, threads := range []int{1, 4} {
		runtime.GOMAXPROCS(threads)
		plan, err := Run(t.Context(), p, x, Options{})
		if first == nil {
			first = slices.Clone(plan.X)
		} else if !slices.Equal(plan.X, first) {
			t.Errorf("the plan on %d threads is another", threads)
		}
		if used := len(slices.DeleteFunc(plan.X, func(v float64) bool { return v == 0 })); err != nil || plan.Violation > exact || used > sites+customers {
			t.Errorf("%d shares are not 0, and the violation is %v (%v)", used, plan.Violation, err)
		}
	}
}

// At 0 a norm grows as itself. With the rows A·x >= 0 all binding, the k-th has the price √((A·Aᵀ)⁻¹[k, k]).
func TestPricesAtTheApexOfANorm(t *testing.T) {
	p := compile(t, `var x; var y; var z; minimize o: 7 * hypot(hypot(x, y), z);
		subject to a: x + 2 * y >= 0; subject to b: 2 * x - 3 * y + 6 * z >= 0; subject to slack: x <= 1;`)
	got, err := prices(t.Context(), p, make([]float64, p.NumCols()), []int8{1, 1, 1})
	const determinant = 5*49 - 4*4
	want := []float64{7 * math.Sqrt(49.0/determinant), 7 * math.Sqrt(5.0/determinant), 0}
	near := func(price Price, rate float64) bool { return !price.IsDual && math.Abs(price.Rate-rate) <= 1e-6*rate }
	if err != nil || !slices.EqualFunc(got, want, near) {
		t.Errorf("got %v and %v, want %v", got, err, want)
	}
}

func BenchmarkPolish(b *testing.B) {
	for _, c := range [][3]int{{100, 100_000, 6}, {1000, 100_000, 6}, {100, 5000, 100}} {
		b.Run(fmt.Sprintf("sites=%d/customers=%d/reach=%d", c[0], c[1], c[2]), func(b *testing.B) {
			p, x := grid(b, c[0], c[1], c[2])
			for b.Loop() {
				plan, err := Run(b.Context(), p, x, Options{})
				if used := len(slices.DeleteFunc(plan.X, func(v float64) bool { return v == 0 })); err != nil || used > c[0]+c[1] {
					b.Fatalf("%d shares are not 0 (%v)", used, err)
				}
			}
		})
	}
}
