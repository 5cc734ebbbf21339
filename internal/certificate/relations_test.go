package certificate

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/internal/problem"
)

// Check leaves out the facets that are far from a row, and skips the LP of a row that holds without any. The
// LP over the whole set does neither.
func TestShortCutsAgreeWithTheWholeSet(t *testing.T) {
	const entries, rows, margin = 8, 6, 1e-4
	random := rand.New(rand.NewPCG(5, 6))
	of := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	for trial := range 60 {
		u := problem.Uncertainty{Family: problem.Family{Len: entries}, Box: true, Budget: of(inf, 1.7, 2.5), Radius: of(inf, inf, 1.1)}
		inside := make([]float64, entries)
		for k := range inside {
			inside[k] = of(-0.2, 0, 0.2)
		}
		for range 1 + random.IntN(4) {
			first := random.Int32N(entries)
			u.Facets.AppendRow([]int32{first, (first + 1 + random.Int32N(entries-1)) % entries}, []float64{of(-2, 1), of(-1, 3)})
			centre := u.Facets.Dot(u.Facets.Len()-1, inside)
			u.FacetLower, u.FacetUpper = append(u.FacetLower, centre-of(0, 0.1, inf)), append(u.FacetUpper, centre+of(0.1, 1, inf))
		}
		var whole polyhedron
		if err := whole.load(&u); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(whole.close)

		p := &problem.Problem{Keys: &problem.Keys{}, Uncertainties: []problem.Uncertainty{u}, Constraints: problem.Families{{Name: "row", Len: rows}}}
		violated := 0
		for row := range int32(rows) {
			deviations, direction := problem.UncertainRow{Row: row, Budget: math.NaN()}, make([]float64, entries)
			for entry := random.Int32N(entries); entry < entries; entry += 1 + random.Int32N(entries) {
				direction[entry] = of(-1, -0.3, 0.5, 1)
				deviations.Terms = append(deviations.Terms, problem.Term{Entry: entry, Col: problem.None, Coef: direction[entry]})
			}
			worst, err := whole.worst(region{u.Box, u.Budget, u.Radius}, direction)
			if err != nil {
				t.Fatal(err)
			}
			slack := of(-margin, margin, 9)
			if slack < 0 {
				violated++
			}
			p.Rows.EndRow()
			p.RowLower, p.RowUpper, p.UncertainRows = append(p.RowLower, -inf), append(p.RowUpper, worst+slack), append(p.UncertainRows, deviations)
		}
		report := mustCheck(t, p, nil)
		if report.NumViolated != violated {
			t.Fatalf("trial %d: %d rows are violated, but the report has %v", trial, violated, report.Violations)
		}
		for _, v := range report.Violations {
			if math.Abs(v.Amount-margin) > 1e-7 {
				t.Errorf("trial %d: %v, want %v", trial, v, margin)
			}
		}
	}
}

// Under Σz = 0 the worst case in a ball is the norm of the gains less their mean.
func TestBallWithARelationOverManyEntries(t *testing.T) {
	const n, raised = 150, 10
	u := problem.Uncertainty{Family: problem.Family{Len: n}, Box: true, Budget: inf, Radius: 1, FacetLower: []float64{0}, FacetUpper: []float64{0}}
	row, mean, squares := problem.UncertainRow{Row: problem.Objective, Budget: math.NaN()}, 0.0, 0.0
	for k := range int32(n) {
		if u.Facets.Add(k, 1); k < raised {
			gain := float64(k + 1)
			row.Terms = append(row.Terms, problem.Term{Entry: k, Col: problem.None, Coef: gain})
			mean, squares = mean+gain/n, squares+gain*gain
		}
	}
	u.Facets.EndRow()
	p := oneRow(-inf, nil, inf, 0)
	for _, set := range []problem.Uncertainty{u, withFacetTwice(u)} {
		p.Uncertainties, p.UncertainRows = []problem.Uncertainty{set}, []problem.UncertainRow{row}
		if got, want := mustCheck(t, p, nil).Objective, math.Sqrt(squares-n*mean*mean); got < want-1e-12 || got > want*(1+1e-7) {
			t.Errorf("with %d facets the worst case is %.12g, want %.12g", set.Facets.Len(), got, want)
		}
	}
}

// withFacetTwice returns the same set, in a form that takes the LP.
func withFacetTwice(u problem.Uncertainty) problem.Uncertainty {
	twice := u
	twice.Facets, twice.FacetLower, twice.FacetUpper = problem.Matrix{}, slices.Repeat(u.FacetLower, 2), slices.Repeat(u.FacetUpper, 2)
	for range 2 {
		twice.Facets.AppendRow(u.Facets.Row(0))
	}
	return twice
}

func TestTheSearchOnOneFacetAgreesWithTheLP(t *testing.T) {
	const entries = 5
	random := rand.New(rand.NewPCG(7, 8))
	of := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	empty := 0
	for trial := range 60 {
		u := problem.Uncertainty{Family: problem.Family{Len: entries}, Box: trial%2 == 0, Budget: of(inf, 1.7), Radius: of(0.7, 1.4)}
		direction, unit, centre := make([]float64, entries), of(1e-3, 1, 1e3), of(-0.5, 0, 0, 0.5, 20)
		for k := range int32(entries) {
			u.Facets.Add(k, unit*of(-2, 1, 1, 3))
			direction[k] = 2*random.Float64() - 1
		}
		u.Facets.EndRow()
		u.FacetLower, u.FacetUpper = []float64{unit * (centre - of(0, 0.1, inf))}, []float64{unit * (centre + of(0, 0.1, inf))}
		var worst [2]float64
		var errs [2]error
		for k, set := range []problem.Uncertainty{u, withFacetTwice(u)} {
			var poly polyhedron
			if err := poly.load(&set); err != nil {
				t.Fatal(err)
			}
			worst[k], errs[k] = poly.worst(region{u.Box, u.Budget, u.Radius}, direction)
			poly.close()
		}
		if errs[1] != nil {
			empty++
		}
		if (errs[0] == nil) != (errs[1] == nil) || math.Abs(worst[0]-worst[1]) > 1e-7 {
			t.Errorf("trial %d: the search and the LP give %v and %v", trial, worst, errs)
		}
	}
	if empty == 0 {
		t.Error("no set was empty")
	}
}
