package backends_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"cpsl/backends"
	"cpsl/compiler"
	"cpsl/lang"
	"cpsl/reformulate"
)

const depots = `
	set Sites = {"north", "south"};
	param rent[Sites] = {"north": 10, "south": 30};
	param nominal = 3;
	uncertain demand = nominal +- 1;
	var open[Sites] binary;
	var load[Sites] >= 0;
	minimize cost: sum(i in Sites) (rent[i] * open[i] + load[i]^2);
	subject to serve: sum(i in Sites) load[i] >= demand;
	subject to room[i in Sites]: load[i] <= 20 * open[i];`

// A model goes through the four stages, to a solution and to a file.
func Example() {
	ctx := context.Background()
	file, found := lang.Analyze("depots.cpsl", []byte(depots))
	if found.Err() != nil {
		log.Fatal(found)
	}
	model, found := compiler.Compile(ctx, file, compiler.Options{Set: map[string]string{"nominal": "9"}})
	if found.Err() != nil {
		log.Fatal(found)
	}

	// These passes leave out the presolve, which the default has.
	solution, err := backends.Solve(ctx, model.Problem, backends.SolveOptions{Passes: reformulate.ConicForm})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.1f\n", solution.Status, solution.Objective)
	for name, value := range solution.Values() {
		fmt.Printf("%s = %.1f\n", name, value)
	}

	folder, err := os.MkdirTemp("", "depots")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	written, err := backends.Write(ctx, filepath.Join(folder, "depots.mps"), model.Problem, backends.WriteOptions{Solver: "gurobi"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(written.Form, "with", written.Cones, "cones")
	// Output:
	// optimal: 90.0
	// open[north] = 1.0
	// open[south] = 1.0
	// load[north] = 5.0
	// load[south] = 5.0
	// misocp with 2 cones
}
