package reformulate

import (
	"math"
	"slices"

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
}

// Chain returns the pass that applies the passes in order.
func Chain(passes ...Pass) Pass {
	return func(p *problem.Problem) (*Step, error) {
		chain := &Step{Problem: p}
		for _, pass := range passes {
			step, err := pass(chain.Problem)
			if err != nil {
				return nil, err
			}
			chain.Problem, chain.Steps = step.Problem, append(chain.Steps, step)
		}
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
		return chain, nil
	}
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
