package split_test

import (
	"fmt"
	"strings"
	"testing"

	"cpsl/backends"
	"cpsl/compiler"
	"cpsl/internal/problem"
	"cpsl/lang"
	"cpsl/reformulate"
	"cpsl/reformulate/internal/split"
)

func conic(t *testing.T, text string) *problem.Problem {
	t.Helper()
	file, found := lang.Analyze("m.cpsl", []byte(text))
	if err := found.Err(); err != nil {
		t.Fatal(err)
	}
	model, found := compiler.Compile(t.Context(), file, compiler.Options{})
	if err := found.Err(); err != nil {
		t.Fatal(err)
	}
	step, err := reformulate.ConicForm(model.Problem)
	if err != nil {
		t.Fatal(err)
	}
	return step.Problem
}

// location has 3 sites. cost is added to its objective, and more to its statements.
func location(customers int, cost, more string) string {
	return fmt.Sprintf(`set I = 1..3; set J = 1..%d;
		uncertain d[j in J] = j +- 0.5 budget 2;
		var y[I] binary; var x[I, J] >= 0; var v[I] >= 0, <= 99;
		minimize total: sum(i in I) (9 * y[i] + sum(j in J) (i + j) * x[i, j]) %s;
		subject to serve[j in J]: sum(i in I) x[i, j] == 1;
		subject to link[i in I, j in J]: x[i, j] <= y[i];
		%s`, customers, cost, more)
}

func TestSplits(t *testing.T) {
	const robustLoad = "subject to carry[i in I]: v[i] >= sum(j in J) d[j] * x[i, j];"
	for name, c := range map[string]struct {
		model, set                                           string
		master, blocks, linkingRows, linkingCols, components int
	}{
		"independent customers": {location(8, "", ""), "J", 6, 8, 0, 0, 8},
		"capacities": {location(8, "", "subject to room[i in I]: sum(j in J) x[i, j] <= 4 * y[i];"),
			"J", 6, 8, 3, 0, 1},
		"linear loads go with their rho":       {location(8, "", robustLoad), "J", 3, 8, 3, 6, 1},
		"squared loads stay":                   {location(8, "+ sum(i in I) v[i]^2", robustLoad), "J", 9, 8, 3, 3, 1},
		"squared shares go with their blocks":  {location(8, "+ sum(i in I, j in J) x[i, j]^2", ""), "J", 6, 8, 0, 0, 8},
		"a norm over blocks has a linking t":   {location(8, "+ sum(i in I) norm(j in J) x[i, j]", ""), "J", 6, 8, 3, 3, 1},
		"a norm in a block stays there":        {location(8, "+ sum(j in J) norm(i in I) x[i, j]", ""), "J", 6, 8, 0, 0, 8},
		"a term of the sites alone is a block": {location(8, "- sum(j in J) min(1, y[1] + j * y[2])", ""), "J", 6, 16, 0, 0, 16},
		// No local row joins the shares of a site, so each is a block, as is each load.
		"the set asked for": {location(8, "", "decompose over I;"), "I", 3, 27, 8, 0, 11},
	} {
		t.Run(name, func(t *testing.T) {
			p := conic(t, c.model)
			s, err := split.Find(p)
			if err != nil {
				t.Fatal(err)
			}
			got := fmt.Sprint(s.Set, s.MasterCols, s.Blocks, s.LinkingRows, s.LinkingCols, s.Components)
			if want := fmt.Sprint(c.set, c.master, c.blocks, c.linkingRows, c.linkingCols, c.components); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			checkStructure(t, p, s)
		})
	}
}

// checkStructure checks what the solvers rely on.
func checkStructure(t *testing.T, p *problem.Problem, s *problem.Split) {
	t.Helper()
	for col, integer := range p.Integer {
		if integer && s.Projected(col) {
			t.Errorf("the integer %s is projected", p.ColLabel(col))
		}
	}
	for _, cone := range p.Cones {
		if !s.Projected(int(cone.U)) && (s.Projected(int(cone.V)) || cone.Y != problem.None && s.Projected(int(cone.Y))) {
			t.Errorf("the cone of %s is in the master, but has a projected column", p.ColLabel(int(cone.V)))
		}
	}
	component := func(place, index int32, linking map[int32]int32) int32 {
		if place == problem.Linking {
			return linking[index]
		}
		return s.BlockComponent[place]
	}
	for row, place := range s.RowBlock {
		cols, _ := p.Rows.Row(row)
		for _, col := range cols {
			block := s.ColBlock[col]
			if block != problem.Master && (place == problem.Master || place >= 0 && block >= 0 && block != place ||
				component(place, int32(row), s.RowComponent) != component(block, col, s.ColComponent)) {
				t.Errorf("%s, in %d, holds %s, in %d", p.RowLabel(row), place, p.ColLabel(int(col)), block)
			}
		}
	}
}

func TestObstacles(t *testing.T) {
	for model, want := range map[string]string{
		"var n[1..3] binary; var t; minimize c: n[1] + t;":                                            "n is integer",
		"var t >= 0; minimize c: t;":                                                                  "t is not indexed",
		"set S = 1..2; var w[1..3] >= 0; minimize c: w[1]; decompose over S;":                         "over S: no variable is indexed by it",
		"set S = 1..2; var n[S] binary; var w[1..3] >= 0; minimize c: n[1] + w[1]; decompose over S;": "over S: n is integer",
	} {
		if _, err := split.Find(conic(t, model)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", model, err, want)
		}
	}
}

func TestChoice(t *testing.T) {
	for name, c := range map[string]struct {
		model      string
		decomposes bool
	}{
		"small":           {location(8, "", ""), false},
		"small but asked": {location(8, "", "decompose over J;"), true},
		"large":           {location(2000, "", ""), true},
		"weak links":      {strings.Replace(location(2000, "", ""), "link[i in I, j in J]: x[i, j] <=", "link[i in I]: sum(j in J) x[i, j] <= 999 *", 1), true},
		"a large master":  {location(2000, "", "var z[1..4000] binary; var w[1..4001] binary;"), false},
	} {
		if s, why := backends.Choose(conic(t, c.model)); (s != nil) != c.decomposes || why == "" {
			t.Errorf("%s: decomposes is %t: %s", name, s != nil, why)
		}
	}
}
