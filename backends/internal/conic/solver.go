// Package conic is an interior-point solver for continuous problems with cones. docs/conic.md has the method.
//
// A Solver takes a problem in which some columns are parameters. For each of their values it writes a smaller
// model (model.go), guesses the size of each column (units.go) and iterates (method.go, cone.go, package ldl).
// Its multipliers are only proposals. They are completed for the problem as it was given (multipliers.go), and
// a bound or a cut follows from them by weak duality, however inexact they are.
package conic

import (
	"context"
	"math"

	"cpsl/backends/internal/conic/ldl"
	"cpsl/internal/problem"
)

// Solver solves one problem at a time, and keeps its ordering for the next.
type Solver struct {
	*Structure
	box Box // of the current solve

	threads int
	factor  *ldl.Factor
	method  *method
	closed  []*method // what Reopen has solved
	pricing Box       // at which reduced costs are charged
	opened  []float64 // its point
	x       []float64
}

const (
	mostIterations = 200
	// The method has stalled after mostStalls steps in a row that are shorter than stalledStep.
	stalledStep, mostStalls = 1e-3, 6
)

// NewSolver returns a solver for a problem whose parameters are marked. The y of a curve other than the square
// has to be one.
func NewSolver(p *problem.Problem, fixed []bool, threads int) *Solver {
	return &Solver{Structure: Analyse(p, fixed), threads: max(threads, 1), x: make([]float64, p.NumCols())}
}

// Start begins a solve at the parameters' values in x. With forcing, a row that only just holds fixes its
// columns, as that of a closed site does. The multipliers then need Reopen. It reports false if the factor would
// be too dense.
func (s *Solver) Start(x []float64, forcing bool) bool {
	s.BoxAt(x, &s.box)
	m := s.reduce(&s.box, s.x, forcing)
	pattern := m.pattern()
	if s.factor == nil || !s.factor.Pattern.Equal(pattern) {
		factor, err := ldl.New(pattern)
		if err != nil {
			return false
		}
		s.factor = factor
	}
	s.method, s.closed, s.pricing = newMethod(m, s.factor), nil, s.box
	return true
}

// Step takes one iteration, and reports whether another may help.
func (s *Solver) Step(ctx context.Context) (more bool, err error) {
	return s.method.advance(ctx)
}

func (it *method) advance(ctx context.Context) (more bool, err error) {
	length, err := it.iterate(ctx)
	if it.stalls++; length > stalledStep {
		it.stalls = 0
	}
	return err == nil && length > 0 && it.stalls < mostStalls && it.Iterations < mostIterations && isFinite(it.Objective-it.Bound), err
}

// write sets the model's columns in a point of the problem.
func (it *method) write(x []float64) {
	for col, source := range it.source {
		if source != problem.None {
			x[source] = min(max(it.x[col], it.lower[col]), it.upper[col])
		}
	}
}

// Progress returns the state of the solve.
func (s *Solver) Progress() Progress { return s.method.Progress }

// Point returns the iterate, over all the problem's columns. The next call overwrites it.
func (s *Solver) Point() []float64 {
	x := s.x
	s.method.write(x)
	for _, p := range s.parts {
		for _, cone := range p.cones {
			if c := &s.Cones[cone]; p.weights != nil || s.uses[c.U] == 1 && s.Cost[c.U] > 0 {
				v, _, y := c.Point(x)
				x[c.U] = min(max(c.Curve.Perspective(v, y), s.box.Lower[c.U]), s.box.Upper[c.U], math.MaxFloat32)
			}
		}
	}
	return x
}
