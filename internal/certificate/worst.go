package certificate

// The worst case max Σ g[k]·z[k] over a box, a budget and a ball. All three are symmetric, so only the
// sizes |g[k]| matter. A budget is spent on the largest sizes. In a ball z is proportional to g, but for
// the largest entries, which stop at the box. With both, every price ρ >= 0 of the budget gives the upper
// bound Γ·ρ + (the worst case of the sizes less ρ, without a budget), and the least of these is exact.

import (
	"math"
	"slices"

	"cpsl/internal/nth"
)

// region is an uncertainty set without its facets.
type region struct {
	box            bool
	budget, radius float64
}

// worst returns the worst case for finite sizes of 0 or more, which it reorders.
func (r region) worst(sizes []float64) float64 {
	if len(sizes) == 0 || r.budget == 0 || r.radius == 0 {
		return 0
	}
	if math.IsInf(r.radius, 1) {
		return spendBudget(sizes, r.budget)
	}
	slices.Sort(sizes)
	tails := make([]float64, len(sizes))
	best := r.inBall(sizes, 0, tails)
	if math.IsInf(r.budget, 1) {
		return best
	}
	bound := func(price float64) float64 { return r.budget*price + r.inBall(sizes, price, tails) }
	highest := sizes[len(sizes)-1]
	return min(best, bound(highest), leastBetween(bound, 0, highest))
}

// leastBetween returns the least value that golden sections find of a convex function.
func leastBetween(f func(float64) float64, low, high float64) float64 {
	const sections = 62 // which narrow the range to 1e-13 of its width
	least := math.Inf(1)
	for range sections {
		step := (high - low) / math.Phi
		left, right := f(high-step), f(low+step)
		if least = min(least, left, right); left <= right {
			high = low + step
		} else {
			low = high - step
		}
	}
	return least
}

// inBall returns the worst case without a budget, for the rising sizes less a price. tails is scratch.
func (r region) inBall(sizes []float64, price float64, tails []float64) float64 {
	largest := sizes[len(sizes)-1] - price
	if largest <= 0 {
		return 0
	}
	share := func(k int) float64 { return max(sizes[k]-price, 0) / largest } // so that squares cannot overflow
	sum := 0.0
	for k := range sizes {
		sum += share(k) * share(k)
		tails[k] = sum
	}
	atBox, left := 0.0, r.radius*r.radius
	for k := len(sizes) - 1; k >= 0; k-- {
		if !r.box || share(k)*share(k)*left <= tails[k] {
			return largest * (atBox + math.Sqrt(left*tails[k]))
		}
		atBox, left = atBox+share(k), max(left-1, 0)
	}
	return largest * atBox
}

// spendBudget returns the sum of the ⌊budget⌋ largest sizes, and the budget's fraction of the next.
func spendBudget(sizes []float64, budget float64) float64 {
	total := 0.0
	if budget < float64(len(sizes)) {
		whole, fraction := math.Modf(budget)
		next := len(sizes) - 1 - int(whole)
		nth.Select(sizes, next)
		total, sizes = fraction*sizes[next], sizes[next+1:]
	}
	for _, size := range sizes {
		total += size
	}
	return total
}
