package problem

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRangeMatchesBruteForce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range curves {
		fine := grid(c.Curve, 8000)
		for range 20 {
			a, b := random.IntN(len(fine)), random.IntN(len(fine))
			points := fine[min(a, b) : max(a, b)+1]
			low, high := inf, -inf
			for _, r := range points {
				low, high = min(low, c.want(r)), max(high, c.want(r))
			}
			least, most := c.Range(points[0], points[len(points)-1])
			if least > low || most < high || !near(least, low, 2e-3) || !near(most, high, 1e-8) {
				t.Errorf("%s from %g: range %g to %g, want %g to %g", name, points[0], least, most, low, high)
			}
		}
	}
	for name, want := range map[string][2]float64{"square": {0, inf}, "exp": {0, inf}, "log": {-inf, inf}, "tariff": {0, inf}} {
		if least, most := curves[name].Range(-inf, inf); least != want[0] || most != want[1] {
			t.Errorf("%s: the whole range is %g to %g, want %v", name, least, most, want)
		}
	}
}

func TestRangeOfASquareIsTheTightest(t *testing.T) {
	for _, r := range []float64{0.1, 0.3, -1.7, 3, 1e8 + 1} {
		least, most := Curve{}.Range(r, r)
		exact := new(big.Float).SetPrec(200).Mul(big.NewFloat(r), big.NewFloat(r))
		below, above := exact.Cmp(big.NewFloat(least)), exact.Cmp(big.NewFloat(most))
		if below < 0 || below != -above || most > math.Nextafter(least, inf) {
			t.Errorf("%g² is between %v and %v", r, least, most)
		}
	}
}

func TestBelowMatchesBruteForce(t *testing.T) {
	for name, c := range curves {
		fine, levels := grid(c.Curve, 2000), []float64{-50, -1, 0, 1, 1e300, inf}
		for _, r := range grid(c.Curve, 16) {
			levels = append(levels, c.want(r))
		}
		for _, level := range levels {
			lower, upper := c.Below(level)
			for _, r := range append(grid(c.Curve, 16), fine...) {
				value, inside := c.want(r), lower <= r && r <= upper
				if inside != (value <= level) && !(inside && near(value, level, 1e-6)) {
					t.Fatalf("%s: under %g from %g to %g, but it is %g at %g", name, level, lower, upper, value, r)
				}
			}
		}
	}
}

func TestProperties(t *testing.T) {
	for name, c := range curves {
		penalty, homogeneous, full := c.Value(0) == 0, true, c.Value(-100) < inf && c.Value(100) < inf
		for _, r := range grid(c.Curve, 40) {
			penalty = penalty && c.want(r) >= 0
			homogeneous = homogeneous && c.IsHomogeneous() && near(c.Reweighted(5, -3)*c.want(r), 5*c.want(-3*r), 1e-12)
		}
		if want := slices.Contains([]string{"square", "moved square", "power 4", "exp", "decay"}, name); c.IsAnalytic() != want {
			t.Errorf("%s: analytic %t", name, !want)
		}
		if c.IsPenalty() != penalty || c.HasFullDomain() != full || homogeneous != c.IsHomogeneous() || homogeneous != (name == "square" || name == "power 1.5") {
			t.Errorf("%s: penalty %t, full domain %t, homogeneous %t", name, c.IsPenalty(), c.HasFullDomain(), c.IsHomogeneous())
		}
	}
}

func TestASquareMovedBackIsTheSquare(t *testing.T) {
	moved := Power(2).Along(3, -2).Lowered(1)
	if back := moved.Lowered(-1).Along(1.5, 0.5); moved.IsSquare() || back != (Curve{}) || !Power(2).Centred().IsSquare() {
		t.Errorf("got %+v and %+v", moved, back)
	}
}
