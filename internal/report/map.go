package report

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/format"
	"cpsl/internal/network"
)

// What a map holds at most. A packed customer takes under 11 bytes of the page.
const (
	maxPoints     = 160_000 // customers; more are merged into cells
	cellsPerSide  = 400     // at most maxPoints cells
	maxCandidates = 20_000  // sites that were not chosen
	maxChosen     = 20_000
	maxLinks      = 4_000   // more lines would hide the map
	tangle        = 500     // links, beyond which a customer has only one
	nameBytes     = 300_000 // of the sites' names, and again of the customers'
)

// noSite is the word for a customer that has no site among those of the map.
const noSite = math.MaxUint16

// mapData is what map.js draws. Its byte slices, but for Colours and States, hold little-endian 16-bit words, and a
// position is two of those, x and y in grid steps.
type mapData struct {
	Width      int     `json:"width"`
	Height     int     `json:"height"`
	StepLength float64 `json:"stepLength"` // in Unit
	Unit       string  `json:"unit"`
	Cell       int     `json:"cell"` // the side of the cells that customers were merged into, or 0

	// The sites that a plan chooses, the heaviest first.
	Sites        []byte    `json:"sites"` // a position, and 1 if it is known
	Colours      []byte    `json:"colours"`
	States       []byte    `json:"states"`
	SiteNames    []string  `json:"siteNames"` // nil if there are too many
	Loads        []float64 `json:"loads"`
	LoadLabel    string    `json:"loadLabel"`
	Candidates   []byte    `json:"candidates"`   // positions of the others
	SiteOutlines []byte    `json:"siteOutlines"` // see projection.outlines

	// A customer is a position, its main site, and a word with two shares in 255ths: low, all that is served; high,
	// what the main site serves.
	Customers     []byte   `json:"customers"`
	Before        []byte   `json:"before"` // in a comparison, each customer's main site in the first plan
	CustomerNames []string `json:"customerNames"`
	Outlines      []byte   `json:"outlines"`

	Links       []byte `json:"links"`       // two positions, and the site
	FormerLinks []byte `json:"formerLinks"` // likewise, those that a comparison's second plan gives up
}

// mapView is the text around the map.
type mapView struct {
	Sites, Customers, LoadLabel, LinkLabel string
	IsComparison, HasSites, HasCandidates  bool
	HasPartial, HasUnserved                bool
	Key                                    []keyEntry // the sites' colours, where the map cannot show the sites
	Facts                                  []fact
	Notes                                  []string
}

type keyEntry struct {
	Colour byte
	Name   string
}

func appendWords(packed []byte, words ...int) []byte {
	for _, word := range words {
		packed = binary.LittleEndian.AppendUint16(packed, uint16(word))
	}
	return packed
}

// level keeps 0 and 255 for the shares that are none and all.
func level(share float32) int {
	if share > 0 && share < 1 {
		return min(max(int(math.Round(255*float64(share))), 1), 254)
	}
	return int(255 * share)
}

// mapper draws a scene.
type mapper struct {
	*scene
	projection
	slots []int // by site of the scene, its place in data.Sites, or noSite
	data  mapData
	view  mapView
}

// drawMap returns nils if no place has coordinates.
func drawMap(s *scene) (*mapData, *mapView) {
	m := mapper{scene: s, projection: newProjection(s.degrees, s.extent)}
	if !finite(m.unit) {
		return nil, nil
	}
	m.view = mapView{Sites: clip(s.sitesName, maxLabel), LoadLabel: clip(s.loadLabel, maxLabel), IsComparison: s.isComparison, Facts: s.facts}
	for _, note := range s.notes {
		m.note("%s", note)
	}
	m.data.Width, m.data.Height = m.size()
	m.data.StepLength, m.data.LoadLabel = m.unit, m.view.LoadLabel
	if s.degrees {
		m.data.StepLength, m.data.Unit = m.unit*kilometresPerDegree, "km"
	}
	m.drawSites()
	if len(s.customers) > 0 {
		m.drawCustomers()
		m.drawLinks()
	}
	return &m.data, &m.view
}

func (m *mapper) note(text string, args ...any) {
	if note := clip(fmt.Sprintf(text, args...), maxNote); !slices.Contains(m.view.Notes, note) { // sites and customers may be one set
		m.view.Notes = append(m.view.Notes, note)
	}
}

// noteUnplaced tells of the members that lack coordinates, where others of their set have them.
func (m *mapper) noteUnplaced(set string, unplaced, all int) {
	if unplaced > 0 && unplaced < all {
		m.note("%s of the %s %s %s.", format.Count(unplaced), format.Count(all), set,
			map[bool]string{true: "has no coordinates, and is not drawn", false: "have no coordinates, and are not drawn"}[unplaced == 1])
	}
}

// names returns nil if the names would take too much of the page.
func names(length int, name func(k int) string) []string {
	var names []string
	budget := nameBytes
	for k := range length {
		names = append(names, clip(name(k), maxLabel))
		if budget -= len(encode(names[k])) + 1; budget < 0 {
			return nil
		}
	}
	return names
}

func (m *mapper) drawSites() {
	var order []int
	var candidates, placed []place
	for k, one := range m.sites {
		if one.isKnown() {
			placed = append(placed, one.place)
		}
		if one.state != candidate {
			order = append(order, k)
		} else if one.isKnown() {
			candidates = append(candidates, one.place)
		}
	}
	m.view.HasSites, m.view.HasCandidates = len(placed) > 0, len(candidates) > 0
	m.noteUnplaced(m.view.Sites, len(m.sites)-len(placed), len(m.sites))
	if len(order) > maxChosen || len(candidates) > maxCandidates {
		m.note("At most %s chosen and %s other %s are drawn.", format.Count(maxChosen), format.Count(maxCandidates), m.view.Sites)
	}
	for _, one := range thin(candidates, maxCandidates) {
		x, y := m.at(one.point())
		m.data.Candidates = appendWords(m.data.Candidates, x, y)
	}
	if m.sitesName != m.customersName {
		m.data.SiteOutlines = m.drawOutlines(m.view.Sites, placed, shapeBytes/4)
	}

	colours := m.colours(m.projection)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(m.sites[b].load, m.sites[a].load) })
	order = order[:min(len(order), maxChosen)]
	m.slots = slices.Repeat([]int{noSite}, len(m.sites))
	for slot, k := range order {
		one := m.sites[k]
		x, y, known := 0, 0, 0
		if one.isKnown() {
			x, y = m.at(one.point())
			known = 1
		} else if len(order) <= paletteSize && one.state != closed {
			m.view.Key = append(m.view.Key, keyEntry{colours[k], clip(one.name, maxLabel)})
		}
		m.slots[k], m.data.Sites = slot, appendWords(m.data.Sites, x, y, known)
		m.data.Colours = append(m.data.Colours, colours[k])
		m.data.States, m.data.Loads = append(m.data.States, byte(one.state)), append(m.data.Loads, max(one.load, 0))
	}
	m.data.SiteNames = names(len(order), func(slot int) string { return m.sites[order[slot]].name })
}

func (m *mapper) drawOutlines(set string, places []place, budget int) []byte {
	packed, fit := m.outlines(places, budget)
	if !fit {
		m.note("The polygons of %s are too many for this page, which draws their centres. --save plan.geojson has them all.", set)
	}
	return packed
}

func (m *mapper) slot(site int32) int {
	if site == network.None {
		return noSite
	}
	return m.slots[site]
}

func (m *mapper) appendCustomer(x, y int, one customer) {
	m.data.Customers = appendWords(m.data.Customers, x, y, m.slot(one.site), level(one.served)+level(one.share)<<8)
	if m.isComparison {
		m.data.Before = appendWords(m.data.Before, m.slot(one.before))
	}
	m.view.HasPartial = m.view.HasPartial || one.site != network.None && one.served < 1
	m.view.HasUnserved = m.view.HasUnserved || one.site == network.None
}

func (m *mapper) drawCustomers() {
	m.view.Customers = clip(m.customersName, maxLabel)
	placed := slices.DeleteFunc(slices.Clone(m.customers), func(one customer) bool { return !one.isKnown() })
	m.noteUnplaced(m.view.Customers, len(m.customers)-len(placed), len(m.customers))
	if len(placed) > maxPoints {
		m.mergeCustomers(placed)
		return
	}
	places := make([]place, len(placed))
	for k, one := range placed {
		x, y := m.at(one.point())
		m.appendCustomer(x, y, one)
		places[k] = one.place
	}
	m.data.CustomerNames = names(len(places), func(k int) string { return places[k].set.Text(places[k].member) })
	m.data.Outlines = m.drawOutlines(m.view.Customers, places, shapeBytes)
}

// mergeCustomers draws one point for each cell that holds customers. It has their mean share served, and the sites
// that win a majority vote (Boyer and Moore) among those that are served.
func (m *mapper) mergeCustomers(customers []customer) {
	const side = gridSize/cellsPerSide + 1
	type tally struct {
		customer
		members, lead int
	}
	cells := make([]tally, cellsPerSide*cellsPerSide)
	for _, one := range customers {
		x, y := m.at(one.point())
		c := &cells[y/side*cellsPerSide+x/side]
		switch {
		case c.members > 0 && one.site == network.None && one.before == network.None:
		case c.lead == 0 || c.site == network.None && c.before == network.None:
			c.site, c.before, c.lead = one.site, one.before, 1
		case c.site == one.site && c.before == one.before:
			c.lead++
		default:
			c.lead--
		}
		c.members++
		c.served += one.served
	}
	filled := 0
	for k, c := range cells {
		if c.members > 0 {
			filled++
			c.served /= float32(c.members)
			c.share = c.served
			m.appendCustomer(k%cellsPerSide*side+side/2, k/cellsPerSide*side+side/2, c.customer)
		}
	}
	m.data.Cell = side
	m.note("The %s %s are merged into %s cells, each with their mean share and their usual site.",
		format.Count(len(customers)), m.view.Customers, format.Count(filled))
}

// drawLinks joins each customer to its sites or, where that would be a tangle, to its main one. A comparison joins
// each customer that moves to both of its sites.
func (m *mapper) drawLinks() {
	var main, former []network.Link
	for k, one := range m.customers {
		if m.isComparison && one.site == one.before {
			continue
		}
		if one.site != network.None {
			main = append(main, network.Link{Site: one.site, Customer: int32(k)})
		}
		if one.before != network.None {
			former = append(former, network.Link{Site: one.before, Customer: int32(k)})
		}
	}
	if !m.view.HasSites {
		return
	}
	if max(len(main), len(former)) > maxLinks {
		m.note("Lines to more than %s %s would hide the map, so there are none.", format.Count(maxLinks), m.view.Customers)
		return
	}
	links, label := m.links, "serves"
	if m.isComparison {
		links = main
	} else if len(links) > max(tangle, len(main)) {
		links, label = main, "serves the largest part"
	}
	if m.data.Links, m.data.FormerLinks = m.strokes(links), m.strokes(former); m.data.Links != nil || m.data.FormerLinks != nil {
		m.view.LinkLabel = label
	}
}

func (m *mapper) strokes(links []network.Link) (packed []byte) {
	for _, l := range links {
		if from, to := m.sites[l.Site], m.customers[l.Customer]; from.isKnown() && to.isKnown() {
			x0, y0 := m.at(from.point())
			x1, y1 := m.at(to.point())
			packed = appendWords(packed, x0, y0, x1, y1, m.slot(l.Site))
		}
	}
	return packed
}
