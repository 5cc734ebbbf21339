package sweep

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cpsl/internal/format"
	"cpsl/internal/pipeline"
)

// reserve costs price times 30 plus the Gamma largest of 4, 2 and 1, up to a reserve of 36.5.
const reserve = `param Gamma = 0; param price >= 0 = 1;
	uncertain d[j in 0..2] = 10 +- 2^j budget Gamma;
	var reserve >= 0, <= 36.5;
	let extra = reserve - 30;
	minimize total: price * reserve;
	subject to enough: reserve >= sum(j in 0..2) d[j];`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// recorded is a sweep with what it has told its user.
type recorded struct {
	Sweep
	notes  []string
	solved int
}

func newSweep(t *testing.T, model, dir string, vary ...string) *recorded {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.cpsl")
	must(t, os.WriteFile(path, []byte(model), 0o666))
	s := &recorded{Sweep: Sweep{Solve: pipeline.DefaultOptions(), Dir: dir}}
	var err error
	s.Source, err = pipeline.Parse(path)
	must(t, err)
	s.Grid, err = ParseGrid(vary)
	must(t, err)
	s.Note = func(text string) { s.notes = append(s.notes, text) }
	s.Progress = func(_, _ int, p *Point) {
		if p != nil {
			s.solved++
		}
	}
	return s
}

// rows runs the sweep, and returns each point's values, status, objective and first let.
func (s *recorded) rows(ctx context.Context, t *testing.T) (rows []string) {
	t.Helper()
	table, err := s.Run(ctx)
	must(t, err)
	for _, p := range table.Points {
		rows = append(rows, strings.Join(slices.Concat(p.Values, []string{string(p.Status), format.Rounded(p.Objective, 6), format.Rounded(p.Lets[0], 6)}), " "))
	}
	return rows
}

func TestEachPointHasItsOwnOutcomeOnAnyThreads(t *testing.T) {
	want := []string{"1 2 optimal 68 4", "1 -1 error - -", "2 2 optimal 72 6", "2 -1 error - -", "3 2 infeasible - -", "3 -1 error - -"}
	for _, threads := range []int{1, 4} {
		s := newSweep(t, reserve, "", "Gamma=1:3", "price=2,-1")
		s.Solve.Threads = threads
		if got := s.rows(t.Context(), t); !slices.Equal(got, want) || len(s.notes) != 3 {
			t.Errorf("on %d threads: got %q with the notes %q", threads, got, s.notes)
		}
	}
}

func TestAnInterruptedSweepSolvesOnlyTheRest(t *testing.T) {
	dir := t.TempDir()
	first := newSweep(t, reserve, dir, "Gamma=0:2:0.5")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	first.Solve.Threads = 1
	first.Progress = func(done, _ int, _ *Point) {
		if done == 2 {
			cancel()
		}
	}
	if got := first.rows(ctx, t); len(got) != 2 {
		t.Fatalf("the interrupted sweep has %q", got)
	}
	if _, err := os.Stat(filepath.Join(dir, csvFile)); err == nil {
		t.Error("an unfinished sweep has written its table")
	}
	second := newSweep(t, reserve, dir, "Gamma=0:2:0.5")
	want := []string{"0 optimal 30 0", "0.5 optimal 32 2", "1 optimal 34 4", "1.5 optimal 35 5", "2 optimal 36 6"}
	if got := second.rows(t.Context(), t); !slices.Equal(got, want) || second.solved != 3 {
		t.Errorf("got %q, of which %d were solved", got, second.solved)
	}
}

func TestPointsAreReusedOnlyWithTheSameInputs(t *testing.T) {
	dir := t.TempDir()
	newSweep(t, reserve, dir, "Gamma=0,1").rows(t.Context(), t)
	for name, c := range map[string]struct {
		model  string
		change func(*recorded)
		solved int
	}{
		"threads":    {reserve, func(s *recorded) { s.Solve.Threads = 3 }, 0},
		"shard":      {reserve, func(s *recorded) { s.Shard = Shard{2, 2} }, 0},
		"the model":  {reserve + " # edited", func(*recorded) {}, 2},
		"--set":      {reserve, func(s *recorded) { s.Compile.Set = map[string]string{"price": "2"} }, 2},
		"--gap":      {reserve, func(s *recorded) { s.Solve.Gap = 0.1 }, 2},
		"--simulate": {reserve, func(s *recorded) { s.Simulate.Draws = 10 }, 2},
	} {
		s := newSweep(t, c.model, dir, "Gamma=0,1")
		c.change(s)
		s.rows(t.Context(), t)
		if s.solved != c.solved || strings.Contains(strings.Join(s.notes, " "), name) != (c.solved > 0) {
			t.Errorf("after a change of %s, %d points were solved, with the notes %q", name, s.solved, s.notes)
		}
	}
}
