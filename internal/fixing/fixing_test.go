package fixing

import (
	"slices"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Request{
		`open[F3]=1`:                   {Variable: "open", Index: []string{"F3"}, Value: 1},
		` open [ New York ] = −2.5 `:   {Variable: "open", Index: []string{"New York"}, Value: -2.5},
		`x["a, b]", 7,"q\"", a=b]=1e3`: {Variable: "x", Index: []string{"a, b]", "7", `q"`, "a=b"}, Value: 1000},
		`z=4`:                          {Variable: "z", Value: 4},
		`open=Gamma=2/open[1].csv`:     {Variable: "open", File: "Gamma=2/open[1].csv"},
	} {
		got, err := Parse(text)
		if err != nil || got.Variable != want.Variable || !slices.Equal(got.Index, want.Index) || got.Value != want.Value || got.File != want.File {
			t.Errorf("%s: got %+v and %v", text, got, err)
		}
	}
	for _, text := range []string{"", "open", "=1", "open=", "open[", "open[]=1", "open[a,]=1", `open["a]=1`, `open["a"b]=1`, "open[a]", "open[a]=f.csv", "z=inf", "z=nan", "z=1e999"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("%q is taken as %+v", text, got)
		}
	}
}
