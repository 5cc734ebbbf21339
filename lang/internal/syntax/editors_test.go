package syntax

import (
	"encoding/json"
	"maps"
	"os"
	"regexp"
	"slices"
	"testing"

	"cpsl/internal/ast"
	"cpsl/internal/testenv"
)

// TestHighlightersKnowEveryWord takes the words from the grammar itself, so that a new one cannot be forgotten.
func TestHighlightersKnowEveryWord(t *testing.T) {
	words := slices.Collect(maps.Keys(ast.Functions))
	for op := range ast.Reductions {
		words = append(words, op.String())
	}
	for _, match := range regexp.MustCompile(`"([a-z]+)"`).FindAllStringSubmatch(grammar().String(), -1) {
		words = append(words, match[1])
	}
	if !slices.Contains(words, "ellipsoid") {
		t.Fatalf("the grammar's words were not found: %q", words)
	}
	textMate := mustRead(t, testenv.Path(t, "editors", "vscode", "syntaxes", "cpsl.tmLanguage.json"))
	if !json.Valid(textMate) {
		t.Error("the TextMate grammar is not JSON")
	}
	for name, text := range map[string][]byte{"TextMate": textMate, "Vim": mustRead(t, testenv.Path(t, "editors", "nvim", "syntax", "cpsl.vim"))} {
		for _, word := range words {
			if !regexp.MustCompile(`\b` + word + `\b`).Match(text) {
				t.Errorf("the %s grammar lacks %s", name, word)
			}
		}
	}
}

func mustRead(t *testing.T, path string) []byte {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return text
}
