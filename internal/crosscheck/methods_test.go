package crosscheck

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"cpsl/compiler"
	"cpsl/internal/diag"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/solve"
)

// hang is the time after which a solve of these small models counts as stuck.
const hang = 5 * time.Minute

// method is one way to solve.
type method struct {
	name string
	pipeline.Options
}

// methods returns the monolithic method, and then every variant of Benders.
func methods() []method {
	options := pipeline.DefaultOptions()
	options.Method, options.Threads = result.Monolithic, 2
	all := []method{{"--monolithic", options}}
	options.Method = result.Benders
	for _, options.Tree = range []solve.Tree{solve.SingleTree, solve.MultiTree} {
		for _, options.Epsilon = range []float64{solve.DefaultEpsilon, 0} {
			for _, options.Subsolver = range []solve.Subsolver{solve.BlockSubsolver, solve.HighsSubsolver} {
				all = append(all, method{fmt.Sprintf("--decompose --tree %s --epsilon %g --subsolver %s",
					pipeline.TreeNames[options.Tree], options.Epsilon, pipeline.SubsolverNames[options.Subsolver]), options})
			}
		}
	}
	return all
}

// solve returns nil where Benders does not apply to the model.
func (how method) solve(t *testing.T, m *pipeline.Model) *result.Result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), hang)
	defer cancel()
	r, err := m.Solve(ctx, how.Options)
	if _, refused := errors.AsType[*diag.Diagnostic](err); refused && how.Method == result.Benders {
		return nil
	} else if err != nil {
		t.Errorf("%s: %v", how.name, err)
	}
	return r
}

// eachSeed runs a subtest for each of the seeds that CPSL_SEEDS names, or else for the usual ones.
func eachSeed(t *testing.T, usual []uint64, test func(t *testing.T, seed uint64)) {
	seeds := usual
	if text := os.Getenv("CPSL_SEEDS"); text != "" {
		first, last, isRange := strings.Cut(text, "-")
		from, err := strconv.ParseUint(first, 10, 64)
		to, lastErr := strconv.ParseUint(last, 10, 64)
		if !isRange {
			from, to, lastErr = 0, max(from, 1)-1, nil
		}
		if err != nil || lastErr != nil {
			t.Fatalf("CPSL_SEEDS is %q; give a count, or a range such as 500-520", text)
		}
		seeds = span(from, to)
	}
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, seed) })
	}
}

func span(from, to uint64) (seeds []uint64) {
	for seed := from; seed <= to; seed++ {
		seeds = append(seeds, seed)
	}
	return seeds
}

// load writes a model with its data files and compiles it. If the test fails, it prints the model.
func load(t *testing.T, text string, files map[string]string) *pipeline.Model {
	t.Helper()
	dir := t.TempDir()
	if keep := os.Getenv("CPSL_KEEP"); keep != "" {
		dir = filepath.Join(keep, t.Name())
	}
	write := func(name, content string) string {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o644)); err != nil {
			t.Fatal(err)
		}
		return path
	}
	for name, content := range files {
		write(name, content)
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("the model:\n" + text)
		}
	})
	m, err := pipeline.Load(t.Context(), write("model.cpsl", text), compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// differ reports whether two optima are further apart than both gaps and the tolerance on rows allow.
func differ(a, b, floor float64) bool {
	return !(math.Abs(a-b) <= 3*pipeline.DefaultGap*max(math.Abs(a), math.Abs(b), floor))
}
