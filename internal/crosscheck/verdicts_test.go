package crosscheck

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"cpsl/internal/diag"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
)

// patience is the time after which a solve of a tiny model counts as one that ended in limit.
const patience = 10 * time.Second

// flags are the three ways to run a model.
var flags = []struct {
	name   string
	method result.Method
}{{"no flag", ""}, {"--monolithic", result.Monolithic}, {"--decompose", result.Benders}}

// answer is the right verdict on a model, with the optimum in the model's own sense.
type answer struct {
	status  result.Status
	optimum float64
}

// outcome is how a result compares with the right answer.
type outcome string

const (
	right   outcome = "right"
	limited outcome = "limit"
	wrong   outcome = "WRONG"
	unsplit outcome = "does not split"
)

// judge solves a model in one way, and fails the test on a wrong verdict, plan or bound.
func judge(t *testing.T, m *pipeline.Model, flag int, want answer) (outcome, *result.Result) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	options := pipeline.DefaultOptions()
	options.Method, options.Threads = flags[flag].method, 1
	r, err := m.Solve(ctx, options)
	if _, refused := errors.AsType[*diag.Diagnostic](err); refused && options.Method == result.Benders {
		return unsplit, nil
	} else if err != nil {
		t.Errorf("%s: %v", flags[flag].name, err)
		return wrong, nil
	}
	// Every comparison is false for NaN, which stands for no value.
	sign, slack := m.Problem.UserObjective(1), 1.5*pipeline.DefaultGap*max(math.Abs(want.optimum), 1e-3)
	fault := ""
	switch planned := !math.IsNaN(r.Objective) && r.MaxViolation <= 1e-6; {
	case r.Status != want.status && r.Status != result.Limit:
		fault = "wrong verdict"
	case want.status == result.Unbounded && !math.IsNaN(r.Bound):
		fault = "a bound on an unbounded model"
	case want.status != result.Optimal:
	case sign*(r.Bound-want.optimum) > slack:
		fault = "the bound passes the optimum"
	case r.Status == result.Optimal && (!planned || math.Abs(r.Objective-want.optimum) > slack):
		fault = "wrong optimum"
	}
	switch {
	case fault != "":
		t.Errorf("%s (%s): %s: got %s %.12g with bound %.12g; right is %s %.12g",
			flags[flag].name, r.Method, fault, r.Status, r.Objective, r.Bound, want.status, want.optimum)
		return wrong, r
	case r.Status == result.Limit:
		t.Logf("%s (%s): limit after %.2g s at %.12g with bound %.12g; right is %s %.12g: %s",
			flags[flag].name, r.Method, r.Seconds, r.Objective, r.Bound, want.status, want.optimum, r.Explanation)
		return limited, r
	}
	return right, r
}

// chosenFlags returns the places in flags that CPSL_FLAGS names, as in "monolithic,decompose", or else all.
func chosenFlags() (chosen []int) {
	for k, flag := range flags {
		if slices.ContainsFunc(strings.Split(os.Getenv("CPSL_FLAGS"), ","), func(word string) bool { return strings.Contains(flag.name, word) }) {
			chosen = append(chosen, k)
		}
	}
	return chosen
}

// Each file starts with its right answer, from enumeration or by hand.
func TestKnownVerdicts(t *testing.T) {
	paths, _ := filepath.Glob("testdata/verdicts/*.cpsl")
	if len(paths) == 0 {
		t.Fatal("there are no models")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".cpsl"), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			word := strings.Fields(string(text))[2]
			want := answer{status: result.Status(word)}
			if optimum, err := strconv.ParseFloat(word, 64); err == nil {
				want = answer{result.Optimal, optimum}
			}
			m := load(t, string(text), nil)
			for _, flag := range chosenFlags() {
				if got, _ := judge(t, m, flag, want); got == limited && flags[flag].method != result.Benders && !strings.Contains(string(text), " or limit\n") {
					t.Errorf("%s ends in limit", flags[flag].name)
				}
			}
		})
	}
}

// A family draws a model. It returns the right answer, and a function that writes the model in any spelling.
type family struct {
	name string
	draw func(random dice) (answer, func(spelling) string)
}

var families = []family{
	{"general", drawGeneral}, {"location", drawLocation}, {"capacity", drawCapacity}, {"centre", drawCentre},
	{"general", drawGeneral}, {"dispersion", drawDispersion}, {"schedule", drawSchedule}, {"subset", drawSubset},
	{"general", drawGeneral}, {"knapsack", drawKnapsack}, {"lattice", drawLattice}, {"gates", drawGates},
	{"congestion", drawCongestion},
}

func drawFamily(seed uint64) (family, dice) {
	return families[seed%uint64(len(families))], dice{rand.New(rand.NewPCG(seed, 12))}
}

func TestHardNumbers(t *testing.T) {
	tally, seconds := map[string]map[outcome]int{}, map[string]float64{}
	count := func(key string, got outcome) {
		if tally[key] == nil {
			tally[key] = map[outcome]int{}
		}
		tally[key][got]++
	}
	eachSeed(t, span(0, 64), func(t *testing.T, seed uint64) {
		kind, random := drawFamily(seed)
		if !strings.Contains(kind.name, os.Getenv("CPSL_FAMILY")) {
			return
		}
		want, write := kind.draw(random)
		m := load(t, fmt.Sprintf("# Right: %s %.12g (%s)\n", want.status, want.optimum, kind.name)+write(random.spelling()), nil)
		count("right answers", outcome(want.status))
		for _, flag := range chosenFlags() {
			got, r := judge(t, m, flag, want)
			count(flags[flag].name, got)
			if got == wrong || got == limited {
				count(flags[flag].name+", "+kind.name, got)
			}
			if r != nil {
				if seconds[flags[flag].name] += r.Seconds; flags[flag].method == "" {
					count("methods chosen", outcome(r.Method))
				}
			}
		}
	})
	for _, key := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("tally: %s: %v", key, tally[key])
	}
	t.Logf("tally: seconds: %.3v", seconds)
	const mostLimits = 0.005
	if plain := tally[flags[0].name]; float64(plain[limited]) > mostLimits*float64(plain[right]+plain[limited]) {
		t.Errorf("%d models end in limit without a flag", plain[limited])
	}
}

// The optimum of a model in plain numbers stays where it is under each change of spelling. No oracle is asked.
func TestOptimumDoesNotMove(t *testing.T) {
	changes := map[string]func(*spelling){
		"a larger M":    func(s *spelling) { s.bigM = 1e12 },
		"a loose bound": func(s *spelling) { s.loose = 1e11 },
		"a small unit":  func(s *spelling) { s.unit = 1e-6 },
		"a large unit":  func(s *spelling) { s.unit = 1e6 },
		"an idle row":   func(s *spelling) { s.idle = 1e13 },
	}
	eachSeed(t, span(1000, 1025), func(t *testing.T, seed uint64) {
		kind, random := drawFamily(seed)
		_, write := kind.draw(random)
		plain := spelling{bigM: 1e4, unit: 1}
		options := pipeline.DefaultOptions()
		first, err := load(t, write(plain), nil).Solve(t.Context(), options)
		if err != nil {
			t.Fatal(err)
		}
		if first.Status == result.Limit {
			t.Skip("the plain model ends in limit")
		}
		want := answer{status: first.Status}
		if first.Status == result.Optimal {
			want.optimum = first.Objective
		}
		for _, name := range slices.Sorted(maps.Keys(changes)) {
			changed := plain
			if changes[name](&changed); write(changed) != write(plain) {
				t.Run(name, func(t *testing.T) { judge(t, load(t, write(changed), nil), 0, want) })
			}
		}
	})
}
