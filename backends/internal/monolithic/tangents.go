package monolithic

import (
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
)

const (
	// The first tangents are at Scale times 1/9, 1/3, 1, 3 and 9.
	ladderFactor, ladderSteps = 3, 2
	// stride is how far a new tangent may lie beyond the outermost one. A relaxation's first solutions may
	// be absurdly far out, and a nearer tangent cuts them off with better numbers.
	stride = 8
	// rescaleAt is the ratio, over Scale, that shows Scale to be wrong.
	rescaleAt = 200
	// widestRatio bounds a ratio over Scale, and its inverse: a tangent's coefficients differ by its square.
	widestRatio = 1e7
	// tangentSize is the size of a tangent's terms for HiGHS, where it touches the cone at Scale. Under the
	// MIP solver's tolerance of 1e-6, a square is then right to a sixteenth of the default gap.
	tangentSize = 16
	// mostBoost bounds the factor by which a tangent is scaled up further, to make a slight violation count.
	mostBoost = 1e4
	// sameRatio is the relative distance at which two tangents differ by 1e-12 of the square.
	sameRatio = 1e-6
)

// cone is a cone with the tangents that every relaxation has for it.
type cone struct {
	problem.Cone
	kept     []float64 // their ratios, in increasing order
	reach    float64   // the size of the outermost ratio so far
	rescaled bool      // Scale comes from a solution, not from the problem
}

// tangent is a row of a relaxation.
type tangent struct {
	cone         int
	ratio, boost float64
	kept         bool
	idle         int // the solves since it was last binding
}

func (s *search) startCones() {
	s.cones = make([]cone, len(s.p.Cones))
	for k, c := range s.p.Cones {
		s.cones[k] = cone{Cone: c, reach: c.Scale}
		for _, ratio := range c.Ladder(s.lower[c.V], s.upper[c.V], ladderFactor, ladderSteps) {
			s.keep(k, ratio, sameRatio)
		}
	}
}

// keep gives all later relaxations a tangent, unless they have one within the relative distance apart.
func (s *search) keep(k int, ratio, apart float64) bool {
	c := &s.cones[k]
	at, _ := slices.BinarySearch(c.kept, ratio)
	for _, neighbour := range c.kept[max(at-1, 0):min(at+1, len(c.kept))] {
		if math.Abs(neighbour-ratio) <= apart*math.Abs(ratio) {
			return false
		}
	}
	if !c.workable(ratio) {
		return false
	}
	c.kept, c.reach = slices.Insert(c.kept, at, ratio), max(c.reach, math.Abs(ratio))
	return true
}

func (c *cone) workable(ratio float64) bool {
	return math.Abs(ratio) >= c.Scale/widestRatio && math.Abs(ratio) <= c.Scale*widestRatio
}

func (s *search) keptTangents(boost float64) []tangent {
	var tangents []tangent
	for k, c := range s.cones {
		for _, ratio := range c.kept {
			tangents = append(tangents, tangent{cone: k, ratio: ratio, boost: boost, kept: true})
		}
	}
	return tangents
}

// weight returns the factor on a tangent's row that makes its coefficients, for HiGHS, about
// tangentSize times Scale/ratio, 2 and ratio/Scale.
func (s *search) weight(t tangent) float64 {
	c := s.cones[t.cone].Cone
	return t.boost * tangentSize / (math.Abs(t.ratio) * c.Scale * s.units.ofY(c))
}

// addTangents appends tangents to a solver's rows.
func (s *search) addTangents(solver *highs.Solver, tangents []tangent) {
	var rows problem.Matrix
	lower, upper := make([]float64, len(tangents)), make([]float64, len(tangents))
	for k, t := range tangents {
		upper[k] = math.Inf(1)
		if c := &s.cones[t.cone]; c.workable(t.ratio) {
			lower[k] = c.AppendTangent(&rows, t.ratio, s.weight(t))
		} else {
			rows.EndRow() // rescaling has left it behind; an empty row keeps the basis in step
		}
	}
	for k, col := range rows.Index {
		rows.Value[k] *= s.units.col[col]
	}
	solver.AddRows(&rows, lower, upper)
}

// ratioAt returns the ratio of a tangent that cuts the point (v, u, y) off, and u's shortfall from it.
func (c *cone) ratioAt(v, u, y float64) (ratio, shortfall float64) {
	size, best := math.Abs(v), math.Inf(1)
	if size == 0 {
		return 0, 0
	}
	if y > 0 {
		best = size / y
	}
	ratio = min(best, max(stride*c.reach, u/size))
	return math.Copysign(ratio, v), ratio*(2*size-ratio*y) - u
}

// separate returns tangents that x violates by more than HiGHS's tolerance, for the cones that it leaves furthest.
func (s *search) separate(x []float64, tolerance float64) []tangent {
	// A cone that is this much nearer to done than the worst waits: more rows on it would be nearly parallel.
	const lead = 1e-3
	// A new row is scaled to be violated by this many tolerances, or failing that by the second figure.
	const firmly, barely = 100, 2

	var tangents []tangent
	var depths []float64
	deepest := 0.0
	for k := range s.cones {
		c := &s.cones[k]
		ratio, shortfall := c.ratioAt(c.Point(x))
		if shortfall <= 0 || !c.workable(ratio) {
			continue
		}
		t := tangent{cone: k, ratio: ratio, boost: 1}
		violation := shortfall * s.weight(t)
		if t.boost = min(max(firmly*tolerance/violation, 1), mostBoost, widestRatio*math.Abs(ratio)/c.Scale); violation*t.boost < barely*tolerance {
			continue
		}
		size := max(math.Abs(ratio), c.Scale)
		depth := min(shortfall/(size*size*s.units.ofY(c.Cone)), 1)
		tangents, depths, deepest = append(tangents, t), append(depths, depth), max(deepest, depth)
	}
	chosen := tangents[:0]
	for k, t := range tangents {
		if depths[k] >= lead*deepest {
			chosen = append(chosen, t)
		}
	}
	return chosen
}

// ratioOf returns v/y at x, or 0 where y is too small for that to mean anything.
func (s *search) ratioOf(k int, x []float64) float64 {
	const leastY = 1e-6 // HiGHS's integrality tolerance
	v, _, y := s.cones[k].Point(x)
	if y <= leastY*s.units.ofY(s.cones[k].Cone) {
		return 0
	}
	return v / y
}

// spreadOffsets are the logarithmic distances, from where a solution has a cone's ratio, of more tangents
// for the MIPs. Integer solutions tend to lie nearby, and a row more is cheaper than a MIP more. They are in
// the order in which they are given up last.
var spreadOffsets = []float64{0, 0.1, 0.3, 0.04, 0.18, 0.6, 0.015, 0.07, 0.14, 0.24, 0.44, 0.85}

// spread keeps tangents around a solution of the root relaxation, which may be nil.
func (s *search) spread(x []float64) {
	const freeRows, apart = 2000, 0.005 // rows that cost a MIP little; and too close to be worth one
	perCone := (freeRows + s.p.NumRows()/4) / len(s.cones)
	for k, c := range s.cones {
		centre := 0.0
		if x != nil {
			centre = s.ratioOf(k, x)
		}
		if math.Abs(centre) < c.Scale/rescaleAt {
			if centre = c.Scale; s.upper[c.V] <= 0 {
				centre = -c.Scale
			}
		}
		for _, offset := range spreadOffsets[:min(max(perCone/2, 3), len(spreadOffsets))] {
			s.keep(k, centre*math.Exp(offset), apart)
			s.keep(k, centre*math.Exp(-offset), apart)
		}
	}
}
