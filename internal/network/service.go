package network

// Once the roles are known, the rows also tell how much is served. A customer's share is the sum of its assignments
// over the sum that its demand row asks for or allows, so it is the same whether the assignments are shares or
// tonnes. In a covering it is the customer's own variable in its covering row or, with none, how far the open
// sites meet that row.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// demand is what the demand rows say.
type demand struct {
	evidence  evidence
	rows      position
	full      []float64 // by customer, the sum of assignments that serves it in full; 0 if no row says
	idle      []bool    // by customer, its rows ask for nothing
	areShares bool      // no row's full sum is other than 0 or 1
	own       []Link    // the open sites that count as serving themselves, as in Σ share + open[j] = 1
}

// findDemand returns the clearest of the constraints that sum each customer's own assignments.
func (f *finder) findDemand(r reading) (best demand) {
	for _, rows := range f.rowsOver(r.customer.set, r.pair.set) {
		if d := f.readDemand(r, rows); d.evidence > best.evidence {
			best = d
		}
	}
	return best
}

// readDemand finds no evidence unless each row holds just its own customer's assignments, all with one coefficient.
func (f *finder) readDemand(r reading, rows position) demand {
	d := demand{rows: rows, full: make([]float64, rows.set.Len), idle: make([]bool, rows.set.Len), areShares: true}
	for row := rows.First; row < rows.First+rows.Len; row++ {
		cols, coefs := f.Rows.Row(row)
		customer, common := rows.member(row), 0.0
		for k, col := range cols {
			if r.customer.holds(col) {
				if r.customer.member(int(col)) != customer || common != 0 && coefs[k] != common {
					return demand{}
				}
				common = coefs[k]
			}
		}
		if common == 0 {
			continue
		}
		least, most := f.RowLower[row]/common, f.RowUpper[row]/common
		if common < 0 {
			least, most = most, least
		}
		full := 0.0
		for _, side := range []float64{least, most} {
			if finite(side) {
				full = max(full, side)
			}
		}
		for k, col := range cols {
			switch weight := coefs[k] / common; {
			case r.chooser.holds(col) && weight < 0:
				return demand{} // a capacity
			case r.chooser.holds(col) && rows.set == r.chooser.set && r.chooser.member(int(col)) == customer && f.x[col] > Tolerance:
				d.own = append(d.own, Link{Site: customer, Customer: customer, Amount: weight * f.x[col]})
			case weight < 0 && full == 0 && finite(f.Upper[col]):
				full = -weight * f.Upper[col] // as in Σ share = served[j]
			}
		}
		d.full[customer] += full
		d.idle[customer] = d.full[customer] == 0
		if full > 0 {
			d.areShares = d.areShares && math.Abs(full-1) <= Tolerance
			if d.evidence = max(d.evidence, limited); finite(least) {
				d.evidence = required
			}
		}
	}
	return d
}

// assign reads the service from the assignment.
func (f *finder) assign(n *Network, r reading) {
	canClose := slices.Clone(n.IsSite)
	r.pair.mark(n.IsSite)
	d := r.demand
	if d.evidence > noEvidence {
		d.rows.mark(n.IsCustomer) // also those that no site can reach
	} else {
		d.full, d.idle = make([]float64, n.Customers.Len), make([]bool, n.Customers.Len)
	}
	dust := f.link(n, r, d.full)
	n.Links = append(n.Links, d.own...)
	total := make([]float64, n.Customers.Len)
	for _, l := range n.Links {
		total[l.Customer] += l.Amount
		n.Open[l.Site] = n.Open[l.Site] || !canClose[l.Site] // a site that exists already may have no variable
	}
	n.AreShares = d.areShares || d.evidence == noEvidence && slices.Max(total) <= 1+Tolerance
	for customer, full := range d.full {
		if full == 0 && n.AreShares {
			full = 1
		}
		d.full[customer] = max(full, total[customer])
		switch {
		case d.idle[customer]:
			n.Served[customer] = 1
		case total[customer] > 0:
			n.Served[customer] = whole((total[customer] + dust[customer]) / d.full[customer])
		}
	}
	for k, l := range n.Links {
		n.Links[k].Share = whole(l.Amount / d.full[l.Customer])
	}
	n.NumSplit = Count(n.Split)
}

// whole rounds a share that is 1 but for the tolerance.
func whole(share float64) float64 {
	if share >= 1-Tolerance {
		return 1
	}
	return share
}

// link lists the pairs in use, summed over any further indices such as periods, and marks the customers that are
// split. One that changes its site from one period to the next is not. It returns, by customer, the sum of the amounts
// that are too small to count as in use.
func (f *finder) link(n *Network, r reading, full []float64) (dust []float64) {
	dust = make([]float64, n.Customers.Len)
	var further []problem.Axis
	siteAxes, customerAxes := r.pair.axes(), r.customer.axes()
	for k, axis := range r.pair.Axes {
		if !slices.Contains(siteAxes, k) && !slices.Contains(customerAxes, k) {
			further = append(further, axis)
		}
	}
	type occasion struct {
		customer int32
		further  string
	}
	met, metOn, places := make([]bool, n.Customers.Len), map[occasion]bool{}, map[[2]int32]int{}
	for k, amount := range f.x[r.pair.First : r.pair.First+r.pair.Len] {
		if amount <= 0 {
			continue
		}
		site, customer := r.pair.members[k], r.customer.members[k]
		if full := full[customer]; amount <= Tolerance*full || full == 0 && amount <= Tolerance {
			dust[customer] += amount
			continue
		}
		if further == nil {
			n.Split[customer], met[customer] = met[customer], true
		} else {
			when := occasion{customer, string(appendAtoms(nil, further, k))}
			n.Split[customer], metOn[when] = n.Split[customer] || metOn[when], true
			if place, known := places[[2]int32{site, customer}]; known {
				n.Links[place].Amount += amount
				continue
			}
			places[[2]int32{site, customer}] = len(n.Links)
		}
		n.Links = append(n.Links, Link{Site: site, Customer: customer, Amount: amount})
	}
	return dust
}

// cover reads the service from covering rows.
func (f *finder) cover(n *Network, r reading) {
	rows := r.customer
	rowsOf := make([]float64, n.Customers.Len)
	for _, customer := range rows.members {
		rowsOf[customer]++
	}
	var own position // the variable that says whether a customer is covered
	var covering []int32
	places := map[[2]int32]int{}
	for row := rows.First; row < rows.First+rows.Len; row++ {
		customer := rows.member(row)
		cols, coefs := f.Rows.Row(row)
		supply, share := 0.0, math.NaN()
		covering = covering[:0]
		for k, col := range cols {
			relief := f.relief(row, coefs[k])
			if r.chooser.holds(col) {
				if relief > 0 && f.x[col] > Tolerance {
					supply += relief * f.x[col]
					covering = append(covering, r.chooser.member(int(col)))
				}
			} else if relief < 0 {
				family, _ := f.Variables.Find(int(col))
				if along := f.on(family, n.Customers); len(along) == 1 {
					own, share = along[0], f.x[col]
					if upper := f.Upper[col]; upper > 0 && finite(upper) {
						share /= upper
					}
				}
			}
		}
		if math.IsNaN(share) {
			share = 1
			if need := max(f.RowLower[row], -f.RowUpper[row]); need > 0 {
				share = supply / need
			}
		}
		if share = whole(share) / rowsOf[customer]; share <= Tolerance {
			continue
		}
		n.Served[customer] = whole(n.Served[customer] + share)
		slices.Sort(covering)
		covering = slices.Compact(covering)
		for _, site := range covering {
			place, known := places[[2]int32{site, customer}]
			if !known {
				place, n.Links = len(n.Links), append(n.Links, Link{Site: site, Customer: customer})
			}
			if rowsOf[customer] > 1 {
				places[[2]int32{site, customer}] = place
			}
			n.Links[place].Amount += share / float64(len(covering))
			n.Links[place].Share = whole(n.Links[place].Share + share)
		}
	}
	f.loadFromLinks(n, r, own)
}
