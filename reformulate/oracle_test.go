package reformulate

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

var inf = math.Inf(1)

// builder makes flat problems whose columns and rows are scalars.
type builder struct{ problem.Problem }

func newBuilder() *builder {
	return &builder{problem.Problem{ObjectiveName: "total", Keys: &problem.Keys{}}}
}

func (b *builder) col(lower, upper, cost float64, integer bool) int32 {
	col := b.NumCols()
	b.Variables = append(b.Variables, problem.Family{Name: fmt.Sprint("x", col), First: col, Len: 1})
	b.Lower, b.Upper = append(b.Lower, lower), append(b.Upper, upper)
	b.Cost, b.Integer = append(b.Cost, cost), append(b.Integer, integer)
	return int32(col)
}

type terms map[int32]float64

func (t terms) sorted() (cols []int32, coefs []float64) {
	for col, coef := range t {
		if coef != 0 {
			cols = append(cols, col)
		}
	}
	slices.Sort(cols)
	for _, col := range cols {
		coefs = append(coefs, t[col])
	}
	return cols, coefs
}

func (b *builder) row(lower float64, t terms, upper float64) int32 {
	row := b.NumRows()
	b.Constraints = append(b.Constraints, problem.Family{Name: fmt.Sprint("c", row), First: row, Len: 1})
	b.Rows.AppendRow(t.sorted())
	b.RowLower, b.RowUpper = append(b.RowLower, lower), append(b.RowUpper, upper)
	return int32(row)
}

func (b *builder) square(row int32, weight float64, t terms, constant float64) {
	cols, coefs := t.sorted()
	b.Convex = append(b.Convex, problem.ConvexTerm{Row: row, Weight: weight, Cols: cols, Coefs: coefs, Constant: constant})
	slices.SortStableFunc(b.Convex, func(a, b problem.ConvexTerm) int { return int(a.Row - b.Row) })
}

// uncertain declares entries in a box, and returns the declaration.
func (b *builder) uncertain(entries int) *problem.Uncertainty {
	first, axis := 0, problem.Axis{Set: "Entries"}
	for _, u := range b.Uncertainties {
		first += u.Len
	}
	for k := range entries {
		axis.Atoms = append(axis.Atoms, int32(len(b.Keys.Text)))
		b.Keys.Text, b.Keys.IsInteger = append(b.Keys.Text, fmt.Sprint("e", first+k)), append(b.Keys.IsInteger, false)
	}
	family := problem.Family{Name: fmt.Sprint("d", first), First: first, Len: entries, Axes: []problem.Axis{axis}}
	b.Uncertainties = append(b.Uncertainties, problem.Uncertainty{Family: family, Box: true, Budget: inf, Radius: inf})
	return &b.Uncertainties[len(b.Uncertainties)-1]
}

// checked runs a pass, and checks what every pass promises: an untouched input and a well-formed result.
func checked(t testing.TB, in *problem.Problem, pass func() *problem.Problem) *problem.Problem {
	t.Helper()
	snapshot := func() string { return fmt.Sprint(*in, *in.Keys) }
	before := snapshot()
	out := pass()
	if snapshot() != before {
		t.Fatal("the pass changed its input")
	}
	if out.Rows.Len() != out.NumRows() || len(out.RowUpper) != out.NumRows() || len(out.Cost) != out.NumCols() {
		t.Fatal("the arrays differ in length")
	}
	labels := map[string]bool{}
	for k, families := range []problem.Families{out.Variables, out.Constraints} {
		own, next := []problem.Families{in.Variables, in.Constraints}[k], 0
		for i, f := range families {
			if f.First != next || i < len(own) && !reflect.DeepEqual(f, own[i]) || i >= len(own) && !f.Derived {
				t.Fatalf("family %s is out of place", f.Name)
			}
			next += f.Len
			for member := range f.Len {
				label := fmt.Sprint(k, f.Label(out.Keys, member))
				if labels[label] {
					t.Fatalf("two members are called %s", label[1:])
				}
				labels[label] = true
			}
		}
		if next != []int{out.NumCols(), out.NumRows()}[k] {
			t.Fatal("the families do not cover the problem")
		}
	}
	for row := range out.NumRows() {
		cols, coefs := out.Rows.Row(row)
		if len(slices.Compact(slices.Sorted(slices.Values(cols)))) != len(cols) ||
			slices.ContainsFunc(coefs, func(c float64) bool { return c == 0 || !(math.Abs(c) < inf) }) {
			t.Fatalf("row %s is malformed: %v %v", out.RowLabel(row), cols, coefs)
		}
	}
	usedU := map[int32]bool{}
	for _, c := range out.Cones {
		if usedU[c.U] || c.V == c.Y || c.Curve.IsSquare() && out.Lower[c.U] < 0 || c.Y != problem.None && out.Lower[c.Y] < 0 || !(c.Scale > 0 && c.Scale < inf) {
			t.Fatalf("cone %v is malformed", c)
		}
		usedU[c.U] = true
	}
	return out
}

func must(t testing.TB, pass Pass, p *problem.Problem) *Step {
	t.Helper()
	step, err := pass(p)
	if err != nil {
		t.Fatal(err)
	}
	return step
}

func mustConic(t testing.TB, p *problem.Problem) *problem.Problem {
	t.Helper()
	return checked(t, p, func() *problem.Problem { return must(t, ConicForm, p).Problem })
}

// relaxedOptimum minimises a problem without deviations, with some columns fixed and none integer, by
// cutting planes of its own. It returns +Inf for an infeasible problem.
func relaxedOptimum(t testing.TB, p *problem.Problem, fixed map[int32]float64) float64 {
	t.Helper()
	m := highs.LinearPart(p)
	m.Integer, m.Lower, m.Upper = nil, slices.Clone(p.Lower), slices.Clone(p.Upper)
	for col, value := range fixed {
		m.Lower[col], m.Upper[col] = max(value, p.Lower[col]), min(value, p.Upper[col])
	}
	for col := range m.Upper { // until the cones have cuts, the LP may be unbounded
		m.Lower[col], m.Upper[col] = max(m.Lower[col], -1e4), min(m.Upper[col], 1e4)
	}
	for _, c := range p.Cones {
		if c.Y != problem.None && m.Upper[c.Y] == 0 {
			m.Lower[c.V], m.Upper[c.V] = max(m.Lower[c.V], 0), min(m.Upper[c.V], 0)
		}
	}
	for col, lower := range m.Lower {
		if lower > m.Upper[col] {
			return inf
		}
	}
	solver, err := highs.New()
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	solver.SetOption("presolve", "off")
	solver.SetOption("primal_feasibility_tolerance", 1e-9)
	solver.Load(m)
	for _, term := range p.Convex {
		var entries problem.Matrix
		cost := term.Weight
		if term.Row != problem.Objective {
			entries.Add(term.Row, term.Weight)
			cost = 0
		}
		entries.EndRow()
		solver.AddCols([]float64{cost}, []float64{-1e4}, []float64{inf}, &entries)
		if lower, upper := term.Curve.Domain(); lower > -inf || upper < inf {
			addRow(solver, term.Cols, term.Coefs, lower-term.Constant, upper-term.Constant)
		}
	}
	x := make([]float64, solver.NumCols())
	for range 500 {
		status, err := solver.Run(context.Background())
		if status == highs.Infeasible {
			return inf
		}
		if err != nil || status != highs.Optimal {
			t.Fatalf("the oracle's LP ended with %v, %v", status, err)
		}
		solver.Primal(x)
		if optimum := solver.Objective(); !addCuts(solver, p, x) {
			return optimum
		}
	}
	t.Fatal("the oracle did not converge")
	return 0
}

func addRow(solver *highs.Solver, cols []int32, coefs []float64, lower, upper float64) {
	solver.AddRows(&problem.Matrix{Start: []int{0, len(cols)}, Index: cols, Value: coefs}, []float64{lower}, []float64{upper})
}

// cuttingLine looks for a tangent that u is under, from a point inside the domain towards v/y.
func cuttingLine(curve problem.Curve, v, u, y float64) (slope, intercept float64, cuts bool) {
	lower, upper := curve.Domain()
	target := min(max(v/max(y, 1e-9), lower), upper)
	start := min(max(0, lower+min(1, (upper-lower)/2)), upper-min(1, (upper-lower)/2))
	if slope := curve.Slope(target); math.Abs(slope) < 1e3 {
		start = target
	}
	for k := range 40 {
		r := target + (start-target)/math.Exp2(float64(k))
		slope, intercept = curve.Slope(r), curve.Value(r)-r*curve.Slope(r)
		if !(math.Abs(slope) < 1e7) {
			break
		}
		if slope*v+intercept*y > u+1e-9*math.Abs(u) {
			return slope, intercept, true
		}
	}
	return 0, 0, false
}

func addCuts(solver *highs.Solver, p *problem.Problem, x []float64) (added bool) {
	const slack = 2e-8
	for k, term := range p.Convex {
		base, u := term.Constant, int32(p.NumCols()+k)
		for i, col := range term.Cols {
			base += term.Coefs[i] * x[col]
		}
		if slope, intercept, cuts := cuttingLine(term.Curve, base, x[u]+slack, 1); cuts {
			cut := terms{u: 1}
			for i, col := range term.Cols {
				cut[col] = -slope * term.Coefs[i]
			}
			cols, coefs := cut.sorted()
			addRow(solver, cols, coefs, slope*term.Constant+intercept, inf)
			added = true
		}
	}
	for _, c := range p.Cones {
		v, u, y := x[c.V], x[c.U], 1.0
		if c.Y != problem.None {
			y = x[c.Y]
		}
		if !c.Curve.IsSquare() {
			if slope, intercept, cuts := cuttingLine(c.Curve, v, u+slack, y); cuts {
				cut := terms{c.U: 1, c.V: -slope}
				if c.Y != problem.None {
					cut[c.Y], intercept = -intercept, 0
				}
				cols, coefs := cut.sorted()
				addRow(solver, cols, coefs, intercept, inf)
				added = true
			}
			continue
		}
		// The cone is ‖(2v, u − y)‖ <= u + y.
		if norm := math.Hypot(2*v, u-y); norm > u+y+slack {
			cut, limit := terms{c.V: 4 * v / norm, c.U: (u-y)/norm - 1}, 1+(u-y)/norm
			if c.Y != problem.None {
				cut[c.Y], limit = -limit, 0
			}
			cols, coefs := cut.sorted()
			addRow(solver, cols, coefs, -inf, limit)
			added = true
		}
	}
	return added
}

// bruteForce minimises a problem without deviations by trying all values of its integer columns.
func bruteForce(t testing.TB, p *problem.Problem) float64 {
	t.Helper()
	fixed := map[int32]float64{}
	var from func(col int) float64
	from = func(col int) float64 {
		if col == p.NumCols() {
			return relaxedOptimum(t, p, fixed)
		}
		if !p.Integer[col] {
			return from(col + 1)
		}
		best := inf
		for value := p.Lower[col]; value <= p.Upper[col]; value++ {
			fixed[int32(col)] = value
			best = min(best, from(col+1))
		}
		return best
	}
	return from(0)
}

// atVertices replaces each uncertain row by a copy for every point of a grid that holds the vertices of
// its budgeted box. It takes one declaration, and a certain objective.
func atVertices(p *problem.Problem) *problem.Problem {
	b := &builder{*p}
	b.UncertainRows, b.Constraints = nil, slices.Clone(p.Constraints)
	b.Rows = problem.Matrix{Start: slices.Clone(p.Rows.Start), Index: slices.Clone(p.Rows.Index), Value: slices.Clone(p.Rows.Value)}
	b.RowLower, b.RowUpper = slices.Clone(p.RowLower), slices.Clone(p.RowUpper)
	for _, row := range p.UncertainRows {
		budget := row.Budget
		if math.IsNaN(budget) {
			budget = p.Uncertainties[0].Budget
		}
		z := make([]float64, p.Uncertainties[0].Len)
		var from func(entry int, left float64)
		from = func(entry int, left float64) {
			if entry < len(z) {
				fraction := min(budget, 99) - math.Floor(min(budget, 99))
				for _, z[entry] = range slices.Compact([]float64{-1, -fraction, 0, fraction, 1}) {
					if math.Abs(z[entry]) <= left {
						from(entry+1, left-math.Abs(z[entry]))
					}
				}
				return
			}
			scenario := terms{}
			cols, coefs := p.Rows.Row(int(row.Row))
			for k, col := range cols {
				scenario[col] = coefs[k]
			}
			for _, t := range row.Terms {
				scenario[t.Col] += t.Coef * z[t.Entry]
			}
			constant := scenario[problem.None]
			delete(scenario, problem.None)
			b.row(p.RowLower[row.Row]-constant, scenario, p.RowUpper[row.Row]-constant)
		}
		from(0, budget)
	}
	return &b.Problem
}

func near(a, b float64) bool {
	return a == b || math.Abs(a-b) <= 1e-5*max(1, min(math.Abs(a), math.Abs(b)))
}
