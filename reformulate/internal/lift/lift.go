// Package lift replaces convex terms by columns of their own, which cones or rows hold above the curves.
//
// A term w·g(a·x + c) becomes w·u with the cone u >= h(v), where v is the one column of the argument or else a new
// one for a·x, and h is g as a function of v. With a binary y whose perspective is proved, it becomes
// w·u + w·h(0) with the cone u >= y·(h(v/y) − h(0)). A polyline gets one row for each piece in place of the cone,
// or one column for each (fills.go).
//
// A square keeps its shape, so that its cone is a second-order cone as it stands: the constant goes into v, as
// a·x + c·y, and the term is w·u + w·c²·(1 − y).
package lift

import (
	"math"
	"slices"

	"cpsl/internal/problem"
	"cpsl/internal/problem/extend"
	"cpsl/reformulate/internal/bounds"
	"cpsl/reformulate/internal/build"
)

// Room estimates what Terms appends to a problem. It is an upper bound unless there are polylines.
func Room(p *problem.Problem) build.Room {
	room := build.Room{Cols: 2 * len(p.Convex), Rows: len(p.Convex)}
	for k := range p.Convex {
		room.Nonzeros += len(p.Convex[k].Cols) + 2
	}
	return room
}

// Options say which terms to lift, and how.
type Options struct {
	// Binaries holds for each term the binary of its perspective, or None. Terms that have one are lifted.
	Binaries []int32
	// Also, unless nil, picks the other terms to lift.
	Also func(*problem.ConvexTerm) bool
	// Fills asks for the fewest rows: one for a polyline of a sum without a perspective, none for one of a binary.
	Fills bool
	// Owned says that the problem's arrays are nobody else's, so that they may be changed in place.
	Owned bool
}

// form is what a term becomes.
type form uint8

const (
	secondOrder form = iota // a cone of the square
	curved                  // a cone of another curve
	polyline                // rows
	segment                 // a linear term, and bounds: a polyline of one piece
	filled                  // one row, and a column for each piece
	chord                   // a linear term in the binary
)

func formOf(curve problem.Curve) form {
	if curve.IsSquare() {
		return secondOrder
	}
	if curve.Formula().Kind != problem.PolylineKind {
		return curved
	}
	if slopes, _ := curve.Pieces(); len(slopes) > 1 {
		return polyline
	}
	return segment
}

// lifted is a term on its way to a cone.
type lifted struct {
	*problem.ConvexTerm
	y int32
}

// isBare reports whether the term's own variable can be the v of its cone.
func (t lifted) isBare() bool {
	return len(t.Cols) == 1 && t.Cols[0] != t.y && (t.Constant == 0 || formOf(t.Curve) != secondOrder)
}

// group is the terms of one piece of the model that have the same owner and form.
type group struct {
	form  form
	terms []lifted
}

func (g group) changesRows() bool {
	return g.form >= polyline || slices.ContainsFunc(g.terms, func(t lifted) bool { return t.Row != problem.Objective || !t.isBare() })
}

type lifter struct {
	in, out *problem.Problem
	names   *build.Namer
	merger  build.Merger
	newRows problem.Matrix
	added   map[int32]*build.Linear // by row: what stands for its terms
	atZero  map[int32]float64       // by row: the constant that its curves give up
	uses    []use                   // by new cone
}

// use is where the u of a cone stands, and with which coefficient.
type use struct {
	row    int32
	weight float64
}

// Terms returns the problem with some or all of its terms lifted. Every column and row keeps its index.
func Terms(p *problem.Problem, o Options) *problem.Problem {
	groups, kept := groupTerms(p, o)
	if len(groups) == 0 {
		return p
	}
	out := *p
	out.Convex = kept
	if room := Room(p); !o.Owned {
		out.Lower, out.Upper = build.Extended(p.Lower, p.NumCols(), room.Cols), build.Extended(p.Upper, p.NumCols(), room.Cols)
		out.Cost, out.Integer = build.Extended(p.Cost, p.NumCols(), room.Cols), build.Extended(p.Integer, p.NumCols(), room.Cols)
		if slices.ContainsFunc(groups, group.changesRows) {
			out.RowLower, out.RowUpper = build.Extended(p.RowLower, p.NumRows(), room.Rows), build.Extended(p.RowUpper, p.NumRows(), room.Rows)
		}
	}
	out.Variables, out.Constraints = slices.Clip(p.Variables), slices.Clip(p.Constraints)
	out.Cones = slices.Grow(slices.Clip(p.Cones), len(p.Convex)-len(kept))
	l := &lifter{in: p, out: &out, names: build.NewNamer(&out), added: map[int32]*build.Linear{}, atZero: map[int32]float64{}}
	for _, g := range groups {
		switch g.form {
		case filled:
			l.writeFills(g)
		case chord:
			l.writeChords(g)
		default:
			l.liftGroup(g)
		}
	}
	for row, constant := range l.atZero {
		out.RowUpper[row] = build.Difference(out.RowUpper[row], constant)
	}
	l.writeRows(o.Owned)
	if cones := out.Cones[len(p.Cones):]; len(cones) > 0 {
		estimateScales(&out, cones, l.uses)
		normalise(&out, cones, l.uses)
	}
	return &out
}

// groupTerms returns the terms to lift, and those that stay.
func groupTerms(p *problem.Problem, o Options) (groups []group, kept []problem.ConvexTerm) {
	type key struct {
		origin *problem.Origin
		owner  int // the first row of the family
		form   form
	}
	places := map[key]int{}
	for k := range p.Convex {
		term := lifted{&p.Convex[k], problem.None}
		if o.Binaries != nil {
			term.y = o.Binaries[k]
		}
		if term.y == problem.None && (o.Also == nil || !o.Also(term.ConvexTerm)) {
			kept = append(kept, *term.ConvexTerm)
			continue
		}
		id := key{term.Origin, problem.Objective, formOf(term.Curve)}
		switch {
		case !o.Fills || id.form != polyline || term.isBare():
		case term.y == problem.None:
			id.form = filled
		case term.isChord():
			id.form = chord
		}
		if term.Row != problem.Objective {
			owner, _ := p.Constraints.Find(int(term.Row))
			id.owner = owner.First
		}
		place, seen := places[id]
		if !seen {
			place, places[id], groups = len(groups), len(groups), append(groups, group{form: id.form})
		}
		groups[place].terms = append(groups[place].terms, term)
	}
	return groups, kept
}

// liftGroup makes the columns u and v of a group, the rows that define v, and its cones or rows.
func (l *lifter) liftGroup(g group) {
	out := l.out
	firstU := int32(out.NumCols())
	if g.form != segment {
		suffix := ".term"
		if g.form == secondOrder {
			suffix = ".square"
		}
		l.addFamily(&out.Variables, suffix, g, g.terms, nil)
		for range g.terms {
			extend.Col(out, 0, math.Inf(1))
		}
	}
	if affine := slices.DeleteFunc(slices.Clone(g.terms), lifted.isBare); len(affine) > 0 {
		l.addFamily(&out.Variables, ".base", g, affine, nil)
		l.addFamily(&out.Constraints, ".define", g, affine, nil)
	}
	var linear []problem.Cone
	for k, term := range g.terms {
		cone, weight := problem.Cone{U: firstU + int32(k), Y: term.y}, term.Weight
		if g.form == secondOrder {
			cone.V, weight = l.squareBase(term)
		} else {
			cone.V, cone.Curve = l.curveBase(term)
		}
		if g.form == curved || g.form == polyline {
			l.boundBelow(cone)
		}
		if g.form != segment {
			l.addTerm(term.Row, cone.U, weight)
		}
		if g.form >= polyline {
			linear = append(linear, cone)
			continue
		}
		if g.form == secondOrder {
			l.keepSquareAtZero(term)
		}
		out.Cones, l.uses = append(out.Cones, cone), append(l.uses, use{term.Row, weight})
	}
	if len(linear) > 0 {
		l.writePieces(g, linear)
	}
}

// addFamily names the next columns or rows, one for each of some terms of a group. numbers may be nil.
func (l *lifter) addFamily(list *problem.Families, suffix string, g group, terms []lifted, numbers []int) {
	owner, _ := build.OwnerOf(l.in, int(terms[0].Row))
	origin := owner.Origin
	if terms[0].Origin != nil {
		origin = *terms[0].Origin
	}
	sources := make([]build.Source, len(terms))
	for k, term := range terms {
		sources[k] = build.Source{Member: int(term.Row) - owner.First, Cols: term.Cols}
		if numbers != nil {
			sources[k].Number = numbers[k]
		}
	}
	l.names.AddFamily(list, owner.Name+suffix, len(terms), l.names.Axes(owner, sources, g.form == secondOrder), origin)
}

// squareBase returns the v of a square, and the weight of its u.
func (l *lifter) squareBase(term lifted) (v int32, weight float64) {
	if term.isBare() {
		return term.Cols[0], term.Curve.Reweighted(term.Weight, term.Coefs[0])
	}
	terms := build.Linear{Cols: term.Cols, Coefs: term.Coefs}
	if term.y == problem.None || term.Constant == 0 {
		return l.define(terms, 1, term.Constant), term.Weight
	}
	return l.define(l.merger.Merge(l.in.NumCols(), terms, build.Linear{Cols: []int32{term.y}, Coefs: []float64{term.Constant}}), 1, 0), term.Weight
}

// keepSquareAtZero adds the value that a square has where its binary is 0.
func (l *lifter) keepSquareAtZero(term lifted) {
	if atZero := term.Curve.Reweighted(term.Weight, term.Constant); term.y != problem.None && atZero != 0 {
		l.addTerm(term.Row, term.y, -atZero)
		if term.Row == problem.Objective {
			l.out.Offset += atZero
		} else {
			l.out.RowUpper[term.Row] -= atZero
		}
	}
}

// curveBase returns the v of a term and its curve as a function of v, and keeps v within the curve's domain.
func (l *lifter) curveBase(term lifted) (v int32, curve problem.Curve) {
	step := 1.0
	if term.isBare() {
		v, step = term.Cols[0], term.Coefs[0]
	} else {
		if _, most := bounds.Declared(l.in).Range(term.Cols, term.Coefs, 0); most <= 0 {
			step = -1 // v is a load, and not its negative
		}
		v = l.define(build.Linear{Cols: term.Cols, Coefs: term.Coefs}, step, 0)
	}
	curve = term.Curve.Along(term.Constant, step)
	if term.y != problem.None {
		l.addConstant(term.Row, term.Weight*curve.Value(0))
		curve = curve.Centred()
	}
	lower, upper := curve.Domain()
	if l.out.Integer[v] {
		lower, upper = firstWhole(curve, lower, 1), firstWhole(curve, upper, -1)
	}
	l.out.Lower[v], l.out.Upper[v] = max(l.out.Lower[v], lower+0), min(l.out.Upper[v], upper+0)
	return v, curve
}

// wholeSlack is the distance from a whole number at which the end of a domain is taken for that number.
const wholeSlack = 1e-9

// firstWhole returns the first whole number, from an end of the domain inwards, that is not at a pole.
func firstWhole(curve problem.Curve, end, inwards float64) float64 {
	whole := inwards * math.Ceil(inwards*end-wholeSlack)
	if math.Abs(whole-end) <= wholeSlack && math.IsInf(curve.Value(end), 1) {
		return whole + inwards
	}
	return whole
}

// boundBelow gives u the least value of the curve, which its perspective is never under.
func (l *lifter) boundBelow(cone problem.Cone) {
	out := l.out
	if out.Lower[cone.U] = cone.Curve.Least(out.Lower[cone.V], out.Upper[cone.V]); math.IsInf(out.Lower[cone.U], 1) {
		out.Lower[cone.U], out.Upper[cone.U] = 1, 0 // the term is nowhere finite
	}
}

// define makes the column v = sign·terms + constant.
func (l *lifter) define(terms build.Linear, sign, constant float64) int32 {
	least, most := bounds.Declared(l.in).Range(terms.Cols, terms.Coefs, constant)
	if sign < 0 {
		least, most = 0-most, 0-least
	}
	for k, col := range terms.Cols {
		l.newRows.Add(col, -sign*terms.Coefs[k])
	}
	v := extend.Col(l.out, least, most)
	l.newRows.Add(v, 1)
	l.endRow(constant, constant)
	return v
}

func (l *lifter) endRow(lower, upper float64) {
	l.newRows.EndRow()
	l.out.RowLower, l.out.RowUpper = append(l.out.RowLower, lower), append(l.out.RowUpper, upper)
}

func (l *lifter) addTerm(row, col int32, coef float64) {
	if row == problem.Objective {
		l.out.Cost[col] += coef
		return
	}
	if l.added[row] == nil {
		l.added[row] = &build.Linear{}
	}
	l.added[row].Add(col, coef)
}

func (l *lifter) addConstant(row int32, constant float64) {
	if row == problem.Objective {
		l.out.Offset = build.Difference(l.out.Offset, -constant)
	} else {
		l.atZero[row] += constant
	}
}

// writeRows makes the matrix, and copies it only if it has to.
func (l *lifter) writeRows(owned bool) {
	in, rows := &l.in.Rows, &l.out.Rows
	if len(l.added) > 0 || !owned && l.newRows.Len() > 0 {
		size := len(in.Index) + len(l.newRows.Index) + 2*len(l.in.Convex)
		*rows = problem.Matrix{Start: make([]int, 1, l.out.NumRows()+1), Index: make([]int32, 0, size), Value: make([]float64, 0, size)}
		var terms build.Linear
		for row := range in.Len() {
			terms.Cols, terms.Coefs = in.Row(row)
			if added := l.added[int32(row)]; added != nil {
				terms = l.merger.Merge(l.out.NumCols(), terms, *added)
			}
			rows.AppendRow(terms.Cols, terms.Coefs)
		}
	}
	for row := range l.newRows.Len() {
		rows.AppendRow(l.newRows.Row(row))
	}
}
