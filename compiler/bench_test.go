package compiler

import (
	"fmt"
	"strings"
	"testing"

	"cpsl/internal/ast"
	"cpsl/internal/instance"
	"cpsl/internal/testenv"
)

func generated(t testing.TB, sites, customers int) string {
	t.Helper()
	dir := t.TempDir()
	if err := instance.Generate(sites, customers, 1).Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	return dir
}

func reference(t testing.TB) *ast.File {
	return load(t, testenv.Path(t, "examples", "models", "cpsclp.cpsl"))
}

func benchmark(b *testing.B, file *ast.File, options Options) (nonzeros int) {
	b.ReportAllocs()
	for b.Loop() {
		model, list := Compile(b.Context(), file, options)
		if model == nil {
			b.Fatal(list)
		}
		nonzeros = len(model.Problem.Rows.Index)
	}
	return nonzeros
}

// BenchmarkReference goes from the data files to the flat problem.
func BenchmarkReference(b *testing.B) {
	for _, size := range []struct {
		sites, customers int
		radius           string
	}{{100, 1_000, "5.5"}, {100, 10_000, "5.5"}, {100, 100_000, "5.5"}, {100, 1_000_000, "5.5"}, {1_000, 100_000, "1.75"}} {
		b.Run(fmt.Sprintf("%dx%d", size.sites, size.customers), func(b *testing.B) {
			nonzeros := benchmark(b, reference(b), Options{DataDir: generated(b, size.sites, size.customers), Set: map[string]string{"radius": size.radius}})
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*nonzeros), "ns/nonzero")
		})
	}
}

const places = `set Sites from "sites.csv" key id (x, y); set Customers from "customers.csv" key id (x, y, demand);`

// BenchmarkCondition builds a set of about 1% of all pairs on one thread. The `if` has no batched form.
func BenchmarkCondition(b *testing.B) {
	const sites, customers = 1000, 20_000
	options := Options{DataDir: generated(b, sites, customers), Cache: &Cache{}, Threads: 1}
	for _, c := range []struct{ name, test string }{
		{"disc", "hypot(i.x - j.x, i.y - j.y) <= 1.75"},
		{"squares", "(i.x - j.x)^2 + (i.y - j.y)^2 <= 1.75^2"},
		{"blocks", "abs(i.x - j.x) + abs(i.y - j.y) <= 2.2"},
		{"haversine", "haversine(i.x, i.y, j.x, j.y) <= 190"},
		{"unbatched", "(if i != j then hypot(i.x - j.x, i.y - j.y) else 0) <= 1.75"},
	} {
		b.Run(c.name, func(b *testing.B) {
			benchmark(b, analyze(b, "model", places+"set R = {i in Sites, j in Customers: "+c.test+"}; minimize cost: 0;"), options)
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*sites*customers), "ns/test")
		})
	}
}

// BenchmarkShapes compiles models of other shapes, each of about a million terms.
func BenchmarkShapes(b *testing.B) {
	for _, c := range []struct{ name, source string }{
		{"dense", `set I = 1..500; param c[i in I, j in I] = i + j; var x[I, I] >= 0; minimize cost: sum(i in I, j in I) c[i, j] * x[i, j];
			subject to out[i in I]: sum(j in I) x[i, j] <= 1; subject to into[j in I]: sum(i in I) x[i, j] >= 1; subject to symmetric[i in I, j in I: i < j]: x[i, j] == x[j, i];`},
		{"periods", `set T = 1..250000; var stock[T]; var buy[T]; minimize cost: sum(t in T) buy[t]^2; subject to carry[t in T: t > 1]: stock[t] == stock[t - 1] + buy[t] - 1;`},
		{"join", `set I = 1..1000; set J = 1..50000; set R = {i in I, j in J: abs(50 * i - j) < 250}; var x[R]; minimize cost: 0;
			subject to once[j in J]: sum(i in I: (i, j) in R) x[i, j] <= 1;`},
		{"covariance", `set I = 1..700; var x[I]; minimize risk: sum(i in I, j in I) x[i] * x[j] / (1 + abs(i - j));`},
		{"chain", `set T = 1..100000; var x[T]; minimize cost: sum(t in T) 2 * x[t]^2 - sum(t in T: t > 1) 2 * x[t] * x[t - 1];`},
		{"written", "var x[1..100000]; minimize cost: 0" + strings.Repeat(" + 2 * x[7]^2", 100_000) + ";"},
	} {
		b.Run(c.name, func(b *testing.B) { benchmark(b, analyze(b, "model", c.source), Options{}) })
	}
}
