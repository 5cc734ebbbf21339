package report

import (
	"math"
	"slices"
	"testing"
)

func TestCommentsExplainNames(t *testing.T) {
	s := readSource(`# about the file
		param a = 1;  # first <b>
		param b = "#"; param c = 2; # third
		var x >= 0;
		let total = a * x +  # inside
			c;               # the sum
		minimize m: x;`)
	for name, want := range map[string]string{"a": "first <b>", "b": "", "c": "third", "x": "", "total": "the sum", "absent": ""} {
		if got := s.remark(name); got != want {
			t.Errorf("%s has the remark %q, want %q", name, got, want)
		}
	}
}

func TestATrivialBoundDoesNotFlattenTheProgress(t *testing.T) {
	c := progressChart(Run{Status: "optimal", Seconds: 3, Objective: 1000, Bound: 1000, Trace: []Sample{{0, 0, math.NaN()}, {1, 980, 1020}}})
	if low, high := c.YTicks[0].Label, c.YTicks[len(c.YTicks)-1].Label; low != "980" || high != "1,020" {
		t.Errorf("the axis runs from %s to %s", low, high)
	}
}

func TestRiskIsPlottedInPercentBesideTheObjective(t *testing.T) {
	var view sweepPage
	view.draw(Sweep{
		Parameters: []string{"Gamma"}, Columns: []Column{{"objective", Objective}, {"seconds", Effort}, {"sites", Let}, {"risk", Risk}},
		Points: []Point{{[]string{"0"}, "optimal", []float64{1, 1, 1, 0.5}}, {[]string{"1"}, "optimal", []float64{2, 1, 1, 0}}},
	})
	var titles []string
	for _, c := range slices.Concat(view.Charts, view.Efforts) {
		titles = append(titles, c.Title)
	}
	if !slices.Equal(titles, []string{"objective", "risk (%)", "sites", "seconds"}) || view.Charts[1].Lines[0].Dots[0].Tip != "Gamma = 0: 50" {
		t.Errorf("the plots are %q, the second %+v", titles, view.Charts[1])
	}
}
