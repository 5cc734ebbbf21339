package conflict

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"time"

	"cpsl/internal/certificate"
	"cpsl/internal/driver"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// part is a relaxation of the model: some of its rows, with the columns that they hold, and no objective.
type part struct {
	rows       []int // in order
	nominal    bool  // without deviations
	continuous bool  // without integrality

	onlyBounds bool // of the bounds, only the kept ones and these
	bounds     []int
}

func size(p *problem.Problem) int {
	total := p.NumRows() + len(p.Rows.Index)
	for _, row := range p.UncertainRows {
		total += len(row.Terms)
	}
	return total
}

// place returns where an item is in an ordered list, or -1.
func place(list []int, item int) int {
	if at, found := slices.BinarySearch(list, item); found {
		return at
	}
	return -1
}

// columns returns the columns that the part's rows hold, in order.
func (t part) columns(p *problem.Problem) []int {
	held := make([]bool, p.NumCols())
	hold := func(cols ...int32) {
		for _, col := range cols {
			if col != problem.None {
				held[col] = true
			}
		}
	}
	for _, row := range t.rows {
		cols, _ := p.Rows.Row(row)
		hold(cols...)
	}
	for _, term := range p.Convex {
		if place(t.rows, int(term.Row)) >= 0 {
			hold(term.Cols...)
		}
	}
	for _, row := range p.UncertainRows {
		if place(t.rows, int(row.Row)) >= 0 {
			for _, term := range row.Terms {
				hold(term.Col)
			}
		}
	}
	for _, d := range slices.Backward(p.Definitions) {
		if held[d.Col] {
			hold(d.Args.Index...)
		}
	}
	return slices.DeleteFunc(indices(p.NumCols()), func(col int) bool { return !held[col] })
}

// problem returns the part as a compiled problem of its own.
func (t part) problem(p *problem.Problem) *problem.Problem {
	cols := t.columns(p)
	q := &problem.Problem{
		Cost: make([]float64, len(cols)), ObjectiveName: p.ObjectiveName, Uncertainties: p.Uncertainties, Keys: p.Keys,
		Variables: restrict(p.Variables, cols), Constraints: restrict(p.Constraints, t.rows),
	}
	newCol, kept := make([]int32, p.NumCols()), keptBounds(p)
	for k, col := range cols {
		lower, upper := p.Lower[col], p.Upper[col]
		if t.onlyBounds && !kept[col] {
			if place(t.bounds, side(col, false)) < 0 {
				lower = math.Inf(-1)
			}
			if place(t.bounds, side(col, true)) < 0 {
				upper = math.Inf(1)
			}
		}
		newCol[col] = int32(k)
		q.Lower, q.Upper, q.Integer = append(q.Lower, lower), append(q.Upper, upper), append(q.Integer, p.Integer[col] && !t.continuous)
	}
	for _, row := range t.rows {
		cols, values := p.Rows.Row(row)
		for k, col := range cols {
			q.Rows.Add(newCol[col], values[k])
		}
		q.Rows.EndRow()
		q.RowLower, q.RowUpper = append(q.RowLower, p.RowLower[row]), append(q.RowUpper, p.RowUpper[row])
	}
	for _, term := range p.Convex {
		if term.Row = int32(place(t.rows, int(term.Row))); term.Row >= 0 {
			term.Cols = slices.Clone(term.Cols)
			for k, col := range term.Cols {
				term.Cols[k] = newCol[col]
			}
			q.Convex = append(q.Convex, term)
		}
	}
	for _, d := range p.Definitions {
		if place(cols, int(d.Col)) >= 0 {
			d.Col, d.Args.Index = newCol[d.Col], slices.Clone(d.Args.Index)
			for k, col := range d.Args.Index {
				d.Args.Index[k] = newCol[col]
			}
			q.Definitions = append(q.Definitions, d)
		}
	}
	dropDeviations := t.nominal && nominalIsPossible(p)
	for _, row := range p.UncertainRows {
		if row.Row = int32(place(t.rows, int(row.Row))); row.Row >= 0 && !dropDeviations {
			row.Terms = slices.Clone(row.Terms)
			for k, term := range row.Terms {
				if term.Col != problem.None {
					row.Terms[k].Col = newCol[term.Col]
				}
			}
			q.UncertainRows = append(q.UncertainRows, row)
		}
	}
	return q
}

// nominalIsPossible reports whether every uncertainty set holds its nominal values. If not, the nominal
// model is no relaxation of the robust one.
func nominalIsPossible(p *problem.Problem) bool {
	return !slices.ContainsFunc(p.Uncertainties, func(u problem.Uncertainty) bool {
		return slices.ContainsFunc(u.FacetLower, func(lower float64) bool { return lower > 0 }) ||
			slices.ContainsFunc(u.FacetUpper, func(upper float64) bool { return upper < 0 })
	})
}

// restrict returns the families of the given rows or columns alone.
func restrict(families problem.Families, items []int) problem.Families {
	var out problem.Families
	first := 0
	for _, group := range byFamily(families, items) {
		old, _ := families.Find(group[0])
		family := *old
		if family.First, family.Len = first, len(group); family.Len < old.Len {
			family.Axes = nil
			for _, axis := range old.Axes {
				atoms := make([]int32, len(group))
				for k, item := range group {
					atoms[k] = axis.Atoms[item-old.First]
				}
				family.Axes = append(family.Axes, problem.Axis{Set: axis.Set, Atoms: atoms})
			}
		}
		out, first = append(out, family), first+len(group)
	}
	return out
}

type verdict int

const (
	undecided verdict = iota
	feasible
	infeasible
)

// try decides whether a part is feasible, in at most a third of the time that is left.
func (f *finder) try(ctx context.Context, t part) verdict {
	if len(t.rows) == 0 {
		return feasible
	}
	if ctx.Err() != nil {
		return undecided
	}
	q := t.problem(f.p)
	f.work -= trialWork + size(q)
	switch result := f.solve(ctx, q, 3); {
	case result.Status == solve.Infeasible:
		return infeasible
	case result.X != nil:
		return feasible
	}
	return undecided
}

// solve solves a compiled problem in the given share of the time that is left: a half for 2.
func (f *finder) solve(ctx context.Context, q *problem.Problem, share time.Duration) solve.Result {
	deadline, _ := ctx.Deadline()
	ctx, cancel := context.WithTimeout(ctx, time.Until(deadline)/share)
	defer cancel()
	if f.err == nil && ctx.Err() == nil {
		result, err := f.untilStopped(ctx, q)
		if err == nil {
			return result
		}
		if ctx.Err() == nil {
			f.err = err
		}
	}
	return solve.Result{Progress: solve.Progress{Bound: math.Inf(-1), Best: math.Inf(1)}}
}

// untilStopped solves a part, but returns as soon as the caller stops, so that what is known can still be told:
// reformulating a large part does not watch the context.
func (f *finder) untilStopped(ctx context.Context, q *problem.Problem) (solve.Result, error) {
	var result solve.Result
	done := make(chan error, 1)
	go func() {
		var err error
		defer func() {
			if fault := recover(); fault != nil {
				err = fmt.Errorf("internal error: %v\n%s", fault, debug.Stack())
			}
			done <- err
		}()
		result, err = f.solver(ctx, q)
	}()
	select {
	case err := <-done:
		return result, err
	case <-f.stop:
		<-ctx.Done() // follows at once
		return solve.Result{}, ctx.Err()
	}
}

// certified solves a compiled problem, with the certificate as the judge.
func certified(ctx context.Context, q *problem.Problem, method solve.Method, threads int) (solve.Result, error) {
	const gap = 1e-6 // a shortfall is shown to six digits
	return driver.Solve(ctx, q, solve.Options{
		Method: method, Gap: gap, Threads: threads, Epsilon: solve.DefaultEpsilon,
		Evaluate: func(x []float64) (float64, float64) { return certificate.Evaluate(q, x) },
	})
}
