package polish

// The worst case under a budget Γ is the least Γ·ρ + Σ max(|g[k]| − ρ, 0), where g[k] gathers the terms of entry k. The
// face holds ρ at its best value, and keeps each |g[k]| on its side of ρ, which makes the sum linear. For other
// uncertainty sets it holds every g[k].
//
// An entry that ties with ρ is kept below it. With ρ or g held, there may be no way to make up for the dust. So a
// sample of those entries become bends, which HiGHS may move at a cost that is never too low.

import (
	"math"
	"slices"

	"cpsl/internal/certificate"
	"cpsl/internal/problem"
)

// entry is the terms of one uncertain value in a row, with their sum g.
type entry struct {
	from, to int32
	g        float64
}

// protect makes a row's worst case linear. It leaves the coefficients in extra, and returns the constants by which
// the row can fall and rise. curved is the sum of its convex terms.
func (f *face) protect(row *problem.UncertainRow, curved float64) (down, up float64, ok bool) {
	type part struct {
		from, to int // entries
		budget   float64
	}
	var parts []part
	f.entries = f.entries[:0]
	at, budgeted := 0, true
	for k := range f.p.Uncertainties {
		u, first := &f.p.Uncertainties[k], len(f.entries)
		for ; at < len(row.Terms) && int(row.Terms[at].Entry) < u.First+u.Len; at++ {
			t := row.Terms[at]
			if at == 0 || row.Terms[at-1].Entry != t.Entry {
				if last := len(f.entries) - 1; last >= first && f.isIdle(row, f.entries[last]) {
					f.entries = f.entries[:last]
				}
				f.entries = append(f.entries, entry{from: int32(at)})
			}
			e := &f.entries[len(f.entries)-1]
			e.to, e.g = int32(at+1), e.g+f.value(t)
		}
		if len(f.entries) > first {
			budgeted = budgeted && !holdsEntries(*u)
			if parts = append(parts, part{first, len(f.entries), row.Budget}); math.IsNaN(row.Budget) {
				parts[len(parts)-1].budget = u.Budget
			}
		}
	}
	if !budgeted {
		return f.holdEntries(row, curved)
	}
	for _, part := range parts {
		up += f.spend(row, f.entries[part.from:part.to], part.budget)
	}
	slices.Sort(f.extraCols)
	f.extraCols = slices.Compact(f.extraCols)
	return up, up, true
}

// holdsEntries reports whether a set is more than a box and a budget.
func holdsEntries(u problem.Uncertainty) bool { return u.Facets.Len() > 0 || !math.IsInf(u.Radius, 1) }

func (f *face) value(t problem.Term) float64 {
	if t.Col == problem.None {
		return t.Coef
	}
	return t.Coef * f.point[t.Col]
}

func (f *face) isFree(t problem.Term) bool {
	return t.Col != problem.None && f.place[t.Col] != constant
}

// isIdle reports whether an entry is 0 on the whole face, as most are.
func (f *face) isIdle(row *problem.UncertainRow, e entry) bool {
	return e.g == 0 && !slices.ContainsFunc(row.Terms[e.from:e.to], f.isFree)
}

// bound keeps an entry's g between two values, and returns the part of g that is constant.
func (f *face) bound(terms []problem.Term, lower, upper float64) (constants float64) {
	for _, t := range terms {
		if f.isFree(t) {
			f.rows.Add(f.place[t.Col], t.Coef)
		} else {
			constants += f.value(t)
		}
	}
	f.end(constant, lower-constants, upper-constants, false)
	return constants
}

func (f *face) holdEntries(row *problem.UncertainRow, curved float64) (down, up float64, ok bool) {
	reach := 1.0 // of any z
	for _, u := range f.p.Uncertainties {
		if !u.Box {
			reach = max(reach, u.Radius)
		}
	}
	inwards := 0.0 // without facets a set is symmetric, and a smaller |g| is never worse
	if f.hasFacets {
		inwards = reach
	}
	for _, e := range f.entries {
		if terms := row.Terms[e.from:e.to]; !f.sample(int(row.Row), terms, e.g, inwards, reach) {
			f.bound(terms, e.g, e.g)
		}
	}
	if row.Row == problem.Objective {
		return 0, 0, true
	}
	if f.hasFacets { // its worst case would take an LP, so the row comes no nearer to its bounds than it is
		nominal := f.p.Rows.Dot(int(row.Row), f.point) + curved
		if lower := f.p.RowLower[row.Row]; !math.IsInf(lower, 0) {
			down = nominal - lower
		}
		if upper := f.p.RowUpper[row.Row]; !math.IsInf(upper, 0) {
			up = upper - nominal
		}
		return down, up, true
	}
	if f.activities == nil {
		var err error
		if f.activities, err = certificate.Activities(f.p, f.point, 0, f.p.NumRows()); err != nil {
			return 0, 0, false
		}
	}
	activity := f.activities[row.Row]
	return activity.Nominal - activity.Low, activity.High - activity.Nominal, true
}

// spend states the worst case of entries under a budget, and returns its constant.
func (f *face) spend(row *problem.UncertainRow, entries []entry, budget float64) (worst float64) {
	if budget == 0 {
		return 0
	}
	price := 0.0
	if budget < float64(len(entries)) {
		price = f.threshold(row, entries, int(budget))
		worst = budget * price
	}
	for _, e := range entries {
		terms, sign := row.Terms[e.from:e.to], math.Copysign(1, e.g)
		switch {
		case !slices.ContainsFunc(terms, f.isFree):
			worst += max(math.Abs(e.g)-price, 0)
		case math.Abs(e.g) <= price*(1+f.attempt.dust):
			if price == 0 || math.Abs(e.g) < price*(1-f.attempt.dust) || !f.sample(int(row.Row), terms, sign*price, 0, 1) {
				f.bound(terms, -price, price)
			}
		default:
			lower, upper := price, math.Inf(1)
			if sign < 0 {
				lower, upper = -upper, -lower
			}
			worst += sign*f.bound(terms, lower, upper) - price
			for _, t := range terms {
				if f.isFree(t) {
					f.extra[f.place[t.Col]] += sign * t.Coef
					f.extraCols = append(f.extraCols, f.place[t.Col])
				}
			}
		}
	}
	return worst
}

// sample makes an entry a bend, if it is one of the sample. As its g moves from at towards 0 or away from it, the
// worst case grows at no more than the given rates.
func (f *face) sample(row int, terms []problem.Term, at, inwards, outwards float64) bool {
	if first := slices.IndexFunc(terms, f.isFree); first < 0 || at == 0 || f.place[terms[first].Col]%f.stride != 0 {
		return false
	}
	size, slopes := math.Abs(at), []float64{-inwards, outwards}
	if at < 0 {
		slopes = []float64{-outwards, inwards}
	}
	excess := &problem.ConvexTerm{Weight: 1, Curve: problem.Polyline([]float64{at}, []float64{0}, slopes)}
	if row != problem.Objective && !math.IsInf(f.p.RowLower[row], 0) {
		if excess.Weight = -1; !math.IsInf(f.p.RowUpper[row], 0) {
			return false // a bend stands in one row, and a range has two
		}
	}
	rest := at
	for _, t := range terms {
		if f.isFree(t) {
			f.rows.Add(f.place[t.Col], t.Coef)
			f.sampled = append(f.sampled, f.place[t.Col])
		} else {
			rest -= f.value(t)
		}
	}
	f.bends = append(f.bends, bend{term: excess, argument: f.end(constant, rest, rest, true), owner: problem.Objective, at: at, size: size, isKink: true})
	return true
}

// threshold returns ρ: the size of g that has so many larger ones before it. Where that ties, but for dust, with
// an entry that has no dust in it, ρ is the size of that entry.
func (f *face) threshold(row *problem.UncertainRow, entries []entry, larger int) float64 {
	sizes, floor := f.sizes[:0], -1.0
	keepLargest := func() {
		slices.Sort(sizes)
		sizes = sizes[:copy(sizes, sizes[len(sizes)-larger-1:])]
		floor = sizes[0]
	}
	for _, e := range entries {
		if size := math.Abs(e.g); size > floor {
			if sizes = append(sizes, size); len(sizes) > 4*(larger+1) {
				keepLargest()
			}
		}
	}
	keepLargest()
	f.sizes = sizes
	fractional := func(t problem.Term) bool { return f.isFree(t) && f.point[t.Col] != math.Round(f.point[t.Col]) }
	for _, e := range entries {
		if size := math.Abs(e.g); math.Abs(size-floor) <= f.attempt.dust*floor && !slices.ContainsFunc(row.Terms[e.from:e.to], fractional) {
			return size
		}
	}
	return floor
}
