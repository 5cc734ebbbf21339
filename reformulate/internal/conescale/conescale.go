// Package conescale brings the variables of each cone near 1.
//
// Solvers hold a cone v² <= u·y to an absolute tolerance, and bound it by products of its variables. With v near
// 600, u is near 360,000, and SCIP's bound stalls far below the optimum. With s the power of two nearest to the
// cone's Scale, the substitution v = s·v', u = s²·u' gives v'² <= u'·y, and changes no digit of any number.
//
// A derived column that only this cone has is rescaled where it stands. Any other keeps its units, and gets a
// scaled copy and a row that ties the two.
package conescale

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
)

// maxExponent keeps s² within the coefficients that solvers take: they drop those under 1e-9, and refuse 1e15.
const maxExponent = 14

// Factor returns the s of a cone. It is 1 for a curve other than the square.
func Factor(cone problem.Cone) float64 {
	if !cone.Curve.IsSquare() {
		return 1
	}
	return math.Exp2(min(max(math.Round(math.Log2(cone.Scale)), -maxExponent), maxExponent))
}

// Apply returns the problem with its second-order cones scaled, none of which has one column twice. A column of p is
// that of the result times its entry in units, where it has one. If owned, the arrays of p are nobody else's: they
// are changed in place and appended to, so p is of no use afterwards.
func Apply(p *problem.Problem, owned bool) (scaled *problem.Problem, units map[int32]float64) {
	if len(p.Cones) == 0 {
		return p, nil
	}
	uses := map[int32]int{}
	for _, cone := range p.Cones {
		uses[cone.V]++
		uses[cone.U]++
		uses[cone.Y]++
	}
	for _, square := range p.Convex {
		for _, col := range square.Cols {
			uses[col]++
		}
	}
	q := extend.Copy(p)
	if owned {
		*q = *p
	}
	q.Cones = slices.Clone(p.Cones)
	inPlace := map[int32]float64{}
	scale := func(suffix string, power float64, place func(*problem.Cone) *int32) {
		var cols, like []int32
		var factors []float64
		for k := range q.Cones {
			col, factor := place(&q.Cones[k]), math.Pow(Factor(p.Cones[k]), power)
			switch family, _ := p.Variables.Find(int(*col)); {
			case factor == 1 && *col != p.Cones[k].Y:
			case family.Derived && uses[*col] == 1 && !p.Integer[*col]:
				inPlace[*col] = factor
			default:
				cols, like, factors = append(cols, *col), append(like, p.Cones[k].U), append(factors, factor)
				*col = int32(q.NumCols() + len(cols) - 1)
			}
		}
		extend.Multiples(q, cols, like, factors, suffix)
	}
	scale("root", 1, func(cone *problem.Cone) *int32 { return &cone.V })
	scale("scaled", 2, func(cone *problem.Cone) *int32 { return &cone.U })
	for k := range q.Cones {
		q.Cones[k].Scale /= Factor(p.Cones[k])
	}
	if !owned && len(inPlace) > 0 && q.NumCols() == p.NumCols() { // nothing was appended, so p shares the arrays
		q.Lower, q.Upper, q.Cost = slices.Clone(q.Lower), slices.Clone(q.Upper), slices.Clone(q.Cost)
		q.Rows.Value = slices.Clone(q.Rows.Value)
	}
	rescale(q, inPlace)
	return q, inPlace
}

// rescale substitutes factor·x for some columns x of q.
func rescale(q *problem.Problem, factors map[int32]float64) {
	if len(factors) == 0 {
		return
	}
	first := int32(q.NumCols())
	for col, factor := range factors {
		q.Lower[col] /= factor
		q.Upper[col] /= factor
		q.Cost[col] *= factor
		first = min(first, col)
	}
	for k, col := range q.Rows.Index {
		if col < first {
			continue
		}
		if factor, found := factors[col]; found {
			q.Rows.Value[k] *= factor
		}
	}
}
