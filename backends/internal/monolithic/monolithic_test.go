package monolithic

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

var inf = math.Inf(1)

const gap = 1e-6

// builder makes a conic problem by hand.
type builder struct{ problem.Problem }

func (b *builder) col(cost, lower, upper float64) int32 {
	b.Cost, b.Lower, b.Upper, b.Integer = append(b.Cost, cost), append(b.Lower, lower), append(b.Upper, upper), append(b.Integer, false)
	b.Variables = problem.Families{{Name: "x", Len: b.NumCols()}}
	return int32(b.NumCols() - 1)
}

func (b *builder) integer(cost, lower, upper float64) int32 {
	col := b.col(cost, lower, upper)
	b.Integer[col] = true
	return col
}

type terms map[int32]float64

func (b *builder) row(lower float64, entries terms, upper float64) {
	for col := range int32(b.NumCols()) {
		if entries[col] != 0 {
			b.Rows.Add(col, entries[col])
		}
	}
	b.Rows.EndRow()
	b.RowLower, b.RowUpper = append(b.RowLower, lower), append(b.RowUpper, upper)
	b.Constraints = problem.Families{{Name: "row", Len: b.NumRows()}}
}

// square returns a new column u with v² <= u·y.
func (b *builder) square(cost float64, v, y int32, scale float64) int32 {
	u := b.col(cost, 0, inf)
	b.Cones = append(b.Cones, problem.Cone{V: v, U: u, Y: y, Scale: scale})
	return u
}

// evaluate judges a point with each u at the least value that its cone allows.
func (b *builder) evaluate(point []float64) (objective, violation float64) {
	x := slices.Clone(point)
	for _, c := range b.Cones {
		if v, _, y := c.Point(x); y > 0 {
			x[c.U] = c.Curve.Perspective(v, y)
		} else {
			x[c.U], violation = 0, max(violation, math.Abs(v))
		}
	}
	for row := range b.NumRows() {
		size := 1e-12
		cols, values := b.Rows.Row(row)
		for k, col := range cols {
			size = max(size, math.Abs(values[k]*x[col]), min(math.Abs(values[k]), 1)*1e-3)
		}
		value := b.Rows.Dot(row, x)
		violation = max(violation, (b.RowLower[row]-value)/size, (value-b.RowUpper[row])/size)
	}
	objective, _ = dot(b.Cost, x)
	return objective + b.Offset, violation
}

func (b *builder) expect(t *testing.T, status solve.Status) solve.Result {
	t.Helper()
	result, err := Solve(t.Context(), &b.Problem, solve.Options{Gap: gap, Evaluate: b.evaluate})
	if err != nil || result.Status != status {
		t.Fatalf("got %+v, %v; want status %v", result, err, status)
	}
	return result
}

func (b *builder) expectOptimum(t *testing.T, want float64) []float64 {
	t.Helper()
	result := b.expect(t, solve.Optimal)
	slack := gap * solve.GapScale(want)
	if math.Abs(result.Best-want) > slack || result.Bound > want+slack/10 || solve.Gap(result.Best, result.Bound) > gap {
		t.Errorf("best %.12g and bound %.12g, want %.12g", result.Best, result.Bound, want)
	}
	return result.X
}

func TestEmptyProblem(t *testing.T) {
	var b builder
	b.Offset = 4
	b.expectOptimum(t, 4)
	b.row(1, nil, 2)
	b.expect(t, solve.Infeasible)
}

func TestFreeSquareWithAnyScale(t *testing.T) {
	for _, at := range []float64{1e-4, -3, 7e3, -2e7} {
		for _, scale := range []float64{1e-3, 1, 1e5} {
			t.Run(fmt.Sprint(at, scale), func(t *testing.T) {
				var b builder // (x/at)² − 2·x/at, whose first relaxation may be unbounded
				x := b.col(-2/at, -inf, inf)
				b.square(1/(at*at), x, problem.None, scale)
				if got := b.expectOptimum(t, -1)[x]; math.Abs(got/at-1) > 1e-6 {
					t.Errorf("x is %v", got)
				}
			})
		}
	}
}

func TestLeastSquaresWithNoResidual(t *testing.T) {
	var b builder
	x, y := b.col(0, -inf, inf), b.col(0, -inf, inf)
	for _, line := range [][3]float64{{1, 1, 700}, {1, -2, 100}, {3, 1, 1700}} {
		residual := b.col(0, -inf, inf)
		b.row(line[2], terms{x: line[0], y: line[1], residual: -1}, line[2])
		b.square(1, residual, problem.None, 100)
	}
	b.expectOptimum(t, 0)
}

func TestBall(t *testing.T) {
	for _, radius := range []float64{1e-3, 1, 1e4} {
		var b builder
		sum, norm := terms{}, 0.0
		for k := range 12 {
			cost := float64(k%5) - 1.5
			sum[b.square(0, b.col(cost, -inf, inf), problem.None, 1)] = 1
			norm = math.Hypot(norm, cost)
		}
		b.row(-inf, sum, radius*radius)
		b.expectOptimum(t, -radius*norm)
	}
}

// norm returns a new column that is at least the Euclidean norm of the given ones.
func (b *builder) norm(cost float64, cols ...int32) int32 {
	y := b.col(cost, 0, inf)
	sum := terms{y: -1}
	for _, col := range cols {
		sum[b.square(0, col, y, 1/math.Sqrt(float64(len(cols))))] = 1
	}
	b.row(-inf, sum, 0)
	return y
}

func TestConesThatShareY(t *testing.T) {
	var b builder // the distance from 0 to a plane
	plane, length := terms{}, 0.0
	var cols []int32
	for k := range 30 {
		cols = append(cols, b.col(0, -inf, inf))
		plane[cols[k]], length = float64(k-9), math.Hypot(length, float64(k-9))
	}
	b.row(500, plane, inf)
	b.norm(1, cols...)
	b.expectOptimum(t, 500/length)
}

func TestUnboundedOrNot(t *testing.T) {
	t.Run("a norm outgrows a gain, or does not", func(t *testing.T) {
		var b builder
		y := b.norm(5.01, b.col(3, -inf, inf), b.col(-4, -inf, inf))
		b.Offset = 2
		b.expectOptimum(t, 2)
		b.Cost[y] = 4.99
		b.expect(t, solve.Unbounded)
	})
	t.Run("a ray beside a square", func(t *testing.T) {
		var b builder
		b.square(1, b.col(-100, -inf, inf), problem.None, 1)
		n := b.integer(-1, 0, inf)
		if ray := b.expect(t, solve.Unbounded).Ray; ray[n] <= 0 || ray[0] != 0 {
			t.Errorf("ray %v", ray)
		}
	})
	t.Run("along a parabola", func(t *testing.T) {
		var b builder
		roof := b.col(0, -inf, inf)
		b.row(-inf, terms{b.square(0, b.col(-1, -inf, inf), problem.None, 1): 1, roof: -1}, 0)
		b.expect(t, solve.Unbounded)
		b.Cost[roof] = 1e-6
		b.expectOptimum(t, -2.5e5)
	})
	t.Run("a ray but no integer point", func(t *testing.T) {
		var b builder
		b.col(-1, 0, inf)
		b.row(1, terms{b.integer(0, 0, 9): 2, b.integer(0, 0, 9): -2}, 1)
		b.expect(t, solve.Infeasible)
		b.RowLower[0] = 0
		b.expect(t, solve.Unbounded)
	})
}

func TestInfeasibleThroughCones(t *testing.T) {
	var b builder
	x, y := b.integer(1, -9, 9), b.integer(1, -9, 9)
	b.row(-inf, terms{b.square(0, x, problem.None, 40): 1, b.square(0, y, problem.None, 40): 1}, 24.6)
	b.row(7, terms{x: 1, y: 1}, inf)
	b.expect(t, solve.Infeasible) // (3.5, 3.5) is inside the ball, and (3, 4) is not
	b.Integer[x], b.Integer[y] = false, false
	b.expectOptimum(t, 7)
	b.RowUpper[0] = 24.4
	b.expect(t, solve.Infeasible)
}

func TestBigM(t *testing.T) {
	for _, big := range []float64{1e3, 1e6, 1e7, 1e9, 1e12} {
		t.Run(fmt.Sprint(big), func(t *testing.T) {
			var b builder
			for _, demand := range []float64{0.5, 3, 20} {
				supply := terms{b.col(100, 0, inf): 1}
				for _, fixed := range []float64{40, 30} {
					x := b.col(50-fixed, 0, inf)
					b.row(-inf, terms{x: 1, b.integer(fixed, 0, 1): -big}, 0)
					supply[x] = 1
				}
				b.row(demand, supply, inf)
			}
			b.expectOptimum(t, 40+70+240)
		})
	}
}

// plants chooses plants with a fixed cost and a square to meet a demand, with quantities and money in the given units.
func plants(seed uint64, count int, perspective bool, quantity, money float64) (*builder, float64) {
	random := rand.New(rand.NewPCG(seed, 1))
	b, total := &builder{}, terms{}
	fixed, weight, demand := make([]float64, count), make([]float64, count), 50+200*random.Float64()
	for k := range count {
		fixed[k], weight[k] = 20+80*random.Float64(), 0.01+0.1*random.Float64()
		y, v := b.integer(fixed[k]*money, 0, 1), b.col(0, 0, inf)
		b.row(-inf, terms{v: 1, y: -demand * quantity}, 0)
		if total[v] = 1; !perspective {
			y = problem.None
		}
		b.square(weight[k]*money/(quantity*quantity), v, y, math.Sqrt(fixed[k]/weight[k])*quantity)
	}
	b.row(demand*quantity, total, inf)

	best := inf // open plants share the demand in proportion to 1/weight
	for open := 1; open < 1<<count; open++ {
		cost, ease := 0.0, 0.0
		for k := range count {
			if open>>k&1 == 1 {
				cost, ease = cost+fixed[k], ease+1/weight[k]
			}
		}
		best = min(best, cost+demand*demand/ease)
	}
	return b, best * money
}

func TestPlantsAgainstEnumeration(t *testing.T) {
	units := [][2]float64{{1, 1}, {1e5, 1}, {1e-5, 1}, {1, 1e7}, {1, 1e-5}, {1e6, 1e-4}}
	for seed := range 12 {
		unit := units[seed/2%len(units)]
		t.Run(fmt.Sprint(seed, unit), func(t *testing.T) {
			b, want := plants(uint64(seed), 6, seed%2 == 0, unit[0], unit[1])
			b.expectOptimum(t, want)
		})
	}
}

// With every problem taken for large, the same tests go through the interior-point start and the small tree.
func TestAsLargeProblems(t *testing.T) {
	withEffort(t, effort{firstNodes: 120, large: true})
}

// Without the search by LPs, they go through the MIPs.
func TestByMIPsAlone(t *testing.T) { withEffort(t, effort{firstNodes: 1, restarts: 2}) }

func withEffort(t *testing.T, e effort) {
	defer func(usual effort) { usualEffort = usual }(usualEffort)
	usualEffort = e
	for _, test := range []func(*testing.T){
		TestPlantsAgainstEnumeration, TestInfeasibleThroughCones, TestUnboundedOrNot, TestFreeSquareWithAnyScale, TestBall,
		TestStopKeepsTheBestAndAValidBound, TestHintIsTheFirstIncumbent, TestBigM,
	} {
		t.Run("", test)
	}
}

func TestStopKeepsTheBestAndAValidBound(t *testing.T) {
	b, want := plants(5, 14, false, 1, 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := Solve(ctx, &b.Problem, solve.Options{Gap: gap, Evaluate: b.evaluate, Progress: func(now solve.Progress) {
		if now.Bound > want*(1+gap) || now.Best < want*(1-gap) {
			t.Errorf("progress %+v around an optimum of %v", now, want)
		}
		if now.Best < inf {
			cancel()
		}
	}})
	if err != nil || result.Status != solve.Stopped || result.Note != "" || result.X == nil || result.Bound > want || math.IsInf(result.Bound, 0) {
		t.Fatalf("got %+v, %v", result, err)
	}
	if value, violation := b.evaluate(result.X); value != result.Best || violation > solve.Tolerance {
		t.Errorf("the point has value %v and violation %v, and Best is %v", value, violation, result.Best)
	}
}

func TestHintIsTheFirstIncumbent(t *testing.T) {
	b, want := plants(7, 6, false, 1, 1)
	hint := b.expectOptimum(t, want)
	first := inf
	if _, err := Solve(t.Context(), &b.Problem, solve.Options{Gap: gap, Evaluate: b.evaluate, Hint: hint, Progress: func(now solve.Progress) {
		if first == inf {
			first = now.Best
		}
	}}); err != nil || first > want*(1+gap) {
		t.Errorf("the first value is %v (%v), want %v", first, err, want)
	}
}

func TestPartialHint(t *testing.T) {
	b, want := plants(7, 8, true, 1, 1)
	hint := slices.Repeat([]float64{math.NaN()}, b.NumCols())
	hint[0], hint[3] = 1, 0
	result, err := Solve(t.Context(), &b.Problem, solve.Options{Gap: gap, Evaluate: b.evaluate, Hint: hint})
	if err != nil || result.Status != solve.Optimal || math.Abs(result.Best/want-1) > gap {
		t.Errorf("got %+v, %v; want %v", result, err, want)
	}
}

func TestWorkLimit(t *testing.T) {
	b, want := plants(5, 14, false, 1, 1)
	for _, e := range []effort{usualEffort, {firstNodes: 1}} {
		first, work, err := solveWith(t.Context(), &b.Problem, solve.Options{Gap: gap, Evaluate: b.evaluate}, 300, e)
		if err != nil || first.Status != solve.Stopped || first.Note != "" || first.Bound > want || first.Best < want*(1-gap) || work < 300 {
			t.Fatalf("got %+v after %d, %v; the optimum is %v", first, work, err, want)
		}
		if again, _, _ := solveWith(t.Context(), &b.Problem, solve.Options{Gap: gap, Evaluate: b.evaluate}, 300, e); again.Progress != first.Progress {
			t.Errorf("got %+v, and then %+v", first.Progress, again.Progress)
		}
	}
}

func TestLogarithmIsUnbounded(t *testing.T) {
	var b builder
	x := b.col(0, 0, inf)
	u := b.col(1, -inf, inf)
	b.Cones = []problem.Cone{{Curve: problem.NegLog(), V: x, U: u, Y: problem.None, Scale: 1}}
	b.expect(t, solve.Unbounded)
	b.Cost[x] = 1e-3
	b.expectOptimum(t, 1-math.Log(1000))
}

// Without the proved search, a big M that no MIP can be trusted with leaves the gap open.
func TestAdviceNamesTheBigM(t *testing.T) {
	var b builder
	gain, on := b.col(-1, 0, 50), b.integer(-30, 0, 1)
	b.row(-inf, terms{gain: 1, on: 1e12}, 1e12+7)
	b.Variables = problem.Families{{Name: "gain", Len: 1}, {Name: "on", First: 1, Len: 1}}
	b.Constraints = problem.Families{{Name: "gate", Len: 1}}
	result, _, err := solveWith(t.Context(), &b.Problem, solve.Options{Gap: gap, Evaluate: b.evaluate}, math.MaxInt, effort{})
	if err != nil || result.Status != solve.Stopped || result.Bound > -50 || !strings.Contains(result.Note, "in gate, the coefficient 1e+12 of on") {
		t.Errorf("got %+v, %v", result, err)
	}
	b.expectOptimum(t, -50)
}
