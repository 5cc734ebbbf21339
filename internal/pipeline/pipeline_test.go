package pipeline

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cpsl/compiler"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

func load(t *testing.T, text string) *Model {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.cpsl")
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	m, err := Load(t.Context(), path, compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

const fixedCharge = `var y binary; var x >= 0; var spare >= 0;
	minimize cost: 10 * y + x + spare;
	subject to need: x >= 2;
	subject to link: x <= 1e7 * y;`

// The solver claims an optimum each time; only the certificate and the bound decide.
func TestOptimalIsDecidedByTheCertificate(t *testing.T) {
	m := load(t, fixedCharge)
	for name, c := range map[string]struct {
		x         []float64
		bound     float64
		status    result.Status
		objective float64
		says      string
	}{
		"right":                 {[]float64{1, 2, 0}, 12, result.Optimal, 12, ""},
		"bound above":           {[]float64{1, 2, 0}, 12.000001, result.Optimal, 12, ""},
		"open gap":              {[]float64{1, 2, 0}, 11.9, result.Limit, 12, "not within the gap"},
		"no bound":              {[]float64{1, 2, 0}, math.Inf(-1), result.Limit, 12, "not within the gap"},
		"violated":              {[]float64{1, 1.9, 0}, 11.9, result.Limit, 12, "not within the gap"},
		"wrong bound":           {[]float64{1, 3, 0}, 13, result.Limit, 12, "that bound is wrong"},
		"owed to the tolerance": {[]float64{1, 2 - 1e-6, 0}, 12 - 1.25e-5, result.Limit, 12, "not within the gap"},
		"nearly zero gate":      {[]float64{2e-7, 2, 0}, 2, result.Limit, 2, "breaks link"},
	} {
		r := m.NewResult()
		claim := solve.Result{Status: solve.Optimal, X: c.x, Progress: solve.Progress{Bound: c.bound, Best: c.bound}}
		a, err := m.polish(t.Context(), claim, DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		m.conclude(t.Context(), r, a, DefaultGap)
		if r.Status != c.status || r.Objective != c.objective || r.Bound > r.Objective || !strings.Contains(r.Explanation, c.says) {
			t.Errorf("%s: got %s %v, bound %v: %s", name, r.Status, r.Objective, r.Bound, r.Explanation)
		}
	}
}

func TestAStageThatIgnoresItsContextIsAbandoned(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	release := make(chan struct{})
	defer close(release)
	_, err := abandonable(ctx, time.Millisecond, func() (int, error) { cancel(); <-release; return 1, nil })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestAPanicInAStageIsAnError(t *testing.T) {
	_, err := abandonable(t.Context(), 0, func() (int, error) { panic("broken") })
	if err == nil || !strings.Contains(err.Error(), "internal error: broken") {
		t.Errorf("got %v", err)
	}
}

func TestTheWatcherKeepsTheBestFeasiblePoint(t *testing.T) {
	w := newWatcher(load(t, fixedCharge).Problem, Options{}, solve.Tolerance)
	x := make([]float64, 4) // with a derived column, and reused as solvers do
	for _, point := range [][]float64{{1, 5, 0}, {1, 3, 0}, {1, 0, 0}, {1, 4, 0}} {
		copy(x, point)
		w.evaluate(x)
	}
	seen, err := w.close()
	w.evaluate([]float64{1, 2, 0})
	if want := []float64{1, 3, 0}; err != nil || !slices.Equal(seen.X, want) {
		t.Errorf("got %v and %v, want %v", seen.X, err, want)
	}
}

func TestHistoryHasTheUsersSign(t *testing.T) {
	r, err := load(t, `var n integer >= 0; maximize m: 3 * n; subject to c: 2 * n <= 9;`).Solve(t.Context(), DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	for _, moment := range r.History {
		if moment.Bound < 12-1e-6 || moment.Best > 12 {
			t.Errorf("the moment %+v excludes the optimum", moment)
		}
	}
	if last := r.History[len(r.History)-1]; last.Best != 12 || r.Status != result.Optimal {
		t.Errorf("the run ends %s with %+v", r.Status, last)
	}
}

func TestAFeasibleStartSurvivesAnImmediateStop(t *testing.T) {
	m := load(t, fixedCharge)
	path := filepath.Join(t.TempDir(), "solution.json")
	if err := os.WriteFile(path, []byte(`{"variables": {"y": [{"index": [], "value": 1}], "x": [{"index": [], "value": 5}]}}`), 0o666); err != nil {
		t.Fatal(err)
	}
	options := DefaultOptions()
	var err error
	if options.Start, err = m.ReadStart(path); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if r, err := m.Solve(ctx, options); err != nil || r.Status != result.Interrupted || !(r.Objective <= 15) {
		t.Errorf("got %+v and %v", r, err)
	}
}
