package interior

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/backends/internal/benders/subproblem/enginetest"
	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/internal/problem"
)

// drawBox closes and opens some sites, and may bound the number that are open.
func drawBox(random *rand.Rand, m *standard.Master, sites int) *standard.Box {
	box := &standard.Box{Lower: slices.Clone(m.Lower), Upper: slices.Clone(m.Upper)}
	count := standard.MasterRow{Lower: float64(random.IntN(sites)), Upper: float64(sites)}
	for i := range sites {
		switch random.IntN(6) {
		case 0:
			box.Upper[i] = 0
		case 1:
			box.Lower[i] = 1
		}
		count.Cols, count.Coefs = append(count.Cols, int32(i)), append(count.Coefs, 1)
	}
	box.Rows = append(box.Rows, count)
	return box
}

func TestBoxAgreesWithHiGHS(t *testing.T) {
	const sites, boxes, loss = 8, 4, 2 * boxSlack * standard.WidestWay
	congestions := enginetest.Congestions()
	congestions["none"] = []problem.Curve{}
	models := []enginetest.Location{{Budget: 2, Coverage: 0.6}, {EqualLoad: true}, {Coverage: 0.5, TotalLoad: 0.2}, {Coverage: 0.4, Closest: true}}
	for name, curves := range congestions {
		for k, model := range models {
			if len(curves) == 0 && (model.EqualLoad || model.TotalLoad > 0) {
				continue
			}
			t.Run(fmt.Sprint(name, k), func(t *testing.T) {
				random := rand.New(rand.NewPCG(uint64(k), 7))
				model.Sites, model.Customers, model.Curves = sites, 20, curves
				c := model.Case(random)
				form := c.Form(t)
				if !form.Parts[0].IsWhole(len(c.Problem.Cones)) {
					t.Fatal("the part is not the whole problem")
				}
				engine, solved := New(form.Parts[0], 1e-4), 0
				for range boxes {
					box := drawBox(random, form.Master, sites)
					want := c.OptimumWithin(t, box, true)
					o, err := engine.Separate(t.Context(), &standard.Request{Box: box, Estimates: make([]float64, len(form.Floors)), Cutoff: math.Inf(1), Accuracy: 1e-6})
					if math.IsInf(want, 1) {
						continue
					}
					if solved++; err != nil || !o.Valued || o.Value > want*(1+1e-6) || o.Value < want*(1-loss) {
						t.Fatalf("got %v and %v, want %v", o.Value, err, want)
					}
					point := c.Point()
					if got, want := enginetest.Bound(form, o.Cuts, point), c.Optimum(t, point, false); got > want && !enginetest.Near(got, want) {
						t.Errorf("the cuts give %v at a point whose value is %v", got, want)
					}
				}
				if solved == 0 {
					t.Error("no box was feasible")
				}
			})
		}
	}
}

func TestSiftingInABoxLosesLittle(t *testing.T) {
	const sites, loss = 40, (missedLead + 2*boxSlack) * standard.WidestWay
	random := rand.New(rand.NewPCG(1, 8))
	c := enginetest.Location{Sites: sites, Customers: 25, Budget: 2}.Case(random)
	form := c.Form(t)
	engine, left := New(form.Parts[0], 1e-4), false
	for range 4 {
		box := drawBox(random, form.Master, sites)
		o, err := engine.Separate(t.Context(), &standard.Request{Box: box, Estimates: make([]float64, len(form.Floors)), Cutoff: math.Inf(1), Accuracy: 1e-6})
		if want := c.OptimumWithin(t, box, true); err != nil || !o.Valued || math.Abs(o.Value-want) > loss*want {
			t.Fatalf("got %v and %v, want %v", o.Value, err, want)
		}
		left = left || slices.Contains(engine.colStatus, sifted)
	}
	if !left {
		t.Error("no column was left out")
	}
}
