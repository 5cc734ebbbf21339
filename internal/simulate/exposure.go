package simulate

import (
	"errors"
	"math"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// negligible is the share of a row's tolerance under which an entry does not count as moving it. Without
// it, the rounding errors of an interior point would count, and loosen the bound.
const negligible = 1e-3

// exposure is a row at a fixed solution. It moves by Σ slopes[k]·z[entries[k]].
type exposure struct {
	row      int
	entries  []int32
	slopes   []float64
	up, down side

	protected bool
	bound     float64
	total     tally
}

// side is the room that a row has in one direction; both fields are +Inf if it has no bound there.
type side struct {
	slack  float64 // the move that reaches the row's bound
	breaks float64 // the move beyond which it is broken: the slack and a tolerance
}

func (e *exposure) canBreak() bool {
	return reach(e.slopes) > min(e.up.breaks, e.down.breaks)
}

// reach returns the largest move that the draws can make.
func reach(slopes []float64) float64 {
	sum := 0.0
	for _, slope := range slopes {
		sum += math.Abs(slope)
	}
	return sum
}

// expose returns an exposure for each uncertain row. The certificate supplies values and worst cases.
func expose(p *problem.Problem, x []float64) ([]exposure, error) {
	verdict, err := certificate.Check(p, x)
	if err != nil {
		return nil, err
	}
	if math.IsInf(verdict.MaxViolation, 0) {
		return nil, errors.New("the solution has values that are not finite")
	}
	exposures := make([]exposure, len(p.UncertainRows))
	var activities []certificate.Activity // of the rows from first on
	first := 0
	for k := range p.UncertainRows {
		uncertain, e := &p.UncertainRows[k], &exposures[k]
		e.row = int(uncertain.Row)
		e.collect(uncertain.Terms, x)

		activity := certificate.Activity{Nominal: verdict.NominalObjective, High: verdict.Objective}
		lower, upper, size := math.Inf(-1), verdict.Objective, solve.GapScale(verdict.Objective)
		if e.row != problem.Objective {
			if e.row >= first+len(activities) {
				family, _ := p.Constraints.Find(e.row)
				first = e.row
				if activities, err = certificate.Activities(p, x, first, family.First+family.Len); err != nil {
					return nil, err
				}
			}
			activity, lower, upper, size = activities[e.row-first], p.RowLower[e.row], p.RowUpper[e.row], rowSize(p, uncertain, x)
		}
		tolerance := solve.Tolerance * max(size, reach(e.slopes))
		e.dropBelow(negligible * tolerance)

		e.up = side{upper - activity.Nominal, upper - activity.Nominal + tolerance}
		e.down = side{activity.Nominal - lower, activity.Nominal - lower + tolerance}
		rise, fall := activity.High-activity.Nominal, activity.Nominal-activity.Low
		e.protected = verdict.Feasible() || rise <= e.up.breaks && fall <= e.down.breaks
		e.bound = math.NaN()
		if e.protected {
			// What the certificate forgives in the worst case is no break in a draw.
			e.up.breaks, e.down.breaks = max(e.up.breaks, rise), max(e.down.breaks, fall)
			e.bound = sideBound(p.Uncertainties, uncertain.Budget, e.entries)
			if !math.IsInf(lower, 0) && !math.IsInf(upper, 0) {
				e.bound = min(2*e.bound, 1)
			}
		}
	}
	return exposures, nil
}

// collect sums the terms of each entry.
func (e *exposure) collect(terms []problem.Term, x []float64) {
	for k, term := range terms {
		if k == 0 || term.Entry != terms[k-1].Entry {
			e.entries, e.slopes = append(e.entries, term.Entry), append(e.slopes, 0)
		}
		if term.Col != problem.None {
			term.Coef *= x[term.Col]
		}
		e.slopes[len(e.slopes)-1] += term.Coef
	}
}

func (e *exposure) dropBelow(least float64) {
	kept := 0
	for k, slope := range e.slopes {
		if math.Abs(slope) > least {
			e.entries[kept], e.slopes[kept] = e.entries[k], slope
			kept++
		}
	}
	e.entries, e.slopes = e.entries[:kept], e.slopes[:kept]
}

// rowSize returns what a solver's error in the row is relative to: its largest continuous term, and its
// largest continuous coefficient up to 1. Integer variables are exact, so a big M widens nothing.
func rowSize(p *problem.Problem, row *problem.UncertainRow, x []float64) float64 {
	size := 0.0
	include := func(col int32, coef float64) {
		if col != problem.None && !p.Integer[col] {
			size = max(size, math.Abs(coef*x[col]), min(math.Abs(coef), 1))
		}
	}
	cols, coefs := p.Rows.Row(int(row.Row))
	for k, col := range cols {
		include(col, coefs[k])
	}
	for _, term := range row.Terms {
		include(term.Col, term.Coef)
	}
	return size
}
