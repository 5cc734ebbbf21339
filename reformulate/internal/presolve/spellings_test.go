package presolve_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"cpsl/internal/problem"
	"cpsl/reformulate"
)

const places = `
set I = 1..6;
set J = 1..40;
param f[i in I] = 30 + 7 * i;
param w[j in J] = 3 + j - 5 * floor(j / 5);
param c[i in I, j in J] = floor(10 * hypot(7 * i - j, 4));
set R = {i in I, j in J: abs(7 * i - j - 3) <= 12};
`

// A spelling is pairs of a piece of the plain model and what stands in its place.
type spelling []string

var (
	scaledLinks  = spelling{"share[i, j] <= open[i]", "w[j] * open[i] - w[j] * share[i, j] >= 0"}
	bigM         = spelling{"share[i, j] <= open[i]", "share[i, j] <= 1e9 * open[i]"}
	aggregated   = spelling{"link[(i, j) in R]: share[i, j] <= open[i]", "link[i in I]: sum((i, j) in R) share[i, j] <= 40 * open[i]"}
	boundedShare = spelling{"var share[R] >= 0", "var share[R] >= 0, <= 1"}
	boundsAsRows = spelling{"var share[R] >= 0;", "var share[R]; subject to sign[(i, j) in R]: 0 <= share[i, j] <= 1;"}
	linksTwice   = spelling{"minimize", "subject to again[(i, j) in R]: 2 * share[i, j] <= 2 * open[i]; minimize"}
	bothLinks    = spelling{"minimize", "subject to again[i in I]: sum((i, j) in R) share[i, j] <= 1000 * open[i]; minimize"}
	closed       = spelling{"open[i]", "(1 - closed[i])", "var open[I]", "var closed[I]"}
	bothBinaries = spelling{"var open[I] binary;", "var open[I] binary; var closed[I] binary; subject to either[i in I]: open[i] + closed[i] == 1;"}
	costInRow    = spelling{"minimize total:", "var z; minimize t: z; subject to total: z >="}
	costNamed    = spelling{"minimize total:", "var z >= 0; minimize t: z; subject to total: z =="}
	wholeShares  = spelling{"var share[R] >= 0", "var share[R] binary"}
	twoSides     = spelling{"share[i, j] == 1;", "share[i, j] <= 1; subject to other[j in J]: sum((i, j) in R) 3 * share[i, j] >= 3;"}
	arcs         = spelling{"share[i, j] <= open[i];", "share[i, j] <= use[i, j]; subject to arc[(i, j) in R]: use[i, j] <= open[i];", "minimize", "var use[R] binary; minimize"}
	twoParts     = spelling{
		"load[i] >= sum((i, j) in R) d[j] *", "extra[i] >= sum((i, j) in R) (d[j] - w[j]) *",
		"minimize", "var usual[I] >= 0; var extra[I] >= 0; subject to nominal[i in I]: usual[i] == sum((i, j) in R) w[j] * share[i, j]; minimize",
	}
	costByPerson = spelling{
		"sum((i, j) in R) c[i, j] * share[i, j]", "sum(j in J) paid[j]",
		"minimize", "var paid[J] >= 0; subject to pay[j in J]: paid[j] >= sum((i, j) in R) c[i, j] * share[i, j]; minimize",
	}
)

const reference = places + referenceRows

const referenceRows = `
uncertain d[j in J] = w[j] +- 0.25 * w[j] budget 3;
var open[I] binary;
var share[R] >= 0;
var load[I] >= 0;
minimize total: sum(i in I) (f[i] * open[i] + 0.5 * load[i] + 0.25 * load[i]^2);
subject to carry[i in I]: load[i] >= sum((i, j) in R) d[j] * share[i, j];
subject to cover: sum((i, j) in R) d[j] * share[i, j] >= 90;
subject to once[j in J]: sum((i, j) in R) share[i, j] <= 1;
subject to link[(i, j) in R]: share[i, j] <= open[i];`

var ofReference = map[string]spelling{
	"scaled links": scaledLinks, "big M": bigM, "aggregated": aggregated, "bounded share": boundedShare, "bounds as rows": boundsAsRows,
	"links twice": linksTwice, "both links": bothLinks, "closed": closed, "both binaries": bothBinaries, "cost in a row": costInRow,
	"closed and aggregated": slices.Concat(aggregated, closed),
	"two halves":            {"0.25 * load[i]^2", "0.125 * load[i]^2 + 0.5 * (0.5 * load[i])^2"},
	"idle row":              {"minimize", "subject to idle: sum(i in I) load[i] <= 1e7; minimize"},
	"loose bound":           {"var load[I] >= 0", "var load[I] >= 0, <= 1e6"},
	"free load":             {"var load[I] >= 0", "var load[I]"},
	"gated load":            {"minimize", "subject to room[i in I]: load[i] <= 1e6 * open[i]; minimize"},
	"only the load gated":   {"link[(i, j) in R]: share[i, j] <= open[i]", "room[i in I]: load[i] <= 1e6 * open[i]"},
	"explicit square":       {"load[i]^2", "u[i]", "minimize", "var u[I] >= 0; subject to square[i in I]: u[i] >= load[i]^2; minimize"},
	"gated square":          {"load[i]^2", "u[i]", "minimize", "var u[I] >= 0; subject to square[i in I]: u[i] >= load[i]^2; subject to room[i in I]: 1e9 * open[i] >= u[i]; minimize"},
	"bounded square":        {"load[i]^2", "u[i]", "minimize", "var u[I] >= 0, <= 1e9; subject to square[i in I]: u[i] >= load[i]^2; minimize"},
	"completed square":      {"0.5 * load[i] + 0.25 * load[i]^2", "0.25 * (load[i] + 1)^2 - 0.25"},
	"parts of the load":     {"minimize", "subject to part[(i, j) in R]: load[i] >= w[j] * share[i, j]; minimize"},
	"total load":            {"minimize", "subject to all: sum(i in I) load[i] >= 90; minimize"},
	"nominal rows too":      {"minimize", "subject to a[i in I]: load[i] >= sum((i, j) in R) w[j] * share[i, j]; subject to b: sum((i, j) in R) w[j] * share[i, j] >= 90; minimize"},
	"arcs":                  arcs,
	"load in two parts":     slices.Concat(twoParts, spelling{"minimize", "subject to both[i in I]: load[i] == usual[i] + extra[i]; minimize"}),
	"square of two parts":   slices.Concat(twoParts, spelling{"var load[I] >= 0;", "", "load[i]", "(usual[i] + extra[i])"}),
	"slack":                 {"share[i, j] <= 1;", "share[i, j] + lost[j] == 1;", "minimize", "var lost[J] >= 0, <= 1; minimize"},
	"negated":               {"sum((i, j) in R) share[i, j] <= 1", "-5 * sum((i, j) in R) share[i, j] >= -5"},
	"cover twice":           {"subject to once", "subject to weaker: sum((i, j) in R) d[j] * share[i, j] >= 80; subject to once"},
	"served at most": {
		"cover: sum((i, j) in R) d[j] * share[i, j]", "cover: sum(j in J) d[j] * served[j]",
		"minimize", "var served[J] >= 0, <= 1; subject to got[j in J]: served[j] <= sum((i, j) in R) share[i, j]; minimize",
	},
	"served": {
		"cover: sum((i, j) in R) d[j] * share[i, j]", "cover: sum(j in J) d[j] * served[j]",
		"share[i, j] <= 1;", "share[i, j] == served[j];", "minimize", "var served[J] >= 0, <= 1; minimize",
	},
}

const uncapacitated = places + `
var open[I] binary;
var share[R] >= 0;
minimize total: sum(i in I) f[i] * open[i] + sum((i, j) in R) c[i, j] * share[i, j];
subject to serve[j in J]: sum((i, j) in R) share[i, j] == 1;
subject to link[(i, j) in R]: share[i, j] <= open[i];`

var ofUncapacitated = map[string]spelling{
	"scaled links": scaledLinks, "big M": bigM, "aggregated": aggregated, "bounded share": boundedShare, "bounds as rows": boundsAsRows,
	"links twice": linksTwice, "both links": bothLinks, "closed": closed, "both binaries": bothBinaries, "cost in a row": costInRow,
	"cost named": costNamed, "whole shares": wholeShares, "two sides": twoSides, "cost by customer": costByPerson,
	"whole, closed and aggregated": slices.Concat(wholeShares, aggregated, closed),
	"arcs":                         arcs,
	"ample capacity":               {"link[(i, j) in R]: share[i, j] <= open[i]", "room[i in I]: sum((i, j) in R) w[j] * share[i, j] <= 5000 * open[i]"},
	"named load": {
		"link[(i, j) in R]: share[i, j] <= open[i]", "room[i in I]: load[i] <= 5000 * open[i]",
		"minimize", "var load[I] >= 0; subject to carry[i in I]: load[i] == sum((i, j) in R) w[j] * share[i, j]; minimize",
	},
}

const capacitated = uncapacitated + `
subject to room[i in I]: sum((i, j) in R) w[j] * share[i, j] <= 90 * open[i];`

const covering = places + coveringRows

const coveringRows = `
var open[I] binary;
var covered[J] >= 0, <= 1;
maximize total: sum(j in J) w[j] * covered[j];
subject to count: sum(i in I) open[i] <= 2;
subject to near[j in J]: covered[j] <= sum((i, j) in R) open[i];`

var ofCovering = map[string]spelling{
	"closed": closed, "both binaries": bothBinaries,
	"whole":          {"var covered[J] >= 0, <= 1", "var covered[J] binary"},
	"whole, closed":  slices.Concat(spelling{"var covered[J] >= 0, <= 1", "var covered[J] binary"}, closed),
	"bounds as rows": {"var covered[J] >= 0, <= 1;", "var covered[J] >= 0; subject to most[j in J]: covered[j] <= 1;"},
	"gain in a row":  {"maximize total:", "var z; maximize t: z; subject to total: z <="},
	"scaled":         {"covered[j] <= sum((i, j) in R) open[i]", "sum((i, j) in R) w[j] * open[i] >= w[j] * covered[j]"},
	"loose count":    {"sum(i in I) open[i] <= 2", "sum(i in I) 10 * open[i] <= 27"},
	"big M":          {"var covered[J] >= 0, <= 1", "var covered[J] binary", "<= sum((i, j) in R) open[i]", "<= 1000 * sum((i, j) in R) open[i]"},
	"in people":      {"w[j] * covered[j]", "covered[j]", "var covered[J] >= 0, <= 1", "var covered[j in J] >= 0, <= w[j]", "<= sum((i, j) in R)", "<= w[j] * sum((i, j) in R)"},
	"held up":        {"subject to count", "subject to up[(i, j) in R]: covered[j] >= open[i]; subject to count"},
	"whole, held up": {"var covered[J] >= 0, <= 1", "var covered[J] binary", "subject to count", "subject to up[(i, j) in R]: covered[j] >= open[i]; subject to count"},
	"assignments": {
		"covered[j] <= sum((i, j) in R) open[i];", "covered[j] == sum((i, j) in R) x[i, j]; subject to link[(i, j) in R]: x[i, j] <= open[i];",
		"maximize", "var x[R] binary; maximize",
	},
	"named count": {"covered[j] <= sum((i, j) in R) open[i];", "covered[j] <= n[j]; subject to named[j in J]: n[j] == sum((i, j) in R) open[i];", "maximize", "var n[J] >= 0; maximize"},
}

func (s spelling) of(t *testing.T, model string) string {
	for pair := range slices.Chunk(s, 2) {
		if !strings.Contains(model, pair[0]) {
			t.Fatalf("the model lacks %q", pair[0])
		}
		model = strings.ReplaceAll(model, pair[0], pair[1])
	}
	return model
}

// structure describes what the solvers get, without names, signs or coefficients.
func structure(t *testing.T, source string) string {
	step, err := reformulate.ForSolving(compile(t, source))
	if err != nil {
		t.Fatal(err)
	}
	p := step.Problem
	split, err := reformulate.Split(p)
	if err != nil {
		t.Fatal(err)
	}
	counts := map[string]int{}
	for col, integer := range p.Integer {
		counts[fmt.Sprint("integer ", integer, " bounded ", p.Lower[col] > -inf, p.Upper[col] < inf)]++
	}
	for row := range p.NumRows() {
		cols, coefs := p.Rows.Row(row)
		if len(cols) == 2 && coefs[0] == -coefs[1] && p.Integer[cols[0]] != p.Integer[cols[1]] && (p.RowLower[row] == 0) != (p.RowUpper[row] == 0) {
			counts["links"]++
		}
		if p.RowLower[row] == p.RowUpper[row] {
			counts["equalities"]++
		}
	}
	for _, cone := range p.Cones {
		counts[fmt.Sprint("cones with a binary ", cone.Y != problem.None)]++
	}
	return fmt.Sprintf("%d rows, %d nonzeros, %v, master %d x %d, %d blocks, %d linking rows", p.NumRows(), len(p.Rows.Index), counts,
		split.MasterRows, split.MasterCols, split.Blocks, split.LinkingRows)
}

func TestSpellingsReachOneProblem(t *testing.T) {
	median := spelling{"f[i] * open[i]", "0 * open[i]", "subject to serve", "subject to count: sum(i in I) open[i] == 3; subject to serve"}.of(t, uncapacitated)
	certain := spelling{"uncertain d[j in J] = w[j] +- 0.25 * w[j] budget 3", "param d[j in J] = w[j]"}.of(t, reference)
	for _, c := range []struct {
		name, model string
		spellings   map[string]spelling
	}{
		{"reference", reference, ofReference},
		{"certain", certain, map[string]spelling{"equal load": {"load[i] >=", "load[i] =="}, "equal free load": {"load[i] >=", "load[i] ==", "load[I] >= 0", "load[I]"}}},
		{"uncapacitated", uncapacitated, ofUncapacitated},
		{"p-median", median, ofUncapacitated},
		{"covering", covering, ofCovering},
		{"capacitated", capacitated, map[string]spelling{"plain capacity": {"90 * open[i]", "90"}, "arcs": arcs}},
	} {
		want, best := structure(t, c.model), byTangents(t, compile(t, c.model))
		for name, s := range c.spellings {
			t.Run(c.name+"/"+name, func(t *testing.T) {
				source := s.of(t, c.model)
				if got := structure(t, source); got != want {
					t.Errorf("\n got %s\nwant %s", got, want)
				}
				checkOptimum(t, source, inf, best, byTangents, tangentTolerance)
			})
		}
	}
}
