package highs

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"cpsl/internal/problem"
)

var inf = math.Inf(1)

func dense(rows ...[]float64) problem.Matrix {
	var m problem.Matrix
	for _, row := range rows {
		for col, value := range row {
			if value != 0 {
				m.Add(int32(col), value)
			}
		}
		m.EndRow()
	}
	return m
}

// tiny is: minimise 10 − 3x − 2y with x + y <= 4.5, x + 3y <= 6, 0 <= x <= 3.5, y >= 0.
func tiny() Model {
	return Model{
		Cost: []float64{-3, -2}, Lower: []float64{0, 0}, Upper: []float64{3.5, inf}, Offset: 10,
		Rows: dense([]float64{1, 1}, []float64{1, 3}), RowLower: []float64{-inf, -inf}, RowUpper: []float64{4.5, 6},
	}
}

func loaded(t testing.TB, m Model) *Solver {
	t.Helper()
	s, err := New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	s.Load(m)
	return s
}

func expectStatus(t testing.TB, s *Solver, want Status) {
	t.Helper()
	if status, err := s.Run(t.Context()); status != want || err != nil {
		t.Fatalf("got %v (%v), want %v", status, err, want)
	}
}

func expectOptimum(t testing.TB, s *Solver, want float64) {
	t.Helper()
	expectStatus(t, s, Optimal)
	expectNear(t, "objective", []float64{s.Objective()}, want)
}

func expectNear(t testing.TB, what string, got []float64, want ...float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-7 }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestSolutionOfAnLP(t *testing.T) {
	s := loaded(t, tiny())
	expectOptimum(t, s, 10-10.5-5.0/3)
	got := make([]float64, 2)
	s.Primal(got)
	expectNear(t, "primal", got, 3.5, 2.5/3)
	s.Duals(got)
	expectNear(t, "duals", got, 0, -2.0/3)

	got = []float64{0, 99}
	s.Primal(got[:1])
	expectNear(t, "a prefix", got, 3.5, 99)
}

func TestChanges(t *testing.T) {
	s := loaded(t, tiny())
	s.SetColBounds([]int32{1, 0}, []float64{0, 0}, []float64{1, 2})
	expectOptimum(t, s, 10-6-2)
	s.SetColBounds(nil, []float64{0, 0}, []float64{9, 9})
	expectOptimum(t, s, 10-13.5)
	s.SetRowBounds(nil, []float64{-inf}, []float64{5})
	expectOptimum(t, s, 10-15)
	s.SetCosts([]int32{1}, []float64{-12})
	expectOptimum(t, s, 10-24)
	addRow(s, 1, 1, -inf, 1)
	expectOptimum(t, s, 10-9-12)
	s.DeleteRows([]int32{2, 1, 2})
	expectOptimum(t, s, 10-60)
	column := dense([]float64{1})
	s.AddCols([]float64{-20}, []float64{0}, []float64{2}, &column)
	s.AddCols([]float64{1}, []float64{7}, []float64{8}, nil)
	expectOptimum(t, s, 10-40-36+7)
	if s.NumCols() != 4 || s.NumRows() != 1 {
		t.Errorf("the size is %d by %d", s.NumRows(), s.NumCols())
	}
}

func TestIntegrality(t *testing.T) {
	m := tiny()
	m.Integer = []bool{true, true}
	s := loaded(t, m)
	var last []float64
	s.SetCallbacks(Callbacks{Improved: func(x []float64, _ float64) bool { last = slices.Clone(x); return false }})
	s.SetStart([]float64{1, 1})
	expectOptimum(t, s, 10-9-2)
	expectNear(t, "bound", []float64{s.MIPBound()}, -1)
	expectNear(t, "last improvement", last, 3, 1)
	s.setIntegrality(nil)
	expectOptimum(t, s, 10-10.5-5.0/3)
	s.setIntegrality([]bool{false, true})
	s.SetPartialStart([]int32{1}, []float64{0})
	expectOptimum(t, s, 10-9-2)
}

func TestBasis(t *testing.T) {
	s := loaded(t, tiny())
	s.SetOption("presolve", "off")
	expectStatus(t, s, Optimal)
	var basis Basis
	if s.Iterations() == 0 || !s.Basis(&basis) || !slices.Equal(basis.Cols, []int32{AtUpper, Basic}) {
		t.Fatalf("basis %v after %d iterations", basis, s.Iterations())
	}
	s.ClearSolver()
	addRow(s, 0, 1, -inf, 100)
	if !s.SetBasis(&basis) {
		t.Fatal("the basis was refused")
	}
	if expectStatus(t, s, Optimal); s.Iterations() != 0 {
		t.Errorf("%d iterations from the optimal basis", s.Iterations())
	}
}

func infeasible() Model {
	m := tiny()
	m.Rows.AppendRow([]int32{0, 1}, []float64{2, 2})
	m.RowLower, m.RowUpper = append(m.RowLower, 10), append(m.RowUpper, inf)
	m.Upper[0], m.RowUpper[1] = inf, 600
	return m
}

func TestRays(t *testing.T) {
	s := loaded(t, infeasible())
	expectStatus(t, s, Infeasible)
	ray := make([]float64, 3)
	if !s.DualRay(t.Context(), ray) || ray[2] <= 0 {
		t.Fatalf("dual ray %v", ray)
	}
	expectNear(t, "dual ray", []float64{ray[0] / ray[2], ray[1]}, -2, 0)

	m := tiny()
	m.Lower[0], m.Cost[1] = -inf, -30
	s.Load(m)
	expectStatus(t, s, Unbounded)
	if ray = ray[:2]; !s.PrimalRay(t.Context(), ray) || -3*ray[0]-30*ray[1] >= 0 || ray[0]+3*ray[1] > 1e-9 {
		t.Errorf("primal ray %v", ray)
	}
}

func TestNoColumns(t *testing.T) {
	s := loaded(t, Model{Offset: 3, Rows: dense(nil), RowLower: []float64{-1}, RowUpper: []float64{1}})
	expectOptimum(t, s, 3)
	s.SetRowBounds(nil, []float64{1}, []float64{2})
	expectStatus(t, s, Infeasible)
	column := dense([]float64{1})
	s.AddCols([]float64{1}, []float64{0}, []float64{9}, &column)
	expectOptimum(t, s, 4)
}

func TestFirstFailureIsReported(t *testing.T) {
	for want, misuse := range map[string]func(*Solver){
		"option no_such": func(s *Solver) { s.SetOption("no_such", 1) },
		"length 1":       func(s *Solver) { s.SetColBounds(nil, []float64{0, 0}, []float64{1}) },
		"1e15":           func(s *Solver) { addRow(s, 0, 1e16, 0, 1) },
		"no row 7":       func(s *Solver) { s.DeleteRows([]int32{7}) },
		"costs":          func(s *Solver) { s.SetCosts([]int32{5}, []float64{1}) },
		"closed":         (*Solver).Close,
	} {
		s := loaded(t, tiny())
		misuse(s)
		s.SetCosts(nil, []float64{1, 1})
		if status, err := s.Run(t.Context()); status != Failed || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, %v; want an error with %q", status, err, want)
		}
	}
}

// marketSplit is a small MIP that branch and bound cannot finish.
func marketSplit(rows, cols int) Model {
	random := rand.New(rand.NewPCG(1, 2))
	var m Model
	for col := range cols + rows {
		slack := col >= cols
		m.Cost, m.Integer = append(m.Cost, float64(flag(slack))), append(m.Integer, !slack)
		m.Lower, m.Upper = append(m.Lower, 0), append(m.Upper, 1+1e6*float64(flag(slack)))
	}
	for row := range rows {
		total := 0
		for col := range cols {
			value := 1 + random.IntN(99)
			m.Rows.Add(int32(col), float64(value))
			total += value
		}
		m.Rows.Add(int32(cols+row), 1)
		m.Rows.EndRow()
		m.RowLower, m.RowUpper = append(m.RowLower, float64(total/2)), append(m.RowUpper, float64(total/2))
	}
	return m
}

func TestStopping(t *testing.T) {
	s := loaded(t, marketSplit(6, 50))
	s.SetCallbacks(Callbacks{Progress: func(p MIPProgress) bool { return p.Best < inf }})
	if expectStatus(t, s, Interrupted); !s.HasSolution() || s.MIPBound() > s.Objective() {
		t.Errorf("solution %v, bound %v, objective %v", s.HasSolution(), s.MIPBound(), s.Objective())
	}
	s.setIntegrality(nil)
	expectOptimum(t, s, 0) // the request to stop does not outlive its run

	s = loaded(t, marketSplit(6, 50))
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if status, err := s.Run(ctx); status != Interrupted || err != nil || ctx.Err() == nil {
		t.Errorf("got %v, %v, with the context at %v", status, err, ctx.Err())
	}
}

func TestAbandonedRunIsFreedWhenItEnds(t *testing.T) {
	s := loaded(t, tiny())
	instance := s.instance
	ctx, cancel := context.WithCancel(t.Context())
	stuck := make(chan struct{})
	if s.watched(ctx, true, func(*library, uintptr) { cancel(); <-stuck }) {
		t.Fatal("a run that ignores its context was waited for")
	}
	s.Close()
	if _, alive := watches.Load(instance); !alive || s.HasSolution() || s.Err() == nil {
		t.Fatalf("alive %v, solution %v, error %v", alive, s.HasSolution(), s.Err())
	}
	close(stuck)
	for alive := true; alive; _, alive = watches.Load(instance) {
		runtime.Gosched()
	}
}

// onNewThread runs f on a thread that ends with it, so that later calls meet threads without a task pool.
func onNewThread(f func()) {
	var wg sync.WaitGroup
	wg.Go(func() { runtime.LockOSThread(); f() })
	wg.Wait()
}

func TestEveryCallWorksOnANewThread(t *testing.T) {
	s := loaded(t, tiny())
	var basis Basis
	steps := []func(){
		func() { expectStatus(t, s, Optimal) },
		func() { s.Basis(&basis) },
		s.ClearSolver,
		func() { s.SetBasis(&basis) },
		func() { s.SetBasis(&Basis{Cols: []int32{Basic, Basic}, Rows: []int32{Basic, Basic}}) },
		func() { s.SetStart([]float64{1, 1}) },
		func() { expectStatus(t, s, Optimal) },
		func() { s.Load(infeasible()) },
		func() { expectStatus(t, s, Infeasible) },
		func() { s.DualRay(context.Background(), make([]float64, 3)) },
		func() { s.PrimalRay(context.Background(), make([]float64, 2)) },
		func() { s.DeleteRows([]int32{2}) },
		func() { expectOptimum(t, s, 10-13.5) },
	}
	for range 10 {
		s.Load(tiny())
		for _, step := range steps {
			onNewThread(step)
		}
	}
}

func TestSolversComeAndGoWhileOthersRun(t *testing.T) {
	var wg sync.WaitGroup
	for worker := range 8 {
		wg.Go(func() {
			for range 25 {
				m, want := tiny(), 10-10.5-5.0/3
				if worker%2 == 0 {
					m.Integer, want = []bool{true, true}, -1
				}
				s := loaded(t, m)
				s.SetOption("presolve", "off")
				expectOptimum(t, s, want)
				s.Close()
			}
		})
	}
	wg.Wait()
	watches.Range(func(instance, _ any) bool {
		t.Errorf("instance %v is left", instance)
		return true
	})
}

func BenchmarkWarmResolve(b *testing.B) {
	s := loaded(b, tiny())
	cols, lower, upper, x := []int32{0}, []float64{0}, []float64{0}, make([]float64, 2)
	for b.Loop() {
		upper[0] = 4 - upper[0]
		s.SetColBounds(cols, lower, upper)
		if status, _ := s.Run(b.Context()); status != Optimal {
			b.Fatal(status)
		}
		s.Primal(x)
	}
}

func BenchmarkNewSolveClose(b *testing.B) {
	for b.Loop() {
		s, err := New()
		if err != nil {
			b.Fatal(err)
		}
		s.Load(tiny())
		expectStatus(b, s, Optimal)
		s.Close()
	}
}

// addRow appends the row lower <= coef·x[col] <= upper.
func addRow(s *Solver, col int32, coef, lower, upper float64) {
	s.AddRows(&problem.Matrix{Start: []int{0, 1}, Index: []int32{col}, Value: []float64{coef}}, []float64{lower}, []float64{upper})
}
