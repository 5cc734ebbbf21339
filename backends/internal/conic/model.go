package conic

// This file writes the problem at given parameters in the form that the method solves:
//
//	minimise    cost·x + offset + Σ curves
//	subject to  a·x − curve >= rhs  or  a·x = rhs   for each row
//	            coef·x[col] + constant              for each member, in the orthant or a second-order cone
//
// Fixed columns are left out, and so are the rows that they empty. A cone with a fixed y is a smooth function of
// one column. It joins the objective if its u is only a cost, and is a row otherwise. The exception is a square
// in a row, which like one with a variable y is the second-order cone ‖(2v, u − y)‖ <= u + y.

import (
	"math"
	"slices"

	"cpsl/internal/problem"
)

type model struct {
	cost, lower, upper []float64
	source             []int32 // the problem's column, or problem.None
	offset             float64

	rows         problem.Matrix
	rhs          []float64
	origins      []origin
	inequalities int // the first rows

	curves []curve
	// members has a slot for each inequality, then the bounds, then the members of each of the cones.
	members []member
	orthant int
	cones   []span
	solved  []bool // by part: it is in the model
}

// origin is the side of one of the problem's rows that a row stands for; sign is 0 for any other row.
type origin struct {
	row  int32
	sign float64
}

// curve is the term weight·y·f(x[col]/y) of the objective, or its negative in a row.
type curve struct {
	problem.Cone
	cone, col, row int32
	weight, y      float64
}

// isRotated reports whether a cone is the second-order cone v² <= u·y.
func isRotated(c *problem.Cone) bool { return c.Curve.IsSquare() }

type member struct {
	col            int32 // or problem.None
	cone           int32 // whose v it is, or problem.None
	coef, constant float64
}

// span is the members of a second-order cone, of which the first bounds the norm of the others.
type span struct {
	from, to int
	square   int32 // the problem's cone that it stands for, or problem.None for a norm
}

// narrowest is the width, against its ends, below which a column counts as fixed.
const narrowest = 1e-12

// reducer builds a model.
type reducer struct {
	*Structure
	*model
	lower, upper []float64 // by the problem's columns
	place        []int32   // of each in the model, or problem.None
	pending      []member
	tied         problem.Matrix // the equalities that define the members of rotated cones
	tiedTo       []float64
}

// dropped marks a column whose value follows from the others.
const dropped = -2

// reduce returns the model within a box, and the values of the fixed columns in x.
func (s *Structure) reduce(box *Box, x []float64, forcing bool) *model {
	r := &reducer{Structure: s, model: &model{offset: s.Offset}, lower: slices.Clone(box.Lower), upper: slices.Clone(box.Upper), place: make([]int32, len(x))}
	if forcing && !r.force() {
		copy(r.lower, box.Lower)
		copy(r.upper, box.Upper)
	}
	r.narrow()
	for col := range x {
		switch x[col] = 0; {
		case r.place[col] == dropped:
		case r.isFixed(int32(col)):
			x[col], r.place[col] = r.lower[col], problem.None
			r.offset += s.Cost[col] * x[col]
		default:
			r.place[col] = r.addColumn(int32(col), s.Cost[col], r.lower[col], r.upper[col])
		}
	}
	r.addRows(x, false)
	for _, p := range s.parts {
		before := len(r.cones) + len(r.curves)
		if p.weights != nil {
			r.addNorm(p, x)
		} else {
			r.addCone(p.cones[0], x)
		}
		r.solved = append(r.solved, len(r.cones)+len(r.curves) > before)
	}
	r.inequalities = len(r.rhs)
	r.addRows(x, true)
	for row, rhs := range r.tiedTo {
		r.rows.AppendRow(r.tied.Row(row))
		r.rhs, r.origins = append(r.rhs, rhs), append(r.origins, origin{})
	}
	r.addMembers()
	return r.model
}

func (r *reducer) isFixed(col int32) bool {
	return col == problem.None || r.upper[col]-r.lower[col] <= narrowest*math.Abs(r.lower[col]) && isFinite(r.lower[col])
}

func (r *reducer) fixedY(c *problem.Cone) float64 {
	if c.Y == problem.None {
		return 1
	}
	return r.lower[c.Y]
}

// narrow takes into the bounds what the cones say where their columns are fixed, and marks the u that are not needed.
func (r *reducer) narrow() {
	for _, p := range r.parts {
		c := &r.Cones[p.cones[0]]
		if p.weights != nil {
			length, constant := 0.0, true
			for k, cone := range p.cones {
				v := r.Cones[cone].V
				r.place[r.Cones[cone].U] = dropped
				if constant = constant && r.isFixed(v); constant {
					length = math.Hypot(length, math.Sqrt(p.weights[k])*r.lower[v])
				}
			}
			if constant {
				r.lower[c.Y] = max(r.lower[c.Y], length)
			}
			continue
		}
		if !r.isFixed(c.Y) {
			continue
		}
		y, least, most := r.fixedY(c), 0.0, 0.0
		if y > 0 {
			least, most = c.Curve.Domain()
		}
		r.upper[c.V] = max(min(r.upper[c.V], y*most), r.lower[c.V])
		r.lower[c.V] = min(max(r.lower[c.V], y*least), r.upper[c.V])
		switch {
		case r.isFixed(c.V):
			r.lower[c.U] = max(r.lower[c.U], c.Curve.Perspective(r.lower[c.V], y))
			if r.isCostOnly(c.U) {
				r.upper[c.U] = r.lower[c.U]
			}
		case r.isCostOnly(c.U) && r.lower[c.U] <= y*c.Curve.Least(r.lower[c.V]/y, r.upper[c.V]/y):
			r.place[c.U] = dropped
		}
	}
}

func (r *reducer) isCostOnly(u int32) bool {
	return r.uses[u] == 1 && r.Cost[u] > 0 && !isFinite(r.upper[u])
}

func (r *reducer) addColumn(source int32, cost, lower, upper float64) int32 {
	m := r.model
	m.source, m.cost, m.lower, m.upper = append(m.source, source), append(m.cost, cost), append(m.lower, lower), append(m.upper, upper)
	return int32(len(m.cost) - 1)
}

// addRows adds the equalities or the inequalities.
func (r *reducer) addRows(x []float64, equalities bool) {
	for _, row := range r.General {
		lower, upper := r.RowLower[row], r.RowUpper[row]
		if lower == upper != equalities {
			continue
		}
		cols, coefs := r.Rows.Row(int(row))
		for side, rhs := range [2]float64{lower, -upper} {
			if !isFinite(rhs) || equalities && side == 1 {
				continue
			}
			sign, from := float64(1-2*side), len(r.rows.Index)
			for k, col := range cols {
				if r.place[col] >= 0 {
					r.rows.Add(r.place[col], sign*coefs[k])
				} else {
					rhs -= sign * coefs[k] * x[col]
				}
			}
			if len(r.rows.Index) > from {
				r.endRow(rhs, origin{row, sign})
			}
		}
	}
}

func (r *reducer) endRow(rhs float64, o origin) {
	r.rows.EndRow()
	r.rhs, r.origins = append(r.rhs, rhs), append(r.origins, o)
}

// memberOf returns coef times one of the problem's columns.
func (r *reducer) memberOf(col, cone int32, coef float64, x []float64) member {
	if r.place[col] < 0 {
		return member{problem.None, cone, 0, coef * x[col]}
	}
	return member{r.place[col], cone, coef, 0}
}

func (r *reducer) addNorm(p part, x []float64) {
	from, varies := len(r.pending), false
	r.pending = append(r.pending, r.memberOf(r.Cones[p.cones[0]].Y, problem.None, 1, x))
	for k, cone := range p.cones {
		if m := r.memberOf(r.Cones[cone].V, cone, math.Sqrt(p.weights[k]), x); m.col != problem.None || m.constant != 0 {
			r.pending, varies = append(r.pending, m), varies || m.col != problem.None
		}
	}
	if !varies {
		r.pending = r.pending[:from]
		return
	}
	r.cones = append(r.cones, span{from, len(r.pending), problem.None})
}

func (r *reducer) addCone(cone int32, x []float64) {
	c := &r.Cones[cone]
	switch v, u := r.place[c.V], r.place[c.U]; {
	case r.isFixed(c.Y) && v < 0:
	case u == dropped:
		r.curves = append(r.curves, curve{*c, cone, v, problem.Objective, r.Cost[c.U], r.fixedY(c)})
	case isRotated(c):
		r.addRotated(cone, x)
	default:
		r.curves = append(r.curves, curve{*c, cone, v, int32(len(r.rhs)), 1, r.fixedY(c)})
		if u >= 0 {
			r.rows.Add(u, 1)
		}
		r.endRow(-x[c.U], origin{})
	}
}

// addRotated adds v² <= u·y as ‖(2v, u/k − k·y)‖ <= u/k + k·y, where k is the expected v/y.
func (r *reducer) addRotated(cone int32, x []float64) {
	c := &r.Cones[cone]
	u, y := r.memberOf(c.U, problem.None, 1/c.Scale, x), member{problem.None, problem.None, 0, c.Scale}
	if c.Y != problem.None {
		y = r.memberOf(c.Y, problem.None, c.Scale, x)
	}
	from := len(r.pending)
	for _, sign := range [2]float64{1, -1} {
		both := member{u.col, problem.None, u.coef, u.constant + sign*y.constant}
		if u.col == problem.None {
			both.col, both.coef = y.col, sign*y.coef
		} else if y.col != problem.None {
			both.col, both.coef = r.addColumn(problem.None, 0, math.Inf(-1), math.Inf(1)), 1
			r.tied.AppendRow([]int32{u.col, y.col, both.col}, []float64{u.coef, sign * y.coef, -1})
			r.tiedTo = append(r.tiedTo, 0)
		}
		r.pending = append(r.pending, both)
	}
	r.pending = append(r.pending, r.memberOf(c.V, cone, 2, x))
	r.cones = append(r.cones, span{from, len(r.pending), cone})
}

func (r *reducer) addMembers() {
	m := r.model
	implied := make([]bool, len(m.cost)) // the lower bound of a norm's t
	for _, c := range m.cones {
		if head := r.pending[c.from]; head.col != problem.None && head.constant == 0 && head.coef > 0 {
			implied[head.col] = m.lower[head.col] <= 0
		}
	}
	for _, c := range m.curves {
		implied[c.col] = false
	}
	m.members = make([]member, m.inequalities, m.inequalities+2*len(m.cost)+len(r.pending))
	for col := range int32(len(m.cost)) {
		if isFinite(m.lower[col]) && !implied[col] {
			m.members = append(m.members, member{col, problem.None, 1, -m.lower[col]})
		}
		if isFinite(m.upper[col]) {
			m.members = append(m.members, member{col, problem.None, -1, m.upper[col]})
		}
	}
	m.orthant = len(m.members)
	m.members = append(m.members, r.pending...)
	for k := range m.cones {
		m.cones[k].from, m.cones[k].to = m.cones[k].from+m.orthant, m.cones[k].to+m.orthant
	}
}

func (m member) at(x []float64) float64 {
	if m.col == problem.None {
		return m.constant
	}
	return m.coef*x[m.col] + m.constant
}

// ratio returns v/y, inside the curve's domain whatever the rounding.
func (c *curve) ratio(v float64) float64 {
	const inset = 0x1p-50
	ratio := v / c.y
	if lower, upper := c.Curve.Domain(); ratio <= lower {
		return lower + inset*max(math.Abs(lower), inset*c.Scale)
	} else if ratio >= upper {
		return upper - inset*max(math.Abs(upper), inset*c.Scale)
	}
	return ratio
}
