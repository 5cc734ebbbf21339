package compiler

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

// Many pairs of these places lie exactly on a rim, and the last ones are far off.
const lattice = `set I = 1..70; set J = 1..2100;
param ax[i in I] = 0.1 * (i - 10 * floor(i / 10)); param ay[i in I] = 0.1 * floor(i / 10);
param bx[j in J] = 0.1 * (j - 40 * floor(j / 40)); param by[j in J] = 0.1 * floor(j / 40);
param wild[j in J] = if j > 2098 then 1e200 else bx[j];
param zone[i in I] = if i > 30 then "n" else "s"; param area[j in J] = if j > 1500 then "n" else "s";
minimize cost: 0;`

func TestBatchesGiveWhatLoopsDo(t *testing.T) {
	for _, test := range []string{
		"hypot(ax[i] - bx[j], ay[i] - by[j]) <= 0.5",
		"hypot(bx[j] - ax[i], ay[i] - by[j]) < 1.3",
		"0.1 * i >= hypot(ax[i] - bx[j], by[j] - ay[i])",
		"hypot(ax[i] - bx[j], ay[i] - by[j]) <= 0",
		"hypot(ax[i] - bx[j], ay[i] - by[j]) > 4",
		"hypot(ax[i] - wild[j], ay[i] - by[j]) <= 0.5",
		"hypot(1e-170 * ax[i] - 1e-170 * bx[j], 1e-170 * ay[i] - 1e-170 * by[j]) <= 1e-170",
		"haversine(ay[i], ax[i], by[j], bx[j]) <= haversine(0, 0, 0.5, 0)",
		"haversine(by[j], bx[j], ay[i], ax[i]) < haversine(0.1, 0, 0.4, 0)",
		"haversine(10 * by[j], 50 * bx[j], -10 * ay[i], -170) < 100 * i",
		"haversine(ay[i], bx[j], by[j], ax[i]) <= 50",
		"sqrt((ax[i] - bx[j])^2 + (ay[i] - by[j])^2) <= 0.5 and abs(i - j)^1.5 > 9",
		"ax[i] != bx[j] and 1 / (ax[i] - bx[j]) > 2",
		"i == 3 or j == 1030 or 1 / (i - 3) < 1 / (j - 1030) + 0.02",
		"not (max(i, -(i * j)) < min(j, 20) or 3 <= round(j / i) < 9) and zone[i] == area[j]",
		"hypot(ax[i] + bx[j], ay[i] - by[j]) <= 0.5",
		"j > 9 * i and (i, j) not in {(1, 10), (2, 30)} and i * j < 5000",
	} {
		t.Run(test, func(t *testing.T) {
			members := func(cond string, threads int) any {
				p := mustCompile(t, analyze(t, "model", lattice+"var x[i in I, j in J: "+cond+"];"), Options{Threads: threads}).Problem
				if p.NumCols() == 0 || p.NumCols() == 70*2100 {
					t.Fatal("the condition decides nothing")
				}
				return p.Variables[0].Axes
			}
			want := members("(if i + j > 0 and ("+test+") then 1 else 0) == 1", 1) // an `if` has no batched form
			for _, threads := range []int{1, 3} {
				if !reflect.DeepEqual(members(test, threads), want) {
					t.Errorf("the members differ on %d threads", threads)
				}
			}
		})
	}
}

func TestBatchesReportTheFirstError(t *testing.T) {
	for test, want := range map[string]string{
		"1 / (j - 30 * i - 1000) < 0":                    "division by zero, where i = 1, j = 1030",
		"1 / (i - 50) < j":                               "division by zero, where i = 50, j = 1",
		"bx[j + 1] < i":                                  "bx has no member [2101], where i = 1, j = 2100",
		"min(1, (wild[j] * i)^2) < 0":                    "this value is too large, where i = 1, j = 2099",
		"haversine(ay[i], ax[i], wild[j], by[j]) <= 100": "the latitudes 0 and 1e+200 are not both from -90 to 90, where i = 1, j = 2099",
	} {
		_, list := Compile(t.Context(), analyze(t, "model", lattice+"set R = {i in I, j in J: "+test+"};"), Options{})
		if len(list) != 1 || list[0].Message != want {
			t.Errorf("%s: got %v, want %s", test, list, want)
		}
	}
}

func TestBatchesOfSeveralRounds(t *testing.T) {
	const outer = 2*longestQueue + 5
	model := mustCompile(t, analyze(t, "model", fmt.Sprintf("param n = sum(i in 1..%d, j in 1..40: j <= i) i; minimize cost: 0;", outer)), Options{})
	want := 0
	for i := 1; i <= outer; i++ {
		want += i * min(i, 40)
	}
	if got := model.Params[0].Number; got != float64(want) {
		t.Errorf("got %g, want %d", got, want)
	}
}

func TestLargestSquare(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		radius := math.Exp(400*random.Float64() - 200)
		if square := largestSquare(radius); math.Sqrt(square) > radius || math.Sqrt(math.Nextafter(square, math.Inf(1))) <= radius {
			t.Fatalf("%g is not the largest square within %g", square, radius)
		}
	}
}
