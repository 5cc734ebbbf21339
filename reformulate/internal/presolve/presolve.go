// Package presolve makes a problem smaller and tighter, and brings the ways of writing one model to one form.
// docs/presolve.md lists what it does.
//
// A reduction is a function that reads a view of the problem (view.go) and tells an editor what to change
// (editor.go). Its changes are applied before the next one runs (apply.go), so each reads a plain problem. The
// reductions take turns until none finds anything. Those that find nothing share one view, and copy nothing.
package presolve

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// reduction looks for one kind of change. It has to note each change that it makes.
type reduction func(*editor)

// The reductions, in their order.
var reductions = []reduction{
	singletonRowsToBounds,
	mergeTerms,
	expandSquares,
	curvedRowsToBounds,
	nameArguments,
	complementBinaries,
	unifyClosestAssignment,
	divideRows,
	mergeBlocks,
	removeDuplicateRows,
	removeImpliedTotals,
	removePartsOfLoads,
	removeFloorsUnderGains,
	skipFreeGates,
	removeSurplus,
	substituteNames,
	removeFixedAndIdle,
	relaxEqualities,
	gateLimits,
	deriveLinks,
	removeRowsThatLinksImply,
	tightenCoefficients,
	removeSentinels,
	relaxChoices,
	relaxIntegrality,
	mergeAlikeOptions,
	addTotalCapacity,
}

const (
	// maxRounds is the number of turns that each reduction gets at most.
	maxRounds = 12
	// A problem with more than smallProblem nonzeros is copied only for a change that is essential, or that
	// removes the share worthwhileShrink of them. It takes fruitfulShrink to give all reductions another turn.
	smallProblem     = 100_000
	worthwhileShrink = 0.05
	fruitfulShrink   = 0.25
)

// Result is a presolved problem.
type Result struct {
	// Problem is the input itself if nothing was changed.
	Problem *problem.Problem
	undos   []*undo
	notes   tally
	// placeholder says that the last column stands for nothing; see placeholder.go.
	placeholder bool
}

// Run presolves a problem. Points whose objective is above the cutoff may be lost; +Inf keeps an optimum.
func Run(p *problem.Problem, cutoff float64) *Result { return run(p, cutoff, reductions) }

func run(p *problem.Problem, cutoff float64, reductions []reduction) *Result {
	r := &Result{Problem: p}
	if hasEmptyRange(p) {
		return r
	}
	v := newView(p, cutoff)
	for turn, idle := 0, 0; idle < len(reductions) && turn < maxRounds*len(reductions); turn++ {
		e := newEditor(v)
		reductions[turn%len(reductions)](e)
		if e.conflict != nil {
			return infeasible(p, e.Problem, e.conflict)
		}
		if idle++; r.accept(e) {
			if v = newView(r.Problem, cutoff); e.outweighs(fruitfulShrink) {
				idle = 0
			}
		}
	}
	e := newEditor(v)
	dropImpliedBounds(e)
	r.accept(e)
	r.keepProjectable(p)
	return r
}

// hasEmptyRange reports whether some column's bounds leave it no value, or an integer none but by rounding.
// The solvers see that at once, and the reductions need not think of it.
func hasEmptyRange(p *problem.Problem) bool {
	for col, lower := range p.Lower {
		if p.Integer[col] {
			lower = math.Ceil(lower)
		}
		if lower > p.Upper[col] {
			return true
		}
	}
	return false
}

// outweighs reports whether the changes are essential, or remove a share of the nonzeros, or the problem is small.
func (e *editor) outweighs(share float64) bool {
	nonzeros := len(e.Rows.Index)
	return e.essential || nonzeros <= smallProblem || float64(e.removed) >= share*float64(nonzeros)
}

// accept applies an editor's changes if they are worth it.
func (r *Result) accept(e *editor) bool {
	if len(e.notes.entries) == 0 || !e.outweighs(worthwhileShrink) {
		return false
	}
	out, u := e.apply()
	r.Problem, r.undos = out, append(r.undos, u)
	r.notes.add(e.notes)
	return true
}

// Back maps a solution of the presolved problem to one of the input that is no worse. It may return x itself.
func (r *Result) Back(x []float64) []float64 {
	if r.placeholder {
		x = slices.Clip(x[:r.Problem.NumCols()-1])
	}
	for _, u := range slices.Backward(r.undos) {
		x = u.back(x)
	}
	return x
}

// Forward maps a point of the input to a guess for the presolved problem. It may return x itself.
func (r *Result) Forward(x []float64) []float64 {
	for _, u := range r.undos {
		x = u.forward(x)
	}
	if r.placeholder {
		x = append(slices.Clip(x), 0)
	}
	return x
}

// Notes returns sentences that say what was done.
func (r *Result) Notes() []string { return r.notes.sentences() }

// infeasible returns p with the row 0 >= 1, which is named after the row of reduced that cannot hold. The rest
// stays, so that the problem is explained and split as p is.
func infeasible(p, reduced *problem.Problem, c *conflict) *Result {
	row := problem.Family{Name: reduced.RowLabel(c.row), First: p.NumRows(), Len: 1, Derived: true}
	sentence := "No point has %s under the cutoff."
	if c.row != problem.Objective {
		family, _ := reduced.Constraints.Find(c.row)
		row.Origin, sentence = family.Origin, "No point is feasible: the other rows and the bounds leave no room for %s."
	}
	out := *p
	r := &Result{Problem: &out}
	r.notes.count(sentence, problem.Families{row}, row.First)
	row.Name += ".infeasible"
	out.Constraints = append(slices.Clip(p.Constraints), row)
	out.Rows.Start = slices.Clip(p.Rows.Start)
	out.Rows.EndRow()
	out.RowLower, out.RowUpper = append(slices.Clip(p.RowLower), 1), append(slices.Clip(p.RowUpper), inf)
	return r
}
