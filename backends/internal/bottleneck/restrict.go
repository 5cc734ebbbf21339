package bottleneck

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
)

// restriction is the problem at one level: without the radius, its rows, and the columns of a higher level.
// Customers whose costs do not count are left out, until cover adds their covering rows.
type restriction struct {
	*Model
	at      float64
	priced  bool // the other costs count
	q       problem.Problem
	cols    []int32 // by column of q: the problem's
	place   []int32 // the reverse, or −1
	sources []int32 // by row of q: the problem's row that it is named after
	whole   []int32 // the columns of q that are binary assignments
	// budget is the only row besides the covering rows, if it just limits a sum of binaries from above; or −1.
	// Such a row that also asks for a least number of them has lost that side, which fill restores.
	budget int
	least  float64
}

func (m *Model) restrict(level float64, priced bool) *restriction {
	p := m.p
	r := &restriction{Model: m, at: level, priced: priced, place: make([]int32, p.NumCols()), budget: -1}
	q := &r.q
	q.Keys, q.ObjectiveName = p.Keys, p.ObjectiveName
	for col := range int32(p.NumCols()) {
		if r.place[col] = -1; col == m.radius || m.level[col] > level || r.leavesOut(m.owner[col]) {
			continue
		}
		r.place[col], r.cols = int32(len(r.cols)), append(r.cols, col)
		q.Lower, q.Upper, q.Integer = append(q.Lower, p.Lower[col]), append(q.Upper, p.Upper[col]), append(q.Integer, p.Integer[col])
		if q.Cost = append(q.Cost, 0); priced {
			q.Cost[r.place[col]] = p.Cost[col]
		}
	}
	q.Variables = extend.Name(nil, p.Variables, r.cols, "")
	for row := range p.NumRows() {
		if m.isRadiusRow[row] || r.leavesOut(m.rowOwner[row]) {
			continue
		}
		cols, values := p.Rows.Row(row)
		if m.rowOwner[row] >= 0 && len(cols) == 2 && r.isIdleLink(cols) {
			continue
		}
		for k, col := range cols {
			if r.place[col] >= 0 {
				q.Rows.Add(r.place[col], values[k])
			}
		}
		r.endRow(row, p.RowLower[row], p.RowUpper[row])
	}
	r.forbidPatterns()
	if !priced {
		r.aimAtBudget()
		r.whole = r.assignments()
	}
	return r
}

func (r *restriction) leavesOut(customer int32) bool {
	return customer >= 0 && (!r.priced || !r.customers[customer].costed)
}

// isIdleLink reports whether a customer's row of two columns links a site to a column that is gone.
func (r *restriction) isIdleLink(cols []int32) bool {
	share, site := cols[0], cols[1]
	if r.owner[share] < 0 {
		share, site = site, share
	}
	return r.owner[site] < 0 && r.place[share] < 0
}

func (r *restriction) endRow(source int, lower, upper float64) {
	r.q.Rows.EndRow()
	r.q.RowLower, r.q.RowUpper = append(r.q.RowLower, lower), append(r.q.RowUpper, upper)
	r.sources = append(r.sources, int32(source))
}

// forbidPatterns adds a row against each pattern of a higher level.
func (r *restriction) forbidPatterns() {
	source := slices.Index(r.isRadiusRow, true)
	var pairs [][2]int32
	for _, pattern := range r.patterns {
		if pattern.level <= r.at {
			continue
		}
		if len(pattern.cols) == 2 && pattern.ones == 0b11 {
			if a, b := r.place[pattern.cols[0]], r.place[pattern.cols[1]]; a >= 0 && b >= 0 {
				pairs = append(pairs, [2]int32{a, b})
			}
			continue
		}
		ones := 0.0
		for k, col := range pattern.cols {
			bit := float64(pattern.ones >> k & 1)
			if ones += bit; r.place[col] >= 0 {
				r.q.Rows.Add(r.place[col], 2*bit-1)
			}
		}
		r.endRow(source, math.Inf(-1), ones-1)
	}
	r.forbidPairs(pairs, source)
}

// aimAtBudget makes the budget, if there is one, the objective: a search without any has nothing to branch by.
func (r *restriction) aimAtBudget() {
	q := &r.q
	if q.NumRows() != 1 || math.IsInf(q.RowUpper[0], 1) {
		return
	}
	cols, values := q.Rows.Row(0)
	asks := q.RowLower[0] > 0
	for k, col := range cols {
		if !r.isBinary(r.cols[col]) || values[k] < 0 || asks && values[k] != 1 {
			return
		}
	}
	if asks && math.Ceil(q.RowLower[0]) > min(q.RowUpper[0], float64(len(cols))) {
		return
	}
	for k, col := range cols {
		q.Cost[col] = values[k]
	}
	r.budget, r.least, q.RowLower[0] = 0, q.RowLower[0], math.Inf(-1)
}

// fill opens sites until the budget's lower side holds.
func (r *restriction) fill(x []float64) {
	if r.budget < 0 {
		return
	}
	cols, _ := r.q.Rows.Row(r.budget)
	open := 0.0
	for _, col := range cols {
		open += x[r.cols[col]]
	}
	for _, col := range cols {
		if open < r.least && x[r.cols[col]] == 0 {
			x[r.cols[col]], open = 1, open+1
		}
	}
}

// cover adds the covering row of a customer that is left out.
func (r *restriction) cover(id int32) {
	c := &r.customers[id]
	need, sites := c.need, []int32(nil)
	for _, o := range r.within(c, r.at) {
		if o.site == problem.None {
			need--
		} else if r.place[o.site] >= 0 {
			sites = append(sites, r.place[o.site])
		}
	}
	if need <= 0 {
		return
	}
	slices.Sort(sites)
	for len(sites) > 0 {
		n := 1
		for n < len(sites) && sites[n] == sites[0] {
			n++
		}
		r.q.Rows.Add(sites[0], float64(min(n, need)))
		sites = sites[n:]
	}
	r.endRow(c.row, float64(need), math.Inf(1))
}

// problem returns the restriction as it stands.
func (r *restriction) problem() *problem.Problem {
	q := r.q
	if r.isSetCovering() {
		q.Upper = r.withoutDominated()
	}
	q.Constraints = extend.Name(nil, r.p.Constraints, r.sources, "")
	return &q
}
