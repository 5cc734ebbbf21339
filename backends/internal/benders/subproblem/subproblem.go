// Package subproblem solves the Benders subproblem at a point of the master, and turns its multipliers
// into cuts.
//
// The subproblem is copied into parts in one standard form (part.go). Each part has an engine: a sort for
// components with a single row (knapsack.go), the block interior-point solver (interior.go) or HiGHS
// (simplex.go). An engine only proposes multipliers. The cut is computed from them by weak duality
// (cuts.go), so it is valid however inexact they are.
//
// Components that share nothing are gathered into groups. A group with costs has a variable in the master
// that estimates them, and gets its own cuts.
package subproblem

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/internal/parallel"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// Subproblem is the projected part of a problem. Its points and cuts number the master's columns from 0.
type Subproblem struct {
	Layout

	problem     *problem.Problem
	options     solve.Options
	masterIndex []int32 // of each of the problem's columns, or -1
	lower       []float64
	upper       []float64
	core        []float64
	onlyLoosens []bool // of each master column: raising it tightens no row
	parts       []*part
	freed       []freedColumn
}

// NoEstimate is the estimate of a feasibility cut.
const NoEstimate = -1

// Cut is the inequality estimate >= Constant + Coefs·m[Cols]. A feasibility cut has 0 for the estimate.
type Cut struct {
	Estimate int
	Cols     []int32
	Coefs    []float64
	Constant float64
}

// Request is a point to separate.
type Request struct {
	Point     []float64
	Estimates []float64
	// Bound is the master's objective. Prices, unless nil, are the master's costs less what its own rows pay.
	Bound  float64
	Prices []float64
	// Solution asks for a solution if the point has one that may cost less than Cutoff.
	Solution bool
	Cutoff   float64
	// Accuracy is the error in the objective that matters.
	Accuracy float64
	// Careful uses simplex in place of the interior-point solver.
	Careful bool
}

// Answer is what became of a request.
type Answer struct {
	Cuts []Cut // violated or not
	// Solved says that Fill has a solution, whose master columns are Point and whose cost is Value. Point
	// differs from the request's where the engine has improved the columns in cones. Without a solution,
	// Value is a rough objective at the point, +Inf if that is infeasible, or NaN if the engine does not say.
	Solved bool
	Point  []float64
	Value  float64
	// Tangents are the places at which the cones support the cuts.
	Tangents  []Tangent
	Unbounded bool // if it is feasible
	// Work is what the solve took, in multiplications and entries read. It does not depend on the threads.
	Work int
}

// Infeasible reports whether the answer has a feasibility cut.
func (a *Answer) Infeasible() bool {
	return slices.ContainsFunc(a.Cuts, func(c Cut) bool { return c.Estimate == NoEstimate })
}

// Tangent names a ratio v/y of one of the problem's cones.
type Tangent struct {
	Cone  int
	Ratio float64
}

// outcome is one part's share of an answer.
type outcome struct {
	cuts              []Cut
	tangents          []Tangent
	moved             []float64 // the point with its freed columns, if any were
	value             float64   // see Answer.Value
	valued            bool
	solved, unbounded bool
}

// New copies the subproblem out of the problem.
func New(ctx context.Context, p *problem.Problem, division *problem.Split, options solve.Options) (*Subproblem, error) {
	s := &Subproblem{problem: p, options: options, masterIndex: make([]int32, p.NumCols()), Layout: Layout{Cheap: true, Work: division.SubCols}}
	for col := range s.masterIndex {
		s.masterIndex[col] = -1
		if !division.Projected(col) {
			s.masterIndex[col] = int32(len(s.MasterCols))
			s.MasterCols = append(s.MasterCols, int32(col))
			s.lower, s.upper = append(s.lower, p.Lower[col]), append(s.upper, p.Upper[col])
		}
	}
	if err := s.buildParts(ctx, division); err != nil {
		return nil, err
	}
	s.findCore()
	s.findFreed(division)
	for _, p := range s.parts {
		p.findDemandingBlocks()
		if p.interior != nil {
			p.interior.survey()
		}
	}
	return s, nil
}

// MasterIndex returns the master's number for one of the problem's master columns.
func (s *Subproblem) MasterIndex(col int32) int32 { return s.masterIndex[col] }

// Core returns a point of the master's box at which the subproblem has room in every row, where that can be told.
func (s *Subproblem) Core() []float64 { return s.core }

// Settle says that a master column will keep one value from now on, so that cuts need not be strong in it.
func (s *Subproblem) Settle(col int32, value float64) { s.core[col] = value }

// Close frees the solvers.
func (s *Subproblem) Close() {
	for _, p := range s.parts {
		p.simplex.close()
	}
}

// Separate solves the subproblem at a point.
func (s *Subproblem) Separate(ctx context.Context, request Request) (Answer, error) {
	outcomes, errs := make([]outcome, len(s.parts)), make([]error, len(s.parts))
	parallel.For(s.options.Threads, len(s.parts), func(_, k int) {
		outcomes[k], errs[k] = s.parts[k].separate(ctx, &request)
	})
	if err := ctx.Err(); err != nil {
		return Answer{}, err
	}
	answer := Answer{Solved: true, Point: request.Point}
	for _, o := range outcomes {
		answer.Cuts = append(answer.Cuts, o.cuts...)
		answer.Tangents = append(answer.Tangents, o.tangents...)
		answer.Solved = answer.Solved && o.solved
		answer.Unbounded = answer.Unbounded || o.unbounded
		if o.moved != nil {
			answer.Point = o.moved
		}
	}
	if answer.Value = math.NaN(); len(outcomes) == 1 && outcomes[0].valued {
		answer.Value = outcomes[0].value
	}
	if answer.Solved {
		answer.Value = s.value(answer.Point)
	}
	return answer, errors.Join(errs...)
}

func (p *part) separate(ctx context.Context, request *Request) (outcome, error) {
	if !request.Careful {
		if cuts := p.shortCuts(request.Point); request.violated(cuts) {
			return outcome{cuts: cuts, value: math.Inf(1), valued: true}, nil
		}
	}
	switch {
	case p.knapsacks != nil:
		return p.separateKnapsacks(request), nil
	case p.interior != nil && !request.Careful:
		o, err := p.interior.separate(ctx, request)
		if !errors.Is(err, errStalled) {
			return o, err
		}
	}
	return p.simplex.separate(ctx, request)
}

func (s *Subproblem) value(point []float64) float64 {
	value := s.problem.Offset + s.Offset
	for k, col := range s.MasterCols {
		value += s.problem.Cost[col] * point[k]
	}
	for _, p := range s.parts {
		if p.hasCost {
			for j, x := range p.primal {
				value += p.cost[j] * x
			}
		}
	}
	return value
}

// Fill writes the last answer's solution into x, over all the problem's columns.
func (s *Subproblem) Fill(x []float64, answer *Answer) {
	p := s.problem
	for col := range x {
		x[col] = anchor(p.Lower[col], p.Upper[col])
	}
	for k, col := range s.MasterCols {
		x[col] = answer.Point[k]
	}
	for _, part := range s.parts {
		for j, value := range part.primal {
			if value = min(value, part.upper[j]); value > 0 {
				col, direction := decode(part.source[j])
				x[col] += direction * value
			}
		}
	}
}

// roundingError is the share of a cut's terms below which a violation says nothing.
const roundingError = 1e-10

// violated reports whether any of the cuts separates the request's point.
func (r *Request) violated(cuts []Cut) bool {
	for _, cut := range cuts {
		excess, size := cut.Constant, math.Abs(cut.Constant)
		for k, col := range cut.Cols {
			term := cut.Coefs[k] * r.Point[col]
			excess, size = excess+term, size+math.Abs(term)
		}
		least := 10 * roundingError * size
		if cut.Estimate != NoEstimate {
			excess -= r.Estimates[cut.Estimate]
			least = max(least, r.Accuracy/float64(len(r.Estimates)))
		}
		if excess > least {
			return true
		}
	}
	return false
}

// perturb moves a point by the share ε of the way to the core.
func (s *Subproblem) perturb(point []float64) []float64 {
	moved := make([]float64, len(point))
	for k, x := range point {
		moved[k] = x + s.options.Epsilon*(s.core[k]-x)
	}
	return moved
}
