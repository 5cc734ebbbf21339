package presolve

// What the terms of a row can add up to while each column stays in an interval.

import (
	"iter"
	"math"

	"cpsl/internal/problem"
)

// Data are decimal, and often computed, so a row that its author meant to hold exactly may fail by a rounding.
// A point is cut off only if it breaks a row by more than this noise.
const (
	relativeNoise = 1e-12 // of the terms that are not whole numbers
	absoluteNoise = 1e-9
	// largestRounding is the most by which a row may fail and still count as holding, however large its terms.
	largestRounding = 1e-5
	// sumError is more than the relative error in a long sum of positive terms.
	sumError = 1e-9
)

// outline is a quick look at the linear terms of a row, in plain arithmetic. It may only rule work out.
type outline struct {
	least, most float64 // of their sum
	widest      float64 // the largest range of a term
	size        float64 // what the errors of least and most are relative to
}

// outlineError is more than the relative error of an outline.
const outlineError = 1e-10

func (b *box) outline(cols []int32, coefs []float64) outline {
	var least, most, widest, size float64
	for k, coef := range coefs[:len(cols)] {
		from, to := 0.0, coef
		if col := int(cols[k]); col < b.unit.from || col >= b.unit.to {
			from, to = coef*b.lower[col], coef*b.upper[col]
		}
		if coef < 0 {
			from, to = to, from
		}
		least, most = least+from, most+to
		if to-from > widest {
			widest = to - from
		}
		if term := math.Abs(from) + math.Abs(to); term <= math.MaxFloat64 {
			size += term
		}
	}
	return outline{least, most, widest, size}
}

// slack and excess are those of a side's linear terms.
func (o outline) slack(s side) float64 {
	if s.sign > 0 {
		return s.limit - o.least
	}
	return s.limit + o.most
}

func (o outline) excess(s side) float64 { return o.slack(side{sign: -s.sign, limit: -s.limit}) }

// room is a limit less the least value of some terms.
type room struct {
	sum                // without the unbounded terms
	unbounded  int     // the terms that have no least value
	fractional float64 // the size of the terms that are not whole
}

// room returns limit − min sign·(coefs·x). With two unbounded terms nothing else of it is valid.
func (b *box) room(cols []int32, coefs []float64, sign, limit float64) room {
	r := room{sum: sum{high: limit}, fractional: fractionalSize(limit, 1)}
	for k, col := range cols {
		coef := sign * coefs[k]
		switch end := b.end(col, coef); {
		case end == 0:
		case finite(end):
			r.addProduct(-coef, end)
			r.fractional += fractionalSize(coef, end)
		default:
			if r.unbounded++; r.unbounded > 1 {
				return r
			}
		}
	}
	return r
}

// widen adds to the room what terms other than the linear ones can give.
func (r *room) widen(by float64) {
	if !finite(by) {
		r.unbounded += 2
	} else if by != 0 {
		r.add(by)
		r.fractional += fractionalSize(by, 1)
	}
}

// most returns a number that is not below the room.
func (r *room) most() float64 {
	if r.unbounded > 0 {
		return inf
	}
	return r.up()
}

// leaves returns the most that the other terms leave to coef·x, which was counted at the bound end.
func (r *room) leaves(coef, end float64) float64 {
	switch {
	case !finite(end) && r.unbounded == 1, end == 0 && r.unbounded == 0:
		return r.up()
	case r.unbounded > 0:
		return inf
	}
	rest := r.sum
	rest.addProduct(coef, end)
	return rest.up()
}

func (r *room) noise() float64 { return absoluteNoise + relativeNoise*r.fractional }

// spent reports whether the room is 0 or less, but for the rounding of fractions.
func (r *room) spent() bool { return r.most() <= min(ulps*r.fractional, absoluteNoise) }

// nearlySpent is spent for large fractions, whose rounding is larger too.
func (r *room) nearlySpent() bool { return r.most() <= min(ulps*r.fractional, largestRounding) }

// slack returns the most by which a side can hold. An uncertain row has to hold at the nominal values too.
func (v *view) slack(b *box, s side) room {
	cols, coefs := v.Rows.Row(s.row)
	r := b.room(cols, coefs, s.sign, s.limit)
	for _, term := range v.termsOf(s.row) {
		least, _ := b.termRange(&term)
		r.widen(-least)
	}
	return r
}

// excess returns the most by which a side can be broken, with every uncertain value at its worst.
func (v *view) excess(b *box, s side) room {
	cols, coefs := v.Rows.Row(s.row)
	r := b.room(cols, coefs, -s.sign, -s.limit)
	if v.kind(s.row) == 0 || r.unbounded > 1 {
		return r
	}
	for _, term := range v.termsOf(s.row) {
		_, most := b.termRange(&term)
		r.widen(most)
	}
	r.widen(v.largestDeviation(s.row, b.size))
	return r
}

// size returns the most that |x| can be. None stands for the constant 1.
func (b *box) size(col int32) float64 {
	if col == problem.None {
		return 1
	}
	return max(b.upper[col], -b.lower[col])
}

// deviationSizes yields the column of each uncertain term of a row, and the most that its coefficient can be.
func (v *view) deviationSizes(row int) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		set := 0
		for _, term := range v.deviationsOf(row) {
			for int(term.Entry) >= v.Uncertainties[set].First+v.Uncertainties[set].Len {
				set++
			}
			size := math.Abs(term.Coef)
			if u := &v.Uncertainties[set]; !u.Box {
				size *= u.Radius
			}
			if size != 0 && !yield(term.Col, size) {
				return
			}
		}
	}
}

// largestDeviation returns the most by which a row can deviate, given the sizes of the columns.
func (v *view) largestDeviation(row int, sizeOf func(col int32) float64) (total float64) {
	for col, size := range v.deviationSizes(row) {
		total += size * sizeOf(col)
	}
	return total * (1 + sumError)
}

// argumentRange returns the interval of a convex term's argument.
func (b *box) argumentRange(term *problem.ConvexTerm) (least, most float64) {
	below, above := b.room(term.Cols, term.Coefs, 1, -term.Constant), b.room(term.Cols, term.Coefs, -1, term.Constant)
	return -below.most(), above.most()
}

// termRange returns an interval that holds a convex term's values. Its upper end is +Inf if the argument can
// leave the curve's domain.
func (b *box) termRange(term *problem.ConvexTerm) (least, most float64) {
	least, most = term.Curve.Range(b.argumentRange(term))
	return -mulUp(term.Weight, -least), mulUp(term.Weight, most)
}
