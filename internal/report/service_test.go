package report

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/pipeline"
	"cpsl/internal/testenv"
)

// The names mislead on purpose: the sites are Customers, declared second, and share their keys with the customers.
const placesPrelude = `
set Sites     from "c.csv" key id (X, Y, w, other);
set Customers from "s.csv" key id (x, y, f);
set Near = {i in Customers, j in Sites: abs(i.x - j.X) <= 1};
`

var placeFiles = map[string]string{
	"s.csv": "id,x,y,f\n1,0,0,5\n2,2,0,6\n3,4,0,7\n",
	"c.csv": "id,X,Y,w,other\n1,0,1,10,1\n2,1,1,20,1\n3,3,1,40,1\n4,9,1,80,1\n",
	"t.csv": "id,Latitude,Longitude,people\nA,0,179,10\nB,1,-179,20\nC,2,-178,40\n",
}

// summary writes the chosen sites with their loads, and the customers with their shares.
func summary(s *service, g geography, keys []string) string {
	if s == nil {
		return "no map"
	}
	list := func(set string, is []bool, values []float64) string {
		var items []string
		if g.sets[set] != nil {
			for _, member := range among(g.sets[set], is) {
				atom := g.sets[set].atoms[member]
				items = append(items, fmt.Sprintf("%s=%.4g", keys[atom], values[atom]))
			}
		}
		return strings.Join(items, " ")
	}
	return fmt.Sprintf("%s: %s | %s", s.loadLabel, list(s.sites, s.chosen, s.load), list(s.customers, s.isCustomer, s.share))
}

func TestRolesComeFromStructure(t *testing.T) {
	type values = map[string]float64
	const towns = `set T from "t.csv" key id (Latitude, Longitude, people);`
	for _, c := range []struct {
		name, model string
		x           values
		want        string
	}{
		{"a load variable", placesPrelude + `var y[Customers] binary; var s[Near] >= 0; var v[Customers] >= 0; minimize c: sum(i in Customers) v[i]^2;
			subject to a[i in Customers]: v[i] >= sum((i, j) in Near) j.w * s[i, j];
			subject to b[j in Sites]: sum((i, j) in Near) s[i, j] <= 1;
			subject to l[(i, j) in Near]: s[i, j] <= y[i];`,
			values{"y[1]": 1, "y[2]": 1, "s[1, 1]": 1, "s[1, 2]": 0.25, "s[2, 2]": 0.25, "v[1]": 17, "v[2]": 6},
			"v: 1=17 2=6 | 1=1 2=0.5 3=0 4=0"},
		{"flows with the customer first, and a customer's binary", placesPrelude + `var lost[Sites] binary; var t[Sites, Customers] >= 0; var y[Customers] binary;
			minimize c: sum(j in Sites) lost[j];
			subject to a[j in Sites]: sum(i in Customers) t[j, i] + j.w * lost[j] >= j.w;
			subject to b[i in Customers]: sum(j in Sites) t[j, i] <= 100 * y[i];`,
			values{"y[3]": 1, "t[1, 3]": 10, "t[4, 3]": 20, "lost[2]": 1, "lost[3]": 1, "lost[4]": 1},
			"total t: 3=30 | 1=1 2=0 3=0 4=0.25"},
		{"binary assignments under a capacity", placesPrelude + `var s[Customers, Sites] binary; var y[Customers] binary; minimize c: sum(i in Customers) y[i];
			subject to far[j in Sites]: sum(i in Customers) i.f * s[i, j] <= 50;
			subject to a[j in Sites]: sum(i in Customers) s[i, j] == 1;
			subject to b[i in Customers]: 200 * y[i] >= sum(j in Sites) j.w * s[i, j];`,
			values{"y[1]": 1, "y[3]": 1, "s[1, 1]": 1, "s[1, 2]": 1, "s[3, 3]": 1, "s[3, 4]": 1},
			"load: 1=30 3=120 | 1=1 2=1 3=1 4=1"},
		{"periods and sizes", placesPrelude + `set P = 1..2; var y[P, Customers] binary; var s[P, Customers, Sites] >= 0; minimize c: sum(i in Customers) y[1, i];
			subject to a[p in P, j in Sites]: sum(i in Customers) s[p, i, j] <= 1;
			subject to l[p in P, i in Customers, j in Sites]: s[p, i, j] <= y[p, i];`,
			values{"y[2, 2]": 1, "s[2, 2, 1]": 1, "s[2, 2, 4]": 0.5},
			"Sites served: 2=1.5 | 1=0.5 2=0 3=0 4=0.25"},
		{"a covering with a binary for each customer", placesPrelude + `var z[Sites] binary; var y[Customers] binary; maximize c: sum(j in Sites) j.w * z[j];
			subject to a[j in Sites]: sum((i, j) in Near) y[i] >= z[j];`,
			values{"y[1]": 1, "y[2]": 1, "z[1]": 1, "z[2]": 1},
			"w served: 1=20 2=10 | 1=1 2=1 3=0 4=0"},
		{"a set covering with a penalty", placesPrelude + `var miss[Sites] binary; var y[Customers] binary; minimize c: sum(j in Sites) miss[j];
			subject to a[j in Sites]: miss[j] + sum((i, j) in Near) y[i] >= 1;`,
			values{"y[2]": 1, "miss[1]": 1, "miss[4]": 1},
			"Sites served: 2=2 | 1=0 2=1 3=1 4=0"},
		{"a p-median on one set", towns + `var y[T] binary; var s[T, T] >= 0; minimize c: sum(j in T, i in T) j.people * abs(i.Latitude - j.Latitude) * s[j, i];
			subject to a[j in T]: sum(i in T) s[j, i] == 1;
			subject to l[j in T, i in T]: s[j, i] <= y[i];`,
			values{"y[A]": 1, "y[C]": 1, "s[A, A]": 1, "s[B, C]": 1, "s[C, C]": 1},
			"people served: A=10 C=60 | A=1 B=1 C=1"},
		{"a p-median that opens on the diagonal", towns + `var s[T, T] binary; minimize c: sum(i in T) s[i, i];
			subject to a[j in T]: sum(i in T) s[i, j] == 1;
			subject to l[i in T, j in T: i != j]: s[i, j] <= s[i, i];`,
			values{"s[B, A]": 1, "s[B, B]": 1, "s[B, C]": 1},
			"people served: B=70 | A=1 B=1 C=1"},
		{"a covering on one set", towns + `var z[T] binary; var y[T] binary; maximize c: sum(j in T) j.people * z[j];
			subject to a[j in T]: z[j] <= sum(i in T: abs(i.Latitude - j.Latitude) <= 1) y[i];`,
			values{"y[A]": 1, "z[A]": 1, "z[B]": 1},
			"people served: A=30 | A=1 B=1 C=0"},
		{"sites alone", towns + `var y[T] binary; maximize c: sum(i in T) y[i]; subject to a: y["A"] + y["B"] <= 1;`,
			values{"y[A]": 1, "y[C]": 1}, ": A=0 C=0 | "},
		{"nothing is chosen", towns + `var v[T] >= 0; minimize c: sum(i in T) v[i];`, values{}, "no map"},
		{"no coordinates", `set T from "t.csv" key id (people); var y[T] binary; minimize c: sum(i in T) y[i];`, values{}, "no map"},
	} {
		t.Run(c.name, func(t *testing.T) {
			model := compile(t, t.TempDir(), c.model, placeFiles)
			x := pointOf(t, model, c.x)
			s, g := findService(model.Problem, model.Tables, x)
			if got := summary(s, g, model.Problem.Keys.Text); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			if hasMap := strings.Contains(string(runHTML(t, Run{Model: model, X: x})), `<div id="map">`); hasMap != (s != nil) {
				t.Errorf("the page has a map: %v", hasMap)
			}
		})
	}
}

func TestProjectionKeepsDistancesAcrossTheDateLine(t *testing.T) {
	set := &places{atoms: make([]int32, 2), east: []float64{179, -179}, north: []float64{59.5, 60.5}}
	p := newProjection(true, set)
	x0, y0 := p.at(set, 0)
	x1, y1 := p.at(set, 1)
	// At 60° two degrees eastwards are as long as one northwards.
	if x0 != 0 || y0 != gridSize || x1 != gridSize || y1 != 0 || math.Abs(p.unit*gridSize-1) > 1e-9 {
		t.Errorf("the places are at (%d, %d) and (%d, %d)", x0, y0, x1, y1)
	}
}

// Every example whose data has coordinates has a map, on which the sites are those that its variable open chooses.
func TestGallery(t *testing.T) {
	paths, err := filepath.Glob(testenv.Path(t, "examples", "models", "*.cpsl"))
	check(t, err)
	maps := 0
	for _, path := range paths {
		model, err := pipeline.Load(t.Context(), path, compiler.Options{})
		check(t, err)
		options := pipeline.DefaultOptions()
		options.Gap = 0.01
		solved, err := model.Solve(t.Context(), options)
		check(t, err)
		expectText(t, runHTML(t, Run{Model: model.Model, X: solved.X, Status: string(solved.Status)}), "Optimal", "Passed.")

		s, g := findService(model.Problem, readSource(model.File.Text).withCoordinates(model.Tables), solved.X)
		if len(g.sets) == 0 {
			continue
		}
		maps++
		if s == nil || s.chooser != "open" || s.customers != "Customers" || slices.Max(s.load) <= 0 || slices.Max(s.share) < 1-inUse {
			t.Errorf("%s has the map %s", path, summary(s, g, model.Problem.Keys.Text))
		}
	}
	if maps < 8 {
		t.Errorf("only %d examples have a map", maps)
	}
}

func TestACustomerKeepsTheNearestOfItsMainSites(t *testing.T) {
	at := func(site, customer int32, amount float64, distance int) stroke {
		return stroke{link: link{site, customer, amount}, to: [2]int{distance, 0}}
	}
	got := mainStrokes([]stroke{at(1, 7, 0.4001, 9), at(1, 8, 0.1, 5), at(2, 7, 0.4, 3), at(3, 7, 0.2, 1)})
	if want := []stroke{at(2, 7, 0.4, 3), at(1, 8, 0.1, 5)}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
