// Package conflict explains, in the user's names, why a model is infeasible or unbounded.
//
// It works on the problem as compiled, and reformulates each part that it tries. So a constraint comes and
// goes with everything that is derived from it, and no derived name can reach the user.
//
// A conflict is found by deletion: leave some constraints out, and if the rest is still infeasible, they stay
// out. Whole families go first, then halves, quarters and so on, down to single rows; then the same is done
// with the variables' bounds. The trials use the simplest version of the model that is still infeasible,
// since a nominal LP takes a fraction of the time of a robust MIP. A trial that is not decided keeps its
// constraints, so the result is always a true conflict, and at worst not the smallest.
package conflict

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"cpsl/internal/fixing"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

const (
	// The time for finding the conflict, and that for measuring the shortfall. They matter only for large or
	// hard models: the others run out of questions or of work first, which makes their answer repeatable.
	conflictTime, shortfallTime = 15 * time.Second, 10 * time.Second
	// timePerNonzero is added to each, so that one trial of a very large model still fits.
	timePerNonzero = 10 * time.Microsecond
	// The work of a search, in nonzeros summed over its trials: at least leastWork, and workPerNonzero
	// times the model's own size. A trial counts trialWork more, for what it costs to set one up.
	leastWork, workPerNonzero, trialWork = 1_000_000, 12, 1000
	// readable is the number of rows up to which a conflict is worth polishing.
	readable = 40
	// A conflict of more than sprawling items is left as it is once no quarter of any family can go.
	sprawling = 5000
)

// Explain says why a compiled problem has no optimum, given the outcome of solving it and the fixings that
// have narrowed its bounds. The text is whole sentences, on several lines.
func Explain(ctx context.Context, p *problem.Problem, fixings []fixing.Fixing, outcome solve.Result, threads int) (string, error) {
	switch outcome.Status {
	case solve.Unbounded:
		return explainUnbounded(ctx, p, outcome.Ray, threads)
	case solve.Infeasible:
	default:
		return "", nil
	}
	p = withFixingsAsRows(p, fixings)
	if text := emptyRange(p); text != "" {
		return text, nil
	}
	return explainInfeasible(ctx, p, func(ctx context.Context, part *problem.Problem) (solve.Result, error) {
		return certified(ctx, part, solve.AutoMethod, threads)
	})
}

// solver solves a part of the model.
type solver func(context.Context, *problem.Problem) (solve.Result, error)

func explainInfeasible(ctx context.Context, p *problem.Problem, solver solver) (string, error) {
	f := &finder{p: p, solver: solver, stop: ctx.Done()}
	found := f.find(ctx)
	found.shortfall = f.shortfall(ctx, found.rows)
	if f.err != nil {
		return "", f.err
	}
	return found.describe(p), nil
}

// within limits the time of a search in a problem.
func within(ctx context.Context, p *problem.Problem, least time.Duration) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, least+timePerNonzero*time.Duration(size(p)))
}

// emptyRange describes a variable that has no value within its bounds, if there is one.
func emptyRange(p *problem.Problem) string {
	for col, lower := range p.Lower {
		switch upper := p.Upper[col]; {
		case lower > upper:
			return fmt.Sprintf("%s has no value: its lower bound %s is above its upper bound %s.", p.ColLabel(col), number(lower), number(upper))
		case p.Integer[col] && math.Ceil(lower-solve.Tolerance) > upper+solve.Tolerance:
			return fmt.Sprintf("%s has no value: no whole number lies between %s and %s.", p.ColLabel(col), number(lower), number(upper))
		}
	}
	return ""
}

// conflict is a set of rows and bounds that cannot all hold.
type conflict struct {
	rows        []int
	bounds      []int // as side numbers them; looked into for a readable conflict only
	irreducible bool  // no row can be left out

	// Whether the rows could all hold without their deviations, or without integrality.
	dueToDeviations, dueToIntegers bool
	shortfall                      *shortfall
}

// finder holds the limits of a search, and its first error.
type finder struct {
	p      *problem.Problem
	solver solver
	stop   <-chan struct{} // closed when the caller will wait no longer
	work   int             // left
	err    error
}

func (f *finder) find(ctx context.Context) conflict {
	ctx, cancel := within(ctx, f.p, conflictTime)
	defer cancel()
	p := f.p
	budget := max(leastWork, workPerNonzero*size(p))
	f.work = budget

	whole := part{rows: indices(p.NumRows())}
	simplest := whole
	hasDeviations, hasIntegers := len(p.UncertainRows) > 0, slices.Contains(p.Integer, true)
	for _, simpler := range []part{{nominal: true, continuous: true}, {continuous: true}, {nominal: true}} {
		simpler.rows = whole.rows
		if (hasDeviations || !simpler.nominal) && (hasIntegers || !simpler.continuous) && f.try(ctx, simpler) == infeasible {
			simplest = simpler
			break
		}
	}

	var found conflict
	shrinkRows := func(in part, groups [][]int) ([]int, bool) {
		return f.shrink(ctx, groups, func(rows []int) part { in.rows = rows; return in })
	}
	// Large families are tried first, which leaves the small ones. There may be several conflicts, and
	// the opposite order tends to find another.
	families := byFamily(p.Constraints, whole.rows)
	slices.SortStableFunc(families, func(a, b []int) int { return len(b) - len(a) })
	found.rows, found.irreducible = shrinkRows(simplest, families)
	if len(found.rows) > 1 {
		f.work = min(f.work, budget/4)
		slices.Reverse(families)
		if rows, irreducible := shrinkRows(simplest, families); len(rows) < len(found.rows) {
			found.rows, found.irreducible = rows, irreducible
		}
	}

	f.work = budget / 4
	if simplest.nominal || simplest.continuous {
		if found.irreducible = false; len(found.rows) <= readable {
			found.rows, found.irreducible = shrinkRows(part{}, [][]int{found.rows})
		}
	}
	core := part{rows: found.rows}
	if !simplest.nominal || len(found.rows) <= readable {
		found.dueToDeviations = hasDeviations && f.try(ctx, part{rows: found.rows, nominal: true}) == feasible
	}
	if !simplest.continuous || len(found.rows) <= readable {
		found.dueToIntegers = hasIntegers && f.try(ctx, part{rows: found.rows, continuous: true}) == feasible
	}
	if len(found.rows) <= readable {
		found.bounds = f.neededBounds(ctx, core)
	}
	return found
}

// neededBounds returns the bounds that a conflict needs, but for those that are always kept.
func (f *finder) neededBounds(ctx context.Context, core part) []int {
	var groups [][]int
	kept := keptBounds(f.p)
	for _, cols := range byFamily(f.p.Variables, core.columns(f.p)) {
		var lower, upper []int
		for _, col := range cols {
			if kept[col] {
				continue
			}
			if !math.IsInf(f.p.Lower[col], 0) {
				lower = append(lower, side(col, false))
			}
			if !math.IsInf(f.p.Upper[col], 0) {
				upper = append(upper, side(col, true))
			}
		}
		groups = append(groups, upper, lower)
	}
	bounds, _ := f.shrink(ctx, groups, func(bounds []int) part {
		core.bounds, core.onlyBounds = bounds, true
		return core
	})
	return bounds
}

// shrink deletes from groups of items, for as long as the part that the rest makes is infeasible. It
// returns the rest in order, and whether each of those has been shown to be needed.
func (f *finder) shrink(ctx context.Context, groups [][]int, partOf func(items []int) part) (rest []int, irreducible bool) {
	groups = slices.DeleteFunc(slices.Clone(groups), func(group []int) bool { return len(group) == 0 })
	without := func(from, to int) []int {
		items := slices.Concat(slices.Concat(groups[:from], groups[to:])...)
		slices.Sort(items)
		return items
	}
	spent := func() bool { return f.work <= 0 || f.err != nil || ctx.Err() != nil }
	needed := map[int]bool{} // an item that is needed stays so as others go
	// pass tries to delete the groups, so many at a time, and reports whether every trial was decided.
	pass := func(run int) bool {
		decided := true
		for from := 0; from < len(groups); {
			if spent() {
				return false
			}
			to := min(from+run, len(groups))
			alone := to == from+1 && len(groups[from]) == 1
			verdict := feasible
			if !alone || !needed[groups[from][0]] {
				verdict = f.try(ctx, partOf(without(from, to)))
			}
			if alone && verdict == feasible {
				needed[groups[from][0]] = true
			}
			if decided = decided && verdict != undecided; verdict == infeasible {
				groups = slices.Delete(groups, from, to)
			} else {
				from = to
			}
		}
		return decided
	}
	const fewGroups = 8 // up to which runs of groups save no trials
	for run := len(groups) / 2; run > 1 && len(groups) > fewGroups; run /= 2 {
		pass(run)
	}
	for fruitless := 0; ; {
		before := len(groups)
		irreducible = pass(1)
		if fruitless++; len(groups) < before {
			fruitless = 1
		}
		const wholeHalvesQuarters = 3
		if rest = without(0, 0); spent() && !irreducible || fruitless == wholeHalvesQuarters && len(rest) > max(sprawling, len(groups)) {
			return rest, false
		}
		var halves [][]int
		for _, group := range groups {
			if middle := len(group) / 2; middle > 0 {
				halves = append(halves, group[middle:], group[:middle]) // the first members are the ones to keep
			} else {
				halves = append(halves, group)
			}
		}
		if len(halves) == len(groups) {
			return rest, irreducible
		}
		groups = halves
	}
}

// side numbers a column's two bounds.
func side(col int, upper bool) int {
	if upper {
		return 2*col + 1
	}
	return 2 * col
}

// keptBounds marks the columns whose bounds no trial leaves out: binaries, the columns that stand for convex
// terms, and those whose bounds may be what keeps a term convex or inside its domain.
func keptBounds(p *problem.Problem) []bool {
	kept := make([]bool, p.NumCols())
	for col := range kept {
		kept[col] = p.Integer[col] && p.Lower[col] == 0 && p.Upper[col] == 1
	}
	for _, d := range p.Definitions {
		kept[d.Col] = true
		for _, col := range d.Args.Index {
			kept[col] = true
		}
	}
	for _, term := range p.Convex {
		for _, col := range term.Cols {
			kept[col] = kept[col] || !term.Curve.IsAnalytic()
		}
	}
	return kept
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// byFamily cuts ordered rows or columns into those of each family.
func byFamily(families problem.Families, items []int) [][]int {
	var groups [][]int
	for len(items) > 0 {
		family, _ := families.Find(items[0])
		count, _ := slices.BinarySearch(items, family.First+family.Len)
		groups, items = append(groups, items[:count:count]), items[count:]
	}
	return groups
}
