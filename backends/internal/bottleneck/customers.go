package bottleneck

// A customer is a row Σ x = need, or Σ x >= need, whose columns are otherwise only in links x <= open and in radius
// rows of their own, and cost no less the higher their level. Whatever sites are open, it then does best with the
// first of them by level. So its columns follow from the sites, and at a given level it is one covering row.

import (
	"cmp"
	"math"
	"slices"

	"cpsl/internal/problem"
)

type customer struct {
	row, need int
	options   []option // by level, then by cost
	costed    bool
	// isChoice says that its levels hold at every feasible point, and not only where it takes its first options.
	isChoice bool
}

// option is a column of a customer, and the binary that it needs, or problem.None.
type option struct{ col, site int32 }

func (m *Model) findCustomers(byCol *problem.Matrix) {
	m.owner = slices.Repeat([]int32{-1}, m.p.NumCols())
	m.rowOwner = slices.Repeat([]int32{-1}, m.p.NumRows())
	for row := range m.p.NumRows() {
		least, most, ok := m.count(row)
		cols, _ := m.p.Rows.Row(row)
		if !ok || least < 1 || least != math.Floor(least) || most < least || least > float64(len(cols)) || m.owner[cols[0]] >= 0 {
			continue
		}
		id := int32(len(m.customers))
		before := make([]int32, len(cols))
		for k, col := range cols {
			before[k], m.owner[col] = m.owner[col], id
		}
		c, rows, ok := m.readCustomer(row, int(least), byCol)
		if !ok {
			for k, col := range cols {
				m.owner[col] = before[k]
			}
			continue
		}
		c.isChoice = c.isChoice && most == least
		m.customers = append(m.customers, c)
		for _, own := range rows {
			m.rowOwner[own] = id
		}
	}
}

// readCustomer returns the customer of a row whose columns are marked as the next customer's, with its rows.
func (m *Model) readCustomer(row, need int, byCol *problem.Matrix) (c customer, rows []int32, ok bool) {
	p := m.p
	cols, _ := p.Rows.Row(row)
	c, rows = customer{row: row, need: need, isChoice: true}, []int32{int32(row)}
	radiusRows, last := 0, int32(-1) // a row that comes again after another is counted again
	var r radiusRow
	for _, col := range cols {
		if p.Upper[col] < 1 || need > 1 && !m.isBinary(col) || p.Cost[col] < 0 {
			return c, nil, false
		}
		c.isChoice, c.costed = c.isChoice && p.Integer[col], c.costed || p.Cost[col] != 0
		site := int32(problem.None)
		others, _ := byCol.Row(int(col))
		for _, other := range others {
			switch {
			case int(other) == row, other == last:
			case m.isRadiusRow[other]:
				radiusRows, last = radiusRows+1, other
				m.read(int(other), &r)
				for k, member := range r.cols {
					if m.owner[member] != m.owner[col] || r.coefs[k] < 0 || need > 1 && k > 0 {
						return c, nil, false
					}
				}
			case site != problem.None:
				return c, nil, false
			default:
				if site, ok = m.linkOf(col, int(other)); !ok {
					return c, nil, false
				}
				rows = append(rows, other)
			}
		}
		c.options = append(c.options, option{col, site})
	}
	// Under two radius rows, a split between two sites may be better than either.
	return c, rows, radiusRows > 0 && (c.isChoice || radiusRows == 1)
}

// linkOf returns the binary of a row that says col <= M·binary, with an M of at least 1.
func (m *Model) linkOf(col int32, row int) (site int32, ok bool) {
	cols, values := m.p.Rows.Row(row)
	if len(cols) != 2 {
		return 0, false
	}
	k := slices.Index(cols, col)
	a, b := m.p.RowLower[row]/values[k], m.p.RowUpper[row]/values[k]
	return cols[1-k], math.IsInf(min(a, b), -1) && max(a, b) == 0 && values[1-k]/values[k] <= -1 && m.isBinary(cols[1-k])
}

// rankOptions sorts each customer's options. One that would pay less at a higher level is no customer after all,
// and stays in the problem as it is. The result says whether all levels still hold.
func (m *Model) rankOptions() bool {
	byCost := func(a, b option) int { return cmp.Compare(m.p.Cost[a.col], m.p.Cost[b.col]) }
	renumbered, kept := make([]int32, len(m.customers)), m.customers[:0]
	for id, c := range m.customers {
		slices.SortFunc(c.options, func(a, b option) int {
			if order := cmp.Compare(m.level[a.col], m.level[b.col]); order != 0 {
				return order
			}
			return cmp.Or(byCost(a, b), cmp.Compare(a.col, b.col))
		})
		m.floor = max(m.floor, m.level[c.options[c.need-1].col])
		switch {
		case !c.costed || slices.IsSortedFunc(c.options, byCost):
			renumbered[id], kept = int32(len(kept)), append(kept, c)
		case c.isChoice:
			renumbered[id] = -1
		default:
			return false
		}
	}
	m.customers = kept
	for _, owners := range [][]int32{m.owner, m.rowOwner} {
		for k, id := range owners {
			if id >= 0 {
				owners[k] = renumbered[id]
			}
		}
	}
	return true
}

// within returns the customer's options up to a level.
func (m *Model) within(c *customer, level float64) []option {
	n, _ := slices.BinarySearchFunc(c.options, level, func(o option, level float64) int {
		if m.level[o.col] <= level {
			return -1
		}
		return 1
	})
	return c.options[:n]
}

// serve returns the level at which the sites that are open in x meet a customer's need, or +Inf. It calls take,
// unless that is nil, with each column that the customer uses.
func (m *Model) serve(c *customer, x []float64, take func(col int32)) float64 {
	missing := c.need
	for _, o := range c.options {
		if o.site != problem.None && x[o.site] < 0.5 {
			continue
		}
		if take != nil {
			take(o.col)
		}
		if missing--; missing == 0 {
			return m.level[o.col]
		}
	}
	return math.Inf(1)
}
