package simulate

// Bounds on the chance that one side of a row breaks. They hold when the z[k] are independent and
// symmetric in [-1, 1], and the row holds in the worst case of its uncertainty set.
//
// With n entries that move the row and a budget Γ, Bertsimas and Sim prove
//
//	B(n, Γ) = 2⁻ⁿ ((1 − μ) C(n, ⌊ν⌋) + Σ_{l > ⌊ν⌋} C(n, l)),   ν = (Γ + n) / 2,  μ = ν − ⌊ν⌋.
//
// With an ellipsoid of radius R, boxed or not, Hoeffding's inequality gives exp(−R²/2). A set that holds
// the whole box leaves no chance at all.
//
// The worst case over an intersection of sets is a sum of worst cases, one for each set, over a split of
// the slopes. So is the worst case over several declarations. The row then breaks only if one of the parts
// passes its own worst case, and the bounds add up. Nothing is known for facets: they may cut off any
// share of the box.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// sideBound returns the bound for a row that the given entries move, or NaN. rowBudget is NaN unless the
// row replaces the declared budgets.
func sideBound(declarations []problem.Uncertainty, rowBudget float64, entries []int32) float64 {
	if rowBudget == 0 && len(entries) > 0 {
		return binomialBound(len(entries), 0)
	}
	total := 0.0
	for k := range declarations {
		u := &declarations[k]
		n, _ := slices.BinarySearch(entries, int32(u.First+u.Len))
		if entries = entries[n:]; n == 0 {
			continue
		}
		if u.Facets.Len() > 0 {
			return math.NaN()
		}
		budget := u.Budget
		if !math.IsNaN(rowBudget) {
			budget = rowBudget
		}
		// Inside the box, ‖z‖₂² <= ‖z‖₁ <= √n ‖z‖₂: a set that the others imply adds nothing.
		ballCuts := u.Radius*u.Radius < min(float64(n), budget)
		if ballCuts {
			total += math.Exp(-u.Radius * u.Radius / 2)
		}
		if budget < float64(n) && (!ballCuts || budget < u.Radius*math.Sqrt(float64(n))) {
			total += binomialBound(n, budget)
		}
	}
	return min(total, 1)
}

// binomialBound returns B(n, budget), for a budget under n.
func binomialBound(n int, budget float64) float64 {
	size := float64(n)
	whole, fraction := math.Modf((budget + size) / 2)
	logFactorial := func(k float64) float64 {
		value, _ := math.Lgamma(k + 1)
		return value
	}
	mass := math.Exp(logFactorial(size) - logFactorial(whole) - logFactorial(size-whole) - size*math.Ln2)
	total := (1 - fraction) * mass
	for l := whole; l < size && total+mass > total; l++ {
		mass *= (size - l) / (l + 1)
		total += mass
	}
	return total
}
