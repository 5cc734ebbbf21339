package reformulate

import (
	"encoding/binary"
	"math"
	"slices"

	"cpsl/internal/problem"
)

// roomForCones bounds what squaresToCones appends to a problem's columns, rows and nonzeros.
func roomForCones(p *problem.Problem) (cols, rows, nonzeros int) {
	for _, square := range p.Convex {
		nonzeros += len(square.Cols) + 2
	}
	return 2 * len(p.Convex), len(p.Convex), nonzeros
}

// lifted is a square on its way to a cone.
type lifted struct {
	*problem.ConvexTerm
	y int32
}

// isBare reports whether the square's own variable can be the v of its cone.
func (l lifted) isBare() bool { return len(l.Cols) == 1 && l.Constant == 0 && l.Cols[0] != l.y }

// lifter replaces squares by cones.
type lifter struct {
	in, out *problem.Problem
	names   *namer
	merger  merger
	defined problem.Matrix    // the rows that define a v
	added   map[int32]*linear // by row: the terms that stand for its squares
	weights []float64         // by new cone: the coefficient of u
	rows    []int32           // by new cone: the row of its square
}

// squaresToCones gives a cone to each square that has a proof, and with all set to the others too. If
// owned, the arrays of p are nobody else's, and are changed in place.
func squaresToCones(p *problem.Problem, verdicts []verdict, all, owned bool) *problem.Problem {
	out := *p
	out.Convex = nil
	type term struct {
		origin *problem.Origin
		owner  int // the first row of the family
	}
	var terms [][]lifted
	places := map[term]int{}
	for k := range p.Convex {
		square := lifted{&p.Convex[k], problem.None}
		if verdicts != nil && verdicts[k].proof != NoProof {
			square.y = verdicts[k].binary
		} else if !all {
			out.Convex = append(out.Convex, *square.ConvexTerm)
			continue
		}
		owner, _ := ownerOf(p, int(square.Row))
		id := term{square.Origin, owner.First}
		if _, seen := places[id]; !seen {
			places[id], terms = len(terms), append(terms, nil)
		}
		terms[places[id]] = append(terms[places[id]], square)
	}
	if len(terms) == 0 {
		return &out
	}

	if !owned {
		cols, rows, _ := roomForCones(p)
		out.Lower, out.Upper = extended(p.Lower, p.NumCols(), cols), extended(p.Upper, p.NumCols(), cols)
		out.Cost, out.Integer = extended(p.Cost, p.NumCols(), cols), extended(p.Integer, p.NumCols(), cols)
		if slices.ContainsFunc(terms, changesRows) {
			out.RowLower, out.RowUpper = extended(p.RowLower, p.NumRows(), rows), extended(p.RowUpper, p.NumRows(), rows)
		}
	}
	out.Variables, out.Constraints, out.Cones = slices.Clip(p.Variables), slices.Clip(p.Constraints), slices.Clip(p.Cones)
	l := &lifter{in: p, out: &out, names: newNamer(&out), added: map[int32]*linear{}}
	for _, squares := range terms {
		l.liftTerm(squares)
	}
	l.writeRows(owned)
	estimateScales(&out, out.Cones[len(p.Cones):], l.weights, l.rows)
	return &out
}

func changesRows(squares []lifted) bool {
	return slices.ContainsFunc(squares, func(s lifted) bool { return s.Row != problem.Objective || !s.isBare() })
}

// liftTerm makes the families u, v and define for the squares of one term of the model.
func (l *lifter) liftTerm(squares []lifted) {
	out := l.out
	owner, _ := ownerOf(l.in, int(squares[0].Row))
	origin := owner.Origin
	if squares[0].Origin != nil {
		origin = *squares[0].Origin
	}
	derive := func(list *problem.Families, suffix string, first, length int, axes []problem.Axis) {
		name := l.names.unique(owner.Name + suffix)
		*list = append(*list, problem.Family{Name: name, First: first, Len: length, Axes: axes, Derived: true, Origin: origin})
	}
	firstU := out.NumCols()
	derive(&out.Variables, ".square", firstU, len(squares), l.axesOf(squares, owner))
	for range squares {
		l.newCol(0, math.Inf(1))
	}
	if affine := slices.DeleteFunc(slices.Clone(squares), lifted.isBare); len(affine) > 0 {
		axes := l.axesOf(affine, owner)
		derive(&out.Variables, ".base", out.NumCols(), len(affine), axes)
		derive(&out.Constraints, ".define", out.NumRows(), len(affine), axes)
	}
	for k, square := range squares {
		cone, weight := problem.Cone{U: int32(firstU + k), Y: square.y}, square.Weight
		if square.isBare() {
			cone.V, weight = square.Cols[0], weight*square.Coefs[0]*square.Coefs[0]
		} else {
			cone.V = l.define(square)
		}
		l.addTerm(square.Row, cone.U, weight)
		if atZero := square.Weight * square.Constant * square.Constant; square.y != problem.None && atZero != 0 {
			l.addTerm(square.Row, square.y, -atZero)
			if square.Row == problem.Objective {
				out.Offset += atZero
			} else {
				out.RowUpper[square.Row] -= atZero
			}
		}
		out.Cones, l.weights, l.rows = append(out.Cones, cone), append(l.weights, weight), append(l.rows, square.Row)
	}
}

func (l *lifter) newCol(lower, upper float64) int32 {
	out := l.out
	out.Lower, out.Upper = append(out.Lower, lower), append(out.Upper, upper)
	out.Cost, out.Integer = append(out.Cost, 0), append(out.Integer, false)
	return int32(out.NumCols() - 1)
}

// define makes the column v = a·x + c, or a·x + c·y for a square with a binary.
func (l *lifter) define(square lifted) int32 {
	terms, constant := linear{square.Cols, square.Coefs}, square.Constant
	if square.y != problem.None && constant != 0 {
		terms, constant = l.merger.merge(l.in.NumCols(), terms, linear{[]int32{square.y}, []float64{constant}}), 0
	}
	least, most, declared := constant, constant, declaredBounds(l.in)
	for k, col := range terms.cols {
		least, most = least+declared.least(col, terms.coefs[k]), most+declared.most(col, terms.coefs[k])
		l.defined.Add(col, -terms.coefs[k])
	}
	v := l.newCol(least, most)
	l.defined.Add(v, 1)
	l.defined.EndRow()
	l.out.RowLower, l.out.RowUpper = append(l.out.RowLower, constant), append(l.out.RowUpper, constant)
	return v
}

func (l *lifter) addTerm(row, col int32, coef float64) {
	if row == problem.Objective {
		l.out.Cost[col] += coef
		return
	}
	if l.added[row] == nil {
		l.added[row] = &linear{}
	}
	l.added[row].add(col, coef)
}

// writeRows makes the matrix, and copies it only if it has to.
func (l *lifter) writeRows(owned bool) {
	in, rows := &l.in.Rows, &l.out.Rows
	if len(l.added) > 0 || !owned && l.defined.Len() > 0 {
		size := len(in.Index) + len(l.defined.Index) + 2*len(l.rows)
		*rows = problem.Matrix{Start: make([]int, 1, l.out.NumRows()+1), Index: make([]int32, 0, size), Value: make([]float64, 0, size)}
		var terms linear
		for row := range in.Len() {
			terms.cols, terms.coefs = in.Row(row)
			if added := l.added[int32(row)]; added != nil {
				terms = l.merger.merge(l.out.NumCols(), terms, *added)
			}
			rows.AppendRow(terms.cols, terms.coefs)
		}
	}
	for row := range l.defined.Len() {
		rows.AppendRow(l.defined.Row(row))
	}
}

// axesOf indexes a list of squares: by the axes of their rows, then as far as needed by those axes of their
// first variable that are constant within each square, and last by a running number.
func (l *lifter) axesOf(squares []lifted, owner *problem.Family) []problem.Axis {
	var axes []problem.Axis
	for _, axis := range owner.Axes {
		atoms := make([]int32, len(squares))
		for k, square := range squares {
			atoms[k] = axis.Atoms[int(square.Row)-owner.First]
		}
		axes = append(axes, problem.Axis{Set: axis.Set, Atoms: atoms})
	}
	if len(axes) > 0 && tellApart(axes, len(squares)) {
		return axes
	}
	if len(squares[0].Cols) > 0 {
		variable, _ := l.in.Variables.Find(int(squares[0].Cols[0]))
		for _, axis := range variable.Axes {
			if atoms := commonAtoms(squares, variable, axis); atoms != nil {
				axes = append(axes, problem.Axis{Set: axis.Set, Atoms: atoms})
			}
		}
	}
	if !tellApart(axes, len(squares)) {
		axes = append(axes, problem.Axis{Atoms: l.names.numbers(len(squares))[:len(squares)]})
	}
	return axes
}

// commonAtoms returns for each square the one atom that its members of a variable have on an axis, or nil
// if a square has none or several.
func commonAtoms(squares []lifted, variable *problem.Family, axis problem.Axis) []int32 {
	atoms := slices.Repeat([]int32{problem.None}, len(squares))
	for k, square := range squares {
		for _, col := range square.Cols {
			if member := int(col) - variable.First; 0 <= member && member < variable.Len {
				if atoms[k] != problem.None && atoms[k] != axis.Atoms[member] {
					return nil
				}
				atoms[k] = axis.Atoms[member]
			}
		}
		if atoms[k] == problem.None {
			return nil
		}
	}
	return atoms
}

// tellApart reports whether no two members have the same index.
func tellApart(axes []problem.Axis, members int) bool {
	seen := make(map[string]bool, members)
	var index []byte
	for member := range members {
		index = index[:0]
		for _, axis := range axes {
			index = binary.LittleEndian.AppendUint32(index, uint32(axis.Atoms[member]))
		}
		if seen[string(index)] {
			return false
		}
		seen[string(index)] = true
	}
	return true
}
