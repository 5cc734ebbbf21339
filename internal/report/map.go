package report

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/format"
)

// What a map holds at most. A packed point takes under 7 bytes of the page.
const (
	maxPoints     = 160_000 // customers; more are merged into cells
	cellsPerSide  = 400     // at most maxPoints cells
	maxCandidates = 20_000  // sites that were not chosen
	maxChosen     = 20_000
	maxLinks      = 4_000   // more lines would hide the map
	tangle        = 500     // links, beyond which a customer has only one
	nameBytes     = 300_000 // of the sites' names, and again of the customers'
)

// mapData is what map.js draws. A point is x and y as little-endian 16-bit grid steps, then its share in
// 255ths; a link is two such positions.
type mapData struct {
	Width      int     `json:"width"`
	Height     int     `json:"height"`
	StepLength float64 `json:"stepLength"` // in Unit
	Unit       string  `json:"unit"`
	Cell       int     `json:"cell"` // the side of the cells that customers were merged into, or 0

	Customers     []byte    `json:"customers"`
	CustomerNames []string  `json:"customerNames"` // nil if there are too many
	Candidates    []byte    `json:"candidates"`
	Chosen        []byte    `json:"chosen"` // the heaviest first
	ChosenNames   []string  `json:"chosenNames"`
	Loads         []float64 `json:"loads"`
	LoadLabel     string    `json:"loadLabel"`
	Links         []byte    `json:"links"`
}

// mapView is the text around the map.
type mapView struct {
	Sites, Customers, LoadLabel, ShareLabel, LinkLabel string
	HasCandidates                                      bool
	Facts                                              []fact
	Notes                                              []string
}

func appendPosition(packed []byte, x, y int) []byte {
	return binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(packed, uint16(x)), uint16(y))
}

// appendPoint keeps 0 and 255 for the customers who are served not at all and in full.
func appendPoint(packed []byte, x, y int, share float64) []byte {
	level := math.Round(255 * share)
	if share > inUse && share < 1-inUse {
		level = min(max(level, 1), 254)
	}
	return append(appendPosition(packed, x, y), byte(level))
}

// mapper draws a service.
type mapper struct {
	*service
	projection
	keys []string
	data mapData
	view mapView
}

// drawMap returns nils if no place has finite coordinates.
func drawMap(s *service, g geography, keys []string) (*mapData, *mapView) {
	sites, customers := g.sets[s.sites], g.sets[s.customers]
	shown := []*places{sites}
	if customers != nil {
		shown = append(shown, customers)
	}
	m := mapper{service: s, projection: newProjection(g.degrees, shown...), keys: keys}
	if !finite(m.unit) {
		return nil, nil
	}
	m.data.Width, m.data.Height = m.size()
	m.data.StepLength = m.unit
	if g.degrees {
		m.data.StepLength, m.data.Unit = m.unit*kilometresPerDegree, "km"
	}
	m.drawSites(sites)
	if customers != nil {
		m.drawCustomers(customers)
		m.drawLinks(sites, customers)
	}
	return &m.data, &m.view
}

// among returns the members of a set that have a position and are marked.
func among(set *places, marked []bool) []int {
	var members []int
	for member, atom := range set.atoms {
		if marked[atom] && set.has(member) {
			members = append(members, member)
		}
	}
	return members
}

// names returns the members' keys, or nil if they would take too much of the page.
func (m *mapper) names(set *places, members []int) []string {
	var names []string
	budget := nameBytes
	for _, member := range members {
		name := clip(m.keys[set.atoms[member]], maxLabel)
		if budget -= len(encode(name)) + 1; budget < 0 {
			return nil
		}
		names = append(names, name)
	}
	return names
}

func (m *mapper) drawSites(sites *places) {
	chosen, candidates := among(sites, m.chosen), among(sites, m.candidate)
	m.view.Sites, m.view.LoadLabel = clip(m.sites, maxLabel), clip(m.loadLabel, maxLabel)
	m.view.Facts = append(m.view.Facts, fact{m.view.Sites + " chosen", format.Count(len(chosen)) + " of " + format.Count(len(candidates))})
	candidates = slices.DeleteFunc(candidates, func(member int) bool { return m.chosen[sites.atoms[member]] })
	if len(chosen) > maxChosen || len(candidates) > maxCandidates {
		m.view.Notes = append(m.view.Notes, fmt.Sprintf("At most %s chosen and %s other %s are drawn.", format.Count(maxChosen), format.Count(maxCandidates), m.view.Sites))
	}
	for _, member := range thin(candidates, maxCandidates) {
		x, y := m.at(sites, member)
		m.data.Candidates = appendPoint(m.data.Candidates, x, y, 0)
	}
	m.view.HasCandidates = len(candidates) > 0

	slices.SortStableFunc(chosen, func(a, b int) int { return cmp.Compare(m.load[sites.atoms[b]], m.load[sites.atoms[a]]) })
	chosen = chosen[:min(len(chosen), maxChosen)]
	for _, member := range chosen {
		x, y := m.at(sites, member)
		m.data.Chosen = appendPoint(m.data.Chosen, x, y, 1)
		m.data.Loads = append(m.data.Loads, max(m.load[sites.atoms[member]], 0))
	}
	m.data.ChosenNames, m.data.LoadLabel = m.names(sites, chosen), m.view.LoadLabel
}

func (m *mapper) drawCustomers(customers *places) {
	members := among(customers, m.isCustomer)
	m.view.Customers, m.view.ShareLabel = clip(m.customers, maxLabel), "share served"
	fully, partly := 0, 0
	for _, member := range members {
		if share := m.share[customers.atoms[member]]; share >= 1-inUse {
			fully++
		} else if share > inUse {
			partly++
		}
	}
	if m.relative {
		m.view.ShareLabel = "amount served, against the largest"
		m.view.Facts = append(m.view.Facts, fact{m.view.Customers + " served", format.Count(fully+partly) + " of " + format.Count(len(members))})
	} else {
		m.view.Facts = append(m.view.Facts, fact{m.view.Customers, format.Count(len(members))}, fact{"Served in full", format.Count(fully)},
			fact{"Served in part", format.Count(partly)}, fact{"Not served", format.Count(len(members) - fully - partly)})
	}
	if len(members) > maxPoints {
		m.mergeCustomers(customers, members)
		return
	}
	for _, member := range members {
		x, y := m.at(customers, member)
		m.data.Customers = appendPoint(m.data.Customers, x, y, m.share[customers.atoms[member]])
	}
	m.data.CustomerNames = m.names(customers, members)
}

// mergeCustomers draws one point for each cell that holds customers, with their mean share.
func (m *mapper) mergeCustomers(customers *places, members []int) {
	const side = gridSize/cellsPerSide + 1
	cells := make([]struct{ members, share float64 }, cellsPerSide*cellsPerSide)
	for _, member := range members {
		x, y := m.at(customers, member)
		c := &cells[y/side*cellsPerSide+x/side]
		c.members++
		c.share += m.share[customers.atoms[member]]
	}
	for k, c := range cells {
		if c.members > 0 {
			m.data.Customers = appendPoint(m.data.Customers, k%cellsPerSide*side+side/2, k/cellsPerSide*side+side/2, c.share/c.members)
		}
	}
	m.data.Cell = side
	m.view.Notes = append(m.view.Notes, fmt.Sprintf("The %s %s are merged into %s cells, each with their mean share.",
		format.Count(len(members)), m.view.Customers, format.Count(len(m.data.Customers)/5)))
}

// stroke is a link on the grid.
type stroke struct {
	link
	from, to [2]int
}

func (s stroke) length() float64 {
	return math.Hypot(float64(s.to[0]-s.from[0]), float64(s.to[1]-s.from[1]))
}

// nearlyMost is the part of a customer's largest amount from which another ties with it.
const nearlyMost = 0.95

// mainStrokes keeps, for each customer, the nearest of the sites that serve it most.
func mainStrokes(strokes []stroke) []stroke {
	most := map[int32]float64{}
	for _, s := range strokes {
		most[s.customer] = max(most[s.customer], s.amount)
	}
	strokes = slices.DeleteFunc(strokes, func(s stroke) bool { return s.amount < nearlyMost*most[s.customer] })
	slices.SortStableFunc(strokes, func(a, b stroke) int {
		return cmp.Or(cmp.Compare(a.customer, b.customer), cmp.Compare(a.length(), b.length()))
	})
	return slices.CompactFunc(strokes, func(a, b stroke) bool { return a.customer == b.customer })
}

// drawLinks joins each customer to its sites or, where that would be a tangle, to the one that serves it most.
func (m *mapper) drawLinks(sites, customers *places) {
	served := 0
	for _, share := range m.share {
		if share > inUse {
			served++
		}
	}
	if served > maxLinks {
		return
	}
	positions := func(set *places) map[int32][2]int {
		byAtom := map[int32][2]int{}
		for member, atom := range set.atoms {
			if set.has(member) {
				x, y := m.at(set, member)
				byAtom[atom] = [2]int{x, y}
			}
		}
		return byAtom
	}
	siteAt, customerAt := positions(sites), positions(customers)
	var strokes []stroke
	for _, l := range m.links {
		from, hasSite := siteAt[l.site]
		if to, hasCustomer := customerAt[l.customer]; hasSite && hasCustomer {
			strokes = append(strokes, stroke{l, from, to})
		}
	}
	if len(strokes) > 0 {
		m.view.LinkLabel = "serves"
	}
	if len(strokes) > max(tangle, served) {
		strokes = mainStrokes(strokes)
		m.view.LinkLabel = "serves the largest part"
	}
	for _, s := range strokes {
		m.data.Links = appendPosition(appendPosition(m.data.Links, s.from[0], s.from[1]), s.to[0], s.to[1])
	}
}
