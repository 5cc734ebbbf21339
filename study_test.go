package cpsl_test

import (
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"cpsl"
	"cpsl/compiler"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/sweep"
	"cpsl/internal/testenv"
)

// documentedCosts returns the cells of the table in docs/study.md, by budget.
func documentedCosts(t *testing.T) map[string][]string {
	page, err := os.ReadFile("docs/study.md")
	check(t, err)
	rows := map[string][]string{}
	for _, match := range regexp.MustCompile(`(?m)^\| (\d+) \| (.*) \|$`).FindAllStringSubmatch(string(page), -1) {
		rows[match[1]] = strings.Split(strings.ReplaceAll(match[2], ",", ""), " | ")
	}
	return rows
}

// TestStudy runs the sweeps of docs/study.md: at a few budgets, or at all with CPSL_TESTBED=all.
func TestStudy(t *testing.T) {
	const path = "examples/models/cpsclp.cpsl"
	data, documented, whole := testenv.Data(t, "testbed", "s1"), documentedCosts(t), os.Getenv("CPSL_TESTBED") == "all"
	budgets := "0,200,1000"
	if whole {
		budgets = "0,25,50:200:50,300:1000:100"
	}
	for column, study := range []struct{ varied, nominal string }{{"GammaLoad", "GammaCover"}, {"GammaCover", "GammaLoad"}, {"Gamma", ""}} {
		t.Run(study.varied, func(t *testing.T) {
			fixed, single := map[string]string{}, map[string]any{}
			if study.nominal != "" {
				fixed[study.nominal], single[study.nominal] = "0", 0
			}
			source, err := pipeline.Parse(path)
			check(t, err)
			grid, err := sweep.ParseGrid([]string{study.varied + "=" + budgets})
			check(t, err)
			table, err := (&sweep.Sweep{
				Source: source, Grid: grid, Compile: compiler.Options{Set: fixed, DataDir: data}, Solve: pipeline.DefaultOptions(),
				Note: func(text string) { t.Error(text) }, Progress: func(int, int, *sweep.Point) {},
			}).Run(t.Context())
			check(t, err)

			for k, point := range table.Points {
				budget := point.Values[0]
				cell := documented[budget][column]
				want, err := strconv.ParseFloat(strings.Trim(cell, "*"), 64)
				check(t, err)
				if point.Status != result.Optimal || math.Abs(point.Objective-want) > testbedTolerance*want {
					t.Errorf("at %s: got %s %v, and the page has %v", budget, point.Status, point.Objective, want)
				}
				if k > 0 && point.Objective < table.Points[k-1].Objective*(1-testbedTolerance) {
					t.Errorf("at %s the cost falls from %v to %v", budget, table.Points[k-1].Objective, point.Objective)
				}
				if whole && strings.HasPrefix(cell, "*") != (k == table.Plateau()) {
					t.Errorf("at %s the page has %s, and the cost is flat from point %d", budget, cell, table.Plateau())
				}
				single[study.varied] = budget
				model, err := cpsl.Load(t.Context(), path, &cpsl.LoadOptions{Set: single, DataDir: data})
				check(t, err)
				alone, err := model.Solve(t.Context(), nil)
				check(t, err)
				if alone.Objective != point.Objective || alone.Bound != point.Bound {
					t.Errorf("at %s a single run gives %v over %v, and the sweep %v over %v", budget, alone.Objective, alone.Bound, point.Objective, point.Bound)
				}
			}
		})
	}
}
