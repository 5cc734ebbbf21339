// Package subproblem solves the Benders subproblem at a point of the master, and turns its multipliers
// into cuts.
//
// The subproblem is copied into parts in one standard form (package standard). Each part has engines that are
// tried in turn: the one that suits its structure (packages knapsack, gub and interior), and then HiGHS (package
// simplex). An engine only proposes multipliers. The cut is computed from them by weak duality, so it is valid
// however inexact they are.
//
// Components that share nothing are gathered into groups. A group with costs has a variable in the master
// that estimates them, and gets its own cuts.
package subproblem

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem/gub"
	"cpsl/backends/internal/benders/subproblem/interior"
	"cpsl/backends/internal/benders/subproblem/knapsack"
	"cpsl/backends/internal/benders/subproblem/simplex"
	"cpsl/backends/internal/benders/subproblem/standard"
	"cpsl/internal/parallel"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// Subproblem is the projected part of a problem. Its points and cuts number the master's columns from 0.
type Subproblem struct {
	Layout

	problem *problem.Problem
	threads int
	epsilon float64
	master  *standard.Master
	parts   []*part
}

// part is a part of the standard form, with what solves it.
type part struct {
	form    *standard.Part
	screen  *standard.Screen  // nil where the engine makes those cuts itself
	engines []standard.Engine // in the order in which they are tried; the last is the careful one
	forcing *standard.Forcing // nil unless the blocks force columns above 0
	keyed   *gub.Engine       // the first of them, if it is that
	primal  []float64         // of the last solve
}

// WidestWay is the most that the way to the cutoff counts for in the accuracy of a relaxer.
const WidestWay = standard.WidestWay

// NoEstimate is the estimate of a feasibility cut.
const NoEstimate = standard.NoEstimate

type (
	// Cut is the inequality estimate >= Constant + Coefs·m[Cols]. A feasibility cut has 0 for the estimate.
	Cut = standard.Cut
	// Request is a point to separate.
	Request = standard.Request
	// Box is a region of the master.
	Box = standard.Box
	// MasterRow is a row of its columns.
	MasterRow = standard.MasterRow
)

// Answer is what became of a request. One with neither a solution nor a violated cut says that the numerics could
// not settle the point: a cut that cannot be proved is never given.
type Answer struct {
	Cuts []Cut // violated or not
	// Solved says that Fill has a solution, whose master columns are Point and whose cost is Value. Point
	// differs from the request's where the engine has improved the columns in cones. Without a solution,
	// Value is a rough objective at the point, +Inf if that is infeasible, or NaN if the engine does not say.
	Solved    bool
	Point     []float64
	Value     float64
	Unbounded bool // if it is feasible
	// Stiffness, from a relaxer, is the curvature of the value in each integer column that is not whole,
	// and then in each of the box's rows.
	Stiffness []float64
	// RowSum is a feasibility cut that holds in that box only. Its sum with the cuts proves the bound.
	RowSum Cut
	// Work is what the solve took, in multiplications and entries read. It does not depend on the threads.
	Work int
}

// Infeasible reports whether the answer has a feasibility cut.
func (a *Answer) Infeasible() bool {
	return slices.ContainsFunc(a.Cuts, func(c Cut) bool { return c.Estimate == NoEstimate })
}

// New copies the subproblem out of the problem.
func New(ctx context.Context, p *problem.Problem, division *problem.Split, options solve.Options) (*Subproblem, error) {
	form, err := standard.New(ctx, p, division, options)
	if err != nil {
		return nil, err
	}
	s := &Subproblem{problem: p, threads: options.Threads, epsilon: options.Epsilon, master: form.Master}
	s.Layout = Layout{MasterCols: form.Master.Cols, Floors: form.Floors, Offset: form.Offset, Work: division.SubCols, Cheap: true}
	for _, part := range form.Parts {
		s.parts = append(s.parts, newPart(part, options))
		s.Cheap = s.Cheap && part.Kind == standard.OneRow
	}
	return s, nil
}

func newPart(form *standard.Part, options solve.Options) *part {
	p, epsilon := &part{form: form}, options.Epsilon
	if form.Kind == standard.OneRow {
		p.engines = append(p.engines, knapsack.New(form, epsilon))
		return p
	}
	p.forcing = standard.NewForcing(form)
	if options.Subsolver == solve.AutoSubsolver {
		if p.keyed = gub.New(form); p.keyed != nil {
			p.engines = append(p.engines, p.keyed)
		}
	}
	if form.Kind == standard.SmallBlocks {
		p.engines = append(p.engines, interior.New(form, epsilon))
	}
	p.screen, p.engines = standard.NewScreen(form), append(p.engines, simplex.New(form, epsilon))
	return p
}

// Core returns a point of the master's box at which the subproblem has room in every row, where that can be told.
func (s *Subproblem) Core() []float64 { return s.master.Core }

// Settle says that a master column will keep one value from now on, so that cuts need not be strong in it.
func (s *Subproblem) Settle(col int32, value float64) { s.master.Core[col] = value }

// Close frees the solvers.
func (s *Subproblem) Close() {
	for _, p := range s.parts {
		for _, engine := range p.engines {
			engine.Close()
		}
	}
}

// ShortRows returns feasibility cuts for rows of the blocks that cannot hold at a point, whatever the other rows do.
func (s *Subproblem) ShortRows(point []float64) (cuts []Cut) {
	for _, p := range s.parts {
		if cuts = append(cuts, p.screenCuts(point)...); p.forcing != nil {
			more, _ := p.forcing.Cuts(point)
			cuts = append(cuts, more...)
		}
	}
	return cuts
}

func (p *part) screenCuts(point []float64) (cuts []Cut) {
	if p.screen != nil {
		cuts = p.screen.Cuts(point)
	}
	if p.keyed != nil {
		cuts = append(cuts, p.keyed.Aggregates(point)...)
	}
	return cuts
}

// cutterSource is an engine that is fast enough to run at every node, and can do so beside itself.
type cutterSource interface {
	Cutter() func(point []float64) (cuts []Cut, work int)
}

// Cutter returns a source of cuts for the parts whose engines have one.
func (s *Subproblem) Cutter() Cutter {
	var cutters []Cutter
	for _, p := range s.parts {
		if p.forcing != nil {
			cutters = append(cutters, p.forcing.Cuts)
		}
		if source, ok := p.engines[0].(cutterSource); ok {
			if cutter := source.Cutter(); cutter != nil {
				cutters = append(cutters, cutter)
			}
		}
	}
	if cutters == nil {
		return nil
	}
	return func(point []float64) (cuts []Cut, work int) {
		for _, cutter := range cutters {
			more, spent := cutter(point)
			cuts, work = append(cuts, more...), work+spent
		}
		return cuts, work
	}
}

// Separate solves the subproblem at a point.
func (s *Subproblem) Separate(ctx context.Context, request Request) (Answer, error) {
	outcomes, errs := make([]standard.Outcome, len(s.parts)), make([]error, len(s.parts))
	parallel.For(s.threads, len(s.parts), func(_, k int) {
		outcomes[k], errs[k] = s.parts[k].separate(ctx, &request)
	})
	if err := ctx.Err(); err != nil {
		return Answer{}, err
	}
	answer := Answer{Solved: true, Point: slices.Clone(request.Point)}
	for k, o := range outcomes {
		answer.Cuts = append(answer.Cuts, o.Cuts...)
		answer.Solved = answer.Solved && o.Solved
		answer.Unbounded = answer.Unbounded || o.Unbounded
		answer.Work += o.Work
		s.parts[k].primal = o.Primal
		for col, x := range o.Point {
			if x != request.Point[col] {
				answer.Point[col] = x
			}
		}
	}
	if answer.Value = s.roughValue(&request, outcomes); answer.Solved {
		answer.Value = s.value(answer.Point)
	}
	return answer, errors.Join(errs...)
}

func (p *part) separate(ctx context.Context, request *Request) (o standard.Outcome, err error) {
	engines := p.engines
	if request.Careful {
		engines = engines[len(engines)-1:]
	} else {
		if cuts := p.screenCuts(request.Point); request.Violated(cuts) {
			return standard.Outcome{Cuts: cuts, Value: math.Inf(1), Valued: true, Work: p.form.Entries()}, nil
		}
	}
	work := 0
	for _, engine := range engines {
		o, err = engine.Separate(ctx, request)
		if work += o.Work; !errors.Is(err, standard.ErrStalled) {
			break
		}
	}
	o.Work = work
	return o, err
}

// roughValue returns the objective that the engines report, or NaN unless all do. Each has the other parts at
// the request's own values, so it tells how far its part moves the objective from there.
func (s *Subproblem) roughValue(request *Request, outcomes []standard.Outcome) float64 {
	base := s.master.Offset
	for k, x := range request.Point {
		base += s.master.Cost[k] * x
	}
	for _, estimate := range request.Estimates {
		base += estimate
	}
	value := base
	for _, o := range outcomes {
		if !o.Valued {
			return math.NaN()
		}
		value += o.Value - base
	}
	return value
}

func (s *Subproblem) value(point []float64) float64 {
	value := s.master.Offset
	for k, x := range point {
		value += s.master.Cost[k] * x
	}
	for _, p := range s.parts {
		if p.form.HasCost {
			for j, x := range p.primal {
				value += p.form.Cost[j] * x
			}
		}
	}
	return value
}

// Fill writes the last answer's solution into x, over all the problem's columns.
func (s *Subproblem) Fill(x []float64, answer *Answer) {
	for col := range x {
		x[col] = standard.Anchor(s.problem.Lower[col], s.problem.Upper[col])
	}
	for k, col := range s.MasterCols {
		x[col] = answer.Point[k]
	}
	for _, p := range s.parts {
		p.form.AddTo(x, p.primal)
	}
}
