package whole

import (
	"context"
	"errors"
	"math"
	"slices"

	"cpsl/backends/internal/benders/subproblem"
	"cpsl/internal/parallel"
	"cpsl/internal/solve"
)

const (
	// toleranceShare is the share of the gap that the parts of a leaf may leave open between them.
	toleranceShare = 0.4
	// sumError is the share of the cutoff by which the parts aim beyond it, so that their bounds add up to it.
	sumError = 1e-12
	// mostHeld is the number of entries from which a leaf gives up its parts after its first turn.
	mostHeld = 5_000_000
	// setUpWork is the work of making the parts, for each entry of the problem.
	setUpWork = 40
)

// leaf is the problem with the master's integers fixed.
type leaf struct {
	oracle *Oracle
	point  []float64 // over the master's columns
	start  []float64 // a solution of the relaxation, over all; or nil
	turns  int
	// The objective of the best solution, and a bound on that.
	value, bound float64

	parts  []*part
	fixed  []float64 // over all columns: the values of those in no part
	offset float64   // their cost
	held   int
}

// Turn works on the parts side by side, for twice as long as the last time.
func (l *leaf) Turn(ctx context.Context, cutoff float64) (done subproblem.Completion, err error) {
	threads, before := l.oracle.options.Threads, 0
	for _, pt := range l.parts {
		before += pt.work
	}
	if l.fixed == nil {
		if done.Work = setUpWork * len(l.oracle.problem.Rows.Index); !l.setUp() {
			done.Value, done.Bound, done.Final = math.Inf(1), math.Inf(1), true
			return done, nil
		}
		cutoffs := l.cutoffs(cutoff)
		parallel.For(threads, len(l.parts), func(_, k int) { l.parts[k].prepare(cutoffs[k]) })
		l.sum()
	}
	if l.bound < cutoff {
		cutoffs, tolerance, errs := l.cutoffs(cutoff), l.tolerance(cutoff), make([]error, len(l.parts))
		parallel.For(threads, len(l.parts), func(_, k int) { errs[k] = l.parts[k].turn(ctx, cutoffs[k], tolerance, l.turns) })
		err = errors.Join(errs...)
	}
	if value := l.sum(); value < l.value {
		if l.value = value; value < cutoff+l.oracle.options.Gap*solve.GapScale(value) {
			done.X = l.solution()
		}
	}
	done.Value, done.Bound, done.Final, done.Work = l.value, l.bound, true, done.Work-before
	cutoffs, tolerance := l.cutoffs(cutoff), l.tolerance(cutoff)
	for k, pt := range l.parts {
		done.Work, done.Final = done.Work+pt.work, done.Final && pt.ended(cutoffs[k], tolerance)
	}
	if l.turns++; l.turns == 1 && l.oracle.held > mostHeld {
		l.Release()
	}
	return done, err
}

// Release frees the parts. Another turn would make them again.
func (l *leaf) Release() {
	l.oracle.held -= l.held
	l.parts, l.fixed, l.held = nil, nil, 0
}

// setUp makes the parts, unless it finds that there is no solution.
func (l *leaf) setUp() (feasible bool) {
	p := l.oracle.problem
	r := newReduction(p)
	for k, col := range l.oracle.Shape().MasterCols {
		if p.Integer[col] {
			r.lower[col], r.upper[col] = l.point[k], l.point[k]
		}
	}
	if !r.run() {
		return false
	}
	if l.start == nil {
		l.start = l.oracle.relaxed
	}
	l.parts, l.fixed, l.offset, l.start = r.divide(l.start), r.lower, p.Offset, nil
	for col, x := range l.fixed {
		if r.isFixed(int32(col)) {
			l.offset += p.Cost[col] * x
		}
	}
	l.held = p.NumCols() / 8
	for _, pt := range l.parts {
		l.held += pt.size()
	}
	l.oracle.held += l.held
	return true
}

// sum takes the bound from the parts, and returns the value of their solutions.
func (l *leaf) sum() (value float64) {
	value, bound := l.offset, l.offset
	for _, pt := range l.parts {
		if math.IsInf(pt.bound, 1) {
			l.bound = pt.bound
			return pt.bound
		}
		value, bound = value+pt.value, bound+pt.bound
	}
	l.bound = max(l.bound, bound)
	return value
}

// cutoffs returns for each part the bound with which the leaf reaches a cutoff, at the others' present bounds.
func (l *leaf) cutoffs(cutoff float64) []float64 {
	cutoffs := make([]float64, len(l.parts))
	before, after := l.offset, 0.0
	for k, pt := range l.parts {
		cutoffs[k], before = cutoff+sumError*math.Abs(cutoff)-before, before+pt.bound
	}
	for k, pt := range slices.Backward(l.parts) {
		if cutoffs[k], after = cutoffs[k]-after, after+pt.bound; math.IsNaN(cutoffs[k]) {
			cutoffs[k] = math.Inf(1)
		}
	}
	return cutoffs
}

// tolerance returns the gap that a part may leave, wherever between the bound and the cutoff the optimum is.
func (l *leaf) tolerance(cutoff float64) float64 {
	nearestZero := min(max(0, l.bound), cutoff, l.value)
	return toleranceShare * l.oracle.options.Gap * solve.GapScale(nearestZero) / float64(max(len(l.parts), 1))
}

func (l *leaf) solution() []float64 {
	x := slices.Clone(l.fixed)
	for _, pt := range l.parts {
		for k, col := range pt.cols {
			x[col] = pt.x[k]
		}
	}
	return x
}
