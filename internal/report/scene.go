package report

import (
	"math"

	"github.com/paulmach/orb"

	"cpsl/internal/format"
	"cpsl/internal/network"
)

// scene is what a map shows, of one plan or of the step from one to another.
type scene struct {
	sitesName, customersName, loadLabel string
	degrees                             bool
	isComparison                        bool

	sites     []site
	customers []customer
	links     []network.Link // by the places in sites and customers

	facts []fact
	notes []string
}

// place is a member of a set. Its places are nil if the set has no coordinates.
type place struct {
	set    *network.Set
	places *network.Places
	member int
}

func (p place) isKnown() bool { return p.places != nil && p.places.Has(p.member) }

func (p place) point() orb.Point { return orb.Point{p.places.East[p.member], p.places.North[p.member]} }

func (p place) shape() orb.Geometry {
	if p.places == nil || p.places.Shapes == nil {
		return nil
	}
	return p.places.Shapes[p.member]
}

// siteState is a site's part in a plan, or in two. map.js knows the numbers.
type siteState byte

const (
	candidate siteState = iota
	chosen              // in both plans, if there are two
	opened
	closed
)

type site struct {
	place
	name  string
	state siteState
	load  float64
}

type customer struct {
	place
	site, before  int32   // its main site, and that in the first of two plans; or network.None
	served, share float32 // by all sites, and by the main one
}

// sceneOfPlan returns nil if the plan has nothing to draw, with the reason if a reader would expect a map.
func sceneOfPlan(n *network.Network) (*scene, []string) {
	sites, customers, why := n.Locate()
	if sites == nil && customers == nil {
		if n.Customers == nil {
			return nil, nil // the model chooses among things, which need not be places
		}
		return nil, why
	}
	s := &scene{sitesName: n.Sites.Name, loadLabel: n.LoadLabel, notes: why}
	s.degrees = sites != nil && sites.Degrees || customers != nil && customers.Degrees
	siteAt := make([]int32, n.Sites.Len)
	for member, is := range n.IsSite {
		if siteAt[member] = int32(len(s.sites)); !is {
			continue
		}
		one := site{place: place{n.Sites, sites, member}, name: n.Sites.Text(member), load: n.Load[member]}
		if n.Open[member] {
			one.state = chosen
		}
		s.sites = append(s.sites, one)
	}
	s.facts = []fact{{clip(n.Sites.Name, maxLabel) + " chosen", format.Count(network.Count(n.Open)) + " of " + format.Count(len(s.sites))}}
	if n.Customers == nil {
		return s, nil
	}

	s.customersName = n.Customers.Name
	fully, partly, unserved := n.Service()
	s.facts = append(s.facts, fact{clip(s.customersName, maxLabel), format.Count(n.NumCustomers())}, fact{"Served in full", format.Count(fully)},
		fact{"Served in part", format.Count(partly)}, fact{"Not served", format.Count(unserved)})
	if n.NumSplit > 0 {
		s.facts = append(s.facts, fact{"Split between sites", format.Count(n.NumSplit)})
	}
	if customers == nil {
		return s, nil
	}
	customerAt := make([]int32, n.Customers.Len)
	for member, is := range n.IsCustomer {
		if customerAt[member] = int32(len(s.customers)); !is {
			continue
		}
		one := customer{place{n.Customers, customers, member}, n.Main[member], network.None, float32(n.Served[member]), float32(n.MainShare[member])}
		if one.site != network.None {
			one.site = siteAt[one.site]
		}
		s.customers = append(s.customers, one)
	}
	for _, l := range n.Links {
		s.links = append(s.links, network.Link{Site: siteAt[l.Site], Customer: customerAt[l.Customer]})
	}
	return s, nil
}

// extent yields points that span everything which has a place.
func (s *scene) extent(yield func(orb.Point) bool) {
	span := func(p place) bool {
		if !p.isKnown() {
			return true
		}
		for _, ring := range rings(p.shape()) {
			if bound := ring.Bound(); !yield(bound.Min) || !yield(bound.Max) {
				return false
			}
		}
		return yield(p.point())
	}
	for _, one := range s.sites {
		if !span(one.place) {
			return
		}
	}
	for _, one := range s.customers {
		if !span(one.place) {
			return
		}
	}
}

const (
	paletteSize   = 12    // the colours of sites in the style sheet
	maxColourWork = 3_000 // sites up to which colours are chosen by their distances
)

// colours gives each open site a colour of the palette: the one whose nearest site so far is farthest, so that
// neighbours differ. A site without a place is taken to be amid its customers. A plan thus has the same colours on
// its own map and on that of a comparison.
func (s *scene) colours(p projection) []byte {
	type sum struct{ x, y, count float64 }
	centres := make([]sum, len(s.sites))
	add := func(k int32, at place) {
		if k != network.None && at.isKnown() {
			x, y := p.at(at.point())
			centres[k] = sum{centres[k].x + float64(x), centres[k].y + float64(y), centres[k].count + 1}
		}
	}
	var order []int
	for k, one := range s.sites {
		if add(int32(k), one.place); one.state == chosen || one.state == opened {
			order = append(order, k)
		}
	}
	for _, one := range s.customers {
		add(one.site, one.place)
	}
	for k, c := range centres {
		centres[k] = sum{x: c.x / max(c.count, 1), y: c.y / max(c.count, 1)}
	}
	colours := make([]byte, len(s.sites))
	for k, own := range order {
		if colours[own] = byte(k % paletteSize); k < paletteSize || len(order) > maxColourWork {
			continue
		}
		var nearest [paletteSize]float64
		for colour := range nearest {
			nearest[colour] = math.Inf(1)
		}
		for _, other := range order[:k] {
			dx, dy := centres[own].x-centres[other].x, centres[own].y-centres[other].y
			nearest[colours[other]] = min(nearest[colours[other]], dx*dx+dy*dy)
		}
		for colour, distance := range nearest {
			if distance > nearest[colours[own]] {
				colours[own] = byte(colour)
			}
		}
	}
	return colours
}
