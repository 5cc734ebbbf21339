package counterpart

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/reformulate/internal/build"
)

// shape is an uncertainty set, but for its facets, as one row sees it. A bound that is absent or that
// the others imply is +Inf.
type shape struct{ width, budget, radius float64 }

var absent = math.Inf(1)

// shapeOf returns the set of a declaration in a row whose own budget is rowBudget.
func shapeOf(u *problem.Uncertainty, rowBudget float64) shape {
	s := shape{width: absent, budget: u.Budget, radius: u.Radius}
	if u.Box {
		s.width = 1
	}
	if !math.IsNaN(rowBudget) {
		s.budget = rowBudget
	}
	return s
}

// reduced drops the bounds that are redundant for a number of entries.
func (s shape) reduced(entries int) shape {
	n := float64(entries)
	if s.radius != absent {
		if entries == 1 {
			return shape{min(s.width, s.budget, s.radius), absent, absent}
		}
		whole, fraction := math.Modf(min(s.budget, n))
		switch {
		case s.radius >= s.budget, s.width == 1 && s.radius*s.radius >= whole+fraction*fraction:
			s.radius = absent
		case s.radius <= s.width:
			s.width = absent
		}
	}
	if s.budget >= n*s.width || s.budget >= math.Sqrt(n)*s.radius {
		s.budget = absent
	}
	return s
}

// protectScratch is the memory that a writer reuses from row to row.
type protectScratch struct {
	sizes      []float64
	prices     build.Linear // the facets' share of the current g[k]
	ball       build.Linear // the terms of Σu <= t
	facets     []int32
	members    []int32
	components []int32
	priceCols  [][2]int32 // by facet: λ and μ
}

// protector writes the protection of one side of one row against one declaration.
type protector struct {
	*writer
	*group
	shape
	set       *problem.Uncertainty
	rho, norm int32 // columns, or None

	// With a ball, w and the norm are in units of the largest coefficient, which keeps the cones near 1.
	unit    float64
	length  float64 // the norm of the coefficients
	entries int
}

// splitEntry returns the terms of the first entry, and the rest.
func splitEntry(terms []problem.Term) (entry, rest []problem.Term) {
	end := 1
	for end < len(terms) && terms[end].Entry == terms[0].Entry {
		end++
	}
	return terms[:end], terms[end:]
}

func (w *writer) protect(g *group, declaration int, terms []problem.Term, rowBudget float64) {
	set, poly := &w.in.Uncertainties[declaration], w.polyhedra[declaration]
	p := protector{writer: w, group: g, shape: shapeOf(set, rowBudget), set: set, rho: problem.None, norm: problem.None}
	if p.budget == 0 || p.radius == 0 {
		g.tally.Nominal++
		return
	}
	hasVariables := false
	for k, t := range terms {
		hasVariables = hasVariables || t.Col != problem.None
		if k == 0 || t.Entry != terms[k-1].Entry {
			p.entries++
		}
	}
	w.scratch.facets = w.scratch.facets[:0]
	if poly != nil {
		poly.gather(terms, p.budget != absent || p.radius != absent, &w.scratch)
		p.entries = len(w.scratch.members)
	}
	hasFacets := len(w.scratch.facets) > 0
	p.shape = p.reduced(p.entries)
	if !hasVariables && !hasFacets && (p.radius == absent || p.width == absent && p.budget == absent) {
		g.tally.Constant++
		w.shift += w.sign * p.worstConstant(terms)
		return
	}
	foldable := !hasFacets && p.budget == absent && p.radius == absent
	if foldable {
		g.tally.Full++
	} else {
		g.tally.Dual++
	}

	p.open(terms)
	firstSigma := g.streams[sigmaCol].next
	if hasFacets {
		p.coverPolyhedral(poly, terms)
	} else {
		var entry []problem.Term
		for rest := terms; len(rest) > 0; {
			entry, rest = splitEntry(rest)
			p.coverEntry(entry, foldable)
		}
	}
	w.added = append(w.added, span{int32(firstSigma), int32(g.streams[sigmaCol].next), w.sign * p.width})
	if p.norm != problem.None {
		p.closeBall()
	}
}

// worstConstant returns the worst case of terms without variables, in a ball or a budgeted box.
func (p *protector) worstConstant(terms []problem.Term) float64 {
	sizes, total := p.scratch.sizes[:0], 0.0
	if p.radius != absent {
		for _, t := range terms {
			total = math.Hypot(total, t.Coef)
		}
		return p.radius * total
	}
	for _, t := range terms {
		sizes = append(sizes, math.Abs(t.Coef))
	}
	p.scratch.sizes = sizes
	slices.Sort(sizes)
	left := p.budget
	for _, size := range slices.Backward(sizes) {
		z := min(left, p.width)
		total += z * size
		left -= z
	}
	return total
}

// open makes the columns that all entries share.
func (p *protector) open(terms []problem.Term) {
	if p.budget != absent {
		p.rho = p.newCol(&p.streams[rhoCol], nil, 0)
		p.charge(p.rho, p.budget)
	}
	if p.radius != absent {
		for _, t := range terms {
			p.unit, p.length = max(p.unit, math.Abs(t.Coef)), math.Hypot(p.length, t.Coef)
		}
		p.norm = p.newCol(&p.streams[normCol], nil, 0)
		p.charge(p.norm, p.radius*p.unit)
		p.scratch.ball.Reset()
	}
}

// signOf returns the sign that the bounds prove for a sum of terms, or 0.
func (p *protector) signOf(terms []problem.Term) float64 {
	if !slices.ContainsFunc(terms, func(t problem.Term) bool { return t.Col == problem.None || p.bounds.CanRise(t.Col, -t.Coef) }) {
		return 1
	}
	if len(terms) == 1 && terms[0].Col != problem.None && !p.bounds.CanRise(terms[0].Col, terms[0].Coef) {
		return -1
	}
	least, most := 0.0, 0.0
	for _, t := range terms {
		if t.Col == problem.None {
			least, most = least+t.Coef, most+t.Coef
		} else {
			least, most = least+p.bounds.Least(t.Col, t.Coef), most+p.bounds.Most(t.Col, t.Coef)
		}
	}
	switch {
	case least >= 0:
		return 1
	case most <= 0:
		return -1
	}
	return 0
}

// coverEntry makes the protection pay for |g[k]|, where no facet holds entry k.
func (p *protector) coverEntry(terms []problem.Term, foldable bool) {
	member, first := int(terms[0].Entry)-p.set.First, terms[0]
	if p.width == absent && p.budget == absent && len(terms) == 1 && first.Col != problem.None {
		if share := math.Abs(first.Coef) / p.unit; share >= build.SmallestBareShare {
			p.addCone(member, first.Col, share*share, p.unit/p.length)
			return
		}
	}
	sign := p.signOf(terms)
	switch sign * p.sign {
	case 1:
		p.tally.Positive++
	case -1:
		p.tally.Negative++
	default:
		p.tally.EitherSign++
	}
	if !foldable || sign == 0 {
		p.cover(member, terms, build.Linear{}, sign)
		return
	}
	for _, t := range terms {
		if coef := p.sign * sign * p.width * t.Coef; t.Col == problem.None {
			p.shift += coef
		} else {
			p.folded.Add(t.Col, coef)
		}
	}
}

// cover writes ρ + σ + w >= |terms + prices|, as one row if sign is known and as two if it is 0.
func (p *protector) cover(member int, terms []problem.Term, prices build.Linear, sign float64) {
	sigma, part := int32(problem.None), int32(problem.None)
	if p.width != absent {
		sigma = p.newCol(&p.streams[sigmaCol], p.set.Axes, member)
	}
	if p.radius != absent {
		part = p.newCol(&p.streams[partCol], p.set.Axes, member)
		p.addCone(member, part, 1, 1/math.Sqrt(float64(p.entries)))
	}
	last := protectRow
	if sign == 0 {
		sign, last = p.sign, oppositeRow
	}
	for k := protectRow; k <= last; k, sign = k+1, -sign {
		s, constant := &p.streams[k], 0.0
		for _, t := range terms {
			if t.Col == problem.None {
				constant = sign * t.Coef
			} else {
				p.put(s, t.Col, -sign*t.Coef)
			}
		}
		for i, col := range prices.Cols {
			p.put(s, col, -sign*prices.Coefs[i])
		}
		if p.rho != problem.None {
			p.put(s, p.rho, 1)
		}
		if p.width != absent {
			p.put(s, sigma, 1)
		}
		if p.radius != absent {
			p.put(s, part, p.unit)
		}
		p.endRow(s, constant, math.Inf(1), p.set.Axes, member)
	}
}

// addCone adds v² <= u·t, and weight·u to the sum that t bounds. Together they say Σ weight·v² <= t².
func (p *protector) addCone(member int, v int32, weight, scale float64) {
	u := p.newCol(&p.streams[squareCol], p.set.Axes, member)
	p.scratch.ball.Add(u, weight)
	if p.fill {
		p.out.Cones[p.nextCone] = problem.Cone{V: v, U: u, Y: p.norm, Scale: scale}
		p.nextCone++
	}
}

func (p *protector) closeBall() {
	s := &p.streams[normRow]
	for k, u := range p.scratch.ball.Cols {
		p.put(s, u, p.scratch.ball.Coefs[k])
	}
	p.put(s, p.norm, -1)
	p.endRow(s, math.Inf(-1), 0, nil, 0)
}

// coverPolyhedral prices the gathered facets, and covers what they leave of each gathered entry.
func (p *protector) coverPolyhedral(poly *polyhedron, terms []problem.Term) {
	scratch := &p.scratch
	if len(scratch.priceCols) < p.set.Facets.Len() {
		scratch.priceCols = make([][2]int32, p.set.Facets.Len())
	}
	numbering := []problem.Axis{{Atoms: p.numbers}}
	for _, facet := range scratch.facets {
		lower, upper := p.set.FacetLower[facet], p.set.FacetUpper[facet]
		cols := [2]int32{problem.None, problem.None}
		if !math.IsInf(upper, 1) {
			cols[0] = p.newCol(&p.streams[upperPriceCol], numbering, int(facet))
			p.charge(cols[0], upper)
		}
		if lower == upper && p.fill {
			p.out.Lower[cols[0]] = math.Inf(-1) // an equality has one free price
		}
		if lower != upper && !math.IsInf(lower, -1) {
			cols[1] = p.newCol(&p.streams[lowerPriceCol], numbering, int(facet))
			p.charge(cols[1], -lower)
		}
		scratch.priceCols[facet] = cols
	}
	for _, member := range scratch.members {
		var entry []problem.Term
		if len(terms) > 0 && int(terms[0].Entry) == p.set.First+int(member) {
			entry, terms = splitEntry(terms)
		}
		facets, coefs := poly.byMember.Row(int(member))
		scratch.prices.Reset()
		for k, facet := range facets {
			for i, direction := range [2]float64{-p.sign, p.sign} {
				if col := scratch.priceCols[facet][i]; col != problem.None {
					scratch.prices.Add(col, direction*coefs[k])
				}
			}
		}
		if len(facets) == 0 {
			p.coverEntry(entry, false)
			continue
		}
		p.tally.EitherSign++
		p.cover(int(member), entry, scratch.prices, 0)
	}
}
