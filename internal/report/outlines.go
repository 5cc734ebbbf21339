package report

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/simplify"
)

const (
	maxOutlines = 30_000    // more polygons would be no larger than dots
	shapeBytes  = 1_000_000 // of the customers' outlines; the sites' get a quarter of that

	// Outlines are simplified to within these many grid steps. On a map 1,000 pixels wide, a pixel is 65 steps.
	finestOutline, coarsestOutline = 2, 128
)

// rings returns the outer and inner boundaries of a shape's polygons.
func rings(shape orb.Geometry) (all []orb.Ring) {
	switch shape := shape.(type) {
	case orb.Polygon:
		return shape
	case orb.MultiPolygon:
		return slices.Concat(shape...)
	case orb.Collection:
		for _, part := range shape {
			all = append(all, rings(part)...)
		}
	}
	return all
}

// outlines packs the polygons of some places as 16-bit words: for each place the number of its rings, and for each
// ring the number of its corners and then their positions. It simplifies them as little as the budget of bytes
// allows. The result is nil if no place has a polygon, or if they do not fit.
func (p projection) outlines(places []place, budget int) (packed []byte, fit bool) {
	if !slices.ContainsFunc(places, func(one place) bool { return len(rings(one.shape())) > 0 }) {
		return nil, true
	}
	if len(places) > maxOutlines {
		return nil, false
	}
	shapes := make([][]orb.Ring, len(places))
	for k, one := range places {
		for _, ring := range rings(one.shape()) {
			onGrid := make(orb.Ring, len(ring))
			for c, corner := range ring {
				x, y := p.at(corner)
				onGrid[c] = orb.Point{float64(x), float64(y)}
			}
			shapes[k] = append(shapes[k], onGrid)
		}
	}
	for tolerance := float64(finestOutline); tolerance <= coarsestOutline; tolerance *= 2 {
		packed, fit = packed[:0], true
		for k := range shapes {
			for r, ring := range shapes[k] {
				shapes[k][r] = simplify.DouglasPeucker(tolerance).Ring(ring)
			}
			// A ring repeats its first corner at its end. A place that loses all its rings is drawn as a dot.
			shapes[k] = slices.DeleteFunc(shapes[k], func(ring orb.Ring) bool { return len(ring) < 4 })
			packed, fit = appendWords(packed, len(shapes[k])), fit && len(shapes[k]) <= math.MaxUint16
			for _, ring := range shapes[k] {
				packed, fit = appendWords(packed, len(ring)-1), fit && len(ring) <= math.MaxUint16
				for _, corner := range ring[1:] {
					packed = appendWords(packed, int(corner.X()), int(corner.Y()))
				}
			}
		}
		if fit && len(packed) <= budget {
			return packed, true
		}
	}
	return nil, false
}
