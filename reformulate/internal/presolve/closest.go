package presolve

// Closest assignment. A customer is a row Σ x = 1 or Σ x <= 1 whose columns have links. Many kinds of row say that
// it goes no further than an open site i, that is, to i's near set:
//
//	Σ x[farther] + y[i] <= 1            Wagner and Falkson
//	x[k] + y[i] <= 1, for each farther  Dobson and Karmarkar
//	Σ x[near] >= y[i]                   Church and Cohon
//	x[i] >= y[i] − Σ y[closer]          Rojeski and ReVelle
//	Σ d·x <= d[i] + M·(1 − y[i])        a big M on the distance
//
// All become the first, which is the convex hull for one customer. The last three need Σ x = 1. The last two say
// nothing by themselves once a closer site is open. So they count only if each closer site is known to have a near
// set within theirs, which is settled from the closest outwards.
//
// Where the costs send a customer to its closest site anyway, and no other row holds it, the rows go. Where they put
// all its sites in a strict order, its columns are whole at any whole y, and need not be integer.

import (
	"cmp"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"cpsl/internal/problem"
)

// leastClosings is how many rows the opening of some site has to tighten for the search to be worth a scan.
const leastClosings = 3

// customer is a row of columns with links. Its sites are numbered as its columns are.
type customer struct {
	cols     []int32
	equality bool
	shared   bool // a row that is not read here holds one of its columns
	sites    []site
	pending  []nearRow
}

// site is what is known of one site of a customer.
type site struct {
	near    big.Int // the sites that the customer may use while this one is open, as bits
	rows    []int   // those that say so
	unusual bool    // one of them is not of Wagner and Falkson's kind
}

// nearRow says that the customer stays within near while the site is open, provided that none of closer is.
type nearRow struct {
	row, site    int
	near, closer big.Int
	usual        bool
}

// seat is a column's customer, and its place there.
type seat struct {
	customer *customer
	site     int
}

func count(set *big.Int) (members int) {
	for _, word := range set.Bits() {
		members += bits.OnesCount(uint(word))
	}
	return members
}

func unifyClosestAssignment(e *editor) {
	if !slices.ContainsFunc(e.gates, func(y int32) bool { return e.cols[y].upLocks >= leastClosings }) {
		return
	}
	customers, seats, own := e.findCustomers()
	if len(customers) == 0 {
		return
	}
	for row := range e.NumRows() {
		cols, _ := e.Rows.Row(row)
		at := slices.IndexFunc(cols, func(col int32) bool { return seats[col].customer != nil })
		if at < 0 || own[row] || e.link(cols[at]) == row {
			continue
		}
		if c := seats[cols[at]].customer; !e.readNearRow(c, row, seats) {
			for _, col := range cols {
				if other := seats[col].customer; other != nil {
					other.shared = true
				}
			}
		}
	}
	var choices [][]option
	var determined []int32
	for _, c := range customers {
		if c.settle(); !slices.ContainsFunc(c.sites, func(s site) bool { return s.rows != nil }) {
			continue
		}
		order := c.order()
		if e.costsKeepClosest(c) {
			choices = append(choices, e.dropNearRows(c, order))
			continue
		}
		e.rewriteNearRows(c)
		if c.equality && c.isStrict(order) {
			determined = append(determined, e.relaxCustomer(c)...)
		}
	}
	e.essential = true
	e.repairs = append(e.repairs, func(x []float64) {
		for _, options := range choices {
			chooseCheapest(options, x)
		}
		for _, col := range determined {
			x[col] = math.Round(x[col]) + 0
		}
	})
}

// findCustomers also returns each column's seat, and marks the customers' rows. Longer rows have the first pick.
func (v *view) findCustomers() (customers []*customer, seats []seat, own []bool) {
	var rows []int
	for row := range v.otherRows() {
		cols, coefs := v.Rows.Row(row)
		if len(cols) < 2 || v.kind(row) != 0 || v.link(cols[0]) < 0 || v.sides(row)[directionIndex(coefs[0])].limit != math.Abs(coefs[0]) {
			continue
		}
		least := -v.sides(row)[directionIndex(-coefs[0])].limit
		if (least <= 0 || least == math.Abs(coefs[0])) && slices.Min(coefs) == slices.Max(coefs) &&
			!slices.ContainsFunc(cols, func(col int32) bool { return v.link(col) < 0 }) && v.familyOf(v.gate(cols[0])).Len < v.familyOf(cols[0]).Len {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		return nil, nil, nil
	}
	starts := v.Rows.Start
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(starts[b+1]-starts[b], starts[a+1]-starts[a]) })
	seats, own = make([]seat, v.NumCols()), make([]bool, v.NumRows())
	lastRow := make([]int32, v.NumCols()) // of each gate, plus 1
	for _, row := range rows {
		cols, _ := v.Rows.Row(row)
		if slices.ContainsFunc(cols, func(col int32) bool {
			y := v.gate(col)
			taken := seats[col].customer != nil || lastRow[y] == int32(row+1)
			lastRow[y] = int32(row + 1)
			return taken
		}) {
			continue
		}
		c := &customer{cols: cols, equality: v.RowLower[row] == v.RowUpper[row]}
		for k, col := range cols {
			seats[col], c.shared = seat{c, k}, c.shared || !v.isLinear(col)
		}
		customers, own[row] = append(customers, c), true
	}
	return customers, seats, own
}

// readNearRow reports whether a row is one of the five kinds, and if so hands it to the customer.
func (v *view) readNearRow(c *customer, row int, seats []seat) bool {
	s, ok := v.onlySide(row)
	cols, coefs := v.Rows.Row(row)
	if !ok || v.kind(row) != 0 || len(cols) > 2*len(c.cols) {
		return false
	}
	r := nearRow{row: row, site: -1}
	var shares []int // entries
	var opening, closing float64
	for k, col := range cols {
		if seats[col].customer == c {
			shares = append(shares, k)
			continue
		}
		if !v.has(col, isGate) {
			return false
		}
		at := slices.IndexFunc(c.cols, func(x int32) bool { return v.gate(x) == col })
		switch coef := s.sign * coefs[k]; {
		case at >= 0 && coef > 0 && r.site < 0:
			r.site, opening = at, coef
		case at >= 0 && coef < 0 && (closing == 0 || closing == coef):
			r.closer.SetBit(&r.closer, at, 1)
			closing = coef
		default:
			return false
		}
	}
	switch {
	case r.site < 0:
		return false
	case closing != 0:
		if k := shares[0]; !c.equality || len(shares) > 1 || seats[cols[k]].site != r.site || s.sign*coefs[k] != closing || opening != -closing || s.limit != 0 {
			return false
		}
		r.near.SetBit(&r.closer, r.site, 1)
	default:
		// While the site is open, the shares' weighted sum is at most level.
		level, noise := s.limit-opening, 4*ulps*(fractionalSize(s.limit, 1)+fractionalSize(opening, 1))
		if some := len(shares) < len(c.cols) || !c.equality; some && s.limit < 0 || !c.equality && level != 0 {
			return false
		}
		// The columns that the row lacks have the weight 0.
		if 0 <= level+noise {
			r.near.Set(c.all())
		}
		if 0 < level-noise {
			r.closer.Set(c.all())
		}
		r.usual = s.sign == 1 && s.limit == 1 && opening == 1
		for _, k := range shares {
			weight, at := s.sign*coefs[k], seats[cols[k]].site
			if weight > s.limit || !c.equality && weight < 0 {
				return false
			}
			r.near.SetBit(&r.near, at, bit(weight <= level+noise))
			r.closer.SetBit(&r.closer, at, bit(weight < level-noise))
			r.usual = r.usual && weight == 1
		}
	}
	if c.sites == nil {
		c.sites = make([]site, len(c.cols))
		for k := range c.sites {
			c.sites[k].near.Set(c.all())
		}
	}
	if r.closer.Sign() == 0 {
		c.accept(&r)
	} else {
		c.pending = append(c.pending, r)
	}
	return true
}

func bit(set bool) uint {
	if set {
		return 1
	}
	return 0
}

// all returns the set of all the customer's sites.
func (c *customer) all() *big.Int {
	one := big.NewInt(1)
	all := new(big.Int).Lsh(one, uint(len(c.cols)))
	return all.Sub(all, one)
}

func (c *customer) accept(r *nearRow) {
	s := &c.sites[r.site]
	s.near.And(&s.near, &r.near)
	s.rows, s.unusual = append(s.rows, r.row), s.unusual || !r.usual
}

// settle accepts the pending rows whose closer sites all have near sets within theirs.
func (c *customer) settle() {
	slices.SortStableFunc(c.pending, func(a, b nearRow) int { return cmp.Compare(count(&a.closer), count(&b.closer)) })
	var outside big.Int
	for i := range c.pending {
		r, holds := &c.pending[i], true
		for k := 0; k < len(c.sites) && holds; k++ {
			holds = r.closer.Bit(k) == 0 || outside.AndNot(&c.sites[k].near, &r.near).Sign() == 0
		}
		if c.shared = c.shared || !holds; holds {
			c.accept(r)
		}
	}
}

// order returns the sites by the sizes of their near sets.
func (c *customer) order() []int {
	order := make([]int, len(c.sites))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(count(&c.sites[a].near), count(&c.sites[b].near)) })
	return order
}

// isStrict reports whether each site's near set is itself and those before it.
func (c *customer) isStrict(order []int) bool {
	var before big.Int
	return !slices.ContainsFunc(order, func(k int) bool { return before.SetBit(&before, k, 1).Cmp(&c.sites[k].near) != 0 })
}

// costsKeepClosest reports whether the cheapest open site, with ties going to the smaller near set, breaks no row.
func (v *view) costsKeepClosest(c *customer) bool {
	if c.shared {
		return false
	}
	sizes := make([]int, len(c.sites))
	for k := range sizes {
		sizes[k] = count(&c.sites[k].near)
	}
	for k, col := range c.cols {
		for m, other := range c.cols {
			if c.sites[k].near.Bit(m) == 0 && (v.Cost[other] < v.Cost[col] || sizes[m] <= sizes[k]) {
				return false
			}
		}
	}
	return true
}

// dropNearRows returns the options among which the first of the cheapest is to be chosen.
func (e *editor) dropNearRows(c *customer, order []int) (options []option) {
	if !c.equality {
		options = append(options, option{problem.None, problem.None, 0})
	}
	for _, k := range order {
		options = append(options, option{c.cols[k], e.gate(c.cols[k]), e.Cost[c.cols[k]]})
		for _, row := range c.sites[k].rows {
			e.dropRow(row)
			e.noteRow("Removed rows of closest assignment that the costs keep anyway: %s.", row)
		}
	}
	return options
}

func (e *editor) rewriteNearRows(c *customer) {
	for k := range c.sites {
		s := &c.sites[k]
		if len(s.rows) == 0 || len(s.rows) == 1 && !s.unusual {
			continue
		}
		cols := []int32{e.gate(c.cols[k])}
		for m, col := range c.cols {
			if s.near.Bit(m) == 0 {
				cols = append(cols, col)
			}
		}
		for i, row := range s.rows {
			e.noteRow("Wrote rows of closest assignment as (the shares of farther sites) + binary <= 1: %s.", row)
			if i > 0 || len(cols) == 1 {
				e.dropRow(row)
				continue
			}
			e.rewriteRow(row, cols, slices.Repeat([]float64{1}, len(cols)))
			e.setLimits(row, -inf, 1)
		}
	}
}

// relaxCustomer returns the columns that it has made continuous.
func (e *editor) relaxCustomer(c *customer) (relaxed []int32) {
	for _, col := range c.cols {
		if e.Integer[col] {
			e.makeContinuous(col)
			e.noteCol("Made continuous, since the closest open site takes all: %s.", col)
			relaxed = append(relaxed, col)
		}
	}
	return relaxed
}
