package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"cpsl/internal/compare"
	"cpsl/internal/format"
	"cpsl/internal/network"
	"cpsl/internal/result"
)

type comparisonPage struct {
	page
	A, B, Summary string
	Figures       []fact
	Changes       []changes
	Notes         []string
}

// changes is a table of numbers in both plans.
type changes struct {
	Title string
	Rows  []changeRow
}

type changeRow struct {
	Name, A, B, Change string
	IsTotal            bool
}

// WriteComparison writes the page of two plans. whyNoMap is "" if it has a map.
func WriteComparison(w io.Writer, c *compare.Comparison) (whyNoMap string, err error) {
	view := comparisonPage{page: newPage("", ""), A: planName(c.A), B: planName(c.B)}
	if view.A == view.B {
		view.A, view.B = view.A+" (A)", view.B+" (B)"
	}
	view.Title = view.A + " → " + view.B
	for _, note := range c.Notes {
		view.Notes = append(view.Notes, clip(note, maxNote))
	}
	view.describe(c)
	view.tabulate("The objective, term by term", append(capChanges(c.Terms), c.Objective), len(c.Terms) > 0)
	view.tabulate("Key figures", capChanges(c.Figures), false)
	view.tabulate("Parameters that differ", capChanges(c.Parameters), false)
	view.showMap(sceneOfComparison(c))
	view.Data.Tables = changeTables(c)
	return view.NoMap, render(w, "comparison.html", view)
}

// planName names a plan by its file, or by its folder where the file has the usual name.
func planName(p *compare.Plan) string {
	if path, err := filepath.Abs(p.Path); err == nil && filepath.Base(path) == result.SolutionFile {
		return baseName(filepath.Dir(path))
	}
	return baseName(p.Path)
}

func signed(text string, v float64) string {
	if v > 0 {
		return "+" + text
	}
	return text
}

func (view *comparisonPage) describe(c *compare.Comparison) {
	name, change := clip(c.Objective.Name, maxLabel), c.Objective.Difference()
	view.Summary = fmt.Sprintf("What changes from “%s” to “%s”.", view.A, view.B)
	if change != 0 && c.Objective.A != 0 && finite(change) {
		direction := map[bool]string{true: "higher", false: "lower"}[change > 0]
		view.Summary += fmt.Sprintf(" The objective (%s) is %s %s.", name, percent(math.Abs(change/c.Objective.A), 3), direction)
	}
	for k, p := range []*compare.Plan{c.A, c.B} {
		if p.Status != result.Optimal && p.Status != "" {
			view.Summary += fmt.Sprintf(" The status of “%s” is %s.", []string{view.A, view.B}[k], clip(string(p.Status), maxLabel))
		}
	}
	view.Figures = []fact{{"Change in " + name, signed(significant(change, 5), change)}}
	if sites := clip(c.SitesName, maxLabel); sites != "" {
		view.Figures = append(view.Figures, fact{sites + " opened", format.Count(len(c.Opened))}, fact{sites + " closed", format.Count(len(c.Closed))})
	}
	if moved, _, _ := c.Tally(); c.CustomersName != "" {
		view.Figures = append(view.Figures, fact{clip(c.CustomersName, maxLabel) + " moved", format.Count(moved) + " of " + format.Count(c.Served)})
	}
}

func capChanges(all []compare.Change) []compare.Change {
	if len(all) <= maxFacts {
		return slices.Clip(all)
	}
	return append(all[:maxFacts:maxFacts], compare.Change{Name: "and " + format.Count(len(all)-maxFacts) + " more", A: math.NaN(), B: math.NaN()})
}

// tabulate lines the decimals up in a table whose last row is the total of the others.
func (view *comparisonPage) tabulate(title string, all []compare.Change, hasTotal bool) {
	write, largest := func(v float64) string { return figure(withoutDust(v)) }, 0.0
	for _, c := range all {
		if finite(c.A) && finite(c.B) {
			largest = max(largest, math.Abs(c.A), math.Abs(c.B))
		}
	}
	if hasTotal {
		write = func(v float64) string { return aligned(v, largest) }
	}
	t := changes{Title: title}
	for k, c := range all {
		t.Rows = append(t.Rows, changeRow{clip(strings.Join(strings.Fields(c.Name), " "), 2*maxLabel), write(c.A), write(c.B),
			signed(write(c.Difference()), withoutDust(c.Difference())), hasTotal && k == len(all)-1})
	}
	if t.Rows != nil {
		view.Changes = append(view.Changes, t)
	}
}

func changeTables(c *compare.Comparison) (tables []table) {
	text := func(name string) column { return column{Name: clip(name, maxLabel), IsText: true} }
	key := func(k compare.Key) any {
		if k == "" {
			return nil
		}
		return clip(k.String(), maxLabel)
	}
	add := func(t table, rows int, row func(k int) []any) {
		if t.fill(rows, tableBytes/3, row); len(t.Rows) < rows {
			t.Note = fmt.Sprintf("Only the first %s of %s rows. Run with --json to get them all.", format.Count(len(t.Rows)), format.Count(rows))
		}
		if rows > 0 {
			tables = append(tables, t)
		}
	}
	sites := slices.Concat(c.Opened, c.Closed)
	add(table{Title: clip(c.SitesName, maxLabel) + " opened and closed", Columns: []column{text(c.SitesName), text("change")}}, len(sites),
		func(k int) []any {
			return []any{key(sites[k]), map[bool]string{true: "opened", false: "closed"}[k < len(c.Opened)]}
		})
	add(table{Title: clip(c.CustomersName, maxLabel) + " whose main site changes", Columns: []column{text(c.CustomersName), text("from"), text("to")}},
		len(c.Moves), func(k int) []any { return []any{key(c.Moves[k].Customer), key(c.Moves[k].From), key(c.Moves[k].To)} })
	add(table{Title: "Variables", Columns: []column{text("variable"), {Name: "members that differ"}}}, len(c.Variables),
		func(k int) []any { return []any{clip(c.Variables[k].Name, maxLabel), c.Variables[k].Members} })
	return tables
}

// sceneOfComparison takes each place from the second plan's model or, if that lacks it, from the first's.
func sceneOfComparison(c *compare.Comparison) (*scene, []string) {
	why := c.WhyNoModel()
	s := &scene{sitesName: c.SitesName, customersName: c.CustomersName, isComparison: true}
	b := sceneBuilder{scene: s, Comparison: c, siteAt: map[compare.Key]int32{"": network.None}, hasCustomer: map[compare.Key]bool{}}
	placed := false
	for _, n := range []*network.Network{c.B.Network, c.A.Network} {
		if n == nil {
			continue
		}
		sites, customers, whyNot := n.Locate()
		for _, reason := range whyNot {
			if !slices.Contains(why, reason) {
				why = append(why, reason)
			}
		}
		if some := cmp.Or(sites, customers); some != nil && (!placed || some.Degrees == s.degrees) {
			placed, s.degrees = true, some.Degrees
			b.add(n, sites, customers)
		}
	}
	if !placed || c.SitesName == "" {
		if len(why) == 0 {
			why = []string{"The model neither chooses sites nor assigns customers to them."}
		}
		return nil, why
	}
	for state, keys := range [][]compare.Key{chosen: c.Kept, opened: c.Opened, closed: c.Closed} {
		for _, key := range keys {
			at := b.site(key)
			s.sites[at].state = siteState(state)
		}
	}
	for _, m := range c.Moves {
		if len(b.hasCustomer) > 0 && !b.hasCustomer[m.Customer] {
			s.customers = append(s.customers, customer{site: network.None, before: network.None}) // to be counted as not drawn
		}
	}
	s.notes = why
	s.facts = []fact{{clip(c.SitesName, maxLabel) + " open", format.Count(len(c.Kept)+len(c.Closed)) + " → " + format.Count(len(c.Kept)+len(c.Opened))}}
	if moved, gained, lost := c.Tally(); c.CustomersName != "" {
		s.facts = append(s.facts, fact{clip(c.CustomersName, maxLabel) + " not moved", format.Count(c.Served - len(c.Moves))}, fact{"Moved", format.Count(moved)})
		if gained+lost > 0 {
			s.facts = append(s.facts, fact{"Newly served", format.Count(gained)}, fact{"No longer served", format.Count(lost)})
		}
	}
	return s, nil
}

// sceneBuilder merges the places of two models by their keys.
type sceneBuilder struct {
	*scene
	*compare.Comparison
	siteAt      map[compare.Key]int32
	hasCustomer map[compare.Key]bool
}

// site returns the place of a site in the scene, to which it adds a new one as a candidate.
func (b *sceneBuilder) site(key compare.Key) int32 {
	at, known := b.siteAt[key]
	if !known {
		at, b.sites = int32(len(b.sites)), append(b.sites, site{name: key.String()})
		b.siteAt[key] = at
	}
	return at
}

func (b *sceneBuilder) add(n *network.Network, sites, customers *network.Places) {
	for member, is := range n.IsSite {
		if !is {
			continue
		}
		if at := b.site(compare.KeyOf(n.Sites.Key(member))); !b.sites[at].isKnown() {
			b.sites[at].place = place{n.Sites, sites, member}
		}
	}
	if customers == nil || b.CustomersName == "" {
		return
	}
	for member, is := range n.IsCustomer {
		if key := compare.KeyOf(n.Customers.Key(member)); is && !b.hasCustomer[key] {
			b.hasCustomer[key] = true
			from, to := b.MainSites(key)
			one := customer{place{n.Customers, customers, member}, b.site(to), b.site(from), 1, 1}
			b.customers = append(b.customers, one)
		}
	}
}
