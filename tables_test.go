package cpsl_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"
	"testing"

	"cpsl"
)

const cheapestTwo = `
set Sites from "sites.csv" key id (cost >= 0);
var open[Sites] binary;
minimize total: sum(i in Sites) i.cost * open[i];
subject to two: sum(i in Sites) open[i] >= 2;
`

// A model from text, and its table from memory.
func ExampleLoadText() {
	ctx := context.Background()
	model, err := cpsl.LoadText(ctx, "two.cpsl", cheapestTwo, &cpsl.LoadOptions{Tables: map[string]cpsl.Table{
		"Sites": {{Name: "id", Values: []string{"007", "NA", "=1"}}, {Name: "cost", Values: []int{4, 9, 3}}},
	}})
	if err != nil {
		log.Fatal(err)
	}
	result, err := model.Solve(ctx, nil)
	if err != nil {
		log.Fatal(err)
	}
	sites, _ := result.Values("open")
	fmt.Println(result.Objective, sites)
	// Output: 7 [{[007] 1} {[NA] 0} {[=1] 1}]
}

func TestErrorsInTables(t *testing.T) {
	load := func(costs any) error {
		_, err := cpsl.LoadText(t.Context(), "two.cpsl", cheapestTwo, &cpsl.LoadOptions{Tables: map[string]cpsl.Table{
			"Sites": {{Name: "id", Values: []int64{1, 2, 3}}, {Name: "cost", Values: costs}},
		}})
		return err
	}
	found, _ := errors.AsType[cpsl.Diagnostics](load([]float64{1, 2, -3}))
	if len(found) != 1 || found[0].File != "Sites" || found[0].Line != 3 || found[0].Column != 2 {
		t.Errorf("a negative cost in the third row gives %v", found)
	}
	for want, costs := range map[string]any{"is a []bool": []bool{true}, "has 1 rows": []float64{1}} {
		if err := load(costs); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
