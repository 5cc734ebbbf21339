// Package network reads a plan as a location planner does: which set holds the sites and which the customers, which
// sites are open, and who serves whom. The summary, the report, the saved files and the comparison of plans share it.
//
// No name of a set, variable or constraint matters. sets.go finds the sets that index the model, roles.go reads their
// roles off the matrix, and service.go and loads.go the amounts. places.go says where the members are.
package network

import (
	"math"

	"cpsl/compiler"
	"cpsl/internal/problem"
)

// Tolerance is the value or share up to which a variable counts as unused: the solvers' feasibility tolerance.
const Tolerance = problem.Tolerance

// None stands for no member.
const None = -1

// Network is who serves whom in a plan. Its slices are indexed by the members of Sites or of Customers.
type Network struct {
	Sites     *Set
	Customers *Set // nil if the model only chooses sites; may be Sites itself
	Roles     Roles

	Assignment string // the variable that joins sites to customers; "" in a covering
	AreShares  bool   // it holds shares of a customer's demand, and not amounts

	IsSite    []bool // the model can open it, or serve from it
	Open      []bool
	Load      []float64
	LoadLabel string // what Load measures; "" if there are no loads

	IsCustomer []bool    // the model's variables or rows speak of it
	Served     []float64 // the share of its demand that is served
	Main       []int32   // the site that serves most of it, the nearest in a tie; or None
	MainShare  []float64 // the share of its demand that Main serves
	Split      []bool    // several sites serve it at once
	NumSplit   int

	Links []Link // each pair of a site and a customer at most once

	finder *finder
}

// Link says that a site serves a customer or, in a covering, covers it.
type Link struct {
	Site, Customer int32
	Amount         float64 // in the assignment's unit; a covered customer counts evenly for the sites that cover it
	Share          float64 // of the customer's demand
}

// Roles is as much of a network as it takes to read the values in solution.json without the model.
type Roles struct {
	Sites      string `json:"sites"`
	Customers  string `json:"customers,omitempty"`
	Open       *Role  `json:"open,omitempty"`
	Assignment *Role  `json:"assignment,omitempty"`
}

// Role is a variable, and the positions in its index, from 0, of the keys of the site and of the customer.
type Role struct {
	Variable string `json:"variable"`
	Site     []int  `json:"site"`
	Customer []int  `json:"customer,omitempty"`
}

// Find reads the plan x of a model. It returns nil if the model neither chooses among the members of a set nor
// assigns one set to another. It reads no file.
func Find(model *compiler.Model, x []float64) *Network { return find(model, x, true) }

// Outline is Find without what takes long: the loads, the main sites, and the service of a covering.
func Outline(model *compiler.Model, x []float64) *Network { return find(model, x, false) }

func find(model *compiler.Model, x []float64, inFull bool) *Network {
	f := newFinder(model, x, true)
	best := f.bestReading()
	if best.pair.Family == nil && f.hasDoubtfulTables() {
		apart := newFinder(model, x, false)
		if other := apart.bestReading(); other.pair.Family != nil {
			f, best = apart, other
		}
	}
	sites := best.chooser
	if sites.Family == nil {
		sites = best.pair
	}
	if sites.Family == nil {
		return nil
	}
	n := &Network{
		Sites: sites.set, Roles: Roles{Sites: sites.set.Name}, finder: f,
		IsSite: sites.mark(nil), Open: f.used(sites), Load: make([]float64, sites.set.Len),
	}
	if best.chooser.Family != nil {
		n.Roles.Open = &Role{Variable: sites.Name, Site: sites.axes()}
	}
	if best.customer.Family == nil {
		return n
	}
	n.Customers, n.Roles.Customers = best.customer.set, best.customer.set.Name
	n.IsCustomer, n.Served, n.Split = best.customer.mark(nil), make([]float64, n.Customers.Len), make([]bool, n.Customers.Len)
	if best.pair.Family != nil {
		n.Assignment = best.pair.Name
		n.Roles.Assignment = &Role{Variable: n.Assignment, Site: best.pair.axes(), Customer: best.customer.axes()}
		if f.assign(n, best); inFull {
			f.findLoads(n, best)
		}
	} else if inFull {
		f.cover(n, best)
	}
	if inFull {
		n.findMainSites()
	}
	return n
}

// NumCustomers counts the customers that the model uses.
func (n *Network) NumCustomers() int { return Count(n.IsCustomer) }

// Service counts the customers by how much of their demand is served.
func (n *Network) Service() (fully, partly, unserved int) {
	for customer, share := range n.Served {
		switch {
		case !n.IsCustomer[customer]:
		case share == 1:
			fully++
		case share > 0:
			partly++
		default:
			unserved++
		}
	}
	return fully, partly, unserved
}

// Count counts the members that are marked.
func Count(marks []bool) int {
	total := 0
	for _, marked := range marks {
		if marked {
			total++
		}
	}
	return total
}

// SitesOf returns the site of each member of a variable or constraint that has one member for a site, and else nil.
func (n *Network) SitesOf(family *problem.Family) []int32 {
	if along := n.finder.positions(family); len(along) == 1 && along[0].set == n.Sites {
		return along[0].members
	}
	return nil
}

func (n *Network) findMainSites() {
	n.Main, n.MainShare = make([]int32, n.Customers.Len), make([]float64, n.Customers.Len)
	for customer := range n.Main {
		n.Main[customer] = None
	}
	var sites, customers *Places
	located := false
	nearer := func(l Link) bool {
		if !located {
			sites, customers = commonFrame(n.Sites.frames(false), n.Customers.frames(false))
			located = true
		}
		return sites != nil && customers != nil &&
			customers.distance(l.Customer, sites, l.Site) < customers.distance(l.Customer, sites, n.Main[l.Customer])
	}
	for _, l := range n.Links {
		ahead := l.Share - n.MainShare[l.Customer]
		if n.Main[l.Customer] == None || ahead > Tolerance || ahead >= -Tolerance && nearer(l) {
			n.Main[l.Customer], n.MainShare[l.Customer] = l.Site, l.Share
		}
	}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
