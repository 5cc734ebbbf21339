package reformulate

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/derivation"
	"cpsl/internal/diag"
	"cpsl/internal/problem"
	"cpsl/lang"
	"cpsl/reformulate/internal/lift"
)

func compile(t testing.TB, source string) *problem.Problem {
	t.Helper()
	file, list := lang.Analyze("model.cpsl", []byte(source))
	if list.Err() != nil {
		t.Fatal(list)
	}
	model, list := compiler.Compile(t.Context(), file, compiler.Options{})
	if model == nil {
		t.Fatal(list)
	}
	return model.Problem
}

// listing writes a problem's objective and rows, one a line.
func listing(p *problem.Problem) string {
	var b strings.Builder
	fmt.Fprintf(&b, "min %g", p.Offset)
	for col, cost := range p.Cost {
		if cost != 0 {
			fmt.Fprintf(&b, " %+g %s", cost, p.ColLabel(col))
		}
	}
	for row := range p.NumRows() {
		fmt.Fprintf(&b, "\n%s:", p.RowLabel(row))
		cols, coefs := p.Rows.Row(row)
		for _, col := range slices.Sorted(slices.Values(cols)) {
			fmt.Fprintf(&b, " %+g %s", coefs[slices.Index(cols, col)], p.ColLabel(int(col)))
		}
		if p.RowLower[row] > -inf {
			fmt.Fprintf(&b, " >= %g", p.RowLower[row]+0)
		}
		if p.RowUpper[row] < inf {
			fmt.Fprintf(&b, " <= %g", p.RowUpper[row]+0)
		}
	}
	for _, c := range p.Cones {
		fmt.Fprintf(&b, "\n%s^2 <= %s", p.ColLabel(int(c.V)), p.ColLabel(int(c.U)))
		if c.Y != problem.None {
			fmt.Fprintf(&b, " %s", p.ColLabel(int(c.Y)))
		}
	}
	return b.String()
}

func TestListings(t *testing.T) {
	const sum = "var x[1..2] >= 0; minimize t: 0; subject to c: sum(j in 1..2) d[j] * x[j] <= 9;"
	for _, c := range []struct{ name, model, want string }{
		{"budget", "uncertain d[j in 1..2] = 5 +- j budget 1.5;" + sum, `min 0
			c: +5 x[1] +5 x[2] +1.5 c.rho +1 c.sigma[1] +1 c.sigma[2] <= 9
			c.protect[1]: -1 x[1] +1 c.rho +1 c.sigma[1] >= 0
			c.protect[2]: -2 x[2] +1 c.rho +1 c.sigma[2] >= 0`},
		{"no budget to spend", "uncertain d[j in 1..2] = 5 +- j budget 0;" + sum, "min 0\nc: +5 x[1] +5 x[2] <= 9"},
		{"budget for all", "uncertain d[j in 1..2] = 5 +- j budget 2;" + sum, "min 0\nc: +6 x[1] +7 x[2] <= 9"},
		{"entry without deviation", "uncertain d[j in 1..2] = 5 +- (j - 1) budget 1;" + sum, "min 0\nc: +5 x[1] +6 x[2] <= 9"},
		{"ellipsoid", "uncertain d[j in 1..2] = 5 +- j ellipsoid 3;" + sum, `min 0
			c: +5 x[1] +5 x[2] +6 c.norm <= 9
			c.ball: -1 c.norm +0.25 c.u[1] +1 c.u[2] <= 0
			x[1]^2 <= c.u[1] c.norm
			x[2]^2 <= c.u[2] c.norm`},
		{"ellipsoid around its box", "uncertain d[j in 1..2] = 5 +- j ellipsoid 3 box;" + sum, "min 0\nc: +6 x[1] +7 x[2] <= 9"},
		{"open sign", "uncertain d = 5 +- 2; var x; maximize t: d * x;", `min 0 -5 x +1 t.sigma
			t.protect: +2 x +1 t.sigma >= 0
			t.opposite: -2 x +1 t.sigma >= 0`},
		{"sign through a chain of rows", `uncertain d = 5 +- 2; var x; var y; minimize t: d * x;
			subject to a: x <= y; subject to b: y <= 0;`, "min 0 +3 x\na: +1 x -1 y <= 0\nb: +1 y <= 0"},
		{"constants", "uncertain d[j in 1..3] = 5 +- j budget 1.5; var x; minimize t: x; subject to c: x >= sum(j in 1..3) d[j];",
			"min 0 +1 x\nc: +1 x >= 19"},
		{"range", "uncertain d = 5 +- 2; var x >= 0; minimize t: x; subject to c: 1 <= d * x <= 9;",
			"min 0 +1 x\nc: +7 x <= 9\nc.lower: +3 x >= 1"},
		{"coefficient that cancels", "uncertain d = 2 +- 2; var x >= 0; minimize t: x; subject to c: d * x >= 0;", "min 0 +1 x\nc: >= 0"},
		{"square with a constant", "var y binary; var v >= 0; minimize t: 2 * (v - 3)^2; subject to c: v <= 9 * y;", `min 18 -18 y +2 t.square
			c: -9 y +1 v <= 0
			t.define: +3 y -1 v +1 t.base >= 0 <= 0
			t.base^2 <= t.square y`},
	} {
		if got, want := listing(mustConic(t, compile(t, c.model))), strings.ReplaceAll(c.want, "\t", ""); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", c.name, got, want)
		}
	}
}

func TestEmptySetIsAnErrorWithItsPlace(t *testing.T) {
	for _, c := range []struct{ clauses, rowBudget, want string }{
		{"within { d[1] + d[2] >= 11.5; d[1] - d[2] >= 1; }", "", "model.cpsl:1:"},
		{"budget 1 within { d[1] + d[2] >= 11.5; }", "", "empty with budget 1"},
		{"ellipsoid 1 within { d[1] + d[2] >= 11.5; }", "", "is empty"},
		{"within { d[1] + d[2] >= 11.5; }", "budget 1", "model.cpsl:3:"},
		{"within { d[1] + d[2] >= 11.5; }", "budget 0", ""},
		{"budget 1.5 within { d[1] + d[2] >= 11.5; }", "", ""},
		{"ellipsoid 1.07 within { d[1] + d[2] >= 11.5; }", "", ""},
	} {
		_, err := ConicForm(compile(t, fmt.Sprintf("uncertain d[1..2] = 5 +- 1 %s;\nvar x >= 0; maximize t: x;\nsubject to c %s: d[1] * x <= 1;", c.clauses, c.rowBudget)))
		_, positioned := errors.AsType[*diag.Diagnostic](err)
		if c.want == "" && err != nil || c.want != "" && (!positioned || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s %s: got %v, want %q", c.clauses, c.rowBudget, err, c.want)
		}
	}
}

const congested = `
set I = 1..2; set J = 1..3;
uncertain d[j in J] = j +- 1 budget 1.5;
var open[I] binary;
var share[I, J] >= 0, <= 1;
var load[I] >= 0;
minimize total: sum(i in I) ((20 + 30 * i) * open[i] + load[i]^2 + 0.5 * load[i]);
subject to carry[i in I]: load[i] >= sum(j in J) d[j] * share[i, j];
subject to cover: sum(i in I, j in J) share[i, j] >= 2;
subject to link[i in I, j in J]: share[i, j] <= open[i];
`

// Each case edits the congested model. For a near miss, the optimum has a load at a closed site, so the
// cone that the pass withholds would change it.
func TestProofsAndNearMisses(t *testing.T) {
	const nominal = "d[j] * share[i, j];"
	for _, c := range []struct {
		name     string
		edits    []string // pairs of old and new text
		proof    derivation.Proof
		obstacle derivation.Obstacle
	}{
		{"as it is", nil, derivation.Dominance, derivation.NoObstacle},
		{"ellipsoid", []string{"budget 1.5", "ellipsoid 1.2"}, derivation.Dominance, derivation.NoObstacle},
		{"box, budget and ellipsoid", []string{"budget 1.5", "budget 1.9 ellipsoid 1.2"}, derivation.Dominance, derivation.NoObstacle},
		{"polyhedron", []string{"budget 1.5", "within { d[1] + d[2] <= 2.5; d[2] - d[3] == -1; }"}, derivation.Dominance, derivation.NoObstacle},
		{"free load", []string{"load[I] >= 0", "load[I]", nominal, "j * share[i, j];"}, derivation.Dominance, derivation.NoObstacle},
		{"negative load", []string{"load[I] >= 0", "load[I] <= 0", "+ 0.5", "- 0.5", ": load[i] >=", ": -load[i] >="}, derivation.Dominance, derivation.NoObstacle},
		{"scaled square", []string{"load[i]^2", "(3 * load[i])^2"}, derivation.Dominance, derivation.NoObstacle},
		{"square that grows from a constant", []string{"load[i]^2", "(load[i] + 1)^2"}, derivation.Dominance, derivation.NoObstacle},
		{"two squares of one variable", []string{"load[i]^2", "load[i]^2 + (2 * load[i])^2"}, derivation.Dominance, derivation.NoObstacle},
		{"allowance", []string{nominal, "d[j] * share[i, j] - 1;"}, derivation.Dominance, derivation.NoObstacle},
		{"constant load while open", []string{nominal, "d[j] * share[i, j] + open[i];"}, derivation.Dominance, derivation.NoObstacle},
		{"aggregated link", []string{"[i in I, j in J]: share[i, j] <= open[i]", "[i in I]: sum(j in J) share[i, j] <= 3 * open[i]"}, derivation.Dominance, derivation.NoObstacle},
		{"shared capacity", []string{"subject to cover", "subject to all: sum(i in I) load[i] <= 50; subject to cover"}, derivation.Dominance, derivation.NoObstacle},
		{"square in a constraint", []string{"+ load[i]^2", "+ delay[i]", "minimize", "var delay[I]; subject to wait[i in I]: load[i]^2 <= delay[i]; minimize"}, derivation.Dominance, derivation.NoObstacle},
		{"counterpart by hand", []string{nominal, "(j * share[i, j] + s[i, j]) + 1.5 * r[i];", "minimize",
			"var r[I] >= 0; var s[I, J] >= 0; subject to dual[i in I, j in J]: r[i] + s[i, j] >= share[i, j]; minimize"}, derivation.Dominance, derivation.NoObstacle},
		{"capacity", []string{"subject to cover", "subject to cap[i in I]: load[i] <= 50 * open[i]; subject to cover", "+ 0.5", "- 8"}, derivation.Propagation, derivation.NoObstacle},
		{"equality", []string{"load[I] >= 0", "load[I]", ">= sum(j in J) d[j]", "== sum(j in J) (j - 1.5)"}, derivation.Propagation, derivation.NoObstacle},
		{"square of a sum", []string{"load[i]^2", "(sum(j in J) j * share[i, j] - 1)^2"}, derivation.Propagation, derivation.NoObstacle},
		{"signs from rows", []string{"J] >= 0, <= 1", "J]", "subject to cover", "subject to sign[i in I, j in J]: share[i, j] >= 0; subject to cover",
			"[i in I, j in J]: share[i, j] <= open[i]", "[i in I]: sum(j in J) share[i, j] <= 3 * open[i]"}, derivation.Dominance, derivation.NoObstacle},

		{"constant load", []string{nominal, "d[j] * share[i, j] + 1;"}, derivation.NoProof, derivation.NeededByRow},
		{"uncertain constant load", []string{nominal, "d[j] * share[i, j] + d[1] - 1;"}, derivation.NoProof, derivation.NeededByRow},
		{"share that is not tied", []string{"link[i in I, j in J]", "link[i in I, j in J: j > 1]"}, derivation.NoProof, derivation.NeededByRow},
		{"share that is tied to another site", []string{"<= open[i]", "<= open[if j == 1 then 3 - i else i]"}, derivation.NoProof, derivation.NotTied},
		{"link with slack", []string{"<= open[i]", "<= open[i] + 0.2"}, derivation.NoProof, derivation.NeededByRow},
		{"load that hedges an uncertain cost", []string{"+ 0.5 * load[i]", "+ e[i] * (load[i] - 3)", "minimize", "uncertain e[I] = 0 +- 9; minimize"}, derivation.NoProof, derivation.NeededByRow},
		{"negative linear cost", []string{"+ 0.5", "- 8"}, derivation.NoProof, derivation.CostRises},
		{"row that needs the load", []string{"subject to cover", "subject to busy[i in I]: load[i] >= 1; subject to cover"}, derivation.NoProof, derivation.NeededByRow},
		{"loads that need each other", []string{"subject to cover", "subject to even[i in I]: 2 * load[i] >= load[3 - i]; subject to cover"}, derivation.NoProof, derivation.NotTied},
		{"lower bound", []string{"load[I] >= 0", "load[I] >= 1"}, derivation.NoProof, derivation.BoundExcludesZero},
		{"target", []string{"load[i]^2", "(load[i] - 2)^2"}, derivation.NoProof, derivation.TermGrows},
		{"reward through another variable", []string{"+ 0.5 * load[i]", "- 8 * sold[i]", "minimize", "var sold[I] >= 0; subject to sell[i in I]: sold[i] <= load[i]; minimize"}, derivation.NoProof, derivation.CostRises},
		{"share of either sign", []string{"J] >= 0,", "J] >= -1,", "+ 0.5 * load[i]", "+ 90 * share[i, 3]", "J) d[j]", "J) (if j == 3 then -1 else d[j])", ">= 2;", ">= -1;"}, derivation.NoProof, derivation.CostRises},
	} {
		source := congested
		for k := 0; k < len(c.edits); k += 2 {
			if !strings.Contains(source, c.edits[k]) {
				t.Fatalf("%s: the model has no %q", c.name, c.edits[k])
			}
			source = strings.Replace(source, c.edits[k], c.edits[k+1], 1)
		}
		p := compile(t, source)
		robust := must(t, robustCounterpart, p).Problem
		found := must(t, perspectives, robust).Derivation.Terms.Findings()
		for _, f := range found {
			if f.Proof != c.proof || f.Obstacle != c.obstacle {
				t.Errorf("%s: got %+v", c.name, f)
			}
		}
		conic, want := mustConic(t, p), bruteForce(t, robust)
		if got := bruteForce(t, conic); !near(got, want) || want == inf {
			t.Errorf("%s: the optimum is %v with cones, and %v with squares", c.name, got, want)
		}
		if c.proof != derivation.NoProof {
			if relaxedOptimum(t, conic, nil) < relaxedOptimum(t, robust, nil)+0.01 {
				t.Errorf("%s: the cones do not tighten the relaxation", c.name)
			}
			continue
		}
		if near(bruteForce(t, lift.Terms(robust, lift.Options{Binaries: []int32{0, 1}})), want) {
			t.Errorf("%s is no near miss: the cones would do no harm", c.name)
		}
	}
}

func TestTightestBinaryIsChosen(t *testing.T) {
	p := compile(t, `var region binary; var site binary; var v >= 0; minimize t: v^2 - v;
		subject to a: v <= 9 * region; subject to b: v <= 9 * site; subject to c: site <= region;`)
	if got := p.ColLabel(int(mustConic(t, p).Cones[0].Y)); got != "site" {
		t.Errorf("the cone has %s", got)
	}
}

func TestIntegerUpToTwoIsNoBinary(t *testing.T) {
	p := compile(t, `var n integer >= 0; var v >= 0; minimize t: v^2 - 9 * v;
		subject to on: v <= 9 * n; subject to two: (0.1 + 0.2) * n <= 0.6;`)
	if y := mustConic(t, p).Cones[0].Y; y != problem.None {
		t.Errorf("the cone has %s", p.ColLabel(int(y)))
	}
}

func TestScales(t *testing.T) {
	const unit = "var y binary; var v >= 0; minimize t: %s; subject to on: v <= %g * y; subject to least: v >= %g * y;"
	for _, c := range []struct {
		model string
		want  float64
	}{
		{fmt.Sprintf(unit, "360 * y + 0.001 * v^2", 1e9, 0.0), 600},
		{fmt.Sprintf(unit, "360 * y + 0.001 * (2 * v)^2", 1e9, 0.0), 300},
		{fmt.Sprintf(unit, "360 * y + 0.001 * v^2", 80.0, 0.0), 80},
		{fmt.Sprintf(unit, "360 * y + 0.001 * v^2", 2000.0, 900.0), 900},
		{"var v; minimize t: v^2 - 5000 * v;", 2500},
		{"var v; maximize t: v; subject to c: v^2 <= 0.0004;", 0.02},
		{"var v >= 0; var w >= 0; minimize t: v^2 + w^2; subject to c: v + w >= 7000;", 3500},
	} {
		if got := mustConic(t, compile(t, c.model)).Cones[0].Scale; math.Abs(got/c.want-1) > 0.01 {
			t.Errorf("%s: the scale is %v, want %v", c.model, got, c.want)
		}
	}
}

// A problem of many chunks gives the same result on any number of threads, and its dual variables can
// reach the certificate's worst case.
func TestManyChunks(t *testing.T) {
	const sites, customers = 100, 6000
	p := location(sites, customers)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	serial := must(t, ConicForm, p).Problem
	runtime.GOMAXPROCS(5)
	conic := must(t, ConicForm, p).Problem
	if !reflect.DeepEqual(conic, serial) {
		t.Fatal("the results differ")
	}
	for site, cone := range conic.Cones {
		if int(cone.Y) != site || cone.Scale != 600 || len(conic.Cones) != sites {
			t.Fatalf("cone %d of %d is %+v", site, len(conic.Cones), cone)
		}
	}
	x := make([]float64, conic.NumCols())
	for col := range p.NumCols() {
		x[col] = float64(col%7) / 7
	}
	activities, err := certificate.Activities(p, x, 0, sites)
	if err != nil {
		t.Fatal(err)
	}
	rho, sigma, protect := conic.Variables[3], conic.Variables[4], conic.Constraints[4]
	for site, from := 0, 0; site < sites; site++ {
		sizes := make([]float64, len(p.UncertainRows[site].Terms))
		for k := range sizes {
			sizes[k] = -conic.Rows.Dot(protect.First+from+k, x)
			if share := conic.ColLabel(sites + from + k); "carry.sigma"+strings.TrimPrefix(share, "share") != conic.ColLabel(sigma.First+from+k) {
				t.Fatalf("%s has the wrong σ", share)
			}
		}
		price := slices.Sorted(slices.Values(sizes))[len(sizes)-25]
		x[rho.First+site] = price
		for k, size := range sizes {
			x[sigma.First+from+k] = max(size-price, 0)
		}
		if got := conic.Rows.Dot(site, x); !near(got, activities[site].Low) {
			t.Errorf("%s is %v, and its worst case %v", conic.RowLabel(site), got, activities[site].Low)
		}
		from += len(sizes)
	}
}
