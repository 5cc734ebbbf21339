package report

import (
	"math"
	"slices"
	"strings"

	"cpsl/compiler"
)

// places is a set whose members have coordinates.
type places struct {
	atoms       []int32
	east, north []float64
	others      []compiler.Column // the table's other columns
}

// geography is the sets with coordinates of one kind, by their names as axes have them.
type geography struct {
	sets    map[string]*places
	degrees bool
}

// findGeography reads the kind of coordinates that most tables have; in a tie, latitude and longitude.
func findGeography(tables []compiler.Table) geography {
	globe := locate(tables, []string{"lon", "long", "lng", "longitude"}, []string{"lat", "latitude"})
	if plane := locate(tables, []string{"x"}, []string{"y"}); len(plane) > len(globe) {
		return geography{sets: plane}
	}
	return geography{sets: globe, degrees: true}
}

func locate(tables []compiler.Table, eastNames, northNames []string) map[string]*places {
	sets := map[string]*places{}
	for _, t := range tables {
		if len(t.Axes) != 1 || t.Len == 0 || sets[t.Axes[0].Set] != nil {
			continue
		}
		found := &places{atoms: t.Axes[0].Atoms}
		for _, c := range t.Columns {
			switch name := strings.ToLower(c.Name); {
			case slices.Contains(eastNames, name):
				found.east = c.Values
			case slices.Contains(northNames, name):
				found.north = c.Values
			default:
				found.others = append(found.others, c)
			}
		}
		if found.east != nil && found.north != nil {
			sets[t.Axes[0].Set] = found
		}
	}
	return sets
}

// gridSize is the number of steps along the map's longer side: a position packs into 16 bits.
const gridSize = math.MaxUint16

const kilometresPerDegree = 111.195

// projection takes coordinates to a grid whose origin is the north-west corner. Degrees are projected
// equirectangularly about their middle latitude.
type projection struct {
	east, north scale
	wraps       bool    // the places straddle the 180th meridian
	squeeze     float64 // the length of a unit eastwards, in units northwards
	unit        float64 // the length of a grid step, in units northwards
}

func newProjection(degrees bool, sets ...*places) projection {
	p := projection{east: emptyScale(), north: emptyScale(), squeeze: 1}
	wrapped := emptyScale()
	for _, set := range sets {
		for k := range set.atoms {
			if set.has(k) {
				p.east.include(set.east[k])
				p.north.include(set.north[k])
				wrapped.include(math.Mod(set.east[k]+360, 360))
			}
		}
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

func (set *places) has(member int) bool { return finite(set.east[member]) && finite(set.north[member]) }

func (p projection) steps(length float64) int {
	if p.unit == 0 {
		return 0
	}
	return int(math.Round(length / p.unit))
}

func (p projection) size() (width, height int) {
	return p.steps((p.east.high - p.east.low) * p.squeeze), p.steps(p.north.high - p.north.low)
}

func (p projection) at(set *places, member int) (x, y int) {
	east := set.east[member]
	if p.wraps {
		east = math.Mod(east+360, 360)
	}
	return p.steps((east - p.east.low) * p.squeeze), p.steps(p.north.high - set.north[member])
}
