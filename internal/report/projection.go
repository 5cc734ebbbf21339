package report

import (
	"iter"
	"math"

	"github.com/paulmach/orb"
)

// gridSize is the number of steps along the map's longer side: a position packs into 16 bits.
const gridSize = math.MaxUint16

const kilometresPerDegree = 111.195

// projection takes coordinates to a grid whose origin is the north-west corner. Degrees are projected
// equirectangularly about their middle latitude.
type projection struct {
	east, north scale
	wraps       bool    // the places straddle the 180th meridian
	squeeze     float64 // the length of a unit eastwards, in units northwards
	unit        float64 // the length of a grid step, in units northwards; not finite if there is nothing to draw
}

func newProjection(degrees bool, points iter.Seq[orb.Point]) projection {
	p := projection{east: emptyScale(), north: emptyScale(), squeeze: 1}
	wrapped := emptyScale()
	for point := range points {
		p.east.include(point.X())
		p.north.include(point.Y())
		wrapped.include(math.Mod(point.X()+360, 360))
	}
	if degrees {
		p.squeeze = max(math.Cos((p.north.low+p.north.high)/2*math.Pi/180), 0.01)
		if p.east.high-p.east.low > 180 && wrapped.high-wrapped.low < 180 {
			p.east, p.wraps = wrapped, true
		}
	}
	p.unit = max((p.east.high-p.east.low)*p.squeeze, p.north.high-p.north.low) / gridSize
	return p
}

func (p projection) steps(length float64) int {
	if p.unit == 0 {
		return 0
	}
	return int(math.Round(length / p.unit))
}

func (p projection) size() (width, height int) {
	return p.steps((p.east.high - p.east.low) * p.squeeze), p.steps(p.north.high - p.north.low)
}

func (p projection) at(point orb.Point) (x, y int) {
	east := point.X()
	if p.wraps {
		east = math.Mod(east+360, 360)
	}
	return p.steps((east - p.east.low) * p.squeeze), p.steps(p.north.high - point.Y())
}
