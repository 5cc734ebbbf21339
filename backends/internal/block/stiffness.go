package block

// The Newton matrix of an iterate is the curvature of the problem with its kinks smoothed, the more so the wider its
// gap is. So the iterates whose gap is about the way to the cutoff say what it would cost to move a linking column
// far. The last says nothing of that at a vertex, where any move meets a kink.

import (
	"math"
	"slices"
)

// The iterates that count have from widestKept times the way to the cutoff for their gap, and are mostKept at most.
const (
	widestKept = 4
	mostKept   = 3
)

// keep remembers the factor of an iterate, if that counts.
func (m *method) keep(gap, way float64) {
	if m.options.Slack > 0 && gap <= widestKept*way && len(m.kept) < mostKept {
		m.kept = append(m.kept, slices.Clone(m.links.factor))
	}
}

// Stiffness returns the second derivative of the optimal value in a weighted sum of linking columns, if that were
// moved and all else followed. It is 0 unless the solve had a Slack.
func (r *Result) Stiffness(links []int32, weights []float64) float64 {
	m, greatest := r.method, 0.0
	for _, factor := range m.kept {
		move, compliance := m.links.dp, 0.0
		clear(move)
		for k, link := range links {
			move[link] += weights[k]
		}
		m.links.layout.solve(factor, move)
		for k, link := range links {
			compliance += weights[k] * move[link]
		}
		greatest = max(greatest, compliance)
	}
	if !(greatest > 0) || math.IsInf(1/greatest, 0) {
		return 0
	}
	return 1 / greatest
}
