package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"cpsl/internal/format"
	"cpsl/internal/network"
	"cpsl/internal/result"
)

const (
	constraintBytes = 400_000 // of the constraints' tables together
	maxPeaks        = 6       // named in one row
	maxLoadBars     = 24
)

// constraintsView tells which rows bind in their worst case.
type constraintsView struct {
	Overview  []fact
	Loads     *loadsView
	HasPrices bool
	IsWhole   bool // it has every constraint, and not only those that uncertain values move
	Note      string
}

// loadsView sets each open site's worst-case load beside its nominal one, and both against its limit.
type loadsView struct {
	Sites, Constraint, Note string
	Bars                    []loadBar
}

type loadBar struct {
	Name, Nominal, Worst, Limit          string
	NominalWidth, WorstWidth, LimitWidth string
	Binds                                bool
}

func isUncertain(c result.Constraint) bool {
	return slices.ContainsFunc(c.Rows, func(row result.Row) bool { return len(row.Peaks) > 0 || row.Worst != row.Nominal })
}

func hasPeaks(c result.Constraint) bool {
	return slices.ContainsFunc(c.Rows, func(row result.Row) bool { return len(row.Peaks) > 0 })
}

func isPriced(c result.Constraint) bool {
	return slices.ContainsFunc(c.Rows, func(row result.Row) bool { return !math.IsNaN(row.Price) })
}

// isIdle tells whether a row reads 0 <= 0, as those of a closed site do.
func isIdle(row result.Row) bool {
	return max(math.Abs(row.Nominal), math.Abs(row.Worst), math.Abs(row.Limit)) <= dust
}

// showConstraints shows all of the constraints if the run asked for their prices and peaks.
func (view *runPage) showConstraints(run Run, n *network.Network) {
	all := run.Constraints
	v := &constraintsView{HasPrices: slices.ContainsFunc(all, isPriced), Note: clip(run.PriceNote, maxNote)}
	v.IsWhole = v.HasPrices || v.Note != "" || slices.ContainsFunc(all, hasPeaks)
	shown := slices.DeleteFunc(slices.Clone(all), func(c result.Constraint) bool { return len(c.Rows) == 0 || !v.IsWhole && !isUncertain(c) })
	if len(shown) == 0 {
		return
	}
	if len(shown) > maxTables {
		v.Note += fmt.Sprintf(" Only the first %d of %s constraints are shown.", maxTables, format.Count(len(shown)))
		shown = shown[:maxTables]
	}
	for _, c := range shown {
		v.Overview = append(v.Overview, fact{clip(c.Name, maxLabel), describeBinding(c)})
		if t := constraintTable(c, v.HasPrices, constraintBytes/len(shown)); len(t.Rows) > 0 {
			view.Data.Constraints = append(view.Data.Constraints, t)
		}
	}
	if n != nil {
		v.Loads = siteLoads(shown, n)
	}
	view.Constraints = v
}

func describeBinding(c result.Constraint) string {
	binding, idle, equalities := 0, 0, 0
	for _, row := range c.Rows {
		switch {
		case row.Sense == result.Equal:
			equalities++
		case isIdle(row):
			idle++
		case row.Binds():
			binding++
		}
	}
	switch {
	case equalities == len(c.Rows):
		return format.CountedAs(equalities, "equality", "equalities")
	case len(c.Axes) == 0 && c.Rows[0].Binds():
		return "binds"
	case len(c.Axes) == 0:
		return figure(c.Rows[0].Slack) + " to spare"
	}
	text := fmt.Sprintf("%s of %s", format.Count(binding+equalities), format.CountedAs(len(c.Rows)-idle, "row binds", "rows bind"))
	if idle > 0 {
		text += "; " + format.CountedAs(idle, "more is idle", "more are idle")
	}
	return text
}

var senses = map[result.Sense]string{result.AtMost: "≤", result.AtLeast: "≥", result.Equal: "="}

// constraintTable lists the rows that bind first, and of those the dearest.
func constraintTable(c result.Constraint, priced bool, budget int) table {
	var members []int
	for member, row := range c.Rows {
		if !isIdle(row) {
			members = append(members, member)
		}
	}
	worth := func(member int) float64 {
		if row := c.Rows[member]; !row.Binds() {
			return -1
		} else if !math.IsNaN(row.Price) {
			return math.Abs(row.Price)
		}
		return 0
	}
	slices.SortFunc(members, func(a, b int) int { return cmp.Or(cmp.Compare(worth(b), worth(a)), a-b) })

	t := table{Title: clip(c.Name, maxLabel), Columns: keyColumns(&c.Family)}
	var cells []func(result.Row) any
	add := func(wanted bool, header column, cell func(result.Row) any) {
		if wanted {
			t.Columns, cells = append(t.Columns, header), append(cells, cell)
		}
	}
	uncertain := isUncertain(c)
	add(true, column{Name: "slack"}, func(row result.Row) any { return cell(withoutDust(row.Slack)) })
	add(priced, column{Name: "price"}, func(row result.Row) any { return cell(withoutDust(row.Price)) })
	add(slices.ContainsFunc(members, func(member int) bool { return c.Rows[member].IsDual }), column{Name: "price is", IsText: true},
		func(row result.Row) any { return map[bool]string{true: "a dual value"}[row.IsDual] })
	add(!uncertain, column{Name: "value"}, func(row result.Row) any { return cell(withoutDust(row.Worst)) })
	add(uncertain, column{Name: "nominal"}, func(row result.Row) any { return cell(withoutDust(row.Nominal)) })
	add(uncertain, column{Name: "worst case"}, func(row result.Row) any { return cell(withoutDust(row.Worst)) })
	add(true, column{Name: "sense", IsText: true}, func(row result.Row) any { return senses[row.Sense] })
	add(true, column{Name: "limit"}, func(row result.Row) any { return cell(withoutDust(row.Limit)) })
	add(hasPeaks(c), column{Name: "peaks", IsText: true, IsData: true}, func(row result.Row) any { return describePeaks(c, row.Peaks) })
	t.fill(len(members), budget, func(k int) []any {
		row := keyCells(c.Index(c.Keys, members[k]))
		for _, cell := range cells {
			row = append(row, cell(c.Rows[members[k]]))
		}
		return row
	})
	if len(t.Rows) < len(members) {
		t.Note = fmt.Sprintf("Only %s of the %s rows that are not idle, those that bind first. Run with --constraints and -o DIR to get them all.",
			format.Count(len(t.Rows)), format.Count(len(members)))
	}
	return t
}

// describePeaks names the uncertain values that are furthest from their nominal.
func describePeaks(c result.Constraint, peaks []result.Peak) string {
	offset := func(p result.Peak) float64 { return math.Abs(p.Value - p.Of.Nominal[p.Member]) }
	peaks = slices.SortedStableFunc(slices.Values(peaks), func(a, b result.Peak) int { return cmp.Compare(offset(b), offset(a)) })
	var items []string
	for _, peak := range peaks[:min(len(peaks), maxPeaks)] {
		items = append(items, clip(peak.Of.Label(c.Keys, peak.Member), maxLabel)+"\u00a0=\u00a0"+significant(peak.Value, 4))
	}
	if len(peaks) > maxPeaks {
		items = append(items, "and "+format.Count(len(peaks)-maxPeaks)+" more")
	}
	return strings.Join(items, ", ")
}

// siteLoads takes the first constraint that limits something uncertain at each site. It is nil if there is none.
func siteLoads(all []result.Constraint, n *network.Network) *loadsView {
	for k := range all {
		c := &all[k]
		if !isUncertain(*c) || n.SitesOf(&c.Family) == nil || slices.ContainsFunc(c.Rows, func(row result.Row) bool { return row.Sense != result.AtMost }) {
			continue
		}
		var members []int
		largest := dust
		for member, site := range n.SitesOf(&c.Family) {
			if row := c.Rows[member]; n.Open[site] {
				members, largest = append(members, member), max(largest, row.Worst, row.Limit)
			}
		}
		if len(members) == 0 {
			continue
		}
		slices.SortStableFunc(members, func(a, b int) int { return cmp.Compare(c.Rows[b].Worst, c.Rows[a].Worst) })
		v := &loadsView{Sites: clip(n.Sites.Name, maxLabel), Constraint: clip(c.Name, maxLabel)}
		if len(members) > maxLoadBars {
			v.Note = fmt.Sprintf("The %d heaviest of %s. The table of %s has the rest.", maxLoadBars, format.Count(len(members)), v.Constraint)
		}
		width := func(v float64) string { return coordinate(100 * max(v, 0) / largest) }
		for _, member := range members[:min(len(members), maxLoadBars)] {
			row := c.Rows[member]
			v.Bars = append(v.Bars, loadBar{
				Name: clip(strings.Join(c.Index(c.Keys, member), ", "), maxLabel), Binds: row.Binds(),
				Nominal: aligned(row.Nominal, largest), Worst: aligned(row.Worst, largest), Limit: aligned(row.Limit, largest),
				NominalWidth: width(row.Nominal), WorstWidth: width(row.Worst), LimitWidth: width(row.Limit),
			})
		}
		return v
	}
	return nil
}
