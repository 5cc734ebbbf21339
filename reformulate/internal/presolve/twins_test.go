package presolve_test

import (
	"math"
	"testing"

	"cpsl/internal/certificate"
	"cpsl/reformulate/internal/presolve"
)

// Equal blocks are found across the stretches that threads compare apart.
func TestManyEqualBlocks(t *testing.T) {
	p := compile(t, `
set S = 0..8;
set C = 1..20000;
let kind[j in C] = j - 7 * floor(j / 7);
var open[S] binary;
var covered[C] >= 0 <= 1;
maximize people: sum(j in C) (1 + j / 1000) * covered[j];
subject to count: sum(i in S) open[i] <= 2;
subject to near[j in C]: covered[j] <= open[kind[j]] + open[kind[j] + 2];
`)
	r := presolve.Run(p, math.Inf(1))
	q := r.Problem
	if covered := q.Variables[1]; covered.Len != 7 {
		t.Fatalf("%d customers are left, want 7", covered.Len)
	}
	// Site 2 covers the kinds 0 and 2.
	x, want := make([]float64, q.NumCols()), 0.0
	for col := range x {
		if label := q.ColLabel(col); label == "open[2]" || label == "covered[2]" || label == "covered[7]" {
			x[col] = 1
		}
	}
	for j := 1; j <= 20000; j++ {
		if j%7 == 0 || j%7 == 2 {
			want += 1 + float64(j)/1000
		}
	}
	report, err := certificate.Check(p, r.Back(x))
	if err != nil || !report.Feasible() || math.Abs(report.Objective+want) > 1e-6 {
		t.Errorf("%+v, %v; want %v", report, err, -want)
	}
}
