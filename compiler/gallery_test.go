package compiler

import (
	"os"
	"path/filepath"
	"testing"

	"cpsl/internal/ast"
	"cpsl/internal/testenv"
)

func load(t testing.TB, path string) *ast.File {
	t.Helper()
	source, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return analyze(t, path, string(source))
}

func TestExamplesCompileWithoutWarnings(t *testing.T) {
	paths, err := filepath.Glob(testenv.Path(t, "examples", "models", "*.cpsl"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no examples", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			model, list := Compile(t.Context(), load(t, path), Options{})
			if len(list) > 0 {
				t.Fatal(list)
			}
			if err := validate(model.Problem); err != nil {
				t.Error(err)
			}
		})
	}
}
