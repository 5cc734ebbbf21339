// Package solve holds what the solving backends have in common: their options, progress and result.
//
// A backend takes a problem with cones but no squares or deviations, and minimises it. When its context
// ends it returns within a second, with Stopped and the best that it has.
package solve

import (
	"math"

	"cpsl/internal/problem"
)

// Status says how a solve ended.
type Status int

// The ways in which a solve ends.
const (
	Stopped    Status = iota // the context ended, or the numerics could not close the gap
	Optimal                  // within the gap
	Infeasible               // proven
	Unbounded                // proven: feasible, and without a finite optimum
)

// Method is a way to solve a problem.
type Method int

// The methods.
const (
	AutoMethod Method = iota
	Monolithic
	Benders
)

// Tree is the way in which Benders searches the master problem.
type Tree int

// The searches.
const (
	SingleTree Tree = iota // one branch-and-cut
	MultiTree              // a new MIP after each cut
)

// Subsolver is the engine for Benders subproblems.
type Subsolver int

// The engines.
const (
	AutoSubsolver Subsolver = iota
	BlockSubsolver
	HighsSubsolver
)

// DefaultEpsilon is the share of the way to the core point by which Benders perturbs a separated point.
const DefaultEpsilon = 1e-4

// Options steer a solve.
type Options struct {
	Method    Method
	Gap       float64 // see Gap
	Threads   int     // at least 1; the answer does not depend on it
	Tree      Tree
	Epsilon   float64 // 0 turns the perturbation off
	Subsolver Subsolver

	// Hint holds values for a prefix of the columns, from the solution of a similar problem, with NaN for one
	// that is not known. It may be nil or infeasible.
	Hint []float64
	// Evaluate runs the certificate on a point: it returns the true minimised objective and the worst
	// relative violation of the model as written. x has all columns. It is never nil.
	Evaluate func(x []float64) (objective, violation float64)
	// Progress, unless nil, is called from the solving goroutine whenever a figure changes.
	Progress func(Progress)
	// Chosen, unless nil, hears of the method and the reason for it, a clause, and again if that changes.
	Chosen func(method Method, why string)
}

// Announce calls Chosen, if there is one.
func (o Options) Announce(method Method, why string) {
	if o.Chosen != nil {
		o.Chosen(method, why)
	}
}

// Tolerance is the largest relative violation that a solution may have.
const Tolerance = problem.Tolerance

// Progress is the state of a solve, in the minimised objective.
type Progress struct {
	Bound, Best              float64 // -Inf and +Inf while there is none
	Nodes, Cuts, Subproblems int
}

// Result is the end of a solve. Best is what Evaluate gave for X, whose violation is within Tolerance.
type Result struct {
	Progress
	Status Status
	X      []float64 // all columns; nil without a solution
	Ray    []float64 // with Unbounded, a direction over all columns in which the objective falls; may be nil
	Note   string    // why the solve stopped, where the context did not stop it
}

// Gap returns the relative gap between the best value and the bound. Below a size of gapFloor it is
// relative to that size, so that an optimum of zero can be proven.
func Gap(best, bound float64) float64 {
	if best <= bound {
		return 0
	}
	if math.IsInf(best, 0) || math.IsInf(bound, 0) {
		return math.Inf(1)
	}
	return (best - bound) / GapScale(best)
}

// gapFloor makes the default gap of 1e-6 an absolute 1e-9 near zero, the least that an LP solver resolves.
const gapFloor = 1e-3

// GapScale returns the size that a gap at the value best is relative to.
func GapScale(best float64) float64 { return max(math.Abs(best), gapFloor) }
