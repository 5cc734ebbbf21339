// Package compare tells how two stored plans differ: the sites opened and closed, the customers moved, and the
// objective term by term.
//
// Plans are matched by their keys, so they may come from other parameters or other data. Their files suffice
// (plan.go), also where they do not say which variable is which (infer.go). The model, if it can be found, adds what a
// file lacks: coordinates, the customers of a covering, and the terms of a plan that records none (model.go).
package compare

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"cpsl/internal/network"
	"cpsl/internal/result"
)

// Key is the keys of one member, in a form that can be compared. The zero Key stands for none.
type Key string

// separator goes before each key. UTF-8 never has that byte.
const separator = "\xff"

// KeyOf joins the keys of a member.
func KeyOf(keys []string) Key { return Key(separator + strings.Join(keys, separator)) }

// Keys takes a Key apart. It is nil for none.
func (k Key) Keys() []string {
	if k == "" {
		return nil
	}
	return strings.Split(string(k), separator)[1:]
}

func (k Key) String() string { return strings.Join(k.Keys(), ", ") }

// Comparison is the step from plan A to plan B.
type Comparison struct {
	A, B *Plan

	Objective  Change
	Terms      []Change
	Figures    []Change // the lets and variables without an index, but for those that are terms
	Parameters []Change // those that differ
	Variables  []Changed

	SitesName            string // "" if the plans choose no sites
	Opened, Closed, Kept []Key
	CustomersName        string // "" if it is not known who serves whom
	Served               int    // the customers that either plan serves
	Moves                []Move

	Notes []string // what is missing or guessed, and why

	a, b service
}

// Change is a number in both plans. It is NaN in one that lacks it.
type Change struct {
	Name string
	A, B float64
}

// Difference returns B − A, and 0 where that is only rounding.
func (c Change) Difference() float64 {
	if d := c.B - c.A; math.IsNaN(d) || math.Abs(d) > roundingError*max(math.Abs(c.A), math.Abs(c.B)) {
		return d
	}
	return 0
}

// roundingError is the relative difference that two sums of the same numbers may have.
const roundingError = 1e-12

// Changed counts the members of an indexed variable whose values differ.
type Changed struct {
	Name    string `json:"name"`
	Members int    `json:"changed"`
}

// Move is a customer whose main site differs. From or To is "" if that plan does not serve it.
type Move struct {
	Customer Key `json:"index"`
	From     Key `json:"from"`
	To       Key `json:"to"`
}

// Flow is the customers that make the same move.
type Flow struct {
	From, To  Key
	Customers []Key
}

// Compare compares two plans, with their models where FindModels has found those.
func Compare(a, b *Plan) *Comparison {
	c := &Comparison{A: a, B: b, Objective: Change{cmp.Or(b.ObjectiveName, a.ObjectiveName, "objective"), a.Objective, b.Objective}}
	if a.Terms != nil && b.Terms != nil {
		c.Terms = match(a.Terms, b.Terms, 0)
	}
	c.Figures = slices.DeleteFunc(match(slices.Concat(a.figures, a.scalars(b)), slices.Concat(b.figures, b.scalars(a)), math.NaN()), func(figure Change) bool {
		return slices.ContainsFunc(c.Terms, func(term Change) bool { return term.Name == figure.Name })
	})
	c.Parameters = slices.DeleteFunc(match(a.parameters, b.parameters, math.NaN()), func(p Change) bool {
		return p.A == p.B || math.IsNaN(p.A) && math.IsNaN(p.B)
	})
	c.compareVariables()
	c.readServices()
	c.compareSites()
	c.compareCustomers()
	if c.Terms == nil {
		c.Notes = append(c.Notes, "The objective is not split into terms, since a plan does not record them.")
	}
	if c.Notes != nil {
		c.Notes = append(c.Notes, c.WhyNoModel()...)
	}
	return c
}

// WhyNoModel returns the reasons of both plans, each once.
func (c *Comparison) WhyNoModel() []string {
	return slices.DeleteFunc(slices.Compact([]string{c.A.WhyNoModel, c.B.WhyNoModel}), func(why string) bool { return why == "" })
}

// match pairs numbers by name, in the order of a and then of b. Equal names are paired in their order.
func match(a, b []result.Named, absent float64) (changes []Change) {
	b = slices.Clone(b)
	for _, one := range a {
		change := Change{one.Name, one.Value, absent}
		if at := slices.IndexFunc(b, func(other result.Named) bool { return other.Name == one.Name }); at >= 0 {
			change.B = b[at].Value
			b = slices.Delete(b, at, at+1)
		}
		changes = append(changes, change)
	}
	for _, other := range b {
		changes = append(changes, Change{other.Name, absent, other.Value})
	}
	return changes
}

func (c *Comparison) compareVariables() {
	var names []string
	for _, v := range slices.Concat(c.A.variables, c.B.variables) {
		if !slices.Contains(names, v.name) && v.arity() > 0 {
			names = append(names, v.name)
		}
	}
	for _, name := range names {
		values := map[Key][2]float64{}
		for side, p := range []*Plan{c.A, c.B} {
			for _, e := range p.variable(name).entries {
				both := values[KeyOf(e.Index)]
				both[side] = float64(e.Value)
				values[KeyOf(e.Index)] = both
			}
		}
		changed := Changed{Name: name}
		for _, both := range values {
			if math.Abs(both[0]-both[1]) > network.Tolerance*max(1, math.Abs(both[0])) {
				changed.Members++
			}
		}
		c.Variables = append(c.Variables, changed)
	}
}

// readServices reads both plans in the same way, so that a tie between sites is no move.
func (c *Comparison) readServices() {
	a, b := c.A, c.B
	rolesA, rolesB := a.Roles, b.Roles
	// Whatever tells a plan's terms would also tell its roles, if it had any.
	if rolesA == nil && rolesB == nil && a.Terms == nil && b.Terms == nil {
		if rolesB = inferRoles(b, a); rolesB != nil {
			c.Notes = append(c.Notes, "The plans do not record the roles of their variables. "+describeGuess(rolesB))
		}
	}
	if rolesA == nil {
		rolesA = a.rolesLike(rolesB)
	}
	if !b.fits(rolesB) {
		rolesB = b.rolesLike(rolesA)
	}
	if rolesA == nil || rolesB == nil {
		return
	}
	c.SitesName = rolesB.Sites
	switch {
	case a.Network != nil && b.Network != nil:
		c.a, c.b = serviceOfNetwork(a.Network), serviceOfNetwork(b.Network)
		if a.Network.Customers != nil {
			c.CustomersName = rolesB.Customers
		}
		return
	case rolesA.Assignment != nil && rolesB.Assignment != nil:
		c.CustomersName = rolesB.Customers
	case rolesB.Customers != "":
		c.Notes = append(c.Notes, "Which site covers each of the "+rolesB.Customers+" is known only to the model.")
	}
	c.a, c.b = a.service(rolesA), b.service(rolesB)
}

func (c *Comparison) compareSites() {
	inA, inB := setOf(c.a.open), setOf(c.b.open)
	for _, site := range c.b.open {
		if inA[site] {
			c.Kept = append(c.Kept, site)
		} else {
			c.Opened = append(c.Opened, site)
		}
	}
	c.Closed = slices.DeleteFunc(slices.Clone(c.a.open), func(site Key) bool { return inB[site] })
}

func setOf(keys []Key) map[Key]bool {
	set := make(map[Key]bool, len(keys))
	for _, key := range keys {
		set[key] = true
	}
	return set
}

func (c *Comparison) compareCustomers() {
	if c.CustomersName == "" {
		return
	}
	c.Served = len(c.b.customers)
	for _, customer := range c.b.customers {
		if from, to := c.MainSites(customer); from != to {
			c.Moves = append(c.Moves, Move{customer, from, to})
		}
	}
	for _, customer := range c.a.customers {
		if from, to := c.MainSites(customer); to == "" {
			c.Served++
			c.Moves = append(c.Moves, Move{customer, from, to})
		}
	}
}

// MainSites returns the site that serves most of a customer in each plan, or "".
func (c *Comparison) MainSites(customer Key) (inA, inB Key) {
	return c.a.main[customer], c.b.main[customer]
}

// Tally counts the moves by their kind.
func (c *Comparison) Tally() (moved, gained, lost int) {
	for _, m := range c.Moves {
		switch {
		case m.From == "":
			gained++
		case m.To == "":
			lost++
		default:
			moved++
		}
	}
	return moved, gained, lost
}

// Flows groups the moves by their two sites, the largest group first.
func (c *Comparison) Flows() (flows []Flow) {
	places := map[[2]Key]int{}
	for _, m := range c.Moves {
		place, known := places[[2]Key{m.From, m.To}]
		if !known {
			place, flows = len(flows), append(flows, Flow{From: m.From, To: m.To})
			places[[2]Key{m.From, m.To}] = place
		}
		flows[place].Customers = append(flows[place].Customers, m.Customer)
	}
	slices.SortStableFunc(flows, func(a, b Flow) int { return len(b.Customers) - len(a.Customers) })
	return flows
}
