package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/dataset"
	"cpsl/internal/format"
	"cpsl/internal/network"
)

const statusOptimal = "optimal"

// What a run's panels show at most.
const (
	maxFacts   = 40
	maxParts   = 12
	maxSamples = 400
)

type runPage struct {
	page
	Status, Tone, Summary, Note, Why string
	ObjectiveName, Total, TablesNote string

	Figures, Solve      []fact
	Scalars, Parameters []named
	Parts               []part
	Certificate         *verdict
	Progress            *chart
	Constraints         *constraintsView
}

// part is a bar in the objective's breakdown.
type part struct {
	Text, Value, Share, Width string
	IsCode, Negative          bool
}

type verdict struct {
	Tone, Verdict string
	Facts         []fact
}

// WriteRun writes the page of a run. It checks the solution anew, for the certificate that it shows.
func WriteRun(w io.Writer, run Run) error {
	view := runPage{
		page:          newPage(run.File, run.Source),
		Note:          clip(run.Note, maxNote),
		Why:           clip(run.Why, maxNote),
		ObjectiveName: "the objective",
		Solve:         solveFacts(run),
		Progress:      progressChart(run),
	}
	if run.Model != nil {
		view.ObjectiveName, view.Parameters = clip(run.Model.Problem.ObjectiveName, maxLabel), view.parameters(run.Model.Params)
	}
	view.describe(run)
	if run.X != nil {
		if err := view.showSolution(run); err != nil {
			return err
		}
	}
	return render(w, "run.html", view)
}

func (view *runPage) describe(run Run) {
	better, limit := "lower", "Lower bound"
	if run.Model != nil && run.Model.Problem.Maximize {
		better, limit = "higher", "Upper bound"
	}
	view.Status, view.Tone = "Stopped at a limit", "warn"
	view.Summary = "The search stopped early. This is the best solution found; one that is better by up to the gap may exist."
	if run.X == nil {
		view.Summary = "The search stopped before it found a solution. One may still exist."
	}
	switch run.Status {
	case statusOptimal:
		view.Status, view.Tone = "Optimal", "good"
		view.Summary = fmt.Sprintf("No solution has a %s objective (%s), to within the gap shown.", better, view.ObjectiveName)
		if len(run.Model.Problem.UncertainRows) > 0 {
			view.Summary += " This one holds even in the worst case that the model allows for."
		}
	case "interrupted":
		view.Status = "Interrupted"
	case "infeasible":
		view.Status, view.Tone, view.Summary = "Infeasible", "bad", "No solution meets all of the model's constraints at once."
		return
	case "unbounded":
		view.Status, view.Tone = "Unbounded", "bad"
		view.Summary = fmt.Sprintf("Nothing in the model limits %s, so there is no best solution.", view.ObjectiveName)
		return
	}
	view.Figures = []fact{
		{"Objective", figure(run.Objective)},
		{limit, figure(run.Bound)},
		{"Gap", percent(run.Gap, 2)},
		{"Time", duration(run.Seconds)},
	}
}

func (view *runPage) showSolution(run Run) error {
	model, p := run.Model, run.Model.Problem
	checked, err := certificate.Check(p, run.X)
	if err != nil {
		return err
	}
	x := run.X[:p.NumCols()]
	view.certify(run, checked)
	view.breakDown(model.ObjectiveParts(x), p.UserObjective(checked.NominalObjective), p.UserObjective(checked.Objective))

	lets := model.Lets(x)
	for _, let := range lets {
		if len(let.Axes) == 0 {
			view.Scalars = append(view.Scalars, view.name(let.Name, figure(withoutDust(let.Values[0]))))
		}
	}
	for _, f := range p.Variables {
		if len(f.Axes) == 0 && !f.Derived {
			view.Scalars = append(view.Scalars, view.name(f.Name, figure(withoutDust(x[f.First]))))
		}
	}
	view.Scalars = capNamed(view.Scalars)
	view.Data.Tables, view.TablesNote = resultTables(model, x, lets)
	n := network.Find(model, x)
	if n != nil {
		view.showMap(sceneOfPlan(n))
	} else if slices.ContainsFunc(model.Tables, func(t dataset.Table) bool { return network.LocateTable(&t) != nil }) {
		view.showMap(nil, []string{"The model has places, but no integer variable that chooses among them, and none that assigns one set to another."})
	}
	view.showConstraints(run, n)
	return nil
}

func (view *runPage) certify(run Run, checked certificate.Report) {
	p := run.Model.Problem
	v := &verdict{Tone: "good", Verdict: "Passed. The solution was checked, independently of the solver, against every constraint of the model as written."}
	v.Facts = []fact{{"Constraints checked", format.Count(p.NumRows())}}
	if len(p.UncertainRows) > 0 {
		robust := 0
		for _, row := range p.UncertainRows {
			if row.Row >= 0 && row.Budget != 0 {
				robust++
			}
		}
		v.Facts = append(v.Facts, fact{"Of those, in their worst case", format.Count(robust)})
	}
	v.Facts = append(v.Facts,
		fact{"Objective, recomputed", figure(p.UserObjective(checked.Objective))},
		fact{"Largest relative violation", significant(checked.MaxViolation, 2)},
		fact{"Tolerance", significant(certificate.Tolerance, 2)})
	if !checked.Feasible() {
		v.Tone, v.Verdict = "bad", "Failed: "+clip(checked.Violations[0].String(), 3*maxLabel)+"."
		view.Status, view.Tone, view.Summary = "Not certified", "bad", "This solution breaks the model. See its certificate."
	}
	view.Certificate = v
}

// breakDown shows the objective's terms and, where it is uncertain, what its worst case adds to them.
func (view *runPage) breakDown(terms []compiler.Part, nominal, worst float64) {
	written := min(len(terms), maxParts)
	if len(terms) > maxParts {
		rest := compiler.Part{Text: format.Count(len(terms)-maxParts) + " more terms"}
		for _, term := range terms[maxParts:] {
			rest.Value += term.Value
		}
		terms = append(terms[:maxParts:maxParts], rest)
	}
	if worst != nominal {
		terms = append(slices.Clip(terms), compiler.Part{Text: "Worst case of the uncertain values", Value: worst - nominal})
	}
	if len(terms) < 2 {
		return // it would repeat the objective
	}
	largest, oneSign := 0.0, worst != 0
	for _, term := range terms {
		largest = max(largest, math.Abs(term.Value))
		oneSign = oneSign && term.Value*worst >= 0
	}
	for k, term := range terms {
		bar := part{
			Text:     clip(strings.Join(strings.Fields(term.Text), " "), 2*maxLabel),
			Value:    aligned(term.Value, largest),
			Width:    coordinate(100 * math.Abs(term.Value) / cmp.Or(largest, 1)),
			IsCode:   k < written,
			Negative: term.Value < 0,
		}
		if oneSign {
			bar.Share = fixed(100*term.Value/worst, 1) + "%"
		}
		view.Parts = append(view.Parts, bar)
	}
	view.Total = aligned(worst, largest)
}

func capNamed(values []named) []named {
	if len(values) <= maxFacts {
		return values
	}
	return append(values[:maxFacts], named{Name: "and " + format.Count(len(values)-maxFacts) + " more"})
}

func (view *runPage) parameters(params []compiler.Param) []named {
	var values []named
	for _, param := range params {
		value := figure(param.Number)
		if param.IsText {
			value = clip(param.Text, maxLabel)
		} else if math.IsInf(param.Number, 0) {
			value = fmt.Sprint(param.Number)
		}
		values = append(values, view.name(param.Name, value))
	}
	return capNamed(values)
}

func solveFacts(run Run) []fact {
	method := cmp.Or(map[string]string{"benders": "Benders decomposition", "monolithic": "The whole model at once"}[run.Method], missing)
	facts := []fact{{"Method", method}, {"Time", duration(run.Seconds)}}
	for _, f := range []fact{{"Nodes", format.Count(run.Nodes)}, {"Cuts", format.Count(run.Cuts)}, {"Subproblems", format.Count(run.Subproblems)}} {
		if f.Value != "0" {
			facts = append(facts, f)
		}
	}
	if run.Model == nil {
		return facts
	}
	facts = append(facts, fact{"Variables", format.Count(run.Model.Problem.NumCols())}, fact{"Constraints", format.Count(run.Model.Problem.NumRows())})
	for _, t := range run.Model.Tables[:min(len(run.Model.Tables), maxFacts)] {
		facts = append(facts, fact{clip(t.Name, maxLabel), describeTable(t)})
	}
	return facts
}

func describeTable(t dataset.Table) string {
	if t.Path == "" {
		return format.Counted(t.Len, "row")
	}
	return format.Counted(t.Len, "row") + " of " + baseName(t.Path)
}

// farOff is how far from the end, relative to the objective, an early value may be and still be drawn. A first
// bound of zero would flatten the rest of the chart.
const farOff = 0.25

// closingRange returns the values that a chart of the samples shows.
func closingRange(samples []Sample) (low, high float64) {
	end := samples[len(samples)-1]
	margin := farOff * max(math.Abs(end.Best), math.Abs(end.Bound))
	if !finite(margin) || margin == 0 {
		return -math.MaxFloat64, math.MaxFloat64
	}
	return min(end.Best, end.Bound) - margin, max(end.Best, end.Bound) + margin
}

// progressChart draws the best value and the bound as steps. It is nil where there is no optimum to close in on.
func progressChart(run Run) *chart {
	if run.Status == "infeasible" || run.Status == "unbounded" {
		return nil
	}
	samples := slices.Concat(run.Trace, []Sample{{run.Seconds, run.Bound, run.Objective}})
	low, high := closingRange(samples)
	steps := func(name string, value func(Sample) float64) series {
		var changes []point
		end := 0.0
		for _, sample := range samples {
			end = max(end, sample.Seconds)
			if y := value(sample); y >= low && y <= high && (changes == nil || y != changes[len(changes)-1].y) {
				changes = append(changes, point{x: end, y: y})
			}
		}
		s := series{name: name}
		changes = thin(changes, maxSamples)
		for k, change := range changes {
			until := point{x: end, y: change.y, tip: name + ": " + figure(change.y)}
			if k+1 < len(changes) {
				until.x, until.tip = changes[k+1].x, ""
			}
			s.points = append(s.points, change, until)
		}
		return s
	}
	times := scale{}
	for _, sample := range samples {
		times.include(sample.Seconds)
	}
	c := plot([]series{
		steps("best value", func(s Sample) float64 { return s.Best }),
		steps("bound", func(s Sample) float64 { return s.Bound }),
	}, times.widened())
	if c != nil {
		c.XLabel = "seconds"
	}
	return c
}
