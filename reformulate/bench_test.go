package reformulate

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
)

// location is the reference model as the compiler lays it out, with nine sites in reach of each customer.
func location(sites, customers int) *problem.Problem {
	const reach = 9
	p := &problem.Problem{ObjectiveName: "total", Keys: &problem.Keys{}}
	axis := func(set string, count int) problem.Axis {
		a := problem.Axis{Set: set}
		for k := range count {
			a.Atoms = append(a.Atoms, int32(len(p.Keys.Text)))
			p.Keys.Text, p.Keys.IsInteger = append(p.Keys.Text, fmt.Sprint(set[:1], k)), append(p.Keys.IsInteger, false)
		}
		return a
	}
	bySite, byCustomer := []problem.Axis{axis("Sites", sites)}, []problem.Axis{axis("Customers", customers)}
	byPair := []problem.Axis{{Set: "Sites"}, {Set: "Customers"}}
	served := make([][]int32, sites)
	for j := range customers {
		for k := range reach {
			served[(j*7+k)%sites] = append(served[(j*7+k)%sites], int32(j))
		}
	}
	pairs := reach * customers
	firstLoad := sites + pairs
	p.Variables = problem.Families{{Name: "open", Len: sites, Axes: bySite}, {Name: "share", First: sites, Len: pairs, Axes: byPair},
		{Name: "load", First: firstLoad, Len: sites, Axes: bySite}}
	p.Constraints = problem.Families{{Name: "carry", Len: sites, Axes: bySite}, {Name: "cover", First: sites, Len: 1},
		{Name: "once", First: sites + 1, Len: customers, Axes: byCustomer}, {Name: "link", First: sites + 1 + customers, Len: pairs, Axes: byPair}}
	p.Uncertainties = []problem.Uncertainty{{Family: problem.Family{Name: "d", Len: customers, Axes: byCustomer}, Box: true, Budget: 25, Radius: inf}}
	p.Lower, p.Upper = make([]float64, firstLoad+sites), slices.Repeat([]float64{inf}, firstLoad+sites)
	p.Cost, p.Integer = make([]float64, p.NumCols()), make([]bool, p.NumCols())
	end := func(lower, upper float64) {
		p.Rows.EndRow()
		p.RowLower, p.RowUpper = append(p.RowLower, lower), append(p.RowUpper, upper)
	}
	demand := func(j int32) float64 { return float64(1 + j*37%100) }
	sharesOf, share, term := make([][]int32, customers), int32(sites), &problem.Origin{}
	for i := range int32(sites) {
		load, deviations := int32(firstLoad)+i, problem.UncertainRow{Row: i, Budget: math.NaN()}
		p.Upper[i], p.Integer[i], p.Cost[i], p.Cost[load] = 1, true, 360, 0.005
		p.Convex = append(p.Convex, problem.ConvexTerm{Row: problem.Objective, Weight: 0.001, Cols: []int32{load}, Coefs: []float64{1}, Origin: term})
		p.Rows.Add(load, 1)
		for _, j := range served[i] {
			byPair[0].Atoms, byPair[1].Atoms = append(byPair[0].Atoms, i), append(byPair[1].Atoms, int32(sites)+j)
			p.Rows.Add(share, -demand(j))
			deviations.Terms = append(deviations.Terms, problem.Term{Entry: j, Col: share, Coef: -demand(j) / 10})
			sharesOf[j] = append(sharesOf[j], share)
			share++
		}
		end(0, inf)
		p.UncertainRows = append(p.UncertainRows, deviations)
	}
	deviations := problem.UncertainRow{Row: int32(sites), Budget: math.NaN()}
	for j := range int32(customers) {
		for _, share := range sharesOf[j] {
			p.Rows.Add(share, demand(j))
			deviations.Terms = append(deviations.Terms, problem.Term{Entry: j, Col: share, Coef: demand(j) / 10})
		}
	}
	end(25*float64(customers), inf)
	p.UncertainRows = append(p.UncertainRows, deviations)
	for _, shares := range sharesOf {
		for _, share := range shares {
			p.Rows.Add(share, 1)
		}
		end(-inf, 1)
	}
	for pair, i := range byPair[0].Atoms {
		p.Rows.Add(int32(sites+pair), 1)
		p.Rows.Add(i, -1)
		end(-inf, 0)
	}
	return p
}

func forSizes(b *testing.B, run func(b *testing.B, p *problem.Problem)) {
	for _, size := range [][2]int{{100, 1000}, {100, 100_000}, {1000, 100_000}} {
		b.Run(fmt.Sprintf("sites=%d/customers=%d", size[0], size[1]), func(b *testing.B) {
			b.ReportAllocs()
			run(b, location(size[0], size[1]))
		})
	}
}

func BenchmarkConic(b *testing.B) {
	forSizes(b, func(b *testing.B, p *problem.Problem) {
		for b.Loop() {
			if _, err := ConicForm(p); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkCertificate(b *testing.B) {
	forSizes(b, func(b *testing.B, p *problem.Problem) {
		x := slices.Repeat([]float64{0.1}, p.NumCols())
		for b.Loop() {
			if _, err := certificate.Check(p, x); err != nil {
				b.Fatal(err)
			}
		}
	})
}

// BenchmarkQuadraticAssignment has a square for each of 250,000 shares.
func BenchmarkQuadraticAssignment(b *testing.B) {
	p := compile(b, `set I = 1..500; set J = 1..500; var open[I] binary; var x[I, J] >= 0;
		minimize total: sum(i in I) 50 * open[i] + sum(i in I, j in J) (1 + abs(i - j)) * x[i, j]^2;
		subject to serve[j in J]: sum(i in I) x[i, j] == 1;
		subject to link[i in I, j in J]: x[i, j] <= open[i];`)
	b.ReportAllocs()
	for b.Loop() {
		if cones := must(b, ConicForm, p).Problem.Cones; len(cones) != 250_000 || cones[len(cones)-1].Y != 499 {
			b.Fatal("not every square has its perspective")
		}
	}
}
