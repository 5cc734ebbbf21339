package presolve

// Links. A capacity row Σ a·x <= M·y, of columns that are 0 or more, holds each x at 0 while the binary y is 0.
// So x <= u·y is valid, where u is the known bound of x, and if a·u < M it is tighter than the row in the
// relaxation. These links are added, at most one for each column. The row may be uncertain, since it has to hold at
// the nominal values too, and its right side may be a load that has a link of its own.
//
// A row that the links imply then goes, which is how Σ x <= n·y is disaggregated. So does the link of a load whose
// rows never ask for more than it allows, since the fast paths want a load in no row of the master.

import (
	"math"
	"slices"
	"strconv"

	"cpsl/internal/problem"
)

// variableBounds holds the first row x <= factor·y of the columns that have one, but no link x <= y.
type variableBounds struct {
	*view
	all   []variableBound
	place []int32 // by column: 1 + its place in all, or 0; nil while all is empty
}

type variableBound struct {
	row    int32
	gate   int32 // None if there is no bound
	factor float64
}

func (b *variableBounds) of(col int32) variableBound {
	if row := b.link(col); row >= 0 {
		return variableBound{int32(row), b.gate(col), 1}
	}
	if b.place == nil || b.place[col] == 0 {
		return variableBound{gate: problem.None}
	}
	return b.all[b.place[col]-1]
}

func (b *variableBounds) add(col int32, bound variableBound) {
	if b.place == nil {
		b.place = make([]int32, b.NumCols())
	}
	b.all = append(b.all, bound)
	b.place[col] = int32(len(b.all))
}

// capacityRow is a side Σ a·x <= size·supply of columns that are 0 or more, with a > 0.
type capacityRow struct {
	side
	supply int32
	size   float64
}

// asCapacity reads a side as a capacity row, with any column for its supply.
func (v *view) asCapacity(s side) (c capacityRow, ok bool) {
	if s.limit != 0 || v.kind(s.row)&convexRow != 0 {
		return c, false
	}
	c = capacityRow{side: s, supply: problem.None}
	cols, coefs := v.Rows.Row(s.row)
	for k, col := range cols {
		if coef := s.sign * coefs[k]; v.Lower[col] < 0 || coef < 0 && c.supply != problem.None {
			return c, false
		} else if coef < 0 {
			c.supply, c.size = col, -coef
		}
	}
	return c, c.supply != problem.None
}

// capacityRows returns those sides whose supply is a binary or has a variable bound, and the variable bounds,
// which are not among them.
func (v *view) capacityRows() (rows []capacityRow, bounds *variableBounds) {
	bounds = &variableBounds{view: v}
	if v.hasNoCapacities {
		return nil, bounds
	}
	for row := range v.otherRows() {
		cols, coefs := v.Rows.Row(row)
		if len(cols) == 2 {
			if x, y, factor := v.variableBound(row, cols, coefs); factor > 0 {
				if bounds.of(x).gate == problem.None {
					bounds.add(x, variableBound{int32(row), y, factor})
				}
				continue
			}
		}
		for _, s := range v.sides(row) {
			if c, ok := v.asCapacity(s); ok {
				rows = append(rows, c)
			}
		}
	}
	rows = slices.DeleteFunc(rows, func(c capacityRow) bool { gate, _ := bounds.limitOf(c); return gate == problem.None })
	v.hasNoCapacities = len(rows) == 0 && len(bounds.all) == 0
	return rows, bounds
}

// limitOf returns the binary y and the M of a capacity row.
func (b *variableBounds) limitOf(c capacityRow) (gate int32, capacity float64) {
	if b.isBinary(c.supply) {
		return c.supply, c.size
	}
	bound := b.of(c.supply)
	return bound.gate, mulUp(c.size, bound.factor)
}

func deriveLinks(e *editor) {
	rows, bounds := e.capacityRows()
	var linked []int32
	for _, c := range rows {
		gate, capacity := bounds.limitOf(c)
		cols, coefs := e.Rows.Row(c.row)
		if len(cols) == 2 && gate != c.supply && e.kind(c.row) == 0 {
			continue
		}
		for k, col := range cols {
			if col == c.supply || col == gate || e.Lower[col] != 0 || e.has(col, isDefined) || bounds.of(col).gate != problem.None {
				continue
			}
			if most := max(e.known().upper[col], smallestRatio); c.sign*coefs[k]*most < (1-worthwhileGain)*capacity || len(cols) == 2 && most < inf {
				bounds.add(col, variableBound{gate: gate, factor: most})
				linked = append(linked, col)
			}
		}
	}
	slices.Sort(linked)
	for len(linked) > 0 {
		f := e.familyOf(linked[0])
		count, _ := slices.BinarySearch(linked, int32(f.First+f.Len))
		added := addedRows{family: keepMembers(problem.Families{*f}, linked[:count])[0], limits: make([]float64, count)}
		added.family.Name, added.family.Derived = e.unusedName(f.Name+".link"), true
		for _, col := range linked[:count] {
			bound := bounds.of(col)
			added.rows.AppendRow([]int32{col, bound.gate}, []float64{1, -bound.factor})
			e.noteCol("Added the rows x <= (its bound) * binary that capacity rows imply, for %s.", col)
		}
		e.added, linked, e.essential = append(e.added, added), linked[count:], true
	}
}

func (v *view) unusedName(name string) string {
	candidate := name
	for k := 2; slices.ContainsFunc(v.Constraints, func(f problem.Family) bool { return f.Name == candidate }); k++ {
		candidate = name + strconv.Itoa(k)
	}
	return candidate
}

// covers reports whether the variable bounds on gate keep the left side of a row within capacity·gate.
func (b *variableBounds) covers(c capacityRow, gate int32, capacity float64) bool {
	factorOf := func(col int32) float64 {
		if col != problem.None && !b.has(col, inTerm) {
			if bound := b.of(col); bound.gate == gate {
				return bound.factor
			}
		}
		return inf
	}
	excess := room{sum: sum{high: -capacity}, fractional: fractionalSize(capacity, 1)}
	cols, coefs := b.Rows.Row(c.row)
	for k, col := range cols {
		if col == c.supply {
			continue
		}
		factor := factorOf(col)
		if factor == inf {
			return false
		}
		excess.addProduct(c.sign*coefs[k], factor)
	}
	if !excess.spent() {
		return false
	}
	excess.widen(b.largestDeviation(c.row, factorOf))
	return excess.spent()
}

func removeRowsThatLinksImply(e *editor) {
	rows, bounds := e.capacityRows()
	covered := map[int32]uint8{} // for each load, the rows that never ask more than its link allows
	var loads []int32
	for _, c := range rows {
		gate, capacity := bounds.limitOf(c)
		if gate != c.supply {
			capacity = -mulUp(-c.size, bounds.of(c.supply).factor)
		}
		if _, oneSided := e.onlySide(c.row); !oneSided || !bounds.covers(c, gate, capacity) {
			continue
		}
		if gate == c.supply {
			e.dropRow(c.row)
			e.noteRow("Removed rows that the links of their variables imply: %s.", c.row)
			e.essential = true
		} else if use := e.cols[c.supply]; use.role&(inTerm|deviates|opaque) == inTerm && use.downLocks < many && !e.Integer[c.supply] {
			if covered[c.supply]++; covered[c.supply] == use.downLocks {
				loads = append(loads, c.supply)
			}
		}
	}
	if len(loads) == 0 {
		return
	}
	termLocks := e.termLocks()
	for _, load := range loads {
		if bound := bounds.of(load); e.Cost[load] >= 0 && !termLocks[load][1] {
			e.dropRow(int(bound.row))
			e.noteRow("Removed limits on loads that their rows never reach: %s.", int(bound.row))
			e.essential = true
			e.repairs = append(e.repairs, func(x []float64) { x[load] = min(x[load], bound.factor*math.Round(x[bound.gate])) })
		}
	}
}
