package save

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"cpsl/internal/format"
	"cpsl/internal/network"
)

// coveringName is the "set" of a covering's lines, which no variable holds.
const coveringName = "covers"

// placed is a layer that has features.
type placed struct {
	*layer
	places *network.Places // or nil
}

// shape returns the geometry that a row has in its file, or else its point, or nil.
func (l placed) shape(row int) orb.Geometry {
	switch {
	case l.places == nil:
		return nil
	case l.places.Shapes != nil && l.places.Shapes[row] != nil:
		return l.places.Shapes[row]
	case l.places.Has(row):
		return l.point(row)
	}
	return nil
}

func (l placed) point(row int) orb.Point { return orb.Point{l.places.East[row], l.places.North[row]} }

// system names the coordinate system of a layer that has places.
func (l placed) system() string {
	switch {
	case l.table != nil && l.table.CRS != "" && l.places.Shapes != nil:
		return l.table.CRS
	case l.places.Degrees:
		return onGlobe
	}
	return onPlane
}

const (
	onGlobe = "longitude and latitude"
	onPlane = "x and y"
)

// placeLayers returns the sites, the customers, and any other table that has coordinates.
func (p *plan) placeLayers() (all []placed, sites, customers placed) {
	var ofSites, ofCustomers *network.Places
	n := p.network
	if n != nil {
		ofSites, ofCustomers, _ = n.Locate()
	}
	for _, l := range p.layers {
		one := placed{layer: l}
		switch {
		case l.set == nil && n != nil && slices.ContainsFunc([]*network.Set{n.Sites, n.Customers}, func(s *network.Set) bool {
			return s != nil && network.SameSets(s.Axes, l.Axes)
		}):
			continue // more data about the same places
		case l.set != nil && l.set == n.Sites:
			one.places = ofSites
		case l.set != nil:
			one.places = ofCustomers
		}
		if l.table != nil && (one.places == nil || l.table.Geometry != nil) {
			one.places = network.LocateTable(l.table)
		}
		if l.set == nil && one.places == nil {
			continue
		}
		if all = append(all, one); l.set != nil && l.set == n.Sites {
			sites = one
		}
		if l.set != nil && l.set == n.Customers {
			customers = one
		}
	}
	return all, sites, customers
}

// writeGeoJSON writes a feature for each place that the model uses, and a line for each assignment.
func (p *plan) writeGeoJSON(w io.Writer) error {
	layers, sites, customers := p.placeLayers()
	out := &featureWriter{Writer: bufio.NewWriter(w)}
	out.text(`{"type": "FeatureCollection", `)
	if crs := p.coordinateSystem(layers); crs != "" {
		out.text(`"crs": {"type": "name", "properties": {"name": `)
		out.value(crs)
		out.text(`}}, `)
	}
	out.text(`"features": [`)
	for _, l := range layers {
		p.writePlaces(out, l)
	}
	if sites.places != nil && customers.places != nil && sites.places.Degrees == customers.places.Degrees {
		p.writeLinks(out, sites, customers)
	}
	out.text("\n]}\n")
	if out.err != nil {
		return out.err
	}
	return out.Flush()
}

// coordinateSystem returns the name that the input gives its coordinate system, if any. It warns where a map
// would put the features in the wrong place.
func (p *plan) coordinateSystem(layers []placed) (crs string) {
	var systems, described []string
	for _, l := range layers {
		if l.places == nil {
			p.warn("%s has no coordinates, so its features have no geometry; its table needs columns lat and lon, or x and y", l.Name)
			continue
		}
		if system := l.system(); !slices.Contains(systems, system) {
			systems, described = append(systems, system), append(described, l.Name+" is in "+system)
			if crs == "" && system != onGlobe && system != onPlane {
				crs = system
			}
		}
	}
	if crs != "" {
		systems = slices.DeleteFunc(systems, func(system string) bool { return system == onPlane })
	}
	switch {
	case len(layers) == 0:
		p.warn("it has no features, since no table of the model has coordinates")
	case len(systems) > 1:
		p.warn("its features do not fit on one map: %s", strings.Join(described, ", and "))
	case slices.Equal(systems, []string{onPlane}):
		p.warn("x and y are written as they are; tell your GIS their coordinate system, or it takes them for degrees")
	}
	return crs
}

func (p *plan) writePlaces(out *featureWriter, l placed) {
	columns := slices.Insert(p.columns(l.layer, "set", "key"), 0,
		column{name: "set", cell: func(int) any { return l.Name }},
		column{name: "key", cell: func(row int) any { return strings.Join(l.Index(p.keys, row), ", ") }})
	unplaced := 0
	for row := range l.Len {
		if !p.isUsed(l.layer, row) {
			continue
		}
		shape := l.shape(row)
		if out.feature(shape, columns, row); shape == nil && l.places != nil {
			unplaced++
		}
	}
	if unplaced > 0 {
		p.warn("in %s, %s no coordinates, and so no geometry", l.Name, format.CountedAs(unplaced, "member has", "members have"))
	}
}

// writeLinks draws each assignment from its site to its customer. A covering has one line a customer, from its main site.
func (p *plan) writeLinks(out *featureWriter, sites, customers placed) {
	n := p.network
	from := func(k int) string { return n.Sites.Text(int(n.Links[k].Site)) }
	to := func(k int) string { return n.Customers.Text(int(n.Links[k].Customer)) }
	name := n.Assignment
	if name == "" {
		name = coveringName
	}
	columns := []column{
		{name: "set", cell: func(int) any { return name }},
		{name: "key", cell: func(k int) any { return from(k) + ", " + to(k) }},
		{name: "from", cell: func(k int) any { return from(k) }},
		{name: "to", cell: func(k int) any { return to(k) }},
		{name: "share", cell: func(k int) any { return n.Links[k].Share }},
	}
	if n.Assignment != "" {
		columns = append(columns, column{name: "value", cell: func(k int) any { return n.Links[k].Amount }})
	}
	for k, l := range n.Links {
		site, customer := int(l.Site), int(l.Customer)
		if (n.Assignment != "" || n.Main[customer] == l.Site) && sites.places.Has(site) && customers.places.Has(customer) {
			if a, b := sites.point(site), customers.point(customer); a != b { // a line of no length is not valid
				out.feature(orb.LineString{a, b}, columns, k)
			}
		}
	}
}

// featureWriter leaves errors of writing to its bufio.Writer, which keeps the first for Flush.
type featureWriter struct {
	*bufio.Writer
	features int
	err      error // of encoding
}

func (w *featureWriter) text(s string) { _, _ = w.WriteString(s) }

func (w *featureWriter) value(value any) {
	encoded, err := json.Marshal(value)
	if err != nil {
		w.err = fmt.Errorf("cannot write GeoJSON: %w", err)
	}
	_, _ = w.Write(encoded)
}

func (w *featureWriter) feature(shape orb.Geometry, columns []column, row int) {
	if w.features++; w.features > 1 {
		w.text(",")
	}
	w.text("\n" + `{"type": "Feature", "properties": {`)
	for k, c := range columns {
		if k > 0 {
			w.text(", ")
		}
		w.value(c.name)
		w.text(": ")
		w.value(c.cell(row))
	}
	w.text(`}, "geometry": `)
	w.geometry(shape)
	w.text("}")
}

// geometry relies on orb's shapes being the nested arrays that GeoJSON has.
func (w *featureWriter) geometry(shape orb.Geometry) {
	if shape == nil {
		w.text("null")
		return
	}
	w.text(`{"type": "` + shape.GeoJSONType() + `", `)
	parts, isCollection := shape.(orb.Collection)
	if !isCollection {
		w.text(`"coordinates": `)
		w.value(shape)
		w.text("}")
		return
	}
	w.text(`"geometries": [`)
	for k, part := range parts {
		if k > 0 {
			w.text(", ")
		}
		w.geometry(part)
	}
	w.text("]}")
}
