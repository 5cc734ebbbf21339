package pipeline

import (
	"math"
	"slices"

	"cpsl/internal/certificate"
	"cpsl/internal/solfile"
	"cpsl/internal/solve"
)

// Start is a stored plan for a solve to begin from.
type Start struct {
	*solfile.Solution // its X has NaN for what the files do not say
	// Objective is that of the plan if it is feasible, with 0 for what is not known, and otherwise NaN.
	Objective float64
	// Breaks names the constraint that an infeasible plan breaks the most.
	Breaks string

	report certificate.Report
}

// ReadStart reads as much of a stored plan as fits the model. Values outside their bounds, such as those that a
// fixing overrules, are moved inside.
func (m *Model) ReadStart(paths ...string) (*Start, error) {
	p, reader := m.Problem, m.planReader()
	reader.Partial = true
	solution, err := reader.Read(paths...)
	if err != nil {
		return nil, err
	}
	whole := slices.Clone(solution.X)
	for col, value := range solution.X {
		if math.IsNaN(value) {
			value = 0
		} else if p.Integer[col] {
			value = nearestWhole(value)
		}
		if whole[col] = min(max(value, p.Lower[col]), p.Upper[col]); !math.IsNaN(solution.X[col]) {
			solution.X[col] = whole[col]
		}
	}
	if err := certificate.Define(p, whole); err != nil {
		return nil, err
	}
	start := &Start{Solution: solution, Objective: math.NaN()}
	if start.report, err = certificate.Check(p, whole); err != nil {
		return nil, err
	}
	for _, d := range p.Definitions {
		solution.X[d.Col] = math.NaN()
	}
	if start.report.Feasible() {
		solution.X, start.Objective = whole, p.UserObjective(start.report.Objective)
	} else {
		start.Breaks = start.report.Violations[0].Name
	}
	return start, nil
}

func (s *Start) isFeasible() bool { return s != nil && s.report.Feasible() }

// defend returns the outcome with the start as its plan, if that is feasible and better than what the solver found.
// A start that contradicts the solver counts only if it owes nothing to the tolerance.
func (s *Start) defend(outcome solve.Result) solve.Result {
	if !s.isFeasible() || outcome.Status == solve.Unbounded || outcome.X != nil && outcome.Best <= s.report.Objective {
		return outcome
	}
	if contradicts := outcome.Status == solve.Infeasible || s.report.Objective < outcome.Bound; contradicts && s.report.MaxViolation > exact {
		return outcome
	}
	if outcome.Status == solve.Infeasible {
		outcome.Status, outcome.Bound = solve.Stopped, math.Inf(-1)
		outcome.Note = "The solver found no solution, though the start is one. Look for very large or very small coefficients in the model."
	}
	outcome.X, outcome.Best = s.X, s.report.Objective
	return outcome
}

// nearestWhole never returns -0, which would print with its sign.
func nearestWhole(value float64) float64 {
	if whole := math.Round(value); whole != 0 {
		return whole
	}
	return 0
}
