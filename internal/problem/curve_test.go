package problem

import (
	"math"
	"math/rand/v2"
	"testing"
)

var inf = math.Inf(1)

// curves holds each shape, plain and moved, beside its formula.
var curves = map[string]struct {
	Curve
	want func(r float64) float64 // inside the domain
}{
	"square":       {Curve{}, func(r float64) float64 { return r * r }},
	"moved square": {Power(2).Along(1, -3).Lowered(1), func(r float64) float64 { return (1-3*r)*(1-3*r) - 1 }},
	"power 1.5":    {Power(1.5), func(r float64) float64 { return math.Abs(r) * math.Sqrt(math.Abs(r)) }},
	"power 4":      {Power(4).Along(-2, 1), func(r float64) float64 { return math.Pow(r-2, 4) }},
	"root":         {Power(0.5), func(r float64) float64 { return -math.Sqrt(r) }},
	"falling root": {Power(0.5).Along(4, -1).Lowered(-2), func(r float64) float64 { return 2 - math.Sqrt(4-r) }},
	"reciprocal":   {Power(-1), func(r float64) float64 { return 1 / r }},
	"queue":        {Power(-1).Along(1, -1/4.9).Lowered(1), func(r float64) float64 { return r / (4.9 - r) }},
	"far pole":     {Power(-2).Along(-3, 1), func(r float64) float64 { return 1 / (r - 3) / (r - 3) }},
	"exp":          {Exp(), math.Exp},
	"decay":        {Exp().Along(0, -2).Lowered(1), func(r float64) float64 { return math.Exp(-2*r) - 1 }},
	"log":          {NegLog().Along(1, 1), func(r float64) float64 { return -math.Log(1 + r) }},
	"abs":          {Polyline([]float64{0}, []float64{0}, []float64{-1, 1}), math.Abs},
	"hinge":        {Polyline([]float64{1}, []float64{0}, []float64{0, 2}).Along(0, -1), func(r float64) float64 { return max(0, -2*r-2) }},
	"tariff": {Polyline([]float64{0, 1, 3}, []float64{0, 1, 7}, []float64{-inf, 1, 3, inf}),
		func(r float64) float64 { return max(r, 3*r-2) }},
}

func near(a, b, tolerance float64) bool {
	return a == b || math.Abs(a-b) <= tolerance*(1+math.Abs(b))
}

// grid returns points inside the domain, none at a kink.
func grid(c Curve, count int) (points []float64) {
	lower, upper := c.Domain()
	lower, upper = max(lower, -8), min(upper, 8)
	for k := range count {
		points = append(points, lower+(upper-lower)*(float64(k)+0.377)/float64(count))
	}
	return points
}

func TestDerivativesMatchDifferences(t *testing.T) {
	const h = 1e-6
	for name, c := range curves {
		for _, r := range grid(c.Curve, 23) {
			if !near(c.Value(r), c.want(r), 1e-12) {
				t.Errorf("%s: value at %g is %g, want %g", name, r, c.Value(r), c.want(r))
			}
			if want := (c.want(r+h) - c.want(r-h)) / (2 * h); !near(c.Slope(r), want, 1e-6) {
				t.Errorf("%s: slope at %g is %g, want %g", name, r, c.Slope(r), want)
			}
			if want := (c.Slope(r+h) - c.Slope(r-h)) / (2 * h); !near(c.Curvature(r), want, 1e-6) {
				t.Errorf("%s: curvature at %g is %g, want %g", name, r, c.Curvature(r), want)
			}
		}
	}
}

func TestConjugateAndLeastMatchBruteForce(t *testing.T) {
	for name, c := range curves {
		fine := grid(c.Curve, 20000)
		slopes := []float64{0, -5, 5}
		for _, r := range grid(c.Curve, 7) {
			slopes = append(slopes, c.Slope(r))
		}
		for _, slope := range slopes {
			want := -inf
			for _, r := range fine {
				want = max(want, slope*r-c.want(r))
			}
			got, at := c.Conjugate(slope), c.At(slope)
			if !(got >= want-1e-9*(1+math.Abs(want))) || math.Abs(at) <= 8 && !(near(got, want, 5e-3) && near(slope*at-c.Value(at), got, 1e-9)) {
				t.Errorf("%s: conjugate of %g is %g at %g, want %g", name, slope, got, at, want)
			}
		}
		want := inf
		for _, r := range fine[3000:15001] {
			want = min(want, c.want(r))
		}
		if got := c.Least(fine[3000], fine[15000]); !near(got, want, 1e-3) {
			t.Errorf("%s: least is %g, want %g", name, got, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for k, c := range [][2]float64{
		{curves["queue"].Value(4.9), inf}, {curves["queue"].Value(5), inf}, {curves["root"].Value(0), 0},
		{curves["decay"].Conjugate(0), 1}, {curves["log"].Conjugate(0), inf}, {curves["queue"].Least(-inf, inf), -1},
		{curves["root"].Least(0, inf), -inf}, {curves["hinge"].Least(-inf, inf), 0},
		{curves["abs"].Perspective(-3, 0), 3}, {curves["root"].Perspective(3, 0), 0}, {curves["queue"].Perspective(1, 0), inf},
		{curves["square"].Perspective(1, 0), inf}, {curves["square"].Perspective(3, 0.5), 18}, {curves["exp"].Perspective(0, 0), 0},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: got %g, want %g", k, c[0], c[1])
		}
	}
}

// checkTangent fails unless the row at a ratio is finite and holds on the cone. It returns x's violation.
func checkTangent(t *testing.T, name string, cone Cone, ratio float64, x []float64) float64 {
	t.Helper()
	var m Matrix
	lower := cone.AppendTangent(&m, ratio, 1)
	size := 1.0
	for _, value := range m.Value {
		size += math.Abs(value)
	}
	for _, r := range grid(cone.Curve, 9) {
		if slack := m.Dot(0, []float64{r, curves[name].want(r), 1}) - lower; !(slack >= -1e-12*size) || size == inf {
			t.Fatalf("%s: the tangent at %g cuts the curve at %g by %g", name, ratio, r, slack)
		}
	}
	return lower - m.Dot(0, x)
}

func TestSeparateCutsOffWhatIsOutside(t *testing.T) {
	for name, c := range curves {
		random := rand.New(rand.NewPCG(1, 2))
		pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
		lower, upper := c.Domain()
		for range 3000 {
			cone := Cone{Curve: c.Curve, V: 0, U: 1, Y: 2, Scale: pick(0.01, 1, 2, 4.9)}
			v := min(max(pick(0, -9, 9, 18*random.Float64()-9), lower), upper)
			x := []float64{v, pick(0, -0.01, -3, 0.5, 100), pick(0, 1e-9, 0.3, 1)}
			if x[2] == 1 && random.IntN(2) == 0 {
				cone.Y = None
			}
			if c.IsSquare() {
				x[1] = math.Abs(x[1])
			}
			ratio, shortfall := cone.Separate(x)
			violation, whole := checkTangent(t, name, cone, ratio, x), c.Perspective(v, x[2])-x[1]
			// A polyline's domain ends without a steep tangent, and so needs a row. At a pole, the steepest tangent has its limits.
			if kind := c.Formula().Kind; whole == inf && (kind == PolylineKind || x[1] > 0 && (kind == NegLogKind || x[2] < 0.1 && v == 0)) {
				continue
			}
			if !near(violation, shortfall, 1e-4) || shortfall > whole+1e-9*(1+math.Abs(whole)) || whole > 1e-3 && !(shortfall > 0) {
				t.Fatalf("%s, %+v at %v: ratio %g, shortfall %g of %g, violation %g", name, cone, x, ratio, shortfall, whole, violation)
			}
		}
	}
}

func TestLadderStaysInTheDomain(t *testing.T) {
	for name, c := range curves {
		for _, scale := range []float64{1e-3, 1, 4.9, 1e4} {
			cone := Cone{Curve: c.Curve, V: 0, U: 1, Y: 2, Scale: scale}
			ratios := cone.Ladder(-inf, inf, 2, 4)
			if steepness := cone.Steepness(); len(ratios) == 0 || !(steepness > 0 && steepness < inf) {
				t.Errorf("%s, scale %g: rungs %v, steepness %g", name, scale, ratios, steepness)
			}
			for _, ratio := range ratios {
				if !c.HasTangent(ratio) {
					t.Errorf("%s, scale %g: no tangent at the rung %g", name, scale, ratio)
				}
				checkTangent(t, name, cone, ratio, []float64{0, 0, 0})
			}
		}
	}
}
