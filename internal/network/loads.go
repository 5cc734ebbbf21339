package network

// A site's load is the variable that its own row sets against its assignments (load >= Σ demand·share), or else that
// row's sum. With no such row it is the customers served, each with the weight that the objective or a scalar row
// gives it.

import (
	"math"
	"slices"

	"cpsl/internal/dataset"
)

func (f *finder) findLoads(n *Network, r reading) {
	switch {
	case f.loadFromRows(n, r.pair):
	case n.AreShares:
		f.loadFromLinks(n, r, r.customer)
	default:
		n.LoadLabel = "total " + n.Assignment
		for _, l := range n.Links {
			n.Load[l.Site] += l.Amount
		}
	}
}

// loadFromRows takes the loads from the first constraint that weighs each site's own assignments, or sets a
// variable of the site against them. It reports whether there is one.
func (f *finder) loadFromRows(n *Network, pair position) bool {
	for _, rows := range f.rowsOver(n.Sites, n.Customers) {
		if !f.ownsAll(rows, pair) {
			continue
		}
		sums, carried := make([]float64, n.Sites.Len), make([]float64, n.Sites.Len)
		carrier, weighted := "", false
		for row := rows.First; row < rows.First+rows.Len; row++ {
			cols, coefs := f.Rows.Row(row)
			site, sign := rows.member(row), 0.0
			for k, col := range cols {
				if pair.holds(col) {
					sign = math.Copysign(1, coefs[k])
					weighted = weighted || math.Abs(coefs[k]) != 1
					sums[site] += math.Abs(coefs[k]) * f.x[col]
				}
			}
			if !f.balances(row, pair) {
				continue
			}
			for k, col := range cols {
				if pair.holds(col) || coefs[k]*sign >= 0 {
					continue
				}
				if family, _ := f.Variables.Find(int(col)); !family.Derived && len(f.on(family, n.Sites)) == 1 {
					carrier = family.Name
					carried[site] += f.x[col]
				}
			}
		}
		switch {
		case carrier != "":
			n.Load, n.LoadLabel = carried, carrier
			return true
		case weighted:
			n.Load, n.LoadLabel = sums, "load"
			return true
		}
	}
	return false
}

// balances tells whether the row holds, beside the assignments, one continuous column and no constant.
func (f *finder) balances(row int, pair position) bool {
	cols, _ := f.Rows.Row(row)
	others := 0
	for _, col := range cols {
		if !pair.holds(col) {
			if others++; f.Integer[col] {
				return false
			}
		}
	}
	return others == 1 && (f.RowLower[row] == 0 || f.RowUpper[row] == 0)
}

// loadFromLinks sums, for each site, the shares that it serves times their customers' weights.
// variable is the one that holds the shares, along the customers; it may be absent.
func (f *finder) loadFromLinks(n *Network, r reading, variable position) {
	weights, label := f.weights(n, r, variable)
	n.LoadLabel = label + " served"
	for _, l := range n.Links {
		if weights == nil {
			n.Load[l.Site] += l.Amount
		} else {
			n.Load[l.Site] += l.Amount * weights[l.Customer]
		}
	}
}

// weights returns what each customer counts for, and a name for that; nil stands for 1 each. The weights
// are the variable's coefficients in the objective or in a scalar row, where those depend on the customer
// alone. Failing that, they are the customers' only data, unless that may be the cost of a site.
func (f *finder) weights(n *Network, r reading, variable position) ([]float64, string) {
	var data []dataset.Column
	if t := n.Customers.Table; t != nil {
		data = slices.DeleteFunc(slices.Clone(t.Columns), func(c dataset.Column) bool { return isCoordinate(c.Name) })
	}
	if weights := f.coefficientWeights(variable); weights != nil {
		for _, c := range data {
			if slices.EqualFunc(weights, c.Values, func(weight, v float64) bool { return weight == v || weight == 0 }) {
				return weights, c.Name
			}
		}
		return weights, "weighted " + n.Customers.Name
	}
	priced := r.chooser.Family != nil && slices.ContainsFunc(f.Cost[r.chooser.First:][:r.chooser.Len], func(c float64) bool { return c != 0 })
	if len(data) != 1 || slices.Min(data[0].Values) < 0 || n.Sites == n.Customers && priced {
		return nil, n.Customers.Name
	}
	return data[0].Values, data[0].Name
}

func (f *finder) coefficientWeights(variable position) []float64 {
	if variable.Family == nil {
		return nil
	}
	byCustomer := func(entries int, entry func(k int) (col int32, coef float64)) []float64 {
		weights, seen := make([]float64, variable.set.Len), make([]bool, variable.set.Len)
		least, most := math.Inf(1), 0.0
		for k := range entries {
			if col, coef := entry(k); variable.holds(col) {
				customer, size := variable.member(int(col)), math.Abs(coef)
				if seen[customer] && weights[customer] != size {
					return nil
				}
				weights[customer], seen[customer] = size, true
				least, most = min(least, size), max(most, size)
			}
		}
		if least >= most {
			return nil
		}
		return weights
	}
	weights := byCustomer(variable.Len, func(k int) (int32, float64) { return int32(variable.First + k), f.Cost[variable.First+k] })
	for _, rows := range f.Constraints {
		if weights == nil && len(rows.Axes) == 0 && rows.Len == 1 {
			cols, coefs := f.Rows.Row(rows.First)
			weights = byCustomer(len(cols), func(k int) (int32, float64) { return cols[k], coefs[k] })
		}
	}
	return weights
}
