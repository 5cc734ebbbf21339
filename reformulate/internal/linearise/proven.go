package linearise

// The proof that needs no solve. Let every cone stand for a term w·v²/y of the objective, with y binary or 1, so
// that the linear problem has the model's feasible points, and let the objective be
//
//	F(x) = L(x) + Σ w·v²/y,   L(x) >= L0 + Σ f·y,   L0 >= 0,
//
// where f is the cost of a y that may be 0, and L0 is the least that implied bounds allow the linear part L.
// Share L0 among all cones and each f among the cones of its y, and call a cone's part w·c². If the tangents
// understate v²/y by at most gap·(v²/y + c²·y) over the range of v, they understate F(x) by at most gap·F(x).
// At the linear problem's optimum x, its value is then at least (1 − gap)·F(x), and F(x) is at least the model's
// optimum. With y = 0 nothing is understated: the perspective's own proof lets v be 0 there.
// Another curve takes the place of v²/y, less its least value, which goes into L0. Once a feasible point is known,
// such a curve needs no tangents beyond where it alone costs more than that point, which keeps them away from a pole.
//
// The range of v has only to hold one optimum, so it may come from dominance. A load that costs something, and that
// rows bound only from below, is never needed above the most that those rows can ask.

import (
	"fmt"
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/reformulate/internal/bounds"
)

// gapShare leaves a little of the gap to the solver's tolerance on the tangents.
const gapShare = 0.99

// budget is what a cone's tangents may leave out: gap·(u − floor + allowance·y), wherever u is under the ceiling.
type budget struct{ gap, allowance, floor, ceiling float64 }

// unbounded is the obstacle of a range without an end.
const unbounded = "nothing bounds %s"

// proven returns tangents whose optimum is at most the model's, and at least 1 − gap times it. conic is the
// model after all passes. Where the model's structure proves no such thing, it returns the reason instead.
// ceiling is the objective of some feasible point, or +Inf.
func proven(model, conic *problem.Problem, gap, ceiling float64) (plan *Plan, obstacle string) {
	if relaxesRows(model, conic) {
		if len(model.Definitions) > 0 || slices.ContainsFunc(conic.Cones, isCurve) {
			return nil, "it has a norm, a quotient, or convex terms in a constraint or in each other"
		}
		return nil, "it has an ellipsoid, or squares in a constraint"
	}
	lower, upper := ranges(model, conic)
	for _, cone := range conic.Cones {
		lower[cone.U] = spacingOf(cone).floor(cone, lower[cone.V], upper[cone.V], lower[cone.U])
	}
	leastLinear := conic.Offset
	for col, cost := range conic.Cost {
		if cost > 0 {
			leastLinear += cost * lower[col]
		} else if cost < 0 {
			leastLinear += cost * upper[col]
		}
	}
	if !(leastLinear >= 0) {
		return nil, "the objective's terms can cancel"
	}
	conesOf := map[int32]float64{}
	for _, cone := range conic.Cones {
		conesOf[cone.Y]++
	}
	scales, ratios := make([]float64, len(conic.Cones)), make([][]float64, len(conic.Cones))
	for k, cone := range conic.Cones {
		part := leastLinear / float64(len(conic.Cones))
		if cone.Y != problem.None && conic.Cost[cone.Y] > 0 {
			part += conic.Cost[cone.Y] * (1 - lower[cone.Y]) / conesOf[cone.Y]
		}
		least, most := ratioRange(conic, cone, lower, upper)
		weight := conic.Cost[cone.U]
		b := budget{gap: gap, allowance: part / weight, floor: lower[cone.U], ceiling: lower[cone.U] + (ceiling-leastLinear)/weight}
		if scales[k], ratios[k], obstacle = spacingOf(cone).proven(cone, least, most, b); obstacle != "" {
			return nil, fmt.Sprintf(obstacle, conic.ColLabel(int(cone.V)))
		}
	}
	return newPlan(conic, scales, ratios), ""
}

// relaxesRows reports whether some cone is more than a term of the objective, so that tangents relax a row.
func relaxesRows(model, conic *problem.Problem) bool {
	isU := make([]bool, conic.NumCols())
	for _, cone := range conic.Cones {
		if int(cone.U) < model.NumCols() || !(conic.Cost[cone.U] > 0) || !math.IsInf(conic.Upper[cone.U], 1) {
			return true
		}
		isU[cone.U] = true
	}
	for _, col := range conic.Rows.Index {
		if isU[col] {
			return true
		}
	}
	return false
}

// ranges returns bounds on the columns of conic that hold an optimum of it, and of any linearisation of it.
func ranges(model, conic *problem.Problem) (lower, upper []float64) {
	implied := bounds.Implied(conic)
	lower, upper = implied.Lower, implied.Upper
	if len(model.Definitions) > 0 || !dominate(model, lower, upper) {
		return lower, upper
	}
	for _, cone := range conic.Cones {
		if int(cone.V) >= model.NumCols() { // a row defines it from the model's columns
			narrowed := *conic
			narrowed.Lower, narrowed.Upper = lower, upper
			implied = bounds.Implied(&narrowed)
			return implied.Lower, implied.Upper
		}
	}
	return lower, upper
}

// needed is the interval outside which moving a column towards it breaks no row and raises no term.
type needed struct{ least, most float64 }

// dominate narrows the bounds of the columns that are on their own in a term of the objective, and reports
// whether it changed any.
func dominate(model *problem.Problem, lower, upper []float64) (changed bool) {
	needs := map[int32]*needed{}
	for _, term := range model.Convex {
		if term.Row == problem.Objective && len(term.Cols) == 1 {
			col, root := term.Cols[0], (term.Curve.At(0)-term.Constant)/term.Coefs[0]
			if needs[col] == nil {
				needs[col] = &needed{root, root}
			}
			needs[col].least, needs[col].most = min(needs[col].least, root), max(needs[col].most, root)
		}
	}
	isCandidate := make([]bool, model.NumCols())
	for col := range needs {
		isCandidate[col] = true
	}
	for _, term := range model.Convex {
		for _, col := range term.Cols {
			isCandidate[col] = isCandidate[col] && term.Row == problem.Objective && len(term.Cols) == 1
		}
	}
	for _, uncertain := range model.UncertainRows {
		for _, term := range uncertain.Terms {
			if term.Col != problem.None {
				isCandidate[term.Col] = false
			}
		}
	}
	slack := beyondLinear(model, lower, upper)
	for row := range model.NumRows() {
		cols, coefs := model.Rows.Row(row)
		for k, col := range cols {
			if isCandidate[col] {
				askOf(needs, cols, coefs, k, 1, model.RowUpper[row], slack[int32(row)], lower, upper)
				askOf(needs, cols, coefs, k, -1, -model.RowLower[row], slack[int32(row)], lower, upper)
				break
			}
		}
	}
	for col, need := range needs {
		if model.Integer[col] {
			need.least, need.most = math.Floor(need.least), math.Ceil(need.most)
		}
		least, most := min(need.least, upper[col]), max(need.most, lower[col])
		if isCandidate[col] && model.Cost[col] >= 0 && most < upper[col] {
			upper[col], changed = most, true
		}
		if isCandidate[col] && model.Cost[col] <= 0 && least > lower[col] {
			lower[col], changed = least, true
		}
	}
	return changed
}

// askOf widens the needs of a row's columns, from place first on, by its side sign·row + extra <= limit.
func askOf(needs map[int32]*needed, cols []int32, coefs []float64, first int, sign, limit, extra float64, lower, upper []float64) {
	if math.IsInf(limit, 1) {
		return
	}
	most := func(k int) float64 { return max(sign*coefs[k]*lower[cols[k]], sign*coefs[k]*upper[cols[k]]) }
	after := make([]float64, len(cols)+1) // sums from both ends, since taking a huge term out of a total loses the rest
	for k := len(cols) - 1; k >= 0; k-- {
		after[k] = after[k+1] + most(k)
	}
	before := extra
	for k, col := range cols {
		if need := needs[col]; k >= first && need != nil {
			if enough := (limit - before - after[k+1]) / (sign * coefs[k]); sign*coefs[k] < 0 {
				need.most = max(need.most, enough)
			} else {
				need.least = min(need.least, enough)
			}
		}
		before += most(k)
	}
}

// beyondLinear bounds what deviations and convex terms can add to each row that has them.
func beyondLinear(model *problem.Problem, lower, upper []float64) map[int32]float64 {
	extra := map[int32]float64{}
	farthest := 1.0 // the largest |z|
	for _, u := range model.Uncertainties {
		if !u.Box {
			farthest = max(farthest, u.Radius)
		}
	}
	for _, uncertain := range model.UncertainRows {
		sum := 0.0
		for _, term := range uncertain.Terms {
			size := 1.0
			if term.Col != problem.None {
				size = max(-lower[term.Col], upper[term.Col])
			}
			sum += math.Abs(term.Coef) * size
		}
		extra[uncertain.Row] = farthest * sum
	}
	for _, term := range model.Convex {
		extra[term.Row] = math.Inf(1)
	}
	return extra
}
