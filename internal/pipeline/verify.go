package pipeline

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"cpsl/internal/certificate"
	"cpsl/internal/diag"
	"cpsl/internal/fixing"
	"cpsl/internal/format"
	"cpsl/internal/result"
	"cpsl/internal/solfile"
)

// Verified is a plan from files, with the certificate's verdict: its status is Feasible or Violated.
type Verified struct {
	*result.Result
	Solution   *solfile.Solution
	Violations []string // the worst ones, the worst first
}

// Verify reads a plan, from what solfile.PlanReader takes, and checks it against the model as written.
func (m *Model) Verify(paths ...string) (*Verified, error) {
	p := m.Problem
	solution, err := m.planReader().Read(paths...)
	if err != nil {
		return nil, err
	}
	for col, value := range solution.X { // as the certificate takes them
		if whole := math.Round(value); p.Integer[col] && math.Abs(value-whole) <= certificate.Tolerance {
			solution.X[col] = nearestWhole(value)
		}
	}
	if err := certificate.Define(p, solution.X); err != nil {
		return nil, err
	}
	report, err := certificate.Check(solution.Loosen(p), solution.X)
	if err != nil {
		return nil, err
	}
	r := m.NewResult()
	r.Status, r.Objective, r.MaxViolation = result.Feasible, p.UserObjective(report.Objective), report.MaxViolation
	if err := solution.Doubt(r.Objective); err != nil {
		return nil, err
	}
	v := &Verified{Result: r, Solution: solution}
	if !report.Feasible() {
		for _, violation := range report.Violations {
			v.Violations = append(v.Violations, m.describeViolation(violation))
		}
		heading := format.Counted(report.NumViolated, "violation") + ":"
		if len(v.Violations) < report.NumViolated {
			heading = fmt.Sprintf("The worst %d of %s", len(v.Violations), heading)
		}
		r.Status, r.WorstRow, r.Explanation = result.Violated, report.Violations[0].Name, heading+"\n  "+strings.Join(v.Violations, "\n  ")
	}
	m.Describe(r, solution.X)
	for _, now := range r.Parameters { // no error: it is fair to ask whether a plan survives other parameters
		for _, then := range solution.Parameters {
			if then.Name == now.Name && then.Value != now.Value && !math.IsNaN(then.Value) {
				solution.Notes = append(solution.Notes,
					fmt.Sprintf("the solution was found with %s=%v, and is checked with %[1]s=%[3]v", now.Name, then.Value, now.Value))
			}
		}
	}
	return v, nil
}

func (m *Model) describeViolation(violation certificate.Violation) string {
	violation.Name = diag.Printable(violation.Name)
	for _, f := range m.Fixings {
		k, fixed := slices.BinarySearchFunc(f.Members, violation.Index, func(m fixing.Member, col int) int { return m.Col - col })
		if fixed && violation.Kind == certificate.Bound && violation.Value != f.Members[k].Value {
			return fmt.Sprintf("%s is %.10g, but --fix %s holds it at %.10g", violation.Name, violation.Value, f.Text, f.Members[k].Value)
		}
	}
	return violation.String()
}

func (m *Model) planReader() solfile.PlanReader {
	source := Source{File: m.File}
	return solfile.PlanReader{Problem: m.Problem, Others: append(source.indexedLets(), source.Constraints()...)}
}
