// Package conictest makes conic problems for the tests of the solvers.
package conictest

import (
	"testing"

	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
	"cpsl/lang"
	"cpsl/reformulate"
)

// Compile returns the conic form of a model, and options that certify its points against the model.
func Compile(t *testing.T, text string) (*problem.Problem, solve.Options) {
	t.Helper()
	file, list := lang.Analyze("model.cpsl", []byte(text))
	if list.Err() != nil {
		t.Fatal(list)
	}
	model, list := compiler.Compile(t.Context(), file, compiler.Options{})
	if model == nil {
		t.Fatal(list)
	}
	step, err := reformulate.ConicForm(model.Problem)
	if err != nil {
		t.Fatal(err)
	}
	return step.Problem, solve.Options{Gap: 1e-6, Threads: 1, Evaluate: func(x []float64) (float64, float64) {
		report, err := certificate.Check(model.Problem, x[:model.Problem.NumCols()])
		if err != nil {
			t.Fatal(err)
		}
		return report.Objective, report.MaxViolation
	}}
}
