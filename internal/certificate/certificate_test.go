package certificate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/internal/problem"
)

var inf = math.Inf(1)

// oneRow is the problem lower <= coefs·x <= upper in free variables, of which the last few are integer.
func oneRow(lower float64, coefs []float64, upper float64, integers int) *problem.Problem {
	n := len(coefs)
	p := &problem.Problem{
		Lower: slices.Repeat([]float64{-inf}, n), Upper: slices.Repeat([]float64{inf}, n), Cost: make([]float64, n), Integer: make([]bool, n),
		RowLower: []float64{lower}, RowUpper: []float64{upper}, ObjectiveName: "total", Keys: &problem.Keys{},
		Constraints: problem.Families{{Name: "row", Len: 1}},
	}
	for col, coef := range coefs {
		p.Rows.Add(int32(col), coef)
		p.Integer[col] = col >= n-integers
		p.Variables = append(p.Variables, problem.Family{Name: string(rune('a' + col)), First: col, Len: 1})
	}
	p.Rows.EndRow()
	return p
}

func mustCheck(t *testing.T, p *problem.Problem, x []float64) Report {
	t.Helper()
	report, err := Check(p, x)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestRowSize(t *testing.T) {
	for _, c := range []struct {
		name     string
		coefs    []float64
		upper    float64
		integers int
		x        []float64
		feasible bool
	}{
		{"big M that is off", []float64{1, -1e9}, 0, 1, []float64{0.01, 0}, false},
		{"big M that leaks through a near-zero binary", []float64{1, -1e9}, 0, 1, []float64{0.01, 1e-10}, false},
		{"big M on the complement", []float64{1, 1e9}, 1e9, 1, []float64{0.01, 1}, false},
		{"big M with noise", []float64{1, -1e9}, 0, 1, []float64{1e-9, 0}, true},
		{"big M on a continuous variable", []float64{1, -1e6}, 0, 0, []float64{0.5, 0}, false},
		{"tiny coefficients", []float64{1e-9}, 5e-9, 0, []float64{5.001}, false},
		{"tiny coefficients and a zero bound", []float64{1e-9, -1e-9}, 0, 0, []float64{0.001, 0}, false},
		{"tiny coefficient beside a binary", []float64{1e-9, -1}, 0, 1, []float64{100, 0}, false},
		{"tiny coefficients on binaries", []float64{1e-9, 1e-9}, 1e-9, 2, []float64{1, 1}, false},
		{"noise", []float64{1, 1, -1}, 0, 0, []float64{1e-9, 1e-9, -1e-9}, true},
		{"noise under large coefficients", []float64{1e6, 1e6}, 0, 0, []float64{1e-9, 1e-9}, true},
		{"a large coefficient on a variable that is 0", []float64{1e11, 18, -1}, 0, 0, []float64{0, 1, 13}, false},
		{"a large coefficient on noise that helps", []float64{1e11, 18, -1}, 0, 0, []float64{-1e-12, 1, 13}, false},
		{"rounding of exact terms", []float64{0.1, 0.2}, 0.3, 2, []float64{1, 1}, true},
		{"within the tolerance of a large row", []float64{1, -1}, 0, 0, []float64{1e6 + 0.5, 1e6}, true},
		{"over the tolerance of a large row", []float64{1, -1}, 0, 0, []float64{1e6 + 2, 1e6}, false},
		{"empty row", nil, -0.001, 0, nil, false},
	} {
		negated := make([]float64, len(c.coefs))
		for k, coef := range c.coefs {
			negated[k] = -coef
		}
		for _, p := range []*problem.Problem{oneRow(-inf, c.coefs, c.upper, c.integers), oneRow(-c.upper, negated, inf, c.integers)} {
			if report := mustCheck(t, p, c.x); report.Feasible() != c.feasible {
				t.Errorf("%s: the violation is %g", c.name, report.MaxViolation)
			}
		}
	}
}

func TestReport(t *testing.T) {
	p := oneRow(-inf, []float64{1, 1, 1}, 4, 1)
	p.Cost, p.Offset, p.Upper[0] = []float64{1, 0, 2}, 7, 2
	p.Convex = []problem.ConvexTerm{
		{Row: problem.Objective, Weight: 2, Cols: []int32{0, 1}, Coefs: []float64{1, -1}, Constant: 1},
		{Row: 0, Weight: 1, Cols: []int32{1}, Coefs: []float64{2}},
	}
	p.Uncertainties = []problem.Uncertainty{{Family: problem.Family{Len: 2}, Box: true, Budget: 1.5, Radius: inf}}
	terms := []problem.Term{{Entry: 0, Col: problem.None, Coef: -1}, {Entry: 0, Col: 0, Coef: 1}, {Entry: 1, Col: 1, Coef: -4}}
	p.UncertainRows = []problem.UncertainRow{{Row: problem.Objective, Budget: 1, Terms: terms}, {Row: 0, Budget: math.NaN(), Terms: terms}}
	x := []float64{3, 1, 0.25, 99}

	report := mustCheck(t, p, x)
	if report.NominalObjective != 28.5 || report.Objective != 32.5 {
		t.Errorf("the objective is %v, and %v in the worst case", report.NominalObjective, report.Objective)
	}
	var got []string
	for _, v := range report.Violations {
		got = append(got, v.String())
	}
	want := []string{"row is violated by 9.25 (1.85 of its size)", "a is 3, which passes its bound 2 by 1", "c is 0.25, which is not an integer"}
	if !slices.Equal(got, want) || report.NumViolated != 3 || report.MaxViolation != 1.85 {
		t.Errorf("got %q, %+v", got, report)
	}
	if activities, err := Activities(p, x, 0, 1); err != nil || activities[0] != (Activity{8.25, 3.25, 13.25}) {
		t.Errorf("the activities are %v, %v", activities, err)
	}
	for _, bad := range []float64{math.NaN(), inf, -inf, 1e200} {
		if report := mustCheck(t, p, []float64{0, bad, 0}); report.MaxViolation != inf {
			t.Errorf("the value %v has the violation %v", bad, report.MaxViolation)
		}
	}
	if _, err := Check(p, x[:2]); err == nil {
		t.Error("a short point was accepted")
	}
}

func TestWorstViolationsComeFirstAcrossThreads(t *testing.T) {
	p := oneRow(-inf, []float64{1}, 1000, 0)
	const rows = 3 * stretchWork
	for row := 1; row < rows; row++ {
		p.Rows.AppendRow([]int32{0}, []float64{1})
		p.RowLower, p.RowUpper = append(p.RowLower, -inf), append(p.RowUpper, 1000)
		if row%10_000 == 0 {
			p.RowUpper[row] -= float64(row / 10_000)
		}
	}
	p.Constraints[0].Len = rows
	report := mustCheck(t, p, []float64{1000})
	if report.NumViolated != 19 || len(report.Violations) != MaxListed {
		t.Fatalf("%d violations, %d listed", report.NumViolated, len(report.Violations))
	}
	for k, v := range report.Violations {
		if v.Index != (19-k)*10_000 || v.Amount != float64(19-k) {
			t.Errorf("violation %d is %+v", k, v)
		}
	}
}

func TestBudgetIsSpentOnTheLargest(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		sizes, distinct := make([]float64, 1+random.IntN(300)), 1+random.IntN(400)
		for k := range sizes {
			sizes[k] = float64(random.IntN(distinct))
		}
		budget := float64(random.IntN(4*len(sizes)+8)) / 4
		want := 0.0
		for rank, size := range slices.Backward(slices.Sorted(slices.Values(sizes))) {
			want += size * min(max(budget-float64(len(sizes)-1-rank), 0), 1)
		}
		if got := spendBudget(sizes, budget); got != want {
			t.Fatalf("budget %v gives %v, want %v", budget, got, want)
		}
	}
}

// In two dimensions a set is convex and holds a known point, so bisection along rays traces its edge.
func TestWorstCaseMatchesTheEdgeOfTheSet(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	of := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	inside := [2]float64{0.1, -0.1}
	for trial := range 150 {
		u := problem.Uncertainty{Family: problem.Family{Len: 2}, Budget: of(inf, 0.6, 1.3, 1.7), Radius: of(inf, 0.8, 1.1, 1.3)}
		u.Box = u.Radius == inf || random.IntN(3) > 0
		for range random.IntN(3) {
			u.Facets.AppendRow([]int32{0, 1}, []float64{of(-2, 1, 3), of(-1, 1, 2)})
			centre := u.Facets.Dot(u.Facets.Len()-1, inside[:])
			u.FacetLower, u.FacetUpper = append(u.FacetLower, centre-of(0.1, 1, inf)), append(u.FacetUpper, centre+of(0.1, 1, inf))
		}
		holds := func(z []float64) bool {
			for facet, lower := range u.FacetLower {
				if value := u.Facets.Dot(facet, z); value < lower || value > u.FacetUpper[facet] {
					return false
				}
			}
			a, b := math.Abs(z[0]), math.Abs(z[1])
			return (!u.Box || max(a, b) <= 1) && a+b <= u.Budget && a*a+b*b <= u.Radius*u.Radius
		}
		x := []float64{random.NormFloat64(), random.NormFloat64()}
		atEdge := func(angle float64) float64 {
			sin, cos := math.Sincos(angle)
			length := 0.0
			for step := 2.0; step > 1e-12; step /= 2 {
				if holds([]float64{inside[0] + (length+step)*cos, inside[1] + (length+step)*sin}) {
					length += step
				}
			}
			return x[0]*(inside[0]+length*cos) + x[1]*(inside[1]+length*sin)
		}
		extreme := func(sign float64) float64 {
			best := 0.0
			for width := math.Pi; width > 1e-10; width /= 20 {
				centre := best
				for k := -40.0; k <= 40; k++ {
					if angle := centre + width*k/40; sign*atEdge(angle) > sign*atEdge(best) {
						best = angle
					}
				}
			}
			return atEdge(best)
		}

		p := oneRow(-inf, []float64{1, 1}, inf, 0)
		p.Uncertainties = []problem.Uncertainty{u}
		p.UncertainRows = []problem.UncertainRow{{Budget: math.NaN(), Terms: []problem.Term{{Entry: 0, Col: 0, Coef: 1}, {Entry: 1, Col: 1, Coef: 1}}}}
		activities, err := Activities(p, x, 0, 1)
		if err != nil {
			t.Fatal(err)
		}
		got := activities[0]
		for _, pair := range [][2]float64{{got.High - got.Nominal, extreme(1)}, {got.Nominal - got.Low, -extreme(-1)}} {
			if excess := pair[0] - pair[1]; excess < -1e-12 || excess > 1e-7 {
				t.Errorf("trial %d: the worst case is %v, and the edge reaches %v", trial, pair[0], pair[1])
			}
		}
	}
}
