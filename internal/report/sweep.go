package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"cpsl/internal/format"
)

// What a sweep's plots show at most, to stay legible and small. The table is not bound by these.
const (
	maxPlots      = 24
	maxLines      = 10 // the style sheet has as many colours
	maxLinePoints = 250
	maxDots       = 150 // in one plot
	maxCategories = 6   // labels on an axis of texts
)

type sweepPage struct {
	page
	Summary  string
	Figures  []fact
	Meanings []fact // of the varied parameters
	Charts   []*chart
	Efforts  []*chart
	Legend   []line
	Notes    []string
}

// WriteSweep writes the page of a sweep.
func WriteSweep(w io.Writer, sweep Sweep) error {
	view := sweepPage{page: newPage(sweep.File, sweep.Source)}
	view.describe(sweep)
	if len(sweep.Parameters) > 0 && len(sweep.Points) > 0 {
		view.draw(sweep)
	}
	view.Data.Tables = []table{sweepTable(sweep)}
	return render(w, "sweep.html", view)
}

func (view *sweepPage) describe(sweep Sweep) {
	optimal, objectives := 0, emptyScale()
	for _, p := range sweep.Points {
		if p.Status == statusOptimal {
			optimal++
			if len(p.Results) > 0 && finite(p.Results[0]) {
				objectives.include(p.Results[0])
			}
		}
	}
	view.Summary = "The model, solved for each value of " + clip(strings.Join(sweep.Parameters, " and "), maxLabel) + "."
	view.Figures = []fact{
		{"Points solved to optimality", format.Count(optimal) + " of " + format.Count(len(sweep.Points))},
		{"Lowest objective", figure(objectives.low)},
		{"Highest objective", figure(objectives.high)},
	}
	if sweep.Settled != "" {
		name, value := clip(sweep.Parameters[0], maxLabel), clip(sweep.Settled, maxLabel)
		view.Figures = append(view.Figures, fact{name + "*", value})
		view.Summary += fmt.Sprintf(" The objective stops changing at %s\u00a0=\u00a0%s.", name, value)
	}
	for _, name := range sweep.Parameters {
		if remark := view.source.remark(name); remark != "" {
			view.Meanings = append(view.Meanings, fact{clip(name, maxLabel), remark})
		}
	}
	if optimal < len(sweep.Points) {
		view.Notes = append(view.Notes, "A hollow dot was not solved to optimality; a hole in a line has no value.")
	}
}

// horizontal is the axis of the first parameter: its numbers, or its texts in the order given.
type horizontal struct {
	scale
	place      map[string]float64
	categories []string // nil for numbers
}

func newHorizontal(points []Point) horizontal {
	axis := horizontal{scale: emptyScale(), place: map[string]float64{}}
	var values []string
	numeric := true
	for _, p := range points {
		if _, seen := axis.place[p.Values[0]]; !seen {
			number, err := strconv.ParseFloat(p.Values[0], 64)
			numeric = numeric && err == nil && finite(number)
			axis.place[p.Values[0]] = number
			axis.include(number)
			values = append(values, p.Values[0])
		}
	}
	if !numeric {
		axis.categories, axis.scale = values, scale{-0.5, float64(len(values)) - 0.5}
		for k, value := range values {
			axis.place[value] = float64(k)
		}
	}
	axis.scale = axis.widened()
	return axis
}

func (axis horizontal) tick(value, label string) tick {
	return tick{coordinate(axis.at(axis.place[value])), label}
}

// group is the points that agree on all parameters but the first.
type group struct {
	name   string
	points []Point
}

func groupPoints(sweep Sweep, axis horizontal) []group {
	var groups []group
	index := map[string]int{}
	for _, p := range sweep.Points {
		var settings []string
		for k, value := range p.Values[1:] {
			settings = append(settings, sweep.Parameters[k+1]+" = "+value)
		}
		name := strings.Join(settings, ", ")
		if _, seen := index[name]; !seen {
			index[name] = len(groups)
			groups = append(groups, group{name: clip(name, maxLabel)})
		}
		groups[index[name]].points = append(groups[index[name]].points, p)
	}
	for _, g := range groups {
		slices.SortStableFunc(g.points, func(a, b Point) int { return cmp.Compare(axis.place[a.Values[0]], axis.place[b.Values[0]]) })
	}
	return groups
}

func (view *sweepPage) draw(sweep Sweep) {
	axis := newHorizontal(sweep.Points)
	groups := groupPoints(sweep, axis)
	if len(groups) > maxLines {
		view.Notes = append(view.Notes, fmt.Sprintf("The plots show %d of the %s lines, evenly spaced.", maxLines, format.Count(len(groups))))
		groups = thin(groups, maxLines)
	}
	if len(axis.place) > maxLinePoints {
		view.Notes = append(view.Notes, fmt.Sprintf("A line shows %d of its points, evenly spaced.", maxLinePoints))
	}
	if len(sweep.Columns) > maxPlots {
		view.Notes = append(view.Notes, fmt.Sprintf("Only the first %d columns are plotted.", maxPlots))
	}
	parameter := clip(sweep.Parameters[0], maxLabel)
	dotted := len(groups)*len(axis.place) <= maxDots
	for _, column := range sweep.byRole()[:min(len(sweep.Columns), maxPlots)] {
		lines := make([]series, len(groups))
		for k, g := range groups {
			lines[k].name = g.name
			for _, p := range thin(g.points, maxLinePoints) {
				next := point{x: axis.place[p.Values[0]], y: sweep.result(p, column), hollow: p.Status != statusOptimal}
				if dotted {
					next.tip = clip(parameter+" = "+p.Values[0], maxLabel/3) + ": " + figure(next.y)
				}
				lines[k].points = append(lines[k].points, next)
			}
		}
		c := plot(lines, axis.scale)
		if c == nil {
			continue
		}
		c.Title, c.Remark, c.XLabel = sweep.Columns[column].title(), view.remark(sweep.Columns[column]), parameter
		if axis.categories != nil {
			c.XTicks = nil
			for _, value := range thin(axis.categories, maxCategories) {
				c.XTicks = append(c.XTicks, axis.tick(value, clip(value, 10)))
			}
		}
		if _, known := axis.place[sweep.Settled]; known && sweep.Settled != "" {
			c.Marker = new(axis.tick(sweep.Settled, clip(parameter, 16)+"*"))
		}
		if sweep.Columns[column].Role == Effort {
			view.Efforts = append(view.Efforts, c)
		} else {
			view.Charts = append(view.Charts, c)
		}
		if len(sweep.Parameters) > 1 {
			view.Legend = c.Lines
		}
	}
}

// byRole returns the places of the columns, with what matters most to a planner first.
func (sweep Sweep) byRole() []int {
	order := make([]int, len(sweep.Columns))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sweep.Columns[a].Role, sweep.Columns[b].Role) })
	return order
}

func (c Column) title() string {
	if c.Role == Risk {
		return c.Name + " (%)"
	}
	return clip(c.Name, maxLabel)
}

func (view *sweepPage) remark(c Column) string {
	switch c.Role {
	case Risk:
		return "simulated chance that some constraint breaks"
	case Let:
		return view.source.remark(c.Name)
	}
	return ""
}

// result returns a point's value as the page shows it.
func (sweep Sweep) result(p Point, column int) float64 {
	if sweep.Columns[column].Role == Risk {
		return 100 * p.Results[column]
	}
	return p.Results[column]
}

func sweepTable(sweep Sweep) table {
	t := table{Unfolded: true}
	for _, name := range append(slices.Clone(sweep.Parameters), "status") {
		t.Columns = append(t.Columns, column{Name: clip(name, maxLabel), IsText: true})
	}
	order := sweep.byRole()
	for _, k := range order {
		c := sweep.Columns[k]
		t.Columns = append(t.Columns, column{Name: c.title(), IsData: c.Role == Effort})
	}
	t.fill(len(sweep.Points), tableBytes, func(k int) []any {
		p := sweep.Points[k]
		var row []any
		for _, value := range p.Values {
			row = append(row, clip(value, maxLabel))
		}
		row = append(row, p.Status)
		for _, column := range order {
			row = append(row, cell(sweep.result(p, column)))
		}
		return row
	})
	for k := range t.Rows {
		if sweep.Settled != "" && sweep.Points[k].Values[0] == sweep.Settled {
			t.Marked = new(k)
		}
	}
	if len(t.Rows) < len(sweep.Points) {
		t.Note = fmt.Sprintf("The first %s of %s points. The command's CSV output has them all.", format.Count(len(t.Rows)), format.Count(len(sweep.Points)))
	}
	return t
}
