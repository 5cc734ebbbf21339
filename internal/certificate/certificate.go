// Package certificate evaluates a point on a problem as it was compiled: worst cases from the uncertainty
// sets themselves, convex terms exactly, and defined columns from their arguments, whatever value the point has
// for them. It shares no code with the passes or the solvers, so a fault in them shows here as a violation.
//
// An integer variable within Tolerance of an integer counts as that integer, in the rows and the objective
// too, and a variable within Tolerance beyond a bound counts as that bound.
//
// A violation is relative to a size, which for a row is the largest of:
//
//   - its bound, less the terms of integer variables. These are exact, so a big M on a binary widens nothing;
//   - its largest continuous term, its worst-case deviation and the sum of its convex terms;
//   - its largest continuous coefficient, up to 1, so that a row scaled down is judged as it was before. The
//     coefficient of a convex term is its slope at the point;
//   - the size at which Tolerance forgives moving each continuous variable towards 0 by a noise of 2e-9. So a
//     variable that is 0 widens nothing.
//
// The size of a variable's bound is the bound itself, and at least 1.
package certificate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"

	"cpsl/internal/parallel"
	"cpsl/internal/problem"
)

// Tolerance is the largest relative violation of a feasible point.
const Tolerance = problem.Tolerance

// MaxListed is the number of violations that a Report lists.
const MaxListed = 10

// Kind says what is violated.
type Kind string

// The kinds of violation.
const (
	Constraint  Kind = "constraint"
	Bound       Kind = "bound"
	Integrality Kind = "integrality"
	Domain      Kind = "domain"         // the argument of a defined column
	TermDomain  Kind = "domain of term" // the argument of a convex term in a row or the objective
	NotFinite   Kind = "not finite"     // a variable, or the objective, is NaN or infinite
)

// Violation is one row or column that the point does not satisfy.
type Violation struct {
	Kind     Kind
	Index    int     // the row for Constraint and TermDomain; else the column, or problem.Objective
	Name     string  // as in carry[F3]
	Value    float64 // the row's worst-case activity, or the variable's value
	Limit    float64 // the bound that Value passes, or the nearest integer
	Amount   float64 // the distance between the two; +Inf if Value is not finite
	Relative float64 // Amount over the size
}

// String describes the violation in one line.
func (v Violation) String() string {
	switch v.Kind {
	case NotFinite:
		return fmt.Sprintf("%s is %g", v.Name, v.Value)
	case Integrality:
		return fmt.Sprintf("%s is %.10g, which is not an integer", v.Name, v.Value)
	case Domain, TermDomain:
		return fmt.Sprintf("an argument in %s is %.10g, and its function ends at %.10g", v.Name, v.Value, v.Limit)
	case Bound:
		return fmt.Sprintf("%s is %.10g, which passes its bound %.10g by %.3g", v.Name, v.Value, v.Limit, v.Amount)
	}
	return fmt.Sprintf("%s is violated by %.6g (%.3g of its size)", v.Name, v.Amount, v.Relative)
}

// Report is the verdict on a point.
type Report struct {
	// Objective is the worst case of the minimised objective, and NominalObjective its value without any
	// deviation. Problem.UserObjective gives them the user's sign.
	Objective, NominalObjective float64
	MaxViolation                float64     // relative; never NaN
	NumViolated                 int         // those over Tolerance
	Violations                  []Violation // the worst MaxListed of those, the worst first
}

// Feasible reports whether no violation is over Tolerance.
func (r Report) Feasible() bool { return r.MaxViolation <= Tolerance }

// note counts a violation.
func (r *Report) note(kind Kind, index int, value, limit, size float64) {
	amount := math.Abs(value - limit)
	relative := amount / size
	if math.IsNaN(relative) {
		amount, relative = math.Inf(1), math.Inf(1)
	}
	r.MaxViolation = max(r.MaxViolation, relative)
	if relative > Tolerance {
		r.NumViolated++
		r.list(Violation{Kind: kind, Index: index, Value: value, Limit: limit, Amount: amount, Relative: relative})
	}
}

func (r *Report) list(v Violation) {
	at, _ := slices.BinarySearchFunc(r.Violations, v, func(a, b Violation) int {
		return cmp.Or(cmp.Compare(b.Relative, a.Relative), cmp.Compare(b.Kind, a.Kind), cmp.Compare(a.Index, b.Index))
	})
	if at < MaxListed {
		r.Violations = slices.Insert(r.Violations, at, v)
		r.Violations = r.Violations[:min(len(r.Violations), MaxListed)]
	}
}

// Check evaluates x on a compiled problem. It reads the first p.NumCols() values, so x may be the solution
// of a reformulation. Only a polyhedral uncertainty set needs HiGHS.
func Check(p *problem.Problem, x []float64) (Report, error) {
	x, report, err := checkColumns(p, x)
	if err != nil {
		return Report{}, err
	}
	stretches := cutRows(p)
	workers := runtime.GOMAXPROCS(0)
	evaluators := make([]*evaluator, workers)
	for k := range evaluators {
		evaluators[k] = &evaluator{p: p, x: x}
		defer evaluators[k].close()
	}
	var objective Activity
	parallel.For(workers, 1+len(stretches), func(worker, job int) {
		if job == 0 {
			objective = evaluators[worker].objective()
		} else {
			evaluators[worker].checkRows(stretches[job-1][0], stretches[job-1][1])
		}
	})
	for _, e := range evaluators {
		if e.err != nil {
			return Report{}, e.err
		}
	}

	report.Objective, report.NominalObjective = objective.High, objective.Nominal
	if report.Feasible() && !isFinite(report.Objective) {
		report.note(NotFinite, problem.Objective, report.Objective, 0, 1)
	}
	for _, e := range evaluators {
		report.MaxViolation = max(report.MaxViolation, e.report.MaxViolation)
		report.NumViolated += e.report.NumViolated
		for _, v := range e.report.Violations {
			report.list(v)
		}
	}
	for k := range report.Violations {
		if v := &report.Violations[k]; v.Kind == Constraint || v.Kind == TermDomain || v.Index == problem.Objective {
			v.Name = p.RowLabel(v.Index)
		} else {
			v.Name = p.ColLabel(v.Index)
		}
	}
	return report, nil
}

// Activity is the value of a row's terms, convex ones included, to set against RowLower and RowUpper.
type Activity struct {
	Nominal   float64
	Low, High float64 // over the uncertainty sets
}

// Activities returns the activities of the rows from:to at x.
func Activities(p *problem.Problem, x []float64, from, to int) ([]Activity, error) {
	x, _, err := checkColumns(p, x)
	if err != nil {
		return nil, err
	}
	e := evaluator{p: p, x: x}
	defer e.close()
	e.seek(from)
	activities := make([]Activity, to-from)
	for k := range activities {
		activities[k], _ = e.activity(from+k, p.Rows.Dot(from+k, x), true, true)
	}
	return activities, e.err
}

func isFinite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }

// Completed returns the point that Check judges in place of x: a variable within Tolerance of an integer that it
// has to be, or of a bound that it passes, is moved there, and each defined column has the value of its function.
// The result may share x's memory.
func Completed(p *problem.Problem, x []float64) ([]float64, error) {
	x, _, err := checkColumns(p, x)
	return x, err
}

// checkColumns checks bounds, integrality and the domains of definitions, and returns the completed point.
func checkColumns(p *problem.Problem, x []float64) ([]float64, Report, error) {
	var report Report
	if len(x) < p.NumCols() {
		return nil, report, fmt.Errorf("the point has %d values, and the model has %d variables", len(x), p.NumCols())
	}
	if len(p.Cones) > 0 {
		return nil, report, errors.New("the certificate takes a problem as compiled, without cones")
	}
	x = x[:p.NumCols()]
	copied, definitions := false, p.Definitions
	for col := range x {
		value, defined := x[col], len(definitions) > 0 && int(definitions[0].Col) == col
		if defined {
			value, definitions = define(&definitions[0], x, &report), definitions[1:]
		}
		if !isFinite(value) {
			report.note(NotFinite, col, value, 0, 1)
		} else if p.Integer[col] || value < p.Lower[col] || value > p.Upper[col] {
			if moved := checkColumn(p, col, value, &report); !defined {
				value = moved
			}
		}
		if value != x[col] {
			if !copied {
				x, copied = slices.Clone(x), true
			}
			x[col] = value
		}
	}
	return x, report, nil
}

// checkColumn notes what a finite value violates, and returns the value that it counts as.
func checkColumn(p *problem.Problem, col int, value float64, report *Report) float64 {
	if nearest := math.Round(value); p.Integer[col] && nearest != value {
		if report.note(Integrality, col, value, nearest, 1); math.Abs(value-nearest) <= Tolerance {
			value = nearest
		}
	}
	if bound := min(max(value, p.Lower[col]), p.Upper[col]); bound != value {
		size := max(math.Abs(bound), 1)
		if report.note(Bound, col, value, bound, size); !p.Integer[col] && math.Abs(value-bound) <= Tolerance*size {
			value = bound
		}
	}
	return value
}

// stretchWork is the number of nonzeros that a thread takes at a time.
const stretchWork = 1 << 16

func cutRows(p *problem.Problem) [][2]int {
	var stretches [][2]int
	for from := 0; from < p.NumRows(); {
		count, _ := slices.BinarySearch(p.Rows.Start[from:p.NumRows()], p.Rows.Start[from]+stretchWork)
		stretches = append(stretches, [2]int{from, from + count})
		from += count
	}
	return stretches
}
