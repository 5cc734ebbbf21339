package linearise

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/counterpart"
	"cpsl/reformulate/internal/lift"
	"cpsl/reformulate/internal/perspective"
)

var inf = math.Inf(1)

func TestSpreadServesItsRange(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 300 {
		least := 100 * random.NormFloat64()
		most, gap := least+300*random.Float64(), math.Pow(10, -1-3*random.Float64())
		floor := 50 * random.Float64()
		if least > 0 && random.IntN(2) == 0 {
			floor = 0
		}
		ratios := spread(least, most, floor, gap)
		for step := range 501 {
			at := least + (most-least)*float64(step)/500
			shortfall := at * at
			for _, ratio := range ratios {
				shortfall = min(shortfall, (at-ratio)*(at-ratio))
			}
			if allowed := gap * (at*at + floor*floor); shortfall > allowed*(1+1e-9) {
				t.Fatalf("spread(%v, %v, %v, %v) is %v short at %v, over %v", least, most, floor, gap, shortfall, at, allowed)
			}
		}
	}
	if count := len(spread(0, 5800, 700, 1e-3)); count > 46 { // asinh(5800/700) / (2·√gap) is 44.5
		t.Errorf("a typical load gets %d tangents", count)
	}
}

// plants is a demand to be met by plants with a fixed cost and a square cost.
type plants struct {
	fixed, weight []float64
	demand        float64
}

// problem has for each plant a binary, a share of the demand, and a load that is bounded only from below.
// With sign -1 the loads are negative.
func (m plants) problem(sign float64) *problem.Problem {
	n := len(m.fixed)
	p := &problem.Problem{Keys: &problem.Keys{}, ObjectiveName: "total"}
	var axis problem.Axis
	for i := range n {
		p.Keys.Text, p.Keys.IsInteger = append(p.Keys.Text, strconv.Itoa(i)), append(p.Keys.IsInteger, true)
		axis.Atoms = append(axis.Atoms, int32(i))
	}
	for k, name := range []string{"open", "share", "load"} {
		p.Variables = append(p.Variables, problem.Family{Name: name, First: k * n, Len: n, Axes: []problem.Axis{axis}})
		for range n {
			p.Lower = append(p.Lower, []float64{0, 0, min(sign*inf, 0)}[k])
			p.Upper = append(p.Upper, []float64{1, inf, max(sign*inf, 0)}[k])
			p.Integer = append(p.Integer, k == 0)
		}
	}
	p.Cost = append(append(p.Cost, m.fixed...), make([]float64, 2*n)...)
	for i := range int32(n) {
		open, share, load := i, i+int32(n), i+2*int32(n)
		p.Rows.AppendRow([]int32{share, open}, []float64{1, -1})
		p.Rows.AppendRow([]int32{share, load}, []float64{m.demand, -sign})
		p.RowLower, p.RowUpper = append(p.RowLower, -inf, -inf), append(p.RowUpper, 0, 0)
		p.Convex = append(p.Convex, problem.ConvexTerm{Row: problem.Objective, Weight: m.weight[i], Cols: []int32{load}, Coefs: []float64{1}})
	}
	for i := range n {
		p.Rows.Add(int32(n+i), 1)
	}
	p.Rows.EndRow()
	p.RowLower, p.RowUpper = append(p.RowLower, 1), append(p.RowUpper, 1)
	p.Constraints = problem.Families{{Name: "row", Len: p.NumRows()}}
	return p
}

// optimum tries every set of plants. Within a set, the loads are in inverse proportion to the weights.
func (m plants) optimum() float64 {
	best := inf
	for set := 1; set < 1<<len(m.fixed); set++ {
		fixed, conductance := 0.0, 0.0
		for i := range m.fixed {
			if set>>i&1 == 1 {
				fixed, conductance = fixed+m.fixed[i], conductance+1/m.weight[i]
			}
		}
		best = min(best, fixed+m.demand*m.demand/conductance)
	}
	return best
}

func conicOf(t *testing.T, p *problem.Problem) *problem.Problem {
	t.Helper()
	robust, _, err := counterpart.Derive(p, lift.Room(p))
	if err != nil {
		t.Fatal(err)
	}
	all := func(*problem.ConvexTerm) bool { return true }
	return lift.Terms(robust, lift.Options{Binaries: perspective.Binaries(perspective.ProveAll(robust)), Also: all})
}

func solveLinear(t *testing.T, p *problem.Problem) float64 {
	t.Helper()
	solver, err := highs.New()
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	solver.SetOption("mip_rel_gap", 1e-8)
	solver.Load(highs.LinearPart(p))
	if status, err := solver.Run(t.Context()); err != nil || status != highs.Optimal {
		t.Fatalf("status %v, error %v", status, err)
	}
	return solver.Objective()
}

func TestProvenGapHolds(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	closest := 0.0
	for trial := range 60 {
		m := plants{demand: math.Pow(10, 5*random.Float64()-2)}
		for range 1 + random.IntN(4) {
			m.fixed = append(m.fixed, 1+100*random.Float64())
			m.weight = append(m.weight, math.Pow(10, 4*random.Float64())/(m.demand*m.demand))
		}
		gap, model := []float64{1e-2, 1e-3, 1e-4}[trial%3], m.problem(float64(1-trial%2*2))
		plan, obstacle := proven(model, conicOf(t, model), gap, inf)
		if plan == nil {
			t.Fatalf("%+v: %s", m, obstacle)
		}
		got, want := solveLinear(t, plan.Problem()), m.optimum()
		if got > want*(1+1e-7) || got < want*(1-gap) {
			t.Errorf("%+v with a gap of %v gives %v, and the optimum is %v", m, gap, got, want)
		}
		closest = max(closest, (want-got)/want/gap)
	}
	if closest < 0.5 {
		t.Errorf("no error is over %.2f of its gap, so there are more tangents than needed", closest)
	}
}

func TestProvenKnowsItsLimits(t *testing.T) {
	const share, load = 2, 4 // the first plant's columns
	for want, change := range map[string]func(p *problem.Problem){
		"cancel":                func(p *problem.Problem) { p.Cost[share] = -1 },
		"terms can cancel":      func(p *problem.Problem) { p.Offset = -1 },
		"too wide":              func(p *problem.Problem) { p.Cost[0] = 0 },
		"squares in a constr":   func(p *problem.Problem) { p.Convex[1].Row = 0 },
		"nothing bounds load[0": func(p *problem.Problem) { p.Rows.Index[2] = load + 1 }, // 10·load[1] <= load[0]
	} {
		model := plants{fixed: []float64{5, 7}, weight: []float64{1, 2}, demand: 10}.problem(1)
		change(model)
		if plan, obstacle := proven(model, conicOf(t, model), 1e-3, inf); plan != nil || !strings.Contains(obstacle, want) {
			t.Errorf("the obstacle is %q, want %q", obstacle, want)
		}
	}
}

func TestRangesCoverTheWorstCase(t *testing.T) {
	const share, load = 1, 2
	model := plants{fixed: []float64{5}, weight: []float64{1}, demand: 10}.problem(1)
	model.Uncertainties = []problem.Uncertainty{{
		Family: problem.Family{Name: "d", Len: 1}, Nominal: []float64{10}, Deviation: []float64{4}, Box: true, Budget: inf, Radius: inf,
	}}
	model.UncertainRows = []problem.UncertainRow{{Row: 1, Budget: math.NaN(), Terms: []problem.Term{{Col: share, Coef: 4}}}}
	if _, upper := ranges(model, conicOf(t, model)); upper[load] != 14 {
		t.Errorf("the load is taken to be at most %v, want 14", upper[load])
	}
}

func TestUnprovenIsABound(t *testing.T) {
	m := plants{fixed: []float64{5, 7}, weight: []float64{1, 2}, demand: 10}
	model := m.problem(1)
	got, want := solveLinear(t, unproven(model, conicOf(t, model), 1e-3).Problem()), m.optimum()
	if got > want*(1+1e-7) || got < want*0.998 {
		t.Errorf("the bound is %v, and the optimum %v", got, want)
	}
}
