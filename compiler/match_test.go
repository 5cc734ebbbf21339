package compiler

import "testing"

// The `not` hides an equality from the loop, which then scans.
func TestMatchesGiveWhatScansDo(t *testing.T) {
	const preamble = `set I = -2..6; set J = 1..20; set R = {i in I, j in J: i < j}; set M = {1, "a", 2, "1"};
		param zone[j in J] = if j > 12 then "a" else if j > 5 then 1 else "b"; minimize cost: 0;`
	for _, c := range []struct{ domain, left, right string }{
		{"i in I, j in J", "floor(j / 4)", "i"},
		{"i in I, j in J", "i / 2", "round(j / 3) / 2"},
		{"i in I, j in J", "0 * (10 - j)", "0 * i"},
		{"k in J, (i, j) in R", "j", "k + 1"},
		{"k in J, (i, j) in R", "j - i", "k"},
		{"m in M, j in J", "zone[j]", "m"},
		{"i in I, j in J", "12 / (j - 7)", "i"},
		{"i in I, j in J", "j", "12 / i"},
	} {
		outcome := func(test string) string {
			model, list := Compile(t.Context(), analyze(t, "model", preamble+"var x["+c.domain+": "+test+"];"), Options{})
			if model == nil {
				return list[0].Message
			}
			if model.Problem.NumCols() == 0 {
				t.Errorf("%s never holds", test)
			}
			return describe(model.Problem)
		}
		if got, want := outcome(c.left+" == "+c.right), outcome("not "+c.left+" != "+c.right); got != want {
			t.Errorf("%v\n got %s\nwant %s", c, got, want)
		}
	}
}

func TestSelectionsCostTheirResults(t *testing.T) {
	few := defaultLimits
	few.steps = 100_000 // a scan for each row takes 100,000,000
	const preamble = "set A = 1..10000; set R = {i in A, j in i..i}; var x[R]; minimize cost: 0;"
	for _, sum := range []string{
		"sum((k, j) in R) x[k, j]", "sum((i, k) in R) x[i, k]", "sum(i in A: (i, k) in R) x[i, k]",
		"sum((i, j) in R: j == k) x[i, j]", "sum(i in A: 10001 - k == i) x[i, i]",
	} {
		model, list := compile(t.Context(), analyze(t, "model", preamble+"subject to c[k in A]: "+sum+" <= 1;"), Options{}, few)
		if model == nil || len(model.Problem.Rows.Index) != 10000 {
			t.Errorf("%s: %v", sum, list)
		}
	}
}
