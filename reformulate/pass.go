// Package reformulate rewrites a compiled problem into one that solvers take, or that a file can hold.
//
// Each rewriting is a [Pass], and [Chain] makes one pass of several. [Counterpart] removes the uncertain values,
// [ConicForm] also turns the convex terms into cones, and [Presolve] simplifies a problem at any stage. [ForSolving]
// is the chain for cpsl's own solvers. docs/reformulations.md has the maths.
//
// [ForWriting] and [Split] serve package backends. Their types are internal, and may change.
package reformulate

import (
	"math"
	"slices"

	"cpsl/internal/derivation"
	"cpsl/internal/problem"
)

// Pass rewrites a problem into one with the same optimum. It never changes its input, and may share
// slices with it. It may add, remove and merge columns and rows.
type Pass func(*problem.Problem) (*Step, error)

// Step is what a pass made of a problem.
type Step struct {
	// Name is a heading for the pass, such as "Robust counterpart".
	Name string
	// Problem is the result. It is the input itself where the pass had nothing to do.
	Problem *problem.Problem
	// Back maps a solution of Problem to one of the input that is no worse. The result may share x's memory.
	Back func(x []float64) []float64
	// Forward maps a point of the input to a guess for Problem. In both, NaN is a value that is not known.
	Forward func(x []float64) []float64
	// Notes are sentences that say what the pass did.
	Notes []string
	// Steps are those of a chain, in order.
	Steps []*Step
	// Derivation is the detail that cpsl explain tells.
	Derivation derivation.Record
}

// Chain returns the pass that applies the passes in order.
func Chain(passes ...Pass) Pass {
	return func(p *problem.Problem) (*Step, error) {
		var steps []*Step
		out := p
		for _, pass := range passes {
			step, err := pass(out)
			if err != nil {
				return nil, err
			}
			out, steps = step.Problem, append(steps, step)
		}
		return chainOf(out, steps...), nil
	}
}

// chainOf returns the step for steps that were taken in order, and ended with out.
func chainOf(out *problem.Problem, steps ...*Step) *Step {
	chain := &Step{Problem: out, Steps: steps}
	chain.Back = func(x []float64) []float64 {
		for _, step := range slices.Backward(chain.Steps) {
			x = step.Back(x)
		}
		return x
	}
	chain.Forward = func(x []float64) []float64 {
		for _, step := range chain.Steps {
			x = step.Forward(x)
		}
		return x
	}
	return chain
}

// appending returns the step of a pass that kept every column of in at its index.
func appending(name string, in, out *problem.Problem) *Step {
	before, after := in.NumCols(), out.NumCols()
	return &Step{
		Name: name, Problem: out,
		Back: func(x []float64) []float64 { return x[:before:before] },
		Forward: func(x []float64) []float64 {
			return slices.Concat(x, slices.Repeat([]float64{math.NaN()}, after-before))
		},
	}
}

// rescaling returns the step of a pass that kept every column of in at its index, but divided some by their units.
func rescaling(name string, in, out *problem.Problem, units map[int32]float64) *Step {
	step := appending(name, in, out)
	if len(units) == 0 {
		return step
	}
	truncate, pad := step.Back, step.Forward
	step.Back = func(x []float64) []float64 {
		x = slices.Clone(truncate(x))
		for col, unit := range units {
			x[col] *= unit
		}
		return x
	}
	step.Forward = func(x []float64) []float64 {
		x = pad(x)
		for col, unit := range units {
			x[col] /= unit
		}
		return x
	}
	return step
}
