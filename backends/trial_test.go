package backends

import (
	"context"
	"math"
	"slices"
	"testing"

	"cpsl/internal/solve"
)

// turnEnd is what a scripted contender does in one turn.
type turnEnd struct {
	status      solve.Status
	best, bound float64
	ended       bool
}

func TestTrial(t *testing.T) {
	none := math.Inf(1)
	for name, c := range map[string]struct {
		first, second []turnEnd
		announced     []solve.Method
		want          turnEnd
	}{
		"the first is done in its turn": {
			first: []turnEnd{{solve.Optimal, 5, 5, true}},
			want:  turnEnd{solve.Optimal, 5, 5, true},
		},
		"the one that is ahead goes on": {
			first: []turnEnd{{solve.Stopped, 7, 2, false}}, second: []turnEnd{{solve.Stopped, none, 3, false}, {solve.Optimal, 6, 6, true}},
			announced: []solve.Method{solve.Monolithic}, want: turnEnd{solve.Optimal, 6, 6, true},
		},
		"the first stays ahead": {
			first: []turnEnd{{solve.Stopped, 7, 4, false}, {solve.Optimal, 6, 6, true}}, second: []turnEnd{{solve.Stopped, 6, 3, false}},
			announced: []solve.Method{solve.Monolithic, solve.Benders}, want: turnEnd{solve.Optimal, 6, 6, true},
		},
		"the second takes over at a dead end": {
			first: []turnEnd{{solve.Stopped, 7, 4, true}}, second: []turnEnd{{solve.Stopped, none, 7, true}},
			announced: []solve.Method{solve.Monolithic}, want: turnEnd{solve.Optimal, 7, 7, true},
		},
		"a plan refutes a claim that there is none": {
			first: []turnEnd{{solve.Stopped, 7, 4, true}}, second: []turnEnd{{solve.Infeasible, none, none, true}},
			announced: []solve.Method{solve.Monolithic}, want: turnEnd{solve.Stopped, 7, 4, true},
		},
	} {
		var announced []solve.Method
		tr := newTrial(nil, solve.Options{Gap: 1e-6, Chosen: func(method solve.Method, _ string) { announced = append(announced, method) }})
		scripted := func(method solve.Method, turns []turnEnd) *contender {
			return &contender{method: method, turn: func(_ context.Context, _ int, best []float64) (result solve.Result, ended bool, err error) {
				if !math.IsInf(tr.best.Best, 1) && (best == nil || best[0] != tr.best.Best) {
					t.Errorf("%s: a turn starts from %v, and not from the best plan", name, best)
				}
				end := turns[0]
				if turns, result.Status, result.Best, result.Bound = turns[1:], end.status, end.best, end.bound; end.best < none {
					result.X = []float64{end.best}
				}
				return result, end.ended, nil
			}}
		}
		got, err := tr.run(t.Context(), scripted(solve.Benders, c.first), scripted(solve.Monolithic, c.second), 1, 1)
		if err != nil || got.Status != c.want.status || got.Best != c.want.best || got.Bound != c.want.bound || !slices.Equal(announced, c.announced) {
			t.Errorf("%s: got %+v and %v, after announcing %v", name, got, err, announced)
		}
	}
}
