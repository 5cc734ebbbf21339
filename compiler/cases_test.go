package compiler

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"cpsl/internal/diag"
)

var update = flag.Bool("update", false, "rewrite the expected results in testdata")

// A model in testdata is followed by this line, and then by its diagnostics and its flat problem.
const resultMark = "=>\n"

func describeDiagnostics(list diag.List, dir string) string {
	var b strings.Builder
	for _, d := range list {
		underlined := []rune(d.Source)[min(d.Pos.Column-1, len([]rune(d.Source))):]
		if d.Warning {
			b.WriteString("warning ")
		}
		place := strings.TrimPrefix(strings.TrimPrefix(d.Pos.String(), dir+string(filepath.Separator)), "model:")
		fmt.Fprintf(&b, "%s `%s`: %s\n", place, string(underlined[:min(d.Width, len(underlined))]), d.Message)
		if d.Hint != "" {
			fmt.Fprintf(&b, "    %s\n", d.Hint)
		}
	}
	return strings.ReplaceAll(b.String(), dir+string(filepath.Separator), "")
}

func TestCases(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join("testdata", "*.txtar"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no cases", err)
	}
	for _, path := range paths {
		archive, err := txtar.ParseFile(path)
		if err != nil {
			t.Fatal(err)
		}
		dir := t.TempDir()
		for k, file := range archive.Files {
			if strings.HasSuffix(file.Name, ".csv") {
				writeFile(t, filepath.Join(dir, file.Name), string(file.Data))
				continue
			}
			t.Run(strings.TrimSuffix(filepath.Base(path), ".txtar")+"/"+file.Name, func(t *testing.T) {
				source, want, _ := strings.Cut(string(file.Data), resultMark)
				model, list := Compile(t.Context(), analyze(t, filepath.Join(dir, "model"), source), Options{})
				got := describeDiagnostics(list, dir)
				if model != nil {
					if err := validate(model.Problem); err != nil {
						t.Error(err)
					}
					got += describe(model.Problem)
				}
				archive.Files[k].Data = []byte(source + resultMark + got)
				if got != want && !*update {
					t.Errorf("got:\n%swant:\n%s", got, want)
				}
			})
		}
		if *update {
			writeFile(t, path, string(txtar.Format(archive)))
		}
	}
}

func writeFile(t testing.TB, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
}
