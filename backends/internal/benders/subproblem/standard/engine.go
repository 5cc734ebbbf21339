package standard

import (
	"context"
	"cpsl/internal/solve"
	"errors"
	"math"
	"slices"
)

// Engine solves one part at one point after another.
type Engine interface {
	// Separate returns ErrStalled for a point that another engine should take.
	Separate(ctx context.Context, request *Request) (Outcome, error)
	Close()
}

// ErrStalled says that an engine has no usable answer at a point.
var ErrStalled = errors.New("the subproblem's solver gave no usable answer")

// NoEstimate is the estimate of a feasibility cut.
const NoEstimate = -1

const (
	// RoundingError is the share of a sum's terms below which its sign says nothing.
	RoundingError = 1e-10
	// Negligible is the size of a bound, or the share of a right-hand side's terms, that an engine may take as
	// zero. It is above the noise in the master's solutions. No cut depends on it.
	Negligible = 1e-9
	// FeasibleShortfall is the share of its size by which a row may fall short at a solution.
	FeasibleShortfall = 1e-7
)

// Cut is the inequality estimate >= Constant + Coefs·m[Cols]. A feasibility cut has 0 for the estimate.
type Cut struct {
	Estimate int
	Cols     []int32
	Coefs    []float64
	Constant float64
}

// At returns the right side of the cut at a point, and the size of the terms in it.
func (c Cut) At(point []float64) (value, size float64) {
	value, size = c.Constant, math.Abs(c.Constant)
	for k, col := range c.Cols {
		term := c.Coefs[k] * point[col]
		value, size = value+term, size+math.Abs(term)
	}
	return value, size
}

// Request is a point to separate.
type Request struct {
	Point     []float64
	Estimates []float64
	// Bound is the master's objective. Prices, unless nil, are the master's costs less what its own rows pay.
	Bound  float64
	Prices []float64
	// Solution asks for a solution if the point has one that may cost less than Cutoff.
	Solution bool
	Cutoff   float64
	// Accuracy is the error in the objective that matters.
	Accuracy float64
	// Careful solves the point as it is, on HiGHS.
	Careful bool
	// Box, unless nil, frees the master's columns within it. Only a part that IsWhole takes one, on the interior point.
	Box *Box
}

// Way returns the gap between the bound and the cutoff, as a share of the bound. It may be +Inf.
func (r *Request) Way() float64 { return max(r.Cutoff-r.Bound, r.Accuracy) / solve.GapScale(r.Bound) }

// Violated reports whether any of the cuts separates the request's point.
func (r *Request) Violated(cuts []Cut) bool {
	for _, cut := range cuts {
		excess, size := cut.At(r.Point)
		least := 10 * RoundingError * size
		if cut.Estimate != NoEstimate {
			excess -= r.Estimates[cut.Estimate]
			least = max(least, r.Accuracy/float64(len(r.Estimates)))
		}
		if excess > least {
			return true
		}
	}
	return false
}

// Excludes reports whether one of the cuts proves the request's point infeasible.
func (r *Request) Excludes(cuts []Cut) bool {
	return r.Violated(slices.DeleteFunc(slices.Clone(cuts), func(cut Cut) bool { return cut.Estimate != NoEstimate }))
}

// Outcome is what an engine found at a point.
type Outcome struct {
	Cuts []Cut
	// Point, unless nil, is the request's with the part's loads at their solved values.
	Point []float64
	// Value, if Valued, is roughly the whole objective with the other parts at their estimates, or +Inf.
	Value  float64
	Valued bool
	// Stiffness, after a solve within a box, is the curvature of the value in each integer column that is not whole,
	// and then in each of the box's rows.
	Stiffness []float64
	// RowSum is a feasibility cut that holds in that box only. Its sum with the cuts proves the bound.
	RowSum Cut
	// Solved says that Primal is a solution. It is the engine's, and holds until its next solve.
	Solved    bool
	Primal    []float64
	Unbounded bool // if it is feasible
	Work      int  // in multiplications and entries read
}

// CostOutside returns the objective at a point, without the part's own cost and that of its loads, and with
// the other parts at their estimates.
func (p *Part) CostOutside(point, estimates []float64) float64 {
	cost, own := p.Master.Offset, make([]bool, len(point))
	for _, l := range p.Loads {
		own[l.V] = true
		for _, t := range l.Terms {
			own[t.U] = true
		}
	}
	for k, x := range point {
		if !own[k] {
			cost += p.Master.Cost[k] * x
		}
	}
	for _, estimate := range estimates {
		cost += estimate
	}
	for _, g := range p.Groups {
		if g.Estimate != NoEstimate {
			cost -= estimates[g.Estimate]
		}
	}
	return cost
}
