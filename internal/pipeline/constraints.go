package pipeline

import (
	"context"

	"cpsl/internal/result"
	"cpsl/internal/slack"
)

// Constraints returns how each constraint stands at x, with its peaks but without its price.
func (m *Model) Constraints(x []float64) ([]result.Constraint, error) {
	return slack.Measure(context.Background(), m.Problem, x, true)
}

// Loads is Constraints without the peaks, at the cost of a certificate.
func (m *Model) Loads(x []float64) ([]result.Constraint, error) {
	return slack.Measure(context.Background(), m.Problem, x, false)
}

// addConstraints gives a result the state of its constraints.
func (m *Model) addConstraints(r *result.Result) (err error) {
	if r.Constraints = []result.Constraint{}; r.HasSolution() {
		r.Constraints, err = m.Constraints(r.X)
	}
	return err
}
