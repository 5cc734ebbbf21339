package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"
	"github.com/paulmach/orb/project"
	"github.com/tidwall/gjson"
)

// coordinateNames are the columns that a geometry gives: east and north, as they are and then in degrees.
var coordinateNames = []string{"x", "y", "lon", "lat"}

// readGeometry returns nil for a geometry that is null or empty. It refuses what orb's own decoder would fill with
// zeros, such as a position of one number.
func readGeometry(value gjson.Result) (orb.Geometry, error) {
	if value.Type == gjson.Null {
		return nil, nil
	}
	parts := members(value, "type", "coordinates", "geometries")
	kind, coordinates := parts[0].Str, parts[1]
	if kind == "GeometryCollection" {
		all, err := listOf[orb.Collection](readGeometry)(parts[2])
		return unlessEmpty(slices.DeleteFunc(all, func(g orb.Geometry) bool { return g == nil }), err)
	}
	line, polygon := listOf[orb.LineString](readPosition), listOf[orb.Polygon](readRing)
	switch kind {
	case "Point":
		if coordinates.IsArray() && len(coordinates.Array()) == 0 {
			return nil, nil
		}
		return readPosition(coordinates)
	case "MultiPoint":
		return unlessEmpty(listOf[orb.MultiPoint](readPosition)(coordinates))
	case "LineString":
		return unlessEmpty(line(coordinates))
	case "MultiLineString":
		return unlessEmpty(withoutEmpty(listOf[orb.MultiLineString](line)(coordinates)))
	case "Polygon":
		return unlessEmpty(withoutEmpty(polygon(coordinates)))
	case "MultiPolygon":
		return unlessEmpty(withoutEmpty(listOf[orb.MultiPolygon](func(value gjson.Result) (orb.Polygon, error) { return withoutEmpty(polygon(value)) })(coordinates)))
	}
	return nil, fmt.Errorf("%s is not a type of geometry", quote(kind))
}

func unlessEmpty[G interface {
	~[]T
	orb.Geometry
}, T any](g G, err error) (orb.Geometry, error) {
	if err != nil || len(g) == 0 {
		return nil, err
	}
	return g, nil
}

func withoutEmpty[L ~[]P, P ~[]T, T any](list L, err error) (L, error) {
	return slices.DeleteFunc(list, func(part P) bool { return len(part) == 0 }), err
}

var errCoordinates = errors.New("the coordinates do not fit the type of the geometry")

func listOf[L ~[]T, T any](read func(gjson.Result) (T, error)) func(gjson.Result) (L, error) {
	return func(value gjson.Result) (list L, err error) {
		if !value.IsArray() {
			return nil, errCoordinates
		}
		value.ForEach(func(_, element gjson.Result) bool {
			var item T
			item, err = read(element)
			list = append(list, item)
			return err == nil
		})
		return list, err
	}
}

func readPosition(value gjson.Result) (point orb.Point, err error) {
	const largest = 1e100 // beyond any map, and small enough for a centroid's products
	count := 0
	if value.IsArray() {
		value.ForEach(func(_, number gjson.Result) bool {
			if number.Type != gjson.Number || math.Abs(number.Num) > largest {
				return false
			}
			point[count] = number.Num
			count++
			return count < len(point) // a height is not read
		})
	}
	if count < len(point) {
		return point, fmt.Errorf("%s is not a position of two numbers", quote(value.Raw))
	}
	return point, nil
}

func readRing(value gjson.Result) (orb.Ring, error) {
	ring, err := listOf[orb.Ring](readPosition)(value)
	if len(ring) > 0 && ring[0] != ring[len(ring)-1] {
		ring = append(ring, ring[0])
	}
	return ring, err
}

// epsgCode returns the number at the end of a name such as "urn:ogc:def:crs:EPSG::2056", or 0.
func epsgCode(name string) int {
	code, _ := strconv.Atoi(name[len(strings.TrimRight(name, "0123456789")):]) // 0 is no code
	return code
}

// projectedName returns "" for a coordinate system of longitude and latitude, and else its name. The common
// geographic systems differ from WGS 84 by a few metres at most.
func projectedName(name string) string {
	geographic := []int{4326, 4979, 4269, 4258, 4283, 7844, 4617, 4674, 4612, 6668, 4167, 4490, 4171, 4619, 6318}
	if upper := strings.ToUpper(name); strings.HasSuffix(upper, "CRS84") || strings.HasSuffix(upper, "CRS83") || slices.Contains(geographic, epsgCode(name)) {
		return ""
	}
	return name
}

// centroid returns the centre of mass of the parts of a shape that have the most dimensions, in the plane of its
// coordinates. A shape in degrees that the 180th meridian cuts in two is joined first.
func centroid(g orb.Geometry, degrees bool) orb.Point {
	if point, ok := g.(orb.Point); ok {
		return point
	}
	if bound := g.Bound(); degrees && bound.Right()-bound.Left() > 180 {
		joined := project.Geometry(orb.Clone(g), func(p orb.Point) orb.Point { return orb.Point{math.Mod(p[0]+360, 360), p[1]} })
		if bound = joined.Bound(); bound.Right()-bound.Left() <= 180 {
			centre := centroid(joined, false)
			return orb.Point{math.Mod(centre[0]+180, 360) - 180, centre[1]}
		}
	}
	var parts shapeParts
	parts.add(g)
	if centre, area := planar.CentroidArea(parts.polygons); area > 0 {
		return centre
	}
	if planar.Length(parts.lines) > 0 {
		centre, _ := planar.CentroidArea(parts.lines)
		return centre
	}
	centre, _ := planar.CentroidArea(parts.points)
	return centre
}

// shapeParts sorts a shape by dimension. The outline of a polygon is also a line, and the start of a line a point,
// for shapes without an area or a length.
type shapeParts struct {
	polygons orb.MultiPolygon
	lines    orb.MultiLineString
	points   orb.MultiPoint
}

func (s *shapeParts) add(g orb.Geometry) {
	switch g := g.(type) {
	case orb.Point:
		s.points = append(s.points, g)
	case orb.MultiPoint:
		s.points = append(s.points, g...)
	case orb.LineString:
		if s.points = append(s.points, g[:min(len(g), 1)]...); planar.Length(g) > 0 {
			s.lines = append(s.lines, g)
		}
	case orb.Ring:
		s.add(orb.Polygon{g})
	case orb.Bound:
		s.add(g.ToPolygon())
	case orb.Polygon:
		if len(g) > 0 {
			if s.add(orb.LineString(g[0])); planar.Area(g) > 0 {
				s.polygons = append(s.polygons, g)
			}
		}
	case orb.MultiLineString:
		addAll(s, g)
	case orb.MultiPolygon:
		addAll(s, g)
	case orb.Collection:
		addAll(s, g)
	}
}

func addAll[G orb.Geometry](s *shapeParts, all []G) {
	for _, g := range all {
		s.add(g)
	}
}

// coordinates returns the column of the centroids that source stands for.
func (r *typedReader) coordinates(source int) Values {
	const webMercator, oldWebMercator = 3857, 900913
	which := source - len(r.names)
	axis, degrees, code := which%2, which >= 2, epsgCode(r.crs)
	name, first := coordinateNames[which], r.centroids == nil
	if degrees && r.crs != "" && code != webMercator && code != oldWebMercator {
		r.fail(-1, source, "read x and y, and measure distances with hypot; or convert the layer to EPSG:4326",
			"the coordinates are in %s, which gives no %s", quote(r.crs), name)
		return Values{}
	}
	for row := 0; first && row < r.rows; row++ {
		centre := orb.Point{}
		if g := r.geometry[row]; g != nil {
			centre = centroid(g, r.crs == "")
		} else {
			r.fail(row, source, "give it a geometry, or delete it", "the %s has no geometry to take %s from", r.rowWord, name)
		}
		r.centroids = append(r.centroids, centre)
	}
	numbers := make([]float64, r.rows)
	for row, centre := range r.centroids {
		if degrees && r.crs != "" {
			centre = project.Mercator.ToWGS84(centre)
		}
		if numbers[row] = centre[axis]; degrees && math.Abs(centre[axis]) > [...]float64{360, 90}[axis] {
			r.fail(row, source, "a position is longitude and then latitude; if these are metres, read x and y", "%s cannot be %s in degrees", name, show(centre[axis]))
		}
	}
	return Values{Numbers: numbers}
}
