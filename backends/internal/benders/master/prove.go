package master

// The bound is that of the Lagrangian, on the rows as the model has them. A priced cone does not enter by its
// tangents but as it is, by its conjugate at the price that the rows pay for its v. That bound is higher than the
// LP's own, by about as much as several more rounds of tangents would gain.

import (
	"math"
	"slices"

	"cpsl/internal/proof"
)

// traceShare is the share of the largest multiplier below which one is a trace of rounding.
const traceShare = 1e-14

// weighted is a row with its multiplier.
type weighted struct {
	row    *Row
	weight float64
}

// prove returns the bound that the multipliers give.
func (lp *LP) prove() float64 {
	if slices.Contains(lp.keys, nil) {
		return math.Inf(-1)
	}
	bound := lp.evaluate(lp.eachMultiplier)
	if lp.priced = true; lp.idleCount > 0 || bound >= lp.Cutoff {
		return bound
	}
	if lp.fallsShort(bound) {
		lp.refineDuals()
		bound = lp.evaluate(lp.eachMultiplier)
	}
	if lp.fallsShort(bound) {
		var rows []weighted
		lp.eachMultiplier(func(r *Row, weight float64) {
			if r == &lp.piece {
				r = &Row{Estimate: r.Estimate, Cols: r.Cols, Coefs: slices.Clone(r.Coefs)}
			}
			rows = append(rows, weighted{r, weight})
		})
		if repaired := lp.repairedBound(rows); repaired > bound {
			bound, lp.priced = repaired, false
		}
	}
	return bound
}

// ProveBy sets Bound and the reduced costs to those of the sum of some rows, which hold within the LP's bounds: any
// constraints, and one piece of each estimate that has a floor. It leaves the solution and the basis as they are.
func (lp *LP) ProveBy(rows []*Row) {
	pieces := make([]int, len(lp.model.Floors))
	for _, r := range rows {
		if r.Estimate != Constraint {
			pieces[r.Estimate]++
		}
	}
	if lp.priced = !slices.ContainsFunc(pieces, func(count int) bool { return count != 1 }); !lp.priced {
		lp.Bound = math.Inf(-1)
		return
	}
	lp.Bound = lp.evaluate(func(visit func(*Row, float64)) {
		for _, r := range rows {
			visit(r, 1)
		}
	})
}

// eachMultiplier visits the rows that have one. Those of an estimate's pieces sum to 1. Those of the Family
// are one piece at their mean level, in lp.piece.
func (lp *LP) eachMultiplier(visit func(r *Row, weight float64)) {
	largest := 0.0
	for _, dual := range lp.duals {
		largest = max(largest, math.Abs(dual))
	}
	shares := sized(&lp.gradient, len(lp.keys))
	for g := range shares {
		shares[g] = 1
	}
	moves := sized(&lp.levels, len(lp.marks))
	clear(moves)
	for r := range lp.active {
		a := &lp.active[r]
		weight := lp.duals[r] / a.unit
		if math.Abs(lp.duals[r]) <= traceShare*largest || weight < 0 && !a.source.Equality {
			continue
		}
		if g := a.source.Estimate; g != Constraint {
			weight = min(weight, shares[g])
			shares[g] -= weight
		}
		if g := a.source.Estimate; lp.closedForm(a.source) {
			moves[g] += weight * (a.source.Mark.Level - lp.marks[g].Level)
		} else {
			visit(a.source, weight)
		}
	}
	for g, key := range lp.keys {
		if g < len(moves) {
			lp.model.Family.Piece(g, lp.marks[g].Level+moves[g], &lp.piece)
			visit(&lp.piece, 1)
		} else if shares[g] > 0 {
			visit(key, shares[g])
		}
	}
}

// evaluate returns the bound of the Lagrangian with some multipliers.
func (lp *LP) evaluate(each func(visit func(*Row, float64))) float64 {
	m, l := lp.model, &lp.lagrangian
	l.Reset(len(m.Cost), m.Cost, m.Offset)
	each(func(r *Row, weight float64) {
		if int(r.Estimate) < len(m.Floors) {
			lp.addRow(r, weight)
		}
	})
	for _, cone := range m.Priced {
		l.AddCone(cone, l.BestTangent(cone, lp.Lower, lp.Upper))
	}
	lp.Work += 8*len(m.Cost) + 8*callWork*len(m.Priced)
	return l.Bound(lp.Lower, lp.Upper, lp.X).Bound
}

func (lp *LP) addRow(r *Row, weight float64) {
	lp.lagrangian.AddRow(r.Cols, r.Coefs, -r.Constant, -r.Constant, -weight)
	lp.Work += callWork + 3*len(r.Cols)
}

// refineDuals corrects the multipliers by what the basic columns have left of their reduced costs.
func (lp *LP) refineDuals() {
	m, l := lp.model, &lp.lagrangian
	l.Reset(len(m.Cost), m.Cost, 0)
	for r, a := range lp.active {
		if lp.addRow(a.source, lp.duals[r]/a.unit); a.source.Estimate != Constraint {
			lp.addRow(lp.keys[a.source.Estimate], -lp.duals[r]/a.unit)
		}
	}
	for _, key := range lp.keys {
		lp.addRow(key, 1)
	}
	for i, col := range lp.basic {
		lp.inverse.Axpy(-l.Reduced(int(col))*m.Scale[col], lp.inverse.Row(i), lp.duals)
	}
}

// proveInfeasible checks the ray of the step that found no blocker.
func (lp *LP) proveInfeasible() bool {
	c, largest := lp.entering, 1.0
	var rows []weighted
	if c.bounded < 0 && c.source.Estimate == Constraint {
		rows = append(rows, weighted{c.source, 1 / c.unit})
	}
	for _, rho := range c.rho {
		largest = max(largest, math.Abs(rho))
	}
	for r, rho := range c.rho {
		a := &lp.active[r]
		if weight := -rho / a.unit; a.source.Estimate == Constraint && math.Abs(rho) > 100*traceShare*largest && (weight > 0 || a.source.Equality) {
			rows = append(rows, weighted{a.source, weight})
		}
	}
	return lp.refutes(rows)
}

// refutes reports whether a sum of constraints cannot hold within the bounds.
func (lp *LP) refutes(rows []weighted) bool {
	lp.priced = false
	lp.lagrangian.Reset(len(lp.X), nil, 0)
	for _, w := range rows {
		lp.addRow(w.row, w.weight)
	}
	if lp.lagrangian.Bound(lp.Lower, lp.Upper, lp.X).Positive() {
		return true
	}
	p, multipliers := lp.explicit(rows)
	proved, _ := proof.Infeasible(p, multipliers)
	return proved
}

// repairedBound is slower than evaluate, but copes with more columns that lack a bound.
func (lp *LP) repairedBound(rows []weighted) float64 {
	p, multipliers := lp.explicit(rows)
	return proof.Bound(p, multipliers, lp.Objective-lp.accuracy()).Bound
}
