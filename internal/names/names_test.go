package names

import (
	"flag"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"cpsl/internal/problem"
)

func oneVariable(name string, keys ...string) *problem.Problem {
	p := &problem.Problem{Keys: &problem.Keys{Text: keys, IsInteger: make([]bool, len(keys))}}
	p.Variables = problem.Families{{Name: name, Len: 1}}
	for atom := range keys {
		p.Variables[0].Axes = append(p.Variables[0].Axes, problem.Axis{Atoms: []int32{int32(atom)}})
	}
	return p
}

// Solution files that users keep hold these names, so they can never change.
func TestStoredNames(t *testing.T) {
	long := strings.Repeat("k", 40)
	for _, c := range []struct {
		name string
		keys []string
		want string
	}{
		{"share", []string{"F3", "C17"}, "share(F3,C17)"},
		{"x", []string{"060816029.00", "a_key_of_sixteen"}, "x(060816029.00,a_key_of_sixteen)"},
		{"x", []string{"New York"}, "x(New_York~w9s8)"},
		{"x", []string{"Zürich", "東京"}, "x(Zurich~bmps,u6771u4EAC~q7qn)"},
		{"x", []string{"a,b", "-1", ""}, "x(a_b~sfs6,minus1~uckr,~ux45)"},
		{"x", []string{long + "k"}, "x(" + long[:35] + "~n7he)"},
		{"x", []string{long, long[1:], long[2:]}, "x(" + long + "," + long[1:] + "," + long[:10] + "~~1"},
		{"Γ", nil, "Gamma~f5pi"},
		{"inflow", []string{"A"}, "_inflow(A)"},
		{"e1", nil, "_e1"},
		{"energy", nil, "energy"},
		{"Free", nil, "_Free"},
		{"free", []string{"A"}, "free(A)"},
		{"_free", nil, "__free"},
	} {
		if got := New(oneVariable(c.name, c.keys...)).Cols.Name(0); got != c.want {
			t.Errorf("%s%q is named %s, want %s", c.name, c.keys, got, c.want)
		}
	}
}

var legal = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_.,()~]{0,95}$`)

func TestNamesAreLegalAndUnique(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	word := rapid.OneOf(rapid.String(), rapid.StringMatching(`[a1 _,()~é]{0,3}`), rapid.StringMatching(`k{12,50}[ab ]`))
	identifier := rapid.OneOf(rapid.StringMatching(`_?(x|e|é|inf|free|Γ|Gamma|名)`), rapid.StringMatching(`v{10,60}[ab]`))
	rapid.Check(t, func(t *rapid.T) {
		keys := &problem.Keys{Text: rapid.SliceOfNDistinct(word, 1, 7, rapid.ID).Draw(t, "keys")}
		keys.IsInteger = append(make([]bool, len(keys.Text)), true)
		keys.Text = append(keys.Text, "1") // a text may be "1" too
		p := &problem.Problem{Keys: keys}
		total := 0
		for _, name := range rapid.SliceOfNDistinct(identifier, 1, 4, rapid.ID).Draw(t, "names") {
			for copies := range rapid.IntRange(1, 3).Draw(t, "copies") {
				f := problem.Family{Name: name, First: total, Len: 1, Derived: copies > 0, Axes: make([]problem.Axis, rapid.IntRange(0, 3).Draw(t, "axes"))}
				atoms := rapid.IntRange(0, len(keys.Text)).Draw(t, "atoms")
				for range f.Axes {
					f.Len *= atoms
				}
				for member := range f.Len {
					for k, rest := 0, member; k < len(f.Axes); k, rest = k+1, rest/atoms {
						f.Axes[k].Atoms = append(f.Axes[k].Atoms, int32(rest%atoms))
					}
				}
				p.Variables, total = append(p.Variables, f), total+f.Len
			}
		}
		table, seen := &New(p).Cols, map[string]bool{}
		for col := range total {
			name := table.Name(col)
			family, _ := p.Variables.Find(col)
			if !legal.MatchString(name) || seen[name] || IsDerived([]byte(name)) != family.Derived {
				t.Fatalf("%q is illegal, repeated, or of the wrong kind", name)
			}
			seen[name] = true
			if quick := string(table.Append(slices.Grow([]byte("> "), room), col)); quick != "> "+name {
				t.Fatalf("with room in the buffer, %q is %q", name, quick)
			}
		}
	})
}

func TestKeysWithOneHashStayApart(t *testing.T) {
	const marks = " !#$%&*+^/:;<=>?"
	keys := &problem.Keys{}
	for n := range 1 << 16 { // all are respelled as ____
		keys.Text = append(keys.Text, string([]byte{marks[n&15], marks[n>>4&15], marks[n>>8&15], marks[n>>12]}))
	}
	table, seen := spellKeys(keys), map[slot]bool{}
	for _, s := range table.slots {
		seen[s] = true
	}
	if len(seen) != len(keys.Text) {
		t.Errorf("%d keys have %d spellings", len(keys.Text), len(seen))
	}
}
