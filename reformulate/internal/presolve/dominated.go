package presolve

// Rows that the modeller added as valid inequalities, and that say nothing new. They would hide the structure that
// the solvers look for.
//
//   - Σ load >= D, where the loads' rows and the demands ask for that much anyway, by the argument of total.go.
//   - load >= a part of the sum that another row has whole.
//   - covered >= open, where covered gains by rising, and nothing stops it before it reaches the right side.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

func removeImpliedTotals(e *editor) {
	isLoad := func(col int32) bool {
		return e.has(col, inTerm) && !e.Integer[col] && e.Lower[col] >= 0 && e.cols[col].rows > 1
	}
	if len(e.Convex) == 0 {
		return
	}
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		s, ok := e.onlySide(row)
		if !ok || s.limit >= 0 || len(cols) < 2 || e.kind(row) != 0 || slices.ContainsFunc(cols, func(col int32) bool { return !isLoad(col) }) ||
			slices.ContainsFunc(coefs, func(coef float64) bool { return s.sign*coef > 0 }) {
			continue
		}
		excess := room{sum: e.negatedNeed(s), fractional: fractionalSize(s.limit, 1)}
		if excess.add(-s.limit); excess.nearlySpent() {
			e.dropRow(row)
			e.noteRow("Removed totals of loads that the demands imply: %s.", row)
			e.essential = true
		}
		return // each try reads all rows
	}
}

// negatedNeed returns minus the least that the demands make of a side's weighted sum of loads.
func (v *view) negatedNeed(total side) (need sum) {
	weights := map[int32]float64{}
	cols, coefs := v.Rows.Row(total.row)
	for k, col := range cols {
		weights[col] = -total.sign * coefs[k]
	}
	uses := make([]usage, v.NumCols())
	for row := range v.otherRows() {
		cols, coefs := v.Rows.Row(row)
		for _, s := range v.sides(row) {
			c, ok := v.asCapacity(s)
			if !ok || weights[c.supply] == 0 {
				continue
			}
			for k, col := range cols {
				if col != c.supply {
					uses[col] = usage{1, divDown(-mulUp(-weights[c.supply], s.sign*coefs[k]), c.size)}
				}
			}
			delete(weights, c.supply)
		}
	}
	for row := range v.otherRows() {
		cols, _ := v.Rows.Row(row)
		for _, s := range v.sides(row) {
			if rate := v.leastRate(s, uses); rate > 0 && row != total.row {
				need.addProduct(rate, s.limit)
				for _, col := range cols {
					uses[col].place = 0
				}
			}
		}
	}
	return need
}

func removePartsOfLoads(e *editor) {
	isLoad := func(col int32) bool { return e.has(col, inTerm) && !e.Integer[col] && e.cols[col].downLocks > 1 }
	if !slices.ContainsFunc(e.Convex, func(term problem.ConvexTerm) bool { return slices.ContainsFunc(term.Cols, isLoad) }) {
		return
	}
	var loads []int32
	rowsOf := map[int32][]capacityRow{}
	for row := range e.otherRows() {
		if s, ok := e.onlySide(row); ok {
			if c, ok := e.asCapacity(s); ok && isLoad(c.supply) {
				if rowsOf[c.supply] = append(rowsOf[c.supply], c); len(rowsOf[c.supply]) == 2 {
					loads = append(loads, c.supply)
				}
			}
		}
	}
	length := func(c capacityRow) int { return e.Rows.Start[c.row+1] - e.Rows.Start[c.row] }
	rates := make([]float64, e.NumCols())
	for _, load := range loads {
		whole := slices.MaxFunc(rowsOf[load], func(a, b capacityRow) int { return length(a) - length(b) })
		cols, coefs := e.Rows.Row(whole.row)
		for k, col := range cols {
			rates[col] = divDown(whole.sign*coefs[k], whole.size)
		}
		for _, c := range rowsOf[load] {
			partCols, partCoefs := e.Rows.Row(c.row)
			implied := c.row != whole.row && e.kind(c.row) == 0
			for k := 0; implied && k < len(partCols); k++ {
				implied = partCols[k] == load || divUp(c.sign*partCoefs[k], c.size) <= rates[partCols[k]]
			}
			if implied {
				e.dropRow(c.row)
				e.noteRow("Removed rows that ask of a load a part of what another does: %s.", c.row)
				e.essential = true
			}
		}
		for _, col := range cols {
			rates[col] = 0
		}
	}
}

// ceiling is the one side x <= Σ y that stops a column, where the y are binary.
type ceiling struct {
	side
	raised bool
}

func removeFloorsUnderGains(e *editor) {
	rises := func(col int32) bool {
		c := e.cols[col]
		return c.upLocks == 1 && c.downLocks > 0 && c.pairs > 0 && c.role&(inTerm|deviates|opaque|inEquality) == 0 &&
			e.Cost[col] <= 0 && e.Upper[col] == 1 && e.link(col) < 0
	}
	ceilings := map[int32]*ceiling{}
	for row := range e.otherRows() {
		cols, coefs := e.Rows.Row(row)
		s, ok := e.onlySide(row)
		at := slices.IndexFunc(coefs, func(coef float64) bool { return s.sign*coef > 0 })
		if !ok || at < 0 || !rises(cols[at]) || s.sign*coefs[at] != 1 || s.limit != 0 || e.kind(row) != 0 {
			continue
		}
		for k, col := range cols {
			ok = ok && (k == at || e.isBinary(col) && s.sign*coefs[k] == -1 && !rises(col))
		}
		if ok {
			ceilings[cols[at]] = &ceiling{side: s}
		}
	}
	if len(ceilings) == 0 {
		return
	}
	var raised []int32
	var sums [][]int32
	for row := range e.NumRows() {
		cols, coefs := e.Rows.Row(row)
		if len(cols) != 2 || coefs[0] != -coefs[1] || e.kind(row) != 0 {
			continue
		}
		s, ok := e.onlySide(row)
		x, y := cols[0], cols[1]
		if s.sign*coefs[0] > 0 {
			x, y = y, x
		}
		c := ceilings[x]
		if !ok || s.limit != 0 || c == nil {
			continue
		}
		if stops, _ := e.Rows.Row(c.row); slices.Contains(stops, y) {
			if e.dropRow(row); !c.raised {
				c.raised, raised, sums = true, append(raised, x), append(sums, slices.Clone(stops))
			}
			e.noteRow("Removed rows that only ask for what the objective wants: %s.", row)
			e.essential = true
		}
	}
	e.repairs = append(e.repairs, func(x []float64) {
		for k, col := range raised {
			x[col] = 0
			for _, y := range sums[k] {
				x[col] = max(x[col], math.Round(x[y]))
			}
		}
	})
}
