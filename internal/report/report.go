// Package report writes a run, a comparison of two plans or a sweep as one HTML page that needs no network.
//
// Text, figures and charts are rendered here, so they show and print without scripts. Tables and the map
// travel as JSON, within a budget of bytes, and the page's two scripts draw them. Text from a model or
// its data reaches the page only through html/template's escaping or the DOM's textContent.
package report

import (
	"cpsl/compiler"
	"cpsl/internal/result"
)

// Run is one solve. Values are in the user's objective, and a number that does not exist is NaN or infinite.
type Run struct {
	File   string          // the model's path
	Source string          // the model's text
	Model  *compiler.Model // nil if the run stopped before it was compiled
	X      []float64       // at least the model's columns; nil without a solution

	Constraints []result.Constraint // their state at X, with or without prices and peaks; may be nil
	PriceNote   string              // on the prices that are missing or not exact

	Status string // optimal, infeasible, unbounded, limit or interrupted
	Method string // benders or monolithic
	Why    string // why that method was chosen
	Note   string // why the model is infeasible or unbounded, or why the solve stopped; may have several lines

	Objective, Bound, Gap    float64
	Seconds                  float64
	Nodes, Cuts, Subproblems int
	Trace                    []Sample // in the order of time; may be long, the page thins it
}

// Sample is the state of a solve at one time.
type Sample struct {
	Seconds, Bound, Best float64
}

// Sweep is a model solved over a grid of parameter values.
type Sweep struct {
	File   string // the model's path
	Source string // the model's text

	Parameters []string // the varied ones; the first is the plots' horizontal axis
	Columns    []Column // the numeric results, the objective first
	Points     []Point
	Settled    string // with one parameter, its value from which the objective stops changing (Γ*); else ""
}

// Column is one of a sweep's results.
type Column struct {
	Name string
	Role Role
}

// Role says what a column holds.
type Role int

// The roles, in the order of their plots.
const (
	Objective Role = iota
	Risk           // a probability
	Let
	Effort // tells of the solver, not of the model
)

// Point is one solve of a sweep.
type Point struct {
	Values  []string // by parameter, as printed
	Status  string
	Results []float64 // by column; NaN where there is none
}
