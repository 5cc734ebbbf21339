package slack

// The worst case of a row is the z of its uncertainty set that maximises g·z, where g[k] gathers the terms of
// entry k. A budget alone is spent on the largest |g[k]|, the first in a tie. With a ball,
// |z[k]| = min(1, t·max(|g[k]| − ρ, 0)), and bisection finds the t that fills the ball and the ρ that keeps the
// budget. A set with facets takes an LP, with tangents for its ball.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"cpsl/internal/highs"
	"cpsl/internal/problem"
	"cpsl/internal/result"
)

const (
	// offNominal is the least |z| of a peak.
	offNominal = 1e-7
	// bisections narrow an interval to the last digits of its ends.
	bisections = 60
	// idleCost, relative to the largest |g[k]|, keeps an entry nominal in the LP if moving it gains nothing.
	idleCost = 1e-6
	// ballTolerance and mostTangents end the tangents of a ball.
	ballTolerance, mostTangents = 1e-6, 500
)

type peakFinder struct {
	p       *problem.Problem
	x       []float64
	solvers []*highs.Solver // by declaration, for those with facets
}

func newPeakFinder(p *problem.Problem, x []float64) *peakFinder {
	return &peakFinder{p: p, x: x, solvers: make([]*highs.Solver, len(p.Uncertainties))}
}

func (f *peakFinder) close() {
	for _, solver := range f.solvers {
		if solver != nil {
			solver.Close()
		}
	}
}

// entry is a member of an uncertain value, with its weight in a row and its place in the worst case.
type entry struct {
	member int
	g, z   float64
}

// peaks returns the worst case of a row's upper side, or of its lower one if side is -1.
func (f *peakFinder) peaks(ctx context.Context, row *problem.UncertainRow, side float64) ([]result.Peak, error) {
	var peaks []result.Peak
	terms := row.Terms
	for k := range f.p.Uncertainties {
		u := &f.p.Uncertainties[k]
		var entries []entry
		for ; len(terms) > 0 && int(terms[0].Entry) < u.First+u.Len; terms = terms[1:] {
			g, member := side*terms[0].Coef, int(terms[0].Entry)-u.First
			if terms[0].Col != problem.None {
				g *= f.x[terms[0].Col]
			}
			if last := len(entries) - 1; last >= 0 && entries[last].member == member {
				entries[last].g += g
			} else {
				entries = append(entries, entry{member: member, g: g})
			}
		}
		budget := u.Budget
		if !math.IsNaN(row.Budget) {
			budget = row.Budget
		}
		entries = slices.DeleteFunc(entries, func(e entry) bool { return e.g == 0 })
		switch {
		case len(entries) == 0 || row.Budget == 0:
			continue
		case u.Facets.Len() > 0:
			var err error
			if entries, err = f.inPolyhedron(ctx, k, budget, entries); err != nil {
				return nil, err
			}
		case math.IsInf(u.Radius, 1):
			spend(entries, budget)
		default:
			inBall(entries, u, budget)
		}
		slices.SortFunc(entries, func(a, b entry) int { return a.member - b.member })
		for _, e := range entries {
			if math.Abs(e.z) > offNominal && u.Deviation[e.member] > 0 {
				peaks = append(peaks, result.Peak{Of: u, Member: e.member, Value: u.Nominal[e.member] + e.z*u.Deviation[e.member]})
			}
		}
	}
	return peaks, nil
}

func spend(entries []entry, budget float64) {
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(math.Abs(b.g), math.Abs(a.g)) })
	for k := range entries {
		entries[k].z = math.Copysign(min(max(budget-float64(k), 0), 1), entries[k].g)
	}
}

func inBall(entries []entry, u *problem.Uncertainty, budget float64) {
	reach, largest := u.Radius, 0.0
	if u.Box {
		reach = min(reach, 1)
	}
	for _, e := range entries {
		largest = max(largest, math.Abs(e.g))
	}
	// place sets z at a price ρ of the budget, and returns how much of the budget that takes.
	place := func(price float64) (spent float64) {
		set := func(inverse float64) (squares float64) {
			spent = 0
			for k, e := range entries {
				size := min(max(math.Abs(e.g)-price, 0)/inverse, reach)
				entries[k].z, squares, spent = math.Copysign(size, e.g), squares+size*size, spent+size
			}
			return squares
		}
		least(largest*math.Sqrt(float64(len(entries)))/u.Radius, func(inverse float64) bool { return set(inverse) <= u.Radius*u.Radius })
		return spent
	}
	if u.Radius == 0 || place(0) <= budget {
		return
	}
	spend(entries, budget)
	squares := 0.0
	for _, e := range entries {
		squares += e.z * e.z
	}
	if !u.Box || squares > u.Radius*u.Radius {
		least(largest, func(price float64) bool { return place(price) <= budget })
	}
}

// least finds the least value from 0 to high that holds, and calls holds with it last.
func least(high float64, holds func(float64) bool) {
	low := 0.0
	for range bisections {
		if middle := (low + high) / 2; holds(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	holds(high)
}

// inPolyhedron returns the worst case over a set with facets, which may move entries that the row lacks. The
// LP's columns are z⁺ and then z⁻, and its first row is the budget.
func (f *peakFinder) inPolyhedron(ctx context.Context, declaration int, budget float64, entries []entry) ([]entry, error) {
	u := &f.p.Uncertainties[declaration]
	solver, err := f.solver(declaration)
	if err != nil {
		return nil, err
	}
	largest := 0.0
	for _, e := range entries {
		largest = max(largest, math.Abs(e.g))
	}
	cost, point := slices.Repeat([]float64{idleCost}, 2*u.Len), make([]float64, 2*u.Len)
	for _, e := range entries {
		cost[e.member], cost[u.Len+e.member] = -e.g/largest, e.g/largest
	}
	solver.SetCosts(nil, cost)
	solver.SetRowBounds(nil, []float64{math.Inf(-1)}, []float64{budget})
	for range mostTangents {
		if status, err := solver.Run(ctx); err != nil || status != highs.Optimal {
			return nil, cmp.Or(err, ctx.Err(), fmt.Errorf("finding the worst case of %s: HiGHS ended with status %v", u.Name, status))
		}
		solver.Primal(point)
		entries = entries[:0]
		norm := 0.0
		for member := range u.Len {
			if z := point[member] - point[u.Len+member]; z != 0 {
				entries, norm = append(entries, entry{member: member, z: z}), math.Hypot(norm, z)
			}
		}
		if norm <= u.Radius*(1+ballTolerance) {
			break
		}
		var tangent problem.Matrix
		for _, e := range entries {
			tangent.Add(int32(e.member), e.z/norm)
			tangent.Add(int32(u.Len+e.member), -e.z/norm)
		}
		tangent.EndRow()
		solver.AddRows(&tangent, []float64{math.Inf(-1)}, []float64{u.Radius})
	}
	return entries, nil
}

func (f *peakFinder) solver(declaration int) (*highs.Solver, error) {
	if solver := f.solvers[declaration]; solver != nil {
		return solver, nil
	}
	solver, err := highs.New()
	if err != nil {
		return nil, err
	}
	u := &f.p.Uncertainties[declaration]
	reach := u.Radius
	if u.Box {
		reach = min(reach, 1)
	}
	m := highs.Model{
		Cost: make([]float64, 2*u.Len), Lower: make([]float64, 2*u.Len), Upper: slices.Repeat([]float64{reach}, 2*u.Len),
		RowLower: append([]float64{math.Inf(-1)}, u.FacetLower...), RowUpper: append([]float64{u.Budget}, u.FacetUpper...),
	}
	for col := range int32(2 * u.Len) {
		m.Rows.Add(col, 1)
	}
	m.Rows.EndRow()
	for facet := range u.Facets.Len() {
		members, coefs := u.Facets.Row(facet)
		for k, member := range members {
			m.Rows.Add(member, coefs[k])
			m.Rows.Add(int32(u.Len)+member, -coefs[k])
		}
		m.Rows.EndRow()
	}
	solver.Load(m)
	f.solvers[declaration] = solver
	return solver, nil
}
