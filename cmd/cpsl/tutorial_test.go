package main

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"cpsl/internal/testenv"
)

// TestTutorial runs the commands of docs/tutorial.md, which have to print what the page shows.
func TestTutorial(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(testenv.Path(t, "docs", "tutorial.md"))
	check(t, err)
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(testenv.Path(t, "docs", "tutorial"))))
	model, err := os.ReadFile(filepath.Join(dir, "depots.cpsl"))
	check(t, err)
	if !strings.Contains(string(page), "```cpsl\n"+string(model)+"```") {
		t.Error("the page shows another model than depots.cpsl")
	}
	for _, block := range regexp.MustCompile("(?s)```console(\n.*?)\n```").FindAllStringSubmatch(string(page), -1) {
		for _, step := range strings.Split(block[1], "\n$ ")[1:] {
			shown := strings.Split(step, "\n")
			cmd := exec.CommandContext(t.Context(), "sh", "-c", shown[0])
			cmd.Dir = dir
			out, err := cmd.Output()
			if err != nil || !showsOutput(steadyWords(shown[1:]), steadyWords(strings.Split(strings.TrimSuffix(string(out), "\n"), "\n"))) {
				t.Errorf("the page has\n%s\nbut the command ends with %v, and prints\n%s", step, err, out)
			}
		}
	}
	for _, name := range []string{"plan.html", "study.html", "changes.html", "plan.geojson"} {
		text, err := os.ReadFile(filepath.Join(dir, name))
		check(t, err)
		if name != "study.html" && !regexp.MustCompile(`"outlines":"|"Polygon"`).Match(text) {
			t.Errorf("%s has no polygons", name)
		}
	}
	checkTutorialWorkbook(t, filepath.Join(dir, "plan.xlsx"))
}

// checkTutorialWorkbook checks what the page says of the workbook.
func checkTutorialWorkbook(t *testing.T, path string) {
	book, err := excelize.OpenFile(path)
	check(t, err)
	defer book.Close()
	towns, err := book.GetRows("Towns")
	check(t, err)
	if got := strings.Join(slices.Concat(towns[:2]...), " "); got != "name demand swing site share served Alder 30 11 Harbour 1 1" {
		t.Errorf("the sheet Towns starts with %s", got)
	}
	room, err := book.GetRows("room")
	check(t, err)
	for _, row := range room {
		if full, isOpen := map[string]string{"Airport": "FALSE", "Harbour": "TRUE", "Quarry": "TRUE", "Mill": "TRUE"}[row[0]]; isOpen && row[1] != full {
			t.Errorf("the sheet room has the row %q", row)
		}
	}
}

// steadyWords splits lines into words, without a sweep's gaps and times.
func steadyWords(lines []string) (words [][]string) {
	gap := -1
	for _, line := range lines {
		row := strings.Fields(line)
		if slices.Contains(row, "seconds") || len(row) == 0 {
			gap = slices.Index(row, "gap")
		}
		if gap >= 0 && len(row) >= gap+2 {
			row = slices.Delete(row, gap, gap+2)
		}
		words = append(words, row)
	}
	return words
}

// showsOutput lets a line of three dots stand for any lines.
func showsOutput(shown, printed [][]string) bool {
	switch {
	case len(shown) == 0:
		return len(printed) == 0
	case slices.Equal(shown[0], []string{"..."}):
		return showsOutput(shown[1:], printed) || len(printed) > 0 && showsOutput(shown, printed[1:])
	}
	return len(printed) > 0 && slices.EqualFunc(shown[0], printed[0], sameWord) && showsOutput(shown[1:], printed[1:])
}

// sameWord lets the last digit of a number differ.
func sameWord(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return a == b || errA == nil && errB == nil && math.Abs(x-y) <= 1e-5*math.Abs(x)
}
