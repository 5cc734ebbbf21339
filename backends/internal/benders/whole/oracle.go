// Package whole is the Benders subproblem of a split that projects integer columns: single sourcing, and scenarios
// with integer recourse. docs/whole.md has the method.
//
// The master's cuts come from the continuous relaxation of the blocks. Where the master's integers are whole, what is
// left of the problem is a leaf (leaf.go). It is reduced (reduce.go) and falls into parts that share nothing
// (part.go). A part that is a generalised assignment problem (recognise.go) goes to package assignment, and any other
// to the monolithic method.
package whole

import (
	"context"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/backends/internal/benders/whole/assignment"
	"cpsl/internal/problem"
	"cpsl/internal/solve"
)

// integerTolerance is how far from a whole number a value still counts as one.
const integerTolerance = 1e-6

// Needed reports whether a split projects an integer column.
func Needed(p *problem.Problem, split *problem.Split) bool {
	for col, integer := range p.Integer {
		if integer && split.Projected(col) {
			return true
		}
	}
	return false
}

// Relaxed returns the problem with the split's projected columns continuous.
func Relaxed(p *problem.Problem, split *problem.Split) *problem.Problem {
	relaxed := *p
	relaxed.Integer = slices.Clone(p.Integer)
	for col := range relaxed.Integer {
		relaxed.Integer[col] = p.Integer[col] && !split.Projected(col)
	}
	return &relaxed
}

// Oracle is a subproblem.Recourse around the oracle of the relaxed problem.
type Oracle struct {
	subproblem.Oracle
	problem *problem.Problem
	options solve.Options
	relaxed []float64 // the relaxation's last solution at a whole point
	held    int       // the entries of the parts that leaves keep between their turns
}

// New returns the subproblem of a problem, given that of its relaxation.
func New(p *problem.Problem, relaxation subproblem.Oracle, options solve.Options) *Oracle {
	return &Oracle{Oracle: relaxation, problem: p, options: options, relaxed: make([]float64, p.NumCols())}
}

// Separate solves the relaxation, whose solution counts only if it is whole.
func (o *Oracle) Separate(ctx context.Context, request subproblem.Request) (subproblem.Answer, error) {
	answer, err := o.Oracle.Separate(ctx, request)
	if answer.Solved = answer.Solved && request.Solution && err == nil; !answer.Solved {
		return answer, err
	}
	o.Fill(o.relaxed, &answer)
	for col, x := range o.relaxed {
		answer.Solved = answer.Solved && (!o.problem.Integer[col] || math.Abs(x-math.Round(x)) <= integerTolerance)
	}
	return answer, nil
}

// Cutter returns the relaxation's, if it has one.
func (o *Oracle) Cutter() subproblem.Cutter {
	if source, ok := o.Oracle.(subproblem.Lagrangian); ok {
		return source.Cutter()
	}
	return nil
}

// Leaf returns the problem that the integer values of a point leave, for which a bound is known.
func (o *Oracle) Leaf(point []float64, bound float64) subproblem.Leaf {
	return &leaf{oracle: o, point: point, bound: bound, value: math.Inf(1), start: slices.Clone(o.relaxed)}
}

// Suits reports whether a split's leaves are likely to be easier than the problem. They are if, with all the master's
// binaries at 1, the rest falls into several parts, or is an assignment problem that has a branch-and-bound. Without
// one, it has to be sparse enough to anneal, and to have something that HiGHS is slow at: sites, cones or protections.
func Suits(p *problem.Problem, split *problem.Split) bool {
	const mostUses = 3
	r, sites := newReduction(p), false
	for col, integer := range p.Integer {
		if integer && !split.Projected(col) {
			r.lower[col], sites = r.upper[col], true
		}
	}
	for row := range r.dropped {
		r.dropped[row] = !split.InSubproblem(row)
	}
	if !r.run() {
		return split.Components > 1
	}
	largest, total := &part{}, 0
	for _, pt := range r.divide(make([]float64, p.NumCols())) {
		if total += pt.size(); pt.size() > largest.size() {
			largest = pt
		}
	}
	if 2*largest.size() <= total {
		return sites || largest.size() > smallPart
	}
	f := recognise(&largest.Problem, largest.start)
	if f == nil || f.exact && f.Provable() {
		return f != nil
	}
	dense := slices.ContainsFunc(f.Options, func(o assignment.Option) bool { return len(o.Uses) > mostUses })
	return !dense && len(f.Resources) < f.Choices() && (sites || len(largest.Cones)+len(f.protects) > 0)
}
