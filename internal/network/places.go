package network

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"cpsl/internal/dataset"
)

// Places says where the members of a set are.
type Places struct {
	East, North []float64      // by member; NaN for one that has no place
	Shapes      []orb.Geometry // by member, in the same coordinates; nil if the file has none
	Degrees     bool           // of longitude and latitude; otherwise the coordinates are those of a plane
}

// Has tells whether a member has a place.
func (p *Places) Has(member int) bool { return finite(p.East[member]) && finite(p.North[member]) }

// distance orders the members of other by how far they are from a member of p. It is no length.
func (p *Places) distance(member int32, other *Places, otherMember int32) float64 {
	east, north := p.East[member]-other.East[otherMember], p.North[member]-other.North[otherMember]
	if p.Degrees {
		east = math.Remainder(east, 360) * math.Cos(p.North[member]*math.Pi/180)
	}
	return east*east + north*north
}

// The names of columns that hold coordinates, in any case.
var (
	longitudes = []string{"lon", "long", "lng", "longitude"}
	latitudes  = []string{"lat", "latitude"}
	xs, ys     = []string{"x"}, []string{"y"}
)

func isCoordinate(name string) bool {
	return slices.Contains(slices.Concat(longitudes, latitudes, xs, ys), strings.ToLower(strings.TrimSpace(name)))
}

// Locate returns the places of the sites and of the customers in one kind of coordinates. It also looks at the
// columns of their files that the model does not declare. A set that it cannot place is nil, and has a sentence
// that says why.
func (n *Network) Locate() (sites, customers *Places, why []string) {
	siteFrames := n.Sites.frames(true)
	customerFrames := siteFrames
	if n.Customers != nil && n.Customers != n.Sites {
		customerFrames = n.Customers.frames(true)
	}
	sites, customers = commonFrame(siteFrames, customerFrames)
	if sites == nil {
		why = append(why, n.Sites.whyUnplaced())
	}
	switch {
	case n.Customers == nil:
		customers = nil
	case customers == nil && len(customerFrames) > 0:
		kinds := map[bool]string{true: "longitude and latitude", false: "x and y"}
		why = append(why, fmt.Sprintf("%s has %s, but %s has %s.", n.Sites.Name, kinds[sites.Degrees], n.Customers.Name, kinds[!sites.Degrees]))
	case customers == nil && n.Customers != n.Sites:
		why = append(why, n.Customers.whyUnplaced())
	}
	return sites, customers, why
}

func (s *Set) whyUnplaced() string {
	if s.Table == nil {
		return s.Name + " is not read from a table, so it has no coordinates."
	}
	return s.Name + ` has no coordinates: its table needs columns lat and lon, or x and y. Other headers can be named in the model, as in lat="INTPTLAT".`
}

// commonFrame picks a kind of coordinates that both sets have or, failing that, the sites' own.
func commonFrame(sites, customers []*Places) (ofSites, ofCustomers *Places) {
	for _, c := range customers {
		for _, s := range sites {
			if s.Degrees == c.Degrees {
				return s, c
			}
		}
	}
	switch {
	case len(sites) > 0:
		return sites[0], nil
	case len(customers) > 0:
		return nil, customers[0]
	}
	return nil, nil
}

// tables returns the tables that have the set's keys: its own, and any whose key is declared in it.
func (s *Set) tables() (tables []*dataset.Table) {
	for k := range s.model.Tables {
		if t := &s.model.Tables[k]; SameSets(t.Axes, s.Axes) {
			tables = append(tables, t)
		}
	}
	return tables
}

func (s *Set) isLocated() bool { return slices.ContainsFunc(s.tables(), hasCoordinates) }

func hasCoordinates(t *dataset.Table) bool {
	return t.Geometry != nil || len(inColumns(t.Columns)) > 0
}

// frames returns the set's places in each kind of coordinates that its tables have.
func (s *Set) frames(undeclared bool) (frames []*Places) {
	for _, t := range s.tables() {
		for _, places := range tableFrames(t, undeclared) {
			if t != s.Table {
				places = places.at(NewIndex(&t.Family, s.model.Problem.Keys).Find(s.Axes))
			}
			frames = append(frames, places)
		}
	}
	return frames
}

// at returns the places of some rows, of which any may be None.
func (p *Places) at(rows []int32) *Places {
	nowhere := slices.Repeat([]float64{math.NaN()}, len(rows))
	picked := &Places{East: nowhere, North: slices.Clone(nowhere), Degrees: p.Degrees}
	if p.Shapes != nil {
		picked.Shapes = make([]orb.Geometry, len(rows))
	}
	for member, row := range rows {
		if row == None {
			continue
		}
		if picked.East[member], picked.North[member] = p.East[row], p.North[row]; p.Shapes != nil {
			picked.Shapes[member] = p.Shapes[row]
		}
	}
	return picked
}

// LocateTable returns the places of a table's rows, or nil. It prefers shapes, and then degrees.
func LocateTable(t *dataset.Table) *Places {
	if frames := tableFrames(t, true); len(frames) > 0 {
		return frames[0]
	}
	return nil
}

// tableFrames puts the frame with the table's shapes first, and degrees before a plane.
func tableFrames(t *dataset.Table, undeclared bool) []*Places {
	frames := inColumns(t.Columns)
	if t.Geometry == nil {
		if len(frames) == 0 && undeclared {
			return inColumns(slices.Concat(t.Columns, undeclaredCoordinates(t)))
		}
		return frames
	}
	shaped := &Places{East: make([]float64, t.Len), North: make([]float64, t.Len), Shapes: t.Geometry}
	var all orb.MultiPoint
	for row, shape := range t.Geometry {
		shaped.East[row], shaped.North[row] = math.NaN(), math.NaN()
		if shape != nil && !shape.Bound().IsEmpty() {
			centre, _ := planar.CentroidArea(shape)
			shaped.East[row], shaped.North[row] = centre.X(), centre.Y()
			all = append(all, shape.Bound().Min, shape.Bound().Max)
		}
	}
	if all == nil {
		return frames
	}
	// The model's own coordinates, such as a centre of population, stand for the shapes if they lie among them.
	extent := all.Bound()
	for k, frame := range frames {
		if extent.Intersects(frame.extent()) {
			frame.Shapes = t.Geometry
			return slices.Insert(slices.Delete(frames, k, k+1), 0, frame)
		}
	}
	shaped.Degrees = t.CRS == "" && isOnGlobe(extent)
	return slices.Insert(frames, 0, shaped)
}

func (p *Places) extent() orb.Bound {
	var points orb.MultiPoint
	for member := range p.East {
		if p.Has(member) {
			points = append(points, orb.Point{p.East[member], p.North[member]})
		}
	}
	return points.Bound()
}

func isOnGlobe(b orb.Bound) bool {
	return b.Left() >= -360 && b.Right() <= 360 && b.Bottom() >= -90 && b.Top() <= 90
}

// inColumns returns the frames that pairs of columns make.
func inColumns(columns []dataset.Column) (frames []*Places) {
	named := func(names []string) []float64 {
		for _, c := range columns {
			if slices.Contains(names, strings.ToLower(strings.TrimSpace(c.Name))) {
				return c.Values
			}
		}
		return nil
	}
	for _, frame := range []*Places{{East: named(longitudes), North: named(latitudes), Degrees: true}, {East: named(xs), North: named(ys)}} {
		if len(frame.East) > 0 && len(frame.North) > 0 {
			frames = append(frames, frame)
		}
	}
	return frames
}
