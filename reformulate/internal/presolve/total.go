package presolve

// Total capacity. Let each column of a demand row Σ c·x >= b be in a capacity row Σ a·x <= M·y. Meeting that demand
// uses at least b·min(a/c) of capacity, so Σ M·y is at least the sum of these amounts. The relaxation implies this
// row, but it holds binaries alone, so it can be rounded: with equal capacities it becomes a least number of sites.
// One row is added for each group of capacity rows that demands connect, such as those of one scenario.

import (
	"maps"
	"slices"
	"strings"

	"cpsl/internal/problem"
	"cpsl/internal/unionfind"
)

const totalSuffix = ".total"

// usage says which capacity row a column draws on, as 1 + its place, and how much a unit takes.
type usage struct {
	place int32
	rate  float64
}

func addTotalCapacity(e *editor) {
	if slices.ContainsFunc(e.Constraints, func(f problem.Family) bool { return f.Derived && strings.HasSuffix(f.Name, totalSuffix) }) {
		return
	}
	rows, bounds := e.capacityRows()
	if len(rows) < 2 {
		return
	}
	uses := make([]usage, e.NumCols())
	for place, c := range rows {
		cols, coefs := e.Rows.Row(c.row)
		for k, col := range cols {
			if col != c.supply && uses[col].place == 0 {
				uses[col] = usage{int32(place + 1), c.sign * coefs[k]}
			}
		}
	}
	groups := unionfind.Sets{}.Reset(len(rows))
	negatedNeeds := make([]sum, len(rows))
	for row := range e.otherRows() {
		cols, _ := e.Rows.Row(row)
		for _, s := range e.sides(row) {
			rate := e.leastRate(s, uses)
			if rate == 0 {
				continue
			}
			first := uses[cols[0]].place - 1
			negatedNeeds[first].addProduct(rate, s.limit)
			for _, col := range cols {
				groups.Union(first, uses[col].place-1)
				uses[col].place = 0 // capacity counts for one demand only
			}
		}
	}
	e.addTotals(rows, bounds, groups, negatedNeeds)
}

// leastRate returns the least capacity that a unit of a demand takes, or 0 if the side is no such demand.
func (v *view) leastRate(s side, uses []usage) float64 {
	cols, coefs := v.Rows.Row(s.row)
	if s.limit >= 0 || len(cols) == 0 || v.kind(s.row)&convexRow != 0 {
		return 0
	}
	rate := inf
	for k, col := range cols {
		if uses[col].place == 0 || s.sign*coefs[k] > 0 {
			return 0
		}
		rate = min(rate, divDown(uses[col].rate, -s.sign*coefs[k]))
	}
	return rate
}

func (e *editor) addTotals(rows []capacityRow, bounds *variableBounds, groups unionfind.Sets, negatedNeeds []sum) {
	var members [][]int // of each group, in the order of their first rows
	numbers := map[int32]int{}
	for place := range rows {
		root := groups.Find(int32(place))
		if _, seen := numbers[root]; !seen {
			numbers[root], members = len(members), append(members, nil)
		}
		members[numbers[root]] = append(members[numbers[root]], place)
	}
	var totals []*addedRows // one for each constraint, whose groups are indexed as their first rows are
	firstRows := map[*addedRows][]int32{}
	for _, group := range members {
		var limit sum
		capacities := map[int32]float64{}
		for _, place := range group {
			gate, capacity := bounds.limitOf(rows[place])
			capacities[gate] = addUp(capacities[gate], capacity)
			limit.add(negatedNeeds[place].up())
		}
		if len(capacities) < 2 || limit.up() >= 0 {
			continue
		}
		first := rows[group[0]].row
		family, _ := e.Constraints.Find(first)
		if len(totals) == 0 || totals[len(totals)-1].family.Name != family.Name {
			totals = append(totals, &addedRows{family: *family})
		}
		added := totals[len(totals)-1]
		for _, gate := range slices.Sorted(maps.Keys(capacities)) {
			added.rows.Add(gate, -capacities[gate])
		}
		added.rows.EndRow()
		added.limits, firstRows[added] = append(added.limits, limit.up()), append(firstRows[added], int32(first))
		for _, place := range group {
			e.noteRow("Added that the open capacity has to meet all demand, from %s.", rows[place].row)
		}
	}
	for _, added := range totals {
		added.family = keepMembers(problem.Families{added.family}, firstRows[added])[0]
		added.family.Name, added.family.Derived = added.family.Name+totalSuffix, true
		if added.family.Len == 1 {
			added.family.Axes = nil
		}
		e.added, e.essential = append(e.added, *added), true
	}
}
