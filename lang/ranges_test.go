package lang

import (
	"slices"
	"testing"

	"cpsl/internal/ast"
)

func TestRangesWithMovingEndsAreSplit(t *testing.T) {
	const declarations = "var x[1..2]; var on binary; uncertain d = 1 +- 1; let cap = 5 * on; let two = 2; minimize o: 0;"
	for written, want := range map[string][]string{
		"c: 1 <= on <= two":                           {"c: 1 <= on <= two"},
		"c[i in 1..2]: 2 * on <= x[i] <= cap":         {"c[i in 1..2]: x[i] <= cap", "c.lower[i in 1..2]: x[i] >= 2 * on"},
		"c: cap >= x[1] >= 0":                         {"c: x[1] <= cap", "c.lower: x[1] >= 0"},
		"c budget 0.5: d <= sum(i in 1..2) x[i] <= 9": {"c budget 0.5: sum(i in 1..2) x[i] <= 9", "c.lower budget 0.5: sum(i in 1..2) x[i] >= d"},
	} {
		f, faults := Analyze("m", []byte(declarations+"subject to "+written+";"))
		var got []string
		for _, s := range f.Stmts {
			if _, ok := s.(*ast.Constraint); ok {
				text := ast.Print(s)
				got = append(got, text[len("subject to "):len(text)-1])
			}
		}
		if len(faults) > 0 || !slices.Equal(got, want) {
			t.Errorf("%s becomes %q, want %q\n%v", written, got, want, faults)
		}
	}
}
