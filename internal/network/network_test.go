package network_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/dataset"
	"cpsl/internal/network"
	"cpsl/internal/network/networktest"
	"cpsl/internal/pipeline"
	"cpsl/internal/problem"
	"cpsl/internal/testenv"
)

type values = map[string]float64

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
	"z.csv": "county,tract,w\n047,1,10\n047,2,20\n081,1,40\n",
	"r.csv": "from,to,km\n1,1,3\n2,1,1\n2,2,4\n3,3,1\n",
}

// summary writes the open sites with their loads, and the customers with their shares served.
func summary(n *network.Network) string {
	if n == nil {
		return "none"
	}
	list := func(set *network.Set, is []bool, values []float64) string {
		var items []string
		for member := range is {
			if is[member] {
				items = append(items, fmt.Sprintf("%s=%.6g", set.Text(member), values[member]))
			}
		}
		return strings.Join(items, " ")
	}
	return fmt.Sprintf("%s: %s | %s", n.LoadLabel, list(n.Sites, n.Open, n.Load), list(n.Customers, n.IsCustomer, n.Served))
}

func find(t *testing.T, source string, x values) *network.Network {
	t.Helper()
	model := networktest.Compile(t, t.TempDir(), source, placeFiles).Model
	return network.Find(model, networktest.Point(t, model, x))
}

func TestRolesComeFromStructure(t *testing.T) {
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
		{"an open site serves itself", towns + `var y[T] binary; var s[T, T] >= 0; minimize c: sum(i in T) y[i];
			subject to a[j in T]: sum(i in T: i != j) s[i, j] + y[j] == 1;
			subject to l[i in T, j in T]: s[i, j] <= y[i];`,
			values{"y[B]": 1, "s[B, A]": 1, "s[B, C]": 1}, "T served: B=3 | A=1 B=1 C=1"},
		{"a customer's binary in its demand row", placesPrelude + `var z[Sites] binary; var s[Customers, Sites] >= 0; var y[Customers] binary;
			maximize c: sum(j in Sites) z[j];
			subject to a[j in Sites]: sum(i in Customers) s[i, j] == z[j];
			subject to b[i in Customers]: sum(j in Sites) s[i, j] <= 4 * y[i];`,
			values{"y[2]": 1, "s[2, 3]": 1, "z[3]": 1}, "Sites served: 2=1 | 1=0 2=0 3=1 4=0"},
		{"filtered sets", placesPrelude + `set I = {i in Customers: i.f < 7}; set J = {j in Sites: j.w < 30};
			var y[I] binary; var s[I, J] >= 0; minimize c: sum(i in I) y[i];
			subject to a[j in J]: sum(i in I) s[i, j] == 1;
			subject to l[i in I, j in J]: s[i, j] <= y[i];`,
			values{"y[2]": 1, "s[2, 1]": 1, "s[2, 2]": 1}, "Sites served: 2=2 | 1=1 2=1"},
		{"a key of two columns", placesPrelude + `set Z from "z.csv" key county, tract (w);
			var y[Customers] binary; var s[Customers, Z] >= 0; minimize c: sum(i in Customers) y[i];
			subject to a[j in Z]: sum(i in Customers) s[i, j] == 1;
			subject to l[i in Customers, j in Z]: s[i, j] <= y[i];`,
			values{"y[1]": 1, "y[2]": 1, "s[1, 047, 1]": 1, "s[2, 047, 2]": 1, "s[2, 081, 1]": 1}, "w served: 1=10 2=60 | 047, 1=1 047, 2=1 081, 1=1"},
		{"a table of pairs whose keys name no set", placesPrelude + `set R from "r.csv" key a="from", b="to" (km);
			var y[Customers] binary; var s[R] >= 0; minimize c: sum(i in Customers) y[i];
			subject to a[j in Sites]: sum((i, j) in R) s[i, j] <= 1;
			subject to l[(i, j) in R]: s[i, j] <= y[i];`,
			values{"y[2]": 1, "s[2, 1]": 1, "s[2, 2]": 0.5}, "Sites served: 2=1.5 | 1=1 2=0.5 3=0 4=0"},
		{"a table of sizes for each site", placesPrelude + `set O from "r.csv" key site="from" in Customers, size="to" (km);
			var y[O] binary; var s[Customers, Sites] >= 0; minimize c: sum(o in O) y[o];
			subject to one[i in Customers]: sum((i, k) in O) y[i, k] <= 1;
			subject to a[j in Sites]: sum(i in Customers) s[i, j] == 1;
			subject to b[i in Customers]: sum(j in Sites) j.w * s[i, j] <= sum((i, k) in O) O[i, k].km * y[i, k];`,
			values{"y[2, 2]": 1, "s[2, 1]": 1, "s[2, 2]": 1}, "load: 2=30 | 1=1 2=1 3=0 4=0"},
		{"plants that supply the sites", placesPrelude + towns + `var in1[T, Customers] >= 0; var out[Customers, Sites] >= 0; var y[Customers] binary;
			minimize c: sum(i in Customers) y[i];
			subject to supply[p in T]: sum(i in Customers) in1[p, i] <= p.people;
			subject to pass[i in Customers]: sum(p in T) in1[p, i] == sum(j in Sites) out[i, j];
			subject to b[i in Customers]: sum(j in Sites) out[i, j] <= 99 * y[i];
			subject to a[j in Sites]: sum(i in Customers) out[i, j] >= j.w;`,
			values{"y[1]": 1, "in1[B, 1]": 20, "out[1, 2]": 20}, "total out: 1=20 | 1=0 2=1 3=0 4=0"},
		{"dust", placesPrelude + `var y[Customers] binary; var s[Customers, Sites] >= 0; minimize c: sum(i in Customers) y[i];
			subject to a[j in Sites]: sum(i in Customers) s[i, j] <= 1;
			subject to l[i in Customers, j in Sites]: s[i, j] <= y[i];`,
			values{"y[1]": 1, "s[1, 1]": 1 - 18e-7, "s[2, 1]": 9e-7, "s[3, 1]": 9e-7, "s[2, 2]": 9e-7}, "Sites served: 1=0.999998 | 1=1 2=0 3=0 4=0"},
		{"more scenarios than customers", `set I = 1..2; set J = 1..2; set S = 1..3; var y[I] binary; var s[S, I, J] binary; minimize c: y[1];
			subject to a[w in S, j in J]: sum(i in I) s[w, i, j] == 1;
			subject to b[w in S, i in I]: sum(j in J) s[w, i, j] <= 2 * y[i];`,
			values{"y[1]": 1, "s[1, 1, 2]": 1, "s[2, 1, 2]": 1, "s[3, 1, 2]": 1}, "J served: 1=3 | 1=0 2=1"},
		{"transport between sets without tables", `set J = 1..2; set I = 1..3; var t[J, I] >= 0; minimize c: t[1, 1];
			subject to supply[i in I]: sum(j in J) t[j, i] <= 5;
			subject to need[j in J]: sum(i in I) t[j, i] >= 4;`,
			values{"t[1, 3]": 4, "t[2, 3]": 1, "t[2, 1]": 3}, "total t: 1=3 3=5 | 1=1 2=1"},
		{"a schedule", `set G = 1..2; set H = 1..3; var on[G, H] binary; var p[G, H] >= 0; minimize c: p[1, 1];
			subject to need[h in H]: sum(g in G) p[g, h] == 4;
			subject to reserve[h in H]: sum(g in G) (4 + g) * on[g, h] >= 5;
			subject to ramp[g in G, h in H: h > 1]: p[g, h] <= 3 + 9 * on[g, h - 1];
			subject to most[g in G, h in H]: p[g, h] <= 5 * on[g, h];`, values{}, "none"},
		{"nothing is chosen", towns + `var v[T] >= 0; minimize c: sum(i in T) v[i];`, values{}, "none"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := summary(find(t, c.model, c.x)); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			// The same roles are found where the columns do not look like coordinates.
			blind := regexp.MustCompile(`\b(X|x|Latitude)\b`).ReplaceAllString(c.model, "u$1")
			blind = regexp.MustCompile(`\(u(X|x|Latitude),`).ReplaceAllString(blind, `(u$1="$1",`)
			_, got, _ := strings.Cut(summary(find(t, blind, c.x)), "|")
			if _, want, _ := strings.Cut(c.want, "|"); got != want {
				t.Errorf("without coordinates, got %s", got)
			}
		})
	}
}

func TestMainSitesAndSplits(t *testing.T) {
	const model = placesPrelude + `set P = 1..2; var y[Customers] binary; var t[Customers, Sites, P] >= 0; minimize c: sum(i in Customers) y[i];
		subject to a[j in Sites, p in P]: sum(i in Customers) t[i, j, p] <= j.w;
		subject to l[i in Customers, j in Sites, p in P]: t[i, j, p] <= 100 * y[i];`
	n := find(t, model, values{
		"y[1]": 1, "y[3]": 1,
		"t[1, 1, 1]": 10, "t[1, 1, 2]": 6, "t[3, 1, 2]": 4, // split in the second period
		"t[1, 2, 1]": 10, "t[3, 2, 1]": 1e-7, // dust
		"t[1, 3, 1]": 40, "t[3, 3, 2]": 40, // a tie, which the nearer site wins
	})
	if !slices.Equal(n.Main, []int32{0, 0, 2, network.None}) || !slices.Equal(n.MainShare, []float64{0.8, 0.25, 0.5, 0}) {
		t.Errorf("the main sites are %v, with the shares %v", n.Main, n.MainShare)
	}
	if !slices.Equal(n.Split, []bool{true, false, false, false}) || n.NumSplit != 1 || n.AreShares || n.Assignment != "t" || len(n.Links) != 5 {
		t.Errorf("got %+v", n)
	}
}

func TestGallery(t *testing.T) {
	paths, err := filepath.Glob(testenv.Path(t, "examples", "models", "*.cpsl"))
	if err != nil {
		t.Fatal(err)
	}
	networks := 0
	for _, path := range paths {
		model, err := pipeline.Load(t.Context(), path, compiler.Options{})
		if err != nil {
			t.Fatal(err)
		}
		n := network.Find(model.Model, make([]float64, model.Problem.NumCols()))
		hasCustomers := slices.ContainsFunc(model.Tables, func(t dataset.Table) bool { return t.Name == "Customers" })
		chooses := slices.ContainsFunc(model.Problem.Variables, func(f problem.Family) bool { return f.Name == "open" })
		if !hasCustomers || !chooses {
			continue
		}
		if networks++; n == nil || n.Roles.Open == nil || n.Roles.Open.Variable != "open" || n.Roles.Customers != "Customers" {
			t.Errorf("%s is read as %s", path, summary(n))
		}
	}
	if networks < 8 {
		t.Errorf("only %d examples are networks", networks)
	}
}
