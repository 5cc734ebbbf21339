package presolve

// Dual bounds. Take a column whose cost does not rise as it falls. Each side that its fall could break holds for
// certain once the column has some value, whatever the others are in their box. Above the largest of these
// values the column is of no use, so it can be lowered to that at no cost. If no side asks for anything, it falls
// to its lower bound, which is dual fixing. The same holds the other way up. This is what shrinks most big Ms:
// a shipment never needs to exceed the demand that it meets.
//
// A convex term does not rise while its argument moves towards the curve's lowest point, so it asks what the
// row "argument = lowest point" would.
//
// All columns move at once. A side in which some helping column has moved holds by that column alone, and any
// other side has only gained.

import (
	"math"
	"math/bits"

	"cpsl/internal/problem"
)

// clamp is a dual bound: direction·x[col] <= reach.
type clamp struct {
	col              int32
	direction, reach float64
}

// columnSet numbers some of the columns, in a quarter of a byte for each of all.
type columnSet struct {
	members []int32
	words   []uint64
	before  []int32 // the members in earlier words
}

// newColumnSet takes members that rise.
func newColumnSet(numCols int, members []int32) *columnSet {
	s := &columnSet{members: members, words: make([]uint64, numCols/64+1), before: make([]int32, numCols/64+1)}
	for k, col := range members {
		if s.words[col/64] == 0 {
			s.before[col/64] = int32(k)
		}
		s.words[col/64] |= 1 << (col % 64)
	}
	return s
}

// find returns a column's place among the members, or -1.
func (s *columnSet) find(col int32) int {
	word, bit := s.words[uint32(col)/64], uint64(1)<<(uint32(col)%64)
	if word&bit == 0 {
		return -1
	}
	return int(s.before[uint32(col)/64]) + bits.OnesCount64(word&(bit-1))
}

// movableColumns returns those that may have a dual bound. An equality asks for all that it allows.
func (v *view) movableColumns() *columnSet {
	var members []int32
	for col, c := range v.cols {
		if c.role&(inEquality|deviates|opaque) == 0 && v.Lower[col] < v.Upper[col] {
			members = append(members, int32(col))
		}
	}
	return newColumnSet(v.NumCols(), members)
}

// demands holds, for each movable column x, the most that anything asks of x and of −x.
type demands struct {
	*columnSet
	asked [][2]float64
}

func directionIndex(direction float64) int { return int(math.Float64bits(direction) >> 63) }

// ask records what the helping terms need so that the excess r of sign·(coefs·x) vanishes.
func (d *demands) ask(b *box, cols []int32, coefs []float64, sign float64, excess func() room) {
	var r room
	computed := false
	for k, col := range cols {
		at := d.find(col)
		if at < 0 {
			continue
		}
		help := -sign * coefs[k]
		asked := &d.asked[at][directionIndex(help)]
		if *asked >= b.reach(col, help) {
			continue
		}
		if !computed {
			r, computed = excess(), true
		}
		*asked = max(*asked, divUp(r.leaves(help, b.end(col, help)), math.Abs(help)))
	}
}

// demandsOn returns what the rows, the convex terms and the costs ask of the columns, within a box.
func (v *view) demandsOn(movable *columnSet, b *box) *demands {
	d := &demands{movable, make([][2]float64, len(movable.members))}
	for at, col := range movable.members {
		d.asked[at] = [2]float64{-inf, -inf}
		if v.Cost[col] != 0 {
			d.asked[at][directionIndex(-v.Cost[col])] = inf
		}
		if v.has(col, isGate) {
			d.asked[at][0] = max(d.asked[at][0], 1)
		}
		if y := v.gate(col); y != problem.None {
			d.asked[at][1] = max(d.asked[at][1], -b.lower[y])
		}
	}
	for row := range v.otherRows() {
		cols, coefs := v.Rows.Row(row)
		for _, s := range v.sides(row) {
			if s.exists() && v.RowLower[row] != v.RowUpper[row] {
				d.ask(b, cols, coefs, s.sign, func() room { return v.excess(b, s) })
			}
		}
	}
	for k := range v.Convex {
		term := &v.Convex[k]
		lowest := term.Curve.At(0)
		for _, sign := range [2]float64{1, -1} {
			if sign*lowest == inf {
				continue
			}
			d.ask(b, term.Cols, term.Coefs, sign, func() room {
				r := b.room(term.Cols, term.Coefs, -sign, sign*term.Constant)
				r.widen(-sign * lowest)
				return r
			})
		}
	}
	return d
}

// dualBounds reports whether its bounds may lower what some row asks of another column.
func (g *propagation) dualBounds(movable *columnSet) (more bool) {
	if len(movable.members) == 0 {
		return false
	}
	d := g.demandsOn(movable, g.box)
	for at, col := range movable.members {
		asked := d.asked[at]
		if g.Integer[col] {
			asked = [2]float64{math.Ceil(asked[0]), math.Ceil(asked[1])}
		}
		// Where any value between two will do, the one nearest to 0 is taken.
		if from, to := max(asked[0], g.lower[col]), min(-asked[1], g.upper[col]); from <= to && from < inf && to > -inf {
			value := min(max(0, from), to)
			asked = [2]float64{value, -value}
		}
		for k, direction := range [2]float64{1, -1} {
			if finite(max(asked[k], -g.reach(col, -direction))) && g.limit(col, direction, asked[k]) {
				if more = more || g.locks(col, direction) > 0; g.record {
					g.clamps = append(g.clamps, clamp{col, direction, g.reach(col, direction)})
				}
			}
		}
	}
	return more
}
