package presolve

import (
	"cpsl/internal/hugepage"
	"cpsl/internal/problem"
)

// box holds an interval for each column. It shares the problem's arrays until it changes them.
type box struct {
	lower, upper       []float64
	ownLower, ownUpper bool
	// unit is some columns that all lie between 0 and 1. A row of shares is scattered over the arrays, and this
	// spares fetching its bounds.
	unit span

	conflict *conflict // the proof that there is no feasible point, if one was found
	tight    []int32   // see tightLinks
}

func declared(p *problem.Problem) *box { return &box{lower: p.Lower, upper: p.Upper} }

func clone[T any](values []T) []T {
	out := hugepage.Make[T](len(values))
	copy(out, values)
	return out
}

func (b *box) setLower(col int32, value float64) {
	if !b.ownLower {
		b.lower, b.ownLower = clone(b.lower), true
	}
	b.lower[col] = value + 0 // not −0
	b.leaveUnit(int(col))
}

func (b *box) setUpper(col int32, value float64) {
	if !b.ownUpper {
		b.upper, b.ownUpper = clone(b.upper), true
	}
	b.upper[col] = value + 0
	b.leaveUnit(int(col))
}

// findUnit sets unit to the longest stretch that it can be.
func (b *box) findUnit() {
	from := 0
	for col, upper := range b.upper {
		if upper != 1 || b.lower[col] != 0 {
			from = col + 1
		} else if col+1-from > b.unit.to-b.unit.from {
			b.unit = span{from, col + 1}
		}
	}
}

func (b *box) leaveUnit(col int) {
	switch u := &b.unit; {
	case col < u.from || col >= u.to:
	case col-u.from < u.to-col:
		u.from = col + 1
	default:
		u.to = col
	}
}

// end returns the bound of a column at which coef·x is least.
func (b *box) end(col int32, coef float64) float64 {
	if coef > 0 {
		return b.lower[col]
	}
	return b.upper[col]
}

// reach returns the most that x, or −x for a negative direction, can be.
func (b *box) reach(col int32, direction float64) float64 {
	if direction > 0 {
		return b.upper[col]
	}
	return -b.lower[col]
}

func (b *box) setReach(col int32, direction, reach float64) {
	if direction > 0 {
		b.setUpper(col, reach)
	} else {
		b.setLower(col, -reach)
	}
}
