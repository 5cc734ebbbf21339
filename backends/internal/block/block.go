// Package block is an interior-point solver for problems made of many small blocks:
//
//	minimise c·x + Σ f(x)  subject to  a·x >= b or a·x = b for each row,  x >= 0.
//
// Each block has columns and rows of its own, and all blocks share a few linking rows and columns. A linking
// column may have a convex cost f (curve.go), or its perspective (perspective.go).
//
// Rows and columns are treated alike, as nodes. A node has a variable p (a column's value, a row's
// multiplier) and a complement w (a column's reduced cost, a row's slack), which an equality lacks.
// Mehrotra's predictor-corrector drives every product p·w to zero together. Its Newton matrix is
// quasi-definite, so it can be factored in any order: each block's nodes go first, sparsest first, and
// leave a small dense system on the linking nodes.
//
// Blocks with the same sparsity pattern take the same arithmetic. It is traced once into a program that
// then runs on a pack of such blocks at a time, one in each vector lane (package lanes). An iteration is
// three passes over the packs, each of which recomputes the block's factor in the cache instead of
// reading it from memory.
//
// Packs are dealt into shards that depend on the problem alone, and the shards' sums are added in order,
// so the answer is the same on any number of threads.
package block

import (
	"context"
	"errors"
	"sync"

	"cpsl/backends/internal/block/lanes"
)

// Kind says what a node is.
type Kind uint8

// The kinds of node.
const (
	Column     Kind = iota // x >= 0
	Inequality             // a·x >= b
	Equality               // a·x = b
	elastic                // a column that the solver adds to an elastic row
)

func (k Kind) isRow() bool { return k == Inequality || k == Equality }

// NoID marks a node whose value the caller does not want.
const NoID = -1

// Node is a row or a column. With a fifth field the compiler would no longer keep it in registers.
type Node struct {
	Kind Kind
	// Elastic lets a row fall short of its right-hand side, at a price. Marking every row that the zero
	// point violates makes the problem feasible and its multipliers bounded.
	Elastic  bool
	ID       int32   // where a block node's value goes in Problem.Primal or Problem.Dual
	Constant float64 // a column's cost, or a row's right-hand side
}

// Entry is a coefficient. In a block, Row and Col number the block's nodes, and ^k is the k-th linking node.
// At most one of the two is a linking node, and no place has two entries.
type Entry struct {
	Row, Col int32
	Value    float64
}

// Problem is the linking part of a problem, and a way to get its blocks.
type Problem struct {
	Links       []Node
	Curves      []Curve // of each linking node; nil for a row or a linear cost
	LinkEntries []Entry // between linking nodes, by their numbers
	// Perspectives are the costs of linking columns that have no curve.
	Perspectives []Perspective
	// Sizes has a typical value for some of the linking columns. The others' are estimated.
	Sizes map[int32]float64
	// Fixed lists those that stay at that value. The blocks keep the patterns that they have while such a column is free.
	Fixed []int32

	// Build adds one chunk of the blocks. It is called once for each, from up to Solver.Threads workers.
	// Neighbours that touch the same linking nodes are the fastest to solve.
	Chunks int
	Build  func(worker, chunk int, b *Builder)

	// Primal and Dual receive the values of the blocks' columns and rows. Either may be nil.
	Primal, Dual []float64
	// Start has the old values of the linking nodes for a warm start, and 0 for one with a curve. Those of the
	// blocks are in Primal and Dual, which are then cleared before they receive the new ones.
	Start []float64
}

// Options say what to solve for, and how well.
type Options struct {
	// Penalty is the price of an elastic row, in multiples of the multiplier that the problem's scale
	// suggests. With 0 the solver minimises the sum of their relative shortfalls, and costs should be zero.
	Penalty float64
	// Warmth is the share of the way from the cold start to the old values at which to start: from 0, to below 1.
	Warmth float64
	// Offset is added to the objective.
	Offset float64
	// The solve ends when the rows hold to Feasibility, relative to their size, and the gap is within
	// AbsoluteGap or RelativeGap.
	AbsoluteGap, RelativeGap, Feasibility float64
	// It also ends when the bound has passed Cutoff, and the gap is within CutoffGap or a fraction of the
	// bound's lead. The multipliers are then good for a cut, but the point need not be feasible.
	Cutoff, CutoffGap float64
	// Slack is the share of the objective's way to Cutoff that the gap may be in any case. That way counts for at most
	// WidestWay of the objective.
	Slack, WidestWay float64
}

// Status says how a solve ended.
type Status int

// The ways in which a solve ends.
const (
	Stalled Status = iota // no more progress; the values are the last iterate's
	Converged
	CutOff
)

// Result is the end of a solve. Its figures are the solver's own, and not yet proof of anything.
type Result struct {
	Status           Status
	Objective, Bound float64
	Shortfall        float64   // the largest relative shortfall of an elastic row
	Links            []float64 // the values of the linking columns, and the multipliers of the linking rows
	Iterations       int
	Work             int // in units of about one entry read from a sparse matrix

	method *method
}

// ErrUnsuited says that a block or the linking part is too large for this method.
var ErrUnsuited = errors.New("the problem's blocks or its linking part are too large for the block solver")

// Solver solves one problem at a time, and keeps its compiled programs and its memory for the next.
type Solver struct {
	Threads int

	mutex    sync.Mutex
	patterns map[string]*pattern
	builders []*Builder
	scratch  [][]lanes.Vec // each worker's registers
	vectors  pool[lanes.Vec]
	indices  pool[int32]
}

// Solve returns the context's error if that ends first.
func (s *Solver) Solve(ctx context.Context, p *Problem, options Options) (Result, error) {
	iterations, work := 0, 0
	first := 0 // a warm start comes before the first strategy, with that one's steps
	if options.Warmth > 0 {
		first = -1
	}
	for k := first; ; k++ {
		m, err := s.newMethod(ctx, p, options)
		if err != nil {
			return Result{}, err
		}
		if m.strategy = strategies[max(k, 0)]; k < 0 {
			m.warmStart(p)
		}
		result, err := m.iterate(ctx)
		if err != nil {
			return Result{}, err
		}
		work += m.work * (result.Iterations + setupIterations)
		if iterations += result.Iterations; result.Status != Stalled || k == len(strategies)-1 {
			if options.Warmth > 0 {
				clear(p.Primal)
				clear(p.Dual)
			}
			m.extract(p)
			result.Iterations, result.Work = iterations, work
			return result, nil
		}
	}
}
