package reformulate

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"cpsl/internal/derivation"
	"cpsl/internal/problem"
)

// randomCurve is any shape, moved so that it may fall, be negative, or have no value at 0. Its poles are beyond
// what the rows of randomCongestion ask, since tangents cannot prove that a problem at a pole is infeasible.
func randomCurve(d dice) problem.Curve {
	curves := []problem.Curve{
		problem.Power(1.5), problem.Power(3), problem.Power(2).Along(1, 2), problem.Power(0.5).Along(d.of(0, 4), 1),
		problem.Power(-1).Along(d.of(29.3, 49), -1), problem.Exp().Along(0, 0.25), problem.NegLog().Along(31.7, 1),
		problem.Polyline([]float64{d.of(0, 1)}, []float64{d.of(0, 2)}, []float64{d.of(-1, 0), 2}),
		problem.Polyline([]float64{d.of(-1, 0, 0.5), 1, 4}, []float64{0, 0, 6}, []float64{-inf, 0, 2, inf}),
		problem.Polyline([]float64{-2, 3}, []float64{-2, 3}, []float64{-inf, 1, inf}),
	}
	return curves[d.IntN(len(curves))].Along(0, d.of(1, 1, -1)).Lowered(d.of(0, 0, 1, -1))
}

func TestPerspectiveOfAnyCurveKeepsTheOptimum(t *testing.T) {
	proofs, obstacles := map[derivation.Proof]int{}, map[derivation.Obstacle]int{}
	for seed := range *seeds / 4 {
		d := newDice(seed)
		p := randomCongestion(d)
		for k := range p.Convex {
			if term := &p.Convex[k]; !d.oneIn(5) {
				term.Curve = randomCurve(d)
			}
		}
		if got, want := bruteForce(t, mustConic(t, p)), bruteForce(t, atVertices(p)); !near(got, want) {
			t.Errorf("seed %d: the optimum is %v with cones, and %v as written", seed, got, want)
		}
		for _, f := range must(t, ConicForm, p).Steps[2].Derivation.Terms.Findings() {
			proofs[f.Proof]++
			obstacles[f.Obstacle]++
		}
	}
	if slices.Contains([]int{proofs[derivation.Propagation], proofs[derivation.Dominance], obstacles[derivation.TermGrows], obstacles[derivation.UndefinedAtZero]}, 0) {
		t.Errorf("an outcome never occurred: proofs %v, obstacles %v", proofs, obstacles)
	}
}

// Each spelling of a congestion term gets the perspective on the load's own column.
func TestEachTermGetsItsPerspective(t *testing.T) {
	for _, term := range []string{
		"load[i] / (49 - load[i])", "49 / (49 - load[i])", "1 / (1 - load[i] / 49)", "load[i]^2 / (49 - load[i])",
		"2 * exp(load[i] / 2) - load[i]", "load[i]^1.5", "(load[i] + 2)^3", "exp(load[i] / 3)", "-log(50 - load[i])", "-sqrt(49 - load[i])",
		"max(0, load[i] - 2)", "abs(load[i] + 1)", "piecewise(load[i], 0, 0, 2, 1, 49, 200)",
	} {
		for _, inRow := range []bool{false, true} {
			source := strings.Replace(congested, "load[I] >= 0", "load[I] >= 0, <= 49", 1)
			if source = strings.Replace(source, "load[i]^2", "(%s)", 1); inRow {
				source = strings.Replace(source, "(%s)", "wait[i]", 1) + "subject to queue[i in I]: %s <= wait[i] + 8;"
				source = strings.Replace(source, "minimize", "var wait[I] >= -20; minimize", 1)
			}
			p := compile(t, fmt.Sprintf(source, term))
			step := must(t, ConicForm, p)
			for _, f := range step.Steps[2].Derivation.Terms.Findings() {
				if f.Proof == derivation.NoProof {
					t.Errorf("%s: no perspective: %+v", term, f)
				}
			}
			for _, cone := range step.Problem.Cones {
				if !strings.HasPrefix(step.Problem.ColLabel(int(cone.V)), "load[") || cone.Curve.Value(0) != 0 || !cone.Curve.HasTangent(cone.Scale) {
					t.Errorf("%s: the cone is %+v", term, cone)
				}
			}
			if got, want := bruteForce(t, mustConic(t, p)), bruteForce(t, atVertices(p)); !near(got, want) || want == inf {
				t.Errorf("%s: the optimum is %v with cones, and %v as written", term, got, want)
			}
		}
	}
}

// A defined column gets its perspective by dominance too, and does not where that would change the optimum.
func TestPerspectiveOfDefinitions(t *testing.T) {
	for term, proved := range map[string]bool{
		"9 * hypot(load[i], 2)": true, "9 * max(1, load[i] - 1, 3 * share[i, 1])": true, "9 * load[i]^2 / (1 + share[i, 2])": true,
		"9 * hypot(load[i] - 3, 2)": false, "9 * max(3 - load[i], share[i, 1])": false,
	} {
		p := compile(t, strings.Replace(congested, "load[i]^2", term, 1))
		for _, f := range must(t, definitions, p).Derivation.Definitions.Findings() {
			if (f.Proof != derivation.NoProof) != proved {
				t.Errorf("%s: got %+v", term, f)
			}
		}
		continuous := *p
		continuous.Integer = make([]bool, p.NumCols()) // so that nothing is proved
		plain := must(t, ConicForm, &continuous).Problem
		plain.Integer = slices.Concat(p.Integer, plain.Integer[p.NumCols():])
		conic := mustConic(t, p)
		if got, want := bruteForce(t, conic), bruteForce(t, plain); !near(got, want) || want == inf {
			t.Errorf("%s: the optimum is %v with the perspective, and %v without", term, got, want)
		}
		if proved && relaxedOptimum(t, conic, nil) < relaxedOptimum(t, plain, nil)+0.01 {
			t.Errorf("%s: the perspective does not tighten the relaxation", term)
		}
	}
}

// With its variables fixed, the least value of a lowered term is the term's value, in each form.
func TestLoweredTermsHaveTheirValues(t *testing.T) {
	type function func(x, y float64) float64
	for term, want := range map[string]function{
		"hypot(x, y)":                                  math.Hypot,
		"hypot(300 * x, 0.1 * y) / 100":                func(x, y float64) float64 { return math.Hypot(300*x, 0.1*y) / 100 },
		"hypot(x - 2 * y, 3, 5 * hypot(y - 1, 2 * x))": func(x, y float64) float64 { return math.Hypot(math.Hypot(x-2*y, 3), 5*math.Hypot(y-1, 2*x)) },
		"max(x, 2 * y - 1, 1.5) - min(x, y)":           func(x, y float64) float64 { return max(x, 2*y-1, 1.5) - min(x, y) },
		"(3 * x)^2 / (2 * y)":                          func(x, y float64) float64 { return 9 * x * x / (2 * y) },
		"(x - y)^2 / (y + 1)":                          func(x, y float64) float64 { return (x - y) * (x - y) / (y + 1) },
		"hypot(2 * x, y)^2 + exp(hypot(3 * x, y) / 4)": func(x, y float64) float64 { return 4*x*x + y*y + math.Exp(math.Hypot(3*x, y)/4) },
		"abs(x - y) + max(0, x - 1)^1.5":               func(x, y float64) float64 { return math.Abs(x-y) + math.Pow(max(0, x-1), 1.5) },
		"(x - y)^4 + y^2.5 + y^1.852 + (x + 4)^3": func(x, y float64) float64 {
			return math.Pow(x-y, 4) + math.Pow(y, 2.5) + math.Pow(y, 1.852) + (x+4)*(x+4)*(x+4)
		},
		"-sqrt(y) - (x + 3)^0.7 - y^(1 / 3)":            func(x, y float64) float64 { return -math.Sqrt(y) - math.Pow(x+3, 0.7) - math.Cbrt(y) },
		"1 / y + y^-2 + (4 - x)^-0.6 + y / (5 - y)":     func(x, y float64) float64 { return 1/y + 1/(y*y) + math.Pow(4-x, -0.6) + y/(5-y) },
		"-log(min(y, 4 - x))":                           func(x, y float64) float64 { return -math.Log(min(y, 4-x)) },
		"piecewise(x, -3, 0, -1, 4, 0, 4, 1, 1, 3, 5)":  func(x, _ float64) float64 { return max(min(2*x+6, 4, 4-3*x), 2*x-1) },
		"-piecewise(x + y, -3, 5, 1, 1, 2, 1, 8, 13)":   func(x, y float64) float64 { return -max(2-x-y, 1, 2*(x+y)-3) },
		"piecewise(y, 0, 0, 1, 3, 4, 6) + abs(2 * x)^3": func(x, y float64) float64 { return min(3*y, y+2) + 8*math.Abs(x*x*x) },
	} {
		p := compile(t, "var x >= -3, <= 3; var y >= 0, <= 4; minimize t: "+term+";")
		d := newDice(1)
		for k, pass := range []Pass{ConicForm, Chain(ConicForm, secondOrder, scaleCones(false))} {
			var step *Step
			lowered := checked(t, p, func() *problem.Problem { step = must(t, pass, p); return step.Problem })
			if k == 1 && slices.ContainsFunc(lowered.Cones, func(c problem.Cone) bool { return !c.Curve.IsSquare() && c.Curve.IsRationalPower() }) {
				t.Errorf("%s keeps a power", term)
			}
			if ones := slices.Repeat([]float64{1}, p.NumCols()); !slices.EqualFunc(step.Back(step.Forward(ones)), ones, near) {
				t.Errorf("%s: Back does not undo Forward", term)
			}
			for range 2 {
				x, y := 6*d.Float64()-3, 0.5+3.5*d.Float64()
				fixed := *lowered
				fixed.Lower, fixed.Upper = slices.Concat([]float64{x, y}, lowered.Lower[2:]), slices.Concat([]float64{x, y}, lowered.Upper[2:])
				if got := bruteForce(t, &fixed); !near(got, want(x, y)) {
					t.Errorf("%s at %v, %v is %v in form %d, want %v", term, x, y, got, k, want(x, y))
				}
			}
		}
	}
}

// At a fractional binary, each form has the value of the perspective.
func TestPerspectiveAtAFraction(t *testing.T) {
	const v, y = 1.5, 0.4
	for term, g := range map[string]func(r float64) float64{
		"v^1.5":                                 func(r float64) float64 { return math.Pow(r, 1.5) },
		"(v - 1)^4 / 9":                         func(r float64) float64 { return math.Pow(r-1, 4) / 9 },
		"8 / (8 - v)":                           func(r float64) float64 { return 8 / (8 - r) },
		"(9 - v)^-1.5":                          func(r float64) float64 { return math.Pow(9-r, -1.5) },
		"-(v + 1)^0.3":                          func(r float64) float64 { return -math.Pow(r+1, 0.3) },
		"hypot(2 * v, 3)":                       func(r float64) float64 { return math.Hypot(2*r, 3) },
		"hypot(v - 1, w + 2)":                   func(r float64) float64 { return math.Hypot(r-1, 2) },
		"max(v - 2, w + 1, 2 * v - 5)":          func(r float64) float64 { return max(r-2, 1, 2*r-5) },
		"(2 * v)^2 / (w + 3)":                   func(r float64) float64 { return 4 * r * r / 3 },
		"(v + 1)^2 / (w + 3)":                   func(r float64) float64 { return (r + 1) * (r + 1) / 3 },
		"exp(v)":                                math.Exp,
		"max(1, v - 1, 2 * v - 4)":              func(r float64) float64 { return max(1, r-1, 2*r-4) },
		"piecewise(v, 0, 0, 1, 0, 4, 9, 9, 10)": func(r float64) float64 { return max(r-1, 0) * 10 / 8 }, // its convex hull
	} {
		p := compile(t, "var y binary; var v >= 0; var w >= 0; minimize t: "+term+"; subject to on: v + w <= 8 * y;")
		for k, pass := range []Pass{ConicForm, Chain(ConicForm, secondOrder, scaleCones(false))} {
			if got, want := relaxedOptimum(t, must(t, pass, p).Problem, map[int32]float64{0: y, 1: v, 2: 0}), y*g(v/y)+(1-y)*g(0); !near(got, want) {
				t.Errorf("%s is %v in form %d, want %v", term, got, k, want)
			}
		}
	}
}

func TestFlatCurveKeepsItsCoefficient(t *testing.T) {
	p := mustConic(t, compile(t, `var v >= 0; var w >= 0; minimize t: v + w;
		subject to share: v + w >= 1e7; subject to wait: 1 / v + w <= 1e7;`))
	if least := slices.Min(p.Rows.Value); least < 1e-7 {
		t.Errorf("a coefficient is %v", least)
	}
}

func TestScalesOfCurves(t *testing.T) {
	const unit = "var y binary; var v >= 0; minimize t: %s; subject to on: v <= %g * y;"
	for model, want := range map[string]float64{
		fmt.Sprintf(unit, "500 * y + v^1.5", 1e9):                   100, // 0.5·v^1.5 = 500
		fmt.Sprintf(unit, "81 * y + v / (1e6 - v)", 1e6):            9e5, // (v / (1e6 − v))² = 81
		fmt.Sprintf(unit, "v / (40 - v)", 40.0):                     20,
		fmt.Sprintf(unit, "exp(v)", 9000.0):                         5,
		"var v >= 0; minimize t: 4 * v + 1e8 / v;":                  5000,
		"var v >= 0; maximize t: v; subject to c: v^3 <= 0.000008;": 0.02,
	} {
		cone := mustConic(t, compile(t, model)).Cones[0]
		if size := cone.Steepness() * cone.Scale / max(cone.Scale, 1); math.Abs(cone.Scale/want-1) > 0.01 || size < 0.1 || size > 10 {
			t.Errorf("%s: the scale is %v, want %v; u is %v times as large", model, cone.Scale, want, size)
		}
	}
}
