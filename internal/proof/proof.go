package proof

// A solver's multipliers are right to its tolerance, so a reduced cost may point slightly towards a bound that is
// missing or far away. Two remedies are tried, in turn, until the bound is what the caller wants.
//
//  1. The rows imply bounds on the columns. So does the objective, since a point whose value is above the wanted
//     bound needs no proof.
//  2. A multiplier that pushes such a reduced cost the wrong way is moved towards 0, as far as it takes.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// repairPasses bounds the passes over the rows that move multipliers.
const repairPasses = 6

// Multipliers are a solver's evidence.
type Multipliers struct {
	Rows  []float64 // positive for a lower side, and negative for an upper one
	Cones []Tangent // nil has them chosen from the reduced costs, which is best unless cones share a column v
	X     []float64 // the solver's point, or nil
}

// Bound returns a lower bound on the objective over the problem's rows, bounds and cones. Integrality is not used.
// It works harder while the bound is below wanted, which is usually a little under the solver's own value.
func Bound(p *problem.Problem, m Multipliers, wanted float64) Result {
	return prove(p, p.Cost, p.Offset, m, wanted, func(r Result) bool { return r.Bound >= wanted })
}

// Infeasible reports whether a dual ray proves that no point meets the problem's rows, bounds and cones. If not,
// blame is the column that stands most in the way, or −1.
func Infeasible(p *problem.Problem, ray Multipliers) (proved bool, blame int) {
	for col, lower := range p.Lower {
		if lower > p.Upper[col] {
			return true, -1
		}
	}
	result := prove(p, nil, 0, ray, math.Inf(1), Result.Positive)
	return result.Positive(), result.Blame
}

func prove(p *problem.Problem, cost []float64, offset float64, m Multipliers, cutoff float64, enough func(Result) bool) Result {
	var l Lagrangian
	build := func() {
		l.Reset(p.NumCols(), cost, offset)
		for row, multiplier := range m.Rows[:p.NumRows()] {
			if multiplier != 0 {
				cols, coefs := p.Rows.Row(row)
				l.AddRow(cols, coefs, p.RowLower[row], p.RowUpper[row], multiplier)
			}
		}
		for k, c := range slices.Backward(p.Cones) {
			if m.Cones == nil {
				l.AddCone(c, l.BestTangent(c, p.Lower, p.Upper))
			} else {
				l.AddCone(c, m.Cones[k])
			}
		}
	}
	build()
	best := l.Bound(p.Lower, p.Upper, m.X)
	if enough(best) || best.Blame < 0 {
		return best
	}

	lower, upper, relaxed := slices.Clone(p.Lower), slices.Clone(p.Upper), *p
	if relaxed.Integer = nil; !Propagate(&relaxed, lower, upper, cutoff) {
		return Result{Bound: cutoff, Blame: -1}
	}
	m.Rows, m.Cones = slices.Clone(m.Rows), slices.Clone(m.Cones)
	for pass := 0; ; pass++ {
		result := l.Bound(lower, upper, m.X)
		if pass == 0 && result.Blame >= 0 {
			best.Blame = result.Blame // later passes judge multipliers that are not the solver's
		}
		if bound := min(result.Bound, cutoff); bound > best.Bound {
			best.Bound, best.size = bound, result.size
		}
		if enough(best) || pass == repairPasses || !l.repair(p, m, lower, upper) {
			return best
		}
		build()
	}
}

// repair shrinks multipliers so that the columns that take the most off the bound have a reduced cost of 0, and
// reports whether it changed any. For each such column it takes the row whose term pushes the hardest.
func (l *Lagrangian) repair(p *problem.Problem, m Multipliers, lower, upper []float64) (changed bool) {
	const share = 1e-3 // of the greatest loss; a column with less waits for a later pass
	losses := make([]float64, p.NumCols())
	for col := range losses {
		_, losses[col] = l.least(col, lower, upper, m.X)
	}
	if len(losses) == 0 {
		return false
	}
	least := max(share*slices.Max(losses), math.SmallestNonzeroFloat64)
	hardest, source := make([]float64, p.NumCols()), make([]*float64, p.NumCols())
	consider := func(col int32, multiplier *float64, coef float64) {
		if push := -*multiplier * coef / l.Reduced(int(col)); losses[col] >= least && push > hardest[col] {
			hardest[col], source[col] = push, multiplier
		}
	}
	for row := range p.NumRows() {
		if _, ok := sideFor(p.RowLower[row], p.RowUpper[row], m.Rows[row]); ok {
			cols, coefs := p.Rows.Row(row)
			for k, col := range cols {
				consider(col, &m.Rows[row], coefs[k])
			}
		}
	}
	for k := range m.Cones {
		if t := &m.Cones[k]; t.Price > 0 {
			consider(p.Cones[k].U, &t.Price, 1)
			consider(p.Cones[k].V, &t.Slope, -t.Price)
		}
	}
	factors := map[*float64]float64{}
	for col, multiplier := range source {
		if multiplier != nil {
			factor := 1 - 1/hardest[col] - epsilon
			if factor < Noise {
				factor = 0
			}
			if known, ok := factors[multiplier]; !ok || factor < known {
				factors[multiplier] = factor
			}
		}
	}
	for multiplier, factor := range factors {
		*multiplier *= factor
	}
	return len(factors) > 0
}
