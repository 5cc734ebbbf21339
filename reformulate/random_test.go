package reformulate

import (
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/internal/certificate"
	"cpsl/internal/derivation"
	"cpsl/internal/problem"
	"cpsl/reformulate/internal/perspective"
)

var seeds = flag.Uint64("seeds", 300, "the number of random problems in each test")

type dice struct{ *rand.Rand }

func newDice(seed uint64) dice { return dice{rand.New(rand.NewPCG(seed, 1))} }

func (d dice) of(values ...float64) float64 { return values[d.IntN(len(values))] }
func (d dice) oneIn(n int) bool             { return d.IntN(n) == 0 }
func (d dice) coef() float64                { return d.of(-3, -2, -1, -0.5, 0.5, 1, 2, 3) }

// randomSet declares entries in any intersection of sets. Its facets keep a point of size 0.1 an entry.
func randomSet(d dice, b *builder) {
	u := b.uncertain(1 + d.IntN(4))
	u.Budget, u.Radius = d.of(inf, inf, 0.5, 1, 1.5, 2, 3.25, 9), d.of(inf, inf, inf, 0.7, 1, 1.3, 1.7, 3)
	u.Box = u.Radius == inf || d.oneIn(2)
	if !d.oneIn(3) {
		if d.oneIn(15) {
			u.Budget = 0
		}
		return
	}
	inside := make([]float64, u.Len)
	for k := range inside {
		inside[k] = d.of(-0.1, 0, 0.1)
	}
	for range 1 + d.IntN(3) {
		facet := terms{d.Int32N(int32(u.Len)): d.coef(), d.Int32N(int32(u.Len)): d.coef()}
		u.Facets.AppendRow(facet.sorted())
		centre := u.Facets.Dot(u.Facets.Len()-1, inside)
		u.FacetLower, u.FacetUpper = append(u.FacetLower, centre-d.of(0, 0.05, 1, inf)), append(u.FacetUpper, centre+d.of(0, 0.05, 1, inf))
	}
}

func randomDeviations(d dice, b *builder, row int32) {
	deviations := problem.UncertainRow{Row: row, Budget: d.of(math.NaN(), math.NaN(), math.NaN(), math.NaN(), 0, 0.5, 1.5, 7)}
	constantsOnly := d.oneIn(5)
	for _, u := range b.Uncertainties {
		for entry := u.First; entry < u.First+u.Len; entry++ {
			for col := problem.None; col < b.NumCols() && (col < 0 || !constantsOnly); col++ {
				if d.oneIn(4) || constantsOnly {
					deviations.Terms = append(deviations.Terms, problem.Term{Entry: int32(entry), Col: int32(col), Coef: d.coef()})
				}
			}
		}
	}
	if len(deviations.Terms) > 0 {
		b.UncertainRows = append(b.UncertainRows, deviations)
	}
}

// The counterpart is the dual of the worst case that the certificate finds. So at a fixed point it has the
// same objective, and is feasible exactly if the bounds of the rows clear the certificate's activities.
func TestCounterpartAgreesWithCertificate(t *testing.T) {
	const margin = 1e-3
	for seed := range *seeds * 2 {
		d, b := newDice(seed), newBuilder()
		var x []float64
		fixed := map[int32]float64{}
		for range 1 + d.IntN(3) {
			value := d.of(-2, -0.3, 0, 0, 0.6, 1, 4)
			col := b.col(d.of(-inf, min(value, 0), value-1), d.of(inf, max(value, 0), value+1), d.coef(), false)
			x, fixed[col] = append(x, value), value
		}
		for range 1 + d.IntN(2) {
			randomSet(d, b)
		}
		randomDeviations(d, b, problem.Objective)
		for range d.IntN(4) {
			row := b.row(-inf, terms{d.Int32N(int32(len(x))): d.coef(), d.Int32N(int32(len(x))): d.coef()}, inf)
			if !d.oneIn(3) {
				randomDeviations(d, b, row)
			}
		}
		p := &b.Problem
		activities, err := certificate.Activities(p, x, 0, p.NumRows())
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for row, activity := range activities {
			p.RowLower[row] = activity.Low - d.of(inf, inf, inf, margin, margin, margin, -margin)
			p.RowUpper[row] = activity.High + d.of(inf, inf, inf, margin, margin, margin, -margin)
			p.RowLower[row] = min(p.RowLower[row], p.RowUpper[row]-margin)
		}
		report, err := certificate.Check(p, x)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		want := report.Objective
		if !report.Feasible() {
			want = inf
		}
		if got := relaxedOptimum(t, mustConic(t, p), fixed); !near(got, want) {
			t.Fatalf("seed %d: the counterpart gives %v, and the certificate %v", seed, got, want)
		}
	}
}

// randomCongestion is a small congested location problem, in which each premise of the perspective fails
// now and then.
func randomCongestion(d dice) *problem.Problem {
	const sites, customers, rarely = 2, 2, 9
	b := newBuilder()
	b.uncertain(customers).Budget = d.of(0, 0.5, 1, 1.5, 2)
	var open, load [sites]int32
	cover := terms{}
	for i := range sites {
		open[i] = b.col(0, d.of(1, 1, 1, 1, 1, 1, 1, 2), d.of(1, 4, 9, 30), true)
		flip := d.of(1, 1, 1, -1)
		lower, upper := d.of(0, 0, 0, 0, 0, -9, -9, 0.5), 20.0
		if flip < 0 {
			lower, upper = -upper, -lower
		}
		load[i] = b.col(lower, upper, flip*d.of(0, 0, 0, 0.5, 0.5, 0.5, -2), false)
		carry := terms{load[i]: -flip}
		deviations := problem.UncertainRow{Budget: math.NaN()}
		for j := range int32(customers) {
			share := b.col(d.of(0, 0, 0, 0, 0, 0, 0, 0, -1), 1, d.of(0, 0, 0, 0, 1, -1), false)
			carry[share], cover[share] = d.of(1, 2, 3), 1
			if d.oneIn(rarely * 2) {
				deviations.Terms = append(deviations.Terms, problem.Term{Entry: j, Col: problem.None, Coef: 1})
			}
			deviations.Terms = append(deviations.Terms, problem.Term{Entry: j, Col: share, Coef: d.of(0.5, 1)})
			if !d.oneIn(rarely * 2) {
				b.row(-inf, terms{share: 1, open[i]: -1}, d.of(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.25))
			}
			if d.oneIn(rarely) {
				b.square(problem.Objective, 1, terms{share: 2, load[i]: d.of(0, 0, 1, -1)}, d.of(0, 0, 1, -1))
			}
		}
		if constant := d.of(0, 0, 0, 0, 0, 0, 1, -1); d.oneIn(4) {
			b.row(constant, carry, constant)
		} else {
			deviations.Row = b.row(-inf, carry, constant)
			b.UncertainRows = append(b.UncertainRows, deviations)
		}
		if d.oneIn(rarely) {
			b.row(-inf, terms{load[i]: flip, open[i]: -10}, 0)
		}
		base, constant := terms{load[i]: d.of(1, 1, 2, -1)}, d.of(0, 0, 0, 0, 1, -1)
		if d.oneIn(4) {
			b.square(b.row(-inf, terms{b.col(0, 500, 1, false): -1, open[i]: d.of(0, 1)}, d.of(0, 2)), 1, base, constant)
		} else {
			b.square(problem.Objective, d.of(0.5, 1), base, constant)
		}
	}
	b.row(d.of(0, 0.5, 1, 1.5), cover, inf)
	for d.oneIn(2) {
		anyCol := func() int32 { return d.Int32N(int32(b.NumCols())) }
		extra := terms{load[d.IntN(sites)]: d.coef(), anyCol(): d.coef()}
		if d.oneIn(2) {
			extra = terms{anyCol(): d.coef(), anyCol(): d.coef(), anyCol(): d.of(0, 1)}
		}
		if row := b.row(-inf, extra, d.of(0, 0, 0, 1, -1)); d.oneIn(4) {
			b.square(row, 1, terms{anyCol(): 1, anyCol(): d.of(0, 1, -1)}, d.of(0, 0, 0.5))
			b.RowUpper[row] = d.of(1, 3) // leaves an interior, without which tangents converge too slowly
		}
	}
	if d.oneIn(rarely) {
		b.square(problem.Objective, 1, terms{load[0]: 1, load[1]: d.of(1, -1)}, 0)
	}
	return &b.Problem
}

func TestPerspectiveKeepsTheOptimum(t *testing.T) {
	proofs, obstacles := map[derivation.Proof]int{}, map[derivation.Obstacle]int{}
	early := 0 // problems whose proofs came before the counterpart
	for seed := range *seeds {
		p := randomCongestion(newDice(seed))
		conic := mustConic(t, p)
		if got, want := bruteForce(t, conic), bruteForce(t, atVertices(p)); !near(got, want) {
			t.Fatalf("seed %d: the optimum is %v with cones, and %v as written", seed, got, want)
		}
		robust := must(t, robustCounterpart, p).Problem
		if perspective.ProveAtOnce(p) != nil && len(p.UncertainRows) > 0 {
			early++
		}
		var found []derivation.Finding
		tight := checked(t, robust, func() *problem.Problem {
			step := must(t, perspectives, robust)
			found = step.Derivation.Terms.Findings()
			return step.Problem
		})
		stepwise := checked(t, tight, func() *problem.Problem { return must(t, liftAll, tight).Problem })
		if seed%4 == 0 && !near(relaxedOptimum(t, stepwise, nil), relaxedOptimum(t, conic, nil)) {
			t.Fatalf("seed %d: ConicForm differs from its passes", seed)
		}
		for _, f := range found {
			proofs[f.Proof] += len(f.Terms)
			obstacles[f.Obstacle] += len(f.Terms)
		}
	}
	// The comparison means little unless the problems reach every outcome.
	if slices.Contains([]int{early, proofs[derivation.Propagation], proofs[derivation.Dominance], obstacles[derivation.NoBinary], obstacles[derivation.NotTied],
		obstacles[derivation.BoundExcludesZero], obstacles[derivation.CostRises], obstacles[derivation.TermGrows], obstacles[derivation.NeededByRow]}, 0) {
		t.Errorf("an outcome never occurred: proofs %v, obstacles %v", proofs, obstacles)
	}
	t.Log(early, proofs, obstacles)
}
