package slack

import (
	"math"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/result"
	"cpsl/lang"
)

// The slack is the certificate's and the peaks are not, so putting the peaks into the row checks one by the other.
func TestThePeaksAttainTheWorstCase(t *testing.T) {
	x := []float64{3, -1, 0, 2, 2, 40}
	for _, set := range []string{
		"", "budget 2", "budget 1.5", "budget 0", "ellipsoid 1", "ellipsoid 1.5 budget 2.2", "ellipsoid 3 budget 2",
		"budget 3 within { d[1] + d[4] <= 51; }", "ellipsoid 1.2 within { d[1] + d[4] <= 51; }",
	} {
		file, found := lang.Analyze("m.cpsl", []byte(`set K = 1..5; uncertain d[k in K] = 10 * k +- k `+set+`;
			var x[K]; var load; minimize c: load;
			subject to most: sum(k in K) d[k] * x[k] <= 400;
			subject to least: sum(k in K) d[k] * x[k] >= 100;
			subject to carry: 10 * load >= sum(k in K) d[k] * x[k];`))
		if err := found.Err(); err != nil {
			t.Fatal(err)
		}
		model, found := compiler.Compile(t.Context(), file, compiler.Options{})
		if err := found.Err(); err != nil {
			t.Fatal(err)
		}
		all, err := Measure(t.Context(), model.Problem, x, true)
		if err != nil {
			t.Fatal(err)
		}
		const nominal = 190.0
		for k, limit := range []float64{400, 100, 400} {
			row, worst := all[k].Rows[0], nominal
			for _, peak := range row.Peaks {
				worst += (peak.Value - peak.Of.Nominal[peak.Member]) * x[peak.Member]
				if x[peak.Member] == 0 {
					t.Errorf("%s: %s has an idle peak", set, all[k].Name)
				}
			}
			if math.Abs(row.Slack-math.Abs(limit-worst)) > 1e-4 || math.Abs(math.Abs(row.Worst-row.Limit)-row.Slack) > 1e-9 ||
				(row.Sense == result.AtLeast) != (k == 1) {
				t.Errorf("%s: %s is %+v, and its peaks give %v", set, all[k].Name, row, worst)
			}
		}
	}
}
