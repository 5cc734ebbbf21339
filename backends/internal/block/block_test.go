package block

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"cpsl/internal/highs"
)

type testBlock struct {
	nodes   []Node
	entries []Entry
}

// instance is a block problem beside the same problem as a plain matrix. Its rows and columns are
// numbered across the links and all blocks.
type instance struct {
	links       []Node
	linkEntries []Entry
	blocks      []testBlock
	nodes       []Node
	entries     []Entry
}

// randomInstance builds a problem around a primal and a dual feasible point, so that it has an optimum.
func randomInstance(random *rand.Rand, blocks int) *instance {
	in := &instance{}
	newNodes := func(cols, rows int) (first int) {
		first = len(in.nodes)
		for k := range cols + rows {
			kind := Column
			if k >= cols {
				kind = []Kind{Inequality, Inequality, Equality}[random.IntN(3)]
			}
			in.nodes = append(in.nodes, Node{Kind: kind, ID: int32(len(in.nodes))})
		}
		return first
	}
	links := newNodes(random.IntN(4), random.IntN(5))
	links = len(in.nodes) - links
	connect := func(first int, local func(int) int32) (entries []Entry) {
		for row := range in.nodes {
			for col := range in.nodes {
				inBlock := (row >= first || col >= first) && (row >= first || row < links) && (col >= first || col < links)
				if inBlock && in.nodes[row].Kind != Column && in.nodes[col].Kind == Column && random.IntN(3) > 0 {
					value := []float64{1, -1, 10 * random.NormFloat64()}[random.IntN(3)]
					entries = append(entries, Entry{local(row), local(col), value})
					in.entries = append(in.entries, Entry{int32(row), int32(col), value})
				}
			}
		}
		return entries
	}
	in.linkEntries = connect(0, func(k int) int32 { return int32(k) })
	var firsts []int
	for range blocks {
		first := newNodes(1+random.IntN(3), random.IntN(3))
		firsts = append(firsts, first)
		in.blocks = append(in.blocks, testBlock{entries: connect(first, func(k int) int32 {
			if k < links {
				return ^int32(k)
			}
			return int32(k - first)
		})})
	}
	values := make([]float64, len(in.nodes))
	for k := range values {
		values[k] = 0.1 + random.Float64()
		switch in.nodes[k].Kind {
		case Column:
			in.nodes[k].Constant = random.Float64()
		case Inequality:
			in.nodes[k].Constant = -random.Float64()
		}
	}
	for _, e := range in.entries {
		in.nodes[e.Row].Constant += e.Value * values[e.Col]
		in.nodes[e.Col].Constant += e.Value * values[e.Row]
	}
	in.links = in.nodes[:links]
	for b, first := range append(firsts[1:], len(in.nodes)) {
		in.blocks[b].nodes = in.nodes[firsts[b]:first]
	}
	return in
}

func (in *instance) solve(t *testing.T, threads int) (Result, []float64) {
	t.Helper()
	const chunks = 3
	values := make([]float64, len(in.nodes))
	p := &Problem{
		Links: in.links, Curves: make([]Curve, len(in.links)), LinkEntries: in.linkEntries,
		Chunks: chunks, Primal: values, Dual: values,
		Build: func(_, chunk int, b *Builder) {
			for k := chunk; k < len(in.blocks); k += chunks {
				b.Add(in.blocks[k].nodes, in.blocks[k].entries)
			}
		},
	}
	solver := Solver{Threads: threads}
	result, err := solver.Solve(t.Context(), p, Options{Penalty: 1e4, AbsoluteGap: 1e-7, RelativeGap: 1e-7, Feasibility: 1e-8, Cutoff: math.Inf(1)})
	if err != nil {
		t.Fatal(err)
	}
	copy(values, result.Links)
	return result, values
}

func (in *instance) simplexOptimum(t *testing.T) float64 {
	t.Helper()
	var model highs.Model
	byRow := make([][]Entry, len(in.nodes))
	for _, e := range in.entries {
		byRow[e.Row] = append(byRow[e.Row], e)
	}
	for k, node := range in.nodes {
		cost := node.Constant
		if node.Kind != Column {
			for _, e := range byRow[k] {
				model.Rows.Add(e.Col, e.Value)
			}
			model.Rows.EndRow()
			upper := math.Inf(1)
			if cost = 0; node.Kind == Equality {
				upper = node.Constant
			}
			model.RowLower, model.RowUpper = append(model.RowLower, node.Constant), append(model.RowUpper, upper)
		}
		model.Cost, model.Lower, model.Upper = append(model.Cost, cost), append(model.Lower, 0), append(model.Upper, math.Inf(1))
	}
	solver, err := highs.New()
	if err != nil {
		t.Fatal(err)
	}
	defer solver.Close()
	solver.Load(model)
	if status, err := solver.Run(t.Context()); err != nil || status != highs.Optimal {
		t.Fatalf("HiGHS: %v, %v", status, err)
	}
	return solver.Objective()
}

func TestAgreesWithSimplex(t *testing.T) {
	const trials = 100
	random, stalled := rand.New(rand.NewPCG(5, 6)), 0
	for trial := range trials {
		in := randomInstance(random, 1+random.IntN(40))
		result, values := in.solve(t, 1)
		if result.Status != Converged {
			stalled++
			continue
		}
		if want := in.simplexOptimum(t); math.Abs(result.Objective-want) > 1e-5*(1+math.Abs(want)) {
			t.Errorf("trial %d: objective %v, want %v", trial, result.Objective, want)
		}
		activity := make([]float64, len(in.nodes))
		for _, e := range in.entries {
			activity[e.Row] += e.Value * values[e.Col]
		}
		for k, node := range in.nodes {
			excess := activity[k] - node.Constant
			if tolerance := 1e-4 * (1 + math.Abs(node.Constant)); node.Kind != Column && excess < -tolerance || node.Kind == Equality && excess > tolerance {
				t.Errorf("trial %d: row %d is off by %v", trial, k, excess)
			}
		}
	}
	if stalled > trials/50 {
		t.Errorf("%d of %d solves stalled", stalled, trials)
	}
}

func TestThreadsDoNotChangeTheAnswer(t *testing.T) {
	in := randomInstance(rand.New(rand.NewPCG(7, 8)), 600)
	_, one := in.solve(t, 1)
	if _, three := in.solve(t, 3); !slices.Equal(one, three) {
		t.Error("the values differ between one thread and three")
	}
}

type square struct{}

func (square) Value(x float64) float64    { return x * x }
func (square) Slope(x float64) float64    { return 2 * x }
func (square) Curvature(float64) float64  { return 2 }
func (square) Best(price float64) float64 { return max(price/2, 0) }
func (square) End() float64               { return math.Inf(1) }

// supply is the problem in which n blocks with x <= 1 meet a demand, and v >= Σx costs v².
func supply(n int, demand float64) *Problem {
	return &Problem{
		Links:       []Node{{Kind: Column}, {Kind: Inequality}, {Kind: Inequality, Elastic: true, Constant: demand}},
		Curves:      []Curve{square{}, nil, nil},
		LinkEntries: []Entry{{1, 0, 1}},
		Chunks:      1,
		Build: func(_, _ int, b *Builder) {
			for range n {
				b.Add([]Node{{Kind: Column, ID: NoID}, {Kind: Inequality, ID: NoID, Constant: -1}}, []Entry{{1, 0, -1}, {^1, 0, -1}, {^2, 0, 1}})
			}
		},
	}
}

func TestCurvatureAndShortfall(t *testing.T) {
	var solver Solver
	options := Options{Penalty: 1e4, RelativeGap: 1e-9, Feasibility: 1e-9, Cutoff: math.Inf(1)}
	result, err := solver.Solve(t.Context(), supply(20, 7), options)
	if err != nil || math.Abs(result.Objective-49) > 1e-6 || math.Abs(result.Links[2]-14) > 1e-4 || result.Shortfall > 1e-8 {
		t.Errorf("got %+v, %v; want the objective 7² and the price 2·7", result, err)
	}
	if result, err = solver.Solve(t.Context(), supply(20, 30), options); err != nil || result.Shortfall < 0.1 {
		t.Errorf("got %+v, %v; want a shortfall", result, err)
	}
	options.Cutoff, options.CutoffGap = 10, 1
	if result, err = solver.Solve(t.Context(), supply(20, 7), options); err != nil || result.Status != CutOff || result.Bound > 49 {
		t.Errorf("got %+v, %v; want a cutoff with a bound up to 49", result, err)
	}
}

func TestStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var solver Solver
	if _, err := solver.Solve(ctx, supply(20, 7), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}

func TestRefusesAHugeBlock(t *testing.T) {
	p := &Problem{Chunks: 1, Build: func(_, _ int, b *Builder) { b.Add(make([]Node, mostNodes+1), nil) }}
	var solver Solver
	if _, err := solver.Solve(t.Context(), p, Options{}); !errors.Is(err, ErrUnsuited) {
		t.Errorf("got %v, want ErrUnsuited", err)
	}
}
