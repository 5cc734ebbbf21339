// Package secondorder writes the cone of a rational power as rotated second-order cones.
//
// With g(r) = f(shift + stretch·r) − base, the cone u >= y·g(v/y) is b >= y·f(a/y) for a = shift·y + stretch·v and
// b = u + base·y. For the power n/d that bounds a number by a geometric mean:
//
//	n/d > 1       |a|^n <= b^d · y^(n−d)
//	0 < n/d < 1   (−b)^d <= a^n · y^(d−n)
//	n/d < 0       y^(d−n) <= b^d · a^(−n)
//
// Multiplying both sides by the left one makes the exponent a power of two. Then the factors with an odd exponent
// are paired off by cones z² <= s·t, and all exponents are halved, until one cone is left (Ben-Tal and Nemirovski).
// a and b count in units that bring them near 1 at the cone's scale.
package secondorder

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

var infinity = math.Inf(1)

// Apply returns the problem with second-order cones for each other cone that has such a form.
func Apply(p *problem.Problem) *problem.Problem {
	rewritten := func(cone problem.Cone) bool { return !cone.Curve.IsSquare() && cone.Curve.IsRationalPower() }
	if !slices.ContainsFunc(p.Cones, rewritten) {
		return p
	}
	w := &writer{out: extend.Copy(p)}
	w.out.Cones, w.names = nil, build.NewNamer(w.out)
	for _, cone := range p.Cones {
		if !rewritten(cone) {
			w.out.Cones = append(w.out.Cones, cone)
			continue
		}
		owner, member := p.Variables.Find(int(cone.U))
		if owner != w.owner {
			w.name()
		}
		w.owner, w.member, w.firstCol, w.firstRow = owner, member, len(w.cols), len(w.rows)
		w.write(cone)
	}
	w.name()
	return w.out
}

type writer struct {
	out   *problem.Problem
	names *build.Namer

	// What is added is named after the family of the cone's u.
	owner              *problem.Family
	member             int
	cols, rows         []build.Source
	firstCol, firstRow int     // those of the current cone
	spare              []int32 // its new columns that are no cone's u yet
}

func (w *writer) name() {
	if len(w.cols) > 0 {
		w.names.AddFamily(&w.out.Variables, w.owner.Name+".factor", len(w.cols), w.names.Axes(w.owner, w.cols, false), w.owner.Origin)
		w.names.AddFamily(&w.out.Constraints, w.owner.Name+".link", len(w.rows), w.names.Axes(w.owner, w.rows, false), w.owner.Origin)
		w.cols, w.rows = nil, nil
	}
}

func (w *writer) col(lower, upper float64) int32 {
	col := extend.Col(w.out, lower, upper)
	w.cols, w.spare = append(w.cols, build.Source{Member: w.member, Number: len(w.cols) - w.firstCol + 1}), append(w.spare, col)
	return col
}

// tie writes the row unit·col − (coef·x + constant·y), between 0 and upper. y may be None.
func (w *writer) tie(col int32, unit float64, x int32, coef float64, y int32, constant, upper float64) {
	rows := &w.out.Rows
	rows.Add(col, unit)
	rows.Add(x, -coef)
	if y != problem.None && constant != 0 {
		rows.Add(y, -constant)
		constant = 0
	}
	extend.Row(w.out, constant+0, constant+upper)
	w.rows = append(w.rows, build.Source{Member: w.member, Number: len(w.rows) - w.firstRow + 1})
}

// factor is a column, or None for 1, to a power.
type factor struct {
	col      int32
	exponent int
}

func (w *writer) write(cone problem.Cone) {
	out, f := w.out, cone.Curve.Formula()
	n, d := cone.Curve.Fraction()
	ratio := cone.Ladder(out.Lower[cone.V], out.Upper[cone.V], 1, 0)[0]
	size := math.Abs(f.Shift + f.Stretch*ratio)
	if n > d || size == 0 {
		size = max(size, math.Abs(f.Stretch)*cone.Scale)
	}
	unitA := math.Exp2(math.Round(math.Log2(size)))
	unitB := math.Pow(unitA, f.Exponent)
	w.spare = w.spare[:0]
	a, b := w.col(0, infinity), w.col(0, infinity)
	// The rows are in the units of v and of u.
	unit, step, start := unitA/math.Abs(f.Stretch), math.Copysign(1, f.Stretch), f.Shift/math.Abs(f.Stretch)
	least, _ := bounds.Declared(out).Range([]int32{cone.V}, []float64{step}, 0)
	if n > d && least+min(start, 0) < 0 { // a stands for its absolute value
		w.tie(a, unit, cone.V, step, cone.Y, start, infinity)
		w.tie(a, unit, cone.V, -step, cone.Y, -start, infinity)
	} else {
		w.tie(a, unit, cone.V, step, cone.Y, start, 0)
	}
	switch {
	case n > d:
		w.tie(b, -unitB, cone.U, -1, cone.Y, -f.Base, infinity)
		w.tower(a, factor{b, d}, factor{cone.Y, n - d})
	case n > 0:
		w.tie(b, unitB, cone.U, -1, cone.Y, -f.Base, infinity)
		w.tower(b, factor{a, n}, factor{cone.Y, d - n})
	default:
		w.tie(b, -unitB, cone.U, -1, cone.Y, -f.Base, infinity)
		w.tower(cone.Y, factor{b, d}, factor{a, -n})
	}
}

// tower bounds a column, or 1 for None, by the weighted geometric mean of two factors.
func (w *writer) tower(bounded int32, first, second factor) {
	total := 2
	for total < first.exponent+second.exponent {
		total *= 2
	}
	factors := []factor{first, second, {bounded, total - first.exponent - second.exponent}}
	for ; total > 1; total /= 2 {
		var odd []int32
		for k := range factors {
			if factors[k].exponent%2 == 1 {
				odd = append(odd, factors[k].col)
			}
			factors[k].exponent /= 2
		}
		for ; len(odd) > 0; odd = odd[2:] {
			mean := bounded
			if total > 2 {
				mean = w.col(0, infinity)
			} else if bounded == problem.None {
				mean = w.col(1, 1)
			}
			w.addCone(mean, odd[0], odd[1])
			factors = append(factors, factor{mean, 1})
		}
	}
}

// addCone adds v² <= s·t, with a u that no other cone has.
func (w *writer) addCone(v, s, t int32) {
	if s == problem.None || !slices.Contains(w.spare, s) && t != problem.None {
		s, t = t, s
	}
	if !slices.Contains(w.spare, s) {
		original := s
		s = w.col(0, infinity)
		w.tie(s, 1, original, 1, problem.None, 0, 0)
	}
	w.spare = slices.DeleteFunc(w.spare, func(col int32) bool { return col == s })
	w.out.Cones = append(w.out.Cones, problem.Cone{V: v, U: s, Y: t, Scale: 1})
}
