package report

// Once the roles are known, the rows also tell how much is served.
//
//   - A customer's share is the sum of its pairs over the bound of the row that sums them, so it is the
//     same whether the pairs are shares or tonnes. In a covering it is the customer's own variable in its
//     covering row or, with none, how far the chosen sites meet that row.
//   - A site's load is the variable that its own row sets against its pairs (load >= Σ demand·share), or
//     else that row's sum. With no such row it is the customers served, each with the weight that the
//     objective or a scalar row gives it.

import (
	"math"
	"slices"

	"cpsl/compiler"
	"cpsl/internal/problem"
)

// service is who serves whom in a solution. Its slices are indexed by atom.
type service struct {
	sites, customers string // sets; customers may be "", or have no coordinates
	chooser          string // the variable that chooses sites
	candidate        []bool
	chosen           []bool
	load             []float64
	loadLabel        string // "" if there are no loads
	isCustomer       []bool
	share            []float64
	relative         bool // no row says what a full share is, so it is the largest amount served
	links            []link
}

// link says that a site serves an amount to a customer.
type link struct {
	site, customer int32
	amount         float64
}

// findService returns nil if the model chooses no places that have coordinates.
func findService(p *problem.Problem, tables []compiler.Table, x []float64) (*service, geography) {
	r := reader{p, findGeography(tables), x}
	if len(r.sets) == 0 {
		return nil, r.geography
	}
	atoms := len(r.Keys.Text)
	s := &service{load: make([]float64, atoms), share: make([]float64, atoms)}
	sites, hasSites := r.siteVariable()
	if hasSites {
		s.chosen = r.used(sites)
	}
	pair, hasPair := r.pairVariable(sites, s.chosen)
	if !hasSites {
		if !hasPair {
			return nil, r.geography
		}
		sites, s.chosen = pair.site, r.used(pair.site)
	}
	s.sites, s.chooser, s.candidate = sites.set(), sites.Name, r.members(sites)

	if hasPair && r.sets[pair.customer.set()] != nil {
		r.assign(s, pair)
	} else if rows, isCovering := r.coveringRows(sites); isCovering {
		r.cover(s, sites, rows)
	} else if hasPair {
		r.loadFromRows(s, pair)
	}
	return s, r.geography
}

func (r reader) members(f indexed) []bool {
	is := make([]bool, len(r.Keys.Text))
	for _, atom := range f.Axes[f.axis].Atoms {
		is[atom] = true
	}
	return is
}

// assign reads the service from a pair variable.
func (r reader) assign(s *service, pair pairing) {
	s.customers = pair.customer.set()
	s.isCustomer = make([]bool, len(s.share))
	for _, atom := range r.sets[s.customers].atoms { // also those that no site can reach
		s.isCustomer[atom] = true
	}
	amount, largest := make([]float64, len(s.share)), 0.0
	for col := pair.site.First; col < pair.site.First+pair.site.Len; col++ {
		if r.x[col] > inUse {
			customer := pair.customer.atom(col)
			s.links = append(s.links, link{pair.site.atom(col), customer, r.x[col]})
			amount[customer] += r.x[col]
			largest = max(largest, amount[customer])
		}
	}
	full := r.fullAmounts(pair)
	areShares := largest <= 1+inUse
	s.relative = full == nil && !areShares
	for customer, served := range amount {
		switch {
		case full != nil && full[customer] > 0:
			s.share[customer] = min(served/full[customer], 1)
		case full != nil: // it asks for nothing
			s.share[customer] = 1
			if full[customer] < 0 {
				s.share[customer] = min(served, 1)
			}
		default:
			s.share[customer] = served / max(largest, 1)
		}
	}
	if r.loadFromRows(s, pair) {
		return
	}
	if areShares {
		r.loadFromLinks(s, pair.customer)
		return
	}
	s.loadLabel = "total " + pair.site.Name
	for _, l := range s.links {
		s.load[l.site] += l.amount
	}
}

// fullAmounts returns, by customer, the sum of pairs that serves it fully: the bound of the rows that
// hold just its own pairs, all with one coefficient. It is negative for a customer with no such row, and
// nil if no constraint has that form.
func (r reader) fullAmounts(pair pairing) []float64 {
families:
	for _, rows := range along(r.Constraints, pair.customer.set()) {
		if len(r.locatedAxes(rows.Family)) != 1 || !r.ownsAll(rows, pair.customer) {
			continue
		}
		full, bounded := slices.Repeat([]float64{-1}, len(r.Keys.Text)), false
		for row := rows.First; row < rows.First+rows.Len; row++ {
			cols, coefs := r.Rows.Row(row)
			common := 0.0
			for k, col := range cols {
				if pair.customer.holds(col) {
					if common != 0 && coefs[k] != common {
						continue families
					}
					common = coefs[k]
				}
			}
			if common == 0 {
				continue
			}
			bound := 0.0
			for _, side := range []float64{r.RowLower[row], r.RowUpper[row]} {
				if finite(side) {
					bound = max(bound, side/common)
				}
			}
			full[rows.atom(row)] = max(full[rows.atom(row)], 0) + bound
			bounded = bounded || bound > 0
		}
		if bounded {
			return full
		}
	}
	return nil
}

// loadFromRows takes the loads from the first constraint that weighs each site's own pairs, or sets a
// variable of the site against them. It reports whether there is one.
func (r reader) loadFromRows(s *service, pair pairing) bool {
	for _, rows := range along(r.Constraints, s.sites) {
		if len(r.locatedAxes(rows.Family)) != 1 || !r.ownsAll(rows, pair.site) {
			continue
		}
		sums, carried := make([]float64, len(s.load)), make([]float64, len(s.load))
		carrier, weighted := "", false
		for row := rows.First; row < rows.First+rows.Len; row++ {
			cols, coefs := r.Rows.Row(row)
			sign := 0.0
			for k, col := range cols {
				if pair.site.holds(col) {
					sign = math.Copysign(1, coefs[k])
					weighted = weighted || math.Abs(coefs[k]) != 1
					sums[rows.atom(row)] += math.Abs(coefs[k]) * r.x[col]
				}
			}
			if !r.balances(row, pair.site) {
				continue
			}
			for k, col := range cols {
				if !pair.site.holds(col) && coefs[k]*sign < 0 {
					f, _ := r.Variables.Find(int(col))
					carrier = f.Name
					carried[rows.atom(row)] += r.x[col]
				}
			}
		}
		switch {
		case carrier != "":
			s.load, s.loadLabel = carried, carrier
			return true
		case weighted:
			s.load, s.loadLabel = sums, "load"
			return true
		}
	}
	return false
}

// balances tells whether the row holds, beside the pairs, one continuous column and no constant.
func (r reader) balances(row int, pairs indexed) bool {
	cols, _ := r.Rows.Row(row)
	others := 0
	for _, col := range cols {
		if !pairs.holds(col) {
			if others++; r.Integer[col] {
				return false
			}
		}
	}
	return others == 1 && (r.RowLower[row] == 0 || r.RowUpper[row] == 0)
}

// loadFromLinks sums, for each site, the shares that it serves times their customers' weights.
// variable is the one that holds the shares; it may have no Family.
func (r reader) loadFromLinks(s *service, variable indexed) {
	weights, label := r.weights(s, variable)
	s.loadLabel = label + " served"
	for _, l := range s.links {
		if weights == nil {
			s.load[l.site] += l.amount
		} else {
			s.load[l.site] += l.amount * weights[l.customer]
		}
	}
}

// weights returns what each customer counts for, and a name for that; nil stands for 1 each. The weights
// are the variable's coefficients in the objective or in a scalar row, where those depend on the customer
// alone. Failing that, they are the only data of customers who are not the sites as well.
func (r reader) weights(s *service, variable indexed) ([]float64, string) {
	customers := r.sets[s.customers]
	if variable.Family != nil {
		if weights := r.coefficientWeights(variable); weights != nil {
			for _, c := range customers.others {
				if slices.EqualFunc(customers.atoms, c.Values, func(atom int32, v float64) bool { return weights[atom] == v || weights[atom] == 0 }) {
					return weights, c.Name
				}
			}
			return weights, "weighted " + s.customers
		}
	}
	if len(customers.others) != 1 || slices.Min(customers.others[0].Values) < 0 || s.sites == s.customers && r.priced(s.chooser) {
		return nil, s.customers
	}
	weights := make([]float64, len(s.load))
	for member, atom := range customers.atoms {
		weights[atom] = customers.others[0].Values[member]
	}
	return weights, customers.others[0].Name
}

// priced tells whether a variable with one axis has a cost.
func (r reader) priced(name string) bool {
	return slices.ContainsFunc(r.Variables, func(f problem.Family) bool {
		return f.Name == name && len(f.Axes) == 1 && slices.ContainsFunc(r.Cost[f.First:f.First+f.Len], func(c float64) bool { return c != 0 })
	})
}

func (r reader) coefficientWeights(variable indexed) []float64 {
	byCustomer := func(cols []int32, coefs []float64) []float64 {
		weights, sizes := make([]float64, len(r.Keys.Text)), emptyScale()
		seen := make([]bool, len(weights))
		for k, col := range cols {
			if variable.holds(col) {
				atom, size := variable.atom(int(col)), math.Abs(coefs[k])
				if seen[atom] && weights[atom] != size {
					return nil
				}
				weights[atom], seen[atom] = size, true
				sizes.include(size)
			}
		}
		if sizes.low >= sizes.high {
			return nil
		}
		return weights
	}
	cols := make([]int32, variable.Len)
	for k := range cols {
		cols[k] = int32(variable.First + k)
	}
	weights := byCustomer(cols, r.Cost[variable.First:])
	for _, rows := range r.Constraints {
		if weights == nil && len(rows.Axes) == 0 && rows.Len == 1 {
			weights = byCustomer(r.Rows.Row(rows.First))
		}
	}
	return weights
}

// cover reads the service from covering rows. A customer's share is split evenly among the chosen sites
// that cover it.
func (r reader) cover(s *service, sites, rows indexed) {
	s.customers, s.isCustomer = rows.set(), r.members(rows)
	rowsOf := make([]float64, len(s.share))
	for _, atom := range rows.Axes[rows.axis].Atoms {
		rowsOf[atom]++
	}
	var own indexed
	for row := rows.First; row < rows.First+rows.Len; row++ {
		customer, first := rows.atom(row), len(s.links)
		cols, coefs := r.Rows.Row(row)
		supply, claimed := 0.0, math.NaN()
		for k, col := range cols {
			relief := r.relief(row, coefs[k])
			if sites.holds(col) {
				if relief > 0 && r.x[col] > inUse {
					supply += relief * r.x[col]
					s.links = append(s.links, link{site: sites.atom(int(col)), customer: customer})
				}
			} else if f, _ := r.Variables.Find(int(col)); relief < 0 {
				if located := r.locatedAxes(f); len(located) == 1 && located[0].set() == s.customers {
					own, claimed = located[0], r.x[col]
					if upper := r.Upper[col]; upper > 0 && finite(upper) {
						claimed /= upper
					}
				}
			}
		}
		share := claimed
		if math.IsNaN(claimed) {
			share = 1
			if need := max(r.RowLower[row], -r.RowUpper[row]); need > 0 {
				share = supply / need
			}
		}
		share = min(max(share, 0), 1) / rowsOf[customer]
		s.share[customer] += share
		if share <= inUse {
			s.links = s.links[:first]
		}
		for k := first; k < len(s.links); k++ {
			s.links[k].amount = share / float64(len(s.links)-first)
		}
	}
	r.loadFromLinks(s, own)
}
