package network

// The roles are read off the matrix. Every way to read the model is listed, and the best one is taken.
//
//   - A chooser is an integer variable over the sites. It enables something: raising it relaxes a row that other
//     variables strain (share <= open), or a row that belongs to another place (the sites near j sum to 1 or more).
//     A customer's own binary, such as "covered" or "lost", enables little or nothing.
//   - An assignment is a variable over the sites and one more set, the customers, which the chooser lacks. A demand
//     row sums a customer's own assignments, and requires or limits that sum.
//   - Without an assignment, the model is a covering if the chooser relaxes rows that another set indexes.
//   - Without a chooser, the sites are the set that the demand rows sum over, as in a transport problem.
//
// Coordinates settle ties, and stand in for evidence that the rows do not give.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

// reading is one way to see the model as a network. A position without a Family is absent.
type reading struct {
	chooser  position
	pair     position // the assignment, along the sites
	customer position // the assignment along the customers or, in a covering, the covering rows
	demand   demand
	enabling int // entries with which the chooser enables something
}

// evidence is how clearly the rows show that a set is the customers.
type evidence int

const (
	noEvidence evidence = iota
	covered             // the chooser relaxes its rows
	limited             // its rows limit the sum of its assignments
	required            // its rows require that sum
)

// rank orders readings, by the first number that differs.
func (f *finder) rank(r reading) []int {
	flag := func(b bool) int {
		if b {
			return 1
		}
		return 0
	}
	var located, listed, customers, strangers, size, width int
	if r.customer.Family != nil {
		located, listed = flag(r.customer.set.isLocated()), flag(r.customer.set.Table != nil)
		customers, size = r.customer.set.Len, r.customer.Len
	}
	if r.chooser.Family != nil {
		width = len(f.positions(r.chooser.Family))
	}
	if r.pair.Family != nil && r.demand.evidence == noEvidence {
		strangers = f.strangers(r)
	}
	return []int{
		flag(r.enabling > 0 && r.customer.Family != nil), int(r.demand.evidence), located, flag(r.chooser.Family != nil),
		flag(r.chooser.Family != nil && r.chooser.set.isLocated()), -width, r.enabling, -strangers, flag(f.addsToLoads(r)), listed, customers, size,
	}
}

// addsToLoads tells the customers from an assignment's further sets, such as scenarios: a site's rows sum over its
// customers, and are repeated for each scenario.
func (f *finder) addsToLoads(r reading) bool {
	if r.pair.Family == nil || len(f.positions(r.pair.Family)) <= 2 {
		return true
	}
	return slices.ContainsFunc(f.rowsOver(r.pair.set, r.customer.set), func(rows position) bool {
		return slices.ContainsFunc(f.Rows.Index[f.Rows.Start[rows.First]:f.Rows.Start[rows.First+rows.Len]], r.pair.holds)
	})
}

// strangers counts the sites that serve without being open. Where no row tells, the sites are the side with fewer.
func (f *finder) strangers(r reading) int {
	serving := f.used(r.pair)
	if r.chooser.Family != nil {
		for site, open := range f.used(r.chooser) {
			serving[site] = serving[site] && !open
		}
	}
	return Count(serving)
}

// bestReading returns the zero reading if there is none.
func (f *finder) bestReading() (best reading) {
	var bestRank []int
	consider := func(r reading) {
		if rank := f.rank(r); slices.Compare(rank, bestRank) > 0 {
			best, bestRank = r, rank
		}
	}
	for k := range f.Variables {
		family := &f.Variables[k]
		if family.Derived || family.Len == 0 || !f.Integer[family.First] {
			continue
		}
		along := f.positions(family)
		for _, chooser := range along {
			alone := reading{chooser: chooser}
			for c := range f.Constraints {
				alone.enabling += f.enabling(chooser, c)
			}
			onlyPlace := chooser.set.isLocated() && !slices.ContainsFunc(along, func(p position) bool { return p.axis != chooser.axis && p.set.isLocated() })
			if len(along) == 1 || onlyPlace {
				consider(alone)
			}
			f.assignments(alone, consider)
			f.coverings(alone, consider)
		}
	}
	if best.enabling == 0 || best.customer.Family == nil {
		f.assignments(reading{}, consider)
	}
	return best
}

// relief returns how much a unit of a column with this coefficient relaxes the row: negative if it
// strains the row, and zero in an equality or a range.
func (f *finder) relief(row int, coef float64) float64 {
	switch {
	case math.IsInf(f.RowLower[row], -1):
		return -coef
	case math.IsInf(f.RowUpper[row], 1):
		return coef
	}
	return 0
}

// besides tells whether the chooser has a set in its index besides the sites, such as the periods.
func (f *finder) besides(chooser position, set *Set) bool {
	return chooser.Family != nil && slices.ContainsFunc(f.positions(chooser.Family), func(p position) bool { return p.set == set && p.axis != chooser.axis })
}

// enabler is a chooser in one constraint.
type enabler struct {
	variable         *problem.Family
	axis, constraint int
}

// enabling counts the entries with which the chooser enables something in the c-th constraint.
func (f *finder) enabling(chooser position, c int) int {
	rows, key := &f.Constraints[c], enabler{chooser.Family, chooser.axis, c}
	if known, counted := f.enabled[key]; counted || len(rows.Axes) == 0 {
		return known
	}
	owners := slices.DeleteFunc(slices.Clone(f.positions(rows)), func(p position) bool { return f.besides(chooser, p.set) })
	total := 0
	for row := rows.First; row < rows.First+rows.Len; row++ {
		relaxing, foreign, strained := 0, 0, false
		cols, coefs := f.Rows.Row(row)
		unit := f.relief(row, 1)
		for k, col := range cols {
			relief := unit * coefs[k]
			strained = strained || relief < 0
			if relief <= 0 || !chooser.holds(col) {
				continue
			}
			relaxing++
			for _, owner := range owners {
				if owner.set != chooser.set || owner.member(row) != chooser.member(int(col)) {
					foreign++
					break
				}
			}
		}
		if strained {
			total += relaxing
		} else {
			total += foreign
		}
	}
	f.enabled[key] = total
	return total
}

// assignments offers each variable that may join the sites of a reading, or any set if it has no chooser, to customers.
func (f *finder) assignments(r reading, consider func(reading)) {
	for k := range f.Variables {
		family := &f.Variables[k]
		if family.Derived || family == r.chooser.Family {
			continue
		}
		for _, r.pair = range f.positions(family) {
			if r.chooser.Family != nil && r.pair.set != r.chooser.set {
				continue
			}
			for _, r.customer = range f.positions(family) {
				if r.customer.axis == r.pair.axis || f.besides(r.chooser, r.customer.set) {
					continue
				}
				r.demand = f.findDemand(r)
				switch {
				case r.pair.set.isLocated() && r.customer.set.isLocated(),
					r.enabling > 0 && r.demand.evidence > noEvidence,
					r.demand.evidence == required && !f.isSwitched(r.pair):
					consider(r)
				}
			}
		}
	}
}

// isSwitched tells whether a continuous variable has an integer one over the same sets, as the output of a
// generator in an hour has. Such a model schedules, and its hours are no customers.
func (f *finder) isSwitched(pair position) bool {
	for _, other := range f.Variables {
		if !f.Integer[pair.First] && other.Len > 0 && f.Integer[other.First] && SameSets(other.Axes, pair.Axes) {
			return true
		}
	}
	return false
}

// coverings offers each constraint by which the chooser may cover customers.
func (f *finder) coverings(r reading, consider func(reading)) {
	r.demand.evidence = covered
	for c := range f.Constraints {
		rows := &f.Constraints[c]
		if slices.ContainsFunc(f.on(rows, r.chooser.set), func(p position) bool { return f.ownsAll(p, r.chooser) }) {
			continue
		}
		if r.enabling = f.enabling(r.chooser, c); r.enabling == 0 {
			continue
		}
		for _, r.customer = range f.positions(rows) {
			// A schedule's rows tie each hour to the hours before it, which is no covering.
			isSchedule := r.customer.set == r.chooser.set && len(f.positions(r.chooser.Family)) > 1 && !r.chooser.set.isLocated()
			if !f.besides(r.chooser, r.customer.set) && !isSchedule {
				consider(r)
			}
		}
	}
}

// ownsAll tells whether each of the rows holds the variable only at the row's own member.
func (f *finder) ownsAll(rows, variable position) bool {
	for row := rows.First; row < rows.First+rows.Len; row++ {
		cols, _ := f.Rows.Row(row)
		for _, col := range cols {
			if variable.holds(col) && variable.member(int(col)) != rows.member(row) {
				return false
			}
		}
	}
	return true
}

// used tells, by member of the set, whether the variable is positive there.
func (f *finder) used(variable position) []bool {
	used := make([]bool, variable.set.Len)
	for k, member := range variable.members {
		if f.x[variable.First+k] > Tolerance {
			used[member] = true
		}
	}
	return used
}
