// Package certificate evaluates a point on a problem as it was compiled: worst cases from the uncertainty
// sets themselves, and squares exactly. It shares no code with the passes or the solvers, so a fault in
// them shows here as a violation.
//
// An integer variable within Tolerance of an integer counts as that integer, in the rows and the objective
// too. A violation is relative to a size, which for a row is the largest of:
//
//   - its bound, less the terms of integer variables. These are exact, so a big M on a binary widens nothing;
//   - its largest continuous term, its worst-case deviation and the sum of its squares;
//   - its largest continuous coefficient, up to 1, so that a row scaled down is judged as it was before;
//   - the size at which Tolerance forgives a noise of 2e-9 in each continuous variable.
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
	NotFinite   Kind = "not finite" // a variable, or the objective, is NaN or infinite
)

// Violation is one row or column that the point does not satisfy.
type Violation struct {
	Kind     Kind
	Index    int     // the row for Constraint; else the column, or problem.Objective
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
	evaluators, reports := make([]*evaluator, workers), make([]Report, workers)
	for k := range evaluators {
		evaluators[k] = &evaluator{p: p, x: x}
		defer evaluators[k].close()
	}
	var objective Activity
	parallel.For(workers, 1+len(stretches), func(worker, job int) {
		if job == 0 {
			objective = evaluators[worker].objective()
		} else {
			evaluators[worker].checkRows(stretches[job-1][0], stretches[job-1][1], &reports[worker])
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
	for _, part := range reports {
		report.MaxViolation = max(report.MaxViolation, part.MaxViolation)
		report.NumViolated += part.NumViolated
		for _, v := range part.Violations {
			report.list(v)
		}
	}
	for k := range report.Violations {
		if v := &report.Violations[k]; v.Kind == Constraint || v.Index == problem.Objective {
			v.Name = p.RowLabel(v.Index)
		} else {
			v.Name = p.ColLabel(v.Index)
		}
	}
	return report, nil
}

// Activity is the value of a row's terms, squares included, to set against RowLower and RowUpper.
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

// checkColumns checks bounds and integrality, and returns x with its integers rounded.
func checkColumns(p *problem.Problem, x []float64) ([]float64, Report, error) {
	var report Report
	if len(x) < p.NumCols() {
		return nil, report, fmt.Errorf("the point has %d values, and the model has %d variables", len(x), p.NumCols())
	}
	if len(p.Cones) > 0 {
		return nil, report, errors.New("the certificate takes a problem as compiled, without cones")
	}
	x = x[:p.NumCols()]
	copied := false
	for col, value := range x {
		if !isFinite(value) {
			report.note(NotFinite, col, value, 0, 1)
			continue
		}
		if p.Integer[col] {
			if nearest := math.Round(value); nearest != value {
				report.note(Integrality, col, value, nearest, 1)
				if math.Abs(value-nearest) <= Tolerance {
					if !copied {
						x, copied = slices.Clone(x), true
					}
					x[col], value = nearest, nearest
				}
			}
		}
		if lower := p.Lower[col]; value < lower {
			report.note(Bound, col, value, lower, max(math.Abs(lower), 1))
		} else if upper := p.Upper[col]; value > upper {
			report.note(Bound, col, value, upper, max(math.Abs(upper), 1))
		}
	}
	return x, report, nil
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
