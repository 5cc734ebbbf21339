package cpsl_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"cpsl"
)

// Solve one model for several budgets, each within a time limit.
func Example() {
	for _, budget := range []int{0, 2, 12} {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		model, err := cpsl.Load(ctx, "docs/tutorial/depots.cpsl", &cpsl.LoadOptions{Set: map[string]any{"Gamma": budget}})
		if err != nil {
			log.Fatal(err)
		}
		result, err := model.Solve(ctx, nil)
		cancel()
		if err != nil {
			log.Fatal(err)
		}
		var chosen []string
		depots, _ := result.Values("open")
		for _, depot := range depots {
			if depot.Value == 1 {
				chosen = append(chosen, depot.Index[0])
			}
		}
		fmt.Printf("Gamma %d: %s, cost %.0f, %v\n", budget, result.Status, result.Objective, chosen)
	}
	// Output:
	// Gamma 0: optimal, cost 10637, [Airport Harbour Quarry Mill]
	// Gamma 2: optimal, cost 10702, [Airport Harbour Quarry Mill]
	// Gamma 12: optimal, cost 11303, [Airport Harbour Junction Quarry Mill]
}

// The errors of a model and its data come together, each with its place.
func ExampleDiagnostics() {
	_, err := cpsl.Load(context.Background(), "docs/tutorial/depots.cpsl", &cpsl.LoadOptions{
		DataFiles: map[string]string{"Towns": "docs/tutorial/today.csv"},
	})
	if found, ok := errors.AsType[cpsl.Diagnostics](err); ok {
		fmt.Println(found[0].File, found[0].Line)
	}
	// Output: docs/tutorial/today.csv 1
}

// Write the robust counterpart for another solver.
func ExampleModel_Export() {
	ctx := context.Background()
	model, err := cpsl.Load(ctx, "docs/tutorial/depots.cpsl", nil)
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "cpsl")
	if err != nil {
		log.Fatal(err)
	}
	_, err = model.Export(ctx, filepath.Join(dir, "depots.mps"), &cpsl.ExportOptions{For: "gurobi"})
	written, _ := os.ReadDir(dir)
	fmt.Println(written, errors.Join(err, os.RemoveAll(dir)))
	// Output: [- depots.mps] <nil>
}
