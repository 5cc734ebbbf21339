package benders

// The master's solution jumps about while it has few cuts, and a cut from where it lands says little about the
// optimum. So the root solves the subproblem between that solution and a centre: the best point so far, or,
// where the subproblem gives no value, an average of the earlier ones (the in-out method of Ben-Ameur and Neto).
//
// An infeasible point says little about the subproblem's costs, and an average of such points never becomes
// feasible. So where there are costs, the first of them sends the centre towards the core.

import (
	"math"
	"slices"

	"cpsl/backends/internal/benders/heuristic"
)

const (
	// plainRounds is the number of rounds at the master's own solution. The first has seen no cut, and the
	// last gives the first centre.
	plainRounds = 2
	// The step towards the master's solution grows after a better point and shrinks after a worse one.
	longestStep  = 0.5
	shortestStep = 0.1
	stepGrowth   = 1.2
	stepDecay    = 0.7
	// faded is the distance at which an integer column takes the master's value. Columns left barely open
	// would slow the subproblem.
	faded = 1e-3
	// insideShare is how far an infeasible centre moves towards the core. The core may break the master's own
	// rows, so a point's value counts only once the core's share in it is down to trustedShare.
	insideShare  = 0.3
	trustedShare = 0.02
	// After mostMisses infeasible points in a row the centre is too near the edge, and moves by furtherShare.
	mostMisses   = 3
	furtherShare = 0.05
)

type centre struct {
	integers    []int32
	point       []float64
	value, step float64
	misses      int     // infeasible points in a row
	inside      bool    // it has moved towards the core
	coreShare   float64 // what is left of that move
}

func newCentre(integers []int32) *centre {
	return &centre{integers: integers, value: math.Inf(1), step: longestStep}
}

// towards returns the point to separate in a round in place of the master's, or nil for that itself.
func (c *centre) towards(point []float64, round int) []float64 {
	if round < plainRounds {
		if math.IsInf(c.value, 1) {
			c.point = slices.Clone(point)
		}
		return nil
	}
	between := make([]float64, len(point))
	for k, from := range c.point {
		between[k] = from + c.step*(point[k]-from)
	}
	for _, k := range c.integers {
		if math.Abs(between[k]-point[k]) < faded {
			between[k] = point[k]
		}
	}
	return between
}

// observe takes the objective at a point from towards, or NaN.
func (c *centre) observe(point []float64, value float64) {
	c.misses = 0
	switch {
	case math.IsNaN(value) || math.IsInf(value, 1) || c.coreShare*(1-c.step) > trustedShare:
		c.point, c.value, c.coreShare = point, math.Inf(1), c.coreShare*(1-c.step)
	case value < c.value:
		c.point, c.value, c.coreShare, c.step = point, value, 0, min(c.step*stepGrowth, longestStep)
	default:
		c.step = max(c.step*stepDecay, shortestStep)
	}
}

// consider takes the objective at the master's own solution, or NaN.
func (c *centre) consider(point []float64, value float64) {
	if value < c.value {
		c.point, c.value, c.coreShare = point, value, 0
	}
}

// stayInside takes an infeasible point from towards. The first moves the centre's integer columns from there
// some way towards the core, and later ones shorten the step until that too has failed.
func (c *centre) stayInside(point, core []float64) {
	share := insideShare
	if c.inside {
		c.step = max(c.step*stepDecay, shortestStep)
		if c.misses++; c.misses < mostMisses {
			return
		}
		share = furtherShare
	}
	c.point, c.value, c.inside, c.coreShare, c.misses = slices.Clone(point), math.Inf(1), true, share, 0
	for _, k := range c.integers {
		c.point[k] += share * (core[k] - c.point[k])
	}
}

// rounded fixes the integer columns that the centre has at least half-way to their roomy side.
func (c *centre) rounded(core []float64) (fixings []heuristic.Fixing) {
	for _, k := range c.integers {
		if whole := math.Round(c.point[k]); (whole-c.point[k])*(core[k]-c.point[k]) > 0 || whole == core[k] {
			fixings = append(fixings, heuristic.Fixing{Col: k, Value: whole})
		}
	}
	return fixings
}
