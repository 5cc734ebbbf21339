package master

import (
	"context"
	"math"
	"slices"

	"cpsl/internal/proof"
	"cpsl/internal/solve"
)

// Status says how a solve ended.
type Status int

// The ways in which a solve ends.
const (
	Optimal    Status = iota // Bound is proved, and X is the solution
	CutOff                   // Bound is proved, and at least the cutoff; +Inf if there is no solution
	Unfinished               // the steps ran out or the context ended; Objective is an estimate of a bound
	Failed                   // neither engine got through
	infeasible               // by the engine's own account
)

const (
	// termNoise is the share of its terms below which nothing can be said of the objective.
	termNoise = 1e-13
	// A proof may fall short of the objective by the accuracy, and by lossShare of the way to the cutoff.
	lossShare = 1e-4
)

// Precision says which violations an LP may leave.
type Precision struct {
	// Share is the part of the objective that all estimates together may miss.
	Share float64
	// Priced is the part of it that the priced cones may miss, and Cones the part of its u that any other may.
	Priced, Cones float64
	// Pieces is the part of it that the Family's estimates may miss.
	Pieces float64
}

// LP is one relaxation of a model, with its basis. Each goroutine has its own.
type LP struct {
	Precision Precision
	Cutoff    float64

	Lower, Upper []float64 // read only; see Narrow
	X            []float64
	Objective    float64
	Bound        float64
	Added        []*Row // rows beside the model's pool
	Work         int    // it only grows

	model *Model
	terms float64 // the sum of the sizes of the objective's
	basis
	workingSet
	pricer
	scratch
	lagrangian proof.Lagrangian
	fallback   *fallback // nil while the keyed engine is in charge
}

// New returns an LP that is ready for Load.
func New(m *Model) *LP {
	n := len(m.Cost)
	lp := &LP{model: m, Lower: make([]float64, n), Upper: make([]float64, n), X: make([]float64, n), Cutoff: math.Inf(1)}
	lp.keys, lp.local, lp.merging = make([]*Row, m.estimates()), make([]int32, n), make([]float64, n)
	lp.groups, lp.keyValues = make([]groupRate, m.estimates()), make([]keyValue, m.estimates())
	lp.marks, lp.idle = make([]Mark, m.closedForms()), make([]bool, n)
	if m.Family != nil {
		lp.ownView, lp.zero = m.Family.NewView(), make([]bool, n)
	}
	return lp
}

// Close frees HiGHS, if it was called in.
func (lp *LP) Close() {
	lp.fallback.close()
	lp.fallback = nil
}

// Load gives the LP new bounds and a basis, which may be nil. What follows does not depend on what came before.
func (lp *LP) Load(lower, upper []float64, start *Snapshot) {
	lp.Close()
	copy(lp.Lower, lower)
	copy(lp.Upper, upper)
	lp.stale, lp.terms = true, 0
	lp.closeCones()
	lp.restore(start)
}

// Narrow tightens the bounds of a column.
func (lp *LP) Narrow(col int32, lower, upper float64) {
	lp.narrow(col, lower, upper)
	if upper == 0 {
		lp.closeCones()
	}
}

func (lp *LP) narrow(col int32, lower, upper float64) {
	lower, upper = max(lower, lp.Lower[col]), min(upper, lp.Upper[col])
	lp.Lower[col], lp.Upper[col] = lower, upper
	if lower > 0 {
		lp.admit(col)
	}
	if j := lp.local[col]; lp.stale || j >= 0 && lp.place[j] >= 0 {
		return
	} else if lp.X[col] < lower || lp.X[col] > upper {
		lp.stale = true
	} else if j >= 0 && lower == upper {
		lp.side[j] = 0
	}
}

// Add gives this LP one more row, which has been through Model.Prepare.
func (lp *LP) Add(r *Row) {
	lp.Added = append(lp.Added, r)
	lp.adopt(r)
}

// CopyFrom makes the LP a copy of another of the same model, which has been solved.
func (lp *LP) CopyFrom(other *LP) {
	lp.Precision, lp.Cutoff, lp.Added = other.Precision, other.Cutoff, slices.Clip(other.Added)
	if other.fallback != nil {
		lp.Load(other.Lower, other.Upper, other.Snapshot())
		return
	}
	lp.Close()
	copy(lp.Lower, other.Lower)
	copy(lp.Upper, other.Upper)
	copy(lp.X, other.X)
	lp.Objective, lp.Bound, lp.terms = other.Objective, other.Bound, other.terms
	lp.copyBasis(&other.basis)
	copy(lp.marks, other.marks)
	copy(lp.idle, other.idle)
	lp.view, lp.idleCount = other.view, other.idleCount
}

// accuracy is the error that matters in the objective.
func (lp *LP) accuracy() float64 {
	return max(lp.Precision.Share*solve.GapScale(lp.Objective), termNoise*lp.terms)
}

// Solve runs the LP until it is optimal or reaches the cutoff, and proves its bound.
func (lp *LP) Solve(ctx context.Context) Status {
	defer lp.collectWork()
	const mostAttempts = 3
	if lp.fallback != nil && !lp.fallback.lasting {
		lp.Close()
	}
	for attempts := 0; lp.fallback == nil; {
		cutoff := lp.Cutoff + lp.accuracy()/100
		if attempts > 0 {
			cutoff, lp.stale, lp.perturbed = math.Inf(1), true, false
		}
		status := lp.iterate(ctx, lp.mostSteps(), cutoff)
		if ctx.Err() != nil {
			return Unfinished
		}
		status, settled := lp.conclude(status)
		switch {
		case settled:
			return status
		case lp.idleCount > 0:
			if !lp.extend() {
				lp.admitAll()
			}
		case attempts+1 == mostAttempts || status == Failed || status == Unfinished:
			lp.fallback = newFallback(lp)
		default:
			attempts++
		}
	}
	return lp.fallback.solve(ctx)
}

// Probe takes a limited number of steps. Only CutOff is proved. Otherwise Objective tells how far it came.
func (lp *LP) Probe(ctx context.Context, steps int) Status {
	defer lp.collectWork()
	status := lp.iterate(ctx, steps, lp.Cutoff+lp.accuracy()/100)
	if status == CutOff || status == infeasible {
		if status, settled := lp.conclude(status); settled {
			return status
		}
	} else if status != Failed && len(lp.model.Priced) > 0 {
		// The tangents are rough, and the proof takes the cones as they are.
		if lp.Bound = lp.prove(); lp.Bound >= lp.Cutoff {
			return CutOff
		}
		lp.Objective = max(lp.Objective, lp.Bound)
	}
	return Unfinished
}

// conclude proves what the keyed engine claims, and reports whether that worked.
func (lp *LP) conclude(claim Status) (status Status, settled bool) {
	switch claim {
	case infeasible:
		lp.Bound = math.Inf(1)
		return CutOff, lp.proveInfeasible()
	case Optimal, CutOff:
		if lp.Bound = lp.prove(); lp.Bound >= lp.Cutoff {
			return CutOff, true
		}
		return Optimal, claim == Optimal && (!lp.fallsShort(lp.Bound) || lp.Unbounded())
	}
	return claim, false
}

func (lp *LP) fallsShort(bound float64) bool {
	way := min(max(lp.Cutoff-lp.Objective, 0), math.Abs(lp.Objective)/100)
	return !(bound >= lp.Objective-lp.accuracy()-lossShare*way)
}

// mostSteps is far more than a solve takes unless it cycles.
func (lp *LP) mostSteps() int { return 5000 + 100*(len(lp.X)+len(lp.keys)) }

func (lp *LP) collectWork() {
	if lp.Work, lp.inverse.Work = lp.Work+lp.inverse.Work, 0; lp.view != nil {
		lp.Work += lp.view.Work()
	}
}

// Reduced returns a column's reduced cost in the proof of Bound.
func (lp *LP) Reduced(col int32) float64 {
	if !lp.priced {
		return 0
	}
	return lp.lagrangian.Reduced(int(col))
}

// Estimates returns the values of the model's estimates, which are −Inf for one without a piece.
func (lp *LP) Estimates() []float64 {
	values := make([]float64, len(lp.model.Floors))
	for g := range values {
		values[g] = lp.keyValue(int32(g))
	}
	return values
}

// Prices returns each column's cost, less what the problem's own rows pay for it at the solution.
func (lp *LP) Prices() []float64 {
	prices := slices.Clone(lp.model.Cost)
	for r, a := range lp.active {
		for k := 0; a.source.Own && lp.fallback == nil && k < len(a.source.Cols); k++ {
			prices[a.source.Cols[k]] += lp.duals[r] / a.unit * a.source.Coefs[k]
		}
	}
	return prices
}

// Tight returns the constraints that the solution rests on.
func (lp *LP) Tight() (rows []*Row) {
	for _, a := range lp.active {
		if a.source.Estimate == Constraint {
			rows = append(rows, a.source)
		}
	}
	return rows
}
