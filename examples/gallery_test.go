// Package examples tests the models of the gallery.
package examples

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/instance"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/table"
	"cpsl/internal/testenv"
)

// tolerance is the solvers' relative gap of 1e-6, and as much again for the other side of a comparison.
const tolerance = 2e-6

var (
	both       = []result.Method{result.Monolithic, result.Benders}
	monolithic = both[:1]
	benders    = both[1:]
)

// The optima that testdata/congested_scip.py prints. The monolithic method is too slow to test on these.
const (
	referenceOptimum    = 29912.4505
	sanFranciscoOptimum = 114060.2006
)

var gallery = map[string]struct {
	optimum func(*testing.T) float64
	methods []result.Method
}{
	"cpsclp":              {func(*testing.T) float64 { return referenceOptimum }, benders},
	"partial-covering":    {partialCovering, both},
	"maximal-covering":    {maximalCovering, both},
	"uncapacitated":       {uncapacitated, both},
	"capacitated":         {capacitated, both},
	"congested":           {congested, both},
	"queueing":            {queueing, both},
	"single-source":       {singleSource, monolithic},
	"two-stage":           {twoStage, monolithic},
	"p-median":            {pMedian, both},
	"knapsack":            {knapsack, monolithic},
	"portfolio":           {portfolio, both},
	"portfolio-ellipsoid": {portfolioEllipsoid, monolithic},
	"unit-commitment":     {unitCommitment, monolithic},
	"regional-demand":     {regionalDemand, monolithic},
}

func load(t *testing.T, path, dataDir string) *pipeline.Model {
	t.Helper()
	model, err := pipeline.Load(t.Context(), path, compiler.Options{DataDir: dataDir})
	if err != nil {
		t.Fatal(err)
	}
	if len(model.Warnings) > 0 {
		t.Errorf("warnings:\n%v", model.Warnings)
	}
	return model
}

func solve(t *testing.T, model *pipeline.Model, method result.Method) (*result.Result, error) {
	options := pipeline.DefaultOptions()
	options.Method = method
	return model.Solve(t.Context(), options)
}

func optimum(t *testing.T, model *pipeline.Model, method result.Method) float64 {
	t.Helper()
	r, err := solve(t, model, method)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != result.Optimal || r.Method != method {
		t.Fatalf("%s by %s, with objective %v and bound %v. %s", r.Status, r.Method, r.Objective, r.Bound, r.Explanation)
	}
	return r.Objective
}

func expectOptimum(t *testing.T, model *pipeline.Model, methods []result.Method, want float64) {
	t.Helper()
	for _, method := range methods {
		t.Run(string(method), func(t *testing.T) {
			if got := optimum(t, model, method); !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
				t.Errorf("the optimum is %v, want %v", got, want)
			}
		})
	}
}

// TestGallery also holds docs/gallery.md to the optima, at the digits that it shows.
func TestGallery(t *testing.T) {
	paths, err := filepath.Glob("models/*.cpsl")
	if err != nil || len(paths) != len(gallery) {
		t.Fatalf("found %v, %v; every model needs an entry in the gallery", paths, err)
	}
	manual, err := os.ReadFile(testenv.Path(t, "docs", "gallery.md"))
	if err != nil {
		t.Fatal(err)
	}
	for name, entry := range gallery {
		t.Run(name, func(t *testing.T) {
			want := entry.optimum(t)
			model := load(t, "models/"+name+".cpsl", "")
			expectOptimum(t, model, entry.methods, want)
			if !slices.Contains(entry.methods, result.Benders) { // it has to refuse the model, or else be right
				if _, err := solve(t, model, result.Benders); err == nil || !strings.Contains(err.Error(), "cannot decompose") {
					expectOptimum(t, model, benders, want)
				}
			}
			cell := regexp.MustCompile(`/` + name + `\.cpsl\) \|.*?\| ([0-9]+\.?([0-9]*)) \|`).FindStringSubmatch(string(manual))
			if cell == nil || cell[1] != strconv.FormatFloat(want, 'f', len(cell[2]), 64) {
				t.Errorf("the manual says %q, want %v", cell, want)
			}
		})
	}
}

func TestPortfolioHasItsPublishedOptimum(t *testing.T) {
	if got := optimum(t, load(t, "models/portfolio.cpsl", ""), result.Monolithic); math.Abs(got-1.1709) > 5e-5 {
		t.Errorf("the optimum is %v, want 1.1709", got)
	}
}

func written(t *testing.T, in *instance.Instance, err error) string {
	t.Helper()
	dir := t.TempDir()
	if err == nil {
		err = in.Write(t.Context(), dir)
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func importORLibrary(t *testing.T, name string) string {
	t.Helper()
	path := testenv.Data(t, "orlib", name+".txt")
	text, err := table.ReadText(path)
	if err != nil {
		t.Fatal(err)
	}
	in, err := instance.ORLibrary(path, text, 0)
	return written(t, in, err)
}

// The optima are the OR-Library's own.
func TestORLibraryByBenders(t *testing.T) {
	for name, want := range map[string]float64{"cap71": 932615.750, "cap101": 796648.437, "cap131": 793439.562, "cap133": 893076.712, "capa": 17156454.478} {
		t.Run(name, func(t *testing.T) {
			expectOptimum(t, load(t, "models/uncapacitated.cpsl", importORLibrary(t, name)), benders, want)
		})
	}
}

func TestModelsReadImportedAndGeneratedFolders(t *testing.T) {
	t.Run("generate", func(t *testing.T) {
		dir := written(t, instance.Generate(15, 40, 5), nil)
		for _, name := range []string{"cpsclp", "partial-covering"} {
			model := load(t, "models/"+name+".cpsl", dir)
			if files := strings.Join(model.Files, " "); strings.Count(files, dir) != 2 {
				t.Errorf("%s reads %s", name, files)
			}
			expectOptimum(t, model, benders, optimum(t, model, result.Monolithic))
		}
	})
	t.Run("orlib", func(t *testing.T) {
		// Each capacity of cap71 is the total demand, so the optimum is that without capacities.
		dir := importORLibrary(t, "cap71")
		expectOptimum(t, load(t, "models/capacitated.cpsl", dir), both, 932615.750)
		for _, name := range []string{"p-median", "congested"} {
			model := load(t, "models/"+name+".cpsl", dir)
			expectOptimum(t, model, benders, optimum(t, model, result.Monolithic))
		}
	})
}

func TestSanFrancisco(t *testing.T) {
	dir := testenv.Data(t, "san-francisco")
	t.Run("covering", func(t *testing.T) {
		stores, tracts := readCSV(t, dir, "SF_store_site_16_longlat.csv"), readCSV(t, dir, "SF_demand_205_centroid_uniform_weight.csv")
		near := make([]subset, len(tracts))
		for _, road := range readCSV(t, dir, "SF_network_distance_candidateStore_16_censusTract_205_new.csv") {
			if road.get("distance") <= 5000 {
				near[find(tracts, "NAME", road["DestinationName"])] |= 1 << find(stores, "NAME", road["name"])
			}
		}
		expectOptimum(t, load(t, "testdata/san-francisco-covering.cpsl", dir), both, mostCovered(len(stores), 4, near, values(tracts, "POP2000")))
	})
	t.Run("congested", func(t *testing.T) {
		expectOptimum(t, load(t, "testdata/san-francisco-congested.cpsl", dir), benders, sanFranciscoOptimum)
	})
}

// The import draws deviations of its own, so with those of the testbed it has to give the testbed's optimum.
func TestImportedCordeauInstance(t *testing.T) {
	path := testenv.Data(t, "cordeau", "GRID_INST_n100_m1000_d1_100_f10_100_s1.dat")
	text, err := table.ReadText(path)
	if err != nil {
		t.Fatal(err)
	}
	in, err := instance.Cordeau(path, text, 1)
	dir := written(t, in, err)
	const nearby = 0.01 // other draws move the optimum by less
	want := readCSV(t, testenv.Data(t, "testbed", "optima.csv"))[0].get("objective")
	if got := optimum(t, load(t, "models/cpsclp.cpsl", dir), result.Benders); math.Abs(got-want) > nearby*want {
		t.Errorf("the optimum is %v, want about %v", got, want)
	}
	customers, drawn := "id,x,y,demand,deviation\n", readCSV(t, testenv.Data(t, "testbed", "s1", "customers.csv"))
	for j, c := range readCSV(t, dir, "customers.csv") {
		customers += strings.Join([]string{c["id"], c["x"], c["y"], c["demand"], drawn[j]["deviation"]}, ",") + "\n"
	}
	writeFile(t, filepath.Join(dir, "customers.csv"), customers)
	expectOptimum(t, load(t, "models/cpsclp.cpsl", dir), benders, want)
}
