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
	Box // of the current solve

	factor  *ldl.Factor
	method  *method
	closed  *method   // what Reopen has solved, or nil
	pricing Box       // at which reduced costs are charged
	opened  []float64 // its point
	x       []float64
	stalls  int
}

const (
	mostIterations = 200
	// The method has stalled after mostStalls steps in a row that are shorter than stalledStep.
	stalledStep, mostStalls = 1e-3, 6
)

// NewSolver returns a solver for a problem whose parameters are marked. The y of a curve other than the square
// has to be one.
func NewSolver(p *problem.Problem, fixed []bool) *Solver {
	return &Solver{Structure: Analyse(p, fixed), x: make([]float64, p.NumCols())}
}

// Start begins a solve at the parameters' values in x. With forcing, a row that only just holds fixes its
// columns, as that of a closed site does. The multipliers then need Reopen.
func (s *Solver) Start(x []float64, forcing bool) error {
	s.BoxAt(x, &s.Box)
	return s.start(s.reduce(&s.Box, s.x, forcing))
}

func (s *Solver) start(m *model) error {
	pattern := m.pattern()
	if s.factor == nil || !s.factor.Pattern.Equal(pattern) {
		factor, err := ldl.New(pattern)
		if err != nil {
			return err
		}
		s.factor = factor
	}
	s.method, s.closed, s.pricing, s.stalls = newMethod(m, s.factor), nil, s.Box, 0
	return nil
}

// Step takes one iteration, and reports whether another may help.
func (s *Solver) Step(ctx context.Context) (more bool, err error) {
	length, err := s.method.iterate(ctx)
	if s.stalls++; length > stalledStep {
		s.stalls = 0
	}
	p := s.method.Progress
	return err == nil && length > 0 && s.stalls < mostStalls && p.Iterations < mostIterations && isFinite(p.Objective-p.Bound), err
}

// Progress returns the state of the solve.
func (s *Solver) Progress() Progress { return s.method.Progress }

// Point returns the iterate, over all the problem's columns. The next call overwrites it.
func (s *Solver) Point() []float64 {
	x := s.x
	for col, source := range s.method.source {
		if source != problem.None {
			x[source] = min(max(s.method.x[col], s.method.lower[col]), s.method.upper[col])
		}
	}
	for _, p := range s.parts {
		for _, cone := range p.cones {
			if c := &s.Cones[cone]; p.weights != nil || s.uses[c.U] == 1 && s.Cost[c.U] > 0 {
				v, _, y := c.Point(x)
				x[c.U] = min(max(c.Curve.Perspective(v, y), s.Box.Lower[c.U]), s.Box.Upper[c.U], math.MaxFloat32)
			}
		}
	}
	return x
}
