package lang_test

import (
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"cpsl/compiler"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
	"cpsl/internal/testenv"
	"cpsl/lang"
)

var fence = regexp.MustCompile("(?s)```([a-z-]*)\n(.*?)```")

// manualExamples returns the model that the examples of the manual add up to, and its examples of errors.
func manualExamples(t *testing.T) (model string, mistakes []string) {
	page, err := os.ReadFile(testenv.Path(t, "docs", "language.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range fence.FindAllStringSubmatch(string(page), -1) {
		switch block[1] {
		case "cpsl":
			model += block[2] + "\n"
		case "cpsl-error":
			mistakes = append(mistakes, block[2])
		case "cpsl-alone": // see TestManualsDecisionRuleBeatsTheStaticPlan
		default:
			t.Errorf("no test reads this example:\n%s", block[0])
		}
	}
	return model, mistakes
}

func TestManualIsOneModelThatSolves(t *testing.T) {
	text, _ := manualExamples(t)
	file, faults := lang.Analyze("testdata/manual/manual.cpsl", []byte(text))
	if len(faults) > 0 {
		t.Fatal(faults)
	}
	model, err := (&pipeline.Source{File: file}).Compile(t.Context(), compiler.Options{Set: map[string]string{"funds": "500"}})
	if err != nil {
		t.Fatal(err)
	}
	r, err := model.Solve(t.Context(), pipeline.Options{Gap: 1e-6})
	if err != nil {
		t.Fatal(err)
	}
	// F1 is the only site in the north, and can carry all the demand at its worst: 1.2 * (80 + 60) <= 200.
	if r.Status != result.Optimal || math.Abs(r.Objective-40) > 1e-6 {
		t.Errorf("%v with the objective %v, want the cost of F1, 40: %s", r.Status, r.Objective, r.Explanation)
	}
	for _, want := range []result.Named{{Name: "served", Value: 140}, {Name: "total", Value: 9}} {
		if !slices.Contains(r.Parameters, want) {
			t.Errorf("%v is not among %v", want, r.Parameters)
		}
	}
}

func TestManualsDecisionRuleBeatsTheStaticPlan(t *testing.T) {
	page, err := os.ReadFile(testenv.Path(t, "docs", "language.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, rule, _ := strings.Cut(string(page), "```cpsl-alone\n")
	rule, _, _ = strings.Cut(rule, "```")
	static := strings.Replace(rule, " + slope[j] * demand[j]", "", 1)
	// A static plan ships each town's peak of 120; with the rule, the stock covers one peak and one nominal 100.
	for text, want := range map[string]float64{rule: 220, static: 240} {
		file, faults := lang.Analyze("rule.cpsl", []byte(text))
		if len(faults) > 0 {
			t.Fatal(faults)
		}
		model, err := (&pipeline.Source{File: file}).Compile(t.Context(), compiler.Options{})
		if err != nil {
			t.Fatal(err)
		}
		r, err := model.Solve(t.Context(), pipeline.Options{Gap: 1e-6})
		if err != nil || r.Status != result.Optimal || math.Abs(r.Objective-want) > 1e-4 {
			t.Errorf("%sgives %+v and %v, want %v", text, r, err, want)
		}
	}
}

func TestManualIsFormatted(t *testing.T) {
	text, _ := manualExamples(t)
	if formatted, faults := lang.Format("manual", []byte(text)); string(formatted)+"\n" != text {
		t.Errorf("cpsl fmt would write:\n%s%v", formatted, faults)
	}
}

// An example of an error ends with a comment that holds the start of the message.
func TestManualsMistakesAreReported(t *testing.T) {
	text, mistakes := manualExamples(t)
	if len(mistakes) == 0 {
		t.Fatal("found no example of an error")
	}
	for _, mistake := range mistakes {
		_, want, _ := strings.Cut(strings.TrimSpace(mistake), "\n# ")
		if _, faults := lang.Analyze("manual", []byte(text+mistake)); want == "" || len(faults) != 1 || !strings.HasPrefix(faults[0].Message, want) {
			t.Errorf("%sis reported as %v", mistake, faults)
		}
	}
}
