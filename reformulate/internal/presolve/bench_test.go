package presolve_test

import (
	"testing"

	"cpsl/reformulate/internal/presolve"
)

// BenchmarkRun times the presolve of models with a million pairs, in which it finds nothing, and of covering, whose
// customers it merges.
func BenchmarkRun(b *testing.B) {
	const places = `
		set I = 1..100; set J = 1..100000;
		param f[i in I] = 300 + i; param w[j in J] = 1 + j - 97 * floor(j / 97);
		set R = {i in I, j in J: abs(1000 * i - j) <= 5000};`
	for _, c := range []struct{ name, model string }{
		{"reference", places + referenceRows},
		{"covering", places + coveringRows},
		{"p-median", `set I = 1..1000; var open[I] binary; var share[I, I] >= 0;
			minimize total: sum(i in I, j in I) abs(i - j) * share[i, j];
			subject to count: sum(i in I) open[i] == 10;
			subject to serve[j in I]: sum(i in I) share[i, j] == 1;
			subject to link[i in I, j in I]: share[i, j] <= open[i];`},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := compile(b, c.model)
			b.ReportAllocs()
			for b.Loop() {
				presolve.Run(p, inf)
			}
		})
	}
}
