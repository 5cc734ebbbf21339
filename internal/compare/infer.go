package compare

// A plan that does not record its roles still shows them in its values. The sites that an assignment uses are all
// among those that an integer variable chooses, and the rest of the assignment's index is the customer. A customer's
// own binary passes that test too, with the roles swapped, so the reading with the most customers is taken.

import (
	"math"
	"slices"

	"cpsl/internal/network"
)

// inferRoles returns the roles in the first of the plans that chooses or assigns anything, or nil.
func inferRoles(plans ...*Plan) *network.Roles {
	for _, p := range plans {
		if roles := p.inferRoles(); roles != nil {
			return roles
		}
	}
	return nil
}

func (p *Plan) inferRoles() *network.Roles {
	var best *network.Roles
	var bestRank []int
	consider := func(open, assignment *network.Role, rank ...int) {
		if slices.Compare(rank, bestRank) > 0 {
			best, bestRank = &network.Roles{Sites: "sites", Open: open, Assignment: assignment}, rank
			if assignment != nil {
				best.Customers = "customers"
			}
		}
	}
	for _, y := range p.variables {
		chosen := y.inUse()
		if len(chosen) == 0 || y.arity() == 0 || slices.ContainsFunc(chosen, func(e entry) bool { return !isWhole(float64(e.Value)) }) {
			continue
		}
		open, sites := &network.Role{Variable: y.name, Site: positions(0, y.arity())}, map[Key]bool{}
		for _, e := range chosen {
			sites[KeyOf(e.Index)] = true
		}
		consider(open, nil, 0, -y.arity(), -len(chosen))
		for _, x := range p.variables {
			for _, role := range x.splits(y.arity()) {
				if !slices.ContainsFunc(x.inUse(), func(e entry) bool { return !sites[pick(e.Index, role.Site)] }) {
					if customers := len(x.totals(role)); customers > 0 {
						consider(open, role, 2, customers, -len(chosen))
					}
				}
			}
		}
	}
	// Without a variable that chooses, an assignment shows by its shares, which add up to 1 for each customer.
	for _, x := range p.variables {
		for _, role := range x.splits(1) {
			totals, areShares := x.totals(role), true
			for _, total := range totals {
				areShares = areShares && math.Abs(total-1) <= sumTolerance
			}
			if areShares && len(totals) > 1 {
				consider(nil, role, 1, len(totals))
			}
		}
	}
	return best
}

// sumTolerance allows for the shares that are too small to count as used.
const sumTolerance = 1e-4

func isWhole(v float64) bool { return math.Abs(v-math.Round(v)) <= network.Tolerance }

func positions(from, to int) (all []int) {
	for position := from; position < to; position++ {
		all = append(all, position)
	}
	return all
}

// splits returns each way to cut the index into a site of so many keys and a customer.
func (v variable) splits(width int) (roles []*network.Role) {
	for at := 0; at+width <= v.arity() && width < v.arity(); at++ {
		roles = append(roles, &network.Role{Variable: v.name, Site: positions(at, at+width), Customer: append(positions(0, at), positions(at+width, v.arity())...)})
	}
	return roles
}

func (v variable) totals(role *network.Role) map[Key]float64 {
	totals := map[Key]float64{}
	for _, e := range v.inUse() {
		totals[pick(e.Index, role.Customer)] += float64(e.Value)
	}
	return totals
}

func describeGuess(roles *network.Roles) string {
	switch {
	case roles.Open == nil:
		return "By its values, " + roles.Assignment.Variable + " assigns customers to sites."
	case roles.Assignment == nil:
		return "By its values, " + roles.Open.Variable + " chooses the sites."
	}
	return "By their values, " + roles.Open.Variable + " chooses the sites and " + roles.Assignment.Variable + " assigns the customers."
}
