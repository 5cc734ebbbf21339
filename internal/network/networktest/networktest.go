// Package networktest makes small models and plans for the tests of the packages that show plans.
package networktest

import (
	"os"
	"path/filepath"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/pipeline"
)

// Compile writes a model, as m.cpsl, and its files to dir, and compiles it.
func Compile(t testing.TB, dir, source string, files map[string]string) *pipeline.Model {
	t.Helper()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, text := range files {
		write(name, text)
	}
	write("m.cpsl", source)
	model, err := pipeline.Load(t.Context(), filepath.Join(dir, "m.cpsl"), compiler.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// Point returns the point that has the given values, by the columns' labels, and is zero elsewhere.
func Point(t testing.TB, model *compiler.Model, values map[string]float64) []float64 {
	t.Helper()
	x, found := make([]float64, model.Problem.NumCols()), 0
	for col := range x {
		if value, given := values[model.Problem.ColLabel(col)]; given {
			x[col] = value
			found++
		}
	}
	if found != len(values) {
		t.Fatalf("the model has only %d of %v", found, values)
	}
	return x
}
